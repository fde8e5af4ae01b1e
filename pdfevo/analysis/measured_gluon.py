"""Tables and figures of the gluon and F_L from the measured F2, beside those of PDF sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.comparison import has_band, published_values, set_band
from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.labels import proper_name
from pdfevo.arrays import FloatArray
from pdfevo.dis import block_durand_ha, gluon_from_f2, structure_functions
from pdfevo.errors import InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MEASURED = "F2"  # The `source` of the rows that come from the measured F2.
FITTED_X = 0.1  # The fit to F2 is trusted up to this x.
_TRUSTED_Q2 = 3.5, 300.0  # GeV²; above, the fit's slope gives too small a gluon near x = 0.03.
_RINGING_Q2 = 10.0  # GeV²; below it the NNLO gluon oscillates in ln x.
# Each order keeps its line style, whichever others are drawn.
_ORDERS = ("NLO", "NNLO", "LO", "N3LO")


def measured_gluon(
    q2: float,
    x: FloatArray,
    theories: Sequence[Theory],
    nonsinglet: Partons | None = None,
    grids: Sequence[tuple[str, Grid]] = (),
) -> DataFrame:
    """Tabulate xg and F_L at Q² in GeV², from the measured F2 and from published sets.

    The gluon is extracted from F2 once for each of `theories`. `grids` holds (label, set) pairs.

    The columns are source, order, q2, x, xg, error (the numerical error of xg) and fl. An error
    set adds its one-sigma uncertainty as xg_minus, xg_plus, fl_minus and fl_plus.
    """
    import pandas as pd

    low, high = _TRUSTED_Q2
    if x.max() > FITTED_X or not low <= q2 <= high:
        warn(
            f"The gluon from the fit to F2 is to be trusted only for x ≤ {FITTED_X:g} and "
            f"{low:g} ≤ Q² ≤ {high:g} GeV². You asked for x up to {x.max():g} at {q2:g} GeV², "
            "so disregard the values outside that range."
        )
    if q2 < _RINGING_Q2 and any(theory.order == "NNLO" for theory in theories):
        warn(
            f"Below {_RINGING_Q2:g} GeV² the NNLO gluon oscillates in ln x, since the exact "
            "solution carries the faults of the fit at large x down to small x. Use NLO, "
            "or a higher scale."
        )
    frames, x_min = [], min(float(x.min()), 1e-3)
    for theory in theories:
        gluon = gluon_from_f2(
            block_durand_ha, theory=theory, q2=q2, x_min=x_min, nonsinglet=nonsinglet
        )
        found = {"xg": gluon.xf("g", x), "error": gluon.error("g", x), "fl": gluon.fl(x)}
        labels = {"source": MEASURED, "order": theory.order, "q2": q2, "x": x}
        frames.append(pd.DataFrame(labels | found))
    for source, grid in grids:
        order = grid.theory.order if grid.theory else ""
        labels = {"source": source, "order": order, "q2": q2, "x": x}
        frames.append(pd.DataFrame(labels | _of_set(grid, q2, x)))
    return pd.concat(frames, ignore_index=True)


def _of_set(grid: Grid, q2: float, x: FloatArray) -> dict[str, FloatArray]:
    """The columns of xg and F_L for one set, with NaN outside its range."""
    if grid.kind != "unpolarised":
        raise InputError(
            f"The kind of {grid.name} is {grid.kind!r}; F2 gives the unpolarised gluon, "
            "so compare it with an unpolarised set."
        )
    grid.xfxQ2("g", 1.0, q2)  # This raises an error if the scale is outside the set.
    nf = grid.theory.nf_at(q2=q2) if grid.theory else 3
    members = {"xg": published_values(grid, "g", x, q2, nf)}
    members["fl"] = np.full_like(members["xg"], np.nan)
    try:
        partons = grid.at(q2=q2)
        inside = x >= partons.x_min
        members["fl"][:, inside] = structure_functions(partons, x[inside]).fl
    except InputError as error:
        warn(f"F_L of {grid.name} is left out: {str(error).partition(';')[0]}")
    columns = {name: values[0] for name, values in members.items()}
    if not has_band(grid):
        return columns
    for name, values in members.items():
        band = set_band(grid, values, ONE_SIGMA)
        for suffix, part in {"": band.central, "_minus": band.minus, "_plus": band.plus}.items():
            columns[name + suffix] = np.asarray(part)
    return columns


def gluon_figure(table: DataFrame) -> Figure:
    """Draw a table of `measured_gluon`, with the gluon on the left and F_L on the right."""
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 2.8)
        panels = dict(zip(("xg", "fl"), figure.subplots(1, 2, sharex=True), strict=True))
        # The sets take the styles after those of the orders, and N3LO's too if it is not drawn.
        set_style = len(_ORDERS) if (table.order[table.source == MEASURED] == "N3LO").any() else 3
        for (source, order), rows in table.groupby(["source", "order"], sort=False):
            if source == MEASURED:
                line = style.line_style(_ORDERS.index(str(order))) | {"linewidth": 1.4}
                label = f"From the measured $F_2$, {order}"
            else:
                line, label = style.line_style(set_style), proper_name(str(source))
                set_style += 1
            for name, ax in panels.items():
                if name == "fl" and order == "LO":
                    continue  # F_L is zero at LO.
                ax.semilogx(rows.x, rows[name], label=label, **line)
                if f"{name}_plus" in rows:
                    low = rows[name] - rows[f"{name}_minus"]
                    high = rows[name] + rows[f"{name}_plus"]
                    ax.fill_between(rows.x, low, high, color=line["color"], alpha=0.2, linewidth=0)
        scale = f"$Q^2 = {table.q2.iloc[0]:g}$ GeV$^2$"
        for ax, name in zip(panels.values(), (r"x\,g(x, Q^2)", "F_L(x, Q^2)"), strict=True):
            ax.set(xlabel="$x$", ylabel=f"${name}$", xlim=(table.x.min(), table.x.max()))
            ax.set_ylim(bottom=min(0, ax.dataLim.y0))
        panels["xg"].legend(loc="upper right")
        panels["fl"].text(0.95, 0.93, scale, ha="right", va="top", transform=panels["fl"].transAxes)
    return figure
