"""The way from some partons to their new scales, for each theory that their members have."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import allocate
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.engine import evolve_contour
from pdfevo.evolution.history import History, Step, Variant
from pdfevo.evolution.kernels.block import evolve_block
from pdfevo.evolution.partons import Partons, checked_point
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory, checked_theory

METHODS = ("contour", "block")
MAX_SCALES = 200_000


class Route(NamedTuple):
    """Where some members go; None is all of them."""

    theory: Theory
    start: Point
    ends: tuple[Point, ...]
    members: tuple[int, ...] | None = None


def route(
    partons: Partons, scales: FloatArray, nf: ArrayLike | None, theory: Theory | None
) -> tuple[Theory, Point, tuple[Point, ...]]:
    """Check the arguments of an evolution, and give the first member's theory, start and ends."""
    if not isinstance(partons, Partons):
        raise InputError(
            f"the input must be Partons, not a {type(partons).__name__}; "
            "use grid.at(q2=...) or Partons.from_function(...)"
        )
    if scales.ndim > 1:
        raise InputError(f"the scales must be one number or a flat list, not shape {scales.shape}")
    if scales.size > MAX_SCALES:
        raise InputError(
            f"{scales.size:,} scales are over the limit of {MAX_SCALES:,} in one call; "
            "tabulate on fewer, and look the rest up on that grid"
        )
    theory = partons.theory if theory is None else checked_theory(theory)
    if theory.kind != partons.theory.kind:
        raise InputError(
            f"the partons' kind is {partons.theory.kind!r} and the theory's is {theory.kind!r}; "
            "use a theory of their own kind"
        )
    return theory, checked_point(theory, partons.q2, partons.nf), theory.scheme.points(scales, nf)


def routes(
    partons: Partons, scales: FloatArray, nf: ArrayLike | None, theory: Theory | None
) -> list[Route]:
    """The `route` of each group of members. A `theory` that is given serves for all."""
    found = [Route(*route(partons, scales, nf, theory))]
    if theory is None and partons.history.variants:
        found = [
            Route(
                own, checked_point(own, partons.q2, own_nf), own.scheme.points(scales, nf), members
            )
            for members, own, own_nf in partons.history.variants
        ]
    anchor = partons.history.input_q2(partons.q2)
    return [
        way._replace(theory=way.theory.replace(anchor_q2=anchor))
        if way.theory.is_truncated and way.theory.anchor_q2 is None
        else way
        for way in found
    ]


def follow(
    partons: Partons, ways: list[Route], method: str, part: slice = slice(None)
) -> FloatArray:
    """The node values of some members at each end, of shape (members, ends, rows, nodes)."""
    if method not in METHODS:
        raise InputError(f"the method must be 'contour' or 'block', not {method!r}")
    panels, values = partons.panels, partons.node_values[part]
    if len(ways) == 1:
        return _follow(panels, values, ways[0], method)
    shape = len(values), len(ways[0].ends), ways[0].theory.dynamics.basis.size, panels.v.size
    evolved, chosen = allocate(shape), np.arange(len(partons.node_values))[part]
    for way in ways:
        if (own := np.isin(chosen, way.members or ())).any():
            evolved[own] = _follow(panels, values[own], way, method)
    return evolved


def arrival(history: History, ways: list[Route], index: int) -> History:
    """The history at end number `index` of the routes."""
    step = tuple(Step(way.theory, way.start, way.ends[index], way.members) for way in ways)
    variants: tuple[Variant, ...] = ()
    if len(ways) > 1:
        pairs = zip(history.variants, step, strict=True)
        variants = tuple(variant._replace(nf=own.end.nf) for variant, own in pairs)
    return replace(history, steps=(*history.steps, step), variants=variants)


def _follow(panels: Panels, values: FloatArray, way: Route, method: str) -> FloatArray:
    theory, start, ends, _ = way
    if method == "contour" or not ends:
        return evolve_contour(panels, values, theory, start, ends)
    if theory.loops > 1 or theory.qed or theory.kind != "unpolarised":
        what = theory.order if theory.loops > 1 else "with QED" if theory.qed else theory.kind
        raise InputError(
            f"method 'block' uses the paper's LO kernels, but the theory is {what}; "
            "use method 'contour'"
        )
    values = values[:, : theory.dynamics.basis.size]
    return np.stack([evolve_block(panels, values, theory, start, end) for end in ends], axis=1)
