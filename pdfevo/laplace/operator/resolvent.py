"""Fast sums of the resolvent (D - s)^(-1) over a contour.

This module speeds up Re Σ c(s) solve(D - s, f), which `pdfevo.evolution.reference` computes with
one dense solve for each s. It gives the same numbers to within rounding, in four steps.

1. D couples a panel only to the last node of the panel before. The solution on a panel is thus the
   response to f on that panel, plus the response to one number carried in from the left.
2. On one panel the resolvent is a combination of m fixed matrices (see `Algebra`). The sum over s
   then runs over m coordinates, instead of m² matrix elements.
3. Only the real part is needed. Re(ab) is the dot product of a and conj(b), each viewed as two
   floats, so the sums are products of real matrices.
4. For many functions at once, the sum is formed as a matrix, which is then applied to them all.
"""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels, unit_panel

_SHIFT_PER_NODE = 1.6  # a factor of four either way loses two digits or more (test_algebra.py)

# These affect only the speed and the memory.
_RESPONSES_AT_ONCE = 60_000  # keeps the carried responses in the processor's cache
_MOST_MATRICES_KEPT = 5  # about 110 kB each
_MOST_NODES_FOR_MATRICES = 768  # a matrix costs the square of the nodes, while solving is linear
_FUNCTIONS_PER_MATRIX = 3  # forming one matrix costs as much as solving for this many functions
_FEWEST_FOR_MATRICES = 5  # the fixed cost of forming any, in the same unit
_PANELS_AT_ONCE = 3  # the matrices are formed in strips, which skips most of their zeros


class Algebra(NamedTuple):
    """The functions of A, the matrix D on the panel [0, 1]. They form a space of dimension m.

    The powers of A are too ill-conditioned to serve as a basis. Arnoldi's process orthonormalises
    the powers of M = (A + shift)^(-1) instead.
    """

    basis: FloatArray  # m matrices of shape (m, m), the first proportional to the unit matrix
    hessenberg: FloatArray  # multiplication by M, in this basis
    shift: float

    def resolvent(self, z: ComplexArray) -> ComplexArray:
        """The coordinates of (A - z)^(-1) in the basis, with shape (..., m, len(z)).

        It equals λ M (λ - M)^(-1) with λ = 1/(z + shift). Hyman's recurrence solves this Hessenberg
        system from the last row up, for all z at once.
        """
        h, m, lam = self.hessenberg, len(self.basis), 1 / (z + self.shift)
        y = np.ones((*z.shape[:-1], m, z.shape[-1]), dtype=complex)

        def row(k: int) -> ComplexArray:
            return lam * y[..., k, :] - (h[k, k:] @ y[..., k:, :].view(float)).view(complex)

        for k in range(m - 1, 0, -1):
            y[..., k - 1, :] = row(k) / h[k, k - 1]
        y *= (lam * m**0.5 / row(0))[..., None, :]
        return (h @ y.view(float)).view(complex)


@cache
def algebra(m: int) -> Algebra:
    """The algebra of a panel with `m` nodes."""
    shift = _SHIFT_PER_NODE * m
    generator = np.linalg.inv(unit_panel(m).derivative[:, 1:] + shift * np.eye(m))
    basis = np.zeros((m, m, m))
    basis[0], flat = np.eye(m) / m**0.5, basis.reshape(m, -1)
    for k in range(1, m):
        new = (generator @ basis[k - 1]).ravel()
        for _ in range(2):  # a second pass of Gram-Schmidt removes the rounding of the first
            new -= flat @ new @ flat
        flat[k] = new / np.linalg.norm(new)
    hessenberg = flat @ (generator @ basis).reshape(m, -1).T
    return Algebra(read_only(basis), read_only(hessenberg), shift)


class Resolvent:
    """(D - s)^(-1) at each s of a contour. It is independent of k, so all kernels share it.

    Attributes
    ----------
    coordinates : complex array, shape (panels, m, len(s))
        The resolvent on each panel, as a combination of the basis matrices.
    images : array, shape (m input nodes, m output nodes, m coordinates)
        The basis matrices, arranged to act on the values of f on a panel.
    entering : array, shape (panels, m nodes, m coordinates)
        The basis matrices applied to the term that a unit value at the left edge adds to f.
    through : complex array, shape (panels, len(s))
        The solution at the right edge of a panel, for a unit value at its left edge.
    """

    def __init__(self, panels: Panels, contour: Contour) -> None:
        unit, widths = algebra(panels.m), panels.widths[:, None, None]
        self.coordinates = read_only(widths * unit.resolvent(widths[:, 0] * contour.s))
        self.images = read_only(unit.basis.transpose(2, 1, 0).copy())
        self.entering = read_only((unit.basis @ -unit_panel(panels.m).derivative[:, 0]).T / widths)
        self.through = read_only(self.responses(self.entering[:, -1:])[:, 0])

    def responses(self, images: FloatArray) -> ComplexArray:
        """Return the solution on each panel for each s, as a combination of `images`.

        `images` holds the results of applying the m basis matrices, with shape (..., panels, n, m).
        Its last axis is contracted with `coordinates`.
        """
        return (images @ self.coordinates.view(float)).view(complex)


@lru_cache(maxsize=8)
def resolvent(panels: Panels, contour: Contour) -> Resolvent:
    """The cached resolvent for these panels and this contour, which takes under 1 MB."""
    return Resolvent(panels, contour)


class ResolventSums:
    """The matrices Re Σ c(s) (D - s)^(-1), one for each row c of `coefficients`."""

    def __init__(self, panels: Panels, contour: Contour, coefficients: ComplexArray) -> None:
        self._resolvent = resolvent(panels, contour)
        self._columns = coefficients.conj().view(float).T.copy()
        # The coordinates of the blocks on the diagonal, with shape (panels, m, rows).
        self._diagonal = self._resolvent.coordinates.view(float) @ self._columns

    def apply(self, functions: FloatArray) -> FloatArray:
        """Apply the sums to shape (members, nodes), giving (members, rows, nodes)."""
        rows, (members, nodes) = self._diagonal.shape[-1], functions.shape
        few = members < _FUNCTIONS_PER_MATRIX * rows + _FEWEST_FOR_MATRICES
        if few or nodes > _MOST_NODES_FOR_MATRICES:
            step = max(_RESPONSES_AT_ONCE // self._resolvent.coordinates.size, 1)
            parts = [self._solve(functions[i : i + step]) for i in range(0, members, step)]
            return (parts[0] if len(parts) == 1 else np.concatenate(parts)).swapaxes(1, 2)
        matrices = self._kept_matrices if rows <= _MOST_MATRICES_KEPT else self._matrices()
        sums = np.empty((rows, members, nodes))
        for matrix in matrices:
            _, end, width = matrix.shape
            np.matmul(functions[:, :end], matrix, out=sums[..., end - width : end])
        return sums.swapaxes(0, 1)

    def _solve(self, functions: FloatArray) -> FloatArray:
        """Solve panel by panel, without forming matrices. The shape is (members, nodes, rows)."""
        parts, (count, m, rows), members = self._resolvent, self._diagonal.shape, len(functions)
        images = functions.reshape(-1, m) @ parts.images.reshape(m, -1)
        images = images.reshape(members, count, m, m)
        # The solution at the right edge of each panel, for each s, is carried into the next.
        carry = parts.responses(images[:, :, -1:])
        for panel in range(1, count - 1):
            carry[:, panel] += carry[:, panel - 1] * parts.through[panel]
        carried = (carry[:, :-1] * parts.coordinates[1:]).view(float)
        summed = carried.reshape(-1, len(self._columns)) @ self._columns
        sums = images @ self._diagonal
        sums[:, 1:] += parts.entering[1:] @ summed.reshape(members, count - 1, m, rows)
        return sums.reshape(members, count * m, rows)

    @cached_property
    def _kept_matrices(self) -> list[FloatArray]:
        return list(map(read_only, self._matrices()))

    def _matrices(self) -> Iterator[FloatArray]:
        """Yield the matrices in strips of shape (rows, input nodes so far, output nodes)."""
        parts, (count, m, rows) = self._resolvent, self._diagonal.shape
        own = (
            (parts.images.reshape(m * m, m) @ self._diagonal)
            .swapaxes(1, 2)
            .reshape(count, rows, m, m)
        )
        carry, carried = parts.responses(parts.images[:, -1]), parts.responses(parts.entering)
        conjugates = self._columns.T.copy().view(complex)[:, None]
        for first in range(0, count, _PANELS_AT_ONCE):
            group = range(first, min(first + _PANELS_AT_ONCE, count))
            matrix = np.zeros((rows, group.stop * m, len(group), m))
            for place, panel in enumerate(group):
                weighted = (conjugates * carried[panel].conj()).view(float).swapaxes(1, 2)
                earlier = carry[:panel].view(float).reshape(panel * m, len(self._columns))
                np.matmul(earlier, weighted, out=matrix[:, : panel * m, place])
                matrix[:, panel * m : (panel + 1) * m, place] = own[panel]
                carry[:panel] *= parts.through[panel]
            yield matrix.reshape(rows, group.stop * m, len(group) * m)
