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
_NEGLIGIBLE_MIXTURE = 3e-15
_MIXTURES = 80
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # its fraction, in 64 bits; products wrap round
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
    level : int
        That of the contour.
    """

    def __init__(self, panels: Panels, contour: Contour, k: ComplexArray) -> None:
        self._outputs, self.level = len(k), contour.level
        growth = np.log(np.maximum(np.abs(k[..., -1]) / _TOLERATED_GROWTH, 1.0))
        powers = np.ceil(growth / math.log(contour.far)).astype(int)
        self._terms: list[list[_Term]] = []
        for column, own in zip(k.swapaxes(0, 1), powers.T, strict=True):
            own[~column.any(axis=-1)] = -1
            wanted = sorted(set(own.tolist()) - {-1})
            self._terms.append([_Term(panels, contour, n, column, own == n) for n in wanted])
        self.defect = max((term.defect for terms in self._terms for term in terms), default=0.0)

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, inputs, nodes) into one of (stack, outputs, nodes)."""
        product: FloatArray | None = None
        for source, present in enumerate(np.ravel(functions.any(axis=(0, 2)))):
            for term in self._terms[source] if present else ():
                part = term.apply(functions[:, source])
                product = part if product is None else np.add(product, part, out=product)
        if product is None:
            return np.zeros((len(functions), self._outputs, functions.shape[-1]))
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
    """What one input adds to the `chosen` outputs, which need the same number of powers."""

    def __init__(
        self, panels: Panels, contour: Contour, power: int, k: ComplexArray, chosen: np.ndarray
    ) -> None:
        self._panels, self._contour, self._power = panels, contour, power
        self._chosen = chosen
        self._shifted = contour.s + _taming_shift(contour)
        # One more power makes each entry about as large as its share of the result.
        self._shares = k[chosen]
        self._shares *= contour.weights / self._shifted ** (power + 1)
        sizes = 1 + np.abs(self._shares).sum(axis=-1)
        self.defect = float((np.abs(self._shares.real.sum(axis=-1)) / sizes).max())

    @cached_property
    def _factors(self) -> tuple[FloatArray | None, ResolventSums]:
        """Many rows, such as one k at many scales, are combinations of a few, to rounding."""
        basis, combinations = self._shares.view(float), None
        if len(basis) >= _FEWEST_ROWS_TO_COMPRESS:
            basis, shares = _row_space(basis), basis
            combinations = np.zeros((self._chosen.size, len(basis)))
            combinations[self._chosen] = shares @ basis.T
        conjugates = (np.ascontiguousarray(basis).view(complex) * self._shifted).conj().view(float)
        return combinations, ResolventSums(self._panels, self._contour, conjugates)

    def apply(self, functions: FloatArray) -> FloatArray:
        for _ in range(self._power):
            slopes = self._panels.derivative(functions)
            functions = slopes + _taming_shift(self._contour) * functions
        combinations, sums = self._factors
        results = sums.apply(functions)
        if combinations is not None:
            return combinations @ results
        if results.shape[1] == self._chosen.size:
            return results
        spread = np.zeros((self._chosen.size, len(results), results.shape[-1]))
        spread[self._chosen] = results.swapaxes(0, 1)
        return spread.swapaxes(0, 1)


def _row_space(rows: FloatArray) -> FloatArray:
    """An orthonormal basis of the rows, to rounding."""
    scaled = rows / (np.sqrt(np.einsum("rs,rs->r", rows, rows)) + _SMALL_ROW)[:, None]
    # Scrambled mixtures of the rows have the same span, and each new one shows what the earlier
    # ones lack. If nearly all are needed, they may have missed something.
    count = min(len(rows), _MIXTURES)
    cubes = np.arange(count * len(rows), dtype=np.uint64) ** 3
    scramble = (cubes * _GOLDEN_RATIO).view(np.int64) * (2.0**-63 * (3 / count) ** 0.5)
    q, r = np.linalg.qr((scramble.reshape(count, -1) @ scaled).T)
    rank = np.flatnonzero(np.abs(r.diagonal()) > _NEGLIGIBLE_MIXTURE).max(initial=-1) + 1
    if rank < 0.8 * count:
        return q.T[:rank]
    left, singular, _ = np.linalg.svd(scaled.T, full_matrices=False)
    return left.T[singular > _NEGLIGIBLE_SINGULAR_VALUE]
