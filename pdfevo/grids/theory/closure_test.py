"""The closure test, which measures how well a theory reproduces a set's own values.

The first member is evolved from one knot in Q² to a few higher ones. At each knot in x, the closure
error is |evolved - stored| / |stored|, with a floor on the denominator (see `_denominator`).
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.operator import EvolutionOperator
from pdfevo.evolution.sampling import default_panels
from pdfevo.formats.record import Record, Subgrid
from pdfevo.grids.lookup import private_ids
from pdfevo.grids.theory.thresholds import split_by_nf
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, PHOTON, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.interpolation import lagrange_weights

# A set passes if 95% of the closure errors in this range of x are below 1%. The other 5% allow for
# outliers, which say nothing about the theory. scripts/reproduce_sets.py measures published sets.
X_RANGE = (1e-3, 0.5)
CLOSURE_QUANTILE = 0.95
CLOSURE_TOLERANCE = 1e-2

_MAIN_PARTONS = (GLUON, 2, 1)
_OTHER_QUARKS = (-1, -2, 3, -3, 4, 5)
_STRAY = 0.03  # the tolerance for the other quarks, relative to each one's largest value
_SCALES = 5  # the number of higher scales that are compared
_FEWEST_KNOTS = 8  # in x; with fewer, the test is not run
_STENCIL = 6  # the number of knots in x for each interpolating polynomial
_KNOTS_PER_PANEL = 12  # a panel with more knots is split, up to _MOST_SPLITS times
_MOST_SPLITS = 3
_LAMBDA2 = 0.06  # a rough Λ² in GeV², used only to space scales


class ClosureResult(NamedTuple):
    """The closure errors of g, u and d within `X_RANGE`.

    Attributes
    ----------
    from_q2 : float
        The starting scale, in GeV².
    size, largest, typical : float
        The `CLOSURE_QUANTILE` of the errors, their maximum, and their root mean square.
    photon : float or None
        The photon's largest closure error, if the theory has QED.
    strays : tuple of (str, float)
        The other quarks that fail at the highest scale, each with its largest difference
        relative to its largest value.
    """

    from_q2: float
    size: float
    largest: float
    typical: float
    photon: float | None = None
    strays: tuple[tuple[str, float], ...] = ()

    def covers(self, q2: float) -> bool:
        """Whether a scale is in the tested range, allowing for Q being quoted to four digits."""
        return q2 > self.from_q2 * 0.998


def closure_test(grid: Record, theory: Theory, from_q2: float) -> ClosureResult | None:
    """Run the test from the first knot at or above `from_q2`, in GeV².

    The result is None if the set has too few knots, or the theory cannot evolve between them.
    """
    if private_ids(grid.pids):
        return None
    pieces = split_by_nf(grid, theory)
    first = next((piece for piece in pieces if piece.q2[-1] >= from_q2), pieces[-1])
    knot = min(int(np.searchsorted(first.q2, from_q2)), first.q2.size - 1)
    start = Point(float(first.q2[knot]), first.nf or 0)
    targets = _target_knots([piece for piece in pieces if (piece.nf or 0) >= start.nf], start.q2)
    if not targets or first.x.size < _FEWEST_KNOTS or first.x[0] >= X_RANGE[1]:
        return None
    panels = _panels(first.x)
    ends = tuple(Point(float(piece.q2[index]), piece.nf or 0) for piece, index in targets)
    try:
        values = interpolate_to_nodes(grid, first, knot, panels, theory)
        operator = EvolutionOperator.between(anchored(theory, grid), start, ends)
        (evolved,) = operator.apply(panels, values[None])
    except InputError:
        return None

    basis = theory.dynamics.basis
    pids = [*_MAIN_PARTONS, PHOTON] if PHOTON in basis.pids else list(_MAIN_PARTONS)
    rows = basis.from_stored[[basis.pids.index(pid) for pid in pids]]
    errors = []
    for (piece, index), result in zip(targets, evolved, strict=True):
        inside = (piece.x >= max(first.x[0], X_RANGE[0])) & (piece.x <= X_RANGE[1])
        ours = panels.interpolate(rows @ result, -np.log(piece.x[inside]))
        theirs = _columns(grid, piece, index, pids)[:, inside]
        if grid.force_positive:
            ours = np.where(theirs >= 0, np.maximum(ours, 0), ours)
        if theirs[: len(_MAIN_PARTONS)].any():
            errors.append(np.abs(ours - theirs) / _denominator(theirs, theory))
    if not errors:
        return None
    main, photon = np.split(np.hstack(errors), [len(_MAIN_PARTONS)])
    typical = math.sqrt(np.square(main).mean())
    size, largest = np.quantile(main, [CLOSURE_QUANTILE, 1]).tolist()
    strays = _strays(grid, *targets[-1], panels, basis.from_stored @ evolved[-1], basis.pids)
    photon_error = float(photon.max()) if photon.size else None
    return ClosureResult(start.q2, size, largest, typical, photon_error, strays)


def _denominator(values: FloatArray, theory: Theory) -> FloatArray:
    """The absolute values, with floors so that a zero or a negligible parton does not dominate.

    A function that can change sign is floored at 10% of its largest value. Each of g, u and d is
    floored at 3% of the largest of the three at the same x.
    """
    size = np.abs(values)
    changes_sign = (values < 0).any(axis=1, keepdims=True) | (not theory.dynamics.positive)
    size = np.maximum(size, np.where(changes_sign, 0.1 * size.max(axis=1, keepdims=True), 0))
    main = size[: len(_MAIN_PARTONS)]
    main[:] = np.maximum(main, 0.03 * main.max(axis=0))
    return np.maximum(size, 1e-9 * size.max())


def _strays(
    grid: Record,
    block: Subgrid,
    knot: int,
    panels: Panels,
    evolved: FloatArray,
    pids: tuple[int, ...],
) -> tuple[tuple[str, float], ...]:
    """Test the other quarks. A small one can be wrong without affecting g, u and d."""
    inside = (block.x >= np.exp(-panels.edges[-1])) & (block.x <= X_RANGE[1])
    rows = [pids.index(pid) for pid in _OTHER_QUARKS]
    ours = panels.interpolate(evolved[rows], -np.log(block.x[inside]))
    theirs = _columns(grid, block, knot, list(_OTHER_QUARKS))[:, inside]
    sizes, gaps = np.abs(theirs).max(axis=1), np.abs(ours - theirs).max(axis=1)
    return tuple(
        (flavour_name(pid), float(gap / size))
        for pid, gap, size in zip(_OTHER_QUARKS, gaps, sizes, strict=True)
        if size > 1e-6 * np.abs(ours).max() and gap > _STRAY * size
    )


def percent(fraction: float) -> str:
    """A fraction in per cent, to two digits."""
    return np.format_float_positional(100 * fraction, 2, fractional=False, trim="-") + "%"


def anchored(theory: Theory, grid: Record) -> Theory:
    """Default a truncated solution's anchor, the scale it starts from, to the set's lowest."""
    if theory.is_truncated and theory.anchor_q2 is None:
        return theory.replace(anchor_q2=grid.q2_range[0])
    return theory


def evolution_time(q2: FloatArray, from_q2: float) -> FloatArray:
    """Roughly how far evolution has gone between two scales: the change of ln ln(Q²/Λ²)."""
    return np.log1p(np.log(q2 / from_q2) / math.log1p(from_q2 / _LAMBDA2))


def interpolate_to_nodes(
    grid: Record, block: Subgrid, knot: int, panels: Panels, theory: Theory
) -> FloatArray:
    """The first member at one knot in Q², at the panels' nodes, with shape (rows, nodes).

    Local polynomials are much faster than a fit, and upward evolution damps their noise.
    """
    basis, below_one = theory.dynamics.basis, block.x < 1
    columns = _columns(grid, block, knot, list(basis.pids))[:, below_one]
    values = np.pad(basis.to_stored @ columns, [(0, 0), (0, 1)])
    knots, nodes = _coordinate(np.append(block.x[below_one], 1.0)), _coordinate(np.exp(-panels.v))
    count = min(_STENCIL, knots.size)
    left = np.clip(np.searchsorted(knots, nodes) - count // 2, 0, knots.size - count)
    stencil = left[:, None] + np.arange(count)
    weights = lagrange_weights(knots[stencil] - nodes[:, None])
    return (values[:, stencil] * weights).sum(axis=2)


def _panels(x: FloatArray) -> Panels:
    """Panels with more nodes than knots, throughout the range of the test."""
    panels = default_panels(max(float(x[0]), X_RANGE[0]))
    for _ in range(_MOST_SPLITS):
        counts = np.histogram(-np.log(x[x <= X_RANGE[1]]), panels.edges)[0]
        panels = panels.split(counts > _KNOTS_PER_PANEL)
    return panels


def _coordinate(x: FloatArray) -> FloatArray:
    """Logarithmic at small x and linear at large x, as most sets lay out their knots."""
    return np.log(x) + 5 * x


def _columns(grid: Record, block: Subgrid, knot: int, pids: list[int]) -> FloatArray:
    return np.equal.outer(pids, grid.pids) @ block.xf[0, :, knot]


def _target_knots(pieces: list[Subgrid], above: float) -> list[tuple[Subgrid, int]]:
    """A few of the knots above a scale, about evenly in ln ln Q², and always the highest."""
    knots = [(piece, i) for piece in pieces for i, q2 in enumerate(piece.q2) if q2 > above]
    if not knots:
        return []
    times = evolution_time(np.array([piece.q2[index] for piece, index in knots]), above)
    wanted = times[-1] * np.arange(1, _SCALES + 1) / _SCALES
    return [knots[i] for i in sorted(set(np.abs(times - wanted[:, None]).argmin(axis=1).tolist()))]
