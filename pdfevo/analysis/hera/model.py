"""HERAPDF2.0's parametrisation of the partons at 1.9 GeV² (arXiv:1506.06042), and its theory.

    xg    = A x^B (1 - x)^C - A' x^B' (1 - x)^25
    xu_v  = A x^B (1 - x)^C (1 + E x²)              xd_v  = A x^B (1 - x)^C
    xUbar = A x^B (1 - x)^C (1 + D x)               xDbar = A x^B (1 - x)^C

Each distribution has its own parameters. Ubar is ubar, Dbar is dbar + sbar, and
s = sbar = 0.4 Dbar. At small x ubar equals dbar, and the sum rules fix the A of the gluon and of
each valence quark.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

INPUT_Q2 = 1.9
PIDS = (-3, -2, -1, 21, 1, 2, 3)

PARAMETERS = {
    #            start   lowest    The sum rules must converge, and each parton vanish at x = 1.
    "B_g":     (-0.015,  -0.95),
    "C_g":     (   9.1,    0.0),
    "A'_g":    (  1.05, -math.inf),
    "B'_g":    (-0.166,  -0.95),
    "B_uv":    (  0.71,   0.05),
    "C_uv":    (  4.84,    0.0),
    "E_uv":    (  13.4,   -1.0),
    "B_dv":    (  0.81,   0.05),
    "C_dv":    (  4.08,    0.0),
    "C_Ubar":  (  8.06,    0.0),
    "D_Ubar":  (  11.9, -math.inf),
    "A_Dbar":  ( 0.176,    0.0),
    "B_Dbar":  (-0.172,  -0.95),
    "C_Dbar":  (  4.89,    0.0),
}  # fmt: skip
START, LOWEST = np.array(list(PARAMETERS.values())).T

_BOTTOM_MASS = 4.5
_STRANGE_SHARE = 0.4
_C_PRIME = 25
_STEP = 1e-30  # A complex step involves no subtraction, so it can be this small.


def hera_theory(order: str, scheme: str = "zero-mass", charm_mass: float | None = None) -> Theory:
    """α_s(M_Z) = 0.118 and five flavours, by default with HERAPDF2.0's charm mass for the order.

    The scheme "FFNS" keeps three flavours at all scales, with the same α_s at the input scale.
    """
    if charm_mass is None:
        charm_mass = 1.43 if order == "NNLO" else 1.47
    if not INPUT_Q2**0.5 < charm_mass < _BOTTOM_MASS:
        raise InputError(
            f"The charm mass is {charm_mass:g} GeV, but it must lie between the input scale of "
            f"{INPUT_Q2**0.5:.3f} GeV and the bottom mass of {_BOTTOM_MASS} GeV."
        )
    masses = charm_mass, _BOTTOM_MASS
    theory = Theory(order, alphas=0.118, alphas_q=Z_MASS, masses=masses)
    if scheme != "FFNS":
        return theory
    alphas = theory.alphasQ2(INPUT_Q2)
    return Theory(order, alphas=alphas, alphas_q2=INPUT_Q2, masses=masses, nf=3)


def densities(parameters: np.ndarray, x: FloatArray) -> np.ndarray:
    """xf of shape (..., len(PIDS), len(x)), for real or complex parameters of shape (..., 14)."""
    from scipy.special import loggamma

    columns = np.moveaxis(parameters, -1, 0)[..., None]
    b_g, c_g, a_neg, b_neg, b_u, c_u, e_u, b_d, c_d, c_ubar, d_ubar, a_sea, b_sea, c_dbar = columns

    # The eight terms x^b (1 - x)^c, and their integrals, which are Euler's beta function.
    b = np.array([b_g, b_neg, b_u, b_u + 2, b_d, b_sea, b_sea + 1, b_sea])
    c = np.array([c_g, np.full_like(c_g, _C_PRIME), c_u, c_u, c_d, c_ubar, c_ubar, c_dbar])
    momenta = np.exp(loggamma(b + 1) + loggamma(c + 1) - loggamma(b + c + 2))
    up, up_at_large_x, down = momenta[2:5] * (1 + (c[2:5] + 1) / b[2:5])  # ∫ f dx of each
    a_u, a_d = 2 / (up + e_u * up_at_large_x), 1 / down

    def combinations(terms: np.ndarray) -> tuple[np.ndarray, ...]:
        """The two parts of g, then u_v, d_v, Ubar and Dbar."""
        up = a_u * (terms[2] + e_u * terms[3])
        ubar = a_sea * (1 - _STRANGE_SHARE) * (terms[5] + d_ubar * terms[6])
        return terms[0], a_neg * terms[1], up, a_d * terms[4], ubar, a_sea * terms[7]

    gluon, negative, up, down, ubar, dbar = combinations(momenta)
    a_g = (1 + negative - up - down - 2 * (ubar + dbar)) / gluon
    shapes = np.exp(b * np.log(x) + c * np.log(np.maximum(1 - x, np.finfo(float).tiny)))
    gluon, negative, up, down, ubar, dbar = combinations(shapes)
    strange, dbar = _STRANGE_SHARE * dbar, (1 - _STRANGE_SHARE) * dbar
    rows = strange, ubar, dbar, a_g * gluon - negative, down + dbar, up + ubar, strange
    return np.stack(rows, axis=-2)


def derivatives(parameters: FloatArray, x: FloatArray) -> FloatArray:
    """The derivatives of `densities` by each parameter, exact to rounding.

    They use the complex-step formula f'(p) = Im f(p + ih)/h, with a tiny step h.
    """
    return densities(parameters + 1j * _STEP * np.eye(len(parameters)), x).imag / _STEP


def as_input(rows: Callable[[FloatArray], FloatArray]) -> Callable[[int, FloatArray], ArrayLike]:
    """Turn a function of x that gives all of `PIDS` at once into a cached xf(pid, x)."""
    last: dict[bytes, FloatArray] = {}

    def xf(pid: int, x: FloatArray) -> ArrayLike:
        if pid not in PIDS:
            return 0
        if (key := x.tobytes()) not in last:
            last.clear()
            last[key] = rows(x)
        return last[key][..., PIDS.index(pid), :]

    return xf
