"""Looking up x f(x, Q²) in a grid, with no evolution.

A grid tabulates xf at *knots* in x and Q², in *blocks* that meet at the heavy-quark thresholds.
This module picks the block and the stored columns, checks the ranges, and applies LHAPDF's
``ForcePositive``. The interpolation within a block is in `interpolation`.
"""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING, momentum_fractions, squared_scales
from pdfevo.arrays import FloatArray, Values
from pdfevo.errors import InputError
from pdfevo.formats.record import Record, Subgrid
from pdfevo.grids.interpolation import (
    PointFunction,
    PointsFunction,
    Surface,
    flavours_function,
    interpolator,
)
from pdfevo.qcd.expressions import divide, expression
from pdfevo.qcd.flavours import GLUON, Flavour
from pdfevo.smoothing.noise import CLIPPED

BRIDGED_FROM = 0.99
"""If the last knot in x is at least this, xf is continued linearly to zero at x = 1."""

FLOORS = {1: 0.0, 2: CLIPPED}
"""The least value of a parton, for each level of ``ForcePositive``."""

PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int64})
"""The types that take the fast path for a single point. They exclude `bool`."""

_EDGE = 1e-5  # the rounding of Q² if a file prints Q to six digits
_PLAIN_FLAVOURS = frozenset({int, str, np.int64, np.int32})
_CACHE_BYTES = 64 * 2**20
_CACHED_FLAVOURS = 200  # a scan over the coefficients of an expression must not fill the memory

# Quarks, leptons and the bosons from the gluon to the Higgs, as the PDG numbers them.
_PARTICLES = frozenset([*range(1, 7), *range(11, 17), *range(21, 26)])
_LIGHT_PARTONS = frozenset({GLUON, 1, -1, 2, -2})

Columns = tuple[tuple[int, float], ...]  # pairs of an index into a set's ids and a weight
_Patch = tuple[float, float, float, float, PointFunction]  # a block's Q² and x ranges, and xf


def private_ids(pids: Sequence[int]) -> list[int]:
    """The non-standard ids under which a set may store the partons that it seems to lack.

    No standard defines them: 902 is u + ubar in one set, and may be anything in another. The
    list is empty for a set that has g, u, d, ubar and dbar, whatever other ids the set has.
    """
    if _LIGHT_PARTONS.issubset(pids):
        return []
    return [pid for pid in pids if abs(pid) not in _PARTICLES]


def stored_columns(
    flavour: Flavour, pids: Sequence[int], name: str
) -> tuple[Columns, Columns | None]:
    """The columns that make up a flavour in the set called `name`. An absent parton is zero.

    The result is the numerator and the denominator, which is None unless the flavour is a ratio.
    """
    text = str(flavour).strip()
    if re.fullmatch(r"-?\d{1,18}", text) and int(text) in pids:
        return ((pids.index(int(text)), 1.0),), None
    asked = expression(flavour)
    if not asked.pids <= set(pids) and (private := private_ids(pids)):
        raise InputError(
            f"{name} does not store {asked.name} under the PDG's ids. It stores the ids "
            f"{', '.join(map(str, pids))}; ask for one of them by its number, such as "
            f"{private[0]}. The set's description should say what they are"
        )
    numerator, denominator = (
        tuple((pids.index(pid), weight) for pid, weight in terms if pid in pids)
        for terms in (asked.numerator, asked.denominator or ())
    )
    return numerator, denominator if asked.is_ratio else None


class Lookup:
    """Evaluates xf on the given blocks of a grid, and caches the interpolant of each flavour."""

    def __init__(self, grid: Record, subgrids: tuple[Subgrid, ...]) -> None:
        self._subgrids, self._pids, self._name = subgrids, grid.pids, grid.name
        self._rule, self._floor = interpolator(grid), FLOORS.get(grid.force_positive)
        self._surfaces: dict[tuple[int, Columns], Surface] = {}
        self._patches: dict[Flavour, list[_Patch]] = {}
        self._has_fast_path = not grid.stacked and all(
            min(block.x.size, block.q2.size) > 1 for block in subgrids
        )

    def __getstate__(self) -> dict[str, Any]:
        # The caches are large and hold local functions, so a copy builds its own.
        state: dict[str, Any] = vars(self) | {"_surfaces": {}, "_patches": {}}
        state.pop("_whole_blocks", None)
        return state

    def single(self, flavour: Any, x: Any, q2: Any) -> Values | None:
        """xf for one member at one point within the knots, by a fast path; None for other input."""
        if not (type(x) in PLAIN_NUMBERS and type(q2) in PLAIN_NUMBERS and self._has_fast_path):
            return None
        if type(flavour) in _PLAIN_FLAVOURS:
            patches = self._patches.get(flavour) or self._new_patches(flavour)
            for q2_low, q2_high, x_low, x_high, xf in patches:
                if q2 >= q2_low:
                    return xf(x, q2) if q2 <= q2_high and x_low <= x <= x_high else None
                if q2 >= q2_low * (1 - ROUNDING):
                    return self.single(flavour, x, q2_low)
        elif type(flavour) in (list, tuple) and set(map(type, flavour)) <= _PLAIN_FLAVOURS:
            values = [self.single(one, x, q2) for one in flavour]
            if values and None not in values:
                return np.array(values)
        return None

    def stored_at(self, x: float, q2: float) -> list[float] | None:
        """As `single`, for every stored flavour at once, and ignoring ``ForcePositive``."""
        for q2_low, q2_high, x_low, x_high, xf in self._whole_blocks:
            if q2 >= q2_low:
                return xf(x, q2) if q2 <= q2_high and x_low <= x <= x_high else None
            if q2 >= q2_low * (1 - ROUNDING):
                return self.stored_at(x, q2_low)
        return None

    @cached_property
    def _whole_blocks(self) -> list[tuple[float, float, float, float, PointsFunction]]:
        """The ranges and the interpolant of each block for `stored_at`, with the highest first."""
        blocks = []
        for block in reversed(self._subgrids if self._has_fast_path else ()):
            q2, x, xf = block.q2.tolist(), block.x.tolist(), flavours_function(block, self._rule)
            blocks.append((q2[0], q2[-1], x[0], x[-1], xf))
        return blocks

    def __call__(self, flavour: Flavour, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Values of shape (members, points) for flat arrays of equal length."""
        numerator, denominator = stored_columns(flavour, self._pids, self._name)
        values = self._sum(numerator, x, q2)
        return values if denominator is None else divide(values, self._sum(denominator, x, q2))

    def _sum(self, columns: Columns, x: FloatArray, q2: FloatArray) -> FloatArray:
        result = np.zeros((len(self._subgrids[0].xf), x.size))
        pending = np.ones(x.size, dtype=bool)
        q2 = _onto_edges(self._subgrids, q2)
        # From the top down, so that a threshold belongs to the block above it.
        for index in reversed(range(len(self._subgrids))):
            inside = pending & self._subgrids[index].covers(q2)
            if inside.all():
                return self._on_block(index, columns, x, q2)
            if inside.any():
                chosen = np.flatnonzero(inside)
                result[:, chosen] = self._on_block(index, columns, x[chosen], q2[chosen])
                pending &= ~inside
        if pending.any():
            raise scale_error(self._name, self._subgrids, q2[pending][0])
        return result

    def _new_patches(self, flavour: Flavour) -> list[_Patch]:
        """Prepare the fast path for a flavour, with the highest block first."""
        columns, denominator = stored_columns(flavour, self._pids, self._name)
        patches: list[_Patch] = []
        for index, block in reversed(list(enumerate(self._subgrids))):
            q2, x, xf = block.q2.tolist(), block.x.tolist(), self._point_function(index, columns)
            if denominator is not None:
                xf = _point_ratio(xf, self._point_function(index, denominator))
            patches.append((q2[0], q2[-1], x[0], x[-1], xf))
        if len(self._patches) >= _CACHED_FLAVOURS:
            self._patches = {}
        self._patches[flavour] = patches
        return patches

    def _point_function(self, index: int, columns: Columns) -> PointFunction:
        floor = self._floor
        if not columns:
            return lambda x, q2: 0.0
        if floor is None:
            return self._surface(index, columns).point_function()
        terms = [(w, self._surface(index, ((c, 1.0),)).point_function()) for c, w in columns]

        def floored_sum(x: float, q2: float) -> float:
            total = 0.0
            for weight, parton in terms:
                value = parton(x, q2)
                total += weight * (floor if value < floor else value)
            return total

        return floored_sum

    def _on_block(self, index: int, columns: Columns, x: FloatArray, q2: FloatArray) -> FloatArray:
        block = self._subgrids[index]
        x = momentum_fractions(x, block.x[0], f"{self._name} has no knots below that")
        q2 = np.minimum(np.maximum(q2, block.q2[0]), block.q2[-1])
        inner = np.minimum(x, block.x[-1])
        if not columns:
            values = np.zeros((len(block.xf), x.size))
        elif self._floor is None:
            values = self._surface(index, columns)(inner, q2)
        else:
            partons = self._surface(index, columns)(inner, q2)
            floored = np.maximum(partons, self._floor, out=partons)
            weights = np.array([weight for _, weight in columns])
            values = weights @ floored.reshape(len(block.xf), len(columns), x.size)
        return values if block.x[-1] == 1 else values * self._fall_to_one(x, block.x[-1])

    def _fall_to_one(self, x: FloatArray, last: float) -> FloatArray:
        in_gap = (x > last * (1 + ROUNDING)) & (x < 1)
        if last < BRIDGED_FROM and in_gap.any():
            raise InputError(
                f"x = {x[in_gap][0]:.10g} is above the last knot of {self._name}, x = {last:g}, "
                f"which is too far from 1 to interpolate. Ask for x ≤ {last:g}."
            )
        return np.minimum((1 - x) / (1 - last), 1.0)

    def _surface(self, index: int, columns: Columns) -> Surface:
        surface = self._surfaces.get((index, columns))
        if surface is None:
            block = self._subgrids[index]
            places, weights = map(list, zip(*columns, strict=True))
            if weights == [1.0]:  # a single parton needs no copy
                values = block.xf[:, places[0]]
            elif self._floor is None:
                values = np.einsum("mfqx,f->mqx", block.xf[:, places], weights)
            else:  # each parton is floored before they are added
                values = block.xf[:, places].reshape(-1, *block.xf.shape[2:])
            surface = Surface(block.x, block.q2, values, self._rule)
            # The dictionary is replaced, never changed, so that threads need no lock.
            kept = self._surfaces
            if sum(old.nbytes for old in kept.values()) > _CACHE_BYTES:
                kept = {}
            self._surfaces = {**kept, (index, columns): surface}
        return surface


def _point_ratio(numerator: PointFunction, denominator: PointFunction) -> PointFunction:
    def ratio(x: float, q2: float) -> float:
        below = denominator(x, q2)
        return numerator(x, q2) / below if below else math.nan

    return ratio


def squared(q: Any) -> Values:
    """Q² from Q, with a fast path for a plain number."""
    if type(q) in PLAIN_NUMBERS and 1e-100 < q < 1e100:
        return float(q) * float(q)
    return squared_scales(q, None)


def _onto_edges(subgrids: tuple[Subgrid, ...], q2: FloatArray) -> FloatArray:
    """Move a scale onto the first or last knot if it lies outside the grid only by rounding."""
    low, high = subgrids[0].q2[0], subgrids[-1].q2[-1]
    nearly_inside = (q2 >= low * (1 - _EDGE)) & (q2 <= high * (1 + _EDGE))
    return np.where(nearly_inside, np.clip(q2, low, high), q2)


def has_scale(grid: Record, q2: float) -> bool:
    """Whether a grid serves look-ups at a scale, in GeV²."""
    scale = _onto_edges(grid.subgrids, np.array(q2))
    return any(block.covers(scale) for block in grid.subgrids)


def scale_error(name: str, subgrids: tuple[Subgrid, ...], q2: float) -> InputError:
    """The error for a scale that no block covers."""
    low, high = subgrids[0].q2[0], subgrids[-1].q2[-1]
    where = "between the blocks" if low < q2 < high else "outside the range"
    return InputError(
        f"Q² = {q2:.13g} GeV² is {where} of {name}, {low:.13g} ≤ Q² ≤ {high:.13g} GeV² "
        f"({low**0.5:.10g} ≤ Q ≤ {high**0.5:.10g} GeV); start from a scale that it covers, "
        "and evolve or devolve from there"
    )
