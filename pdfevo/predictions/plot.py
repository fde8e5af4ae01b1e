"""Drawing the tables that `pdfevo.predict` gives, with the labels and units of the grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.labels import legend_text, literal, proper_names, reference_label
from pdfevo.analysis.plotting.panels import AxisOptions, panel_figure, set_ratio_axis
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_PANELS = 12  # a grid with more slices than this is drawn against the number of the bin
_WIDE_RANGE = 50  # values that span more than this factor get a logarithmic axis


def plot_prediction(tables: DataFrame | Mapping[str, DataFrame]) -> Figure:
    """Draw predictions for one grid, with their bands and their ratios to the first.

    The PDF band is shaded and the scale band is hatched. If the bins have several dimensions,
    the last dimension is the horizontal axis, and each value of the others has its own subplot.

    Parameters
    ----------
    tables : DataFrame, or dict of DataFrame
        One result of `predict`, or several, keyed by their labels in the legend.

    Returns
    -------
    matplotlib.figure.Figure
    """
    return prediction_figure(tables if isinstance(tables, Mapping) else {"": tables}, pyplot=True)


def prediction_figure(tables: Mapping[str, DataFrame], *, pyplot: bool = False) -> Figure:
    """Draw as `plot_prediction` does. The figure is registered with pyplot only if `pyplot`."""
    if not tables or not all(
        {"bin", "x1_low", "value"} <= set(getattr(table, "columns", ()))
        for table in tables.values()
    ):
        raise InputError("Give a table that pdfevo.predict returned, or a dict of such tables.")
    # Of members that have rows of their own, only the first is drawn.
    curves = {label: table.drop_duplicates("bin") for label, table in tables.items()}
    first, *others = curves.values()
    limits = first.filter(regex=r"^x\d+_(low|high)$")
    if not all(np.array_equal(limits, other.filter(limits.columns)) for other in others):
        raise InputError("The predictions have different bins, so draw them one at a time.")
    last = limits.shape[1] // 2
    slices = [np.arange(len(first))]
    if last > 1:
        by_slice = list(limits.groupby(list(limits.columns[:-2]), sort=False).indices.values())
        if len(by_slice) <= min(_MOST_PANELS, len(first) // 2):
            slices = [np.asarray(rows) for rows in by_slice]
        else:
            last = 0
    panels = [
        _Panel({label: table.iloc[rows] for label, table in curves.items()}, last, not index)
        for index, rows in enumerate(slices)
    ]
    return panel_figure(panels, AxisOptions(), pyplot=pyplot)


@dataclass(frozen=True)
class _Panel:
    """One subplot, which shows some bins of each prediction.

    `dimension` says which dimension of the bins is the horizontal axis, counted from 1. If
    `dimension` is 0, the axis shows the number of the bin.
    """

    curves: dict[str, DataFrame]
    dimension: int
    has_legend: bool

    def needs_ratio_panel(self) -> bool:
        bands = self._first[["plus", "scale_plus"]]
        return len(self.curves) > 1 or bool(bands.notna().any(axis=None))

    def draw(self, ax: Axes, ratio_ax: Axes | None, options: AxisOptions) -> None:
        first, attrs = self._first, self._first.attrs
        reference = first["value"].to_numpy()
        low, high = self._limits()
        to_ratio = 1 / np.where(reference == 0, np.nan, reference)
        extents, names = [], proper_names(self.curves)
        for index, (label, table) in enumerate(self.curves.items()):
            _draw_bins(ax, low, high, _edges(table), index, names[label])
            if ratio_ax:
                _draw_bins(ratio_ax, low, high, _edges(table) * to_ratio, index, "")
                extents += list(_edges(table) * to_ratio)
        if reference.min() > 0 and reference.max() > _WIDE_RANGE * reference.min():
            ax.set_yscale("log")
        if self.dimension and low.min() > 0 and high.max() > _WIDE_RANGE * low.min():
            ax.set_xscale("log")
        ax.set_ylabel(_axis_label(attrs, "y", "value"))
        name = f"x{self.dimension}"
        (ratio_ax or ax).set_xlabel(_axis_label(attrs, name, name) if self.dimension else "bin")
        ax.set_title(", ".join(map(self._range_text, range(1, self.dimension))))
        if ratio_ax:
            set_ratio_axis(ratio_ax, 1.0, extents, show_all=True)
            name = next(iter(names.values())) if len(names) > 1 else "central value"
            ratio_ax.set_ylabel(reference_label("ratio to", name))
        if self.has_legend:
            self._add_legend(ax)

    @property
    def _first(self) -> DataFrame:
        return next(iter(self.curves.values()))

    def _limits(self) -> tuple[FloatArray, FloatArray]:
        """The edges of the bins. A bin that is a single point is drawn as a narrow box."""
        if not self.dimension:
            number = self._first["bin"].to_numpy(float)
            return number - 0.5, number + 0.5
        low, high = (self._first[f"x{self.dimension}_{end}"].to_numpy() for end in ("low", "high"))
        half = (np.ptp(low) or np.abs(low).max() or 1.0) / 40
        if low.min() > 0 and high.max() > _WIDE_RANGE * low.min():
            half = low * np.log(high.max() / low.min()) / 40
        half = np.where(low == high, half, 0.0)
        return low - half, high + half

    def _range_text(self, dimension: int) -> str:
        name, row = f"x{dimension}", self._first.iloc[0]
        symbol, unit = _symbol(self._first.attrs, name, name), _unit(self._first.attrs, name)
        low, high = row[f"{name}_low"], row[f"{name}_high"]
        text = f"{symbol} = {low:.6g}" if low == high else f"{low:.6g} < {symbol} < {high:.6g}"
        return f"{text} {unit}".strip()

    def _add_legend(self, ax: Axes) -> None:
        from matplotlib.patches import Patch

        handles: list[Any] = ax.get_legend_handles_labels()[0]
        bands = [
            ("plus", "PDF uncertainty", style.shaded),
            ("scale_plus", "scale variation", _hatched),
        ]
        for column, label, look in bands:
            if any(table[column].notna().any() for table in self.curves.values()):
                handles.append(Patch(label=label, **look("0.3")))
        if handles:
            ax.legend(handles=handles)


def _edges(table: DataFrame) -> FloatArray:
    """The value, and then the lower and upper edges of the PDF band and of the scale band."""
    value = table["value"].to_numpy()
    offsets = table[["minus", "plus", "scale_minus", "scale_plus"]].to_numpy(float) * [-1, 1, -1, 1]
    return np.vstack([value, value + offsets.T])


def _draw_bins(
    ax: Axes, low: FloatArray, high: FloatArray, edges: FloatArray, index: int, label: str
) -> None:
    # A NaN after each bin keeps it apart from the next, since bins need not touch or be in order.
    x = np.ravel([low, high, high], "F")
    value, *bands = (np.ravel([row, row, np.nan * row], "F") for row in edges)
    line = style.line_style(index)
    ax.fill_between(x, bands[0], bands[1], **style.shaded(line["color"]))
    ax.fill_between(x, bands[2], bands[3], **_hatched(line["color"], index))
    ax.plot(x, value, label=label or None, **line)


def _hatched(colour: str, index: int = 0) -> dict[str, Any]:
    hatch = "\\\\\\\\\\" if index % 2 else "/////"
    return {"facecolor": "none", "edgecolor": colour, "hatch": hatch, "linewidth": 0}


def _symbol(attrs: Mapping[Any, Any], name: str, default: str) -> str:
    """The grid's label in TeX, or its plain label if matplotlib cannot set the TeX."""
    tex = attrs.get(f"{name}_label_tex", "")
    if tex and legend_text(tex) == tex:
        return tex
    return literal(attrs.get(f"{name}_label") or default)


def _unit(attrs: Mapping[Any, Any], name: str) -> str:
    return literal(attrs.get(f"{name}_unit", "")).replace("^2", "$^2$")


def _axis_label(attrs: Mapping[Any, Any], name: str, default: str) -> str:
    symbol, unit = _symbol(attrs, name, default), _unit(attrs, name)
    return f"{symbol} [{unit}]" if unit else symbol
