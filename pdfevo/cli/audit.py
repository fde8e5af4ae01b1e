"""The command ``audit``."""

from typing import Any

import click
import numpy as np

from pdfevo.analysis.audit.checks import REGIONS
from pdfevo.analysis.audit.plot import audit_figure
from pdfevo.analysis.audit.report import DEFAULT_TOLERANCE, AuditReport, audit_report
from pdfevo.cli.inputs import load_only_set, member_option, set_theory
from pdfevo.cli.options import FlavourName, ListCommand, Number
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.terminal import note, number, printable, progress, say, say_prose, say_table
from pdfevo.cli.theory import theory_options, theory_text
from pdfevo.errors import InputError

_SUM_RULE_ROWS = 4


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
@click.option("--output", "-o", metavar="FILE", help="Write every knot to a CSV.")
@click.option("--plot", metavar="FILE", help="Draw the heat map: .pdf, .png, .svg or .jpg.")
@click.option(
    "--flavour",
    "--flavor",
    "flavour",
    type=FlavourName(),
    metavar="F",
    help="The parton of the heat map.  [default: the worst at each knot]",
)
@member_option("The member to check.  [default: 0]", metavar="N")
@theory_options
@click.pass_context
def audit(ctx: click.Context, source: str, **options: Any) -> None:
    """Evolve SET from its lowest scale with its own theory, and compare at every knot.

    It prints the deviations by flavour and region, the sum rules, a check of alpha_s, and what
    it finds wrong. With --tolerance it can guard a release.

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
        _print_tables(report, grid.members[0])
        _print_findings(report)
    if tolerance is not None and not report.passed:
        note(f"{printable(grid.name)} fails the audit at a tolerance of {tolerance:g}")
        ctx.exit(1)


def _print_tables(report: AuditReport, member: int) -> None:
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
