"""Assigning the number of active flavours, nf, to the knots of a grid.

A block does not state its nf. Most sets start a new block at each threshold, but some have one
block that spans the thresholds, and the scales are often printed with few digits.
"""

import dataclasses
from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.formats.record import SAME_SCALE, Record, Subgrid
from pdfevo.qcd.flavours import flavour_name
from pdfevo.qcd.running.scheme import flavour_count
from pdfevo.qcd.theory import Theory

_SAME_BREAK = 1e-2
"""A break between blocks within this relative distance of a threshold is taken to be on it."""

_Record = TypeVar("_Record", bound=Record)


def _block_nf(grid: Record, index: int, theory: Theory) -> int | None:
    """The nf of a whole block, or None if it spans a threshold."""
    known = grid.subgrids[index].nf or theory.nf
    if known:
        return known
    lowest, highest = _knot_nf(grid, index, theory)
    return int(lowest[0]) if lowest[0] == highest[-1] else None


def labelled_blocks(grid: Record, theory: Theory) -> tuple[Subgrid, ...]:
    """The grid's blocks, each labelled with its nf unless it spans a threshold."""
    return tuple(
        dataclasses.replace(block, nf=_block_nf(grid, index, theory))
        for index, block in enumerate(grid.subgrids)
    )


def relabelled(grid: _Record, theory: Theory) -> _Record:
    """The grid with its blocks labelled by the thresholds of another theory."""
    bare = [dataclasses.replace(block, nf=None) for block in grid.subgrids]
    return grid.replace(subgrids=labelled_blocks(grid.replace(subgrids=bare), theory))


def split_by_nf(grid: Record, theory: Theory) -> list[Subgrid]:
    """The grid's blocks, cut so that each has one known nf.

    A knot on a threshold inside a block belongs to both sides if the partons are continuous there.
    If they jump, it belongs to the lower side if the heavy quark is still zero, else to the upper.
    """
    pieces = []
    for index, block in enumerate(grid.subgrids):
        whole = _block_nf(grid, index, theory)
        if whole is not None:
            pieces.append(block if block.nf else dataclasses.replace(block, nf=whole))
            continue
        lowest, highest = _knot_nf(grid, index, theory)
        for nf in range(lowest[0], highest[-1] + 1):
            knots = np.flatnonzero((lowest <= nf) & (nf <= highest))
            if knots.size:
                part = slice(knots[0], knots[-1] + 1)
                pieces.append(Subgrid(block.x, block.q2[part], block.xf[:, :, part], nf))
    return pieces


def blocks_with_nf(
    grid: Record, theory: Theory | None, nf: int, q2: FloatArray
) -> tuple[Subgrid, ...]:
    """The blocks that serve look-ups at these scales with `nf` flavours."""
    nf = flavour_count(nf, "nf")
    if theory is None:
        raise InputError(f"{grid.name} has no Theory to say where nf changes; leave nf out")
    if q2.size:
        check_nf(grid.name, theory, float(q2.min()), nf)
        check_nf(grid.name, theory, float(q2.max()), nf)
    matching = tuple(
        block
        for index, block in enumerate(grid.subgrids)
        if _block_nf(grid, index, theory) in (nf, None)
    )
    served = np.any([block.covers(q2) for block in matching], axis=0).all()
    # If a break is slightly off the threshold, or ends the grid, only the other side has knots.
    return matching if matching and served else grid.subgrids


def check_nf(name: str, theory: Theory, q2: float, nf: int) -> None:
    """Refuse an nf that a set does not have at this scale."""
    below, above = (theory.nf_at(q2=q2 * (1 + sign * SAME_SCALE)) for sign in (-1, 1))
    if not below <= nf <= above:
        has = below if below == above else f"{below} or {above}"
        raise InputError(
            f"{name} has nf = {has} at Q² = {q2:.10g} GeV², not {nf}; ",
            Remedy(
                "leave nf out here, and give it to evolve", "leave out --from-nf, or give --to-nf"
            ),
        )


def unstored_quarks(grid: Record, theory: Theory) -> dict[int, float]:
    """The quarks that become active within the grid but are not stored, and their thresholds."""
    low, high = grid.q2_range
    return {
        quark: q2
        for quark, q2 in theory.thresholds.items()
        if quark not in grid.pids and low * (1 + _SAME_BREAK) < q2 <= high
    }


def misplaced_thresholds(grid: Record, theory: Theory) -> Iterator[str]:
    """Describe each threshold that is clearly not where the stored heavy quark becomes nonzero."""
    knots = [(block, knot) for block in grid.subgrids for knot in range(block.q2.size)]
    for nf, mass2 in theory.thresholds.items():
        # An input above the mass may simply lack the quark, and a break there confirms the mass.
        confirmed = any(abs(block.q2[0] / mass2 - 1) < _SAME_BREAK for block in grid.subgrids[1:])
        if confirmed or mass2 < grid.q2_range[0]:
            continue
        onset = next((i for i, (b, k) in enumerate(knots) if _has_started(grid, b, nf, k)), 0)
        if onset:
            before, after = (block.q2[knot] for block, knot in knots[onset - 1 : onset + 1])
            if not before / (1 + 2 * _SAME_BREAK) < mass2 < after * (1 + 2 * _SAME_BREAK):
                yield (
                    f"the {flavour_name(nf)} quark starts above Q = {before**0.5:g} GeV, which "
                    f"disagrees with its threshold in the metadata, {mass2**0.5:g} GeV. "
                    "Evolution follows the metadata, so if that is wrong, give a theory with the "
                    "right masses."
                )


def interpolated_jump(grid: Record, theory: Theory, q2: float) -> int | None:
    """The nf above a threshold if a look-up at `q2` interpolates across a jump there, or None.

    The partons can jump at a threshold because of the matching. A look-up mixes the two sides if a
    block spans the threshold, since the cubic in ln Q² uses two knots on either side of `q2`.
    """
    for block in grid.subgrids:
        if not block.covers(q2) or np.isclose(block.q2, q2, rtol=1e-6, atol=0).any():
            continue
        right = int(np.searchsorted(block.q2, q2))
        used = block.q2[max(right - 2, 0) : right + 2]
        for nf, mass2 in theory.thresholds.items():
            if block.nf is None and used[0] < mass2 < used[-1] and theory.jumps_at(nf):
                return nf
    return None


def _knot_nf(grid: Record, index: int, theory: Theory) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest nf at each knot of a block, which can differ on a threshold."""
    block = grid.subgrids[index]
    lowest = np.full(block.q2.size, 3)
    highest = lowest.copy()
    for nf, mass2 in theory.thresholds.items():
        continuous = not theory.jumps_at(nf)
        offset = block.q2 / mass2 - 1
        below, above = offset < 0, offset > 0
        nearest = int(np.abs(offset).argmin())
        distance = abs(offset[nearest])
        starts_block = nearest == 0 and index > 0
        ends_block = nearest == offset.size - 1 and index < len(grid.subgrids) - 1
        if starts_block and distance < _SAME_BREAK:
            below[nearest], above[nearest] = False, True
        elif ends_block and distance < _SAME_BREAK:
            below[nearest], above[nearest] = True, False
        elif distance <= SAME_SCALE:
            active = not continuous and _has_started(grid, block, nf, nearest)
            below[nearest], above[nearest] = continuous or not active, continuous or active
        lowest += ~below
        highest += above
    return lowest, highest


def _has_started(grid: Record, block: Subgrid, quark: int, knot: int) -> bool:
    """Whether a heavy quark is above the level of numerical noise at a knot."""
    if quark not in grid.pids:
        return False
    heavy = np.abs(block.xf[0, grid.pids.index(quark), knot])
    return bool(heavy.max() > 1e-5 * np.abs(block.xf[0, :, knot]).max())
