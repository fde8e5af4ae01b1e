"""Looking up xf on a grid: ranges, the choice of block, and the floor."""

from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING, momentum_fractions, squared_scales
from pdfevo.arrays import FloatArray, Values
from pdfevo.errors import InputError
from pdfevo.formats.record import Record
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.interpolation import PointFunction, Surface, interpolator
from pdfevo.grids.lookup.columns import Columns, stored_columns
from pdfevo.qcd.flavours import Flavour
from pdfevo.smoothing.noise import CLIPPED

BRIDGED_FROM = 0.99
"""From a last x knot at or above this, xf falls linearly to zero at x = 1."""

FLOORS = {1: 0.0, 2: CLIPPED}
"""The least value of a parton, for each level of ``ForcePositive``."""

PLAIN_NUMBERS = frozenset({float, int, np.float64, np.int64})
"""The types that take the short way; `bool` is not one of them."""

_PLAIN_FLAVOURS = frozenset({int, str, np.int64, np.int32})
_CACHE_BYTES = 64 * 2**20

_Patch = tuple[float, float, float, float, PointFunction]
"""A block's range in Q² and in x, and one flavour on it."""


class Lookup:
    """Interpolates on some blocks of a grid, keeping the slopes of recent flavours."""

    def __init__(self, grid: Record, subgrids: tuple[Subgrid, ...]) -> None:
        self._subgrids, self._pids, self._name = subgrids, grid.pids, grid.name
        self._rule, self._floor = interpolator(grid), FLOORS.get(grid.force_positive)
        self._surfaces: dict[tuple[int, Columns], Surface] = {}
        self._patches: dict[Flavour, list[_Patch]] = {}
        self._has_short_way = not grid.stacked and all(
            min(block.x.size, block.q2.size) > 1 for block in subgrids
        )

    def single(self, flavour: Any, x: Any, q2: Any) -> Values | None:
        """The short way to one point within the knots of one member; None for anything else."""
        if not (type(x) in PLAIN_NUMBERS and type(q2) in PLAIN_NUMBERS and self._has_short_way):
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

    def __call__(self, flavour: Flavour, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Values of shape (members, points) for flat arrays of equal length."""
        columns = stored_columns(flavour, self._pids, self._name)
        result = np.zeros((len(self._subgrids[0].xf), x.size))
        pending = np.ones(x.size, dtype=bool)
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
        """From the top down, as for arrays."""
        columns = stored_columns(flavour, self._pids, self._name)
        patches: list[_Patch] = []
        for index, block in reversed(list(enumerate(self._subgrids))):
            q2, x, xf = block.q2.tolist(), block.x.tolist(), self._point_function(index, columns)
            patches.append((q2[0], q2[-1], x[0], x[-1], xf))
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
                "which is too far from 1 to interpolate"
            )
        return np.minimum((1 - x) / (1 - last), 1.0)

    def _surface(self, index: int, columns: Columns) -> Surface:
        surface = self._surfaces.get((index, columns))
        if surface is None:
            block = self._subgrids[index]
            partons = block.xf[:, [column for column, _ in columns]]
            if self._floor is None:
                values = np.einsum("mfqx,f->mqx", partons, [weight for _, weight in columns])
            else:  # each parton is floored before they are added
                values = partons.reshape(-1, *partons.shape[2:])
            surface = Surface(block.x, block.q2, values, self._rule)
            # The dictionary is replaced, never changed, so that threads need no lock.
            kept = self._surfaces
            if sum(old.nbytes for old in kept.values()) > _CACHE_BYTES:
                kept = {}
            self._surfaces = {**kept, (index, columns): surface}
        return surface


def squared(q: Any) -> Values:
    """Q² from Q, the short way for a plain number."""
    if type(q) in PLAIN_NUMBERS and 1e-100 < q < 1e100:
        return float(q) * float(q)
    return squared_scales(q, None)


def scale_error(name: str, subgrids: tuple[Subgrid, ...], q2: float) -> InputError:
    """The error for a scale that no block covers."""
    low, high = subgrids[0].q2[0], subgrids[-1].q2[-1]
    where = "between the blocks" if low < q2 < high else "outside the range"
    return InputError(
        f"Q² = {q2:.13g} GeV² is {where} of {name}, {low:.13g} ≤ Q² ≤ {high:.13g} GeV² "
        f"({low**0.5:.10g} ≤ Q ≤ {high**0.5:.10g} GeV); start from a scale that it covers, "
        "and evolve or devolve from there"
    )
