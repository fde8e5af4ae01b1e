"""The beta function, and the running of a = α_s/4π at a fixed number of flavours.

    da/dln μ² = -β0 a² p(a),    p(a) = 1 + (β1/β0) a + (β2/β0) a² + ...

Each loop adds one term to p. The coefficients are from Vogt, hep-ph/0408244, section 2, and
van Ritbergen, Vermaseren and Larin, hep-ph/9701390.

`ExactRunning` solves this equation exactly, and `ExpandedRunning` as a series. Each defines an
evolution time t, close to ln a, in which the partons vary smoothly and a has a closed form.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.moments.constants import ZETA3

Z_MASS = 91.1876
"""The mass of the Z boson in GeV, which is the usual reference scale of the couplings."""

_SAFE_TO_EXPAND_ABOUT = 0.7  # about a smaller α_s, the expanded solution is always well behaved
_NEWTON_LIMIT = 100


def beta_coefficients(nf: int) -> tuple[float, float, float, float]:
    """β0 to β3 in the MS-bar scheme."""
    beta3 = (
        (149753 / 6 + 3564 * ZETA3)
        - (1078361 / 162 + 6508 / 27 * ZETA3) * nf
        + (50065 / 162 + 6472 / 81 * ZETA3) * nf**2
        + 1093 / 729 * nf**3
    )
    beta2 = 2857 / 2 - 5033 / 18 * nf + 325 / 54 * nf**2
    return 11 - 2 / 3 * nf, 102 - 38 / 3 * nf, beta2, beta3


@dataclass(frozen=True, eq=False)
class BetaFunction:
    """The beta function for one nf and number of loops, as made by `beta_function`.

    Its integrals follow from the partial fractions 1/p(a) = Σ_i residues_i / (a - roots_i).
    """

    beta0: float
    b: tuple[float, ...]
    """The coefficients β_i/β0 of p, starting with 1."""
    roots: ComplexArray
    residues: ComplexArray

    def p(self, a: FloatArray) -> FloatArray:
        """The beta function divided by its leading term."""
        total = 0 * a + self.b[-1]
        for coefficient in self.b[-2::-1]:
            total = total * a + coefficient
        return total

    def log_scale(self, a: ArrayLike) -> FloatArray:
        """The ln μ² at which the coupling is `a`, up to a constant of integration."""
        u = 1 / np.asarray(a, dtype=float)
        logs = np.log(1 - u[..., None] * self.roots) @ (self.residues / self.roots**2)
        return (u - logs.real) / self.beta0

    @property
    def lowest_log_scale(self) -> float:
        """`log_scale` at the Landau pole.

        With six flavours at three loops β2 is negative and there is no pole; the solution
        then ends where p peaks, at α_s ≈ 5.
        """
        return float(self.log_scale(-self.b[1] / (2 * self.b[2]))) if self.b[-1] < 0 else 0.0

    @property
    def log_lambda(self) -> float:
        """`log_scale` at μ = Λ, defined by β0 ln(μ²/Λ²) = 1/a + (β1/β0) ln(β0 a) + O(a)."""
        logs = np.log(-self.roots) @ (self.residues / self.roots**2)
        return -float(logs.real + sum(self.b[1:2]) * math.log(self.beta0)) / self.beta0

    def coupling(self, log_scale: FloatArray) -> FloatArray:
        """The coupling a at a given `log_scale`, found by Newton's method.

        The method converges because `log_scale` is a convex function of u = 1/a.
        """
        if not self.roots.size:
            return 1 / (self.beta0 * log_scale)
        u = self.beta0 * np.abs(log_scale) + 3 * self.b[1]
        for _ in range(_NEWTON_LIMIT):
            step = (self.log_scale(1 / u) - log_scale) * self.beta0 * self.p(1 / u)
            u = u - step
            if (np.abs(step) <= 1e-9 * u).all():  # the next step would be below rounding
                break
        return 1 / u

    def tau(self, a_from: float, a_to: float) -> float:
        """The integral of a over ln μ² between two values of the coupling."""
        logs = np.log((a_to - self.roots) / (a_from - self.roots)) @ (self.residues / self.roots)
        return (math.log(a_from / a_to) - float(logs.real)) / self.beta0


@cache
def beta_function(nf: int, loops: int) -> BetaFunction:
    """The beta function with `nf` flavours, truncated at `loops` loops."""
    beta = beta_coefficients(nf)[:loops]
    b = tuple(coefficient / beta[0] for coefficient in beta)
    roots = np.roots(b[::-1]).astype(complex)
    slopes = np.polyval(np.polyder(b[::-1]), roots).astype(complex)
    return BetaFunction(beta[0], b, roots, 1 / slopes)


@lru_cache(maxsize=64)
def scale_mixing(nf: int, loops: int, log_ratio: float) -> FloatArray:
    """The matrix that expands powers of the coupling at one scale in its powers at another scale.

    Entry (j, k) is the coefficient of a(μ²)^(j+1) in a(μ² exp(-`log_ratio`))^(k+1). The expansion
    is the Taylor series in ln μ², in which each derivative takes a^n to -n Σ β_i a^(n+i+1).
    """
    slope = sum(
        np.eye(loops, k=-1 - i) * beta * np.arange(1, loops + 1)
        for i, beta in enumerate(beta_coefficients(nf))
    )
    terms = (np.linalg.matrix_power(log_ratio * slope, n) / math.factorial(n) for n in range(loops))
    return read_only(np.asarray(sum(terms)))


class ExactRunning(NamedTuple):
    """The exact solution with the value `a0` at ln μ² = `log0`. Its evolution time is ln a."""

    beta: BetaFunction
    a0: float
    log0: float
    origin: float
    """The constant of integration: ln μ² minus the beta function's `log_scale`."""

    @property
    def log_landau_pole(self) -> float:
        """The ln μ² of the Landau pole."""
        return self.origin + self.beta.lowest_log_scale

    def a(self, log_mu2: FloatArray) -> FloatArray:
        """The coupling at ln μ²."""
        return self.beta.coupling(log_mu2 - self.origin)

    def time(self, log_mu2: FloatArray) -> FloatArray:
        """The evolution time at ln μ²."""
        return np.log(self.a(log_mu2))

    def log_mu2(self, t: FloatArray) -> FloatArray:
        """The inverse of `time`."""
        return self.origin + self.beta.log_scale(np.exp(t))

    def a_and_jacobian(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coupling a and the product a dln μ²/dt, at the evolution time t."""
        a = np.exp(t)
        return a, -1 / (self.beta.beta0 * self.beta.p(a))


class ExpandedRunning(NamedTuple):
    """The series for the coupling that NNPDF use, expanded about the value a0 that fixes `exact`.

    With b_i = β_i/β0 and ℓ = ln(μ²/μ0²), the exact solution obeys

        a = a₁ [1 + a b1 ln(a/a0) + a (a - a0) c2 + a (a² - a0²) c3/2 + ...],

    where c2 = b2 - b1² and c3 = b3 - 2 b1 b2 + b1³. Iterating this gives, from one loop to four,

        a₁ = a0 / (1 + β0 a0 ℓ),    a₂ = a₁ [1 + b1 a₁ ln(a₁/a0)],
        a₃ = a₁ [1 + a₂ b1 ln(a₂/a0) + a₁ (a₁ - a0) c2],
        a₄ = a₁ [1 + a₃ b1 ln(a₃/a0) + a₂ (a₂ - a0) c2 + a₁ (a₁² - a0²) c3/2].

    The relative error of each a_n is of order aⁿ. EKO has the same a₁, a₂ and a₃, but a different
    a₄. The evolution time is ln a₁.
    """

    exact: ExactRunning

    @property
    def log_landau_pole(self) -> float:
        """The ln μ² of the Landau pole."""
        return float(self.log_mu2(np.array(math.inf)))

    def falls_with_the_scale(self) -> bool:
        """Whether the coupling stays positive and falls above the scale of the expansion point."""
        if 4 * math.pi * self.exact.a0 < _SAFE_TO_EXPAND_ABOUT:
            return True
        with np.errstate(invalid="ignore"):
            a, _ = self.a_and_jacobian(math.log(self.exact.a0) - np.linspace(0, 5, 200))
        return bool(a[-1] > 0 and (np.diff(a) < 0).all())

    def a(self, log_mu2: FloatArray) -> FloatArray:
        """The coupling at ln μ²."""
        return self.a_and_jacobian(self.time(log_mu2))[0]

    def time(self, log_mu2: FloatArray) -> FloatArray:
        """The evolution time at ln μ²."""
        beta, a0, log0, _ = self.exact
        return -np.log(1 / a0 + beta.beta0 * (log_mu2 - log0))

    def log_mu2(self, t: FloatArray) -> FloatArray:
        """The inverse of `time`."""
        beta, a0, log0, _ = self.exact
        return log0 + (np.exp(-t) - 1 / a0) / beta.beta0

    def a_and_jacobian(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coupling a and the product a dln μ²/dt, at the evolution time t."""
        beta, a0, *_ = self.exact
        _, b1, b2, b3 = (*beta.b, 0.0, 0.0, 0.0)[:4]
        c2, c3 = b2 - b1**2, b3 - 2 * b1 * b2 + b1**3
        a1 = np.exp(t)
        a = a2 = a1 * (1 + b1 * a1 * np.log(a1 / a0))
        if len(beta.b) > 2:
            a = a1 * (1 + a1 * (a1 - a0) * c2 + a2 * b1 * np.log(a2 / a0))
        if len(beta.b) > 3:
            powers = a2 * (a2 - a0) * c2 + a1 * (a1**2 - a0**2) * c3 / 2
            a = a1 * (1 + a * b1 * np.log(a / a0) + powers)
        return a, -a / (beta.beta0 * a1)
