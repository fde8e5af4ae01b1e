"""Writing a record as an LHAPDF6 set."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdfevo.arguments import Progress
from pdfevo.errors import InputError, OutputError
from pdfevo.files import PathLike, as_path, atomic_folder, check_destination
from pdfevo.formats.lhapdf.header import format_header
from pdfevo.formats.lhapdf.sets import owner
from pdfevo.formats.members import MAX_MEMBERS
from pdfevo.formats.record import Record
from pdfevo.formats.search import entries
from pdfevo.formats.text import MAX_FILE_BYTES, MAX_KNOTS, MAX_LINES

FEWEST_X = 4
"""The knots in x that the LHAPDF library needs."""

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
    record: Record,
    path: PathLike,
    info: Mapping[str, Any],
    headers: Sequence[Mapping[str, Any]],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Write the values, with `info` as the ``.info`` file and a header for each member."""
    folder = check_set_destination(path, overwrite=overwrite)
    with atomic_folder(folder, overwrite=True) as draft:
        (draft / f"{folder.name}.info").write_bytes(format_header(info).encode())
        for member, header in enumerate(headers):
            text = format_header(header) + "---\n" + "".join(_block_texts(record, member))
            (draft / f"{folder.name}_{member:04d}.dat").write_bytes(text.encode())
            if progress:
                progress(member + 1, len(headers))
        check_set_destination(path, overwrite=overwrite)
    return folder


def _block_texts(record: Record, member: int) -> Iterator[str]:
    row = " ".join([_VALUE] * len(record.pids)) + "\n"
    for block in record.subgrids:
        values = block.xf[member].T.ravel()
        values = np.where(np.abs(values) < _SMALLEST, 0.0, values)
        yield " ".join(map(_knot_text, block.x)) + "\n"
        yield " ".join(map(_knot_text, np.sqrt(block.q2))) + "\n"
        yield " ".join(map(str, record.pids)) + "\n"
        yield (row * (block.x.size * block.q2.size)) % tuple(values.tolist())
        yield "---\n"


def _knot_text(knot: float) -> str:
    return np.format_float_scientific(knot, min_digits=6)


def check_readable(record: Record, x_knots: int, q_knots: int) -> None:
    """Refuse a set that would be too large to read back."""
    rows = x_knots * q_knots
    size = rows * len(record.pids) * len(_VALUE % 1 + " ")
    if max(x_knots, q_knots) > MAX_KNOTS or rows > 0.99 * MAX_LINES or size > 0.99 * MAX_FILE_BYTES:
        raise InputError(
            f"{x_knots} x knots by {q_knots} Q knots is beyond the limits of what load reads back "
            f"({MAX_KNOTS:,} knots, {MAX_FILE_BYTES // 2**20} MB a member); use fewer knots"
        )
    if len(record.members) > MAX_MEMBERS:
        raise InputError(f"an LHAPDF set has at most {MAX_MEMBERS:,} members")
