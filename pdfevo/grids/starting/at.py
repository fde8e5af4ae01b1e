"""From a grid to the Partons that evolution starts from: the Theory, and the choice of knots."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import read_only
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.lookup import private_ids, scale_error
from pdfevo.grids.starting.distance import with_distance
from pdfevo.grids.starting.doubts import warn_of_the_theory, warn_of_the_values
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.grids.starting.members import by_thresholds, joined, with_theories
from pdfevo.grids.theory.check import Checked
from pdfevo.grids.theory.sides import check_nf, relabelled, split_by_nf, unstored_quarks
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import flavour_count
from pdfevo.qcd.theory import Theory, checked_theory

_FEWEST_SCALES = 4  # for a polynomial in Q² to be worth having


def partons_at(
    checked: Checked, q2: float, *, nf: int | None, theory: Theory | None, **options: Any
) -> Partons:
    """Carry out `Grid.at`; the `options` are those of the fit."""
    grid = checked.grid
    if private_ids(grid.pids):
        raise InputError(
            f"{grid.name} stores the ids {', '.join(map(str, grid.pids))}, which are not the "
            "PDG's partons, so it serves look-ups only"
        )
    if not any(block.covers(q2) for block in grid.subgrids):
        raise scale_error(grid.name, grid.subgrids, q2)
    used = _theory_to_use(grid, theory)
    block, lead_nf = choose_block(grid, used, q2, nf)
    warn_of_the_theory(checked, theory, q2)
    warn_of_the_values(grid, block, used)

    groups = by_thresholds(grid)
    if len(groups) == 1:
        return _start(checked, grid, block, q2, lead_nf, theory, options)
    parts = []
    for places in groups:
        part = grid.only(places)
        part = relabelled(part, part.theory or used)
        # Under other masses, the set may hold only the other side of a threshold here.
        shared = lead_nf if theory else nf
        block, own_nf = choose_block(part, theory or part.theory or used, q2, shared, strict=False)
        parts.append(_start(checked, part, block, q2, own_nf, theory, options))
    return joined(parts, groups)


def choose_block(
    grid: GridData, theory: Theory, q2: float, nf: int | None, *, strict: bool = True
) -> tuple[Subgrid, int]:
    """The knots of one nf that best serve a scale, and the nf of the result.

    If `strict`, an `nf` that the set does not have at this scale is refused.
    """
    # The values change nf where their authors' thresholds are, whatever Theory will evolve them.
    layout = grid.theory or theory
    pieces = split_by_nf(grid, layout)
    if nf is None:
        stored = layout.nf_at(q2=q2)
        around = [piece.nf for piece in pieces if piece.covers(q2) and piece.nf]
        stored = max([stored, *around]) if len(around) > 1 else stored
        nf = theory.scheme.nearest_nf(stored)
    else:
        stored = nf = flavour_count(nf, "nf")
        if nf == theory.nf:
            stored = layout.nf_at(q2=q2)
        elif not any(piece.nf == nf and piece.covers(q2) for piece in pieces):
            if strict:
                check_nf(grid.name, layout, q2, nf)
            else:
                stored = layout.nf_at(q2=q2)

    def remoteness(piece: Subgrid) -> tuple[int, float]:
        gap = 0.0 if piece.covers(q2) else min(abs(math.log(q2 / end)) for end in piece.q2[[0, -1]])
        return abs((piece.nf or stored) - stored), gap

    return min(reversed(pieces), key=remoteness), nf


def _start(
    checked: Checked,
    grid: GridData,
    block: Subgrid,
    q2: float,
    nf: int,
    theory: Theory | None,
    options: dict[str, Any],
) -> Partons:
    """The partons of members that share their thresholds. `theory` is the user's, if any."""
    own = [checked_theory(coupling.theory or theory) for coupling in grid.member_couplings]
    wanted = [theory or one for one in own]
    stored_nf = block.nf or nf
    within = q2 if block.covers(q2) else float(np.clip(q2, block.q2[0], block.q2[-1]))
    fitted = _scale_to_fit(block, within)

    start = smooth_partons(grid, block, theory=wanted[0], q2=fitted, nf=stored_nf, **options)
    unstored = unstored_quarks(grid, grid.theory) if grid.theory else {}
    if threshold := unstored.get(stored_nf):
        # The set evolved with this quark, so the singlet needs it.
        below, _ = choose_block(grid, own[0], threshold, stored_nf - 1)
        source = _start(checked, grid, below, threshold, stored_nf - 1, None, options)
        start = _with_quarks(start, evolve(source, q2=fitted, nf=stored_nf), list(unstored))
    start = with_distance(start, checked, grid, theory)
    anchor = own[0].anchor_q2 or grid.q2_range[0]
    start = replace(start, history=replace(start.history, anchor_q2=anchor))
    if fitted != within:
        same_rows = own[0].dynamics.basis == wanted[0].dynamics.basis
        start = with_theories(start, own if same_rows else wanted)
        start = evolve(start, q2=within, nf=start.nf)
    start = with_theories(start, wanted)
    # If no knots surround the scale on its side of the threshold, evolve from the nearest.
    return start if (within, start.nf) == (q2, nf) else evolve(start, q2=q2, nf=nf)


def _scale_to_fit(block: Subgrid, q2: float) -> float:
    """Between a few knots, the set's own evolution from the one below beats any interpolation."""
    below = float(block.q2[block.q2 <= q2 * (1 + 2 * ROUNDING)].max(initial=block.q2[0]))
    return q2 if block.q2.size >= _FEWEST_SCALES or q2 <= below * (1 + 2 * ROUNDING) else below


def _with_quarks(start: Partons, source: Partons, quarks: list[int]) -> Partons:
    """Take some quarks from other partons at the same scale."""
    rows = [part.start + quark - 1 for part in (PLUS, MINUS) for quark in quarks]
    values = start.node_values.copy()
    values[:, rows] = source.panels.interpolate(source.node_values[:, rows], start.panels.v)
    values = read_only(values)
    return replace(start, node_values=values, history=replace(start.history, origin=values))


def _theory_to_use(grid: GridData, given: Theory | None) -> Theory:
    if given is not None:
        return checked_theory(given)
    for member, coupling in zip(grid.members, grid.member_couplings, strict=True):
        if coupling.theory is None:
            which = f"member {member} of " * (grid.theory is not None)
            raise InputError(
                f"{which}{grid.name} has no Theory because {coupling.fault}; to evolve it, give "
                "one: at(..., theory=Theory(order=..., alphas=..., alphas_q=..., masses=...))"
            )
    assert grid.theory is not None
    return grid.theory
