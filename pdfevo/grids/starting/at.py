"""`Grid.at`: from a set to the partons that an evolution starts from.

The steps are to choose the theory and the knots with the right nf, to warn of anything suspect,
to fit smooth functions of x, and to add the set's closure error to their noise. All that is done
under the set's own theory. Only then are the partons handed to a theory that the user gave.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError, Part, Remedy, warn
from pdfevo.evolution.error_budget import Noise
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.theory_change import side_for, under_theory
from pdfevo.formats.record import Record, Subgrid
from pdfevo.grids.lookup import has_scale, private_ids, scale_error
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.grids.starting.members import by_thresholds, joined
from pdfevo.grids.theory.closure_test import (
    CLOSURE_TOLERANCE,
    X_RANGE,
    anchored,
    evolution_time,
    interpolate_to_nodes,
)
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.grids.theory.report import warn_about_inference
from pdfevo.grids.theory.thresholds import check_nf, relabelled, split_by_nf, unstored_quarks
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS, PHOTON, PLUS
from pdfevo.qcd.running.scheme import Point, flavour_count
from pdfevo.qcd.targets import stated_particle
from pdfevo.qcd.theory import Theory, checked_theory

_FEWEST_SCALES = 4  # a block with fewer knots in Q² is not interpolated in Q²
# Errors can cancel along the way, so the closure error is also measured from part of the way.
_PARTS_OF_THE_WAY = (1 / 3, 2 / 3)
# Each difference counts as two standard deviations. scripts/reproduce_sets.py shows the coverage.
_SIGMAS = 2.0


def partons_at(
    grid: SetWithTheory, q2: float, *, nf: int | None, theory: Theory | None, **options: Any
) -> Partons:
    """Implement `Grid.at`. The `options` are passed on to the fit."""
    if private_ids(grid.pids):
        raise InputError(
            f"{grid.name} stores the ids {', '.join(map(str, grid.pids))}, which are not the "
            "PDG's partons, so it serves look-ups only. It cannot be evolved, but you can read "
            "its values by those ids."
        )
    # A table has one scale, and is an input whatever its theory.
    if grid.theory and grid.theory.expanded_xif != 1 and grid.q2_range[0] < grid.q2_range[1]:
        raise InputError(
            f"{grid.name} was made with expanded_xif={grid.theory.expanded_xif:g}, so its values "
            "include a factor that belongs to the cross section. It serves for look-ups, but not "
            "as an input. Start from a set without that variation, and evolve it with this theory."
        )
    if not has_scale(grid, q2):
        raise scale_error(grid.name, grid.subgrids, q2)
    used = _theory_to_use(grid, theory)
    caveats = warn_about_inference(grid, q2) if theory is None else ()
    if theory is not None:
        _warn_about_kind(grid, theory)
    keep_nf = nf is not None and nf != used.nf  # a fixed nf says nothing of the set's side
    if theory is not None and not keep_nf:
        nf = None

    groups = by_thresholds(grid)
    parts: list[Partons] = []
    for places in groups:
        part = grid if len(groups) == 1 else grid.only(places)
        own = _reading_theory(part.theory, theory)
        if len(groups) > 1:
            part = relabelled(part, own)
        # For members with other masses, the set may hold only the other side of a threshold here.
        block, own_nf = choose_block(part, own, q2, nf, strict=not parts)
        if theory is not None and nf is None:
            side = side_for(own, theory, q2, own_nf)
            if side != own_nf:
                block, own_nf = choose_block(part, own, q2, side, strict=False)
        if not parts:
            _warn_about_values(grid, block, own)
        parts.append(_start(part, block, q2, own_nf, theory, options))
    start = parts[0] if len(parts) == 1 else joined(parts, groups)
    if theory is None:
        return replace(start, history=replace(start.history, caveats=caveats))
    return under_theory(start, theory, keep_nf=keep_nf)


def _reading_theory(own: Theory | None, given: Theory | None) -> Theory:
    """The theory under which the set is read, which is normally the set's `own` theory.

    The user's `given` theory stands in if the set has no theory or is of another kind. The `given`
    theory also decides whether the photon is read.
    """
    given = given and given.unvaried()
    if given is None or own is None or own.kind != given.kind:
        return checked_theory(given or own)
    if bool(own.qed) == bool(given.qed):
        return own
    with suppress(InputError):
        return own.replace(qed=given.qed)
    return given


def choose_block(
    grid: SetWithTheory, theory: Theory, q2: float, nf: int | None, *, strict: bool = True
) -> tuple[Subgrid, int]:
    """Choose the block of fixed nf to fit at a scale, and the nf of the resulting partons.

    If `strict`, an `nf` that the set does not have at this scale is refused.
    """
    # The stored values change nf at the set's own thresholds, whichever theory will evolve them.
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
    grid: SetWithTheory,
    block: Subgrid,
    q2: float,
    nf: int,
    theory: Theory | None,
    options: dict[str, Any],
) -> Partons:
    """The partons of members that have the same thresholds. `theory` is the user's, if any."""
    own = [
        anchored(_reading_theory(coupling.theory, theory), grid)
        for coupling in grid.member_couplings
    ]
    stored_nf = block.nf or nf
    within = q2 if block.covers(q2) else float(np.clip(q2, block.q2[0], block.q2[-1]))
    fitted = _scale_to_fit(block, within)

    start = smooth_partons(grid, block, theory=own[0], q2=fitted, nf=stored_nf, **options)
    unstored = unstored_quarks(grid, grid.theory) if grid.theory else {}
    if threshold := unstored.get(stored_nf):
        # This quark is active but not stored. The singlet needs it, so evolve it from threshold.
        below, _ = choose_block(grid, own[0], threshold, stored_nf - 1)
        source = _start(grid, below, threshold, stored_nf - 1, theory, options)
        start = _with_quarks(start, evolve(source, q2=fitted, nf=stored_nf), list(unstored))
    start = _with_closure_error(start, grid, theory)
    anchor, particle = own[0].anchor_q2 or grid.q2_range[0], stated_particle(grid.info)
    start = replace(start, history=replace(start.history, anchor_q2=anchor, particle=particle))
    start = start.with_theories((one, one.scheme.nearest_nf(start.nf)) for one in own)
    if fitted != within:
        start = evolve(start, q2=within, nf=start.nf)
    # If no knots surround the scale on its side of the threshold, evolve from the nearest.
    return start if (within, start.nf) == (q2, nf) else evolve(start, q2=q2, nf=nf)


def _scale_to_fit(block: Subgrid, q2: float) -> float:
    """The scale at which to fit: `q2`, or the knot below it if the block has few knots in Q².

    With few knots, evolving from the knot below is more accurate than interpolating.
    """
    below = float(block.q2[block.q2 <= q2 * (1 + 2 * ROUNDING)].max(initial=block.q2[0]))
    return q2 if block.q2.size >= _FEWEST_SCALES or q2 <= below * (1 + 2 * ROUNDING) else below


def _with_quarks(start: Partons, source: Partons, quarks: list[int]) -> Partons:
    """Replace some quarks of `start` by those of `source`, which is at the same scale."""
    rows = [part.start + quark - 1 for part in (PLUS, MINUS) for quark in quarks]
    values = start.node_values.copy()
    values[:, rows] = source.panels.interpolate(source.node_values[:, rows], start.panels.v)
    values = read_only(values)
    return replace(start, node_values=values, history=replace(start.history, origin=values))


def _theory_to_use(grid: SetWithTheory, given: Theory | None) -> Theory:
    if given is not None:
        return checked_theory(given)
    for member, coupling in zip(grid.members, grid.member_couplings, strict=True):
        if coupling.theory is None:
            which = f"member {member} of " if grid.theory else ""
            raise InputError(
                f"{which}{grid.name} has no Theory because {coupling.fault}; to evolve it, give "
                "one: at(..., theory=Theory(order=..., alphas=..., alphas_q=..., masses=...))"
            )
    assert grid.theory is not None
    return grid.theory


def _warn_about_kind(grid: SetWithTheory, given: Theory) -> None:
    """Warn if the user's theory is of another kind than the set, as when kind= was forgotten."""
    if given.kind != grid.kind and (grid.theory or grid.kind != "unpolarised"):
        warn(
            (
                f"the kind of {grid.name} is {grid.kind!r}, and it is evolved as "
                f"{given.kind!r}, as your theory says; to evolve the set as its own kind, give ",
                Remedy(f"the Theory kind={grid.kind!r}", f"--kind {grid.kind}"),
            )
        )


def _warn_about_values(grid: Record, block: Subgrid, own: Theory) -> None:
    """Warn if the theory drops or freezes partons of a block, or seems to mistake their kind."""
    evolved = own.dynamics.basis.pids
    extra = [pid for i, pid in enumerate(grid.pids) if pid not in evolved and block.xf[:, i].any()]
    others = [str(pid) for pid in extra if pid != PHOTON]
    if extra:
        what = ["the photon"] if PHOTON in extra else []
        if others:
            what.append(f"ids {', '.join(others)}")
        cause = "" if own.qed else "QED is left out: "
        parts: list[Part] = [f"{cause}evolution drops {' and '.join(what)} of {grid.name}."]
        if PHOTON in extra:
            photon = block.xf[0, grid.pids.index(PHOTON), 0]
            momentum = np.diff(block.x) @ (photon[1:] + photon[:-1]) / 2
            parts.append(
                f" At Q = {block.q2[0] ** 0.5:.4g} GeV the photon carries {100 * momentum:.2g}% "
                "of the momentum. To keep it, evolve unpolarised partons with "
            )
            parts += [Remedy("qed=QED() in the theory", "--qed"), "."]
        if others:
            parts.append(" Those ids are not partons that pdfevo evolves, so look them up instead.")
        warn(tuple(parts))
    if block.nf and block.nf > (nf := own.scheme.nearest_nf(block.nf)):
        warn(
            f"{grid.name} has {block.nf} active flavours here and the Theory has {nf}; the others "
            "are kept frozen, which means that they keep their values and do not evolve. To "
            "evolve them too, give a theory in which they are active."
        )
    if own.kind == "unpolarised" and _looks_polarised(grid, block):
        warn(
            (
                f"the d quark of {grid.name} is negative for 0.1 ≤ x ≤ 0.4, as a polarised one "
                "is, but it is evolved as unpolarised; for helicity, give ",
                Remedy("a Theory with kind='polarised'", "--kind polarised"),
            )
        )


def _looks_polarised(grid: Record, block: Subgrid) -> bool:
    """Recognise helicity distributions by Δd, which is negative in the valence region."""
    valence = (block.x >= 0.1) & (block.x <= 0.4)
    if not ({1, 2} <= set(grid.pids) and valence.any()):
        return False
    down, up = (block.xf[0, grid.pids.index(pid)][:, valence] for pid in (1, 2))
    return bool((down < 0).all() and (up > 0).all())


def _with_closure_error(start: Partons, grid: SetWithTheory, given: Theory | None) -> Partons:
    """Add the closure error to the noise of partons that were just fitted to `grid`.

    The fit sees only noise from knot to knot. A set also has smooth errors, from its authors'
    program or from what we do not know of their theory, and backward evolution amplifies those too.
    So the set is evolved from lower scales to the starting one, and each difference from the fit
    is added to the noise as an independent shift. Nothing is added at the set's lowest scale,
    because the values there define the set.

    The differences are computed only when an error is requested, under both the set's theory and
    the user's `given` theory. The theory with the smaller differences is used.
    """
    theories = [anchored(one, grid) for one in dict.fromkeys([grid.theory, given]) if one]
    higher, point = grid.higher_closure, Point(start.q2, start.nf)
    from_q2 = higher.from_q2 if higher and higher.covers(start.q2) else 0.0
    earlier = _earlier_knots(split_by_nf(grid, theories[0]), from_q2, point, start.x_min)
    if start.history.noise is None or not earlier:
        return start
    noise = _NoiseWithClosureError(
        start.history.noise,
        Record(earlier, grid.pids),
        tuple(theories),
        grid.closure is not None,
        start.panels,
        start.node_values[0].copy(),
        point,
    )
    return replace(start, history=replace(start.history, noise=noise))


def _earlier_knots(
    pieces: list[Subgrid], from_q2: float, point: Point, x_min: float
) -> tuple[Subgrid, ...]:
    """The first member's values at three knots in Q² below `point`, as one block for each knot.

    The knots are the lowest from `from_q2` on, and those a third and two thirds of the way up.
    """
    knots = [
        (piece, index)
        for piece in pieces
        if piece.x[0] <= x_min * (1 + ROUNDING) and (piece.nf or 0) <= point.nf
        for index, q2 in enumerate(piece.q2)
        if q2 >= from_q2 and (q2 * (1 + 2 * ROUNDING) < point.q2 or (piece.nf or 0) < point.nf)
    ]
    if not knots:
        return ()
    scales = np.array([piece.q2[index] for piece, index in knots])
    times = evolution_time(scales, scales[0])
    wanted = evolution_time(np.array(point.q2), scales[0]) * np.array(_PARTS_OF_THE_WAY)
    # A knot on a threshold often has an error of its own, which the knots above do not inherit.
    times[[index in (0, piece.q2.size - 1) for piece, index in knots]] = np.inf
    places = np.abs(times - wanted[:, None]).argmin(axis=1).tolist()
    return tuple(
        Subgrid(piece.x, piece.q2[[index]], piece.xf[:1, :, [index]], piece.nf)
        for piece, index in (knots[place] for place in (0, *places))
    )


@dataclass(frozen=True, eq=False)
class _NoiseWithClosureError:
    """The noise of `values` at `point`, and their differences from the evolved `earlier` knots."""

    noise: Noise
    earlier: Record
    theories: tuple[Theory, ...]
    claimed: bool
    """Whether the first theory is the set's own. A user's theory may differ on purpose."""
    panels: Panels
    values: FloatArray
    point: Point

    def __call__(self) -> FloatArray:
        found = []
        for theory in self.theories:
            with suppress(InputError):  # the Landau pole may lie above the lowest scale
                found.append(np.array([self._gap(one, theory) for one in self.earlier.subgrids]))
        gaps = min(found, key=self._relative, default=None)
        if gaps is None or not (self.claimed or self._relative(gaps) < CLOSURE_TOLERANCE):
            return self.noise()
        return np.concatenate([self.noise(), gaps / _SIGMAS])

    def _gap(self, block: Subgrid, theory: Theory) -> FloatArray:
        nearest = theory.scheme.nearest_nf
        start = Point(float(block.q2[0]), nearest(block.nf or self.point.nf))
        end = Point(self.point.q2, nearest(self.point.nf))
        values = interpolate_to_nodes(self.earlier, block, 0, self.panels, theory)
        operator = NodeOperator(theory, start, (end,))
        evolved = operator.apply(self.panels, values[None])[0, 0]
        gap, rows = np.zeros_like(self.values), min(len(evolved), len(self.values))
        gap[:rows] = self.values[:rows] - evolved[:rows]
        return gap

    def _relative(self, gaps: FloatArray) -> float:
        """The largest difference from the lowest scale, relative to the largest parton at its x."""
        x = np.exp(-self.panels.v)
        inside = (x >= X_RANGE[0]) & (x <= max(X_RANGE[1], x[-1]))
        sizes = np.abs(self.values[:, inside]).max(axis=0)
        return float((np.abs(gaps[0][:, inside]) / np.maximum(sizes, np.finfo(float).tiny)).max())
