"""k(s) for all flavours along a route through thresholds.

The q + qbar mix with the gluon, and the q - qbar only with each other, so there are two sectors.
In each, d, u and s are always active and are treated alike: each is multiplied by a common
factor, and each gains a third of what mixes into their sum. Everything else is a 5 × 5 matrix on

    (gluon, d + u + s, charm, bottom, top),

whose gluon entry is idle in the valence sector. An inactive heavy quark is frozen.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.fixed_nf import FixedNf
from pdfevo.qcd.matching import Matching, matching_coefficients, nonsinglet_matching
from pdfevo.qcd.path import Point
from pdfevo.qcd.theory import Theory

_GLUON, _LIGHT = 0, 1
_QUARKS_IN_ROW = np.array([0.0, 3.0, 1.0, 1.0, 1.0])[:, None, None]


class Operator(NamedTuple):
    """k(s) in one sector; for several end points, each array gains a first axis."""

    light: ComplexArray
    """Shape (factors, len(s)): the light quarks' common factor, then any others that ride along."""
    mixing: ComplexArray
    """Shape (5, 5, len(s)): the matrix, less the common factor."""


class Sector(ABC):
    """The physics of one sector, at the points `s`."""

    rightmost_singularity: float
    factors: int

    def __init__(self, s: ComplexArray, tightening: float = 1.0) -> None:
        self.s, self.tightening = s, tightening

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
    """k(s) from `start` to each of `ends`, walking once through each threshold."""
    size = sector.s.size
    light = np.empty((len(ends), sector.factors, size), dtype=complex)
    mixing = np.empty((len(ends), 5, 5, size), dtype=complex)
    identity = Operator(
        np.ones_like(light[0]), np.diag([1.0 + 0j, 0, 1, 1, 1])[..., None].repeat(size, axis=-1)
    )
    lowest, highest = min(end.nf for end in ends), max(end.nf for end in ends)
    arrivals = {start.nf: (start.q2, identity)}
    for nf in [*range(start.nf, max(highest, start.nf) + 1), *range(start.nf - 1, lowest - 1, -1)]:
        from_q2, so_far = arrivals[nf]
        here = [index for index, end in enumerate(ends) if end.nf == nf]
        onward = [nf + 1] * (start.nf <= nf < highest) + [nf - 1] * (lowest < nf <= start.nf)
        thresholds = [theory.thresholds[max(nf, beyond)] for beyond in onward]
        leg = FixedNf(theory, nf, from_q2, thresholds + [ends[index].q2 for index in here])
        reached = _run(so_far, nf, *sector.run(leg))
        light[here], mixing[here] = reached.light[len(onward) :], reached.mixing[len(onward) :]
        for index, (beyond, q2) in enumerate(zip(onward, thresholds, strict=True)):
            crossing = Operator(reached.light[index], reached.mixing[index])
            if theory.loops > 2:
                heavy = max(nf, beyond)
                a = float(theory._a(np.array(theory.mur2_over_muf2 * q2), heavy))
                matching = Matching(*(a**2 * entry for entry in sector.matching()))
                crossing = _match(crossing, heavy, matching, upward=beyond > nf)
            arrivals[beyond] = (q2, crossing)
    return Operator(light, mixing)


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
