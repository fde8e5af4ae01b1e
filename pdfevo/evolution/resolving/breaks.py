"""Finding a step or a kink to within rounding, by zooming in on it.

On evenly spaced points the sixth differences of a smooth function fall like the sixth power of
the spacing. Those that span a step do not fall at all, and those that span a kink fall like the
first power.
"""

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.evolution.resolving.misfit import Samples

ROUNDING_OF_V = 4e-15
"""The doubt in a break's place, as a fraction of 1 + v. Its edge is put this far towards x = 1."""

_ORDER = 6
_POINTS = 65  # so that each zoom is eightfold
_SMOOTH_FALL = 8.0**-4
_PROMINENCE = 100.0  # of the largest difference over the typical one
_FAINTEST = 1e-10  # of the function; a kink is found once its differences are this small
_FAINTEST_NOISE = 1e-8


class Verdict(Enum):
    """Why a polynomial does not fit."""

    BREAK = "a step, a kink or a cusp"
    SMOOTH = "structure that narrower panels will resolve"
    ROUGH = "noise, or more kinks than can be told apart"


class Finding(NamedTuple):
    """What a closer look at one panel shows."""

    verdict: Verdict
    v: float
    """The place of a break."""
    samples: Samples
    """A dense row of them across the panel."""


def inspect(sample: Callable[[FloatArray], FloatArray], left: float, right: float) -> Finding:
    """Look for the strongest break on a panel.

    `sample` takes v and gives shape (members, rows, len(v)).
    """
    v = np.linspace(left, right, _POINTS)
    across = Samples(v, sample(v))
    sizes = np.abs(across.values).max(axis=-1, keepdims=True)
    sizes = np.maximum(sizes, 1e-3 * sizes.max() + np.finfo(float).tiny)

    signals = np.abs(np.diff(across.values, _ORDER)) / sizes
    # Those of noise are alike all across the panel, and grow with their order.
    lower = np.abs(np.diff(across.values, _ORDER - 2)) / sizes
    even = np.median(signals, axis=-1) > signals.max(axis=-1) / _PROMINENCE + _FAINTEST_NOISE
    if (even & (signals.sum(axis=-1) > 2 * lower.sum(axis=-1))).any():
        return Finding(Verdict.ROUGH, left, across)
    *worst, _ = np.unravel_index(signals.argmax(), signals.shape)
    signal = signals[*worst]
    while signal.max() > _PROMINENCE * np.median(signal):
        peak, first = signal.max(), int(signal.argmax())
        low, high = v[max(first - 1, 0)], v[min(first + _ORDER + 1, _POINTS - 1)]
        if high - low < ROUNDING_OF_V * (1 + high):
            return Finding(Verdict.BREAK, low, across)
        v = np.linspace(low, high, _POINTS)
        signal = np.abs(np.diff(sample(v)[*worst], _ORDER)) / sizes[*worst]
        if signal.max() < _SMOOTH_FALL * peak:
            break
        if signal.max() < _FAINTEST:
            return Finding(Verdict.BREAK, v[signal.argmax() + _ORDER // 2], across)
    return Finding(Verdict.SMOOTH, left, across)
