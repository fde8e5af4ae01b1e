"""Where the edges of panels go, when a function has breaks: steps, kinks and cusps.

Evolution turns a break at v = b into a power of v - b, just as it does at v = 0. So every break
is an edge, and the panels after it start narrow and widen geometrically.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from pdfevo.evolution.resolving.breaks import ROUNDING_OF_V
from pdfevo.laplace.operator.panels import Panels

NARROWEST = 2e-6
"""A panel this narrow in v is not cut again, so a step is smeared over no more than this."""

_FIRST_WIDTH = 1e-3
_GROWTH = 4


@dataclass(frozen=True)
class Layout:
    """Panels, and those of their edges that are breaks."""

    panels: Panels
    breaks: frozenset[float] = frozenset({0.0})

    @cached_property
    def after_break(self) -> np.ndarray:
        """Which panels start at a break."""
        return np.array([edge in self.breaks for edge in self.panels.edges[:-1]])

    @property
    def jumps(self) -> tuple[int, ...]:
        """The numbers of the narrowest panels after a break, which may hide a step."""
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
        v -= ROUNDING_OF_V * (1 + v)
        fixed = {*self.breaks, end}
        clear = (edge for edge in self.panels.edges if abs(edge - v) > 2 * _FIRST_WIDTH)
        edges = sorted({*clear, *fixed, v})
        for left, right in pairwise(edges):
            if (left == v or left in fixed) and right - left > 2 * _FIRST_WIDTH > abs(left - v):
                edges = [*edges, left + _FIRST_WIDTH]
        return Layout(_graded(*edges), self.breaks | {v})

    def split(self, chosen: np.ndarray) -> "Layout":
        """Cut each chosen panel in two, nearer to a break if it ends on one."""
        edges = list(self.panels.edges)
        for panel in np.flatnonzero(chosen).tolist():
            left, right = edges[panel : panel + 2]
            if left in self.breaks:
                edges.append(left + (right - left) / _GROWTH)
            elif right in self.breaks:
                edges.append(right - (right - left) / _GROWTH)
            else:
                edges.append((math.sqrt(left * right) + (left + right) / 2) / 2)
        return Layout(_graded(*edges), self.breaks)


@lru_cache(maxsize=32)
def _graded(*edges: float) -> Panels:
    """Let no panel be much wider than the one before, as narrow structure leaves a wake."""
    start, *later = sorted(edges)
    graded, width = [start], math.inf
    for edge in later:
        while edge - graded[-1] > (_GROWTH + 2) * width:
            width *= _GROWTH
            graded.append(graded[-1] + width)
        width = edge - graded[-1]
        graded.append(edge)
    return Panels(tuple(graded))
