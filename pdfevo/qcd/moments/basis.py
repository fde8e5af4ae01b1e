"""The moment ∫ x^s term(x) dx of each term that a kernel may hold.

A factor x^a shifts the argument, so each moment is a function of s + a. These are known, for any
b, c ≥ 0 and a ≥ -1:

    x^a ln^b(x) ln^c(1-x),  x^a Li₂(1-x),    each also over (1-x);
    x^a R(x),  x^a R(x)/(1+x) for a ≥ 0;     x^a δ(1-x).
"""

from functools import partial
from math import factorial

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.qcd.moments.beta import BetaExpansion
from pdfevo.qcd.moments.harmonic import (
    SHIFTS,
    HarmonicSums,
    dilogarithm_over_1mx,
    harmonic_sums,
    harmonic_tail,
)
from pdfevo.qcd.moments.terms import Term


class Basis:
    """The moments at one 1-D array s. Sums are computed when a term first needs them, and kept."""

    def __init__(self, s: ComplexArray) -> None:
        self._s = s
        self._sums: dict[int, HarmonicSums] = {}
        self._tails: dict[tuple[int, int], ComplexArray] = {}
        self._expansions: dict[int, BetaExpansion] = {}
        self._moments: dict[Term, ComplexArray] = {}

    def sums(self, block: int) -> HarmonicSums:
        """The sums at s + block * SHIFTS, and at the SHIFTS - 1 steps above."""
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
        """∫ x^s term(x) dx over [0, 1]; the power of nf is ignored."""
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
                # One more step down the ladder, taken only here because of its pole at s = 0.
                return ((2 * s + 1) / (s * (s + 1)) ** 2 - (s + 1) * self.sums(0).r[0]) / s
            case 0, 1, 1, 0, 0 if a >= 0 and b == c == 0:
                return self.sums(a // SHIFTS).r_over_1px[a % SHIFTS]
            case 0, 0, 0, 0, 1 if b == c == 0:
                return np.ones_like(s)
        raise NotImplementedError(f"no moment is known for {term}")
