"""The sum rules of each kind of distribution, and the remarks that they give rise to."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.audit.findings import Finding
from pdfevo.arrays import FloatArray
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.thresholds import unstored_quarks
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_QUADRATURE = np.polynomial.legendre.leggauss(4)
_PROTON = 2212
_SLACK = 1e-2
_NUCLEAR_U = (0.9, 1.8)  # per nucleon, from the neutron's 1 to the 5/3 of helium-3


def sum_rules(grid: Grid, kind: str) -> DataFrame:
    """The kind's sums at each scale, as look-ups give them over the set's x."""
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
    """Remarks only: a set may cover too little of x, or be a model, and still evolve rightly."""
    # An active quark that the set leaves out takes its momentum with it.
    sums = sums[sums.q2 <= min(unstored_quarks(grid, theory).values(), default=np.inf)]
    if theory.kind == "fragmentation":
        for name in sums.columns[1:]:
            if sums[name].max() > 1 + _SLACK:
                yield _remark(sums, f"{name} momentum", sums[name], "above 1")
    elif theory.kind == "unpolarised":
        for name, value in _expected(sums, grid.info.get("Particle")).items():
            found = sums[name.split(" + ")].sum(axis=1)
            if (found - value).abs().max() > _SLACK * max(value, 1):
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
        f"Q² = {sums.q2.iloc[worst]:.6g} GeV², {fault}.",
        False,
    )
