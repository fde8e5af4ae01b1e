"""Local interpolation of xf in x and Q², as LHAPDF and MSTW do it.

Both use cubic Hermite interpolation in ln x and ln Q², and differ only in the slope at a knot (a
tabulated point). LHAPDF takes the mean of the secants on either side (Buckley et al., Eur. Phys. J.
C75 (2015) 132), and MSTW the slope of the parabola through three knots. An LHAPDF set can also ask
for linear interpolation, or for x and Q² in place of their logarithms.
"""

import math
from bisect import bisect
from collections.abc import Callable
from struct import Struct
from typing import Literal

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.record import InterpolationRule, Record

Interpolator = InterpolationRule | Literal["log", "linear", "cubic"]
PointFunction = Callable[[float, float], float]  # xf at one x and one Q²

_LHAPDF_NAMES: dict[str, Interpolator] = {
    "logcubic": "lhapdf",
    "log": "log",
    "linear": "linear",
    "cubic": "cubic",
}
_VALUES_PER_PASS = 8192  # small enough for the temporaries to stay in the processor's cache


def interpolator(record: Record) -> Interpolator:
    """The method that a set's key ``Interpolator`` names, or by default that of its format."""
    name = str(record.info.get("Interpolator", "logcubic")).strip().lower()
    if name not in _LHAPDF_NAMES:
        raise InputError(
            f"{record.name} asks for the Interpolator {name!r}, which LHAPDF does not have; "
            f"make it one of {', '.join(_LHAPDF_NAMES)} in the set's .info file"
        )
    return record.interpolation if name == "logcubic" else _LHAPDF_NAMES[name]


def knot_slopes(values: FloatArray, knots: FloatArray, axis: int, rule: Interpolator) -> FloatArray:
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

    def __init__(
        self, x: FloatArray, q2: FloatArray, values: FloatArray, rule: Interpolator
    ) -> None:
        self._x, self._q2 = x, q2
        self._logarithmic = rule not in ("linear", "cubic")
        self._linear = rule in ("log", "linear") or (rule == "lhapdf" and q2.size == 2)
        self._x_axis, self._q2_axis = self._coordinate(x), self._coordinate(q2)
        # For each knot, the table holds f and its derivatives in x, in Q² and in both.
        in_x = np.stack([values, knot_slopes(values, self._x_axis, -1, rule)], axis=-1)
        in_both = np.stack([in_x, knot_slopes(in_x, self._q2_axis, 1, rule)], axis=-2)
        self._table = np.ascontiguousarray(in_both.reshape(len(values), -1))
        next_x, next_q2 = 4 * (x.size > 1), 4 * x.size * (q2.size > 1)
        # Where a cell's 16 numbers lie in the table, in the order of the Hermite weights.
        self._offsets = np.add.outer([0, next_q2, 2, next_q2 + 2], [0, next_x, 1, next_x + 1])

    @property
    def nbytes(self) -> int:
        """The size of the table in bytes."""
        return self._table.nbytes

    def __call__(self, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Interpolate to points (x, Q²) within the knots. The shape is (members, points)."""
        members, linear = len(self._table), self._linear
        result = np.empty((members, x.size))
        step = max(_VALUES_PER_PASS // members, 64)
        for start in range(0, x.size, step):
            part = slice(start, start + step)
            u, v = self._coordinate(x[part]), self._coordinate(q2[part])
            column, along_x = hermite_weights(self._x_axis, u, linear=linear)
            row, along_q2 = hermite_weights(self._q2_axis, v, linear=linear)
            corner = 4 * (row * self._x.size + column)
            cells = self._table.take(self._offsets[..., None] + corner, axis=1)
            rows = np.einsum("mabn,bn->man", cells, along_x)
            result[:, part] = np.einsum("man,an->mn", rows, along_q2)
        return result

    def point_function(self) -> PointFunction:
        """A speed-up of `__call__` for the first member at one point; each axis needs two knots.

        The same sum is written out in plain floats, since one NumPy call would cost as much.
        """
        coordinate = math.log if self._logarithmic else float
        us, vs = ([coordinate(knot) for knot in knots.tolist()] for knots in (self._x, self._q2))
        inner_us, inner_vs, linear = us[1:-1], vs[1:-1], self._linear
        # u and v are the coordinates along x and Q², and a, b, c and d the corners of a cell.
        table, two_knots = self._table[0].data, Struct("8d").unpack_from
        knot_bytes = 4 * self._table.itemsize
        row_bytes = knot_bytes * len(us)

        def at(x: float, q2: float) -> float:
            u, v = coordinate(x), coordinate(q2)
            column, row = bisect(inner_us, u), bisect(inner_vs, v)
            du, dv = us[column + 1] - us[column], vs[row + 1] - vs[row]
            s, t = (u - us[column]) / du, (v - vs[row]) / dv
            corner = row * row_bytes + column * knot_bytes
            a, a_u, a_v, a_uv, b, b_u, b_v, b_uv = two_knots(table, corner)
            c, c_u, c_v, c_uv, d, d_u, d_v, d_uv = two_knots(table, corner + row_bytes)
            if linear:
                return (1.0 - t) * ((1.0 - s) * a + s * b) + t * ((1.0 - s) * c + s * d)
            right, arch = s * s * (3.0 - 2.0 * s), s * (1.0 - s) * du
            left, left_slope, right_slope = 1.0 - right, arch * (1.0 - s), -arch * s
            low = left * a + right * b + left_slope * a_u + right_slope * b_u
            high = left * c + right * d + left_slope * c_u + right_slope * d_u
            low_slope = left * a_v + right * b_v + left_slope * a_uv + right_slope * b_uv
            high_slope = left * c_v + right * d_v + left_slope * c_uv + right_slope * d_uv
            upper, arch = t * t * (3.0 - 2.0 * t), t * (1.0 - t) * dv
            bend = arch * ((1.0 - t) * low_slope - t * high_slope)
            return (1.0 - upper) * low + upper * high + bend

        return at

    def _coordinate(self, values: FloatArray) -> FloatArray:
        return np.log(values) if self._logarithmic else values
