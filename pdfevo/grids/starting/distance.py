"""A set's distance from its own evolution at the starting scale, as further modes of noise.

The fit sees only what jitters from knot to knot. Smooth faults, of the program that made the set or
of our idea of its theory, show when its lowest scale is evolved to the starting one. Devolution
amplifies them just as it does noise. At the lowest scale itself there is no distance: those
values define the set.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.engine import evolve_contour
from pdfevo.evolution.history import Noise
from pdfevo.evolution.partons import Partons
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.theory.check import FITS, Checked
from pdfevo.grids.theory.misfit import X_RANGE, anchored, evolution_time, through_the_knots
from pdfevo.grids.theory.sides import split_by_nf
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# Faults build up along the way and can cancel, so one distance may vanish where the miss does not.
_PARTS_OF_THE_WAY = (1 / 3, 2 / 3)

# Each distance is a miss that was seen, and no spread: it is taken to lie at two sigma.
_SIGMAS = 2.0


def with_distance(
    start: Partons, checked: Checked, grid: GridData, given: Theory | None
) -> Partons:
    """Add the distance to the noise of partons that were just fitted to `grid`.

    It is a fault of the values, so it counts under a `given` theory too, unless that theory
    explains it. Nothing is computed until an error is asked for.
    """
    theories = [anchored(one, grid) for one in dict.fromkeys([grid.theory, given]) if one]
    higher, point = checked.higher, Point(start.q2, start.nf)
    from_q2 = higher.from_q2 if higher and higher.holds_at(start.q2) else 0.0
    earlier = _earlier_knots(split_by_nf(grid, theories[0]), from_q2, point, start.x_min)
    if start.history.noise is None or not earlier:
        return start
    noise = _WithDistance(
        start.history.noise,
        GridData(earlier, grid.pids),
        tuple(theories),
        checked.misfit is not None,
        start.panels,
        start.node_values[0].copy(),
        point,
    )
    return replace(start, history=replace(start.history, noise=noise))


def _earlier_knots(
    pieces: list[Subgrid], from_q2: float, point: Point, x_min: float
) -> tuple[Subgrid, ...]:
    """The first member at the lowest scale and part of the way to `point`, one block each."""
    knots = [
        (piece, index)
        for piece in pieces
        if piece.x[0] <= x_min * (1 + ROUNDING) and (piece.nf or 0) <= point.nf
        for index, q2 in enumerate(piece.q2)
        if q2 >= from_q2 and (q2 * (1 + 2 * ROUNDING) < point.q2 or (piece.nf or 0) < point.nf)
    ]
    if not knots:
        return ()
    scales = np.array([piece.q2[index] for piece, index in knots])
    times = evolution_time(scales, scales[0])
    wanted = evolution_time(np.array(point.q2), scales[0]) * np.array(_PARTS_OF_THE_WAY)
    # A knot on a threshold often has a fault of its own, which the knots above do not inherit.
    times[[index in (0, piece.q2.size - 1) for piece, index in knots]] = np.inf
    places = np.abs(times - wanted[:, None]).argmin(axis=1).tolist()
    return tuple(
        Subgrid(piece.x, piece.q2[[index]], piece.xf[:1, :, [index]], piece.nf)
        for piece, index in (knots[place] for place in (0, *places))
    )


@dataclass(frozen=True, eq=False)
class _WithDistance:
    """The `Noise` of `values` at `point`, and their distances from the `earlier` knots."""

    noise: Noise
    earlier: GridData
    theories: tuple[Theory, ...]
    claimed: bool
    """Whether the set claims to follow the first theory. A user's may differ on purpose."""
    panels: Panels
    values: FloatArray
    point: Point

    def __call__(self) -> FloatArray:
        found = []
        for theory in self.theories:
            with suppress(InputError):  # its Landau pole may lie above the lowest scale
                found.append(np.array([self._gap(one, theory) for one in self.earlier.subgrids]))
        gaps = min(found, key=self._relative, default=None)
        if gaps is None or not (self.claimed or self._relative(gaps) < FITS):
            return self.noise()
        return np.concatenate([self.noise(), gaps / _SIGMAS])

    def _gap(self, block: Subgrid, theory: Theory) -> FloatArray:
        nearest = theory.scheme.nearest_nf
        start = Point(float(block.q2[0]), nearest(block.nf or self.point.nf))
        end = Point(self.point.q2, nearest(self.point.nf))
        values = through_the_knots(self.earlier, block, 0, self.panels, theory)
        evolved = evolve_contour(self.panels, values[None], theory, start, (end,))[0, 0]
        gap, rows = np.zeros_like(self.values), min(len(evolved), len(self.values))
        gap[:rows] = self.values[:rows] - evolved[:rows]
        return gap

    def _relative(self, gaps: FloatArray) -> float:
        """The distance from the lowest scale, over the largest parton at the same x."""
        x = np.exp(-self.panels.v)
        inside = (x >= X_RANGE[0]) & (x <= max(X_RANGE[1], x[-1]))
        sizes = np.abs(self.values[:, inside]).max(axis=0)
        return float((np.abs(gaps[0][:, inside]) / np.maximum(sizes, np.finfo(float).tiny)).max())
