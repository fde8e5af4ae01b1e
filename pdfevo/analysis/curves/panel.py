"""One panel of a figure: its curves and bands, and below them their ratios to the first set."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pdfevo.analysis.curves import words
from pdfevo.analysis.curves.table import ABSCISSAE, first_set
from pdfevo.analysis.figures import axes, style
from pdfevo.analysis.figures.labels import SIGNED, legend_text
from pdfevo.analysis.reliability import UNRELIABLE
from pdfevo.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_HATCHES = ("//////", "\\" * 6, "||||||", "------", "xxxx", "....")
_VISIBLE_ERROR = 5e-3  # of a curve's peak
_GLUON_DWARFS = 4  # times the largest quark
_MARKS = 12


class Look(NamedTuple):
    """The user's choices of axes; None leaves one to the values."""

    xscale: str | None = None
    yscale: str | None = None
    y_range: tuple[float, float] | None = None
    ratio_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Panel:
    """The rows that share a pair of axes, and the column that holds their values."""

    rows: DataFrame
    quantity: str

    @property
    def has_ratios(self) -> bool:
        """Whether a lower panel would show anything: several sets, or one curve's band."""
        curves = self._curves
        if len(curves) == 1:
            return bool(self.rows["plus"].gt(0).any() or "member" in self.rows)
        return self.rows["set"].nunique() > 1

    def draw(self, ax: Axes, ratio_ax: Axes | None, look: Look) -> None:
        """Fill the axes."""
        names, kind = self._names(), words.kind_of(self.rows)
        below, beside = words.axis_labels(
            self.quantity, names[0] if len(names) == 1 else None, self.rows
        )
        xscale, points = look.xscale or self._xscale(), self.rows[ABSCISSAE[self.quantity]]
        yscale = look.yscale or ("linear" if self.quantity != "luminosity" and names[1:] else None)
        handles, labels, shown = [], [], []
        for index, rows in enumerate(self._curves):
            factor = 0.1 if yscale == "linear" and self._dwarfs(rows) else 1.0
            handles.append(self._draw_curve(ax, rows, index, 0.0, 1 / factor))
            labels.append(self._label(rows, factor))
            shown.append(self._trusted(rows) * [[1.0], [factor]])
        height = self._add_legend(ax, handles, labels)

        for each in filter(None, (ax, ratio_ax)):
            axes.set_x_axis(each, xscale, points.min(), points.max())
        places, values = np.hstack(shown)
        axes.frame_values(ax, places, values, yscale, signed=kind in SIGNED, rows=height)
        ax.set(ylabel=beside, ylim=look.y_range or ax.get_ylim())
        (ratio_ax or ax).set_xlabel(below)
        if ratio_ax is not None:
            self._draw_ratios(ratio_ax, look)

    def _names(self) -> list[str]:
        return [
            name for key in self._keys("flavour", "channel") for name in self.rows[key].unique()
        ]

    def _keys(self, *columns: str) -> list[str]:
        return [key for key in columns if key in self.rows and key != ABSCISSAE[self.quantity]]

    @cached_property
    def _curves(self) -> list[DataFrame]:
        rows = self.rows.assign(first=first_set(self.rows, self.quantity))
        groups = rows.groupby(self._keys("set", "flavour", "channel", "q"), sort=False)
        return [own.sort_values(ABSCISSAE[self.quantity], kind="stable") for _, own in groups]

    def _xscale(self) -> str:
        if self.quantity != "xf":
            return "log"
        curves = [_members(rows)[0] for rows in self._curves]
        linear = all(axes.wants_linear_x(rows["x"], [rows["xf"].to_numpy()]) for rows in curves)
        return "linear" if linear else "log"

    def _dwarfs(self, rows: DataFrame) -> bool:
        """Whether this is a gluon that would flatten the quarks beside it."""
        if self.quantity != "xf" or rows["flavour"].iloc[0] != "g":
            return False
        peaks = self.rows["xf"].abs().groupby(self.rows["flavour"] == "g").max()
        return len(peaks) > 1 and peaks[True] > _GLUON_DWARFS * peaks[False]

    def _label(self, rows: DataFrame, factor: float) -> str:
        parts = [self._set_text(rows)] * (self.rows["set"].nunique() > 1)
        if len(self._names()) > 1:
            name = rows[self._keys("flavour", "channel")[0]].iloc[0]
            text = words.symbol(self.quantity, name, words.kind_of(rows))
            parts.append(f"${text}{'/10' * (factor != 1)}$")
        if self.quantity == "xf" and self.rows["q"].nunique() > 1:
            unsaid = self.rows["set"].nunique() == 1 and self._marked(self.rows).any()
            parts.append(words.scale_text(rows["q"].iloc[0]) + words.origin(rows) * bool(unsaid))
        return ", ".join(parts) or self._set_text(rows)

    def _set_text(self, rows: DataFrame) -> str:
        """The label, with where it was evolved from unless marks or other labels say so."""
        text = legend_text(str(rows["set"].iloc[0]))
        return text if self._marked(rows).any() else text + words.origin(rows)

    def _add_legend(self, ax: Axes, handles: list[Any], labels: list[str]) -> int:
        """Add the legend and the title, and give the number of rows in the legend."""
        from matplotlib.lines import Line2D

        one_set = len(labels) > 1 and self.rows["set"].nunique() == 1
        curves = self._curves
        if any(self._marked(rows).any() for rows in curves):
            handles.append(Line2D([], [], **style.marker_style(0)))
            handles[-1].set(color="0.3")
            labels.append("evolved")
        if any(map(self._shows_error, curves)):
            handles.append(Line2D([], [], color="0.3", linewidth=0.4))
            labels.append("numerical error")
        title = self._set_text(self.rows) if one_set else None
        columns = 1 + min(len(labels) // 4, 2) * (one_set and len(self._names()) > 1)
        ax.legend(handles, labels, title=title, title_fontsize=8, ncols=columns, columnspacing=1)
        ax.set_title(words.heading(self.quantity, self.rows), y=1.0)
        return math.ceil(len(labels) / columns) + one_set

    def _draw_curve(self, ax: Axes, rows: DataFrame, index: int, zero: Any, unit: Any) -> Any:
        """Draw (values - zero)/unit, and give the handle for the legend."""
        central, *others = _members(rows)
        x, line = central[ABSCISSAE[self.quantity]].to_numpy(), style.line_style(index)

        def scaled(values: Any) -> FloatArray:
            return (np.asarray(values, dtype=float) - zero) / unit

        for member in others:
            ax.plot(x, scaled(member[self.quantity]), color=line["color"], linewidth=0.3, alpha=0.5)
        y = central[self.quantity]
        (handle,) = ax.plot(x, scaled(y), **line, marker="o" if x.size == 1 else None)
        if (marked := np.flatnonzero(self._marked(central))).size:
            marked = marked[:: 1 + marked.size // _MARKS]
            ax.plot(
                x[marked], scaled(y)[marked], **style.marker_style(0) | {"color": line["color"]}
            )
        if self._shows_error(central):
            for edge in (y - central["error"], y + central["error"]):
                ax.plot(x, scaled(edge), color=line["color"], linewidth=0.4)
        if central["plus"].isna().all():
            return handle
        edges = scaled(y - central["minus"]), scaled(y + central["plus"])
        return ax.fill_between(x, *edges, **self._band_style(index)), handle

    def _band_style(self, index: int) -> dict[str, Any]:
        """Bands that overlap are told apart by their hatching, also in grey."""
        colour = style.line_style(index)["color"]
        if index == 0 or self.rows["set"].nunique() == 1:
            return {"facecolor": (colour, 0.25), "linewidth": 0}
        hatch = _HATCHES[(index - 1) % len(_HATCHES)]
        return {"facecolor": "none", "edgecolor": (colour, 0.7), "hatch": hatch, "linewidth": 0.3}

    def _marked(self, rows: DataFrame) -> np.ndarray:
        """The evolved points of a curve that also has points of the set's own."""
        evolved = rows["evolved_from_q"].notna()
        own_scales = rows.loc[~evolved, ABSCISSAE[self.quantity]].nunique()
        return evolved.to_numpy() & (own_scales > 1)

    def _shows_error(self, rows: DataFrame) -> bool:
        if "error" not in rows:
            return False
        rows = rows[rows["x"] <= axes.LARGE_X]
        return bool(rows["error"].max() > _VISIBLE_ERROR * rows["xf"].abs().max())

    def _trusted(self, rows: DataFrame) -> FloatArray:
        """The places and values that may set the limits; amplified noise would flatten the rest."""
        if self.quantity == "xf":
            sound = rows["x"] <= axes.LARGE_X
            if "error" in rows:
                sound &= ~(rows["error"] > UNRELIABLE * rows["xf"].abs())
            rows = rows[sound] if sound.any() else rows
        x, y = rows[ABSCISSAE[self.quantity]], rows[self.quantity]
        return np.hstack([(x, edge) for edge in (y, y - rows["minus"], y + rows["plus"])])

    def _draw_ratios(self, ax: Axes, look: Look) -> None:
        curves = self._curves
        firsts = [_members(rows)[0]["first"].to_numpy() for rows in curves]
        # Near a zero of the first set a ratio says nothing.
        subtract = words.kind_of(self.rows) in SIGNED or any(
            axes.changes_sign(first) or not np.nan_to_num(first).any() for first in firsts
        )
        shown = []
        for index, (rows, first) in enumerate(zip(curves, firsts, strict=True)):
            zero, unit = (first, 1.0) if subtract else (0.0, np.where(first == 0, np.nan, first))
            self._draw_curve(ax, rows, index, zero, unit)
            for member in _members(rows):
                y = member[self.quantity]
                edges = y, y - member["minus"], y + member["plus"]
                framed = _framed(
                    member, 1.0 if subtract else 0.5 if ax.get_xscale() == "log" else 0.8
                )
                shown += [((edge.to_numpy(float) - zero) / unit)[framed] for edge in edges]
        axes.frame_deviations(ax, 0.0 if subtract else 1.0, shown, whole=subtract)
        ax.set_ylim(look.ratio_range or ax.get_ylim())
        to = "first" if self.rows["set"].nunique() > 1 else "central"
        ax.set_ylabel(f"minus {to}" if subtract else f"ratio to {to}")


def _framed(rows: DataFrame, largest_x: float) -> np.ndarray:
    """The points that set the limits of the lower panel; towards x = 1 ratios run wild."""
    if "x" not in rows:
        return np.ones(len(rows), dtype=bool)
    return rows["x"].to_numpy() <= max(largest_x, rows["x"].median())


def _members(rows: DataFrame) -> list[DataFrame]:
    if "member" not in rows:
        return [rows]
    return [own for _, own in rows.groupby("member", sort=False, dropna=False)]
