"""Plots of the tables of `pdfevo.curves`, with ratios to the first set below the curves."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import VANISHING
from pdfevo.analysis.plotting import labels, panels, style
from pdfevo.analysis.plotting.panels import AxisOptions, ErrorBand
from pdfevo.analysis.tables.against_x import distributions
from pdfevo.analysis.tables.inputs import Labels, Sets
from pdfevo.analysis.tables.rows import ABSCISSAE, Flavours, first_set_values
from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.formats.metadata import ONE_SIGMA

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

Range = tuple[float, float]

_NEEDED_COLUMNS = {"set", "minus", "plus", "band", "evolved_from_q"}
_HATCHES = ("//////", "\\" * 6, "||||||", "------", "xxxx", "....")
_VISIBLE_ERROR = 5e-3  # The numerical error is drawn if it exceeds this fraction of the peak.
_LARGE_GLUON = 4  # A gluon this many times the largest quark is drawn divided by ten.
_MOST_MARKERS = 12  # The number of evolved points that are marked on one curve.
# A ratio is not drawn where the reference has fallen below this fraction of its peak. That happens
# to xf towards x = 1, and to the momentum of a heavy quark towards its threshold.
_SMALL_REFERENCE = {"xf": 2e-3, "fraction": 0.05}
_RATIOS_IN_VIEW = 0.6  # The ratio panel always holds the ratios that are this close to 1.


def plot_sets(
    sets: Sets,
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
    return _plot(table, AxisOptions(xscale, yscale, y_range, ratio_range), ratio, ax, ratio_ax)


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
        The table to draw.
    xscale : {"log", "linear", "mixed"}, optional
        "mixed" is logarithmic at small x and linear at large x. By default the values decide.
    yscale : {"log", "linear"}, optional
        By default the values decide.
    y_range, ratio_range : pair of float, optional
        The vertical limits of the main panel and of the ratio panel.
    ratio : bool, optional
        Whether to draw the lower panel, which shows ratios to the first set, or differences from
        it if the values change sign or are ratios of flavours. A ratio stops where the first set
        becomes negligible, unless `ratio_range` is given.
    ax, ratio_ax : matplotlib.axes.Axes, optional
        Where to draw all the curves, and their ratios. Without `ax`, a new pyplot figure has both.

    Returns
    -------
    matplotlib.axes.Axes
        The first axes with curves.
    """
    return _plot(table, AxisOptions(xscale, yscale, y_range, ratio_range), ratio, ax, ratio_ax)


def curves_figure(
    table: DataFrame, options: AxisOptions, ratio: bool, *, pyplot: bool = False
) -> Figure:
    """Make a figure of a table. Several sets get a panel for each flavour or channel."""
    whole = _checked_panel(table, options)
    contents = [whole]
    if whole.several_sets and whole.name_column:
        groups = whole.rows.groupby(whole.name_column, sort=False)
        contents = [_TablePanel(rows, whole.quantity) for _, rows in groups]
    elif whole.ratios:  # A ratio has no factor of x, so it cannot share an axis with xf.
        flavour = whole.rows["flavour"]
        groups = whole.rows.groupby(flavour.where(flavour.isin(whole.ratios), ""), sort=False)
        contents = [_TablePanel(rows, whole.quantity) for _, rows in groups]
    return panels.panel_figure(contents, options, ratio=ratio, pyplot=pyplot)


def _plot(
    table: DataFrame, options: AxisOptions, ratio: bool, ax: Axes | None, ratio_ax: Axes | None
) -> Axes:
    panels.check_axes(ax, ratio_ax)
    if ax is not None:
        _checked_panel(table, options).draw(ax, ratio_ax, options)
        return ax
    return curves_figure(table, options, ratio, pyplot=True).axes[0]


def _checked_panel(table: DataFrame, options: AxisOptions) -> _TablePanel:
    """Check the table and the options, and drop the flavours that are zero throughout."""
    columns = set(getattr(table, "columns", ()))
    quantity = next((name for name in ABSCISSAE if name in columns), None)
    if quantity is None or not columns >= _NEEDED_COLUMNS or table.empty:
        raise InputError(
            "This table cannot be drawn. It must come from a function of pdfevo.curves, keep "
            "its columns, and have at least one row."
        )
    panels.check_scale(options.xscale, "xscale", panels.X_SCALES[: 3 if quantity == "xf" else 2])
    panels.check_scale(options.yscale, "yscale", panels.Y_SCALES)
    for name, limits in (("y_range", options.y_range), ("ratio_range", options.ratio_range)):
        ends = finite_array((0, 1) if limits is None else limits, name)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            flag = Remedy(name, "--" + name.replace("_", "-"))
            raise InputError(flag, " must be two numbers, the lower first.")

    for key in {"flavour", "channel"} & columns:
        peaks = table[quantity].abs().groupby(table[key], sort=False).max()
        empty = list(peaks.index[~(peaks > (0 if key == "channel" else VANISHING))])
        if len(empty) == len(peaks):
            raise InputError(
                f"There is nothing to draw: {' and '.join(empty)} is zero throughout. A heavy "
                "quark is zero below its threshold, so choose a higher scale or another flavour."
            )
        if empty:
            warn(
                f"These are not drawn, being zero throughout: {', '.join(empty)}. A heavy quark "
                "is zero below its threshold, so choose a higher scale to see it."
            )
        table = table[~table[key].isin(empty)]
    return _TablePanel(table, quantity)


class _TablePanel:
    """The `PanelContent` of some rows of a table, whose values are in the column `quantity`."""

    def __init__(self, rows: DataFrame, quantity: str) -> None:
        self.rows, self.quantity, self.abscissa = rows, quantity, ABSCISSAE[quantity]
        self.kind = labels.kind_of(rows)
        self.several_sets = rows["set"].nunique() > 1
        self.set_names = labels.proper_names(rows["set"].unique())
        self.name_column = next((key for key in ("flavour", "channel") if key in rows), None)
        self.names = list(rows[self.name_column].unique()) if self.name_column else []
        self.ratios = list(filter(labels.is_ratio, self.names)) if quantity == "xf" else []

    @cached_property
    def curves(self) -> list[DataFrame]:
        """The rows of each curve, with the values of the first set in the column "first"."""
        rows = self.rows.assign(first=first_set_values(self.rows, self.quantity))
        keys = [k for k in ("set", "flavour", "channel", "q") if k in rows and k != self.abscissa]
        groups = rows.groupby(keys, sort=False)
        curves = [curve.sort_values(self.abscissa, kind="stable") for _, curve in groups]
        if self.name_column != "flavour":
            return curves
        # A heavy quark is left out at the scales below its threshold, where it is zero.
        active = []
        for curve in curves:
            peaks = curve[self.quantity].abs().groupby(curve["q"]).transform("max")
            is_reference = self.several_sets and curve["set"].iloc[0] == rows["set"].iloc[0]
            keep_all = is_reference and self.quantity == "xf"
            active.append(curve if keep_all else curve[peaks > VANISHING])
        return [curve for curve in active if not curve.empty] or curves

    def needs_ratio_panel(self) -> bool:
        if len(self.curves) == 1:  # Its band or its members are shown relative to its centre.
            return bool(self.rows["plus"].gt(0).any() or "member" in self.rows)
        return self.several_sets

    def draw(self, ax: Axes, ratio_ax: Axes | None, options: AxisOptions) -> None:
        prefers_linear = self.quantity != "luminosity" and len(self.names) > 1
        if options.yscale is None and (prefers_linear or self.ratios):
            options = options._replace(yscale="linear")
        handles, texts, visible = [], [], []
        for index, rows in enumerate(self.curves):
            factor = 0.1 if options.yscale == "linear" and self._is_large_gluon(rows) else 1.0
            handles.append(self._draw_curve(ax, rows, index, 0.0, 1 / factor))
            texts.append(self._curve_label(rows, factor))
            visible.append(self._visible_points(rows) * [[1.0], [factor]])
        legend_rows = self._add_legend(ax, handles, texts)
        ax.set_title(labels.title(self.quantity, self.rows), y=1.0)
        panels.finish_axes(
            ax,
            ratio_ax,
            options,
            x=self.rows[self.abscissa],
            default_xscale=self._default_xscale(),
            visible=np.hstack(visible),
            labels=labels.axis_labels(self.quantity, self.names, self.rows),
            kind=self.kind,
            legend_rows=legend_rows,
            from_zero=not self.ratios,
        )
        if ratio_ax is not None:
            self._draw_ratios(ratio_ax, options, float(np.ptp(ax.get_ylim())))

    def _draw_curve(self, ax: Axes, rows: DataFrame, index: int, zero: Any, unit: Any) -> Any:
        """Draw (values - zero)/unit, and return the handle for the legend."""

        def scaled(values: Any) -> FloatArray:
            return (np.asarray(values, dtype=float) - zero) / unit

        members = panels.split_members(rows)
        central = members[0]
        x, y = central[self.abscissa].to_numpy(), central[self.quantity]
        line = style.line_style(index)
        line["marker"] = "o" if x.size == 1 else None
        bands = []
        if central["plus"].notna().any():
            low, high = scaled(y - central["minus"]), scaled(y + central["plus"])
            bands.append(ErrorBand(low, high, self._band_style(index)))
        values = [scaled(member[self.quantity]) for member in members]
        handle = panels.draw_curve(ax, x, values, bands, line)

        marked = np.flatnonzero(self._marked(central))
        if marked.size:
            marked = marked[:: 1 + marked.size // _MOST_MARKERS]
            ax.plot(x[marked], values[0][marked], **style.marker_style(0, line["color"]))
        if _shows_error(central):
            for edge in (y - central["error"], y + central["error"]):
                ax.plot(x, scaled(edge), color=line["color"], linewidth=0.4)
        return handle

    def _draw_ratios(self, ax: Axes, options: AxisOptions, main_span: float) -> None:
        """Draw the lower panel; `main_span` is the range of the main panel's vertical axis."""
        centrals = [panels.split_members(rows)[0] for rows in self.curves]
        firsts = [central["first"].to_numpy() for central in centrals]
        # Near a zero of the first set a ratio is meaningless, so differences are drawn.
        subtract = self.kind in panels.SIGNED_KINDS or any(
            panels.changes_sign(first) or not np.nan_to_num(first).any() for first in firsts
        )
        of_ratios = bool(self.ratios) and self.several_sets  # A ratio of ratios is hard to read.
        visible = []
        for index, (rows, first) in enumerate(zip(self.curves, firsts, strict=True)):
            hidden = first == 0 if options.ratio_range else self._is_negligible(centrals[index])
            divisor = np.where(hidden, np.nan, first)
            zero, unit = (first, 1.0) if subtract or of_ratios else (0.0, divisor)
            self._draw_curve(ax, rows, index, zero, unit)
            for member in panels.split_members(rows):
                for edge in self._value_and_edges(member):
                    visible.append((edge.to_numpy(float) - zero) / unit)
        if of_ratios:
            panels.set_ratio_axis(ax, 0.0, visible, always_within=main_span)
        elif subtract:
            panels.set_ratio_axis(ax, 0.0, visible, show_all=True)
        else:
            panels.set_ratio_axis(ax, 1.0, visible, always_within=_RATIOS_IN_VIEW)
        ax.set_ylim(options.ratio_range or ax.get_ylim())
        reference = next(iter(self.set_names.values())) if self.several_sets else "central value"
        relation = "difference from" if subtract or of_ratios else "ratio to"
        ax.set_ylabel(labels.reference_label(relation, reference))

    def _is_negligible(self, rows: DataFrame) -> np.ndarray:
        """Flag the points of a curve where the first set is too small to divide by."""
        size = np.abs(np.nan_to_num(rows["first"].to_numpy()))
        # The rise of xf at small x must not set the peak, and a small value there is not noise.
        counts = rows["x"].to_numpy() >= 0.01 if "x" in rows else np.ones(size.size, dtype=bool)
        limit = _SMALL_REFERENCE.get(self.quantity, 0.0) * size[counts].max(initial=0.0)
        return size <= np.where(counts, limit, 0.0)

    def _add_legend(self, ax: Axes, handles: list[Any], texts: list[str]) -> int:
        """Add the legend, and return its number of rows."""
        from matplotlib.lines import Line2D

        titled = len(texts) > 1 and not self.several_sets  # The one set is named in the title.
        if any(self._marked(rows).any() for rows in self.curves):
            handles.append(panels.marker_key())
            beyond = "run" if self.quantity == "alphas" else "evolved"
            texts.append(f"{beyond} beyond the set's range of $Q$")
        if any(map(_shows_error, self.curves)):
            handles.append(Line2D([], [], color="0.3", linewidth=0.4))
            texts.append("numerical error")
        title = self._set_label(self.rows) if titled else None
        columns = min(1 + len(texts) // 4, 3) if titled and len(self.names) > 1 else 1
        ax.legend(handles, texts, title=title, title_fontsize=8, ncols=columns, columnspacing=1)
        return math.ceil(len(texts) / columns) + int(titled)

    def _curve_label(self, rows: DataFrame, factor: float) -> str:
        """Name whatever tells this curve from the others: its set, its flavour and its scale."""
        parts = [self._set_label(rows)] if self.several_sets else []
        if len(self.names) > 1:
            name = rows[self.name_column].iloc[0]
            symbol = labels.curve_symbol(self.quantity, name, labels.kind_of(rows))
            parts.append(f"${symbol}$" if factor == 1 else f"${symbol}/10$")
        if self.quantity == "xf" and self.rows["q"].nunique() > 1:
            parts.append(labels.scale_text(rows["q"].iloc[0]))
            if not self.several_sets and self._marked(self.rows).any():
                parts[-1] += labels.evolved_from_text(rows)
        return ", ".join(parts) or self._set_label(rows)

    def _set_label(self, rows: DataFrame) -> str:
        """The set's label, with the scale from which its rows were evolved, if they were.

        That scale is left out if the curve marks its evolved points instead.
        """
        text = self.set_names[str(rows["set"].iloc[0])]
        if "alphas_mz" in rows and rows["alphas_mz"].notna().any():
            text += rf", $\alpha_s(M_Z)$ = {rows['alphas_mz'].iloc[0]:.4f}"
        return text if self._marked(rows).any() else text + labels.evolved_from_text(rows)

    def _band_style(self, index: int) -> dict[str, Any]:
        """Shade the first set's band and hatch the others, so that overlaps can be read."""
        colour = style.line_style(index)["color"]
        if index == 0 or not self.several_sets:
            return {"facecolor": (colour, 0.25), "linewidth": 0}
        hatch = _HATCHES[(index - 1) % len(_HATCHES)]
        return {"facecolor": "none", "edgecolor": (colour, 0.7), "hatch": hatch, "linewidth": 0.3}

    def _default_xscale(self) -> str:
        if self.quantity != "xf":
            return "log"
        if self.ratios:  # Ratios of flavours vary most at large x.
            return "linear" if self.rows["x"].min() >= 0.01 else "mixed"
        curves = [panels.split_members(rows)[0] for rows in self.curves]
        linear = all(panels.wants_linear_x(rows["x"], [rows["xf"].to_numpy()]) for rows in curves)
        return "linear" if linear else "log"

    def _is_large_gluon(self, rows: DataFrame) -> bool:
        if self.quantity != "xf" or rows["flavour"].iloc[0] != "g":
            return False
        sizes, is_gluon = self.rows["xf"].abs(), self.rows["flavour"] == "g"
        return sizes[is_gluon].max() > _LARGE_GLUON * sizes[~is_gluon].max()

    def _marked(self, rows: DataFrame) -> np.ndarray:
        """Flag the evolved points for marking, if the curve also has points read from the set."""
        evolved = rows["evolved_from_q"].notna()
        return evolved.to_numpy() & (rows.loc[~evolved, self.abscissa].nunique() > 1)

    def _visible_points(self, rows: DataFrame) -> FloatArray:
        """The x and y of the points that set the limits of the main panel."""
        if self.quantity == "xf":
            reliable = panels.reliable_rows(rows)
            rows = rows if reliable.empty else reliable
        return np.hstack([(rows[self.abscissa], y) for y in self._value_and_edges(rows)])

    def _value_and_edges(self, rows: DataFrame) -> list[Any]:
        y = rows[self.quantity]
        return [y, y - rows["minus"], y + rows["plus"]]


def _shows_error(rows: DataFrame) -> bool:
    """Whether the numerical error of a curve is large enough to draw."""
    if "error" not in rows:
        return False
    rows = rows[rows["x"] <= panels.LARGE_X]
    return bool(rows["error"].max() > _VISIBLE_ERROR * rows["xf"].abs().max())
