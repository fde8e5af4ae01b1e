"""How far a set's values are from the evolution of its own knots at one scale."""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.engine import evolve_contour
from pdfevo.evolution.sampling import default_panels
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.lookup import private_ids
from pdfevo.grids.theory.sides import split_by_nf
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, PHOTON, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

X_RANGE = (1e-3, 0.5)
_JUDGED = (GLUON, 2, 1)
_OTHERS = (-1, -2, 3, -3, 4, 5)
_STRAY = 0.03  # of the quark's own largest value
_SCALES = 5
_LAMBDA2 = 0.06  # GeV²
_AS_PRINTED = 0.998  # warnings give Q to four digits
BULK = 0.95
_STENCIL = 6
_KNOTS_PER_PANEL = 12
_MOST_SPLITS = 3
_FEWEST_KNOTS = 8
_NEAR_ZERO = 0.1  # of a function that changes sign, its largest value
_MINOR = 0.03  # of the largest parton at the same knot


class Misfit(NamedTuple):
    """Relative differences of g, u and d from their evolution, within `X_RANGE`.

    Attributes
    ----------
    from_q2 : float
        The scale, in GeV², whose knots were evolved.
    size : float
        What all but the worst 5% of the differences stay within. A stray knot, or a floor at
        the very end of the range, says nothing about the theory.
    largest, typical : float
        The largest difference, and the root mean square.
    photon : float or None
        The photon's largest difference, under QED.
    strays : tuple of (str, float)
        The other quarks that are far off at the highest scale, and by what part of their size.
    """

    from_q2: float
    size: float
    largest: float
    typical: float
    photon: float | None = None
    strays: tuple[tuple[str, float], ...] = ()

    def holds_at(self, q2: float) -> bool:
        """Whether a scale is within what was measured."""
        return q2 > self.from_q2 * _AS_PRINTED


def misfit(grid: GridData, theory: Theory, from_q2: float) -> Misfit | None:
    """Evolve the first member from its first knot at or above `from_q2` to a few higher ones.

    None if the set has too few knots to tell, or the Theory cannot reach them.
    """
    if private_ids(grid.pids):
        return None
    pieces = split_by_nf(grid, theory)
    first, knot = _first_knot(pieces, from_q2)
    start = Point(float(first.q2[knot]), first.nf or 0)
    targets = _spread([piece for piece in pieces if (piece.nf or 0) >= start.nf], start.q2)
    if not targets or first.x.size < _FEWEST_KNOTS or first.x[0] >= X_RANGE[1]:
        return None
    panels = _panels(first.x)
    ends = tuple(Point(float(piece.q2[index]), piece.nf or 0) for piece, index in targets)
    try:
        values = through_the_knots(grid, first, knot, panels, theory)
        (evolved,) = evolve_contour(panels, values[None], anchored(theory, grid), start, ends)
    except InputError:
        return None

    basis = theory.dynamics.basis
    pids = [*_JUDGED, *[PHOTON] * (PHOTON in basis.pids)]
    rows = basis.from_stored[[basis.pids.index(pid) for pid in pids]]
    differences = []
    for (piece, index), stored in zip(targets, evolved, strict=True):
        inside = (piece.x >= max(first.x[0], X_RANGE[0])) & (piece.x <= X_RANGE[1])
        ours = panels.interpolate(rows @ stored, -np.log(piece.x[inside]))
        theirs = _columns(grid, piece, index, pids)[:, inside]
        if theirs[: len(_JUDGED)].any():
            ours = np.where(theirs >= 0, np.maximum(ours, 0), ours) if grid.force_positive else ours
            differences.append(np.abs(ours - theirs) / _size(theirs, not theory.dynamics.positive))
    if not differences:
        return None
    judged, photon = np.split(np.hstack(differences), [len(_JUDGED)])
    typical = math.sqrt(np.square(judged).mean())
    size, largest = np.quantile(judged, [BULK, 1]).tolist()
    strays = _strays(grid, *targets[-1], panels, basis.from_stored @ evolved[-1], basis.pids)
    of_photon = float(photon.max()) if photon.size else None
    return Misfit(start.q2, size, largest, typical, of_photon, strays)


def _strays(
    grid: GridData,
    block: Subgrid,
    knot: int,
    panels: Panels,
    evolved: FloatArray,
    pids: tuple[int, ...],
) -> tuple[tuple[str, float], ...]:
    """A small quark can be wrong, as from a false start at its threshold, and not move the rest."""
    inside = (block.x >= np.exp(-panels.edges[-1])) & (block.x <= X_RANGE[1])
    ours = panels.interpolate(evolved[[*map(pids.index, _OTHERS)]], -np.log(block.x[inside]))
    theirs = _columns(grid, block, knot, list(_OTHERS))[:, inside]
    sizes, gaps = np.abs(theirs).max(axis=1), np.abs(ours - theirs).max(axis=1)
    return tuple(
        (flavour_name(pid), float(gap / size))
        for pid, gap, size in zip(_OTHERS, gaps, sizes, strict=True)
        if size > 1e-6 * np.abs(ours).max() and gap > _STRAY * size
    )


def percent(fraction: float) -> str:
    """A fraction in per cent, to two digits."""
    return np.format_float_positional(100 * fraction, 2, fractional=False, trim="-") + "%"


def anchored(theory: Theory, grid: GridData) -> Theory:
    """The Theory with a truncated solution reckoned from the set's lowest scale, by default."""
    if theory.is_truncated and theory.anchor_q2 is None:
        return theory.replace(anchor_q2=grid.q2_range[0])
    return theory


def evolution_time(q2: FloatArray, from_q2: float) -> FloatArray:
    """Roughly how far evolution has gone between two scales: the change of ln ln(Q²/Λ²)."""
    return np.log1p(np.log(q2 / from_q2) / math.log1p(from_q2 / _LAMBDA2))


def _first_knot(pieces: list[Subgrid], q2: float) -> tuple[Subgrid, int]:
    """The lowest knot at or above a scale, as its block and its place there."""
    piece = next((piece for piece in pieces if piece.q2[-1] >= q2), pieces[-1])
    return piece, min(int(np.searchsorted(piece.q2, q2)), piece.q2.size - 1)


def through_the_knots(
    grid: GridData, block: Subgrid, knot: int, panels: Panels, theory: Theory
) -> FloatArray:
    """The first member at one knot in Q², as node values of shape (rows, nodes).

    Local polynomials are enough, and far quicker than a fit: evolution upward damps their noise.
    """
    basis, below_one = theory.dynamics.basis, block.x < 1
    columns = _columns(grid, block, knot, list(basis.pids))[:, below_one]
    values = np.pad(basis.to_stored @ columns, [(0, 0), (0, 1)])
    knots, nodes = _coordinate(np.append(block.x[below_one], 1.0)), _coordinate(np.exp(-panels.v))
    count = min(_STENCIL, knots.size)
    left = np.clip(np.searchsorted(knots, nodes) - count // 2, 0, knots.size - count)
    stencil = left[:, None] + np.arange(count)
    offsets, same = knots[stencil] - nodes[:, None], np.eye(count, dtype=bool)
    gaps = np.where(same, 1.0, offsets[:, None] - offsets[:, :, None])
    weights = np.where(same, 1.0, offsets[:, None] / gaps).prod(axis=2)
    return (values[:, stencil] * weights).sum(axis=2)


def _panels(x: FloatArray) -> Panels:
    """Panels with more nodes than knots, wherever the result is judged."""
    panels = default_panels(max(float(x[0]), X_RANGE[0]))
    for _ in range(_MOST_SPLITS):
        crowd = np.histogram(-np.log(x[x <= X_RANGE[1]]), panels.edges)[0]
        panels = panels.split(crowd > _KNOTS_PER_PANEL)
    return panels


def _coordinate(x: FloatArray) -> FloatArray:
    """Logarithmic at small x and linear at large x, as most sets lay out their knots."""
    return np.log(x) + 5 * x


def _columns(grid: GridData, block: Subgrid, knot: int, pids: list[int]) -> FloatArray:
    return np.equal.outer(pids, grid.pids) @ block.xf[0, :, knot]


def _spread(pieces: list[Subgrid], above: float) -> list[tuple[Subgrid, int]]:
    """A few of the knots above a scale, about evenly in ln ln Q², and always the highest."""
    knots = [(piece, i) for piece in pieces for i, q2 in enumerate(piece.q2) if q2 > above]
    if not knots:
        return []
    times = evolution_time(np.array([piece.q2[index] for piece, index in knots]), above)
    wanted = times[-1] * np.arange(1, _SCALES + 1) / _SCALES
    return [knots[i] for i in sorted(set(np.abs(times - wanted[:, None]).argmin(axis=1).tolist()))]


def _size(values: FloatArray, signed: bool) -> FloatArray:
    """What differences are measured against, so that a zero crossing is no fault."""
    size = np.abs(values)
    crosses = signed | (values < 0).any(axis=1, keepdims=True)
    size = np.maximum(size, _NEAR_ZERO * crosses * size.max(axis=1, keepdims=True))
    judged = size[: len(_JUDGED)]
    judged[:] = np.maximum(judged, _MINOR * judged.max(axis=0))
    return np.maximum(size, 1e-9 * size.max())
