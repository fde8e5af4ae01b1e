"""One-loop matching of fragmentation functions at μ = the pole mass, as the coefficient of α_s/4π.

Cacciari, Nason and Oleari, hep-ph/0504192, as read in APFEL++. A heavy quark can produce light
hadrons by radiating a gluon, so its fragmentation function is already non-zero at the threshold.

The published term applies to h and to hbar separately, so h + hbar receives twice as much. Only
then does its logarithm of μ/m cancel that of the one-loop evolution.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import NonsingletMatching, SingletMatching
from pdfevo.qcd.moments.constants import CF
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import L0, OVER_X, X


@cache
def _table() -> MomentTable:
    return MomentTable(-4 * CF * (2 * OVER_X - 2 + X) * (1 + 2 * L0))


def nonsinglet(s: ComplexArray, nf: int) -> NonsingletMatching:
    """Zero, because the light quarks are continuous at the threshold."""
    return NonsingletMatching()


def singlet(s: ComplexArray, nf: int) -> SingletMatching:
    """The contribution of the gluon to the heavy quark, h + hbar."""
    return SingletMatching(hg=_table().at(s)[0])
