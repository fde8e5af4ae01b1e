"""Knots for a new grid, and their division into blocks of one nf."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray, read_only
from pdfevo.formats.lhapdf.sets import MIN_X_KNOTS as FEWEST_X
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_X_STEP = 0.14
_SCALE_STEP = 0.04  # in ln α_s, roughly
_TOO_CLOSE = 1e-7  # knots nearer than this fraction would make a slope out of rounding


class Block(NamedTuple):
    """The scales of one block, in GeV², and the first member's nf there."""

    nf: int
    q2: FloatArray

    def nf_under(self, theory: Theory) -> int:
        """The block's nf for a member that may have other thresholds."""
        return theory.nf_at(q2=math.sqrt(self.q2[0] * self.q2[-1]))


@lru_cache(maxsize=8)
def default_x(x_min: float) -> FloatArray:
    """Knots that are logarithmic at small x and crowd where (1 - x)^n falls steeply."""
    fine = np.geomspace(x_min, 1, 20_000)
    spread = 0.6 * np.log(fine) - 6 * np.log(1.1 - fine)
    count = max(math.ceil((spread[-1] - spread[0]) / _X_STEP), 2 * FEWEST_X)
    knots = np.interp(np.linspace(spread[0], spread[-1], count + 1), spread, fine)
    return read_only(np.array([x_min, *(float(f"{knot:.5g}") for knot in knots[1:-1]), 1.0]))


def default_blocks(theories: Sequence[Theory], low: float, high: float) -> list[Block]:
    """Scales that are about even in ln α_s.

    They crowd towards the ends of each block, where LHAPDF's slopes are one-sided.
    """
    blocks = []
    for nf, first, last in _spans(theories, low, high):
        alphas = theories[0].coupling.alphas_at(Point(first, nf))
        log_lambda = 4 * math.pi / (beta_coefficients(nf)[0] * alphas)
        length = math.log1p(math.log(last / first) / log_lambda)
        even = np.linspace(0, 1, math.ceil(length / _SCALE_STEP) + 4)
        crowded = even - 0.75 * np.sin(2 * np.pi * even) / (2 * np.pi)
        inner = first * np.exp(log_lambda * np.expm1(length * crowded[1:-1]))
        blocks.append(Block(nf, np.array([first, *inner, last])))
    return blocks


def given_blocks(theories: Sequence[Theory], scales: FloatArray) -> list[Block]:
    """The given rising scales, with each member's thresholds as the ends of blocks."""
    blocks = []
    for nf, first, last in _spans(theories, scales[0], scales[-1]):
        inner = scales[(scales > first * (1 + _TOO_CLOSE)) & (scales < last * (1 - _TOO_CLOSE))]
        blocks.append(Block(nf, np.concatenate([[first], inner, [last]])))
    return blocks


def distinct(knots: FloatArray) -> FloatArray:
    """Sort knots and drop those that repeat."""
    rising = np.sort(knots, axis=None)
    return np.concatenate([rising[:1], rising[1:][rising[1:] * (1 - ROUNDING) > rising[:-1]]])


def _spans(theories: Sequence[Theory], low: float, high: float) -> list[tuple[int, float, float]]:
    inside = [
        threshold
        for threshold in sorted({q2 for theory in theories for q2 in theory.thresholds.values()})
        if low * (1 + _TOO_CLOSE) < threshold < high * (1 - _TOO_CLOSE)
    ]
    spans = pairwise([float(low), *inside, float(high)])
    return [(theories[0].nf_at(q2=math.sqrt(first * last)), first, last) for first, last in spans]
