"""Sampling a user's functions of x on panels that resolve them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray
from pdfevo.errors import ERROR_ESTIMATE, AccuracyWarning, InputError, warn
from pdfevo.laplace.operator.panels import Panels, unit_panel

SMALLEST_X = 1e-12
_LARGEST_X_MIN = 0.99
_LARGEST_X_MAX = 0.99999
NARROWEST = 2e-6
"""A panel this narrow in v is not cut again, so a step is smeared over no more than this."""

# Limits on a panel's highest Legendre coefficients, as a fraction of the function.
_RESOLVED = 1e-8
_PASSABLE = 1e-5
_ALARMING = 1e-4
_WORTHWHILE_GAIN = 8.0
_ROUNDS = 8
_MOST_PANELS = 32
_MEMBERS_AT_ONCE = 32  # keeps the work in the processor's cache
_END_REGION = 0.13  # in v; a function that vanishes at x = 1 is judged by its size out to here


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
    widest = NARROWEST if hard_end else -math.log(x_max) / 2 if x_max else math.inf
    while panels.edges[1] > widest:
        panels = Panels((0.0, panels.edges[1] / 4, *panels.edges[1:]))
    return panels


def node_x(panels: Panels, x_min: float) -> FloatArray:
    """The x of each node; rounding never takes the last one below `x_min`."""
    return np.maximum(np.exp(-panels.v), x_min)


def checked_samples(returned: ArrayLike, x: FloatArray, call: str) -> FloatArray:
    """Check what a user's function gave for `x`: one number, one for each x, or a stack."""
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
    """Sample a function, and split the panels on which it is not yet a polynomial.

    Splitting stops early where it gains little, as on interpolated or rounded data: narrow panels
    would only let devolution amplify the roughness.
    """
    panels = default_panels(x_min)
    values = sample(node_x(panels, x_min))
    tails = _tails(panels, values)
    wanted = tails > _RESOLVED
    for _ in range(_ROUNDS):
        room = _MOST_PANELS - tails.size
        wanted[np.argsort(-tails * wanted)[room:]] = False
        if not wanted.any():
            break
        panels, before = panels.split(wanted), np.repeat(tails * wanted, 1 + wanted)
        values = sample(node_x(panels, x_min))
        tails = _tails(panels, values)
        wanted = (tails > _PASSABLE) | ((tails > _RESOLVED) & (tails * _WORTHWHILE_GAIN < before))
    worst = int(tails.argmax())
    if tails[worst] > _ALARMING:
        fault = (
            f"is not smooth near x = {math.exp(-sum(panels.edges[worst : worst + 2]) / 2):.3g}"
            if worst
            else "does not vanish smoothly at x = 1"
        )
        warn(
            (
                f"{what} {fault}, and is represented there only to {tails[worst]:.0e}; see ",
                ERROR_ESTIMATE,
                " for the effect",
            ),
            AccuracyWarning,
        )
    return panels, values


def _tails(panels: Panels, values: FloatArray) -> FloatArray:
    """How far each panel is from resolving the worst function.

    Evolution carries large x to small x and mixes the flavours, so a function is measured
    against its largest value so far, and against a thousandth of the other flavours'.
    """
    if values.ndim > 2 and len(values) > _MEMBERS_AT_ONCE:
        parts = np.array_split(values, math.ceil(len(values) / _MEMBERS_AT_ONCE))
        return np.max([_tails(panels, part) for part in parts], axis=0)
    count, m = panels.widths.size, panels.m
    highest = unit_panel(m).to_legendre[-2:]
    nodes = values.reshape(-1, count, m)
    coefficients = (nodes.reshape(-1, m) @ highest[:, 1:].T).reshape(-1, count, 2)
    coefficients[:, 1:] += nodes[:, :-1, -1:] * highest[:, 0]
    tails = np.maximum(np.abs(coefficients[..., 0]), np.abs(coefficients[..., 1]))
    sizes = np.maximum(np.abs(nodes[..., m // 2]), np.abs(nodes[..., -1]))
    sizes = np.maximum.accumulate(np.maximum(sizes, tails), axis=1)
    reach = int(np.searchsorted(panels.edges[1:-1], _END_REGION))
    sizes = np.maximum(sizes, sizes[:, reach, None])
    sizes = np.maximum(sizes, 1e-3 * sizes.max(axis=0))
    return (tails / np.maximum(sizes, np.finfo(float).tiny)).max(axis=0)
