"""The coefficient functions for producing a massive quark pair from a gluon, at order α_s/4π.

With ε = m²/Q², the pair needs z < 1/(1 + 4ε), that is v = ln(1/z) > v0. We compute the moments

    C(s) = ∫ exp(-s t) c(t) dt,    t = v - v0 > 0,

where c is z times the vector or axial coefficient function of Hekhorn's LeProHQ. This leaves out
a factor exp(-s v0), which would grow without bound on the left of a contour. The caller restores
it by evaluating the convolution at v - v0.

The integral has no closed form, and along real t it diverges for Re s < -1. Since c is analytic
for Re t > 0, we rotate the path by 60°, which makes it converge for 0 ≤ arg(s + 1) ≤ 120°, and
use the trapezoid rule in ln t. Complex conjugation gives the lower half plane.
"""

import math
from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.errors import InputError
from pdfevo.qcd.coefficients.massless import nlo_f2_and_fl
from pdfevo.qcd.moments.constants import TR
from pdfevo.qcd.splitting.unpolarised.lo import theta_f

# The step h in ln t trades time for accuracy. The integrand is analytic within 30° of the path, so
# the error is exp(-π²/3h), here at rounding level. tests/qcd/coefficients checks the result.
_STEP = 0.09
_PATH = read_only(np.exp(np.arange(-46.0, 4.6, _STEP) - 1j * math.pi / 3))
_WIDEST_ANGLE = 2.15  # the largest |arg(s + 1)| accepted, in radians


def threshold(epsilon: float) -> float:
    """The smallest v = ln(1/z) at which a pair can be produced, called v0."""
    return math.log1p(4 * epsilon)


def pair_production(s: ComplexArray, epsilon: float) -> ComplexArray:
    """The moments for unit couplings, of shape (vector and axial, F2 and F_L, len(s))."""
    v = _PATH + threshold(epsilon)
    z, one_minus_z = np.exp(-v), -np.expm1(-v)
    beta = np.sqrt(-np.expm1(-_PATH) / one_minus_z)  # a quark's speed in the pair's rest frame
    log = 2 * np.log(1 + beta) + np.log(one_minus_z / (4 * epsilon)) + v  # ln((1 + β)/(1 - β))

    f2 = (z**2 + one_minus_z**2 + 4 * epsilon * z * (1 - 3 * z) - 8 * (epsilon * z) ** 2) * log
    f2 += beta * ((8 - 4 * epsilon) * z * one_minus_z - 1)
    fl = 4 * beta * z * one_minus_z - 8 * epsilon * z**2 * log
    axial_f2 = f2 + 4 * epsilon * log
    axial_fl = fl + 4 * epsilon * (
        (1 + 2 * z * one_minus_z - 4 * epsilon * z**2) * log - 2 * beta * z * one_minus_z
    )

    kernels = 4 * TR * np.array([[f2, fl], [axial_f2, axial_fl]]) / (1 + 4 * epsilon)
    moments = kernels @ _quadrature_weights(np.asarray(s, dtype=complex).tobytes())
    return np.where(s.imag < 0, moments.conj(), moments)


def massless_limit(s: ComplexArray) -> ComplexArray:
    """The limit m → 0: the constant terms of F2 and F_L, and the factor of ln(Q²/m²) in F2."""
    return np.array([*nlo_f2_and_fl().at(s, 1).reshape(2, 4, -1)[:, 3], theta_f(s, 1)])


@lru_cache(maxsize=4)
def _quadrature_weights(points: bytes) -> ComplexArray:
    """The weights exp(-(s + 1) t) dt for Im s ≥ 0. Passing s as bytes lets them be cached."""
    s = np.frombuffer(points, dtype=complex)
    n = 1 + s.real + 1j * np.abs(s.imag)
    if (np.angle(n) > _WIDEST_ANGLE).any() or (np.abs(n) < 0.7).any():
        raise InputError("the massive moments need |s + 1| ≥ 0.7 and |arg(s + 1)| ≤ 123°")
    return read_only(_STEP * _PATH[:, None] * np.exp(-np.multiply.outer(_PATH, n)))
