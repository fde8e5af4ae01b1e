"""Devolve a set through its charm threshold, and show the charm that is left.

Perturbative charm vanishes below the threshold. NNPDF3.1 fits its charm, so undoing the NNLO
matching leaves an intrinsic part, which no longer depends on the scale.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdfevo
from pdfevo.analysis.figures import style
from pdfevo.analysis.figures.comparison import literal

DEFAULT_SET = "NNPDF31_nnlo_as_0118"


def through_threshold(grid: pdfevo.Grid) -> list[pdfevo.Partons]:
    """The partons at the set's first scale above m_c, and then on both sides of m_c."""
    threshold = grid.theory.thresholds.get(4) if grid.theory else None
    if threshold is None or grid.q2_range[1] <= threshold:
        raise pdfevo.InputError(f"{grid.name} has no charm threshold to devolve through")
    start = grid.at(q2=grid.q2[grid.q2 > 1.01 * threshold][0])
    return [start, *pdfevo.devolve(start, q2=[threshold, threshold], nf=[4, 3])]


def draw(table: pd.DataFrame, name: str) -> Figure:
    """The charm at each step, with the numerical error and any PDF uncertainty of what is left."""
    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, 2.8)
        ax = figure.subplots()
        steps = list(table.groupby(["q2", "nf"], sort=False))
        for index, ((q2, nf), rows) in zip((2, 1, 0), steps, strict=True):
            label = f"$Q$ = {q2**0.5:.3g} GeV, $n_f$ = {nf}" + ": left over" * (nf == 3)
            ax.plot(rows.x, rows.xf, label=label, **style.line_style(index))
        dots = steps[0][1].iloc[::6]
        ax.plot(dots.x, dots.published, label="published", **style.marker_style(2))
        left, colour = steps[-1][1], style.COLOURS[0]
        low, high = left.xf - left.error, left.xf + left.error
        ax.fill_between(left.x, low, high, color=colour, alpha=0.3, lw=0, label="numerical error")
        if "pdf_plus" in left:
            low, high = left.xf - left.pdf_minus, left.xf + left.pdf_plus
            hatched = {"facecolor": "none", "edgecolor": colour, "hatch": "////", "lw": 0.4}
            ax.fill_between(left.x, low, high, label="PDF uncertainty", **hatched)
        ax.axhline(0, color="0.5", linewidth=0.5, zorder=0)
        ax.set(xlim=(0, 1), xlabel="$x$", ylabel=r"$x(c + \bar{c})$", title=literal(name))
        ax.legend()
    return figure


def main() -> None:
    """Print the charm's momentum at each step, and write the figure and its numbers."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "set", nargs="?", default=DEFAULT_SET, help=f"a name or a path (default: {DEFAULT_SET})"
    )
    parser.add_argument("--all-members", action="store_true", help="add the PDF uncertainty")
    parser.add_argument("--output", "-o", default="figures", help="the folder (default: figures)")
    arguments = parser.parse_args()

    try:
        grid = pdfevo.load(arguments.set, member="all" if arguments.all_members else None)
        steps = through_threshold(grid)
        for partons in steps:
            share = np.ravel(partons.moment("c+"))[0]
            print(f"Q = {partons.q:.4g} GeV, nf = {partons.nf}: charm carries {share:.3%}")
        x = np.linspace(0.02, 0.98, 193)
        table = pdfevo.compare(steps, grid, flavour="c+", x=x[x >= steps[0].x_min])
        table = table[table.member == grid.members[0]] if "member" in table else table
        stem = Path(arguments.output) / "intrinsic_charm"
        print(*style.save_journal_figure(draw(table, grid.name), stem, table, 6), sep="\n")
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
