"""The running of a = α_s/4π at fixed nf, solved exactly.

The equation is da/dln μ² = -β0 a² p(a), with p(a) = 1 + (β1/β0) a + (β2/β0) a² + ... cut to
the number of loops. Partial fractions over the roots of p integrate it in closed form.
Coefficients: Vogt, hep-ph/0408244, section 2; van Ritbergen, Vermaseren and Larin, hep-ph/9701390.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.moments.harmonic import ZETA3

Z_MASS = 91.1876
"""The mass of the Z boson in GeV, which is the usual reference scale of the couplings."""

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
    """The beta function for one nf and number of loops, with its integrals.

    Use `beta_function` to get one.
    """

    beta0: float
    b: tuple[float, ...]
    """The coefficients of p, from 1 up."""
    roots: ComplexArray
    residues: ComplexArray

    def p(self, a: FloatArray) -> FloatArray:
        """The beta function divided by its leading term."""
        total = 0 * a + self.b[-1]
        for coefficient in self.b[-2::-1]:
            total = total * a + coefficient
        return total

    def log_scale(self, a: ArrayLike) -> FloatArray:
        """Give ln μ² at which the coupling is `a`, up to a constant."""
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
        """Invert `log_scale`. It is convex in 1/a, so Newton's method cannot stray."""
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
    """The beta function with `nf` flavours, cut at `loops`."""
    beta = beta_coefficients(nf)[:loops]
    b = tuple(coefficient / beta[0] for coefficient in beta)
    roots = np.roots(b[::-1]).astype(complex)
    slopes = np.polyval(np.polyder(b[::-1]), roots).astype(complex)
    return BetaFunction(beta[0], b, roots, 1 / slopes)


@lru_cache(maxsize=64)
def scale_mixing(nf: int, loops: int, log_ratio: float) -> FloatArray:
    """Entry (j, k) is the coefficient of a(μ²)^(j+1) in a(μ² exp(-`log_ratio`))^(k+1).

    It is the Taylor series in ln μ², whose every derivative takes a^n to -n Σ β_i a^(n+i+1).
    """
    slope = sum(
        np.eye(loops, k=-1 - i) * beta * np.arange(1, loops + 1)
        for i, beta in enumerate(beta_coefficients(nf))
    )
    terms = (np.linalg.matrix_power(log_ratio * slope, n) / math.factorial(n) for n in range(loops))
    return read_only(np.asarray(sum(terms)))
