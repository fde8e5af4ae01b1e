"""From the knots of a grid to smooth functions of x at one scale."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import default_panels
from pdfevo.grids.subgrid import Subgrid
from pdfevo.qcd.flavours import PIDS, TO_STORED
from pdfevo.qcd.path import Point
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pdfevo.grids.grid import Grid


def smooth_partons(
    grid: Grid,
    subgrid: Subgrid,
    *,
    theory: Theory,
    q2: float,
    nf: int,
    noise: float | None = None,
    smooth: bool = True,
) -> Partons:
    """Interpolate a block of one nf at a scale within its knots."""
    from scipy.interpolate import CubicSpline

    xf = subgrid.xf[:, :, 0]
    if subgrid.q2.size > 1:
        t = np.log(np.log(subgrid.q2 / min(0.06, subgrid.q2[0] / 2)))
        xf = CubicSpline(t, subgrid.xf, axis=2)(np.log(np.log(q2 / min(0.06, subgrid.q2[0] / 2))))
    inside = subgrid.x < 1
    x, panels = subgrid.x[inside], default_panels(float(subgrid.x[0]))
    y, nodes = np.log(x / (1 - x)), -np.log(np.expm1(panels.v))
    values = np.zeros((len(xf), 13, nodes.size))
    for column, pid in enumerate(grid.pids):
        if pid in PIDS:
            spline = CubicSpline(y, xf[:, column, inside] / (1 - x) ** 3, axis=1)
            values[:, PIDS.index(pid)] = spline(np.minimum(nodes, y[-1])) / (1 + np.exp(nodes)) ** 3
    values = TO_STORED @ values
    return Partons._from_nodes(
        panels, values if grid.stacked else values[0], theory, Point(q2, nf), float(x[0])
    )
