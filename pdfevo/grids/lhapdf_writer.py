"""Writing a grid as an LHAPDF6 set."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, OutputError
from pdfevo.files import PathLike, as_path, atomic_folder, check_destination
from pdfevo.grids.grid import Grid, Progress
from pdfevo.grids.interpolation import Surface
from pdfevo.grids.knots import FEWEST_X
from pdfevo.grids.lhapdf_info import set_metadata
from pdfevo.grids.lhapdf_sets import owner
from pdfevo.grids.members import MAX_MEMBERS
from pdfevo.grids.search import entries
from pdfevo.grids.subgrid import Subgrid
from pdfevo.grids.text import MAX_FILE_BYTES, MAX_KNOTS, MAX_LINES
from pdfevo.grids.yaml_header import format_header

# Twelve digits: devolution magnifies rounding, and q - qbar at small x cancels eight of them.
_VALUE = "% .11e"
_SMALLEST = 1e-300  # C++ streams fail on subnormal numbers


def check_set_destination(path: PathLike, *, overwrite: bool) -> Path:
    """Refuse a place where a set cannot or must not be written; call it before a long job."""
    folder = as_path(path)
    name = folder.name
    like_a_file = name.endswith((".gz", ".info", ".csv", ".dat"))
    if not name or name[0] == "." or not name.isprintable() or like_a_file:
        raise InputError(
            f"a set is a folder whose last part is the set's name, such as sets/MySet; not {path!r}"
        )
    empty = os.path.isdir(folder) and os.access(folder, os.R_OK) and not entries(folder)
    check_destination(folder, overwrite=overwrite or empty, folder=True)
    foreign = [
        entry
        for entry in entries(folder)
        if not (owner(entry.removeprefix("._")) == name or entry == ".DS_Store")
        or os.path.isdir(folder / entry)
    ]
    if foreign:
        raise OutputError(
            f"{folder} holds {foreign[0]}, which is no part of a set called {name}, so it will "
            "not be overwritten; move that away, or choose another name"
        )
    return folder


def write_set(
    grid: Grid,
    path: PathLike,
    changes: Mapping[str, Any],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Carry out `Grid.write_lhapdf`; `changes` are the user's own keys."""
    folder = check_set_destination(path, overwrite=overwrite)
    grid = grid.replace(subgrids=_writable_blocks(grid))
    info, headers = set_metadata(grid, folder.name, changes)
    with atomic_folder(folder, overwrite=True) as draft:
        (draft / f"{folder.name}.info").write_bytes(format_header(info).encode())
        for member, header in enumerate(headers):
            text = format_header(header) + "---\n" + "".join(_block_texts(grid, member))
            (draft / f"{folder.name}_{member:04d}.dat").write_bytes(text.encode())
            if progress:
                progress(member + 1, len(headers))
        check_set_destination(path, overwrite=overwrite)
    return folder


def _block_texts(grid: Grid, member: int) -> Iterator[str]:
    row = " ".join([_VALUE] * len(grid.pids)) + "\n"
    for block in grid.subgrids:
        values = block.xf[member].T.ravel()
        values = np.where(np.abs(values) < _SMALLEST, 0.0, values)
        yield " ".join(map(_knot_text, block.x)) + "\n"
        yield " ".join(map(_knot_text, np.sqrt(block.q2))) + "\n"
        yield " ".join(map(str, grid.pids)) + "\n"
        yield (row * (block.x.size * block.q2.size)) % tuple(values.tolist())
        yield "---\n"


def _knot_text(knot: float) -> str:
    return np.format_float_scientific(knot, min_digits=6)


def _writable_blocks(grid: Grid) -> list[Subgrid]:
    """Blocks as the C++ library needs them: the same x knots, and three Q knots or more."""
    wide = [block for block in grid.subgrids if block.q2.size > 1]
    for block in grid.subgrids:
        # A lone knot that is the far side of a threshold at the grid's end can be spared.
        if not any(other.covers(block.q2[0]) for other in wide):
            raise InputError(
                f"{grid.name} has a block with only one scale, Q² = {block.q2[0]:g} GeV², and "
                "an LHAPDF set needs a range; tabulate at more scales"
            )
        if not np.isfinite(block.xf).all():
            raise InputError(f"{grid.name} has values that are not finite, so it is not written")
    x = grid.x
    x = x[(x >= max(block.x[0] for block in wide)) & (x <= min(block.x[-1] for block in wide))]
    if x.size < FEWEST_X:
        raise InputError(f"an LHAPDF set needs at least four x knots, and {grid.name} has {x.size}")
    _check_readable(grid, x.size, sum(block.q2.size for block in wide))

    blocks: list[Subgrid] = []
    for block in wide:
        q2 = block.q2.copy()
        if blocks and not math.isclose(q2[0], blocks[-1].q2[-1], rel_tol=2 * ROUNDING):
            raise InputError(
                f"the blocks of {grid.name} do not meet at Q² = {q2[0]:g} GeV², as those of an "
                "LHAPDF set must"
            )
        if blocks:
            q2[0] = blocks[-1].q2[-1]
        if q2.size == 2:
            q2 = np.insert(q2, 1, math.sqrt(q2[0] * q2[1]))
        same = (q2.size, x.size) == block.xf.shape[2:] and np.array_equal(x, block.x)
        blocks.append(
            Subgrid(x, q2, block.xf if same else _resampled(grid, block, x, q2), block.nf)
        )
    return blocks


def _check_readable(grid: Grid, x_knots: int, q_knots: int) -> None:
    rows = x_knots * q_knots
    size = rows * len(grid.pids) * len(_VALUE % 1 + " ")
    if max(x_knots, q_knots) > MAX_KNOTS or rows > 0.99 * MAX_LINES or size > 0.99 * MAX_FILE_BYTES:
        raise InputError(
            f"{x_knots} x knots by {q_knots} Q knots is beyond the limits of what load reads back "
            f"({MAX_KNOTS:,} knots, {MAX_FILE_BYTES // 2**20} MB a member); use fewer knots"
        )
    if len(grid.members) > MAX_MEMBERS:
        raise InputError(f"an LHAPDF set has at most {MAX_MEMBERS:,} members")


def _resampled(grid: Grid, block: Subgrid, x: FloatArray, q2: FloatArray) -> FloatArray:
    surface = Surface(
        block.x, block.q2, block.xf.reshape(-1, *block.xf.shape[2:]), grid.interpolation
    )
    values = surface(np.tile(x, q2.size), np.repeat(q2, x.size))
    return values.reshape(*block.xf.shape[:2], q2.size, x.size)
