"""Joining the members of a set into one grid."""

import dataclasses
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from pdfevo.arguments import Progress, allocate
from pdfevo.errors import FileFormatError, InputError, Remedy, SetNotFoundError
from pdfevo.formats.search import MemberSelection as Member
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.grid import Grid

MAX_STACK_BYTES = 8 * 2**30


def stack(
    grids: Iterable[Grid], numbers: tuple[int, ...], *, stacked: bool, progress: Progress | None
) -> Grid:
    """Join grids of one member each, which may come in any order, in the order of `numbers`."""
    couplings: dict[int, Coupling] = {}
    arrays: list[np.ndarray] = []
    for grid in grids:
        if not couplings:
            model = lead = grid
            arrays = _room_for(grid, len(numbers))
        (number,) = grid.members
        place, columns = numbers.index(number), _matching_columns(grid, model)
        for array, block in zip(arrays, grid.subgrids, strict=True):
            array[place] = block.xf[0, columns]
        couplings[number] = grid.member_couplings[0]
        lead = lead if place else grid
        if progress:
            progress(len(couplings), len(numbers))
    return lead.replace(
        subgrids=[
            dataclasses.replace(block, xf=array)
            for block, array in zip(lead.subgrids, arrays, strict=True)
        ],
        pids=model.pids,
        members=numbers,
        stacked=stacked,
        couplings=tuple(couplings[number] for number in numbers),
    )


def load_lone_file(
    path: Path,
    pattern: re.Pattern[str],
    member: Member | None,
    progress: Progress | None,
    *,
    read: Callable[[str, int], Grid],
    load_others: Callable[[str, Member], Grid],
) -> Grid:
    """Load a member that is named by its file; `pattern` finds its set's name and its number."""
    match = pattern.fullmatch(path.name)
    name, number = (match[1], int(match[2])) if match else (path.stem, 0)
    if match and member is not None and member != number:
        return load_others(name, member)
    if member not in (None, number, (0,), "all"):
        raise SetNotFoundError(f"{path} is one member, and its name does not lead to others")
    stacked = member not in (None, number)
    return stack([read(name, number)], (number,), stacked=stacked, progress=progress)


def _room_for(grid: Grid, count: int) -> list[np.ndarray]:
    size = count * sum(block.xf.nbytes for block in grid.subgrids)
    if size > MAX_STACK_BYTES:
        raise FileFormatError(
            f"{count} members of {grid.name} need {size / 2**30:.1f} GB, over the limit of "
            f"{MAX_STACK_BYTES / 2**30:g} GB; load them in parts, with ",
            Remedy("member=range(...)", "--member FIRST-LAST"),
        )
    return [allocate((count, *block.xf.shape[1:])) for block in grid.subgrids]


def _matching_columns(grid: Grid, model: Grid) -> list[int]:
    same_knots = len(grid.subgrids) == len(model.subgrids) and all(
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-10, atol=0)
        for block, other in zip(grid.subgrids, model.subgrids, strict=True)
        for ours, theirs in ((block.x, other.x), (block.q2, other.q2))
    )
    if not same_knots or set(grid.pids) != set(model.pids):
        raise InputError(
            f"members {model.members[0]} and {grid.members[0]} of {grid.name} have different "
            f"{'flavours' if same_knots else 'knots'}, so they cannot be stacked; "
            "load them one at a time"
        )
    return [grid.pids.index(pid) for pid in model.pids]
