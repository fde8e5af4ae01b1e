"""Harmonic sums and basis moments in mpmath, by other routes than the package takes."""

from functools import cache
from math import comb

import mpmath
import numpy as np

mp = mpmath.mp.clone()
mp.dps = 110  # a fourth difference cancels eighty digits at |s| = 1e10


def contour(crossing):
    """Points like those of a contour through s = crossing, and of its way back on the right."""
    left = np.array([0.4, 3, 12, 24, 26, 90, 1e4, 1e10]) * np.exp(1j * np.radians(140))
    return crossing + np.concatenate([[0, 15.9j, 16.1j, 7 + 3j, 1e6j, 1e10 + 1e9j, 5 - 9j], left])


@cache
def tail(k, n):
    """Σ (n + i)^-k over i ≥ 1. On the left it is reflected, as mpmath would walk all the way."""
    if n.real >= -50:
        return (-1) ** k * mp.psi(k - 1, n + 1) / mp.factorial(k - 1)
    whole_line = mp.diff(lambda z: mp.pi * mp.cot(mp.pi * z), n, k - 1) / mp.factorial(k - 1)
    return (-1) ** (k - 1) * (whole_line + tail(k, -n - 1))


@cache
def r_moment(n):
    """∫ x^n R(x) dx, from trigamma functions."""
    alternating = (tail(2, n / 2) - tail(2, (n + 1) / 2)) / 4
    return 1 / (n + 1) ** 3 - 2 * alternating / (n + 1)


@cache
def r_over_1px_moment(n):
    """Σ (-1)^k r_moment(n + k): summed past the poles if they are near, then accelerated."""
    if abs(n) < 40 and n.real < 0:
        return r_moment(n) - r_over_1px_moment(n + 1)
    return mp.cohen_alt().update([(-1) ** k * r_moment(n + k) for k in range(28)])[0]


@cache
def _gamma(z, _digits):
    return mp.gamma(z)


def _stencil(order, step):
    """Offsets and weights of the central difference for a derivative."""
    return [
        ((order / 2 - k) * step, (-1) ** k * comb(order, k) / step**order) for k in range(order + 1)
    ]


@cache
def _beta_derivative(n, power, by_n, by_power):
    """∫ x^(n-1) (1-x)^power ln(x)^by_n ln(1-x)^by_power dx; at power -1, the plus distribution."""
    step, aside = mp.ldexp(1, -34), mp.ldexp(1, -80)  # aside from the removable singularities

    def beta(p, q):
        return _gamma(p, mp.dps) * _gamma(q, mp.dps) / _gamma(p + q, mp.dps) - (power < 0) / q

    return mp.fsum(
        weight_n * weight_power * beta(n + aside + dn, power + 1 + aside + dpower)
        for dn, weight_n in _stencil(by_n, step)
        for dpower, weight_power in _stencil(by_power, step)
    )


def basis_moment(term, s):
    n = mp.mpc(s) + term.x
    if term.delta:
        return mp.mpf(1)
    if term.r:
        return r_over_1px_moment(n) if term.over_1px else r_moment(n)
    with mp.workdps(mp.dps if term.l0 + term.l1 + term.over_1mx < 5 else 2 * mp.dps):
        return _beta_derivative(n + 1, -term.over_1mx, term.l0, term.l1)
