"""Knots for a new grid, and their division into blocks of one nf."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray, read_only
from pdfevo.formats.lhapdf.writer import FEWEST_X
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_FEWEST_SCALES = 3  # that the LHAPDF library needs of a block

_X_STEP = 0.14
_SCALE_STEP = 0.04  # in ln α_s, roughly
_TOO_CLOSE = 1e-7  # knots nearer than this fraction would make a slope out of rounding


class Block(NamedTuple):
    """The scales of one block, in GeV²."""

    nf: int
    q2: FloatArray


@lru_cache(maxsize=8)
def default_x(x_min: float) -> FloatArray:
    """Knots that are logarithmic at small x and crowd where (1 - x)^n falls steeply."""
    fine = np.geomspace(x_min, 1, 20_000)
    spread = 0.6 * np.log(fine) - 6 * np.log(1.1 - fine)
    count = max(math.ceil((spread[-1] - spread[0]) / _X_STEP), 2 * FEWEST_X)
    knots = np.interp(np.linspace(spread[0], spread[-1], count + 1), spread, fine)
    return read_only(np.array([x_min, *(float(f"{knot:.5g}") for knot in knots[1:-1]), 1.0]))


def default_blocks(theory: Theory, low: float, high: float) -> list[Block]:
    """Scales that are about even in ln α_s.

    They crowd towards the ends of each block, where LHAPDF's slopes are one-sided.
    """
    blocks = []
    for nf, first, last in _spans(theory, low, high):
        alphas = theory.coupling.alphas_at(Point(first, nf))
        log_lambda = 4 * math.pi / (beta_coefficients(nf)[0] * alphas)
        length = math.log1p(math.log(last / first) / log_lambda)
        even = np.linspace(0, 1, math.ceil(length / _SCALE_STEP) + 4)
        crowded = even - 0.75 * np.sin(2 * np.pi * even) / (2 * np.pi)
        inner = first * np.exp(log_lambda * np.expm1(length * crowded[1:-1]))
        blocks.append(Block(nf, np.array([first, *inner, last])))
    return blocks


def given_blocks(theory: Theory, scales: FloatArray) -> list[Block]:
    """The given rising scales, with each threshold ending one block and starting the next."""
    blocks = []
    for nf, first, last in _spans(theory, scales[0], scales[-1]):
        inner = scales[(scales > first * (1 + _TOO_CLOSE)) & (scales < last * (1 - _TOO_CLOSE))]
        if inner.size + 2 < _FEWEST_SCALES:
            inner = np.array([math.sqrt(first * last)])
        blocks.append(Block(nf, np.concatenate([[first], inner, [last]])))
    return blocks


def distinct(knots: FloatArray) -> FloatArray:
    """Sort knots and drop those that repeat."""
    rising = np.sort(knots, axis=None)
    return rising[np.diff(rising, prepend=0.0) > ROUNDING * rising]


def _spans(theory: Theory, low: float, high: float) -> list[tuple[int, float, float]]:
    inside = [
        threshold
        for threshold in sorted(set(theory.thresholds.values()))
        if low * (1 + _TOO_CLOSE) < threshold < high * (1 - _TOO_CLOSE)
    ]
    spans = list(pairwise([float(low), *inside, float(high)]))
    counts = theory.scheme.nf_values([math.sqrt(first * last) for first, last in spans], None)
    return [(nf, *span) for nf, span in zip(counts.tolist(), spans, strict=True)]
