"""The commands ``plot``, ``luminosity``, ``momentum``, ``alphas`` and ``scale-variation``."""

from typing import Any

import click
import numpy as np

from pdfevo.analysis import curves
from pdfevo.analysis.comparison import dense_x
from pdfevo.analysis.curves.against_q import varies_parameters
from pdfevo.analysis.curves.luminosity import LHC, channel_pairs
from pdfevo.analysis.curves.table import spanning, with_round_values
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.plot.results import (
    Command,
    check_destinations,
    deliver,
    figure_options,
    points,
    range_option,
)
from pdfevo.cli.plot.sources import open_all, open_set
from pdfevo.cli.source import identify, table_options
from pdfevo.cli.theory import changes_theory, chosen_theory, theory_options
from pdfevo.errors import InputError
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.uncertainty import confidence_level


class _Channel(click.ParamType):
    name = "channel"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            channel_pairs(value)
        except InputError as error:
            self.fail(str(error), param, ctx)
        return value


def _flavour_option(default: str) -> shared.Decorator:
    return shared.list_option(
        *("--flavour", "--flavor", "--flavours", "--flavors", "flavour"),
        each=shared.FlavourName(),
        metavar="F",
        help=f"PDG ids, or names such as g, ubar, u_v, c+, singlet; or all.  [default: {default}]",
    )


_sources = click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
_x_options = shared.together(
    range_option("--x-range", "[default: 1e-5 1]", shared.Number()),
    shared.list_option("--x", each=shared.Number(), metavar="X", help="These points instead."),
)
_q_options = shared.together(
    range_option("--q-range", "In GeV.  [default: the lowest scale to 1000]", shared.Number()),
    shared.scale_options("", "These scales instead", several=True),
)
_band_options = shared.together(
    click.option(
        "--cl",
        type=shared.Number(),
        default=ONE_SIGMA,
        callback=lambda _, __, level: confidence_level(level, "--cl"),
        metavar="PERCENT",
        help="The confidence level of the bands.  [default: 68.27]",
    ),
    click.option("--no-bands", is_flag=True, help="Read only the central member of each set."),
)
_input_options = shared.together(
    shared.scale_options("from-", "The scale of the tables; with none, evolve the sets from it"),
    theory_options,
    table_options,
)


@click.command(cls=Command, short_help="Draw sets and tables, with bands and ratios.")
@_sources
@shared.scale_options("", "The scales", several=True)
@_flavour_option("g")
@shared.together(_x_options, figure_options, _band_options, _input_options)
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
    check_destinations(sources, options)
    x, q2 = _x(options), shared.scale(options, "")
    sets, labels = open_all(sources, options)
    table = curves.distributions(
        sets, options["flavour"], q2=q2, x=x, labels=labels, cl=options["cl"]
    )
    deliver(table, options, every_row=bool(options["x"]))


@click.command(cls=Command, short_help="Parton luminosities against the mass.")
@_sources
@shared.list_option(
    "--channel",
    each=_Channel(),
    metavar="C",
    help="qqbar, qg, qq, or two flavours, as in gg or udbar.  [default: gg]",
)
@click.option("--sqrt-s", type=shared.Number(), default=LHC, help="In GeV.  [default: 13600]")
@range_option("--mass-range", "In GeV.  [default: 10 to half of --sqrt-s]", shared.Number())
@shared.list_option("--mass", each=shared.Number(), metavar="M", help="These masses instead.")
@shared.together(figure_options, _band_options, _input_options)
def luminosity(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the parton luminosity of each SOURCE, in GeV^-2.

    It is (1/s) times the integral of dx/x f(x, M) f(M^2/(s x), M). Sources are as for plot.

    \b
    Example:
      pdfevo luminosity CT18NNLO MSTW2008LO --channel gg qqbar --plot luminosity.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    masses = points(options["mass"], options["mass_range"], "--mass", spanning)
    sets, labels = open_all(sources, options)
    channels, energy = options["channel"] or ["gg"], options["sqrt_s"]
    table = curves.luminosities(
        sets, channels, masses, sqrt_s=energy, labels=labels, cl=options["cl"]
    )
    deliver(table, options, every_row=bool(options["mass"]))


@click.command(cls=Command, short_help="Momentum fractions against Q.")
@_sources
@_flavour_option("all")
@shared.together(_q_options, figure_options, _band_options, _input_options)
def momentum(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw the momentum fractions of each SOURCE against Q.

    Sources are as for plot.

    \b
    Example:
      pdfevo momentum MSTW2008LO --plot momentum.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    q2 = _q2(options)
    sets, labels = open_all(sources, options)
    flavour = options["flavour"] or "all"
    table = curves.momentum_fractions(sets, flavour, q2=q2, labels=labels, cl=options["cl"])
    deliver(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command(cls=Command, short_help="The strong coupling against Q.")
@click.argument("sources", metavar="[SET]...", nargs=-1)
@shared.together(_q_options, figure_options, _band_options, theory_options)
def alphas(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw alpha_s of each SET against Q.

    The options of a theory add one more curve, and start from the first set's theory.

    \b
    Examples:
      pdfevo alphas CT18NNLO MSTW2008LO --plot alphas.pdf
      pdfevo alphas --order NNLO --alphas 0.118 --masses 1.4 4.75 --q 2 10 1000
    """  # noqa: D301
    check_destinations(sources, options)
    q2, inputs = _q2(options), [identify(name) for name in sources]
    for table_name in (one.name for one in inputs if one.is_table):
        raise InputError(f"{table_name} is a table, which has no α_s; give its theory instead")
    if not inputs and not changes_theory(options):
        raise InputError("give a set, or a theory: '--order NLO --alphas 0.118 --masses 1.4 4.75'")
    bands = not options["no_bands"]
    sets: list[Any] = [open_set(one, lambda g: bands and varies_parameters(g)) for one in inputs]
    if changes_theory(options):
        own, name = (sets[0].theory, sets[0].name) if sets else (None, "the command")
        sets.append(chosen_theory(own, options, name))
    table = curves.alphas(sets, q2=q2, labels=options["label"] or None, cl=options["cl"])
    deliver(table, options, every_row=bool(options["q"] or options["q2"]))


@click.command("scale-variation", cls=Command, short_help="The band from varying mu_r.")
@_sources
@shared.scale_options("", "The scales to reach", several=True)
@_flavour_option("g")
@shared.list_option(
    "--factors", each=shared.Number(), metavar="K", help="The factors on mu_r^2.  [default: 0.5 2]"
)
@shared.together(_x_options, figure_options, _input_options)
def scale_variation(sources: tuple[str, ...], **options: Any) -> None:
    """Print or draw each SOURCE evolved to a scale, with the band from varying mu_r on the way.

    The input is held fixed at --from-q, or else at its lowest scale. Sources are as for plot.

    \b
    Example:
      pdfevo scale-variation MSTW2008LO --from-q 2 --q 100 --plot band.pdf
    """  # noqa: D301
    check_destinations(sources, options)
    x, q2 = _x(options), shared.scale(options, "", required=True)
    sets, labels = open_all(sources, options, always_evolved=True)
    table = curves.scale_variation(
        sets,
        options["flavour"],
        q2=q2,
        from_q2=shared.scale(options, "from-"),
        factors=options["factors"] or (0.5, 2.0),
        x=x,
        labels=labels,
    )
    deliver(table, options, every_row=bool(options["x"]))


def _x(options: dict[str, Any]) -> FloatArray | None:
    def fill(low: float, high: float) -> FloatArray:
        if high > 1:
            raise InputError(f"--x-range must end at or below 1, not at {high:g}")
        return with_round_values(dense_x(low, high, 200))

    return points(options["x"], options["x_range"], "--x", fill)


def _q2(options: dict[str, Any]) -> FloatArray | None:
    def fill(low: float, high: float) -> FloatArray:
        return np.square(spanning(low, high))

    return points(shared.scale(options, ""), options["q_range"], "--q", fill)
