"""(D - s)^(-1) at every node of a contour, and weighted sums of it over the contour.

D is block lower bidiagonal, so on each panel the resolvent is the response to the panel's own
values plus the response to one number carried in from the panel before.

Only real parts of the sums are needed, and they are taken as real products: coefficients are
stored conjugated, and complex arrays are viewed as floats.
"""

from functools import cached_property, lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.operator.algebra import algebra
from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels, unit_panel

_RESPONSES_AT_ONCE = 20_000  # keeps the carried responses in the processor's cache
_MOST_MATRICES_KEPT = 5  # about 170 kB each
_MOST_NODES_FOR_MATRICES = 768  # they grow like the square of this, and solving only in step
_FUNCTIONS_PER_MATRIX = 3  # forming one matrix costs as much as solving for this many functions
_FEWEST_FOR_MATRICES = 5
_PANELS_AT_ONCE = 3


class Resolvent:
    """The resolvent of D. It depends on no k, so one serves all orders, nf and scales.

    Attributes
    ----------
    own : complex array, shape (panels, m, len(s))
        The response to a panel's own values, as coordinates in the `Algebra`.
    leaving : complex array, shape (panels, source nodes, len(s))
        Its last node, which is carried on.
    carried : complex array, shape (panels, nodes, len(s))
        The response to the number carried in.
    """

    def __init__(self, panels: Panels, contour: Contour) -> None:
        unit, widths = algebra(panels.m), panels.widths[:, None, None]
        inverse = unit.resolvent(widths[:, 0] * contour.s)
        self.own = read_only(widths * inverse)
        self.leaving = read_only(_times(unit.basis[:, -1].T, self.own))
        from_left = -unit_panel(panels.m).derivative[:, 0]
        self.carried = read_only(_times((unit.basis @ from_left).T, inverse))


def _times(real: FloatArray, array: ComplexArray) -> ComplexArray:
    return (real @ array.view(float)).view(complex)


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
        self._coordinates = parts.own.view(float) @ self._columns
        self._by_source = algebra(panels.m).basis.transpose(2, 1, 0).reshape(panels.m, -1)

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, nodes) into one of (stack, rows, nodes)."""
        rows, (stack, nodes) = len(self._conjugates), functions.shape
        many = stack >= _FUNCTIONS_PER_MATRIX * rows + _FEWEST_FOR_MATRICES
        if many and nodes <= _MOST_NODES_FOR_MATRICES:
            matrices = self._kept_matrices if rows <= _MOST_MATRICES_KEPT else self._matrices()
            sums = np.empty((stack, rows, nodes))
            # A node depends only on those before it, so half of each matrix is zero.
            step = _PANELS_AT_ONCE * self._carried.shape[1]
            for start in range(0, nodes, step):
                before, here = slice(start + step), slice(start, start + step)
                out = sums.swapaxes(0, 1)[..., here]
                np.matmul(functions[:, before], matrices[:, before, here], out=out)
            return sums
        step = max(_RESPONSES_AT_ONCE // self._carried.size, 1)
        return np.concatenate([self._solve(functions[i : i + step]) for i in range(0, stack, step)]).swapaxes(1, 2)

    def _solve(self, functions: FloatArray) -> FloatArray:
        """The sums, as (stack, nodes, rows)."""
        count, m, _ = self._carried.shape
        by_panel = functions.reshape(-1, count, 1, m)
        carry = (by_panel @ self._leaving.view(float)).view(complex)
        for panel in range(1, count - 1):
            carry[:, panel] += carry[:, panel - 1] * self._carried[panel, -1]
        sums = (by_panel @ self._by_source).reshape(-1, count, m, m) @ self._coordinates
        sums[:, 1:] += (carry[:, :-1] * self._carried[1:]).view(float) @ self._columns
        return sums.reshape(len(functions), count * m, -1)

    @cached_property
    def _kept_matrices(self) -> FloatArray:
        return read_only(self._matrices())

    def _matrices(self) -> FloatArray:
        """All the sums in full, as (row, source node, node)."""
        count, m, size = self._carried.shape
        rows = len(self._conjugates)
        matrices = np.zeros((rows, count, m, count * m))
        own = self._by_source.reshape(m * m, m) @ self._coordinates
        later: ComplexArray = np.empty((0, size), dtype=complex)
        for panel in reversed(range(count)):
            matrices[:, panel, :, panel * m : (panel + 1) * m] = own[panel].T.reshape(rows, m, m)
            leaving = self._conjugates.view(complex)[:, None] * self._leaving[panel].conj()
            matrices[:, panel, :, (panel + 1) * m :] = leaving.view(float) @ later.view(float).T
            later = np.concatenate([self._carried[panel], later * self._carried[panel, -1]])
        return matrices.reshape(rows, count * m, count * m)
