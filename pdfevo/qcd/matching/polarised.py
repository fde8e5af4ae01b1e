"""Two-loop matching of helicity distributions at μ = the pole mass, as coefficients of (α_s/4π)².

Bierenbaum, Blümlein, De Freitas, Goedicke, Klein and Schönwald, arXiv:2211.15337, in the M scheme
of the splitting functions. There is no one-loop term, and the non-singlet is the unpolarised one.

All the terms are exact, and written in n = s + 1, with the harmonic sums S_k(n). They were read in
EKO 0.15, and are checked against the authors' library libome. Two terms differ from EKO's: in A_Hg
the sign of the constant a_Qg and a factor ζ(2), and in A_Hq the scheme term, which has no factor
nf.
"""

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import SingletMatching
from pdfevo.qcd.matching.unpolarised.nnlo import nonsinglet
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.harmonic import HarmonicSums
from pdfevo.qcd.moments.table import sums_at

__all__ = ["nonsinglet", "singlet"]


def _quark_to_heavy(n: ComplexArray, s2: ComplexArray) -> ComplexArray:
    """ΔA_Hq^PS, Eq. (138)."""
    pair = n * (n + 1)
    larin = 2 * (n - 1) * s2 + np.polyval([4, -4, -3, -1], n) / pair**2
    to_m_scheme = 2 * (n * n - n - 1) / pair
    return -4 * CF * TR * (n + 2) / pair**2 * (larin + to_m_scheme)


def _gluon_to_heavy(n: ComplexArray, sums: HarmonicSums) -> ComplexArray:
    """ΔA_Hg, Eq. (111), with its alternating sums as moments of R(x); see `moments.harmonic`."""
    s1, s2, s3 = sums.s1[1], ZETA2 - sums.tail2[1], ZETA3 - sums.tail3[1]
    pair = n * (n + 1)
    p, below = (n - 1) / pair, pair * (n + 2)
    cf_tr = (
        -4 / 3 * p * (s1**3 + 3 * s1 * s2 - 4 * s3)
        + 4 * np.polyval([1, 17, 43, 33, 2], n) / (pair * below) * s2
        + 4 * np.polyval([3, 3, -2], n) / (n * below) * s1**2
        + 4 * np.polyval([1, -2, -22, -36], n) / (n * below) * s1
        + 2 * np.polyval([12, 52, 60, 0, -25, -2, 3, 8, 4], n) / (pair**3 * below)
    )
    ca_tr = (
        4 / 3 * p * (s1**3 + 9 * s1 * s2 + 8 * s3 + 3 * ZETA3 - 6 * ZETA2 * s1)
        + 8 * p * (sums.r_over_1px[1] + (n * sums.r[0] - 1 / n**2 - ZETA2) / (n + 1))
        - 4 * np.polyval([7, 24, 15, -16], n) / (pair * below) * s2
        - 4 * np.polyval([1, 4, 5], n) / ((n + 1) * below) * s1**2
        - 4 * np.polyval([1, 4, -1, -10, 2], n) / ((n + 1) ** 2 * below) * s1
        + 4 * np.polyval([2, 10, 22, 36, 29, 4, 33, 12, 4], n) / (pair**3 * below)
    )
    return TR * (CF * cf_tr + CA * ca_tr)


def _quark_to_gluon(n: ComplexArray, s1: ComplexArray, s2: ComplexArray) -> ComplexArray:
    """ΔA_gq,H, Eq. (174)."""
    cf_tr = (
        4 / 3 * (s1**2 + s2)
        - 8 / 9 * (5 * n + 2) / (n + 1) * s1
        + 8 / 27 * np.polyval([28, 41, 22], n) / (n + 1) ** 2
    )
    return CF * TR * (n + 2) / (n * (n + 1)) * cf_tr


def _gluon_to_gluon(n: ComplexArray, s1: ComplexArray) -> ComplexArray:
    """ΔA_gg,H, Eq. (187)."""
    pair = n * (n + 1)
    cf_tr = -np.polyval([15, 60, 82, 44, 15, 0, 4, 12, 8], n) / pair**4
    rational = np.polyval([15, 45, 374, 601, 161, -24, 36], n) / pair**3
    ca_tr = 2 / 27 * (rational - 2 * (56 * n + 47) / (n + 1) * s1)
    return TR * (CF * cf_tr + CA * ca_tr)


def singlet(s: ComplexArray, nf: int) -> SingletMatching:
    """The moments of ΔA_Hq^PS, ΔA_Hg, ΔA_gq,H and ΔA_gg,H, none of which depends on nf."""
    n, sums = s + 1, sums_at(s)
    s1, s2 = sums.s1[1], ZETA2 - sums.tail2[1]
    return SingletMatching(
        hq=_quark_to_heavy(n, s2),
        hg=_gluon_to_heavy(n, sums),
        gq=_quark_to_gluon(n, s1, s2),
        gg=_gluon_to_gluon(n, s1),
    )
