"""From the knots of a grid to smooth functions of x at one scale, with their noise."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.arguments import ROUNDING, finite_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X, default_panels, node_x
from pdfevo.grids.smoothing_knots import FITTED_TO_STORED, Knots
from pdfevo.grids.subgrid import Subgrid
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.fit import Fit, Smoother
from pdfevo.smoothing.modes import FittedFlavour, NoiseModes
from pdfevo.smoothing.noise import is_blank

if TYPE_CHECKING:
    from pdfevo.grids.grid import Grid

_FEWEST_SCALES = 4  # for a polynomial in Q² to be worth having
_KNOTS_PER_PANEL = {True: 16, False: 4}  # by `smooth`: noise needs more nodes than its fit does
_MOST_PANELS = {True: 16, False: 40}
_NARROWEST_PANEL = 0.3  # in the coordinate of the fit; a narrower one has nothing to resolve

_STRAY_PULL = 30.0  # a member's r.m.s. distance from its curve, in units of the noise
_STRAYS_HEARD = 7
_HEARINGS = 4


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
    """Fit a block that has one number of flavours, at a scale within its knots.

    `noise` and `smooth` are those of `Grid.at`.
    """
    noise = _checked_options(noise, smooth)
    below = float(subgrid.q2[subgrid.q2 <= q2 * (1 + 2 * ROUNDING)].max(initial=subgrid.q2[0]))
    if subgrid.q2.size >= _FEWEST_SCALES or q2 <= below * (1 + 2 * ROUNDING):
        return _fit(Knots(grid, subgrid, q2), theory, Point(q2, nf), grid.stacked, noise, smooth)
    own, own_nf = (grid.theory, subgrid.nf) if grid.theory and subgrid.nf else (theory, nf)
    start = _fit(
        Knots(grid, subgrid, below), own, Point(below, own_nf), grid.stacked, noise, smooth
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
    x = node_x(panels, x_min)
    nodes = smoother.points(x)
    through = None if smooth else _interpolation(knots.x, x)

    fitted = np.zeros((len(knots.values), 13, x.size))
    shifts = np.zeros((2, 13, x.size))
    flavours = []
    for flavour in np.flatnonzero(knots.values.any(axis=(0, 2))).tolist():
        values = knots.values[:, flavour]
        lead = int(values.any(axis=1).argmax())
        fit, pulls = _common_fit(smoother, knots, flavour, lead, noise)
        curves, coefficients = nodes.curves(fit.shape), fit.coefficients(values)
        fitted[:, flavour] = coefficients @ curves
        if through is not None:
            fitted[:, flavour] += (pulls * fit.sigma) @ through
        shifts[0, flavour] = fit.coefficients(knots.scale_error[flavour]) @ curves
        # Where the knots are zero the curve runs on, and all of it is in doubt.
        empty = np.interp(smoother.centres, smoother.axis(knots.x), is_blank(values[lead]))
        shifts[1, flavour] = (empty * coefficients[lead]) @ curves
        flavours.append(FittedFlavour(flavour, fit, curves, pulls[lead].copy()))

    modes = NoiseModes(tuple(flavours), smoother.rank, shifts, through)
    stored = FITTED_TO_STORED @ (fitted if stacked else fitted[0])
    return Partons.from_nodes(panels, stored, theory, point, x_min, modes)


def _common_fit(
    smoother: Smoother, knots: Knots, flavour: int, lead: int, noise: float | None
) -> tuple[Fit, FloatArray]:
    """One map for all members, and their pulls.

    The leading member sets it. If that map would lose the structure of other members, those
    that it serves worst have a say too.
    """
    values, members = knots.values[:, flavour], [lead]
    for _ in range(_HEARINGS):
        known = knots.noise(flavour, members, noise or 0.0)
        fit = smoother.fit(values[members], known, find_jitter=noise is None)
        pulls = fit.pulls(values)
        misfit = np.sqrt(np.square(pulls).mean(axis=1))
        worst = np.argsort(-misfit, kind="stable")[:_STRAYS_HEARD]
        strays = worst[misfit[worst] > _STRAY_PULL * max(misfit[members].max(), 1)]
        if not strays.size:
            break
        members = [*members, *strays.tolist()]
    return fit, pulls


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


def _interpolation(knots: FloatArray, x: FloatArray) -> FloatArray:
    """The natural cubic spline in ln x that is zero at x = 1, as a matrix from knots to `x`."""
    from scipy.interpolate import CubicSpline

    cardinal = np.eye(knots.size, knots.size + 1)
    return CubicSpline(np.log([*knots, 1.0]), cardinal, axis=1, bc_type="natural")(np.log(x))
