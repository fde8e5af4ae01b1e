"""The noise that knots are known to have before any fit, and the error of interpolating in Q²."""

import numpy as np
import pytest

import pdfevo
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.grids.starting.knots import FITTED, Knots
from pdfevo.qcd.running.scheme import Point
from pdfevo.smoothing.noise import rounding_noise
from tests.grids.theory.written_sets import NLO, X, solved


def test_an_mstw_antiquark_inherits_the_rounding_of_its_quark_and_valence():
    grid = pdfevo.load("MSTW2008LO")
    knots = Knots(grid, grid.subgrids[1], grid.theory, Point(5.0, 4))
    half = int(np.searchsorted(knots.x, 0.5))
    # xu and xu_v are between 0.1 and 1 there, so each is rounded to 1e-5; xc is below 1e-3.
    noise = {name: knots.noise(FITTED.index(name), [0])[0][half] for name in FITTED}
    assert noise["u_v"] == pytest.approx(1e-5 / 12**0.5)
    assert noise["ubar"] == pytest.approx(1e-5 / 6**0.5)
    assert noise["cbar"] == pytest.approx(rounding_noise(grid.xfxQ2(4, [0.5], 5), 5, None)[0])


def test_the_error_between_knots_in_q2_covers_that_of_the_interpolation():
    # The fit is called directly, because the closure error that `at` adds would hide this part.
    start, grid = solved(NLO.replace(order="LO", nf=4), q2=np.geomspace(2.5, 1e5, 5))
    block, x = grid.subgrids[0], X[(X > 1e-3) & (X < 0.5)]
    between = smooth_partons(grid.inferred, block, theory=grid.theory, q2=8.0, nf=4)
    difference = np.abs(between.xf("g", x) - pdfevo.evolve(start, q2=8).xf("g", x))
    error = between.error("g", x)
    assert np.median(difference) > 1e-4
    assert 0.5 < np.median(error / difference) < 20
