"""Reading one member of an LHAPDF6 set, in the format ``lhagrid1``.

    PdfType: central        a YAML header
    ---
    1e-6 1e-5 ... 1         the knots in x
    1.0 1.1 ... 1.4         the knots in Q, in GeV
    -5 -4 ... 5 21          the PDG ids of the flavours
    0.0 0.0 ... 132.4       xf of each flavour: one row for each (x, Q), with Q running fastest
    ---                     more blocks may follow, usually one for each number of flavours

Some programs write knots above x = 1, the gluon twice, or a Q knot twice. We accept such a block
only if its values show that repairing it loses nothing.
"""

import dataclasses
from bisect import bisect
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError, Remedy
from pdfevo.formats.lhapdf.fast_rows import AbridgedFile
from pdfevo.formats.lhapdf.header import Header, parse_header
from pdfevo.formats.record import GLUON_ID, SAME_SCALE, Record, Subgrid
from pdfevo.formats.search import MAX_MEMBERS
from pdfevo.formats.text import Diagnostic, TextFile, parse_number, quoted, significant_digits

MAX_BLOCKS = 100
MAX_FLAVOURS = 100

_TRUNCATED = "the file ends within a block; it is truncated, so fetch it again"
_Block = tuple[Subgrid, list[int]]  # values, and the flavour ids of their columns


class LhapdfMember(NamedTuple):
    """The values and the metadata of one member, and whether its set has an ``.info`` file.

    `header` includes the keys of the set, and `own_keys` names those in the member's own file.
    """

    record: Record
    header: Header
    has_info: bool = True
    own_keys: tuple[str, ...] = ()


def read_member(
    file: TextFile, name: str, number: int, info: Header, diagnostics: set[Diagnostic]
) -> LhapdfMember:
    """Read a member, given the metadata of its set. Warnings are added to `diagnostics`."""
    separators = [i for i, line in enumerate(file.lines) if "---" in line and line.strip() == "---"]
    content = list(file.content())
    # YAML allows a '---' before the header as well as after it.
    opened = len(separators) > 1 and content[0] == separators[0] and ":" in file.lines[content[1]]
    start = separators.pop(0) + 1 if opened else 0
    if not separators:
        raise file.error(
            len(file.lines) - 1,
            "the file ends with no line '---' and has no MSTW header, so it is truncated or is "
            "not a grid; a table of x and flavours at one scale ",
            Remedy("is read by read_table", "can be given to evolve, devolve and export"),
        )
    if len(separators) > MAX_BLOCKS + 1:
        raise file.error(separators[MAX_BLOCKS], f"more blocks than the limit of {MAX_BLOCKS}")
    own = parse_header(file, start, separators[0])
    header = info.overridden_by(own)
    if str(header.get("Format", "lhagrid1")).lower() != "lhagrid1":
        raise header.error("Format", f"is {quoted(header['Format'])}; only lhagrid1 is read")

    if "NumMembers" in header:
        header["NumMembers"] = header.integer("NumMembers", 1, MAX_MEMBERS)

    subgrids, pids = _read_blocks(file, content, separators, diagnostics)
    _check_q_max(file, header, subgrids, diagnostics)
    record = Record(
        subgrids,
        pids,
        name=name,
        info=header,
        members=(number,),
        force_positive=header.integer("ForcePositive", 0, 2) or 0,
        digits=significant_digits(subgrids[-1].xf),
    )
    return LhapdfMember(record, header, own_keys=tuple(own))


def _read_blocks(
    file: TextFile, content: list[int], separators: list[int], diagnostics: set[Diagnostic]
) -> tuple[tuple[Subgrid, ...], tuple[int, ...]]:
    blocks: list[_Block] = []
    repairs: list[str] = []
    ends = [*separators[1:], len(file.lines)]
    for opening, closing in zip(separators, ends, strict=True):
        indices = content[bisect(content, opening) : bisect(content, closing - 1)]
        if not indices:
            continue
        previous = blocks[-1] if blocks else None
        (block, *rest), ids = _read_block(file, indices, closing, previous, repairs)
        if blocks:
            top = blocks[-1][0].q2[-1]
            if block.q2[0] < top * (1 - SAME_SCALE) or block.q2[-1] < top:
                raise file.error(indices[1], "these Q knots overlap those of the block before")
            if top < block.q2[0] < top * (1 + SAME_SCALE):
                # Some programs leave a tiny gap in Q between two blocks. Close it.
                before, before_ids = blocks[-1]
                closed = np.append(before.q2[:-1], block.q2[0])
                blocks[-1] = dataclasses.replace(before, q2=closed), before_ids
        blocks += [(part, ids) for part in (block, *rest)]
    if not blocks:
        raise file.error(len(file.lines) - 1, "the file ends after its header; it is truncated")
    if repairs:
        diagnostics.add(
            "A block starts with the same Q knot twice, and the second copy repeats the values "
            "from below the threshold. pdfevo uses the first copy and the LHAPDF library uses the "
            f"second, so they disagree just above that scale. {' '.join(repairs)} For the same "
            "values in both, save the repaired set with Grid.write_lhapdf and use that."
        )
    pids = list(dict.fromkeys(pid for _, ids in blocks for pid in ids))
    return tuple(_with_columns(block, ids, pids) for block, ids in blocks), tuple(pids)


def _with_columns(block: Subgrid, ids: list[int], pids: list[int]) -> Subgrid:
    """Arrange a block's columns in the order of `pids`, with zeros for the flavours it lacks."""
    if ids == pids:
        return block
    xf = np.zeros((1, len(pids), *block.xf.shape[2:]))
    xf[:, [pids.index(pid) for pid in ids]] = block.xf
    return dataclasses.replace(block, xf=xf)


def _check_q_max(
    file: TextFile, header: Header, subgrids: tuple[Subgrid, ...], diagnostics: set[Diagnostic]
) -> None:
    """Compare the last knot with ``QMax``: a file that was cut after a '---' looks complete."""
    declared, reached = parse_number(str(header.get("QMax"))), subgrids[-1].q2[-1] ** 0.5
    if declared and declared > 2 * reached:
        diagnostics.add(
            f"{file.name} ends at Q = {reached:g} GeV, but QMax is {declared:g}; it may be "
            "truncated. Fetch the set again, or correct QMax in its metadata if the file is "
            "complete."
        )


def _read_block(
    file: TextFile,
    indices: list[int],
    closing: int,
    before: _Block | None,
    repairs: list[str],
) -> tuple[list[Subgrid], list[int]]:
    """Read the block on the lines `indices`, and return its subgrids and its flavour ids.

    `closing` is the index of the block's final ``---``, or the number of lines if it has none.
    A repair that makes our values differ from LHAPDF's is described in `repairs`.
    """
    if len(indices) < 4:
        cause = "the block ends before its x knots, Q knots, flavour ids and rows are all given"
        raise _incomplete_block(file, closing, cause)
    x, q = _knots(file, indices[0], "x"), _knots(file, indices[1], "Q")
    ids = _ids(file, indices[2])
    above_one, has_repeated_id = x > 1 + ROUNDING, len(set(ids)) < len(ids)
    if x.size - above_one.sum() < 2:
        raise file.error(indices[0], "a block needs at least two x knots")
    x_error = file.error(indices[0], f"the x knot {x[above_one.argmax()]:g} is out of range")
    id_error = file.error(indices[2], "a flavour id is repeated (0 and 21 are both the gluon)")
    try:
        xf = _values(file, indices[3:], closing, x.size, q.size, len(ids))
    except FileFormatError as error:
        # A stray knot or id is the likelier reason why the rows do not fit.
        if above_one.any():
            raise x_error from None
        raise (id_error if has_repeated_id else error) from None
    if above_one.any():
        if xf[..., above_one].any():
            raise x_error
        x, xf = x[~above_one], xf[..., ~above_one]
    if has_repeated_id:
        first_columns = [ids.index(pid) for pid in ids]
        if not np.array_equal(xf, xf[first_columns]):
            raise id_error
        ids, xf = list(dict.fromkeys(ids)), xf[sorted(set(first_columns))]
    x = np.minimum(x, 1)

    # A repeated Q knot marks a threshold, so it divides the block into runs of rising knots.
    runs = np.split(np.arange(q.size), np.flatnonzero(np.diff(q) == 0) + 1)
    if len(runs) == 1:
        return [Subgrid(x, q**2, xf[None])], ids
    if len(runs[0]) == 1 and before and before[1] == ids and _ends_with(before[0], q[0], xf[:, :2]):
        runs[1][0] = 0  # the second copy repeats the values below the threshold, so use the first
        repairs.append(_two_copies(q[0], x, ids, xf[:, :2]))
    runs = [run for run in runs if len(run) > 1]
    if not runs:
        raise file.error(indices[1], f"the Q knot {q[0]:g} is repeated; knots must rise")
    return [Subgrid(x, q[run] ** 2, xf[None, :, run]) for run in runs], ids


def _two_copies(q: float, x: FloatArray, ids: list[int], pair: FloatArray) -> str:
    """Describe the largest difference between the two copies of a repeated knot."""
    first, second = pair[:, 0], pair[:, 1]
    # Rounding noise in a flavour that is absent must not count as the largest difference.
    size = np.abs(pair).sum(axis=(1, 2))
    flavour = (np.abs(first - second).sum(axis=1) / (size + 1e-6 * size.max())).argmax()
    knot = np.abs(first - second)[flavour].argmax()
    return (
        f"At Q = {q:g} GeV and x = {x[knot]:.3g}, parton {ids[flavour]} has xf = "
        f"{first[flavour, knot]:.3g} here and {second[flavour, knot]:.3g} in LHAPDF."
    )


def _ends_with(block: Subgrid, q: float, pair: FloatArray) -> bool:
    """Whether a block ends at `q`, with values closer to the second copy of that knot.

    `pair` holds the values at the two copies of a repeated Q knot.
    """
    last = block.xf[0, :, -1:]
    if abs(block.q2[-1] / q**2 - 1) > SAME_SCALE or last.shape[::2] != pair.shape[::2]:
        return False
    first, second = np.abs(pair - last).sum(axis=(0, 2))
    return bool(second < first)


def _incomplete_block(file: TextFile, closing: int, cause: str) -> FileFormatError:
    if closing < len(file.lines):
        return file.error(closing, cause)
    return file.error(closing - 1, _TRUNCATED)


def _values(
    file: TextFile, rows: list[int], closing: int, nx: int, nq: int, width: int
) -> FloatArray:
    """Read the rows as an array [flavour, Q knot, x knot]."""
    if isinstance(file, AbridgedFile) and rows[0] in file.decoded:
        return file.decoded[rows[0]].reshape(nx, nq, width).T
    cause = f"the block has {len(rows)} rows, but its {nx} x knots and {nq} Q knots need {nx * nq}"
    if closing == len(file.lines):
        if len(rows) < nx * nq:
            raise _incomplete_block(file, closing, cause)
        file.check_last_number(rows[-2:])
    values = file.rows(rows, width)
    if len(rows) != nx * nq:
        raise file.error(closing if len(rows) < nx * nq else rows[nx * nq], cause)
    return values.reshape(nx, nq, width).T


def _knots(file: TextFile, index: int, name: str) -> FloatArray:
    knots = np.array(file.numbers(index))
    outside = knots[(knots < 1e-50) | (knots > 1e50)]
    if outside.size:
        raise file.error(index, f"the {name} knot {outside[0]:g} is out of range")
    not_rising = knots[1:] <= knots[:-1] * (1 + ROUNDING / 100)
    if name == "Q":
        not_rising &= knots[1:] != knots[:-1]
    if not_rising.any():
        before, after = knots[not_rising.argmax() :][:2]
        fault = "is repeated" if before == after else f"follows {before:g}"
        raise file.error(index, f"the {name} knot {after:g} {fault}; knots must rise")
    return knots


def _ids(file: TextFile, index: int) -> list[int]:
    numbers = file.numbers(index, MAX_FLAVOURS)
    if not all(number.is_integer() for number in numbers):
        raise file.error(index, "expected a line of flavour ids, which are whole numbers")
    return [int(number) or GLUON_ID for number in numbers]
