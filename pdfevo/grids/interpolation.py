"""Local interpolation of xf in x and Q², as LHAPDF and MSTW do it.

Both use cubic Hermite interpolation in ln x and ln Q², and differ only in the slope at a knot (a
tabulated point). LHAPDF takes the mean of the secants on either side (Buckley et al., Eur. Phys. J.
C75 (2015) 132), and MSTW the slope of the parabola through three knots. An LHAPDF set can also ask
for linear interpolation, or for x and Q² in place of their logarithms.
"""

import math
from bisect import bisect
from collections.abc import Callable
from functools import cached_property, lru_cache
from struct import Struct
from typing import Literal

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.record import InterpolationRule, Record, Subgrid

Interpolator = InterpolationRule | Literal["log", "linear", "cubic"]
PointFunction = Callable[[float, float], float]  # xf at one x and one Q²
PointsFunction = Callable[[float, float], list[float]]  # the same for several flavours
_Weights = Callable[[float], tuple[int, float, float, float, float]]

_LHAPDF_NAMES: dict[str, Interpolator] = {
    "logcubic": "lhapdf",
    "log": "log",
    "linear": "linear",
    "cubic": "cubic",
}
_VALUES_PER_PASS = 8192  # small enough for the temporaries to stay in the processor's cache
_WINDOW = 4  # the number of knots along one axis on which an interpolated value depends
_BAND = 4  # look-ups of single points prepare this many intervals in Q² at a time


def interpolator(record: Record) -> Interpolator:
    """The interpolation method named by the key ``Interpolator``, or the file format's default."""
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
    along = values.swapaxes(axis, -1)
    secants = (along[..., 1:] - along[..., :-1]) / (knots[1:] - knots[:-1])
    means = (secants[..., 1:] + secants[..., :-1]) / 2
    return np.concatenate([secants[..., :1], means, secants[..., -1:]], -1).swapaxes(-1, axis)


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
        self._x, self._q2, self._values, self._rule = x, q2, values, rule
        self._linear = _is_linear(rule, q2)
        self._x_axis, self._q2_axis = _coordinate(x, rule), _coordinate(q2, rule)

    @property
    def nbytes(self) -> int:
        """The size in bytes of the values and of the table of slopes, once that is complete."""
        return 5 * self._values.nbytes

    @cached_property
    def _table(self) -> FloatArray:
        return self._with_slopes(slice(None)).reshape(len(self._values), -1)

    def _with_slopes(self, rows: slice) -> FloatArray:
        """At each knot of some rows in Q², f and its derivatives in x, in Q² and in both."""
        values, q2_axis = self._values[:, rows], self._q2_axis[rows]
        in_x = knot_slopes(values, self._x_axis, 2, self._rule)
        table = np.empty((*values.shape, 4))
        table[..., 0], table[..., 1] = values, in_x
        table[..., 2] = knot_slopes(values, q2_axis, 1, self._rule)
        table[..., 3] = knot_slopes(in_x, q2_axis, 1, self._rule)
        return table

    @cached_property
    def _offsets(self) -> np.ndarray:
        """Where a cell's 16 numbers lie in the table, in the order of the Hermite weights."""
        next_x, next_q2 = 4 * (self._x.size > 1), 4 * self._x.size * (self._q2.size > 1)
        return np.add.outer([0, next_q2, 2, next_q2 + 2], [0, next_x, 1, next_x + 1])

    def __call__(self, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Interpolate to points (x, Q²) within the knots. The shape is (members, points)."""
        members, linear = len(self._table), self._linear
        result = np.empty((members, x.size))
        step = max(_VALUES_PER_PASS // members, 64)
        for start in range(0, x.size, step):
            part = slice(start, start + step)
            u, v = _coordinate(x[part], self._rule), _coordinate(q2[part], self._rule)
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
        Slopes are computed only for the bands in Q² that are used, because a script often asks
        each member of a large set for a single scale.
        """
        coordinate = math.log if _is_logarithmic(self._rule) else float
        us, vs = (_plain_axis(knots.tobytes(), self._rule) for knots in (self._x, self._q2))
        inner_us, inner_vs, linear = us[1:-1], vs[1:-1], self._linear
        # u and v are the coordinates along x and Q², and a, b, c and d the corners of a cell.
        two_knots, knot_bytes = Struct("8d").unpack_from, Struct("4d").size
        row_bytes = knot_bytes * len(us)
        tables: list[memoryview | None] = [None] * (len(vs) - 1)  # each starts at its own row

        def prepared(row: int) -> memoryview:
            first = row - row % _BAND
            low = max(first - 1, 0)  # a slope needs the rows on either side
            band = self._with_slopes(slice(low, first + _BAND + 2))[0]
            for each in range(first, min(first + _BAND, len(tables))):
                tables[each] = band[each - low :].data
            return band[row - low :].data

        def at(x: float, q2: float) -> float:
            u, v = coordinate(x), coordinate(q2)
            column, row = bisect(inner_us, u), bisect(inner_vs, v)
            du, dv = us[column + 1] - us[column], vs[row + 1] - vs[row]
            s, t = (u - us[column]) / du, (v - vs[row]) / dv
            table, corner = tables[row] or prepared(row), column * knot_bytes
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


def flavours_function(block: Subgrid, rule: Interpolator) -> PointsFunction:
    """A speed-up of `Surface` for all the flavours of a block's first member, at one point.

    The result is a weighted sum of the 4 × 4 nearest values, with the same weights for every
    flavour, so no slopes are stored.
    """
    linear = _is_linear(rule, block.q2)
    along_x = _weight_function(block.x.tobytes(), rule, linear)
    along_q2 = _weight_function(block.q2.tobytes(), rule, linear)
    values = block.xf[0]
    if min(values.shape[1:]) < _WINDOW:
        values = np.pad(values, [(0, 0), (0, _WINDOW), (0, _WINDOW)])

    def at(x: float, q2: float) -> list[float]:
        column, w0, w1, w2, w3 = along_x(x)
        row, wa, wb, wc, wd = along_q2(q2)
        window = values[:, row : row + _WINDOW, column : column + _WINDOW].reshape(-1, _WINDOW)
        return window.dot((w0, w1, w2, w3)).reshape(-1, _WINDOW).dot((wa, wb, wc, wd)).tolist()

    return at


@lru_cache(maxsize=64)
def _plain_axis(knot_bytes: bytes, rule: Interpolator) -> tuple[float, ...]:
    """The knots or their logarithms as plain floats, rounded as in a look-up of a single point."""
    knots = np.frombuffer(knot_bytes).tolist()
    return tuple(map(math.log, knots) if _is_logarithmic(rule) else knots)


@lru_cache(maxsize=64)
def _weight_function(knot_bytes: bytes, rule: Interpolator, linear: bool) -> _Weights:
    """A function that gives, for a point on one axis, the first of four knots and their weights.

    A slope is a linear combination of three values. So between two knots the interpolant is a
    weighted sum of four values, and each weight is a cubic polynomial in the distance t from the
    left knot. The polynomials depend on the knots alone, so all flavours and members share them.
    """
    coordinate = math.log if _is_logarithmic(rule) else float
    knots = _plain_axis(knot_bytes, rule)
    index, widths = np.arange(len(knots)), np.diff(knots)
    # Row k is 1 at every fourth knot from k on. Near any one interval it is 1 at a single knot,
    # so its interpolant there is the weight of that knot.
    units = np.equal.outer(np.arange(_WINDOW), index % _WINDOW).astype(float)
    secants = np.diff(units) / widths
    polynomials = np.zeros((4, *units.shape))  # the coefficients of 1, t, t² and t³
    polynomials[0] = units  # the last knot has this term alone, so that its value is exact
    if linear:
        polynomials[1, :, :-1] = secants
    else:
        slopes = knot_slopes(units, np.array(knots), 1, rule)
        left, right = slopes[:, :-1] - secants, slopes[:, 1:] - secants
        polynomials[1, :, :-1] = slopes[:, :-1]
        polynomials[2, :, :-1] = -(2 * left + right) / widths
        polynomials[3, :, :-1] = (left + right) / widths**2
    firsts = np.clip(index - 1, 0, max(len(knots) - _WINDOW, 0))
    rows = (firsts[:, None] + np.arange(_WINDOW)) % _WINDOW
    terms = polynomials.T[index[:, None], rows].reshape(len(knots), -1).tolist()
    intervals = list(zip(knots, firsts.tolist(), terms, strict=True))
    upper_ends = knots[1:]

    def weights(point: float) -> tuple[int, float, float, float, float]:
        u = coordinate(point)
        start, first, coefficients = intervals[bisect(upper_ends, u)]
        a0, a1, a2, a3, b0, b1, b2, b3, c0, c1, c2, c3, d0, d1, d2, d3 = coefficients
        t = u - start
        return (
            first,
            a0 + t * (a1 + t * (a2 + t * a3)),
            b0 + t * (b1 + t * (b2 + t * b3)),
            c0 + t * (c1 + t * (c2 + t * c3)),
            d0 + t * (d1 + t * (d2 + t * d3)),
        )

    return weights


def _is_linear(rule: Interpolator, q2: FloatArray) -> bool:
    return rule in ("log", "linear") or (rule == "lhapdf" and q2.size == 2)


def _is_logarithmic(rule: Interpolator) -> bool:
    return rule not in ("linear", "cubic")


def _coordinate(values: FloatArray, rule: Interpolator) -> FloatArray:
    return np.log(values) if _is_logarithmic(rule) else values
