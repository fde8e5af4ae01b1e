"""A member's xf, in the shapes that LHAPDF returns."""

import math
import operator
from collections.abc import Iterable
from functools import cached_property
from typing import Any, overload

import numpy as np

from pdfevo.formats.record import Record
from pdfevo.grids.lookup import FLOORS, Lookup
from pdfevo.lhapdf.extrapolation import Extrapolator
from pdfevo.lhapdf.failure import LHAPDFError, as_lhapdf_error
from pdfevo.lhapdf.info import Info
from pdfevo.qcd.flavours import GLUON

_Many = Iterable[float]
_WORTH_AN_ARRAY = 30  # points


class MemberValues:
    """The look-ups and the range of a `PDF`."""

    def __init__(self, record: Record, info: Info) -> None:
        self._info = info
        # With no floor, which comes only after any extrapolation.
        bare = Record(
            record.subgrids,
            record.pids,
            name=record.name,
            info={"Interpolator": info.get_entry("Interpolator")},
            interpolation=record.interpolation,
        )
        self._lookup = Lookup(bare, bare.subgrids)
        self._extrapolator = Extrapolator(bare, info.get_entry("Extrapolator"))
        self._x_range, self._q2_range = bare.x_range, bare.q2_range
        listed = info.get_entry("Flavors")
        self._flavors = sorted(map(int, listed if isinstance(listed, list) else record.pids))
        self._listed = {pid or GLUON for pid in self._flavors}
        self._stored = self._listed & set(record.pids)
        if GLUON in self._stored:
            self._stored.add(0)

    @overload
    def xfxQ2(self, x: float, q2: float, /) -> dict[int, float]: ...
    @overload
    def xfxQ2(self, x: _Many, q2: _Many, /) -> list[dict[int, float]]: ...
    @overload
    def xfxQ2(self, pid: int, x: float, q2: float, /) -> float: ...
    @overload
    def xfxQ2(self, pid: int, x: _Many, q2: _Many, /) -> list[float]: ...
    @overload
    def xfxQ2(self, pid: Iterable[int], x: float, q2: float, /) -> list[float]: ...
    @overload
    def xfxQ2(self, pid: Iterable[int], x: _Many, q2: _Many, /) -> list[list[float]]: ...
    def xfxQ2(self, *args: Any) -> Any:
        """xf for ``(pid, x, q2)``, with Q² in GeV²; for ``(x, q2)``, a dict of all flavours.

        Sequences of x and Q² are paired, and give a list over the points. A sequence of ids gives
        a list over them, inside that. An id that the set lacks gives 0.
        """
        if len(args) == 3 and type(args[0]) is int and args[0] in self._stored:
            value = self._lookup.single(*args)
            if value is not None:
                return self._floor if value < self._floor else value
        return self._shaped(args, squared=True)

    @overload
    def xfxQ(self, x: float, q: float, /) -> dict[int, float]: ...
    @overload
    def xfxQ(self, x: _Many, q: _Many, /) -> list[dict[int, float]]: ...
    @overload
    def xfxQ(self, pid: int, x: float, q: float, /) -> float: ...
    @overload
    def xfxQ(self, pid: int, x: _Many, q: _Many, /) -> list[float]: ...
    @overload
    def xfxQ(self, pid: Iterable[int], x: float, q: float, /) -> list[float]: ...
    @overload
    def xfxQ(self, pid: Iterable[int], x: _Many, q: _Many, /) -> list[list[float]]: ...
    def xfxQ(self, *args: Any) -> Any:
        """As `xfxQ2`, with Q in GeV."""
        if len(args) == 3 and isinstance(q := args[2], float | int):
            return self.xfxQ2(args[0], args[1], q * q)
        return self._shaped(args, squared=False)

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
        """Read at the first look-up, so that a script can set it on a new member."""
        level = self._info.get_entry("ForcePositive")
        if level not in (0, *FLOORS):
            raise LHAPDFError(f"ForcePositive must be 0, 1 or 2, not {level!r}")
        return FLOORS.get(level, -math.inf)

    def _shaped(self, args: tuple[Any, ...], *, squared: bool) -> Any:
        if len(args) not in (2, 3):
            raise TypeError(f"give (pid, x, scale) or (x, scale), and not {len(args)} arguments")
        pid, x, scale = (None, *args)[-3:]
        several = _is_sequence(pid)
        pids = (
            self._flavors if pid is None else list(map(operator.index, pid if several else [pid]))
        )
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
        if len(xs) < _WORTH_AN_ARRAY or pid not in self._stored:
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
    """Two lists of equal length; one number serves for every point."""
    if isinstance(x, str) or isinstance(scale, str):
        raise TypeError("x and the scale must be numbers, not text")
    if not _is_sequence(x):
        scales = list(map(float, scale)) if _is_sequence(scale) else [float(scale)]
        return [float(x)] * len(scales), scales
    xs = list(map(float, x))
    scales = list(map(float, scale)) if _is_sequence(scale) else [float(scale)] * len(xs)
    if len(xs) != len(scales):
        raise LHAPDFError(
            f"x and the scales are taken in pairs, but there are {len(xs)} and {len(scales)}"
        )
    return xs, scales
