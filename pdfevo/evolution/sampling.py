"""Sampling a function of x on panels that resolve it.

The panels (see `pdfevo.laplace.operator.panels`) start from a default that suits an ordinary PDF,
and `refinement` cuts them where the function needs it. We warn if a large error remains.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, warn
from pdfevo.evolution.refinement import MOST_BREAKS, NARROWEST, Interpolant, Layout, refine
from pdfevo.laplace.operator.panels import Panels

SMALLEST_X = 1e-12
_LARGEST_X_MIN = 0.99
_LARGEST_X_MAX = 0.99999
_STEEP_REGION = 0.5  # in v; below this, a high power of 1 - x spans many orders of magnitude

RESOLUTION = 0.012
"""The widest gap in x between samples. A narrower feature can be missed. This value costs a third
more samples than there are nodes (tests/evolution/test_sampling.py)."""
_FINEST_RESOLUTION = 1e-5

# The relative errors that cause a warning. One at a step is confined to a very narrow panel.
_ALARMING, _ALARMING_AT_A_JUMP = 1e-4, 1e-2


@dataclass(frozen=True)
class SamplingOptions:
    """The arguments of `Partons.from_function` that say where to sample."""

    x_min: float
    x_max: float | None = None
    breaks: ArrayLike = ()
    resolution: float = RESOLUTION


def default_panels(x_min: float, x_max: float | None = None, *, hard_end: bool = False) -> Panels:
    """The panels that cover x_min ≤ x ≤ 1.

    The first panel, next to x = 1, gives absolute but not relative accuracy. That panel is narrowed
    until `x_max` lies well outside it. `hard_end` says that the function does not vanish smoothly
    at x = 1, and then the panel is made as narrow as possible.
    """
    if not SMALLEST_X <= positive_number(x_min, "x_min") <= _LARGEST_X_MIN:
        raise InputError(
            f"x_min must lie between {SMALLEST_X:g} and {_LARGEST_X_MIN}, not {x_min:g}"
        )
    if x_max is not None and not x_min < positive_number(x_max, "x_max") <= _LARGEST_X_MAX:
        raise InputError(f"x_max must lie between x_min and {_LARGEST_X_MAX}, not {x_max:g}")
    panels = Panels.up_to(-math.log(x_min))
    if x_max is None and not hard_end:
        return panels
    edges = list(panels.edges[1:])
    clear = -math.log(x_max) / 2 if x_max else math.inf
    while edges[0] > (NARROWEST if hard_end else clear):
        edges.insert(0, edges[0] / 4)
    middles = [math.sqrt(a * b) for a, b in pairwise(edges) if clear < b <= _STEEP_REGION]
    return Panels((0.0, *sorted(edges + middles)))


def node_x(panels: Panels, x_min: float) -> FloatArray:
    """The x of each node, kept from falling below `x_min` through rounding."""
    return np.maximum(np.exp(-panels.v), x_min)


def checked_samples(returned: ArrayLike, x: FloatArray, call: str) -> FloatArray:
    """Check that a function returned one finite number, one for each x, or rows of those."""
    if (  # the usual case, checked in the quickest way
        type(returned) is np.ndarray
        and (returned.dtype, returned.shape) == (x.dtype, x.shape)
        and math.isfinite(np.vdot(returned, x))
    ):
        return returned
    try:
        samples = finite_array(returned, call)
    except InputError as error:
        raw = np.asarray(returned, dtype=object)
        if raw.shape[-1:] == x.shape and all(isinstance(entry, float) for entry in raw.flat):
            where = x[np.nonzero(~np.isfinite(raw.astype(float)))[-1][0]]
            raise InputError(f"{error} at x = {where:.6g}") from None
        raise
    if samples.ndim == 2 and samples.shape[1] == 1 and samples.size and not samples.any():
        return samples  # an absent flavour, as from sizes[:, None] * 0
    if samples.ndim > 2 or samples.shape[-1:] not in ((), x.shape) or not samples.size:
        raise InputError(
            f"{call} gave shape {samples.shape} for {x.size} values of x; "
            f"it must be ({x.size},), or (members, {x.size})"
        )
    return samples


def resolve(
    sample: Callable[[FloatArray], FloatArray], x_min: float, what: str
) -> tuple[Panels, FloatArray]:
    """Panels that resolve a function, and its node values, with the default options."""
    fit = resolve_fully(sample, SamplingOptions(x_min), what)
    return fit.layout.panels, fit.values


def resolve_fully(
    sample: Callable[[FloatArray], FloatArray], options: SamplingOptions, what: str
) -> Interpolant:
    """Resolve a function of x that returns shape (rows, len(x)) or (members, rows, len(x)).

    The node values have the leading axes of the function's result. `what` names the function in
    messages.
    """
    layout = Layout(default_panels(options.x_min, options.x_max))
    for x in _checked_breaks(options.breaks):
        layout = layout.with_break(-math.log(x))
    resolution = positive_number(options.resolution, "resolution")
    if resolution < _FINEST_RESOLUTION:
        raise InputError(
            f"resolution must be {_FINEST_RESOLUTION:g} or more, not {resolution:g}. For a "
            "narrower feature, give its value of x in breaks=."
        )
    shapes = set()

    def at_v(v: FloatArray) -> FloatArray:
        values = sample(np.maximum(np.exp(-v), options.x_min))
        shapes.add(values.shape[:-1])
        if len(shapes) > 1:
            raise InputError(f"{what} must have the same number of members at every x")
        return values.reshape(-1, *values.shape[-2:])

    fit = refine(at_v, layout, resolution)
    _warn_if_unresolved(fit, what)
    fit.values = fit.values.reshape(*shapes.pop(), -1)
    return fit


def _checked_breaks(breaks: ArrayLike) -> list[float]:
    if isinstance(breaks, tuple) and not breaks:
        return []
    places = sorted(set(finite_array(breaks, "breaks").ravel().tolist()))
    if places and not 0 < places[0] <= places[-1] <= 1:
        raise InputError(f"breaks must be values of x, above 0 and up to 1, not {breaks!r}")
    if len(places) > MOST_BREAKS:
        raise InputError(
            f"A function can have at most {MOST_BREAKS} breaks, not {len(places)}. If it "
            "interpolates a table, use read_table."
        )
    return places


def _warn_if_unresolved(fit: Interpolant, what: str) -> None:
    errors = fit.errors.relative
    if errors.max() <= _ALARMING:
        return
    limits = np.full(errors.size, _ALARMING)
    limits[list(fit.layout.jumps)] = _ALARMING_AT_A_JUMP
    worst = int((errors / limits).argmax())
    if errors[worst] <= limits[worst]:
        return
    fault = "does not vanish smoothly at x = 1"
    if worst:
        middle = sum(fit.layout.panels.edges[worst : worst + 2]) / 2
        fault = f"is not smooth near x = {math.exp(-middle):.3g}"
    warn(
        (
            f"{what} {fault}, so polynomials interpolate it there only to {errors[worst]:.0e} of "
            "its size. See ",
            ERROR_ESTIMATE,
            " for the effect on a result. If the function interpolates a table, use read_table "
            "instead.",
        ),
        AccuracyWarning,
    )
