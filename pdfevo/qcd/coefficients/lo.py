"""The leading-order structure function F2 = Σ e_i² x (q_i + qbar_i) in Laplace space.

Summing equation ``df`` of Block and Durand over the nf active quarks, weighted by e_i², gives

    ∂f2/∂τ = Φ_f f2 + (Σ e_i² / nf) Θ_f g.
"""

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.qcd.splitting.unpolarised.lo import phi_f, theta_f


def squared_charges(nf: int) -> FloatArray:
    """e_i² for d, u, s, c, b and t; zero for the inactive ones."""
    return np.array([1, 4, 1, 4, 1, 4]) / 9 * (np.arange(6) < nf)


def slope_coefficients(s: ComplexArray, nf: int) -> ComplexArray:
    """∂f2/∂τ as a combination of f2 and g."""
    return np.array([phi_f(s), squared_charges(nf).sum() / nf * theta_f(s, nf)])


def gluon_coefficients(s: ComplexArray, nf: int) -> ComplexArray:
    """The gluon as a combination of f2 and ∂f2/∂τ; it has poles at s = (-3 ± i√7)/2."""
    of_f2, of_gluon = slope_coefficients(s, nf)
    return np.array([-of_f2 / of_gluon, 1 / of_gluon])
