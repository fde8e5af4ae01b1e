"""A penalised spline fit, whose penalty and noise are both estimated locally from the values.

A distribution is written as f(x) = S(x) Σ_j c_j B_j(u). The shape S is positive and smooth. The
B_j are B-splines in a coordinate u(x). For values y_i at the knots x_i, the coefficients minimise

    Σ_i (y_i - f(x_i))² / σ_i²  +  Σ_j (Δ⁶c)_j² / ρ_j  +  a weak penalty on the drift of c,

where Δ⁶ is the sixth difference and ρ is called the roughness. The variance σ² is the known noise,
plus a relative noise, plus an absolute floor at large x. The last two and ρ vary slowly with u.
They maximise the marginal likelihood, by MacKay's evidence update taken in a moving window: each
variance becomes its squared residuals over their degrees of freedom. The fit is then linear in y.
Its posterior covariance holds both the remaining noise and what the knots cannot resolve.
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing import tuning
from pdfevo.smoothing.noise import MovingWindow, clipping_noise, differences, ends_high, floor_level

_MAX_LOG = 150.0  # the limit on |ln S|, which prevents overflow
_MIN_VARIANCE = 1e-40**2  # in units of the largest value squared; it prevents division by zero


class SplineFit(NamedTuple):
    """The fit of one flavour, as a linear map from the values at the knots to a curve."""

    shape: FloatArray  # the coefficients of ln S
    sigma: FloatArray  # the noise of each knot
    loadings: FloatArray  # from y/σ to the amplitudes of the modes; shape (knots, modes)
    modes: FloatArray  # independent one-sigma shifts of the coefficients c, one in each row

    @property
    def hard_end(self) -> bool:
        """Whether the curve falls more slowly than 1 - x, or not at all."""
        return bool(self.shape[2] < 0.99)

    def coefficients(self, values: FloatArray) -> FloatArray:
        """The spline coefficients c for each row of values."""
        return ((values / self.sigma) @ self.loadings) @ self.modes

    def pulls(self, values: FloatArray) -> FloatArray:
        """The pulls, which are the residuals (y - f)/σ, for each row of values."""
        scaled = values / self.sigma
        return scaled - (scaled @ self.loadings) @ self.loadings.T


class DesignMatrices(NamedTuple):
    """The B-splines and the terms of ln S, with a row for each of some values of x."""

    splines: FloatArray
    shape_terms: FloatArray

    def shape(self, coefficients: FloatArray) -> FloatArray:
        """The smooth shape S(x), given the coefficients of the terms of ln S."""
        return np.exp(np.clip(self.shape_terms @ coefficients, -_MAX_LOG, _MAX_LOG))

    def basis_functions(self, fit: SplineFit) -> FloatArray:
        """The functions S(x) B_j(u) of a fit, one in each row."""
        return self.shape(fit.shape) * self.splines.T


class SplineFitter:
    """Fits penalised splines to values on one set of increasing knots in 0 < x < 1."""

    def __init__(self, x: FloatArray) -> None:
        self.x = x
        self.u = self.coordinate(x)
        self._u_min, self._u_max = self.coordinate(np.array([x[0], 1.0])).tolist()
        self._intervals = math.ceil((self._u_max - self._u_min) / tuning.STEP)
        self.at_knots = self.design(x)
        count = self._intervals + tuning.DEGREE
        self.centres = self._u_min + tuning.STEP * (np.arange(count) - (tuning.DEGREE - 1) / 2)
        penalty = np.diff(np.eye(count), tuning.PENALTY_ORDER, axis=0)
        drift = np.diff(np.eye(count)[:: tuning.DRIFT_STRIDE], axis=0)
        self._factorise = BandedQR(np.vstack([self.at_knots.splines, penalty, drift]))
        self._drift_weights = np.full(len(drift), 1 / tuning.DRIFT)
        self._spline_window = MovingWindow(self.centres[tuning.PENALTY_ORDER :] / tuning.WINDOW)
        spacing = np.gradient(self.u)
        self._coverage = np.minimum(spacing, tuning.WINDOW)
        # The noise is averaged over a few knots, and over more of them where they are dense.
        positions = np.cumsum(np.minimum(1 / tuning.WINDOW_KNOTS, 2 * spacing / tuning.WINDOW))
        self._noise_window = MovingWindow(positions)
        self.correlation_window = MovingWindow(positions / tuning.CORRELATION_WINDOWS)

    def coordinate(self, x: FloatArray) -> FloatArray:
        """The coordinate u(x): like ln(x/(1-x)), but compressed at both ends and finite at 1."""
        logit = np.log(x / (1 - x + tuning.OVERHANG * (1 - self.x[-1])))
        return np.arcsinh((logit - tuning.LOGIT_CENTRE) / tuning.LOGIT_SCALE)

    def design(self, x: FloatArray) -> DesignMatrices:
        """Evaluate the B-splines and the terms of ln S: 1, ln x, ln(1 - x) and broad bumps in u."""
        u, width = self.coordinate(x), tuning.BUMP_WIDTH
        position = np.maximum(u - self._u_min, 0) / tuning.STEP
        centres = np.arange(self._u_min, self._u_max + width, width)
        bumps = np.exp(-0.5 * np.square((u[:, None] - centres) / width))
        terms = np.column_stack([np.ones_like(x), np.log(x), np.log1p(-x), bumps])
        return DesignMatrices(b_splines(position, self._intervals, tuning.DEGREE), terms)

    def fit(self, values: FloatArray, known: FloatArray, estimate_noise: bool) -> list[SplineFit]:
        """Fit `values` of shape (flavours, members, knots), in which no flavour is all zero.

        Their `known` noise has shape (flavours, knots), and is a lower limit on σ. Without
        `estimate_noise`, σ may exceed it only slightly, apart from a floor at large x.
        """
        largest = np.abs(values).max(axis=(1, 2))[:, None]
        values, known = values / largest[:, None], known / largest
        size = np.sqrt(np.square(values).mean(axis=1))
        fixed = np.square(known) + np.square(tuning.MIN_RELATIVE_NOISE * size) + _MIN_VARIANCE
        outlines = map(self._shape_and_floor, values * largest[:, None], known * largest)
        shapes, floors = map(np.array, zip(*outlines, strict=True))
        shape = self.at_knots.shape(shapes.T).T
        floor, floor_profile = floors[:, None], np.square(self.x)

        # The two unknown variances: the relative noise in units of S², and the floor in x⁴.
        units = np.square(np.broadcast_arrays(shape, floor_profile))
        unknown = np.full_like(units, tuning.INITIAL_NOISE**2)
        unknown[1] = np.square(np.maximum(floor, tuning.INITIAL_NOISE * size[:, -1:]))
        # Their sum is capped by the white noise that differences between the knots show.
        scatter = differences(self.u, values / shape[:, None], tuning.PENALTY_ORDER)
        white = np.square(shape) * self._noise_window.mean(np.square(scatter).mean(axis=1))
        cap = np.square(tuning.NOISE_CAP * floor * floor_profile) + _MIN_VARIANCE
        if estimate_noise:
            cap += fixed + tuning.NOISE_CAP**2 * white
        else:
            cap += tuning.STATED_NOISE_CAP**2 * white

        penalties = self.centres.size - tuning.PENALTY_ORDER
        roughness = np.full((len(values), penalties), tuning.INITIAL_ROUGHNESS)
        drift = np.tile(self._drift_weights, (len(values), 1))
        # These are the rows of the least-squares problem that hold the first two sums.
        data, penalty = slice(self.x.size), slice(self.x.size, self.x.size + penalties)
        for update in range(tuning.EVIDENCE_UPDATES + 1):
            variance = fixed + (unknown * units).sum(axis=0)
            sigma = np.sqrt(variance)
            q, r = self._factorise(np.hstack([shape / sigma, roughness**-0.5, drift]))
            if update == tuning.EVIDENCE_UPDATES:
                break
            scaled = values / sigma[:, None]
            residuals = (scaled @ q[:, data]) @ q.swapaxes(1, 2)
            residuals[..., data] -= scaled
            chi2 = np.square(residuals).mean(axis=1)
            dof = np.maximum(1 - np.einsum("src,src->sr", q, q), 1e-12)
            share = unknown * units / variance
            unknown = self._update_noise(unknown, chi2[:, data], dof[:, data], share)
            unknown /= np.maximum((unknown * units).sum(axis=0) / cap, 1)
            roughness = self._update_roughness(roughness, chi2[:, penalty], dof[:, penalty])
        modes = np.linalg.inv(r).swapaxes(1, 2) * largest[:, None]
        return list(map(SplineFit, shapes, sigma * largest, q[:, data], modes))

    def _shape_and_floor(self, values: FloatArray, known: FloatArray) -> tuple[FloatArray, float]:
        """Return the coefficients of ln S for one flavour, and its noise floor at large x.

        The floor is given as a fraction of the flavour's largest value.
        """
        largest = np.abs(values).max()
        size, known = np.sqrt(np.square(values / largest).mean(axis=0)), known / largest
        # If the first knots were clipped, the shape takes their likely size.
        depth = clipping_noise(self.x, values[0])
        hidden = depth * np.logical_and.accumulate(depth > 0) / largest
        must_fall = not ends_high(self.x, size, known)
        floor = floor_level(self.x, size, known) if must_fall else 0.0
        # Only knots that stand well above their noise have much weight.
        variance = np.square(known) + np.square(floor * np.square(self.x)) + _MIN_VARIANCE
        signal = np.square(size) / (np.square(size) + 25 * variance)
        weights = self._coverage * np.where(hidden > 0, 1.0, signal**4 + 1e-9)
        return self._fit_shape(np.maximum(size, hidden), weights, 1.0 if must_fall else 0.0), floor

    def _fit_shape(self, size: FloatArray, weights: FloatArray, min_power: float) -> FloatArray:
        """Fit ln S to ln(size) with Gaussian priors, and a power of 1 - x of `min_power` or more.

        Each pass lowers the weight of knots far below the curve, so that S bridges zero crossings.
        """
        terms = self.at_knots.shape_terms
        mean, spread = np.zeros(terms.shape[1]), np.full(terms.shape[1], tuning.BUMP_HEIGHT)
        mean[1:3], spread[:3] = tuning.POWER_MEANS, (_MAX_LOG, *tuning.POWER_SPREADS)
        logs = np.log(np.maximum(size, np.exp(-_MAX_LOG)))
        initial = weights = weights * (size > 0) / tuning.SHAPE_TOLERANCE**2
        for _ in range(tuning.SHAPE_PASSES):
            normal = terms.T @ (weights[:, None] * terms) + np.diag(spread**-2)
            coefficients = np.linalg.solve(normal, terms.T @ (weights * logs) + mean / spread**2)
            dip = np.maximum(terms @ coefficients - logs, 0)
            weights = initial / (1 + np.square(dip / tuning.DIP_DEPTH))
            if coefficients[2] < max(min_power, tuning.FLAT_END_POWER):
                mean[2], spread[2] = min_power, 1e-4
        return coefficients

    def _update_noise(
        self, old: FloatArray, chi2: FloatArray, dof: FloatArray, share: FloatArray
    ) -> FloatArray:
        """Re-estimate the variances of the relative noise and of the floor from the residuals.

        This is MacKay's evidence update. `share` is the fraction of σ² that each variance supplies.
        """
        window = self._noise_window
        local_dof = window.sum(share * dof) + tuning.PRIOR_DOF * window.mean(share)
        return window.detrended_sum(old, share * chi2) / (local_dof + np.finfo(float).tiny)

    def _update_roughness(self, old: FloatArray, chi2: FloatArray, dof: FloatArray) -> FloatArray:
        """Re-estimate the roughness ρ by MacKay's evidence update.

        Where the values constrain ρ only weakly, the result stays close to the prior.
        """
        local_dof = self._spline_window.sum(dof)
        estimate = self._spline_window.detrended_sum(old, chi2) / local_dof + tuning.MIN_ROUGHNESS
        weight = local_dof / (local_dof + tuning.PRIOR_DOF)
        return estimate**weight * tuning.PRIOR_ROUGHNESS ** (1 - weight)


def b_splines(position: FloatArray, intervals: int, degree: int) -> FloatArray:
    """The B-splines on unit intervals, by the Cox-de Boor recurrence; a row for each position."""
    interval = np.minimum(position.astype(int), intervals - 1)
    t = (position - interval)[:, None]
    pieces = np.ones_like(t)
    for k in range(1, degree + 1):
        padded, j = np.pad(pieces, [(0, 0), (1, 1)]), np.arange(k + 1)
        pieces = ((t + k - j) * padded[:, :-1] + (j + 1 - t) * padded[:, 1:]) / k
    splines = np.zeros((position.size, intervals + degree))
    np.put_along_axis(splines, interval[:, None] + np.arange(degree + 1), pieces, axis=1)
    return splines


class BandedQR:
    """Repeated QR factorisation of a banded matrix of full column rank, with new row weights."""

    def __init__(self, rows: FloatArray) -> None:
        self._shape = rows.shape
        first = (rows != 0).argmax(axis=1)
        stop = rows.shape[1] - (rows[:, ::-1] != 0).argmax(axis=1)
        count = math.ceil(len(rows) / tuning.QR_BLOCK_ROWS)
        groups = np.array_split(np.argsort(first, kind="stable"), count)
        starts = [int(first[group].min()) for group in groups]
        stops = np.maximum.accumulate([stop[group].max() for group in groups])
        # Each block of rows finishes the columns that no later block touches.
        finishes = [*starts[1:], rows.shape[1]]
        self._blocks = [
            (group, start, finish, rows[group, start:end])
            for group, start, finish, end in zip(groups, starts, finishes, stops, strict=True)
        ]

    def __call__(self, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The factors Q and R of diag(w) times the matrix, for each row w of `weights`."""
        count, columns = len(weights), self._shape[1]
        q, r = np.zeros((count, *self._shape)), np.zeros((count, columns, columns))
        rotations, carried, each = [], np.zeros((count, 0, 0)), np.arange(count)[:, None]
        for group, start, finish, rows in self._blocks:
            block = np.zeros((count, len(group) + carried.shape[1], rows.shape[1]))
            block[:, : len(group)] = rows * weights[:, group, None]
            block[:, len(group) :, : carried.shape[2]] = carried
            # With the largest rows first, Householder reflections are accurate for any weights.
            order = np.argsort(-np.abs(block).max(axis=2), kind="stable")
            rotation, triangle = np.linalg.qr(block[each, order])
            done = finish - start
            rotations.append((group, start, done, rotation[each, np.argsort(order)]))
            r[:, start:finish, start : start + rows.shape[1]] = triangle[:, :done]
            carried = triangle[:, done:, done:]
        for group, start, done, rotation in reversed(rotations):
            both = np.concatenate([rotation[..., :done], rotation[..., done:] @ carried], axis=2)
            q[:, group, start:], carried = both[:, : len(group)], both[:, len(group) :]
        return q, r
