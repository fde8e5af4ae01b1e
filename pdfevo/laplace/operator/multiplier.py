"""A fast way to apply k(D), which is multiplication by k(s), to functions of v.

This module and `resolvent` are speed-ups of the sum that `pdfevo.evolution.reference` states,

    k(D) f = Re Σ w(s) k(s) solve(D - s, f).

Here, everything that does not depend on f is prepared once, and entries of k that are zero are
skipped. Many similar entries, such as one kernel at many scales, are written as combinations of a
few, and only those few are summed over the contour.

Two further steps protect the accuracy. The contour is refined until it resolves k. And where k
grows with s, as it does in backward evolution, the terms of the sum would cancel, so we apply
k(s)/(s + c)^n to (D + c)^n f instead. This is exact for any n, and is a form of Hadamard's finite
part. The constant c = 1 - origin puts the new pole among the singularities of k.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.laplace.operator.contour import LEVELS, Contour
from pdfevo.laplace.operator.panels import Panels
from pdfevo.laplace.operator.resolvent import ResolventSums

# n is the least power that brings k below this at the far end; a larger n amplifies rounding in f.
_TOLERATED_GROWTH = 10.0
# A tighter limit on `Multiplier.defect` selects contours with more nodes. Very narrow panels take
# the contour so far out that no number of nodes removes the rounding, so a looser limit applies.
_LARGEST_DEFECT = 3e-12
_FAR_OUT, _LARGEST_DEFECT_FAR_OUT = 1e6, 1e-6
# So it does for a k that grows this large at the far end, as in a long devolution.
_STEEP, _LARGEST_DEFECT_IF_STEEP = 1e4, 1e-9

_FEWEST_ROWS_TO_COMPRESS = 24  # with fewer rows, finding their basis costs more than it saves
_MIXTURES = 80  # the number of pseudo-random combinations of the rows in which it is sought
_NEGLIGIBLE_MIXTURE = 3e-15  # this and the next are the level of rounding in rows of unit length
_NEGLIGIBLE_SINGULAR_VALUE = 1e-14
_SMALL_ROW = 0.03  # smaller rows are not normalised, or their rounding would add to the rank
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # its fractional part in 64 bits, used as a hash


class Multiplier:
    """The operator k(D) for a matrix k(s), such as the 2 × 2 kernel of the singlet and gluon.

    `k` has shape (outputs, inputs, len(contour.s)). It must be real on the real axis, and regular
    inside the contour.

    Attributes
    ----------
    defect : float
        The relative error of the quadrature on ∮ k(s)/(s + c)^(n+1) ds, which is zero by Cauchy's
        theorem. It shows whether the contour resolves k.
    level : int
        The level of refinement of the contour.
    """

    def __init__(self, panels: Panels, contour: Contour, k: ComplexArray) -> None:
        self._outputs, self.level = len(k), contour.level
        growth = np.log(np.maximum(np.abs(k[..., -1]) / _TOLERATED_GROWTH, 1.0))
        powers = np.ceil(growth / math.log(contour.far)).astype(int)
        self._terms: list[list[_Term]] = []
        for column, power in zip(k.swapaxes(0, 1), powers.T, strict=True):
            power[~column.any(axis=-1)] = -1  # marks the entries that are zero
            wanted = sorted(set(power.tolist()) - {-1})
            self._terms.append([_Term(panels, contour, n, column, power == n) for n in wanted])
        self.defect = max((term.defect for terms in self._terms for term in terms), default=0.0)

    def apply(self, functions: FloatArray) -> FloatArray:
        """Apply k(D) to shape (members, inputs, nodes), giving (members, outputs, nodes)."""
        product: FloatArray | None = None
        for source, present in enumerate(np.ravel(functions.any(axis=(0, 2)))):
            if not present:
                continue
            for term in self._terms[source]:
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
    """Prepare several matrices k(s) on the coarsest contour that resolves them all.

    `sample(s)` returns the matrices, which must be regular to the right of `origin`. If no contour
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
            if contour.far > _FAR_OUT and defect < _LARGEST_DEFECT_FAR_OUT:
                fallback = found
            elif not fallback and defect < _LARGEST_DEFECT_IF_STEEP:
                steep = max(np.abs(k[..., -1]).max() for k in matrices) > _STEEP
                fallback = found if steep else ()
    return fallback


class _Term:
    """The `chosen` rows of one column of k(s), which are all divided by the same (s + c)^n."""

    def __init__(
        self, panels: Panels, contour: Contour, power: int, k: ComplexArray, chosen: np.ndarray
    ) -> None:
        self._panels, self._contour, self._power = panels, contour, power
        self._chosen, self._c = chosen, 1 - contour.origin
        self._s_plus_c = contour.s + self._c
        # With one more power of s + c, each entry is about as large as its part of the result.
        self._rows = k[chosen]
        self._rows *= contour.weights / self._s_plus_c ** (power + 1)
        sizes = 1 + np.abs(self._rows).sum(axis=-1)
        self.defect = float((np.abs(self._rows.real.sum(axis=-1)) / sizes).max())

    @cached_property
    def _factors(self) -> tuple[FloatArray | None, ResolventSums]:
        """Return a matrix that rebuilds the rows of k from a basis, and the basis's contour sums.

        If there are too few rows to compress, the rows serve as the basis and the matrix is None.
        """
        basis = rows = self._rows.view(float)
        combinations = None
        if len(rows) >= _FEWEST_ROWS_TO_COMPRESS:
            basis = _row_space(rows)
            combinations = np.zeros((self._chosen.size, len(basis)))
            combinations[self._chosen] = rows @ basis.T
        coefficients = np.ascontiguousarray(basis).view(complex) * self._s_plus_c
        return combinations, ResolventSums(self._panels, self._contour, coefficients)

    def apply(self, functions: FloatArray) -> FloatArray:
        for _ in range(self._power):
            functions = self._panels.derivative(functions) + self._c * functions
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
    """An orthonormal basis that spans the rows to within rounding."""
    scaled = rows / (np.sqrt(np.einsum("rs,rs->r", rows, rows)) + _SMALL_ROW)[:, None]
    # Pseudo-random mixtures of the rows have the same span, and their QR decomposition is cheap.
    # If nearly all of them are independent they may have missed a direction, so we use the SVD.
    count = min(len(rows), _MIXTURES)
    cubes = np.arange(count * len(rows), dtype=np.uint64) ** 3
    scramble = (cubes * _GOLDEN_RATIO).view(np.int64) * (2.0**-63 * (3 / count) ** 0.5)
    q, r = np.linalg.qr((scramble.reshape(count, -1) @ scaled).T)
    rank = np.flatnonzero(np.abs(r.diagonal()) > _NEGLIGIBLE_MIXTURE).max(initial=-1) + 1
    if rank < 0.8 * count:
        return q.T[:rank]
    left, singular, _ = np.linalg.svd(scaled.T, full_matrices=False)
    return left.T[singular > _NEGLIGIBLE_SINGULAR_VALUE]
