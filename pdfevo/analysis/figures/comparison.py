"""Plots of evolved partons over a published grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import (
    checked_results,
    compare,
    default_x,
    dense_x,
    flavour_names,
    has_band,
)
from pdfevo.analysis.figures import style
from pdfevo.analysis.reliability import UNRELIABLE
from pdfevo.arguments import positive_array
from pdfevo.arrays import FloatArray
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import Flavour

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_HEIGHT = 3.6
_PANELS: dict[str, Any] = {"sharex": True, "height_ratios": (2, 1)}
_LINEAR_WITHIN = 1e-4
_MOST_DOTS = 70
_STEEP = 20  # a peak so far above the typical value asks for a logarithmic axis


def plot_comparison(
    partons: Partons | Sequence[Partons],
    grid: Grid | None = None,
    *,
    flavour: Flavour | Sequence[Flavour] = "g",
    x: ArrayLike | None = None,
    cl: float = ONE_SIGMA,
    ax: Axes | None = None,
    ratio_ax: Axes | None = None,
) -> Axes:
    """Draw partons as curves and a published set as dots, with their ratio in a panel below.

    The numerical error is a shaded band. An error set's PDF uncertainty is a hatched one.

    Parameters
    ----------
    partons, grid, flavour, cl
        As in `compare`. Each scale and flavour is one curve.
    x : array, optional
        Where the dots go; the curves span them. The default is the grid's knots up to 0.9.
    ax, ratio_ax : matplotlib.axes.Axes, optional
        Where to draw the curves and the ratio. Without `ax`, a new pyplot figure has both.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the curves.
    """
    results, names = checked_results(partons, grid), flavour_names(flavour)
    dots = _dots(results, grid, x)
    if ax is not None:
        _draw(ax, ratio_ax, results, grid, names, dots, cl)
        return ax
    figure = pyplot_figure(style.COLUMN_WIDTH, _HEIGHT)
    with style.journal_style():
        upper, lower = figure.subplots(2, **_PANELS)
        _draw(upper, lower, results, grid, names, dots, cl)
    return upper


def comparison_figure(
    results: list[Partons], grid: Grid | None, names: list[str], x: ArrayLike | None, cl: float
) -> Figure:
    """A figure with the panels of `plot_comparison` for each flavour."""
    columns = min(len(names), 2 if len(names) < 5 else 3)
    rows, dots = math.ceil(len(names) / columns), _dots(results, grid, x)
    with style.journal_style():
        figure = style.new_figure(columns * style.COLUMN_WIDTH, rows * _HEIGHT)
        parts = figure.subfigures(rows, columns, squeeze=False)
        for name, part in zip(names, parts.flat, strict=False):
            upper, lower = part.subplots(2, **_PANELS)
            _draw(upper, lower, results, grid, [name], dots, cl)
    return figure


def pyplot_figure(width: float, height: float) -> Figure:
    """A figure that ``plt.show`` and notebooks display.

    Make it outside `journal_style`: the first one sets up the backend, which must not be undone.
    """
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def flavour_label(name: str) -> str:
    """A flavour's standard name in mathtext, without the dollar signs."""
    if name.endswith("bar"):
        return rf"\bar{{{name[0]}}}"
    return {"singlet": r"\Sigma", "valence": "V"}.get(name, name.replace("+", "^+"))


def literal(text: str) -> str:
    """Text that matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def _dots(results: list[Partons], grid: Grid | None, x: ArrayLike | None) -> FloatArray:
    if x is not None and np.size(x):
        return np.unique(positive_array(x, "x"))
    chosen = default_x(results, grid)
    knots = chosen if grid is None else grid.x[(grid.x >= chosen[0]) & (grid.x <= chosen[-1])]
    return knots[:: math.ceil(knots.size / _MOST_DOTS)] if knots.size else chosen


def _draw(
    ax: Axes,
    ratio_ax: Axes | None,
    results: list[Partons],
    grid: Grid | None,
    names: list[str],
    dots: FloatArray,
    cl: float,
) -> None:
    span = dots if dots.size > 1 else np.union1d(dots, default_x(results, grid))
    fine = dense_x(span[0], span[-1])
    trusted, any_published = [], False
    for index, (result, name) in enumerate(product(results, names)):
        curve, points = (compare(result, grid, flavour=name, x=x, cl=cl) for x in (fine, dots))
        label = f"$x{flavour_label(name)}$, " * (len(names) > 1) + _scale_label(result, results)
        _draw_curve(ax, curve, index, label)
        ax.plot(points.x, points.published, **style.marker_style(index))
        if ratio_ax is not None:
            _draw_ratio(ratio_ax, curve, points, index)
        any_published |= bool(points.published.notna().any())
        sound = curve[curve.error <= UNRELIABLE * curve.xf.abs()]
        trusted += [sound.xf - sound.get("pdf_minus", 0), sound.xf + sound.get("pdf_plus", 0)]
        trusted.append(points.published.dropna())

    ax.set_xscale("log")
    ax.set_ylabel(f"$x{flavour_label(names[0])}(x, Q^2)$" if len(names) == 1 else "$xf(x, Q^2)$")
    _limit_to(ax, np.concatenate(trusted))
    _add_legend(ax, grid if any_published else None, cl if has_band(grid) else None)
    (ratio_ax or ax).set_xlabel("$x$")
    if ratio_ax is not None:
        _finish_ratio(ratio_ax, "ratio $-$ 1" if any_published else "relative error")


def _scale_label(result: Partons, results: list[Partons]) -> str:
    two_sided = any(other.q2 == result.q2 and other.nf != result.nf for other in results)
    return f"$Q^2$ = {result.q2:.6g} GeV$^2$" + f", $n_f$ = {result.nf}" * two_sided


def _draw_curve(ax: Axes, curve: DataFrame, index: int, label: str) -> None:
    line = style.line_style(index)
    if "member" in curve:
        members = [rows for _, rows in curve.groupby("member", sort=False)]
        for rows in members[1:]:
            ax.plot(rows.x, rows.xf, **line, linewidth=0.3, alpha=0.5)
        curve = members[0]
    ax.plot(curve.x, curve.xf, label=label, **line)
    _draw_bands(ax, curve, curve.xf, 1.0, line["color"])


def _draw_ratio(ax: Axes, curve: DataFrame, points: DataFrame, index: int) -> None:
    curve, marker = curve.drop_duplicates("x"), style.marker_style(index)
    size = curve.xf.abs()
    _draw_bands(ax, curve, 0.0, size.where(size > 0), marker["color"])
    ax.plot(points.x, points.rel_diff, **marker)


def _draw_bands(ax: Axes, curve: DataFrame, centre: Any, unit: Any, colour: str) -> None:
    error = curve.error / unit
    ax.fill_between(curve.x, centre - error, centre + error, **_shaded(colour))
    if "pdf_plus" in curve:
        low, high = centre - curve.pdf_minus / unit, centre + curve.pdf_plus / unit
        ax.fill_between(curve.x, low, high, **_hatched(colour))


def _shaded(colour: str) -> dict[str, Any]:
    return {"facecolor": colour, "alpha": 0.3, "linewidth": 0}


def _hatched(colour: str) -> dict[str, Any]:
    return {"facecolor": "none", "edgecolor": colour, "hatch": "////", "linewidth": 0.4}


def _limit_to(ax: Axes, values: FloatArray) -> None:
    """Frame the values that mean something; amplified noise would flatten them."""
    typical = np.median(np.abs(values)) if values.size else 0.0
    if values.size and values.min() > 0 and values.max() > _STEEP * np.median(values):
        ax.set_yscale("log")
        ax.set_ylim(max(values.min() / 2, np.median(values) / 1e4), 2 * values.max())
    elif typical and -values.min() > typical / 2 and np.abs(values).max() > _STEEP * typical:
        # A steep rise would hide the change of sign on a linear axis.
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
        ax.set_ylim(2 * values.min(), 2 * max(values.max(), typical))
    elif values.any():
        low, high = min(values.min(), 0.0), max(values.max(), 0.0)
        margin = 0.05 * (high - low)
        ax.set_ylim(low - margin, high + 3 * margin)


def _add_legend(ax: Axes, grid: Grid | None, cl: float | None) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles, labels = ax.get_legend_handles_labels()
    colour = style.COLOURS[0] if len(handles) == 1 else "0.3"
    if grid is not None:
        handles.append(Line2D([], [], **style.marker_style(0)))
        handles[-1].set(color=colour)
        labels.append(f"published {literal(grid.name)}")
    handles.append(Patch(**_shaded(colour)))
    labels.append("numerical error")
    if cl is not None:
        handles.append(Patch(**_hatched(colour)))
        labels.append(f"PDF uncertainty, {cl:.3g}%")
    ax.legend(handles, labels)


def _finish_ratio(ax: Axes, label: str) -> None:
    ax.axhline(0, color="0.5", linewidth=0.5, zorder=0)
    ax.set_xscale("log")
    # Differences run from rounding to order one, and take either sign.
    ax.set_yscale("symlog", linthresh=_LINEAR_WITHIN)
    ax.set(ylim=(-2, 2), yticks=[-1e-1, -1e-3, 0, 1e-3, 1e-1], ylabel=label)
