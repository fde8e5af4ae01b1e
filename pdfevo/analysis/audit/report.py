"""A whole audit, with its verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from pdfevo.analysis.audit.checks import alphas_checks, is_exact, summary
from pdfevo.analysis.audit.findings import Finding, alphas_findings, own_inputs, value_findings
from pdfevo.analysis.audit.sums import sum_rule_findings, sum_rules
from pdfevo.analysis.audit.table import against_itself, lowest_partons
from pdfevo.arguments import Progress, positive_number
from pdfevo.grids.grid import Grid
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class AuditReport:
    """What `audit_report` gives; printing it shows the verdict and the findings.

    Attributes
    ----------
    name : str
        The set's name.
    theory : Theory
        What it was evolved with.
    tolerance : float
        The largest deviation that passes.
    table : pandas.DataFrame
        Every knot, as from `audit`.
    summary : pandas.DataFrame
        For each ``flavour`` and ``region`` of x, the number of ``knots``, their ``median`` and
        ``largest`` deviation, and the ``x`` and ``q2`` of the largest.
    sum_rules : pandas.DataFrame
        The ``momentum`` and the numbers ``u_v``, ``d_v`` and ``s_v`` at each ``q2``, over the
        set's range of x. For helicity they are the first moments ``a3``, ``a8``, ``singlet`` and
        ``g``; for transversity ``u_v``, ``d_v`` and ``g_T``; and for fragmentation the momentum
        that each of ``g``, ``u``, ``d`` and ``s`` gives to the hadron.
    alphas : pandas.DataFrame
        For each ``source`` of α_s in the set, the ``q2`` at which the ``stated`` value is furthest
        from the ``theory``, and their ``rel_diff``. The last is fitted to the partons' evolution.
    findings : tuple
        Each has a ``kind``, a ``text``, and whether it ``fails`` the audit.
    """

    name: str
    theory: Theory
    tolerance: float
    table: DataFrame
    summary: DataFrame
    sum_rules: DataFrame
    alphas: DataFrame
    findings: tuple[Finding, ...]

    @property
    def passed(self) -> bool:
        """Whether every value, and every statement of α_s, is within the tolerance."""
        return not any(finding.fails for finding in self.findings)

    def __repr__(self) -> str:
        verdict = (
            f"{self.name} {'passes' if self.passed else 'fails'} at a tolerance of "
            f"{self.tolerance:g}; its largest deviation is {self.table.deviation.max():.2g}."
        )
        return "\n".join([verdict, *(f"- {finding.text}" for finding in self.findings)])


def audit_report(
    grid: Grid,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    theory: Theory | None = None,
    progress: Progress | None = None,
) -> AuditReport:
    """Run `audit`, check the sum rules and α_s, and say what is wrong with a set.

    Parameters
    ----------
    grid, theory, progress
        As in `audit`.
    tolerance : float, optional
        The largest deviation, and the largest relative difference in α_s, that passes. In a set
        that pdfevo wrote, the statements of α_s must agree to 1e-6 whatever this is.

    Returns
    -------
    AuditReport
    """
    tolerance = positive_number(tolerance, "tolerance")
    start = lowest_partons(grid, theory)
    table = against_itself(grid, start, progress)
    sums, alphas = sum_rules(grid, start.theory.kind), alphas_checks(grid, start, table)
    exact = is_exact(grid) and start.theory == grid.theory
    # A missing input of a heavy quark would pass for another α_s.
    values_fail = bool(table.deviation.max() > tolerance) and not own_inputs(table, start.theory)
    findings = (
        *value_findings(table, start.theory, tolerance),
        *alphas_findings(alphas, tolerance, exact=exact, values_fail=values_fail),
        *sum_rule_findings(sums, grid, start.theory),
    )
    return AuditReport(
        grid.name, start.theory, tolerance, table, summary(table), sums, alphas, findings
    )
