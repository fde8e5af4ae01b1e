"""The command line. It parses arguments and prints results; the library does the computing."""

from typing import Any

import click

from pdfevo import __version__
from pdfevo.cli.dis import dis, gluon
from pdfevo.cli.eko import eko
from pdfevo.cli.evolve import devolve, evolve, export
from pdfevo.cli.install import install
from pdfevo.cli.plot import alphas, luminosity, momentum, paper, plot, scale_variation, variation
from pdfevo.cli.predictions import fk, predict
from pdfevo.cli.sets import audit, info, lookup
from pdfevo.cli.terminal import plain_messages, tolerate_any_encoding


class _Program(click.Group):
    """A group that prints errors without a traceback, and lists its commands unsorted."""

    def main(self, *args: Any, **kwargs: Any) -> Any:
        tolerate_any_encoding()
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        with plain_messages():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    "pdfevo",
    cls=_Program,
    commands=[
        *(evolve, devolve, lookup, info, export, audit),
        *(plot, luminosity, momentum, alphas, scale_variation, variation),
        *(predict, fk, eko),
        *(dis, gluon, install, paper),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="pdfevo", message="%(prog)s %(version)s")
def main() -> None:
    """Evolve and devolve parton distribution functions.

    Each command has its own --help. The set MSTW2008LO comes with pdfevo, and 'python -m pdfevo'
    is the same program.

    An option that takes a list accepts spaces, commas or repetition, so '--x 0.01 0.1',
    '--x 0.01,0.1' and '--x 0.01 --x 0.1' are the same. Give a scale either as Q^2 in GeV^2, with
    an option that ends in q2, or as Q in GeV, with the one that ends in q.

    Results go to standard output, and progress and warnings go to standard error. Numbers are
    never cut or wrapped. The exit status is 0 for success, 1 for a failed audit and 2 for an error.

    \b
    Example:
      pdfevo devolve MSTW2008LO --from-q2 5 --to-q2 1.96
    """  # noqa: D301
