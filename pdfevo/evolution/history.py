"""Where a set of partons came from, and the numerical error that follows from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.evolution.engine import evolve_contour
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

Noise = Callable[[], FloatArray]
"""Gives independent one-sigma shifts of the node values, of shape (modes, rows, nodes)."""

Observable = Callable[[Panels, FloatArray], FloatArray]
"""A linear map from node values of shape (stack, rows, nodes) to (stack, ..., nodes)."""

_ROUNDING = 8 * np.finfo(float).eps


class Step(NamedTuple):
    """One call of `evolve`."""

    theory: Theory
    start: Point
    end: Point


@dataclass(frozen=True, eq=False)
class History:
    """An input and the steps since. Nothing is computed from it until an error is asked for."""

    panels: Panels
    origin: FloatArray
    noise: Noise | None = None
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> "History":
        """The history one step later."""
        return replace(self, steps=(*self.steps, step))

    def error(self, values: FloatArray, weights: FloatArray, v: FloatArray) -> FloatArray:
        """The one-sigma error at `v` of a combination of the final `values`, for each member."""
        # A result is its input plus a change, so it has the rounding of both. A valence input is
        # a difference, so it has the rounding of the sea.
        size = np.abs(weights) @ np.abs(values)
        size += np.abs(weights[: MINUS.stop]) @ np.abs(self.origin[:, : MINUS.stop])
        size += np.abs(weights[MINUS]) @ np.abs(self.origin[:, PLUS])
        rounding = _ROUNDING * self.panels.interpolate(size, v)
        return np.hypot(self.error_of(lambda _, stack: weights @ stack, values, v), rounding)

    def error_of(self, observable: Observable, values: FloatArray, v: FloatArray) -> FloatArray:
        """The one-sigma error at `v` of any linear map of the final `values`, for each member."""
        coarse, repeated = self._repeat
        results = observable(self.panels, values), observable(coarse, repeated)
        error = envelope(self.panels, results[0], coarse, results[1], v)
        if self._modes is not None:
            shifts = self.panels.interpolate(observable(self.panels, self._modes), v)
            error = np.hypot(error, np.sqrt(np.square(shifts).sum(axis=0)))
        return error

    @cached_property
    def _repeat(self) -> tuple[Panels, FloatArray]:
        """The same evolution with one node less on each panel, on another contour."""
        coarse = replace(self.panels, m=self.panels.m - 1)
        origin = self.panels.interpolate(self.origin, coarse.v)
        return coarse, self._replay(coarse, origin, check=True)

    @cached_property
    def _modes(self) -> FloatArray | None:
        """Evolution is linear, so the noise evolves mode by mode and keeps its correlations."""
        return None if self.noise is None else self._replay(self.panels, self.noise(), check=False)

    def _replay(self, panels: Panels, values: FloatArray, *, check: bool) -> FloatArray:
        for theory, start, end in self.steps:
            values = evolve_contour(panels, values, theory, start, (end,), check=check)[:, 0]
        return values


def envelope(
    panels: Panels, values: FloatArray, other_panels: Panels, other: FloatArray, v: FloatArray
) -> FloatArray:
    """The largest gap between two functions within about a node's spacing of each `v`.

    The gap oscillates, and where it happens to cross zero it says nothing about the error.
    """
    reach = np.minimum(0.05 * v, 0.2)
    near = np.minimum(v + np.multiply.outer(np.linspace(-1, 1, 5), reach), panels.edges[-1])
    gaps = np.abs(panels.interpolate(values, near) - other_panels.interpolate(other, near))
    return gaps.max(axis=values.ndim - 1)
