"""The curves and dots that a plot of partons over a published grid shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import (
    compare,
    default_x,
    dense_x,
)
from pdfevo.analysis.figures import axes
from pdfevo.analysis.figures.labels import (
    chosen_labels,
    theory_labels,
)
from pdfevo.arguments import positive_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import warn
from pdfevo.evolution.partons import Partons
from pdfevo.grids.grid import Grid

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_DOTS = 70
_VISIBLE_ERROR = 1e-3


class Compared(NamedTuple):
    """One result and flavour, as `compare` gives it on fine points and on the dots."""

    label: str
    name: str
    fine: DataFrame
    dots: DataFrame


def compared(
    results: list[Partons],
    grid: Grid | None,
    names: list[str],
    x: ArrayLike | None,
    cl: float,
    labels: Sequence[str] | None,
) -> list[Compared]:
    """One for each result and flavour."""
    if names == ["g"] and not results[0].theory.dynamics.has_gluon:
        warn(f"{results[0].theory.kind} has no gluon, so the figure shows u")
        names = ["u"]
    dots = _dots(results, grid, x)
    span = (
        dots
        if x is not None and np.size(x) and dots.size > 1
        else np.r_[dots, default_x(results, grid), 1.0]
    )
    fine = dense_x(span.min(), span.max())
    return [
        Compared(label, name, *(compare(one, grid, flavour=name, x=x, cl=cl) for x in (fine, dots)))
        for one, label in zip(results, chosen_labels(labels, _labels(results)), strict=True)
        for name in names
    ]


def _dots(results: list[Partons], grid: Grid | None, x: ArrayLike | None) -> FloatArray:
    if x is not None and np.size(x):
        return np.unique(positive_array(x, "x"))
    chosen = default_x(results, grid)
    knots = chosen if grid is None else grid.x[(grid.x >= chosen[0]) & (grid.x < 1)]
    return knots[:: math.ceil(knots.size / _MOST_DOTS)] if knots.size else chosen


def _labels(results: list[Partons]) -> list[str]:
    """The scale, and whatever else tells results at one scale apart."""
    labels = []
    theories = theory_labels([result.theory for result in results])
    for result, theory in zip(results, theories, strict=True):
        peers = [other for other in results if other.q2 == result.q2]
        parts = [f"$Q^2$ = {result.q2:.6g} GeV$^2$"]
        parts += [f"$n_f$ = {result.nf}"] * any(other.nf != result.nf for other in peers)
        parts += [theory] * (len(set(theories)) > 1)
        if len({_start(other) for other in peers}) > 1:
            parts.append(f"from {_start(result):.6g} GeV$^2$")
        labels.append(", ".join(parts))
    return labels


def _start(result: Partons) -> float:
    return result.history.steps[0][0].start.q2 if result.history.steps else result.q2


def vanishes(curve: Compared) -> bool:
    """Whether both the result and the set are zero."""
    return not (curve.dots[["xf", "published"]].abs() > axes.VANISHING).any(axis=None)


def needs_lower_panel(curves: list[Compared]) -> bool:
    """Whether there are published values, or else an error worth showing."""
    return any(
        curve.dots.published.abs().max() > axes.VANISHING
        or (curve.fine.error / curve.fine.xf.abs()).quantile(0.7) > _VISIBLE_ERROR
        for curve in curves
        if not vanishes(curve)
    )
