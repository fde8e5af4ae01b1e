"""The coefficient functions for a W that turns a massless quark into one of pole mass m.

With ξ = Q²/m² and λ = ξ/(ξ + 1), the massless quark carries the momentum fraction x/λ, which is
called slow rescaling. In v = ln(1/x) that is a shift by v0 = ln(1/λ). With a = α_s/4π, and with
q and g standing for x times the distributions, one quark contributes

    F(v) = 2 |V|² [born q + a (k_q ⊗ q + k_g ⊗ g)](v - v0),    for F = F2, F_L and xF3.

For an antiquark, xF3 changes sign. Each kernel is k(t) = z C(z) with z = exp(-t). The quark's is

    k_q = regular + born [soft]₊ + local δ(t).

The formulas are those of Glück, Kretzer and Reya, hep-ph/9603304, Appendix A, as read in APFEL, at
μ_r = μ_f = Q. Functions that return three rows give F2, F_L and xF3.
"""

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.qcd.moments.constants import CF, TR, ZETA2


def threshold(xi: FloatArray) -> FloatArray:
    """The smallest v = ln(1/x) at which the heavy quark can be produced, called v0."""
    return np.log1p(1 / xi)


def born(xi: FloatArray) -> FloatArray:
    """The LO coefficients of F2, F_L and xF3, which are 1, 1 - λ and λ, with λ = ξ/(ξ + 1)."""
    return np.array([np.ones_like(xi), 1 / (1 + xi), xi / (1 + xi)])


def _kinematics(t: FloatArray, xi: FloatArray) -> tuple[FloatArray, ...]:
    """λ, z, 1 - z and 1 - λz, without loss of digits near z = λ = 1."""
    return xi / (1 + xi), np.exp(-t), -np.expm1(-t), -np.expm1(-t - threshold(xi))


def soft(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The part of the quark's kernel that is a plus distribution: it integrates to zero."""
    lam, z, one_minus_z, one_minus_lam_z = _kinematics(t, xi)
    logs = 2 * np.log(one_minus_z**2 / (lam * one_minus_lam_z)) - 2
    return 2 * CF * z * (logs / one_minus_z + one_minus_z / (2 * one_minus_lam_z**2))


def regular(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The part of the quark's kernels that is an ordinary function."""
    lam, z, one_minus_z, one_minus_lam_z = _kinematics(t, xi)
    common = (1 + z**2) * t / one_minus_z - (1 + z) * np.log(one_minus_z**2 / lam / one_minus_lam_z)
    pole = (1 - lam) / one_minus_lam_z
    f2 = common + 2 * (1 + z) + (1 - (1 + 2 * lam) * pole) / lam
    fl = (1 - lam) * (common + 3) - 2 * pole + (1 + lam) * z
    xf3 = lam * (common + 1 + z) + 1 - pole
    return 2 * CF * z * np.array([f2, fl, xf3])


def local(xi: FloatArray) -> FloatArray:
    """The coefficients of δ(t) in the quark's kernels."""
    lam, k_a = xi / (1 + xi), -np.log1p(xi) / xi  # K_A = (1 - λ) ln(1 - λ)/λ
    f2 = -4 - 2 * ZETA2 - (1 + (1 + lam) * k_a) / (2 * lam) + 3 / 2 * threshold(xi)
    return 2 * CF * np.array([f2, (1 - lam) * f2 + lam * k_a, lam * (f2 - k_a)])


def gluon(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The gluon's kernels. The collinear logarithm of the massless quark is subtracted at Q."""
    lam, z, one_minus_z, one_minus_lam_z = _kinematics(t, xi)
    rest, pair, splitting = 1 / (1 + xi), z * one_minus_z, z**2 + one_minus_z**2  # rest is 1 - λ
    heavy_log = np.log(one_minus_lam_z / rest) + t
    light_log = np.log(one_minus_z**2 / (lam * one_minus_lam_z)) + t
    even, odd = splitting * (light_log + heavy_log) / 2, splitting * (light_log - heavy_log) / 2
    mass_log = lam * z * (1 - 2 * lam * z) * heavy_log
    f2 = even + 8 * pair - 1 + rest * (1 / one_minus_lam_z - (6 + 12 * lam) * pair + 6 * mass_log)
    fl = 4 * (2 - lam) * pair + rest * (even - (6 + 8 * lam) * pair + 4 * mass_log)
    xf3 = lam * (odd + 2 * rest * (pair - z * (1 - (1 + lam) * z) * heavy_log))
    return 4 * TR * z * np.array([f2, fl, xf3])


def collinear(t: FloatArray, xi: FloatArray) -> FloatArray:
    """The coefficient of ln(Q²/m'²) to add to `gluon` if the lighter quark is not active.

    Here m' is the lighter quark's mass. The coefficient is the LO term, `born`, applied to the
    distribution that the lighter quark would have at first order in α_s/4π.
    """
    _, z, one_minus_z, _ = _kinematics(t, xi)
    return born(xi) * 2 * TR * z * (z**2 + one_minus_z**2)
