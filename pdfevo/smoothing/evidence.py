"""Whether what a smooth fit leaves of the values is noise, or structure that must be followed."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.window import Window

_FEWEST_FOR_SCATTER = 24  # with fewer knots it cannot be told from structure
_ORDERS = (6, 10)
_STILL_FALLING = 0.35  # the higher over the lower: 0.9 at a step, 0.1 on a peak with σ = 2 knots
_SCATTER_REACH = 16  # knots on each side; a step or two then leaves the median alone
_UNSEEN = 10.0  # the very first knots weigh so much less in any difference
_PLAIN_BREAK = 0.02  # of the shape
_MEDIAN_OF_NORMAL = 0.6745

_CORRELATED = 0.9
_DAMPING = (0.7, 4.0)  # measured over predicted; higher orders and other flavours add to it
_GONE = 0.1
_TINY = 1e-300


class Neighbours(NamedTuple):
    """One series at a few successive scales."""

    values: FloatArray
    """Shape (members, scales, knots)."""
    steps: FloatArray
    """From each scale to the next, the colour factor times ∫ α_s/4π d ln Q²."""
    here: int
    """The scale nearest to that of the fit."""


def differences(places: FloatArray, values: FloatArray, order: int) -> FloatArray:
    """Divided differences around each place, scaled so that white noise keeps its variance.

    Structure that runs smoothly over many knots adds little to them, however large it is.
    """
    order = min(order, places.size - 1)
    stencils = sliding_window_view(places, order + 1)
    weights = 1 / (stencils[:, :, None] - stencils[:, None] + np.eye(order + 1)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    found = (sliding_window_view(values, order + 1, axis=-1) * weights).sum(axis=-1)
    return found[..., np.clip(np.arange(places.size) - order // 2, 0, len(weights) - 1)]


def roughness(places: FloatArray, values: FloatArray, order: int) -> FloatArray:
    """The size of the `differences` at each place, in the roughest row of values."""
    return np.abs(differences(places, values, order)).max(axis=0)


def highest_nearby(values: np.ndarray, reach: int) -> np.ndarray:
    """The highest value within `reach` knots of each; of flags, whether any is set."""
    around = np.arange(values.size) + np.arange(-reach, reach + 1)[:, None]
    return values.take(around, mode="clip").max(axis=0)


def scatter_and_breaks(
    places: FloatArray, values: FloatArray, shape: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For rows of values: the noise that most knots around each one show, and what it shows itself.

    Noise, a step or a kink is much the same in differences of every order, while a wave that the
    knots resolve dies away.
    """
    if places.size < _FEWEST_FOR_SCATTER:
        return np.zeros(places.size), np.zeros(places.size)
    low, high = (roughness(places, values / shape, order) for order in _ORDERS)
    lower, higher = _running_median(low, _ORDERS[0] // 2), _running_median(high, _ORDERS[1] // 2)
    scatter = np.where(higher > _STILL_FALLING * lower, lower, higher * _STILL_FALLING**4)
    scatter[: _ORDERS[0] // 2 + 1] *= _UNSEEN
    white = highest_nearby(high, 4) > _STILL_FALLING * highest_nearby(low, 4)
    last = slice(-_ORDERS[1] // 2, None)  # the higher differences hardly see these knots
    white[last] |= low[last] > _PLAIN_BREAK
    # Where the shape falls through a floor, the ratio to it soars but the values stay smooth.
    breaks = np.minimum(shape * low, 2 * roughness(places, values, _ORDERS[0]))
    return shape * scatter / _MEDIAN_OF_NORMAL, white * highest_nearby(breaks, 1)


def _running_median(rough: FloatArray, ends: int) -> FloatArray:
    """The median around each knot. So many knots at both `ends` have no difference of their own."""
    own = rough[ends:-ends]
    # Jitter often rises steeply towards the smallest x, so there the first knots count for more.
    padded = np.r_[np.full(_SCATTER_REACH + ends, own[:ends].max()), own]
    windows = sliding_window_view(padded, min(2 * _SCATTER_REACH + 1, padded.size))
    medians = np.sort(windows, axis=1)[:, windows.shape[1] // 2]
    return medians[np.minimum(np.arange(rough.size), medians.size - 1)]


def carried_and_damped(
    x: FloatArray, pulls: FloatArray, smooth: FloatArray, steps: FloatArray, pool: Window
) -> tuple[np.ndarray, np.ndarray]:
    """Where residuals carry over to the next scales, and where they also fade as evolution says.

    `pulls` and the `smooth` values beneath them have the shape of `Neighbours.values`. A wave
    cos(k ln x) has moment N = ik, so it fades at the rate C (4 ln k + 4γ_E - 3) of the large-N
    anomalous dimensions, and turns at 2πC. Rounding does not carry over at all. The errors of
    another program's interpolation do, but they grow and fall with the value itself.
    """
    # Where the fit is very tight, the other scales stray far from it; they must not rule the sums.
    pulls = pulls / np.maximum(highest_nearby(np.abs(pulls).max(axis=(0, 1)), 4), 1)
    power = pool(np.square(pulls).sum(axis=0)) + _TINY
    overlap = pool((pulls[:, 1:] * pulls[:, :-1]).sum(axis=0))
    steps = steps[:, None]
    carried = overlap > _CORRELATED * np.cos(2 * np.pi * steps) * np.sqrt(power[1:] * power[:-1])

    slopes = pool(np.square(np.diff(pulls, prepend=pulls[..., :1])).sum(axis=0))
    wavenumber = np.sqrt(slopes / power)[:-1] / np.gradient(np.log(x))
    predicted = steps * (4 * np.log(np.maximum(wavenumber, 2)) + 4 * np.euler_gamma - 3)
    fading, frozen = (
        -np.diff(np.log(squares), axis=0) / (2 * predicted)
        for squares in (power, pool(np.square(smooth).sum(axis=0)) + _TINY)
    )
    damped = (fading > _DAMPING[0]) & (fading < _DAMPING[1]) & (fading > (1 + frozen) / 2)
    # A set's lowest scale is often made in another way than the rest, so the pairs vote.
    return carried.mean(axis=0) >= 0.5, (carried & damped).mean(axis=0) >= 0.5


def only_here(pulls: FloatArray, here: int) -> np.ndarray:
    """Where the residuals at one scale are far larger than at the scales beside it."""
    sizes = [highest_nearby(row, 2) for row in np.abs(pulls).max(axis=0)]
    beside = [sizes[scale] for scale in (here - 1, here + 1) if 0 <= scale < len(sizes)]
    return np.max(beside, axis=0) < _GONE * sizes[here]
