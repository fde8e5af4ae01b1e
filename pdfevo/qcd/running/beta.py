"""The running of a = α_s/4π at fixed nf, solved exactly, and its decoupling.

The equation is da/dln μ² = -β0 a² p(a), with p(a) = 1 + (β1/β0) a + (β2/β0) a² cut to the
number of loops. Partial fractions over the roots of p integrate it in closed form.
Coefficients: Vogt, hep-ph/0408244, section 2.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import ComplexArray, FloatArray, read_only

_NEWTON_LIMIT = 100


def beta_coefficients(nf: int) -> tuple[float, float, float]:
    """β0, β1 and β2 in the MS-bar scheme."""
    return 11 - 2 / 3 * nf, 102 - 38 / 3 * nf, 2857 / 2 - 5033 / 18 * nf + 325 / 54 * nf**2


@dataclass(frozen=True, eq=False)
class BetaFunction:
    """The beta function for one nf and number of loops, with its integrals.

    Use `beta_function` to get one.
    """

    beta0: float
    b1: float
    b2: float
    roots: ComplexArray
    residues: ComplexArray

    def p(self, a: FloatArray) -> FloatArray:
        """The beta function divided by its leading term."""
        return 1 + a * (self.b1 + a * self.b2)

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
        return float(self.log_scale(-self.b1 / (2 * self.b2))) if self.b2 < 0 else 0.0

    @property
    def log_lambda(self) -> float:
        """`log_scale` at μ = Λ, defined by β0 ln(μ²/Λ²) = 1/a + (β1/β0) ln(β0 a) + O(a)."""
        logs = np.log(-self.roots) @ (self.residues / self.roots**2)
        return -float(logs.real + self.b1 * math.log(self.beta0)) / self.beta0

    def coupling(self, log_scale: FloatArray) -> FloatArray:
        """Invert `log_scale`. It is convex in 1/a, so Newton's method cannot stray."""
        if not self.roots.size:
            return 1 / (self.beta0 * log_scale)
        u = self.beta0 * np.abs(log_scale) + 3 * self.b1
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
    beta0, beta1, beta2 = beta_coefficients(nf)
    b1 = beta1 / beta0 if loops > 1 else 0.0
    b2 = beta2 / beta0 if loops > 2 else 0.0
    roots = np.roots([b2, b1, 1.0]).astype(complex)
    return BetaFunction(beta0, b1, b2, roots, 1 / (b1 + 2 * b2 * roots))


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


def decouple(a: float, log_ratio: float, loops: int, *, upward: bool) -> float:
    """Carry the coupling across a pole-mass threshold, where L = `log_ratio` = ln(μ_r²/m²).

    Upward, a' = a + (2/3) L a² + (14/3 + (38/3) L + (4/9) L²) a³ (Chetyrkin, Kniehl and
    Steinhauser, hep-ph/9706430). Downward is the exact inverse, or NaN if there is none.
    """
    c1 = 2 / 3 * log_ratio if loops > 1 else 0.0
    c2 = 14 / 3 + 38 / 3 * log_ratio + 4 / 9 * log_ratio**2 if loops > 2 else 0.0
    if upward:
        return a * (1 + a * (c1 + a * c2))
    below = a
    for _ in range(_NEWTON_LIMIT):
        slope = 1 + below * (2 * c1 + 3 * c2 * below)
        if slope <= 0:
            break
        step = (below * (1 + below * (c1 + below * c2)) - a) / slope
        below -= step
        if abs(step) <= 1e-12 * below:
            return below
    return math.nan
