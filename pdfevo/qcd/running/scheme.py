"""The flavour scheme: which nf a scale has, and the route between two points of evolution."""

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


class Leg(NamedTuple):
    """A stretch of evolution at fixed nf; it can run either way, or have no length."""

    nf: int
    from_q2: float
    to_q2: float


@dataclass(frozen=True, eq=False)
class Scheme:
    """A fixed nf, or thresholds.

    Attributes
    ----------
    fixed_nf : int or None
        The number of flavours, if it never changes.
    thresholds : dict
        The μ_f² in GeV² at which nf changes, keyed by the nf above it.
    matching_logs : dict
        ln(μ_f²/m²) there.
    msbar : bool
        Whether the masses m are m(m), and not pole masses.
    """

    fixed_nf: int | None
    thresholds: dict[int, float]
    matching_logs: dict[int, float]
    msbar: bool

    @property
    def nf_range(self) -> range:
        """The numbers of flavours that it has."""
        lowest = self.fixed_nf or 3
        return range(lowest, lowest + len(self.thresholds) + 1)

    def nearest_nf(self, nf: int) -> int:
        """The nearest number of flavours that it has."""
        return self.fixed_nf or min(nf, self.nf_range[-1])

    def point(self, q2: float, nf: int | None, name: str = "nf") -> Point:
        """One of `points`, without the cost of arrays."""
        for threshold in self.thresholds.values():
            if abs(q2 - threshold) <= ROUNDING * threshold:
                q2 = threshold
        if nf is None:
            nf = self.nf_range[sum(q2 >= threshold for threshold in self.thresholds.values())]
        elif not (isinstance(nf, int) and nf in self.nf_range):
            (nf,) = self.nf_values([q2], nf, name).tolist()
        return Point(float(q2), nf)

    def points(self, q2: ArrayLike, nf: ArrayLike | None) -> tuple[Point, ...]:
        """Pair scales with their nf, and move those within rounding of a threshold onto it."""
        scales = np.array(q2, dtype=float, ndmin=1)
        if not scales.size and nf is None:
            return ()
        for threshold in self.thresholds.values():
            scales[np.abs(scales - threshold) <= ROUNDING * threshold] = threshold
        return tuple(map(Point, scales.tolist(), self.nf_values(scales, nf).tolist()))

    def nf_values(self, q2: ArrayLike, nf: ArrayLike | None, name: str = "nf") -> np.ndarray:
        """The nf of each factorisation scale: the one asked for, checked, or the default."""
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
        """Where a truncated solution with `nf` flavours starts, for an input at `input_q2`.

        It is the input's scale if that has this nf, and otherwise the threshold below; with three
        flavours there is none below, so it is the one above.
        """
        return input_q2 if self.nf_values(input_q2, None) == nf else self.thresholds[max(nf, 4)]

    def legs(self, start: Point, end: Point) -> list[Leg]:
        """Split the route at the thresholds; a matching lies between each leg and the next."""
        direction = 1 if end.nf >= start.nf else -1
        route, q2 = [], start.q2
        for nf in range(start.nf, end.nf, direction):
            threshold = self.thresholds[max(nf, nf + direction)]
            route.append(Leg(nf, q2, threshold))
            q2 = threshold
        return [*route, Leg(end.nf, q2, end.q2)]


def flavour_count(nf: Any, name: str) -> int:
    """Check a number of flavours."""
    if (not isinstance(nf, int) and np.ndim(nf)) or nf not in (3, 4, 5, 6):
        raise InputError(f"{name} must be 3, 4, 5 or 6, not {nf!r}")
    return int(nf)
