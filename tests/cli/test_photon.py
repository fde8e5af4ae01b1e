"""The photon through a set, a stack, devolution, a CSV, the audit and the figures."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.support import les_houches_theory, les_houches_xf

X = [1e-3, 0.01, 0.1, 0.4]
THEORY = les_houches_theory("LO").replace(qed=pdfevo.QED())


def xf(pid, x):
    shape = 0.02 * x**-0.1 * (1 - x) ** 4 if pid == 22 else les_houches_xf(pid, x)
    return np.array([[1.0], [1.1]]) * shape


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    start = pdfevo.Partons.from_function(xf, theory=THEORY, q2=2, x_min=1e-4)
    grid = pdfevo.tabulate(start, q2=[2, 4, 8, 16, 40, 100])
    return pdfevo.evolve(start, q2=4), grid.write_lhapdf(tmp_path_factory.mktemp("qed") / "Light")


def test_a_written_stack_devolves_with_its_photon_and_passes_the_audit(made):
    truth, folder = made
    grid = pdfevo.load(folder, member="all")
    assert grid.theory == THEORY
    low = pdfevo.devolve(grid.at(q2=100), q2=4)
    assert_allclose(low.xf(22, X), truth.xf(22, X), rtol=1e-6)
    assert (np.abs(low.xf(22, X) - truth.xf(22, X)) < 3 * low.error(22, X)).all()
    assert (low.error(22, X) < 1e-4 * low.xf(22, X)).all()
    report = pdfevo.audit_report(pdfevo.load(folder))
    assert report.passed
    assert "photon" in set(report.table.flavour)


def test_a_csv_carries_the_photon_onward(made, run, csv):
    truth, folder = made
    x = " ".join(f"{x:.4g}" for x in 1 / (1 + np.geomspace(9e3, 0.02, 60)))
    run(f"evolve {folder} --from-q2 2 --to-q2 16 --flavour all --x {x} -o half.csv")
    table = csv(f"devolve half.csv --to-q2 4 --theory-from {folder} --flavour 22 --x 0.01 0.1")
    assert_allclose(table.xf, truth.xf(22, [0.01, 0.1])[0], rtol=1e-4)


def test_a_figure_has_the_photon(made, csv):
    truth, folder = made
    table = csv(f"plot {folder} --q2 4 --flavour photon --x 0.01 0.1 --plot photon.png")
    assert_allclose(table.xf, truth.xf(22, [0.01, 0.1])[0], rtol=1e-4)
    assert Path("photon.png").stat().st_size > 1000
