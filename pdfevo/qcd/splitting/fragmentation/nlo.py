"""The exact two-loop MS-bar time-like splitting functions, as coefficients of (α_s/4π)².

Curci, Furmanski and Petronzio, Nucl. Phys. B175 (1980) 27 (non-singlet), and Furmanski and
Petronzio, Phys. Lett. B97 (1980) 437 (singlet), as read in APFEL++. Their form expands in α_s/2π,
hence the factors of 4 at the end. Each function is written as a sum over its colour factors, and
"mirrored" means p(-x).
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import (
    DELTA,
    L0,
    L1,
    LI2,
    NF,
    OVER_1MX,
    OVER_1PX,
    OVER_X,
    R,
    TermSum,
    X,
)
from pdfevo.qcd.splitting.unpolarised import nlo as space_like


def _beyond_space_like() -> TermSum:
    """The time-like P_qq^V minus the space-like P_qq^V. For P_qqbar^V the difference is zero."""
    p = 2 * OVER_1MX - 1 - X
    return CF * CF * L0 * ((3 + 4 * L1 - 2 * L0) * p - 2 * (1 - X) + (1 + X) * L0)


def _quark_to_any_quark() -> TermSum:
    """The pure-singlet splitting function P_qq^S, for one flavour of quark or antiquark."""
    powers = -20 / 9 * OVER_X - 8 + 4 * X + 56 / 9 * X**2
    return CF * TR * (powers - (5 + 9 * X + 8 / 3 * X**2) * L0 + (1 + X) * L0**2)


def _quark_to_gluon() -> TermSum:
    """P_gq."""
    p, mirrored = 2 * OVER_X - 2 + X, -2 * OVER_X - 2 - X
    cf_cf = (
        (L1**2 + 4 * L0 * L1 + 8 * LI2 - 8 * ZETA2) * p
        + (9 * X - 1) / 2
        + (X / 2 - 8) * L0
        + (1 - X / 2) * L0**2
        + 2 * X * L1
    )
    cf_ca = (
        -(3 * L0 + 3 / 2 * L0**2 + 2 * L0 * L1 + L1**2 + 8 * LI2 - (17 / 18 + 7 * ZETA2)) * p
        + R * mirrored
        + (62 / 9 - 35 / 18 * X - 44 / 9 * X**2)
        + (2 + 12 * X + 8 / 3 * X**2) * L0
        - (4 + X) * L0**2
        - 2 * X * L1
    )
    return CF * (CF * cf_cf + CA * cf_ca)


def _gluon_to_quark() -> TermSum:
    """P_qg, for one flavour of quark or antiquark."""
    p, mirrored = 1 - 2 * X + 2 * X**2, 1 + 2 * X + 2 * X**2
    cf_tr = (
        -(2 * (L0 + L1) ** 2 + 2 * (L1 - L0) + 16 * LI2 + (10 - 12 * ZETA2)) * p
        + (3 * X - 2)
        + (8 * X - 7) * L0
        + (1 - 2 * X) * L0**2
        - 4 * L1
    )
    ca_tr = (
        (8 * L0 * L1 - L0**2 + 2 * L1**2 + 16 * LI2) * p
        + (10 / 3 * L1 - 4 / 3 * L0 + (178 / 9 - 14 * ZETA2)) * p
        + 2 * R * mirrored
        + (166 * X - 152 - 40 * OVER_X) / 9
        - (4 + 76 * X) / 3 * L0
        + (2 + 8 * X) * L0**2
        + 4 * L1
    )
    tf_tr = -(16 / 9 + 8 / 3 * (L0 + L1)) * p - 8 / 3
    return TR / 2 * (CF * cf_tr + CA * ca_tr + TR * NF * tf_tr)


def _gluon_to_gluon() -> TermSum:
    """P_gg."""
    p, mirrored = OVER_1MX + OVER_X - 2 + X - X**2, OVER_1PX - OVER_X - 2 - X - X**2
    ca_ca = (
        (4 * L0 * L1 - 3 * L0**2 + 22 / 3 * L0 + (67 / 9 - 2 * ZETA2)) * p
        + 2 * R * mirrored
        + (27 / 2 * (1 - X) + 67 / 9 * (X**2 - OVER_X))
        + (11 - 25 * X - 44 * OVER_X) / 3 * L0
        - 4 * (1 + X) * L0**2
        + (8 / 3 + 3 * ZETA3) * DELTA
    )
    ca_tf = (
        -(20 / 9 + 8 / 3 * L0) * p
        + (2 * (1 - X) + 26 / 9 * (X**2 - OVER_X))
        - 4 / 3 * (1 + X) * L0
        - 4 / 3 * DELTA
    )
    cf_tf = (
        (92 / 9 * OVER_X - 4 + 12 * X - 164 / 9 * X**2)
        + (16 / 3 * OVER_X + 10 + 14 * X + 16 / 3 * X**2) * L0
        + 2 * (1 + X) * L0**2
        - DELTA
    )
    return CA * CA * ca_ca + TR * NF * (CA * ca_tf + CF * cf_tf)


@cache
def _difference_table() -> MomentTable:
    return MomentTable(4 * _beyond_space_like())


@cache
def _singlet_table() -> MomentTable:
    return MomentTable(
        4 * 2 * NF * _quark_to_any_quark(),
        4 * 2 * NF * _quark_to_gluon(),
        4 * _gluon_to_quark(),
        4 * _gluon_to_gluon(),
    )


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions."""
    return space_like.nonsinglet(s, nf) + _difference_table().at(s)


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, Σ←g, g←Σ and g←g anomalous dimensions."""
    return _singlet_table().at(s, nf)
