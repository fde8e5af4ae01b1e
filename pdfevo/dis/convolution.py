"""Convolutions of coefficient functions with the partons, and their numerical errors.

In v = ln(1/x) a structure function is a sum of convolutions, so its Laplace transform is

    F(s) = Σ_terms exp(-s shift) outputs k(s) inputs f(s).

The matrix `inputs` combines the partons f, k(s) holds the coefficient functions, and `outputs`
adds the results to each structure function. The partons are stored at the nodes of panels, which
are intervals of v with one polynomial each. A stack holds several members of a PDF set.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import momentum_fractions
from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.partons import Partons
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_LOWER_X_REMEDY = Remedy(
    "start from a function with a lower x_min, or a grid that reaches further",
    "use a set or a table that reaches further",
)
_MAX_DENSE_NODES = 200  # dense matrices speed up many members, but their size grows as nodes²
_CACHE_SIZE = 96  # trades memory for set-up time; a fit with masses needs two for each scale


class CoefficientMatrix(NamedTuple):
    """The matrix ``k(s, *arguments)``, which has no singularity to the right of s = `origin`."""

    k: Callable[..., ComplexArray]
    arguments: tuple[Hashable, ...] = ()
    origin: float = 0.0


class Convolution(NamedTuple):
    """One term ``outputs @ k(s) @ inputs``, which acts on the stored gluon and q ± qbar.

    If `kernel` is None, k is 1. The term is evaluated at v - `shift`, where a non-zero shift is
    the threshold for producing massive quarks.
    """

    outputs: FloatArray
    kernel: CoefficientMatrix | None
    inputs: FloatArray
    shift: float = 0.0


TermBuilder = Callable[[Theory, Point], Sequence[Convolution]]
"""A function that lists the terms of the sum, given a theory and a point (Q², nf)."""

_Members = slice | list[int]


def values(build_terms: TermBuilder, partons: Partons, x: ArrayLike) -> FloatArray:
    """Evaluate the structure functions, in the shape (functions, members if stacked, *x.shape)."""

    def evaluate(terms: Sequence[Convolution], members: _Members, v: FloatArray) -> FloatArray:
        pairs = _with_inputs(terms, partons.node_values[members])
        each = [_term_at(term, partons.panels, rows, v) for term, rows in pairs]
        return np.sum(each, axis=0)

    return _for_each_theory(evaluate, build_terms, partons, x)


def errors(build_terms: TermBuilder, partons: Partons, x: ArrayLike) -> FloatArray:
    """Estimate the error of `values`. Adding the errors of different shifts overestimates it."""

    def evaluate(terms: Sequence[Convolution], members: _Members, v: FloatArray) -> FloatArray:
        each = [
            partons.history.error_of(
                partial(_sum_on_nodes, [term for term in terms if term.shift == shift]),
                partons.node_values,
                np.maximum(v - shift, 0),
            )
            for shift in sorted({term.shift for term in terms})
        ]
        return np.sum(each, axis=0)[members]

    return _for_each_theory(evaluate, build_terms, partons, x)


def _for_each_theory(
    evaluate: Callable[[Sequence[Convolution], _Members, FloatArray], FloatArray],
    build_terms: TermBuilder,
    partons: Partons,
    x: ArrayLike,
) -> FloatArray:
    """Call `evaluate` for each group of members that share a theory, and restore their order."""
    points = momentum_fractions(x, partons.x_min, _LOWER_X_REMEDY)
    v = -np.log(points.ravel())
    if variants := partons.history.variants:
        groups = [
            evaluate(build_terms(theory, Point(partons.q2, nf)), list(members), v)
            for members, theory, nf in variants
        ]
        places = np.concatenate([variant.members for variant in variants])
        total = np.concatenate(groups)[np.argsort(places)]
    else:
        total = evaluate(build_terms(partons.theory, Point(partons.q2, partons.nf)), slice(None), v)
    total = total.reshape(*total.shape[:2], *points.shape)
    return total.swapaxes(0, 1) if partons.stacked else total[0]


def _with_inputs(
    terms: Sequence[Convolution], stack: FloatArray
) -> Iterator[tuple[Convolution, FloatArray]]:
    """Pair each term with the combinations of partons that it acts on, in one matrix product."""
    rows = np.vstack([term.inputs for term in terms]) @ stack[:, : MINUS.stop]
    ends = np.cumsum([len(term.inputs) for term in terms])
    return zip(terms, np.split(rows, ends[:-1], axis=1), strict=True)


def _sum_on_nodes(terms: Sequence[Convolution], panels: Panels, stack: FloatArray) -> FloatArray:
    """Sum the terms at the interpolation nodes, in the shape (members, functions, nodes)."""
    pairs = _with_inputs(terms, stack)
    return np.sum([term.outputs @ _convolve(term, panels, rows) for term, rows in pairs], axis=0)


def _convolve(term: Convolution, panels: Panels, rows: FloatArray) -> FloatArray:
    return _multiplier(panels, term.kernel).apply(rows) if term.kernel else rows


def _term_at(term: Convolution, panels: Panels, rows: FloatArray, v: FloatArray) -> FloatArray:
    """Evaluate one term at a flat array v, in the shape (members, functions, len(v))."""
    v = np.maximum(v - term.shift, 0)
    members, inputs, nodes = rows.shape
    if not term.kernel or members <= max(v.size, panels.m) or nodes > _MAX_DENSE_NODES:
        return term.outputs @ panels.interpolate(_convolve(term, panels, rows), v)
    # With more members than points, it is cheaper to interpolate the matrix than each result.
    total = np.zeros((members, term.outputs.shape[1], v.size))
    for source in np.flatnonzero(rows.any(axis=(0, 2))):
        matrix = _response_matrices(panels, term.kernel, inputs)[source]
        total += np.tensordot(rows[:, source], panels.interpolate(matrix, v), 1)
    return term.outputs @ total


@lru_cache(maxsize=_CACHE_SIZE)
def _multiplier(panels: Panels, kernel: CoefficientMatrix) -> Multiplier:
    if found := multipliers(panels, kernel.origin, lambda s: [kernel.k(s, *kernel.arguments)]):
        return found[0]
    raise InputError("α_s is too large for an accurate result; keep further from the Landau pole")


@lru_cache(maxsize=_CACHE_SIZE)
def _response_matrices(panels: Panels, kernel: CoefficientMatrix, inputs: int) -> FloatArray:
    """The convolution as a dense matrix, of shape (inputs, nodes, outputs, nodes)."""
    units = np.eye(inputs * panels.v.size).reshape(inputs, panels.v.size, inputs, -1)
    return read_only(np.array([_multiplier(panels, kernel).apply(unit) for unit in units]))
