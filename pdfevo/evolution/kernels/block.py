"""The method "block": leading-order evolution by convolution with the kernels of Block and Durand.

A distribution is stored as its values at the nodes of panels, which are intervals of v = ln(1/x)
that each carry one polynomial. So the convolution ∫ K(w) f(v - w) dw with a kernel K is a matrix on
those values. Near w = 0, each term of K behaves like w^(β-1).

At each node the integral is split at a small w = δ. In the head, w < δ, the function and the kernel
are power series in w, and Hadamard's finite part of w^(β-1+k) is δ^(β+k) / (β+k). The tail, w > δ,
is an ordinary integral, split wherever the function or the kernel changes its polynomial.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.kernels.fit import KernelTerm, reciprocal_gamma, sum_terms
from pdfevo.evolution.kernels.kernel import kernel
from pdfevo.laplace.operator.panels import Panels, unit_panel
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

# A longer segment is divided into equal steps, which is both faster and more accurate than one
# long step. At this limit, β of the gluon kernel reaches -1.5.
_LONGEST_STEP = 0.125
# Below this |τ|, evolution changes the values by less than their rounding error.
_NO_EVOLUTION = 1e-19
# The head covers at most this fraction of a panel, or the terms of its Taylor series would cancel.
_TAYLOR_REACH = 1 / 32
# The intervals of the tail grow by this factor away from the singularity at w = 0.
_GROWTH = 4.0
_GAUSS_POINTS = 18


def evolve_block(
    panels: Panels, values: FloatArray, theory: Theory, start: Point, end: Point
) -> FloatArray:
    """Evolve node values of shape (members, 13, nodes). At LO, thresholds need no matching."""
    values = values.copy()
    for segment in theory.scheme.segments(start, end):
        tau = theory.coupling.segment_tau(segment)
        if abs(tau) <= _NO_EVOLUTION:
            continue
        steps = math.ceil(abs(tau) / _LONGEST_STEP)
        for _ in range(steps):
            _step(values, _matrices(panels, tau / steps, segment.nf), segment.nf)
    return values


def _step(values: FloatArray, matrices: dict[str, FloatArray], nf: int) -> None:
    """Evolve the gluon and the active quarks in place."""
    gluon, plus, minus = values[:, 0], values[:, PLUS][:, :nf], values[:, MINUS][:, :nf]
    singlet = plus.sum(axis=1)
    sea = (singlet @ matrices["FF - NS"] + gluon @ matrices["FG"]) / nf
    gluon[:] = gluon @ matrices["GG"] + singlet @ matrices["GF"]
    plus[:] = plus @ matrices["NS"] + sea[:, None]
    minus[:] = minus @ matrices["NS"]


@lru_cache(maxsize=8)
def _matrices(panels: Panels, tau: float, nf: int) -> dict[str, FloatArray]:
    terms = {
        name: kernel(name, tau=tau, nf=nf, v_max=panels.edges[-1], form="piecewise").terms
        for name in ("GG", "GF", "FG", "FF", "NS")
    }
    # The first term of K_FF is K_NS. Dropping it, instead of subtracting the two matrices, keeps
    # the relative accuracy of a heavy quark just above its threshold.
    terms["FF - NS"] = terms.pop("FF")[1:]
    return {name: read_only(convolution_matrix(panels, parts)) for name, parts in terms.items()}


class _Quadrature(NamedTuple):
    """The nodes and weights for any kernel. "basis" runs over a panel's Lagrange polynomials."""

    delta: FloatArray  # (nodes,)
    taylor: FloatArray  # (nodes, powers of w/δ, basis)
    w: FloatArray  # (intervals, points)
    weighted_basis: FloatArray  # (intervals, points, basis)
    rows: NDArray[np.intp]  # the node of each head, and then of each interval
    panels: NDArray[np.intp]  # the panel in which each of them samples the function


def convolution_matrix(panels: Panels, terms: tuple[KernelTerm, ...]) -> FloatArray:
    """The matrix M for which ``values @ M`` is the convolution with the terms, at the nodes."""
    quadrature = _quadrature(panels, terms[0].edges)
    heads = np.einsum(
        "nk,nkb->nb", _head_moments(terms, quadrature.delta, panels.m + 1), quadrature.taylor
    )
    tails = np.einsum("ip,ipb->ib", sum_terms(terms, quadrature.w), quadrature.weighted_basis)
    matrix = np.zeros((panels.v.size + 1, panels.v.size))
    sources = quadrature.panels[:, None] * panels.m + np.arange(panels.m + 1)
    np.add.at(matrix, (sources, quadrature.rows[:, None]), np.concatenate([heads, tails]))
    return matrix[1:]  # The first row would multiply the value at v = 0, which is zero.


def _head_moments(terms: Iterable[KernelTerm], delta: FloatArray, count: int) -> FloatArray:
    """Hadamard's finite parts of ∫ K(w) (w/δ)^k dw over [0, δ], for each δ and k < count.

    The kernel K is the sum of the `terms`.
    """
    moments = np.zeros((len(delta), count))
    for term in terms:
        i = np.arange(len(term.coefficients))
        sizes = reciprocal_gamma(term.beta) * term.coefficients * delta[:, None] ** (term.beta + i)
        moments += sizes @ (1 / (term.beta + np.add.outer(i, np.arange(count))))
    return moments


@lru_cache(maxsize=2)
def _quadrature(panels: Panels, kernel_edges: tuple[float, ...]) -> _Quadrature:
    unit, edges = unit_panel(panels.m), np.array(panels.edges)
    own_panel = np.repeat(np.arange(len(panels.widths)), panels.m)
    position, width = np.tile(unit.points[1:], len(panels.widths)), panels.widths[own_panel]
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
    for node, (panel, start) in enumerate(zip(own_panel, delta, strict=True)):
        # Distances from the node to the left edges, exact for its own panel.
        to_edges = position[node] * width[node] + (edges[panel] - edges[: panel + 1])
        graded = start * _GROWTH ** np.arange(math.ceil(math.log(to_edges[0] / start, _GROWTH)))
        cuts = np.unique([*graded, *kernel_edges, *to_edges])
        cuts = cuts[(cuts >= start) & (cuts <= to_edges[0])]
        source = np.searchsorted(-to_edges, -cuts[1:], side="right") - 1
        intervals.append(
            [np.full(len(source), node), source, cuts[:-1], cuts[1:], to_edges[source]]
        )
    rows, sources, low, high, offset = map(np.concatenate, zip(*intervals, strict=True))

    points, weights = legendre.leggauss(_GAUSS_POINTS)
    half = (high - low)[:, None] / 2
    w = low[:, None] + half * (1 + points)
    local = 2 * (offset[:, None] - w) / panels.widths[sources, None] - 1
    basis = legendre.legvander(local, panels.m) @ unit.to_legendre
    rows = np.concatenate([np.arange(len(own_panel)), rows])
    weighted = basis * (half * weights)[..., None]
    return _Quadrature(delta, taylor, w, weighted, rows, np.concatenate([own_panel, sources]))
