"""The leading-order k(s), split into terms that each fall like a single power of s.

The matrix k(s) solves the DGLAP equation for the Mellin moment N = s + 1. In the notation of Block
and Durand, f is the singlet and g is the gluon. The LO anomalous dimensions are Φ_f (quark to
quark), Φ_g (gluon to gluon), Θ_f (gluon to quark) and Θ_g (quark to gluon).

Over an interval τ = ∫ α_s/4π dln Q², a parton spends t as a quark and τ - t as a gluon. With
E = exp[t Φ_f + (τ - t) Φ_g] and z = Θ_f Θ_g t (τ - t), summing over all transitions gives

    k_gf = Θ_g ∫ E ₀F₁(1; z) dt,    k_gg = exp(τ Φ_g) + Θ_f Θ_g ∫ (τ - t) E ₀F₁(2; z) dt,
    k_fg = Θ_f ∫ E ₀F₁(1; z) dt,    k_ff = exp(τ Φ_f) + Θ_f Θ_g ∫ t E ₀F₁(2; z) dt,

for t from 0 to τ. Each integrand is s^(-β) times a series in 1/s, with β = 1 + 12 (τ - t) + 16t/3,
as the numerical Laplace inversion requires. Every function here takes arrays or mpmath numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pdfevo.laplace.inverter.precision import to_mpf
from pdfevo.qcd.leading_order import k_nonsinglet, k_singlet
from pdfevo.qcd.splitting.unpolarised.lo import phi_f, phi_g, theta_f, theta_g

ENTRIES = {"FF": (0, 0), "FG": (0, 1), "GF": (1, 0), "GG": (1, 1)}
"""Where each singlet kernel is in the matrix k(s)."""

# At large s, Φ_g and Φ_f tend to these multiples of -ln s.
GLUON_SLOPE = Fraction(12)
QUARK_SLOPE = Fraction(16, 3)

# At β = -1, -2, ... a term contains a derivative of δ(v). It is computed at a β this far away.
_INTEGER_OFFSET = 1e-9


class PowerLawTransforms(NamedTuple):
    """Transforms with a common exponent, each k(s + shift) = leading s^(-β) + rest(s)."""

    beta: float
    rest: Callable[[Any], Sequence[Any]]
    leading: float = 0.0
    shift: int = 0


def single_term(name: str, tau: float, nf: int) -> PowerLawTransforms:
    """A kernel's whole Laplace transform as one term, with the exponent of Block and Durand."""
    if name == "NS":
        beta = _avoid_integer(float(QUARK_SLOPE * tau))
        return PowerLawTransforms(
            beta, lambda s: [k_nonsinglet(s, _in_precision_of(s, beta, QUARK_SLOPE))]
        )
    if name in ("GF", "FG"):
        return PowerLawTransforms(1.0, lambda s: [k_singlet(s, tau, nf)[ENTRIES[name]]])
    slope = GLUON_SLOPE if name == "GG" else QUARK_SLOPE
    beta = _avoid_integer(float(slope * tau))
    return PowerLawTransforms(
        beta, lambda s: [k_singlet(s, _in_precision_of(s, beta, slope), nf)[ENTRIES[name]]]
    )


def three_terms(name: str, tau: float, nf: int) -> Iterator[PowerLawTransforms]:
    """Three Gauss-Legendre terms of k_gf = ∫ k_gg(τ - t) Θ_g exp(t Φ_f) dt; k_fg has Θ_f."""
    for beta, quark, gluon, weight in _quadrature_in_t(tau, 3):

        def rest(s: Any, times: Any = (quark, gluon), weight: float = weight) -> list[Any]:
            t, remaining = (_in_precision_of(s, time) for time in times)
            mixing = theta_g(s) if name == "GF" else theta_f(s, nf)
            return [weight * k_singlet(s, remaining, nf)[1, 1] * mixing * k_nonsinglet(s, t)]

        yield PowerLawTransforms(beta, rest)


def unmixed_term(gluon: bool, tau: float, nf: int) -> PowerLawTransforms:
    """exp(τ Φ_g) or exp(τ Φ_f), the term in which a parton stays a gluon or a quark throughout.

    The leading power is separated, so that the rest keeps its relative accuracy at any small τ.
    """
    slope = GLUON_SLOPE if gluon else QUARK_SLOPE
    constant = Fraction(33 - 2 * nf, 3) if gluon else Fraction(4)
    beta = _avoid_integer(float(slope * tau))
    leading = float(np.exp(beta * (float(constant / slope) - np.euler_gamma)))
    # Φ_f is regular right of s = -1, and its kernel falls like exp(-v).
    shift = 0 if gluon else -1

    def rest(s: Any) -> list[Any]:
        functions = getattr(s, "context", np)
        euler = np.euler_gamma if functions is np else functions.euler
        phi = phi_g(s, nf) if gluon else phi_f(s + shift)
        log_s = functions.log(s)
        excess = (phi - _in_precision_of(s, constant)) / _in_precision_of(s, slope) + log_s + euler
        return [leading * functions.exp(-beta * log_s) * functions.expm1(beta * excess)]

    return PowerLawTransforms(beta, rest, leading, shift)


def mixing_terms(tau: float, nf: int) -> Iterator[PowerLawTransforms]:
    """The terms in which quarks and gluons mix, in the order of `ENTRIES`.

    They are the Gauss-Legendre terms of the four integrals over t in the module's docstring.
    """
    for beta, quark, gluon, weight in _quadrature_in_t(tau, 3 + int(np.ceil(25 * abs(tau)))):

        def rest(s: Any, times: Any = (quark, gluon), weight: float = weight) -> list[Any]:
            t, remaining = (_in_precision_of(s, time) for time in times)
            to_quark, to_gluon = theta_f(s, nf), theta_g(s)
            common = weight * getattr(s, "context", np).exp(t * phi_f(s) + remaining * phi_g(s, nf))
            z = to_quark * to_gluon * t * remaining
            odd, even = common * _hyp0f1(1, z), common * _hyp0f1(2, z) * to_quark * to_gluon
            return [t * even, to_quark * odd, to_gluon * odd, remaining * even]

        yield PowerLawTransforms(beta, rest)


def _quadrature_in_t(tau: float, count: int) -> list[tuple[float, Fraction, Fraction, float]]:
    """For each node in t: β, the times as a quark and as a gluon, and the weight; sorted by β."""
    times = []
    for node, weight in zip(*np.polynomial.legendre.leggauss(count), strict=True):
        quark = Fraction(float(tau * (1 + node) / 2))
        beta = _avoid_integer(float(1 + GLUON_SLOPE * (tau - quark) + QUARK_SLOPE * quark))
        # The rule needs the exact β, so adjust the time to match the rounded value of β.
        gluon = (Fraction(beta) - 1 - QUARK_SLOPE * quark) / GLUON_SLOPE
        times.append((beta, quark, gluon, float(tau * weight / 2)))
    return sorted(times)


def _avoid_integer(beta: float) -> float:
    nearest = round(beta)
    on_pole = beta == 0 or (nearest < 0 and abs(beta - nearest) < _INTEGER_OFFSET)
    return nearest + _INTEGER_OFFSET if on_pole else beta


def _in_precision_of(s: Any, number: float | Fraction, divisor: Fraction = Fraction(1)) -> Any:
    """Return number / divisor as a float, or in the mpmath context of s if it has one."""
    exact = Fraction(number) / divisor
    return to_mpf(s.context, exact) if hasattr(s, "context") else float(exact)


def _hyp0f1(b: int, z: Any) -> Any:
    if hasattr(z, "context"):
        return z.context.hyp0f1(b, z)
    from scipy.special import hyp0f1

    return hyp0f1(b, z)
