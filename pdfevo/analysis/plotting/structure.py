"""A figure of structure functions or cross sections, from a table such as ``pdfevo dis`` writes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.labels import proper_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_OBSERVABLES = {
    "f2": "$F_2$",
    "fl": "$F_L$",
    "xf3": "$xF_3$",
    "sigma": r"$\sigma_r$",
    "g1": "$xg_1$",
}
_AXES = {"x": "$x$", "q2": "$Q^2$ (GeV$^2$)"}
_LEGENDS = {"x": "$x$ = {:g}", "q2": "$Q^2$ = {:g} GeV$^2$"}
_MOST_POINTS_MARKED = 25
_MOST_CURVES_NAMED = 12


def structure_figure(table: DataFrame, title: str) -> Figure:
    """Draw a panel for each observable in `table` that is not zero, with any PDF uncertainty.

    The curves run against x, with one for each Q². If there are more scales than values of x, they
    run against Q² instead. g1 is drawn as x g1, since g1 itself grows steeply at small x.
    """
    present = [name for name in _OBSERVABLES if name in table]
    names = [name for name in present if table[name].any()] or present[:1]
    along, across = ("x", "q2") if table.x.nunique() >= table.q2.nunique() else ("q2", "x")
    curves = list(table.groupby(across))
    every = -(-len(curves) // _MOST_CURVES_NAMED)
    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH if len(names) > 1 else 5.0, 2.9)
        panels = figure.subplots(1, len(names), squeeze=False, sharex=True)[0]
        for name, ax in zip(names, panels, strict=True):
            for index, (value, curve) in enumerate(curves):
                line = style.line_style(index)
                label = _LEGENDS[across].format(value) if index % every == 0 else None
                for _, member in curve.groupby("member") if "member" in curve else [(0, curve)]:
                    rows = member.sort_values(along)
                    factor = rows.x if name == "g1" else 1
                    marker = "o" if len(rows) <= _MOST_POINTS_MARKED else None
                    ax.semilogx(
                        rows[along], factor * rows[name], marker=marker, label=label, **line
                    )
                    label = None
                    if f"{name}_plus" in rows:
                        low = factor * (rows[name] - rows[f"{name}_minus"])
                        high = factor * (rows[name] + rows[f"{name}_plus"])
                        ax.fill_between(rows[along], low, high, fc=line["color"], alpha=0.2)
            ax.set(xlabel=_AXES[along], ylabel=_OBSERVABLES[name])
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
        figure.suptitle(proper_name(title), size=9, wrap=True)
    return figure
