"""Small matrices with their two indices first, so that each operation runs over all s at once."""

import math
from functools import reduce
from typing import Any

import numpy as np

from pdfevo.arrays import ComplexArray

PowerSeries = list[ComplexArray]
"""The matrices that multiply a⁰, a¹, ..."""

_TAYLOR_RADIUS = 0.25  # within this norm, the first term that is left out is below 1e-17
_TAYLOR = 1 / np.cumprod(np.arange(1.0, 13)).reshape(3, 4)


def identity_like(a: ComplexArray) -> ComplexArray:
    """The unit matrix, in a shape that broadcasts with `a`."""
    return np.eye(len(a), dtype=complex).reshape(a.shape[:2] + (1,) * (a.ndim - 2))


def product(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    """The product a b."""
    total = a[:, :1] * b[0]
    for inner in range(1, len(b)):
        total += a[:, inner, None] * b[inner]
    return total


def series_product(a: PowerSeries, b: PowerSeries) -> PowerSeries:
    """The product of two series of the same length, cut at that length."""
    return [reduce(np.add, map(product, a[: k + 1], b[k::-1])) for k in range(len(a))]


def inverse(a: ComplexArray) -> ComplexArray:
    """The inverse of a."""
    return np.asarray(np.linalg.inv(a.T), dtype=complex).T


def commutator(a: ComplexArray, b: ComplexArray) -> ComplexArray:
    """The commutator a b - b a."""
    if len(a) != 2:
        return product(a, b) - product(b, a)
    a_split, b_split = a[0, 0] - a[1, 1], b[0, 0] - b[1, 1]
    diagonal = a[0, 1] * b[1, 0] - a[1, 0] * b[0, 1]
    upper, lower = a_split * b[0, 1] - b_split * a[0, 1], b_split * a[1, 0] - a_split * b[1, 0]
    return np.array([[diagonal, upper], [lower, -diagonal]])


def step_exponential(a: ComplexArray) -> ComplexArray:
    """exp(a) for a short step, in which the eigenvalues of a differ by about 1 or less."""
    if len(a) != 2:
        return _taylor_exponential(a)
    split = (a[0, 0] - a[1, 1]) / 2
    r = np.sqrt(split**2 + a[0, 1] * a[1, 0])
    scale = np.exp((a[0, 0] + a[1, 1]) / 2)
    even = scale * np.cosh(r)
    odd = scale * np.divide(np.sinh(r), r, out=np.ones_like(r), where=r != 0)
    return np.array([[even + odd * split, odd * a[0, 1]], [odd * a[1, 0], even - odd * split]])


def _taylor_exponential(a: ComplexArray) -> ComplexArray:
    squarings = max(math.frexp(np.abs(a).sum(axis=1).max() / _TAYLOR_RADIUS)[1], 0)
    first = a * 2.0**-squarings
    second = product(first, first)
    powers = np.array([first, second, product(second, first), product(second, second)])
    # Horner's rule in the fourth power needs five products in all (Paterson and Stockmeyer).
    low, middle, high = np.tensordot(_TAYLOR, powers.view(float), 1).view(complex)
    change = low + product(powers[3], middle + product(powers[3], high))
    # Squaring exp(a) - 1, and not exp(a), keeps the rounding from doubling each time.
    for _ in range(squarings):
        change = 2 * change + product(change, change)
    return identity_like(a) + change


def eigenvalue_shift(a: Any, functions: Any = np) -> tuple[Any, Any]:
    """For a 2 × 2 matrix: δ, with eigenvalues a[0][0] + δ and a[1][1] - δ, and their difference.

    The root is chosen to keep δ small, so that it does not cancel where the mixing is weak.
    """
    (first, upper), (lower, second) = a
    split = first - second
    r = functions.sqrt(split**2 + 4 * upper * lower + 0j)
    r = r * (2 * ((r * split.conjugate()).real >= 0) - 1)
    return 2 * upper * lower / (r + split), r


def long_exponential(a: Any, tau: Any, functions: Any = np) -> list[list[Any]]:
    """exp(τ a) for a 2 × 2 matrix of arrays, or of numbers of the mpmath context `functions`.

    cosh - sinh would cancel at large s, so each diagonal entry is built on its own eigenvalue.
    """
    (first, upper), (lower, second) = a
    shift, r = eigenvalue_shift(a, functions)
    like_first = functions.exp(tau * (first + shift))
    like_second = functions.exp(tau * (second - shift))
    mixing = like_second * functions.expm1(tau * r) / r
    return [
        [like_first - shift * mixing, upper * mixing],
        [lower * mixing, like_second + shift * mixing],
    ]
