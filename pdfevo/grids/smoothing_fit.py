"""A penalised spline whose stiffness and noise are both learnt, locally, from the knots.

A distribution is shape(x) h(u), with h a spline. The prior says that high differences of the
spline's coefficients are small, with a spread that varies slowly along u. A knot's variance is
what is known of it, plus a relative jitter and an absolute floor that also vary slowly. The three
unknown spreads follow from the fixed point of the marginal likelihood (MacKay, Neural Comput. 4
(1992) 415), taken in a moving window. Given them, the fit is linear in the values, and its
posterior covariance holds both the noise that gets through and what the knots cannot resolve.
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.grids.noise import floor_level
from pdfevo.grids.smoothing_shape import Axis, fit_shape, shape_terms, shape_values

_DEGREE = 7
_STEP = 0.05  # between the spline's breaks, in u
_ORDER = 6  # of the differences that measure roughness
_WINDOW = 0.3  # in u, over which the spreads are taken to be alike
_WINDOW_KNOTS = 3.0

# Where the knots say little, roughness is that of a wave of this wavenumber in u and height 1.
_USUAL_WAVENUMBER = 2.5
_USUAL_ROUGHNESS = (_USUAL_WAVENUMBER * _STEP) ** (2 * _ORDER) / _STEP
_PRIOR_FREEDOM = 0.3  # the degrees of freedom that the usual roughness, and no noise, count for
# h changes by about this much in so many steps. It bounds the fit far from any knot.
_WANDER, _WANDER_STRIDE = 2.0, 5

# The search starts from a curve that follows every knot: a stiff one takes structure for noise.
_FIRST_ROUGHNESS = 1e10 * _USUAL_ROUGHNESS
_FIRST_JITTER = 1e-4
_ROUNDS = 12

_LEAST_ROUGHNESS = 1e-8 * _USUAL_ROUGHNESS
_LEAST_JITTER = 1e-13
_LEAST_NOISE = 1e-40  # of the largest value


class Fit(NamedTuple):
    """A linear map from the values at the knots to a curve, and the curve's uncertainty."""

    shape: FloatArray
    """The coefficients of ln(shape)."""
    sigma: FloatArray
    """The noise of each knot."""
    loadings: FloatArray
    """From values over `sigma` to the modes; shape (knots, modes)."""
    modes: FloatArray
    """Independent one-sigma shifts of the spline's coefficients, one in each row."""

    def coefficients(self, values: FloatArray) -> FloatArray:
        """The spline's coefficients for rows of values."""
        return ((values / self.sigma) @ self.loadings) @ self.modes

    def pulls(self, values: FloatArray) -> FloatArray:
        """How far rows of values lie from their curves, in units of `sigma`."""
        scaled = values / self.sigma
        return scaled - (scaled @ self.loadings) @ self.loadings.T


class Points(NamedTuple):
    """The splines and the terms of the shape at some values of x."""

    splines: FloatArray
    terms: FloatArray

    def curves(self, shape: FloatArray) -> FloatArray:
        """Each spline times the shape, one in each row."""
        return shape_values(self.terms, shape) * self.splines.T


class Smoother:
    """Fits on one set of rising knots in 0 < x < 1."""

    def __init__(self, x: FloatArray) -> None:
        self.x, self.axis = x, Axis(float(x[0]), float(x[-1]))
        low, high = self.axis.ends
        self._intervals = math.ceil((high - low) / _STEP)
        self._knots = self.points(x)
        count = self._intervals + _DEGREE
        self.centres = low + _STEP * (np.arange(count) - (_DEGREE - 1) / 2)
        self._differences = np.diff(np.eye(count), _ORDER, axis=0)
        self._wander = np.diff(np.eye(count)[::_WANDER_STRIDE], axis=0) / _WANDER
        self._along_spline = Window(self.centres[_ORDER:] / _WINDOW)
        spacing = np.gradient(self.axis(x))
        self._coverage = np.minimum(spacing, _WINDOW)
        # Noise is pooled over a few knots, and over more where they crowd.
        self.rank = np.cumsum(np.minimum(1 / _WINDOW_KNOTS, 2 * spacing / _WINDOW))
        self._along_knots = Window(self.rank)

    def points(self, x: FloatArray) -> Points:
        """Prepare to evaluate curves at `x`."""
        place = np.maximum(self.axis(x) - self.axis.ends[0], 0) / _STEP
        return Points(_b_splines(place, self._intervals), shape_terms(self.axis, x))

    def fit(self, values: FloatArray, known: FloatArray, *, find_jitter: bool) -> Fit:
        """Learn one map from rows of values, not all zero, whose noise is at least `known`."""
        largest = np.abs(values).max()
        values, known = values / largest, known / largest
        size = np.sqrt(np.square(values).mean(axis=0))
        fixed = np.square(known) + np.square(_LEAST_JITTER * size) + _LEAST_NOISE**2
        floor, reach = floor_level(self.x, size, known), np.square(self.x)
        clear = np.square(size) / (np.square(size) + 25 * (fixed + np.square(floor * reach)))
        shape = fit_shape(self._knots.terms, size, self._coverage * (clear**4 + 1e-9))
        design = self._knots.curves(shape).T

        # The two unknown parts of the noise: jitter in units of the shape, and the floor.
        units = np.square([shape_values(self._knots.terms, shape), reach])
        jitter = _FIRST_JITTER if find_jitter else 0.0
        unknown = np.square([[jitter], [max(floor, jitter * size[-1])]])
        roughness = np.full(len(self._differences), _FIRST_ROUGHNESS)
        knots, bends = slice(self.x.size), slice(self.x.size, self.x.size + roughness.size)
        for remaining in range(_ROUNDS, -1, -1):
            variance = fixed + (unknown * units).sum(axis=0)
            sigma = np.sqrt(variance)
            stiffness = self._differences / np.sqrt(roughness)[:, None]
            q, r = _orthogonalise(np.vstack([design / sigma[:, None], stiffness, self._wander]))
            if remaining:
                fitted = ((values / sigma) @ q[knots]) @ q.T
                fitted[:, knots] -= values / sigma
                misfit = np.square(fitted).mean(axis=0)
                freedom = np.maximum(1 - np.square(q).sum(axis=1), 1e-12)
                share = unknown * units / variance
                unknown = self._noise(unknown * misfit[knots], freedom[knots], share)
                roughness = self._roughness(roughness * misfit[bends], freedom[bends])
        return Fit(shape, sigma * largest, q[knots], np.linalg.inv(r).T * largest)

    def _noise(self, squares: FloatArray, freedom: FloatArray, share: FloatArray) -> FloatArray:
        """Each part's variance: its share of the squared residuals over that of their freedom."""
        pool = self._along_knots
        prior = _PRIOR_FREEDOM * pool(share) / pool(np.ones_like(freedom))
        return pool(share * squares) / (pool(share * freedom) + prior + np.finfo(float).tiny)

    def _roughness(self, squares: FloatArray, freedom: FloatArray) -> FloatArray:
        """The variance of the differences, drawn towards the usual where few are determined."""
        weight = self._along_spline(freedom)
        found = (self._along_spline(squares) / weight + _LEAST_ROUGHNESS) / _USUAL_ROUGHNESS
        return _USUAL_ROUGHNESS * found ** (weight / (weight + _PRIOR_FREEDOM))


class Window:
    """Sums along the last axis with Gaussian weights of unit width in `places`."""

    def __init__(self, places: FloatArray) -> None:
        # Two passes through evenly spaced stations keep the cost linear in the number of places.
        stations = np.arange(places[0] - 2, places[-1] + 2.5, 0.5)
        distance = np.abs(np.subtract.outer(places, stations))
        self._weights = (
            np.where(distance < 8, np.exp(-np.square(distance)), 0) / (2 * np.pi) ** 0.25
        )

    def __call__(self, values: FloatArray) -> FloatArray:
        """The sum around each place."""
        return (values @ self._weights) @ self._weights.T


def _orthogonalise(rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """QR factors; with the heaviest rows first, they are accurate however the weights differ."""
    order = np.argsort(-np.abs(rows).max(axis=1), kind="stable")
    q, r = np.linalg.qr(rows[order])
    return q[np.argsort(order)], r


def _b_splines(place: FloatArray, intervals: int) -> FloatArray:
    """The B-splines on unit intervals, by the Cox-de Boor recurrence; one row for each place."""
    interval = np.minimum(place.astype(int), intervals - 1)
    t = (place - interval)[:, None]
    pieces = np.ones_like(t)
    for degree in range(1, _DEGREE + 1):
        padded, j = np.pad(pieces, [(0, 0), (1, 1)]), np.arange(degree + 1)
        pieces = ((t + degree - j) * padded[:, :-1] + (j + 1 - t) * padded[:, 1:]) / degree
    splines = np.zeros((place.size, intervals + _DEGREE))
    np.put_along_axis(splines, interval[:, None] + np.arange(_DEGREE + 1), pieces, axis=1)
    return splines
