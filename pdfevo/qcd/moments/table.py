"""Moments ∫ x^s P(x) dx of kernels, as a table of coefficients times basis moments.

A factor x^a shifts the argument, so each basis moment is a function of n = s + a + 1. Those with
ln(1-x) are derivatives of Euler's beta function, and each ln x is one derivative by n. They are
written with the tails ζ(k) - S_k, so that none cancels at large |s|. Only terms that are
singular like 1/x have a pole at s = 0, and a table evaluates no term that it does not hold.

A kernel that vanishes at x = 1 falls faster than its terms, and keeps their absolute error of
about 1e-16/|s|. That concerns only the pure singlet and the valence sea term, both of which are
added to kernels that grow like ln s.

The coefficient of each power of nf is kept for the last few arrays s.
"""

from functools import lru_cache
from math import factorial

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.qcd.moments.harmonic import ZETA2, ZETA3, ZETA4, HarmonicSums, harmonic_sums, s1_over_n
from pdfevo.qcd.moments.terms import Kernel, Term

_CACHED_CONTOURS = 8
_TABLES_PER_CONTOUR = 6


def _logarithms(term: Term, n: ComplexArray, sums: HarmonicSums) -> ComplexArray:
    """The moment of x^a ln^b(x) ln^c(1-x) for c ≥ 1."""
    row = term.x + 1
    s1, tail2, tail3 = sums.s1[row], sums.tail2[row], sums.tail3[row]
    match term.l0, term.l1:
        case 0, 1:
            return -s1_over_n(n, s1)
        case 1, 1:
            return (s1 / n - tail2) / n
        case 2, 1:
            return 2 * (tail3 + (tail2 - s1 / n) / n) / n
        case 0, 2:
            return (s1 * s1 + (ZETA2 - tail2)) / n
        case 0, 3:
            return -(s1 * (s1 * s1 + 3 * (ZETA2 - tail2)) + 2 * (ZETA3 - tail3)) / n
        case 0, 4:
            square, s2, s3, s4 = s1 * s1, ZETA2 - tail2, ZETA3 - tail3, ZETA4 - sums.tail4[row]
            return (square * (square + 6 * s2) + 8 * s1 * s3 + 3 * s2 * s2 + 6 * s4) / n
    raise NotImplementedError(f"no moment is known for {term}")


def basis_moment(term: Term, s: ComplexArray, sums: HarmonicSums) -> ComplexArray:
    """∫ x^s term(x) dx over [0, 1], given ``harmonic_sums(s)``; the power of nf is ignored."""
    a, b, c = term.x, term.l0, term.l1
    n = s + (a + 1)
    match term.over_1mx, term.over_1px, term.r, term.delta:
        case 0, 0, 0, 0 if c == 0:
            return (-1) ** b * factorial(b) / n ** (b + 1)
        case 0, 0, 0, 0 if a >= -1:
            return _logarithms(term, n, sums)
        case 1, 0, 0, 0 if a >= 0 and c == 0 and b <= 2:
            return (-1, -1, 2)[b] * (sums.s1, sums.tail2, sums.tail3)[b][a]
        case 1, 0, 0, 0 if a >= 0 and b == c == 1:
            return sums.s1[a] * sums.tail2[a] + sums.tail3[a]
        case 0, 0, 1, 0 if a >= 0 and b == c == 0:
            return sums.r[a]
        case 0, 0, 1, 0 if a == -1 and b == c == 0:
            # One more step down the ladder, taken only here because of its pole at s = 0.
            return ((2 * s + 1) / (s * (s + 1)) ** 2 - (s + 1) * sums.r[0]) / s
        case 0, 1, 1, 0 if a >= 0 and b == c == 0:
            return sums.r_over_1px[a]
        case 0, 0, 0, 1 if b == c == 0:
            return np.ones_like(s)
    raise NotImplementedError(f"no moment is known for {term}")


class MomentTable:
    """Several kernels whose moments are wanted together."""

    def __init__(self, *kernels: Kernel) -> None:
        columns: dict[tuple[int, ...], int] = {}
        entries = [
            (term.nf, row, columns.setdefault(term[:-1], len(columns)), value)
            for row, kernel in enumerate(kernels)
            for term, value in kernel.coefficients.items()
            if value
        ]
        powers, rows, places, values = zip(*entries, strict=True)
        coefficients = np.zeros((max(powers) + 1, len(kernels), len(columns)))
        coefficients[powers, rows, places] = values
        self.terms = tuple(Term(*exponents) for exponents in columns)
        self.coefficients = read_only(coefficients)  # by power of nf, kernel and term

    def at(self, s: ComplexArray, nf: int = 0) -> ComplexArray:
        """The moments, of shape (kernels, len(s)), in a new array."""
        *lower, highest = _moments_by_power_of_nf(self, _key(s))
        total = highest.copy()
        for moments in reversed(lower):
            total = total * nf + moments
        return total


def sums_at(s: ComplexArray) -> HarmonicSums:
    """``harmonic_sums(s)``, shared with the tables."""
    return _cached_sums(_key(s))


def _key(s: ComplexArray) -> bytes:
    return np.asarray(s, dtype=complex).tobytes()


@lru_cache(maxsize=_CACHED_CONTOURS)
def _cached_sums(key: bytes) -> HarmonicSums:
    return harmonic_sums(np.frombuffer(key, dtype=complex))


@lru_cache(maxsize=_CACHED_CONTOURS * _TABLES_PER_CONTOUR)
def _moments_by_power_of_nf(table: MomentTable, key: bytes) -> ComplexArray:
    s, sums = np.frombuffer(key, dtype=complex), _cached_sums(key)
    basis = np.array([basis_moment(term, s, sums) for term in table.terms])
    # The coefficients are real, so real and imaginary parts go through one real product.
    return read_only((table.coefficients @ basis.view(float)).view(complex))
