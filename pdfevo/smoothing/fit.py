"""A penalised spline whose stiffness and noise are both learnt, locally, from the knots.

A distribution is shape(x) h(u), with h a spline. The prior says that high differences of the
spline's coefficients are small, with a spread that varies slowly along u. A knot's variance is
what is known of it, plus a relative jitter and an absolute floor that also vary slowly. The three
unknown spreads follow from the fixed point of the marginal likelihood (MacKay's evidence
update), taken in a moving window. Given them, the fit is linear in the values, and its
posterior covariance holds both the noise that gets through and what the knots cannot resolve.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.banded import BandedQR, b_splines
from pdfevo.smoothing.noise import clipped_start, floor_level
from pdfevo.smoothing.shape import Axis, fit_shape, shape_terms, shape_values
from pdfevo.smoothing.window import Window

_DEGREE = 7
_STEP = 0.05  # between the spline's breaks, in u
_ORDER = 6  # of the differences that measure roughness
_WINDOW = 0.3  # in u, over which the spreads are taken to be alike
_WINDOW_KNOTS = 5.0

# Where the knots say little, roughness is that of a wave of this wavenumber in u and height 1.
_USUAL_WAVENUMBER = 4.0
_USUAL_ROUGHNESS = (_USUAL_WAVENUMBER * _STEP) ** (2 * _ORDER) / _STEP
_PRIOR_FREEDOM = 0.6  # the degrees of freedom that the usual roughness, and no noise, count for
# h changes by about this much in so many steps. It bounds the fit far from any knot.
_WANDER, _WANDER_STRIDE = 2.0, 5

# The search starts from a curve that follows every knot: a stiff one takes structure for noise.
_FIRST_ROUGHNESS = 1e-2
_FIRST_JITTER = 1e-4
_ROUNDS = 12
_HEADROOM = 3.0  # of the noise over what differences between neighbouring knots show
_STEADYING = 0.1  # the same if the noise is stated; with none, an understated one makes it ring

_LEAST_ROUGHNESS = 1e-18
_LEAST_JITTER = 1e-10  # what the spline itself may miss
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
        differences = np.diff(np.eye(count), _ORDER, axis=0)
        wander = np.diff(np.eye(count)[::_WANDER_STRIDE], axis=0)
        self._factors = BandedQR(np.vstack([self._knots.splines, differences, wander]))
        self._wander_weights = np.full(len(wander), 1 / _WANDER)
        self._along_spline = Window(self.centres[_ORDER:] / _WINDOW)
        spacing = np.gradient(self.axis(x))
        self._coverage = np.minimum(spacing, _WINDOW)
        # Noise is pooled over a few knots, and over more where they crowd.
        self.rank = np.cumsum(np.minimum(1 / _WINDOW_KNOTS, 2 * spacing / _WINDOW))
        self._along_knots = Window(self.rank)

    def points(self, x: FloatArray) -> Points:
        """Prepare to evaluate curves at `x`."""
        place = np.maximum(self.axis(x) - self.axis.ends[0], 0) / _STEP
        return Points(b_splines(place, self._intervals, _DEGREE), shape_terms(self.axis, x))

    def fit(self, values: FloatArray, known: FloatArray, *, find_jitter: bool) -> Fit:
        """Learn one map from rows of values, not all zero, whose noise is at least `known`."""
        largest = np.abs(values).max()
        hidden = clipped_start(self.x, values[0]) / largest
        values, known = values / largest, known / largest
        size = np.sqrt(np.square(values).mean(axis=0))
        fixed = np.square(known) + np.square(_LEAST_JITTER * size) + _LEAST_NOISE**2
        floor, reach = floor_level(self.x, size, known), np.square(self.x)

        # The shape goes by the knots that stand clear of their noise.
        clear = np.square(size) / (np.square(size) + 25 * (fixed + np.square(floor * reach)))
        trust = self._coverage * np.where(hidden > 0, 1.0, clear**4 + 1e-9)
        shape = fit_shape(self._knots.terms, np.maximum(size, hidden), trust)
        scale = shape_values(self._knots.terms, shape)

        # The two unknown parts of the noise: jitter in units of the shape, and the floor.
        units = np.square([scale, reach])
        first = [_FIRST_JITTER, max(floor, _FIRST_JITTER * size[-1])]
        unknown = np.square(np.outer(first, np.ones_like(size)))
        white = np.square(scale) * self._white_variance(values / scale)
        ceiling = np.square(_HEADROOM * floor * reach) + _LEAST_NOISE**2
        ceiling += fixed + _HEADROOM**2 * white if find_jitter else _STEADYING**2 * white
        roughness = np.full(self.centres.size - _ORDER, _FIRST_ROUGHNESS)
        knots, bends = slice(self.x.size), slice(self.x.size, self.x.size + roughness.size)
        for remaining in range(_ROUNDS, -1, -1):
            variance = fixed + (unknown * units).sum(axis=0)
            sigma = np.sqrt(variance)
            q, r = self._factors(np.r_[scale / sigma, roughness**-0.5, self._wander_weights])
            if remaining:
                fitted = ((values / sigma) @ q[knots]) @ q.T
                fitted[:, knots] -= values / sigma
                misfit = np.square(fitted).mean(axis=0)
                freedom = np.maximum(1 - np.square(q).sum(axis=1), 1e-12)
                share = unknown * units / variance
                unknown = self._noise(unknown, misfit[knots], freedom[knots], share)
                unknown /= np.maximum((unknown * units).sum(axis=0) / ceiling, 1)
                roughness = self._roughness(roughness, misfit[bends], freedom[bends])
        return Fit(shape, sigma * largest, q[knots], np.linalg.inv(r).T * largest)

    def _white_variance(self, values: FloatArray) -> FloatArray:
        """The variance at each knot if all that high divided differences show were noise.

        Structure that runs smoothly over many knots adds little to it, however large it is.
        """
        order = min(_ORDER, self.x.size - 1)
        stencils = sliding_window_view(self.axis(self.x), order + 1)
        weights = 1 / (stencils[:, :, None] - stencils[:, None] + np.eye(order + 1)).prod(axis=2)
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        differences = (sliding_window_view(values, order + 1, axis=1) * weights).sum(axis=2)
        squares = np.pad(
            np.square(differences).mean(axis=0), (order // 2, (order + 1) // 2), "edge"
        )
        return self._along_knots.mean(squares)

    def _noise(
        self, old: FloatArray, misfit: FloatArray, freedom: FloatArray, share: FloatArray
    ) -> FloatArray:
        """Each part's variance: its share of the squared residuals over that of their freedom."""
        pool = self._along_knots
        weight = pool(share * freedom) + _PRIOR_FREEDOM * pool.mean(share)
        return pool.along_trend(old, share * misfit) / (weight + np.finfo(float).tiny)

    def _roughness(self, old: FloatArray, misfit: FloatArray, freedom: FloatArray) -> FloatArray:
        """The variance of the differences, drawn towards the usual where few are determined."""
        weight = self._along_spline(freedom)
        found = self._along_spline.along_trend(old, misfit) / weight + _LEAST_ROUGHNESS
        trust = weight / (weight + _PRIOR_FREEDOM)
        return found**trust * _USUAL_ROUGHNESS ** (1 - trust)
