"""Local cubic Hermite interpolation of xf in ln x and ln Q², as LHAPDF and MSTW do it.

The two differ only in the slope at a knot. LHAPDF takes the mean of the secants on either side
(Buckley et al., Eur. Phys. J. C75 (2015) 132). MSTW take the parabola through three knots.
"""

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.formats.record import Rule

_VALUES_PER_PASS = 8192  # small enough for the temporaries to stay in the processor's cache


def knot_slopes(values: FloatArray, knots: FloatArray, axis: int, rule: Rule) -> FloatArray:
    """The derivative at each knot along one axis."""
    if knots.size == 1:
        return np.zeros_like(values)
    if rule == "mstw" and knots.size > 2:
        return np.asarray(np.gradient(values, knots, axis=axis, edge_order=2))
    secants = np.diff(np.moveaxis(values, axis, -1)) / np.diff(knots)
    means = (secants[..., 1:] + secants[..., :-1]) / 2
    return np.moveaxis(np.concatenate([secants[..., :1], means, secants[..., -1:]], -1), -1, axis)


def hermite_weights(
    knots: FloatArray, points: FloatArray, *, linear: bool = False
) -> tuple[np.ndarray, FloatArray]:
    """Each point's interval, and the weights of (left, right, left slope, right slope)."""
    weights = np.zeros((4, points.size))
    left = knots[1:-1].searchsorted(points, "right")
    if knots.size == 1:
        weights[0] = 1
        return left, weights
    start = knots[left]
    width = knots[left + 1] - start
    t = (points - start) / width
    if linear:
        weights[1] = t
    else:
        arch = t * (1 - t) * width
        weights[1] = t * t * (3 - 2 * t)
        weights[2] = arch * (1 - t)
        weights[3] = -arch * t
    weights[0] = 1 - weights[1]
    return left, weights


class Surface:
    """The interpolant of `values`, of shape (members, Q² knots, x knots)."""

    def __init__(self, x: FloatArray, q2: FloatArray, values: FloatArray, rule: Rule) -> None:
        self._log_x, self._log_q2 = np.log(x), np.log(q2)
        self._linear = rule == "lhapdf" and q2.size == 2
        in_x = np.stack([values, knot_slopes(values, self._log_x, -1, rule)], axis=-1)
        in_both = np.stack([in_x, knot_slopes(in_x, self._log_q2, 1, rule)], axis=-2)
        self._table = in_both.reshape(len(values), -1)
        next_x, next_q2 = 4 * (x.size > 1), 4 * x.size * (q2.size > 1)
        # Where a cell's 16 numbers lie in the table, in the order of the Hermite weights.
        self._offsets = np.add.outer([0, next_q2, 2, next_q2 + 2], [0, next_x, 1, next_x + 1])

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self._table.nbytes

    def __call__(self, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Values of shape (members, points) at pairs that lie within the knots."""
        members = len(self._table)
        result = np.empty((members, x.size))
        step = max(_VALUES_PER_PASS // members, 64)
        for start in range(0, x.size, step):
            part = slice(start, start + step)
            column, along_x = hermite_weights(self._log_x, np.log(x[part]), linear=self._linear)
            row, along_q2 = hermite_weights(self._log_q2, np.log(q2[part]), linear=self._linear)
            corner = 4 * (row * self._log_x.size + column)
            cells = self._table.take(self._offsets[..., None] + corner, axis=1)
            rows = np.einsum("mabn,bn->man", cells, along_x)
            result[:, part] = np.einsum("man,an->mn", rows, along_q2)
        return result
