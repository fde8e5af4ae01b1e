"""Drawing the tables of `pdfevo.curves`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from pdfevo.analysis.curves.against_x import distributions
from pdfevo.analysis.curves.panel import Look, Panel
from pdfevo.analysis.curves.sources import Labels, Sources
from pdfevo.analysis.curves.table import ABSCISSAE, Flavours
from pdfevo.analysis.figures import axes, style
from pdfevo.arguments import finite_array
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.formats.metadata import ONE_SIGMA

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

Range = tuple[float, float]

_NEEDED = {"set", "minus", "plus", "band", "evolved_from_q"}


def plot_sets(
    sets: Sources,
    flavour: Flavours | None = None,
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    labels: Labels = None,
    x: ArrayLike | None = None,
    cl: float = ONE_SIGMA,
    xscale: str | None = None,
    yscale: str | None = None,
    y_range: Range | None = None,
    ratio: bool = True,
    ratio_range: Range | None = None,
    ax: Axes | None = None,
    ratio_ax: Axes | None = None,
) -> Axes:
    """Draw xf against x for any sets and Partons, with their bands and ratios to the first.

    Parameters
    ----------
    sets, flavour, q, q2, labels, x, cl
        As in `curves.distributions`, which gives the numbers. The flavours of one set share a
        panel; with several sets, each flavour has its own.
    xscale, yscale, y_range, ratio, ratio_range, ax, ratio_ax
        As in `curves.plot`.

    Returns
    -------
    matplotlib.axes.Axes
        The first axes with curves.
    """
    table = distributions(sets, flavour, q=q, q2=q2, x=x, labels=labels, cl=cl)
    return _plot(table, Look(xscale, yscale, y_range, ratio_range), ratio, ax, ratio_ax)


def plot(
    table: DataFrame,
    *,
    xscale: str | None = None,
    yscale: str | None = None,
    y_range: Range | None = None,
    ratio: bool = True,
    ratio_range: Range | None = None,
    ax: Axes | None = None,
    ratio_ax: Axes | None = None,
) -> Axes:
    """Draw a table from `pdfevo.curves`, some of its rows, or its CSV as pandas reads it.

    Parameters
    ----------
    table : pandas.DataFrame
        The numbers.
    xscale : {"log", "linear", "mixed"}, optional
        "mixed" is logarithmic at small x and linear at large x. By default the values decide.
    yscale : {"log", "linear"}, optional
        Likewise.
    y_range, ratio_range : pair of float, optional
        The limits of the two vertical axes.
    ratio : bool, optional
        False leaves out the lower panel. That shows ratios to the first set, or differences from
        it where the values change sign.
    ax, ratio_ax : matplotlib.axes.Axes, optional
        Where to draw all the curves, and their ratios. Without `ax`, a new pyplot figure has both.

    Returns
    -------
    matplotlib.axes.Axes
        The first axes with curves.
    """
    return _plot(table, Look(xscale, yscale, y_range, ratio_range), ratio, ax, ratio_ax)


def curves_figure(table: DataFrame, look: Look, ratio: bool, *, pyplot: bool = False) -> Figure:
    """A figure with the panels that a table needs."""
    whole = _checked_panel(table, look)
    panels = [whole]
    if whole.rows["set"].nunique() > 1:
        for key in {"flavour", "channel"} & set(table):
            panels = [Panel(own, whole.quantity) for _, own in whole.rows.groupby(key, sort=False)]
    lower = [ratio and panel.has_ratios for panel in panels]
    columns = min(len(panels), 2 if len(panels) < 5 else 3)
    rows = math.ceil(len(panels) / columns)
    size = columns * style.COLUMN_WIDTH, rows * style.panel_height(any(lower))
    figure = style.pyplot_figure(*size) if pyplot else None
    with style.journal_style():
        figure = figure or style.new_figure(*size)
        for panel, pair in zip(panels, style.add_panels(figure, columns, lower), strict=True):
            panel.draw(*pair, look)
    return figure


def _plot(
    table: DataFrame, look: Look, ratio: bool, ax: Axes | None, ratio_ax: Axes | None
) -> Axes:
    if ax is not None:
        _checked_panel(table, look).draw(ax, ratio_ax, look)
        return ax
    if ratio_ax is not None:
        raise InputError("ratio_ax= needs ax= too, for the curves")
    return curves_figure(table, look, ratio, pyplot=True).axes[0]


def _checked_panel(table: DataFrame, look: Look) -> Panel:
    """All the rows that have something to show."""
    columns = set(getattr(table, "columns", ()))
    quantity = next((name for name in ABSCISSAE if name in columns), None)
    if quantity is None or not columns >= _NEEDED or table.empty:
        raise InputError("the table must come from a function of pdfevo.curves, and have rows")
    axes.checked_scale(look.xscale, "xscale", axes.X_SCALES[: 3 if quantity == "xf" else 2])
    axes.checked_scale(look.yscale, "yscale", axes.Y_SCALES)
    for name, limits in (("y_range", look.y_range), ("ratio_range", look.ratio_range)):
        ends = finite_array((0, 1) if limits is None else limits, name)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            flag = Remedy(name, "--" + name.replace("_", "-"))
            raise InputError(flag, " must be two numbers, the lower first")

    for key in {"flavour", "channel"} & columns:
        peaks = table[quantity].abs().groupby(table[key], sort=False).max()
        empty = list(peaks.index[~(peaks > (0 if key == "channel" else axes.VANISHING))])
        if len(empty) == len(peaks):
            raise InputError(f"there is nothing to draw: {' and '.join(empty)} is zero throughout")
        if empty:
            warn(f"not drawn, being zero throughout: {', '.join(empty)}")
        table = table[~table[key].isin(empty)]
    return Panel(table, quantity)
