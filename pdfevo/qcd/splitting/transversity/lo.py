"""The one-loop transversity splitting function, as the coefficient of α_s/4π.

Artru and Mekhfi, Z. Phys. C45 (1990) 669, as read in tparton.
"""

from functools import cache

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CF
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, OVER_1MX, X


@cache
def _table() -> MomentTable:
    kernel = CF * (4 * X * OVER_1MX + 3 * DELTA)
    return MomentTable(kernel, kernel, kernel)


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions, which are equal at this order."""
    return _table().at(s)


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """Zero at every order, because the singlet evolves like any other q + qbar."""
    return np.zeros((4, len(s)), dtype=complex)
