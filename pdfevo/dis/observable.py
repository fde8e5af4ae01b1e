"""Sums of convolutions of the partons at one scale: their values and errors, by member."""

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

_LOWER_X = Remedy(
    "start from a function with a lower x_min, or a grid that reaches further",
    "use a set or a table that reaches further",
)
_MOST_NODES_IN_FULL = 200
_KERNELS_KEPT = 96  # a fit with masses has two for each of its scales


class Kernel(NamedTuple):
    """The matrix ``k(s, *arguments)``, which is regular right of `origin`."""

    k: Callable[..., ComplexArray]
    arguments: tuple[Hashable, ...] = ()
    origin: float = 0.0


class Convolution(NamedTuple):
    """``outputs @ k(s) @ inputs``, on the gluon's and the quarks' stored rows.

    With no `kernel`, k is 1. The result is to be read at v - `delay`.
    """

    outputs: FloatArray
    kernel: Kernel | None
    inputs: FloatArray
    delay: float = 0.0


Recipe = Callable[[Theory, Point], Sequence[Convolution]]
"""The convolutions that add up to some functions of x."""


def values(recipe: Recipe, partons: Partons, x: ArrayLike) -> FloatArray:
    """The functions at `x`, of shape (functions, members if stacked, *x.shape)."""

    def of(terms: Sequence[Convolution], members: slice | list[int], v: FloatArray) -> FloatArray:
        pairs = _with_inputs(terms, partons.node_values[members])
        return np.sum([_at(term, partons.panels, rows, v) for term, rows in pairs], axis=0)

    return _by_theory(of, recipe, partons, x)


def errors(recipe: Recipe, partons: Partons, x: ArrayLike) -> FloatArray:
    """The numerical errors of `values`. Those of different delays are added, which overstates."""

    def of(terms: Sequence[Convolution], members: slice | list[int], v: FloatArray) -> FloatArray:
        each = [
            partons.history.error_of(
                partial(_on_nodes, [term for term in terms if term.delay == delay]),
                partons.node_values,
                np.maximum(v - delay, 0),
            )
            for delay in sorted({term.delay for term in terms})
        ]
        return np.sum(each, axis=0)[members]

    return _by_theory(of, recipe, partons, x)


def _by_theory(
    of: Callable[[Sequence[Convolution], slice | list[int], FloatArray], FloatArray],
    recipe: Recipe,
    partons: Partons,
    x: ArrayLike,
) -> FloatArray:
    points = momentum_fractions(x, partons.x_min, _LOWER_X)
    v = -np.log(points.ravel())
    if variants := partons.history.variants:
        groups = [
            of(recipe(theory, Point(partons.q2, nf)), list(members), v)
            for members, theory, nf in variants
        ]
        places = np.concatenate([variant.members for variant in variants])
        total = np.concatenate(groups)[np.argsort(places)]
    else:
        total = of(recipe(partons.theory, Point(partons.q2, partons.nf)), slice(None), v)
    total = total.reshape(*total.shape[:2], *points.shape)
    return total.swapaxes(0, 1) if partons.stacked else total[0]


def _with_inputs(
    terms: Sequence[Convolution], stack: FloatArray
) -> Iterator[tuple[Convolution, FloatArray]]:
    """Each term with the functions that it acts on. The stack is read only once."""
    rows = np.vstack([term.inputs for term in terms]) @ stack[:, : MINUS.stop]
    ends = np.cumsum([len(term.inputs) for term in terms])
    return zip(terms, np.split(rows, ends[:-1], axis=1), strict=True)


def _on_nodes(terms: Sequence[Convolution], panels: Panels, stack: FloatArray) -> FloatArray:
    """The sum of some terms, of shape (stack, functions, nodes)."""
    pairs = _with_inputs(terms, stack)
    return np.sum([term.outputs @ _convolve(term, panels, rows) for term, rows in pairs], axis=0)


def _convolve(term: Convolution, panels: Panels, rows: FloatArray) -> FloatArray:
    return _multiplier(panels, term.kernel).apply(rows) if term.kernel else rows


def _at(term: Convolution, panels: Panels, rows: FloatArray, v: FloatArray) -> FloatArray:
    """One term at a flat array v, of shape (stack, functions, len(v))."""
    v, (members, inputs, nodes) = np.maximum(v - term.delay, 0), rows.shape
    if not term.kernel or members <= max(v.size, panels.m) or nodes > _MOST_NODES_IN_FULL:
        return term.outputs @ panels.interpolate(_convolve(term, panels, rows), v)
    # With more members than points, it is cheaper to take the matrices to the points first.
    total = np.zeros((members, term.outputs.shape[1], v.size))
    for source in np.flatnonzero(rows.any(axis=(0, 2))):
        matrix = _matrices(panels, term.kernel, inputs)[source]
        total += np.tensordot(rows[:, source], panels.interpolate(matrix, v), 1)
    return term.outputs @ total


@lru_cache(maxsize=_KERNELS_KEPT)
def _multiplier(panels: Panels, kernel: Kernel) -> Multiplier:
    if found := multipliers(panels, kernel.origin, lambda s: [kernel.k(s, *kernel.arguments)]):
        return found[0]
    raise InputError("α_s is too large for an accurate result; keep further from the Landau pole")


@lru_cache(maxsize=_KERNELS_KEPT)
def _matrices(panels: Panels, kernel: Kernel, inputs: int) -> FloatArray:
    """The response to each node of each input, of shape (inputs, nodes, outputs, nodes)."""
    units = np.eye(inputs * panels.v.size).reshape(inputs, panels.v.size, inputs, -1)
    return read_only(np.array([_multiplier(panels, kernel).apply(unit) for unit in units]))
