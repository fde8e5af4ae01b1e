"""The command ``export``."""

from typing import Any

import click

from pdfevo.analysis.comparison import default_x, warn_where_unreliable
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    LoadedInput,
    NamedInput,
    fit_options,
    identify_input,
    load_input,
    load_set,
    member_option,
    set_theory,
    start_options,
    table_options,
)
from pdfevo.cli.options import ListCommand, Options, scale
from pdfevo.cli.outputs import check_not_the_input_set, check_writable
from pdfevo.cli.terminal import note, printable, progress, say
from pdfevo.cli.theory import changes_theory, theory_options, theory_text
from pdfevo.errors import InputError, SetNotFoundError, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.files import as_path
from pdfevo.formats.lhapdf.sets import check_set_destination
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import picks_one_member
from pdfevo.grids.tabulating.extension import extend
from pdfevo.grids.tabulating.tabulate import requested_scales, tabulate


@click.command(cls=ListCommand, short_help="Write an LHAPDF6 set.")
@click.argument("source")
@click.argument("folder", required=False)
@click.option("--output", "-o", metavar="FOLDER", help="Another way to give FOLDER.")
@click.option("--overwrite", is_flag=True, help="Replace a set that is there.")
@shared.scale_options("min-", "The new set's lowest scale")
@shared.scale_options("max-", "Its highest scale")
@shared.scale_options("", "Its knots, in place of a range", several=True)
@shared.x_option("Its knots in x.")
@member_option("The members to write.  [default: all, unless SOURCE names one]")
@click.option(
    "--drop-frozen", is_flag=True, help="Zero what devolution leaves of an inactive heavy quark."
)
@click.option("--description", help="Text for the .info file.")
@click.option("--authors", help="Text for the .info file.")
@click.option("--reference", help="Text for the .info file.")
@start_options
@shared.method_option
@fit_options
@theory_options
@table_options
def export(source: str, folder: str | None, **options: Any) -> None:
    """Write SOURCE, a set or your own table, as an LHAPDF6 set in FOLDER.

    A set keeps its own knots and values, and grows to any range that you give. With a starting
    scale, knots in x or a theory option, it is evolved afresh instead, from its lowest scale by
    default. The last part of FOLDER is the new set's name.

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

    grid = _new_grid(identify_input(source), options)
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
        return grid
    if grid.theory is None and (knots or low or high or not grid.couplings[0].q2):
        set_theory(grid, options)  # raises an error that names the missing options
    scales, low, high = requested_scales(q2=knots, q2_range=(low, high))
    with progress("Evolving members") as report:
        wider, start = extend(grid, scales, low, high, None, settings | {"progress": report})
    if start is not None:
        _warn_of_noise(start, wider)
    return wider


def _warn_of_noise(start: Partons, grid: Grid) -> None:
    """Warn where devolution has made the numerical errors large, as a set cannot store them."""
    if grid.q2_range[0] < start.q2:
        lowest = evolve(start, q2=grid.q2_range[0], nf=grid.subgrids[0].nf)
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
    others = ", and each other member with its own α_s and masses" if start.history.variants else ""
    note(
        f"Evolved {printable(source.grid.name)} from Q² = {start.q2:g} GeV² (nf = {start.nf}) "
        f"at {theory_text(start.theory)}{others}"
    )
    return grid
