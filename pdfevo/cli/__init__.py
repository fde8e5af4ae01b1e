"""The command line: argument parsing and printing, nothing else."""

from typing import Any

import click

from pdfevo import __version__
from pdfevo.cli.audit import audit
from pdfevo.cli.dis import dis
from pdfevo.cli.evolve import devolve, evolve
from pdfevo.cli.export import export
from pdfevo.cli.gluon import gluon
from pdfevo.cli.info import info
from pdfevo.cli.install import install
from pdfevo.cli.lookup import lookup
from pdfevo.cli.paper import paper
from pdfevo.cli.plot.commands import alphas, luminosity, momentum, plot, scale_variation
from pdfevo.cli.terminal import plain_messages, tolerate_any_encoding


class _Program(click.Group):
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
        *(plot, luminosity, momentum, alphas, scale_variation),
        *(dis, gluon, install, paper),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="pdfevo", message="%(prog)s %(version)s")
def main() -> None:
    """Evolve and devolve parton distribution functions.

    Each command has its own --help. The set MSTW2008LO comes with pdfevo.

    \b
    Example:
      pdfevo devolve MSTW2008LO --from-q2 5 --to-q2 1.96
    """  # noqa: D301
