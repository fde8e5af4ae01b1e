"""Moments ∫ x^s P(x) dx of kernels, as a table of coefficients times basis moments.

Only terms that are singular like 1/x have a pole at s = 0, and a table evaluates no term that it
does not hold.

A kernel that vanishes at x = 1 falls faster than its terms, and keeps their absolute error of
about 1e-16/|s|. That concerns only the pure singlet and the valence sea term, both of which are
added to kernels that grow like ln s.

The coefficient of each power of nf is kept for the last few arrays s.
"""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.qcd.moments.basis import Basis
from pdfevo.qcd.moments.harmonic import HarmonicSums
from pdfevo.qcd.moments.terms import Kernel, Term

_CACHED_CONTOURS = 8
_TABLES_PER_CONTOUR = 10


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
    return _cached_basis(_key(s)).sums(0)


def _key(s: ComplexArray) -> bytes:
    return np.asarray(s, dtype=complex).tobytes()


@lru_cache(maxsize=_CACHED_CONTOURS)
def _cached_basis(key: bytes) -> Basis:
    return Basis(np.frombuffer(key, dtype=complex))


@lru_cache(maxsize=_CACHED_CONTOURS * _TABLES_PER_CONTOUR)
def _moments_by_power_of_nf(table: MomentTable, key: bytes) -> ComplexArray:
    basis = np.array(list(map(_cached_basis(key).moment, table.terms)))
    # The coefficients are real, so real and imaginary parts go through one real product.
    return read_only((table.coefficients @ basis.view(float)).view(complex))
