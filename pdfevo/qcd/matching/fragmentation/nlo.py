"""One-loop matching of fragmentation functions at μ = the pole mass, as the coefficient of α_s/4π.

Cacciari, Nason and Oleari, hep-ph/0504192, as read in APFEL++. A heavy quark makes light hadrons
by radiating a gluon, so unlike a parton distribution it starts from a value that is not zero.

The paper's term is for h and for hbar each, and so h + hbar gets twice that. Only then does its
logarithm of μ/m cancel that of the one-loop evolution.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.formulas import NonsingletMatching, SingletMatching
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import CF, L0, OVER_X, X


@cache
def _table() -> MomentTable:
    return MomentTable(-4 * CF * (2 * OVER_X - 2 + X) * (1 + 2 * L0))


def nonsinglet(s: ComplexArray, nf: int) -> NonsingletMatching:
    """Nothing: the light quarks are continuous."""
    return NonsingletMatching()


def singlet(s: ComplexArray, nf: int) -> SingletMatching:
    """What h + hbar gains from the gluon."""
    return SingletMatching(hg=_table().at(s)[0])
