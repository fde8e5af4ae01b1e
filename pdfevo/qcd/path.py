"""The route between two points of evolution, as legs of fixed nf."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pdfevo.qcd.theory import Theory


class Point(NamedTuple):
    """A factorisation scale in GeV² and a number of active flavours."""

    q2: float
    nf: int


class Leg(NamedTuple):
    """A stretch of evolution at fixed nf; it can run either way, or have no length."""

    nf: int
    from_q2: float
    to_q2: float


def legs(theory: Theory, start: Point, end: Point) -> list[Leg]:
    """Split the route at the thresholds; a matching lies between each leg and the next."""
    direction = 1 if end.nf >= start.nf else -1
    route, q2 = [], start.q2
    for nf in range(start.nf, end.nf, direction):
        threshold = theory.thresholds[max(nf, nf + direction)]
        route.append(Leg(nf, q2, threshold))
        q2 = threshold
    return [*route, Leg(end.nf, q2, end.q2)]
