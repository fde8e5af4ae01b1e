"""The gluon and F_L from the measured F2, beside those of sets."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdfevo.analysis.figures import style
from pdfevo.analysis.figures.labels import literal
from pdfevo.analysis.measured_gluon import MEASURED

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_ORDERS = ("NLO", "NNLO", "LO")  # each keeps its style, whichever are drawn


def gluon_figure(table: DataFrame) -> Figure:
    """Draw a table of `measured_gluon`, with the gluon on the left and F_L on the right."""
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 2.8)
        panels = dict(zip(("xg", "fl"), figure.subplots(1, 2, sharex=True), strict=True))
        sets = 0
        for (source, order), rows in table.groupby(["source", "order"], sort=False):
            if source == MEASURED:
                line = style.line_style(_ORDERS.index(str(order))) | {"linewidth": 1.4}
                label = f"From the measured $F_2$, {order}"
            else:
                line, label = style.line_style(len(_ORDERS) + sets), literal(str(source))
                sets += 1
            for name, ax in panels.items():
                if name == "fl" and order == "LO":
                    continue  # it is zero
                ax.semilogx(rows.x, rows[name], label=label, **line)
                if f"{name}_plus" in rows:
                    low, high = (
                        rows[name] - rows[f"{name}_minus"],
                        rows[name] + rows[f"{name}_plus"],
                    )
                    ax.fill_between(rows.x, low, high, color=line["color"], alpha=0.2, linewidth=0)
        scale = f"$Q^2 = {table.q2.iloc[0]:g}$ GeV$^2$"
        for ax, name in zip(panels.values(), (r"x\,g(x, Q^2)", "F_L(x, Q^2)"), strict=True):
            ax.set(xlabel="$x$", ylabel=f"${name}$", xlim=(table.x.min(), table.x.max()))
            ax.set_ylim(bottom=min(0, ax.dataLim.y0))
        panels["xg"].legend(loc="upper right")
        panels["fl"].text(0.95, 0.93, scale, ha="right", va="top", transform=panels["fl"].transAxes)
    return figure
