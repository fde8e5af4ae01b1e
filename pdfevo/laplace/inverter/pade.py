"""Poles and weights of the (n-1, n) Padé approximant of Σ z^k / Γ(β + k).

Its denominator is known in closed form (Block and Durand, Eur. Phys. J. C 71 (2011) 1806,
Appendix A). Made monic, it is Q(z) = Σ_j (-1)^j C(n, j) (n + β - 1)_j z^(n-j).
"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.errors import PdfevoError
from pdfevo.laplace.inverter.precision import own_precision, to_mpf, to_public

_MAX_SWEEPS = 300


class _Denominator:
    """Q(z) in fixed-point integers, which are ten times faster than mpmath's numbers."""

    def __init__(self, beta: Fraction, order: int, bits: int) -> None:
        self.bits = bits
        self.coefficients = [1 << bits]
        coefficient = Fraction(1 << bits)
        for j in range(order):
            coefficient *= Fraction(j - order, j + 1) * (order + beta - 1 + j)
            self.coefficients.append(round(coefficient))

    def fixed(self, z: complex) -> tuple[int, int]:
        """Convert a complex number to fixed point."""
        return int(z.real * 2.0**60) << self.bits - 60, int(z.imag * 2.0**60) << self.bits - 60

    def newton(self, x: int, y: int) -> tuple[tuple[int, int], tuple[int, int]]:
        """Give Q/Q' and Q' at x + iy, by Horner's scheme."""
        bits = self.bits
        a = b = c = d = 0  # Q = a + ib and Q' = c + id
        for coefficient in self.coefficients:
            c, d = (c * x - d * y >> bits) + a, (c * y + d * x >> bits) + b
            a, b = (a * x - b * y >> bits) + coefficient, a * y + b * x >> bits
        norm = c * c + d * d or 1
        return ((a * c + b * d << bits) // norm, (b * c - a * d << bits) // norm), (c, d)


def _seeds(beta: float, order: int) -> ComplexArray:
    """Place points where the roots lie for a large order.

    Q is a generalised Bessel polynomial, whose roots tend to 2ν u with ν = n + (β - 1)/2 and
    √(1 + u²) + ln[u / (1 + √(1 + u²))] evenly spaced on the imaginary axis (DLMF §10.41).
    """
    phases = 1j * np.pi * (np.arange(order) - (order - 1) / 2) / (order + 0.5)
    u = 0.66 * np.exp(phases)
    for _ in range(8):
        root = np.sqrt(1 + u * u)
        u -= (root + np.log(u / (1 + root)) - phases) * u / root
    # The offset breaks the mirror symmetry, which would keep a pair from parting into real roots.
    seeds = max(2 * order + beta - 1, order) * u + (beta - 2) * (1 - u.real) + 0.03j
    return np.asarray(seeds, dtype=complex)


@lru_cache(maxsize=256)
def float_roots(beta: Fraction, order: int) -> ComplexArray:
    """Find all roots of Q to float64 accuracy, by the Aberth-Ehrlich iteration.

    A companion matrix would not do: rounding Q's coefficients ruins the roots from order 30 on.
    """
    polynomial = _Denominator(beta, order, 128 + 2 * order)
    scale = 1 << polynomial.bits
    roots = _seeds(float(beta), order)
    moving = list(range(order))
    for _ in range(_MAX_SWEEPS):
        for j in moving.copy():
            (real, imag), _slope = polynomial.newton(*polynomial.fixed(roots[j]))
            newton = complex(real / scale, imag / scale)
            gaps = roots[j] - roots
            gaps[j] = np.inf
            roots[j] -= newton / (1 - newton * (1 / gaps).sum())
            if abs(newton) < 1e-9 * abs(roots[j]) + 1e-15:
                moving.remove(j)
        if not moving:
            return read_only(roots)
    raise PdfevoError(f"the poles for beta = {float(beta):g} and order {order} were not found")


def has_only_pairs(beta: Fraction, order: int) -> bool:
    """Tell whether every pole is one of a complex-conjugate pair."""
    if order + beta <= 1:  # Q's constant term is then of either sign, or zero.
        return False
    roots = float_roots(beta, order)
    return bool((np.abs(roots.imag) > 1e-6 * (1 + np.abs(roots))).all())


@lru_cache(maxsize=256)
def poles_and_weights(
    beta: Fraction, order: int, digits: int
) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """Give the poles α above the real axis and their weights ω, as mpmath numbers.

    The weight is α^(β-1) times the approximant's residue. The Wronskian of its numerator and
    denominator turns that into ω = n! α^(2n+β-2) / (Γ(n+β-1) Q'(α)²) for even n, in which
    nothing cancels.
    """
    bits = math.ceil(3.33 * digits) + 2 * order + 80
    polynomial = _Denominator(beta, order, bits)
    roots = float_roots(beta, order)
    poles, weights = [], []
    with own_precision(digits + 5) as context:
        power = to_mpf(context, 2 * order + beta - 2)
        factor = context.factorial(order) * context.rgamma(to_mpf(context, order + beta - 1))
        for seed in sorted(roots[roots.imag > 0], key=lambda root: root.imag):
            x, y = polynomial.fixed(seed)
            # Newton's method doubles the 40 good bits of a seed in each step.
            for _ in range(math.ceil(math.log2(bits / 40)) + 1):
                (dx, dy), slope = polynomial.newton(x, y)
                x, y = x - dx, y - dy
            pole, derivative = (
                context.mpc(context.ldexp(real, -bits), context.ldexp(imag, -bits))
                for real, imag in ((x, y), slope)
            )
            poles.append(to_public(pole))
            weights.append(to_public(factor * pole**power / derivative**2))
    return tuple(poles), tuple(weights)
