"""The error estimate against the true error of devolution from rounded grids."""

import numpy as np
import pytest

import pdfevo
from scripts.error_calibration import calibrations, rounded_grid
from tests.support import les_houches, published, worst

KNOTS = {
    "MSTW": lambda: pdfevo.load("MSTW2008LO").x,
    "CT18": lambda: pdfevo.load(published("lhapdf6/CT18NNLO")).x,
    "dense": lambda: np.r_[np.geomspace(1e-7, 0.1, 70, endpoint=False), np.linspace(0.1, 1, 60)],
}


@pytest.mark.parametrize(("knots", "stride"), [("MSTW", 5), ("CT18", 7), ("dense", 11)])
def test_errors_cover_the_truth_and_are_not_much_larger(knots, stride):
    for case in calibrations(KNOTS[knots](), stride=stride):
        assert case.covered() >= 0.9, case.jitter
        assert case.caution() <= 5, case.jitter


def test_the_rounded_benchmark_devolves_from_1e4():
    truth = les_houches("LO", "FFNS4")
    grid = rounded_grid(pdfevo.evolve(truth, q2=1e4), KNOTS["MSTW"]())
    back = pdfevo.devolve(grid.at(q2=1e4), q2=2)
    x = np.r_[np.geomspace(1e-3, 0.1, 60), np.linspace(0.1, 0.8, 71)]
    assert worst(back.xf("g", x), truth.xf("g", x)) < 1.5e-3
