"""What evolves: a kind of distribution, as the solver and the engine see it.

The q + qbar mix with the bosons, and the q - qbar only with each other, so there are two sectors.
Quarks fall into families whose members evolve by the same rule; in QCD there is one. Quarks are
numbered from 0, in the order d, u, s, c, b, t.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.errors import InputError
from pdfevo.qcd.flavours import MINUS, PLUS, QCD_BASIS, QUARKS, Basis
from pdfevo.qcd.formulas import Intrinsic, Matching, Splitting


class Sector(Enum):
    """The two sets of distributions that never mix."""

    SINGLET = "the bosons and the q + qbar"
    VALENCE = "the q - qbar"


class Change(NamedTuple):
    """Rates of change, or the factors that they lead to, for several cases: orders, or scales."""

    alone: ComplexArray
    """Shape (factors, cases, len(s)): for a difference of two quarks of each family.

    In the valence sector the first family's q + qbar rides along last, since it too is regular
    right of s = -1.
    """
    matrix: ComplexArray
    """Shape (n, n, cases, len(s)): on the sum of each family, and then the bosons."""

    def shared_among(self, counts: tuple[int, ...], size: int) -> "Change":
        """Rates for one family, rewritten for families with these numbers of active quarks.

        The new matrix has `size` rows; bosons that it gains are idle.
        """
        count, (alone, *riders) = len(counts), self.alone
        active, shares = np.sign(counts)[:, None, None], np.divide(counts, sum(counts))
        old = [0] * count + [*range(1, len(self.matrix))]
        mixing = self.matrix.copy()
        mixing[0, 0] -= alone
        matrix = np.zeros((size, size, *alone.shape), dtype=complex)
        matrix[: len(old), : len(old)] = mixing[np.ix_(old, old)]
        matrix[:count] *= shares[:, None, None, None]
        matrix[range(count), range(count)] += alone
        matrix[:, :count] *= active
        return Change(np.array([*(active * alone), *riders]), matrix)


class AnomalousDimensions(NamedTuple):
    """γ[k] for k = 0 ... loops - 1.

    Attributes
    ----------
    singlet
        [[qq, qg], [gq, gg]], of shape (loops, 2, 2, len(s)).
    plus, minus, valence
        Of shape (loops, len(s)).
    """

    singlet: ComplexArray
    plus: ComplexArray
    minus: ComplexArray
    valence: ComplexArray


class Rows(NamedTuple):
    """A sector's vector: its bosons, the sum of the light quarks that are alike, and the others."""

    bosons: tuple[int, ...]
    """Their rows in the stored basis."""
    quarks: slice
    """The six quarks' rows in the stored basis."""
    alike: range
    others: tuple[int, ...]
    factors: int
    """The common factor of those that are alike, and any that ride along."""

    @property
    def alike_row(self) -> int:
        """Where the sum is."""
        return len(self.bosons)

    @property
    def size(self) -> int:
        """The length of the vector."""
        return self.alike_row + 1 + len(self.others)

    def places(self, quarks: Iterable[int]) -> list[int]:
        """The rows that hold these quarks."""
        offsets = {0 if q in self.alike else 1 + self.others.index(q) for q in quarks}
        return [self.alike_row + offset for offset in sorted(offsets)]


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The physics of one kind of distribution.

    Attributes
    ----------
    splitting
        The anomalous dimensions, from one loop up.
    matching
        The terms of the matching, from one loop up as far as they are known; None is zero.
    singularity
        The rightmost singularity of the singlet, on the real axis of s.
    basis
        The rows of its partons.
    has_gluon
        False if the gluon's row is idle, and must be zero.
    positive
        Whether the distributions are densities of partons in a hadron, so that a negative gluon
        is worth a warning.
    intrinsic
        The terms of the matching that start from the heavy quark, if they are known.
    """

    splitting: tuple[Splitting, ...]
    matching: tuple[Matching | None, ...]
    singularity: float = 0.0
    basis: Basis = QCD_BASIS
    has_gluon: bool = True
    positive: bool = False
    intrinsic: Intrinsic | None = None

    families: ClassVar[tuple[range, ...]] = (range(len(QUARKS)),)

    def rightmost_singularity(self, sector: Sector) -> float:
        """The s to the right of which a sector's k is regular."""
        return self.singularity if sector is Sector.SINGLET else -1.0

    def rows(self, sector: Sector) -> Rows:
        """The vector on which a sector's k acts."""
        alike = range(0, 3, self.families[0].step)
        others = tuple(quark for quark in range(len(QUARKS)) if quark not in alike)
        if sector is Sector.SINGLET:
            return Rows(self.basis.bosons, PLUS, alike, others, factors=1)
        return Rows((), MINUS, alike, others, factors=2)

    def nonsinglet_dimensions(self, s: ComplexArray, nf: int, loops: int) -> ComplexArray:
        """Plus, minus and valence at a 1-D array s, in an array of shape (3, loops, len(s))."""
        *fewer, most = map(str, known := range(1, len(self.splitting) + 1))
        if loops not in known:
            raise InputError(
                f"anomalous dimensions are known here to {', '.join(fewer)} or {most} loops, "
                f"not {loops}"
            )
        return np.stack([order.nonsinglet(s, nf) for order in self.splitting[:loops]], axis=1)

    def anomalous_dimensions(self, s: ComplexArray, nf: int, loops: int) -> AnomalousDimensions:
        """The singlet and non-singlet anomalous dimensions at a 1-D array s, for nf flavours."""
        plus, minus, valence = self.nonsinglet_dimensions(s, nf, loops)
        singlet = np.array([order.singlet(s, nf) for order in self.splitting[:loops]])
        singlet[:, 0] += plus
        return AnomalousDimensions(singlet.reshape(loops, 2, 2, -1), plus, minus, valence)

    def rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> Change:
        """The terms of d/dln μ², in the order of the couplings' weights."""
        return self.strong_rates(sector, s, nf, loops)

    def strong_rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> Change:
        """The coefficient of each power of a in d/dln μ², with all quarks as one family."""
        if sector is Sector.SINGLET:
            gamma = self.anomalous_dimensions(s, nf, loops)
            return Change(gamma.plus[None], np.moveaxis(gamma.singlet, 0, 2))
        plus, minus, valence = self.nonsinglet_dimensions(s, nf, loops)
        return Change(np.array([minus, plus]), valence[None, None])

    def matching_terms(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> Change:
        """The coefficients of a, a², ... at μ = m, as far as `loops` and as they are known.

        The two families are the `nf` light quarks and the heavy one; the boson is the gluon.
        """
        orders, singlet = self.matching[:loops], sector is Sector.SINGLET
        alone = np.zeros((2 if singlet else 3, len(orders), s.size), dtype=complex)
        matrix = np.zeros((3, 3, *alone.shape[1:]), dtype=complex)
        for k, order in enumerate(orders):
            if order is None:
                continue
            ns, terms = order.nonsinglet(s, nf), matrix[:, :, k]
            if singlet:
                mixed = order.singlet(s, nf)
                alone[0, k] = ns.plus
                terms[0, 0], terms[0, 2] = ns.plus + mixed.ps, mixed.qg
                terms[1, 0], terms[1, 2] = mixed.hq, mixed.hg
                terms[2, 0], terms[2, 2] = mixed.gq, mixed.gg
            else:
                alone[0, k], alone[2, k] = ns.minus, ns.plus
                terms[0, 0], terms[1, 0] = ns.minus, ns.hq
        return Change(alone, matrix if singlet else matrix[:2, :2])
