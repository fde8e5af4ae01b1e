"""The evolution operator as a matrix on a grid in x, which is the form that FK tables need.

Column j of the matrix is the basis function φ_j of `x_basis`, evolved and then evaluated at each
final x. The φ_j have kinks, so we do not evolve them one by one. In v = ln(1/x), any function is a
sum of steps, and evolution commutes with a shift in v. Let h(v) be the result of evolving the unit
step, x f(x) = 1 for all x < 1. Then, by Duhamel's principle, φ evolves into

    φ(0) h(v) + ∫_0^v h(v - w) φ'(w) dw.

So only one function is evolved for each initial flavour. The integral is linear in the node values
of h. Its weights depend on the grids alone, and serve for every scale and every pair of flavours.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, allocate, switch
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.x_basis import XBasis, checked_basis, standard_nodes, to_v
from pdfevo.laplace.operator.panels import Panels, unit_panel
from pdfevo.qcd.flavours import MINUS, PLUS, StoredBasis
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# On each piece of the integral, h has degree 15 and φ' is nearly a polynomial of low degree.
_GAUSS_POINTS = 12
# h is singular at v = 0, so the first panel must end well before the nearest kink of φ.
_FIRST_PANEL_PER_SPACING = 0.5
_PANEL_RATIO = 4.0
# Evolving down by τ = ∫ α_s/4π dln Q² amplifies the error of interpolation. Beyond these |τ|, it
# can exceed 0.5% in the Les Houches gluon on the standard nodes.
_LONGEST_SAFE_DEVOLUTION = {"eko": 0.035, "smooth": 0.2}
# These two bound the memory, at a few tens of MB on the standard nodes.
_SCALES_AT_ONCE = 96
_ROWS_AT_ONCE = 16


class MatrixMaker:
    """Makes evolution matrices between two x grids. See `EvolutionOperator.matrix` for options."""

    def __init__(
        self,
        x: ArrayLike | None,
        x_out: ArrayLike | None,
        basis: str,
        degree: int | None,
        stepwise: bool,
    ) -> None:
        self._stepwise = switch(stepwise, "stepwise")
        self._basis, columns = checked_basis(standard_nodes() if x is None else x, basis, degree)
        self._columns = tuple(columns.tolist())
        self._v_in = self._v_out = tuple(self._basis.v[column] for column in self._columns)
        if x_out is not None:
            v_out, v_max = to_v(x_out, "x_out", np.finfo(float).tiny), self._basis.v[-1]
            if v_out.max() > v_max + 100 * ROUNDING:
                raise InputError(
                    f"The result at x = {math.exp(-v_out.max()):.6g} depends on the input down to "
                    f"that x, but the x grid stops at {math.exp(-v_max):.6g}. Extend the x grid."
                )
            self._v_out = tuple(np.minimum(v_out, v_max).tolist())
        self._panels = _panels_for(self._basis)

    def shape(self, theory: Theory) -> tuple[int, int, int, int]:
        """The shape of one matrix: (final flavours, final x, initial flavours, initial x)."""
        flavours = theory.dynamics.basis.size
        return flavours, len(self._v_out), flavours, len(self._v_in)

    def warn_of_devolution(self, theory: Theory, start: Point, ends: tuple[Point, ...]) -> None:
        """Warn if devolving to the lowest of `ends` amplifies the interpolation error too much."""
        reached = (Point(end.q2 * theory.expanded_xif**2, end.nf) for end in ends)
        lowest, name = min(reached, default=start), self._basis.name
        if theory.coupling.tau(start, lowest) < -_LONGEST_SAFE_DEVOLUTION[name]:
            smooth = Remedy(", or use basis='smooth'", ", or add --basis smooth")
            warn(
                (
                    f"Evolving down from {start.q2:g} to {lowest.q2:g} GeV² amplifies the error of "
                    "interpolation in x, which on 50 nodes can exceed 0.5% and grows quickly. "
                    "Start from a lower scale",
                    smooth if name == "eko" else "",
                    ".",
                ),
                AccuracyWarning,
            )

    def matrices(
        self, theory: Theory, start: Point, ends: tuple[Point, ...]
    ) -> Iterator[FloatArray]:
        """Yield the matrix from `start` to each of `ends`."""
        if self._stepwise:
            return self._products(theory, start, ends)
        return self._direct(theory.anchored(start.q2), start, ends, self._v_out)

    def _direct(
        self, theory: Theory, start: Point, ends: tuple[Point, ...], v_out: tuple[float, ...]
    ) -> Iterator[FloatArray]:
        """The matrices from `start` to each of `ends`, interpolating in x only at `start`."""
        weights, identity = _weights(self._basis, self._columns, self._panels, v_out)
        flavours = theory.dynamics.basis
        for first in range(0, len(ends), _SCALES_AT_ONCE):
            operator = NodeOperator(theory, start, ends[first : first + _SCALES_AT_ONCE])
            for change in _step_responses(operator, self._panels, flavours):
                yield _assemble(change, weights, identity, flavours)

    def _products(
        self, theory: Theory, start: Point, ends: tuple[Point, ...]
    ) -> Iterator[FloatArray]:
        """The products of one matrix for each segment of fixed nf and one for each matching."""
        earlier_steps: dict[int, FloatArray | None] = {}  # by the final nf, which fixes the route
        for end in ends:
            *points, last = _corners(theory, start, end)
            if end.nf not in earlier_steps:
                product = None
                for before, after in pairwise(points):
                    step = self._step(theory.unvaried(), before, after, self._v_in)
                    product = _product(step, product)
                earlier_steps[end.nf] = product
            final_step = self._step(theory, points[-1], last, self._v_out)
            yield _product(final_step, earlier_steps[end.nf])

    def _step(
        self, theory: Theory, start: Point, end: Point, v_out: tuple[float, ...]
    ) -> FloatArray:
        # EKO expands a truncated solution about the start of each segment. Going down, that is a
        # threshold, and the anchor must lie just below it to count as part of the segment.
        below = theory.scheme.point(start.q2, None).nf > start.nf
        anchor = start.q2 * (1 - 10 * ROUNDING) if below else start.q2
        return next(self._direct(theory.anchored(anchor), start, (end,), v_out))


def _corners(theory: Theory, start: Point, end: Point) -> list[Point]:
    """The start and the end of each segment. A matching leads from one segment to the next."""
    return [
        Point(q2, segment.nf)
        for segment in theory.scheme.segments(start, end)
        for q2 in (segment.from_q2, segment.to_q2)
    ]


def _product(later: FloatArray, earlier: FloatArray | None) -> FloatArray:
    return later if earlier is None else np.tensordot(later, earlier, 2)


def _panels_for(basis: XBasis) -> Panels:
    """The standard panels, with more near x = 1 if the nodes of `basis` are close together."""
    edges = list(Panels.up_to(basis.v[-1]).edges[1:])
    while edges[0] > _FIRST_PANEL_PER_SPACING * np.diff(basis.v).min():
        edges.insert(0, edges[0] / _PANEL_RATIO)
    return Panels((0.0, *edges))


def _step_responses(operator: NodeOperator, panels: Panels, flavours: StoredBasis) -> FloatArray:
    """What evolution adds to a unit step, with shape (ends, final rows, initial rows, nodes)."""
    rows = np.arange(flavours.size)
    is_minus = np.isin(rows, rows[MINUS])
    changes = {}
    # The q⁺ and the q⁻ never mix, so a step in each can be evolved in the same call.
    for sources in [*zip(flavours.bosons), *zip(rows[PLUS], rows[MINUS], strict=True)]:
        step = np.zeros((1, flavours.size, panels.v.size))
        step[0, list(sources)] = 1
        change = operator.apply(panels, step)[0] - step
        for source in sources:
            changes[source] = change * (is_minus == is_minus[source])[:, None]
    return np.stack([changes[source] for source in rows], axis=2)


def _assemble(
    change: FloatArray, weights: FloatArray, identity: FloatArray, flavours: StoredBasis
) -> FloatArray:
    """The matrix on single flavours, from the `change` that `_step_responses` gives."""
    size, (n_out, n_in) = flavours.size, identity.shape
    # Most responses are zero or repeat another, as those from g to u⁺ and to d⁺ do. The integral
    # is taken once for each distinct response, which gives one block of shape (x_out, x_in).
    places: dict[bytes, list[tuple[int, int]]] = {}
    for row, source in np.argwhere(change.any(axis=-1)).tolist():
        places.setdefault(change[row, source].tobytes(), []).append((row, source))
    responses = np.frombuffer(b"".join(places)).reshape(-1, change.shape[-1])
    blocks = np.vstack([responses @ weights, identity.ravel()]).reshape(-1, n_out, n_in)
    occurs = np.zeros((len(blocks), size, size))
    for index, pairs in enumerate(places.values()):
        occurs[index][tuple(np.transpose(pairs))] = 1
    occurs[-1] = np.eye(size)
    on_flavours = (flavours.from_stored @ occurs @ flavours.to_stored).transpose(1, 2, 0).copy()
    matrix = allocate((size, n_out, size, n_in))
    return np.matmul(on_flavours[:, None], blocks.swapaxes(0, 1), out=matrix)


@lru_cache(maxsize=2)
def _weights(
    basis: XBasis, columns: tuple[int, ...], panels: Panels, v_out: tuple[float, ...]
) -> tuple[FloatArray, FloatArray]:
    """The weights that turn the evolved unit step h into a flattened (x_out, x_in) matrix.

    The second result is the (x_out, x_in) matrix that only interpolates, with no evolution.
    """
    v, chosen = np.array(v_out), list(columns)
    weights = allocate((panels.v.size, v.size, len(columns)))
    for first in range(0, v.size, _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        weights[:, rows] = _duhamel_weights(basis, panels, v[rows])[:, chosen].transpose(2, 0, 1)
    return read_only(weights.reshape(panels.v.size, -1)), read_only(basis.values(v)[:, chosen])


def _duhamel_weights(basis: XBasis, panels: Panels, v: FloatArray) -> FloatArray:
    """Duhamel's integral, as weights on the node values of the evolved unit step h.

    The module's docstring gives the integral. The shape is (len(v), basis functions, nodes).
    """
    edges, m = np.array(panels.edges), panels.m

    def legendre_at(u: FloatArray, panel: np.ndarray) -> FloatArray:
        z = 2 * (u - edges[panel, None]) / panels.widths[panel, None] - 1
        return legendre.legvander(z, m - 1)

    # The range of u = v - w is cut wherever h changes its panel or φ changes its interval.
    cuts = np.hstack([v[:, None] - basis.v, np.tile(edges, (v.size, 1))])
    cuts = np.sort(np.clip(cuts, 0, v[:, None]))
    row, piece = np.nonzero(np.diff(cuts))
    middle = (cuts[row, piece + 1] + cuts[row, piece]) / 2
    half_width = (cuts[row, piece + 1] - cuts[row, piece])[:, None] / 2
    panel, interval = np.searchsorted(edges[1:-1], middle), basis.interval_of(v[row] - middle)

    gauss_points, gauss_weights, to_legendre = _rules(m)
    u = middle[:, None] + half_width * gauss_points
    slopes = basis.slopes(interval, v[row, None] - u) * (half_width * gauss_weights)[:, None]
    integrals = slopes @ np.ascontiguousarray(legendre_at(u, panel))
    shape = v.size, len(basis.v), len(panels.widths), m
    place = np.ravel_multi_index((row[:, None], basis.stencils[interval], panel[:, None], 0), shape)
    moments = np.bincount(
        (place[..., None] + np.arange(m)).ravel(), integrals.ravel(), math.prod(shape)
    ).reshape(shape)
    moments = moments.astype(float, copy=False)  # with nothing to add, bincount gives integers

    # Only the basis function of the node x = 1 has φ(0) ≠ 0. Evolution adds nothing at x = 1.
    inside = np.flatnonzero(v > 0)
    panel = np.searchsorted(edges[1:-1], v[inside])
    moments[inside, 0, panel] += legendre_at(v[inside, None], panel)[:, 0]
    return (moments.reshape(-1, m) @ to_legendre).reshape(v.size, len(basis.v), -1)


@cache
def _rules(m: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Gauss's rule on [-1, 1], and the map from a panel's m node values to Legendre coefficients.

    The left edge of the panel is not used, because the evolved unit step h may jump at the edges.
    The reason is that h is the derivative of the evolved ramp x f = v, which is only continuous.
    """
    to_legendre = np.linalg.inv(legendre.legvander(2 * unit_panel(m).points[1:] - 1, m - 1))
    return *legendre.leggauss(_GAUSS_POINTS), np.asarray(to_legendre, dtype=float)
