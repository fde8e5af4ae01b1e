import dataclasses
import runpy
import shutil
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import pdfevo
from pdfevo import FileFormatError, InputError
from pdfevo.analysis.hera import model
from pdfevo.analysis.hera.data import ChiSquared, read_heavy_tables, read_tables
from pdfevo.analysis.hera.fit import cross_sections, fit, prediction_table
from tests.support import ROOT, published, worst

THEORY = model.hera_theory("NLO")
TRUTH = np.array([-0.1, 8, 0.8, -0.25, 0.75, 4.6, 10, 0.9, 4.5, 7, 9, 0.2, -0.16, 6])
HEADINGS = "Q2 x y Sigma stat uncor sys1 sys2 tot_noproc delta_rel"


def write_tables(folder, scatter):
    """Made-up measurements of `TRUTH`, moved by `scatter` times their errors."""
    random = np.random.default_rng(16)
    shifts = scatter * random.normal(size=3)
    xf = model.as_input(partial(model.densities, TRUTH))
    start = pdfevo.Partons.from_function(xf, theory=THEORY, q2=1.9)
    for name, scales in {
        "NCep_920": (4, 40, 2e3),
        "NCem": (2e3,),
        "CCep": (2e3,),
        "CCem": (2e3,),
    }.items():
        rows = []
        for q2 in scales:
            x = np.array([2e-4, 5e-4, 1.3e-3, 3.2e-3, 8e-3, 0.02, *np.linspace(0.032, 0.65, 14)])
            x = x[x > q2 / 101200]
            y, beam = q2 / (101200 * x), ("e+" if name[3] == "p" else "e-", name[:2])
            sigma = pdfevo.dis.reduced_cross_section(pdfevo.evolve(start, q2=q2), x, y, *beam)
            errors = np.column_stack([0 * x + 0.04, 0 * x + 0.03, 0 * x + 0.1, 0.1 * y, 0.1 * x])
            moves = 0.05 * scatter * random.normal(size=x.size) + errors[:, 2:] @ shifts
            errors = np.insert(errors, 4, 99, axis=1)
            rows += [*np.column_stack([0 * x + q2, x, y, sigma * (1 + moves / 100), errors])]
        np.savetxt(folder / f"HERA1+2_{name}.dat", rows, header=HEADINGS, comments="")
    return folder


def write_charm_table(folder, lines=lambda lines: lines):
    """A made-up charm table for `TRUTH` in FONLL-A, in the layout of the published one."""
    xf = model.as_input(partial(model.densities, TRUTH))
    start = pdfevo.Partons.from_function(xf, theory=THEORY, q2=1.9)
    q2, x = np.array([2.5, 40, 40]), np.array([2e-4, 1e-3, 0.01])
    options = {"q2": q2, "scheme": "FONLL-A", "flavour": "charm"}
    sigma = pdfevo.dis.reduced_cross_section(start, x, q2 / (x * 318**2), **options)
    header = ["!* made up", "&Data", "  NData = 3", "&End", 'Q2 x Sigma stat uncor sysA sysB"']
    rows = [f"{a} {b} {c} 3 4 1 -2" for a, b, c in zip(q2, x, sigma, strict=True)]
    (folder / "d18-037.tableCharm.txt").write_text("\n".join(lines(header + rows)) + "\n")


def run_script(monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["hera_fit", *map(str, arguments)])
    runpy.run_path(str(ROOT / "scripts" / "hera_fit.py"), run_name="__main__")


@pytest.fixture(scope="module")
def exact(tmp_path_factory):
    return read_tables(write_tables(tmp_path_factory.mktemp("exact"), 0))


@pytest.fixture(scope="module")
def noisy_folder(tmp_path_factory):
    return write_tables(tmp_path_factory.mktemp("noisy"), 1)


@pytest.fixture(scope="module")
def table(exact):
    return prediction_table(exact, THEORY, "zero-mass")


def test_the_form_keeps_the_sum_rules():
    def integral(weights, power):
        return quad(
            lambda x: x**power * np.dot(weights, model.densities(TRUTH, np.array([x])))[0], 0, 1
        )[0]

    assert integral([1] * 7, 0) == pytest.approx(1, rel=1e-8)
    assert integral([0, -1, 0, 0, 0, 1, 0], -1) == pytest.approx(2, rel=1e-8)
    assert integral([0, 0, -1, 0, 1, 0, 0], -1) == pytest.approx(1, rel=1e-8)


def test_chi2_is_the_least_over_the_shifts_and_its_gradient_is_exact(noisy_folder):
    data = read_tables(noisy_folder)
    slope = data.sigma * data.x
    m = 1.001 * data.sigma + 0.002 * slope
    variance = data.statistical**2 * data.sigma * m + data.uncorrelated**2 * m**2
    logs = np.log(variance / (data.statistical**2 + data.uncorrelated**2) / data.sigma**2).sum()

    def chi2(b):
        return ((m - data.sigma - m * (data.correlated @ b)) ** 2 / variance).sum() + b @ b + logs

    found = ChiSquared(data, m)
    assert found.chi2 == pytest.approx(minimize(chi2, np.zeros(3)).fun, rel=1e-8)
    up, down = (ChiSquared(data, m + step * slope).chi2 for step in (1e-6, -1e-6))
    gradient = 2 * found.residuals @ found.jacobian(slope[:, None])
    assert gradient == pytest.approx((up - down) / 2e-6, rel=1e-6)


def test_exact_data_give_back_the_truth(exact, table):
    result = fit(exact, table)
    assert abs(result.agreement.chi2) < 1e-3
    assert (np.abs(result.parameters - TRUTH) < 0.02 * result.errors).all()
    assert np.abs(result.agreement.pulls).max() < 0.01  # not 0, for the logarithm in χ² pulls too


def test_noisy_data_give_the_truth_within_the_band(noisy_folder, exact, table):
    data = read_tables(noisy_folder)
    result = fit(data, table)
    freedom, chi2 = len(data.x) - 14, result.agreement.chi2
    assert abs(chi2 - freedom) < 3 * np.sqrt(2 * freedom)
    assert 4 < ChiSquared(data, exact.sigma).chi2 - chi2 < 32  # as χ² with 14 degrees of freedom
    best, *members = cross_sections(data, "zero-mass", result.partons())
    assert [ChiSquared(data, m).chi2 - chi2 for m in members] == pytest.approx([1] * 14, abs=0.02)
    assert (np.abs(best - exact.sigma) < 3.5 * np.linalg.norm(members - best, axis=0)).all()


def test_the_script_writes_figures_and_an_error_set(noisy_folder, tmp_path, monkeypatch, capsys):
    folder = shutil.copytree(noisy_folder, tmp_path / "data")
    write_charm_table(folder)
    run = partial(run_script, monkeypatch, folder, "-o", tmp_path)
    run()
    printed = capsys.readouterr()
    assert "Step 2: chi2" in printed.err
    assert "Predicted charm: chi2 = " in printed.out
    assert (pd.read_csv(tmp_path / "hera_ratio.csv").table == "charm").sum() == 3
    assert all(
        (tmp_path / f"hera_{name}.pdf").stat().st_size for name in ("fit", "ratio", "partons")
    )
    assert pd.read_csv(tmp_path / "hera_fit.csv").pull.abs().max() < 4
    band = pd.read_csv(tmp_path / "hera_partons.csv")[:140]
    grid = pdfevo.load(tmp_path / "HERAfit_NLO", "all")
    written = grid.uncertainty(grid.xfxQ2("g", band.x, 10))
    assert worst(written.central, band.g) < 1e-3
    assert worst(written.symmetric, band.g_error) < 1e-2
    with pytest.raises(SystemExit):
        run()
    assert "add --overwrite" in capsys.readouterr().err
    for flags, message in {"--fit-heavy": "--scheme FONLL", "--charm-mass=1": "between"}.items():
        with pytest.raises(SystemExit):
            run("--overwrite", flags)
        assert message in capsys.readouterr().err


def test_a_charm_table_joins_the_others_with_its_own_sources(exact, tmp_path):
    assert read_heavy_tables(tmp_path) is None
    write_charm_table(tmp_path)
    both = exact.joined(read_heavy_tables(tmp_path))
    assert both.correlated[-1].tolist() == [0, 0, 0, 0.01, -0.02]
    assert not both.correlated[:-3, 3:].any()
    xf = model.as_input(partial(model.densities, TRUTH))
    found = cross_sections(both, "FONLL-A", pdfevo.Partons.from_function(xf, theory=THEORY, q2=1.9))
    exactly_known = (both.flavour == "charm") | (both.current == "CC")
    assert worst(found[exactly_known], both.sigma[exactly_known]) < 1e-7

    for message, damage in {
        "line 3: 3 rows are declared, but 2 follow": lambda lines: lines[:-1],
        "the headings Q2 x Sigma": lambda lines: lines[5:],
        "line 8: Q2, Sigma and stat": lambda lines: [*lines[:-1], "40 0 0.1 3 4 1 -2"],
    }.items():
        write_charm_table(tmp_path, damage)
        with pytest.raises(FileFormatError, match=message):
            read_heavy_tables(tmp_path)


def test_the_fixed_flavour_theory_has_the_same_coupling_at_the_input():
    theory = model.hera_theory("NLO", "FFNS")
    assert theory.nf_at(q2=1e4) == 3
    assert theory.alphasQ2(1.9) == pytest.approx(THEORY.alphasQ2(1.9), rel=1e-12)


def test_faulty_tables(tmp_path):
    with pytest.raises(InputError, match="not a folder with tables"):
        read_tables(tmp_path)
    row = "10 0.01 0.5 1.2 1 1 0.1 0.2 3 0.4"
    for text, message in {
        f"{row}\n{row}": "line 1: the headings",
        HEADINGS: "line 1: the headings",
        f"{HEADINGS}\n{row}\n{row[:-4]}": "line 3: 9 numbers where 10 belong",
        f"{HEADINGS}\n\n{row.replace('1.2', '-1')}": "line 3: Q2, Sigma and stat must be positive",
    }.items():
        (tmp_path / "HERA1+2_NCem.dat").write_text(text)
        with pytest.raises(FileFormatError, match=message):
            read_tables(tmp_path)
    (tmp_path / "HERA1+2_NCem.dat").write_text(f"{HEADINGS}\n{row}")
    with pytest.raises(InputError, match="no point"):
        read_tables(tmp_path, 20)
    (tmp_path / "HERA1+2_CCem.dat").write_text(f"{HEADINGS.replace('sys2', 'sys3')}\n{row}")
    with pytest.raises(FileFormatError, match="same sources"):
        read_tables(tmp_path)


@pytest.mark.parametrize(
    ("order", "scheme", "expected"),
    [
        ("NNLO", "zero-mass", (1610.5, 1180.1)),
        ("NLO", "FONLL-A", (1325.2, 1142.2)),
    ],
)
def test_the_real_data(order, scheme, expected):
    """The values are those of a separate program, and HOPPET confirms the first two."""
    data = read_tables(published("hera"))
    table, high = prediction_table(data, model.hera_theory(order), scheme), data.q2 >= 10
    assert (len(data.x), high.sum(), data.correlated.shape[1]) == (1145, 1016, 169)
    part = dataclasses.replace(table, matrix=table.matrix[high])
    found = fit(data, table), fit(data.where(high), part)
    assert [each.agreement.chi2 for each in found] == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("order", "inclusive", "within", "charm", "beauty"),
    [("NNLO", 1387, 3, 97.3, 34.8), ("NLO", 1308, 5, 95.9, 31.2)],
)
def test_the_real_data_in_fonll(order, inclusive, within, charm, beauty):
    """The values are those of a separate program. Published FONLL-C fits have about 1388."""
    data, heavy = read_tables(published("hera")), read_heavy_tables(published("hera"))
    result = fit(data, prediction_table(data, model.hera_theory(order, "FONLL", 1.43), "FONLL"))
    assert result.agreement.chi2 == pytest.approx(inclusive, abs=within)
    prediction = cross_sections(heavy, "FONLL", result.partons(errors=False))
    for name, count, expected in [("charm", 52, charm), ("beauty", 27, beauty)]:
        own = heavy.table == name
        assert own.sum() == count
        assert ChiSquared(heavy.where(own), prediction[own]).chi2 == pytest.approx(expected, abs=3)


def test_a_published_table_that_is_cut_between_two_rows_gives_a_warning(tmp_path):
    headings = "Q2 x y Sigma stat uncor " + " ".join(f"sys{i}" for i in range(170))
    row = "300 0.008 0.4 1.2 5 1" + " 0.1" * 170
    (tmp_path / "HERA1+2_CCep.dat").write_text("\n".join([headings, *[row] * 38, ""]))
    with pytest.warns(UserWarning, match="38 rows, but the published table has 39"):
        read_tables(tmp_path)
