"""From the knots of a grid to smooth functions of x at one scale, with their noise."""

import dataclasses
from functools import partial

import numpy as np

from pdfevo.arguments import ROUNDING, finite_array
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X, default_panels, node_x
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.starting.knots import Knots
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.curves import fit_curves
from pdfevo.smoothing.fit import Smoother

_FEWEST_SCALES = 4  # for a polynomial in Q² to be worth having
_KNOTS_PER_PANEL = {True: 16, False: 4}  # by `smooth`: noise needs more nodes than its fit does
_MOST_PANELS = {True: 16, False: 40}
_NARROWEST_PANEL = 0.3  # in the coordinate of the fit; a narrower one has nothing to resolve


def smooth_partons(
    grid: GridData,
    subgrid: Subgrid,
    *,
    theory: Theory,
    q2: float,
    nf: int,
    noise: float | None = None,
    smooth: bool = True,
) -> Partons:
    """Fit a block that has one number of flavours, at a scale within its knots.

    `noise` and `smooth` are those of `Grid.at`.
    """
    noise = _checked_options(noise, smooth)
    basis = theory.dynamics.basis
    below = float(subgrid.q2[subgrid.q2 <= q2 * (1 + 2 * ROUNDING)].max(initial=subgrid.q2[0]))
    if subgrid.q2.size >= _FEWEST_SCALES or q2 <= below * (1 + 2 * ROUNDING):
        return _fit(
            Knots(grid, subgrid, q2, basis), theory, Point(q2, nf), grid.stacked, noise, smooth
        )
    own, own_nf = (grid.theory, subgrid.nf) if grid.theory and subgrid.nf else (theory, nf)
    start = _fit(
        Knots(grid, subgrid, below, own.dynamics.basis),
        own,
        Point(below, own_nf),
        grid.stacked,
        noise,
        smooth,
    )
    return dataclasses.replace(evolve(start, q2=q2, nf=own_nf), theory=theory, nf=nf)


def _checked_options(noise: float | None, smooth: bool) -> float | None:
    if not isinstance(smooth, bool | np.bool_):
        raise InputError(f"smooth must be True or False, not {smooth!r}")
    if noise is None:
        return None
    stated = finite_array(noise, "noise")
    if stated.ndim or not 0 <= stated < 1:
        raise InputError(
            f"noise must be one relative error from 0 to below 1, such as 1e-4, not {noise!r}"
        )
    return float(stated)


def _fit(
    knots: Knots, theory: Theory, point: Point, stacked: bool, noise: float | None, smooth: bool
) -> Partons:
    smoother = Smoother(knots.x)
    x_min = max(float(knots.x[0]), SMALLEST_X)
    panels = _panels(smoother, x_min, smooth)
    stored, modes = fit_curves(
        smoother,
        knots.values,
        node_x(panels, x_min),
        known=partial(knots.noise, stated=noise or 0.0),
        shift=knots.scale_error,
        basis=knots.to_stored,
        find_jitter=noise is None,
        smooth=smooth,
    )
    return Partons.from_nodes(panels, stored if stacked else stored[0], theory, point, x_min, modes)


def _panels(smoother: Smoother, x_min: float, smooth: bool) -> Panels:
    """The default panels, split where they hold many knots. They depend on the knots alone."""
    panels = default_panels(x_min)
    while True:
        edges = np.array(panels.edges)
        crowd = np.histogram(-np.log(smoother.x), edges)[0]
        if smooth:
            crowd[-np.diff(smoother.axis(np.exp(-edges))) < 2 * _NARROWEST_PANEL] = 0
        if crowd.max() <= _KNOTS_PER_PANEL[smooth] or crowd.size >= _MOST_PANELS[smooth]:
            return panels
        panels = panels.split(np.arange(crowd.size) == crowd.argmax())
