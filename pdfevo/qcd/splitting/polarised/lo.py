"""The one-loop helicity splitting functions, as coefficients of α_s/4π.

Altarelli and Parisi, Nucl. Phys. B126 (1977) 298, as read in APFEL++. A quark keeps its helicity
when it radiates, so the non-singlets are the unpolarised ones. No term is singular like 1/x.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, TR
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, NF, ONE, OVER_1MX, X
from pdfevo.qcd.splitting.unpolarised.lo import nonsinglet

__all__ = ["nonsinglet", "singlet"]


@cache
def _singlet_table() -> MomentTable:
    return MomentTable(
        0 * ONE,
        4 * TR * NF * (2 * X - 1),
        2 * CF * (2 - X),
        4 * CA * (OVER_1MX + 1 - 2 * X) + (11 / 3 * CA - 4 / 3 * TR * NF) * DELTA,
    )


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return _singlet_table().at(s, nf)
