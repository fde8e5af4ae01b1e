"""The inversion rule of Block and Durand, Eur. Phys. J. C 71 (2011) 1806.

    G(v) ≈ -(2/v) Σ_j Re[ω_j g(α_j / v)]

Here g(s) is the Laplace transform of G(v), and falls like s^(-β). The α_j are the poles above the
real axis of the (n-1, n) Padé approximant of Σ z^k / Γ(β + k), and the weights ω_j come from its
residues. The order n is the paper's 2N. The denominator is known in closed form (Appendix A):

    Q(z) = Σ_j (-1)^j C(n, j) (n + β - 1)_j z^(n-j).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.errors import InputError, PdfevoError
from pdfevo.laplace.inverter.precision import (
    EPSILON,
    FLOAT_DIGITS,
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
    to_public,
)
from pdfevo.laplace.inverter.sampling import Sampler, UserFunction

MAX_ORDER = 200
MAX_BETA = 100
# A rule that amplifies rounding errors this much still leaves six or seven digits in float64.
MAX_FLOAT_AMPLIFICATION = 1e9
_GUARD_DIGITS = 5
_MAX_SWEEPS = 300
# This many v are summed at a time, so that their samples stay in the processor's cache.
_CHUNK = 1024


@dataclass(frozen=True, eq=False)
class Rule:
    """The poles and weights of one inversion rule, as returned by `rule`.

    They solve Γ(β + k) Σ_j ω_j / α_j^(β+k) = -1 for k < 2·order, where the sum also runs over
    the complex conjugates, which are not stored.

    Attributes
    ----------
    beta : Fraction
        The exponent β, exactly as it was given.
    order : int
        The number of poles, the paper's 2N.
    digits : int or None
        The number of decimal digits that a sum keeps after rounding; None for float64.
    poles, weights : ndarray, shape (order / 2,)
        α_j above the real axis and their ω_j: complex128, or ``mpmath.mpc`` with ``digits``.
    amplification : float
        The factor by which the sum magnifies relative errors in g(s) = s^(-β).
    """

    beta: Fraction
    order: int
    digits: int | None
    poles: NDArray[Any] = field(repr=False)
    weights: NDArray[Any] = field(repr=False)
    amplification: float

    @overload
    def invert(self, g: UserFunction, v: ExactArray) -> FloatArray | PreciseArray: ...
    @overload
    def invert(self, g: UserFunction, v: Exact) -> "float | Precise": ...
    def invert(self, g: UserFunction, v: Exact | ExactArray) -> object:
        """Evaluate the rule's sum, without the error checks of `laplace.invert`.

        Parameters
        ----------
        g, v
            As for `laplace.invert`, but G must be one real function.

        Returns
        -------
        float or ndarray
            In the shape of v; ``mpmath.mpf`` if the rule has ``digits``.
        """
        if self.digits is None and self.amplification > MAX_FLOAT_AMPLIFICATION:
            raise InputError(
                f"This rule magnifies rounding errors {self.amplification:.0e} times, which "
                "leaves too few of the 16 digits of float64. Call rule() with digits=20, or with "
                "a lower order."
            )
        points = checked_points(v, self.digits)
        values, _ = weighted_sums(self, Sampler(g, "g", "s"), points.ravel(), noise=False)
        return shaped_like(points, values, self.digits)

    def __repr__(self) -> str:
        return (
            f"Rule(beta={float(self.beta):.10g}, order={self.order}, digits={self.digits}, "
            f"amplification={self.amplification:.1e})"
        )

    def __reduce__(self) -> tuple[Callable[..., "Rule"], tuple[Any, ...]]:
        return build_rule, (self.beta, self.order, self.digits)


def rule(beta: Exact, *, order: int = 20, digits: int | None = None) -> Rule:
    """Return the Block-Durand rule, exact for v^(β-1) times a polynomial of degree < 2·order.

    Poles and weights come from the closed-form Padé approximant of ₁F₁(1; β; z) / Γ(β) (Block
    and Durand, Eur. Phys. J. C 71 (2011) 1806, Appendix A). Rules are cached.

    Parameters
    ----------
    beta : float, Fraction, str or mpmath number
        The exponent in g(s) ~ s^(-β); not 0, -1, -2, ...
    order : int
        The number of poles, the paper's 2N; even.
    digits : int, optional
        Use mpmath numbers, with enough guard digits for sums to keep this many digits.

    Returns
    -------
    Rule

    Raises
    ------
    InputError
        If a pole is real, as happens for a low order and β < -1. The message suggests an order.
    """
    return build_rule(checked_beta(beta), checked_order(order), checked_digits(digits))


def checked_beta(beta: Any) -> Fraction:
    """Check the exponent β, and return it as an exact fraction."""
    exact = exact_number(beta, "beta")
    if exact <= 0 and exact.denominator == 1:
        raise InputError(
            f"With beta = {exact}, g(s) does not fall at large s, and its inverse contains a "
            "Dirac delta or a derivative of one, which has no numerical value. Subtract the "
            "polynomial part of g(s), and invert the rest."
        )
    if abs(exact) > MAX_BETA:
        raise InputError(f"The exponent beta must be from -{MAX_BETA} to {MAX_BETA}, not {beta}.")
    return exact


def checked_order(order: Any) -> int:
    """Check a number of poles."""
    if not isinstance(order, Integral) or order % 2 or not 2 <= int(order) <= MAX_ORDER:
        raise InputError(
            f"The order must be an even whole number from 2 to {MAX_ORDER}, not {order!r}. It "
            "counts the poles of the inversion formula, which come in pairs."
        )
    return int(order)


def lowest_order(beta: Fraction) -> int:
    """Return the lowest order whose poles are all complex pairs."""
    return next(order for order in range(2, MAX_ORDER, 2) if has_only_pairs(beta, order))


@lru_cache(maxsize=256)
def build_rule(beta: Fraction, order: int, digits: int | None) -> Rule:
    """Build a rule from checked arguments; β may be 0, -1, ..., and -1 gives Algorithm II."""
    if not has_only_pairs(beta, order):
        raise InputError(
            f"With beta = {float(beta):g} and order {order}, the inversion formula would evaluate "
            f"g on the real axis, where g may be singular. Use order={lowest_order(beta)} or more."
        )
    if digits is not None:
        rough = build_rule(beta, order, None)
        poles, weights = poles_and_weights(beta, order, digits + _guard_digits(rough))
        alpha, omega = (read_only(np.array(numbers, dtype=object)) for numbers in (poles, weights))
        return Rule(beta, order, digits, alpha, omega, rough.amplification)
    poles, weights = poles_and_weights(beta, order, FLOAT_DIGITS + _GUARD_DIGITS)
    alpha, omega = (read_only(np.array(numbers, dtype=complex)) for numbers in (poles, weights))
    # A rule for β = 0, -1, ... maps s^(-β) to zero, so its amplification is measured on 1/s.
    power = Fraction(1) if beta <= 0 and beta.denominator == 1 else beta
    with own_precision(FLOAT_DIGITS + len(str(power.denominator))) as context:
        gamma = float(abs(context.gamma(to_mpf(context, power))))
    size = float(np.exp(np.log(np.abs(omega)) - float(power) * np.log(np.abs(alpha))).sum())
    return Rule(beta, order, None, alpha, omega, min(2 * size * gamma, 1e300))


def _guard_digits(rule: Rule) -> int:
    return _GUARD_DIGITS + max(0, math.ceil(math.log10(rule.amplification)))


def weighted_sums(
    rule: Rule,
    g: Sampler,
    v: NDArray[Any],
    shift: Fraction = Fraction(0),
    *,
    noise: bool = True,
    is_complex: bool = False,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Apply a rule to g(s + shift) at a flat array of v, and bound the rounding in each sum.

    With ``digits`` v holds fractions, and the results hold numbers of the private context.
    For a real G the conjugate poles just double the real part, so only a complex G samples them.
    """
    if rule.digits is None:
        return _float_sums(rule, g, v, float(shift), noise, is_complex)
    values, rounding = np.empty(len(v), dtype=object), np.zeros(len(v), dtype=object)
    with own_precision(rule.digits + _guard_digits(rule)) as context:
        poles = [context.convert(pole) for pole in rule.poles]
        weights = [context.convert(weight) for weight in rule.weights]
        if is_complex:
            poles += [pole.conjugate() for pole in poles]
            weights += [weight.conjugate() for weight in weights]
        offset = to_mpf(context, shift)
        for i, point in enumerate(v):
            scale = to_mpf(context, 1 / Fraction(point))
            points = [pole * scale for pole in poles]
            samples = g.precise([s + offset for s in points] if shift else points)
            total = context.fdot(weights, samples)
            values[i] = -scale * (total if is_complex else 2 * total.real)
            if noise and any(samples):
                pairs = zip(weights, samples, strict=True)
                bits = max(context.mag(weight) + context.mag(sample) for weight, sample in pairs)
                rounding[i] = context.ldexp(context.eps * scale * rule.order, bits)
    return values, rounding


def _float_sums(
    rule: Rule, g: Sampler, v: FloatArray, shift: float, noise: bool, is_complex: bool
) -> tuple[NDArray[Any], FloatArray]:
    values, rounding = np.empty(len(v), complex if is_complex else float), np.zeros(len(v))
    poles, weights = rule.poles, 2 * rule.weights
    if is_complex:
        poles, weights = (np.r_[half, half.conj()] for half in (rule.poles, rule.weights))
    for start in range(0, len(v), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        with np.errstate(all="ignore"):  # The caller checks for overflow.
            scale = 1 / v[chunk]
            points = np.outer(poles, scale).ravel()
            samples = g.floats(points + shift if shift else points).reshape(len(poles), -1)
            totals = weights @ samples
            values[chunk] = -scale * (totals if is_complex else totals.real)
            if noise:
                rounding[chunk] = EPSILON * scale * (np.abs(weights) @ np.abs(samples))
    return values, rounding


class _Denominator:
    """Q(z) in fixed-point integers, which are ten times faster than mpmath's numbers."""

    def __init__(self, beta: Fraction, order: int, bits: int) -> None:
        self.bits = bits
        self.coefficients = [1 << bits]
        coefficient = Fraction(1 << bits)
        for j in range(order):
            coefficient *= Fraction(j - order, j + 1) * (order + beta - 1 + j)
            self.coefficients.append(round(coefficient))

    def fixed(self, z: complex) -> tuple[int, int]:
        """Convert a complex number to fixed point."""
        return int(z.real * 2.0**60) << self.bits - 60, int(z.imag * 2.0**60) << self.bits - 60

    def newton(self, x: int, y: int) -> tuple[tuple[int, int], tuple[int, int]]:
        """Return Q/Q' and Q' at x + iy, by Horner's scheme."""
        bits = self.bits
        a = b = c = d = 0  # Q = a + ib and Q' = c + id
        for coefficient in self.coefficients:
            c, d = (c * x - d * y >> bits) + a, (c * y + d * x >> bits) + b
            a, b = (a * x - b * y >> bits) + coefficient, a * y + b * x >> bits
        norm = c * c + d * d or 1
        return ((a * c + b * d << bits) // norm, (b * c - a * d << bits) // norm), (c, d)


def _initial_roots(beta: float, order: int) -> ComplexArray:
    """Estimate the roots of Q from their asymptotic positions at large order.

    Q is a generalised Bessel polynomial, whose roots tend to 2ν u with ν = n + (β - 1)/2 and
    √(1 + u²) + ln[u / (1 + √(1 + u²))] evenly spaced on the imaginary axis (DLMF §10.41).
    """
    phases = 1j * np.pi * (np.arange(order) - (order - 1) / 2) / (order + 0.5)
    u = 0.66 * np.exp(phases)
    for _ in range(8):
        root = np.sqrt(1 + u * u)
        u -= (root + np.log(u / (1 + root)) - phases) * u / root
    # The offset breaks the mirror symmetry, so that a conjugate pair can become two real roots.
    guesses = max(2 * order + beta - 1, order) * u + (beta - 2) * (1 - u.real) + 0.03j
    return np.asarray(guesses, dtype=complex)


@lru_cache(maxsize=256)
def float_roots(beta: Fraction, order: int) -> ComplexArray:
    """Find all roots of Q to float64 accuracy, by the Aberth-Ehrlich iteration.

    A companion matrix fails from order 30 on, because it rounds the coefficients of Q.
    """
    polynomial = _Denominator(beta, order, 128 + 2 * order)
    scale = 1 << polynomial.bits
    roots = _initial_roots(float(beta), order)
    unconverged = list(range(order))
    for _ in range(_MAX_SWEEPS):
        for j in unconverged.copy():
            (real, imag), _derivative = polynomial.newton(*polynomial.fixed(roots[j]))
            newton = complex(real / scale, imag / scale)
            gaps = roots[j] - roots
            gaps[j] = np.inf
            roots[j] -= newton / (1 - newton * (1 / gaps).sum())
            if abs(newton) < 1e-9 * abs(roots[j]) + 1e-15:
                unconverged.remove(j)
        if not unconverged:
            return read_only(roots)
    raise PdfevoError(
        "The search for the poles of the inversion formula did not converge for beta = "
        f"{float(beta):g} and order {order}. Try a lower order."
    )


def has_only_pairs(beta: Fraction, order: int) -> bool:
    """Return whether every pole is one of a complex-conjugate pair."""
    if order + beta <= 1:  # Q's constant term is then of either sign, or zero.
        return False
    roots = float_roots(beta, order)
    return bool((np.abs(roots.imag) > 1e-6 * (1 + np.abs(roots))).all())


@lru_cache(maxsize=256)
def poles_and_weights(
    beta: Fraction, order: int, digits: int
) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """Return the poles α above the real axis and their weights ω, as mpmath numbers.

    The weight is α^(β-1) times the approximant's residue. The Wronskian of its numerator and
    denominator turns that into ω = n! α^(2n+β-2) / (Γ(n+β-1) Q'(α)²) for even n, in which
    nothing cancels.
    """
    bits = math.ceil(3.33 * digits) + 2 * order + 80
    polynomial = _Denominator(beta, order, bits)
    roots = float_roots(beta, order)
    poles, weights = [], []
    with own_precision(digits + 5) as context:
        power = to_mpf(context, 2 * order + beta - 2)
        factor = context.factorial(order) * context.rgamma(to_mpf(context, order + beta - 1))
        for root in sorted(roots[roots.imag > 0], key=lambda root: root.imag):
            x, y = polynomial.fixed(root)
            # Newton's method doubles the 40 correct bits of a float64 root in each step.
            for _ in range(math.ceil(math.log2(bits / 40)) + 1):
                (dx, dy), slope = polynomial.newton(x, y)
                x, y = x - dx, y - dy
            pole, derivative = (
                context.mpc(context.ldexp(real, -bits), context.ldexp(imag, -bits))
                for real, imag in ((x, y), slope)
            )
            poles.append(to_public(pole))
            weights.append(to_public(factor * pole**power / derivative**2))
    return tuple(poles), tuple(weights)
