"""Where the values of each series must be followed more closely than its smooth fit does."""

from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.ends import open_ends
from pdfevo.smoothing.evidence import (
    carried_and_damped,
    highest_nearby,
    only_here,
    roughness,
    scatter_and_breaks,
)
from pdfevo.smoothing.fit import Fit, Smoother
from pdfevo.smoothing.maps import Map, Source, learn_maps
from pdfevo.smoothing.shape import shape_values

_TIMES_THE_KNOWN = 3.0
_TIMES_THE_SCATTER = 5.0  # it is a median of few, so it can be low by half
_CLEAR_OF_THE_KNOWN = 10.0  # or else rounding hides how a residual changes with the scale
# Residuals, as fractions of `Series.size`: not worth following; worth comparing between scales;
# too large to be another program's jitter.
_NEGLIGIBLE, _VISIBLE, _LARGE = 1e-6, 1e-5, 1e-3
_BY_CHANCE = 0.12  # up to this share of mere jitter seems to fade as evolution says
_MINOR = 0.03  # a smaller series is measured against this much of the largest
_MARGIN = 4  # knots that are followed on each side of a structure
_DOUBT_ORDER = 8  # of the differences that stand for what may lie between knots


class Series(NamedTuple):
    """One linear map for all members of a series. The arrays have an entry for each knot."""

    row: int
    fit: Fit
    lead: int
    """The first member that is not zero."""
    pulls: FloatArray
    """Its residuals over their noise."""
    known: FloatArray
    """The rounding, and any noise that was stated."""
    trusted: np.ndarray
    """Where no value was clipped or wild; elsewhere the smooth curve knows better."""
    size: FloatArray
    """The largest value at this x or above, or at x ≥ 0.1: what evolution brings to bear here."""
    followed: np.ndarray
    """Where the residuals are added back to the smooth curve."""
    doubt: FloatArray
    """The error of that, which is mostly what may lie between the knots."""
    unresolved: np.ndarray
    """Where the values jump, break or peak within a knot or two."""
    wild: np.ndarray
    """Where a value is far out of line, and the scales beside it show nothing of the kind."""
    open_end: bool = False
    """Whether they lead up to a value at x = 1 that is not zero."""


def fit_series(
    smoother: Smoother, source: Source, *, find_jitter: bool, smooth: bool
) -> list[Series]:
    """Fit each series that is not zero.

    Without `find_jitter` there is no noise but what is known. Without `smooth`, every knot is
    followed.
    """
    if not source.values.any():
        return []
    maps = learn_maps(smoother, source, find_jitter)
    judged = [_judged(smoother, source, one, find_jitter) for one in maps]
    fits, visible, damped = zip(*judged, strict=True)
    # One flavour's wiggles feed another's, which then need not fade; so if most are real, all are.
    share = np.sum(damped) / max(np.sum(visible), 1)
    by_vote = np.any(visible, axis=0) & (share > 1 / 2)
    is_open, every = open_ends(smoother.x, source.values[0], source.at_one[0]), not smooth
    return [
        one._replace(
            followed=one.followed | ((by_vote | own & (share > _BY_CHANCE)) & one.trusted) | every,
            open_end=is_open[one.row],
        )
        for one, own in zip(fits, damped, strict=True)
    ]


def _size(x: FloatArray, values: FloatArray) -> FloatArray:
    size = np.maximum.accumulate(np.abs(values).max(axis=0)[::-1])[::-1]
    return np.maximum(size, size[np.searchsorted(x, min(0.1, x[-1]))])


def _judged(
    smoother: Smoother, source: Source, learnt: Map, find_jitter: bool
) -> tuple[Series, np.ndarray, np.ndarray]:
    """The series; where its residuals are plain to see; and where they evolve."""
    x, places = smoother.x, smoother.places
    row, fit, members, known, clipping = learnt
    trusted = source.zeros_are_real | (clipping <= known)
    known = known if source.zeros_are_real else np.hypot(known, clipping)
    values = source.values[members, row]
    pulls = fit.pulls(values)
    residuals, shape = pulls * fit.sigma, shape_values(smoother.knots.terms, fit.shape)
    size = np.maximum(_size(x, values), _MINOR * _size(x, source.values[members[0]]))

    scatter, breaks = find_jitter * np.array(scatter_and_breaks(places, values, shape))
    limit = np.hypot(_TIMES_THE_KNOWN * known, _TIMES_THE_SCATTER * scatter) + _NEGLIGIBLE * size
    misses = np.abs(residuals).max(axis=0)
    visible = highest_nearby(misses > _CLEAR_OF_THE_KNOWN * known + _VISIBLE * size, _MARGIN)

    followed, damped, unresolved, wild = np.zeros((4, x.size), dtype=bool)
    around = source.neighbours(row, members) if find_jitter else None
    if around is None:
        unresolved = (breaks > 2 * limit) & ~highest_nearby(~trusted, _MARGIN + 1)
        followed = highest_nearby((misses > limit) | unresolved, _MARGIN)
    elif visible.any():
        others = fit.pulls(around.values)
        carried, damped = carried_and_damped(
            x, others, around.values / shape, around.steps, smoother.wide_pool
        )
        # Jitter carries over too, so what does not fade must be large as well as stand out.
        large, alone = misses > limit + _LARGE * size, only_here(others, around.here)
        wild = large & alone & trusted
        trusted &= ~highest_nearby(wild, _MARGIN)
        damped &= visible
        large[:_MARGIN] = False  # jitter peaks at the smallest x, where scatter cannot show it
        followed = carried & highest_nearby(large, _MARGIN)
    followed &= trusted

    rough = highest_nearby(roughness(places, residuals, _DOUBT_ORDER), 1)
    doubt = np.hypot(known, np.max([rough, scatter, unresolved * breaks], axis=0))
    series = Series(
        row,
        fit,
        members[0],
        pulls[0],
        learnt.known,
        trusted,
        size,
        followed,
        doubt,
        unresolved,
        wild,
    )
    return series, visible & trusted, damped
