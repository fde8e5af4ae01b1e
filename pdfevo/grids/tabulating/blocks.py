"""The blocks of a grid, filled by evolution."""

import math
from bisect import bisect_left
from itertools import accumulate

import numpy as np

from pdfevo.arguments import Progress, allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.members import StackOperator
from pdfevo.evolution.operator import MAX_SCALES, EvolutionOperator
from pdfevo.evolution.partons import Partons
from pdfevo.formats.record import Subgrid
from pdfevo.grids.tabulating.knots import Block
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.theory import Theory

MAX_KNOTS = 2_000_000
"""In one member, x times Q²; published sets have about 10,000."""
MAX_BYTES = 8 * 2**30

_EVOLUTIONS_AT_ONCE = 4096  # members times scales; about 60 MB of working space
_KNOTS_AT_ONCE = 600_000  # likewise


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
    groups = source.member_groups(theory)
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
    stack = StackOperator(operators, tuple(group.members for group in groups))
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
    kept = _kept_frozen(source, operators, theory, keep_frozen)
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
    source: Partons, operators: tuple[EvolutionOperator, ...], theory: Theory | None, keep: bool
) -> tuple[str, ...]:
    """The frozen quarks to keep. Evolving to the lowest knot finds them, and gives any warnings."""
    lowest, start, end = source, operators[0].start, min(one.ends[0] for one in operators)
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
