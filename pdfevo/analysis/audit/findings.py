"""What an audit finds: patterns among the deviations, and checks of α_s and of the sum rules.

Three patterns are recognised in any set: a heavy quark whose fragmentation function is a separate
input at its threshold, noise from knot to knot, and values that stop falling with Q² (a "floor").
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pdfevo.analysis.audit.closure import SIGMAS
from pdfevo.analysis.comparison import runs
from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import FRAGMENTATION
from pdfevo.grids.alphas import table_deviation
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.closure_test import percent
from pdfevo.grids.theory.metadata import REFERENCE_KEYS
from pdfevo.grids.theory.thresholds import unstored_quarks
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame, Series

# Lower limits find weaker patterns, but risk naming one where there is none.
_FEWEST_TURNS = 3  # Noise must change direction this many times within a few knots.
_FEWEST_FLAT_SCALES = 4  # A floor must last for this many scales,
_FLAT_WITHIN = 0.1  # staying within this fraction of its last value,
_TRUE_FALL = 3.0  # while the evolved value falls by this factor.
_OWN_INPUT = 0.25  # A larger median deviation at its threshold gives a quark an input of its own.
_NEAR_THRESHOLD = 2.0  # Within this factor in Q² of a threshold, a wrong mass is suggested.
_UNCHECKED_SHARE = 0.05  # If more of the values have errors above the tolerance, that is reported.

_FROM_PARTONS = "evolution of the partons"  # The `source` of the α_s that is fitted.
_EXACT = 1e-6  # In a set that pdfevo wrote, all statements of α_s must agree this well.
_NUDGE = 1e-3  # The relative step in α_s for the finite difference in that fit.
_FIT_SCALES = 4  # The fit uses this many scales, each of which costs an evolution,
_FIT_X = (1e-3, 0.5)  # and this range of x.

_QUADRATURE = np.polynomial.legendre.leggauss(4)  # For each interval between knots in ln x.
_PROTON = 2212
_SUM_TOLERANCE = 1e-2  # A sum rule that is violated by more than this is remarked on.
_NUCLEAR_U = (0.9, 1.8)  # The number of u_v per nucleon, from the neutron's 1 to helium-3's 5/3.


class Finding(NamedTuple):
    """One thing that an audit found.

    Attributes
    ----------
    kind : str
        These kinds fail the audit: "input", for a heavy quark with a separate input at its
        threshold; "jitter", for noise from knot to knot; "floor", for values that stop falling
        with Q²; "deviation", for any other difference from the evolution; and "alphas", for
        values of α_s that disagree. Two kinds are only remarks: "sum rule", for a sum that is
        off by over 1%, and "resolution", for values whose errors are too large for the tolerance.
    text : str
        A description of the problem, with its place and its size.
    fails : bool
        Whether the finding fails the audit, or is only a remark.
    """

    kind: str
    text: str
    fails: bool


def value_findings(table: DataFrame, theory: Theory, tolerance: float) -> Iterator[Finding]:
    """Report the recognised patterns among the deviations, and then any that remain."""
    for quark in own_inputs(table, theory):
        yield Finding(
            "input",
            f"The {quark} quark has a distribution at its threshold that no evolution from "
            "below can give, and which feeds the other partons. Start above that threshold.",
            True,
        )
        table = table[~table.flavour.isin([quark, f"{quark}bar"])]
    over = table[table.deviation > tolerance]
    if not over.empty:
        floor, floor_from = _floor(table, tolerance) or ("", 1.0)
        for low, high, worst in _noisy_ranges(table[table.x < floor_from], tolerance):
            yield Finding(
                "jitter",
                f"The grid values are noisy at {_span('x', low, high)}: they scatter about the "
                f"set's evolution by up to {percent(worst.deviation)}, in {_place(worst)}. "
                "Devolution amplifies such noise, so check the error of a result in that range.",
                True,
            )
            over = over[~over.x.between(low, high)]
        if floor:
            yield Finding("floor", floor, True)
        over = over[over.x < floor_from]
        yield from _other_deviations(table, over, theory)

    unchecked = table[SIGMAS * table.error > tolerance * table["size"]]
    if len(unchecked) > _UNCHECKED_SHARE * len(table):
        yield Finding(
            "resolution",
            f"At {len(unchecked) / len(table):.0%} of the values, the set is too sparse, noisy or "
            "rounded for a test at this tolerance; only larger faults show there. Use a larger "
            "tolerance, or a set with more knots and digits.",
            False,
        )


def own_inputs(table: DataFrame, theory: Theory) -> list[str]:
    """The heavy quarks whose fragmentation functions are a separate input at their threshold.

    Such a quark already differs widely from the evolved one at the first scale where it is active.
    """
    if theory.kind != FRAGMENTATION:
        return []
    quarks = []
    for nf in range(table.nf.min() + 1, table.nf.max() + 1):
        rows = table[(table.flavour == QUARKS[nf - 1]) & (table.nf >= nf)]
        if rows[rows.q2 == rows.q2.min()].deviation.median() > _OWN_INPUT:
            quarks.append(QUARKS[nf - 1])
    return quarks


def _noisy_ranges(table: DataFrame, tolerance: float) -> Iterator[tuple[float, float, Any]]:
    """Yield each range of x in which the difference zigzags, with its worst row."""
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
    """Describe any values that stop falling with Q² as they should, and give their lowest x."""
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
        f"The values have a spurious floor at x ≥ {low:.4g}: "
        f"x{flavour}({x:.4g}) stays at {level:.2g} from "
        f"Q² = {since:.4g} GeV² up, while evolution takes it down to {evolved:.1g}. "
        f"It affects {', '.join(affected.flavour.unique())}. Do not rely on the stored values "
        "there; evolve them from a low scale instead.",
        low,
    )


def _other_deviations(table: DataFrame, over: DataFrame, theory: Theory) -> Iterator[Finding]:
    if over.empty:
        return
    worst = _worst(over)
    text = (
        f"{len(over)} of {len(table)} values deviate from the set's own evolution, within "
        f"{_span('x', over.x.min(), over.x.max())} and {_span('Q²', over.q2.min(), over.q2.max())} "
        f"GeV², typically by {percent(over.deviation.median())} and at most by "
        f"{percent(worst.deviation)} in {_place(worst)}."
    )
    for nf, mass2 in theory.thresholds.items():
        quark = QUARKS[nf - 1]
        near = abs(math.log(worst.q2 / mass2)) < math.log(_NEAR_THRESHOLD)
        if near and worst.flavour in (quark, f"{quark}bar"):
            text += f" That is near the threshold at {mass2**0.5:g} GeV, where a wrong mass shows."
    text += (
        " Check that the theory is the one that made the set. If it is, expect differences of "
        "this size between the stored values and evolved ones."
    )
    yield Finding("deviation", text, True)


def _worst(rows: DataFrame) -> Any:
    return rows.iloc[int(rows.deviation.argmax())]


def _span(name: str, low: float, high: float) -> str:
    return f"{name} = {low:.4g}" if low == high else f"{low:.4g} ≤ {name} ≤ {high:.4g}"


def _place(row: Any) -> str:
    return f"{row.flavour} at x = {row.x:.4g}, Q² = {row.q2:.4g} GeV²"


def alphas_checks(grid: Grid, start: Partons, table: DataFrame) -> DataFrame:
    """Compare the Theory's α_s with each value of α_s that a set states or implies.

    The sources are the set's metadata, its table of α_s, and a fit to the evolution of its partons.
    The table of α_s is compared at the scale where it differs most from the Theory.
    """
    import pandas as pd

    theory, info = start.theory, grid.info
    z2 = _number(info.get("MZ"), Z_MASS) ** 2
    rows = []
    if stated := _number(info.get("AlphaS_MZ"), 0.0):
        rows.append(("AlphaS_MZ", z2, stated, theory.alphasQ2(z2)))
    if written_by_pdfevo(grid):
        alphas, q, nf = (float(info[key]) for key in REFERENCE_KEYS)
        rows.append((REFERENCE_KEYS[0], q * q, alphas, _nearest_side(theory, q * q, alphas, nf)))
    if knots := _table_within_range(grid):
        scales, values = zip(*knots, strict=True)
        q2 = table_deviation(theory, scales, values)[1]
        sides = [(value, _nearest_side(theory, q2, value)) for at, value in knots if at == q2]
        rows.append(("table", q2, *max(sides, key=lambda side: abs(side[0] / side[1] - 1))))
    if (shift := _implied_shift(start, table, z2)) is not None:
        rows.append((_FROM_PARTONS, z2, theory.alphasQ2(z2) * (1 + shift), theory.alphasQ2(z2)))
    checks = pd.DataFrame(rows, columns=["source", "q2", "stated", "theory"])
    return checks.assign(rel_diff=checks.stated / checks.theory - 1)


def alphas_findings(
    checks: DataFrame, tolerance: float, *, exact: bool, values_fail: bool
) -> Iterator[Finding]:
    """Report each row of `alphas_checks` whose α_s contradicts the Theory."""
    row: Any
    for row in checks.itertuples():
        off = abs(row.rel_diff)
        if row.source == _FROM_PARTONS:
            if values_fail and off > tolerance:
                text = f"The partons evolve more as if α_s(M_Z) were {row.stated:.4f}"
                text += f" than the Theory's {row.theory:.4f}. Audit again with that value."
                yield Finding("alphas", text, True)
        elif off > (min(_EXACT, tolerance) if exact else tolerance):
            text = (
                f"The set's {row.source} has α_s = {row.stated:.7g} at Q² = {row.q2:.6g} GeV², "
                f"but the Theory has {row.theory:.7g}, a difference of {percent(off)}."
            )
            if exact:
                text += " They agreed when pdfevo wrote the set, so α_s or a mass has been edited."
            text += " Check α_s, its order and the quark masses in the set's metadata."
            yield Finding("alphas", text, True)


def written_by_pdfevo(grid: Grid) -> bool:
    """Whether pdfevo wrote the set, in which case all its values of α_s come from one Theory."""
    return all(_number(grid.info.get(key), 0.0) for key in REFERENCE_KEYS)


def _number(value: object, default: float) -> float:
    try:
        return float(value) or default  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return default


def _table_within_range(grid: Grid) -> list[tuple[float, float]]:
    if not grid.couplings:
        return []
    low, high = grid.q2_range
    knots = zip(grid.couplings[0].q2, grid.couplings[0].values, strict=True)
    return [knot for knot in knots if low * (1 - ROUNDING) <= knot[0] <= high * (1 + ROUNDING)]


def _nearest_side(theory: Theory, q2: float, stated: float, nf: float | None = None) -> float:
    """The Theory's α_s with `nf` flavours, or else on the side of a threshold nearer `stated`."""
    scale = q2 / theory.mur2_over_muf2
    sides = {theory.nf_at(q2=scale * factor) for factor in (0.999, 1.001)}
    if nf in theory.scheme.nf_range:
        sides = {int(nf or 0)}
    return float(min((theory.alphasQ2(q2, n) for n in sides), key=lambda a: abs(a - stated)))


def _implied_shift(start: Partons, table: DataFrame, z2: float) -> float | None:
    """The relative change of α_s(M_Z) that best explains how the light partons evolve.

    The fit is linearised about the Theory's α_s, so a large change is only a rough estimate.
    """
    theory = start.theory
    rows = table[table.flavour.isin(["g", "u", "d"]) & table.x.between(*_FIT_X)]
    groups = [group for (q2, _), group in rows.groupby(["q2", "nf"]) if q2 != start.q2]
    if not groups:
        return None
    # The reference scale stays, since an expanded α_s depends on it.
    weaker = theory.replace(alphas=theory.alphas * (1 - _NUDGE))
    nudge = 1 - weaker.alphasQ2(z2) / theory.alphasQ2(z2)
    slopes, residuals = [], []
    for place in np.unique(np.linspace(0, len(groups) - 1, _FIT_SCALES + 1)[1:].astype(int)):
        group = groups[place]
        other = evolve(start, q2=group.q2.iloc[0], nf=group.nf.iloc[0], theory=weaker)
        for flavour, own in group.groupby("flavour"):
            spread = np.hypot(own.error, _NUDGE * own["size"])
            slopes += list((own.xf - other.xf(str(flavour), own.x.to_numpy())) / nudge / spread)
            residuals += list((own.published - own.xf) / spread)
    weight = float(np.dot(slopes, slopes))
    return float(np.dot(slopes, residuals)) / weight if weight else None


def sum_rules(grid: Grid, kind: str) -> DataFrame:
    """Integrate the sum rules for this kind of distribution at each scale, over the set's x."""
    import pandas as pd

    low = max(block.x[0] for block in grid.subgrids)
    high = min(block.x[-1] for block in grid.subgrids)
    edges = np.log(grid.x[(grid.x >= low) & (grid.x <= high)])
    nodes, weights = _QUADRATURE
    half = np.diff(edges)[:, None] / 2
    x, widths = np.exp(edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def number(flavour: int | str) -> FloatArray:
        return np.ravel(grid.xfxQ2(flavour, x, grid.q2[:, None]) @ widths)

    def momentum(flavour: int | str) -> FloatArray:
        return np.ravel(grid.xfxQ2(flavour, x, grid.q2[:, None]) @ (x * widths))

    if kind == "polarised":
        u, d, s = map(number, ("u+", "d+", "s+"))
        sums = {"a3": u - d, "a8": u + d - 2 * s, "singlet": number("singlet"), "g": number("g")}
    elif kind == "transversity":
        u, d = number("u_v"), number("d_v")
        sums = {"u_v": u, "d_v": d, "g_T": u - d}
    elif kind == "fragmentation":
        sums = {name: momentum(name) for name in ("g", "u", "d", "s")}
    else:
        sums = {"momentum": np.sum([momentum(pid) for pid in grid.pids], axis=0)}
        sums |= {name: number(name) for name in ("u_v", "d_v", "s_v")}
    return pd.DataFrame({"q2": grid.q2} | sums)


def sum_rule_findings(sums: DataFrame, grid: Grid, theory: Theory) -> Iterator[Finding]:
    """Remark on violated sum rules. They do not fail a set, which may cover too little of x."""
    # An active quark that the set leaves out takes its momentum with it.
    sums = sums[sums.q2 <= min(unstored_quarks(grid, theory).values(), default=np.inf)]
    if theory.kind == "fragmentation":
        for name in sums.columns[1:]:
            if sums[name].max() > 1 + _SUM_TOLERANCE:
                yield _remark(sums, f"{name} momentum", sums[name], "above 1")
    elif theory.kind == "unpolarised":
        for name, value in _expected(sums, grid.info.get("Particle")).items():
            found = sums[name.split(" + ")].sum(axis=1)
            if (found - value).abs().max() > _SUM_TOLERANCE * max(value, 1):
                yield _remark(sums, name, found, f"not {value}", value)


def _expected(sums: DataFrame, particle: object) -> dict[str, int]:
    if particle != _PROTON:
        return {"momentum": 1}
    # Sets of a whole nucleus often keep the proton's id. Its neutrons turn some u into d.
    u, d = sums.u_v.iloc[0], sums.d_v.iloc[0]
    if _NUCLEAR_U[0] < u < _NUCLEAR_U[1] and d > 3 - _NUCLEAR_U[1]:
        return {"momentum": 1, "u_v + d_v": 3, "s_v": 0}
    return {"momentum": 1, "u_v": 2, "d_v": 1, "s_v": 0}


def _remark(sums: DataFrame, name: str, found: Series, fault: str, value: float = 0) -> Finding:
    worst = int((found - value).abs().argmax())
    return Finding(
        "sum rule",
        f"Over the set's range of x, the {name} sum is {found.iloc[worst]:.4f} at "
        f"Q² = {sums.q2.iloc[worst]:.6g} GeV², {fault}. Part of a sum can lie outside that "
        "range; if that part is too small to explain this, check the set's normalisation.",
        False,
    )
