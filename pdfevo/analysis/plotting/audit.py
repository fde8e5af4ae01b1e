"""The heat map of an audit's deviations over x and Q²."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.labels import flavour_label, proper_name
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.flavours import Flavour, flavour_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_HEIGHT = 2.7  # inches
_COLOUR_RANGE = (1e-4, 1e-1)


def plot_audit(table: DataFrame, *, flavour: Flavour | None = None, ax: Axes | None = None) -> Axes:
    """Draw an audit's deviations over x and Q², with one cell for each knot.

    Parameters
    ----------
    table : pandas.DataFrame
        The result of `audit`.
    flavour : int or str, optional
        One parton. The default is the worst parton at each knot.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new pyplot figure by default.

    Returns
    -------
    matplotlib.axes.Axes
    """
    cells = map_cells(table, flavour)
    if ax is not None:
        _draw(ax, cells, flavour)
        return ax
    figure = style.pyplot_figure(style.COLUMN_WIDTH, _HEIGHT)
    with style.journal_style():
        ax = figure.subplots()
        _draw(ax, cells, flavour)
    return ax


def audit_figure(table: DataFrame, name: str, flavour: Flavour | None = None) -> Figure:
    """The heat map of the set called `name`, ready to save."""
    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, _HEIGHT)
        ax = plot_audit(table, flavour=flavour, ax=figure.subplots())
        ax.set_title(f"{proper_name(name)}: closure test")
    return figure


def map_cells(table: DataFrame, flavour: Flavour | None = None) -> DataFrame:
    """Select the row that colours each cell: the given flavour, or else the worst one."""
    if not {"q2", "x", "flavour", "deviation"} <= set(getattr(table, "columns", ())):
        raise InputError("The heat map needs the table that audit() gives, or a report's .table.")
    if flavour is not None:
        held = table.flavour.unique()
        table = table[table.flavour == flavour_name(flavour)]
        if table.empty:
            raise InputError(f"The audit has no {flavour!r}; it has {', '.join(held)}. Choose one.")
    return table.loc[table.groupby(["q2", "x"]).deviation.idxmax()]


def _draw(ax: Axes, cells: DataFrame, flavour: Flavour | None) -> None:
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import NullLocator

    wide = cells.pivot(index="q2", columns="x", values="deviation")
    x, q2 = wide.columns.to_numpy(float), wide.index.to_numpy(float)
    x_edges = 1 / (1 + np.exp(-_edges(np.log(x / (1 - x)))))
    mesh = ax.pcolormesh(
        x_edges,
        np.exp(_edges(np.log(q2))),
        np.maximum(wide.to_numpy(), _COLOUR_RANGE[0] / 2),
        norm=LogNorm(*_COLOUR_RANGE),
        cmap="magma_r",  # Its lightness falls steadily, so it can be read in greyscale.
        rasterized=True,  # Vector cells show seams in most viewers.
    )
    # The logit scale opens up both small x and x near 1.
    ax.set(xscale="logit", yscale="log", xlabel="$x$", ylabel="$Q^2$ (GeV$^2$)")
    stride = 2 if x[0] > 5e-8 else 3
    ticks = {10.0**-power: f"$10^{{-{power}}}$" for power in range(stride, 13, stride)}
    ticks |= {tick: f"{tick:g}" for tick in (0.5, 0.9 if x[0] > 5e-8 else 0.99)}
    ax.set_xticks(list(ticks), list(ticks.values()))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(x_edges[0], x_edges[-1])
    of = "any flavour" if flavour is None else f"$x{flavour_label(flavour_name(flavour))}$"
    label = f"{'largest ' if flavour is None else ''}relative closure error of {of}"
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="both", pad=0.02)


def _edges(centres: FloatArray) -> FloatArray:
    if centres.size == 1:
        return centres + np.array([-0.5, 0.5])
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2
