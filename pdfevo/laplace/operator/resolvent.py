"""(D - s)^(-1) at every node of a contour, and weighted sums of it over the contour.

D is block lower bidiagonal, so on each panel the resolvent is the response to the panel's own
values plus the response to one number carried in from the panel before. Both are held as
coordinates in the panel's `Algebra`.

Only real parts of the sums are needed, and they are taken as real products: coefficients are
stored conjugated, and complex arrays are viewed as floats.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.operator.algebra import algebra
from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels, unit_panel

_RESPONSES_AT_ONCE = 60_000  # keeps the carried responses in the processor's cache
_MOST_MATRICES_KEPT = 5  # about 110 kB each
_MOST_NODES_FOR_MATRICES = 768  # they grow like the square of this, and solving only in step
_FUNCTIONS_PER_MATRIX = 3  # forming one matrix costs as much as solving for this many functions
_FEWEST_FOR_MATRICES = 5
_PANELS_AT_ONCE = 3


class Resolvent:
    """The resolvent of D. It depends on no k, so one serves all orders, nf and scales.

    Attributes
    ----------
    coordinates : complex array, shape (panels, m, len(s))
        The response of each panel, as a combination of the basis matrices.
    images : array, shape (m sources, m nodes, m coordinates)
        What each basis matrix makes of a panel's own values.
    entering : array, shape (panels, m nodes, m coordinates)
        What it makes of the number carried in.
    through : complex array, shape (panels, len(s))
        The share of that number which is carried on.
    """

    def __init__(self, panels: Panels, contour: Contour) -> None:
        unit, widths = algebra(panels.m), panels.widths[:, None, None]
        self.coordinates = read_only(widths * unit.resolvent(widths[:, 0] * contour.s))
        self.images = read_only(unit.basis.transpose(2, 1, 0).copy())
        self.entering = read_only((unit.basis @ -unit_panel(panels.m).derivative[:, 0]).T / widths)
        self.through = read_only(self.responses(self.entering[:, -1:])[:, 0])

    def responses(self, images: FloatArray) -> ComplexArray:
        """Turn images of shape (..., panels, n, coordinates) into n values for each s."""
        return (images @ self.coordinates.view(float)).view(complex)


@lru_cache(maxsize=8)
def resolvent(panels: Panels, contour: Contour) -> Resolvent:
    """The shared resolvent for these panels and this contour; under 1 MB."""
    return Resolvent(panels, contour)


class ResolventSums:
    """The matrices Re Σ c(s) (D - s)^(-1), one for each row of conjugated coefficients c."""

    def __init__(self, panels: Panels, contour: Contour, conjugates: FloatArray) -> None:
        self._parts = resolvent(panels, contour)
        self._columns = conjugates.T.copy()
        self._own = self._parts.coordinates.view(float) @ self._columns

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, nodes) into one of (stack, rows, nodes)."""
        rows, (stack, nodes) = self._own.shape[-1], functions.shape
        few = stack < _FUNCTIONS_PER_MATRIX * rows + _FEWEST_FOR_MATRICES
        if few or nodes > _MOST_NODES_FOR_MATRICES:
            step = max(_RESPONSES_AT_ONCE // self._parts.coordinates.size, 1)
            parts = [self._solve(functions[i : i + step]) for i in range(0, stack, step)]
            return (parts[0] if len(parts) == 1 else np.concatenate(parts)).swapaxes(1, 2)
        matrices = self._kept_matrices if rows <= _MOST_MATRICES_KEPT else self._matrices()
        sums = np.empty((rows, stack, nodes))
        for matrix in matrices:
            _, end, width = matrix.shape
            np.matmul(functions[:, :end], matrix, out=sums[..., end - width : end])
        return sums.swapaxes(0, 1)

    def _solve(self, functions: FloatArray) -> FloatArray:
        """The sums, as (stack, nodes, rows)."""
        parts, (count, m, rows), stack = self._parts, self._own.shape, len(functions)
        images = functions.reshape(-1, m) @ parts.images.reshape(m, -1)
        images = images.reshape(stack, count, m, m)
        carry = parts.responses(images[:, :, -1:])
        for panel in range(1, count - 1):
            carry[:, panel] += carry[:, panel - 1] * parts.through[panel]
        carried = (carry[:, :-1] * parts.coordinates[1:]).view(float)
        summed = carried.reshape(-1, len(self._columns)) @ self._columns
        sums = images @ self._own
        sums[:, 1:] += parts.entering[1:] @ summed.reshape(stack, count - 1, m, rows)
        return sums.reshape(stack, count * m, rows)

    @cached_property
    def _kept_matrices(self) -> list[FloatArray]:
        return list(map(read_only, self._matrices()))

    def _matrices(self) -> Iterator[FloatArray]:
        """For a few panels at a time, the sums in full: (row, sources up to their end, node)."""
        parts, (count, m, rows) = self._parts, self._own.shape
        own = (parts.images.reshape(m * m, m) @ self._own).swapaxes(1, 2).reshape(count, rows, m, m)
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
