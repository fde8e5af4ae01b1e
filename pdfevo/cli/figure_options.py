"""The options that the figure commands share, and writing or printing their results."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.comparison import dense_x
from pdfevo.analysis.plotting.curves import curves_figure
from pdfevo.analysis.plotting.panels import X_SCALES, Y_SCALES, AxisOptions
from pdfevo.analysis.tables.rows import ABSCISSAE, round_values, spanning_scales, with_round_values
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    table_options,
    target_option,
)
from pdfevo.cli.options import Decorator, ListCommand, Number, Options, scale
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import note, number, printable, say, say_table
from pdfevo.cli.theory import theory_options
from pdfevo.errors import InputError
from pdfevo.files import as_path
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.uncertainty import confidence_level

if TYPE_CHECKING:
    from pandas import DataFrame

_PICTURES = (".pdf", ".png", ".svg", ".jpg", ".jpeg")
_FORMS = {"q": ".6g", "x": ".6g", "mass": ".6g", "evolved_from_q": ".6g", "x_min": ".6g"}
_FORMS |= {"minus": ".3e", "plus": ".3e", "error": ".1e", "ratio": ".5f", "member": ".0f"}
_WORDS = ("set", "flavour", "channel")


def range_option(flag: str, text: str, kind: Any = float) -> Decorator:
    """An option that takes the two ends of an axis."""
    return click.option(flag, type=kind, nargs=2, metavar="LOW HIGH", help=text)


figure_options = shared.together(
    click.option("--plot", metavar="FILE", help="Draw the figure: .pdf, .png, .svg or .jpg."),
    click.option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the numbers to a CSV file, or to standard output if FILE is -. "
        "The name of a picture acts as --plot.",
    ),
    click.option(
        "--label", multiple=True, metavar="TEXT", help="The legend's text; once for each source."
    ),
    click.option(
        "--xscale",
        type=click.Choice(X_SCALES),
        help="The horizontal scale; mixed is logarithmic at small x and linear at large x. "
        "By default the values decide.",
    ),
    click.option(
        "--yscale",
        type=click.Choice(Y_SCALES),
        help="The vertical scale. By default the values decide.",
    ),
    range_option("--y-range", "The limits of the upper panel."),
    range_option("--ratio-range", "The limits of the lower panel."),
    click.option("--no-ratio", is_flag=True, help="Leave out the lower panel of ratios."),
)


class FigureCommand(ListCommand):
    """A command that has any number of sources, and options whose value is a range."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Move each range to the end, so that its second word is not taken for a source."""
        flags = {flag for param in self.params if param.nargs == 2 for flag in param.opts}
        rest, ranges, place = list(args), [], 0
        while place < len(rest):
            if rest[place] in flags:
                ranges += rest[place : place + 3]
                del rest[place : place + 3]
            else:
                place += 1
        return super().parse_args(ctx, rest + ranges)


def flavour_option(default: str) -> Decorator:
    """The option --flavour, whose help names its `default`."""
    return shared.flavour_option(
        "The flavours: PDG ids, names such as g, ubar, u_v, c+ and singlet, expressions such as "
        f"dbar/ubar, or all.  [default: {default}]"
    )


sources_argument = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
x_options = shared.together(
    range_option("--x-range", "The range of x.  [default: 1e-5 1]", Number()),
    shared.x_option("Use these values of x instead of a range."),
)
q_options = shared.together(
    range_option(
        "--q-range", "The range of Q in GeV.  [default: the lowest scale to 1000]", Number()
    ),
    shared.scale_options("", "The scales to use instead of a range", several=True),
)
band_options = shared.together(
    click.option(
        "--cl",
        type=Number(),
        default=ONE_SIGMA,
        callback=lambda _, __, level: confidence_level(level, "--cl"),
        metavar="PERCENT",
        help="The confidence level of the bands.  [default: 68.27]",
    ),
    click.option("--no-bands", is_flag=True, help="Read only the central member of each set."),
)
input_options = shared.together(
    shared.scale_options(
        "from-", "The scale of your tables or, without tables, the scale to evolve the sets from"
    ),
    target_option(),
    theory_options,
    table_options,
)


def check_destinations(names: Sequence[str], options: Options) -> None:
    """Decide which file is the figure, and refuse any file that could not be written."""
    output = options["output"]
    if output and not options["plot"] and as_path(output).suffix.lower() in _PICTURES:
        options.update(plot=output, output=None)
    for name in names or ["MSTW2008LO"]:
        check_outputs(name, options["output"], options["plot"])


def chosen_points(
    listed: Any, ends: Any, flag: str, fill: Callable[[float, float], FloatArray]
) -> FloatArray | None:
    """The points of the curves: those `listed`, a range filled in, or None for the default."""
    if ends is None:
        return listed
    if listed is not None:
        raise InputError(
            f"Both {flag} and {flag}-range were given; give either {flag} or {flag}-range."
        )
    if ends[0] >= ends[1]:
        raise InputError(f"{flag}-range must be two numbers, the lower first.")
    return fill(*ends)


def write_or_print(table: DataFrame, options: Options, *, every_row: bool) -> None:
    """Write the figure and the CSV that were asked for; with neither, print the numbers."""
    plot, output = options["plot"], options["output"]
    look = AxisOptions(*(options[name] for name in AxisOptions._fields))
    figure = curves_figure(table, look, not options["no_ratio"]) if plot else None
    write_results(table, output, figure, plot)
    if not plot and not output:
        _print(table, every_row)
        note("To draw the figure, add --plot FILE. To write all its numbers, add --output FILE.")


def _print(table: DataFrame, every_row: bool) -> None:
    """Print the curves: at every point, or only at the first point and at round values."""
    axis = table[next(ABSCISSAE[name] for name in ABSCISSAE if name in table)]
    if not every_row:
        table = table[axis.isin([axis.min(), *round_values(axis.min(), axis.max())])]
    for band in table["band"].dropna().unique():
        say(f"The columns minus and plus are the band: {band}")
    unwanted = ["band", "kind", "sqrt_s", "alphas_mz"]
    if table["set"].nunique() == 1:
        unwanted.append("ratio")
    if "x_min" in table and not table["x_min"].any():
        unwanted.append("x_min")
    table = table.drop(columns=unwanted, errors="ignore").dropna(axis="columns", how="all")
    words = [name for name in _WORDS if name in table]
    numbers = table.drop(columns=words)
    forms = [_FORMS.get(name, ".6e") for name in numbers.columns]
    rows = zip(table[words].to_numpy(), numbers.to_numpy(float, na_value=np.nan), strict=True)
    cells = ([*map(printable, texts), *map(number, values, forms)] for texts, values in rows)
    say_table(list(table.columns), cells, labels=len(words))


def chosen_x(options: Options) -> FloatArray | None:
    """The points from --x or --x-range, or None for the default."""

    def fill(low: float, high: float) -> FloatArray:
        if high > 1:
            raise InputError(f"--x-range must end at or below 1, not at {high:g}.")
        return with_round_values(dense_x(low, high, 200))

    return chosen_points(options["x"], options["x_range"], "--x", fill)


def chosen_q2(options: Options) -> FloatArray | None:
    """The scales in GeV² from --q, --q2 or --q-range, or None for the default."""

    def fill(low: float, high: float) -> FloatArray:
        return np.square(spanning_scales(low, high))

    return chosen_points(scale(options, ""), options["q_range"], "--q", fill)
