"""Sums of convolutions of the partons at one scale: their values and errors, by member."""

from collections.abc import Callable, Hashable, Sequence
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
        stack = partons.node_values[members]
        return np.sum([_at(term, partons.panels, stack, v) for term in terms], axis=0)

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


def _on_nodes(terms: Sequence[Convolution], panels: Panels, stack: FloatArray) -> FloatArray:
    """The sum of some terms, of shape (stack, functions, nodes)."""
    results = []
    for outputs, kernel, inputs, _ in terms:
        rows = inputs @ stack[:, : inputs.shape[1]]
        results.append(outputs @ (_multiplier(panels, kernel).apply(rows) if kernel else rows))
    return np.sum(results, axis=0)


def _at(term: Convolution, panels: Panels, stack: FloatArray, v: FloatArray) -> FloatArray:
    """One term at a flat array v, of shape (stack, functions, len(v))."""
    outputs, kernel, inputs, delay = term
    v = np.maximum(v - delay, 0)
    if kernel is None:
        rows = inputs @ stack[:, : inputs.shape[1]]
        return outputs @ panels.interpolate(rows, v)
    if len(stack) <= max(v.size, panels.m) or panels.v.size > _MOST_NODES_IN_FULL:
        return panels.interpolate(_on_nodes([term], panels, stack), v)
    # With more members than points, it is cheaper to take the matrix to the points first.
    rows = (inputs @ stack[:, : inputs.shape[1]]).reshape(len(stack), -1)
    if not rows.any():
        return np.zeros((len(stack), len(outputs), v.size))
    responses = panels.interpolate(_matrix(panels, kernel, len(inputs)), v)
    return outputs @ np.tensordot(rows, responses, 1)


@lru_cache(maxsize=_KERNELS_KEPT)
def _multiplier(panels: Panels, kernel: Kernel) -> Multiplier:
    if found := multipliers(panels, kernel.origin, lambda s: [kernel.k(s, *kernel.arguments)]):
        return found[0]
    raise InputError("α_s is too large for an accurate result; keep further from the Landau pole")


@lru_cache(maxsize=_KERNELS_KEPT)
def _matrix(panels: Panels, kernel: Kernel, inputs: int) -> FloatArray:
    """The response to each node of each input, of shape (inputs × nodes, outputs, nodes)."""
    units = np.eye(inputs * panels.v.size).reshape(inputs, panels.v.size, inputs, -1)
    return read_only(np.concatenate([_multiplier(panels, kernel).apply(unit) for unit in units]))
