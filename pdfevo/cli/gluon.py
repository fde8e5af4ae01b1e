"""The command ``gluon``."""

from __future__ import annotations

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.curves.sources import set_label
from pdfevo.analysis.figures.gluon import gluon_figure
from pdfevo.analysis.figures.labels import chosen_labels
from pdfevo.analysis.measured_gluon import FITTED_X, MEASURED, measured_gluon
from pdfevo.arguments import momentum_fractions
from pdfevo.cli import options as shared
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.source import load_only_set, member_option
from pdfevo.cli.terminal import number, printable, say, say_table
from pdfevo.cli.theory import theory_text
from pdfevo.errors import InputError
from pdfevo.evolution.sampling import SMALLEST_X
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_ORDERS = ("LO", "NLO", "NNLO")
_X = (1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, FITTED_X)
_MASSES = (1.47, 4.5)


@click.command(cls=shared.Command, short_help="The gluon and F_L from the measured F2.")
@click.argument("sets", nargs=-1)
@shared.scale_options("", "The scale")
@shared.list_option("--x", each=shared.Number(), metavar="X", help="[default: 1e-5 to 0.1]")
@shared.list_option(
    "--order",
    each=click.Choice(_ORDERS, case_sensitive=False),
    metavar="LO|NLO|NNLO",
    help="[default: all three]",
)
@click.option(
    "--alphas", type=shared.Number(), default=0.118, help="alpha_s(M_Z).  [default: 0.118]"
)
@shared.list_option(
    "--masses",
    each=shared.Number(infinite=True),
    metavar="M",
    help="Charm, bottom and top masses in GeV.  [default: 1.47 4.5]",
)
@click.option(
    "--nonsinglet",
    default="MSTW2008LO",
    metavar="SET|none",
    help="The set whose quarks give the non-singlet part of F2.  [default: MSTW2008LO]",
)
@member_option("'all' adds the PDF uncertainty of the SETS.  [default: 0]")
@click.option("--output", "-o", metavar="FILE", help="Write a CSV; - is standard output.")
@click.option("--plot", metavar="FILE", help="Draw a figure: .pdf, .png, .svg or .jpg.")
def gluon(sets: tuple[str, ...], **options: Any) -> None:
    """Solve the proton's measured F2 for the gluon and F_L, and print them beside any SETS.

    F2 is the fit of Block, Durand and Ha to HERA, which is built in. All quarks are massless.
    The results have no error from the measurement.

    \b
    Examples:
      pdfevo gluon --q2 10
      pdfevo gluon MSTW2008LO --q2 100 --order LO NLO --plot gluon.pdf
    """  # noqa: D301
    q2, plot = shared.scale(options, "", required=True), options["plot"]
    x = momentum_fractions(options["x"] or _X, SMALLEST_X)
    for source in (options["nonsinglet"], *sets):
        check_outputs(source, options["output"], plot)
    masses = options["masses"] or _MASSES
    theories = [
        Theory(order, alphas=options["alphas"], alphas_q=Z_MASS, masses=masses)
        for order in dict.fromkeys(options["order"] or _ORDERS)
    ]
    grids = [load_only_set(name, options) for name in dict.fromkeys(sets)]
    if any(len(grid.members) > 1 for grid in grids) and options["member"] != ["all"]:
        raise InputError("--member takes one number here, or 'all'")
    quarks = None if options["nonsinglet"].lower() == "none" else options["nonsinglet"]
    nonsinglet = load_only_set(quarks, {}).at(q2=q2) if quarks else None

    named = list(zip(chosen_labels(None, list(map(set_label, grids))), grids, strict=True))
    compute = partial(measured_gluon, q2, theories=theories, nonsinglet=nonsinglet, grids=named)
    table, figure = compute(x), None
    if plot:
        low, high = (x.min(), x.max()) if x.min() < x.max() else (_X[0], _X[-1])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the table has given them
            figure = gluon_figure(compute(np.geomspace(low, high, 200)))
    if write_results(table, options["output"], figure, plot):
        say(f"From the measured F2 (Block, Durand and Ha), at Q² = {q2:.10g} GeV²")
        say(f"Theory: {theory_text(theories[0]).partition(', ')[2]}")
        say(f"Non-singlet part: {printable(quarks) if quarks else 'left out'}")
        for name, title in {"xg": "x g(x)", "fl": "F_L, which is zero at LO"}.items():
            say(f"\n{title}")
            _print(table, name, len(x))


def _print(table: DataFrame, name: str, count: int) -> None:
    """A column for each order and each set."""
    columns = {"x": [number(x, ".10g") for x in table.x[:count]]}
    for first in range(0, len(table), count):
        rows = table[first : first + count]
        source, order = rows.source.iloc[0], rows.order.iloc[0]
        heading = order if source == MEASURED else printable(source)
        for suffix in ("", "_minus", "_plus"):
            if name + suffix in rows and (not suffix or rows[name + suffix].notna().any()):
                form = "#.2g" if suffix else "#.5g"
                columns[heading + suffix] = [number(each, form) for each in rows[name + suffix]]
    say_table(list(columns), zip(*columns.values(), strict=True))
