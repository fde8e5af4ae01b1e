"""Functions of v that vanish at v = 0, held as their values at Radau nodes on panels."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from pdfevo.arrays import FloatArray, read_only

NODES_PER_PANEL = 16
_POINTS_AT_ONCE = 4096

# Powers of v need panels that shrink geometrically towards v = 0.
_GRADED_EDGES = (0.008, 0.035, 0.13, 0.45, 1.5, 4.0)
# A wider panel would neither resolve exp(-v) nor keep its eigenvalues inside the contour.
WIDEST_PANEL = 4.2


class Stencil(NamedTuple):
    """The points that fall in one panel, its nodes, and the weights from those to these."""

    points: slice | np.ndarray
    nodes: slice
    weights: FloatArray


class UnitPanel(NamedTuple):
    """Polynomials on [0, 1] through t = 0 and the m right-Radau nodes."""

    points: FloatArray
    barycentric: FloatArray
    derivative: FloatArray
    """Shape (m, m + 1): from the values at all points to the slopes at the nodes."""
    to_legendre: FloatArray


@cache
def unit_panel(m: int) -> UnitPanel:
    """The unit panel with `m` nodes, which are the zeros of P_m - P_(m-1)."""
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


@dataclass(frozen=True)
class Panels:
    """A division of [0, v_max] into panels with `m` nodes each.

    A function is an array whose last axis runs over `v`. On each panel it is the polynomial of
    degree m through that panel's nodes and the last node of the panel before.
    """

    edges: tuple[float, ...]
    m: int = NODES_PER_PANEL

    @staticmethod
    @lru_cache(maxsize=16)
    def up_to(v_max: float) -> "Panels":
        """Panels that resolve powers of v times slow exponentials up to `v_max`."""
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
        """Cut each chosen panel in two; the first is cut nearer to v = 0."""
        left, right = np.array(self.edges[:-1]), np.array(self.edges[1:])
        cuts = np.where(left > 0, (np.sqrt(left * right) + (left + right) / 2) / 2, right / 4)
        return Panels(tuple(sorted([*self.edges, *cuts[chosen].tolist()])), self.m)

    def by_panel(self, values: FloatArray) -> FloatArray:
        """Reshape to (..., panels, m + 1), each panel led by the value at its left edge."""
        nodes = values.reshape(*values.shape[:-1], len(self.widths), self.m)
        closed = np.zeros((*nodes.shape[:-1], self.m + 1))
        closed[..., 1:] = nodes
        closed[..., 1:, 0] = nodes[..., :-1, -1]
        return closed

    def derivative(self, values: FloatArray) -> FloatArray:
        """Apply D, which is d/dv at the nodes."""
        closed = self.by_panel(values)
        rises = (closed - closed[..., :1]).reshape(-1, self.m + 1)
        slopes = (rises @ unit_panel(self.m).derivative.T).reshape(values.shape)
        return slopes / np.repeat(self.widths, self.m)

    def interpolate(self, values: FloatArray, v: FloatArray) -> FloatArray:
        """Evaluate at `v`; the shape is values.shape[:-1] + v.shape."""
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

    def weigh(self, v: FloatArray, weights: FloatArray) -> FloatArray:
        """The weights on the nodes that give a weighted sum of the values at a flat `v`."""
        on_nodes = np.zeros(self.v.size)
        for points, nodes, stencil in self.stencils(v):
            on_nodes[nodes] += stencil @ weights[points]
        return on_nodes

    def stencils(self, v: FloatArray) -> list[Stencil]:
        """How to interpolate to a flat `v`, for each panel that holds some of it."""
        return _stencils(self, v.tobytes())


@lru_cache(maxsize=32)
def _stencils(panels: Panels, v: bytes) -> list[Stencil]:
    points, unit, m = np.frombuffer(v), unit_panel(panels.m), panels.m
    edges = np.array(panels.edges)
    homes = np.searchsorted(edges[1:-1], points)
    gaps = (points - edges[homes]) / panels.widths[homes] - unit.points[:, None]
    on_node = gaps == 0
    weights = unit.barycentric[:, None] / np.where(on_node, 1.0, gaps)
    weights = np.where(on_node.any(axis=0), on_node, weights)
    weights /= weights.sum(axis=0)
    stencils = []
    for panel in set(homes.tolist()):
        inside = np.flatnonzero(homes == panel)
        run = slice(inside[0], inside[-1] + 1)
        where = run if run.stop - run.start == inside.size else inside
        # The first panel has no node at its left edge, where every function is zero.
        nodes = slice(max(panel * m - 1, 0), (panel + 1) * m)
        stencils.append(Stencil(where, nodes, weights[int(panel == 0) :, inside].copy()))
    return stencils
