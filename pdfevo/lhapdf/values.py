"""A member's xf: interpolated between the knots, and extrapolated beyond them as LHAPDF does.

The key ``Extrapolator`` selects a convention, which has nothing to do with evolution. The default,
"continuation", is that of the MSTW code as LHAPDF 6.5.3 implements it. At small x and at large Q²
it is a power law through the two nearest knots. Below the lowest scale Q₀² it is

    xf(Q²) = xf(Q₀²) r^(1 + (γ - 1) r),   with r = Q²/Q₀² and γ = d ln xf / d ln Q² at Q₀².

The convention "nearest" takes the value at the edge of the grid, and "error" refuses.
"""

import math
import operator
from collections.abc import Iterable
from enum import IntEnum
from functools import cached_property
from typing import Any, overload

import numpy as np

from pdfevo.formats.record import Record
from pdfevo.grids.interpolation import PointFunction
from pdfevo.grids.lookup import FLOORS, PLAIN_NUMBERS, Lookup
from pdfevo.lhapdf.info import Info, LHAPDFError, as_lhapdf_error, whole_number
from pdfevo.qcd.flavours import GLUON

_Floats = Iterable[float]
_MIN_POINTS_FOR_ARRAYS = 30  # fewer points are faster one by one

_RULES = ("continuation", "nearest", "error")
# These four constants belong to LHAPDF's "continuation".
_MIN_XF_FOR_POWER_LAW = 1e-3
_MIN_XF_FOR_SLOPE = 1e-5
_MIN_SLOPE = -2.5  # the lower limit on γ
_SLOPE_STEP = 0.01  # the relative step in Q² over which γ is measured


class PIDCode(IntEnum):
    """The PDG ids of the partons. The gluon may be given as 0 or as 21."""

    ATOP, ABOTTOM, ACHARM, ASTRANGE, AUP, ADOWN = range(-6, 0)
    GLUON = 0
    DOWN, UP, STRANGE, CHARM, BOTTOM, TOP = range(1, 7)


class MemberValues:
    """The part of `PDF` that looks up xf and reports the range of the knots."""

    def __init__(self, record: Record, info: Info) -> None:
        self._info = info
        # Leave out ForcePositive here, because it must be applied after any extrapolation.
        unclipped = Record(
            record.subgrids,
            record.pids,
            name=record.name,
            info={"Interpolator": info.get_entry("Interpolator")},
            interpolation=record.interpolation,
        )
        self._lookup = Lookup(unclipped, unclipped.subgrids)
        self._extrapolator = Extrapolator(unclipped, info.get_entry("Extrapolator"))
        self._x_range, self._q2_range = unclipped.x_range, unclipped.q2_range
        listed = info.get_entry("Flavors")
        self._flavors = sorted(map(int, listed if isinstance(listed, list) else record.pids))
        self._listed = {pid or GLUON for pid in self._flavors}
        self._stored = self._listed & set(record.pids)
        if GLUON in self._stored:
            self._stored.add(0)
        # This puts the stored flavours in the listed order. A final zero stands for absent ones.
        places = {pid: place for place, pid in enumerate(record.pids)}
        order = [places.get(pid or GLUON, -1) for pid in self._flavors]
        self._in_listed_order = operator.itemgetter(*order, -1)

    @overload
    def xfxQ2(self, x: float, q2: float, /) -> dict[int, float]: ...
    @overload
    def xfxQ2(self, x: _Floats, q2: _Floats, /) -> list[dict[int, float]]: ...
    @overload
    def xfxQ2(self, pid: int, x: float, q2: float, /) -> float: ...
    @overload
    def xfxQ2(self, pid: int, x: _Floats, q2: _Floats, /) -> list[float]: ...
    @overload
    def xfxQ2(self, pid: Iterable[int], x: float, q2: float, /) -> list[float]: ...
    @overload
    def xfxQ2(self, pid: Iterable[int], x: _Floats, q2: _Floats, /) -> list[list[float]]: ...
    def xfxQ2(self, *args: Any) -> Any:
        """Return xf for ``(pid, x, q2)``, or a dict of all flavours for ``(x, q2)``; Q² is in GeV².

        Sequences of x and Q² are taken in pairs, and give a list over the points. A sequence of
        ids gives a list over the flavours at each point. An id that the set lacks gives 0.
        """
        # Shortcuts for the commonest calls: one flavour or all, at one point within the knots.
        if len(args) == 3:
            pid, x, q2 = args
            if type(pid) in PLAIN_NUMBERS and pid in self._stored:
                value = self._lookup.single(int(pid), x, q2)
                if value is not None:
                    return self._floor if value < self._floor else value
        elif len(args) == 2 and (flavours := self._all_flavours(*args)):
            return flavours
        return self._evaluate(args, squared=True)

    @overload
    def xfxQ(self, x: float, q: float, /) -> dict[int, float]: ...
    @overload
    def xfxQ(self, x: _Floats, q: _Floats, /) -> list[dict[int, float]]: ...
    @overload
    def xfxQ(self, pid: int, x: float, q: float, /) -> float: ...
    @overload
    def xfxQ(self, pid: int, x: _Floats, q: _Floats, /) -> list[float]: ...
    @overload
    def xfxQ(self, pid: Iterable[int], x: float, q: float, /) -> list[float]: ...
    @overload
    def xfxQ(self, pid: Iterable[int], x: _Floats, q: _Floats, /) -> list[list[float]]: ...
    def xfxQ(self, *args: Any) -> Any:
        """As `xfxQ2`, with Q in GeV."""
        if len(args) == 3 and isinstance(q := args[2], float | int):
            return self.xfxQ2(args[0], args[1], q * q)
        if len(args) == 2 and isinstance(q := args[1], float | int):
            return self._all_flavours(args[0], q * q) or self._evaluate(args, squared=False)
        return self._evaluate(args, squared=False)

    def flavors(self) -> list[int]:
        """The ids that the set lists, in rising order."""
        return list(self._flavors)

    def hasFlavor(self, pid: int) -> bool:
        """Whether the set lists this id; 0 is the gluon."""
        return (pid or GLUON) in self._listed

    def inRangeX(self, x: float) -> bool:
        """Whether x lies within the knots."""
        return self._x_range[0] <= float(x) <= self._x_range[1]

    def inRangeQ2(self, q2: float) -> bool:
        """Whether Q², in GeV², lies within the knots."""
        return self._q2_range[0] <= float(q2) <= self._q2_range[1]

    def inRangeQ(self, q: float) -> bool:
        """Whether Q, in GeV, lies within the knots."""
        return self.inRangeQ2(float(q) * float(q))

    def inRangeXQ2(self, x: float, q2: float) -> bool:
        """Whether both x and Q² lie within the knots."""
        return self.inRangeX(x) and self.inRangeQ2(q2)

    def inRangeXQ(self, x: float, q: float) -> bool:
        """Whether both x and Q lie within the knots."""
        return self.inRangeX(x) and self.inRangeQ(q)

    @cached_property
    def _floor(self) -> float:
        """The lower limit on xf from ``ForcePositive``, which a script may set until first use."""
        level = self._info.get_entry("ForcePositive")
        if level not in (0, *FLOORS):
            raise LHAPDFError(f"ForcePositive must be 0, 1 or 2, not {level!r}")
        return FLOORS.get(level, -math.inf)

    def _all_flavours(self, x: Any, q2: Any) -> dict[int, float] | None:
        """The fast path for every flavour at one point within the knots; None for other input."""
        if type(x) not in PLAIN_NUMBERS or type(q2) not in PLAIN_NUMBERS:
            return None
        values, floor = self._lookup.stored_at(x, q2), self._floor
        if values is None:
            return None
        if floor > -math.inf:
            values = [floor if value < floor else value for value in values]
        values.append(0.0)
        return dict(zip(self._flavors, self._in_listed_order(values)))  # noqa: B905

    def _evaluate(self, args: tuple[Any, ...], *, squared: bool) -> Any:
        """Evaluate any form of the arguments of `xfxQ2`, and return LHAPDF's shape for it."""
        if len(args) not in (2, 3):
            raise TypeError(f"give (pid, x, scale) or (x, scale), and not {len(args)} arguments")
        pid, x, scale = (None, *args)[-3:]
        several = _is_sequence(pid)
        pids = self._flavors
        if pid is not None:
            pids = [whole_number(each, "A parton id") for each in (pid if several else [pid])]
        xs, scales = _paired(x, scale)
        q2s = scales if squared else [q * q for q in scales]
        columns = [self._column(each, xs, q2s) for each in pids]
        points = ([column[point] for column in columns] for point in range(len(xs)))
        rows: list[Any]
        if pid is None:
            rows = [dict(zip(pids, point, strict=True)) for point in points]
        else:
            rows = list(points) if several else columns[0]
        return rows if _is_sequence(x) or _is_sequence(scale) else rows[0]

    def _column(self, pid: int, xs: list[float], q2s: list[float]) -> list[float]:
        if len(xs) < _MIN_POINTS_FOR_ARRAYS or pid not in self._stored:
            return [self._value(pid, x, q2) for x, q2 in zip(xs, q2s, strict=True)]
        x, q2 = np.array(xs), np.array(q2s)
        inside = (x == x.clip(*self._x_range)) & (q2 == q2.clip(*self._q2_range))
        values = np.empty(x.size)
        with as_lhapdf_error():
            values[inside] = np.maximum(self._lookup(pid, x[inside], q2[inside])[0], self._floor)
        values[~inside] = [self._value(pid, xs[i], q2s[i]) for i in np.flatnonzero(~inside)]
        return list(values.tolist())

    def _value(self, pid: int, x: float, q2: float) -> float:
        if not (0 <= x <= 1 and q2 >= 0):
            raise LHAPDFError(f"x = {x:.10g}, Q² = {q2:.10g} GeV² is unphysical")
        if pid not in self._stored:
            return 0.0

        def within_the_knots(x: float, q2: float) -> float:
            value = self._lookup.single(pid, x, q2)
            if value is None:
                with as_lhapdf_error():
                    value = self._lookup(pid, np.array([x]), np.array([q2]))[0, 0]
            return float(value)

        value = self._lookup.single(pid, x, q2)
        if value is None:
            value = self._extrapolator(within_the_knots, x, q2)
        return self._floor if value < self._floor else float(value)


def _is_sequence(value: Any) -> bool:
    return hasattr(value, "__iter__") and getattr(value, "ndim", 1) > 0


def _paired(x: Any, scale: Any) -> tuple[list[float], list[float]]:
    """Return x and the scales as lists of equal length, repeating a single number as needed."""
    if isinstance(x, str) or isinstance(scale, str):
        raise TypeError("x and the scale must be numbers, not text")
    if not _is_sequence(x):
        scales = list(map(float, scale)) if _is_sequence(scale) else [float(scale)]
        return [float(x)] * len(scales), scales
    xs = list(map(float, x))
    scales = list(map(float, scale)) if _is_sequence(scale) else [float(scale)] * len(xs)
    if len(xs) != len(scales):
        raise LHAPDFError(
            f"x and the scales are taken in pairs, but there are {len(xs)} values of x "
            f"and {len(scales)} scales"
        )
    return xs, scales


class Extrapolator:
    """Extends a function of (x, Q²) beyond the knots of a grid."""

    def __init__(self, record: Record, rule: str) -> None:
        self._name, self._rule = record.name, str(rule).lower()
        if self._rule not in _RULES:
            raise LHAPDFError(f"the Extrapolator must be one of {', '.join(_RULES)}; not {rule!r}")
        self._x, self._q2 = record.x.tolist(), record.q2.tolist()

    def __call__(self, xf: PointFunction, x: float, q2: float) -> float:
        """xf at any 0 ≤ x ≤ 1 and Q² ≥ 0."""
        xs, q2s = self._x, self._q2
        nearest = min(max(x, xs[0]), xs[-1]), min(max(q2, q2s[0]), q2s[-1])
        if self._rule == "nearest" or nearest == (x, q2):
            return xf(*nearest)
        if self._rule == "error" or x > xs[-1] or len(q2s) == 1:
            raise LHAPDFError(
                f"x = {x:.10g}, Q² = {q2:.10g} GeV² is outside the knots of {self._name}, "
                f"{xs[0]:g} ≤ x ≤ {xs[-1]:g} and {q2s[0]:g} ≤ Q² ≤ {q2s[-1]:g} GeV², and its "
                f"Extrapolator, {self._rule!r}, does not reach there. Stay within that range, or "
                "evolve the set further with pdfevo.evolve."
            )
        # At x = 0 a power law gives zero or infinity, which is the answer.
        with np.errstate(all="ignore"):
            return self._to_low_q2(xf, x, q2) if q2 < q2s[0] else self._to_small_x(xf, x, q2)

    def _to_high_q2(self, xf: PointFunction, x: float, q2: float) -> float:
        before, last = self._q2[-2:]
        if q2 <= last:
            return xf(x, q2)
        return _extrapolate(q2, (last, before), (xf(x, last), xf(x, before)))

    def _to_small_x(self, xf: PointFunction, x: float, q2: float) -> float:
        first, second = self._x[:2]
        if x >= first:
            return self._to_high_q2(xf, x, q2)
        ends = self._to_high_q2(xf, first, q2), self._to_high_q2(xf, second, q2)
        return _extrapolate(x, (first, second), ends)

    def _to_low_q2(self, xf: PointFunction, x: float, q2: float) -> float:
        """Apply the formula at the top of this module, in which `slope` is γ."""
        lowest = self._q2[0]
        edge, slope = self._to_small_x(xf, x, lowest), 1.0
        if abs(edge) >= _MIN_XF_FOR_SLOPE:
            above = self._to_small_x(xf, x, (1 + _SLOPE_STEP) * lowest)
            slope = max(_MIN_SLOPE, (above - edge) / edge / _SLOPE_STEP)
        ratio = q2 / lowest
        return float(edge * np.power(ratio, 1 + (slope - 1) * ratio))


def _extrapolate(point: float, knots: tuple[float, float], values: tuple[float, float]) -> float:
    """Extrapolate by a power law, or linearly in ln(point) if a value is small or negative."""
    steps = np.log(point / knots[0]) / np.log(knots[1] / knots[0])
    if min(values) > _MIN_XF_FOR_POWER_LAW:
        return float(values[0] * np.power(values[1] / values[0], steps))
    return float(values[0] + steps * (values[1] - values[0]))
