"""Inversion of one term of k(s), and the fit of the result to v^(β-1) / Γ(β) Σ_i B_i v^i.

Here k(s) is the Laplace transform of an evolution kernel in v = ln(1/x). The term falls like
s^(-β), and the B_i are the fitted coefficients. This form is equation ``fitKGG`` of Block and
Durand, who fit one polynomial over the whole range of v. The piecewise form divides that range into
pieces and fits a polynomial on each.
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.kernels.transforms import PowerLawTransforms
from pdfevo.laplace.inverter.precision import own_precision
from pdfevo.laplace.inverter.rules import build_rule, lowest_order

PAPER_ORDER = 20
PAPER_COEFFICIENTS = 33

# Fits that start at v = 0 are made in mpmath. Near β = -1, -2, ... their first B_i are tiny, and
# float64 would lose them.
_PAPER_DIGITS, _PIECE_DIGITS = 16, 27
# Shorter pieces cost more inversions, but keep the relative accuracy of a kernel across each piece.
_FIRST_EDGES = (0.0, 0.25, 0.75, 2.0)
_PIECE_WIDTH = 4.0
_PIECE_COEFFICIENTS = 18
# Each least-squares fit has this many more Chebyshev points than coefficients.
_SPARE_POINTS = 4
# Later pieces use the rule for β lowered by an integer, to about this value. It is exact for the
# same series, up to a lower degree. Its poles lie further left, so its weights are small enough for
# float64, and at large v it is far more accurate for the singularities at s = -1, -2, ...
_FLOAT_BETA, _FLOAT_ORDER = -18, 24


@dataclass(frozen=True, eq=False)
class KernelTerm:
    """One term v^(β-1) / Γ(β) Σ_i B_i v^i of a kernel, on one piece of the v axis or on several.

    Attributes
    ----------
    beta : float
        The exponent β.
    edges : tuple of float
        The boundaries of the pieces in v, starting at 0.
    coefficients : ndarray
        The B_i of the first piece. Values come from a Chebyshev series of the same polynomial,
        since summing powers over a long range loses digits.
    residual : float
        The largest difference between the fit and the inverted values, relative to the
        polynomial's largest value on the same piece.
    """

    beta: float
    edges: tuple[float, ...]
    coefficients: FloatArray = field(repr=False)
    residual: float
    _series: tuple[FloatArray, ...] = field(repr=False)

    def _polynomial(self, v: FloatArray) -> FloatArray:
        piece = np.searchsorted(self.edges[1:-1], v)
        values = np.empty(v.shape)
        for index, (low, high) in enumerate(pairwise(self.edges)):
            inside = piece == index
            if inside.any():
                position = (2 * v[inside] - low - high) / (high - low)
                values[inside] = chebyshev.chebval(position, self._series[index])
        return values

    def __call__(self, v: FloatArray) -> FloatArray:
        """The term's values at an array of v > 0."""
        return reciprocal_gamma(self.beta) * v ** (self.beta - 1) * self._polynomial(v)


def sum_terms(terms: tuple[KernelTerm, ...], v: FloatArray) -> FloatArray:
    """Evaluate the sum of the terms at v > 0."""
    return np.asarray(sum(term(v) for term in terms))


def reciprocal_gamma(beta: float) -> float:
    """1 / Γ(β), which is 0 at β = 0."""
    return beta / math.gamma(1 + beta) if abs(beta) < 0.5 else 1 / math.gamma(beta)


def constant_term(beta: float, value: float, v_max: float) -> KernelTerm:
    """The term whose polynomial is a constant; with β = 0 it is that multiple of δ(v)."""
    series = read_only(np.array([value]))
    return KernelTerm(beta, (0.0, v_max), series, 0.0, (series,))


def fit_polynomial(transforms: PowerLawTransforms, v_max: float) -> KernelTerm:
    """Fit one polynomial on [0, v_max], with the settings of Block and Durand."""
    ((series, powers, residual),) = _precise_fits(
        transforms, v_max, PAPER_ORDER, PAPER_COEFFICIENTS, _PAPER_DIGITS
    )
    return KernelTerm(transforms.beta, (0.0, v_max), powers, residual, (series,))


def piece_edges(v_max: float) -> tuple[float, ...]:
    """The edges of the intervals that cover [0, v_max], each to be fitted by one polynomial."""
    count = math.ceil(v_max / _PIECE_WIDTH)
    return (*_FIRST_EDGES, *(_PIECE_WIDTH * (index + 1) for index in range(count)))


def fit_pieces(transforms: PowerLawTransforms, edges: tuple[float, ...]) -> list[KernelTerm]:
    """Fit each of the transforms with one polynomial on each piece.

    A finite part differentiates the kernel at v = 0, so the first piece is inverted in mpmath.
    """
    order = max(8, lowest_order(_rule_beta(transforms)) + 4)
    first = _precise_fits(transforms, edges[1], order, _PIECE_COEFFICIENTS, _PIECE_DIGITS)
    later = [_float_fits(transforms, low, high) for low, high in pairwise(edges[1:])]
    terms = []
    for (series, powers, residual), *later_fits in zip(first, *later, strict=True):
        later_series, later_residuals = zip(*later_fits, strict=True)
        worst = max(residual, *later_residuals)
        terms.append(KernelTerm(transforms.beta, edges, powers, worst, (series, *later_series)))
    return terms


def _rule_beta(transforms: PowerLawTransforms) -> Fraction:
    """The power of 1/s in `transforms.rest`: β, or β + 1 if the leading power was separated."""
    return Fraction(transforms.beta) + (1 if transforms.leading else 0)


def _precise_fits(
    transforms: PowerLawTransforms, end: float, order: int, count: int, digits: int
) -> list[tuple[FloatArray, FloatArray, float]]:
    """Return each transform's Chebyshev series on [0, end], its B_i and its residual."""
    rule = build_rule(_rule_beta(transforms), order, digits)
    size = count + _SPARE_POINTS
    with own_precision(digits + max(0, int(math.log10(rule.amplification)))) as context:
        beta = context.mpf(transforms.beta)
        poles, weights = ([*map(context.convert, array)] for array in (rule.poles, rule.weights))
        cosines = [context.cospi(context.mpf(j) / (2 * size)) for j in range(4 * size)]
        basis = np.array(cosines)[np.outer(range(count), range(1, 2 * size, 2)) % (4 * size)]
        samples = []
        for v in end * (1 + basis[1]) / 2:
            rows = zip(*(transforms.rest(pole / v) for pole in poles), strict=True)
            factor = -2 * context.gamma(beta) * v**-beta
            sums = (factor * context.fdot(weights, row).real for row in rows)
            growth = context.exp(transforms.shift * v)
            samples.append([(transforms.leading + value) * growth for value in sums])
        fits = []
        for values in np.array(samples).T:
            # The points make the T_k orthogonal, so least squares is a projection.
            series = np.array([context.fdot(row, values) * 2 / size for row in basis])
            series[0] /= 2
            powers = _to_powers(series) / np.array([context.mpf(end) ** i for i in range(count)])
            rounded = read_only(series.astype(float))
            residual = _residual(rounded, values.astype(float))
            fits.append((rounded, read_only(powers.astype(float)), residual))
        return fits


def _to_powers(series: Any) -> Any:
    """Turn Σ c_k T_k(2t - 1) into coefficients of powers of t, in the arithmetic of the c_k."""
    powers = np.zeros(len(series), dtype=object)
    previous, current = np.array([-1, 2], dtype=object), np.array([1], dtype=object)
    for coefficient in series:
        powers[: len(current)] += current * coefficient
        following = polynomial.polysub(np.convolve(current, [-2, 4]), previous)
        previous, current = current, following
    return powers


def _float_fits(
    transforms: PowerLawTransforms, low: float, high: float
) -> list[tuple[FloatArray, float]]:
    """Return each transform's Chebyshev series on [low, high] and its residual."""
    beta = Fraction(transforms.beta)
    rule = build_rule(beta - math.ceil(beta) + _FLOAT_BETA, _FLOAT_ORDER, None)
    position = _chebyshev_points(_PIECE_COEFFICIENTS + _SPARE_POINTS)
    v = (low + high + (high - low) * position) / 2
    sums = -2 * (np.array(transforms.rest(rule.poles / v[:, None])) @ rule.weights).real
    values = transforms.leading + sums * v**-transforms.beta / reciprocal_gamma(transforms.beta)
    values *= np.exp(transforms.shift * v)
    fits = chebyshev.chebfit(position, values.T, _PIECE_COEFFICIENTS - 1).T
    return [(read_only(c), _residual(c, row)) for c, row in zip(fits, values, strict=True)]


def _chebyshev_points(count: int) -> FloatArray:
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _residual(series: FloatArray, values: FloatArray) -> float:
    differences = chebyshev.chebval(_chebyshev_points(len(values)), series) - values
    return float(np.abs(differences).max() / (np.abs(values).max() or 1))
