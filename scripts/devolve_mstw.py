"""Devolve the MSTW2008LO gluon to the charm threshold from ever higher scales."""

import argparse
from pathlib import Path

import pandas as pd

import pdfevo
from pdfevo.analysis.plotting import style

TARGET_Q2 = 1.96
START_Q2 = (5, 10, 20, 100)


def main() -> None:
    """Print how well each start agrees with the grid, and draw the longest devolution."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", "-o", default="figures", help="the folder (default: figures)")
    folder = Path(parser.parse_args().output)

    mstw = pdfevo.load("MSTW2008LO")
    x = mstw.x[mstw.x <= 0.9]
    results = {q2: pdfevo.devolve(mstw.at(q2=q2), q2=TARGET_Q2) for q2 in START_Q2}
    table = pd.concat(
        pdfevo.compare(low, mstw, x=x).assign(from_q2=q2) for q2, low in results.items()
    )

    # Outside this range the grid itself is at fault; see scripts/mstw_audit.py.
    smooth = table[table.x.between(4e-3, 0.5)]
    sizes = smooth.assign(rel_diff=smooth.rel_diff.abs(), rel_error=smooth.error / smooth.xf)
    print(f"The gluon at {TARGET_Q2} GeV^2: the largest values for 4e-3 <= x <= 0.5")
    largest = sizes.groupby("from_q2", as_index=False)[["rel_diff", "rel_error"]].max()
    print(largest.to_string(index=False, float_format="%.1e"))

    with style.journal_style():
        figure = style.new_figure(style.COLUMN_WIDTH, 3.7)
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        pdfevo.plot_comparison(results[START_Q2[-1]], mstw, x=x, ax=upper, ratio_ax=lower)
        upper.set_title(f"The gluon, devolved from $Q^2$ = {START_Q2[-1]} GeV$^2$")
    try:
        print(*style.save_journal_figure(figure, folder / "devolve_mstw", table, 6), sep="\n")
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
