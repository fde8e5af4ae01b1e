"""The layout of a figure of curves, which `plot_comparison`, `plot_sets` and `curves.plot` share.

A figure is a grid of main panels, each of which may have a smaller ratio panel below it.
`panel_figure` makes the grid, `draw_curve` draws a curve with its bands in either panel, and
`finish_axes` chooses the scales and limits. The constants affect only the look of a figure.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import UNRELIABLE
from pdfevo.analysis.plotting import style
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from pandas import DataFrame, Series

SIGNED_KINDS = ("polarised", "transversity")  # They change sign, so differences replace ratios.
LARGE_X = 0.9  # Beyond it every distribution falls to zero, so it does not set an axis's limits.
X_SCALES = ("log", "linear", "mixed")
Y_SCALES = ("log", "linear")

_MIXED_RATE = 7.0  # The mixed scale is ln(exp(7 x) - 1), which turns linear at about x = 1/7.
_STEEP = 20  # A peak this many times the typical value calls for a logarithmic axis.
_NEGLIGIBLE_DIP = 2e-3  # A curve counts as positive unless it dips below this fraction of its peak.
_VALENCE_LIKE = 0.3  # A peak beyond this x would be squeezed on a logarithmic axis.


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
    from_zero: bool = True,
) -> None:
    """Set the horizontal axis of both panels to span `x`, and the main panel's vertical axis.

    `visible` has shape (2, points), and holds the x and y of the points that must be in view.
    `labels` are those of the horizontal and the vertical axis. A linear vertical axis includes
    zero if `from_zero`, which suits xf but not a ratio of flavours that stays near 1.
    """
    for each in filter(None, (ax, ratio_ax)):
        _set_x_axis(each, options.xscale or default_xscale, x.min(), x.max())
    _set_y_axis(ax, visible[0], visible[1], options.yscale, kind in SIGNED_KINDS, legend_rows)
    if not from_zero and ax.get_yscale() == "linear":
        _fit_y_axis(ax, visible[1], legend_rows)
    if options.y_range:
        ax.set_ylim(options.y_range)
    (ratio_ax or ax).set_xlabel(labels[0])
    ax.set_ylabel(labels[1])


def marker_key(colour: str = "0.3") -> Line2D:
    """An open circle for the legend, which stands for the markers of every curve."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **style.marker_style(0, colour))


def reliable_rows(rows: DataFrame) -> DataFrame:
    """The rows of xf that may set the axis limits: those with x ≤ `LARGE_X` and a small error.

    Noise amplified by devolution would otherwise stretch the axis and hide the curves.
    """
    reliable = rows["x"] <= LARGE_X
    if "error" in rows:
        reliable &= ~(rows["error"] > UNRELIABLE * rows["xf"].abs())
    return rows[reliable]


def split_members(rows: DataFrame) -> list[DataFrame]:
    """The rows of each member of a curve, with the central member first."""
    if "member" not in rows:
        return [rows]
    return [member for _, member in rows.groupby("member", sort=False, dropna=False)]


def check_axes(ax: Axes | None, ratio_ax: Axes | None) -> None:
    """Refuse axes for the ratios that come without axes for the curves."""
    if ax is None and ratio_ax is not None:
        raise InputError(
            "ratio_ax= needs ax= too, for the curves. Give both, or give neither for a new figure."
        )


def check_scale(scale: str | None, name: str, choices: Sequence[str]) -> None:
    """Refuse a scale that is neither None nor one of the choices."""
    if scale is not None and scale not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; not {scale!r}.")


def wants_linear_x(x: ArrayLike, xf: Sequence[FloatArray]) -> bool:
    """Whether there is no small x to show, or every curve has its peak at large x."""
    x = np.asarray(x)
    peaks = [x[np.abs(np.nan_to_num(curve)).argmax()] for curve in xf]
    return bool(x.min() >= 0.01 or min(peaks, default=0) > _VALENCE_LIKE)


def _set_x_axis(ax: Axes, scale: str, low: float, high: float) -> None:
    """Set the scale and limits. "mixed" is logarithmic at small x and linear at large x."""
    from matplotlib.ticker import FixedLocator, NullFormatter

    if scale == "mixed":
        ax.set_xscale("function", functions=(_to_mixed, _from_mixed))
        powers = range(math.ceil(math.log10(low) - 1e-9), -1)
        decades = [10.0**power for power in reversed(powers)][:: 1 + len(powers) // 6]
        ax.xaxis.set_major_locator(FixedLocator([*decades[::-1], 0.1, 0.4, 0.7, 1.0]))
        ax.xaxis.set_major_formatter(lambda x, _: f"{x:g}" if x > 0.09 else _power_text(x))
        steps = [digit * 10.0**power for power in range(powers.start - 1, 0) for digit in range(10)]
        ax.xaxis.set_minor_locator(FixedLocator([step for step in steps if step >= low]))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.set_xscale(scale)
    if scale == "log" and 0.1 <= low < high < 30 * low:
        plain = [digit * 10.0**power for power in range(-1, 9) for digit in (1, 2, 3, 5)]
        if sum(low <= tick <= high for tick in plain) > 1:
            ax.set_xticks(plain, [f"{tick:g}" for tick in plain])
            ax.xaxis.set_minor_formatter(NullFormatter())
    if low < high:
        ax.set_xlim(0.0 if scale == "linear" and low <= high / 20 else low, high)


def _set_y_axis(
    ax: Axes, x: FloatArray, values: FloatArray, scale: str | None, signed: bool, legend_rows: int
) -> None:
    """Choose the vertical scale and limits to show `values`, leaving room for the legend.

    The values lie at `x`, and `signed` says that they may change sign. Call `_set_x_axis` first,
    because a horizontal axis that resolves large x needs more decades on the vertical one.
    """
    x, values = x[np.isfinite(values)], values[np.isfinite(values)]
    if not values.any():
        return
    peak, typical, lowest = np.abs(values).max(), np.median(np.abs(values)), values.min()
    shows_large_x = ax.get_xscale() != "log"
    tail = np.abs(values[(x > 0.4) & (x < 0.6) & shows_large_x])
    steep = not signed and peak > _STEEP * typical
    falls = steep or (not signed and tail.size and peak > _STEEP * np.median(tail))
    if scale == "log" or (scale is None and falls and lowest >= -_NEGLIGIBLE_DIP * peak):
        positive = values[values > 0]
        if not positive.size:
            raise InputError(
                "No value is positive, so the vertical axis cannot be logarithmic. Choose a "
                "linear one with ",
                Remedy("yscale='linear'", "--yscale linear"),
                ".",
            )
        decades = 16 if x.max() > 1 else 9 if shows_large_x else 6
        high, low = positive.max(), max(positive.min(), positive.max() / 10**decades)
        ax.set_yscale("log")
        ax.set_ylim(low / 1.5, 1.5 * high * (high / low) ** 0.05)
        if high > 1e5 * low:
            ax.set_yticks([], minor=True)  # They would run together, and are slow to draw.
    elif scale is None and steep and typical and -lowest > typical / 2:
        # A steep rise would hide the change of sign on a linear axis.
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
        ax.set_ylim(2 * lowest, 2 * max(values.max(), typical))
    else:
        low, high = min(lowest, 0.0), max(values.max(), 0.0)
        below = 0.05 * (high - low) if low < -_NEGLIGIBLE_DIP * peak else 0.0
        ax.set_yscale("linear")
        ax.set_ylim(low - below, high + min(0.05 + 0.11 * legend_rows, 0.5) * (high - low))


def _fit_y_axis(ax: Axes, values: FloatArray, legend_rows: int) -> None:
    """Set linear limits that hold a ratio of flavours, but not the poles that it may have."""
    values = values[np.isfinite(values)]
    if values.size:
        lower, upper = np.quantile(values, [0.05, 0.95])
        reach = 3 * (upper - lower)
        low, high = max(values.min(), lower - reach), min(values.max(), upper + reach)
        span = max(high - low, 1e-3 * abs(high)) or 1.0
        ax.set_ylim(low - 0.05 * span, high + min(0.05 + 0.11 * legend_rows, 0.5) * span)


def set_ratio_axis(
    ax: Axes,
    centre: float,
    curves: Sequence[ArrayLike],
    *,
    show_all: bool = False,
    always_within: float = 0.0,
) -> None:
    """Set linear limits about `centre` that hold the curves, but not outliers unless `show_all`.

    A value that is closer to `centre` than `always_within` never counts as an outlier.
    """
    from matplotlib.ticker import MaxNLocator

    low = high = 0.0
    for curve in curves:
        deviations = np.asarray(curve, dtype=float) - centre
        deviations = deviations[np.isfinite(deviations)]
        if deviations.size:
            sizes = np.abs(deviations)
            reach = 2.5 * np.quantile(sizes, 1.0 if show_all else 0.7) or sizes.max()
            reach = max(reach, always_within)
            low = min(low, max(deviations.min(), -reach))
            high = max(high, min(deviations.max(), reach))
    margin = 0.12 * (high - low) if high - low > 1e-12 * centre else 0.1
    ax.axhline(centre, color="0.5", linewidth=0.5, zorder=0)
    ax.set_ylim(centre + low - margin, centre + high + margin)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    ax.yaxis.set_major_formatter(lambda value, _: _tick_text(value, margin))


def changes_sign(values: ArrayLike) -> bool:
    """Whether a curve lies on both sides of zero, and not merely in a faint tail."""
    values = np.nan_to_num(np.asarray(values, dtype=float))
    return bool(min(values.max(), -values.min()) > 10 * _NEGLIGIBLE_DIP * np.abs(values).max())


def _power_text(value: float) -> str:
    """Write a number as a multiple of a power of ten, in mathtext."""
    digits, power = f"{value:.2e}".split("e")
    factor = {"1.00": "", "-1.00": "-"}.get(digits, rf"{float(digits):g}{{\times}}")
    return f"${factor}10^{{{int(power)}}}$"


def _tick_text(value: float, unit: float) -> str:
    value = round(value, 2 - math.floor(math.log10(unit))) + 0.0
    return _power_text(value) if 0 < abs(value) < 1e-3 else f"{value:.12g}".replace("-", "−")


def _to_mixed(x: FloatArray) -> FloatArray:
    return np.log(np.expm1(_MIXED_RATE * np.clip(x, 1e-300, 100.0)))


def _from_mixed(y: FloatArray) -> FloatArray:
    return np.logaddexp(0.0, y) / _MIXED_RATE
