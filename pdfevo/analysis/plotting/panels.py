"""The layout of a figure of curves, which `plot_comparison`, `plot_sets` and `curves.plot` share.

A figure is a grid of main panels, each of which may have a smaller ratio panel below it.
`panel_figure` makes the grid, `draw_curve` draws a curve with its bands in either panel, and
`finish_axes` sets the scales, limits and labels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from pdfevo.analysis.comparison import UNRELIABLE
from pdfevo.analysis.plotting import axes, style
from pdfevo.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from pandas import DataFrame, Series

SIGNED_KINDS = ("polarised", "transversity")  # They change sign, so differences replace ratios.
LARGE_X = 0.9  # Beyond it every distribution falls to zero, so it does not set an axis's limits.


class AxisOptions(NamedTuple):
    """The user's choice of scales and limits. Those that are None are chosen from the values."""

    xscale: str | None = None
    yscale: str | None = None
    y_range: tuple[float, float] | None = None
    ratio_range: tuple[float, float] | None = None


class ErrorBand(NamedTuple):
    """The edges of a band, and its style as keywords for ``fill_between``."""

    low: Any
    high: Any
    style: dict[str, Any]


class PanelContent(Protocol):
    """The curves that share one main panel and its ratio panel."""

    def needs_ratio_panel(self) -> bool:
        """Whether a ratio panel would show anything."""

    def draw(self, ax: Axes, ratio_ax: Axes | None, options: AxisOptions) -> None:
        """Draw in the main panel `ax`, and in the ratio panel if there is one."""


def panel_figure(
    panels: Sequence[PanelContent], options: AxisOptions, *, ratio: bool = True, pyplot: bool
) -> Figure:
    """Draw the panels in rows of up to three, in a new figure that pyplot holds if `pyplot`."""
    has_ratio = [ratio and panel.needs_ratio_panel() for panel in panels]
    columns = min(len(panels), 2 if len(panels) < 5 else 3)
    rows = math.ceil(len(panels) / columns)
    size = columns * style.COLUMN_WIDTH, rows * (3.6 if any(has_ratio) else 2.8)
    figure = style.pyplot_figure(*size) if pyplot else None
    with style.journal_style():
        figure = figure or style.new_figure(*size)
        # Subfigures will not do, because ``ax.figure`` must be something that can be saved.
        cells = figure.add_gridspec(rows, columns)
        for index, panel in enumerate(panels):
            if has_ratio[index]:
                split = cells[index].subgridspec(2, 1, height_ratios=(2, 1))
                ax = figure.add_subplot(split[0])
                ax.tick_params(axis="x", which="both", labelbottom=False)
                panel.draw(ax, figure.add_subplot(split[1], sharex=ax), options)
            else:
                panel.draw(figure.add_subplot(cells[index]), None, options)
    return figure


def draw_curve(
    ax: Axes,
    x: Any,
    members: Sequence[Any],
    bands: Sequence[ErrorBand],
    line: dict[str, Any],
    member_dashes: Any = None,
) -> Any:
    """Draw the first member in the style `line`, the others faintly, and then the bands.

    The result is the handle for the legend, which shows the line over its bands.
    """
    for values in members[1:]:
        ax.plot(x, values, color=line["color"], linestyle=member_dashes, linewidth=0.3, alpha=0.5)
    (handle,) = ax.plot(x, members[0], **line)
    fills = draw_bands(ax, x, bands)
    return (*fills, handle) if fills else handle


def draw_bands(ax: Axes, x: Any, bands: Sequence[ErrorBand]) -> list[Any]:
    """Fill each band, and return the artists."""
    return [ax.fill_between(x, band.low, band.high, **band.style) for band in bands]


def finish_axes(
    ax: Axes,
    ratio_ax: Axes | None,
    options: AxisOptions,
    *,
    x: Series,
    default_xscale: str,
    visible: FloatArray,
    labels: tuple[str, str],
    kind: str,
    legend_rows: int,
) -> None:
    """Set the horizontal axis of both panels to span `x`, and the main panel's vertical axis.

    `visible` has shape (2, points), and holds the x and y of the points that must be in view.
    `labels` are those of the horizontal and the vertical axis.
    """
    for each in filter(None, (ax, ratio_ax)):
        axes.set_x_axis(each, options.xscale or default_xscale, x.min(), x.max())
    x_seen, y_seen = visible
    signed = kind in SIGNED_KINDS
    axes.set_y_axis(ax, x_seen, y_seen, options.yscale, signed=signed, legend_rows=legend_rows)
    if options.y_range:
        ax.set_ylim(options.y_range)
    (ratio_ax or ax).set_xlabel(labels[0])
    ax.set_ylabel(labels[1])


def marker_key(colour: str = "0.3") -> Line2D:
    """An open circle for the legend, which stands for the markers of every curve."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **style.marker_style(0) | {"color": colour})


def reliable_rows(rows: DataFrame) -> DataFrame:
    """The rows of xf that may set the limits; noise amplified by devolution would hide the rest."""
    reliable = rows["x"] <= LARGE_X
    if "error" in rows:
        reliable &= ~(rows["error"] > UNRELIABLE * rows["xf"].abs())
    return rows[reliable]


def split_members(rows: DataFrame) -> list[DataFrame]:
    """The rows of each member of a curve, with the central member first."""
    if "member" not in rows:
        return [rows]
    return [member for _, member in rows.groupby("member", sort=False, dropna=False)]
