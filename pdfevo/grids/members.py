"""Choosing members of a set, and stacking them into one grid."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import groupby, islice
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pdfevo.errors import FileFormatError, InputError, SetNotFoundError
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.grid import Grid, Progress

MAX_MEMBERS = 10_000
MAX_STACK_BYTES = 8 * 2**30

Member = int | Sequence[int] | Literal["all"]


def ranges(numbers: Iterable[int]) -> str:
    """Numbers as text, such as "member 2" or "members 1, 3-52"."""
    ordered = sorted(numbers)
    groups = groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    listed = ", ".join(parts[:20]) + ", ..." * (len(parts) > 20)
    return f"member{'s' * (len(ordered) > 1)} {listed}"


def checked_member(member: Any) -> int | tuple[int, ...] | Literal["all"]:
    """Check the `member` argument of `load`."""
    if isinstance(member, str) and member.lower() == "all":
        return "all"
    many = isinstance(member, Iterable) and not isinstance(member, str | bytes)
    many = many and getattr(member, "ndim", 1) > 0
    numbers = list(islice(member, MAX_MEMBERS + 1)) if many else [member]
    valid = all(
        isinstance(n, Integral) and not isinstance(n, bool) and int(n) >= 0 for n in numbers
    )
    if not valid or not 0 < len(numbers) == len(set(numbers)) <= MAX_MEMBERS:
        raise InputError(
            f"member must be a number from 0 up, a list of different ones, or 'all'; not {member!r}"
        )
    return tuple(map(int, numbers)) if many else int(member)


def choose(member: Member, total: int, present: Collection[int], where: str) -> tuple[int, ...]:
    """The numbers that `member` asks for, in a set of `total` of which some are present."""
    if isinstance(member, str):
        wanted = tuple(range(total))
    else:
        wanted = (member,) if isinstance(member, int) else tuple(member)
    beyond = [number for number in wanted if number >= total]
    if beyond:
        raise SetNotFoundError(f"{where} has {ranges(range(total))}, and no {ranges(beyond)}")
    missing = [number for number in wanted if number not in present]
    if missing:
        found = f"only {ranges(present)}" if present else "none"
        raise SetNotFoundError(
            f"{where} is incomplete: it is missing {ranges(missing)}. Of its {total} members it "
            f"has {found}; fetch the set again, or ask for those that are there"
        )
    return wanted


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
        couplings[number] = grid._member_couplings[0]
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
            f"{MAX_STACK_BYTES / 2**30:g} GB; load them in parts, with member=range(...)"
        )
    return [np.empty((count, *block.xf.shape[1:])) for block in grid.subgrids]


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
