"""Choosing the scales and limits of axes from the values that are drawn.

The thresholds here affect only the appearance of a figure.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

X_SCALES = ("log", "linear", "mixed")
Y_SCALES = ("log", "linear")

_MIXED_RATE = 7.0  # The mixed scale is ln(exp(7 x) - 1), which turns linear at about x = 1/7.
_STEEP = 20  # A peak this many times the typical value calls for a logarithmic axis.
_NEGLIGIBLE_DIP = 2e-3  # A curve counts as positive unless it dips below this fraction of its peak.
_VALENCE_LIKE = 0.3  # A peak beyond this x would be squeezed on a logarithmic axis.


def check_scale(scale: str | None, name: str, choices: Sequence[str]) -> None:
    """Refuse a scale that is neither None nor one of the choices."""
    if scale is not None and scale not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; not {scale!r}")


def wants_linear_x(x: ArrayLike, xf: Sequence[FloatArray]) -> bool:
    """Whether there is no small x to show, or every curve has its peak at large x."""
    x = np.asarray(x)
    peaks = [x[np.abs(np.nan_to_num(curve)).argmax()] for curve in xf]
    return bool(x.min() >= 0.01 or min(peaks, default=0) > _VALENCE_LIKE)


def set_x_axis(ax: Axes, scale: str, low: float, high: float) -> None:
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


def set_y_axis(
    ax: Axes,
    x: FloatArray,
    values: FloatArray,
    scale: str | None,
    *,
    signed: bool,
    legend_rows: int,
) -> None:
    """Choose the vertical scale and limits to show `values`, leaving room for the legend.

    The values lie at `x`, and `signed` says that they may change sign. Call `set_x_axis` first,
    because a horizontal axis that resolves large x needs more decades on the vertical one.
    """
    x, values = x[np.isfinite(values)], values[np.isfinite(values)]
    if not values.any():
        return
    peak, typical, lowest = np.abs(values).max(), np.median(np.abs(values)), values.min()
    shows_large_x = ax.get_xscale() != "log"
    tail = np.abs(values[(x > 0.4) & (x < 0.6) & shows_large_x])  # A visible tail needs a log axis.
    steep = not signed and peak > _STEEP * typical
    falls = steep or (not signed and tail.size and peak > _STEEP * np.median(tail))
    if scale == "log" or (scale is None and falls and lowest >= -_NEGLIGIBLE_DIP * peak):
        positive = values[values > 0]
        if not positive.size:
            raise InputError("no value is positive, so the vertical axis cannot be logarithmic")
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


def set_ratio_axis(
    ax: Axes, centre: float, curves: Sequence[ArrayLike], *, show_all: bool = False
) -> None:
    """Set linear limits about `centre` that hold the curves, but not outliers unless `show_all`."""
    from matplotlib.ticker import MaxNLocator

    low = high = 0.0
    for curve in curves:
        deviations = np.asarray(curve, dtype=float) - centre
        deviations = deviations[np.isfinite(deviations)]
        if deviations.size:
            reach = (
                2.5 * np.quantile(np.abs(deviations), 1.0 if show_all else 0.7)
                or np.abs(deviations).max()
            )
            low, high = (
                min(low, max(deviations.min(), -reach)),
                max(high, min(deviations.max(), reach)),
            )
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
