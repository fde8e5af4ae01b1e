"""Inverting a g whose value is an array, entry by entry, on samples that the entries share."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.errors import InputError
from pdfevo.laplace.inverter.checks import warn_of_error
from pdfevo.laplace.inverter.precision import FLOAT_BITS, global_precision, own_precision, to_mpf
from pdfevo.laplace.inverter.sampling import Sampler
from pdfevo.laplace.inverter.scalar import Request, invert_scalar
from pdfevo.laplace.inverter.types import Function


def shape_of(g: Function, request: Request) -> tuple[int, ...]:
    """The shape of g at one s; empty for a number."""
    try:
        with np.errstate(all="ignore"), global_precision(FLOAT_BITS):
            value = _as_array(g(request.probe))
    except Exception:  # g may take arrays only; any real fault shows when it is sampled
        return ()
    return value.shape if value.size > 1 else ()


def invert_entries(
    g: Function, shape: tuple[int, ...], request: Request, *, error: bool
) -> list[NDArray[Any]]:
    """As `invert_scalar`, in the shape of v and then of g."""
    shared = _SharedSamples(g, shape)
    beta, _ = request.exponent(shared.sampler(lambda entries: np.abs(entries).max()))
    flat = replace(request, v=request.v.ravel())
    pairs = [_entry(shared.sampler(itemgetter(index)), flat, beta) for index in np.ndindex(shape)]
    values, errors = (np.stack(each, axis=-1) for each in zip(*pairs, strict=True))
    if not error:
        sizes, worst = np.abs(values).max(axis=-1), errors.max(axis=-1)
        for i in _doubtful(sizes, worst, request)[-1:]:
            relative = worst[i] / (sizes[i] or worst[i])
            warn_of_error(flat.v[i], relative, "try digits=20, with g written for mpmath")
    return [array.reshape(*request.v.shape, *shape) for array in (values, errors)[: 1 + error]]


def _entry(g: Sampler, request: Request, common: Fraction) -> list[Any]:
    """Values and errors of one entry.

    The β of the largest entry serves those that fall faster by whole powers, and needs no new
    samples. An entry's own β is for the others, and for one that is too small for that to do.
    """
    try:
        own, _ = request.exponent(g)
    except InputError:  # an entry that is only rounding has no exponent
        own = common
    first = common if own > common and (own - common).denominator == 1 else own
    values, errors = invert_scalar(g, replace(request, beta=first), error=True)
    if first != own and _doubtful(np.abs(values), errors, request).size:
        own_values, own_errors = invert_scalar(g, replace(request, beta=own), error=True)
        values = np.where(own_errors < errors, own_values, values)
        errors = np.minimum(own_errors, errors)
    return [values, errors]


def _doubtful(sizes: NDArray[Any], errors: NDArray[Any], request: Request) -> NDArray[np.intp]:
    with own_precision(20) as context:
        limit = to_mpf(context, Fraction(request.tolerance))
        return np.flatnonzero(errors > sizes * (limit if request.digits else float(limit)))


def _as_array(value: Any) -> NDArray[Any]:
    """An mpmath matrix of one column becomes a vector."""
    if hasattr(value, "cols"):
        return np.array(value.tolist(), dtype=object)[:, 0 if value.cols == 1 else slice(None)]
    return np.asarray(value)


class _SharedSamples:
    """Calls g once for each s and precision, however many entries ask."""

    def __init__(self, g: Function, shape: tuple[int, ...]) -> None:
        self._g, self._shape = g, shape
        self._known: dict[tuple[Any, ...], NDArray[Any]] = {}

    def sampler(self, pick: Callable[[NDArray[Any]], Any]) -> Sampler:
        """One number taken from g's value, as a function of s."""
        return Sampler(lambda s: pick(self._at(s)), "g", "s", takes_arrays=False)

    def _at(self, s: Any) -> NDArray[Any]:
        from mpmath import mp

        key = type(s), s, mp.prec
        if key not in self._known:
            try:
                self._known[key] = _as_array(self._g(s))
            except np.linalg.LinAlgError:  # s is an eigenvalue, and g has a pole there
                self._known[key] = np.full(self._shape, np.nan)
        if self._known[key].shape != self._shape:
            raise InputError(f"g gave shape {self._shape} and then {self._known[key].shape}")
        return self._known[key]
