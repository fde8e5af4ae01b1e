"""The one-loop time-like splitting functions, which equal the space-like ones."""

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.splitting.unpolarised.lo import nonsinglet, phi_g, theta_f, theta_g

__all__ = ["nonsinglet", "singlet"]


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, Σ←g, g←Σ and g←g anomalous dimensions."""
    return np.array([np.zeros_like(s), 2 * nf * theta_g(s), theta_f(s, 1) / 2, phi_g(s, nf)])
