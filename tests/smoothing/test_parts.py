"""The numerical pieces of the fit, each against an independent result."""

import numpy as np
import pytest
from scipy.interpolate import BSpline, CubicSpline

from pdfevo.smoothing.interpolation import scale_weights, spline_matrix
from pdfevo.smoothing.noise import floor_level, rounding_noise
from pdfevo.smoothing.penalised_spline import BandedQR, b_splines


def test_b_splines_are_scipys():
    place = np.linspace(0, 12, 101)
    reference = BSpline.design_matrix(place, np.arange(-7.0, 20), 7).toarray()
    np.testing.assert_allclose(b_splines(place, 12, 7), reference, atol=1e-15)


@pytest.mark.parametrize("knots", [3, 60, 700])
def test_banded_factors_reproduce_rows_of_very_different_weight(knots):
    random = np.random.default_rng(knots)
    splines = b_splines(random.uniform(0, 90, knots), 90, 7)
    rows = np.vstack([splines, np.diff(np.eye(97), axis=0)])
    weights = np.r_[np.full(knots, 1e6), random.uniform(1, 10, 96)]
    (_, q), (_, r) = BandedQR(rows)(np.array([weights[::-1], weights]))
    np.testing.assert_allclose(q.T @ q, np.eye(97), atol=1e-13)
    np.testing.assert_allclose(q @ r / weights[:, None], rows, atol=1e-9)
    assert not np.tril(r, -1).any()


def test_rounding_noise_is_what_rounding_does():
    exact = np.exp(np.random.default_rng(0).uniform(-20, 20, 5000))
    printed = np.char.mod("%.4e", exact).astype(float)
    assert np.std((printed - exact) / rounding_noise(printed, 5, None)) == pytest.approx(1, 0.03)


def test_a_floor_is_told_from_a_slow_or_a_changing_power():
    x = np.linspace(0.025, 0.975, 39)
    assert floor_level(x, (1 - x) ** 8 + 1e-7, 0 * x) == pytest.approx(1e-7, 1e-3)
    assert floor_level(x, 1 - x, 0 * x) == 0
    assert floor_level(x, (1 - x) ** 14 + 1e-3 * (1 - x) ** 5, 0 * x) == 0


def test_crowded_scales_do_not_amplify_noise():
    knots = np.array([1.677, 1.687, 1.69, 2.145, 2.753, 3.575, 4.698])
    used, weights, error = scale_weights(knots, 1.9)
    assert np.linalg.norm(weights) <= 3
    missed = abs(weights @ np.sqrt(knots[used]) - 1.9**0.5)
    assert missed < abs(error @ np.sqrt(knots[used])) < 1e-3


def test_the_spline_through_knots_is_scipys():
    knots = np.sort(np.random.default_rng(0).uniform(0.01, 0.99, 30))
    x, cardinal = np.linspace(knots[0], 1, 200), np.eye(30, 31)
    reference = CubicSpline(np.log([*knots, 1]), cardinal, axis=1, bc_type="natural")(np.log(x))
    np.testing.assert_allclose(spline_matrix(knots, x), reference, atol=1e-10)
