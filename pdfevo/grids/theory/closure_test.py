"""The closure test, which measures how well a theory reproduces a set's own values.

The first member is evolved from one knot in Q² to higher ones. For each flavour and each knot in x,

    closure error = |evolved - stored| / max(|stored|, a tenth of the flavour's largest |stored|),

where the largest value is taken at the same scale, over x ≥ 1e-5. The floor keeps a zero of the
function, or its tail at large x, from dominating. The errors are used in two ways. `typical_error`
is a quick and robust average, which ranks candidate theories. `closure_test` then looks at every
knot, and reports each flavour that differs in each range of nf, the number of active flavours.
"""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.sampling import default_panels
from pdfevo.formats.record import SAME_SCALE, Record, Subgrid
from pdfevo.grids.lookup import private_ids
from pdfevo.grids.theory.thresholds import split_by_nf
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, PHOTON
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.interpolation import lagrange_weights

# A flavour passes if all its closure errors in this range of x are below the tolerance.
CLOSURE_X_RANGE = (1e-4, 0.5)
CLOSURE_TOLERANCE = 1e-2
# A set fails clearly if this quantile of its errors is over the tolerance, or any is over _STRAY.
CLOSURE_QUANTILE = 0.95
_STRAY = 0.03
X_RANGE = (1e-3, 0.5)
"""The narrower range of x in which two sets of values are compared without a floor."""

_FLOOR = 0.1  # the floor of the denominator, as a fraction of the flavour's largest value
_FLOOR_FROM_X = 1e-5  # the steep rise below this would lift the floor above all tested values
_NEGLIGIBLE = 1e-6  # a flavour below this fraction of the largest parton is a zero with noise
_HEAVY_FROM = 2.0  # a heavy quark is close to zero near its mass, and is tested from twice that
_JUST_ABOVE = 1.02  # a factor in Q² that clears a threshold even if it is printed roughly
_INDISTINCT = 1e-7  # smaller errors are the rounding of the file, and do not rank theories
_FEWEST_KNOTS = 8  # in x; with fewer, the test is not run
_STENCIL = 6  # the number of knots in x for each interpolating polynomial
_KNOTS_PER_PANEL = 12  # a panel with more knots is split, up to _MOST_SPLITS times
_MOST_SPLITS = 3
_LAMBDA2 = 0.06  # a rough Λ² in GeV², used only to space scales


class Discrepancy(NamedTuple):
    """A flavour that fails the closure test in one range of nf.

    Attributes
    ----------
    pid, nf : int
        The flavour's PDG id, and the number of active flavours.
    q2_range : tuple of float
        The lowest and the highest knot at which it fails, in GeV².
    size : float
        Its largest closure error.
    stored_as_zero : bool
        Whether the set holds only zeros for it at those knots.
    """

    pid: int
    nf: int
    q2_range: tuple[float, float]
    size: float
    stored_as_zero: bool


class ClosureResult(NamedTuple):
    """The closure test of every flavour, from one knot to all the higher ones.

    Attributes
    ----------
    start : Point
        The starting scale in GeV², and its nf.
    size, largest : float
        The `CLOSURE_QUANTILE` of all the closure errors, and their maximum.
    discrepancies : tuple of Discrepancy
        The failures. There are none if the set passes.
    """

    start: Point
    size: float
    largest: float
    discrepancies: tuple[Discrepancy, ...]

    @property
    def from_q2(self) -> float:
        """The starting scale, in GeV²."""
        return self.start.q2

    @property
    def clearly_fails(self) -> bool:
        """Whether many closure errors exceed the tolerance, or any exceeds it by far."""
        return self.size > CLOSURE_TOLERANCE or self.largest > _STRAY

    def covers(self, q2: float) -> bool:
        """Whether a scale is in the tested range, allowing for Q being quoted to four digits."""
        return q2 > self.start.q2 * 0.998


class Knot(NamedTuple):
    """One knot in Q² of a block that has a fixed nf."""

    block: Subgrid
    place: int

    @property
    def point(self) -> Point:
        """The scale in GeV², and nf."""
        return Point(float(self.block.q2[self.place]), self.block.nf or 0)


class _Comparison(NamedTuple):
    """The closure errors at one scale, with shape (flavours, knots in x)."""

    point: Point
    pids: list[int]
    errors: FloatArray
    stored_as_zero: np.ndarray


def knots_by_nf(grid: Record, theory: Theory) -> list[list[Knot]]:
    """The knots in Q² that can be tested, in one ascending list for each range of nf.

    The set's lowest knot comes first. Other knots on a threshold are left out, because sets differ
    in which side of the matching they store there.
    """
    if private_ids(grid.pids):
        return []
    pieces = split_by_nf(grid, theory)
    knots = [Knot(piece, place) for piece in pieces for place in range(piece.q2.size)]
    thresholds = theory.thresholds.values()
    kept = knots[:1] + [
        knot
        for knot in knots[1:]
        if all(abs(knot.point.q2 / threshold - 1) > SAME_SCALE for threshold in thresholds)
    ]
    return [list(group) for _, group in groupby(kept, lambda knot: knot.point.nf)]


def starting_knots(ranges: list[list[Knot]], theory: Theory) -> list[Knot]:
    """The set's lowest knot, and then the first that is clearly above each threshold."""
    starts = [knots[0] for knots in ranges[:1]]
    for knots in ranges[1:]:
        lowest = theory.thresholds[knots[0].point.nf] * _JUST_ABOVE
        starts += [knot for knot in knots if knot.point.q2 >= lowest][:1]
    return starts


def typical_error(grid: Record, theory: Theory, pids: tuple[int, ...] | None = None) -> float:
    """A robust average of the closure errors of `pids`, or by default of the quarks and the gluon.

    Each range of nf is evolved by itself, so a fault at one threshold does not spoil the others.
    The upper quartile over x ignores outliers. The geometric mean over flavours and scales responds
    to the factor by which each improves, so a flavour that no theory describes hides no other.
    The result is infinite if the set has too few knots, or the theory cannot evolve between them.
    """
    ranges = knots_by_nf(grid, theory)
    pairs = [
        (start, _middle_and_last(start, knots))
        for start in starting_knots(ranges, theory)
        for knots in ranges
        if knots[0].point.nf == start.point.nf and knots[-1].point.q2 > start.point.q2
    ]
    if ranges and not pairs:  # with one knot in each range, the thresholds must be crossed
        pairs = [(ranges[0][0], [knots[-1] for knots in ranges[1:]])]
    logs = []
    for start, targets in pairs:
        for one in _compare(grid, theory, start, targets):
            wanted = np.isin(one.pids, pids) if pids else np.not_equal(one.pids, PHOTON)
            sizes = np.quantile(one.errors[wanted & ~one.stored_as_zero], 0.75, axis=1)
            if sizes.size:
                logs.append(np.log(np.maximum(sizes, _INDISTINCT)).mean())
    return math.exp(np.mean(logs)) if logs else math.inf


def closure_test(
    grid: Record, theory: Theory, start: Knot, targets: list[Knot]
) -> ClosureResult | None:
    """Evolve from the knot `start`, and test every flavour at each higher knot in `targets`.

    The result is None if the set has too few knots, or the theory cannot evolve between them.
    """
    above = [knot for knot in targets if knot.point.q2 > start.point.q2]
    comparisons = list(_compare(grid, theory, start, above))
    if not comparisons:
        return None
    failures: dict[tuple[int, int], list[tuple[float, float, bool]]] = {}
    for one in comparisons:
        for pid, size, zero in zip(
            one.pids, one.errors.max(axis=1), one.stored_as_zero, strict=True
        ):
            if size > CLOSURE_TOLERANCE:
                failures.setdefault((pid, one.point.nf), []).append((one.point.q2, size, zero))
    discrepancies = []
    for (pid, nf), rows in failures.items():
        q2, sizes, zeros = zip(*rows, strict=True)
        discrepancies.append(Discrepancy(pid, nf, (q2[0], q2[-1]), float(max(sizes)), all(zeros)))
    errors = np.concatenate([one.errors.ravel() for one in comparisons])
    size, largest = np.quantile(errors, [CLOSURE_QUANTILE, 1]).tolist()
    return ClosureResult(start.point, size, largest, tuple(discrepancies))


def _compare(
    grid: Record, theory: Theory, start: Knot, targets: list[Knot]
) -> Iterator[_Comparison]:
    """Evolve from one knot to others, and give the closure errors of the stored flavours."""
    x = start.block.x
    if not targets or x.size < _FEWEST_KNOTS or x[0] >= CLOSURE_X_RANGE[1]:
        return
    x_min = max(float(x[0]), CLOSURE_X_RANGE[0])
    panels, ends = _panels(x), tuple(knot.point for knot in targets)
    try:
        values = interpolate_to_nodes(grid, start.block, start.place, panels, theory)
        operator = NodeOperator(anchored(theory, grid), start.point, ends)
        (evolved,) = operator.apply(panels, values[None])
    except InputError:
        return

    basis = theory.dynamics.basis
    stored = [pid for pid in basis.pids if pid in grid.pids]
    for (block, place), point, result in zip(targets, ends, evolved, strict=True):
        pids = [pid for pid in stored if _is_tested(pid, theory, point.q2)]
        inside = (block.x >= x_min) & (block.x <= CLOSURE_X_RANGE[1])
        columns = _columns(grid, block, place, pids)
        theirs = columns[:, inside]
        if not theirs.any():
            continue
        rows = basis.from_stored[[basis.pids.index(pid) for pid in pids]]
        ours = panels.interpolate(rows @ result, -np.log(block.x[inside]))
        if grid.force_positive:
            ours = np.where(theirs >= 0, np.maximum(ours, 0), ours)
        size = np.abs(theirs)
        largest = np.abs(columns[:, block.x >= _FLOOR_FROM_X]).max(axis=1)
        negligible = _NEGLIGIBLE * size.max()
        zero = largest < negligible
        size[zero] = np.abs(ours[zero])  # so that a missing flavour is 100% off
        largest[zero] = size[zero].max(axis=1)
        floor = np.maximum(_FLOOR * largest[:, None], negligible)
        yield _Comparison(point, pids, np.abs(ours - theirs) / np.maximum(size, floor), zero)


def _is_tested(pid: int, theory: Theory, q2: float) -> bool:
    if pid in (GLUON, PHOTON) or abs(pid) <= 3:
        return True
    mass = theory.masses[abs(pid) - 4]
    return math.isinf(mass) or q2 >= (_HEAVY_FROM * mass) ** 2


def _middle_and_last(start: Knot, knots: list[Knot]) -> list[Knot]:
    """The last knot, preceded by the knot that is halfway to it from `start` in ln ln Q²."""
    above = [knot for knot in knots if knot.point.q2 > start.point.q2]
    times = evolution_time(np.array([knot.point.q2 for knot in above]), start.point.q2)
    middle = int(np.abs(times - times[-1] / 2).argmin())
    return [above[place] for place in sorted({middle, len(above) - 1})]


def percent(fraction: float) -> str:
    """A fraction in per cent, to two digits."""
    return np.format_float_positional(100 * fraction, 2, fractional=False, trim="-") + "%"


def anchored(theory: Theory, grid: Record) -> Theory:
    """Default a truncated solution's anchor, the scale it starts from, to the set's lowest."""
    return theory.anchored(grid.q2_range[0])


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
    panels = default_panels(max(float(x[0]), CLOSURE_X_RANGE[0]))
    for _ in range(_MOST_SPLITS):
        counts = np.histogram(-np.log(x[x <= CLOSURE_X_RANGE[1]]), panels.edges)[0]
        panels = panels.split(counts > _KNOTS_PER_PANEL)
    return panels


def _coordinate(x: FloatArray) -> FloatArray:
    """ln x + 5x, a coordinate in which the knots of most sets are about evenly spaced."""
    return np.log(x) + 5 * x


def _columns(grid: Record, block: Subgrid, knot: int, pids: list[int]) -> FloatArray:
    return np.equal.outer(pids, grid.pids) @ block.xf[0, :, knot]
