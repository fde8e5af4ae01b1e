"""Checks of the arguments that many functions share: numbers, scales and x."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Part

Progress = Callable[[int, int], object]
"""The argument `progress` of a long job, which calls it with (steps done, steps in all)."""

ROUNDING = 1e-12
"""Two scales, or two values of x, that differ by less than this fraction are the same."""


def finite_array(value: ArrayLike, name: str) -> FloatArray:
    """Convert to a float array, refusing text, complex numbers, NaN and infinity."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiuO" or value is None:
            raise TypeError
        array = array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number or numbers, not {value!r}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, but it has {array[~np.isfinite(array)][0]}")
    return array


def positive_array(value: ArrayLike, name: str) -> FloatArray:
    """Convert to a float array whose entries are all finite and above zero."""
    array = finite_array(value, name)
    if (array <= 0).any():
        raise InputError(f"{name} must be positive, but it has {array.min():g}")
    return array


def positive_number(value: ArrayLike, name: str) -> float:
    """Convert to one finite number above zero."""
    if isinstance(value, int | float) and value is not True and 0 < value < 1e300:
        return float(value)
    array = positive_array(value, name)
    if array.ndim:
        raise InputError(f"{name} must be one number, not {array.size} of them")
    return float(array)


def switch(value: Any, name: str) -> bool:
    """Check that a value is True or False, and not something else that Python counts as one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def squared_scales(q: ArrayLike | None, q2: ArrayLike | None, prefix: str = "") -> FloatArray:
    """Give Q² in GeV² from exactly one of the keywords ``{prefix}q`` and ``{prefix}q2``."""
    if q is not None and q2 is None:
        with np.errstate(over="ignore", under="ignore"):
            return positive_array(np.square(positive_array(q, f"{prefix}q")), f"{prefix}q squared")
    if q2 is not None and q is None:
        return positive_array(q2, f"{prefix}q2")
    fault = "a scale is needed" if q is None else "the scale is given twice"
    raise InputError(f"{fault}: give either {prefix}q= in GeV or {prefix}q2= in GeV²")


def squared_scale(q: ArrayLike | None, q2: ArrayLike | None, prefix: str = "") -> float:
    """Give one Q² in GeV², as `squared_scales` does for many."""
    if q is None and isinstance(q2, int | float):
        return positive_number(q2, f"{prefix}q2")
    return positive_number(squared_scales(q, q2, prefix), f"{prefix}q2" if q is None else "q")


def momentum_fractions(x: ArrayLike, x_min: float, remedy: Part = "") -> FloatArray:
    """Check that x lies in [x_min, 1], to rounding, and clip it to that range."""
    array = finite_array(x, "x")
    outside = (array < x_min * (1 - ROUNDING)) | (array > 1 + ROUNDING)
    if outside.any():
        worst = array[outside][0]
        advice = ("; ", remedy) if remedy and 0 < worst < 1 else ()
        raise InputError(f"x = {worst:.10g} is outside the range {x_min:g} ≤ x ≤ 1", *advice)
    return np.asarray(np.clip(array, x_min, 1.0))


def allocate(shape: tuple[int, ...]) -> FloatArray:
    """An empty array for results, or an error that says how much memory they need."""
    try:
        return np.empty(shape)
    except MemoryError:
        raise InputError(
            f"the results need {8 * math.prod(shape) / 2**30:.3g} GB, which is over this process's "
            "limit on memory; ask for fewer members, scales or values of x at a time"
        ) from None
