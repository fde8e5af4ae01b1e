"""Cutting panels until the function is a polynomial on each."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.resolving.breaks import Verdict, inspect
from pdfevo.evolution.resolving.layout import NARROWEST, Layout
from pdfevo.evolution.resolving.misfit import Misfit, Samples, measure
from pdfevo.laplace.operator.panels import Panels

# Limits on a panel's misfit, as a fraction of the function.
RESOLVED = 1e-8
_PASSABLE = 1e-5
_WORTHWHILE_GAIN = 8.0

MOST_BREAKS = 8
"""A function with more steps and kinks than this is taken for an interpolated table."""
_MOST_PANELS = 128
_MORE_PANELS_IF_ROUGH = 24

Sample = Callable[[FloatArray], FloatArray]
"""Takes v, and gives shape (members, rows, len(v))."""


class Refined(NamedTuple):
    """A function on its panels, and how well it fits there."""

    panels: Panels
    values: FloatArray
    misfit: Misfit
    jumps: tuple[int, ...]
    """The narrowest panels after a break, which hide a step and are judged apart from it."""


def refine(sample: Sample, layout: Layout, resolution: float) -> Refined:
    """Sample a function at the nodes and at most `resolution` apart in x, and follow it up.

    A rough function gets few panels and no breaks but those of `layout`: narrow panels would only
    let devolution amplify the roughness.
    """
    v, count = _first_look(layout.panels, resolution), layout.panels.v.size
    values = sample(v)
    first = _Fit(layout, values[..., :count], Samples(v[count:], values[..., count:]))
    fit: _Fit | None = first
    if first.misfit.relative.max() > RESOLVED:
        fit = _follow(sample, first, _MOST_PANELS, seek_breaks=True)
    if fit is None:
        most = min(layout.panels.widths.size + _MORE_PANELS_IF_ROUGH, _MOST_PANELS)
        fit = _follow(sample, first, most, seek_breaks=False)
    assert fit is not None
    return Refined(fit.layout.panels, fit.values, fit.misfit, fit.layout.jumps)


class _Fit:
    """Node values on a layout, judged against the other samples taken so far."""

    def __init__(self, layout: Layout, values: FloatArray, witnesses: Samples) -> None:
        self.layout, self.values, self.witnesses = layout, values, witnesses
        self.misfit = measure(layout.panels, values, witnesses, layout.jumps)

    def moved(self, sample: Sample, layout: Layout, *seen: Samples) -> "_Fit":
        """The same function on another layout. Nodes that go become witnesses, as `seen` do."""
        old, new = self.layout.panels.v, layout.panels.v
        places = np.minimum(np.searchsorted(old, new), old.size - 1)
        fresh = old[places] != new
        values = self.values.take(places, axis=-1)
        if fresh.any():
            values[..., fresh] = sample(new[fresh])
        gone = np.ones(old.size, dtype=bool)
        gone[places[~fresh]] = False
        # A witness that agrees with its panel has done its work.
        homes = np.searchsorted(old, self.witnesses.v) // layout.panels.m
        needed = self.misfit.relative.take(homes, mode="clip") > RESOLVED
        kept = Samples(self.witnesses.v[needed], self.witnesses.values[..., needed])
        parts = kept, Samples(old[gone], self.values[..., gone]), *seen
        v, witnessed = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return _Fit(layout, values, Samples(v, witnessed))


def _follow(sample: Sample, fit: _Fit, most: int, *, seek_breaks: bool) -> _Fit | None:
    """Cut panels while that pays. Give None if the search for breaks finds too many."""
    before = np.full_like(
        fit.misfit.relative, np.inf
    )  # the misfit of the panel that each came from
    inspected: set[tuple[float, float]] = set()
    given = len(fit.layout.breaks)
    while True:
        layout, misfit = fit.layout, fit.misfit.relative
        unresolved = (misfit > RESOLVED) & (layout.panels.widths > NARROWEST)
        if not unresolved.any():
            return fit
        gaining = misfit * _WORTHWHILE_GAIN < before
        # Where a cut gained little there is a break, or noise, or the edge of something narrow.
        stalled = np.flatnonzero(unresolved & ~gaining & ~layout.after_break & seek_breaks)
        edges = layout.panels.edges
        spans = [(edges[panel], edges[panel + 1]) for panel in stalled]
        findings = [inspect(sample, *span) for span in spans if span not in inspected]
        inspected.update(spans)
        for finding in findings:
            if finding.verdict is Verdict.BREAK:
                layout = layout.with_break(finding.v)
            if finding.verdict is Verdict.ROUGH or len(layout.breaks) > given + MOST_BREAKS:
                return None
        if not findings:
            # A panel that passed its inspection is not rough, so cutting it pays in the end.
            cleared = ~layout.after_break & seek_breaks
            wanted = unresolved & (gaining | cleared | (misfit > _PASSABLE))
            wanted[np.argsort(-misfit * wanted)[max(most - misfit.size, 0) :]] = False
            if not wanted.any():
                return fit
            layout, before = layout.split(wanted), misfit
        parents = np.searchsorted(fit.layout.panels.edges[1:-1], layout.panels.edges[:-1], "right")
        before = np.where(layout.breaks == fit.layout.breaks, before[parents], np.inf)
        fit = fit.moved(sample, layout, *(finding.samples for finding in findings))


@lru_cache(maxsize=16)
def _first_look(panels: Panels, resolution: float) -> FloatArray:
    """The nodes, and then a probe that fills each gap between them evenly."""
    x = np.exp(-np.r_[0.0, panels.v])
    pieces = np.ceil(-np.diff(x) / resolution).astype(int)
    places = [gap + piece / n for gap, n in enumerate(pieces.tolist()) for piece in range(1, n)]
    return read_only(np.r_[panels.v, -np.log(np.interp(places, np.arange(x.size), x))])
