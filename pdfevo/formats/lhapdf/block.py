"""One block of an LHAPDF6 member: x knots, Q knots, flavour ids and rows.

Some programs write knots above x = 1, the gluon twice, or a Q knot twice. Each is accepted only
where the values show that nothing is lost by mending it.
"""

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError
from pdfevo.formats.record import GLUON_ID
from pdfevo.formats.subgrid import SAME_SCALE, Subgrid
from pdfevo.formats.text import TextFile

MAX_FLAVOURS = 100

_TRUNCATED = "the file ends within a block; it is truncated, so fetch it again"


def read_block(
    file: TextFile, indices: list[int], closing: int, before: tuple[Subgrid, list[int]] | None
) -> tuple[list[Subgrid], list[int]]:
    """The block on these lines, cut at any repeated Q knot, and its ids.

    `closing` is the index of its ``---``, or the number of lines if that was left out.
    """
    if len(indices) < 4:
        cause = "the block ends before its x knots, Q knots, flavour ids and rows are all given"
        raise file.error(*_end(file, closing, cause))
    x, q = _knots(file, indices[0], "x"), _knots(file, indices[1], "Q")
    ids, beyond = _ids(file, indices[2]), x > 1 + ROUNDING
    if x.size - beyond.sum() < 2:
        raise file.error(indices[0], "a block needs at least two x knots")
    out_of_range = file.error(indices[0], f"the x knot {x[beyond.argmax()]:g} is out of range")
    repeated = file.error(indices[2], "a flavour id is repeated (0 and 21 are both the gluon)")
    places = [ids.index(pid) for pid in ids]
    try:
        xf = _values(file, indices[3:], closing, x.size, q.size, len(ids))
    except FileFormatError as error:
        raise (
            out_of_range if beyond.any() else repeated if len(set(ids)) < len(ids) else error
        ) from None
    if beyond.any():
        if xf[..., beyond].any():
            raise out_of_range
        x, xf = x[~beyond], xf[..., ~beyond]
    if len(set(ids)) < len(ids):
        if not np.array_equal(xf, xf[places]):
            raise repeated
        ids, xf = list(dict.fromkeys(ids)), xf[sorted(set(places))]

    x, runs = np.minimum(x, 1), np.split(np.arange(q.size), np.flatnonzero(np.diff(q) == 0) + 1)
    if len(runs) == 1:
        return [Subgrid(x, q**2, xf[None])], ids
    if len(runs[0]) == 1 and before and before[1] == ids and _ends_with(before[0], q[0], xf[:, :2]):
        runs[1][0] = 0  # the second of the two is the lower side of the threshold once more
    wide = [run for run in runs if len(run) > 1]
    if not wide:
        raise file.error(indices[1], f"the Q knot {q[0]:g} is repeated; knots must rise")
    return [Subgrid(x, q[run] ** 2, xf[None, :, run]) for run in wide], ids


def _ends_with(block: Subgrid, q: float, pair: FloatArray) -> bool:
    """Whether a block ends at `q`, with values more like the second of two knots than the first."""
    last = block.xf[0, :, -1:]
    if abs(block.q2[-1] / q**2 - 1) > SAME_SCALE or last.shape[::2] != pair.shape[::2]:
        return False
    first, second = np.abs(pair - last).sum(axis=(0, 2))
    return bool(second < first)


def _end(file: TextFile, closing: int, cause: str) -> tuple[int, str]:
    return (closing, cause) if closing < len(file.lines) else (closing - 1, _TRUNCATED)


def _values(
    file: TextFile, rows: list[int], closing: int, nx: int, nq: int, width: int
) -> FloatArray:
    """The rows as an array of shape (flavours, Q knots, x knots)."""
    cause = f"the block has {len(rows)} rows, but its {nx} x knots and {nq} Q knots need {nx * nq}"
    if closing == len(file.lines):
        if len(rows) < nx * nq:
            raise file.error(*_end(file, closing, cause))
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
    stalls = knots[1:] <= knots[:-1] * (1 + ROUNDING / 100)
    if name == "Q":
        stalls &= knots[1:] != knots[:-1]
    if stalls.any():
        before, after = knots[stalls.argmax() :][:2]
        fault = "is repeated" if before == after else f"follows {before:g}"
        raise file.error(index, f"the {name} knot {after:g} {fault}; knots must rise")
    return knots


def _ids(file: TextFile, index: int) -> list[int]:
    numbers = file.numbers(index, MAX_FLAVOURS)
    if not all(number.is_integer() for number in numbers):
        raise file.error(index, "expected a line of flavour ids, which are whole numbers")
    return [int(number) or GLUON_ID for number in numbers]
