"""Fit a grid at one scale with `pdfevo.smoothing`, and turn the result into `Partons`.

Evolution holds a function as its values at the nodes of panels, which are intervals in ln(1/x).
This module chooses panels that resolve the fit, and warns of values that the fit cannot reproduce.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pdfevo.arguments import finite_array, switch
from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, Part, Remedy, warn
from pdfevo.evolution.measured import Measurement
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.sampling import SMALLEST_X, default_panels, node_x
from pdfevo.formats.record import Subgrid
from pdfevo.grids.starting.knots import Knots
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing import tuning
from pdfevo.smoothing.covariance import OutputNodes, evaluate_fits
from pdfevo.smoothing.noise_tests import FlavourFit, fit_flavours
from pdfevo.smoothing.penalised_spline import SplineFitter


def smooth_partons(
    grid: SetWithTheory,
    subgrid: Subgrid,
    *,
    theory: Theory,
    q2: float,
    nf: int,
    noise: float | None = None,
    smooth: bool = True,
    x_max: float | None = None,
) -> Partons:
    """Fit a subgrid of fixed nf at a scale within its knots. The options are those of `Grid.at`."""
    switch(smooth, "smooth")
    stated = finite_array(0.0 if noise is None else noise, "noise")
    if stated.ndim or not 0 <= stated < 1:
        raise InputError(
            f"noise must be one relative error from 0 to below 1, such as 1e-4, not {noise!r}"
        )
    point = Point(q2, nf)
    if grid.error_modes is not None:
        if noise is not None:
            option = Remedy("noise=", "--noise")
            raise InputError(f"{grid.name} states its own errors, so leave out ", option, ".")
        return _through_points(grid, grid.error_modes, theory, point, x_max)
    knots = Knots(grid, subgrid, theory, point, float(stated))
    fitter = SplineFitter(knots.x)
    fits = fit_flavours(fitter, knots, estimate_noise=noise is None, smooth=smooth)
    x_min = max(float(knots.x[0]), SMALLEST_X)
    panels, nodes = _choose_panels(fitter, fits, x_min, x_max)
    curves, modes, deviations = evaluate_fits(fitter, fits, knots, nodes)
    for message in _diagnostics(knots, fits, deviations):
        warn((f"{grid.name} ", *message), AccuracyWarning)
    stored = knots.to_stored @ (curves if grid.stacked else curves[0])
    return Partons.from_nodes(panels, stored, theory, point, x_min, modes)


def _through_points(
    grid: SetWithTheory, modes: FloatArray, theory: Theory, point: Point, x_max: float | None
) -> Partons:
    """Interpolate a table that has error columns, as `Partons.from_arrays` does."""
    (block,), basis = grid.subgrids, theory.dynamics.basis
    values = block.xf[:, :, 0] if grid.stacked else block.xf[0, :, 0]
    to_stored = basis.to_stored @ np.equal.outer(basis.pids, grid.pids)
    panels, nodes, x_min, noise = Measurement(block.x, values, modes, to_stored).on_nodes(x_max)
    return Partons.from_nodes(panels, nodes, theory, point, x_min, noise)


def _choose_panels(
    fitter: SplineFitter, fits: Sequence[FlavourFit], x_min: float, x_max: float | None
) -> tuple[Panels, OutputNodes]:
    """Split the default panels until they resolve the fits, and return them with their nodes."""
    x, hard_end = fitter.x, any(fit.open_end or fit.spline.hard_end for fit in fits)
    panels = default_panels(x_min, x_max, hard_end=hard_end)
    # For the smooth curves, split the panel with the most knots, unless it is already narrow.
    while panels.widths.size < tuning.MAX_PANELS:
        counts = np.bincount(_panel_of(panels, x), minlength=panels.widths.size)
        widths_in_u = -np.diff(fitter.coordinate(np.exp(-np.array(panels.edges))))
        counts[widths_in_u < 2 * tuning.MIN_PANEL_WIDTH] = 0
        if counts.max() <= tuning.KNOTS_PER_PANEL:
            break
        panels = panels.split(np.arange(counts.size) == counts.argmax())
    # Interpolated knots need more nodes. Those with the largest error are served first.
    errors = [fit.interpolated * fit.interpolation_error / fit.size for fit in fits]
    priority = np.max([np.zeros_like(x), *errors], axis=0)
    while panels.widths.size < tuning.MAX_INTERPOLATING_PANELS:
        unmet = priority * _too_dense(panels, x)
        if not unmet.any():
            break
        panels = panels.split(np.arange(panels.widths.size) == _panel_of(panels, x)[unmet.argmax()])
    to_knots = panels.interpolate(np.eye(panels.v.size), -np.log(np.maximum(x, x_min)))
    inside = x >= x_min
    resolved = inside & ~_too_dense(panels, x)
    return panels, OutputNodes(node_x(panels, x_min), to_knots, inside, resolved)


def _panel_of(panels: Panels, x: FloatArray) -> np.ndarray:
    return np.searchsorted(panels.edges[1:-1], -np.log(x))


def _too_dense(panels: Panels, x: FloatArray) -> np.ndarray:
    """Which knots lie in a panel that has too many knots to interpolate."""
    panel = _panel_of(panels, x)
    return np.bincount(panel)[panel] > tuning.INTERPOLATED_PER_PANEL


def _diagnostics(
    knots: Knots, fits: Sequence[FlavourFit], deviations: FloatArray
) -> Iterator[tuple[Part, ...]]:
    """Warnings about the fit, at most one for each problem, worded to follow the grid's name."""
    largest = max((fit.size[-1] for fit in fits), default=0.0)
    left_out = np.abs(knots.at_one[0])
    left_out[[fit.row for fit in fits if fit.open_end]] = 0
    if left_out.max() > tuning.WARN_DEVIATION * largest:
        yield (
            f"has xf up to {left_out.max():.3g} at x = 1, which is out of line with "
            "the values at smaller x; it is left out",
        )
    for fit in fits:
        if fit.outlier.any():
            x = knots.x[(fit.outlier * deviations[fit.row] / fit.size).argmax()]
            yield (
                f"has a value of {knots.flavours[fit.row]} at x = {x:.3g} that is out of line "
                "with the knots and scales around it; the fit ignores that value",
            )
            break
    if knots.has_nearby_scales or not fits:
        return
    names = [knots.flavours[fit.row] for fit in fits]
    sharp = np.array([fit.unresolved * fit.interpolation_error / fit.size for fit in fits])
    if sharp.max() > tuning.WARN_UNRESOLVED:
        worst, knot = divmod(int(sharp.argmax()), knots.x.size)
        yield (
            f"has a step, kink or peak in {names[worst]} near x = {knots.x[knot]:.3g} that is "
            "narrower than the spacing of the rows, so ",
            ERROR_ESTIMATE,
            " can only guess what lies between them; check those rows, or give more",
        )
    far = np.array([deviations[fit.row] * fit.trusted / fit.size for fit in fits])
    if far.max() > tuning.WARN_DEVIATION:
        worst, knot = divmod(int(far.argmax()), knots.x.size)
        yield (
            "scatters by more than its digits explain, which is taken for noise: the fit departs "
            f"from {names[worst]} by {deviations[fits[worst].row, knot]:.2g} at x = "
            f"{knots.x[knot]:.3g}. If the values are right, give ",
            Remedy("smooth=False", "--no-smooth"),
            "; if they are noisy, state it with ",
            Remedy("noise=", "--noise"),
        )
