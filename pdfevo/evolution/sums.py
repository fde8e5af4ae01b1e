"""Linear combinations of partons, with their error.

A sum, a change of target and a choice of members are all of the form

    F = Σ_i M_i F_i[members_i],

where each F_i has a `History` and M_i is a matrix on the flavours. The result is a new input that
remembers its terms. Its noise comes from the modes of the original inputs, which are independent
shifts by one standard deviation. The modes of one input add linearly, however many terms it appears
in, and the modes of different inputs stay independent.
"""

import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.error_budget import History, Term
from pdfevo.laplace.operator.panels import WIDEST_PANEL, Panels

# Edges of two inputs that nearly coincide leave a sliver of a panel, which makes derivatives noisy.
# One edge is dropped if the sliver is under this fraction of its neighbour...
_SLIVER = 0.02
# ...and if that changes no term by more than this fraction, as it would at a step or a kink.
_UNCHANGED = 1e-10

_Modes = dict[tuple[Hashable, tuple[int, ...]], FloatArray]
"""Noise modes, keyed by the original input and by the members of it that they belong to."""


def terms_of(history: History, values: FloatArray) -> tuple[Term, ...]:
    """Write partons as terms of a sum. A sum gives its own terms, so that sums do not nest."""
    if history.terms and not history.steps:
        return history.terms
    return (Term(history, values, np.eye(values.shape[1]), tuple(range(len(values)))),)


def summed(terms: Iterable[Term], anchor_q2: float, particle: int | None) -> History:
    """The history of a sum. Its `origin` holds the node values."""
    merged: dict[Hashable, Term] = {}
    for term in terms:
        key = id(term.history), term.members
        earlier = merged.get(key)
        merged[key] = term._replace(matrix=earlier.matrix + term.matrix) if earlier else term
    kept = tuple(merged.values())
    panels = _common_panels(kept)
    values = np.sum([term.on(panels, term.history.panels, term.values) for term in kept], axis=0)
    noisy = tuple(term for term in kept if term.history.noise is not None and term.matrix.any())
    noise = SummedNoise(panels, noisy) if noisy else None
    caveats = tuple(dict.fromkeys(one for term in kept for one in term.history.caveats))
    return History(
        panels,
        read_only(values),
        noise,
        anchor_q2=anchor_q2,
        terms=kept,
        particle=particle,
        caveats=caveats,
    )


@dataclass(frozen=True, eq=False)
class SummedNoise:
    """The noise of a sum of `terms`, on its `panels`."""

    panels: Panels
    terms: tuple[Term, ...]

    def __call__(self) -> FloatArray:
        """The independent one-sigma shifts of the sum, from all the original inputs."""
        return np.concatenate(list(self.by_input().values()))

    def by_input(self) -> _Modes:
        """The independent one-sigma shifts of the sum, grouped by their original input."""
        total: _Modes = {}
        for term in self.terms:
            for (source, members), modes in _final_modes(term.history).items():
                # Each member of a set was rounded by itself, so different members are independent.
                key = source, tuple(members[index] for index in term.members)
                if term.history.panels != self.panels:
                    modes = term.history.panels.interpolate(modes, self.panels.v)
                total[key] = total.get(key, 0.0) + term.matrix @ modes
        return total

    def inputs(self) -> list[object]:
        """The noise of each original input."""
        each = [term.history.noise for term in self.terms]
        return [
            n for one in each for n in (one.inputs() if isinstance(one, SummedNoise) else [one])
        ]


def mode_labels(history: History) -> list[Hashable]:
    """A label for each independent source of noise, equal in all partons that share the source."""
    return [(key, i) for key, modes in _final_modes(history).items() for i in range(len(modes))]


def _final_modes(history: History) -> _Modes:
    if isinstance(history.noise, SummedNoise):
        found = history.noise.by_input()
        for step in history.steps:
            operator = step.operators[0]
            found = {key: operator.apply(history.panels, one)[:, 0] for key, one in found.items()}
        return found
    modes = history.modes
    assert modes is not None
    source: Hashable = getattr(history.noise, "identity", id(history.noise))
    if history.anchor_q2:  # it came from a set, and two fits of the same values have one noise
        source = hashlib.sha256(history.origin.tobytes()).digest(), len(modes)
    return {(source, tuple(range(len(history.origin)))): modes}


def _common_panels(terms: Sequence[Term]) -> Panels:
    """Panels with the edges of every term, on which each term is therefore represented exactly."""
    layouts = list(dict.fromkeys(term.history.panels for term in terms))
    if len(layouts) == 1:
        return layouts[0]
    end, m = min(one.edges[-1] for one in layouts), max(one.m for one in layouts)
    edges = sorted({min(edge, end) for one in layouts for edge in one.edges})
    index = 1
    while index < len(edges) - 1:
        left, middle, right = edges[index - 1 : index + 2]
        narrow, wide = sorted([middle - left, right - middle])
        is_sliver = narrow < _SLIVER * wide and narrow + wide <= WIDEST_PANEL
        if is_sliver and all(_is_smooth(term, left, right, m) for term in terms):
            del edges[index]
        else:
            index += 1
    return Panels(tuple(edges), m)


def _is_smooth(term: Term, left: float, right: float, m: int) -> bool:
    """Whether one polynomial represents a term between two values of v."""
    own = term.history.panels
    if not any(left < edge < right for edge in own.edges):
        return True
    trial = Panels((0.0, left, right) if left else (0.0, right), m)
    v = np.r_[np.linspace(left, right, 4 * m), [edge for edge in own.edges if left < edge < right]]
    exact = own.interpolate(term.values, v)
    change = np.abs(trial.interpolate(own.interpolate(term.values, trial.v), v) - exact)
    return bool((change <= _UNCHANGED * np.abs(exact).max(axis=(1, 2), keepdims=True)).all())
