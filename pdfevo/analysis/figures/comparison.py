"""Plots of evolved partons over a published grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import (
    checked_results,
    flavour_names,
    has_band,
)
from pdfevo.analysis.figures import axes, style
from pdfevo.analysis.figures.compared import Compared, compared, needs_lower_panel, vanishes
from pdfevo.analysis.figures.labels import (
    SIGNED,
    legend_text,
    literal,
    variable,
    xf_label,
)
from pdfevo.analysis.figures.style import pyplot_figure
from pdfevo.analysis.reliability import UNRELIABLE
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import Flavour

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


def plot_comparison(
    partons: Partons | Sequence[Partons],
    grid: Grid | None = None,
    *,
    flavour: Flavour | Sequence[Flavour] = "g",
    x: ArrayLike | None = None,
    cl: float = ONE_SIGMA,
    ax: Axes | None = None,
    ratio_ax: Axes | None = None,
    labels: Sequence[str] | None = None,
    xscale: str | None = None,
    yscale: str | None = None,
) -> Axes:
    """Draw partons as curves and a published set as dots, with their ratio in a panel below.

    The numerical error is a shaded band. An error set's PDF uncertainty is a hatched one. For a
    kind that changes sign, the lower panel has the difference. With nothing published it has the
    relative error, and is left out if that is too small to matter.

    Parameters
    ----------
    partons, grid, flavour, cl
        As in `compare`. Each scale and flavour is one curve.
    x : array, optional
        Where the dots go; the curves span them. The default is the grid's knots.
    ax, ratio_ax : matplotlib.axes.Axes, optional
        Where to draw the curves and the ratio. Without `ax`, a new pyplot figure has both.
    labels : sequence of str, optional
        One for each of the partons. The default is the scale, and what sets their theories apart.
    xscale, yscale : str, optional
        As in `curves.plot`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the curves.
    """
    axes.checked_scale(xscale, "xscale", axes.X_SCALES)
    axes.checked_scale(yscale, "yscale", axes.Y_SCALES)
    results = checked_results(partons, grid)
    curves = compared(results, grid, flavour_names(flavour), x, cl, labels)
    options = grid, results[0].theory.kind, cl, xscale, yscale
    if ax is not None:
        _draw(ax, ratio_ax, curves, *options)
        return ax
    lower = needs_lower_panel(curves)
    figure = pyplot_figure(style.COLUMN_WIDTH, style.panel_height(lower))
    with style.journal_style():
        ((ax, ratio_ax),) = style.add_panels(figure, 1, [lower])
        _draw(ax, ratio_ax, curves, *options)
    return ax


def comparison_figure(
    results: list[Partons], grid: Grid | None, names: list[str], x: ArrayLike | None, cl: float
) -> Figure:
    """A figure with the panels of `plot_comparison` for each flavour that is not zero."""
    groups: dict[str, list[Compared]] = {}
    for curve in compared(results, grid, names, x, cl, None):
        groups.setdefault(curve.name, []).append(curve)
    panels = [own for own in groups.values() if not all(map(vanishes, own))] or [*groups.values()]
    lower = [needs_lower_panel(own) for own in panels]
    columns = min(len(panels), 2 if len(panels) < 5 else 3)
    height = math.ceil(len(panels) / columns) * style.panel_height(any(lower))
    with style.journal_style():
        figure = style.new_figure(columns * style.COLUMN_WIDTH, height)
        for own, pair in zip(panels, style.add_panels(figure, columns, lower), strict=True):
            _draw(*pair, own, grid, results[0].theory.kind, cl, None, None)
    return figure


def _draw(
    ax: Axes,
    ratio_ax: Axes | None,
    curves: list[Compared],
    grid: Grid | None,
    kind: str,
    cl: float,
    xscale: str | None,
    yscale: str | None,
) -> None:
    names, letter, trusted = {curve.name for curve in curves}, variable(kind), []
    for index, (label, name, fine, dots) in enumerate(curves):
        flavour = f"${xf_label(name, kind)}$, " * (len(names) > 1)
        _draw_curve(ax, fine, index, flavour + legend_text(label))
        ax.plot(dots.x, dots.published, **style.marker_style(index))
        sound = fine[(fine.error <= UNRELIABLE * fine.xf.abs()) & (fine.x <= axes.LARGE_X)]
        trusted += [(sound.x, sound.xf - sound.get("pdf_minus", 0))]
        trusted += [(sound.x, sound.xf + sound.get("pdf_plus", 0))]
        trusted += [(dots.x, dots.published.where(dots.x <= axes.LARGE_X))]

    x = curves[0].fine.x
    linear = axes.wants_linear_x(x, [curve.fine.xf.to_numpy() for curve in curves])
    for each in filter(None, (ax, ratio_ax)):
        axes.set_x_axis(each, xscale or ("linear" if linear else "mixed"), x.min(), x.max())
    ax.set_ylabel(f"${xf_label('f' if len(names) > 1 else curves[0].name, kind)}({letter}, Q^2)$")
    places, values = np.hstack(trusted)
    axes.frame_values(ax, places, values, yscale, signed=kind in SIGNED, rows=len(curves) + 2)
    published = any(curve.dots.published.notna().any() for curve in curves)
    _add_legend(ax, curves, grid if published else None, cl if has_band(grid) else None)
    (ratio_ax or ax).set_xlabel(f"${letter}$")
    if ratio_ax is not None:
        _draw_ratios(ratio_ax, curves, subtract=kind in SIGNED)
        words = ("ratio $-$ 1", "relative error", "difference", "error")
        ratio_ax.set_ylabel(words[2 * (kind in SIGNED) + (not published)])


def _draw_curve(ax: Axes, curve: DataFrame, index: int, label: str) -> None:
    line = style.line_style(index)
    if "member" in curve:
        members = [rows for _, rows in curve.groupby("member", sort=False)]
        for rows in members[1:]:
            ax.plot(rows.x, rows.xf, **line, linewidth=0.3, alpha=0.5)
        curve = members[0]
    ax.plot(curve.x, curve.xf, label=label, **line)
    _draw_bands(ax, curve, curve.xf, 1.0, line["color"])


def _draw_ratios(ax: Axes, curves: list[Compared], *, subtract: bool) -> None:
    shown, gaps = [], []
    for index, (_, _, fine, dots) in enumerate(curves):
        fine, marker = fine.drop_duplicates("x"), style.marker_style(index)
        unit = 1.0 if subtract else fine.xf.abs().where(fine.xf != 0)
        shown += _draw_bands(ax, fine, 0.0, unit, marker["color"])
        gaps.append(dots.xf - dots.published if subtract else dots.rel_diff)
        ax.plot(dots.x, gaps[-1], **marker)
        shown.append(gaps[-1] if subtract else gaps[-1][dots.x <= max(0.5, dots.x.median())])
    axes.frame_deviations(ax, 0.0, shown, whole=subtract)

    # A dot beyond the frame becomes an arrowhead on its edge, so that none goes unseen.
    low, high = ax.get_ylim()
    for index, (curve, gap) in enumerate(zip(curves, gaps, strict=True)):
        for beyond, edge, arrow in ((gap > high, high, 6), (gap < low, low, 7)):
            if beyond.any():
                x, colour = curve.dots.x[beyond], style.marker_style(index)["color"]
                ax.plot(x, np.full(x.size, edge), linestyle="none", marker=arrow, color=colour)


def _draw_bands(ax: Axes, curve: DataFrame, centre: Any, unit: Any, colour: str) -> list[Any]:
    """Draw the bands in a unit about a centre, and give their edges."""
    edges = [centre - curve.error / unit, centre + curve.error / unit]
    ax.fill_between(curve.x, *edges, **_shaded(colour))
    if "pdf_plus" in curve:
        edges += [centre - curve.pdf_minus / unit, centre + curve.pdf_plus / unit]
        ax.fill_between(curve.x, *edges[2:], **_hatched(colour))
    return edges


def _shaded(colour: str) -> dict[str, Any]:
    return {"facecolor": colour, "alpha": 0.3, "linewidth": 0}


def _hatched(colour: str) -> dict[str, Any]:
    return {"facecolor": "none", "edgecolor": colour, "hatch": "////", "linewidth": 0.4}


def _add_legend(ax: Axes, curves: list[Compared], grid: Grid | None, cl: float | None) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles, labels = ax.get_legend_handles_labels()
    colour = style.COLOURS[0] if len(curves) == 1 else "0.3"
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
