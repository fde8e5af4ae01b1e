"""What can be told of a knot's noise before any fit: rounding, clipping at zero, and floors."""

import numpy as np

from pdfevo.arrays import FloatArray

CLIPPED = 1e-10
"""What LHAPDF's ``ForcePositive: 2`` puts in the place of a negative value."""

_TAIL = 0.5  # the x above which a distribution falls like a power of 1 - x
_FLAT_POWER = 2.0
_NEAR_ONE = 0.85  # knots must reach this x to show how a distribution ends
_HIGHEST_FLOOR = 1e-2  # of the largest value above x = 0.1
_STRAIGHT = 2.0  # the largest ratio of two successive slopes


def rounding_noise(values: FloatArray, digits: int | None, decimals: int | None) -> FloatArray:
    """The standard deviation of rounding to so many significant digits or decimal places."""
    size = np.abs(values)
    unit = np.finfo(float).eps * size
    if digits is not None:
        exponent = np.floor(np.log10(np.where(size > 0, size, 1.0)) + 1e-12)
        unit = np.where(size > 0, 10 ** (exponent + 1 - digits), 0.0)
    if decimals is not None:
        unit = np.maximum(unit, 10.0**-decimals)
    return unit / np.sqrt(12)


def is_blank(values: FloatArray) -> np.ndarray:
    """Whether each value is zero, or what stands for zero."""
    return (values == 0) | (values == CLIPPED)


def clipping_noise(x: FloatArray, values: FloatArray) -> FloatArray:
    """How far from zero one row of values may really be, where it is blank.

    A curve that comes down straight was clipped, and may run on with that slope. One that
    flattens out as it lands has faded away, and stays within its last value.
    """
    blank = is_blank(values)
    kept = np.flatnonzero(~blank)
    if kept.size in (0, values.size) or values.min() < 0:
        return np.zeros_like(values)
    gaps, place = np.flatnonzero(blank), np.log(x)
    nearest = kept[np.searchsorted((kept[1:] + kept[:-1]) / 2, gaps)]
    inward = np.clip(nearest + np.outer(range(3), np.sign(nearest - gaps)), 0, values.size - 1)
    steps = np.maximum(np.abs(np.diff(place[inward], axis=0)), np.finfo(float).eps)
    last, before = np.abs(np.diff(values[inward], axis=0)) / steps
    depth = np.zeros_like(values)
    straight = before < _STRAIGHT * last
    depth[gaps] = np.maximum(
        values[nearest], straight * last * np.abs(place[gaps] - place[nearest])
    )
    return depth


def clipped_start(x: FloatArray, values: FloatArray) -> FloatArray:
    """The likely size of a distribution that is clipped at its smallest x; zero beyond that."""
    depth = clipping_noise(x, values)
    return depth * np.logical_and.accumulate(depth > 0)


def ends_high(x: FloatArray, size: FloatArray, known: FloatArray) -> bool:
    """Whether a distribution is still too large near x = 1 for that to be a floor of noise."""
    near = x >= min(x[-1], 0.97)
    return bool(
        x[-1] >= _NEAR_ONE
        and (size[near] > np.maximum(_HIGHEST_FLOOR * size[x >= 0.1].max(), 3 * known[near])).any()
    )


def floor_level(x: FloatArray, values: FloatArray, known: FloatArray) -> float:
    """The level at which a distribution stops falling as x → 1, or 0 if it falls to the end."""
    tail = (x > _TAIL) & (np.abs(values) > 3 * known)
    if tail.sum() < 3:
        return 0.0
    size = np.abs(values[tail])
    powers = np.diff(np.log(size)) / np.diff(np.log1p(-x[tail]))
    if powers[-1] >= min(_FLAT_POWER, powers.max() / 2):
        return 0.0
    return float(size[-1])
