"""The leading-order k(s), cut into terms that each follow a single power of s.

Over an interval τ a parton spends some time t as a quark and τ - t as a gluon. With
E = exp[t Φ_f + (τ - t) Φ_g] and z = Θ_f Θ_g t (τ - t), summing over all its changes gives

    k_gf = Θ_g ∫ E ₀F₁(1; z) dt,    k_gg = exp(τ Φ_g) + Θ_f Θ_g ∫ (τ - t) E ₀F₁(2; z) dt,
    k_fg = Θ_f ∫ E ₀F₁(1; z) dt,    k_ff = exp(τ Φ_f) + Θ_f Θ_g ∫ t E ₀F₁(2; z) dt,

for t from 0 to τ. Each integrand is s^(-β) times a series in 1/s, with β = 1 + 12 (τ - t) + 16t/3,
which is what the inversion rule needs. Every function here takes arrays or mpmath numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pdfevo.laplace.inverter.precision import to_mpf
from pdfevo.qcd.leading_order import k_nonsinglet, k_singlet
from pdfevo.qcd.splitting.unpolarised.lo import (
    phi_f,
    phi_g,
    theta_f,
    theta_g,
)

ENTRIES = {"FF": (0, 0), "FG": (0, 1), "GF": (1, 0), "GG": (1, 1)}
"""Where each singlet kernel is in the matrix k(s)."""

# Φ_g and Φ_f fall like these multiples of -ln s.
GLUON_SLOPE = Fraction(12)
QUARK_SLOPE = Fraction(16, 3)

# At β = -1, -2, ... a term holds a derivative of δ(v), the limit of its neighbours.
_CLEARANCE = 1e-9


class Transforms(NamedTuple):
    """Some transforms with a common exponent: k(s + shift) = leading s^(-β) + rest(s)."""

    beta: float
    rest: Callable[[Any], Sequence[Any]]
    leading: float = 0.0
    shift: int = 0


def whole(name: str, tau: float, nf: int) -> Transforms:
    """A kernel's transform in one piece, with the exponent that the paper gives it."""
    if name == "NS":
        beta = _off_poles(float(QUARK_SLOPE * tau))
        return Transforms(beta, lambda s: [k_nonsinglet(s, _like(s, beta, QUARK_SLOPE))])
    if name in ("GF", "FG"):
        return Transforms(1.0, lambda s: [k_singlet(s, tau, nf)[ENTRIES[name]]])
    slope = GLUON_SLOPE if name == "GG" else QUARK_SLOPE
    beta = _off_poles(float(slope * tau))
    return Transforms(beta, lambda s: [k_singlet(s, _like(s, beta, slope), nf)[ENTRIES[name]]])


def short_sum(name: str, tau: float, nf: int) -> Iterator[Transforms]:
    """Three terms of k_gf = ∫ k_gg(τ - t) Θ_g exp(t Φ_f) dt, or of k_fg, which has Θ_f."""
    for beta, quark, gluon, weight in _times(tau, 3):

        def rest(s: Any, times: Any = (quark, gluon), weight: float = weight) -> list[Any]:
            t, remaining = (_like(s, time) for time in times)
            change = theta_g(s) if name == "GF" else theta_f(s, nf)
            return [weight * k_singlet(s, remaining, nf)[1, 1] * change * k_nonsinglet(s, t)]

        yield Transforms(beta, rest)


def unchanged(gluon: bool, tau: float, nf: int) -> Transforms:
    """exp(τ Φ_g) or exp(τ Φ_f), the part in which a parton keeps its kind.

    The leading power is set apart, so that the rest keeps its digits however small τ is.
    """
    slope = GLUON_SLOPE if gluon else QUARK_SLOPE
    constant = Fraction(33 - 2 * nf, 3) if gluon else Fraction(4)
    beta = _off_poles(float(slope * tau))
    leading = float(np.exp(beta * (float(constant / slope) - np.euler_gamma)))
    # Φ_f is regular right of s = -1, and its kernel falls like exp(-v).
    shift = 0 if gluon else -1

    def rest(s: Any) -> list[Any]:
        functions = getattr(s, "context", np)
        euler = np.euler_gamma if functions is np else functions.euler
        phi = phi_g(s, nf) if gluon else phi_f(s + shift)
        log_s = functions.log(s)
        excess = (phi - _like(s, constant)) / _like(s, slope) + log_s + euler
        return [leading * functions.exp(-beta * log_s) * functions.expm1(beta * excess)]

    return Transforms(beta, rest, leading, shift)


def changed(tau: float, nf: int) -> Iterator[Transforms]:
    """Gauss-Legendre terms of the four integrals over t, in the order of `ENTRIES`."""
    for beta, quark, gluon, weight in _times(tau, 3 + int(np.ceil(25 * abs(tau)))):

        def rest(s: Any, times: Any = (quark, gluon), weight: float = weight) -> list[Any]:
            t, remaining = (_like(s, time) for time in times)
            to_quark, to_gluon = theta_f(s, nf), theta_g(s)
            common = weight * getattr(s, "context", np).exp(t * phi_f(s) + remaining * phi_g(s, nf))
            z = to_quark * to_gluon * t * remaining
            odd, even = common * _hyp0f1(1, z), common * _hyp0f1(2, z) * to_quark * to_gluon
            return [t * even, to_quark * odd, to_gluon * odd, remaining * even]

        yield Transforms(beta, rest)


def _times(tau: float, count: int) -> list[tuple[float, Fraction, Fraction, float]]:
    """β, the times as a quark and as a gluon, and the weight, with the lowest β first."""
    times = []
    for node, weight in zip(*np.polynomial.legendre.leggauss(count), strict=True):
        quark = Fraction(float(tau * (1 + node) / 2))
        beta = _off_poles(float(1 + GLUON_SLOPE * (tau - quark) + QUARK_SLOPE * quark))
        # The rule is exact only if β is, so the rounding of β goes into the time.
        gluon = (Fraction(beta) - 1 - QUARK_SLOPE * quark) / GLUON_SLOPE
        times.append((beta, quark, gluon, float(tau * weight / 2)))
    return sorted(times)


def _off_poles(beta: float) -> float:
    nearest = round(beta)
    on_pole = beta == 0 or (nearest < 0 and abs(beta - nearest) < _CLEARANCE)
    return nearest + _CLEARANCE if on_pole else beta


def _like(s: Any, number: float | Fraction, divisor: Fraction = Fraction(1)) -> Any:
    """number / divisor in the precision of s."""
    exact = Fraction(number) / divisor
    return to_mpf(s.context, exact) if hasattr(s, "context") else float(exact)


def _hyp0f1(b: int, z: Any) -> Any:
    if hasattr(z, "context"):
        return z.context.hyp0f1(b, z)
    from scipy.special import hyp0f1

    return hyp0f1(b, z)
