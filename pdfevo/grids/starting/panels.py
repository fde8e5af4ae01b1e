"""Panels with nodes enough for the curves that were fitted."""

from collections.abc import Sequence

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.evolution.sampling import default_panels, node_x
from pdfevo.laplace.operator.panels import Panels
from pdfevo.smoothing.curves import Nodes
from pdfevo.smoothing.fit import Smoother
from pdfevo.smoothing.series import Series

_KNOTS_PER_PANEL, _MOST_PANELS = 16, 16
_NARROWEST_PANEL = 0.3  # in the coordinate of the fit; a narrower one has nothing to resolve
# The same where knots are followed one by one.
_FOLLOWED_PER_PANEL, _MOST_TO_FOLLOW = 7, 40


def panels_for(
    smoother: Smoother, fits: Sequence[Series], x_min: float, x_max: float | None
) -> tuple[Panels, Nodes]:
    """The default panels, split where the knots call for it, and their nodes."""
    x = smoother.x
    panels = default_panels(
        x_min, x_max, hard_end=any(one.open_end or one.fit.hard_end for one in fits)
    )
    panels = _split_to_follow(_split_for_the_spline(panels, smoother), x, fits)
    homes, inside = _homes(panels, x), x >= x_min
    to_knots = panels.interpolate(np.eye(panels.v.size), -np.log(np.maximum(x, x_min)))
    resolved = inside & (np.bincount(homes)[homes] <= _FOLLOWED_PER_PANEL)
    return panels, Nodes(node_x(panels, x_min), to_knots, inside, resolved)


def _homes(panels: Panels, x: FloatArray) -> np.ndarray:
    """The panel that holds each x."""
    return np.searchsorted(panels.edges[1:-1], -np.log(x))


def _split_for_the_spline(panels: Panels, smoother: Smoother) -> Panels:
    """Split the panels that hold many knots."""
    while True:
        crowd = np.bincount(_homes(panels, smoother.x), minlength=panels.widths.size)
        crowd[-np.diff(smoother.axis(np.exp(-np.array(panels.edges)))) < 2 * _NARROWEST_PANEL] = 0
        if crowd.max() <= _KNOTS_PER_PANEL or crowd.size >= _MOST_PANELS:
            return panels
        panels = panels.split(np.arange(crowd.size) == crowd.argmax())


def _split_to_follow(panels: Panels, x: FloatArray, fits: Sequence[Series]) -> Panels:
    """Split until the knots that are followed have nodes enough, the roughest first."""
    need = np.max([0 * x, *(one.followed * one.doubt / one.size for one in fits)], axis=0)
    while need.any() and panels.widths.size < _MOST_TO_FOLLOW:
        homes = _homes(panels, x)
        unmet = need * (np.bincount(homes)[homes] > _FOLLOWED_PER_PANEL)
        if not unmet.any():
            break
        panels = panels.split(np.arange(panels.widths.size) == homes[unmet.argmax()])
    return panels
