"""Estimates of the noise in grid values that need no fit.

The noise may come from rounding, or from clipping, which replaces negative values by zero. It may
also show as a *floor*: a small level at which a distribution stops falling as x → 1. Other noise is
measured by the differences between neighbouring knots.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdfevo.arrays import FloatArray
from pdfevo.smoothing import tuning

CLIPPED = 1e-10  # what LHAPDF's ``ForcePositive: 2`` puts in the place of a negative value


def rounding_noise(values: FloatArray, digits: int | None, decimals: int | None) -> FloatArray:
    """The standard deviation of rounding to the given significant digits or decimal places."""
    size = np.abs(values)
    unit = np.finfo(float).eps * size
    if digits is not None:
        exponent = np.floor(np.log10(np.where(size > 0, size, 1.0)) + 1e-12)
        unit = np.where(size > 0, 10 ** (exponent + 1 - digits), 0.0)
    if decimals is not None:
        unit = np.maximum(unit, 10.0**-decimals)
    return unit / np.sqrt(12)


def is_blank(values: FloatArray) -> np.ndarray:
    """Whether each value is blank: zero or `CLIPPED`, either of which may hide a negative value."""
    return (values == 0) | (values == CLIPPED)


def clipping_noise(x: FloatArray, values: FloatArray) -> FloatArray:
    """How far from zero a distribution may really be at the knots where `is_blank` is true.

    A curve that reaches zero in a straight line was clipped, and may continue with that slope. A
    curve that flattens out has died away, and stays below its last value.
    """
    blank = is_blank(values)
    kept, depth = np.flatnonzero(~blank), np.zeros_like(values)
    if kept.size in (0, values.size) or values.min() < 0:
        return depth
    gaps, log_x = np.flatnonzero(blank), np.log(x)
    nearest = kept[np.searchsorted((kept[1:] + kept[:-1]) / 2, gaps)]
    inward = np.clip(nearest + np.outer(range(3), np.sign(nearest - gaps)), 0, values.size - 1)
    steps = np.maximum(np.abs(np.diff(log_x[inward], axis=0)), np.finfo(float).eps)
    last_slope, slope_before = np.abs(np.diff(values[inward], axis=0)) / steps
    slope = np.where(slope_before < tuning.STRAIGHT_SLOPE_RATIO * last_slope, last_slope, 0.0)
    depth[gaps] = np.maximum(values[nearest], slope * np.abs(log_x[gaps] - log_x[nearest]))
    return depth


def ends_high(x: FloatArray, size: FloatArray, known: FloatArray) -> bool:
    """Whether a distribution is too large near x = 1 for its last values to be a noise floor."""
    if x[-1] < tuning.NEAR_ONE:
        return False
    near = x >= min(x[-1], 0.97)
    highest_floor = tuning.MAX_FLOOR * size[x >= 0.1].max()
    return bool((size[near] > np.maximum(highest_floor, 3 * known[near])).any())


def floor_level(x: FloatArray, values: FloatArray, known: FloatArray) -> float:
    """The level at which a distribution stops falling as x → 1, or 0 if it falls to the end."""
    tail = (x > tuning.TAIL_START) & (np.abs(values) > 3 * known)
    if tail.sum() < 3:
        return 0.0
    size = np.abs(values[tail])
    powers = np.diff(np.log(size)) / np.diff(np.log1p(-x[tail]))
    still_falling = powers[-1] >= min(tuning.FLOOR_POWER, powers.max() / 2)
    return 0.0 if still_falling else float(size[-1])


def differences(u: FloatArray, values: FloatArray, order: int) -> FloatArray:
    """Divided differences around each knot `u`, scaled so that white noise keeps its variance.

    They measure noise, since structure that is smooth over many knots adds little to them.
    """
    order = min(order, u.size - 1)
    stencils = sliding_window_view(u, order + 1)
    weights = 1 / (stencils[:, :, None] - stencils[:, None] + np.eye(order + 1)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    found = (sliding_window_view(values, order + 1, axis=-1) * weights).sum(axis=-1)
    return found[..., np.clip(np.arange(u.size) - order // 2, 0, len(weights) - 1)]


def running_max(values: np.ndarray, reach: int) -> np.ndarray:
    """The largest value within `reach` knots of each knot; for booleans, whether any is true."""
    around = np.arange(values.size) + np.arange(-reach, reach + 1)[:, None]
    return values.take(around, mode="clip").max(axis=0)


class MovingWindow:
    """Local sums along the last axis, with Gaussian weights of unit width in `positions`."""

    def __init__(self, positions: FloatArray) -> None:
        # Summing onto evenly spaced centres and back avoids a matrix over all pairs of positions.
        centres = np.arange(positions[0] - 2, positions[-1] + 2.5, 0.5)
        distance = np.abs(np.subtract.outer(positions, centres))
        self._weights = np.exp(-np.square(distance)) * (distance < 8) / (2 * np.pi) ** 0.25
        self._total = self.sum(np.ones_like(positions))

    def sum(self, values: FloatArray) -> FloatArray:
        """The weighted sum around each position."""
        return (values @ self._weights) @ self._weights.T

    def mean(self, values: FloatArray) -> FloatArray:
        """The weighted mean around each position."""
        return self.sum(values) / self._total

    def detrended_sum(self, variance: FloatArray, factors: FloatArray) -> FloatArray:
        """The weighted sum of `variance` times `factors` around each position, without the trend.

        A variance can fall by decades within a window, so its large end would dominate a plain sum.
        We divide by its local geometric mean before summing, and multiply by that mean afterwards.
        """
        trend = np.exp(self.mean(np.log(variance + 1e-200)))
        return trend * self.sum(factors * variance / trend)
