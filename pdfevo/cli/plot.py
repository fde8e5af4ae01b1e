"""The commands that draw figures.

``plot``, ``luminosity``, ``momentum``, ``alphas``, ``scale-variation`` and ``variation`` each load
their inputs, ask `pdfevo.analysis` for a table of curves, and draw, write or print it. ``paper``
reproduces the figures of Block and Durand.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from pdfevo.analysis import curves
from pdfevo.analysis.paper import write_paper_figures
from pdfevo.analysis.tables.against_q import varies_parameters
from pdfevo.analysis.tables.luminosity import LHC, channel_pairs
from pdfevo.analysis.tables.parameters import PARAMETERS
from pdfevo.analysis.tables.rows import spanning_scales
from pdfevo.cli import options as shared
from pdfevo.cli.figure_options import (
    FigureCommand,
    band_options,
    check_destinations,
    chosen_points,
    chosen_q2,
    chosen_x,
    figure_options,
    flavour_option,
    input_options,
    q_options,
    range_option,
    sources_argument,
    write_or_print,
    x_options,
)
from pdfevo.cli.inputs import (
    identify_input,
    target_option,
)
from pdfevo.cli.options import ListCommand, Number, scale
from pdfevo.cli.sources import load_beams, load_sources, load_with_members
from pdfevo.cli.terminal import progress, say
from pdfevo.cli.theory import changes_theory, chosen_theory, theory_options
from pdfevo.errors import InputError

if TYPE_CHECKING:
    pass


class _Channel(click.ParamType):
    name = "channel"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            channel_pairs(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return value


@click.command(cls=FigureCommand, short_help="Draw sets and tables, with bands and ratios.")
@sources_argument
@shared.scale_options("", "The scales", several=True)
@flavour_option("g")
@shared.together(x_options, figure_options, band_options, input_options)
def plot(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw xf against x for each SOURCE, with its band and its ratio to the first.

    A SOURCE is a set, NAME/3 for one member, or your own table. A scale outside its range is
    reached by evolution, and the legend says so. If a table is listed, --from-q and the options of
    the theory describe the tables, and the sets stay as published. Without --plot or --output, the
    values at a few round x are printed.

    \b
    Examples:
      pdfevo plot CT18NNLO MSHT20nnlo_as118 --q 100 --plot gluon.pdf --output gluon.csv
      pdfevo plot MSTW2008LO --q2 10 --flavour all --plot proton.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    x, q2 = chosen_x(options), scale(options, "")
    sets, labels = load_sources(sources, options)
    table = curves.distributions(
        sets, options["flavour"], q2=q2, x=x, labels=labels, cl=options["cl"]
    )
    write_or_print(table, options, every_row=bool(options["x"]))


@click.command(cls=FigureCommand, short_help="Parton luminosities against the mass.")
@sources_argument
@shared.list_option(
    "--channel",
    each=_Channel(),
    metavar="C",
    help="The channels: qqbar, qg, qq, or two flavours, as in gg, udbar or u+c:g.  [default: gg]",
)
@click.option(
    "--sqrt-s", type=Number(), default=LHC, help="The collision energy in GeV.  [default: 13600]"
)
@click.option(
    "--second-beam",
    metavar="SOURCE",
    help="The set of the second beam.  [default: the same as the first]",
)
@target_option("--second-target", "Turn the proton of the second beam into")
@range_option("--mass-range", "The range of M in GeV.  [default: 10 to half of --sqrt-s]", Number())
@shared.list_option(
    "--mass", each=Number(), metavar="M", help="Use these masses instead of a range."
)
@shared.together(figure_options, band_options, input_options)
def luminosity(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the parton luminosity of each SOURCE, in GeV^-2.

    It is (1/s) times the integral of dx/x f(x, M) f(M^2/(s x), M). Sources are as for plot.
    SOURCE and --target describe both beams, unless --second-beam or --second-target is given.

    \b
    Examples:
      pdfevo luminosity CT18NNLO MSHT20nnlo_as118 --channel gg qqbar --plot luminosity.pdf
      pdfevo luminosity MSTW2008LO --second-target antiproton --sqrt-s 1960 --channel qqbar
    """  # noqa: D301
    other = options["second_beam"]
    check_destinations([*sources, other] if other else sources, options)
    masses = chosen_points(options["mass"], options["mass_range"], "--mass", spanning_scales)
    sets: list[Any]
    if other or options["second_target"]:
        sets, labels = load_beams(sources, options)
    else:
        sets, labels = load_sources(sources, options)
    channels, energy = options["channel"] or ["gg"], options["sqrt_s"]
    table = curves.luminosities(
        sets, channels, masses, sqrt_s=energy, labels=labels, cl=options["cl"]
    )
    write_or_print(table, options, every_row=bool(options["mass"]))


@click.command(cls=FigureCommand, short_help="Momentum fractions against Q.")
@sources_argument
@flavour_option("all")
@shared.together(q_options, figure_options, band_options, input_options)
def momentum(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the momentum fractions of each SOURCE against Q.

    Sources are as for plot.

    \b
    Example:
      pdfevo momentum MSTW2008LO --plot momentum.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    q2 = chosen_q2(options)
    sets, labels = load_sources(sources, options)
    flavour = options["flavour"] or "all"
    table = curves.momentum_fractions(sets, flavour, q2=q2, labels=labels, cl=options["cl"])
    write_or_print(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command(cls=FigureCommand, short_help="The strong coupling against Q.")
@click.argument("sources", metavar="[SET]...", nargs=-1)
@shared.together(q_options, figure_options, band_options, theory_options)
def alphas(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw alpha_s of each SET against Q.

    The options of a theory add one more curve, and start from the first set's theory.

    \b
    Examples:
      pdfevo alphas CT18NNLO MSHT20nnlo_as118 --plot alphas.pdf
      pdfevo alphas --order NNLO --alphas 0.118 --masses 1.4 4.75 --q 2 10 1000
    """  # noqa: D301
    check_destinations(sources, options)
    q2, inputs = chosen_q2(options), [identify_input(name) for name in sources]
    if tables := [one.name for one in inputs if one.is_table]:
        raise InputError(f"{tables[0]} is a table, which has no α_s; give its theory instead.")
    if not inputs and not changes_theory(options):
        raise InputError(
            "There is no coupling to show; give a set, or a theory such as "
            "'--order NLO --alphas 0.118 --masses 1.4 4.75'."
        )
    bands = not options["no_bands"]
    sets: list[Any] = [
        load_with_members(one, lambda grid: bands and varies_parameters(grid)) for one in inputs
    ]
    if changes_theory(options):
        own, name = (sets[0].theory, sets[0].name) if sets else (None, "the command")
        sets.append(chosen_theory(own, options, name))
    table = curves.alphas(sets, q2=q2, labels=options["label"] or None, cl=options["cl"])
    write_or_print(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command("scale-variation", cls=FigureCommand, short_help="The band from varying mu_r.")
@sources_argument
@shared.scale_options("", "The scales to reach", several=True)
@flavour_option("g")
@shared.list_option(
    "--factors", each=Number(), metavar="K", help="The factors on mu_r^2.  [default: 0.5 2]"
)
@shared.together(x_options, figure_options, input_options)
def scale_variation(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw each SOURCE evolved to a scale, with the band from varying mu_r on the way.

    The input is held fixed at --from-q, or else at its lowest scale. Sources are as for plot.

    \b
    Example:
      pdfevo scale-variation MSTW2008LO --from-q 2 --q 100 --plot band.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    x, q2 = chosen_x(options), scale(options, "", required=True)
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
    write_or_print(table, options, every_row=bool(options["x"]))


@click.command(cls=FigureCommand, short_help="The band from varying alpha_s or a quark mass.")
@sources_argument
@shared.scale_options("", "The scales to reach", several=True)
@flavour_option("g")
@click.option(
    "--vary",
    type=click.Choice(list(PARAMETERS)),
    default="alphas",
    show_default=True,
    help="What to vary: alpha_s(M_Z), or the charm, bottom or top mass.",
)
@click.option(
    "--by", type=Number(), help="The shift up and down.  [default: 0.001; 0.1, 0.25 or 1 GeV]"
)
@shared.list_option(
    "--values", each=Number(), metavar="V", help="Use these values instead of a shift."
)
@shared.together(x_options, figure_options, input_options)
def variation(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw each SOURCE evolved to a scale, with the band from varying alpha_s or a mass.

    The input is held fixed at --from-q, or else at its lowest scale. When a mass varies,
    alpha_s(M_Z) is held fixed too. Sources are as for plot.

    \b
    Examples:
      pdfevo variation MSTW2008LO --q 100 --vary alphas --by 0.002 --plot alphas.pdf
      pdfevo variation MSTW2008LO --q 100 --vary mc --values 1.3 1.5 --flavour c
    """  # noqa: D301
    check_destinations(sources, options)
    x, q2 = chosen_x(options), scale(options, "", required=True)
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
    write_or_print(table, options, every_row=bool(options["x"]))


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

    It draws the near-delta inversion, the devolved MSTW2008LO gluon, the kernels, the error from
    each form of the kernels, and the accuracy against the starting scale. Each is written as a PDF,
    a PNG and a CSV, and their names are printed.

    \b
    Example:
      pdfevo paper --output figures
    """  # noqa: D301
    with progress("Reproducing the paper") as step:
        paths = write_paper_figures(output, step)
    for path in paths:
        say(str(path))
