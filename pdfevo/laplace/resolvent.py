"""(D - s)^(-1) at every node of a contour: one small solve on each panel, and a carry."""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.contour import Contour
from pdfevo.laplace.panels import Panels, unit_panel


class Resolvent:
    """The resolvent of D. It depends on no k, so one serves all orders, nf and scales.

    Complex sums over the contour are done as real products: the last axis of a `coefficients`
    array holds Re c and -Im c in turn, and a complex array viewed as floats holds Re and Im.
    """

    def __init__(self, panels: Panels, contour: Contour) -> None:
        derivative = unit_panel(panels.m).derivative
        widths = panels.widths[:, None, None, None]
        inverse = np.linalg.inv(
            derivative[:, 1:] - widths * contour.s[:, None, None] * np.eye(panels.m)
        )
        # Axes: (panel, source node, node, s) for a panel's own values, and (panel, node, s)
        # for the solution at its left edge.
        self._own = read_only(np.ascontiguousarray((widths * inverse).transpose(0, 3, 2, 1)))
        self._edge = read_only(np.ascontiguousarray((inverse @ -derivative[:, 0]).swapaxes(1, 2)))

    def solve(self, functions: FloatArray) -> FloatArray:
        """Apply it to (count, nodes) values; the result has shape (count, nodes, 2 len(s))."""
        panel_count, m, size = self._edge.shape
        count = len(functions)
        solution = np.empty((count, panel_count, m, size), dtype=complex)
        as_floats = solution.view(float).reshape(count, panel_count, -1)
        own = self._own.view(float).reshape(panel_count, m, -1)
        for panel in range(panel_count):
            sources = functions[:, panel * m : (panel + 1) * m]
            np.matmul(sources, own[panel], out=as_floats[:, panel])
            if panel:
                solution[:, panel] += solution[:, panel - 1, -1:] * self._edge[panel]
        return as_floats.reshape(count, panel_count * m, 2 * size)

    def matrices(self, coefficients: FloatArray) -> FloatArray:
        """Re Σ c (D - s)^(-1) for each row of coefficients, as (source node, row, node)."""
        panel_count, m, size = self._edge.shape
        rows = len(coefficients)
        matrices = np.zeros((panel_count, m, rows, panel_count * m))
        carried: ComplexArray = np.empty((0, size), dtype=complex)
        for panel in reversed(range(panel_count)):
            own = coefficients @ self._own[panel].view(float).swapaxes(1, 2)
            matrices[panel, :, :, panel * m : (panel + 1) * m] = own
            leaving = coefficients.view(complex) * self._own[panel, :, -1:].conj()
            later = leaving.view(float).reshape(m * rows, -1) @ carried.view(float).T
            matrices[panel, :, :, (panel + 1) * m :] = later.reshape(m, rows, len(carried))
            carried = np.concatenate([self._edge[panel], carried * self._edge[panel, -1]])
        return matrices.reshape(panel_count * m, rows, panel_count * m)


@lru_cache(maxsize=8)
def resolvent(panels: Panels, contour: Contour) -> Resolvent:
    """The shared resolvent for these panels and this contour; about 4 MB."""
    return Resolvent(panels, contour)
