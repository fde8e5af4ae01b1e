"""Warnings that partons carry with them, and that apply only at some scales.

A published set may pass a closure test at some scales and fail at others. When partons are taken
from the set, their final scale is not yet known, so the warning waits until they are evolved.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pdfevo.errors import AccuracyWarning, Part, warn


class Caveat(NamedTuple):
    """A warning for results within an open range of Q², in GeV²."""

    q2_range: tuple[float, float]
    message: tuple[Part, ...]


def warn_of_caveats(caveats: Iterable[Caveat], from_q2: float, to_q2: Sequence[float]) -> None:
    """Give each warning whose range holds one of the final scales, unless nothing is evolved."""
    for (low, high), message in caveats:
        if any(low < q2 < high and q2 != from_q2 for q2 in to_q2):
            warn(message, AccuracyWarning)
