"""From the fits of several series to their curves at some nodes, and the curves' noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.ends import bridge
from pdfevo.smoothing.evidence import highest_nearby
from pdfevo.smoothing.fit import Smoother
from pdfevo.smoothing.maps import Source
from pdfevo.smoothing.modes import Curve, NoiseModes
from pdfevo.smoothing.noise import is_blank
from pdfevo.smoothing.series import Series
from pdfevo.smoothing.through import made_exact, spline_matrix

_ERRORS_TO_A_MISS = 3.0
_WITHIN_THE_KNOWN = 3.0


class Nodes(NamedTuple):
    """The x at which curves are wanted, and how their user will interpolate between them."""

    x: FloatArray
    to_knots: FloatArray
    """Shape (nodes, knots)."""
    inside: np.ndarray
    """The knots within the range of the nodes."""
    resolved: np.ndarray
    """Those around which there are nodes enough for any values."""


def draw_curves(
    smoother: Smoother,
    fits: Sequence[Series],
    source: Source,
    nodes: Nodes,
    *,
    shift: FloatArray,
    basis: FloatArray,
) -> tuple[FloatArray, NoiseModes, FloatArray]:
    """The curves at the nodes, their noise, and how far they leave each value beyond its noise.

    Parameters
    ----------
    shift : array, shape (series, knots)
        An error of the values that moves them all together.
    basis : array, shape (rows, series)
        From the series to the rows of the noise.
    """
    values, points = source.values, smoother.points(nodes.x)
    through = np.zeros((smoother.x.size, nodes.x.size))
    if any(one.followed.any() for one in fits):
        through = made_exact(spline_matrix(smoother.x, nodes.x), nodes.to_knots, nodes.resolved)
    fitted = np.zeros((*values.shape[:2], nodes.x.size))
    shifts, misses = np.zeros((3, *fitted.shape[1:])), np.zeros(values.shape[1:])
    curves = []
    for one in fits:
        own, fit, followed = values[:, one.row], one.fit, one.followed
        splines, coefficients = points.curves(fit.shape), fit.coefficients(own)
        # The knots that are followed fix the curve, whatever the smooth part does there.
        back = through[followed]
        splines -= smoother.knots.curves(fit.shape)[:, followed] @ back
        gap = one.open_end & (nodes.x > smoother.x[-1])
        splines[:, gap] = back[:, gap] = 0
        shifts[0, one.row] = fit.coefficients(shift[one.row]) @ splines
        shifts[0, one.row] += shift[one.row, followed] @ back
        fitted[:, one.row] = coefficients @ splines + own[:, followed] @ back
        if one.open_end:
            last = np.column_stack([own[:, -3:], source.at_one[:, one.row]])
            fitted[:, one.row, gap], doubt = last @ bridge(smoother.x, nodes.x[gap])
            shifts[0, one.row, gap] = np.hypot(doubt[one.lead], one.doubt[-1])
        # Where the knots are zero the curve runs on, and all of it is in doubt.
        empty = np.interp(smoother.centres, smoother.places, is_blank(own[one.lead]) & ~followed)
        shifts[1, one.row] = (empty * coefficients[one.lead]) @ splines
        miss = np.abs(fitted[:, one.row] @ nodes.to_knots - own).max(axis=0)
        misses[one.row] = miss * (miss > _WITHIN_THE_KNOWN * one.known) * nodes.inside
        shifts[2, one.row] = _envelope(smoother.x, _error_lacking(one, misses[one.row]), nodes.x)
        curves.append(Curve(one, splines, back))
    return fitted, NoiseModes(tuple(curves), smoother.wide_pool, shifts, basis), misses


def _error_lacking(series: Series, misses: FloatArray) -> FloatArray:
    """What the fit's own error lacks to reach every value that might be right."""
    own = series.fit.sigma * np.linalg.norm(series.fit.loadings, axis=1) * ~series.followed
    lacking = np.square(misses * ~series.wild / _ERRORS_TO_A_MISS) - np.square(own)
    return np.sqrt(np.maximum(lacking, 0))


def _envelope(knots: FloatArray, heights: FloatArray, x: FloatArray) -> FloatArray:
    """Values at falling `x` that reach the height at each knot, also where knots are the denser."""
    found = np.interp(x, [*knots, 1], [*highest_nearby(heights, 1), 0])
    below = np.searchsorted(-x, -knots).clip(1, x.size - 1)
    np.maximum.at(found, np.r_[below - 1, below], np.tile(heights, 2))
    return found
