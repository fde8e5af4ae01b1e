"""The options that the figures' commands share, and where their results go."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.curves.drawing import curves_figure
from pdfevo.analysis.curves.panel import Look
from pdfevo.analysis.curves.table import ABSCISSAE, round_values
from pdfevo.analysis.figures.axes import X_SCALES, Y_SCALES
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import note, number, printable, say, say_table
from pdfevo.errors import InputError
from pdfevo.files import as_path

if TYPE_CHECKING:
    from pandas import DataFrame

_PICTURES = (".pdf", ".png", ".svg", ".jpg", ".jpeg")
_FORMS = {"q": ".6g", "x": ".6g", "mass": ".6g", "evolved_from_q": ".6g", "x_min": ".6g"}
_FORMS |= {"minus": ".3e", "plus": ".3e", "error": ".1e", "ratio": ".5f", "member": ".0f"}
_WORDS = ("set", "flavour", "channel")


def range_option(flag: str, text: str, kind: Any = float) -> shared.Decorator:
    """An option that takes the two ends of an axis."""
    return click.option(flag, type=kind, nargs=2, metavar="LOW HIGH", help=text)


figure_options = shared.together(
    click.option("--plot", metavar="FILE", help="Draw the figure: .pdf, .png, .svg or .jpg."),
    click.option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write its numbers as a CSV; - is standard output. A picture's name acts as --plot.",
    ),
    click.option(
        "--label", multiple=True, metavar="TEXT", help="The legend's text; once for each source."
    ),
    click.option("--xscale", type=click.Choice(X_SCALES), help="[default: to suit the values]"),
    click.option("--yscale", type=click.Choice(Y_SCALES), help="[default: to suit the values]"),
    range_option("--y-range", "The limits of the upper panel."),
    range_option("--ratio-range", "The limits of the lower panel."),
    click.option("--no-ratio", is_flag=True, help="Leave out the lower panel."),
)


class Command(shared.Command):
    """A command with any number of sources, in which a range takes two words."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Set the ranges aside, so that their second words are not taken for sources."""
        flags = {flag for param in self.params if param.nargs == 2 for flag in param.opts}
        rest, ranges = list(args), []
        while place := next((n + 1 for n, word in enumerate(rest) if word in flags), 0):
            ranges += rest[place - 1 : place + 2]
            del rest[place - 1 : place + 2]
        return super().parse_args(ctx, rest + ranges)


def check_destinations(names: Sequence[str], options: dict[str, Any]) -> None:
    """Settle which file is the figure, and refuse any that could not be written."""
    output = options["output"]
    if output and not options["plot"] and as_path(output).suffix.lower() in _PICTURES:
        options.update(plot=output, output=None)
    for name in names or ["MSTW2008LO"]:
        check_outputs(name, options["output"], options["plot"])


def points(
    listed: Any, ends: Any, flag: str, fill: Callable[[float, float], FloatArray]
) -> FloatArray | None:
    """The points of the curves, from a list or from the ends of a range; None for the default."""
    if ends is None:
        return listed
    if listed is not None:
        raise InputError(f"give either {flag} or {flag}-range")
    if ends[0] >= ends[1]:
        raise InputError(f"{flag}-range must be two numbers, the lower first")
    return fill(*ends)


def deliver(table: DataFrame, options: dict[str, Any], *, every_row: bool) -> None:
    """Write the figure and the CSV that were asked for; with neither, print the numbers."""
    plot, output = options["plot"], options["output"]
    look = Look(*(options[name] for name in Look._fields))
    figure = curves_figure(table, look, not options["no_ratio"]) if plot else None
    write_results(table, output, figure, plot)
    if not plot and not output:
        _print(table, every_row)
        note("For the figure add --plot FILE, and for all its numbers --output FILE")


def _print(table: DataFrame, every_row: bool) -> None:
    along = table[next(ABSCISSAE[name] for name in ABSCISSAE if name in table)]
    if not every_row:
        table = table[along.isin([along.min(), *round_values(along.min(), along.max())])]
    for band in table["band"].dropna().unique():
        say(f"The columns minus and plus are the band: {band}")
    unwanted = ["band", "kind", "sqrt_s"] + ["ratio"] * (table["set"].nunique() == 1)
    unwanted += ["x_min"] * ("x_min" in table and not table["x_min"].any())
    table = table.drop(columns=unwanted, errors="ignore").dropna(axis="columns", how="all")
    words = [name for name in _WORDS if name in table]
    numbers = table.drop(columns=words)
    forms = [_FORMS.get(name, ".6e") for name in numbers.columns]
    rows = zip(table[words].to_numpy(), numbers.to_numpy(float, na_value=np.nan), strict=True)
    cells = ([*map(printable, texts), *map(number, values, forms)] for texts, values in rows)
    say_table(list(table.columns), cells, labels=len(words))
