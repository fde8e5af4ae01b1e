"""The command ``paper``."""

import click

from pdfevo.analysis.paper.figures import write_paper_figures
from pdfevo.cli.options import Command
from pdfevo.cli.terminal import progress, say


@click.command(cls=Command, short_help="Reproduce the figures of Block and Durand.")
@click.option(
    "--output",
    "-o",
    metavar="FOLDER",
    default="figures",
    show_default=True,
    help="Where to write; files named paper_* from an earlier run are replaced.",
)
def paper(output: str) -> None:
    """Reproduce the figures of Block and Durand, Eur. Phys. J. C 71 (2011) 1806.

    It draws the near-delta inversion, the devolved MSTW2008LO gluon, the kernels, what each form
    of them costs, and accuracy against the starting scale. Each is a PDF, a PNG and a CSV, and
    their names are printed.

    \b
    Example:
      pdfevo paper --output figures
    """  # noqa: D301
    with progress("Reproducing the paper") as step:
        paths = write_paper_figures(output, step)
    for path in paths:
        say(str(path))
