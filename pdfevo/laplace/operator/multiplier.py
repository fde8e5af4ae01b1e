"""Multiplication by k(s) in Laplace space, applied to functions of v.

Multiplying by s is applying D, so the product is the matrix function

    k(D) f = 1/(2πi) ∮ k(s) (s + c)^(-n) (D - s)^(-1) (D + c)^n f ds.

Any n is exact. Where k grows with s the terms would cancel, and the n powers tame them;
they are Hadamard's finite part in another form.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.laplace.operator.contour import LEVELS, Contour
from pdfevo.laplace.operator.panels import Panels
from pdfevo.laplace.operator.resolvent import ResolventSums

_TOLERATED_GROWTH = 10.0  # more powers than needed would amplify rounding in their turn
_LARGEST_DEFECT = 3e-12
_FAR_OUT, _LARGEST_DEFECT_FAR_OUT = 1e6, 1e-6
_FEWEST_ROWS_TO_COMPRESS = 24
_NEGLIGIBLE_SINGULAR_VALUE = 1e-14  # for rows of unit length
_MIXTURES = 80
_SMALL_ROW = 0.03  # smaller rows are not scaled up, lest their rounding count as rank


class Multiplier:
    """A matrix of functions of s, ready to act on a vector of functions of v.

    Parameters
    ----------
    panels, contour
        Where the functions of v and of s are sampled.
    k : complex array, shape (outputs, inputs, len(contour.s))
        Real on the real axis, and regular inside the contour.

    Attributes
    ----------
    defect : float
        The quadrature's error on an integral of k that Cauchy's theorem makes zero, as a
        fraction of its terms. It shows whether the contour resolves k.
    """

    def __init__(self, panels: Panels, contour: Contour, k: ComplexArray) -> None:
        self._outputs = len(k)
        growth = np.log(np.maximum(np.abs(k[..., -1]) / _TOLERATED_GROWTH, 1.0))
        powers = np.ceil(growth / math.log(contour.far)).astype(int)
        shifted = contour.s + _taming_shift(contour)
        # One more power makes each entry about as large as its share of the result.
        divisors = shifted ** np.arange(1, powers.max() + 2)[:, None]
        shares = k * (contour.weights / divisors)[powers]
        sizes = 1 + np.abs(shares).sum(axis=-1)
        self.defect = float((np.abs(shares.real.sum(axis=-1)) / sizes).max())
        powers[~k.any(axis=-1)] = -1
        self._terms = [
            (source, rows, _Term(panels, contour, power, shares[rows, source]))
            for source, column in enumerate(powers.T)
            for power in sorted(set(column.tolist()) - {-1})
            for rows in [np.flatnonzero(column == power)]
        ]

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, inputs, nodes) into one of (stack, outputs, nodes)."""
        product = np.zeros((len(functions), self._outputs, functions.shape[-1]))
        present = np.flatnonzero(functions.any(axis=(0, 2))).tolist()
        for source, rows, term in self._terms:
            if source in present:
                where = slice(None) if len(rows) == self._outputs else rows
                product[:, where] += term.apply(functions[:, source])
        return product


def multipliers(
    panels: Panels,
    origin: float,
    sample: Callable[[ComplexArray], Sequence[ComplexArray]],
    first_level: int = 0,
) -> tuple[Multiplier, ...]:
    """Set up several matrices k(s) on the coarsest contour that resolves them all.

    `sample` gives them at an array of s. They must be regular right of `origin`. If no contour
    resolves them, the result is empty.
    """
    fallback: tuple[Multiplier, ...] = ()
    for level in range(first_level, LEVELS):
        contour = Contour.around(panels, origin, level)
        with np.errstate(over="ignore", invalid="ignore"):
            matrices = sample(contour.s)
        if all(np.isfinite(k).all() for k in matrices):
            found = tuple(Multiplier(panels, contour, k) for k in matrices)
            defect = max(multiplier.defect for multiplier in found)
            if defect < _LARGEST_DEFECT:
                return found
            # Very narrow panels take the contour so far out that a growing k carries rounding
            # which no number of nodes removes.
            if contour.far > _FAR_OUT and defect < _LARGEST_DEFECT_FAR_OUT:
                fallback = found
    return fallback


def _taming_shift(contour: Contour) -> float:
    """c, which puts the pole of (s + c)^(-n) among the singularities of k."""
    return 1 - contour.origin


class _Term:
    """What one input adds to the outputs that need the same number of powers."""

    def __init__(self, panels: Panels, contour: Contour, power: int, shares: ComplexArray) -> None:
        self._panels, self._contour, self._power, self._shares = panels, contour, power, shares

    @cached_property
    def _factors(self) -> tuple[FloatArray | None, ResolventSums]:
        """Many rows, such as one k at many scales, are combinations of a few, to rounding."""
        basis, combinations = self._shares.view(float), None
        if len(basis) >= _FEWEST_ROWS_TO_COMPRESS:
            kept = _row_space(basis)
            basis, combinations = kept, basis @ kept.T
        shifted = self._contour.s + _taming_shift(self._contour)
        conjugates = (np.ascontiguousarray(basis).view(complex) * shifted).conj().view(float)
        return combinations, ResolventSums(self._panels, self._contour, conjugates)

    def apply(self, functions: FloatArray) -> FloatArray:
        for _ in range(self._power):
            slopes = self._panels.derivative(functions)
            functions = slopes + _taming_shift(self._contour) * functions
        combinations, sums = self._factors
        results = sums.apply(functions)
        return results if combinations is None else combinations @ results


def _row_space(rows: FloatArray) -> FloatArray:
    """An orthonormal basis of the rows, to rounding."""
    scaled = rows / (np.linalg.norm(rows, axis=1, keepdims=True) + _SMALL_ROW)
    # A few scrambled mixtures of the rows have the same span, and are cheaper to decompose.
    # If they turn out to be of nearly full rank, they may have missed something.
    count = min(len(rows), _MIXTURES)
    scramble = np.cos(np.arange(count * len(rows)) ** 2.0).reshape(count, -1) * (2 / count) ** 0.5
    for candidates in (scramble @ scaled, scaled):
        left, singular, _ = np.linalg.svd(candidates.T, full_matrices=False)
        basis = left.T[singular > _NEGLIGIBLE_SINGULAR_VALUE]
        if len(basis) < 0.8 * count:
            break
    return basis
