"""Warnings that partons carry with them, and that apply only at some scales.

A published set may follow its own evolution at some scales and not at others. When partons are
taken from it, it is not yet known where they will be evolved to, so the warning has to wait.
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
