"""Solving F2 and its slope for the gluon, in Laplace space.

    F2    = C_ns  T + ⟨e²⟩ (C_q  Σ + C_g  g)
    slope = C'_ns T + ⟨e²⟩ (C'_q Σ + C'_g g)

Given T, Cramer's rule gives Σ and g, and F_L follows. It divides by Δ = C_q C'_g - C_g C'_q, which
is not expanded in α_s, so the zeros of Δ are poles that the contour must leave outside. Some lie
near s = 0. At NLO one more lies far out on the real axis, among the eigenvalues of D; its factor
is taken out of Δ and inverted apart.
"""

import math
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.currents import CHARGES
from pdfevo.errors import InputError
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.coefficients.series import photon_matrix
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_ORIGINS = (0.0, 0.2, 0.45, 0.8)  # a loop further right clears more zeros, but costs digits
_FAR_ZEROS = 10.0, 1e12
_CUTS, _REFINEMENTS = 64, 9
_STEPS, _WEIGHTS = np.polynomial.laguerre.laggauss(24)


def solve(panels: Panels, inputs: FloatArray, theory: Theory, point: Point) -> FloatArray:
    """From a stack of F2, its slope and T, to one of xg and F_L."""
    results = _solver(panels, theory, point).apply(inputs)
    if math.isinf(zero := far_zero(theory, point)):
        return results
    # 1/(1 - s/s0) has two inverses. That of the contour would grow as exp(s0 v). The one that
    # decays is ∫ exp(-t) f(v + t/s0) dt, a mean over a sliver of smaller x.
    return _WEIGHTS @ panels.interpolate(results, panels.v + _STEPS[:, None] / zero)


@lru_cache(maxsize=16)
def far_zero(theory: Theory, point: Point) -> float:
    """s0, the zero of Δ far out on the real axis; infinite if there is none."""
    low, high = _FAR_ZEROS
    for _ in range(_REFINEMENTS):
        s = np.geomspace(low, high, _CUTS + 1)
        positive = _determinant(photon_matrix(s.astype(complex), theory, point)).real > 0
        changes = np.flatnonzero(positive[1:] != positive[:-1])
        if not changes.size:
            break
        low, high = s[changes[0] : changes[0] + 2]
    return math.inf if (low, high) == _FAR_ZEROS else float(low + high) / 2


def _determinant(matrix: ComplexArray) -> ComplexArray:
    f2, slope, _ = matrix
    return (f2[0] + f2[1]) * slope[2] - f2[2] * (slope[0] + slope[1])


def _inverse(s: ComplexArray, theory: Theory, point: Point) -> ComplexArray:
    """xg and F_L from F2, its slope and T, all times 1 - s/s0."""
    matrix = photon_matrix(s, theory, point)
    # The unknowns are ⟨e²⟩ g and Q = T + ⟨e²⟩ Σ, so that T comes only with the pure singlet.
    (c_q, dc_q, l_q), (c_ps, dc_ps, l_ps) = matrix[:, 0] + matrix[:, 1], matrix[:, 1]
    c_g, dc_g, l_g = matrix[:, 2]
    quarks = np.array([dc_g, -c_g, dc_g * c_ps - c_g * dc_ps]) / _determinant(matrix)
    gluon = np.array([-dc_q, c_q, c_q * dc_ps - dc_q * c_ps]) / _determinant(matrix)
    fl = l_q * quarks + l_g * gluon
    fl[2] -= l_ps
    rows = np.array([gluon / np.mean(CHARGES[: point.nf] ** 2), fl])
    return rows * (1 - s / far_zero(theory, point))


@lru_cache(maxsize=16)
def _solver(panels: Panels, theory: Theory, point: Point) -> Multiplier:
    for origin in _ORIGINS:
        if found := multipliers(panels, origin, lambda s: [_inverse(s, theory, point)]):
            return found[0]
    raise InputError(
        f"α_s = {theory.coupling.alphas_at(point):.3g} at {point.q2:.6g} GeV² is too large for "
        f"F2 to fix the gluon at {theory.order}; take a higher scale"
    )
