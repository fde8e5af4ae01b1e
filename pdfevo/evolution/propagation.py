"""The errors of an input, carried to the covariance of xf, to moments, and to anything else.

An input's errors are held as modes δ_m, which are independent shifts by one standard deviation
(see `error_budget`). To first order, any two quantities A and B then have the covariance

    cov(A, B) = Σ_m δ_m A δ_m B,

where δ_m A is the change in A under the evolved mode m. For xf and its moments this is exact.
"""

from dataclasses import replace

import numpy as np

from pdfevo.arguments import allocate
from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.error_budget import History
from pdfevo.evolution.measured import MeasuredNoise
from pdfevo.evolution.members import StackOperator
from pdfevo.evolution.moments import integral, whole_moment
from pdfevo.evolution.sums import SummedNoise
from pdfevo.qcd.expressions import divide

# The part of a moment below x_min is not linear in the input, so it is differentiated numerically.
_STEP = 1e-3  # in standard deviations


def has_stated_errors(history: History) -> bool:
    """Whether the user gave errors for the input, or for any term of it."""
    noise = history.noise
    inputs = noise.inputs() if isinstance(noise, SummedNoise) else [noise]
    return any(isinstance(one, MeasuredNoise) and one.shifts.any() for one in inputs)


def covariance(
    history: History,
    values: FloatArray,
    weights: tuple[FloatArray, FloatArray | None],
    v: FloatArray,
    errors: FloatArray,
) -> FloatArray:
    """`Partons.covariance` for each member, given the `errors` of shape (members, entries).

    `weights` are those of the numerators and of the denominators, with a row for each flavour.
    """
    panels, modes = history.panels, history.modes
    modes = np.zeros_like(values[:1]) if modes is None else modes
    parts = weights[0], np.zeros_like(weights[0]) if weights[1] is None else weights[1]
    above, below = (panels.interpolate(part @ values, v) for part in parts)
    below[:, ~parts[1].any(axis=1)] = 1.0
    shift_above, shift_below = (panels.interpolate(part @ modes, v) for part in parts)
    result = allocate((*errors.shape, errors.shape[1]))
    for member, (top, bottom) in enumerate(zip(above, below, strict=True)):
        shifts = divide(shift_above - divide(top, bottom) * shift_below, bottom)
        shifts = shifts.reshape(len(modes), errors.shape[1])
        result[member] = shifts.T @ shifts
        # The error of the numerical method has no known correlations, so it enters only here.
        np.fill_diagonal(result[member], np.square(errors[member]))
    return result


def moment_error(
    history: History,
    values: FloatArray,
    weights: FloatArray,
    s: float,
    *,
    whole: bool,
    v_max: float | None = None,
) -> FloatArray:
    """`Partons.moment_error` for each member, where s = n - 1."""
    panels, modes = history.panels, history.modes
    coarse, repeated = history.coarse_repeat
    change = integral(panels, weights @ values, s, v_max)
    change -= integral(coarse, weights @ repeated, s, v_max)
    variance = np.square(change)
    shifts = np.zeros(0) if modes is None else integral(panels, weights @ modes, s, v_max)
    if whole:
        variance += np.square(whole_moment(history, values, weights, s).spread)
    if whole and modes is not None:
        moved = whole_moment(*shifted_stack(history, values, _STEP), weights, s)
        finite = np.isfinite(moved.spread[1:] + moved.spread[0])
        shifts = np.where(finite, (moved.value[1:] - moved.value[0]) / _STEP, shifts)
    return np.sqrt(variance + np.square(shifts).sum())


def shifted_stack(
    history: History, values: FloatArray, sigmas: float = 1.0
) -> tuple[History, FloatArray]:
    """The history and values of a stack: member 0, and then member 0 shifted by each mode.

    A mode is an independent one-sigma shift of the input. So the stack is a symmetric Hessian error
    set, whose spread represents the noise of the input.
    """
    final = history.modes
    assert history.noise is not None
    assert final is not None

    def stack(central: FloatArray, modes: FloatArray) -> FloatArray:
        return read_only(np.concatenate([central[:1], central[0] + sigmas * modes]))

    everyone = (tuple(range(1 + len(final))),)
    steps = tuple(StackOperator(step.operators[:1], everyone) for step in history.steps)
    origin = stack(history.origin, history.noise())
    shifted = replace(history, origin=origin, noise=None, steps=steps, variants=(), terms=())
    return shifted, stack(values, final)
