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

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.banded import BandedQR, b_splines
from pdfevo.smoothing.evidence import differences
from pdfevo.smoothing.noise import clipped_start, ends_high, floor_level
from pdfevo.smoothing.shape import Axis, fit_shape, shape_terms, shape_values
from pdfevo.smoothing.window import Window

_DEGREE = 7
_STEP = 0.05  # between the spline's breaks, in u
_ORDER = 6  # of the differences that measure roughness
_WINDOW = 0.3  # in u, over which the spreads are taken to be alike
_WINDOW_KNOTS = 5.0
_CORRELATION_WINDOWS = 1.5  # a correlation needs more residuals than a variance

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

    @property
    def hard_end(self) -> bool:
        """Whether the curve falls more slowly than 1 - x, or not at all."""
        return bool(self.shape[2] < 0.99)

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
        self.knots = self.points(x)
        count = self._intervals + _DEGREE
        self.centres = low + _STEP * (np.arange(count) - (_DEGREE - 1) / 2)
        bends = np.diff(np.eye(count), _ORDER, axis=0)
        wander = np.diff(np.eye(count)[::_WANDER_STRIDE], axis=0)
        self._factors = BandedQR(np.vstack([self.knots.splines, bends, wander]))
        self._wander_weights = np.full(len(wander), 1 / _WANDER)
        self._along_spline = Window(self.centres[_ORDER:] / _WINDOW)
        self.places = self.axis(x)
        spacing = np.gradient(self.places)
        self._coverage = np.minimum(spacing, _WINDOW)
        # Noise is pooled over a few knots, and over more where they crowd.
        rank = np.cumsum(np.minimum(1 / _WINDOW_KNOTS, 2 * spacing / _WINDOW))
        self._along_knots = Window(rank)
        self.wide_pool = Window(rank / _CORRELATION_WINDOWS)

    def points(self, x: FloatArray) -> Points:
        """Prepare to evaluate curves at `x`."""
        place = np.maximum(self.axis(x) - self.axis.ends[0], 0) / _STEP
        return Points(b_splines(place, self._intervals, _DEGREE), shape_terms(self.axis, x))

    def fit(self, values: FloatArray, known: FloatArray, *, find_jitter: bool) -> list[Fit]:
        """Learn a map for each of several series, side by side.

        The `values` have shape (series, members, knots), and no series may be all zero. Their
        noise is at least `known`, of shape (series, knots).
        """
        largest = np.abs(values).max(axis=(1, 2))[:, None]
        values, known = values / largest[:, None], known / largest
        size = np.sqrt(np.square(values).mean(axis=1))
        fixed = np.square(known) + np.square(_LEAST_JITTER * size) + _LEAST_NOISE**2
        outlines = map(self._outline, values * largest[:, None], known * largest)
        shapes, floors = map(np.array, zip(*outlines, strict=True))
        floor, reach = floors[:, None], np.square(self.x)
        scale = shape_values(self.knots.terms, shapes.T).T

        # The two unknown parts of the noise: jitter in units of the shape, and the floor.
        units = np.square(np.broadcast_arrays(scale, reach))
        unknown = np.full_like(units, _FIRST_JITTER**2)
        unknown[1] = np.square(np.maximum(floor, _FIRST_JITTER * size[:, -1:]))
        rough = np.square(differences(self.places, values / scale[:, None], _ORDER)).mean(axis=1)
        white = np.square(scale) * self._along_knots.mean(rough)
        ceiling = np.square(_HEADROOM * floor * reach) + _LEAST_NOISE**2
        ceiling += fixed + _HEADROOM**2 * white if find_jitter else _STEADYING**2 * white
        roughness = np.full((len(values), self.centres.size - _ORDER), _FIRST_ROUGHNESS)
        wander = np.tile(self._wander_weights, (len(values), 1))
        knots, bends = slice(self.x.size), slice(self.x.size, self.x.size + roughness.shape[1])
        for remaining in range(_ROUNDS, -1, -1):
            variance = fixed + (unknown * units).sum(axis=0)
            sigma = np.sqrt(variance)
            q, r = self._factors(np.hstack([scale / sigma, roughness**-0.5, wander]))
            if remaining:
                scaled = values / sigma[:, None]
                fitted = (scaled @ q[:, knots]) @ q.swapaxes(1, 2)
                fitted[..., knots] -= scaled
                misfit = np.square(fitted).mean(axis=1)
                freedom = np.maximum(1 - np.einsum("src,src->sr", q, q), 1e-12)
                share = unknown * units / variance
                unknown = self._noise(unknown, misfit[:, knots], freedom[:, knots], share)
                unknown /= np.maximum((unknown * units).sum(axis=0) / ceiling, 1)
                roughness = self._roughness(roughness, misfit[:, bends], freedom[:, bends])
        modes = np.linalg.inv(r).swapaxes(1, 2) * largest[:, None]
        return list(map(Fit, shapes, sigma * largest, q[:, knots], modes))

    def _outline(self, values: FloatArray, known: FloatArray) -> tuple[FloatArray, float]:
        """The shape of one series and the level of its floor, in units of its largest value."""
        largest = np.abs(values).max()
        hidden = clipped_start(self.x, values[0]) / largest
        size, known = np.sqrt(np.square(values / largest).mean(axis=0)), known / largest
        must_fall = not ends_high(self.x, size, known)
        floor = floor_level(self.x, size, known) if must_fall else 0.0
        # The shape goes by the knots that stand clear of their noise.
        noise = np.square(known) + np.square(floor * np.square(self.x)) + _LEAST_NOISE**2
        clear = np.square(size) / (np.square(size) + 25 * noise)
        trust = self._coverage * np.where(hidden > 0, 1.0, clear**4 + 1e-9)
        return fit_shape(self.knots.terms, np.maximum(size, hidden), trust, must_fall), floor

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
