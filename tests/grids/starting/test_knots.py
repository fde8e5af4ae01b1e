"""The noise that knots are known to have before any fit."""

import numpy as np
import pytest

import pdfevo
from pdfevo.grids.starting.knots import FITTED, Knots
from pdfevo.qcd.running.scheme import Point
from pdfevo.smoothing.noise import rounding_noise


def test_an_mstw_antiquark_inherits_the_rounding_of_its_quark_and_valence():
    grid = pdfevo.load("MSTW2008LO")
    knots = Knots(grid, grid.subgrids[1], grid.theory, Point(5.0, 4))
    half = int(np.searchsorted(knots.x, 0.5))
    # xu and xu_v are between 0.1 and 1 there, so each is rounded to 1e-5; xc is below 1e-3.
    noise = {name: knots.noise(FITTED.index(name), [0])[0][half] for name in FITTED}
    assert noise["u_v"] == pytest.approx(1e-5 / 12**0.5)
    assert noise["ubar"] == pytest.approx(1e-5 / 6**0.5)
    assert noise["cbar"] == pytest.approx(rounding_noise(grid.xfxQ2(4, [0.5], 5), 5, None)[0])
