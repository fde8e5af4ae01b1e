"""Reading one member of an LHAPDF6 set, in the format ``lhagrid1``.

Buckley et al., Eur. Phys. J. C75 (2015) 132.
"""

import dataclasses
from bisect import bisect
from typing import NamedTuple

import numpy as np

from pdfevo.errors import Remedy
from pdfevo.formats.lhapdf.block import read_block
from pdfevo.formats.lhapdf.header import Header, parse_header
from pdfevo.formats.members import MAX_MEMBERS
from pdfevo.formats.record import Record
from pdfevo.formats.subgrid import SAME_SCALE, Subgrid
from pdfevo.formats.text import Doubt, TextFile, parse_number, quoted, significant_digits

MAX_BLOCKS = 100


class LhapdfMember(NamedTuple):
    """A member's values, and its keys with the place where each stands."""

    record: Record
    header: Header
    has_info: bool = True


def read_member(
    file: TextFile, name: str, number: int, info: Header, doubts: set[Doubt]
) -> LhapdfMember:
    """Read a member, given its set's metadata; doubts about it are added to `doubts`."""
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
    header = info.overridden_by(parse_header(file, start, separators[0]))
    if str(header.get("Format", "lhagrid1")).lower() != "lhagrid1":
        raise header.error("Format", f"is {quoted(header['Format'])}; only lhagrid1 is read")

    if "NumMembers" in header:
        header["NumMembers"] = header.integer("NumMembers", 1, MAX_MEMBERS)

    subgrids, pids = _read_blocks(file, content, separators)
    _check_nothing_is_lost(file, header, subgrids, doubts)
    record = Record(
        subgrids,
        pids,
        name=name,
        info=header,
        members=(number,),
        force_positive=header.integer("ForcePositive", 0, 2) or 0,
        digits=significant_digits(subgrids[-1].xf),
    )
    return LhapdfMember(record, header)


def _read_blocks(
    file: TextFile, content: list[int], separators: list[int]
) -> tuple[tuple[Subgrid, ...], tuple[int, ...]]:
    blocks: list[tuple[Subgrid, list[int]]] = []
    ends = [*separators[1:], len(file.lines)]
    for opening, closing in zip(separators, ends, strict=True):
        indices = content[bisect(content, opening) : bisect(content, closing - 1)]
        if not indices:
            continue
        (block, *rest), ids = read_block(file, indices, closing, blocks[-1] if blocks else None)
        if blocks:
            top = blocks[-1][0].q2[-1]
            if block.q2[0] < top * (1 - SAME_SCALE) or block.q2[-1] < top:
                raise file.error(indices[1], "these Q knots overlap those of the block before")
            if top < block.q2[0] < top * (1 + SAME_SCALE):
                # Some writers set the two sides of a threshold a hair apart; leave no gap.
                before, before_ids = blocks[-1]
                closed = np.append(before.q2[:-1], block.q2[0])
                blocks[-1] = dataclasses.replace(before, q2=closed), before_ids
        blocks += [(part, ids) for part in (block, *rest)]
    if not blocks:
        raise file.error(len(file.lines) - 1, "the file ends after its header; it is truncated")
    pids = list(dict.fromkeys(pid for _, ids in blocks for pid in ids))
    return tuple(_with_columns(block, ids, pids) for block, ids in blocks), tuple(pids)


def _with_columns(block: Subgrid, ids: list[int], pids: list[int]) -> Subgrid:
    if ids == pids:
        return block
    xf = np.zeros((1, len(pids), *block.xf.shape[2:]))
    xf[:, [pids.index(pid) for pid in ids]] = block.xf
    return dataclasses.replace(block, xf=xf)


def _check_nothing_is_lost(
    file: TextFile, header: Header, subgrids: tuple[Subgrid, ...], doubts: set[Doubt]
) -> None:
    """A file cut just after a '---' is well formed, and only ``QMax`` shows the loss."""
    declared, reached = parse_number(str(header.get("QMax"))), subgrids[-1].q2[-1] ** 0.5
    if declared and declared > 2 * reached:
        doubts.add(
            f"{file.name} ends at Q = {reached:g} GeV, but QMax is {declared:g}; "
            "it may be truncated"
        )
