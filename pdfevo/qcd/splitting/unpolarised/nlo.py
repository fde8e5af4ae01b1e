"""The exact two-loop MS-bar splitting functions, as coefficients of (α_s/4π)².

Curci, Furmanski and Petronzio, Nucl. Phys. B175 (1980) 27 (non-singlet), and Furmanski and
Petronzio, Phys. Lett. B97 (1980) 437 (singlet), in the form of Ellis, Stirling and Webber, QCD and
Collider Physics, section 4.3. That form expands in α_s/2π, hence the factors of 4 at the end. Each
function is written as a sum over its colour factors, and "mirrored" means p(-x). P_qq^V takes a
quark to the same quark, P_qqbar^V takes it to its own antiquark, and P_qq^S is the pure-singlet
term that takes it to any quark or antiquark. T_F stands for T_R nf. The Abelian parts are separate
functions, because the QED kernels reuse them.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, NF, OVER_1MX, OVER_1PX, OVER_X, R, TermSum, X

_TF = TR * NF
_X2, _L0_2, _L1_2, _L0_L1 = X**2, L0**2, L1**2, L0 * L1


def abelian_qq() -> TermSum:
    """The C_F² part of P_qq^V."""
    p = 2 * OVER_1MX - 1 - X
    return (
        -(2 * _L0_L1 + 3 / 2 * L0) * p
        - (3 / 2 + 7 / 2 * X) * L0
        - (1 + X) / 2 * _L0_2
        - 5 * (1 - X)
        + (3 / 8 - 3 * ZETA2 + 6 * ZETA3) * DELTA
    )


def abelian_q_qbar() -> TermSum:
    """The C_F² part of P_qqbar^V."""
    mirrored = 2 * OVER_1PX - 1 + X
    return 2 * mirrored * R + 2 * (1 + X) * L0 + 4 * (1 - X)


def abelian_qg() -> TermSum:
    """Twice the C_F T_R part of P_qg."""
    p = 1 - 2 * X + 2 * _X2
    return (
        (2 * (L1 - L0) ** 2 - 4 * (L1 - L0) + (10 - 4 * ZETA2)) * p
        + (4 - 9 * X)
        - (1 - 4 * X) * L0
        - (1 - 2 * X) * _L0_2
        + 4 * L1
    )


def abelian_gq() -> TermSum:
    """The C_F² part of P_gq."""
    p = 2 * OVER_X - 2 + X
    return (
        -(3 * L1 + _L1_2) * p
        - (5 / 2 + 7 / 2 * X)
        + (2 + 7 / 2 * X) * L0
        - (1 - X / 2) * _L0_2
        - 2 * X * L1
    )


def abelian_gg() -> TermSum:
    """The C_F T_F part of P_gg, without its δ(1-x) term."""
    return (4 / 3 * OVER_X - 16 + 8 * X + 20 / 3 * _X2) - (6 + 10 * X) * L0 - 2 * (1 + X) * _L0_2


def fermion_loop_qq() -> TermSum:
    """The C_F T_F part of P_qq^V."""
    p = 2 * OVER_1MX - 1 - X
    return -(2 / 3 * L0 + 10 / 9) * p - 4 / 3 * (1 - X) - (1 / 6 + 4 / 3 * ZETA2) * DELTA


def fermion_loop_gq() -> TermSum:
    """The C_F T_F part of P_gq."""
    p = 2 * OVER_X - 2 + X
    return -(20 / 9 + 4 / 3 * L1) * p - 4 / 3 * X


def abelian_pure_singlet() -> TermSum:
    """The pure-singlet splitting function P_qq^S, divided by its only colour factor, C_F T_R.

    P_qq^S takes a quark to one quark or antiquark of any flavour, through a gluon.
    """
    powers = 20 / 9 * OVER_X - 2 + 6 * X - 56 / 9 * _X2
    return powers + (1 + 5 * X + 8 / 3 * _X2) * L0 - (1 + X) * _L0_2


def _quark_to_same_quark() -> TermSum:
    """P_qq^V, the non-singlet splitting function from a quark to the same quark."""
    p = 2 * OVER_1MX - 1 - X
    cf_ca = (
        (_L0_2 / 2 + 11 / 6 * L0 + (67 / 18 - ZETA2)) * p
        + (1 + X) * L0
        + 20 / 3 * (1 - X)
        + (17 / 24 + 11 / 3 * ZETA2 - 3 * ZETA3) * DELTA
    )
    return CF * CF * abelian_qq() + CF * CA * cf_ca + CF * _TF * fermion_loop_qq()


def _quark_to_its_antiquark() -> TermSum:
    """P_qqbar^V, the non-singlet splitting function from a quark to its own antiquark."""
    return CF * (CF - CA / 2) * abelian_q_qbar()


def _gluon_to_quark() -> TermSum:
    """P_qg, for one flavour of quark or antiquark."""
    p = 1 - 2 * X + 2 * _X2
    mirrored = 1 + 2 * X + 2 * _X2
    ca_tr = (
        (44 / 3 * L0 - _L0_2 + 4 * L1 - 2 * _L1_2 + (2 * ZETA2 - 218 / 9)) * p
        + 2 * mirrored * R
        + (40 / 9 * OVER_X + 182 / 9 + 14 / 9 * X)
        + (136 / 3 * X - 38 / 3) * L0
        - (2 + 8 * X) * _L0_2
        - 4 * L1
    )
    return CF * TR / 2 * abelian_qg() + CA * TR / 2 * ca_tr


def _quark_to_gluon() -> TermSum:
    """P_gq."""
    p = 2 * OVER_X - 2 + X
    mirrored = -2 * OVER_X - 2 - X
    cf_ca = (
        (_L0_2 / 2 - 2 * _L0_L1 + 11 / 3 * L1 + _L1_2 + (1 / 2 - ZETA2)) * p
        + mirrored * R
        + (28 / 9 + 65 / 18 * X + 44 / 9 * _X2)
        - (12 + 5 * X + 8 / 3 * _X2) * L0
        + (4 + X) * _L0_2
        + 2 * X * L1
    )
    return CF * CF * abelian_gq() + CF * CA * cf_ca + CF * _TF * fermion_loop_gq()


def _gluon_to_gluon() -> TermSum:
    """P_gg."""
    p = OVER_1MX + OVER_X - 2 + X - _X2
    mirrored = OVER_1PX - OVER_X - 2 - X - _X2
    ca_ca = (
        (_L0_2 - 4 * _L0_L1 + (67 / 9 - 2 * ZETA2)) * p
        + 2 * mirrored * R
        + (27 / 2 * (1 - X) + 67 / 9 * (_X2 - OVER_X))
        - (25 / 3 - 11 / 3 * X + 44 / 3 * _X2) * L0
        + 4 * (1 + X) * _L0_2
        + (8 / 3 + 3 * ZETA3) * DELTA
    )
    ca_tf = (
        -20 / 9 * p + 2 * (1 - X) + 26 / 9 * (_X2 - OVER_X) - 4 / 3 * (1 + X) * L0 - 4 / 3 * DELTA
    )
    return CA * CA * ca_ca + _TF * (CA * ca_tf + CF * (abelian_gg() - DELTA))


@cache
def nonsinglet_table() -> MomentTable:
    """The plus and minus kernels."""
    quark, antiquark = 4 * _quark_to_same_quark(), 4 * _quark_to_its_antiquark()
    return MomentTable(quark + antiquark, quark - antiquark)


@cache
def singlet_table() -> MomentTable:
    """The pure-singlet, qg, gq and gg kernels."""
    return MomentTable(
        4 * 2 * NF * (CF * TR * abelian_pure_singlet()),
        4 * 2 * NF * _gluon_to_quark(),
        4 * _quark_to_gluon(),
        4 * _gluon_to_gluon(),
    )


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions. The last two are equal at this order."""
    return nonsinglet_table().at(s, nf)[[0, 1, 1]]


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return singlet_table().at(s, nf)
