"""The commands that draw figures.

``plot``, ``luminosity``, ``momentum``, ``alphas``, ``scale-variation`` and ``variation`` each load
their inputs, ask `pdfevo.analysis` for a table of curves, and draw, write or print it. ``paper``
reproduces the figures of Block and Durand.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis import curves
from pdfevo.analysis.comparison import dense_x
from pdfevo.analysis.paper import write_paper_figures
from pdfevo.analysis.plotting.curves import curves_figure
from pdfevo.analysis.plotting.panels import X_SCALES, Y_SCALES, AxisOptions
from pdfevo.analysis.tables.against_q import varies_parameters
from pdfevo.analysis.tables.inputs import SetLike, set_label, theory_labels, with_error_members
from pdfevo.analysis.tables.luminosity import LHC, channel_pairs
from pdfevo.analysis.tables.parameters import PARAMETERS
from pdfevo.analysis.tables.rows import ABSCISSAE, round_values, spanning_scales, with_round_values
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    TABLE_OPTIONS,
    NamedInput,
    identify_input,
    load_input,
    load_set,
    set_theory,
    table_options,
    target_option,
    target_text,
    with_target,
)
from pdfevo.cli.options import Decorator, ListCommand, Number, Options, scale
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import note, number, printable, progress, say, say_table
from pdfevo.cli.theory import changes_theory, chosen_theory, theory_options
from pdfevo.errors import InputError
from pdfevo.files import as_path
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.targets import Target

if TYPE_CHECKING:
    from pandas import DataFrame

_PICTURES = (".pdf", ".png", ".svg", ".jpg", ".jpeg")
_FORMS = {"q": ".6g", "x": ".6g", "mass": ".6g", "evolved_from_q": ".6g", "x_min": ".6g"}
_FORMS |= {"minus": ".3e", "plus": ".3e", "error": ".1e", "ratio": ".5f", "member": ".0f"}
_WORDS = ("set", "flavour", "channel")
# Reading a table needs a theory. This placeholder is removed at once, so nothing evolves with it.
_ANY_THEORY = {"order": "LO", "alphas": 0.118, "masses": [1.4, 4.75]}


def _range_option(flag: str, text: str, kind: Any = float) -> Decorator:
    """An option that takes the two ends of an axis."""
    return click.option(flag, type=kind, nargs=2, metavar="LOW HIGH", help=text)


_figure_options = shared.together(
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
    _range_option("--y-range", "The limits of the upper panel."),
    _range_option("--ratio-range", "The limits of the lower panel."),
    click.option("--no-ratio", is_flag=True, help="Leave out the lower panel."),
)


class _FigureCommand(ListCommand):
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


class _Channel(click.ParamType):
    name = "channel"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            channel_pairs(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return value


def _flavour_option(default: str) -> Decorator:
    return shared.flavour_option(
        f"PDG ids, or names such as g, ubar, u_v, c+, singlet; or all.  [default: {default}]"
    )


_sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
_x_options = shared.together(
    _range_option("--x-range", "[default: 1e-5 1]", Number()),
    shared.x_option("These points instead."),
)
_q_options = shared.together(
    _range_option("--q-range", "In GeV.  [default: the lowest scale to 1000]", Number()),
    shared.scale_options("", "These scales instead", several=True),
)
_band_options = shared.together(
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
_input_options = shared.together(
    shared.scale_options("from-", "The scale of the tables; with none, evolve the sets from it"),
    target_option(),
    theory_options,
    table_options,
)


@click.command(cls=_FigureCommand, short_help="Draw sets and tables, with bands and ratios.")
@_sources
@shared.scale_options("", "The scales", several=True)
@_flavour_option("g")
@shared.together(_x_options, _figure_options, _band_options, _input_options)
def plot(sources: tuple[str, ...], **options: Any) -> None:
    """Draw xf against x for each SOURCE, with its band and its ratio to the first.

    A SOURCE is a set, NAME/3 for one member, or your own table. A scale that it lacks is reached
    by evolution, and the legend says so. If a table is listed, --from-q and the options of the
    theory describe the tables, and the sets stay as published.

    \b
    Examples:
      pdfevo plot CT18NNLO MSTW2008LO --q 100 --plot gluon.pdf --output gluon.csv
      pdfevo plot MSTW2008LO --q2 10 --flavour all --plot proton.pdf
    """  # noqa: D301
    _check_destinations(sources, options)
    x, q2 = _chosen_x(options), scale(options, "")
    sets, labels = load_sources(sources, options)
    table = curves.distributions(
        sets, options["flavour"], q2=q2, x=x, labels=labels, cl=options["cl"]
    )
    _write_or_print(table, options, every_row=bool(options["x"]))


@click.command(cls=_FigureCommand, short_help="Parton luminosities against the mass.")
@_sources
@shared.list_option(
    "--channel",
    each=_Channel(),
    metavar="C",
    help="qqbar, qg, qq, or two flavours, as in gg, udbar or u+c:g.  [default: gg]",
)
@click.option("--sqrt-s", type=Number(), default=LHC, help="In GeV.  [default: 13600]")
@click.option("--second-beam", metavar="SOURCE", help="[default: the same as the first]")
@target_option("--second-target", "Turn the proton of the second beam into")
@_range_option("--mass-range", "In GeV.  [default: 10 to half of --sqrt-s]", Number())
@shared.list_option("--mass", each=Number(), metavar="M", help="These masses instead.")
@shared.together(_figure_options, _band_options, _input_options)
def luminosity(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the parton luminosity of each SOURCE, in GeV^-2.

    It is (1/s) times the integral of dx/x f(x, M) f(M^2/(s x), M). Sources are as for plot.
    SOURCE and --target describe both beams, unless --second-beam or --second-target is given.

    \b
    Examples:
      pdfevo luminosity CT18NNLO MSTW2008LO --channel gg qqbar --plot luminosity.pdf
      pdfevo luminosity MSTW2008LO --second-target antiproton --sqrt-s 1960 --channel qqbar
    """  # noqa: D301
    other = options["second_beam"]
    _check_destinations([*sources, other] if other else sources, options)
    masses = _points(options["mass"], options["mass_range"], "--mass", spanning_scales)
    sets: list[Any]
    if other or options["second_target"]:
        sets, labels = _load_beams(sources, options)
    else:
        sets, labels = load_sources(sources, options)
    channels, energy = options["channel"] or ["gg"], options["sqrt_s"]
    table = curves.luminosities(
        sets, channels, masses, sqrt_s=energy, labels=labels, cl=options["cl"]
    )
    _write_or_print(table, options, every_row=bool(options["mass"]))


@click.command(cls=_FigureCommand, short_help="Momentum fractions against Q.")
@_sources
@_flavour_option("all")
@shared.together(_q_options, _figure_options, _band_options, _input_options)
def momentum(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the momentum fractions of each SOURCE against Q.

    Sources are as for plot.

    \b
    Example:
      pdfevo momentum MSTW2008LO --plot momentum.pdf
    """  # noqa: D301
    _check_destinations(sources, options)
    q2 = _chosen_q2(options)
    sets, labels = load_sources(sources, options)
    flavour = options["flavour"] or "all"
    table = curves.momentum_fractions(sets, flavour, q2=q2, labels=labels, cl=options["cl"])
    _write_or_print(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command(cls=_FigureCommand, short_help="The strong coupling against Q.")
@click.argument("sources", metavar="[SET]...", nargs=-1)
@shared.together(_q_options, _figure_options, _band_options, theory_options)
def alphas(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw alpha_s of each SET against Q.

    The options of a theory add one more curve, and start from the first set's theory.

    \b
    Examples:
      pdfevo alphas CT18NNLO MSTW2008LO --plot alphas.pdf
      pdfevo alphas --order NNLO --alphas 0.118 --masses 1.4 4.75 --q 2 10 1000
    """  # noqa: D301
    _check_destinations(sources, options)
    q2, inputs = _chosen_q2(options), [identify_input(name) for name in sources]
    if tables := [one.name for one in inputs if one.is_table]:
        raise InputError(f"{tables[0]} is a table, which has no α_s; give its theory instead")
    if not inputs and not changes_theory(options):
        raise InputError("give a set, or a theory: '--order NLO --alphas 0.118 --masses 1.4 4.75'")
    bands = not options["no_bands"]
    sets: list[Any] = [
        _load_with_members(one, lambda grid: bands and varies_parameters(grid)) for one in inputs
    ]
    if changes_theory(options):
        own, name = (sets[0].theory, sets[0].name) if sets else (None, "the command")
        sets.append(chosen_theory(own, options, name))
    table = curves.alphas(sets, q2=q2, labels=options["label"] or None, cl=options["cl"])
    _write_or_print(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command("scale-variation", cls=_FigureCommand, short_help="The band from varying mu_r.")
@_sources
@shared.scale_options("", "The scales to reach", several=True)
@_flavour_option("g")
@shared.list_option(
    "--factors", each=Number(), metavar="K", help="The factors on mu_r^2.  [default: 0.5 2]"
)
@shared.together(_x_options, _figure_options, _input_options)
def scale_variation(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw each SOURCE evolved to a scale, with the band from varying mu_r on the way.

    The input is held fixed at --from-q, or else at its lowest scale. Sources are as for plot.

    \b
    Example:
      pdfevo scale-variation MSTW2008LO --from-q 2 --q 100 --plot band.pdf
    """  # noqa: D301
    _check_destinations(sources, options)
    x, q2 = _chosen_x(options), scale(options, "", required=True)
    sets, labels = load_sources(sources, options, always_evolved=True)
    table = curves.scale_variation(
        sets,
        options["flavour"],
        q2=q2,
        from_q2=scale(options, "from-"),
        factors=options["factors"] or (0.5, 2.0),
        x=x,
        labels=labels,
    )
    _write_or_print(table, options, every_row=bool(options["x"]))


@click.command(cls=_FigureCommand, short_help="The band from varying alpha_s or a quark mass.")
@_sources
@shared.scale_options("", "The scales to reach", several=True)
@_flavour_option("g")
@click.option(
    "--vary",
    type=click.Choice(list(PARAMETERS)),
    default="alphas",
    show_default=True,
    help="alpha_s(M_Z), or the charm, bottom or top mass.",
)
@click.option(
    "--by", type=Number(), help="The shift up and down.  [default: 0.001; 0.1, 0.25 or 1 GeV]"
)
@shared.list_option("--values", each=Number(), metavar="V", help="These values instead.")
@shared.together(_x_options, _figure_options, _input_options)
def variation(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw each SOURCE evolved to a scale, with the band from varying alpha_s or a mass.

    The input is held fixed at --from-q, or else at its lowest scale. When a mass varies,
    alpha_s(M_Z) is held fixed too. Sources are as for plot.

    \b
    Examples:
      pdfevo variation MSTW2008LO --q 100 --vary alphas --by 0.002 --plot alphas.pdf
      pdfevo variation MSTW2008LO --q 100 --vary mc --values 1.3 1.5 --flavour c
    """  # noqa: D301
    _check_destinations(sources, options)
    x, q2 = _chosen_x(options), scale(options, "", required=True)
    sets, labels = load_sources(sources, options, always_evolved=True)
    table = curves.parameter_variation(
        sets,
        options["flavour"],
        vary=options["vary"],
        by=options["by"],
        values=options["values"] or None,
        q2=q2,
        from_q2=scale(options, "from-"),
        x=x,
        labels=labels,
    )
    _write_or_print(table, options, every_row=bool(options["x"]))


@click.command(cls=ListCommand, short_help="Reproduce the figures of Block and Durand.")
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


def _load_beams(names: Sequence[str], options: Options) -> tuple[list[Any], list[str]]:
    """Load a pair of beams for each source, and return the pairs with their labels."""
    count, others = len(names), [options["second_beam"]] if options["second_beam"] else names
    targets = [options["target"]] * count + [options["second_target"]] * len(others)
    sets, labels = load_sources([*names, *others], options | {"label": ()}, targets=targets)
    seconds = [count + place % len(others) for place in range(count)]
    pairs = [(sets[first], sets[second]) for first, second in enumerate(seconds)]
    defaults = [f"{labels[first]} × {labels[second]}" for first, second in enumerate(seconds)]
    return pairs, list(options["label"]) or defaults


def load_sources(
    names: Sequence[str],
    options: Options,
    *,
    always_evolved: bool = False,
    targets: Sequence[Target | None] | None = None,
) -> tuple[list[SetLike], list[str]]:
    """Load the sets and tables, and return them with their labels.

    If any table is listed, the starting scale and the theory options describe the tables.
    Otherwise they apply to the sets, which are then evolved from that scale. `targets` has one
    for each name, in place of ``--target``.
    """
    inputs = [identify_input(name) for name in names]
    has_table, from_q2 = any(one.is_table for one in inputs), scale(options, "from-")
    if not has_table and any(options[key] for key in TABLE_OPTIONS):
        raise InputError("--columns, --separator and --decimal are for a table, and none is listed")
    sources: list[SetLike] = []
    labels = []
    bands = not (always_evolved or options["no_bands"])
    grids: dict[str, Grid] = {}
    for one, target in zip(inputs, targets or [options.get("target")] * len(names), strict=True):
        if one.name in grids:
            grid = grids[one.name]
        elif one.is_table:
            grid = grids[one.name] = _load_table(one, options)
        else:
            grid = grids[one.name] = _load_with_members(one, lambda _: bands)
        labels.append(set_label(grid) + target_text(target))
        if has_table or not (from_q2 or changes_theory(options)):
            sources.append(with_target(grid, target))
            continue
        if not (from_q2 or always_evolved):
            raise InputError(
                f"another theory changes nothing unless {grid.name} is evolved with it; "
                "add --from-q or --from-q2"
            )
        theory = set_theory(grid, options)
        start = grid.at(
            q2=from_q2 or grid.q2_range[0], theory=None if theory == grid.theory else theory
        )
        sources.append((start.for_target(target) if target else start, with_target(grid, target)))
        if grid.theory not in (None, theory):
            labels[-1] += f", {theory_labels([theory, grid.theory or theory])[0]}"
    return sources, list(options["label"]) or labels


def _load_with_members(source: NamedInput, wants_members: Callable[[Grid], bool]) -> Grid:
    """Load a set, with its error members if `wants_members` is true of its central member."""
    grid = load_set(source, {})
    if not wants_members(grid):
        return grid
    with progress(f"Reading {grid.name}") as report:
        return with_error_members(source.name, grid, report)


def _load_table(source: NamedInput, options: Options) -> Grid:
    options = options | {"member": None, "from_nf": None}
    if changes_theory(options):
        grid = load_input(source, options).grid
    else:
        grid = load_input(source, options | _ANY_THEORY).grid.replace(theory=None)
    if options.get("no_bands") and grid.error_modes is not None:
        return grid.replace(error_modes=grid.error_modes[:0])
    return grid


def _check_destinations(names: Sequence[str], options: Options) -> None:
    """Decide which file is the figure, and refuse any file that could not be written."""
    output = options["output"]
    if output and not options["plot"] and as_path(output).suffix.lower() in _PICTURES:
        options.update(plot=output, output=None)
    for name in names or ["MSTW2008LO"]:
        check_outputs(name, options["output"], options["plot"])


def _points(
    listed: Any, ends: Any, flag: str, fill: Callable[[float, float], FloatArray]
) -> FloatArray | None:
    """The points of the curves: those `listed`, a range filled in, or None for the default."""
    if ends is None:
        return listed
    if listed is not None:
        raise InputError(f"give either {flag} or {flag}-range")
    if ends[0] >= ends[1]:
        raise InputError(f"{flag}-range must be two numbers, the lower first")
    return fill(*ends)


def _write_or_print(table: DataFrame, options: Options, *, every_row: bool) -> None:
    """Write the figure and the CSV that were asked for; with neither, print the numbers."""
    plot, output = options["plot"], options["output"]
    look = AxisOptions(*(options[name] for name in AxisOptions._fields))
    figure = curves_figure(table, look, not options["no_ratio"]) if plot else None
    write_results(table, output, figure, plot)
    if not plot and not output:
        _print(table, every_row)
        note("For the figure add --plot FILE, and for all its numbers --output FILE")


def _print(table: DataFrame, every_row: bool) -> None:
    """Print the curves: at every point, or only at the first point and at round values."""
    axis = table[next(ABSCISSAE[name] for name in ABSCISSAE if name in table)]
    if not every_row:
        table = table[axis.isin([axis.min(), *round_values(axis.min(), axis.max())])]
    for band in table["band"].dropna().unique():
        say(f"The columns minus and plus are the band: {band}")
    unwanted = ["band", "kind", "sqrt_s"]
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


def _chosen_x(options: Options) -> FloatArray | None:
    def fill(low: float, high: float) -> FloatArray:
        if high > 1:
            raise InputError(f"--x-range must end at or below 1, not at {high:g}")
        return with_round_values(dense_x(low, high, 200))

    return _points(options["x"], options["x_range"], "--x", fill)


def _chosen_q2(options: Options) -> FloatArray | None:
    def fill(low: float, high: float) -> FloatArray:
        return np.square(spanning_scales(low, high))

    return _points(scale(options, ""), options["q_range"], "--q", fill)
