"""The moments of ln^b(x) ln^c(1-x), as Taylor coefficients of Euler's beta function.

Both kinds of moment come from G = Γ(1 + n + δ) Γ(1 + ε) / Γ(1 + n + δ + ε):

    ∫ x^(n+δ-1) (1-x)^ε dx = G / (n + δ),        ∫ x^(n+δ) [(1-x)^(ε-1)]₊ dx = (G - 1) / ε.

Each power of δ is one of ln x, and each power of ε one of ln(1-x). With T_k = ζ(k) - S_k(n),

    ln G = -S_1(n) ε + Σ_{k ≥ 2} (-1)^k / k {ζ(k) ε^k - T_k [(δ + ε)^k - δ^k]}.

Every power of δ comes with a tail, which falls with |n| as the moment does, so nothing cancels at
large |n|.
"""

from collections.abc import Callable
from functools import cache
from math import comb, factorial

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.moments.harmonic import zeta

# With a factor ln(1-x) the pole at n = 0 is absent, so nearby the moment is its Taylor series.
_TAYLOR_RADIUS = 0.5
_TAYLOR_TERMS = 80


class BetaExpansion:
    """The series of G at an array n, from S_1(n) and a function that gives T_k(n) for a weight k.

    A coefficient is computed, and a weight asked for, only when a moment needs it.
    """

    def __init__(self, n: ComplexArray, s1: ComplexArray, tail: Callable[[int], ComplexArray]):
        self._n, self._tail = n, tail
        self._near_zero = np.flatnonzero(np.abs(n) < _TAYLOR_RADIUS)
        self._slopes: dict[tuple[int, int], ComplexArray] = {(0, 1): -s1}
        self._coefficients: dict[tuple[int, int], ComplexArray] = {}

    def _slope(self, i: int, j: int) -> ComplexArray:
        """The coefficient of δ^i ε^j in ε d(ln G)/dε, for j ≥ 1."""
        if (i, j) not in self._slopes:
            tail = self._tail(i + j) if i else self._tail(j) - _zeta(j)
            self._slopes[i, j] = _slope_factor(i, j) * tail
        return self._slopes[i, j]

    def _coefficient(self, i: int, j: int) -> ComplexArray:
        """The coefficient of δ^i ε^j in G, for j ≥ 1, from dG/dε = G d(ln G)/dε."""
        if j == 1:
            return self._slope(i, 1)
        if (i, j) not in self._coefficients:
            total = self._slope(i, j)
            for p in range(i + 1):
                for q in range(1, j):
                    total = total + self._slope(p, q) * self._coefficient(i - p, j - q)
            self._coefficients[i, j] = total / j
        return self._coefficients[i, j]

    def plus(self, b: int, c: int) -> ComplexArray:
        """∫ x^n ln^b(x) [ln^c(1-x) / (1-x)]₊ dx."""
        return factorial(b) * factorial(c) * self._coefficient(b, c + 1)

    def regular(self, b: int, c: int) -> ComplexArray:
        """∫ x^(n-1) ln^b(x) ln^c(1-x) dx, for c ≥ 1."""
        n, near = self._n, self._near_zero
        if near.size:
            n = n.copy()
            n[near] = 1
        moment = self._coefficient(0, c) / n
        for i in range(1, b + 1):
            moment = (self._coefficient(i, c) - moment) / n
        if near.size:
            moment[near] = np.vander(self._n[near], _TAYLOR_TERMS - b, True) @ _about_zero(b, c)
        return factorial(b) * factorial(c) * moment


def _slope_factor(i: int, j: int) -> int:
    """What multiplies T_(i+j) δ^i ε^j in ε d(ln G)/dε."""
    return (-1) ** (i + j + 1) * comb(i + j - 1, i)


@cache
def _zeta(k: int) -> float:
    return float(zeta(np.array([float(k)]))[0])


@cache
def _about_zero(b: int, c: int) -> FloatArray:
    """The coefficient of δ^b ε^c in G / (n + δ), in rising powers of n.

    It is a function of n + δ alone, so it follows from the series of G at n = 0, where T_k = ζ(k).
    """
    powers = range(1, _TAYLOR_TERMS + 1)
    slopes, series = [], [np.eye(1, _TAYLOR_TERMS + 1)[0]]
    for j in range(1, c + 1):
        factors = [float(_slope_factor(i, j)) for i in powers]
        slopes.append(np.append(0, factors * zeta(np.add(powers, float(j)))))
        total = sum(map(np.convolve, slopes, series[::-1]))
        series.append(np.asarray(total)[: _TAYLOR_TERMS + 1] / j)
    return read_only(series[c][b + 1 :] * [comb(k, b) for k in range(b, _TAYLOR_TERMS)])
