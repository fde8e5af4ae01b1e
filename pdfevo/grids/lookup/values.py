"""Looking up xf on a grid: ranges, the choice of block, and the floor."""

from numbers import Integral

import numpy as np

from pdfevo.arguments import ROUNDING, momentum_fractions
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.interpolation import Surface
from pdfevo.qcd.flavours import Flavour, flavour_weights
from pdfevo.smoothing.noise import CLIPPED

BRIDGED_FROM = 0.99
"""From a last x knot at or above this, xf falls linearly to zero at x = 1."""

_FLOORS = {1: 0.0, 2: CLIPPED}
_CACHE_BYTES = 64 * 2**20
_Columns = tuple[tuple[int, float], ...]


class Lookup:
    """Interpolates on some blocks of a grid, keeping the slopes of recent flavours."""

    def __init__(self, grid: GridData, subgrids: tuple[Subgrid, ...]) -> None:
        self._subgrids, self._pids, self._name = subgrids, grid.pids, grid.name
        self._rule, self._floor = grid.interpolation, _FLOORS.get(grid.force_positive)
        self._surfaces: dict[tuple[int, _Columns], Surface] = {}

    def __call__(self, flavour: Flavour, x: FloatArray, q2: FloatArray) -> FloatArray:
        """Values of shape (members, points) for flat arrays of equal length."""
        columns = self._columns(flavour)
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

    def _columns(self, flavour: Flavour) -> _Columns:
        stored = isinstance(flavour, Integral) and flavour is not True and flavour in self._pids
        weights = {int(flavour): 1.0} if stored else flavour_weights(flavour)
        return tuple((self._pids.index(p), w) for p, w in weights.items() if p in self._pids)

    def _on_block(self, index: int, columns: _Columns, x: FloatArray, q2: FloatArray) -> FloatArray:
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

    def _surface(self, index: int, columns: _Columns) -> Surface:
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


def scale_error(name: str, subgrids: tuple[Subgrid, ...], q2: float) -> InputError:
    """The error for a scale that no block covers."""
    low, high = subgrids[0].q2[0], subgrids[-1].q2[-1]
    where = "between the blocks" if low < q2 < high else "outside the range"
    return InputError(
        f"Q² = {q2:.13g} GeV² is {where} of {name}, {low:.13g} ≤ Q² ≤ {high:.13g} GeV² "
        f"({low**0.5:.10g} ≤ Q ≤ {high**0.5:.10g} GeV); start from a scale that it covers, "
        "and evolve or devolve from there"
    )
