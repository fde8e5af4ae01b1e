"""The curve through measured points, as a linear map of their values.

Points with stated errors, such as a lattice result, are interpolated and not smoothed. Smoothing
would need an assumption about the true curve, and would shrink the errors that the authors gave.
The curve is a cubic spline in u = ln x + 5x, which follows ln x at small x and x at large x. It
passes through every point, and through zero at x = 1. So it is

    f(x) = Σ_i y_i L_i(x),

where the L_i depend only on the x of the points, and a covariance C of the y_i becomes Lᵀ C L.
"""

from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray

# A spline across a wide gap below x = 1 would magnify the noise of the last points. Such a gap is
# bridged by (1 - x)³, the power that the counting rules give for the valence quarks of a nucleon.
_POWER = 3.0
# The change under this other power is taken as the error of the bridge. It puts the powers from 1
# upwards within two standard deviations in the middle of the gap.
_OTHER_POWER = 1.5
_MOST_BRIDGING_KNOTS = 8


class Curve(NamedTuple):
    """Three matrices that map the measured values to the curve and to its two error estimates."""

    values: FloatArray
    interpolation_error: FloatArray  # the change if the spline is quintic
    bridge_error: FloatArray  # the change if the gap below x = 1 is bridged by another power


def curve_through(points: FloatArray, x: FloatArray) -> Curve:
    """The matrices that map values at the measured `points` to the curve and its errors at `x`.

    There must be four or more points, in rising order and below x = 1. Each matrix has the shape
    (len(points), len(x)).
    """
    from scipy.interpolate import make_interp_spline

    gap, spacing = 1 - points[-1], (points[-1] - points[-3]) / 2
    steps = int(np.clip(round(gap / spacing), 1, _MOST_BRIDGING_KNOTS))
    remaining = np.linspace(1, 0, steps + 1)[1:]  # 1 - x at the added knots, in units of the gap
    knots = np.r_[points, 1 - gap * remaining]

    def spline(degree: int, power: float) -> FloatArray:
        at_knots = np.eye(knots.size, points.size)
        at_knots[points.size :, -1] = remaining**power
        return np.asarray(make_interp_spline(_u(knots), at_knots, k=degree)(_u(x)).T)

    cubic = spline(3, _POWER)
    other = spline(5 if knots.size > 5 else 2, _POWER)
    return Curve(cubic, other - cubic, spline(3, _OTHER_POWER) - cubic)


def _u(x: FloatArray) -> FloatArray:
    return np.log(x) + 5 * x
