"""k(s) for all flavours along a route through thresholds.

The q + qbar mix with the gluon, and the q - qbar only with each other, so there are two sectors.
In each, d, u and s are always active and are treated alike: each is multiplied by a common
factor, and each gains a third of what mixes into their sum. Everything else is a 5 × 5 matrix on

    (gluon, d + u + s, charm, bottom, top),

whose gluon entry is idle in the valence sector. An inactive heavy quark is frozen.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.matching.unpolarised.nnlo import (
    Matching,
    matching_coefficients,
    nonsinglet_matching,
)
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.fixed_nf import FixedNf
from pdfevo.qcd.theory import Theory

_GLUON, _LIGHT = 0, 1
_QUARKS_IN_ROW = np.array([0.0, 3.0, 1.0, 1.0, 1.0])[:, None, None]


class Operator(NamedTuple):
    """k(s) in one sector; for several end points, each array gains a first axis."""

    light: ComplexArray
    """Shape (factors, len(s)): the light quarks' common factor, then any others that ride along."""
    mixing: ComplexArray
    """Shape (5, 5, len(s)): the matrix, less the common factor."""


@dataclass(frozen=True)
class Sector(ABC):
    """The physics of one sector at some points s, which are held as bytes to serve as a key."""

    rightmost_singularity: ClassVar[float]
    factors: ClassVar[int]

    points: bytes
    tightening: float = 1.0

    @property
    def s(self) -> ComplexArray:
        """The points."""
        return np.frombuffer(self.points, dtype=complex)

    @abstractmethod
    def run(self, leg: FixedNf) -> tuple[ComplexArray, ComplexArray]:
        """The light factors, (ends, factors, len(s)), and the matrix on (Σ, g)."""

    @abstractmethod
    def matching(self) -> Matching:
        """The NNLO matching coefficients."""


class SingletSector(Sector):
    """The gluon and the q + qbar."""

    rightmost_singularity = 0.0
    factors = 1

    def run(self, leg: FixedNf) -> tuple[ComplexArray, ComplexArray]:
        """See `Sector.run`."""
        plus, matrix = leg.singlet(self.s, self.tightening)
        return plus[:, None], matrix

    def matching(self) -> Matching:
        """See `Sector.matching`."""
        return matching_coefficients(self.s)


class ValenceSector(Sector):
    """The q - qbar. The plus factor rides along, since it too is regular right of s = -1."""

    rightmost_singularity = -1.0
    factors = 2

    def run(self, leg: FixedNf) -> tuple[ComplexArray, ComplexArray]:
        """See `Sector.run`."""
        plus, minus, valence = leg.nonsinglet(self.s)
        zero = np.zeros_like(valence)
        return np.stack([minus, plus], axis=1), np.array([[valence, zero], [zero, zero + 1]])

    def matching(self) -> Matching:
        """See `Sector.matching`."""
        zero = np.zeros_like(self.s)
        return Matching(ns=nonsinglet_matching(self.s), hq=zero, hg=zero, gq=zero, gg=zero)


def operators(theory: Theory, start: Point, ends: Sequence[Point], sector: Sector) -> Operator:
    """k(s) from `start` to each of `ends`."""
    size = sector.s.size
    light = np.empty((len(ends), sector.factors, size), dtype=complex)
    mixing = np.empty((len(ends), 5, 5, size), dtype=complex)
    for nf in {end.nf for end in ends}:
        here = [index for index, end in enumerate(ends) if end.nf == nf]
        from_q2, so_far = _entry(theory, start, nf, sector)
        leg = FixedNf(theory, nf, from_q2, [ends[index].q2 for index in here])
        light[here], mixing[here] = _run(so_far, nf, *sector.run(leg))
    return Operator(light, mixing)


@lru_cache(maxsize=64)
def _entry(theory: Theory, start: Point, nf: int, sector: Sector) -> tuple[float, Operator]:
    """The scale at which the route first has `nf` flavours, and k(s) up to there."""
    if nf == start.nf:
        ones = np.ones_like(sector.s)
        identity = np.multiply.outer(np.diag([1, 0, 1, 1, 1]), ones)
        return start.q2, Operator(np.tile(ones, (sector.factors, 1)), identity)
    upward = nf > start.nf
    before, heavy = (nf - 1, nf) if upward else (nf + 1, nf + 1)
    q2 = theory.thresholds[heavy]
    light, mixing = operators(theory, start, [Point(q2, before)], sector)
    reached = Operator(light[0], mixing[0])
    if theory.loops < 3:
        return q2, reached
    a = float(theory.coupling.a(np.array(theory.mur2_over_muf2 * q2), heavy))
    matching = Matching(*(a**2 * entry for entry in sector.matching()))
    return q2, _match(reached, heavy, matching, upward=upward)


def _active(nf: int) -> slice:
    return slice(_LIGHT, nf - 1)


def _singlet_row(operator: Operator, nf: int) -> ComplexArray:
    row = operator.mixing[_active(nf)].sum(axis=0)
    row[_LIGHT] += operator.light[0]
    return row


def _run(before: Operator, nf: int, factors: ComplexArray, matrix: ComplexArray) -> Operator:
    """Follow `before` by a leg: each quark evolves alone, and shares what the singlet gains."""
    singlet, gluon, active = _singlet_row(before, nf), before.mixing[_GLUON], _active(nf)
    (k_ff, k_fg), (k_gf, k_gg) = matrix[:, :, :, None]
    alone = factors[:, :1]
    gain = (k_ff - alone) * singlet + k_fg * gluon
    mixing = np.repeat(before.mixing[None], len(factors), axis=0)
    mixing[:, _GLUON] = k_gf * singlet + k_gg * gluon
    mixing[:, active] *= alone[:, None]
    mixing[:, active] += _QUARKS_IN_ROW[active] / nf * gain[:, None]
    return Operator(factors * before.light, mixing)


def _match(before: Operator, heavy: int, a: Matching, *, upward: bool) -> Operator:
    """Follow `before` by the matching at quark number `heavy`, or by its exact inverse.

    The matrix is triangular: light quarks, then the gluon, then the heavy quark.
    Buza, Matiounine, Smith and van Neerven, hep-ph/9612398.
    """
    factor = 1 + a.ns if upward else 1 / (1 + a.ns)
    after = Operator(before.light * factor, before.mixing.copy())
    after.mixing[_active(heavy - 1)] *= factor
    singlet = _singlet_row(before if upward else after, heavy - 1)
    gluon = before.mixing[_GLUON]
    if upward:
        after.mixing[_GLUON] = (1 + a.gg) * gluon + a.gq * singlet
        after.mixing[heavy - 2] += a.hq * singlet + a.hg * gluon
    else:
        after.mixing[_GLUON] = (gluon - a.gq * singlet) / (1 + a.gg)
        after.mixing[heavy - 2] -= a.hq * singlet + a.hg * after.mixing[_GLUON]
    return after
