"""The Block-Durand rule: G(v) ≈ -(2/v) Σ_j Re[ω_j g(α_j / v)]."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError
from pdfevo.laplace.inverter.pade import has_only_pairs, poles_and_weights
from pdfevo.laplace.inverter.points import checked_points, shaped_like
from pdfevo.laplace.inverter.precision import (
    EPSILON,
    FLOAT_DIGITS,
    checked_digits,
    exact_number,
    own_precision,
    to_mpf,
)
from pdfevo.laplace.inverter.sampling import Sampler
from pdfevo.laplace.inverter.types import Exact, Exacts, Function, Precise, PreciseArray

MAX_ORDER = 200
MAX_BETA = 100
MAX_FLOAT_AMPLIFICATION = 1e9
"""With this much, a sum in float64 still has six or seven digits."""

_GUARD_DIGITS = 5
# Small enough for the samples of one block to stay in the processor's cache.
_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class Rule:
    """The poles and weights of one inversion rule; `rule` makes it.

    They solve Γ(β + k) Σ_j ω_j / α_j^(β+k) = -1 for k < 2·order, where the sum also runs over
    the complex conjugates, which are not stored.

    Attributes
    ----------
    beta : Fraction
        The exponent β, exactly as it was given.
    order : int
        The number of poles, the paper's 2N.
    digits : int or None
        The decimal digits that survive in a sum; None for float64.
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
    def invert(self, g: Function, v: Exacts) -> FloatArray | PreciseArray: ...
    @overload
    def invert(self, g: Function, v: Exact) -> "float | Precise": ...
    def invert(self, g: Function, v: Exact | Exacts) -> object:
        """Give the rule's bare sum, with none of the checks and choices of `laplace.invert`.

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
                f"this rule magnifies float64's rounding {self.amplification:.0e} times; "
                "make it with digits= or a lower order"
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
    """Give the Block-Durand rule that is exact for v^(β-1) times any polynomial below 2·order.

    Poles and weights come from the closed-form Padé approximant of ₁F₁(1; β; z) / Γ(β) (Block
    and Durand, Eur. Phys. J. C 71 (2011) 1806, Appendix A). Rules are cached.

    Parameters
    ----------
    beta : float, Fraction, str or mpmath number
        The exponent in g(s) ~ s^(-β); not 0, -1, -2, ...
    order : int
        The number of poles, the paper's 2N; even.
    digits : int, optional
        Give mpmath numbers with enough guard digits for sums to keep this many.

    Returns
    -------
    Rule

    Raises
    ------
    InputError
        If a pole is real, as happens for a low order and β < -1; it names an order that works.
    """
    return build_rule(checked_beta(beta), checked_order(order), checked_digits(digits))


def checked_beta(beta: Any) -> Fraction:
    """Check an exponent, and give it exactly."""
    exact = exact_number(beta, "beta")
    if exact <= 0 and exact.denominator == 1:
        raise InputError(
            f"beta = {exact} belongs to a Dirac delta or one of its derivatives, which is not a "
            "function; subtract the polynomial part of g(s) and invert the rest"
        )
    if abs(exact) > MAX_BETA:
        raise InputError(f"beta must be from -{MAX_BETA} to {MAX_BETA}, not {beta}")
    return exact


def checked_order(order: Any) -> int:
    """Check a number of poles."""
    if not isinstance(order, Integral) or order % 2 or not 2 <= int(order) <= MAX_ORDER:
        raise InputError(
            f"order is the number of poles, which come in pairs: it must be an even whole number "
            f"from 2 to {MAX_ORDER}, not {order!r}"
        )
    return int(order)


def lowest_order(beta: Fraction) -> int:
    """Give the lowest order whose poles are all complex pairs."""
    return next(order for order in range(2, MAX_ORDER, 2) if has_only_pairs(beta, order))


@lru_cache(maxsize=256)
def build_rule(beta: Fraction, order: int, digits: int | None) -> Rule:
    """Build a rule from checked arguments; β may be 0, -1, ..., and -1 gives Algorithm II."""
    if not has_only_pairs(beta, order):
        raise InputError(
            f"with beta = {float(beta):g} and order {order} a pole lies on the real axis, among "
            f"the singularities of g; use order={lowest_order(beta)} or more"
        )
    if digits is not None:
        rough = build_rule(beta, order, None)
        poles, weights = poles_and_weights(beta, order, digits + _guard_digits(rough))
        pair = (read_only(np.array(numbers, dtype=object)) for numbers in (poles, weights))
        return Rule(beta, order, digits, next(pair), next(pair), rough.amplification)
    poles, weights = poles_and_weights(beta, order, FLOAT_DIGITS + _GUARD_DIGITS)
    alpha, omega = (read_only(np.array(numbers, dtype=complex)) for numbers in (poles, weights))
    # A rule for β = 0, -1, ... sends polynomials in s to zero, so 1/s is its yardstick.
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
    For a real G the poles below the axis only double the real part; a complex G needs them.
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
    for start in range(0, len(v), _BLOCK):
        block = slice(start, start + _BLOCK)
        with np.errstate(all="ignore"):  # The caller looks at the results.
            scale = 1 / v[block]
            points = np.outer(poles, scale).ravel()
            samples = g.floats(points + shift if shift else points).reshape(len(poles), -1)
            totals = weights @ samples
            values[block] = -scale * (totals if is_complex else totals.real)
            if noise:
                rounding[block] = EPSILON * scale * (np.abs(weights) @ np.abs(samples))
    return values, rounding
