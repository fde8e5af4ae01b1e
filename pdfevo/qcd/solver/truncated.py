"""The truncated solution at fixed nf (Vogt, hep-ph/0408244, section 2).

Write the equation as df/dln a = Σ a^k R_k f. Its solution is U(a) (a/a0)^R_0 U(a0)⁻¹, with
U = 1 + Σ a^k U_k. Here that product is multiplied out and cut at the order of the equation. The
U_k have poles where the eigenvalues of R_0 differ by k; they cancel in what is kept.
"""

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.qcd.solver.matrices import eigenvalue_shift, identity_like, inverse, product


def truncated(r: ComplexArray, a0: float, a: FloatArray) -> ComplexArray:
    """The truncated evolution operator from the coupling `a0` to each coupling in `a`.

    `r` holds the matrices R_k of df/dln a = Σ a^k R_k f. Its shape is (n, n, orders, points), with
    n = 1 or 2.
    """
    values, vectors = _eigensystem(r[:, :, :1])
    back, orders = inverse(vectors), r.shape[2]
    rotated = product(back, product(r, vectors))
    u, u_inverse = [identity_like(r)], [identity_like(r)]
    for k in range(1, orders):
        source = sum(product(rotated[:, :, j, None], u[k - j]) for j in range(1, k + 1))
        u.append(source / (k + values - values[:, None]))
        u_inverse.append(-np.sum([product(u[j], u_inverse[k - j]) for j in range(1, k + 1)], 0))

    leading, a = np.exp(values * np.log(a / a0)[:, None]), a[:, None]
    total = sum(
        product(a**m * u[m] * leading, a0**n * u_inverse[n])
        for m in range(orders)
        for n in range(orders - m)
    )
    return product(vectors, product(np.asarray(total), back))


def _eigensystem(matrix: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """The eigenvalues, and the eigenvectors as columns."""
    one = np.ones_like(matrix[0, 0])
    if len(matrix) == 1:
        return matrix[0], one[None, None]
    (first, upper), (lower, second) = matrix
    shift, difference = eigenvalue_shift(matrix)
    gap = difference - shift
    return np.array([first + shift, second - shift]), np.array(
        [[one, -upper / gap], [lower / gap, one]]
    )
