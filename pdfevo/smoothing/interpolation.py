"""Interpolation as weights on the tabulated values: polynomials in Q², and cubic splines in x."""

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.smoothing import tuning


def lagrange_weights(offsets: FloatArray) -> FloatArray:
    """The weights w_i = Π_(j≠i) d_j / (d_j - d_i) of polynomial interpolation.

    The last axis of `offsets` holds the distances d_i from the wanted point to the knots.
    """
    diagonal = np.eye(offsets.shape[-1], dtype=bool)
    others = offsets[..., None, :]
    gaps = np.where(diagonal, 1.0, others - offsets[..., None])
    return np.where(diagonal, 1.0, others / gaps).prod(axis=-1)


def scale_weights(knots: FloatArray, q2: float) -> tuple[slice, FloatArray, FloatArray]:
    """Interpolate to `q2` (GeV²) by a polynomial in ln ln(Q²/Λ²) through the nearest Q² knots.

    Returns the knots to use, their weights, and the weights that give the interpolation error.
    That error is the change made by the last knot to be included.
    """
    nearest = int(np.abs(np.log(knots / q2)).argmin())
    if knots.size == 1 or abs(knots[nearest] / q2 - 1) <= 2 * ROUNDING:
        return slice(nearest, nearest + 1), np.ones(1), np.zeros(1)
    lambda2 = min(tuning.LAMBDA2, knots[0] / 4)
    offsets = np.log(np.log(knots / lambda2) / np.log(q2 / lambda2))
    above = int(np.clip(np.searchsorted(knots, q2), 1, knots.size - 1))
    chosen = [above - 1, above]
    weights = lagrange_weights(offsets[chosen])
    error = weights - (np.array(chosen) == nearest)
    for knot in np.argsort(np.abs(offsets))[: 2 * tuning.MAX_Q2_KNOTS]:
        if knot in chosen or len(chosen) == tuning.MAX_Q2_KNOTS:
            continue
        trial = lagrange_weights(offsets[[*chosen, knot]])
        if np.linalg.norm(trial) <= tuning.MAX_NOISE_GAIN:
            chosen.append(int(knot))
            weights, error = trial, trial - np.append(weights, 0)
    on_all_knots = np.zeros((2, knots.size))
    on_all_knots[:, chosen] = weights, error
    used = slice(min(chosen), max(chosen) + 1)
    return used, on_all_knots[0, used], on_all_knots[1, used]


def spline_matrix(knots: FloatArray, x: FloatArray) -> FloatArray:
    """The natural cubic spline in ln x that is zero at x = 1, as a matrix from knots to `x`."""
    log_knots, log_x = np.log([*knots, 1.0]), np.log(x)
    gaps, columns = np.diff(log_knots), np.arange(x.size)
    left = np.clip(np.searchsorted(log_knots, log_x) - 1, 0, knots.size - 1)
    t = (log_x - log_knots[left]) / gaps[left]
    linear, cubic = np.zeros((2, log_knots.size, x.size))
    for knot, share in ((left, 1 - t), (left + 1, t)):
        linear[knot, columns] = share
        cubic[knot, columns] = (share**3 - share) * np.square(gaps[left])
    # The tridiagonal system for the second derivatives is symmetric, so we can solve it for their
    # weights instead. SciPy could do this, but importing it takes longer than a whole fit.
    cubic[[0, -1]] = 0
    pivots = np.r_[np.inf, 2 * (gaps[1:] + gaps[:-1])]
    for k in range(1, knots.size):
        pivots[k] -= gaps[k - 1] ** 2 / pivots[k - 1]
        cubic[k] -= gaps[k - 1] / pivots[k - 1] * cubic[k - 1]
    for k in range(knots.size - 1, 0, -1):
        cubic[k] = (cubic[k] - gaps[k] * cubic[k + 1]) / pivots[k]
    slopes = np.diff(cubic, axis=0) / gaps[:, None]
    return linear[:-1] + np.diff(slopes, axis=0, prepend=0)


def exact_at_knots(to_nodes: FloatArray, to_knots: FloatArray, chosen: np.ndarray) -> FloatArray:
    """Correct the matrix `to_nodes`, so that the curve passes through the `chosen` knots.

    `to_nodes` maps values at the knots to the nodes, and `to_knots` interpolates them back.
    """
    defect = -to_nodes @ to_knots[:, chosen]
    defect[chosen] += np.eye(defect.shape[1])
    rows = to_nodes[chosen]
    return to_nodes + defect @ np.linalg.solve(rows @ to_knots[:, chosen], rows)


def end_cubic(knots: FloatArray, x: FloatArray) -> FloatArray:
    """Weights for the cubic through the last three knots and x = 1, and for its error, at `x`."""
    known, wanted = np.r_[knots[-3:], 1.0] - 1, x - 1
    cubic = np.linalg.solve(np.vander(known).T, np.vander(wanted, 4).T)
    parabola = np.linalg.solve(np.vander(known[1:]).T, np.vander(wanted, 3).T)
    return np.array([cubic, cubic - np.pad(parabola, [(1, 0), (0, 0)])])
