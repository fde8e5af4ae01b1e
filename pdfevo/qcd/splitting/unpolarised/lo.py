"""The leading-order anomalous dimensions Φ and Θ, as functions of s = N - 1.

With f and g the Laplace transforms in v = ln(1/x) of the singlet and the gluon (times x), and
τ = ∫ α_s/4π dln Q², the DGLAP equations are

    df/dτ = Φ_f f + Θ_f g,    dg/dτ = Θ_g f + Φ_g g.

Equations are named by their labels in Block and Durand, Eur. Phys. J. C (2011). Every function
takes a number, an array, or an mpmath number, whose precision it keeps.
"""

from typing import Any, TypeVar

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.harmonic import harmonic_number

S = TypeVar("S", bound=Any)
"""A number, an array or an mpmath number; the result is of the same kind."""


def _number(s: Any) -> Any:
    return s if hasattr(s, "context") else np.asarray(s) * 1.0


def _harmonic(s: Any) -> Any:
    """ψ(s + 1) + γ_E."""
    if hasattr(s, "context"):
        return s.context.digamma(s + 1) + s.context.euler
    return harmonic_number(s)


def phi_f(s: S) -> S:
    """Φ_f(s), quark to quark; also the non-singlet anomalous dimension.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.

    Returns
    -------
    complex, array or mpmath number
        4 - (8/3) [1/(s+1) + 1/(s+2) + 2 (ψ(s+1) + γ_E)], equation ``Phif``.
    """
    s = _number(s)
    return 4 - 8 * (1 / (s + 1) + 1 / (s + 2) + 2 * _harmonic(s)) / 3


def theta_f(s: S, nf: int) -> S:
    """Θ_f(s), gluon to singlet.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.
    nf : int
        The number of active flavours.

    Returns
    -------
    complex, array or mpmath number
        2 nf [1/(s+1) - 2/(s+2) + 2/(s+3)], equation ``Thetaf``.
    """
    s = _number(s)
    return 2 * nf * (1 / (s + 1) - 2 / (s + 2) + 2 / (s + 3))


def phi_g(s: S, nf: int) -> S:
    """Φ_g(s), gluon to gluon.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.
    nf : int
        The number of active flavours.

    Returns
    -------
    complex, array or mpmath number
        (33 - 2 nf)/3 + 12 [1/s - 2/(s+1) + 1/(s+2) - 1/(s+3) - ψ(s+1) - γ_E], equation ``Phig``.
    """
    s = _number(s)
    return (33 - 2 * nf + 36 * (1 / s - 2 / (s + 1) + 1 / (s + 2) - 1 / (s + 3) - _harmonic(s))) / 3


def theta_g(s: S) -> S:
    """Θ_g(s), singlet to gluon.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.

    Returns
    -------
    complex, array or mpmath number
        (8/3) [2/s - 2/(s+1) + 1/(s+2)], equation ``Thetag``.
    """
    s = _number(s)
    return 8 * (2 / s - 2 / (s + 1) + 1 / (s + 2)) / 3


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions, which are equal at this order."""
    return np.array([phi_f(s)] * 3)


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return np.array([np.zeros_like(s), theta_f(s, nf), theta_g(s), phi_g(s, nf)])
