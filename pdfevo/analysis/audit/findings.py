"""What an audit's tables show, in words. Nothing here knows any particular set."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pdfevo.analysis.audit.checks import FROM_PARTONS
from pdfevo.analysis.audit.table import SIGMAS
from pdfevo.analysis.comparison import runs
from pdfevo.formats.metadata import FRAGMENTATION
from pdfevo.grids.theory.closure_test import percent
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_EXACT = 1e-6
_FEWEST_TURNS = 3
_FEWEST_FLAT_SCALES = 4
_FLAT_WITHIN = 0.1
_TRUE_FALL = 3.0
_NEAR_THRESHOLD = 2.0  # a factor in Q²
_UNCHECKED_SHARE = 0.05
_OWN_INPUT = 0.25


class Finding(NamedTuple):
    """One thing that an audit found.

    Attributes
    ----------
    kind : str
        "input", "jitter", "floor", "deviation", "alphas", "sum rule" or "resolution".
    text : str
        What, where and how much.
    fails : bool
        Whether it fails the audit, or is only a remark.
    """

    kind: str
    text: str
    fails: bool


def value_findings(table: DataFrame, theory: Theory, tolerance: float) -> Iterator[Finding]:
    """Name the patterns among the deviations, and then describe whatever else is there."""
    for quark in own_inputs(table, theory):
        yield Finding(
            "input",
            f"The {quark} quark has an input of its own at its threshold, which no evolution from "
            "below can give, and which feeds the other partons. Start above that threshold.",
            True,
        )
        table = table[~table.flavour.isin([quark, f"{quark}bar"])]
    over = table[table.deviation > tolerance]
    if not over.empty:
        floor, floor_from = _floor(table, tolerance) or ("", 1.0)
        for low, high, worst in _jitter(table[table.x < floor_from], tolerance):
            yield Finding(
                "jitter",
                f"Knot-to-knot jitter at {_span('x', low, high)}: the set zigzags about its "
                f"evolution, and is off by up to {percent(worst.deviation)} in {_place(worst)}.",
                True,
            )
            over = over[~over.x.between(low, high)]
        if floor:
            yield Finding("floor", floor, True)
        over = over[over.x < floor_from]
        yield from _remainder(table, over, theory)

    unchecked = table[SIGMAS * table.error > tolerance * table["size"]]
    if len(unchecked) > _UNCHECKED_SHARE * len(table):
        yield Finding(
            "resolution",
            f"At {len(unchecked) / len(table):.0%} of the values, the set is too sparse, noisy or "
            "rounded for a test at this tolerance; only larger faults show there.",
            False,
        )


def own_inputs(table: DataFrame, theory: Theory) -> list[str]:
    """The heavy quarks whose fragmentation functions are far off from the moment they start."""
    quarks = []
    for nf in range(table.nf.min() + 1, table.nf.max() + 1) if theory.kind == FRAGMENTATION else ():
        rows = table[(table.flavour == QUARKS[nf - 1]) & (table.nf >= nf)]
        if rows[rows.q2 == rows.q2.min()].deviation.median() > _OWN_INPUT:
            quarks.append(QUARKS[nf - 1])
    return quarks


def alphas_findings(
    checks: DataFrame, tolerance: float, *, exact: bool, values_fail: bool
) -> Iterator[Finding]:
    """Each statement of α_s that contradicts the Theory."""
    row: Any
    for row in checks.itertuples():
        off = abs(row.rel_diff)
        if row.source == FROM_PARTONS:
            if values_fail and off > tolerance:
                text = f"The partons evolve more as if α_s(M_Z) were {row.stated:.4f}"
                yield Finding("alphas", f"{text} than the Theory's {row.theory:.4f}.", True)
        elif off > (min(_EXACT, tolerance) if exact else tolerance):
            text = (
                f"The set's {row.source} has α_s = {row.stated:.7g} at Q² = {row.q2:.6g} GeV², "
                f"but the Theory has {row.theory:.7g}, a difference of {percent(off)}."
            )
            edited = " As pdfevo wrote them they agreed, so α_s or a mass has been edited."
            yield Finding("alphas", text + edited * exact, True)


def _jitter(table: DataFrame, tolerance: float) -> Iterator[tuple[float, float, Any]]:
    """Ranges of x in which the difference keeps turning round from one knot to the next."""
    if table.empty:
        return
    difference = (table.published - table.xf) / table["size"]
    # The allowance for errors is itself uneven, so a turn must show both with it and without.
    both = table.assign(raw=difference, excess=np.sign(difference) * table.deviation)
    wide = both.pivot_table(["raw", "excess"], ["flavour", "nf", "q2"], "x")
    x = wide["raw"].columns.to_numpy(float)
    steps = np.diff([wide["raw"].to_numpy(), wide["excess"].to_numpy()])
    before, after = steps[..., :-1], steps[..., 1:]
    turns = ((before * after < 0) & (np.abs(after - before) > 2 * tolerance)).all(axis=0)
    # A smooth difference turns too, but not several times within a few knots.
    zigzag = np.zeros(x.size, dtype=bool)
    for row in turns[turns.sum(axis=1) >= _FEWEST_TURNS]:
        for run in runs(row, gap=1):
            if run.size >= _FEWEST_TURNS:
                zigzag[run[0] : run[-1] + 3] = True
    for run in runs(zigzag):
        rows = table[table.x.between(x[run[0]], x[run[-1]])]
        worst = _worst(rows)
        if worst.deviation > tolerance:
            yield x[run[0]], x[run[-1]], worst


def _floor(table: DataFrame, tolerance: float) -> tuple[str, float] | None:
    """Values that stop falling with Q² while their evolution goes on falling; and their least x."""
    top = table[table.q2 == table.q2.max()]
    suspects = top[(top.deviation > tolerance) & (top.published.abs() > 2 * top.xf.abs())]
    found = []
    for (flavour, x), rows in table.merge(suspects[["flavour", "x"]]).groupby(["flavour", "x"]):
        level = rows.published.iloc[-1]
        flat = (rows.published / level - 1).abs()[::-1].cummax()[::-1] < _FLAT_WITHIN
        tail = rows[flat]
        fall = abs(tail.xf.iloc[0]) > _TRUE_FALL * abs(tail.xf.iloc[-1])
        if tail.q2.nunique() >= _FEWEST_FLAT_SCALES and fall:
            found.append((len(tail), x, flavour, level, tail.q2.iloc[0], tail.xf.iloc[-1]))
    if not found:
        return None
    _, x, flavour, level, since, evolved = max(found)
    affected = suspects[suspects.flavour.isin([entry[2] for entry in found])]
    low = float(affected.x.min())
    return (
        f"A spurious floor at x ≥ {low:.4g}: x{flavour}({x:.4g}) stays at {level:.2g} from "
        f"Q² = {since:.4g} GeV² up, while evolution takes it down to {evolved:.1g}. "
        f"It affects {', '.join(affected.flavour.unique())}.",
        low,
    )


def _remainder(table: DataFrame, over: DataFrame, theory: Theory) -> Iterator[Finding]:
    if over.empty:
        return
    worst = _worst(over)
    text = (
        f"{len(over)} of {len(table)} values deviate, within "
        f"{_span('x', over.x.min(), over.x.max())} and {_span('Q²', over.q2.min(), over.q2.max())} "
        f"GeV², typically by {percent(over.deviation.median())} and at most by "
        f"{percent(worst.deviation)} in {_place(worst)}."
    )
    for nf, mass2 in theory.thresholds.items():
        quark = QUARKS[nf - 1]
        near = abs(math.log(worst.q2 / mass2)) < math.log(_NEAR_THRESHOLD)
        if near and worst.flavour in (quark, f"{quark}bar"):
            text += f" That is near the threshold at {mass2**0.5:g} GeV, where a wrong mass shows."
    yield Finding("deviation", text, True)


def _worst(rows: DataFrame) -> Any:
    return rows.iloc[int(rows.deviation.argmax())]


def _span(name: str, low: float, high: float) -> str:
    return f"{name} = {low:.4g}" if low == high else f"{low:.4g} ≤ {name} ≤ {high:.4g}"


def _place(row: Any) -> str:
    return f"{row.flavour} at x = {row.x:.4g}, Q² = {row.q2:.4g} GeV²"
