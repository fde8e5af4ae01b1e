"""What can be told of a knot's noise before any fit: rounding, clipping at zero, and floors."""

import numpy as np

from pdfevo.arrays import FloatArray

CLIPPED = 1e-10
"""What LHAPDF's ``ForcePositive: 2`` puts in the place of a negative value."""

_TAIL = 0.5  # the x above which a distribution falls like a power of 1 - x
_FLAT_POWER = 2.0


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


def clipping_noise(values: FloatArray) -> FloatArray:
    """How far below zero one row of values may really be, where it has been clipped.

    That is the slope with which it reaches zero, times the number of knots since.
    """
    clipped = (values == 0) | (values == CLIPPED)
    kept = np.flatnonzero(~clipped)
    if kept.size in (0, values.size) or values.min() < 0:
        return np.zeros_like(values)
    index = np.arange(values.size)
    nearest = kept[np.searchsorted((kept[1:] + kept[:-1]) / 2, index)]
    inner = np.clip(nearest + np.sign(nearest - index), 0, values.size - 1)
    slope = np.maximum(values[nearest], np.abs(values[inner] - values[nearest]))
    return slope * np.abs(index - nearest)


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
