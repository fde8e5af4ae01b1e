"""Fitting several series on the same knots, each with one map for all of its members."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.fit import Fit, Smoother
from pdfevo.smoothing.modes import FittedSeries, NoiseModes
from pdfevo.smoothing.noise import is_blank

_STRAY_PULL = 30.0  # a member's r.m.s. distance from its curve, in units of the noise
_STRAYS_HEARD = 7
_HEARINGS = 4

KnownNoise = Callable[[int, Sequence[int]], FloatArray]
"""From a series and some members to the noise that its knots are known to have."""


def fit_curves(
    smoother: Smoother,
    values: FloatArray,
    x: FloatArray,
    *,
    known: KnownNoise,
    shift: FloatArray,
    basis: FloatArray,
    find_jitter: bool,
    smooth: bool,
) -> tuple[FloatArray, NoiseModes]:
    """Fit values on the smoother's knots, and give the curves at `x` and their noise.

    Parameters
    ----------
    values : array, shape (members, series, knots)
    known : callable
        The least noise of a series.
    shift : array, shape (series, knots)
        An error of the values that moves them all together.
    basis : array, shape (rows, series)
        From the series to the rows of the result, which has shape (members, rows, len(x)).
    find_jitter : bool
        Whether to seek noise beyond what is known.
    smooth : bool
        False passes through every knot.
    """
    nodes = smoother.points(x)
    through = None if smooth else _interpolation(smoother.x, x)
    fitted = np.zeros((*values.shape[:2], x.size))
    shifts = np.zeros((2, values.shape[1], x.size))
    fits = []
    for series in np.flatnonzero(values.any(axis=(0, 2))).tolist():
        own = values[:, series]
        lead = int(own.any(axis=1).argmax())
        fit, pulls = _common_fit(smoother, own, partial(known, series), lead, find_jitter)
        curves, coefficients = nodes.curves(fit.shape), fit.coefficients(own)
        fitted[:, series] = coefficients @ curves
        if through is not None:
            fitted[:, series] += (pulls * fit.sigma) @ through
        shifts[0, series] = fit.coefficients(shift[series]) @ curves
        # Where the knots are zero the curve runs on, and all of it is in doubt.
        empty = np.interp(smoother.centres, smoother.axis(smoother.x), is_blank(own[lead]))
        shifts[1, series] = (empty * coefficients[lead]) @ curves
        fits.append(FittedSeries(series, fit, curves, pulls[lead].copy()))
    return basis @ fitted, NoiseModes(tuple(fits), smoother.rank, shifts, basis, through)


def _common_fit(
    smoother: Smoother,
    values: FloatArray,
    known: Callable[[Sequence[int]], FloatArray],
    lead: int,
    find_jitter: bool,
) -> tuple[Fit, FloatArray]:
    """One map for all members, and their pulls.

    The leading member sets it. If that map would lose the structure of other members, those
    that it serves worst have a say too.
    """
    members = [lead]
    for _ in range(_HEARINGS):
        fit = smoother.fit(values[members], known(members), find_jitter=find_jitter)
        pulls = fit.pulls(values)
        misfit = np.sqrt(np.square(pulls).mean(axis=1))
        worst = np.argsort(-misfit, kind="stable")[:_STRAYS_HEARD]
        strays = worst[misfit[worst] > _STRAY_PULL * max(misfit[members].max(), 1)]
        if not strays.size:
            break
        members = [*members, *strays.tolist()]
    return fit, pulls


def _interpolation(knots: FloatArray, x: FloatArray) -> FloatArray:
    """The natural cubic spline in ln x that is zero at x = 1, as a matrix from knots to `x`."""
    from scipy.interpolate import CubicSpline

    cardinal = np.eye(knots.size, knots.size + 1)
    return CubicSpline(np.log([*knots, 1.0]), cardinal, axis=1, bc_type="natural")(np.log(x))
