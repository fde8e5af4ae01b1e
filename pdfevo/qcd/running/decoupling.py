"""How a = α_s/4π changes across a heavy-quark threshold.

Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430 and hep-ph/9708255.
"""

import math

from numpy.polynomial import polynomial

from pdfevo.qcd.moments.harmonic import ZETA2, ZETA3

POLE_MASS_SHIFT = 32 / 3
"""ln(m_pole² / m(m)²) is this times a, at one loop."""

_NEWTON_LIMIT = 100
_THREE_LOOPS = 58933 / 1944 + 128 / 3 * ZETA2 * (1 + math.log(2) / 3) + 80507 / 432 * ZETA3


def decoupling_series(nf: int, log_ratio: float, loops: int, *, msbar: bool = False) -> list[float]:
    """The c_k of a(nf + 1) = a Σ c_k a^k for k < `loops`, where `log_ratio` is ln(μ_r²/m²).

    m is the pole mass, or up to three loops m(m) with `msbar`.
    """
    by_powers_of_log = (
        [1.0],
        [0.0, 2 / 3],
        [14 / 3 - msbar * 2 / 3 * POLE_MASS_SHIFT, 38 / 3, 4 / 9],
        [
            _THREE_LOOPS - nf * (2479 / 486 + 64 / 9 * ZETA2),
            (8941 - 409 * nf) / 27,
            511 / 9,
            8 / 27,
        ],
    )
    return [float(polynomial.polyval(log_ratio, row)) for row in by_powers_of_log[:loops]]


def upward(a: float, series: list[float]) -> float:
    """The coupling above the threshold."""
    return a * float(polynomial.polyval(a, series))


def downward(above: float, series: list[float]) -> float:
    """The exact inverse of `upward`, or NaN if there is none."""
    a, slopes = above, polynomial.polyder([0.0, *series])
    for _ in range(_NEWTON_LIMIT):
        slope = float(polynomial.polyval(a, slopes))
        if slope <= 0:
            break
        step = (upward(a, series) - above) / slope
        a -= step
        if abs(step) <= 1e-12 * a:
            return a
    return math.nan


def downward_expanded(above: float, series: list[float]) -> float:
    """The inverse of `upward` as a series of the same length, which is at most three."""
    _, c1, c2 = (*series, 0.0, 0.0)[:3]
    return upward(above, [1.0, -c1, 2 * c1**2 - c2][: len(series)])
