"""Target-mass corrections at leading twist, from Schienbein et al., arXiv:0709.1775.

For a target of mass M, let μ = M²/Q² and r = √(1 + 4 μ x²). The massless-target functions on the
right are read at Nachtmann's variable ξ = 2x/(1 + r):

    F2(x)  = x²/(ξ² r³) F2(ξ)  + 6 μ x³/r⁴ h2 + 12 μ² x⁴/r⁵ g2,
    F_L(x) = x²/(ξ² r)  F_L(ξ) + 4 μ x³/r² h2 +  8 μ² x⁴/r³ g2,
    xF3(x) = x²/(ξ² r²) xF3(ξ) + 2 μ x³/r³ h3,

where F_L = r² F2 - 2x F1. With u running from ξ to 1,

    h2 = ∫ du F2(u)/u²,    g2 = ∫ du (u - ξ) F2(u)/u²,    h3 = ∫ du F3(u)/u.

These integrals are convolutions. In Laplace space ξ h2 is F2/(s + 1), g2 is F2/(s (s + 1)), and
ξ h3 is xF3/(s + 1).
"""

from itertools import pairwise

import numpy as np

from pdfevo.arguments import finite_array
from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.convolution import AnalyticKernel, multiplier
from pdfevo.dis.points import Evaluator, Points
from pdfevo.errors import InputError
from pdfevo.laplace.operator.panels import Panels

# ξ lies a little below x. The last panel's polynomial may be continued this far beyond x_min, in
# ln x. That is a small part of the gap between its last nodes, so no accuracy is lost.
_LONGEST_CONTINUATION = 1e-4
_HEAVIEST_TARGET = 300.0  # GeV, above any nucleus; this catches a mass in MeV


def checked_target_mass(mass: float, points: Points, x_min: float) -> float:
    """Check the target mass in GeV, and that Nachtmann's ξ is above `x_min` at every point."""
    number = finite_array(mass, "the target mass")
    if number.ndim or not 0 <= number <= _HEAVIEST_TARGET:
        raise InputError(
            f"the target mass must be one number of GeV, such as 0.938 for a proton, not {mass!r}"
        )
    if number > 0:
        xi = 2 * points.x / (1 + _r(float(number), points.x, points.q2))
        if xi.min(initial=1) < x_min * (1 - _LONGEST_CONTINUATION):
            raise InputError(
                f"the target-mass corrections at x = {points.x[xi.argmin()]:.6g} need the partons "
                f"at ξ = {xi.min():.6g}, but they end at x = {x_min:.6g}; use partons that reach "
                "a smaller x"
            )
    return float(number)


def with_target_mass(
    mass: float,
    evaluate: Evaluator,
    panels: Panels,
    scales: FloatArray,
    scale: np.ndarray,
    v: FloatArray,
) -> FloatArray:
    """Apply target-mass corrections to the F2, F_L and xF3 of ``evaluate(scale, v)``.

    `mass` is in GeV, v is ln(1/x), and `scale` holds each point's index in `scales`.
    """
    x, mu = np.exp(-v), mass**2 / scales[scale]
    r = _r(mass, x, scales[scale])
    x_over_xi = (1 + r) / 2
    v_xi = v + np.log(x_over_xi)

    # The integrals need the structure functions at all the nodes, for each scale.
    every_scale = np.repeat(np.arange(scales.size), panels.v.size)
    found = evaluate(np.r_[scale, every_scale], np.r_[v_xi, np.tile(panels.v, scales.size)])
    f2, fl, xf3 = np.moveaxis(found[..., : v.size], 2, 0)
    at_nodes = found[:, :, ::2, v.size :].reshape(-1, 1, panels.v.size)  # F2 and xF3
    integrals = multiplier(panels, AnalyticKernel(_integral_kernels)).apply(at_nodes)
    integrals = integrals.reshape(*found.shape[:2], 2, scales.size, 2, panels.v.size)

    at_xi = np.empty((*found.shape[:2], 2, 2, v.size))
    order = np.argsort(scale, kind="stable")
    starts = np.searchsorted(scale[order], np.arange(scales.size + 1))
    for index, (start, stop) in enumerate(pairwise(starts)):
        own = order[start:stop]
        at_xi[..., own] = panels.interpolate(integrals[:, :, :, index], v_xi[own])
    (xi_h2, g2), (xi_h3, _) = np.moveaxis(at_xi, (2, 3), (0, 1))

    leading, t = x_over_xi**2, mu * x**2
    tail = t * x_over_xi * xi_h2 / r**2 + 2 * t**2 * g2 / r**3
    corrected = (
        leading * f2 / r**3 + 6 * tail / r**2,
        leading * fl / r + 4 * tail,
        leading * xf3 / r**2 + 2 * t * x_over_xi * xi_h3 / r**3,
    )
    return np.stack(corrected, axis=2)


def _r(mass: float, x: FloatArray, q2: FloatArray) -> FloatArray:
    return np.sqrt(1 + 4 * (mass * x) ** 2 / q2)


def _integral_kernels(s: ComplexArray) -> ComplexArray:
    return np.array([1 / (s + 1), 1 / (s * (s + 1))])
