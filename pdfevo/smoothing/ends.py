"""The gap between the last knot and x = 1, for values that do not vanish there."""

import numpy as np

from pdfevo.arrays import FloatArray

_VISIBLE = 1e-3  # of the largest value above x = 0.1, in any series


def open_ends(x: FloatArray, values: FloatArray, at_one: FloatArray) -> np.ndarray:
    """Which rows of values lead up to a value at x = 1 that is not zero."""
    largest = np.abs(values[:, x >= min(0.1, x[-1])]).max()
    rise = (values[:, -1] - values[:, -2]) * (1 - x[-1]) / (x[-1] - x[-2])
    within_reach = np.abs(at_one - values[:, -1] - rise) < np.abs(values[:, -1]) + np.abs(rise)
    return within_reach & (np.abs(at_one) > _VISIBLE * largest)


def bridge(knots: FloatArray, x: FloatArray) -> FloatArray:
    """From the last three values and that at x = 1 to the cubic at `x`; and to its error."""
    places, points = np.r_[knots[-3:], 1.0] - 1, x - 1
    cubic, parabola = (
        np.linalg.solve(np.vander(places[-count:]).T, np.vander(points, count).T)
        for count in (4, 3)
    )
    return np.array([cubic, cubic - np.pad(parabola, [(1, 0), (0, 0)])])
