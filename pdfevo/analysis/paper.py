"""The figures of Block and Durand, Eur. Phys. J. C 71 (2011) 1806, and their numbers.

Each figure has one function that computes its table and one that draws it.

In the paper's notation v = ln(1/x), s is the Laplace variable conjugate to v, and
τ = ∫ α_s/4π dln Q² measures the length of an evolution. A kernel K(v, τ) evolves the partons by
convolution in v; see `kernel`.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pdfevo.analysis.plotting.style import (
    COLUMN_WIDTH,
    journal_style,
    line_style,
    marker_style,
    new_figure,
    save_journal_figure,
)
from pdfevo.arrays import FloatArray
from pdfevo.errors import OutputError
from pdfevo.evolution.evolve import devolve
from pdfevo.evolution.kernels.kernel import FORMS, NAMES, kernel
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike, as_path
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load
from pdfevo.laplace.inverter.exponent import estimate_beta
from pdfevo.laplace.inverter.inversion import invert
from pdfevo.laplace.inverter.precision import own_precision, to_mpf

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

NEAR_DELTA_BETA = Fraction(1, 10**6)
START_Q2 = 5.0
TARGET_Q2 = 1.96  # MSTW's m_c². The paper prints 1.69, but its τ is the one for this scale.
SMOOTH_X = (4e-3, 0.5)  # The published grid is smooth in this range.
NOISY_X = 4e-4  # Below this x the published grid has noise from knot to knot.

# The errors that the paper quotes at its smallest x, for each starting Q² in GeV².
QUOTED_ERRORS = {5.0: 1e-4, 10.0: 6e-4, 15.0: 3e-3, 20.0: 2e-2}
STARTS_Q2 = (*QUOTED_ERRORS, 50.0, 100.0)

_SAMPLE_DIGITS = 30
_V_MAX = 16.2
_X_MAX = 0.9  # The gluon vanishes as x → 1, so ratios to it stop here.
_SINGLE_X_POWERS = (-6, -4, -3)  # The grid has knots at these powers of ten.
_GEV2 = "GeV$^2$"
_SET = "MSTW2008 LO"


def write_paper_figures(
    folder: PathLike, progress: Callable[[int, int], object] = lambda done, total: None
) -> list[Path]:
    """Write each figure as PDF, PNG and CSV, and report steps as ``progress(done, total)``.

    Everything is computed and drawn before the first file is replaced.
    """
    import pandas as pd

    target = as_path(folder)
    if any(path.exists() and not path.is_dir() for path in (target, *target.parents)):
        raise OutputError(
            f"The figures cannot be written into {target}, because it or a part of its path is a "
            "file. Choose another folder."
        )
    total = len(STARTS_Q2) + 4
    steps = iter(range(total + 1))

    def advance() -> None:
        progress(next(steps), total)

    advance()
    near_delta = near_delta_table()
    advance()
    mstw = load("MSTW2008LO")
    gluons = {}
    for q2 in STARTS_Q2:
        gluons[q2] = devolved_gluon_table(mstw, q2)
        advance()
    accuracy = pd.DataFrame([accuracy_row(q2, gluon) for q2, gluon in gluons.items()])
    start, gluon = mstw.at(q2=START_Q2), gluons[START_Q2]
    tau = start.theory.tau(from_q2=START_Q2, to_q2=TARGET_Q2)
    kernels = kernel_table(tau)
    advance()
    forms = form_table(start, tau)
    advance()

    with journal_style():
        figures = {
            "near_delta": (near_delta_figure(near_delta), near_delta),
            "gluon": (devolved_gluon_figure(gluon), gluon),
            "kernels": (kernel_figure(kernels, tau), kernels),
            "kernel_forms": (form_figure(forms), forms),
            "accuracy": (accuracy_figure(accuracy), accuracy),
        }
    paths = [
        path
        for name, (figure, table) in figures.items()
        for path in save_journal_figure(figure, target / f"paper_{name}", table)
    ]
    advance()
    return paths


def near_delta_table() -> DataFrame:
    """Take the inverse Laplace transform of s^(-β) for β = 1e-6, which is nearly a δ function.

    The inversion is done twice: with β given, and with β estimated from 30-digit samples of the
    transform. The exact result is v^(β - 1)/Γ(β).
    """
    import pandas as pd

    def g(s: Any) -> Any:
        return s ** -to_mpf(s.context, NEAR_DELTA_BETA)

    def rounded(s: Any) -> Any:
        return s.context.fadd(g(s), 0, dps=_SAMPLE_DIGITS)

    v = np.geomspace(1e-4, 1e4, 25)
    given = invert(g, v, beta=NEAR_DELTA_BETA, order=20, digits=_SAMPLE_DIGITS)
    estimate = estimate_beta(rounded, digits=_SAMPLE_DIGITS)
    estimated = invert(g, v, beta=estimate, order=20, digits=_SAMPLE_DIGITS)
    with own_precision(2 * _SAMPLE_DIGITS) as context:
        beta = to_mpf(context, NEAR_DELTA_BETA)
        exact = np.array([context.mpf(point) ** (beta - 1) / context.gamma(beta) for point in v])
        columns = {
            "exact": exact,
            "inverted": given,
            "rel_error": abs((exact - given) / exact),
            "rel_error_estimated_beta": abs((exact - estimated) / exact),
        }
    return pd.DataFrame(
        {"v": v, **{name: column.astype(float) for name, column in columns.items()}}
    )


def near_delta_figure(table: DataFrame) -> Figure:
    """Draw the paper's first figure, the inverse of s^(-β), with the error of each point."""
    figure, upper, lower = _with_residuals()
    exact = r"$G_\mathrm{exact} = v^{\beta-1}/\Gamma(\beta)$, $\beta = 10^{-6}$"
    upper.loglog(table.v, table.exact, color="black", linewidth=0.8, label=exact)
    inverted = r"numerical inverse of $s^{-\beta}$"
    upper.loglog(table.v, table.inverted, **marker_style(1), label=inverted)
    upper.set_ylabel("$G(v)$")
    upper.legend(loc="lower left")
    estimated = r"$\beta$ estimated from $g(s)$"
    lower.loglog(table.v, table.rel_error_estimated_beta, **marker_style(0), label=estimated)
    lower.loglog(table.v, table.rel_error, **marker_style(1), label=r"$\beta$ given")
    lower.set(xlabel="$v$", ylabel=r"$|G\,/\,G_\mathrm{exact} - 1|$", ylim=(1e-38, 1e-16))
    lower.set_yticks([1e-35, 1e-30, 1e-25, 1e-20])
    lower.legend(loc="upper center", ncols=2, columnspacing=0.8, handletextpad=0.1)
    return figure


def devolved_gluon_table(mstw: Grid, from_q2: float) -> DataFrame:
    """Devolve the gluon with the paper's kernels, and compare it with the grid at its knots."""
    import pandas as pd

    x = mstw.x[mstw.x <= _X_MAX]
    low = devolve(mstw.at(q2=from_q2), q2=TARGET_Q2, method="block")
    devolved, published = low.xf("g", x), mstw.xfxQ2(21, x, TARGET_Q2)
    return pd.DataFrame(
        {
            "x": x,
            "published": published,
            "devolved": devolved,
            "error": low.error("g", x),
            "rel_diff": devolved / published - 1,
        }
    )


def devolved_gluon_figure(table: DataFrame) -> Figure:
    """Draw the paper's second figure, the devolved gluon beside the published one.

    The lower panel shows their relative difference and the estimated numerical error.
    """
    figure, upper, lower = _with_residuals()
    upper.semilogy(table.x, table.published, color="black", linewidth=0.8, label=f"{_SET} grid")
    label = f"devolved from $Q_0^2 = {START_Q2:g}$ {_GEV2}"
    upper.semilogy(table.x, table.devolved, **marker_style(1), label=label)
    upper.set_ylabel("$xg(x, Q^2)$")
    upper.legend(loc="lower left", title=f"$Q^2 = {TARGET_Q2:g}$ {_GEV2}", alignment="left")
    lower.semilogy(table.x, table.rel_diff.abs(), **marker_style(1), label="observed")
    error = table.error / table.published
    lower.semilogy(table.x, error, **line_style(0), label="error estimate")
    # This scale spreads out the points near x = 1, where the gluon falls steeply.
    lower.set_xscale("logit")
    ticks = {1e-6: "$10^{-6}$", 1e-4: "$10^{-4}$", 1e-2: "$10^{-2}$", 0.1: "0.1", 0.5: "0.5"}
    lower.set_xticks([*ticks, _X_MAX], [*ticks.values(), f"{_X_MAX:g}"])
    lower.set_xticks([1e-5, 1e-3], ["", ""], minor=True)
    lower.axvspan(table.x.min() / 2, NOISY_X, color="0.92", zorder=0)
    lower.text(0.03, 0.08, "noise in the\ngrid values", transform=lower.transAxes, fontsize=8)
    lower.set(xlabel="$x$", xlim=(table.x.min() / 2, 0.94), ylim=(5e-7, 4))
    lower.set_ylabel(r"$|xg\,/\,xg_\mathrm{MSTW} - 1|$")
    lower.legend(loc="upper right")
    return figure


def accuracy_row(from_q2: float, gluon: DataFrame) -> dict[str, float]:
    """Summarise one devolution by its differences from the grid, in ranges and at single x."""
    sizes = gluon.rel_diff.abs()
    return {
        "from_q2": from_q2,
        "rel_diff_smooth_x": sizes[gluon.x.between(*SMOOTH_X)].max(),
        "rel_diff_small_x": sizes[gluon.x < NOISY_X].max(),
        "paper": QUOTED_ERRORS.get(from_q2, np.nan),
        **{
            f"rel_diff_at_1e{power}": sizes[np.isclose(gluon.x, 10.0**power)].item()
            for power in _SINGLE_X_POWERS
        },
    }


def accuracy_figure(table: DataFrame) -> Figure:
    """Draw the devolved gluon's difference from the grid against the starting scale.

    The paper quotes the difference at one small x, but its text does not say which. The upper panel
    therefore shows the paper's values beside pdfevo's at three values of x. The lower panel shows
    pdfevo's largest difference in two ranges of x.
    """
    figure = new_figure(COLUMN_WIDTH, 4.8)
    upper, lower = figure.subplots(2, sharex=True)
    single = {f"rel_diff_at_1e{n}": f"pdfevo, $x = 10^{{{n}}}$" for n in _SINGLE_X_POWERS}
    _plot_magnitudes(upper, table, "from_q2", single)
    quoted = "Block and Durand,\ntheir smallest $x$"
    upper.plot(table.from_q2, table.paper, "k*", markersize=6, label=quoted)
    upper.legend(loc="upper left", ncols=2, columnspacing=0.8)
    upper.set_title(f"{_SET} gluon, devolved to $Q^2 = {TARGET_Q2:g}$ {_GEV2}")
    ranges = {
        "rel_diff_small_x": rf"pdfevo, $x < {NOISY_X:g}$ (noisy grid values)",
        "rel_diff_smooth_x": rf"pdfevo, ${SMOOTH_X[0]:g} \leq x \leq {SMOOTH_X[1]:g}$",
    }
    _plot_magnitudes(lower, table, "from_q2", ranges)
    lower.legend(loc="upper left")
    difference = r"$|xg\,/\,xg_\mathrm{MSTW} - 1|$"
    upper.set(ylabel=f"{difference} at one $x$", ylim=(2e-5, 60))
    lower.set(ylabel=f"maximum of {difference}", ylim=(2e-5, 60))
    lower.set_xticks(table.from_q2, [f"{q2:g}" for q2 in table.from_q2])
    lower.set_xticks([], minor=True)
    lower.set_xlabel(f"starting scale $Q_0^2$ ({_GEV2})")
    return figure


def kernel_table(tau: float) -> DataFrame:
    """Tabulate the five LO evolution kernels K(v, τ) against v = ln(1/x), for four flavours."""
    import pandas as pd

    v = np.geomspace(1e-3, 16, 160)
    kernels = {name: kernel(name, tau=tau, nf=4, v_max=_V_MAX, form="piecewise") for name in NAMES}
    return pd.DataFrame({"v": v, **{f"K_{name}": kernels[name](v) for name in NAMES}})


def kernel_figure(table: DataFrame, tau: float) -> Figure:
    """Draw the kernels, multiplied by v to tame their singularities at v = 0."""
    figure = new_figure(COLUMN_WIDTH, 3.9)
    upper, lower = figure.subplots(2, sharex=True)
    for ax, names in ((upper, ("GG", "FF", "NS")), (lower, ("GF", "FG"))):
        ax.axhline(0, color="0.7", linewidth=0.5)
        for index, name in enumerate(names):
            values = table.v * table[f"K_{name}"]
            ax.semilogx(table.v, values, **line_style(index), label=rf"$K_\mathrm{{{name}}}$")
        ax.set_ylabel(r"$v\,K(v, \tau)$")
        ax.legend()
    upper.set_title(rf"LO kernels, $\tau = {tau:.7f}$, $n_f = 4$")
    lower.set_xlabel(r"$v = \ln(1/x)$")
    return figure


def form_table(start: Partons, tau: float) -> DataFrame:
    """Tabulate the error of the devolved gluon for each `form` of fit that `kernel` offers.

    The reference is the result of `devolve` with its default method, which uses no fitted kernels.
    """
    import pandas as pd

    x = np.concatenate([np.geomspace(2e-6, 0.1, 19), [0.2, 0.35, 0.55, 0.8]])
    reference = devolve(start, q2=TARGET_Q2).xf("g", x)

    def part(name: str, flavour: str, form: Any) -> FloatArray:
        fitted = kernel(name, tau=tau, nf=4, v_max=_V_MAX, form=form)
        return fitted.convolve(lambda v: start.xf(flavour, np.exp(-v)), -np.log(x))

    gluons = {form: part("GG", "g", form) + part("GF", "singlet", form) for form in FORMS}
    errors = {f"rel_error_{form}": gluon / reference - 1 for form, gluon in gluons.items()}
    return pd.DataFrame({"x": x, **errors})


def form_figure(table: DataFrame) -> Figure:
    """Draw a `form_table`: the error in the devolved gluon from each fit to the kernels."""
    labels = {
        "rel_error_paper": r"as printed: $K_\mathrm{GF}$ is one term, with $\beta = 1$",
        "rel_error_short": r"short form: $K_\mathrm{GF}$ is three terms",
        "rel_error_piecewise": "piecewise form: one term per power of $s$",
    }
    figure = new_figure(COLUMN_WIDTH, 3.1)
    ax = figure.subplots()
    _plot_magnitudes(ax, table, "x", labels)
    ax.legend(loc="upper left")
    ax.set_title(f"{_SET} gluon, devolved from {START_Q2:g} to {TARGET_Q2:g} {_GEV2}")
    ax.set_ylabel(r"$|xg_\mathrm{kernels}\,/\,xg_\mathrm{contour\ method} - 1|$")
    ax.set(xlabel="$x$", ylim=(1e-14, 1e4))
    ax.set_yticks([1e-12, 1e-9, 1e-6, 1e-3, 1])
    return figure


def _with_residuals() -> tuple[Figure, Any, Any]:
    figure = new_figure(COLUMN_WIDTH, 3.9)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    return figure, upper, lower


def _plot_magnitudes(ax: Any, table: DataFrame, across: str, labels: dict[str, str]) -> None:
    """Draw the absolute values of the labelled columns on logarithmic axes."""
    for index, (column, label) in enumerate(labels.items()):
        style = {**marker_style(index), **line_style(index), "linewidth": 0.8}
        ax.loglog(table[across], table[column].abs(), label=label, **style)
