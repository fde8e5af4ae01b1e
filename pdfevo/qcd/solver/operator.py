"""k(s) for all flavours along a route through thresholds.

In each sector, some light quarks are always active and are treated alike: each is multiplied by a
common factor, and each gains an equal share of what mixes into their sum. Everything else is a
matrix on the sector's `Rows`. An inactive heavy quark is frozen.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import Change, Rows, Sector
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.fixed_nf import solve_leg
from pdfevo.qcd.solver.matrices import product
from pdfevo.qcd.solver.threshold import cross_threshold
from pdfevo.qcd.theory import Theory


class Operator(NamedTuple):
    """k(s) in one sector; for several end points, each array gains a first axis."""

    light: ComplexArray
    """Shape (factors, len(s)): the common factor, then any others that ride along."""
    mixing: ComplexArray
    """Shape (rows, rows, len(s)): the matrix, less the common factor."""


def operators(
    theory: Theory,
    start: Point,
    ends: Sequence[Point],
    sector: Sector,
    s: ComplexArray,
    tightening: float = 1.0,
) -> Operator:
    """k(s) from `start` to each of `ends`; `tightening` divides the tolerance of the steps."""
    rows = theory.dynamics.rows(sector)
    order = sorted(range(len(ends)), key=lambda index: ends[index].nf)
    (light, mixing), done = _room(rows, len(ends), s.size), 0
    for nf, group in groupby((ends[index] for index in order), lambda end: end.nf):
        scales = tuple(end.q2 for end in group)
        from_q2, so_far = _entry(theory, start, nf, sector, s.tobytes(), tightening)
        leg = solve_leg(theory, sector, s, nf, from_q2, scales, tightening)
        families = [[q for q in family if q < nf] for family in theory.dynamics.families]
        here = slice(done, done := done + len(scales))
        _follow(so_far, rows, families, leg, Operator(light[here], mixing[here]))
    back = slice(None) if order == sorted(order) else np.argsort(order)
    return Operator(light[back], mixing[back])


def _room(rows: Rows, ends: int, points: int) -> Operator:
    """An empty operator. In memory the ends run within each row, as the engine takes them."""
    mixing = np.empty((rows.size, ends, rows.size, points), dtype=complex).swapaxes(0, 1)
    return Operator(np.empty((ends, rows.factors, points), dtype=complex), mixing)


@lru_cache(maxsize=64)
def _entry(
    theory: Theory, start: Point, nf: int, sector: Sector, points: bytes, tightening: float
) -> tuple[float, Operator]:
    """The scale at which the route first has `nf` flavours, and k(s) up to there."""
    s, rows = np.frombuffer(points, dtype=complex), theory.dynamics.rows(sector)
    if nf == start.nf:
        ones = np.ones_like(s)
        identity = np.multiply.outer(np.diag(np.arange(rows.size) != rows.alike_row), ones)
        return start.q2, Operator(np.tile(ones, (rows.factors, 1)), identity)
    upward = nf > start.nf
    before, heavy = (nf - 1, nf) if upward else (nf + 1, nf + 1)
    q2 = theory.thresholds[heavy]
    light, mixing = operators(theory, start, [Point(q2, before)], sector, s, tightening)
    if jump := cross_threshold(theory, sector, s, heavy, upward=upward):
        families = [list(range(heavy - 1)), [heavy - 1]]
        below, (light, mixing) = Operator(light[0], mixing[0]), _room(rows, 1, s.size)
        _follow(below, rows, families, jump, Operator(light, mixing))
    return q2, Operator(light[0], mixing[0])


def _follow(
    before: Operator, rows: Rows, families: list[list[int]], change: Change, out: Operator
) -> None:
    """Follow `before` by a change: each quark goes alone, and shares what its family gains."""
    count, places = len(families), [rows.places(family) for family in families]
    bosons = len(change.matrix) - count
    sums = np.array([*(before.mixing[own].sum(0) for own in places), *before.mixing[:bosons]])
    sums[0, rows.alike_row] += before.light[0]
    matrix = change.matrix.copy()
    matrix[range(count), range(count)] -= change.alone[:count]
    gains = product(matrix[:, :, :, None], sums[:, None, None])[:, 0]

    light, mixing = out
    mixing[:, :bosons] = gains[count:].swapaxes(0, 1)
    for frozen in set(range(bosons, rows.size)).difference(*places):
        mixing[:, frozen] = before.mixing[frozen]
    for family, own, alone, gain in zip(families, places, change.alone, gains, strict=False):
        share = gain / len(family)
        for row in own:
            np.multiply(before.mixing[row], alone[:, None], out=mixing[:, row])
            mixing[:, row] += len(rows.alike) * share if row == rows.alike_row else share
    light[:] = change.alone[[0, *range(count, len(change.alone))]].swapaxes(0, 1) * before.light
