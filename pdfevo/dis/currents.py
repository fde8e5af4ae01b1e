"""How each boson couples to the quarks, in the normalisation of the Particle Data Group."""

from typing import NamedTuple

import numpy as np

from pdfevo.arguments import positive_number
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.running.beta import Z_MASS

NEUTRAL = ("photon", "photon-Z", "Z")
CHARGED = ("W+", "W-")
CURRENTS = (*NEUTRAL, *CHARGED)

SIN2_THETA_W = 0.23127

CHARGES = np.array([-1, 2] * 3) / 3  # of d, u, s, c, b and t
_ISOSPIN = np.array([-1, 1] * 3) / 2


class Weights(NamedTuple):
    """What multiplies each quark at LO. Every field has an entry for d, u, s, c, b and t.

    Attributes
    ----------
    plus, minus
        For x (q + qbar) and x (q - qbar) in F2. They also serve for F_L.
    odd_plus, odd_minus
        The same in xF3.
    axial
        The part of `plus` that comes from an axial coupling, which only a mass can tell.
    """

    plus: FloatArray
    minus: FloatArray
    odd_plus: FloatArray
    odd_minus: FloatArray
    axial: FloatArray


def checked_mixing(sin2_theta_w: float) -> float:
    """Check sin²θ_W."""
    if (mixing := positive_number(sin2_theta_w, "sin²θ_W")) >= 1:
        raise InputError(f"sin²θ_W must be below 1, not {mixing:g}; it is about 0.23")
    return mixing


def weights(current: str, nf: int, sin2_theta_w: float = SIN2_THETA_W) -> Weights:
    """The weights for one of `CURRENTS`; those of a W hold the generations that `nf` completes."""
    zero = np.zeros(6)
    if current in CHARGED:
        # A W+ turns d into u and ubar into dbar, so F2 = 2x (d + ubar) and xF3 = 2x (d - ubar).
        whole = (np.arange(6) < nf - nf % 2).astype(float)
        signed = (-2 if current == "W+" else 2) * _ISOSPIN * whole
        return Weights(whole, signed, signed, whole, zero)
    vector, axial = _ISOSPIN - 2 * CHARGES * sin2_theta_w, _ISOSPIN
    if current == "photon":
        return Weights(CHARGES**2, zero, zero, zero, zero)
    if current == "photon-Z":
        return Weights(2 * CHARGES * vector, zero, zero, 2 * CHARGES * axial, zero)
    return Weights(vector**2 + axial**2, zero, zero, 2 * vector * axial, axial**2)


def electron_weights(q2: float, nf: int, sin2_theta_w: float) -> Weights:
    """The photon, the Z and their interference together, for an unpolarised electron."""
    vector, axial = 2 * sin2_theta_w - 1 / 2, -1 / 2
    kappa = q2 / (q2 + Z_MASS**2) / (4 * sin2_theta_w * (1 - sin2_theta_w))
    even = np.array([1, -kappa * vector, kappa**2 * (vector**2 + axial**2)])
    odd = np.array([0, -kappa * axial, kappa**2 * 2 * vector * axial])
    each = zip(*(weights(current, nf, sin2_theta_w) for current in NEUTRAL), strict=True)
    factors = even, even, odd, odd, even
    return Weights(*(own @ np.array(field) for own, field in zip(factors, each, strict=True)))
