"""Convolution of a fitted kernel with any function that can be called."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval

from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.kernels.fit import KernelTerm, reciprocal_gamma, summed
from pdfevo.laplace.inverter.hadamard import finite_part
from pdfevo.laplace.inverter.sampling import Sampler

# Up to this w every term is its first polynomial, and a sum of powers is accurate.
_HEAD = 0.25
_WANTED, _TOLERATED = 1e-11, 1e-6
_MAX_HALVINGS, _MAX_INTERVALS = 80, 2000

Function = Callable[[Any], FloatArray]


def convolve(
    terms: tuple[KernelTerm, ...], f: Callable[[Any], Any], ends: list[float]
) -> list[float]:
    """Give the finite part of ∫ K(w) f(v - w) dw over [0, v] for each v, where K sums the terms."""
    sampler = Sampler(f, "f", "v")

    def sample(u: Any) -> FloatArray:
        points = np.atleast_1d(np.asarray(u, dtype=float))
        values = sampler.floats(points.ravel())
        if values.imag.any():
            raise InputError("f must be real")
        return values.real.reshape(points.shape)

    return [_convolution(terms, sample, v) for v in ends]


def _convolution(terms: tuple[KernelTerm, ...], f: Function, v: float) -> float:
    if terms[0].beta == 0:  # A multiple of δ(w).
        return float(terms[0].coefficients[0] * f(v)[0])
    split = min(v / 2, _HEAD)
    head = sum(_head(term, lambda w: f(v - w), split) for term in terms)
    # In u = v - w, intervals can shrink without limit towards the end where f may be singular.
    cuts = [0.0, *sorted(v - edge for edge in terms[0].edges if split < edge < v), v - split]
    tail, size, error = _adaptive_gauss(lambda u: summed(terms, v - u) * f(u), np.array(cuts))
    if error > _TOLERATED * (abs(head) + size):
        warn(f"f is too rough for an accurate convolution at v = {v:g}", AccuracyWarning)
    return head + tail


def _head(term: KernelTerm, f: Function, end: float) -> float:
    """The finite part of ∫ term(w) f(w) dw over [0, end]."""
    # Near β = -1, -2, ... the singular powers have tiny coefficients and huge finite parts, so
    # they are taken one at a time.
    count = math.ceil(0.5 - term.beta) if term.beta < -0.5 else 0
    singular, regular = term.coefficients[:count], term.coefficients[count:]
    total = sum(b * finite_part(f, end, beta=term.beta + i) for i, b in enumerate(singular))
    total += finite_part(lambda w: f(w) * polyval(w, regular), end, beta=term.beta + count)
    return float(reciprocal_gamma(term.beta) * total)


def _adaptive_gauss(integrand: Function, cuts: FloatArray) -> tuple[float, float, float]:
    """Give an integral, that of its modulus, and the error.

    SciPy's `quad` asks for one point at a time, which is many times slower here.
    """
    (coarse, coarse_weights), (fine, fine_weights) = leggauss(10), leggauss(20)
    low, high = cuts[:-1], cuts[1:]
    totals = np.zeros(3)
    for halvings in range(_MAX_HALVINGS + 1):
        middle, half = (low + high) / 2, (high - low) / 2
        values = half[:, None] * integrand(middle[:, None] + half[:, None] * np.r_[coarse, fine])
        rough, smooth = np.split(values, [len(coarse)], axis=1)
        parts, sizes = smooth @ fine_weights, np.abs(smooth) @ fine_weights
        errors = np.abs(rough @ coarse_weights - parts)
        again = errors > _WANTED * (totals[1] + sizes.sum())
        again &= halvings < _MAX_HALVINGS and len(low) < _MAX_INTERVALS
        totals += np.array([parts, sizes, errors])[:, ~again].sum(axis=1)
        if not again.any():
            break
        low, high = np.r_[low[again], middle[again]], np.r_[middle[again], high[again]]
    return float(totals[0]), float(totals[1]), float(totals[2])
