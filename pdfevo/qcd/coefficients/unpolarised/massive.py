"""A gluon that makes a pair of massive quarks, at order α_s/4π, with ε = m²/Q².

The pair needs z < 1/(1 + 4ε). In v = ln(1/z) that is a delay by `threshold`, whose transform
exp(-s v0) would grow without bound on the left of a contour. The moments here leave it out, and
the result is to be read at v - v0.

The moments have no closed form, and ∫ exp(-s t) c(t) dt diverges for Re s < -1. But c is analytic
for Re t > 0, so the path is turned by 60°, and one path then serves for 0 ≤ arg(s + 1) ≤ 120°.
The trapezoid rule in ln t gives it to rounding. The vector and axial forms are those of
Hekhorn's LeProHQ, rewritten in z.
"""

import math
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.errors import InputError
from pdfevo.qcd.coefficients.unpolarised import nlo
from pdfevo.qcd.moments.terms import TR
from pdfevo.qcd.splitting.unpolarised.lo import theta_f

_STEP = 0.09  # the integrand is analytic within 30° of the path, so the error is exp(-π²/3h)
_PATH = read_only(np.exp(np.arange(-46.0, 4.6, _STEP) - 1j * math.pi / 3))
_WIDEST_ANGLE = 2.15


def threshold(epsilon: float) -> float:
    """v0, the least ln(1/z) at which a pair can be made."""
    return math.log1p(4 * epsilon)


def pair_production(s: ComplexArray, epsilon: float) -> ComplexArray:
    """For a vector and an axial current of unit charge, F2 and F_L: shape (2, 2, len(s))."""
    v = _PATH + threshold(epsilon)
    z, rest = np.exp(-v), -np.expm1(-v)
    beta = np.sqrt(-np.expm1(-_PATH) / rest)  # the quarks' speed in their own frame
    log = 2 * np.log(1 + beta) + np.log(rest / (4 * epsilon)) + v  # ln((1 + β)/(1 - β))

    f2 = (z**2 + rest**2 + 4 * epsilon * z * (1 - 3 * z) - 8 * (epsilon * z) ** 2) * log
    f2 += beta * ((8 - 4 * epsilon) * z * rest - 1)
    fl = 4 * beta * z * rest - 8 * epsilon * z**2 * log
    axial_f2 = f2 + 4 * epsilon * log
    axial_fl = fl + 4 * epsilon * (
        (1 + 2 * z * rest - 4 * epsilon * z**2) * log - 2 * beta * z * rest
    )

    kernels = 4 * TR * np.array([[f2, fl], [axial_f2, axial_fl]]) / (1 + 4 * epsilon)
    moments = kernels @ _weights(np.asarray(s, dtype=complex).tobytes())
    return np.where(s.imag < 0, moments.conj(), moments)


def massless_limit(s: ComplexArray) -> ComplexArray:
    """What is left as m → 0: the constants of F2 and F_L, and F2's coefficient of ln(Q²/m²)."""
    return np.array([*nlo.f2_and_fl(s, 1)[:, 3], theta_f(s, 1)])


@lru_cache(maxsize=4)
def _weights(points: bytes) -> ComplexArray:
    """exp(-(s + 1) t) dt on the path, for the upper of s and its conjugate."""
    s = np.frombuffer(points, dtype=complex)
    n = 1 + s.real + 1j * np.abs(s.imag)
    if (np.angle(n) > _WIDEST_ANGLE).any() or (np.abs(n) < 0.7).any():
        raise InputError("the massive moments need |s + 1| ≥ 0.7 and |arg(s + 1)| ≤ 123°")
    return read_only(_STEP * _PATH[:, None] * np.exp(-np.multiply.outer(_PATH, n)))
