"""The one-loop coefficient functions of massless quarks, as coefficients of α_s/4π.

They are exact. The forms are those read in HOPPET's coefficient_functions.f90.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.harmonic import ZETA2
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import CF, DELTA, L0, L1, NF, OVER_1MX, TR, X
from pdfevo.qcd.moments.terms import TermSum as Kernel

NOTHING = Kernel({})


def quark_in_f2() -> Kernel:
    """c_2,q."""
    return CF * (
        (4 * L1 - 3) * OVER_1MX
        - 2 * (1 + X) * (L1 - L0)
        - 4 * L0 * OVER_1MX
        + 6
        + 4 * X
        - (9 + 4 * ZETA2) * DELTA
    )


def quark_in_f3() -> Kernel:
    """c_3,q."""
    return quark_in_f2() - 2 * CF * (1 + X)


@cache
def _even_table() -> MomentTable:
    quark = quark_in_f2()
    gluon = 4 * TR * NF * ((X**2 + (1 - X) ** 2) * (L1 - L0) - 1 + 8 * X * (1 - X))
    quark_l, gluon_l = 4 * CF * X, 16 * TR * NF * X * (1 - X)
    return MomentTable(quark, quark, NOTHING, gluon, quark_l, quark_l, NOTHING, gluon_l)


@cache
def _odd_table() -> MomentTable:
    return MomentTable(quark_in_f3(), quark_in_f3(), NOTHING, NOTHING)


def f2_and_fl(s: ComplexArray, nf: int) -> ComplexArray:
    """The channels of F2 and of F_L, of shape (2, 4, len(s))."""
    return _even_table().at(s, nf).reshape(2, 4, -1)


def xf3(s: ComplexArray, nf: int) -> ComplexArray:
    """The channels of xF3, of shape (1, 4, len(s))."""
    return _odd_table().at(s, nf)[None]
