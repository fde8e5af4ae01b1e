"""Convolution with a fitted kernel, as a matrix on the node values of a piecewise polynomial.

At each node the integral over w is cut at a small δ. Up to δ, function and kernel are power
series in w, and Hadamard's finite part of w^(β-1+k) is δ^(β+k) / (β+k). Beyond δ it is an
ordinary integral, cut wherever function or kernel changes its polynomial.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pdfevo.arrays import FloatArray
from pdfevo.evolution.kernels.fit import KernelTerm, reciprocal_gamma, summed
from pdfevo.laplace.operator.panels import Panels, unit_panel

# Over more of a panel than this, the terms of a Taylor series would cancel.
_TAYLOR_REACH = 1 / 32
# Intervals grow by this factor away from the singularity at w = 0.
_GROWTH = 4.0
_GAUSS_POINTS = 18


class _Layout(NamedTuple):
    """What does not depend on the kernel. A basis has the m + 1 Lagrange polynomials of a panel."""

    delta: FloatArray  # (nodes,)
    taylor: FloatArray  # (nodes, powers of w/δ, basis)
    w: FloatArray  # (intervals, points)
    weighted_basis: FloatArray  # (intervals, points, basis)
    rows: NDArray[np.intp]  # the node of each head, and then of each interval
    panels: NDArray[np.intp]  # and the panel that it reads


def convolution_matrix(panels: Panels, terms: tuple[KernelTerm, ...]) -> FloatArray:
    """The matrix M for which ``values @ M`` is the convolution with the terms, at the nodes."""
    layout = _layout(panels, terms[0].edges)
    heads = np.einsum("nk,nkb->nb", _moments(terms, layout.delta, panels.m + 1), layout.taylor)
    tails = np.einsum("ip,ipb->ib", summed(terms, layout.w), layout.weighted_basis)
    matrix = np.zeros((panels.v.size + 1, panels.v.size))
    sources = layout.panels[:, None] * panels.m + np.arange(panels.m + 1)
    np.add.at(matrix, (sources, layout.rows[:, None]), np.concatenate([heads, tails]))
    return matrix[1:]  # The first row would multiply the value at v = 0, which is zero.


def _moments(terms: Iterable[KernelTerm], delta: FloatArray, count: int) -> FloatArray:
    """The finite parts of ∫ K(w) (w/δ)^k dw over [0, δ], for each δ and k < count."""
    moments = np.zeros((len(delta), count))
    for term in terms:
        i = np.arange(len(term.coefficients))
        sizes = reciprocal_gamma(term.beta) * term.coefficients * delta[:, None] ** (term.beta + i)
        moments += sizes @ (1 / (term.beta + np.add.outer(i, np.arange(count))))
    return moments


@lru_cache(maxsize=2)
def _layout(panels: Panels, kernel_edges: tuple[float, ...]) -> _Layout:
    unit, edges = unit_panel(panels.m), np.array(panels.edges)
    own = np.repeat(np.arange(len(panels.widths)), panels.m)
    position, width = np.tile(unit.points[1:], len(panels.widths)), panels.widths[own]
    delta = np.minimum(np.minimum(position, _TAYLOR_REACH) * width, kernel_edges[1])
    taylor = np.stack(
        [
            legendre.legval(2 * position - 1, legendre.legder(unit.to_legendre, k)).T
            * ((-2 * delta / width) ** k / math.factorial(k))[:, None]
            for k in range(panels.m + 1)
        ],
        axis=1,
    )

    intervals = []
    for node, (panel, start) in enumerate(zip(own, delta, strict=True)):
        # Distances from the node to the left edges, exact for its own panel.
        behind = position[node] * width[node] + (edges[panel] - edges[: panel + 1])
        graded = start * _GROWTH ** np.arange(math.ceil(math.log(behind[0] / start, _GROWTH)))
        cuts = np.unique([*graded, *kernel_edges, *behind])
        cuts = cuts[(cuts >= start) & (cuts <= behind[0])]
        source = np.searchsorted(-behind, -cuts[1:], side="right") - 1
        intervals.append([np.full(len(source), node), source, cuts[:-1], cuts[1:], behind[source]])
    rows, sources, low, high, offset = map(np.concatenate, zip(*intervals, strict=True))

    points, weights = legendre.leggauss(_GAUSS_POINTS)
    half = (high - low)[:, None] / 2
    w = low[:, None] + half * (1 + points)
    local = 2 * (offset[:, None] - w) / panels.widths[sources, None] - 1
    basis = legendre.legvander(local, panels.m) @ unit.to_legendre
    rows = np.concatenate([np.arange(len(own)), rows])
    weighted = basis * (half * weights)[..., None]
    return _Layout(delta, taylor, w, weighted, rows, np.concatenate([own, sources]))
