"""Sampling a user's functions of x on panels that resolve them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, warn
from pdfevo.evolution.resolving.layout import NARROWEST, Layout
from pdfevo.evolution.resolving.refine import MOST_BREAKS, RESOLVED, Refined, refine
from pdfevo.laplace.operator.panels import Panels

SMALLEST_X = 1e-12
_LARGEST_X_MIN = 0.99
_LARGEST_X_MAX = 0.99999
_STEEP_REGION = 0.5  # in v

RESOLUTION = 0.012
"""The widest gap in x between samples. It takes a third more of them than there are nodes."""
_FINEST_RESOLUTION = 1e-5

# Misfits that are warned of. One beside a step is confined to a very narrow panel.
_ALARMING = 1e-4
_ALARMING_AT_A_JUMP = 1e-2
_WHOLE_TAIL = 5.0  # where coefficients fall slowly, those beyond the last add up to this many


@dataclass(frozen=True)
class Sampling:
    """The range of a function and what is known of it, as `Partons.from_function` takes them."""

    x_min: float
    x_max: float | None = None
    breaks: ArrayLike = ()
    resolution: float = RESOLUTION


def default_panels(x_min: float, x_max: float | None = None, *, hard_end: bool = False) -> Panels:
    """The panels that cover x_min ≤ x ≤ 1.

    Panels hold only what vanishes at x = 1, and the first gives no relative accuracy. It is cut
    until `x_max` is well clear of it, or, for a function with a `hard_end`, as far as it can be.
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
    # Across a wider panel a high power of 1 - x would span too many digits.
    middles = [math.sqrt(a * b) for a, b in pairwise(edges) if clear < b <= _STEEP_REGION]
    return Panels((0.0, *sorted(edges + middles)))


def node_x(panels: Panels, x_min: float) -> FloatArray:
    """The x of each node; rounding never takes the last one below `x_min`."""
    return np.maximum(np.exp(-panels.v), x_min)


def checked_samples(returned: ArrayLike, x: FloatArray, call: str) -> FloatArray:
    """Check what a user's function gave for `x`: one number, one for each x, or a stack."""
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
    """Panels that resolve a function, and its values there, with the default `Sampling`."""
    found = resolve_fully(sample, Sampling(x_min), what)
    return found.panels, found.values


def resolve_fully(
    sample: Callable[[FloatArray], FloatArray], sampling: Sampling, what: str
) -> Refined:
    """Resolve a function of x of shape (rows, len(x)) or (members, rows, len(x)), or warn."""
    layout = Layout(default_panels(sampling.x_min, sampling.x_max))
    for x in _checked_breaks(sampling.breaks):
        layout = layout.with_break(-math.log(x))
    resolution = positive_number(sampling.resolution, "resolution")
    if resolution < _FINEST_RESOLUTION:
        raise InputError(
            f"resolution must be {_FINEST_RESOLUTION:g} or more, not {resolution:g}; "
            "for anything narrower give its place in breaks"
        )
    shapes = set()

    def at_v(v: FloatArray) -> FloatArray:
        values = sample(np.maximum(np.exp(-v), sampling.x_min))
        shapes.add(values.shape[:-1])
        if len(shapes) > 1:
            raise InputError(f"{what} must have the same number of members at every x")
        return values.reshape(-1, *values.shape[-2:])

    found = refine(at_v, layout, resolution)
    _warn_of_misfit(found, what)
    return found._replace(values=found.values.reshape(*shapes.pop(), -1))


def leftover(found: Refined) -> FloatArray | None:
    """The doubt in the node values, of shape (rows, nodes), unless every panel is resolved."""
    if found.misfit.relative.max() <= RESOLVED:
        return None
    return np.repeat(_WHOLE_TAIL * found.misfit.absolute.T, found.panels.m, axis=1)


def _checked_breaks(breaks: ArrayLike) -> list[float]:
    if isinstance(breaks, tuple) and not breaks:
        return []
    places = sorted(set(finite_array(breaks, "breaks").ravel().tolist()))
    if places and not 0 < places[0] <= places[-1] <= 1:
        raise InputError(f"breaks must be values of x, above 0 and up to 1, not {breaks!r}")
    if len(places) > MOST_BREAKS:
        raise InputError(
            f"there can be {MOST_BREAKS} breaks, not {len(places)}; for a table use read_table"
        )
    return places


def _warn_of_misfit(found: Refined, what: str) -> None:
    misfit = found.misfit.relative
    if misfit.max() <= _ALARMING:
        return
    limits = np.full(misfit.size, _ALARMING)
    limits[list(found.jumps)] = _ALARMING_AT_A_JUMP
    worst = int((misfit / limits).argmax())
    if misfit[worst] <= limits[worst]:
        return
    fault = "does not vanish smoothly at x = 1"
    if worst:
        middle = sum(found.panels.edges[worst : worst + 2]) / 2
        fault = f"is not smooth near x = {math.exp(-middle):.3g}"
    warn(
        (
            f"{what} {fault}, and is represented there only to {misfit[worst]:.0e}; see ",
            ERROR_ESTIMATE,
            " for the effect",
        ),
        AccuracyWarning,
    )
