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
    """One call of `evolve`, for some members; None is all of them."""

    theory: Theory
    start: Point
    end: Point
    members: tuple[int, ...] | None = None


class Variant(NamedTuple):
    """The places in a stack of the members that share a theory, and their nf."""

    members: tuple[int, ...]
    theory: Theory
    nf: int


@dataclass(frozen=True, eq=False)
class History:
    """An input and the steps since. Nothing is computed from it until an error is asked for."""

    panels: Panels
    origin: FloatArray
    noise: Noise | None = None
    steps: tuple[tuple[Step, ...], ...] = ()
    """For each call, a step for each variant, with the first member's first."""
    variants: tuple[Variant, ...] = ()
    """Empty if all members have the same theory."""
    anchor_q2: float | None = None
    """Where the input's own evolution began, if it came from a set."""

    def groups(self, theory: Theory, nf: int) -> tuple[Variant, ...]:
        """The variants, or one for all members of partons that have this theory and nf."""
        return self.variants or (Variant(tuple(range(len(self.origin))), theory, nf),)

    def input_q2(self, q2: float) -> float:
        """The scale from which a truncated solution is reckoned, for partons now at `q2`."""
        return self.anchor_q2 or (self.steps[0][0].start.q2 if self.steps else q2)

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
        if self.modes is not None:
            shifts = self.panels.interpolate(observable(self.panels, self.modes), v)
            error = np.hypot(error, np.sqrt(np.square(shifts).sum(axis=0)))
        return error

    @cached_property
    def _repeat(self) -> tuple[Panels, FloatArray]:
        """The same evolution with one node less on each panel, on another contour."""
        coarse = replace(self.panels, m=self.panels.m - 1)
        values = self.panels.interpolate(self.origin, coarse.v)
        for call in self.steps:
            evolved = np.empty((len(values), call[0].theory.dynamics.basis.size, coarse.v.size))
            for theory, start, end, members in call:
                own = slice(None) if members is None else list(members)
                results = evolve_contour(coarse, values[own], theory, start, (end,), check=True)
                evolved[own] = results[:, 0]
            values = evolved
        return coarse, values

    @cached_property
    def modes(self) -> FloatArray | None:
        """Evolution is linear, so the noise evolves mode by mode and keeps its correlations."""
        if self.noise is None:
            return None
        modes = self.noise()
        for (theory, start, end, _), *_ in self.steps:
            modes = evolve_contour(self.panels, modes, theory, start, (end,))[:, 0]
        return modes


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
