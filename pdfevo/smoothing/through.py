"""The curve through given values at the knots, as a matrix."""

import numpy as np

from pdfevo.arrays import FloatArray


def spline_matrix(knots: FloatArray, x: FloatArray) -> FloatArray:
    """The natural cubic spline in ln x that is zero at x = 1, as a matrix from knots to `x`."""
    places, points = np.log([*knots, 1.0]), np.log(x)
    gaps, columns = np.diff(places), np.arange(x.size)
    left = np.clip(np.searchsorted(places, points) - 1, 0, knots.size - 1)
    t = (points - places[left]) / gaps[left]
    straight, bends = np.zeros((2, places.size, x.size))
    for knot, share in ((left, 1 - t), (left + 1, t)):
        straight[knot, columns] = share
        bends[knot, columns] = (share**3 - share) * np.square(gaps[left])
    # The second derivatives solve a symmetric tridiagonal system, which can so be applied to
    # their weights instead. SciPy would do it, but takes longer to import than a whole fit.
    bends[[0, -1]] = 0
    pivots = np.r_[np.inf, 2 * (gaps[1:] + gaps[:-1])]
    for k in range(1, knots.size):
        pivots[k] -= gaps[k - 1] ** 2 / pivots[k - 1]
        bends[k] -= gaps[k - 1] / pivots[k - 1] * bends[k - 1]
    for k in range(knots.size - 1, 0, -1):
        bends[k] = (bends[k] - gaps[k] * bends[k + 1]) / pivots[k]
    slopes = np.diff(bends, axis=0) / gaps[:, None]
    return straight[:-1] + np.diff(slopes, axis=0, prepend=0)


def made_exact(through: FloatArray, to_knots: FloatArray, chosen: np.ndarray) -> FloatArray:
    """Adjust a matrix from knots to nodes, so that `to_knots` gives the chosen knots back."""
    missed = -through @ to_knots[:, chosen]
    missed[chosen] += np.eye(missed.shape[1])
    own = through[chosen]
    return through + missed @ np.linalg.solve(own @ to_knots[:, chosen], own)
