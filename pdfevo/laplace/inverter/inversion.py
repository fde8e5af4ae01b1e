"""`invert`: choose a rule and a precision, apply them, and say if the result is in doubt."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from pdfevo.arrays import FloatArray, Numbers
from pdfevo.errors import InputError
from pdfevo.laplace.inverter.checks import TOLERANCE, check_sample, require_real, warn_of_errors
from pdfevo.laplace.inverter.convergence import Inversion, Pair
from pdfevo.laplace.inverter.exponent import sampled_beta
from pdfevo.laplace.inverter.points import checked_points, shaped_like
from pdfevo.laplace.inverter.precision import (
    EPSILON,
    FLOAT_DIGITS,
    checked_digits,
    exact_number,
    own_precision,
    to_mpf,
)
from pdfevo.laplace.inverter.rules import (
    MAX_FLOAT_AMPLIFICATION,
    build_rule,
    checked_beta,
    checked_order,
    lowest_order,
)
from pdfevo.laplace.inverter.sampling import Sampler
from pdfevo.laplace.inverter.types import Exact, Exacts, Function, Precise, PreciseArray

# Without order= and digits=, so many doubtful values are quietly redone in mpmath.
_MAX_REDONE = 1000
# Algorithm II's approximant of z² e^z = Σ z^k / Γ(k - 1) is the general one at β = -1.
_ALGORITHM_BETA = {"I": Fraction(1), "II": Fraction(-1)}


class _Options(TypedDict, total=False):
    """The arguments of `invert` that leave the type of its result as it is."""

    beta: Exact | None
    order: int | None
    shift: Exact
    algorithm: Literal["I", "II"] | None


@overload
def invert(
    g: Function,
    v: float,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> float: ...
@overload
def invert(
    g: Function, v: float, *, digits: None = None, error: Literal[True], **options: Unpack[_Options]
) -> tuple[float, float]: ...
@overload
def invert(
    g: Function,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> FloatArray: ...
@overload
def invert(
    g: Function,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[True],
    **options: Unpack[_Options],
) -> tuple[FloatArray, FloatArray]: ...
@overload
def invert(
    g: Function,
    v: Exacts,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> PreciseArray: ...
@overload
def invert(
    g: Function, v: Exacts, *, digits: int, error: Literal[True], **options: Unpack[_Options]
) -> tuple[PreciseArray, PreciseArray]: ...
@overload
def invert(
    g: Function,
    v: Exact,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> Precise: ...
@overload
def invert(
    g: Function, v: Exact, *, digits: int, error: Literal[True], **options: Unpack[_Options]
) -> tuple[Precise, Precise]: ...
def invert(
    g: Function,
    v: Exact | Exacts,
    *,
    beta: Exact | None = None,
    order: int | None = None,
    digits: int | None = None,
    shift: Exact = 0,
    algorithm: Literal["I", "II"] | None = None,
    error: bool = False,
) -> object:
    """Find G(v) from its Laplace transform g(s) = ∫ G(v) exp(-s v) dv.

    G(v) = -(2/v) Σ_j Re[ω_j g(α_j / v)], which is exact if G is v^(β-1) times a polynomial of
    degree below 2·order (Block and Durand, Eur. Phys. J. C 71 (2011) 1806).

    Parameters
    ----------
    g : callable
        The transform of a real function. It takes complex s, as an array or one number at a time.
        For more than float64 it must be written with arithmetic and mpmath's or NumPy's functions.
    v : float or array_like
        Where to find G; positive. With ``digits`` also fractions, text and mpmath numbers.
    beta : float, Fraction, str or mpmath number, optional
        The exponent in g(s) ~ s^(-β) at large s; not 0, -1, -2, ... By default `estimate_beta`
        finds it. For β < 0 the result is the distribution's value away from v = 0.
    order : int, optional
        The number of poles, the paper's 2N; even. By default it is raised at each v until the
        value settles. An order too high for float64 is summed in mpmath, or else refused.
    digits : int, optional
        Work in mpmath, with guard digits, so that rounding spares this many decimal digits.
    shift : float, optional
        A number at or to the right of the real parts of all singularities of g.
    algorithm : {"I", "II"}, optional
        Use one of Block's earlier rules, which take no β: I is the rule for β = 1, and II, built
        on z² e^z, converges slowly for any β > -1/2.
    error : bool, optional
        Also return an estimate of the absolute error, in place of any warning about it.

    Returns
    -------
    values : float or ndarray
        In the shape of v; ``mpmath.mpf`` with ``digits``.
    errors : float or ndarray
        Only with ``error=True``.

    Warns
    -----
    AccuracyWarning
        If the estimated relative error exceeds 1e-5, or with ``digits`` and no ``order``, if
        those digits were not reached. With ``order``, a sample of the v is checked.

    Examples
    --------
    >>> round(invert(lambda s: (s + 1) ** -0.5, 2.0), 8)  # exp(-v) / √(πv)
    0.05399097
    """
    sampler, digits = Sampler(g, "g", "s"), checked_digits(digits)
    order = None if order is None else checked_order(order)
    offset = exact_number(shift, "shift")
    points = checked_points(v, digits)
    flat = points.ravel()
    # A point of the kind that the rule will ask for.
    probe = float(offset) + (7.3 + 4.1j) / (float(flat[0]) if flat.size else 1)
    exponent = _exponent(sampler, beta, algorithm, order, digits, probe)
    job = Inversion(sampler, exponent, offset, digits)
    if digits is not None:
        sampler.require_precision(probe)
    elif order is not None:
        job = _with_enough_precision(job, order, probe)
    require_real(job, probe)

    if order is None:
        values, errors = _automatic(job, flat, probe)
    elif error:
        values, errors = job.at_order(order, flat)
    else:
        values = errors = job.sums(order, flat, noise=False)[0]
    if not error and order is not None:
        check_sample(job, order, flat, values)
    elif not error:
        tolerance = TOLERANCE if digits is None else Fraction(1, 10**digits)
        warn_of_errors(job, None, flat, (values, errors), tolerance)
    results = [
        shaped_like(points, _unshifted(array, job, flat), digits)
        for array in ((values, errors) if error else (values,))
    ]
    return tuple(results) if error else results[0]


def _exponent(
    g: Sampler,
    beta: Any,
    algorithm: str | None,
    order: int | None,
    digits: int | None,
    probe: complex,
) -> Fraction:
    if algorithm is not None:
        if algorithm not in ("I", "II"):
            raise InputError(f"algorithm must be 'I', 'II' or None, not {algorithm!r}")
        if beta is not None:
            raise InputError(f"algorithm {algorithm} takes no beta; give one or the other")
        return _ALGORITHM_BETA[algorithm]
    if beta is not None:
        return checked_beta(beta)
    estimate, clean = sampled_beta(g, digits, probe)
    if estimate is None:  # G vanishes at 0 with all its derivatives, so any β will do.
        estimate = Fraction(1)
    # Each unit taken off β costs one degree of exactness, and divides by the order the error
    # from logarithms and stray powers.
    return checked_beta(estimate) - (0 if clean else min(5, (order or 20) // 4))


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
