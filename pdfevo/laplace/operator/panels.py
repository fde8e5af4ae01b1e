"""A function of v = ln(1/x) as a vector of values, and the Laplace variable s as a matrix D.

In the variable v, which runs from 0 at x = 1 to v_max at the smallest x, the DGLAP integral is an
ordinary convolution. The Laplace transform, f̂(s) = ∫ exp(-sv) f(v) dv, turns it into a product, so
that evolution multiplies f̂(s) by a known function k(s). In this module f is any function of v; for
partons it is x times the distribution.

We cut [0, v_max] into intervals called *panels*, and approximate f by a polynomial on each. The
polynomial is fixed by its values at m = 16 points, the panel's *nodes*, and by the value at the
end of the panel before. The nodes are the Radau points, the last of which is the panel's right
edge. A function is then the vector of its node values: 144 numbers for x ≥ 1e-7.

Differentiating the polynomials is a linear map of that vector, so d/dv is a matrix D. The
transform of df/dv is s f̂(s) - f(0), and f(0) = 0 because a parton distribution vanishes at x = 1.
Applying D is therefore the same as multiplying by s, and multiplying by k(s) is applying the
matrix k(D), which `contour` shows how to compute. The input itself is never transformed.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pdfevo.arrays import FloatArray, ReadOnlyArrays, read_only

NODES_PER_PANEL = 16
_POINTS_AT_ONCE = 4096  # bounds the memory that interpolation weights take

# Near x = 1 a distribution behaves as a power of v, which needs panels that shrink geometrically.
_GRADED_EDGES = (0.008, 0.035, 0.13, 0.45, 1.5, 4.0)
# A wider panel would neither resolve exp(-v) nor keep its eigenvalues inside the contour.
WIDEST_PANEL = 4.2


class Stencil(NamedTuple):
    """Interpolation within one panel: ``result[points] = values[nodes] @ weights``."""

    points: slice | np.ndarray
    nodes: slice
    weights: FloatArray


class UnitPanel(NamedTuple):
    """The panel [0, 1]. Every other panel is a shifted and scaled copy of this panel."""

    points: FloatArray  # the left edge, and then the m nodes
    barycentric: FloatArray  # the weights of Lagrange interpolation through these points
    derivative: FloatArray  # maps the m + 1 values to the slopes at the m nodes
    to_legendre: FloatArray  # maps the m + 1 values to the coefficients of Legendre polynomials


@cache
def unit_panel(m: int) -> UnitPanel:
    """The unit panel with `m` nodes, at the zeros of the Legendre series P_m - P_(m-1)."""
    radau = np.r_[np.zeros(m - 1), -1.0, 1.0]
    z = np.r_[-1.0, np.real(legendre.legroots(radau))[:-1], 1.0]
    points = (z + 1) / 2
    gaps = points[:, None] - points + np.eye(m + 1)
    barycentric = 1 / gaps.prod(axis=1)
    derivative = barycentric / barycentric[:, None] / gaps
    np.fill_diagonal(derivative, 0.0)
    np.fill_diagonal(derivative, -derivative.sum(axis=1))
    to_legendre = np.linalg.inv(legendre.legvander(z, m))
    parts = points, barycentric, derivative[1:], to_legendre
    return UnitPanel(*(read_only(np.asarray(part, dtype=float)) for part in parts))


def cut(left: float, right: float) -> float:
    """Where to split a panel: between the geometric and arithmetic means of its edges."""
    return (math.sqrt(left * right) + (left + right) / 2) / 2 if left > 0 else right / 4


@dataclass(frozen=True)
class Panels(ReadOnlyArrays):
    """A division of [0, v_max] into panels with `m` nodes each.

    A function on the panels is an array whose last axis runs over the nodes `v`.
    """

    edges: tuple[float, ...]
    m: int = NODES_PER_PANEL

    @staticmethod
    @lru_cache(maxsize=16)
    def up_to(v_max: float) -> "Panels":
        """The standard panels, which suit a power of v times a slowly varying exponential."""
        graded = [0.0, *(edge for edge in _GRADED_EDGES if edge < v_max / 1.05)]
        count = math.ceil((v_max - graded[-1]) / WIDEST_PANEL)
        return Panels((*graded, *np.linspace(graded[-1], v_max, count + 1)[1:].tolist()))

    @cached_property
    def widths(self) -> FloatArray:
        """The width of each panel."""
        return read_only(np.diff(self.edges))

    @cached_property
    def v(self) -> FloatArray:
        """All nodes, in rising order; the last of each panel is its right edge."""
        left = np.array(self.edges[:-1])[:, None]
        return read_only((left + self.widths[:, None] * unit_panel(self.m).points[1:]).ravel())

    def split(self, chosen: np.ndarray) -> "Panels":
        """Split each panel for which `chosen` is true in two, at a point left of its middle."""
        cuts = [cut(*self.edges[panel : panel + 2]) for panel in np.flatnonzero(chosen)]
        return Panels(tuple(sorted([*self.edges, *cuts])), self.m)

    def derivative(self, values: FloatArray) -> FloatArray:
        """Apply D: return df/dv at the nodes, given f at the nodes."""
        at_nodes = values.reshape(*values.shape[:-1], len(self.widths), self.m)
        with_edge = np.zeros((*at_nodes.shape[:-1], self.m + 1))
        with_edge[..., 1:] = at_nodes
        with_edge[..., 1:, 0] = at_nodes[..., :-1, -1]
        # Subtracting the value at the left edge changes no slope, and reduces the rounding error.
        rises = (with_edge - with_edge[..., :1]).reshape(-1, self.m + 1)
        slopes = (rises @ unit_panel(self.m).derivative.T).reshape(values.shape)
        return slopes / np.repeat(self.widths, self.m)

    def interpolate(self, values: FloatArray, v: FloatArray) -> FloatArray:
        """Evaluate the polynomials at any `v`. The shape is values.shape[:-1] + v.shape."""
        rows, flat = values.reshape(-1, values.shape[-1]), np.ravel(v)
        found = np.empty((len(rows), flat.size))
        for start in range(0, flat.size, _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            for points, nodes, weights in self.stencils(flat[part]):
                if isinstance(points, slice):
                    np.matmul(rows[:, nodes], weights, out=found[:, part][:, points])
                else:
                    found[:, part][:, points] = rows[:, nodes] @ weights
        return found.reshape((*values.shape[:-1], *np.shape(v)))

    def node_weights(self, v: FloatArray, weights: FloatArray) -> FloatArray:
        """Turn the weights of a quadrature rule at the points `v` into weights at the nodes."""
        on_nodes = np.zeros(self.v.size)
        for points, nodes, stencil in self.stencils(v):
            on_nodes[nodes] += stencil @ weights[points]
        return on_nodes

    def stencils(self, v: FloatArray) -> list[Stencil]:
        """The interpolation weights for the points `v`, one entry for each panel that has any."""
        return _stencils(self, v.tobytes())


@lru_cache(maxsize=32)
def _stencils(panels: Panels, v: bytes) -> list[Stencil]:
    """Barycentric Lagrange interpolation. The points come as bytes, which can key the cache."""
    points, unit, m = np.frombuffer(v), unit_panel(panels.m), panels.m
    edges = np.array(panels.edges)
    panel_of = np.searchsorted(edges[1:-1], points)
    gaps = (points - edges[panel_of]) / panels.widths[panel_of] - unit.points[:, None]
    on_node = gaps == 0
    weights = unit.barycentric[:, None] / np.where(on_node, 1.0, gaps)
    weights = np.where(on_node.any(axis=0), on_node, weights)
    weights /= weights.sum(axis=0)
    stencils = []
    for panel in set(panel_of.tolist()):
        inside = np.flatnonzero(panel_of == panel)
        run = slice(inside[0], inside[-1] + 1)
        where = run if run.stop - run.start == inside.size else inside
        # The first panel has no node at its left edge, where every function is zero.
        nodes = slice(max(panel * m - 1, 0), (panel + 1) * m)
        first = 1 if panel == 0 else 0
        stencils.append(Stencil(where, nodes, weights[first:, inside].copy()))
    return stencils
