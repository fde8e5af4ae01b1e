"""(D - s)^(-1) at every node of a contour, and weighted sums of it over the contour.

D is block lower bidiagonal, so on each panel the resolvent is the response to the panel's own
values plus the response to one number carried in from the panel before.

Only real parts of the sums are needed, and they are taken as real products: coefficients are
stored conjugated, and complex arrays are viewed as floats.
"""

from functools import cache, cached_property, lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels, unit_panel

_FUNCTIONS_AT_ONCE = 4  # keeps the carried responses in the processor's cache
_MOST_MATRICES_KEPT = 5  # about 170 kB each
_MOST_NODES_FOR_MATRICES = 768  # they grow like the square of this, and solving only in step
_FUNCTIONS_PER_MATRIX = 3  # forming one matrix costs as much as solving for this many functions


@cache
def _algebra(m: int) -> FloatArray:
    """An orthonormal basis, flattened, of the functions of A, which is D on a unit panel.

    They span only m of the m² dimensions, which makes a sum over the contour m times cheaper.
    Powers of A would be too ill-conditioned to span them, so sample the inverses.
    """
    z = np.geomspace(0.3, 20 * m, m) * np.exp([[2j], [1j]])
    shifted = unit_panel(m).derivative[:, 1:] - z[..., None, None] * np.eye(m)
    samples = np.linalg.inv(shifted).reshape(-1, m * m)
    samples /= np.linalg.norm(samples, axis=1, keepdims=True)
    *_, right = np.linalg.svd(np.vstack([samples.real, samples.imag]), full_matrices=False)
    return read_only(right[:m].copy())


class Resolvent:
    """The resolvent of D. It depends on no k, so one serves all orders, nf and scales.

    Attributes
    ----------
    own : complex array, shape (panels, m, len(s))
        The response to a panel's own values, as coordinates in `_algebra`.
    leaving : complex array, shape (panels, source nodes, len(s))
        Its last node, which is carried on.
    carried : complex array, shape (panels, nodes, len(s))
        The response to the number carried in.
    """

    def __init__(self, panels: Panels, contour: Contour) -> None:
        m, widths = panels.m, panels.widths[:, None, None]
        derivative, basis = unit_panel(m).derivative, _algebra(m)
        matrices = basis.reshape(m, m, m)
        times_a = basis @ (derivative[:, 1:] @ matrices).reshape(m, -1).T
        shifted = times_a - (widths * contour.s[:, None])[..., None] * np.eye(m)
        inverse = np.linalg.solve(shifted, basis @ np.eye(m).ravel()).swapaxes(1, 2).copy()
        self.own = read_only(widths * inverse)
        self.leaving = read_only(matrices[:, -1].T @ self.own)
        self.carried = read_only((matrices @ -derivative[:, 0]).T @ inverse)


@lru_cache(maxsize=8)
def resolvent(panels: Panels, contour: Contour) -> Resolvent:
    """The shared resolvent for these panels and this contour; under 1 MB."""
    return Resolvent(panels, contour)


class ResolventSums:
    """The matrices Re Σ c(s) (D - s)^(-1), one for each row of conjugated coefficients c."""

    def __init__(self, panels: Panels, contour: Contour, conjugates: FloatArray) -> None:
        parts = resolvent(panels, contour)
        self._leaving, self._carried = parts.leaving, parts.carried
        self._conjugates, self._columns = conjugates, conjugates.T.copy()
        count, m, _ = self._carried.shape
        blocks = _algebra(m).T @ (parts.own.view(float) @ self._columns)
        by_source = blocks.reshape(count, m, m, -1).swapaxes(1, 2)
        self._blocks = read_only(by_source.reshape(count, m, -1))

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, nodes) into one of (stack, rows, nodes)."""
        rows = len(self._conjugates)
        many = len(functions) > _FUNCTIONS_PER_MATRIX * rows + _FUNCTIONS_AT_ONCE
        if many and functions.shape[-1] <= _MOST_NODES_FOR_MATRICES:
            matrices = self._kept_matrices if rows <= _MOST_MATRICES_KEPT else self._matrices()
            return np.tensordot(functions, matrices, 1)
        starts = range(0, len(functions), _FUNCTIONS_AT_ONCE)
        parts = [self._solve(functions[i : i + _FUNCTIONS_AT_ONCE]) for i in starts]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _solve(self, functions: FloatArray) -> FloatArray:
        count, m, size = self._carried.shape
        by_panel = functions.reshape(-1, count, m).swapaxes(0, 1)
        carry = (by_panel @ self._leaving.view(float)).view(complex)
        sums = (by_panel @ self._blocks).reshape(count, len(functions) * m, -1)
        response = np.empty((len(functions), m, size), dtype=complex)
        as_floats = response.view(float).reshape(-1, 2 * size)
        for panel in range(1, count):
            np.multiply(carry[panel - 1, :, None], self._carried[panel], out=response)
            sums[panel] += as_floats @ self._columns
            carry[panel] += response[:, -1]
        by_function = sums.reshape(count, len(functions), m, -1).swapaxes(0, 1)
        return by_function.reshape(len(functions), count * m, -1).swapaxes(1, 2)

    @cached_property
    def _kept_matrices(self) -> FloatArray:
        return read_only(self._matrices())

    def _matrices(self) -> FloatArray:
        """All the sums in full, as (source node, row, node)."""
        count, m, size = self._carried.shape
        rows = len(self._conjugates)
        matrices = np.zeros((count, m, rows, count * m))
        later: ComplexArray = np.empty((0, size), dtype=complex)
        for panel in reversed(range(count)):
            own = self._blocks[panel].reshape(m, m, rows).swapaxes(1, 2)
            matrices[panel, :, :, panel * m : (panel + 1) * m] = own
            leaving = self._conjugates.view(complex) * self._leaving[panel, :, None].conj()
            below = leaving.view(float).reshape(m * rows, 2 * size) @ later.view(float).T
            matrices[panel, :, :, (panel + 1) * m :] = below.reshape(m, rows, len(later))
            later = np.concatenate([self._carried[panel], later * self._carried[panel, -1]])
        return matrices.reshape(count * m, rows, count * m)
