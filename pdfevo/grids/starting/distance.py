"""A set's distance from its own evolution at the starting scale, as further modes of noise.

The fit sees only what jitters from knot to knot. Smooth faults, of the program that made the set or
of our idea of its theory, show when its lowest scale is evolved to the starting one. Devolution
amplifies them just as it does noise. At the lowest scale itself there is no distance: those
values define the set.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.engine import evolve_contour
from pdfevo.evolution.history import Noise
from pdfevo.evolution.partons import Partons
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.theory.check import FITS, Checked
from pdfevo.grids.theory.misfit import X_RANGE, anchored, first_knot, through_the_knots
from pdfevo.grids.theory.sides import split_by_nf
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_AS_PRINTED = 0.998  # the warning gives Q to four digits


def with_distance(
    start: Partons, checked: Checked, grid: GridData, given: Theory | None
) -> Partons:
    """Add the distance to the noise of partons that were just fitted to `grid`.

    It is a fault of the values, so it counts under a `given` theory too, unless that theory
    explains it. Nothing is computed until an error is asked for.
    """
    theories = [anchored(one, grid) for one in dict.fromkeys([grid.theory, given]) if one]
    higher = checked.higher
    from_q2 = higher.from_q2 if higher and start.q2 > higher.from_q2 * _AS_PRINTED else 0.0
    block, knot = first_knot(split_by_nf(grid, theories[0]), from_q2)
    if start.history.noise is None or (block.q2[knot], block.nf or 0) >= (start.q2, start.nf):
        return start
    one = slice(knot, knot + 1)
    lowest = Subgrid(block.x, block.q2[one], block.xf[:1, :, one].copy(), block.nf)
    noise = _WithDistance(
        start.history.noise,
        GridData((lowest,), grid.pids),
        tuple(theories),
        checked.misfit is not None,
        start.panels,
        start.node_values[0].copy(),
        Point(start.q2, start.nf),
    )
    return replace(start, history=replace(start.history, noise=noise))


@dataclass(frozen=True, eq=False)
class _WithDistance:
    noise: Noise
    lowest: GridData
    theories: tuple[Theory, ...]
    claimed: bool
    """Whether the set claims to follow the first theory. A user's may differ on purpose."""
    panels: Panels
    values: FloatArray
    point: Point

    def __call__(self) -> FloatArray:
        gaps = [gap for gap in map(self._gap, self.theories) if gap is not None]
        gap = min(gaps, key=self._relative, default=None)
        if gap is None or not (self.claimed or self._relative(gap) < FITS):
            return self.noise()
        return np.concatenate([self.noise(), _modes(self.panels, gap)])

    def _gap(self, theory: Theory) -> FloatArray | None:
        (block,), nearest = self.lowest.subgrids, theory.scheme.nearest_nf
        start = Point(float(block.q2[0]), nearest(block.nf or self.point.nf))
        end = Point(self.point.q2, nearest(self.point.nf))
        lowest = through_the_knots(self.lowest, block, 0, self.panels, theory)
        try:
            evolved = evolve_contour(self.panels, lowest[None], theory, start, (end,))[0, 0]
        except InputError:
            return None
        gap, rows = np.zeros_like(self.values), min(len(evolved), len(self.values))
        gap[:rows] = self.values[:rows] - evolved[:rows]
        gap[:, self.panels.v > -np.log(block.x[0]) + 1e-9] = 0
        return gap

    def _relative(self, gap: FloatArray) -> float:
        x = np.exp(-self.panels.v)
        inside = (x >= X_RANGE[0]) & (x <= max(X_RANGE[1], x[-1]))
        sizes = np.abs(self.values[:, inside]).max(axis=0)
        return float((np.abs(gap[:, inside]) / np.maximum(sizes, np.finfo(float).tiny)).max())


def _modes(panels: Panels, gap: FloatArray) -> FloatArray:
    return 0.6 * gap[None]
