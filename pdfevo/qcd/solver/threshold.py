"""k(s) across one threshold: the matching of the light quarks, the heavy quark and the gluon.

Buza, Matiounine, Smith and van Neerven, hep-ph/9612398. Going down is the exact inverse.
"""

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import Change, Sector
from pdfevo.qcd.solver.matrices import identity_like, inverse
from pdfevo.qcd.theory import Theory


def cross_threshold(
    theory: Theory, sector: Sector, s: ComplexArray, heavy: int, *, upward: bool
) -> Change | None:
    """The change where quark number `heavy` starts, or None if the partons are continuous."""
    terms = theory.dynamics.matching_terms(sector, s, heavy - 1, theory.loops - 1)
    if not terms.matrix.any():
        return None
    a = theory.coupling.a(np.array([theory.mur2_over_muf2 * theory.thresholds[heavy]]), heavy)
    powers = a[:, None] ** np.arange(1, terms.alone.shape[1] + 1)
    alone, matrix = 1 + powers @ terms.alone, identity_like(terms.matrix) + powers @ terms.matrix
    return Change(alone, matrix) if upward else Change(1 / alone, inverse(matrix))
