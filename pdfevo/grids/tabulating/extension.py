"""Extending a published grid by evolution beyond its lowest and highest scales."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.record import Subgrid
from pdfevo.grids.grid import Grid
from pdfevo.grids.tabulating.blocks import default_blocks, evolved_blocks, given_blocks
from pdfevo.grids.theory.closure_test import X_RANGE, anchored
from pdfevo.qcd.flavours import PHOTON, PIDS, flavour_name
from pdfevo.qcd.theory import Theory

_CLEARLY_NEGATIVE = 1e-3
_VISIBLE_SEAM = 5e-3  # of the largest parton at the same x


class Extension(NamedTuple):
    """A wider grid, and the Partons that its new lower scales came from, if it has any."""

    grid: Grid
    devolved_from: Partons | None


def kept_as_it_is(what: str) -> InputError:
    """The error for a request to change a grid's knots or theory while extending the grid."""
    return InputError(
        Remedy("a Grid", "a converted set"),
        f" keeps {what}; to evolve it afresh, ",
        Remedy("use tabulate(grid.at(q2=...), like=grid)", "give --from-q2"),
    )


def extend(
    grid: Grid,
    scales: FloatArray | None,
    low: float | None,
    high: float | None,
    theory: Theory | None,
    options: dict[str, Any],
) -> Extension:
    """Add the given scales, or default ones down to `low` and up to `high`."""
    first, last = grid.q2_range
    asked = np.array([low or first, high or last]) if scales is None else scales
    below, above = asked[asked < first * (1 - 1e-6)], asked[asked > last * (1 + 1e-6)]
    if ((asked > first * (1 + 1e-6)) & (asked < last * (1 - 1e-6))).any() or (
        scales is None and asked[0] > asked[1]
    ):
        raise kept_as_it_is(f"its scales from {first:g} to {last:g} GeV²")

    def beyond(
        edge: Subgrid, q2: float, new: FloatArray
    ) -> tuple[Partons | None, tuple[Subgrid, ...]]:
        if not new.size:
            return None, ()
        start, knots = grid.at(q2=q2, nf=edge.nf, theory=theory), np.sort(np.append(new, q2))
        _warn_of_the_seam(grid.name, edge, pids, start)
        theories = [group.theory for group in start.member_groups()]
        blocks = (
            default_blocks(theories, knots[0], knots[-1])
            if scales is None
            else given_blocks(theories, knots)
        )
        return start, evolved_blocks(start, blocks, edge.x, pids, **options)

    if theory and not grid.theory:
        grid = grid.replace(theory=theory)
    # The new lowest scale must not become the anchor of a truncated solution.
    couplings = tuple(
        replace(own, theory=anchored(own.theory, grid)) if own.theory and below.size else own
        for own in grid.couplings or grid.member_couplings
    )
    known = {own.theory for own in couplings if own.theory}
    heaviest = max((own.nf_at(q2=above[-1]) for own in known), default=0) if above.size else 0
    wanted = [pid for pid in PIDS if abs(pid) <= heaviest]
    wanted += [PHOTON] * any(own.qed for own in known)
    gained = tuple(pid for pid in wanted if pid not in grid.pids)
    pids = grid.pids + gained
    padding = [(0, 0), (0, len(gained)), (0, 0), (0, 0)]
    own = [
        replace(block, xf=np.pad(block.xf, padding)) if gained else block for block in grid.subgrids
    ]
    lowest, lower = beyond(own[0], first, below)
    _, upper = beyond(own[-1], last, above)
    if lowest and lower:
        couplings = tuple(
            replace(
                own, theory=own.theory and own.theory.after_evolving(lowest.nf, lower[0].nf or 3)
            )
            for own in couplings
        )
    wider = grid.replace(
        subgrids=(*lower, *own, *upper), pids=pids, theory=couplings[0].theory, couplings=couplings
    )
    if grid.force_positive and any(block.xf.min() < -_CLEARLY_NEGATIVE for block in lower + upper):
        warn(
            f"the new scales have negative values, so {grid.name}'s ForcePositive is turned off. "
            "That setting of LHAPDF would hide them, by raising every negative value to zero or "
            "just above. If you need positive PDFs, extend the set over a smaller range."
        )
        wider = wider.replace(force_positive=0, info={**grid.info, "ForcePositive": 0})
    return Extension(wider, lowest)


def _warn_of_the_seam(name: str, edge: Subgrid, pids: tuple[int, ...], start: Partons) -> None:
    """Warn if the partons that start an extension differ from the set's values at that scale.

    They can differ if the set leaves out an active quark.
    """
    inside = (edge.x >= X_RANGE[0]) & (edge.x <= X_RANGE[1])
    evolved = [pid for pid in pids if pid in start.theory.dynamics.basis.pids]
    stored = edge.xf[0, :, np.abs(edge.q2 - start.q2).argmin()][np.isin(pids, evolved)][:, inside]
    fitted = start.xf(evolved, edge.x[inside])
    jumps = np.abs((fitted[0] if start.stacked else fitted) - stored)
    jumps /= np.abs(stored).max(axis=0) + np.finfo(float).tiny
    if jumps.max(initial=0) > _VISIBLE_SEAM:
        warn(
            f"the extension of {name} jumps at {start.q2:g} GeV²: its "
            f"{flavour_name(evolved[jumps.max(axis=1).argmax()])} differs from the set's by "
            f"{jumps.max():.1%} of the largest parton. The new scales therefore do not join the "
            "set smoothly. For a continuous set, evolve it afresh from one scale instead of "
            "extending it.",
            AccuracyWarning,
        )
