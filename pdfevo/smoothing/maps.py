"""One smooth fit for all members of each series, so that a stack is fitted linearly."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.evidence import Neighbours
from pdfevo.smoothing.fit import Fit, Smoother

_STRAY_PULL = 30.0  # a member's r.m.s. distance from its curve, in units of the noise
_STRAYS_HEARD = 7
_HEARINGS = 4
_VALUES_AT_ONCE = 20_000  # series are fitted side by side, as far as memory allows


class Source(Protocol):
    """Values on knots, and what is known of them before any fit."""

    values: FloatArray
    """Shape (members, series, knots)."""
    at_one: FloatArray
    """The values at x = 1, of shape (members, series); zero if there is no such knot."""
    zeros_are_real: bool
    """False if a zero may stand for a negative value."""

    def noise(self, series: int, members: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """The noise that the knots are known to have, and what clipping at zero would add."""

    def neighbours(self, series: int, members: Sequence[int]) -> Neighbours | None:
        """The series at the scales around, if there are any."""


class Map(NamedTuple):
    """The fit of one series, the members that set it, and their `Source.noise`."""

    row: int
    fit: Fit
    members: list[int]
    known: FloatArray
    clipping: FloatArray


def learn_maps(smoother: Smoother, source: Source, find_jitter: bool) -> Iterator[Map]:
    """A map for each series that is not zero.

    The leading member sets it. If that map would lose the structure of other members, those
    that it serves worst have a say too.
    """

    def learn(heard: dict[int, list[int]]) -> list[Map]:
        known, clipping = np.swapaxes([source.noise(*one) for one in heard.items()], 0, 1)
        values = np.array([source.values[members, row] for row, members in heard.items()])
        fits = smoother.fit(values, np.hypot(known, clipping), find_jitter=find_jitter)
        return list(map(Map, heard, fits, heard.values(), known, clipping))

    present = source.values.any(axis=2)
    rows = np.flatnonzero(present.any(axis=0)).tolist()
    leads, count = np.argmax(present, axis=0), max(_VALUES_AT_ONCE // smoother.x.size, 1)
    for start in range(0, len(rows), count):
        for one in learn({row: [int(leads[row])] for row in rows[start : start + count]}):
            for _ in range(_HEARINGS - 1):
                misfit = np.sqrt(np.square(one.fit.pulls(source.values[:, one.row])).mean(axis=1))
                worst = np.argsort(-misfit, kind="stable")[:_STRAYS_HEARD]
                strays = worst[misfit[worst] > _STRAY_PULL * max(misfit[one.members].max(), 1)]
                if not strays.size:
                    break
                [one] = learn({one.row: [*one.members, *strays.tolist()]})
            yield one
