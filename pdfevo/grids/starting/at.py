"""From a grid to the Partons that evolution starts from: the checks, and the choice of knots."""

import math
from typing import Any

import numpy as np

from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.members import ranges
from pdfevo.formats.metadata import FRAGMENTATION, POLARISED
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.lookup.values import scale_error
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.grids.theory.sides import check_nf, split_by_nf
from pdfevo.qcd.flavours import PHOTON, PIDS
from pdfevo.qcd.running.scheme import flavour_count
from pdfevo.qcd.theory import Theory, checked_theory

_REFUSED = {
    POLARISED: ("polarised distributions", "Polarized: false"),
    FRAGMENTATION: ("fragmentation functions", "SetType: spacelike"),
}


def partons_at(
    grid: GridData,
    q2: float,
    *,
    nf: int | None,
    theory: Theory | None,
    noise: float | None,
    smooth: bool,
) -> Partons:
    """Carry out `Grid.at`."""
    _check_kind(grid)
    if not any(block.covers(q2) for block in grid.subgrids):
        raise scale_error(grid.name, grid.subgrids, q2)
    theory = _theory_to_use(grid, theory)
    block, nf = choose_block(grid, theory, q2, nf)

    nearest = float(np.clip(q2, block.q2[0], block.q2[-1]))
    stored_nf = theory.scheme.nearest_nf(block.nf or nf)
    _warn_of_what_is_left_out(grid, block, stored_nf)
    _warn_if_polarised_by_its_values(grid, block)
    options: dict[str, Any] = {"theory": theory, "noise": noise, "smooth": smooth}
    if block.covers(q2) and stored_nf == nf:
        return smooth_partons(grid, block, q2=q2, nf=nf, **options)
    # No knots surround the scale on its side of the threshold, so evolve from the nearest.
    return evolve(smooth_partons(grid, block, q2=nearest, nf=stored_nf, **options), q2=q2, nf=nf)


def choose_block(grid: GridData, theory: Theory, q2: float, nf: int | None) -> tuple[Subgrid, int]:
    """The knots of one nf that best serve a scale, and the nf of the result."""
    # The values change nf where their authors' masses are, whatever Theory will evolve them.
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
            check_nf(grid.name, layout, q2, nf)

    def remoteness(piece: Subgrid) -> tuple[int, float]:
        gap = 0.0 if piece.covers(q2) else min(abs(math.log(q2 / end)) for end in piece.q2[[0, -1]])
        return abs((piece.nf or stored) - stored), gap

    return min(reversed(pieces), key=remoteness), nf


def _check_kind(grid: GridData) -> None:
    if grid.kind in _REFUSED:
        what, key = _REFUSED[grid.kind]
        raise InputError(
            f"{grid.name} holds {what}, by its name or metadata. They follow other splitting "
            f"functions, so pdfevo looks them up but does not evolve them. If they are ordinary "
            f"PDFs, add the line '{key}' to the set's .info file"
        )


def _warn_if_polarised_by_its_values(grid: GridData, block: Subgrid) -> None:
    """Metadata need not show it, but Δd is negative in the valence region and d is not."""
    valence = (block.x >= 0.1) & (block.x <= 0.4)
    if {1, 2} <= set(grid.pids) and valence.any():
        down, up = (block.xf[0, grid.pids.index(pid)][:, valence] for pid in (1, 2))
        if (down < 0).all() and (up > 0).all():
            warn(
                f"the d quark of {grid.name} is negative for 0.1 ≤ x ≤ 0.4, as a polarised one "
                "is; pdfevo evolves with the unpolarised splitting functions"
            )


def _theory_to_use(grid: GridData, given: Theory | None) -> Theory:
    if given is not None:
        return checked_theory(given)
    if grid.theory is None:
        reason = grid.member_couplings[0].fault
        raise InputError(
            f"{grid.name} has no Theory because {reason}; to evolve it, give one: "
            "at(..., theory=Theory(order=..., alphas=..., alphas_q=..., masses=...))"
        )
    pairs = zip(grid.members, grid.couplings, strict=False)
    others = [member for member, coupling in pairs if coupling.theory != grid.theory]
    if others:
        raise InputError(
            f"in {grid.name}, α_s or the masses of member {grid.members[0]} differ from those of "
            f"{ranges(others)}, and a stack evolves with one Theory; load those one at a time, "
            "and the rest with ",
            Remedy("member=[...]", "--member N N ..."),
        )
    return grid.theory


def _warn_of_what_is_left_out(grid: GridData, block: Subgrid, nf: int) -> None:
    extra = [pid for i, pid in enumerate(grid.pids) if pid not in PIDS and block.xf[:, i].any()]
    if extra:
        others = [str(pid) for pid in extra if pid != PHOTON]
        what = ["the photon"] * (PHOTON in extra) + [f"ids {', '.join(others)}"] * bool(others)
        warn(f"QED is left out: evolution drops {' and '.join(what)} of {grid.name}")
    if block.nf and block.nf > nf:
        warn(
            f"{grid.name} has {block.nf} active flavours here and the Theory has {nf}; "
            "the others are kept frozen"
        )
