"""The commands that evolve a set or a table: ``evolve``, ``devolve`` and ``export``."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.comparison import compare, default_x, warn_where_unreliable
from pdfevo.analysis.plotting.comparison import comparison_figure
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    LoadedInput,
    NamedInput,
    check_cl,
    fit_options,
    grid_title,
    identify_input,
    load_input,
    load_set,
    member_option,
    set_theory,
    start_options,
    table_options,
    target_option,
    target_text,
    with_target,
)
from pdfevo.cli.options import FLAVOUR_COUNT, ListCommand, Options, scale
from pdfevo.cli.outputs import (
    RESULT_COLUMNS,
    check_not_the_input_set,
    check_outputs,
    check_writable,
    write_results,
)
from pdfevo.cli.terminal import note, printable, progress, say, say_band_note, say_frame
from pdfevo.cli.theory import changes_theory, theory_options, theory_text
from pdfevo.errors import InputError, SetNotFoundError, warn
from pdfevo.evolution.evolve import devolve as devolve_partons
from pdfevo.evolution.evolve import evolve as evolve_partons
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.propagation import has_stated_errors
from pdfevo.files import as_path
from pdfevo.formats.lhapdf.sets import check_set_destination
from pdfevo.formats.search import describe_members
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import picks_one_member
from pdfevo.grids.tabulating.extension import extend
from pdfevo.grids.tabulating.tabulate import requested_scales, tabulate
from pdfevo.grids.theory.closure_test import CLOSURE_TOLERANCE
from pdfevo.grids.theory.thresholds import interpolated_jump
from pdfevo.qcd.flavours import GLUON, PHOTON, QUARKS, flavour_name

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMS = {"x": ".10g", "xf": ".6e", "error": ".1e", "published": ".6e", "rel_diff": "+.2e"}
_FORMS["member"] = ".0f"

_options = shared.together(
    click.argument("source"),
    start_options,
    shared.scale_options(
        "to-", "Evolve to these scales", "This or --to-q is required.", several=True
    ),
    shared.list_option(
        "--to-nf",
        each=FLAVOUR_COUNT,
        metavar="NF",
        help="End with this number of active flavours; give one number, or one for each scale. "
        "By default the thresholds set it, and exactly at a threshold it is the larger number.",
    ),
    shared.flavour_option(
        "Show these flavours. Give PDG ids; names such as g, u, ubar, u_v, c+ or singlet; or "
        "all.  [default: g]"
    ),
    shared.x_option(
        "Show the results at these momentum fractions.  [default: about twenty of the input's "
        "own values of x, up to 0.9]"
    ),
    shared.csv_option,
    shared.plot_option,
    member_option(
        "Evolve these members of the set. Give a number, a list, a range such as 0-10, or 'all', "
        "which adds the PDF uncertainty.  [default: 0]"
    ),
    shared.cl_option(),
    target_option(),
    shared.method_option,
    fit_options,
    theory_options,
    table_options,
)


@click.command(
    cls=ListCommand, epilog=RESULT_COLUMNS, short_help="Evolve a set or a table to other scales."
)
@_options
def evolve(source: str, **options: Any) -> None:
    """Evolve SOURCE to other scales, up or down, and print it beside the published values.

    SOURCE is a set's name, folder, file or .tar.gz, or your own table: a column x, then xf for
    each flavour. A table needs a theory. Lists take spaces or commas. The column 'error' is the
    numerical error at one sigma, not the PDF uncertainty.

    \b
    Examples:
      pdfevo evolve MSTW2008LO --from-q2 5 --to-q 10 100 --flavour g u_v --x 0.01 0.1
      pdfevo evolve mine.csv --from-q2 2 --to-q2 1e4 --order NLO --alphas 0.118 --masses 1.4 4.75
    """  # noqa: D301
    _run(evolve_partons, source, options)


@click.command(
    cls=ListCommand, epilog=RESULT_COLUMNS, short_help="Evolve a set or a table down in scale."
)
@_options
def devolve(source: str, **options: Any) -> None:
    """Evolve SOURCE down in scale, and print it beside the published values. It refuses to go up.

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
    grid = None if source.is_table else with_target(source.grid, options["target"])
    check_cl(options, grid)

    with progress("Evolving") as report:
        start = source.start(options)
        results = evolver(start, q2=scales, nf=counts, method=options["method"])
        names = _flavours(options["flavour"], results)
        table = compare(results, grid, flavour=names, x=options["x"], cl=cl, progress=report)
    plot = options["plot"]
    figure = comparison_figure(results, grid, names, options["x"], cl) if plot else None
    if write_results(table, options["output"], figure, plot):
        _print(source, start, results, table, cl, target_text(options["target"]))
    for result in results:
        if grid is not None:
            _note_interpolated_jump(grid, result.q2, table)
        warn_where_unreliable(result, names, table.x.unique())


def _note_interpolated_jump(grid: Grid, q2: float, table: DataFrame) -> None:
    """Print a note if the set's interpolation across a threshold explains a large ``rel_diff``.

    That column holds the relative difference between the evolved and the published values.
    """
    largest = table.rel_diff[table.q2 == q2].abs().max()
    if grid.theory is None or not largest > CLOSURE_TOLERANCE:
        return
    if nf := interpolated_jump(grid, grid.theory, q2):
        below, above = grid.q2[grid.q2 < q2][-1] ** 0.5, grid.q2[grid.q2 > q2][0] ** 0.5
        note(
            f"At Q = {q2**0.5:.6g} GeV, rel_diff reaches {largest:.3g}. The published values "
            f"there are interpolated across the {flavour_name(nf)} threshold at "
            f"{grid.theory.thresholds[nf] ** 0.5:.6g} GeV, where {grid.theory.order} partons "
            "jump, whereas pdfevo keeps the two sides apart. To compare without interpolation, "
            f"choose a knot of the set, such as Q = {below:.9g} or {above:.9g} GeV."
        )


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
    active = [group.nf for one in results for group in one.member_groups()]
    frozen = [QUARKS.index(quark) + 1 for result in results for quark in result.frozen]
    pids = [GLUON] if theory.dynamics.has_gluon else []
    for quark in range(1, max(active + frozen) + 1):
        pids += [quark, -quark]
    if theory.qed:
        pids.append(PHOTON)
    every = list(map(flavour_name, pids))
    return shared.expand_all(asked or ["g" if theory.dynamics.has_gluon else "u"], every)


def _print(
    source: LoadedInput,
    start: Partons,
    results: list[Partons],
    table: DataFrame,
    cl: float,
    target: str,
) -> None:
    grid = source.grid
    say(f"{grid_title(grid)}{target}, from Q² = {start.q2:.10g} GeV² (nf = {start.nf})")
    say(f"Theory: {theory_text(start.theory)}")
    for places, theory, _ in start.member_groups()[1:]:
        members = describe_members([grid.members[place] for place in places])
        say(f"  but for {members}: {theory_text(theory)}")
    if not source.is_table and grid.theory not in (None, start.theory):
        say(f"Published with: {theory_text(grid.theory or start.theory)}")
    if has_stated_errors(start.history):
        say("The column error includes the table's own errors, evolved with their correlations.")
    if "pdf_plus" in table:
        say_band_note(cl)

    size = len(table) // len(results)
    for index, result in enumerate(results):
        rows = table.iloc[index * size : (index + 1) * size]
        rows = rows.drop(
            columns=["q2", "nf", "kind", "anchor_q2", "devolved_from_nf"], errors="ignore"
        )
        if rows.published.isna().all():
            rows = rows.filter(regex="^(?!published|rel_diff)")
        say(f"\nAt Q² = {result.q2:.10g} GeV² (nf = {result.nf})")
        for quark in result.frozen:
            momentum = np.ravel(result.moment(f"{quark}+", whole=False))[0]
            say(
                f"Left over and frozen: {quark}+, with a momentum fraction of {momentum:.3e}. "
                "This quark is below its threshold here, so what remains of it does not evolve."
            )
        say_frame(rows, _FORMS)


@click.command(cls=ListCommand, short_help="Write an LHAPDF6 set.")
@click.argument("source")
@click.argument("folder", required=False)
@click.option(
    "--output",
    "-o",
    metavar="FOLDER",
    help="Write the set to this folder, as another way to give FOLDER.",
)
@click.option(
    "--overwrite",
    is_flag=True,
    help="Replace a set that is already in FOLDER. The input is never replaced.",
)
@shared.scale_options(
    "min-", "Begin the new set at this scale", "The default is the input's lowest scale."
)
@shared.scale_options(
    "max-",
    "End the new set at this scale",
    "The default is a set's highest scale, or 1e10 for a table.",
)
@shared.scale_options(
    "", "Store the values at these scales", "They replace --min-q2 and --max-q2.", several=True
)
@shared.x_option("Store the values at these momentum fractions. By default a set keeps its own.")
@member_option(
    "Write these members. Give a number, a list, a range such as 0-10, or 'all'. By default all "
    "are written, unless SOURCE names one; an incomplete set gives member 0 and a warning."
)
@click.option(
    "--drop-frozen",
    is_flag=True,
    help="Set a heavy quark to zero below its threshold. By default, what devolution leaves "
    "of it there is kept, and does not evolve.",
)
@click.option(
    "--replicas",
    type=click.IntRange(2, 9999),
    metavar="N",
    help="Turn a Hessian set into this many Monte Carlo replicas.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    help="Seed the random numbers of the replicas. By default the seed is new, and the set's "
    "description records it.",
)
@click.option(
    "--asymmetric",
    is_flag=True,
    help="Keep the asymmetry of the Hessian errors in the replicas, whose mean then differs from "
    "the best fit. By default the errors are symmetrised.",
)
@click.option("--description", help="Write this text as SetDesc in the set's .info file.")
@click.option("--authors", help="Write this text as Authors in the set's .info file.")
@click.option("--reference", help="Write this text as Reference in the set's .info file.")
@start_options
@target_option()
@shared.method_option
@fit_options
@theory_options
@table_options
def export(source: str, folder: str | None, **options: Any) -> None:
    """Write SOURCE, a set or your own table, as an LHAPDF6 set in FOLDER.

    A set keeps its own values and its knots, which are the x and Q at which it stores them. It is
    extended by evolution to any range that you give. With a starting scale, --x or a theory option,
    it is evolved afresh instead, by default from its lowest scale and over its own range.
    The last part of FOLDER is the new set's name.

    \b
    Examples:
      pdfevo export MSTW2008LO sets/Converted
      pdfevo export MSTW2008LO sets/Extended --min-q2 0.8
      pdfevo export MSTW2008LO sets/Weaker --from-q2 1 --alphas 0.130
      pdfevo export mine.csv sets/Mine --from-q2 2 --order NLO --alphas 0.118 --masses 1.4 4.75
    """  # noqa: D301
    if (folder is None) == (options["output"] is None):
        raise InputError("give one folder to write, as in 'pdfevo export MSTW2008LO sets/MySet'")
    destination = as_path(folder or options["output"] or "")
    check_not_the_input_set(source, destination)
    check_set_destination(str(destination), overwrite=options["overwrite"])
    check_writable(destination)

    if not options["replicas"] and (options["seed"] is not None or options["asymmetric"]):
        raise InputError("--seed and --asymmetric apply to replicas. Add --replicas N.")

    grid = _new_grid(identify_input(source), options)
    if options["replicas"]:
        symmetrise = not options["asymmetric"]
        grid = grid.to_replicas(options["replicas"], seed=options["seed"], symmetrise=symmetrise)
    texts = {key: options[key] for key in ("description", "authors", "reference")}
    with progress("Writing members") as report:
        path = grid.write_lhapdf(destination, options["overwrite"], progress=report, **texts)
    count, (low, high) = len(grid.members), grid.q2_range
    members = "members" if count > 1 else "member"
    note(
        f"Wrote {count} {members}, for {grid.x[0]:g} ≤ x ≤ {grid.x[-1]:g} "
        f"and {low:g} ≤ Q² ≤ {high:g} GeV²"
    )
    say(str(path))


def _new_grid(source: NamedInput, options: Options) -> Grid:
    """The grid to write: the input as it is, extended in Q², or evolved afresh."""
    knots, low, high = (scale(options, prefix) for prefix in ("", "min-", "max-"))
    if knots and (low or high):
        raise InputError("give either the knots (--q2) or their range (--min-q2, --max-q2)")
    settings = {"method": options["method"], "keep_frozen": not options["drop_frozen"]}
    if source.is_table:
        return _evolved(load_input(source, options), knots, (low, high), settings, options)

    grid = _load_members(source, options)
    asked = scale(options, "from-") or options["from_nf"] or options["x"]
    if asked or changes_theory(options):
        ends = (low, high) if knots else (low or grid.q2_range[0], high or grid.q2_range[1])
        loaded = LoadedInput(grid, set_theory(grid, options), is_table=False)
        return _evolved(loaded, knots, ends, settings, options)
    if options["noise"] is not None or options["no_smooth"]:
        raise InputError("--noise and --no-smooth apply to evolving afresh; add --from-q2")
    if not (knots or low or high) and grid.theory is not None:
        return with_target(grid, options["target"])
    if grid.theory is None and (knots or low or high or not grid.couplings[0].q2):
        set_theory(grid, options)  # raises an error that names the missing options
    scales, low, high = requested_scales(q2=knots, q2_range=(low, high))
    with progress("Evolving members") as report:
        wider, start = extend(grid, scales, low, high, None, settings | {"progress": report})
    if start is not None:
        _warn_of_noise(start, wider)
    return with_target(wider, options["target"])


def _warn_of_noise(start: Partons, grid: Grid) -> None:
    """Warn where devolution has made the numerical errors large, as a set cannot store them."""
    if grid.q2_range[0] < start.q2:
        lowest = evolve_partons(start, q2=grid.q2_range[0], nf=grid.subgrids[0].nf)
        warn_where_unreliable(lowest, ("g", "singlet"), default_x([lowest], grid))


def _load_members(source: NamedInput, options: Options) -> Grid:
    """Load the members asked for. By default that is all, or member 0 if some are missing."""
    if options["member"] or picks_one_member(source.name):
        return load_set(source, options)
    try:
        grid = load_set(source, options | {"member": ["all"]})
    except SetNotFoundError as error:
        grid = load_set(source, options)
        if grid.info.get("NumMembers", 1) > 1:
            warn(("only member 0 is written, since ", *error.parts))
    return grid.replace(stacked=len(grid.members) > 1)


def _evolved(
    source: LoadedInput,
    knots: list[float] | None,
    ends: tuple[Any, Any],
    settings: dict[str, Any],
    options: Options,
) -> Grid:
    like = None if source.is_table else source.grid
    with progress("Evolving members") as report:
        start = source.start(options, default_q2=source.grid.q2_range[0])
        grid = tabulate(
            start, q2=knots, q2_range=ends, x=options["x"], like=like, progress=report, **settings
        )
    _warn_of_noise(start, grid)
    if has_stated_errors(start.history):
        note("The set holds the central values alone, without the errors of the table")
    varied = len(start.member_groups()) > 1
    others = ", and each other member with its own α_s and masses" if varied else ""
    note(
        f"Evolved {printable(source.grid.name)} from Q² = {start.q2:g} GeV² (nf = {start.nf}) "
        f"at {theory_text(start.theory)}{others}"
    )
    return grid
