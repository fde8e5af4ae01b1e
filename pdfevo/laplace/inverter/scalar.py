"""Inverting one function: choose a rule and a precision, apply them, and judge the result."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.errors import InputError
from pdfevo.laplace.inverter.checks import TOLERANCE, check_sample, is_complex, warn_of_errors
from pdfevo.laplace.inverter.convergence import Inversion, Pair
from pdfevo.laplace.inverter.exponent import sampled_beta
from pdfevo.laplace.inverter.points import shaped_like
from pdfevo.laplace.inverter.precision import EPSILON, FLOAT_DIGITS, own_precision, to_mpf
from pdfevo.laplace.inverter.rules import (
    MAX_FLOAT_AMPLIFICATION,
    build_rule,
    checked_beta,
    lowest_order,
)
from pdfevo.laplace.inverter.sampling import Sampler

# Without order= and digits=, so many doubtful values are quietly redone in mpmath.
_MAX_REDONE = 1000


@dataclass(frozen=True, eq=False)
class Request:
    """The checked arguments of `invert`, apart from g."""

    v: NDArray[Any]
    beta: Fraction | None
    order: int | None
    digits: int | None
    shift: Fraction

    @cached_property
    def probe(self) -> complex:
        """A point of the kind that the rule will ask for."""
        return float(self.shift) + (7.3 + 4.1j) / (float(self.v.flat[0]) if self.v.size else 1)

    @property
    def tolerance(self) -> float | Fraction:
        """The relative error that passes without a warning."""
        return Fraction(1, 10**self.digits) if self.digits and not self.order else TOLERANCE

    def exponent(self, g: Sampler) -> tuple[Fraction, str]:
        """The β to use, and how g departs from a power law, if it was seen to."""
        if self.beta is not None:
            return self.beta, ""
        estimate, flaw = sampled_beta(g, self.digits, self.probe)
        if estimate is None:  # G vanishes at 0 with all its derivatives, so any β will do.
            estimate = Fraction(1)
        # Each unit taken off β costs one degree of exactness, and divides by the order the error
        # from logarithms and stray powers.
        return checked_beta(estimate) - (min(5, (self.order or 20) // 4) if flaw else 0), flaw


def invert_scalar(g: Sampler, request: Request, *, error: bool) -> list[Any]:
    """Give the values in the shape of v, and either their errors too or a warning of them."""
    order, digits, probe, v = request.order, request.digits, request.probe, request.v.ravel()
    beta, flaw = request.exponent(g)
    job = Inversion(g, beta, request.shift, digits, flaw=flaw)
    if digits is not None:
        g.require_precision(probe)
    elif order is not None:
        job = _with_enough_precision(job, order, probe)
    job = replace(job, is_complex=is_complex(g, job.digits, probe))

    if order is None:
        values, errors = _automatic(job, v, probe)
    elif error:
        values, errors = job.at_order(order, v)
    else:
        values = errors = job.sums(order, v, noise=False)[0]
    if not error and order is not None:
        check_sample(job, order, v, values)
    elif not error:
        warn_of_errors(job, None, v, (values, errors), request.tolerance)
    results = [_unshifted(array, job, v) for array in (values, errors)[: 1 + error]]
    if job.is_complex and digits is None:
        results[0] = results[0].astype(complex)
    return [shaped_like(request.v, array, digits) for array in results]


def _with_enough_precision(job: Inversion, order: int, probe: complex) -> Inversion:
    """Move to mpmath if float64 would turn this order's sum into noise."""

    def fits_float(order: int) -> bool:
        return build_rule(job.beta, order, None).amplification <= MAX_FLOAT_AMPLIFICATION

    if fits_float(order):
        return job
    if job.g.keeps_precision(probe):
        return replace(job, digits=FLOAT_DIGITS)
    lowest = lowest_order(job.beta)
    usable = [lower for lower in range(lowest, min(order, lowest + 40), 2) if fits_float(lower)]
    raise InputError(
        f"order {order} magnifies rounding errors "
        f"{build_rule(job.beta, order, None).amplification:.0e} times, and g works in float64 "
        f"only; {f'use order={usable[-1]} or less, or ' if usable else ''}write g with arithmetic "
        "and the functions of mpmath or numpy"
    )


def _automatic(job: Inversion, v: NDArray[Any], probe: complex) -> Pair:
    values, errors = job.at_best_order(v)
    if job.digits is None:
        doubtful = ~(errors <= 0.01 * TOLERANCE * np.abs(values))
        if 0 < doubtful.sum() <= _MAX_REDONE and job.g.keeps_precision(probe):
            values[doubtful], errors[doubtful] = replace(job, digits=8).at_best_order(v[doubtful])
    return values, errors + EPSILON * np.abs(values) if job.digits is None else errors


def _unshifted(values: NDArray[Any], job: Inversion, v: NDArray[Any]) -> NDArray[Any]:
    """Multiply by exp(shift·v), which undoes the move from g(s) to g(s + shift)."""
    if not job.shift:
        return values
    if job.digits is None:
        with np.errstate(all="ignore"):
            return values * np.exp(float(job.shift) * v)
    with own_precision(job.digits + 20) as context:
        factors = [context.exp(to_mpf(context, job.shift * Fraction(point))) for point in v]
        return values * np.array(factors, dtype=object)
