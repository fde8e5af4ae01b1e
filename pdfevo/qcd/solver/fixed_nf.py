"""k(s) along one leg of fixed nf: the exact solution of the truncated DGLAP equation.

With t = ln a(μ_r²), the equation is df/dt = -Σ a^k γ_k f / (β0 p(a)).
"""

import math
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.anomalous import anomalous_dimensions, nonsinglet_dimensions
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.solver.magnus import path_ordered
from pdfevo.qcd.splitting.unpolarised.lo import k_singlet
from pdfevo.qcd.theory import Theory

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class FixedNf:
    """Evolution from one factorisation scale to several, at one nf."""

    def __init__(self, theory: Theory, nf: int, from_q2: float, to_q2: list[float]) -> None:
        self._nf, self._loops, self._beta = nf, theory.loops, theory.coupling.beta(nf)
        self._mixing = _scale_mixing(theory, nf)
        t = np.log(theory.coupling.a(theory.mur2_over_muf2 * np.array([from_q2, *to_q2]), nf))
        self._start, self._ends = t[0], t[1:]
        half = (self._ends - self._start)[:, None] / 2
        self._integrals = half * (_WEIGHTS @ self._factors(self._start + half * (1 + _NODES)))

    def _factors(self, t: FloatArray) -> FloatArray:
        """What multiplies each γ_k in d/dt, along a new last axis."""
        a = np.exp(t)[..., None]
        return a ** np.arange(self._loops) @ self._mixing / (-self._beta.beta0 * self._beta.p(a))

    def nonsinglet(self, s: ComplexArray) -> ComplexArray:
        """The plus, minus and valence factors, of shape (3, ends, len(s))."""
        return np.exp(self._integrals @ _nonsinglet(s.tobytes(), self._nf, self._loops))

    def singlet(self, s: ComplexArray, tightening: float) -> tuple[ComplexArray, ComplexArray]:
        """The plus factor, (ends, len(s)), and the matrix on (Σ, g), (2, 2, ends, len(s))."""
        plus, singlet = _singlet(s.tobytes(), self._nf, self._loops)
        if self._loops == 1:
            matrix = k_singlet(s, self._integrals, self._nf)
        else:
            matrix = path_ordered(
                lambda t: self._factors(t) @ singlet, self._start, self._ends, tightening
            )
        return np.exp(self._integrals @ plus), matrix


def _scale_mixing(theory: Theory, nf: int) -> FloatArray:
    """Entry (j, k) is the coefficient of a(μ_r²)^(j+1) in a(μ_f²)^(k+1).

    Vogt, hep-ph/0408244, section 2.
    """
    beta0, beta1, _ = beta_coefficients(nf)
    log = math.log(theory.mur2_over_muf2)
    shift = beta0 * log
    mixing = np.array([[1, 0, 0], [shift, 1, 0], [beta1 * log + shift**2, 2 * shift, 1]])
    return mixing[: theory.loops, : theory.loops]


@lru_cache(maxsize=64)
def _nonsinglet(s: bytes, nf: int, loops: int) -> ComplexArray:
    return read_only(nonsinglet_dimensions(np.frombuffer(s, dtype=complex), nf, loops))


@lru_cache(maxsize=64)
def _singlet(s: bytes, nf: int, loops: int) -> tuple[ComplexArray, ComplexArray]:
    gamma = anomalous_dimensions(np.frombuffer(s, dtype=complex), nf, loops)
    return read_only(gamma.plus), read_only(np.moveaxis(gamma.singlet, 0, 2).copy())
