"""Adaptive refinement: cutting panels until a function is a polynomial on each.

We estimate the interpolation error of each panel, and cut in two those where it is too large.
Where a cut gains little, we look for a *break*, which is a step, a kink or a cusp, and make it an
edge. A function with noise or with many breaks is *rough*. It keeps wide panels, because backward
evolution would amplify the roughness on narrow ones. tests/evolution/test_sampling.py checks the
outcome, for random bumps, steps and kinks, against an independent convolution in x.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.laplace.operator.panels import Panels, cut, unit_panel

# When to stop cutting. Tighter limits give more digits, and more panels to evolve.
RESOLVED = 1e-8  # the relative interpolation error that we aim for
_PASSABLE = 1e-5  # the error that we accept where a cut does not reduce it by the next factor
_WORTHWHILE_GAIN = 8.0
NARROWEST = 2e-6  # a panel this narrow in v is not cut, so a step is smeared over this width
MOST_BREAKS = 8  # a function with more is taken to be an interpolated table
_MOST_PANELS, _MORE_PANELS_IF_ROUGH = 128, 24

_FIRST_WIDTH, _GROWTH = 1e-3, 4  # the first panel after a break, and the ratio of those that follow
_ROUNDING_OF_V = 4e-15  # the uncertainty in the position of a break, as a fraction of 1 + v

# The floors under the size with which an error is compared; see `_reference_sizes`.
_END_REGION, _SHARE_OF_PEAK, _SHARE_OF_OTHERS = 0.13, 1e-4, 1e-3
_TINY = np.finfo(float).tiny
_FUNCTIONS_AT_ONCE = 500  # keeps the work in the processor's cache

# The search for a break; see `_inspect`.
_ORDER, _POINTS = 6, 65  # each zoom keeps 8 of the 64 intervals
_SMOOTH_FALL = 8.0**-4  # differences that fall faster in one zoom belong to a smooth function
_PROMINENCE = 100.0  # a break makes the largest difference this many times the median
_FAINTEST = 1e-10  # a kink is located once its differences are this fraction of the function
_FAINTEST_NOISE = 1e-8

Sampler = Callable[[FloatArray], FloatArray]
"""A function of v that returns shape (members, rows, len(v)). A row is usually one flavour."""


class Samples(NamedTuple):
    """The values that a `Sampler` returned at some points."""

    v: FloatArray
    values: FloatArray


class PanelErrors(NamedTuple):
    """The interpolation error on each panel, for the worst member."""

    relative: FloatArray  # shape (panels,), for the worst row
    absolute: FloatArray  # shape (panels, rows)


@dataclass(frozen=True)
class Layout:
    """Panels, and those of their edges at which the function has a break (a step or a kink).

    Evolution turns a break at v = b into a power of v - b, where v = ln(1/x), as it does at v = 0.
    The panels after a break therefore start narrow and widen geometrically.
    """

    panels: Panels
    breaks: frozenset[float] = frozenset({0.0})

    @cached_property
    def after_break(self) -> np.ndarray:
        """Which panels start at a break."""
        return np.array([edge in self.breaks for edge in self.panels.edges[:-1]])

    @property
    def jumps(self) -> tuple[int, ...]:
        """The indices of the panels that start at a break and are too narrow to cut."""
        return tuple(
            panel
            for panel, (left, right) in enumerate(pairwise(self.panels.edges))
            if right - left <= NARROWEST and left in self.breaks
        )

    def with_break(self, v: float) -> "Layout":
        """Add a break, unless it is known or too near to an end to have a panel beside it."""
        end = self.panels.edges[-1]
        if min(abs(v - known) for known in (*self.breaks, end)) < NARROWEST or v > end:
            return self
        v -= _ROUNDING_OF_V * (1 + v)  # so that the step itself falls in the panel after the edge
        fixed = {*self.breaks, end}
        clear = (edge for edge in self.panels.edges if abs(edge - v) > 2 * _FIRST_WIDTH)
        edges = sorted({*clear, *fixed, v})
        for left, right in pairwise(edges):
            at_break = (left == v or left in fixed) and abs(left - v) < 2 * _FIRST_WIDTH
            if at_break and right - left > 2 * _FIRST_WIDTH:
                edges = [*edges, left + _FIRST_WIDTH]
        return Layout(_graded(*edges), self.breaks | {v})

    def split(self, chosen: np.ndarray) -> "Layout":
        """Cut each chosen panel in two. If an edge is a break, the cut is nearer to that edge."""
        edges = list(self.panels.edges)
        for panel in np.flatnonzero(chosen).tolist():
            left, right = edges[panel : panel + 2]
            if left in self.breaks:
                edges.append(left + (right - left) / _GROWTH)
            elif right in self.breaks:
                edges.append(right - (right - left) / _GROWTH)
            else:
                edges.append(cut(left, right))
        return Layout(_graded(*edges), self.breaks)


@lru_cache(maxsize=32)
def _graded(*edges: float) -> Panels:
    """Add edges so that widths grow gradually, since evolution spreads a feature to larger v."""
    start, *later = sorted(edges)
    graded, width = [start], math.inf
    for edge in later:
        while edge - graded[-1] > (_GROWTH + 2) * width:
            width *= _GROWTH
            graded.append(graded[-1] + width)
        width = edge - graded[-1]
        graded.append(edge)
    return Panels(tuple(graded))


def interpolation_errors(
    panels: Panels, values: FloatArray, probes: Samples, jumps: tuple[int, ...] = ()
) -> PanelErrors:
    """Estimate the errors of node values with shape (members, rows, nodes).

    The estimate is the larger of the polynomial's two highest Legendre coefficients, or its
    difference from the function at the `probes`, which are samples between the nodes. On the
    panels listed in `jumps`, the function need not be continuous with the panel before.
    """
    members, rows, _ = values.shape
    nodes, probed = (
        array.swapaxes(0, 1).reshape(rows * members, -1).T for array in (values, probes.values)
    )
    errors, sizes = np.empty((2, panels.widths.size, rows * members))
    for first in range(0, rows * members, _FUNCTIONS_AT_ONCE):
        part = np.s_[:, first : first + _FUNCTIONS_AT_ONCE]
        errors[part], sizes[part] = _errors_and_sizes(
            panels, nodes[part], probes.v, probed[part], jumps
        )
    errors, sizes = errors.reshape(-1, rows, members), sizes.reshape(-1, rows, members)
    relative = errors / _reference_sizes(panels, np.maximum(sizes, errors))
    return PanelErrors(relative.max(axis=(1, 2)), errors.max(axis=2))


def _errors_and_sizes(
    panels: Panels, nodes: FloatArray, v: FloatArray, probed: FloatArray, jumps: tuple[int, ...]
) -> tuple[FloatArray, FloatArray]:
    """The error and the size on each panel. The last axis runs over the functions."""
    by_panel = nodes.reshape(-1, panels.m, nodes.shape[-1])
    highest = unit_panel(panels.m).to_legendre[-2:]
    tails = highest[:, 1:] @ by_panel
    tails[1:] += highest[:, :1] * by_panel[:-1, -1:]
    errors = np.maximum(np.abs(tails[:, 0]), np.abs(tails[:, 1]))
    for inside, own_nodes, weights in panels.stencils(v):
        panel = own_nodes.stop // panels.m - 1
        differences = weights.T @ nodes[own_nodes] - probed[inside]
        np.maximum(errors[panel], np.maximum.reduce(np.abs(differences)), out=errors[panel])
    for panel in jumps:
        # P_m and P_(m-1) agree at the nodes, so the left edge drops out of this sum.
        errors[panel] = np.abs(tails[panel].sum(axis=0))
    return errors, np.maximum(np.abs(by_panel[:, panels.m // 2]), np.abs(by_panel[:, -1]))


def _reference_sizes(panels: Panels, sizes: FloatArray) -> FloatArray:
    """The sizes, of shape (panels, rows, members), to which the errors are relative.

    Evolution carries large x to small x, so we take a function's largest value at this x or above,
    counting at least the range v < _END_REGION. The size is also at least a small share of the
    function's peak, whose far tail needs few digits, and of the other flavours, which mix with it.
    """
    peaks = _SHARE_OF_PEAK * np.exp(-panels.v[panels.m - 1 :: panels.m]) @ sizes.swapaxes(0, 1)
    sizes = np.maximum.accumulate(sizes)
    near_end = sizes[bisect_left(panels.edges[1:-1], _END_REGION)]
    sizes = np.maximum(sizes, np.maximum(near_end, peaks + _TINY))
    return np.maximum(sizes, _SHARE_OF_OTHERS * sizes.max(axis=1, keepdims=True))


class _Inspection(NamedTuple):
    """Why a polynomial does not fit on a panel, with the samples that were taken to find out."""

    cause: Literal["break", "smooth", "rough"]
    v: float  # the position of a break
    samples: Samples


def _inspect(sample: Sampler, left: float, right: float) -> _Inspection:
    """Locate the strongest break on a panel to within rounding, by zooming in on it.

    On evenly spaced points, the sixth differences of a smooth function fall like the sixth power
    of the spacing. Across a kink they fall like the first power, and across a step not at all.
    """
    v = np.linspace(left, right, _POINTS)
    across = Samples(v, sample(v))
    sizes = np.abs(across.values).max(axis=-1, keepdims=True)
    sizes = np.maximum(sizes, 1e-3 * sizes.max() + _TINY)

    signals = np.abs(np.diff(across.values, _ORDER)) / sizes
    # The differences of noise are similar all across the panel, and grow with their order.
    lower = np.abs(np.diff(across.values, _ORDER - 2)) / sizes
    even = np.median(signals, axis=-1) > signals.max(axis=-1) / _PROMINENCE + _FAINTEST_NOISE
    if (even & (signals.sum(axis=-1) > 2 * lower.sum(axis=-1))).any():
        return _Inspection("rough", left, across)
    *worst, _ = np.unravel_index(signals.argmax(), signals.shape)
    signal = signals[*worst]
    while signal.max() > _PROMINENCE * np.median(signal):
        peak, first = signal.max(), int(signal.argmax())
        low, high = v[max(first - 1, 0)], v[min(first + _ORDER + 1, _POINTS - 1)]
        if high - low < _ROUNDING_OF_V * (1 + high):
            return _Inspection("break", low, across)
        v = np.linspace(low, high, _POINTS)
        signal = np.abs(np.diff(sample(v)[*worst], _ORDER)) / sizes[*worst]
        if signal.max() < _SMOOTH_FALL * peak:
            break
        if signal.max() < _FAINTEST:
            return _Inspection("break", v[signal.argmax() + _ORDER // 2], across)
    return _Inspection("smooth", left, across)


@dataclass(eq=False)
class Interpolant:
    """A function's node values on a layout, with the other samples that test them."""

    layout: Layout
    values: FloatArray
    probes: Samples

    def __post_init__(self) -> None:
        layout = self.layout
        self.errors = interpolation_errors(layout.panels, self.values, self.probes, layout.jumps)

    def resampled(self, sample: Sampler, layout: Layout, *seen: Samples) -> "Interpolant":
        """Sample the function on new panels. Discarded nodes and `seen` then test the result."""
        old, new = self.layout.panels.v, layout.panels.v
        places = np.minimum(np.searchsorted(old, new), old.size - 1)
        fresh = old[places] != new
        values = self.values.take(places, axis=-1)
        if fresh.any():
            values[..., fresh] = sample(new[fresh])
        gone = np.ones(old.size, dtype=bool)
        gone[places[~fresh]] = False
        # The probes on a panel that is resolved are no longer needed.
        panel_of = np.searchsorted(old, self.probes.v) // layout.panels.m
        needed = self.errors.relative.take(panel_of, mode="clip") > RESOLVED
        kept = Samples(self.probes.v[needed], self.probes.values[..., needed])
        parts = kept, Samples(old[gone], self.values[..., gone]), *seen
        v, probed = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return Interpolant(layout, values, Samples(v, probed))


def refine(sample: Sampler, layout: Layout, resolution: float) -> Interpolant:
    """Sample a function at points at most `resolution` apart in x, and refine where needed."""
    v, count = _first_points(layout.panels, resolution), layout.panels.v.size
    values = sample(v)
    first = Interpolant(layout, values[..., :count], Samples(v[count:], values[..., count:]))
    if first.errors.relative.max() <= RESOLVED:
        return first
    fit = _cut_panels(sample, first, _MOST_PANELS, seek_breaks=True)
    if fit is None:  # the function is rough, so start again with fewer panels and no new breaks
        most = min(layout.panels.widths.size + _MORE_PANELS_IF_ROUGH, _MOST_PANELS)
        fit = _cut_panels(sample, first, most, seek_breaks=False)
    assert fit is not None
    return fit


def _cut_panels(
    sample: Sampler, fit: Interpolant, most: int, *, seek_breaks: bool
) -> Interpolant | None:
    """Refine up to `most` panels. Return None if the function has noise or too many breaks."""
    before = np.full_like(fit.errors.relative, np.inf)  # the error of each panel's parent
    inspected: set[tuple[float, float]] = set()
    given = len(fit.layout.breaks)
    while True:
        layout, error = fit.layout, fit.errors.relative
        unresolved = (error > RESOLVED) & (layout.panels.widths > NARROWEST)
        if not unresolved.any():
            return fit
        gaining = error * _WORTHWHILE_GAIN < before
        # Where a cut gained little there is a break, or noise, or the edge of something narrow.
        stalled = np.flatnonzero(unresolved & ~gaining & ~layout.after_break & seek_breaks)
        edges = layout.panels.edges
        spans = [(edges[panel], edges[panel + 1]) for panel in stalled]
        findings = [_inspect(sample, *span) for span in spans if span not in inspected]
        inspected.update(spans)
        for finding in findings:
            if finding.cause == "break":
                layout = layout.with_break(finding.v)
            if finding.cause == "rough" or len(layout.breaks) > given + MOST_BREAKS:
                return None
        if not findings:
            # A panel that passed its inspection is not rough, so further cuts will resolve it.
            cleared = ~layout.after_break & seek_breaks
            wanted = unresolved & (gaining | cleared | (error > _PASSABLE))
            wanted[np.argsort(-error * wanted)[max(most - error.size, 0) :]] = False
            if not wanted.any():
                return fit
            layout, before = layout.split(wanted), error
        parents = np.searchsorted(fit.layout.panels.edges[1:-1], layout.panels.edges[:-1], "right")
        before = np.where(layout.breaks == fit.layout.breaks, before[parents], np.inf)
        fit = fit.resampled(sample, layout, *(finding.samples for finding in findings))


@lru_cache(maxsize=16)
def _first_points(panels: Panels, resolution: float) -> FloatArray:
    """The nodes, followed by test points that evenly divide each wide gap in x between nodes."""
    x = np.exp(-np.r_[0.0, panels.v])
    pieces = np.ceil(-np.diff(x) / resolution).astype(int)
    places = [gap + piece / n for gap, n in enumerate(pieces.tolist()) for piece in range(1, n)]
    return read_only(np.r_[panels.v, -np.log(np.interp(places, np.arange(x.size), x))])
