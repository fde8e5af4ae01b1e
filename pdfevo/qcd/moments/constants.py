"""The colour factors of SU(3), and values of Riemann's zeta function."""

import numpy as np

from pdfevo.arrays import FloatArray

CA, CF, TR = 3.0, 4 / 3, 1 / 2


def zeta(k: FloatArray) -> FloatArray:
    """Riemann's ζ(k) for k ≥ 2, by the Euler-Maclaurin formula."""
    cut = 200.0
    rest = cut / (k - 1) + 1 / 2 + k / (12 * cut) - k * (k + 1) * (k + 2) / (720 * cut**3)
    return (np.arange(cut - 1, 0, -1) ** -k[:, None]).sum(axis=1) + rest * cut**-k


ZETA2, ZETA3, ZETA4 = (float(value) for value in zeta(np.arange(2.0, 5.0)))
