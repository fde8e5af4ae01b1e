"""The data with the fit, and the fitted partons with their band."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.figures import style
from pdfevo.analysis.hera.fit import Fit
from pdfevo.arrays import FloatArray
from pdfevo.dis import reduced_cross_section
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

PARTONS_Q2 = 10.0
_S = 4 * 27.5 * 920  # GeV², for the tables that are drawn
_NEUTRAL_X = (8e-5, 2e-4, 5e-4, 1.3e-3, 3.2e-3, 8e-3, 0.02, 0.05, 0.13, 0.25, 0.4, 0.65)
_CHARGED_X = (0.032, 0.08, 0.13, 0.25)
_NEUTRAL = {"NCep_920": "$e^+p$", "NCem": "$e^-p$"}
_CHARGED = {"CCep": "$e^+p$", "CCem": "$e^-p$"}
_PARTONS = {
    #  name: weights, label, the factor drawn, the x of the label
    "g": ({"g": 1}, r"$xg$ ($\times\,0.05$)", 0.05, 1.3e-3),
    "sea": ({"ubar": 2, "dbar": 2, "sbar": 2, "cbar": 2}, r"$xS$ ($\times\,0.05$)", 0.05, 1.3e-4),
    "u_v": ({"u_v": 1}, "$xu_v$", 1, 0.17),
    "d_v": ({"d_v": 1}, "$xd_v$", 1, 0.1),
}


def data_table(fit: Fit) -> DataFrame:
    """Each point with its prediction, before and after the correlated shifts, and its pull."""
    import pandas as pd

    data = fit.data
    columns = {name: getattr(data, name) for name in ("table", "q2", "x", "y", "sigma")}
    shifted = fit.prediction * (1 - data.correlated @ fit.agreement.shifts)
    results = {"error": _total_error(fit), "fit": fit.prediction, "shifted_fit": shifted}
    return pd.DataFrame(columns | results | {"pull": fit.agreement.pulls})


def data_figure(fit: Fit, scheme: str) -> Figure:
    """The cross sections at √s = 318 GeV against Q², for some values of x. Nothing is shifted."""
    scales = np.geomspace(fit.data.q2.min(), 1.3 * fit.data.q2.max(), 45)
    best = evolve(fit.partons(fit.data.x.min() / 2, errors=False), q2=scales)
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 5.0)
        axes = figure.subplot_mosaic(
            [["NC", x] for x in map(str, _CHARGED_X)], width_ratios=(2.3, 1), sharex=False
        )
        for power, x in enumerate(reversed(_NEUTRAL_X)):
            curve = _draw(axes["NC"], fit, best, scheme, _NEUTRAL, x, 2.0**power)
            if curve:
                # At large x the two beams part at the right end, and the left is free.
                end, side, gap = (min(curve), "right", -7) if x > 0.03 else (max(curve), "left", 7)
                text = f"$x = {x:.5f}".rstrip("0") + f"$, $i = {power}$"
                axes["NC"].annotate(
                    text, end, (gap, 0), textcoords="offset points", ha=side, va="center", size=7
                )
        axes["NC"].set(xscale="log", yscale="log", xlabel="$Q^2$ (GeV$^2$)")
        axes["NC"].set_xlim(fit.data.q2.min() / 1.5, 2 * fit.data.q2.max())
        axes["NC"].set_ylabel(r"$\sigma_{r,\mathrm{NC}} \times 2^i$")
        _legend(axes["NC"], fit, scheme)
        for x in _CHARGED_X:
            ax = axes[str(x)]
            _draw(ax, fit, best, "zero-mass", _CHARGED, x, 1.0)
            ax.set(xscale="log", xlim=(200, 4e4), ylabel=r"$\sigma_{r,\mathrm{CC}}$")
            ax.set_ylim(0, 1.3 * ax.get_ylim()[1])
            ax.text(0.94, 0.9, f"$x = {x:g}$", ha="right", va="top", transform=ax.transAxes, size=8)
            ax.tick_params(labelbottom=x == _CHARGED_X[-1])
        ax.set_xlabel("$Q^2$ (GeV$^2$)")
    return figure


def partons_table(fit: Fit) -> DataFrame:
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
        ax.set_ylim(0, 1.3 * ax.dataLim.y1)
        note = f"{title}\n$Q^2 = {PARTONS_Q2:g}$ GeV$^2$"
        ax.text(0.95, 0.95, note, ha="right", va="top", transform=ax.transAxes)
    return figure


def _total_error(fit: Fit) -> FloatArray:
    data = fit.data
    parts = np.column_stack([data.statistical, data.uncorrelated, data.correlated])
    return data.sigma * np.linalg.norm(parts, axis=1)


def _draw(
    ax: Axes,
    fit: Fit,
    best: list[Partons],
    scheme: str,
    tables: dict[str, str],
    x: float,
    factor: float,
) -> list[tuple[float, float]]:
    """The points at one x with their curves; gives the points of those."""
    data, drawn = fit.data, []
    for index, (name, label) in enumerate(tables.items()):
        own = (data.table == name) & np.isclose(data.x, x, rtol=0.01)
        if not own.any():
            continue
        errors, marker = factor * _total_error(fit)[own], style.marker_style(index)
        marker |= {"markersize": 2.6, "elinewidth": 0.5, "label": label}
        ax.errorbar(data.q2[own], factor * data.sigma[own], errors, **marker)
        low, high = data.q2[own].min() / 1.3, min(1.3 * data.q2[own].max(), x * _S)
        shown = [partons for partons in best if low <= partons.q2 <= high]
        beam = data.lepton[own][0], data.current[own][0]
        curve = [
            (
                p.q2,
                factor * float(reduced_cross_section(p, x, p.q2 / (x * _S), *beam, scheme=scheme)),
            )
            for p in shown
        ]
        ax.plot(*zip(*curve, strict=True), linewidth=0.7, **style.line_style(index))
        drawn += curve
    return drawn


def _legend(ax: Axes, fit: Fit, scheme: str) -> None:
    handles, labels = ax.get_legend_handles_labels()
    first = {label: handle for handle, label in zip(handles, labels, strict=True)}
    title = (
        "H1 and ZEUS, $\\sqrt{s} = 318$ GeV\n"
        f"Curves: {fit.theory.order} fit, {scheme}\n"
        f"$\\chi^2 = {fit.agreement.chi2:.0f}$ for {len(fit.data.x)} points"
    )
    ax.legend(first.values(), first, title=title, loc="upper right", ncols=2, alignment="left")
