"""The flavour scheme: the number of active flavours, nf, at each scale.

An evolution is split at the heavy-quark thresholds into segments of fixed nf. The partons are
evolved along each segment, and matched across the threshold between one segment and the next.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING
from pdfevo.errors import InputError


class Point(NamedTuple):
    """A factorisation scale in GeV² and a number of active flavours."""

    q2: float
    nf: int


class Segment(NamedTuple):
    """A part of an evolution with fixed nf. It can go up or down in scale, or have zero length."""

    nf: int
    from_q2: float
    to_q2: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """Either a fixed number of flavours, or the thresholds at which that number changes.

    Attributes
    ----------
    fixed_nf : int or None
        The number of flavours, if it never changes.
    thresholds : dict
        The μ_f² in GeV² at which nf changes, keyed by the nf above it.
    matching_logs : dict
        ln(μ_f²/m²) at each threshold, where m is the mass of the heavy quark.
    msbar : bool
        Whether the masses m are MS-bar masses m(m), as opposed to pole masses.
    """

    fixed_nf: int | None
    thresholds: dict[int, float]
    matching_logs: dict[int, float]
    msbar: bool

    @property
    def nf_range(self) -> range:
        """The numbers of flavours that occur in the scheme."""
        lowest = self.fixed_nf or 3
        return range(lowest, lowest + len(self.thresholds) + 1)

    def nearest_nf(self, nf: int) -> int:
        """The number of flavours in the scheme that is nearest to `nf`."""
        return self.fixed_nf or min(nf, self.nf_range[-1])

    def point(self, q2: float, nf: int | None, name: str = "nf") -> Point:
        """Do what `points` does for a single scale, without the cost of making arrays."""
        for threshold in self.thresholds.values():
            if abs(q2 - threshold) <= ROUNDING * threshold:
                q2 = threshold
        if nf is None:
            nf = self.nf_range[sum(q2 >= threshold for threshold in self.thresholds.values())]
        elif not (isinstance(nf, int) and nf in self.nf_range):
            (nf,) = self.nf_values([q2], nf, name).tolist()
        return Point(float(q2), nf)

    def points(self, q2: ArrayLike, nf: ArrayLike | None) -> tuple[Point, ...]:
        """Pair each scale with its nf. A scale within rounding of a threshold is moved onto it."""
        scales = np.array(q2, dtype=float, ndmin=1)
        if not scales.size and nf is None:
            return ()
        for threshold in self.thresholds.values():
            scales[np.abs(scales - threshold) <= ROUNDING * threshold] = threshold
        return tuple(map(Point, scales.tolist(), self.nf_values(scales, nf).tolist()))

    def nf_values(self, q2: ArrayLike, nf: ArrayLike | None, name: str = "nf") -> np.ndarray:
        """The number of active flavours at each factorisation scale.

        A given `nf` is checked, and is called `name` in error messages. Otherwise the thresholds
        decide, and exactly at a threshold the larger number is used.
        """
        lowest, highest = self.nf_range[0], self.nf_range[-1]
        if nf is None:
            thresholds = list(self.thresholds.values())
            return np.asarray(
                lowest + np.searchsorted(thresholds, np.multiply(q2, 1 + ROUNDING), "right")
            )
        counts = np.asarray(nf)
        if counts.ndim and counts.shape != np.shape(q2):
            raise InputError(f"{name} must be one number, or one for each scale")
        for count in dict.fromkeys(counts.ravel().tolist()):
            if not lowest <= flavour_count(count, name) <= highest:
                allowed = f"is fixed at {lowest}" if self.fixed_nf else f"runs from 3 to {highest}"
                raise InputError(f"{name} = {count} is not in this theory, whose nf {allowed}")
        return np.full(np.shape(q2), counts, dtype=int)

    def anchor(self, nf: int, input_q2: float) -> float:
        """The scale from which the truncated solution with `nf` flavours is expanded.

        It is the scale of the input, `input_q2`, if `nf` flavours are active there. Otherwise it is
        the threshold at which the last of them becomes active, or for nf = 3 the charm threshold.
        """
        return input_q2 if self.nf_values(input_q2, None) == nf else self.thresholds[max(nf, 4)]

    def segments(self, start: Point, end: Point) -> list[Segment]:
        """Split the evolution from `start` to `end` at the thresholds, in the order of travel."""
        direction = 1 if end.nf >= start.nf else -1
        segments, q2 = [], start.q2
        for nf in range(start.nf, end.nf, direction):
            threshold = self.thresholds[max(nf, nf + direction)]
            segments.append(Segment(nf, q2, threshold))
            q2 = threshold
        return [*segments, Segment(end.nf, q2, end.q2)]


def flavour_count(nf: Any, name: str) -> int:
    """Return `nf` as an int, refusing anything but 3, 4, 5 or 6."""
    if (not isinstance(nf, int) and np.ndim(nf)) or nf not in (3, 4, 5, 6):
        raise InputError(f"{name} must be 3, 4, 5 or 6, not {nf!r}")
    return int(nf)
