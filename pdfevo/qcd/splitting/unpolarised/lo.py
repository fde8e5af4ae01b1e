"""The paper's leading-order functions of s = N - 1, and the evolution that they generate.

With f and g the Laplace transforms in v = ln(1/x) of the singlet and the gluon (times x),

    df/dτ = Φ_f f + Θ_f g,    dg/dτ = Θ_g f + Φ_g g.

Equations are named by their labels in Block and Durand, Eur. Phys. J. C (2011). Every function
takes a number, an array, or an mpmath number, whose precision it keeps.
"""

from typing import Any

import numpy as np

# B_2k / 2k, the asymptotic series of the digamma function (Abramowitz and Stegun 6.3.18).
_DIGAMMA_SERIES = (1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12)
_DIGAMMA_SHIFT = 12


def _number(s: Any) -> Any:
    return s if hasattr(s, "context") else np.asarray(s) * 1.0


def _harmonic(s: Any) -> Any:
    """ψ(s + 1) + γ_E. Importing SciPy for it would take longer than a whole evolution."""
    if hasattr(s, "context"):
        return s.context.digamma(s + 1) + s.context.euler
    z = np.asarray(s + 1)
    reflected = z.real < 0.5
    w = np.where(reflected, 1 - z, z)
    far = w + _DIGAMMA_SHIFT
    series = np.polynomial.polynomial.polyval(far**-2, _DIGAMMA_SERIES) * far**-2
    psi = np.array(np.log(far) - 0.5 / far - series)
    psi -= (1 / (w[..., None] + np.arange(_DIGAMMA_SHIFT))).sum(axis=-1)
    left = z[reflected]
    psi[reflected] -= np.pi / np.tan(np.pi * (left - np.round(left.real)))
    return psi + np.euler_gamma


def phi_f(s: Any) -> Any:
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


def theta_f(s: Any, nf: int) -> Any:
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


def phi_g(s: Any, nf: int) -> Any:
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


def theta_g(s: Any) -> Any:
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


def k_singlet(s: Any, tau: Any, nf: int) -> np.ndarray:
    """The matrix k(s) that evolves (f, g) by τ at leading order.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.
    tau : float
        τ from `Theory.tau`; negative for devolution.
    nf : int
        The number of active flavours.

    Returns
    -------
    ndarray, shape (2, 2) + s.shape
        [[k_ff, k_fg], [k_gf, k_gg]]: equations ``kgg`` and ``kgf``, and their mirror images.
    """
    s = _number(s)
    functions: Any = getattr(s, "context", np)
    quark, gluon, to_quark, to_gluon = phi_f(s), phi_g(s, nf), theta_f(s, nf), theta_g(s)
    split = quark - gluon
    r = functions.sqrt(split**2 + 4 * to_quark * to_gluon + 0j)
    # cosh - sinh cancels at large s, so each diagonal entry is built on its own eigenvalue:
    # quark + shift and gluon - shift, with the sign of r chosen to keep the shift small.
    r = r * (2 * ((r * split.conjugate()).real >= 0) - 1)
    shift = 2 * to_quark * to_gluon / (r + split)
    like_quark = functions.exp(tau * (quark + shift))
    like_gluon = functions.exp(tau * (gluon - shift))
    mixing = like_gluon * functions.expm1(tau * r) / r
    k = [
        [like_quark - shift * mixing, to_quark * mixing],
        [to_gluon * mixing, like_gluon + shift * mixing],
    ]
    if functions is np:
        return np.array(k) if np.iscomplexobj(s) else np.array(k).real
    return np.array([[entry if s.imag else entry.real for entry in row] for row in k], dtype=object)


def k_nonsinglet(s: Any, tau: float) -> Any:
    """The factor that evolves a non-singlet combination by τ at leading order.

    Parameters
    ----------
    s : complex, array or mpmath number
        The Laplace variable.
    tau : float
        τ from `Theory.tau`; negative for devolution.

    Returns
    -------
    complex, array or mpmath number
        exp(τ Φ_f(s)), the solution of equation ``df`` with no gluon.
    """
    return getattr(s, "context", np).exp(tau * phi_f(s))
