"""Hadamard finite parts of ∫ f(w) w^(β-1) dw over [0, v], which diverges at w = 0 for β < 0.

The textbook definition subtracts the Taylor polynomial of f, which needs derivatives and loses
digits near w = 0. We obtain the same value by splitting the range. On the head, [0, h], f is
expanded in Chebyshev polynomials, whose finite parts are known. The rest is an ordinary integral.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.polynomial.chebyshev import chebval

from pdfevo.arrays import FloatArray, Numbers
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.laplace.inverter.precision import (
    EPSILON,
    Exact,
    ExactArray,
    Precise,
    PreciseArray,
    checked_digits,
    checked_points,
    exact_number,
    own_precision,
    shaped_like,
    to_mpf,
)
from pdfevo.laplace.inverter.sampling import Sampler, UserFunction

_NODES = 128
_MAX_HALVINGS = 100
# An arbitrary point of order 1, or a fraction of the interval, at which f is tested.
_PROBE = 0.37
# Above the first relative error, an integral is recomputed in mpmath if f allows it. Above the
# second, there is a warning.
_TARGET_ERROR, _WARNING_ERROR = 1e-11, 1e-7


class _Head(NamedTuple):
    """The finite part over [0, h], with its error and the size of its terms."""

    h: Any
    value: Any
    error: Any
    size: Any


@overload
def finite_part(f: UserFunction, v: float, *, beta: Exact, digits: None = None) -> float: ...
@overload
def finite_part(f: UserFunction, v: Numbers, *, beta: Exact, digits: None = None) -> FloatArray: ...
@overload
def finite_part(f: UserFunction, v: ExactArray, *, beta: Exact, digits: int) -> PreciseArray: ...
@overload
def finite_part(f: UserFunction, v: Exact, *, beta: Exact, digits: int) -> Precise: ...
def finite_part(
    f: UserFunction, v: Exact | ExactArray, *, beta: Exact, digits: int | None = None
) -> object:
    """Return Hadamard's finite part of ∫ f(w) w^(β-1) dw from 0 to v.

    It is the integral's analytic continuation in β, so that w^(β-1) alone gives v^β / β (Block
    and Durand, Eur. Phys. J. C 71 (2011) 1806, Appendix C). For β > 0 it is the ordinary integral.

    Parameters
    ----------
    f : callable
        A real function, of an array or of one number; for β < 0 it must be smooth at w = 0. It
        is sampled inside (0, v) only, and no derivative is needed.
    v : float or array_like
        The upper limit; positive.
    beta : float, Fraction, str or mpmath number
        Any real number but 0, -1, -2, ...
    digits : int, optional
        Work in mpmath to this many decimal digits.

    Returns
    -------
    float or ndarray
        In the shape of v; ``mpmath.mpf`` with ``digits``.

    Warns
    -----
    AccuracyWarning
        If the estimated error exceeds 1e-7 of the integral's parts, or falls short of ``digits``.

    Examples
    --------
    >>> round(finite_part(lambda w: 1 + w, 4.0, beta=-0.5), 12)  # -2/√v + 2√v
    3.0
    """
    sampler, digits = Sampler(f, "f", "w"), checked_digits(digits)
    exact = exact_number(beta, "beta")
    if exact <= 0 and exact.denominator == 1:
        raise InputError(
            f"The integral has no finite part for beta = {exact}, because it diverges like a "
            "logarithm. Use a beta other than 0, -1, -2, and so on."
        )
    points = checked_points(v, digits)
    if digits is not None and points.size:
        sampler.require_precision(_PROBE * float(points.min()))
    results = [_integral(sampler, end, exact, digits) for end in points.ravel().tolist()]
    errors = [error for _, error in results]
    tolerance = _WARNING_ERROR if digits is None else 10.0 ** -min(digits, 300)
    if errors and max(errors) > tolerance:
        warn(
            f"The integral up to v = {float(points.flat[np.argmax(errors)]):g} may have a "
            f"relative error of {max(errors):.0e}, because f is noisy, is not smooth at w = 0, or "
            "varies too fast. Move any power of w from f into beta, and write f with the "
            "functions of mpmath or numpy so that it can be evaluated with more digits.",
            AccuracyWarning,
        )
    return shaped_like(points, np.array([value for value, _ in results], dtype=object), digits)


def chebyshev_moments(beta: Any, count: int) -> list[Any]:
    """Return the finite parts of ∫ T_k(2t - 1) t^(β-1) dt over [0, 1], in the arithmetic of β.

    The recurrence is that of Piessens and Branders, BIT 13 (1973) 443; it is stable upwards.
    """
    moments = [1 / beta, (beta - 1) / (beta * (beta + 1))]
    for k in range(2, count):
        moments.append(-(1 + k * (k - beta - 1) * moments[-1]) / ((k - 1) * (k + beta)))
    return moments[:count]


def _integral(f: Sampler, v: Any, beta: Fraction, digits: int | None) -> tuple[Any, float]:
    """Return the finite part for one v, and its error relative to the size of its terms."""
    if digits is not None:
        return _precise_integral(f, v, beta, digits)
    value, error = _float_integral(f, v, float(beta))
    if error > _TARGET_ERROR and f.keeps_precision(_PROBE * v):
        return min((value, error), _precise_integral(f, Fraction(v), beta, 13), key=lambda r: r[1])
    return value, error


def _real(values: Any) -> Any:
    if any(abs(value.imag) > 1e-13 * abs(value.real) for value in values if value.imag):
        raise InputError(
            "The function f must be real between 0 and v, but it returned complex values. "
            "Integrate its real and imaginary parts separately."
        )
    return np.array([value.real for value in values])


def _best_head(
    expand: Callable[[Any], Any],
    f: Callable[[Any], Any],
    v: Any,
    beta: Any,
    moments: Any,
    epsilon: Any,
) -> _Head:
    """Halve h for as long as that improves the Chebyshev series ``expand(h)`` of f on [0, h]."""
    best, was_resolved, first_size = None, False, 0
    for halvings in range(_MAX_HALVINGS):
        h = v / 2**halvings
        series = expand(h)
        sizes = abs(series)
        noise = max(sizes[len(sizes) // 2 :].max(), epsilon * sizes.max() / 10)
        if h > 100:  # On a long interval, the nodes may all miss a feature near w = 1.
            difference = chebval(2 * _PROBE / h - 1, series) - f(_PROBE)
            noise = max(noise, abs(difference) / len(sizes))
        # The moments grow like k^(-2β), so drop the terms that are only noise.
        kept = 1 + max(np.flatnonzero(sizes > 20 * noise), default=0)
        while (sizes[kept : kept + 2] > 2 * noise).any():
            kept += 1
        terms = series[:kept] * moments[:kept] * h**beta
        error = noise * abs(moments[: kept + 2]).max() * h**beta
        head = _Head(h, terms.sum(), error, max(abs(terms[:3]).sum(), abs(terms.sum())))
        first_size = first_size or head.size
        at_rounding = noise <= 4 * epsilon * sizes.max()
        # For β > 0 a short enough head hardly contributes, even if f is rough there.
        negligible = first_size / 100 if beta > 0 else 0
        if error <= epsilon * (100 * head.size if at_rounding else negligible):
            return head
        # An unresolved series has no valid error estimate, so any resolved one is preferred.
        resolved = noise <= 1e-4 * sizes.max()
        if best is None or (resolved and not was_resolved) or error < best.error:
            best, was_resolved = head, resolved
        elif at_rounding or (was_resolved and error > 1e3 * best.error):
            break
    assert best is not None
    return best


def _float_integral(f: Sampler, v: float, beta: float) -> tuple[float, float]:
    """Integrate in float64, with the part beyond h as an integral over ln w."""
    from scipy.fft import dct
    from scipy.integrate import quad

    nodes = np.cos(np.pi * (np.arange(_NODES) + 0.5) / (2 * _NODES)) ** 2

    def sample(w: Any) -> Any:
        values = f.floats(np.atleast_1d(w))
        return _real(values) if np.iscomplexobj(values) else values.astype(float)

    def expand(h: float) -> Any:
        series = dct(sample(h * nodes)) / _NODES
        series[0] /= 2
        return series

    def integrand(log_w: float) -> float:
        return float(sample(min(math.exp(log_w), v))[0] * np.exp(beta * log_w))

    with np.errstate(all="ignore"):  # `shaped_like` reports an overflow.
        moments = np.array(chebyshev_moments(beta, _NODES))
        h, value, error, size = _best_head(
            expand, lambda w: sample(w)[0], np.float64(v), beta, moments, EPSILON
        )
        if h < v:
            tolerances = {"epsabs": 1e-14 * size, "epsrel": 1e-13, "limit": 5000}
            tail, tail_error, *_ = quad(
                integrand, math.log(h), math.log(v), full_output=True, **tolerances
            )
            value, error, size = value + tail, error + tail_error, size + abs(tail)
        return float(value), float(error / size) if size else 0.0


def _precise_integral(f: Sampler, v: Fraction, beta: Fraction, digits: int) -> tuple[Any, float]:
    """Integrate in mpmath, with the part beyond h in intervals that double in length."""
    count = 2 * digits + 24
    lost_digits = math.ceil(2 * max(0.0, -float(beta)) * math.log10(count))
    with own_precision(digits + lost_digits + 10 + len(str(beta.denominator)) // 2) as context:
        end, power = to_mpf(context, v), to_mpf(context, beta)
        cosines = [context.cospi(context.mpf(j) / (2 * count)) for j in range(4 * count)]

        def expand(h: Any) -> Any:
            values = _real(f.precise([h * (1 + cosines[2 * j + 1]) / 2 for j in range(count)]))
            rows = (
                [cosines[k * (2 * j + 1) % (4 * count)] for j in range(count)] for k in range(count)
            )
            series = np.array([context.fdot(values, row) * 2 / count for row in rows])
            series[0] /= 2
            return series

        def sample(w: Any) -> Any:
            return _real(f.precise([context.convert(w)]))[0]

        def integrand(w: Any) -> Any:
            return sample(w) * w ** (power - 1)

        moments = np.array(chebyshev_moments(power, count))
        wanted = context.mpf(10) ** -(digits + lost_digits + 3)
        h, value, error, size = _best_head(expand, sample, end, power, moments, wanted)
        intervals = []
        while h < end:
            intervals.append((h, 2 * h, 0))
            h *= 2
        while intervals:
            low, high, depth = intervals.pop(0)
            # mpmath's quadrature aims at an absolute error, so the integrand is made of order 1.
            unit = (size + abs(integrand((low + high) / 2)) * (high - low)) or 1
            part, part_error = context.quad(
                lambda w, unit=unit: integrand(w) / unit, [low, high], error=True, maxdegree=5
            )
            if part_error > wanted and depth < 8:
                middle = (low + high) / 2
                intervals += [(low, middle, depth + 1), (middle, high, depth + 1)]
            else:
                value, error = value + part * unit, error + part_error * unit
                size += abs(part * unit)
        return value, float(error / size) if size else 0.0
