"""The commands ``evolve`` and ``devolve``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.comparison import compare, warn_where_unreliable
from pdfevo.analysis.plotting.comparison import comparison_figure
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    LoadedInput,
    check_cl,
    fit_options,
    grid_title,
    identify_input,
    load_input,
    member_option,
    start_options,
    table_options,
)
from pdfevo.cli.options import FLAVOUR_COUNT, ListCommand, Options, scale
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import progress, say, say_band_note, say_frame
from pdfevo.cli.theory import theory_options, theory_text
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import devolve as devolve_partons
from pdfevo.evolution.evolve import evolve as evolve_partons
from pdfevo.evolution.partons import Partons
from pdfevo.formats.search import describe_members as ranges
from pdfevo.qcd.flavours import GLUON, PHOTON, QUARKS, flavour_name

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMS = {"x": ".10g", "xf": ".6e", "error": ".1e", "published": ".6e", "rel_diff": "+.2e"}
_FORMS["member"] = ".0f"

_options = shared.together(
    click.argument("source"),
    start_options,
    shared.scale_options("to-", "The scales to reach", several=True),
    shared.list_option(
        "--to-nf",
        each=FLAVOUR_COUNT,
        metavar="NF",
        help="Active flavours there: one number, or one for each scale.",
    ),
    shared.flavour_option(
        "PDG ids, or names such as g, u, ubar, u_v, c+, singlet; or all.  [default: g]"
    ),
    shared.x_option("[default: about twenty of the set's knots]"),
    shared.csv_option,
    shared.plot_option,
    member_option("Members of an error set; 'all' adds its PDF uncertainty.  [default: 0]"),
    shared.cl_option(),
    shared.method_option,
    fit_options,
    theory_options,
    table_options,
)


@click.command(cls=ListCommand, short_help="Carry a set or a table to other scales.")
@_options
def evolve(source: str, **options: Any) -> None:
    """Carry SOURCE to other scales, up or down, and print it beside the published values.

    SOURCE is a set's name, folder, file or .tar.gz, or your own table: a column x, then xf for
    each flavour. A table needs a theory. Lists take spaces or commas. The column 'error' is the
    numerical error at one sigma, not the PDF uncertainty.

    \b
    Examples:
      pdfevo evolve MSTW2008LO --from-q2 5 --to-q 10 100 --flavour g u_v --x 0.01 0.1
      pdfevo evolve mine.csv --from-q2 2 --to-q2 1e4 --order NLO --alphas 0.118 --masses 1.4 4.75
    """  # noqa: D301
    _run(evolve_partons, source, options)


@click.command(cls=ListCommand, short_help="Carry a set or a table down in scale.")
@_options
def devolve(source: str, **options: Any) -> None:
    """Carry SOURCE down in scale, and print it beside the published values.

    SOURCE is a set's name, folder, file or .tar.gz, or your own table: a column x, then xf for
    each flavour. A table needs a theory. Lists take spaces or commas. Devolution amplifies the
    noise of its input, and the column 'error' says by how much; it is not the PDF uncertainty.

    \b
    Examples:
      pdfevo devolve MSTW2008LO --from-q2 5 --to-q2 1.96
      pdfevo devolve MSTW2008LO --from-q2 20 --to-q2 1.96 --flavour g -2 --plot gluon.pdf
    """  # noqa: D301
    _run(devolve_partons, source, options)


def _run(evolver: Callable[..., list[Partons]], name: str, options: Options) -> None:
    scales, counts = _targets(options)
    cl = shared.chosen_cl(options)
    check_outputs(name, options["output"], options["plot"])
    source = load_input(identify_input(name), options)
    grid = None if source.is_table else source.grid
    check_cl(options, grid)

    with progress("Evolving") as report:
        start = source.start(options)
        results = evolver(start, q2=scales, nf=counts, method=options["method"])
        names = _flavours(options["flavour"], results)
        table = compare(results, grid, flavour=names, x=options["x"], cl=cl, progress=report)
    plot = options["plot"]
    figure = comparison_figure(results, grid, names, options["x"], cl) if plot else None
    if write_results(table, options["output"], figure, plot):
        _print(source, start, results, table, cl)
    for result in results:
        warn_where_unreliable(result, names, table.x.unique())


def _targets(options: Options) -> tuple[list[float], list[int] | None]:
    """The final scales and their nf. A single scale or nf is repeated to match the other list."""
    scales, counts = scale(options, "to-", required=True), options["to_nf"]
    if counts is None:
        return scales, None
    if 1 not in (len(scales), len(counts)) and len(scales) != len(counts):
        raise InputError(f"--to-nf needs one number, or one for each of the {len(scales)} scales")
    size = max(len(scales), len(counts))
    return scales * (size // len(scales)), counts * (size // len(counts))


def _flavours(asked: list[str] | None, results: list[Partons]) -> list[str]:
    """The flavours to show, where "all" means every parton that the results contain."""
    theory = results[0].theory
    active = [group.nf for one in results for group in one.history.groups(one.theory, one.nf)]
    frozen = [QUARKS.index(quark) + 1 for result in results for quark in result.frozen]
    pids = [GLUON] if theory.dynamics.has_gluon else []
    for quark in range(1, max(active + frozen) + 1):
        pids += [quark, -quark]
    if theory.qed:
        pids.append(PHOTON)
    every = list(map(flavour_name, pids))
    return shared.expand_all(asked or ["g" if theory.dynamics.has_gluon else "u"], every)


def _print(
    source: LoadedInput, start: Partons, results: list[Partons], table: DataFrame, cl: float
) -> None:
    grid = source.grid
    say(f"{grid_title(grid)}, from Q² = {start.q2:.10g} GeV² (nf = {start.nf})")
    say(f"Theory: {theory_text(start.theory)}")
    for places, theory, _ in start.history.variants[1:]:
        say(f"  but for {ranges([grid.members[place] for place in places])}: {theory_text(theory)}")
    if not source.is_table and grid.theory not in (None, start.theory):
        say(f"Published with: {theory_text(grid.theory or start.theory)}")
    if "pdf_plus" in table:
        say_band_note(cl)

    size = len(table) // len(results)
    for index, result in enumerate(results):
        rows = table.iloc[index * size : (index + 1) * size]
        rows = rows.drop(columns=["q2", "nf", "kind", "anchor_q2"], errors="ignore")
        if rows.published.isna().all():
            rows = rows.filter(regex="^(?!published|rel_diff)")
        say(f"\nAt Q² = {result.q2:.10g} GeV² (nf = {result.nf})")
        for quark in result.frozen:
            momentum = np.ravel(result.moment(f"{quark}+", whole=False))[0]
            say(f"Left over and frozen: {quark}+, with a momentum fraction of {momentum:.3e}")
        say_frame(rows, _FORMS)
