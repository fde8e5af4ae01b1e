"""The full report of an audit: its tables, its findings and its verdict."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.audit import findings
from pdfevo.analysis.audit.closure import closure_table, lowest_partons
from pdfevo.analysis.audit.findings import Finding
from pdfevo.arguments import Progress, positive_number
from pdfevo.grids.grid import Grid
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_TOLERANCE = 1e-3

_EDGES = (1e-4, 1e-2, 0.5, 0.8)  # The boundaries of the regions of x in the summary.
REGIONS = (
    f"x < {_EDGES[0]:g}",
    *(f"{low:g} to {high:g}" for low, high in pairwise(_EDGES)),
    f"x > {_EDGES[-1]:g}",
)


@dataclass(frozen=True, eq=False, repr=False)
class AuditReport:
    """The result of `audit_report`. Printing it shows the verdict and the findings.

    Attributes
    ----------
    name : str
        The set's name.
    theory : Theory
        The theory with which the set was evolved.
    tolerance : float
        The largest deviation that passes.
    table : pandas.DataFrame
        The comparison at every knot, as `audit` returns it.
    summary : pandas.DataFrame
        For each ``flavour`` and ``region`` of x, the number of ``knots``, their ``median`` and
        ``largest`` deviation, and the ``x`` and ``q2`` of the largest.
    sum_rules : pandas.DataFrame
        The ``momentum`` and the numbers ``u_v``, ``d_v`` and ``s_v`` at each ``q2``, over the
        set's range of x. For helicity the columns are the axial charges ``a3`` and ``a8``, and
        the first moments ``singlet`` and ``g``. For transversity they are the tensor charges
        ``u_v``, ``d_v`` and ``g_T`` = u_v - d_v. For fragmentation they are the fractions of
        momentum that ``g``, ``u``, ``d`` and ``s`` give to the hadron.
    alphas : pandas.DataFrame
        For each ``source`` of α_s in the set, the ``q2`` at which the ``stated`` value is furthest
        from the ``theory``, and their ``rel_diff``. The source "evolution of the partons" is the
        α_s(M_Z) that best fits how the stored partons change with Q².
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
        """Whether the partons, and every value of α_s in the set, are within the tolerance."""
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
        that pdfevo wrote, the stated values of α_s must also agree to 1e-6.

    Returns
    -------
    AuditReport
    """
    tolerance = positive_number(tolerance, "tolerance")
    start = lowest_partons(grid, theory)
    table = closure_table(grid, start, progress)
    sums = findings.sum_rules(grid, start.theory.kind)
    alphas = findings.alphas_checks(grid, start, table)
    exact = findings.written_by_pdfevo(grid) and start.theory == grid.theory
    # A missing input of a heavy quark could be mistaken for a different α_s.
    has_own_inputs = findings.own_inputs(table, start.theory)
    values_fail = bool(table.deviation.max() > tolerance) and not has_own_inputs
    found = (
        *findings.value_findings(table, start.theory, tolerance),
        *findings.alphas_findings(alphas, tolerance, exact=exact, values_fail=values_fail),
        *findings.sum_rule_findings(sums, grid, start.theory),
    )
    return AuditReport(
        grid.name, start.theory, tolerance, table, _summary(table), sums, alphas, found
    )


def _summary(table: DataFrame) -> DataFrame:
    """The median and the largest deviation of each flavour in each region of x."""
    import pandas as pd

    codes = np.searchsorted(_EDGES, table.x, "right") - (table.x == _EDGES[-1])
    keys = [pd.factorize(table.flavour)[0], codes]
    groups = table.deviation.groupby(keys)
    worst = table.loc[groups.idxmax()]
    return pd.DataFrame(
        {
            "flavour": worst.flavour.to_numpy(),
            "region": [REGIONS[code] for _, code in groups.size().index],
            "knots": groups.size().to_numpy(),
            "median": groups.median().to_numpy(),
            "largest": worst.deviation.to_numpy(),
            "x": worst.x.to_numpy(),
            "q2": worst.q2.to_numpy(),
        }
    )
