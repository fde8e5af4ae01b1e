"""The one-loop MS-bar coefficient functions of 2x g1, as coefficients of α_s/4π.

The quark's is that of xF3. Its first moment, -3 C_F, is the correction to the Bjorken sum rule,
and the gluon's first moment is zero.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.coefficients.unpolarised.nlo import NOTHING, quark_in_f3
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import L0, L1, NF, TR, X


@cache
def _table() -> MomentTable:
    gluon = 4 * TR * NF * ((2 * X - 1) * (L1 - L0 - 1) + 2 * (1 - X))
    return MomentTable(quark_in_f3(), quark_in_f3(), NOTHING, gluon)


def g1(s: ComplexArray, nf: int) -> ComplexArray:
    """The channels of 2x g1, of shape (1, 4, len(s))."""
    return _table().at(s, nf)[None]
