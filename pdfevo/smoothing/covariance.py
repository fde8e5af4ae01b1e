"""Evaluate the fitted curves, and write their covariance as a sum over noise modes.

The covariance is Σ_m δ_m δ_mᵀ, where each mode δ_m is a one-sigma shift of all flavours at all
nodes. Evolution is linear, so evolving the modes propagates the error with its correlations.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing import tuning
from pdfevo.smoothing.interpolation import end_cubic, exact_at_knots, spline_matrix
from pdfevo.smoothing.noise import MovingWindow, is_blank, running_max
from pdfevo.smoothing.noise_tests import FlavourFit, KnotData
from pdfevo.smoothing.penalised_spline import SplineFitter


class OutputNodes(NamedTuple):
    """The points at which evolution samples the curves, and how they relate to the knots."""

    x: FloatArray  # in decreasing order
    to_knots: FloatArray  # the matrix by which evolution interpolates; shape (nodes, knots)
    inside: np.ndarray  # which knots lie within the range of the nodes
    resolved: np.ndarray  # which knots have enough nodes around them to reproduce any values


@dataclass(frozen=True, eq=False)
class NoiseModes:
    """The noise modes of the fits. They are computed only when this object is called."""

    # Each fit, with its matrices to the nodes from the coefficients and the interpolated values.
    curves: tuple[tuple[FlavourFit, FloatArray, FloatArray], ...]
    window: MovingWindow
    extra_modes: FloatArray  # shape (modes, flavours, nodes)
    to_stored: FloatArray

    def __call__(self) -> FloatArray:
        """The modes, of shape (modes, stored flavours, nodes)."""
        parts, shape = [self.extra_modes], self.extra_modes.shape[1:]
        if self.curves:
            mixing = np.split(np.linalg.cholesky(self._mode_covariance()), len(self.curves))
            parts.append(np.zeros((mixing[0].shape[1], *shape)))
            for (fit, splines, _), rows in zip(self.curves, mixing, strict=True):
                parts[1][:, fit.row] = tuning.ERROR_FACTOR * rows.T @ (fit.spline.modes @ splines)
        for fit, _, from_values in self.curves:
            modes = fit.interpolation_error[fit.interpolated, None] * from_values
            count, limit = len(modes), tuning.MAX_INTERPOLATION_MODES
            if count > limit:
                # Distant knots share a mode. Random signs make their effects add in quadrature.
                signs = np.random.default_rng(0).choice([-1.0, 1.0], count)
                modes = np.eye(limit)[:, np.arange(count) % limit] * signs @ modes
            parts.append(np.zeros((len(modes), *shape)))
            parts[-1][:, fit.row] = modes
        return self.to_stored @ np.concatenate(parts)

    def _mode_covariance(self) -> FloatArray:
        """The covariance of the spline modes of all flavours, estimated from their residuals.

        Each fit assumes independent noise. But flavours often share their noise, the rounding of
        a quark enters two fitted flavours, and some noise is correlated over several knots.
        """
        pulls = np.array([fit.pulls for fit, _, _ in self.curves])
        products = self.window.sum(pulls[:, None] * pulls)
        # Adding one uncorrelated residual keeps the matrix positive definite.
        norms = np.sqrt(np.einsum("aak->ak", products) + 1)
        # A correlation r between adjacent knots raises the variance of a mean by (1 + r)/(1 - r).
        previous = np.pad(pulls, [(0, 0), (1, 0)])[:, :-1]
        r = np.clip(self.window.sum(pulls * previous) / np.square(norms), 0, tuning.MAX_CORRELATION)
        inflation = np.sqrt((1 + r) / (1 - r))
        # Structure that the spline could not fit leaves pulls above 1, and raises the error too.
        inflation *= np.sqrt(np.maximum(self.window.mean(np.square(pulls)), 1))
        excess = products * (inflation / norms)[:, None] * (inflation / norms)
        diagonal = np.arange(len(pulls))
        excess[diagonal, diagonal] = np.square(inflation) - 1
        loadings = np.stack([fit.spline.loadings for fit, _, _ in self.curves], axis=1)
        weighted = ((loadings * row.T[:, :, None]).reshape(len(loadings), -1) for row in excess)
        shared = np.vstack([loadings[:, a].T @ block for a, block in enumerate(weighted)])
        return shared + np.eye(len(shared)) * (1 + 1e-9)


def evaluate_fits(
    fitter: SplineFitter, fits: Sequence[FlavourFit], data: KnotData, nodes: OutputNodes
) -> tuple[FloatArray, NoiseModes, FloatArray]:
    """The curves at the nodes, their noise modes, and their deviations from the input values.

    The deviations have shape (flavours, knots), and are zero where the known noise explains them.
    """
    at_nodes = fitter.design(nodes.x)
    cubic = np.zeros((fitter.x.size, nodes.x.size))
    if any(fit.interpolated.any() for fit in fits):
        cubic = exact_at_knots(spline_matrix(fitter.x, nodes.x), nodes.to_knots, nodes.resolved)
    fitted = np.zeros((*data.values.shape[:2], nodes.x.size))
    extra_modes, deviations = np.zeros((3, *fitted.shape[1:])), np.zeros(data.values.shape[1:])
    scale_mode, clipping_mode, coverage_mode = extra_modes
    curves = []
    for fit in fits:
        row, spline, kept, first = fit.row, fit.spline, fit.interpolated, fit.first_member
        values, shift = data.values[:, row], data.scale_error[row]
        splines, coefficients = at_nodes.basis_functions(spline), spline.coefficients(values)
        # The curve is the smooth fit plus a cubic spline through the residuals that are kept.
        from_values = cubic[kept]
        splines -= fitter.at_knots.basis_functions(spline)[:, kept] @ from_values
        gap = fit.open_end & (nodes.x > fitter.x[-1])
        splines[:, gap] = from_values[:, gap] = 0
        fitted[:, row] = coefficients @ splines + values[:, kept] @ from_values
        scale_mode[row] = spline.coefficients(shift) @ splines + shift[kept] @ from_values
        if fit.open_end:
            last = np.column_stack([values[:, -3:], data.at_one[:, row]])
            fitted[:, row, gap], gap_error = last @ end_cubic(fitter.x, nodes.x[gap])
            scale_mode[row, gap] = np.hypot(gap_error[first], fit.interpolation_error[-1])
        # The curve continues through knots that may be clipped, and all of it there is error.
        blank = np.interp(fitter.centres, fitter.u, is_blank(values[first]) & ~kept)
        clipping_mode[row] = (blank * coefficients[first]) @ splines
        deviation = np.abs(fitted[:, row] @ nodes.to_knots - values).max(axis=0)
        deviations[row] = deviation * (deviation > tuning.KNOWN_SIGMAS * fit.known) * nodes.inside
        coverage_mode[row] = _envelope(fitter.x, _extra_error(fit, deviations[row]), nodes.x)
        curves.append((fit, splines, from_values))
    modes = NoiseModes(tuple(curves), fitter.correlation_window, extra_modes, data.to_stored)
    return fitted, modes, deviations


def _extra_error(fit: FlavourFit, deviations: FloatArray) -> FloatArray:
    """The extra error to add in quadrature to the error of the fit at each knot.

    With this error, every input value except the outliers lies within 3σ of the fit.
    """
    error = fit.spline.sigma * np.linalg.norm(fit.spline.loadings, axis=1) * ~fit.interpolated
    needed = deviations * ~fit.outlier / tuning.COVERAGE_SIGMAS
    return np.sqrt(np.maximum(np.square(needed) - np.square(error), 0))


def _envelope(knots: FloatArray, heights: FloatArray, x: FloatArray) -> FloatArray:
    """A curve at decreasing `x` that reaches every knot's height, however dense the knots are."""
    envelope = np.interp(x, [*knots, 1], [*running_max(heights, 1), 0])
    below = np.searchsorted(-x, -knots).clip(1, x.size - 1)
    np.maximum.at(envelope, np.r_[below - 1, below], np.tile(heights, 2))
    return envelope
