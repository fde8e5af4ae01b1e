"""From the knots of a grid to smooth functions of x at one scale, with their noise."""

from pdfevo.arguments import finite_array, switch
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.starting.knots import Knots
from pdfevo.grids.starting.misfit import misfits
from pdfevo.grids.starting.panels import panels_for
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.curves import draw_curves
from pdfevo.smoothing.fit import Smoother
from pdfevo.smoothing.series import fit_series


def smooth_partons(
    grid: GridData,
    subgrid: Subgrid,
    *,
    theory: Theory,
    q2: float,
    nf: int,
    noise: float | None = None,
    smooth: bool = True,
    x_max: float | None = None,
) -> Partons:
    """Fit a block that has one number of flavours, at a scale within its knots.

    `noise`, `smooth` and `x_max` are those of `Grid.at`.
    """
    noise = _checked_options(noise, smooth)
    point = Point(q2, nf)
    knots = Knots(grid, subgrid, theory, point, noise or 0.0)
    smoother = Smoother(knots.x)
    fits = fit_series(smoother, knots, find_jitter=noise is None, smooth=smooth)
    x_min = max(float(knots.x[0]), SMALLEST_X)
    panels, nodes = panels_for(smoother, fits, x_min, x_max)
    curves, modes, misses = draw_curves(
        smoother, fits, knots, nodes, shift=knots.scale_error, basis=knots.to_stored
    )
    for doubt in misfits(knots, fits, misses):
        warn((f"{grid.name} ", *doubt), AccuracyWarning)
    stored = knots.to_stored @ (curves if grid.stacked else curves[0])
    return Partons.from_nodes(panels, stored, theory, point, x_min, modes)


def _checked_options(noise: float | None, smooth: bool) -> float | None:
    switch(smooth, "smooth")
    if noise is None:
        return None
    stated = finite_array(noise, "noise")
    if stated.ndim or not 0 <= stated < 1:
        raise InputError(
            f"noise must be one relative error from 0 to below 1, such as 1e-4, not {noise!r}"
        )
    return float(stated)
