"""Devolve a set through its charm threshold, and show the charm that is left.

Perturbative charm vanishes below the threshold. NNPDF4.0 fits its charm, so undoing the matching
leaves an intrinsic part, which no longer depends on the scale. It is shown with and without the
terms of order α_s that start from the charm itself, which ``Theory(intrinsic=True)`` adds.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import pdfevo
from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.labels import proper_name

DEFAULT_SET = "NNPDF40_nnlo_as_01180"


def through_threshold(grid: pdfevo.Grid) -> list[pdfevo.Partons]:
    """The partons at the set's first scale above the threshold, and then on both sides of it.

    The lower side comes twice: without the intrinsic terms, and last with them.
    """
    threshold = grid.theory.thresholds.get(4) if grid.theory else None
    if threshold is None or grid.q2_range[1] <= threshold:
        raise pdfevo.InputError(f"{grid.name} has no charm threshold to devolve through")
    start = grid.at(q2=grid.q2[grid.q2 > 1.01 * threshold][0])
    below = [
        pdfevo.devolve(start, q2=threshold, nf=3, theory=start.theory.replace(intrinsic=terms))
        for terms in (False, True)
    ]
    return [start, pdfevo.devolve(start, q2=threshold, nf=4), *below]


def label(q2: float, nf: int, intrinsic: bool) -> str:
    """What a step is called."""
    if nf == 3:
        return f"$n_f$ = 3, {'with' if intrinsic else 'no'} charm-initiated matching"
    return f"$n_f$ = {nf}, $Q$ = {q2**0.5:.3g} GeV"


def draw(table: pd.DataFrame, name: str) -> Figure:
    """The charm at each step, with the numerical error and any PDF uncertainty of what is left."""
    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, 2.8)
        ax = figure.subplots()
        steps = list(table.groupby(["q2", "nf", "intrinsic"], sort=False))
        for index, (step, rows) in zip((2, 3, 1, 0), steps, strict=True):
            ax.plot(rows.x, rows.xf, label=label(*step), **style.line_style(index))
        dots = steps[0][1].iloc[::6]
        ax.plot(dots.x, dots.published, label="published values", **style.marker_style(2))
        left, colour = steps[-1][1], style.COLOURS[0]
        low, high = left.xf - left.error, left.xf + left.error
        ax.fill_between(left.x, low, high, color=colour, alpha=0.3, lw=0, label="numerical error")
        if "pdf_plus" in left:
            low, high = left.xf - left.pdf_minus, left.xf + left.pdf_plus
            hatched = {"facecolor": "none", "edgecolor": colour, "hatch": "////", "lw": 0.4}
            ax.fill_between(left.x, low, high, label="PDF uncertainty", **hatched)
        ax.axhline(0, color="0.5", linewidth=0.5, zorder=0)
        ax.set(xlim=(0, 1), xlabel="$x$", ylabel=r"$x(c + \bar{c})$", title=proper_name(name))
        ax.legend(loc="lower right", fontsize=7)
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
        x, tables = np.linspace(0.02, 0.98, 193), []
        for partons in steps:
            share, terms = np.ravel(partons.moment("c+", whole=False))[0], partons.theory.intrinsic
            where = f"Q = {partons.q:.4g} GeV, nf = {partons.nf}"
            where += f", intrinsic={terms}" * (partons.nf == 3)
            print(f"{where}: charm carries {share:.3%} above x = {partons.x_min:g}")
            rows = pdfevo.compare(partons, grid, flavour="c+", x=x[x >= partons.x_min])
            tables.append(rows.assign(nf=partons.nf, intrinsic=terms))
        table = pd.concat(tables, ignore_index=True)
        table = table[table.member == grid.members[0]] if "member" in table else table
        stem = Path(arguments.output) / "intrinsic_charm"
        print(*style.save_journal_figure(draw(table, grid.name), stem, table, 6), sep="\n")
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
