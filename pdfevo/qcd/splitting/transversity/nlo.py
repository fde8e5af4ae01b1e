"""The exact two-loop MS-bar transversity splitting functions, as coefficients of (α_s/4π)².

Vogelsang, hep-ph/9706511, as read in tparton. That form expands in α_s/2π, hence the factors of 4
at the end. Each function is written as a sum over its colour factors, and "mirrored" means p(-x).
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, TR, ZETA2, ZETA3
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, NF, OVER_1MX, OVER_1PX, R, TermSum, X
from pdfevo.qcd.splitting.transversity.lo import singlet

__all__ = ["nonsinglet", "singlet"]


def _quark_to_same_quark() -> TermSum:
    """δP_qq."""
    p = 2 * X * OVER_1MX
    cf_cf = -(3 / 2 + 2 * L1) * L0 * p + (1 - X) + (3 / 8 - 3 * ZETA2 + 6 * ZETA3) * DELTA
    cf_ca = (
        (L0**2 / 2 + 11 / 6 * L0 + (67 / 18 - ZETA2)) * p
        - (1 - X) / 2
        + (17 / 24 + 11 / 3 * ZETA2 - 3 * ZETA3) * DELTA
    )
    cf_tf = -(2 / 3 * L0 + 10 / 9) * p - (1 / 6 + 4 / 3 * ZETA2) * DELTA
    return CF * (CF * cf_cf + CA * cf_ca + TR * NF * cf_tf)


def _quark_to_its_antiquark() -> TermSum:
    """δP_qqbar."""
    mirrored = -2 * X * OVER_1PX
    return CF * (CF - CA / 2) * (2 * R * mirrored - (1 - X))


@cache
def _table() -> MomentTable:
    quark, antiquark = 4 * _quark_to_same_quark(), 4 * _quark_to_its_antiquark()
    return MomentTable(quark + antiquark, quark - antiquark, quark - antiquark)


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions. The last two are equal."""
    return _table().at(s, nf)
