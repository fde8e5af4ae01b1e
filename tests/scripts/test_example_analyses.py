import runpy
import sys

import pandas as pd
import pytest

import pdfevo
from tests.support import ROOT, les_houches_theory, les_houches_xf, published


@pytest.fixture
def script(tmp_path, monkeypatch):
    def script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments), "--output", str(tmp_path)])
        runpy.run_path(str(ROOT / "scripts" / f"{name}.py"), run_name="__main__")
        assert all((tmp_path / f"{name}.{kind}").stat().st_size for kind in ("pdf", "png"))
        return pd.read_csv(tmp_path / f"{name}.csv")

    return script


def test_devolve_mstw(script):
    table = script("devolve_mstw")
    largest = table[table.x.between(4e-3, 0.5)].rel_diff.abs().groupby(table.from_q2).max()
    assert (largest[[5, 10, 20, 100]] < [4e-4, 6e-4, 1.5e-3, 4e-3]).all()


def test_gluon_from_f2(script):
    table = script("gluon_from_f2")
    for low, high, limits in [(4e-4, 0.1, [2e-3, 1.2e-3]), (0.1, 0.5, [1.3e-2, 9e-3])]:
        largest = table[table.x.between(low, high)].rel_diff.abs().groupby(table.q2).max()
        assert (largest[[5, 100]] < limits).all()


def test_mstw_audit_matches_the_committed_map(script):
    committed = pd.read_csv(ROOT / "figures" / "mstw_audit.csv")
    gap = (script("mstw_audit") - committed).abs()
    assert gap[committed.x.between(0.01, 0.5)].max().max() < 1e-3


def test_intrinsic_charm_recovers_a_planted_bump(script, tmp_path):
    def bump(x):
        return 0.5 * x**3 * (1 - x) ** 3

    start = pdfevo.Partons.from_function(
        lambda pid, x: bump(x) if abs(pid) == 4 else les_houches_xf(pid, x),
        theory=les_houches_theory("NNLO").replace(intrinsic=True, devolved_from_nf=4),
        q2=2,
        nf=3,
        x_min=1e-3,
    )
    folder = pdfevo.tabulate(start, q2=[3, 5, 10]).write_lhapdf(tmp_path / "Bump")
    left = script("intrinsic_charm", folder).query("nf == 3")
    missed = (left.xf - 2 * bump(left.x)).abs().groupby(left.intrinsic).max()
    assert missed[True] < 1e-6
    assert missed[False] > 1e-3


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_intrinsic_charm_of_nnpdf_peaks_at_large_x(script):
    left = script("intrinsic_charm", published("lhapdf6/NNPDF40_nnlo_as_01180")).query("nf == 3")
    without, with_terms = (rows.loc[rows.xf.idxmax()] for _, rows in left.groupby("intrinsic"))
    assert 0.3 < without.x < 0.4 < with_terms.x < 0.55
    assert with_terms.xf - without.xf > 10 * with_terms.error
    committed = pd.read_csv(ROOT / "figures" / "intrinsic_charm.csv").query("nf == 3")
    assert abs(left.xf.to_numpy() - committed.xf.to_numpy()).max() < 1e-4


def test_intrinsic_charm_says_how_to_get_a_missing_set(script):
    with pytest.raises(SystemExit, match="pdfevo install Absent"):
        script("intrinsic_charm", "Absent")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "scripts").glob("*.py")), ids=lambda path: path.stem
)
def test_every_script_has_help(path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [path.name, "--help"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(str(path), run_name="__main__")
    assert stop.value.code == 0
    assert capsys.readouterr().out.lower().startswith("usage")
