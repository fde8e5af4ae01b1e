"""The commands that examine a set: ``info``, ``lookup`` and ``audit``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.audit.report import DEFAULT_TOLERANCE, REGIONS, AuditReport, audit_report
from pdfevo.analysis.comparison import has_band, origin_columns, set_band
from pdfevo.analysis.plotting.audit import audit_figure
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.inputs import (
    check_cl,
    grid_title,
    load_only_set,
    member_option,
    set_theory,
    target_option,
    target_text,
    with_target,
)
from pdfevo.cli.options import FLAVOUR_COUNT, FlavourName, ListCommand, Number, scale
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import (
    note,
    number,
    printable,
    progress,
    say,
    say_band_note,
    say_frame,
    say_prose,
    say_table,
)
from pdfevo.cli.theory import theory_options, theory_text
from pdfevo.errors import InputError
from pdfevo.formats.search import (
    BUNDLED,
    available_sets,
    describe_members,
    search_path,
)
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.closure_test import (
    CLOSURE_QUANTILE,
    CLOSURE_X_RANGE,
    ClosureResult,
    percent,
)
from pdfevo.grids.theory.report import describe
from pdfevo.qcd.flavours import PHOTON, PIDS, flavour_name

if TYPE_CHECKING:
    from pandas import DataFrame

_SUM_RULE_ROWS = 4
_CREDITS = {"Description": "SetDesc", "Authors": "Authors", "Reference": "Reference"}
_ROUND_X = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9)
_FORMS = {"x": ".10g", "xf": ".6e", "member": ".0f", "alphas": ".6f"}


@click.command(cls=ListCommand, short_help="Describe a set, or list the installed ones.")
@click.argument("source", metavar="[SET]", required=False)
@member_option(
    "Read these members. Give a number, a list, a range such as 0-10, or 'all', which checks "
    "that every one is there.  [default: 0]"
)
def info(source: str | None, **options: Any) -> None:
    """Describe SET: its theory, flavours, members and knots. With no SET, list those installed.

    The knots are the values of x and Q at which a set stores its PDFs. The line 'Found' lists what
    the stored values show of the theory beyond the metadata. The line 'Fit' gives a closure test,
    which evolves the set and compares the result with its stored values. The list of installed sets
    ends with the folders that were searched.

    \b
    Example:
      pdfevo info MSTW2008LO
    """  # noqa: D301
    if source is None:
        _list_sets()
        return
    for label, text in _facts(load_only_set(source, options)):
        say_prose(printable(text), f"{label:<13}")


def _list_sets() -> None:
    say("Sets:")
    for name in available_sets():
        say(f"  {name} (comes with pdfevo)" if name == BUNDLED else f"  {printable(name)}")
    say("Searched:")
    for folder in search_path():
        say(f"  {folder}")


def _facts(grid: Grid) -> Iterator[tuple[str, object]]:
    """The label and the text of each line that ``info`` prints."""
    yield "Set", grid.name
    for label, key in _CREDITS.items():
        if printable(grid.info.get(key) or ""):
            yield label, grid.info[key]
    yield "Kind", grid.kind
    total = grid.info.get("NumMembers", len(grid.members))
    rule = [grid.error_type] if grid.error_type and total > 1 else []
    if rule and "ErrorConfLevel" in grid.info:
        rule.append(f"{grid.info['ErrorConfLevel']:.4g}% confidence")
    yield "Members", ", ".join([str(total), *rule]) + f"; read {describe_members(grid.members)}"
    if grid.theory is None:
        yield "Theory", f"unknown, because {grid.couplings[0].fault}"
    else:
        yield "Theory", theory_text(grid.theory)
        yield from _theory_facts(grid)
    yield "Flavours", " ".join(map(_pid_name, grid.pids))
    yield "x", f"{grid.x.size} knots from {grid.x[0]:.7g} to {grid.x[-1]:.7g}"
    for index, block in enumerate(grid.subgrids):
        low, high = block.q2[[0, -1]]
        text = f"{block.q2.size} knots from {low:.7g} to {high:.7g} GeV² "
        text += f"(Q from {low**0.5:.6g} to {high**0.5:.6g} GeV)"
        if block.nf:
            text += f", nf = {block.nf}"
        yield "" if index else "Q^2", text
    if grid.digits:
        yield "Precision", f"{grid.digits} significant digits"


def _theory_facts(grid: Grid) -> Iterator[tuple[str, str]]:
    """The lines on the closure test, which compares a set with its own evolution."""
    inferred = grid.inferred
    yield "Found", "; ".join(inferred.found) or "nothing beyond the metadata"
    fits = [_closure_text(closure) for closure in inferred.closures]
    fits = fits or ["the values could not be checked against their evolution"]
    if inferred.alphas_deviation is not None:
        fits.append(f"the α_s table to {inferred.alphas_deviation:.1e}")
    for index, text in enumerate(fits):
        yield "" if index else "Fit", text
    if others := sum(coupling.theory != grid.theory for coupling in grid.couplings):
        yield "Variations", f"{others} of the members read have their own α_s or masses"


def _closure_text(closure: ClosureResult) -> str:
    low, high = CLOSURE_X_RANGE
    text = (
        f"evolved from Q = {closure.from_q2**0.5:.5g} GeV, for {low:g} ≤ x ≤ {high:g}, "
        f"{CLOSURE_QUANTILE:.0%} of the values agree to {percent(closure.size)}, and all to "
        f"{percent(closure.largest)}"
    )
    if closure.discrepancies:
        text += f". These flavours differ: {describe(closure.discrepancies)}"
    return text


class _FlavourOrId(FlavourName):
    """A flavour or any whole number, since a set can store ids that are not partons."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if re.fullmatch(r"-?[1-9]\d{0,8}", value, re.ASCII):
            return _pid_name(int(value))
        return super().convert(value, param, ctx)


@click.command(cls=ListCommand, short_help="Print a set's own values, with no evolution.")
@click.argument("source", metavar="SET")
@shared.scale_options(
    "", "Look the values up at these scales", "This or --q is required.", several=True
)
@shared.flavour_option(
    "Show these flavours. Give ids; names such as g, u, ubar, u_v, c+ or singlet; or all.  "
    "[default: g]",
    _FlavourOrId(),
)
@shared.x_option(
    "Look the values up at these momentum fractions.  [default: round values from 1e-5 to 0.9]"
)
@click.option(
    "--nf",
    type=FLAVOUR_COUNT,
    metavar="NF",
    help="Choose the side of a heavy-quark threshold by its number of active flavours. Exactly "
    "at a threshold, the default is the larger number.",
)
@member_option(
    "Read these members of the set. Give a number, a list, a range such as 0-10, or 'all', which "
    "gives the PDF uncertainty.  [default: 0]"
)
@shared.cl_option()
@target_option()
@shared.csv_option
def lookup(source: str, **options: Any) -> None:
    """Print xf and alpha_s of SET, interpolated as its own library does.

    Nothing is evolved or extrapolated. Lists take spaces or commas.

    \b
    Example:
      pdfevo lookup MSTW2008LO --q 10 100 --flavour g u_v --x 0.01 0.1
    """  # noqa: D301
    import pandas as pd

    scales = scale(options, "", required=True)
    cl = shared.chosen_cl(options)
    check_outputs(source, options["output"], None)
    grid = with_target(load_only_set(source, options), options["target"])
    check_cl(options, grid)

    low, high = grid.x_range
    x = np.array(options["x"] or [each for each in _ROUND_X if low <= each <= high] or [low])
    names = shared.expand_all(options["flavour"] or ["g"], list(map(_pid_name, grid.pids)))
    tables = [_lookup_table(grid, names, x, q2, options["nf"], cl) for q2 in scales]
    table = pd.concat(tables, ignore_index=True)
    if options["output"]:
        table = table.assign(**origin_columns(grid.kind, grid.theory, grid.q2_range[0]))
    if write_results(table, options["output"], None, None):
        _print_lookup(grid, tables, cl, target_text(options["target"]))


def _pid_name(pid: int) -> str:
    return flavour_name(pid) if pid in (*PIDS, PHOTON) else str(pid)


def _lookup_table(
    grid: Grid, names: list[str], x: FloatArray, q2: float, nf: int | None, cl: float
) -> DataFrame:
    """The table that ``lookup`` prints, with one row for each flavour and x.

    If the members give a PDF uncertainty, it is added as columns. Otherwise each member has its own
    rows.
    """
    import pandas as pd

    xf = grid.xfxQ2(names, x, q2, nf=nf).reshape(len(grid.members), -1)
    columns: dict[str, Any] = {"flavour": np.repeat(names, x.size), "x": np.tile(x, len(names))}
    alphas = _alphas(grid, q2) if nf is None else np.full(len(xf), np.nan)
    if has_band(grid):
        band = set_band(grid, xf, cl)
        columns |= {"xf": band.central, "pdf_minus": band.minus, "pdf_plus": band.plus}
        alphas = alphas[:1]
    else:
        columns = {key: np.tile(column, len(xf)) for key, column in columns.items()}
        columns["xf"] = xf.ravel()
        if len(xf) > 1:
            columns["member"] = np.repeat(grid.members, xf.shape[1])
    side = {} if nf is None else {"nf": nf}
    return pd.DataFrame({"q2": q2, **columns, **side, "alphas": np.repeat(alphas, xf.shape[1])})


def _alphas(grid: Grid, q2: float) -> FloatArray:
    """Each member's α_s, or NaN if the set has none at `q2`, so that the look-up can go on."""
    try:
        return np.ravel(grid.alphasQ2(q2))
    except InputError:
        return np.full(len(grid.members), np.nan)


def _print_lookup(grid: Grid, tables: list[DataFrame], cl: float, target: str) -> None:
    say(grid_title(grid) + target)
    if has_band(grid):
        say_band_note(cl)
    for table in tables:
        q2, distinct = table.q2[0], table.alphas.dropna().unique()
        heading = f"\nAt Q² = {q2:.10g} GeV² (Q = {q2**0.5:.6g} GeV)"
        if "nf" in table:
            heading += f", nf = {table.nf[0]}"
        if distinct.size == 1:
            heading += f", α_s = {distinct[0]:.6f}"
        say(heading)
        hidden = ["q2", "nf"] if distinct.size > 1 else ["q2", "nf", "alphas"]
        say_frame(table.drop(columns=hidden, errors="ignore"), _FORMS)


@click.command(cls=ListCommand, short_help="Check a set against its own evolution.")
@click.argument("source", metavar="SET")
@click.option(
    "--tolerance",
    type=Number(),
    is_flag=False,
    flag_value=DEFAULT_TOLERANCE,
    help="Exit with status 1 if any relative deviation is larger. Without this option, "
    f"findings are judged at {DEFAULT_TOLERANCE:g} and the status is 0.",
)
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write the comparison at every stored value of x and Q to this CSV file.",
)
@click.option(
    "--plot",
    metavar="FILE",
    help="Draw a heat map of the deviations in this file, whose name ends in .pdf, .png, .svg or "
    ".jpg.",
)
@click.option(
    "--flavour",
    "--flavor",
    "flavour",
    type=FlavourName(),
    metavar="F",
    help="Show this parton in the heat map.  [default: the one that deviates most at each point]",
)
@member_option("Check this member of the set.  [default: 0]", metavar="N")
@theory_options
@click.pass_context
def audit(ctx: click.Context, source: str, **options: Any) -> None:
    """Evolve SET from its lowest scale with its own theory, and compare with every stored value.

    It prints the deviations by flavour and region, the sum rules, a check of alpha_s, and what
    it finds wrong. With --tolerance, a script can use the exit status to reject a faulty set.

    \b
    Examples:
      pdfevo audit MSTW2008LO --plot map.pdf
      pdfevo audit sets/MySet --tolerance 1e-3
    """  # noqa: D301
    output, plot, tolerance = options["output"], options["plot"], options["tolerance"]
    flavour = None if options["flavour"] == "all" else options["flavour"]
    if flavour and not plot:
        raise InputError("--flavour chooses the parton of the heat map; add --plot FILE")
    check_outputs(source, output, plot)
    grid = load_only_set(source, options)
    theory = set_theory(grid, options)
    with progress("Evolving") as step:
        report = audit_report(
            grid, tolerance=tolerance or DEFAULT_TOLERANCE, theory=theory, progress=step
        )
    figure = audit_figure(report.table, printable(grid.name), flavour) if plot else None
    if write_results(report.table, output, figure, plot):
        _print_audit(report, grid.members[0])
        _print_findings(report)
    if tolerance is not None and not report.passed:
        note(f"{printable(grid.name)} fails the audit at a tolerance of {tolerance:g}")
        ctx.exit(1)


def _print_audit(report: AuditReport, member: int) -> None:
    table = report.table
    say(f"{printable(report.name)}, member {member}, evolved from Q² = {table.q2.min():.7g} GeV²")
    say(f"Theory: {theory_text(report.theory)}")

    say("\nRelative deviation by flavour and region of x: largest (median)")
    regions = [region for region in REGIONS if region in set(report.summary.region)]
    cells = {
        (flavour, region): f"{largest:.1e} ({median:.0e})"
        for flavour, region, _, median, largest, *_ in report.summary.itertuples(index=False)
    }
    rows = ([name, *(cells[name, region] for region in regions)] for name in table.flavour.unique())
    say_table(["flavour", *regions], rows, labels=1)

    say(f"\nSum rules over x ≥ {table.x.min():g}")
    sums = report.sum_rules
    sums = sums.iloc[np.unique(np.linspace(0, len(sums) - 1, _SUM_RULE_ROWS).astype(int))]
    rows = ([f"{q2:.6g}", *(number(v, "z.5f") for v in rest)] for q2, *rest in sums.to_numpy())
    say_table(list(sums.columns), rows)

    say("\nα_s, where each source is furthest from the Theory")
    rows = (
        [source, *map(number, values, (".6g", ".7f", ".7f", "+.1e"))]
        for source, *values in report.alphas.itertuples(index=False)
    )
    say_table(list(report.alphas.columns), rows, labels=1)


def _print_findings(report: AuditReport) -> None:
    say("\nFindings" if report.findings else "\nNo findings")
    for finding in report.findings:
        say_prose(finding.text, "  fault:  " if finding.fails else "  remark: ")
    say(f"\n{printable(repr(report).splitlines()[0])}")
