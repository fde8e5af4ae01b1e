"""The moments ∫₀¹ x^s P(x) dx of kernels P(x) that are written with the symbols of `terms`.

The moment of a kernel is the sum of its coefficients times the moments of its terms. Only terms
that are singular like 1/x have a pole at s = 0, and a term is evaluated only if a kernel has it.

The moment of a kernel that vanishes at x = 1 falls faster with |s| than those of its terms, but
inherits their absolute rounding error of about 1e-16/|s|. This affects only the pure-singlet and
valence sea terms, and is harmless because both are added to moments that grow like ln s.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache, partial
from math import comb, factorial

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.moments.constants import zeta
from pdfevo.qcd.moments.harmonic import (
    SHIFTS,
    HarmonicSums,
    dilogarithm_over_1mx,
    harmonic_sums,
    harmonic_tail,
)
from pdfevo.qcd.moments.terms import Term, TermSum

# Moments are cached for this many arrays s, each of which is usually one contour.
_CACHED_CONTOURS = 8
_TABLES_PER_CONTOUR = 10
# A moment with a factor ln(1-x) is regular at n = 0, where its closed form is 0/0. Within this
# radius it is summed as a Taylor series in n instead.
_TAYLOR_RADIUS = 0.5
_TAYLOR_TERMS = 80


class MomentTable:
    """Several kernels, whose moments are computed together in one matrix product."""

    def __init__(self, *kernels: TermSum) -> None:
        columns: dict[Term, int] = {}
        entries = []
        for row, kernel in enumerate(kernels):
            for term, value in kernel.coefficients.items():
                if value:
                    column = columns.setdefault(term._replace(nf=0), len(columns))
                    entries.append((term.nf, row, column, value))
        powers, rows, places, values = zip(*entries, strict=True)
        coefficients = np.zeros((max(powers) + 1, len(kernels), len(columns)))
        coefficients[powers, rows, places] = values
        self.terms = tuple(columns)
        self.coefficients = read_only(coefficients)  # indexed by power of nf, kernel and term

    def at(self, s: ComplexArray, nf: int = 0) -> ComplexArray:
        """Return the moments as a new array of shape (kernels, len(s))."""
        *lower, highest = _moments_by_power_of_nf(self, _key(s))
        total = highest.copy()
        for moments in reversed(lower):
            total = total * nf + moments
        return total


def sums_at(s: ComplexArray) -> HarmonicSums:
    """Return ``harmonic_sums(s)`` from the cache that the tables use."""
    return _cached_term_moments(_key(s)).sums(0)


def _key(s: ComplexArray) -> bytes:
    return np.asarray(s, dtype=complex).tobytes()


@lru_cache(maxsize=_CACHED_CONTOURS)
def _cached_term_moments(key: bytes) -> TermMoments:
    return TermMoments(np.frombuffer(key, dtype=complex))


@lru_cache(maxsize=_CACHED_CONTOURS * _TABLES_PER_CONTOUR)
def _moments_by_power_of_nf(table: MomentTable, key: bytes) -> ComplexArray:
    moments = np.array(list(map(_cached_term_moments(key).moment, table.terms)))
    # The coefficients are real, so real and imaginary parts go through one real product.
    return read_only((table.coefficients @ moments.view(float)).view(complex))


class TermMoments:
    """The moments of single terms at one 1-D array s, each computed when it is first needed.

    A factor x^a shifts s to s + a. For any b, c ≥ 0 and a ≥ -1, the known terms are

        x^a ln^b(x) ln^c(1-x) and x^a Li₂(1-x), each also divided by 1 - x;
        x^a R(x);    x^a R(x)/(1+x) for a ≥ 0;    x^a δ(1-x).
    """

    def __init__(self, s: ComplexArray) -> None:
        self._s = s
        self._sums: dict[int, HarmonicSums] = {}
        self._tails: dict[tuple[int, int], ComplexArray] = {}
        self._expansions: dict[int, BetaExpansion] = {}
        self._moments: dict[Term, ComplexArray] = {}

    def sums(self, block: int) -> HarmonicSums:
        """Return the harmonic sums at s + block * SHIFTS + j, for j = 0, ..., SHIFTS - 1."""
        if block not in self._sums:
            self._sums[block] = harmonic_sums(self._s + block * SHIFTS)
        return self._sums[block]

    def _tail(self, shift: int, weight: int) -> ComplexArray:
        """ζ(weight) - S_weight(s + shift)."""
        block, row = divmod(shift, SHIFTS)
        if weight <= 4:
            sums = self.sums(block)
            return (sums.tail2, sums.tail3, sums.tail4)[weight - 2][row]
        if (block, weight) not in self._tails:
            self._tails[block, weight] = harmonic_tail(weight, self._s + block * SHIFTS)
        return self._tails[block, weight][row]

    def _beta(self, shift: int) -> BetaExpansion:
        if shift not in self._expansions:
            s1 = self.sums(shift // SHIFTS).s1[shift % SHIFTS]
            self._expansions[shift] = BetaExpansion(self._s + shift, s1, partial(self._tail, shift))
        return self._expansions[shift]

    def moment(self, term: Term) -> ComplexArray:
        """Return ∫ x^s term(x) dx over [0, 1], ignoring the power of nf."""
        if term not in self._moments:
            self._moments[term] = read_only(self._formula(term))
        return self._moments[term]

    def _formula(self, term: Term) -> ComplexArray:
        s, a, b, c = self._s, term.x, term.l0, term.l1
        match term.over_1mx, term.over_1px, term.r, term.li2, term.delta:
            case 0, 0, 0, 0, 0 if c == 0:
                return (-1) ** b * factorial(b) / (s + (a + 1)) ** (b + 1)
            case 0, 0, 0, 0, 0 if a >= -1:
                return self._beta(a + 1).regular(b, c)
            case 1, 0, 0, 0, 0 if a >= 0:
                return self._beta(a).plus(b, c)
            case 1, 0, 0, _, 0 if a == -1:  # 1/(x (1-x)) = 1/x + 1/(1-x)
                return self.moment(term._replace(over_1mx=0)) + self.moment(term._replace(x=0))
            case 0, 0, 0, 1, 0 if a >= -1 and b == c == 0:
                return self._tail(a + 1, 2) / (s + (a + 1))
            case 1, 0, 0, 1, 0 if a >= 0 and b == c == 0:
                return dilogarithm_over_1mx(s + a)[0]
            case 0, 0, 1, 0, 0 if a >= 0 and b == c == 0:
                return self.sums(a // SHIFTS).r[a % SHIFTS]
            case 0, 0, 1, 0, 0 if a == -1 and b == c == 0:
                # One more step of the recurrence, taken only here because it has a pole at s = 0.
                return ((2 * s + 1) / (s * (s + 1)) ** 2 - (s + 1) * self.sums(0).r[0]) / s
            case 0, 1, 1, 0, 0 if a >= 0 and b == c == 0:
                return self.sums(a // SHIFTS).r_over_1px[a % SHIFTS]
            case 0, 0, 0, 0, 1 if b == c == 0:
                return np.ones_like(s)
        raise NotImplementedError(f"no moment is known for {term}")


class BetaExpansion:
    """The moments of ln^b(x) ln^c(1-x), as Taylor coefficients of Euler's beta function.

    With G = Γ(1 + n + δ) Γ(1 + ε) / Γ(1 + n + δ + ε),

        ∫ x^(n+δ-1) (1-x)^ε dx = G / (n + δ),        ∫ x^(n+δ) [(1-x)^(ε-1)]₊ dx = (G - 1) / ε.

    A derivative in δ brings down ln x, and one in ε brings down ln(1-x). The series of G follows
    from S_1(n) and the tails T_k = ζ(k) - S_k(n), which ``tail(k)`` supplies:

        ln G = -S_1(n) ε + Σ_{k ≥ 2} (-1)^k / k {ζ(k) ε^k - T_k [(δ + ε)^k - δ^k]}.

    Every power of δ multiplies a tail, which falls with |n| as the moment does, so no digits are
    lost to cancellation at large |n|.
    """

    def __init__(self, n: ComplexArray, s1: ComplexArray, tail: Callable[[int], ComplexArray]):
        self._n, self._tail = n, tail
        self._near_zero = np.flatnonzero(np.abs(n) < _TAYLOR_RADIUS)
        self._log_derivatives: dict[tuple[int, int], ComplexArray] = {(0, 1): -s1}
        self._coefficients: dict[tuple[int, int], ComplexArray] = {}

    def _log_derivative(self, i: int, j: int) -> ComplexArray:
        """The coefficient of δ^i ε^j in ε d(ln G)/dε, for j ≥ 1."""
        if (i, j) not in self._log_derivatives:
            tail = self._tail(i + j) if i else self._tail(j) - _zeta(j)
            self._log_derivatives[i, j] = _tail_factor(i, j) * tail
        return self._log_derivatives[i, j]

    def _coefficient(self, i: int, j: int) -> ComplexArray:
        """The coefficient of δ^i ε^j in G, for j ≥ 1, from dG/dε = G d(ln G)/dε."""
        if j == 1:
            return self._log_derivative(i, 1)
        if (i, j) not in self._coefficients:
            total = self._log_derivative(i, j)
            for p in range(i + 1):
                for q in range(1, j):
                    total = total + self._log_derivative(p, q) * self._coefficient(i - p, j - q)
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
            moment[near] = np.vander(self._n[near], _TAYLOR_TERMS - b, True) @ _taylor_series(b, c)
        return factorial(b) * factorial(c) * moment


def _tail_factor(i: int, j: int) -> int:
    """The factor of T_(i+j) δ^i ε^j in ε d(ln G)/dε, in the notation of `BetaExpansion`."""
    return (-1) ** (i + j + 1) * comb(i + j - 1, i)


@cache
def _zeta(k: int) -> float:
    return float(zeta(np.array([float(k)]))[0])


@cache
def _taylor_series(b: int, c: int) -> FloatArray:
    """The coefficient of δ^b ε^c in G / (n + δ), in rising powers of n.

    The notation is that of `BetaExpansion`. G/(n + δ) depends on n and δ only through their sum, so
    the coefficient follows from the series of G at n = 0, where T_k = ζ(k).
    """
    powers = range(1, _TAYLOR_TERMS + 1)
    log_derivatives, series = [], [np.eye(1, _TAYLOR_TERMS + 1)[0]]
    for j in range(1, c + 1):
        factors = [float(_tail_factor(i, j)) for i in powers]
        log_derivatives.append(np.append(0, factors * zeta(np.add(powers, float(j)))))
        total = sum(map(np.convolve, log_derivatives, series[::-1]))
        series.append(np.asarray(total)[: _TAYLOR_TERMS + 1] / j)
    return read_only(series[c][b + 1 :] * [comb(k, b) for k in range(b, _TAYLOR_TERMS)])
