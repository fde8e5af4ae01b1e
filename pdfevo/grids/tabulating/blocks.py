"""Choosing the knots of a new grid, in blocks of fixed nf, and filling them by evolution."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from pdfevo.arguments import ROUNDING, Progress, allocate
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError, Remedy, UnresolvedError, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.members import StackOperator
from pdfevo.evolution.operator import MAX_SCALES, EvolutionOperator
from pdfevo.evolution.partons import Partons
from pdfevo.formats.lhapdf.sets import MIN_X_KNOTS
from pdfevo.formats.record import Subgrid
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# The spacing of the default knots. Smaller steps make look-ups more accurate and files larger;
# tests/grids/tabulating/test_tabulate.py bounds the error of a look-up between them.
_X_STEP = 0.14
_SCALE_STEP = 0.04  # in ln α_s, roughly
_TOO_CLOSE = 1e-7  # between knots nearer than this fraction, a slope would be mostly rounding

MAX_KNOTS = 2_000_000
"""The limit on the knots of one member. Published sets have about 10,000."""
MAX_BYTES = 8 * 2**30

_EVOLUTIONS_AT_ONCE = 4096  # members times scales; about 60 MB of working space
_KNOTS_AT_ONCE = 600_000  # likewise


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
    count = max(math.ceil((spread[-1] - spread[0]) / _X_STEP), 2 * MIN_X_KNOTS)
    knots = np.interp(np.linspace(spread[0], spread[-1], count + 1), spread, fine)
    return read_only(np.array([x_min, *(float(f"{knot:.5g}") for knot in knots[1:-1]), 1.0]))


def default_blocks(theories: Sequence[Theory], low: float, high: float) -> list[Block]:
    """Blocks of fixed nf from `low` to `high`, with knots about evenly spaced in ln α_s.

    The knots crowd towards the ends of each block, where LHAPDF's slopes are one-sided.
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


def evolved_blocks(
    source: Partons, blocks: list[Block], x: FloatArray, pids: tuple[int, ...], **options: Any
) -> tuple[Subgrid, ...]:
    """Evolve `source` to every scale of `blocks`; the options are those of `tabulate`."""
    try:
        return _evolved_blocks(source, blocks, x, pids, **options)
    except UnresolvedError:
        if (earlier := source.before_last_step()) is None:
            raise
    return evolved_blocks(earlier, blocks, x, pids, **options)  # as `EvolutionOperator` does


def _evolved_blocks(
    source: Partons,
    blocks: list[Block],
    x: FloatArray,
    pids: tuple[int, ...],
    *,
    method: str,
    keep_frozen: bool,
    progress: Progress | None,
) -> tuple[Subgrid, ...]:
    scales = np.concatenate([block.q2 for block in blocks])
    sizes = [block.q2.size for block in blocks]
    members = len(source.node_values)
    xf = _room_for((members, len(pids), scales.size, x.size))
    source.check_not_varied()
    groups = source.member_groups()
    operators = tuple(
        EvolutionOperator(
            group.theory,
            from_q2=source.q2,
            from_nf=group.nf,
            to_q2=scales,
            to_nf=np.repeat([block.nf_under(group.theory) for block in blocks], sizes),
            method=method,
        )
        for group in groups
    )
    stack = StackOperator(
        tuple(operator.on_nodes for operator in operators), tuple(group.members for group in groups)
    )
    basis, v = groups[0].theory.dynamics.basis, -np.log(x)
    weights = np.equal.outer(pids, basis.pids) @ basis.from_stored
    step = max(min(_EVOLUTIONS_AT_ONCE, _KNOTS_AT_ONCE // x.size) // scales.size, 1)
    for first in range(0, members, step):
        part = slice(first, first + step)
        evolved = stack.apply(source.panels, source.node_values, part)
        stored = source.panels.interpolate(evolved.swapaxes(1, 2), v)
        flat = xf[part].reshape(len(stored), len(pids), -1)
        np.matmul(weights, stored.reshape(len(stored), basis.size, -1), out=flat)
        if progress:
            progress(min(first + step, members), members)

    # Below its threshold a quark is set to exactly zero, unless something of it is frozen there.
    kept = _kept_frozen(source, operators, keep_frozen)
    for group, operator in zip(groups, operators, strict=True):
        own = slice(None) if len(groups) == 1 else list(group.members)
        counts = [end.nf for end in operator.ends]
        for column, pid in enumerate(pids):
            if abs(pid) <= len(QUARKS) and QUARKS[abs(pid) - 1] not in kept:
                xf[own, column, : bisect_left(counts, abs(pid))] = 0.0
    return tuple(
        Subgrid(x, block.q2, xf[:, :, end - block.q2.size : end], block.nf)
        for block, end in zip(blocks, accumulate(sizes), strict=True)
    )


def _room_for(shape: tuple[int, int, int, int]) -> FloatArray:
    members, _, scales, count = shape
    if scales * count > MAX_KNOTS or scales > MAX_SCALES:
        raise InputError(
            f"a table of {count:,} values of x by {scales:,} scales is over the limit of "
            f"{MAX_KNOTS:,} knots and {MAX_SCALES:,} scales; look-ups interpolate, so a few "
            "hundred of each are enough"
        )
    if (size := 8 * math.prod(shape)) > MAX_BYTES:
        raise InputError(
            f"a table of {members:,} members needs {size / 2**30:.3g} GB, over the limit of "
            f"{MAX_BYTES / 2**30:g} GB; take fewer members or knots at a time"
        )
    return allocate(shape)


def _kept_frozen(
    source: Partons, operators: tuple[EvolutionOperator, ...], keep: bool
) -> tuple[str, ...]:
    """The frozen quarks to keep, found by evolving to the lowest knot, which may give warnings."""
    lowest, start, end = source, operators[0].start, min(one.ends[0] for one in operators)
    if end.q2 < start.q2 or end.nf < start.nf:
        lowest = evolve(source, q2=end.q2, nf=end.nf)
    kept = lowest.frozen if keep else ()
    if set(kept) - set(source.frozen):
        warn(
            (
                f"devolution leaves some {' and '.join(kept)} quarks below their threshold, and "
                "the grid keeps them; ",
                Remedy("keep_frozen=False", "--drop-frozen"),
                " sets them to zero",
            )
        )
    return kept
