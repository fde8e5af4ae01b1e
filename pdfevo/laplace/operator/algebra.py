"""The functions of A, which is D on a unit panel, and among them its resolvent.

They span only m of the m² dimensions of a matrix, which makes a sum over the contour m times
cheaper. Powers of A are too ill-conditioned to span them. So Arnoldi's process takes the powers
of M = (A + c)^(-1), and in its basis multiplying by M is a Hessenberg matrix.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.operator.panels import unit_panel

_SHIFT_PER_NODE = 1.6  # c/m; with half or twice this, the resolvent loses two digits or more


class Algebra(NamedTuple):
    """An orthonormal basis of shape (m, m, m) that starts with the unit matrix, M in it, and c."""

    basis: FloatArray
    hessenberg: FloatArray
    shift: float

    def resolvent(self, z: ComplexArray) -> ComplexArray:
        """The coordinates of (A - z)^(-1) = λ M (λ - M)^(-1), where λ = 1/(z + c).

        They run along the last axis but one. Hyman's recurrence solves from the last row up,
        for all z at once.
        """
        h, m, root = self.hessenberg, len(self.basis), 1 / (z + self.shift)
        y = np.ones((*z.shape[:-1], m, z.shape[-1]), dtype=complex)

        def row(k: int) -> ComplexArray:
            return root * y[..., k, :] - (h[k, k:] @ y[..., k:, :].view(float)).view(complex)

        for k in range(m - 1, 0, -1):
            y[..., k - 1, :] = row(k) / h[k, k - 1]
        y *= (root * m**0.5 / row(0))[..., None, :]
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
        for _ in range(2):  # once leaves the rounding of what cancelled
            new -= flat @ new @ flat
        flat[k] = new / np.linalg.norm(new)
    hessenberg = flat @ (generator @ basis).reshape(m, -1).T
    return Algebra(read_only(basis), read_only(hessenberg), shift)
