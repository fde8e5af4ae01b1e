"""Audit MSTW2008LO against its own evolution, and draw the map of its deviations."""

import argparse
from pathlib import Path

import pdfevo
from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.audit import map_cells
from pdfevo.cli.terminal import tolerate_any_encoding


def main() -> None:
    """Print the findings, and write the figure and its numbers."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", "-o", default="figures", help="the folder (default: figures)")
    folder = Path(parser.parse_args().output)

    tolerate_any_encoding()
    report = pdfevo.audit_report(pdfevo.load("MSTW2008LO"))
    print(report)

    with style.journal_style():
        figure = style.new_figure(style.PAGE_WIDTH, 2.7)
        left, right = figure.subplots(1, 2)
        pdfevo.plot_audit(report.table, flavour="g", ax=left).set_title("MSTW2008 LO: gluon")
        pdfevo.plot_audit(report.table, ax=right).set_title("MSTW2008 LO: all flavours")
    gluon, worst = (map_cells(report.table, flavour) for flavour in ("g", None))
    numbers = gluon[["q2", "x"]].assign(
        gluon_deviation=gluon.deviation.round(6).to_numpy(),
        worst_deviation=worst.deviation.round(6).to_numpy(),
    )
    try:
        print(*style.save_journal_figure(figure, folder / "mstw_audit", numbers), sep="\n")
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
