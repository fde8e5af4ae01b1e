"""The blocks of a grid, filled by evolution."""

import math
from bisect import bisect_left
from itertools import accumulate

import numpy as np

from pdfevo.arguments import Progress, allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.routes import MAX_SCALES, Route, follow, routes
from pdfevo.formats.record import Subgrid
from pdfevo.grids.tabulating.knots import Block
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.theory import Theory

MAX_KNOTS = 2_000_000
"""In one member, x times Q²; published sets have about 10,000."""
MAX_BYTES = 8 * 2**30

_EVOLUTIONS_AT_ONCE = 4096  # members times scales; about 60 MB of working space
_KNOTS_AT_ONCE = 600_000  # likewise


def member_theories(source: Partons, theory: Theory | None) -> list[Theory]:
    """What each member evolves with, and with its anchor if it is truncated."""
    theories: dict[int, Theory] = {}
    for way in routes(source, np.empty(0), None, theory):
        theories |= dict.fromkeys(way.members or range(len(source.node_values)), way.theory)
    return [theories[member] for member in sorted(theories)]


def evolved_blocks(
    source: Partons,
    theory: Theory | None,
    blocks: list[Block],
    x: FloatArray,
    pids: tuple[int, ...],
    *,
    method: str,
    keep_frozen: bool,
    progress: Progress | None,
) -> tuple[Subgrid, ...]:
    """Evolve `source` to every scale of `blocks`; the options are those of `tabulate`."""
    scales = np.concatenate([block.q2 for block in blocks])
    sizes = [block.q2.size for block in blocks]
    members = len(source.node_values)
    xf = _room_for((members, len(pids), scales.size, x.size))
    ways = []
    for way in routes(source, np.empty(0), None, theory):
        nf = np.repeat([block.nf_under(way.theory) for block in blocks], sizes)
        ways.append(way._replace(ends=way.theory.scheme.points(scales, nf)))
    basis, v = ways[0].theory.dynamics.basis, -np.log(x)
    weights = np.equal.outer(pids, basis.pids) @ basis.from_stored
    step = max(min(_EVOLUTIONS_AT_ONCE, _KNOTS_AT_ONCE // x.size) // scales.size, 1)
    for first in range(0, members, step):
        part = slice(first, first + step)
        stored = source.panels.interpolate(follow(source, ways, method, part).swapaxes(1, 2), v)
        flat = xf[part].reshape(len(stored), len(pids), -1)
        np.matmul(weights, stored.reshape(len(stored), basis.size, -1), out=flat)
        if progress:
            progress(min(first + step, members), members)

    kept = _kept_frozen(source, ways, theory, keep_frozen)
    for way in ways:
        own = slice(None) if way.members is None else list(way.members)
        counts = [end.nf for end in way.ends]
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
    source: Partons, ways: list[Route], theory: Theory | None, keep: bool
) -> tuple[str, ...]:
    """The lowest knot holds all that is frozen, and gives devolution's warnings."""
    lowest, start, end = source, ways[0].start, min(way.ends[0] for way in ways)
    if end.q2 < start.q2 or end.nf < start.nf:
        lowest = evolve(source, q2=end.q2, nf=end.nf, theory=theory)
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
