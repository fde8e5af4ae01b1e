"""Interpolation between the Q² knots of a block that has one number of flavours."""

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray

_MOST_KNOTS = 8
_LARGEST_GAIN = 3.0  # of noise; knots that crowd together would raise it
_NEIGHBOURS, _LEAST_RATIO = 4, 1.08
_LAMBDA2 = 0.06  # GeV²; near enough to any Λ² that evolution is uniform in ln ln(Q²/Λ²)


def scale_weights(knots: FloatArray, q2: float) -> tuple[slice, FloatArray, FloatArray]:
    """The knots to combine, their weights, and the weights that give the error of doing so.

    It is the polynomial in ln ln(Q²/Λ²) through the nearest knots. The error is what the last
    knot changed.
    """
    nearest = int(np.abs(np.log(knots / q2)).argmin())
    if knots.size == 1 or abs(knots[nearest] / q2 - 1) <= 2 * ROUNDING:
        return slice(nearest, nearest + 1), np.ones(1), np.zeros(1)
    lambda2 = min(_LAMBDA2, knots[0] / 4)
    offsets = np.log(np.log(knots / lambda2) / np.log(q2 / lambda2))
    above = int(np.clip(np.searchsorted(knots, q2), 1, knots.size - 1))
    chosen = [above - 1, above]
    weights = lagrange_weights(offsets[chosen])
    error = weights - (np.array(chosen) == nearest)
    for knot in np.argsort(np.abs(offsets))[: 2 * _MOST_KNOTS]:
        if knot in chosen or len(chosen) == _MOST_KNOTS:
            continue
        better = lagrange_weights(offsets[[*chosen, knot]])
        if np.linalg.norm(better) <= _LARGEST_GAIN:
            chosen, weights, error = [*chosen, int(knot)], better, better - np.append(weights, 0)
    spread_out = np.zeros((2, knots.size))
    spread_out[:, chosen] = weights, error
    used = slice(min(chosen), max(chosen) + 1)
    return used, spread_out[0, used], spread_out[1, used]


def neighbouring_scales(knots: FloatArray, q2: float) -> list[int]:
    """The few knots around a scale, far enough apart for evolution to show between them."""
    spaced = [0]
    for knot in range(1, knots.size):
        if knots[knot] > _LEAST_RATIO * knots[spaced[-1]]:
            spaced.append(knot)
    return sorted(sorted(spaced, key=lambda knot: abs(np.log(knots[knot] / q2)))[:_NEIGHBOURS])


def lagrange_weights(offsets: FloatArray) -> FloatArray:
    """The weights w_i = Π_(j≠i) d_j / (d_j - d_i) of polynomial interpolation.

    The last axis of `offsets` holds the positions d_i of the knots, measured from the point at
    which the polynomial is wanted. Any other axes run over independent points.
    """
    diagonal = np.eye(offsets.shape[-1], dtype=bool)
    others = offsets[..., None, :]
    gaps = np.where(diagonal, 1.0, others - offsets[..., None])
    return np.where(diagonal, 1.0, others / gaps).prod(axis=-1)
