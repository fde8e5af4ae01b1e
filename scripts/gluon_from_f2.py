"""Recover the MSTW2008LO gluon from that set's F2 alone, and draw it over the published one."""

import argparse
from functools import cache
from pathlib import Path

import pandas as pd

import pdfevo
from pdfevo.analysis.plotting import style

SCALES = (5.0, 100.0)


def recover(mstw: pdfevo.Grid, q2: float) -> pd.DataFrame:
    """The gluon at the grid's knots. Each F2 comes from the published quarks, with no evolution."""
    partons = cache(lambda scale: mstw.at(q2=scale))
    gluon = pdfevo.gluon_from_f2(
        lambda x, scale: pdfevo.f2(partons(scale), x), theory=mstw.theory, q2=q2
    )
    x = mstw.x[(mstw.x >= 1e-5) & (mstw.x <= 0.6)]
    table = pd.DataFrame({"q2": q2, "x": x, "xg": gluon.xf("g", x)})
    table["published"] = mstw.xfxQ2("g", x, q2)
    return table.assign(rel_diff=table.xg / table.published - 1)


def main() -> None:
    """Print the agreement, and write the figure and its numbers."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", "-o", default="figures", help="the folder (default: figures)")
    folder = Path(parser.parse_args().output)

    mstw = pdfevo.load("MSTW2008LO")
    tables = {q2: recover(mstw, q2) for q2 in SCALES}
    for q2, table in tables.items():
        for low, high in [(4e-4, 0.1), (0.1, 0.5)]:
            worst = table.rel_diff[table.x.between(low, high)].abs().max()
            print(f"Q^2 = {q2:g} GeV^2, {low:g} <= x <= {high:g}: within {worst:.1e}")

    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, 3.7)
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        for index, (q2, table) in enumerate(tables.items()):
            line, dots = style.line_style(index), style.marker_style(index)
            scale = f"$Q^2$ = {q2:g} GeV$^2$"
            upper.loglog(table.x, table.published, label=f"MSTW2008 LO, {scale}", **line)
            upper.loglog(table.x, table.xg, label=f"recovered from its $F_2$, {scale}", **dots)
            lower.plot(table.x, 100 * table.rel_diff, **dots)
        upper.set_ylabel("$x\\,g(x, Q^2)$")
        upper.legend()
        lower.axhline(0, color="black", linewidth=0.5)
        lower.set(xlabel="$x$", ylabel="difference from\nMSTW2008 LO (%)")
    numbers = pd.concat(tables.values())
    try:
        print(*style.save_journal_figure(figure, folder / "gluon_from_f2", numbers, 6), sep="\n")
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
