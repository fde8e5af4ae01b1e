"""Unpolarised evolution at leading order in closed form, k(s) = exp(τ [[Φ_f, Θ_f], [Θ_g, Φ_g]]).

Equations are named by their labels in Block and Durand, Eur. Phys. J. C 71 (2011) 1806.
"""

from typing import Any

import numpy as np

from pdfevo.qcd.solver.matrices import long_exponential
from pdfevo.qcd.splitting.unpolarised.lo import S, phi_f, phi_g, theta_f, theta_g


def k_singlet(s: Any, tau: Any, nf: int) -> np.ndarray:
    """The matrix k(s) that evolves the transforms of (singlet, gluon) by τ at leading order.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable, s = N - 1.
    tau : float
        τ from `Theory.tau`; negative for devolution.
    nf : int
        The number of active flavours.

    Returns
    -------
    ndarray, shape (2, 2) + s.shape
        [[k_ff, k_fg], [k_gf, k_gg]]: equations ``kgg`` and ``kgf``, and likewise for quarks.
    """
    functions: Any = getattr(s, "context", np)
    gamma = [phi_f(s), theta_f(s, nf)], [theta_g(s), phi_g(s, nf)]
    k = long_exponential(gamma, tau, functions)
    if functions is np:
        return np.array(k) if np.iscomplexobj(s) else np.array(k).real
    return np.array([[entry if s.imag else entry.real for entry in row] for row in k], dtype=object)


def k_nonsinglet(s: S, tau: float) -> S:
    """The factor that evolves a non-singlet combination by τ at leading order.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable, s = N - 1.
    tau : float
        τ from `Theory.tau`; negative for devolution.

    Returns
    -------
    complex, array or mpmath number
        exp(τ Φ_f(s)), the solution of equation ``df`` with no gluon.
    """
    return getattr(s, "context", np).exp(tau * phi_f(s))
