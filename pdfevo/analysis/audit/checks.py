"""The audit's small tables: the summary by region, and α_s."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.grids.alphas import table_deviation
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.metadata import REFERENCE_KEYS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_EDGES = (1e-4, 1e-2, 0.5, 0.8)
REGIONS = (
    f"x < {_EDGES[0]:g}",
    *(f"{low:g} to {high:g}" for low, high in pairwise(_EDGES)),
    f"x > {_EDGES[-1]:g}",
)

FROM_PARTONS = "evolution of the partons"

_NUDGE = 1e-3
_FIT_SCALES = 4
_FIT_X = (1e-3, 0.5)


def summary(table: DataFrame) -> DataFrame:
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


def alphas_checks(grid: Grid, start: Partons, table: DataFrame) -> DataFrame:
    """Each statement of α_s in a set, at the scale where it is furthest from the Theory."""
    import pandas as pd

    theory, info = start.theory, grid.info
    z2 = _number(info.get("MZ"), Z_MASS) ** 2
    rows = []
    if stated := _number(info.get("AlphaS_MZ"), 0.0):
        rows.append(("AlphaS_MZ", z2, stated, theory.alphasQ2(z2)))
    if is_exact(grid):
        alphas, q, nf = (float(info[key]) for key in REFERENCE_KEYS)
        rows.append((REFERENCE_KEYS[0], q * q, alphas, _nearest_side(theory, q * q, alphas, nf)))
    if knots := _table_within_range(grid):
        scales, values = zip(*knots, strict=True)
        q2 = table_deviation(theory, scales, values)[1]
        sides = [(value, _nearest_side(theory, q2, value)) for at, value in knots if at == q2]
        rows.append(("table", q2, *max(sides, key=lambda side: abs(side[0] / side[1] - 1))))
    if (shift := _implied_shift(start, table, z2)) is not None:
        rows.append((FROM_PARTONS, z2, theory.alphasQ2(z2) * (1 + shift), theory.alphasQ2(z2)))
    checks = pd.DataFrame(rows, columns=["source", "q2", "stated", "theory"])
    return checks.assign(rel_diff=checks.stated / checks.theory - 1)


def is_exact(grid: Grid) -> bool:
    """Whether pdfevo wrote the set's α_s from one Theory, so that all of it must agree."""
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
    """The Theory's α_s, on whichever side of a threshold is meant."""
    scale = q2 / theory.mur2_over_muf2
    sides = {theory.nf_at(q2=scale * factor) for factor in (0.999, 1.001)}
    if nf in theory.scheme.nf_range:
        sides = {int(nf or 0)}
    return float(min((theory.alphasQ2(q2, n) for n in sides), key=lambda a: abs(a - stated)))


def _implied_shift(start: Partons, table: DataFrame, z2: float) -> float | None:
    """The relative change of α_s(M_Z) that best explains how the light partons evolve.

    It is one step of least squares from the Theory, so it is only rough when it is large.
    """
    theory = start.theory
    rows = table[table.flavour.isin(["g", "u", "d"]) & table.x.between(*_FIT_X)]
    groups = [group for (q2, _), group in rows.groupby(["q2", "nf"]) if q2 != start.q2]
    if not groups:
        return None
    # The reference scale stays, since an expanded α_s depends on it.
    weaker = theory.replace(alphas=theory.alphas * (1 - _NUDGE))
    nudge = 1 - weaker.alphasQ2(z2) / theory.alphasQ2(z2)
    slopes, misses = [], []
    for place in np.unique(np.linspace(0, len(groups) - 1, _FIT_SCALES + 1)[1:].astype(int)):
        group = groups[place]
        other = evolve(start, q2=group.q2.iloc[0], nf=group.nf.iloc[0], theory=weaker)
        for flavour, own in group.groupby("flavour"):
            spread = np.hypot(own.error, _NUDGE * own["size"])
            slopes += list((own.xf - other.xf(str(flavour), own.x.to_numpy())) / nudge / spread)
            misses += list((own.published - own.xf) / spread)
    weight = float(np.dot(slopes, slopes))
    return float(np.dot(slopes, misses)) / weight if weight else None
