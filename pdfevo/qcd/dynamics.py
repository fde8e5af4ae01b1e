"""The DGLAP equations in Laplace space, written in the evolution basis.

With a = α_s/4π, and with the splitting functions P[k] of the MS-bar scheme at μ_r = μ_f = μ,

    df/dln μ² = Σ_k a^(k+1) γ[k] f,    γ[k](s) = ∫ x^s P[k](x) dx.

So s = N - 1 in terms of the Mellin variable N. The sign of γ is opposite to that of Moch,
Vermaseren and Vogt. For each quark let q⁺ = q + qbar and q⁻ = q - qbar. The equations separate for
these combinations of the active quarks (Vogt, hep-ph/0408244, section 2):

    the singlet Σ = Σ_i q⁺_i and the gluon    mix through a 2 × 2 matrix,
    the non-singlets q⁺_i - q⁺_j              are multiplied by γ_plus,
    the total valence V = Σ_i q⁻_i            is multiplied by γ_valence,
    the non-singlets q⁻_i - q⁻_j              are multiplied by γ_minus.

The first two lines are the singlet sector, and the last two the valence sector. The singlet matrix
has a pole at s = 0, and the other three have none right of s = -1. The evolution operator k(s)
takes the moments from one scale to another, and is applied in x space with two contours in s: one
for the singlet matrix, and one for the other three that is more accurate at small x. The factor for
q⁺_i - q⁺_j is therefore computed twice. The singlet sector needs that factor to divide the change
in Σ among the quarks, and the copy that is applied to u, d and s comes from the valence sector's
contour.

Quarks that evolve by the same rule form a family. QCD has one family, and QED separates the down
types from the up types. At a threshold the light quarks, meaning all that are active below it, are
one family, and the heavy quark is another. Quarks are indexed from 0, as d, u, s, c, b, t.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.errors import InputError
from pdfevo.qcd.flavours import MINUS, PLUS, QCD_BASIS, QUARKS, StoredBasis


class Sector(Enum):
    """The two sets of distributions that never mix: bosons with q + qbar, and q - qbar."""

    SINGLET = "the bosons and the q + qbar"
    VALENCE = "the q - qbar"


class FlavourMap(NamedTuple):
    """A linear map of one `Sector` in the evolution basis.

    The map is an anomalous dimension γ(s), a matching A(s) or an evolution operator k(s). The axis
    "cases" runs over the perturbative orders of γ or A, or over the final scales of k.

    Attributes
    ----------
    nonsinglet : array, shape (factors, cases, len(s))
        For each family, the factor on a difference of two of its quarks. The valence sector has
        one more at the end, which is the first family's factor for q⁺.
    matrix : array, shape (n, n, cases, len(s))
        Acts on the sum of each family, followed by the bosons. In QCD that vector is (Σ, g) in
        the singlet sector and (V) in the valence sector.
    """

    nonsinglet: ComplexArray
    matrix: ComplexArray

    def split_into_families(self, counts: tuple[int, ...], size: int) -> "FlavourMap":
        """Rewrite γ for several families of quarks, which have `counts` active quarks each.

        A family is a group of quarks that evolve by the same rule. A family with n of the nf quarks
        obeys dΣ_n = γ_plus Σ_n + (n/nf) (γ_ps Σ + γ_qg g), where γ_ps = γ_qq - γ_plus. The new
        matrix has `size` rows; the photon's row is left at zero.
        """
        families, (nonsinglet, *plus) = len(counts), self.nonsinglet
        active, shares = np.sign(counts)[:, None, None], np.divide(counts, sum(counts))
        old_rows = [0] * families + [*range(1, len(self.matrix))]
        pure_singlet = self.matrix.copy()
        pure_singlet[0, 0] -= nonsinglet
        matrix = np.zeros((size, size, *nonsinglet.shape), dtype=complex)
        matrix[: len(old_rows), : len(old_rows)] = pure_singlet[np.ix_(old_rows, old_rows)]
        matrix[:families] *= shares[:, None, None, None]
        matrix[range(families), range(families)] += nonsinglet
        matrix[:, :families] *= active
        return FlavourMap(np.array([*(active * nonsinglet), *plus]), matrix)


class SectorBasis(NamedTuple):
    """A vector that describes one sector at every nf, such as (g, d⁺ + u⁺ + s⁺, c⁺, b⁺, t⁺).

    The quarks d, u and s are always active and in one family, so only their sum mixes with
    anything. With QED, u is in another family, and moves from `uds` to `others`.
    """

    bosons: tuple[int, ...]
    """The bosons' rows in the stored basis of `qcd.flavours`."""
    quarks: slice
    """The six quarks' rows in the stored basis."""
    uds: range
    others: tuple[int, ...]
    factors: int
    """How many non-singlet factors the `uds` quarks have: q⁺ alone, or q⁻ and then q⁺."""

    @property
    def uds_sum(self) -> int:
        """The index of the sum of the `uds` quarks."""
        return len(self.bosons)

    @property
    def size(self) -> int:
        """The length of the vector."""
        return self.uds_sum + 1 + len(self.others)

    def indices(self, quarks: Iterable[int]) -> list[int]:
        """The entries of the vector that add up to these quarks."""
        offsets = {0 if q in self.uds else 1 + self.others.index(q) for q in quarks}
        return [self.uds_sum + offset for offset in sorted(offsets)]


class AnomalousDimensions(NamedTuple):
    """The anomalous dimensions γ[k](s), with the order k on the first axis and s on the last."""

    singlet: ComplexArray
    """The matrix [[qq, qg], [gq, gg]] on (Σ, g), of shape (loops, 2, 2, len(s))."""
    plus: ComplexArray
    minus: ComplexArray
    valence: ComplexArray


class Splitting(Protocol):
    """What a module of `qcd.splitting` provides: γ[k] of one order, at a 1-D array of s."""

    def nonsinglet(self, s: ComplexArray, nf: int, /) -> ComplexArray:
        """γ_plus, γ_minus and γ_valence, of shape (3, len(s)), all regular for Re s > -1."""

    def singlet(self, s: ComplexArray, nf: int, /) -> ComplexArray:
        """The pure singlet γ_qq - γ_plus, then γ_qg, γ_gq and γ_gg, of shape (4, len(s))."""


class NonsingletMatching(NamedTuple):
    """The non-singlet terms of the matching at the threshold of a heavy quark h.

    Each light q + qbar gains `plus` times itself, and each light q - qbar gains `minus` times
    itself. The difference h - hbar gains `hq` times the total valence V.
    """

    plus: ComplexArray | float = 0.0
    minus: ComplexArray | float = 0.0
    hq: ComplexArray | float = 0.0


class SingletMatching(NamedTuple):
    """What a threshold adds to the light quarks' Σ, to the gluon, and to the heavy quark's h⁺.

    Σ gains (plus + ps) Σ + qg g, the gluon gains gq Σ + gg g, and h⁺ gains hq Σ + hg g. Here
    h⁺ = h + hbar, and `plus` is the field of `NonsingletMatching`.
    """

    ps: ComplexArray | float = 0.0
    qg: ComplexArray | float = 0.0
    gq: ComplexArray | float = 0.0
    gg: ComplexArray | float = 0.0
    hq: ComplexArray | float = 0.0
    hg: ComplexArray | float = 0.0


class Matching(Protocol):
    """What a module of `qcd.matching` provides: the coefficient of one power of a = α_s/4π.

    The threshold is at the pole mass, `nf` counts the light flavours, and a has nf + 1 flavours.
    """

    def nonsinglet(self, s: ComplexArray, nf: int, /) -> NonsingletMatching:
        """The non-singlet terms of the matching, which are regular for Re s > -1."""

    def singlet(self, s: ComplexArray, nf: int, /) -> SingletMatching:
        """The terms that mix the quarks and the gluon."""


class IntrinsicMatching(Protocol):
    """The one-loop terms that start from the heavy quark h, at `log` = ln(μ²/m²)."""

    def to_heavy(self, s: ComplexArray, log: float, /) -> ComplexArray:
        """The matching term from the heavy quark to itself, which also serves its antiquark."""

    def to_gluon(self, s: ComplexArray, log: float, /) -> ComplexArray:
        """The matching term from the heavy quark and antiquark, h + hbar, to the gluon."""


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The formulas of one kind of distribution, such as unpolarised PDFs; see `qcd.kinds`.

    Attributes
    ----------
    splitting
        The anomalous dimensions, from one loop up.
    matching
        The terms of the matching, from one loop up. None stands for a term that is zero.
    singularity
        The rightmost singularity of the singlet, on the real axis of s.
    basis
        The basis in which the partons are stored.
    has_gluon
        False if the gluon does not evolve, and must be zero.
    positive
        Whether these are densities of partons, so that a negative gluon deserves a warning.
    intrinsic
        The terms of the matching that start from the heavy quark, if they are known.
    """

    splitting: tuple[Splitting, ...]
    matching: tuple[Matching | None, ...]
    singularity: float = 0.0
    basis: StoredBasis = QCD_BASIS
    has_gluon: bool = True
    positive: bool = False
    intrinsic: IntrinsicMatching | None = None

    families: ClassVar[tuple[range, ...]] = (range(len(QUARKS)),)

    def rightmost_singularity(self, sector: Sector) -> float:
        """The real s to the right of which a sector's evolution operator k(s) is regular."""
        return self.singularity if sector is Sector.SINGLET else -1.0

    def sector_basis(self, sector: Sector) -> SectorBasis:
        """The vector on which a sector's evolution operator k(s) acts."""
        uds = range(0, 3, self.families[0].step)  # with QED the step is 2, which skips u
        others = tuple(quark for quark in range(len(QUARKS)) if quark not in uds)
        if sector is Sector.SINGLET:
            return SectorBasis(self.basis.bosons, PLUS, uds, others, factors=1)
        return SectorBasis((), MINUS, uds, others, factors=2)

    def nonsinglet_dimensions(self, s: ComplexArray, nf: int, loops: int) -> ComplexArray:
        """γ_plus, γ_minus and γ_valence at a 1-D array s, of shape (3, loops, len(s))."""
        most = len(self.splitting)
        if loops not in range(1, most + 1):
            fewer = ", ".join(map(str, range(1, most)))
            raise InputError(
                f"anomalous dimensions are known here to {fewer} or {most} loops, not {loops}"
            )
        return np.stack([order.nonsinglet(s, nf) for order in self.splitting[:loops]], axis=1)

    def anomalous_dimensions(self, s: ComplexArray, nf: int, loops: int) -> AnomalousDimensions:
        """The singlet and non-singlet anomalous dimensions at a 1-D array s, for nf flavours."""
        plus, minus, valence = self.nonsinglet_dimensions(s, nf, loops)
        singlet = np.array([order.singlet(s, nf) for order in self.splitting[:loops]])
        singlet[:, 0] += plus
        return AnomalousDimensions(singlet.reshape(loops, 2, 2, -1), plus, minus, valence)

    def rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> FlavourMap:
        """The anomalous dimensions of one sector at each order: those of QCD, then any of QED."""
        return self.qcd_rates(sector, s, nf, loops)

    def qcd_rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> FlavourMap:
        """The QCD anomalous dimensions of one sector at each order, treating all quarks alike."""
        if sector is Sector.SINGLET:
            gamma = self.anomalous_dimensions(s, nf, loops)
            return FlavourMap(gamma.plus[None], np.moveaxis(gamma.singlet, 0, 2))
        plus, minus, valence = self.nonsinglet_dimensions(s, nf, loops)
        return FlavourMap(np.array([minus, plus]), valence[None, None])

    def matching_terms(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> FlavourMap:
        """The coefficients of a, a², ... in the matching at μ = m, up to a^`loops` if known.

        With `nf` light quarks and a heavy one h, the matrix acts on (Σ, h⁺, g) or on (V, h⁻).
        """
        orders, is_singlet = self.matching[:loops], sector is Sector.SINGLET
        nonsinglet = np.zeros((2 if is_singlet else 3, len(orders), s.size), dtype=complex)
        matrix = np.zeros((3, 3, len(orders), s.size), dtype=complex)
        for k, order in enumerate(orders):
            if order is None:
                continue
            ns, terms = order.nonsinglet(s, nf), matrix[:, :, k]
            if is_singlet:
                singlet = order.singlet(s, nf)
                nonsinglet[0, k] = ns.plus
                terms[0, 0], terms[0, 2] = ns.plus + singlet.ps, singlet.qg
                terms[1, 0], terms[1, 2] = singlet.hq, singlet.hg
                terms[2, 0], terms[2, 2] = singlet.gq, singlet.gg
            else:
                nonsinglet[0, k], nonsinglet[2, k] = ns.minus, ns.plus
                terms[0, 0], terms[1, 0] = ns.minus, ns.hq
        return FlavourMap(nonsinglet, matrix if is_singlet else matrix[:2, :2])
