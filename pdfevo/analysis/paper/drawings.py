"""Drawing the paper's figures from their tables; call these inside `journal_style`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pdfevo.analysis.paper.tables import JITTER_X, SMOOTH_X, START_Q2, TARGET_Q2
from pdfevo.analysis.plotting.style import COLUMN_WIDTH, line_style, marker_style, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_GEV2 = "GeV$^2$"


def _with_residuals() -> tuple[Figure, Any, Any]:
    figure = new_figure(COLUMN_WIDTH, 3.9)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    return figure, upper, lower


def _sizes(table: DataFrame, across: str, labels: dict[str, str]) -> tuple[Figure, Any]:
    """Draw the sizes of the labelled columns on logarithmic axes."""
    figure = new_figure(COLUMN_WIDTH, 2.9)
    ax = figure.subplots()
    for index, (column, label) in enumerate(labels.items()):
        style = {**marker_style(index), **line_style(index), "linewidth": 0.8}
        ax.loglog(table[across], table[column].abs(), label=label, **style)
    ax.legend(loc="upper left")
    return figure, ax


def near_delta_figure(table: DataFrame) -> Figure:
    """The paper's first figure, with the error of each point."""
    figure, upper, lower = _with_residuals()
    exact = r"$v^{\beta-1}/\Gamma(\beta)$, $\beta = 10^{-6}$"
    upper.loglog(table.v, table.exact, color="black", linewidth=0.8, label=exact)
    upper.loglog(table.v, table.inverted, **marker_style(1), label=r"inverse of $s^{-\beta}$")
    upper.set_ylabel("$G(v)$")
    upper.legend()
    estimated = r"$\beta$ from 30-digit samples"
    lower.loglog(table.v, table.rel_error_estimated_beta, **marker_style(0), label=estimated)
    lower.loglog(table.v, table.rel_error, **marker_style(1), label=r"$\beta$ given")
    lower.set(xlabel="$v$", ylabel="relative error", ylim=(1e-38, 1e-16))
    lower.set_yticks([1e-35, 1e-30, 1e-25, 1e-20])
    lower.legend(loc="upper center", ncols=2, columnspacing=0.8, handletextpad=0.1)
    return figure


def gluon_figure(table: DataFrame) -> Figure:
    """The paper's second figure, with the difference from the grid and its expected size."""
    figure, upper, lower = _with_residuals()
    upper.loglog(table.x, table.published, color="black", linewidth=0.8, label="MSTW2008LO")
    label = f"devolved from {START_Q2:g} {_GEV2}"
    upper.loglog(table.x, table.devolved, **marker_style(1), label=label)
    upper.set_ylabel(f"$xg(x)$ at {TARGET_Q2:g} {_GEV2}")
    upper.legend(loc="lower left")
    error = (table.error / table.devolved).abs()
    lower.loglog(table.x, error, **line_style(0), label="error estimate")
    lower.loglog(table.x, table.rel_diff.abs(), **marker_style(1), label="difference")
    lower.axvspan(table.x.min() / 2, JITTER_X, color="0.92", zorder=0)
    lower.text(0.03, 0.08, "the grid jitters", transform=lower.transAxes, fontsize=8)
    lower.set(xlabel="$x$", ylabel="relative size", xlim=(table.x.min() / 2, 1.2), ylim=(5e-7, 4))
    lower.legend(loc="upper right", ncols=2, columnspacing=0.8, handletextpad=0.4, handlelength=1.4)
    return figure


def kernel_figure(table: DataFrame, tau: float) -> Figure:
    """The kernels, times v so that their singularities at v = 0 stay on the page."""
    figure = new_figure(COLUMN_WIDTH, 3.9)
    upper, lower = figure.subplots(2, sharex=True)
    for ax, names in ((upper, ("GG", "FF", "NS")), (lower, ("GF", "FG"))):
        ax.axhline(0, color="0.7", linewidth=0.5)
        for index, name in enumerate(names):
            values = table.v * table[f"K_{name}"]
            ax.semilogx(table.v, values, **line_style(index), label=rf"$K_\mathrm{{{name}}}$")
        ax.set_ylabel(r"$v\,K(v, \tau)$")
        ax.legend()
    upper.set_title(rf"$\tau = {tau:.7f}$, $n_f = 4$")
    lower.set_xlabel(r"$v = \ln(1/x)$")
    return figure


def form_figure(table: DataFrame) -> Figure:
    """What each form of the kernels costs in the devolved gluon."""
    labels = {
        "rel_error_paper": r"paper: $K_\mathrm{GF}$ with $\beta = 1$",
        "rel_error_short": r"short: $K_\mathrm{GF}$ as three terms",
        "rel_error_piecewise": "piecewise",
    }
    figure, ax = _sizes(table, "x", labels)
    ax.set(xlabel="$x$", ylabel="relative error of $xg(x)$", ylim=(1e-14, 1e4))
    ax.set_yticks([1e-12, 1e-9, 1e-6, 1e-3, 1])
    return figure


def accuracy_figure(table: DataFrame) -> Figure:
    """The difference from the grid against the starting scale, beside the paper's figures."""
    labels = {
        "rel_diff_smooth_x": rf"${SMOOTH_X[0]:g} \leq x \leq {SMOOTH_X[1]:g}$",
        "rel_diff_small_x": rf"$x < {JITTER_X:g}$, where the grid jitters",
        "paper": "Block and Durand, at their smallest $x$",
    }
    figure, ax = _sizes(table, "from_q2", labels)
    ax.set_xticks(table.from_q2, [f"{q2:g}" for q2 in table.from_q2])
    ax.set_xticks([], minor=True)
    ax.set_xlabel(f"starting $Q^2$ ({_GEV2})")
    ax.set_ylabel(f"largest relative difference at {TARGET_Q2:g} {_GEV2}")
    ax.set_ylim(5e-5, 30 * table.rel_diff_small_x.max())
    return figure
