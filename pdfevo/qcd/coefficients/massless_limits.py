"""The limits of the massive coefficient functions for Q² ≫ m², in Laplace space.

In this limit only powers of L = ln(Q²/m²) remain of the mass. The result must equal the massless
structure function with one more flavour, if the heavy quark's distribution is expanded in
a = α_s/4π from the matching at μ = m (Buza et al., hep-ph/9612398). So it follows from the
matching A, the splitting functions P and the massless coefficient functions c. For one flavour,

    gluon, order a    c1_g + L P0_qg
    gluon, order a²   A_Hg + c2_g + L (P1_qg + c1_q P0_qg) + L²/2 P0_qg (P0_qq - P0_gg + β0)
    pure singlet      A_Hq + c2_ps + L P1_ps - L²/2 P0_qg P0_gq
    light quarks      A_qq + Δc2_ns + L (ΔP1_ns + 2/3 c1_q) + L² P0_qq/3

where Δ is the change with one more flavour. F_L has no term of order a⁰, so it keeps only the terms
that contain a coefficient function c. None of the four limits depends on the number of light
flavours.

For the charged current, the heavy quark or antiquark that the W strikes is half of the pair. The
limit is the massless coefficient function, plus L P0_qg/2 in the gluon's F2 and minus that in its
xF3. The normalisation is that of `massive_charged`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.coefficients import massless
from pdfevo.qcd.matching.unpolarised import nnlo as matching
from pdfevo.qcd.splitting.unpolarised import lo, nlo

F2, FL, XF3 = range(3)
_PLUS, _SINGLET, _GLUON = 0, 2, 3  # the channels of `massless`


class Limit(NamedTuple):
    """The massless limit of one coefficient function.

    Attributes
    ----------
    order
        The power of α_s/4π that the coefficient function multiplies.
    moments
        A function of s that returns one row for each of `terms`.
    terms
        For each row, the structure function that the row adds to, and its power of ln(Q²/m²).
    singularity
        The real s at which the moments have their rightmost singularity.
    """

    order: int
    moments: Callable[[ComplexArray], ComplexArray]
    terms: tuple[tuple[int, int], ...]
    singularity: float = 0.0


def _c1(s: ComplexArray, channel: int) -> ComplexArray:
    """The massless one-loop coefficient functions of F2 and F_L, for one flavour."""
    return massless.nlo_f2_and_fl().at(s, 1).reshape(2, -1, s.size)[:, channel]


def _c2(s: ComplexArray, channel: int) -> ComplexArray:
    """What one flavour adds to the massless two-loop coefficient functions of F2 and F_L."""
    table = massless.nnlo_f2_and_fl()
    return (table.at(s, 1) - table.at(s, 0)).reshape(2, -1, s.size)[:, channel]


def _fusion(s: ComplexArray) -> ComplexArray:
    f2, fl = _c1(s, _GLUON)
    return np.array([f2, lo.theta_f(s, 1), fl])


def _gluon(s: ComplexArray) -> ComplexArray:
    (f2, fl), (quark_f2, quark_fl), p_qg = _c2(s, _GLUON), _c1(s, _PLUS), lo.theta_f(s, 1)
    constant = matching.singlet(s, 3).hg + f2
    single = nlo.singlet(s, 1)[1] + quark_f2 * p_qg
    double = p_qg * (lo.phi_f(s) - lo.phi_g(s, 0) + 11) / 2  # nf cancels between P0_gg and β0
    return np.array([constant, single, double, fl, quark_fl * p_qg])


def _pure_singlet(s: ComplexArray) -> ComplexArray:
    f2, fl = _c2(s, _SINGLET)
    double = -lo.theta_f(s, 1) * lo.theta_g(s) / 2
    return np.array([matching.singlet(s, 3).hq + f2, nlo.singlet(s, 1)[0], double, fl])


def _compton(s: ComplexArray) -> ComplexArray:
    (f2, fl), (quark_f2, quark_fl) = _c2(s, _PLUS), _c1(s, _PLUS)
    constant = matching.nonsinglet(s, 3).plus + f2
    single = nlo.nonsinglet(s, 1)[0] - nlo.nonsinglet(s, 0)[0] + 2 / 3 * quark_f2
    return np.array([constant, single, lo.phi_f(s) / 3, fl, 2 / 3 * quark_fl])


def _charged_born(s: ComplexArray) -> ComplexArray:
    return np.ones((2, s.size), dtype=complex)


def _charged_quark(s: ComplexArray) -> ComplexArray:
    return np.array([*_c1(s, _PLUS), massless.nlo_xf3().at(s, 1)[_PLUS]])


def _charged_gluon(s: ComplexArray) -> ComplexArray:
    f2, p_qg, fl = _fusion(s)
    return np.array([f2, p_qg / 2, fl, -p_qg / 2])


FUSION = Limit(1, _fusion, ((F2, 0), (F2, 1), (FL, 0)))
GLUON = Limit(2, _gluon, ((F2, 0), (F2, 1), (F2, 2), (FL, 0), (FL, 1)))
PURE_SINGLET = Limit(2, _pure_singlet, ((F2, 0), (F2, 1), (F2, 2), (FL, 0)))
COMPTON = Limit(2, _compton, GLUON.terms, singularity=-1.0)
CHARGED_BORN = Limit(0, _charged_born, ((F2, 0), (XF3, 0)), singularity=-1.0)
CHARGED_QUARK = Limit(1, _charged_quark, ((F2, 0), (FL, 0), (XF3, 0)), singularity=-1.0)
CHARGED_GLUON = Limit(1, _charged_gluon, (*FUSION.terms, (XF3, 1)))
