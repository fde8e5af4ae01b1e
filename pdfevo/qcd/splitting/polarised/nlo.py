"""The exact two-loop MS-bar helicity splitting functions, as coefficients of (α_s/4π)².

Mertig and van Neerven, hep-ph/9506451, and Vogelsang, hep-ph/9512218, as read in APFEL++. Their
form expands in α_s/2π, hence the factors of 4 at the end. Each function is written as a sum over
its colour factors, and "mirrored" means p(-x).
"""

from functools import cache

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, NF, OVER_1MX, OVER_1PX, R, TermSum, X
from pdfevo.qcd.splitting.unpolarised import nlo as unpolarised


def _pure_singlet() -> TermSum:
    """ΔP_ps."""
    return 2 * CF * TR * NF * ((1 - X) - (1 - 3 * X) * L0 - (1 + X) * L0**2)


def _gluon_to_quarks() -> TermSum:
    """ΔP_qg, summed over quarks and antiquarks."""
    p, mirrored = 2 * X - 1, -2 * X - 1
    cf_tf = (
        (2 * L1**2 - 4 * L0 * L1 + L0**2 - 4 * ZETA2) * p
        + (27 * X - 22)
        - 9 * L0
        + 8 * (1 - X) * L1
    )
    ca_tf = (
        2 * (ZETA2 - L1**2) * p
        + (3 * L0**2 - 2 * R) * mirrored
        + (24 - 22 * X)
        + (2 + 16 * X) * L0
        - 8 * (1 - X) * L1
    )
    return TR * NF * (CF * cf_tf + CA * ca_tf)


def _quark_to_gluon() -> TermSum:
    """ΔP_gq."""
    p, mirrored = 2 - X, 2 + X
    cf_cf = (L0**2 / 2 - L1**2 - 4) * p - L1 * mirrored - 1 / 2 - (2 - X / 2) * L0
    cf_ca = (
        (L1**2 - 2 * L0 * L1 - ZETA2) * p
        + (3 / 2 * L0**2 - R) * mirrored
        + (41 + 35 * X) / 9
        + (4 - 13 * X) * L0
        + (10 + X) / 3 * L1
    )
    cf_tf = -4 / 3 * L1 * p - 4 / 9 * (4 + X)
    return CF * (CF * cf_cf + CA * cf_ca + TR * NF * cf_tf)


def _gluon_to_gluon() -> TermSum:
    """ΔP_gg."""
    p, mirrored = OVER_1MX + 1 - 2 * X, OVER_1PX + 1 + 2 * X
    ca_ca = (
        (L0**2 - 4 * L0 * L1 + (67 / 9 - 2 * ZETA2)) * p
        - 2 * R * mirrored
        - 19 / 2 * (1 - X)
        + (29 - 67 * X) / 3 * L0
        + 4 * (1 + X) * L0**2
        + (8 / 3 + 3 * ZETA3) * DELTA
    )
    ca_tf = -20 / 9 * p - 4 * (1 - X) - 4 / 3 * (1 + X) * L0 - 4 / 3 * DELTA
    cf_tf = -10 * (1 - X) - 2 * (5 - X) * L0 - 2 * (1 + X) * L0**2 - DELTA
    return CA * CA * ca_ca + TR * NF * (CA * ca_tf + CF * cf_tf)


@cache
def _singlet_table() -> MomentTable:
    kernels = _pure_singlet(), _gluon_to_quarks(), _quark_to_gluon(), _gluon_to_gluon()
    return MomentTable(*(4 * kernel for kernel in kernels))


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions of helicity distributions.

    Plus and minus are the unpolarised minus and plus, because P_qqbar changes sign.
    """
    plus, minus, _ = unpolarised.nonsinglet(s, nf)
    return np.array([minus, plus, plus])


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return _singlet_table().at(s, nf)
