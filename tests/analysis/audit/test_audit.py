import dataclasses
import shutil
import warnings

import numpy as np
import pytest
import yaml

import pdfevo
from pdfevo.analysis.audit.closure import audit
from pdfevo.analysis.audit.report import audit_report
from tests.grids.theory.written_sets import NLO, solved
from tests.support import les_houches, les_houches_xf, published


@pytest.fixture(scope="module")
def mstw():
    return audit_report(pdfevo.load("MSTW2008LO"))


@pytest.fixture(scope="module")
def exact():
    x = np.concatenate([np.geomspace(1e-6, 0.1, 35)[:-1], np.linspace(0.1, 1, 31)])
    return pdfevo.tabulate(les_houches("NLO"), q2=np.geomspace(2, 1e6, 14), x=x)


@pytest.fixture(scope="module")
def exported(exact, tmp_path_factory):
    return exact.write_lhapdf(tmp_path_factory.mktemp("sets") / "Ours")


def faults(report):
    return {finding.kind: finding.text for finding in report.findings if finding.fails}


def spoilt(grid, change):
    blocks = [dataclasses.replace(block, xf=change(block)) for block in grid.subgrids]
    return audit_report(grid.replace(subgrids=blocks))


def edited(folder, tmp_path, factor, *keys):
    copy = shutil.copytree(folder, tmp_path / folder.name)
    path = copy / f"{folder.name}.info"
    info = yaml.safe_load(path.read_text())
    info |= {key: (factor * np.array(info[key], dtype=float)).tolist() for key in keys}
    path.write_text(yaml.safe_dump(info, default_flow_style=None))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pdfevo.PdfevoWarning)
        return pdfevo.load(copy)


def test_both_defects_of_mstw_are_found_unprompted(mstw):
    assert not mstw.passed
    jitter = [finding.text for finding in mstw.findings if finding.kind == "jitter"]
    assert len(jitter) == 1
    assert "1e-06 ≤ x ≤ 0.000" in jitter[0]
    assert "xg(0.975) stays at 1.9e-06" in faults(mstw)["floor"]
    assert "alphas" not in faults(mstw)


def test_every_knot_of_mstw_is_compared(mstw):
    assert len(mstw.table) == 63 * 48 * 11
    gluon = mstw.table[mstw.table.flavour == "g"]
    assert gluon[gluon.q2.isin([5, 1e4]) & gluon.x.between(4e-3, 0.5)].rel_diff.abs().max() < 1e-3
    assert -0.5 < gluon[(gluon.q2 == 1e4) & (gluon.x == 0.9)].rel_diff.item() < -0.4
    assert mstw.summary.knots.sum() == len(mstw.table)
    largest = mstw.summary.set_index(["flavour", "region"]).largest["g"]
    assert largest["0.01 to 0.5"] < 3e-3 < 3e-2 < min(largest["x < 0.0001"], largest["x > 0.8"])


@pytest.mark.parametrize("theory", [("LO",), ("NLO", "FFNS4", 2), ("NNLO",)], ids=str)
def test_a_set_exported_with_default_knots_passes(theory, tmp_path):
    folder = pdfevo.tabulate(les_houches(*theory)).write_lhapdf(tmp_path / "Ours")
    report = audit_report(pdfevo.load(folder), tolerance=1e-5)
    assert report.passed, report
    # It is the agreement that passes it, not the allowance for errors.
    assert ((report.table.xf - report.table.published).abs() / report.table["size"]).max() < 1e-5


@pytest.mark.parametrize("name", ["MSTW2008LO", "lhapdf6/NNPDF31_nnlo_as_0118"])
def test_a_set_exported_from_a_published_one_passes(tmp_path, name):
    grid = pdfevo.load(published(name) if "/" in name else name)
    folder = pdfevo.tabulate(grid.at(q2=grid.q2[0]), q2_range=(None, 100)).write_lhapdf(
        tmp_path / "Ours"
    )
    assert audit_report(pdfevo.load(folder)).passed


def test_sparse_knots_are_no_fault_of_the_values():
    x = np.geomspace(1e-5, 0.9, 30)
    assert audit_report(pdfevo.tabulate(les_houches(), q2=[2, 100, 1e4], x=x)).passed


def test_an_untouched_copy_passes(exported, tmp_path):
    assert audit_report(edited(exported, tmp_path, 1, "AlphaS_MZ")).passed


@pytest.mark.parametrize(
    ("keys", "factor", "kind"),
    [
        ("AlphaS_MZ", 1.002, "alphas"),
        ("AlphaS_Vals", 0.9995, "alphas"),
        ("AlphaS_MZ AlphaS_Vals", 1.02, "alphas"),
        ("MCharm", 1.02, "deviation"),
        ("MCharm", 0.998, "alphas"),  # below the set's range, only the coupling can tell
        ("MBottom", 0.998, "deviation"),
        ("MTop", 1.002, "deviation"),
    ],
)
def test_an_edited_coupling_or_mass_fails(exported, tmp_path, keys, factor, kind):
    assert kind in faults(audit_report(edited(exported, tmp_path, factor, *keys.split())))


def test_the_partons_reveal_their_own_coupling(exact):
    true = exact.theory.alphasQ(91.1876)
    report = audit_report(exact, theory=exact.theory.replace(alphas=1.01 * true, alphas_q=91.1876))
    assert report.alphas.stated.iloc[-1] == pytest.approx(true, rel=1e-3)
    assert "evolve more as if" in faults(report)["alphas"]


def test_a_wrong_mass_is_pointed_at(exact):
    report = audit_report(exact, theory=exact.theory.replace(masses=(2**0.5, 4.6, 175)))
    assert "threshold at 4.6 GeV" in faults(report)["deviation"]


def test_planted_jitter_is_found_where_it_is(exact):
    def shake(block):
        inside = (block.x > 1e-3) & (block.x < 0.02)
        return block.xf * (1 + 0.01 * inside * (-1) ** np.arange(block.x.size))

    low, high = (
        faults(spoilt(exact, shake))["jitter"].split(" at ")[1].split(":")[0].split(" ≤ x ≤ ")
    )
    assert 3e-4 < float(low) < 2e-3
    assert 0.01 < float(high) < 0.06


def test_a_planted_floor_is_found(exact):
    found = faults(spoilt(exact, lambda block: block.xf + 1e-5 * (block.q2 > 2.1)[:, None]))
    assert "stays at 1e-05" in found["floor"]
    assert "jitter" not in found


@pytest.mark.filterwarnings("ignore:.*is out of line with the knots")
@pytest.mark.parametrize("scale", [0, 2])
def test_one_wrong_value_fails_even_at_the_starting_scale(exact, scale):
    def change(block):
        values = block.xf.copy()
        values[0, exact.pids.index(21), scale, 25] *= 1.02 if block.nf == 4 else 1
        return values

    report = spoilt(exact, change)
    assert not report.passed
    assert report.table.x[report.table.deviation.idxmax()] == exact.x[25]


def test_the_sum_rules_are_those_of_the_input(exact):
    first = audit_report(exact).sum_rules.iloc[0]
    assert first[["momentum", "u_v", "d_v", "s_v"]].tolist() == pytest.approx(
        [1, 2, 1, 0], abs=2e-3
    )
    doubled = spoilt(exact, lambda block: 2 * block.xf)
    assert doubled.passed
    assert "momentum sum is 2.00" in repr(doubled)


def test_what_cannot_be_audited_is_refused(exact):
    twice = [dataclasses.replace(block, xf=block.xf[[0, 0]]) for block in exact.subgrids]
    for grid, message in [
        ("MSTW2008LO", "needs a Grid"),
        (exact.replace(subgrids=twice, members=(0, 1)), "one member at a time"),
        (exact.replace(theory=None), "no Theory"),
    ]:
        with pytest.raises(pdfevo.InputError, match=message):
            audit(grid)


def test_ct18_agrees_with_itself_but_for_the_asymmetry_that_it_drops():
    table = audit(pdfevo.load(published("lhapdf6/CT18NNLO")))
    largest = table[table.x.between(1e-4, 0.5)].groupby("flavour").deviation.max()
    assert largest[["g", "u", "d"]].max() < 1e-3 < 1e-2 < largest["c"]


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({"solution": "truncated", "matching_ratios": 1.5}, "momentum"),
        ({"qed": pdfevo.QED()}, "momentum"),
        ({"kind": "polarised"}, "a3"),
    ],
)
def test_each_theory_is_audited_as_itself(options, column):
    def xf(pid, x):
        return les_houches_xf(pid, x) * (x**0.7 if "kind" in options else 1)

    report = audit_report(solved(NLO.replace(**options), xf, q2=[2.5, 10, 100])[1])
    assert report.passed
    assert ("photon" in set(report.table.flavour)) == ("qed" in options)
    conserved = report.sum_rules[column]
    assert conserved.max() / conserved.min() < 1.01
    assert "kind" not in options or "sum rule" not in [one.kind for one in report.findings]


def test_a_nucleus_that_leaves_out_its_top_has_neither_for_a_finding():
    def xf(pid, x):
        return (
            les_houches_xf(pid, x) + les_houches_xf({1: 2, 2: 1, -1: -2, -2: -1}.get(pid, pid), x)
        ) / 2

    grid = solved(NLO.replace(order="LO", masses=(1.4, 4.5, 173)), xf, q2=[2.5, 1e5])[1]
    blocks = [dataclasses.replace(block, xf=block.xf[:, 1:-1]) for block in grid.subgrids]
    grid = grid.replace(subgrids=blocks, pids=grid.pids[1:-1], info={"Particle": 2212})
    report = audit_report(grid)
    assert report.passed
    assert report.sum_rules.u_v[0] == pytest.approx(1.5, abs=0.01)
    assert "u_v" not in repr(report)


def test_a_heavy_quark_with_an_input_of_its_own_is_not_taken_for_a_wrong_coupling():
    def xf(pid, x):
        return x * les_houches_xf(21, x) * (abs(pid) in (1, 2, 3, 4, 21))

    grid = solved(NLO.replace(order="LO", kind="fragmentation"), xf, q2=[2.5, 100])[1]
    low, high = grid.subgrids
    bottom = np.isin(grid.pids, (5, -5))[:, None, None] * xf(4, high.x)
    grid = grid.replace(subgrids=[low, dataclasses.replace(high, xf=high.xf + bottom)])
    assert list(faults(audit_report(grid))) == ["input"]
