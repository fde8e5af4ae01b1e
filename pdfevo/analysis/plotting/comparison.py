"""Plots of evolved partons as curves, over the values of a published set as dots."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import (
    VANISHING,
    checked_results,
    compare,
    default_x,
    dense_x,
    flavour_names,
    has_band,
)
from pdfevo.analysis.plotting import panels, style
from pdfevo.analysis.plotting.labels import (
    is_ratio,
    legend_text,
    proper_name,
    reference_label,
    variable,
    xf_axis_label,
    xf_label,
)
from pdfevo.analysis.plotting.panels import AxisOptions, ErrorBand
from pdfevo.analysis.tables.inputs import chosen_labels, theory_labels
from pdfevo.arguments import positive_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import warn
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.propagation import has_stated_errors
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import NAMES, Flavour

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_DOTS = 70  # More would run together in one column of a page.
_VISIBLE_ERROR = 1e-3  # A smaller relative error does not earn a ratio panel.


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

    The numerical error is a shaded band, and the PDF uncertainty of an error set is a hatched one.
    For distributions that change sign, the lower panel shows the difference. Without published
    values the lower panel shows the relative error, and is left out if that error is negligible.

    Parameters
    ----------
    partons, grid, flavour, cl
        As in `compare`. Each scale and flavour is one curve.
    x : array, optional
        The positions of the dots, which the curves span. The default is the grid's knots.
    ax, ratio_ax : matplotlib.axes.Axes, optional
        Where to draw the curves and the ratio. With neither, a new pyplot figure has both.
        `ratio_ax` without `ax` is an error.
    labels : sequence of str, optional
        One for each of the partons. The default gives the scale, and how their theories differ.
    xscale, yscale : str, optional
        As in `curves.plot`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes with the curves.
    """
    panels.check_axes(ax, ratio_ax)
    panels.check_scale(xscale, "xscale", panels.X_SCALES)
    panels.check_scale(yscale, "yscale", panels.Y_SCALES)
    results = checked_results(partons, grid)
    curves = _compared_curves(results, grid, flavour_names(flavour), x, cl, labels)
    panel = _ComparisonPanel(_nonzero(curves), grid, results[0].theory.kind, cl)
    if ax is None:
        return panels.panel_figure([panel], AxisOptions(xscale, yscale), pyplot=True).axes[0]
    panel.draw(ax, ratio_ax, AxisOptions(xscale, yscale))
    return ax


def comparison_figure(
    results: list[Partons], grid: Grid | None, names: list[str], x: ArrayLike | None, cl: float
) -> Figure:
    """Make a figure with the panels of `plot_comparison` for each flavour that is not zero."""
    by_flavour: dict[str, list[_ComparedCurve]] = {}
    for curve in _nonzero(_compared_curves(results, grid, names, x, cl, None)):
        by_flavour.setdefault(curve.flavour, []).append(curve)
    every = [_ComparisonPanel(own, grid, results[0].theory.kind, cl) for own in by_flavour.values()]
    return panels.panel_figure(every, AxisOptions(), pyplot=False)


def _nonzero(curves: list[_ComparedCurve]) -> list[_ComparedCurve]:
    """Leave out the curves that are zero, such as a quark below its threshold, unless all are."""
    return [curve for curve in curves if not curve.vanishes()] or curves


class _ComparedCurve(NamedTuple):
    """One flavour of one result, as two tables of `compare`: for its curve and for its dots."""

    label: str
    flavour: str
    line: DataFrame
    dots: DataFrame
    stated_errors: bool  # whether the error includes that of a measured input

    def vanishes(self) -> bool:
        return not (self.dots[["xf", "published"]].abs() > VANISHING).any(axis=None)


@dataclass(frozen=True)
class _ComparisonPanel:
    """The `PanelContent` of a comparison with a published set."""

    curves: list[_ComparedCurve]
    grid: Grid | None
    kind: str
    cl: float

    def needs_ratio_panel(self) -> bool:
        return any(
            curve.dots.published.abs().max() > VANISHING
            or (curve.line.error / curve.line.xf.abs()).quantile(0.7) > _VISIBLE_ERROR
            for curve in self.curves
            if not curve.vanishes()
        )

    def draw(self, ax: Axes, ratio_ax: Axes | None, options: AxisOptions) -> None:
        curves, kind, letter = self.curves, self.kind, variable(self.kind)
        several = len({curve.flavour for curve in curves}) > 1
        visible = []
        for index, (label, flavour, rows, dots, _) in enumerate(curves):
            prefix = f"${xf_label(flavour, kind)}$, " if several else ""
            line = style.line_style(index) | {"label": prefix + legend_text(label)}
            members = panels.split_members(rows)
            bands = _bands(members[0], members[0].xf, 1.0, line["color"])
            values = [member.xf for member in members]
            panels.draw_curve(ax, members[0].x, values, bands, line, line["linestyle"])
            ax.plot(dots.x, dots.published, **style.marker_style(index))
            reliable = panels.reliable_rows(rows)
            visible.append((reliable.x, reliable.xf - reliable.get("pdf_minus", 0)))
            visible.append((reliable.x, reliable.xf + reliable.get("pdf_plus", 0)))
            visible.append((dots.x, dots.published.where(dots.x <= panels.LARGE_X)))

        x = curves[0].line.x
        linear = panels.wants_linear_x(x, [curve.line.xf.to_numpy() for curve in curves])
        names = list(dict.fromkeys(curve.flavour for curve in curves))
        only_ratios = all(map(is_ratio, names))
        if only_ratios:
            options = options._replace(yscale=options.yscale or "linear")
            linear = x.min() >= 0.01
        panels.finish_axes(
            ax,
            ratio_ax,
            options,
            x=x,
            default_xscale="linear" if linear else "mixed",
            visible=np.hstack(visible),
            labels=(f"${letter}$", xf_axis_label(names, kind, "Q^2")),
            kind=kind,
            legend_rows=len(curves) + 2,
            from_zero=not only_ratios,
        )
        published = any(curve.dots.published.notna().any() for curve in curves)
        self._add_legend(ax, published)
        if ratio_ax is not None:
            self._draw_ratios(ratio_ax, published)

    def _draw_ratios(self, ax: Axes, published: bool) -> None:
        subtract = self.kind in panels.SIGNED_KINDS or any(
            curve.flavour not in NAMES
            and panels.changes_sign(curve.dots.xf)
            and not is_ratio(curve.flavour)
            for curve in self.curves
        )
        visible, deviations = [], []
        for index, (_, _, rows, dots, _) in enumerate(self.curves):
            central, marker = rows.drop_duplicates("x"), style.marker_style(index)
            unit = 1.0 if subtract else central.xf.abs().where(central.xf != 0)
            bands = _bands(central, 0.0, unit, marker["color"])
            panels.draw_bands(ax, central.x, bands)
            visible += [edge for band in bands for edge in (band.low, band.high)]
            deviation = dots.xf - dots.published if subtract else dots.rel_diff
            ax.plot(dots.x, deviation, **marker)
            deviations.append(deviation)
            visible.append(deviation[subtract | (dots.x <= max(0.5, dots.x.median()))])
        panels.set_ratio_axis(ax, 0.0, visible, show_all=subtract)
        if self.grid is not None and published:
            relation = "difference from" if subtract else "rel. difference from"
            ax.set_ylabel(reference_label(relation, proper_name(self.grid.name)))
        else:
            ax.set_ylabel("absolute error" if subtract else "relative error")

        # A dot beyond the limits becomes an arrowhead (marker 6 or 7) on the edge of the panel.
        low, high = ax.get_ylim()
        for index, (curve, deviation) in enumerate(zip(self.curves, deviations, strict=True)):
            for beyond, edge, arrow in ((deviation > high, high, 6), (deviation < low, low, 7)):
                if beyond.any():
                    x, colour = curve.dots.x[beyond], style.marker_style(index)["color"]
                    ax.plot(x, np.full(x.size, edge), linestyle="none", marker=arrow, color=colour)

    def _add_legend(self, ax: Axes, published: bool) -> None:
        from matplotlib.patches import Patch

        handles, labels = ax.get_legend_handles_labels()
        colour = style.COLOURS[0] if len(self.curves) == 1 else "0.3"
        if self.grid is not None and published:
            handles.append(panels.marker_key(colour))
            labels.append(f"published {proper_name(self.grid.name)}")
        handles.append(Patch(**style.shaded(colour)))
        stated = any(curve.stated_errors for curve in self.curves)
        labels.append("propagated error" if stated else "numerical error")
        if has_band(self.grid):
            handles.append(Patch(**_hatched(colour)))
            labels.append(f"PDF uncertainty, {self.cl:.3g}% CL")
        ax.legend(handles, labels)


def _bands(rows: DataFrame, centre: Any, unit: Any, colour: str) -> list[ErrorBand]:
    """The numerical error and any PDF uncertainty, divided by `unit` and placed about `centre`."""
    bands = [
        ErrorBand(centre - rows.error / unit, centre + rows.error / unit, style.shaded(colour))
    ]
    if "pdf_plus" in rows:
        low, high = centre - rows.pdf_minus / unit, centre + rows.pdf_plus / unit
        bands.append(ErrorBand(low, high, _hatched(colour)))
    return bands


def _hatched(colour: str) -> dict[str, Any]:
    return {"facecolor": "none", "edgecolor": colour, "hatch": "////", "linewidth": 0.4}


def _compared_curves(
    results: list[Partons],
    grid: Grid | None,
    names: list[str],
    x: ArrayLike | None,
    cl: float,
    labels: Sequence[str] | None,
) -> list[_ComparedCurve]:
    """Tabulate a curve for each result and flavour."""
    if names == ["g"] and not results[0].theory.dynamics.has_gluon:
        warn(
            f"The kind {results[0].theory.kind} has no gluon, so the figure shows u. Name a "
            "quark flavour to choose another."
        )
        names = ["u"]
    given = np.unique(positive_array(x, "x")) if x is not None and np.size(x) else np.empty(0)
    dots = given if given.size else _default_dots(results, grid)
    span = given if given.size > 1 else np.r_[dots, default_x(results, grid), 1.0]
    line = dense_x(span.min(), span.max())
    curves = []
    for result, label in zip(results, chosen_labels(labels, _labels(results)), strict=True):
        for name in names:
            tables = [compare(result, grid, flavour=name, x=at, cl=cl) for at in (line, dots)]
            stated = has_stated_errors(result.history)
            curves.append(_ComparedCurve(label, name, tables[0], tables[1], stated))
    return curves


def _default_dots(results: list[Partons], grid: Grid | None) -> FloatArray:
    chosen = default_x(results, grid)
    knots = chosen if grid is None else grid.x[(grid.x >= chosen[0]) & (grid.x < 1)]
    return knots[:: math.ceil(knots.size / _MOST_DOTS)] if knots.size else chosen


def _labels(results: list[Partons]) -> list[str]:
    """Label each result by its scale, and by whatever tells results at one scale apart."""
    labels = []
    theories = theory_labels([result.theory for result in results])
    for result, theory in zip(results, theories, strict=True):
        same_scale = [other for other in results if other.q2 == result.q2]
        parts = [f"$Q^2$ = {result.q2:.6g} GeV$^2$"]
        if any(other.nf != result.nf for other in same_scale):
            parts.append(f"$n_f$ = {result.nf}")
        if len(set(theories)) > 1:
            parts.append(theory)
        if len({_starting_q2(other) for other in same_scale}) > 1:
            parts.append(f"from {_starting_q2(result):.6g} GeV$^2$")
        labels.append(", ".join(parts))
    return labels


def _starting_q2(result: Partons) -> float:
    return result.history.first_q2(result.q2)
