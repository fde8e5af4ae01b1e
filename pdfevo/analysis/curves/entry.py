"""One set or one Partons in a figure: looked up where it reaches, and evolved elsewhere."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdfevo.analysis.reliability import warn_where_unreliable
from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.record import Record
from pdfevo.grids.grid import Grid
from pdfevo.grids.lookup import BRIDGED_FROM
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS

_GRID_POINTS = 4  # exact for the product of two cubics
_ONE_HADRON = (0.8, 1.2)  # in momentum


@dataclass(frozen=True)
class AtScale:
    """A set or Partons at one scale, behind one interface."""

    source: Grid | Partons
    q2: float
    from_q: float = math.nan
    """The scale in GeV from which it was evolved, if it was."""

    @property
    def x_range(self) -> tuple[float, float]:
        """Where it has values."""
        return x_range(self.source)

    def xf(self, names: list[str], x: FloatArray) -> FloatArray:
        """Values of shape (members, flavours, len(x))."""
        source = self.source
        if isinstance(source, Grid) and "photon" in names and PHOTON not in source.pids:
            warn(f"{source.name} has no photon, so it is taken as zero")
        values = (
            source.xfxQ2(names, x, self.q2) if isinstance(source, Grid) else source.xf(names, x)
        )
        return values if source.stacked else values[None]

    def breaks(self) -> FloatArray:
        """The values of ln(1/x) between which it is a polynomial."""
        source = self.source
        return -np.log(source.x) if isinstance(source, Grid) else np.array(source.panels.edges)

    def quadrature(self, breaks: FloatArray, end: float) -> tuple[FloatArray, FloatArray]:
        """Gauss's nodes and weights from 0 to `end`, exact for a product of two such pieces."""
        count = _GRID_POINTS if isinstance(self.source, Grid) else self.source.panels.m + 1
        nodes, weights = np.polynomial.legendre.leggauss(count)
        edges = np.unique(np.clip(np.r_[0.0, breaks, end], 0.0, end))
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def warn_if_unreliable(self, names: list[str], x: FloatArray) -> None:
        """Say where devolution has amplified the noise until it swamps the values."""
        if isinstance(self.source, Partons) and self.from_q**2 > self.q2 and x.size:
            warn_where_unreliable(self.source, names, x)


@dataclass(frozen=True)
class Entry:
    """A set or Partons with its label, and the error set whose rule combines its members."""

    source: Grid | Partons
    label: str
    error_set: Grid | None = None

    @cached_property
    def kind(self) -> str:
        """As `Theory.kind`. Checking a set's Theory takes time, which an ordinary set is spared."""
        if isinstance(self.source, Partons):
            return self.source.theory.kind
        stated = self.source.stated_theory
        if stated and stated.kind == "unpolarised" and _is_one_hadron(self.source):
            return stated.kind
        return self.source.kind

    @property
    def q2_range(self) -> tuple[float, float]:
        """The scales that need no evolution, in GeV²."""
        return self.source.q2_range if isinstance(self.source, Grid) else (self.source.q2,) * 2

    @property
    def members(self) -> tuple[int, ...]:
        """The numbers of its members."""
        if isinstance(self.source, Grid):
            return self.source.members
        return tuple(range(self.source.n_members or 1))

    @property
    def has_photon(self) -> bool:
        """Whether there is a photon to ask for."""
        source = self.source
        return PHOTON in source.pids if isinstance(source, Grid) else bool(source.theory.qed)

    def at(self, scales: FloatArray) -> list[AtScale]:
        """The entry at each Q² in GeV². One that it lacks is reached from the nearest it has."""
        starts = np.array([self._nearest(q2) for q2 in scales])
        found = [AtScale(self.source, q2) for q2 in scales]
        for start in np.unique(starts[starts != scales]):
            places = np.flatnonzero((starts == start) & (starts != scales))
            results = evolve(self.partons(float(start)), q2=scales[places])
            for place, result in zip(places, results, strict=True):
                found[place] = AtScale(result, result.q2, math.sqrt(start))
        return found

    def partons(self, q2: float) -> Partons:
        """The entry at one Q² in GeV², ready to evolve."""
        source, nearest = self.source, self._nearest(q2)
        if isinstance(source, Grid):
            if source.stated_theory is None:
                low, high = np.sqrt(source.q2_range)
                held = f"Q = {low:.6g}" if low == high else f"{low:.6g} ≤ Q ≤ {high:.6g}"
                raise InputError(
                    f"{source.name} holds {held} GeV, and does not say how it evolves; ",
                    Remedy(
                        "give it a theory with replace(theory=Theory(...))",
                        "give a theory, as in '--order NLO --alphas 0.118 --masses 1.4 4.75', "
                        "or --theory-from SET",
                    ),
                )
            source = source.at(
                q2=nearest, nf=source.subgrids[0].nf if source.q2.size == 1 else None
            )
        return source if nearest == q2 else evolve(source, q2=q2)

    def _nearest(self, q2: float) -> float:
        if isinstance(self.source, Partons):
            return q2 if abs(q2 / self.source.q2 - 1) <= ROUNDING else self.source.q2
        if any(block.covers(q2) for block in self.source.subgrids):
            return q2
        return float(self.source.q2[np.abs(np.log(self.source.q2 / q2)).argmin()])


def x_range(source: Grid | Partons) -> tuple[float, float]:
    """The values of x that a set or Partons have at every scale."""
    if isinstance(source, Partons):
        return source.x_min, 1.0
    last = min(float(block.x[-1]) for block in source.subgrids)
    return max(
        float(block.x[0]) for block in source.subgrids
    ), 1.0 if last >= BRIDGED_FROM else last


def _is_one_hadron(grid: Record) -> bool:
    """Whether the partons share a momentum of one, as those of no other kind do."""
    block = grid.subgrids[0]
    total = block.xf[0, np.isin(grid.pids, PIDS), -1].sum(axis=0)
    momentum = np.diff(block.x) @ (total[1:] + total[:-1]) / 2
    return GLUON in grid.pids and _ONE_HADRON[0] < momentum < _ONE_HADRON[1]
