"""The numerical error of evolved partons. It has three parts, which are added in quadrature.

1. The noise of the input, such as the rounding of a published grid. It is held as independent
   modes, each a shift of the whole input by one standard deviation. Evolution is linear, so
   evolving each mode carries the noise along with all its correlations.
2. The error of the discretisation. The whole evolution is repeated with one node fewer on each
   panel and with another integration contour in the Laplace variable s, and the two results are
   compared.
3. Floating-point rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import allocate
from pdfevo.arrays import FloatArray, ReadOnlyArrays
from pdfevo.evolution.caveats import Caveat
from pdfevo.evolution.members import MemberGroup, StackOperator
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.expressions import divide
from pdfevo.qcd.flavours import MINUS, PLUS

Noise = Callable[[], FloatArray]
"""Gives the noise modes of an input's node values, in an array of shape (modes, rows, nodes)."""

LinearMap = Callable[[Panels, FloatArray], FloatArray]
"""Turns node values of shape (stack, rows, nodes) into functions of shape (stack, ..., nodes)."""

_ROUNDING = 8 * np.finfo(float).eps
_NUMBERS_AT_ONCE = 1_000_000  # bounds the memory for many values of x


class Term(NamedTuple):
    """One term of a sum of partons: ``matrix @ values[members]``, where `values` have a history."""

    history: "History"
    values: FloatArray
    matrix: FloatArray
    members: tuple[int, ...]

    def on(self, panels: Panels, own: Panels, values: FloatArray) -> FloatArray:
        """The term at the nodes of `panels`, given a version of its values on the panels `own`."""
        chosen = self.matrix @ values[list(self.members)]
        return chosen if own == panels else own.interpolate(chosen, panels.v)


@dataclass(frozen=True, eq=False)
class History(ReadOnlyArrays):
    """The input and the evolution steps behind some partons, kept to compute errors on demand.

    Attributes
    ----------
    panels, origin, noise
        The input: its panels, its node values of shape (members, rows, nodes), and their noise.
    steps
        The evolution since then, with one entry for each call of `evolve`.
    variants
        The groups of members at the present scale. It is empty if they all share a theory.
    anchor_q2
        The scale in GeV² at which the input's own evolution began, if it came from a set.
    terms
        If the input is a sum of other partons, its terms; see `sums`.
    particle
        The PDG id of the particle that the partons belong to, if that is known.
    caveats
        The warnings to give if the partons are evolved to scales at which their set fails a closure
        test.
    """

    panels: Panels
    origin: FloatArray
    noise: Noise | None = None
    steps: tuple[StackOperator, ...] = ()
    variants: tuple[MemberGroup, ...] = ()
    anchor_q2: float | None = None
    terms: tuple[Term, ...] = ()
    particle: int | None = None
    caveats: tuple[Caveat, ...] = ()

    @property
    def expanded_xif(self) -> float:
        """The factor of an expanded scale variation that any step or term has had, or else 1."""
        factors = [step.operators[0].theory.expanded_xif for step in self.steps]
        factors += [term.history.expanded_xif for term in self.terms]
        return next((xi for xi in factors if xi != 1), 1.0)

    def first_q2(self, q2: float) -> float:
        """The scale of the input, for partons that are now at `q2`."""
        q2 = self.steps[0].operators[0].start.q2 if self.steps else q2
        return self.terms[0].history.first_q2(q2) if self.terms else q2

    def input_q2(self, q2: float) -> float:
        """The default anchor of a truncated solution, for partons that are now at `q2`."""
        return self.anchor_q2 or self.first_q2(q2)

    def error(self, values: FloatArray, weights: FloatArray, v: FloatArray) -> FloatArray:
        """The one-sigma error of ``weights @ values`` at v = ln(1/x), for the evolved `values`."""
        error = self.error_of(lambda _, stack: weights @ stack, values, v)
        return np.hypot(error, self._rounding(values, weights, v))

    def ratio_error(self, values: FloatArray, weights: FloatArray, v: FloatArray) -> FloatArray:
        """The one-sigma error at v = ln(1/x) of a ratio R = N/D of two sums of flavours.

        The two rows of `weights` define N and D. To first order δR = (δN - R δD)/D, so whatever
        moves N and D in proportion cancels.
        """
        (coarse, repeated), modes = self.coarse_repeat, self.modes
        fine_parts, coarse_parts = weights @ values, weights @ repeated
        shifts = np.zeros((1, *fine_parts.shape[1:])) if modes is None else weights @ modes
        error, flat = allocate((len(values), v.size)), v.ravel()
        step = max(_NUMBERS_AT_ONCE // max(10 * len(values), 2 * len(shifts)), 1)
        for first in range(0, flat.size, step):
            at = flat[first : first + step]
            above, below = self.panels.interpolate(fine_parts, at).swapaxes(0, 1)
            ratio, near = divide(above, below), _near(self.panels, at)
            change = self.panels.interpolate(fine_parts, near)
            change -= coarse.interpolate(coarse_parts, near)
            variance = np.square(change[:, 0] - ratio[:, None] * change[:, 1]).max(axis=1)
            noise = self.panels.interpolate(shifts, at)
            for member, own in enumerate(ratio):
                variance[member] += np.square(noise[:, 0] - own * noise[:, 1]).sum(axis=0)
            variance += np.square(self._rounding(values, weights[0], at))
            variance += np.square(ratio * self._rounding(values, weights[1], at))
            error[:, first : first + step] = divide(np.sqrt(variance), np.abs(below))
        return error.reshape(len(values), *v.shape)

    def _rounding(self, values: FloatArray, weights: FloatArray, v: FloatArray) -> FloatArray:
        # A result is its input plus a change, so it has the rounding of both. A valence input is
        # the difference of a quark and an antiquark, so it has the rounding of the sea.
        size = np.abs(weights) @ np.abs(values)
        size += np.abs(weights[: MINUS.stop]) @ np.abs(self.origin[:, : MINUS.stop])
        size += np.abs(weights[MINUS]) @ np.abs(self.origin[:, PLUS])
        return _ROUNDING * self.panels.interpolate(size, v)

    def error_of(self, function: LinearMap, values: FloatArray, v: FloatArray) -> FloatArray:
        """The error at `v` of any linear function of the final `values`, apart from rounding."""
        coarse, repeated = self.coarse_repeat
        fine_result, coarse_result = function(self.panels, values), function(coarse, repeated)
        modes = self.modes
        shifts = None if modes is None else function(self.panels, modes)
        error, flat = allocate((*fine_result.shape[:-1], v.size)), v.ravel()
        rows = max(5 * fine_result[..., 0].size, 0 if shifts is None else shifts[..., 0].size)
        step = max(_NUMBERS_AT_ONCE // rows, 1)
        for first in range(0, flat.size, step):
            near = flat[first : first + step]
            part = discretisation_error(self.panels, fine_result, coarse, coarse_result, near)
            if shifts is not None:
                noise = np.sqrt(np.square(self.panels.interpolate(shifts, near)).sum(axis=0))
                part = np.hypot(part, noise)
            error[..., first : first + step] = part
        return error.reshape((*error.shape[:-1], *v.shape))

    @property
    def modes(self) -> FloatArray | None:
        """The shifts of the final node values by one sigma of each independent source of noise.

        The shifts of member 0 are used for every member.
        """
        return None if self.noise is None else _evolved_modes(self)

    @cached_property
    def coarse_repeat(self) -> tuple[Panels, FloatArray]:
        """Coarser panels, and the final node values when the evolution is repeated on them."""
        coarse = coarser(self.panels)
        if self.terms:  # each brings the discretisation error of its own evolution
            values = np.sum([one.on(coarse, *one.history.coarse_repeat) for one in self.terms], 0)
        else:
            values = self.panels.interpolate(self.origin, coarse.v)
        for step in self.steps:
            values = np.ascontiguousarray(step.apply(coarse, values, refined=True)[:, 0])
        return coarse, values


# The modes of a set take about 10 MB, so only the latest are kept, and not those of every result.
@lru_cache(maxsize=1)
def _evolved_modes(history: History) -> FloatArray:
    assert history.noise is not None
    modes = history.noise()
    for step in history.steps:
        modes = step.operators[0].apply(history.panels, modes)[:, 0]
    return modes


def coarser(panels: Panels) -> Panels:
    """A copy of `panels` with one node fewer on each, used to estimate the numerical error."""
    return replace(panels, m=panels.m - 1)


def discretisation_error(
    panels: Panels, values: FloatArray, coarse: Panels, coarse_values: FloatArray, v: FloatArray
) -> FloatArray:
    """The largest difference between a result and its coarser repeat, near each v = ln(1/x).

    The difference oscillates, and a point where it crosses zero says nothing about the error. So
    the difference is sampled at five points that span about the spacing of the nodes.
    """
    near = _near(panels, v)
    differences = panels.interpolate(values, near) - coarse.interpolate(coarse_values, near)
    return np.abs(differences).max(axis=values.ndim - 1)


def _near(panels: Panels, v: FloatArray) -> FloatArray:
    reach = np.minimum(0.05 * v, 0.2)
    return np.minimum(v + np.multiply.outer(np.linspace(-1, 1, 5), reach), panels.edges[-1])
