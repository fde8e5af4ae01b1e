"""Figures of the fit: the data with the fitted curves, their ratio, and the fitted partons."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.hera.data import ChiSquared, Measurements
from pdfevo.analysis.hera.fit import HeraFit, scheme_of_charged_current
from pdfevo.analysis.plotting import style
from pdfevo.arrays import FloatArray
from pdfevo.dis import reduced_cross_section
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

Curves = dict[float, FloatArray]  # For each x, rows of Q² and the cross section.

PARTONS_Q2 = 10.0
_S = 4 * 27.5 * 920  # The squared collision energy in GeV², for the tables that are drawn.
_NEUTRAL_X = (8e-5, 2e-4, 5e-4, 1.3e-3, 3.2e-3, 8e-3, 0.02, 0.05, 0.13, 0.25, 0.4, 0.65)
_CHARGED_X = (0.032, 0.08, 0.13, 0.25)
_NEUTRAL, _CHARGED, _BEAMS = ("NCep_920", "NCem"), ("CCep", "CCem"), ("$e^+p$", "$e^-p$")
_OVERHANG = 1.3  # A curve extends beyond its points by this factor in Q².
_Q2_LABEL = "$Q^2$ (GeV$^2$)"
_PARTONS = {
    #  name: weights, label, the factor drawn, the x of the label
    "g": ({"g": 1}, r"$xg$ ($\times\,0.05$)", 0.05, 1.3e-3),
    "sea": ({"ubar": 2, "dbar": 2, "sbar": 2, "cbar": 2}, r"sea ($\times\,0.05$)", 0.05, 1.3e-4),
    "u_v": ({"u_v": 1}, "$xu_v$", 1, 0.17),
    "d_v": ({"d_v": 1}, "$xd_v$", 1, 0.15),
}


def data_table(data: Measurements, prediction: FloatArray) -> DataFrame:
    """Each point with its prediction, before and after the correlated shifts, and its pull."""
    import pandas as pd

    agreement = ChiSquared(data, prediction)
    columns = {name: getattr(data, name) for name in ("table", "q2", "x", "y", "sigma")}
    shifted = prediction * (1 - data.correlated @ agreement.shifts)
    results = {"error": _total_error(data), "fit": prediction, "shifted_fit": shifted}
    return pd.DataFrame(columns | results | {"pull": agreement.pulls})


def ratio_figure(table: DataFrame, title: str, predicted: Collection[str] = ()) -> Figure:
    """Draw data over theory from a `data_table`, with a panel for each table of measurements.

    The theory has no correlated shifts, and the bars are the total errors. The tables named in
    `predicted` are marked as not having been fitted.
    """
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, LogNorm

    groups = list(table.groupby("table", sort=False))
    lines = -(-len(groups) // 3)
    without_yellow = ListedColormap(colormaps["viridis"](np.linspace(0, 0.88, 256)))
    colours = ScalarMappable(LogNorm(table.q2.min(), table.q2.max()), without_yellow)
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 0.5 + 1.75 * lines)
        panels = figure.subplots(lines, 3, squeeze=False).ravel()
        for ax, (name, rows) in zip(panels, groups, strict=False):
            ratio, error = (rows.sigma / rows.fit).to_numpy(), (rows.error / rows.fit).to_numpy()
            colour = colours.to_rgba(rows.q2.to_numpy())
            ax.axhline(1, color="black", linewidth=0.5)
            ax.vlines(rows.x, ratio - error, ratio + error, colors=colour, linewidth=0.4)
            ax.scatter(rows.x, ratio, s=4, c=colour, linewidths=0, zorder=3)
            # A few points with huge errors would squeeze the rest, so they point off the panel.
            reach = 1.5 * np.quantile(np.abs(ratio - 1) + error, 0.9)
            for sign, marker in ((1, "^"), (-1, "v")):
                off = sign * (ratio - 1) > reach
                edge = np.full(off.sum(), 1 + 0.96 * sign * reach)
                ax.scatter(rows.x[off], edge, s=8, c=colour[off], marker=marker, linewidths=0)
            note = "predicted" if name in predicted else "fitted"
            ax.set(xscale="log", xlabel="$x$", ylim=(1 - reach, 1 + reach))
            ax.set_title(f"{_table_label(str(name))}, {len(rows)} points {note}", size=8)
        for ax in panels[len(groups) :]:
            ax.set_visible(False)
        for ax in panels[::3]:
            ax.set_ylabel("data / fit")
        figure.colorbar(colours, ax=panels.tolist(), label=_Q2_LABEL, aspect=40, pad=0.02)
        figure.suptitle(title, size=9)
    return figure


def data_figure(fit: HeraFit, scheme: str) -> Figure:
    """Draw the cross sections at √s = 318 GeV against Q², without the correlated shifts."""
    scales = np.geomspace(fit.data.q2.min() / _OVERHANG, _OVERHANG * fit.data.q2.max(), 48)
    best = fit.partons(min(_NEUTRAL_X), errors=False)
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 5.0)
        figure.set_layout_engine("none")
        margins = {"left": 0.075, "right": 0.99, "bottom": 0.08, "top": 0.99}
        axes = figure.subplot_mosaic(
            [["NC", str(x)] for x in _CHARGED_X],
            width_ratios=(2.5, 1),
            gridspec_kw=margins | {"wspace": 0.2, "hspace": 0.08},
        )
        _draw_neutral(axes["NC"], fit, scheme, best, scales)
        _draw_charged([axes[str(x)] for x in _CHARGED_X], fit, scheme, best, scales)
    return figure


def partons_table(fit: HeraFit) -> DataFrame:
    """The gluon, the sea and the valence quarks at 10 GeV², with errors for Δχ² = 1."""
    import pandas as pd

    partons, x = evolve(fit.partons(), q2=PARTONS_Q2), np.geomspace(1e-4, 1, 161)
    columns = {"x": x}
    for name, (weights, *_) in _PARTONS.items():
        best, *members = np.sum([w * partons.xf(parton, x) for parton, w in weights.items()], 0)
        columns |= {name: best, f"{name}_error": np.linalg.norm(np.subtract(members, best), axis=0)}
    return pd.DataFrame(columns)


def partons_figure(table: DataFrame, title: str) -> Figure:
    """Draw a `partons_table`."""
    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, 3.2)
        ax = figure.subplots()
        for index, (name, (_, label, factor, place)) in enumerate(_PARTONS.items()):
            xf, error = factor * table[name], factor * table[f"{name}_error"]
            line = style.line_style(index)
            ax.semilogx(table.x, xf, linewidth=0.8, **line)
            ax.fill_between(table.x, xf - error, xf + error, color=line["color"], alpha=0.3, lw=0)
            height = np.interp(place, table.x, xf + error) + 0.02
            ax.text(
                place, height, label, ha="center" if factor == 1 else "left", color=line["color"]
            )
        ax.set(xlabel="$x$", ylabel="$x\\,f(x, Q^2)$", xlim=(1e-4, 1))
        ax.set_ylim(0, 1.4 * ax.dataLim.y1)
        note = f"{title}\n$Q^2 = {PARTONS_Q2:g}$ GeV$^2$, bands: $\\Delta\\chi^2 = 1$"
        ax.text(0.95, 0.95, note, ha="right", va="top", transform=ax.transAxes)
    return figure


def _table_label(name: str) -> str:
    """For example "NC e⁺p at 920 GeV" for "NCep_920", where the energy is the proton's."""
    if name[:3] not in ("NCe", "CCe"):
        return name.capitalize()
    energy = f" at {name[5:]} GeV" if name[5:] else ""
    return f"{name[:2]} {_BEAMS[name[3] == 'm']}{energy}"


def _total_error(data: Measurements) -> FloatArray:
    parts = np.column_stack([data.statistical, data.uncorrelated, data.correlated])
    return data.sigma * np.linalg.norm(parts, axis=1)


def _draw_neutral(ax: Axes, fit: HeraFit, scheme: str, best: Partons, q2: FloatArray) -> None:
    """Draw all values of x in one panel, scaling the i-th by 2^i, from i = 0 at the largest x."""
    curves = {name: _curves(best, q2, _NEUTRAL_X, name, scheme) for name in _NEUTRAL}
    for power, x in enumerate(reversed(_NEUTRAL_X)):
        if drawn := _draw_points(ax, fit, curves, x, 2.0**power):
            # At large x the two beams part at the right end, and the left is free.
            end, side, gap = (min(drawn), "right", -7) if x > 0.03 else (max(drawn), "left", 7)
            text = f"$x$ = {x:.5f}".rstrip("0") + f", $i$ = {power}"
            ax.annotate(
                text, end, (gap, 0), textcoords="offset points", ha=side, va="center", size=7
            )
    ax.set(xscale="log", yscale="log", xlabel=_Q2_LABEL, ylabel=r"$\sigma_{r,\rm NC} \times 2^i$")
    ax.set_xlim(q2[0] / 1.2, 1.5 * q2[-1])
    handles, labels = ax.get_legend_handles_labels()
    beams = dict(zip(labels, handles, strict=True))
    title = (
        "H1 and ZEUS, $\\sqrt{s}$ = 318 GeV\n"
        f"Curves: {fit.theory.order} fit, {scheme}\n"
        f"$\\chi^2$ = {fit.agreement.chi2:.0f} for {len(fit.data.x)} points"
    )
    ax.legend(beams.values(), beams, title=title, loc="upper right", ncols=2, alignment="left")


def _draw_charged(
    axes: list[Axes], fit: HeraFit, scheme: str, best: Partons, q2: FloatArray
) -> None:
    """Draw a panel for each x."""
    used = scheme_of_charged_current(scheme)
    curves = {name: _curves(best, q2, _CHARGED_X, name, used) for name in _CHARGED}
    for ax, x in zip(axes, _CHARGED_X, strict=True):
        _draw_points(ax, fit, curves, x, 1.0)
        ax.set(xscale="log", xlim=(200, 3e4), ylabel=r"$\sigma_{r,\rm CC}$")
        ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
        ax.text(0.94, 0.9, f"$x$ = {x:g}", ha="right", va="top", transform=ax.transAxes, size=8)
        ax.tick_params(labelbottom=ax is axes[-1])
    axes[-1].set_xlabel(_Q2_LABEL)


def _curves(
    best: Partons, q2: FloatArray, xs: tuple[float, ...], table: str, scheme: str
) -> Curves:
    """The fitted cross section against Q² at each x, for a table's beam and current, at y ≤ 1."""
    x, beam = np.array(xs), ("e+" if table[3] == "p" else "e-", table[:2])
    y = q2[:, None] / (x * _S)
    sigma = reduced_cross_section(best, x, np.minimum(y, 1), *beam, q2=q2[:, None], scheme=scheme)
    return {at: np.column_stack([q2, sigma[:, i]])[y[:, i] <= 1] for i, at in enumerate(xs)}


def _draw_points(
    ax: Axes, fit: HeraFit, curves: dict[str, Curves], x: float, factor: float
) -> list[tuple[float, float]]:
    """Draw the data at one x with the fitted curves, and return the curves' points."""
    data, drawn = fit.data, []
    for index, (name, by_x) in enumerate(curves.items()):
        own = (data.table == name) & np.isclose(data.x, x, rtol=0.01)
        if not own.any():
            continue
        marker = style.marker_style(index)
        values, errors = factor * data.sigma[own], factor * _total_error(data)[own]
        ax.errorbar(
            data.q2[own], values, errors, label=_BEAMS[index], ms=2.6, elinewidth=0.5, **marker
        )
        q2, sigma = by_x[x].T
        near = (q2 >= data.q2[own].min() / _OVERHANG) & (q2 <= data.q2[own].max() * _OVERHANG)
        ax.plot(q2[near], factor * sigma[near], linewidth=0.7, **style.line_style(index))
        drawn += list(zip(q2[near], factor * sigma[near], strict=True))
    return drawn
