"""Fit each flavour, and test whether its residuals are noise or real structure.

Noise is left out of the curve, while knots with real structure are interpolated. A table at one
scale is tested against the scatter of its own rows. A grid is tested against its nearby scales: a
wave cos(k ln x) has the Mellin moment N = ik, so by the large-N anomalous dimensions its amplitude
A and phase φ change as

    d ln A / dτ = -C (4 ln k + 4γ_E - 3),   |dφ/dτ| = 2πC,   with τ = ∫ α_s/4π d ln Q²,

where C is the parton's colour factor. Rounding errors do not persist from one scale to the next.
Interpolation errors from the program that made the grid do persist, but in proportion to the value.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pdfevo.arrays import FloatArray
from pdfevo.smoothing import tuning
from pdfevo.smoothing.noise import differences, running_max
from pdfevo.smoothing.penalised_spline import SplineFit, SplineFitter

_NORMAL_MEDIAN = 0.6745  # the median of |z| for a standard normal z


class NearbyScales(NamedTuple):
    """One flavour at a few successive Q² knots."""

    values: FloatArray  # shape (members, scales, knots)
    steps: FloatArray  # C Δτ from each scale to the next
    nearest: int  # the index of the scale nearest to that of the fit


class KnotData(Protocol):
    """The values to fit, and what is known about them beforehand."""

    values: FloatArray  # shape (members, flavours, knots)
    at_one: FloatArray  # the values at x = 1, or zeros if there are none; shape (members, flavours)
    scale_error: FloatArray  # the first member's error from interpolation in Q²
    to_stored: FloatArray  # the matrix from the fitted flavours to those that evolution stores
    zeros_are_real: bool  # false if a zero may be a negative value that was clipped

    def noise(self, row: int, members: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """The known noise of one flavour, and the further noise if its zeros were clipped."""

    def nearby_scales(self, row: int, members: Sequence[int]) -> NearbyScales | None:
        """One flavour at the surrounding Q² knots, or None if none is near enough."""


class FlavourFit(NamedTuple):
    """The fit of one flavour and the outcome of its tests. Arrays have an entry for each knot."""

    row: int  # the flavour's index in `KnotData.values`
    spline: SplineFit
    first_member: int  # the first member that is not zero
    pulls: FloatArray  # that member's residuals over their noise
    known: FloatArray  # the rounding noise, and any noise that the user stated
    trusted: np.ndarray  # where no value is clipped or near an outlier
    size: FloatArray  # the typical value with which residuals are compared; see `_size`
    interpolated: np.ndarray  # where the residuals are added back to the smooth curve
    interpolation_error: FloatArray  # mostly from what may lie between the knots
    unresolved: np.ndarray  # where a step, kink or peak is only a knot or two wide
    outlier: np.ndarray  # where a value is far from the fit at this scale only
    open_end: bool  # whether the values lead up to a non-zero value at x = 1


def fit_flavours(
    fitter: SplineFitter, data: KnotData, *, estimate_noise: bool, smooth: bool
) -> list[FlavourFit]:
    """Fit each flavour that is not zero, and decide which of its knots to interpolate.

    Without `estimate_noise`, every residual beyond the known noise counts as real. Without
    `smooth`, every knot is interpolated.
    """
    if not data.values.any():
        return []
    open_ends = _open_ends(fitter.x, data.values[0], data.at_one[0])
    tested = [
        _test_residuals(fitter, data, shared, estimate_noise, open_ends[shared.row])
        for shared in _shared_fits(fitter, data, estimate_noise)
    ]
    fits, visible, evolving = zip(*tested, strict=True)
    # Structure in one flavour feeds the others, in which it need not fade. So if most of the
    # visible residuals evolve as they should, all of them are taken to be real.
    share = np.sum(evolving) / max(np.sum(visible), 1)
    for fit, evolves in zip(fits, evolving, strict=True):
        if share > 1 / 2:
            fit.interpolated[np.any(visible, axis=0) & fit.trusted] = True
        if share > tuning.CHANCE_SHARE:
            fit.interpolated[evolves & fit.trusted] = True
        if not smooth:
            fit.interpolated[:] = True
    return list(fits)


class _SharedFit(NamedTuple):
    row: int
    spline: SplineFit
    members: list[int]  # the members from which the fit was estimated
    known: FloatArray
    clipping: FloatArray


def _shared_fits(fitter: SplineFitter, data: KnotData, estimate: bool) -> Iterator[_SharedFit]:
    """Yield one fit for each flavour, as a linear map that all members share.

    Separate fits would add noise to the differences between members. The map is estimated from the
    first member that is not zero, and from any other members that the map would fit badly.
    """

    def fit(chosen: dict[int, list[int]]) -> list[_SharedFit]:
        known, clipping = np.swapaxes([data.noise(*item) for item in chosen.items()], 0, 1)
        values = np.array([data.values[members, row] for row, members in chosen.items()])
        splines = fitter.fit(values, np.hypot(known, clipping), estimate)
        return list(map(_SharedFit, chosen, splines, chosen.values(), known, clipping))

    present = data.values.any(axis=2)
    rows, first = np.flatnonzero(present.any(axis=0)).tolist(), np.argmax(present, axis=0)
    batch = max(tuning.BATCH_VALUES // fitter.x.size, 1)
    for start in range(0, len(rows), batch):
        for shared in fit({row: [int(first[row])] for row in rows[start : start + batch]}):
            for _ in range(tuning.MAX_REFITS):
                pulls = shared.spline.pulls(data.values[:, shared.row])
                rms = np.sqrt(np.square(pulls).mean(axis=1))
                worst = np.argsort(-rms, kind="stable")[: tuning.MEMBERS_PER_REFIT]
                added = worst[rms[worst] > tuning.REFIT_PULL * max(rms[shared.members].max(), 1)]
                if not added.size:
                    break
                [shared] = fit({shared.row: [*shared.members, *added.tolist()]})
            yield shared


def _test_residuals(
    fitter: SplineFitter, data: KnotData, shared: _SharedFit, estimate_noise: bool, open_end: bool
) -> tuple[FlavourFit, np.ndarray, np.ndarray]:
    """Test the residuals of one flavour.

    Besides the fit, this returns where the residuals are visible (large enough to compare between
    scales), and where they evolve as DGLAP predicts.
    """
    x, margin = fitter.x, tuning.MARGIN
    row, spline, members, known, clipping = shared
    trusted = data.zeros_are_real | (clipping <= known)
    noise = known if data.zeros_are_real else np.hypot(known, clipping)
    values = data.values[members, row]
    pulls = spline.pulls(values)
    residuals, shape = pulls * spline.sigma, fitter.at_knots.shape(spline.shape)
    size = np.maximum(_size(x, values), tuning.MINOR_FLAVOUR * _size(x, data.values[members[0]]))

    scatter, breaks, nearby = np.zeros(x.size), np.zeros(x.size), None
    if estimate_noise:
        nearby = data.nearby_scales(row, members)
        if x.size >= tuning.MIN_SCATTER_KNOTS:
            scatter, breaks = _scatter_and_breaks(fitter.u, values, shape)
    limit = np.hypot(tuning.KNOWN_SIGMAS * noise, tuning.SCATTER_SIGMAS * scatter)
    limit += tuning.NEGLIGIBLE * size
    deviation = np.abs(residuals).max(axis=0)
    visible = running_max(deviation > tuning.VISIBLE_SIGMAS * noise + tuning.VISIBLE * size, margin)

    real, evolving, unresolved, outlier = np.zeros((4, x.size), dtype=bool)
    if nearby is None:
        unresolved = (breaks > 2 * limit) & ~running_max(~trusted, margin + 1)
        real = running_max((deviation > limit) | unresolved, margin)
    elif visible.any():
        nearby_pulls = spline.pulls(nearby.values)
        persists, fades = _evolution_test(fitter, nearby_pulls, nearby.values / shape, nearby.steps)
        evolving = fades & visible
        large = deviation > limit + tuning.LARGE * size
        outlier = large & trusted & _at_one_scale_only(nearby_pulls, nearby.nearest)
        trusted &= ~running_max(outlier, margin)
        # Noise can persist too, so a residual that does not fade is real only if it is large. The
        # first knots are left out, because noise peaks there and the scatter cannot show it.
        large[:margin] = False
        real = persists & running_max(large, margin)
    real &= trusted

    between = running_max(_largest_difference(fitter.u, residuals, tuning.ERROR_ORDER), 1)
    error = np.hypot(noise, np.max([between, scatter, unresolved * breaks], axis=0))
    fit = FlavourFit(
        row=row,
        spline=spline,
        first_member=members[0],
        pulls=pulls[0],
        known=known,
        trusted=trusted,
        size=size,
        interpolated=real,
        interpolation_error=error,
        unresolved=unresolved,
        outlier=outlier,
        open_end=open_end,
    )
    return fit, visible & trusted, evolving


def _size(x: FloatArray, values: FloatArray) -> FloatArray:
    """The typical size of a flavour at each x: its largest magnitude from min(x, 0.1) up to 1.

    The range extends to 1 because evolution at x depends on all larger x.
    """
    size = np.maximum.accumulate(np.abs(values).max(axis=0)[::-1])[::-1]
    return np.maximum(size, size[np.searchsorted(x, min(0.1, x[-1]))])


def _open_ends(x: FloatArray, values: FloatArray, at_one: FloatArray) -> np.ndarray:
    """Which flavours have a non-zero value at x = 1 that their last two knots lead up to."""
    largest = np.abs(values[:, x >= min(0.1, x[-1])]).max()
    rise = (values[:, -1] - values[:, -2]) * (1 - x[-1]) / (x[-1] - x[-2])
    within_reach = np.abs(at_one - values[:, -1] - rise) < np.abs(values[:, -1]) + np.abs(rise)
    return within_reach & (np.abs(at_one) > tuning.MIN_OPEN_END * largest)


def _largest_difference(u: FloatArray, values: FloatArray, order: int) -> FloatArray:
    return np.abs(differences(u, values, order)).max(axis=0)


def _scatter_and_breaks(
    u: FloatArray, values: FloatArray, shape: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the typical noise around each knot, and the size of any step or kink at that knot.

    Noise, steps and kinks are about equally large in finite differences of every order, whereas a
    wave that the knots resolve dies away as the order rises.
    """
    low_order, high_order, ratio = tuning.LOW_ORDER, tuning.HIGH_ORDER, tuning.WHITE_RATIO
    low = _largest_difference(u, values / shape, low_order)
    high = _largest_difference(u, values / shape, high_order)
    low_median = _running_median(low, low_order // 2)
    high_median = _running_median(high, high_order // 2)
    scatter = np.where(high_median > ratio * low_median, low_median, high_median * ratio**4)
    scatter[: low_order // 2 + 1] *= tuning.FIRST_KNOTS_FACTOR
    sharp = running_max(high, 4) > ratio * running_max(low, 4)
    last = slice(-high_order // 2, None)  # the higher differences hardly depend on these knots
    sharp[last] |= low[last] > tuning.OBVIOUS_BREAK
    # Where the shape falls below a floor, the ratio to it soars although the values stay smooth.
    breaks = np.minimum(shape * low, 2 * _largest_difference(u, values, low_order))
    return shape * scatter / _NORMAL_MEDIAN, sharp * running_max(breaks, 1)


def _running_median(values: FloatArray, ends: int) -> FloatArray:
    """The median around each knot, without the first and last `ends` values, which are repeats."""
    inner, reach = values[ends:-ends], tuning.SCATTER_REACH
    # Noise often rises steeply towards the smallest x, so the first knots get extra weight there.
    padded = np.r_[np.full(reach + ends, inner[:ends].max()), inner]
    windows = sliding_window_view(padded, min(2 * reach + 1, padded.size))
    medians = np.sort(windows, axis=1)[:, windows.shape[1] // 2]
    return medians[np.minimum(np.arange(values.size), medians.size - 1)]


def _evolution_test(
    fitter: SplineFitter, pulls: FloatArray, values: FloatArray, steps: FloatArray
) -> tuple[np.ndarray, np.ndarray]:
    """Where residuals persist from scale to scale, and where they also fade as DGLAP predicts.

    `pulls` are the residuals divided by their noise, and `values` are the grid values divided by
    the fit's smooth shape S(x). Both have the axes (members, scales, knots).
    """

    def local_product(a: FloatArray, b: FloatArray) -> FloatArray:
        return fitter.correlation_window.sum((a * b).sum(axis=0))

    # Where the fit is very tight, the other scales have huge pulls, which must not dominate.
    pulls = pulls / np.maximum(running_max(np.abs(pulls).max(axis=(0, 1)), 4), 1)
    power = local_product(pulls, pulls) + 1e-300
    steps = steps[:, None]
    needed = tuning.MIN_CORRELATION * np.cos(2 * np.pi * steps) * np.sqrt(power[1:] * power[:-1])
    persists = local_product(pulls[:, 1:], pulls[:, :-1]) > needed

    slopes = np.diff(pulls, prepend=pulls[..., :1])
    wavenumber = np.sqrt(local_product(slopes, slopes) / power)[:-1] / np.gradient(np.log(fitter.x))
    predicted = steps * (4 * np.log(np.maximum(wavenumber, 2)) + 4 * np.euler_gamma - 3)
    # The residuals and the values themselves fade at these rates, in units of the predicted one.
    rate = -np.diff(np.log(power), axis=0) / (2 * predicted)
    value_rate = -np.diff(np.log(local_product(values, values) + 1e-300), axis=0) / (2 * predicted)
    fades = (rate > tuning.MIN_FADING) & (rate < tuning.MAX_FADING) & (rate > (1 + value_rate) / 2)
    # A set's lowest scale is often made differently from the rest, so the pairs of scales vote.
    return persists.mean(axis=0) >= 0.5, (persists & fades).mean(axis=0) >= 0.5


def _at_one_scale_only(pulls: FloatArray, scale: int) -> np.ndarray:
    """Where the residuals at one scale are far larger than at the adjacent scales."""
    sizes = [running_max(row, 2) for row in np.abs(pulls).max(axis=0)]
    adjacent = [sizes[other] for other in (scale - 1, scale + 1) if 0 <= other < len(sizes)]
    return np.max(adjacent, axis=0) < tuning.OUTLIER_RATIO * sizes[scale]
