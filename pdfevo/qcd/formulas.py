"""What a file of formulas offers: two functions of a 1-D array s = N - 1, and of nf.

With a = α_s/4π and μ_r = μ_f = μ, in the MS-bar scheme and at s = N - 1,

    df/dln μ² = Σ_k a^(k+1) γ[k] f,    γ[k](s) = ∫ x^s P[k](x) dx.

This sign is opposite to that of Moch, Vermaseren and Vogt. Σ is the sum of all active quarks and
antiquarks. Of the non-singlets, "plus" evolves differences of q + qbar between flavours, "minus"
those of q - qbar, and "valence" the sum of q - qbar over flavours.
"""

from typing import NamedTuple, Protocol

from pdfevo.arrays import ComplexArray

Entry = ComplexArray | float


class Splitting(Protocol):
    """The anomalous dimensions γ[k] of one order."""

    def nonsinglet(self, s: ComplexArray, nf: int, /) -> ComplexArray:
        """Plus, minus and valence, of shape (3, len(s)); regular right of s = -1."""

    def singlet(self, s: ComplexArray, nf: int, /) -> ComplexArray:
        """Σ←Σ less plus, Σ←g, g←Σ and g←g, of shape (4, len(s))."""


class NonsingletMatching(NamedTuple):
    """What a threshold adds to each light q + qbar and q - qbar, and to h - hbar from their sum."""

    plus: Entry = 0.0
    minus: Entry = 0.0
    hq: Entry = 0.0


class SingletMatching(NamedTuple):
    """What a threshold adds to the light quarks' Σ, to the gluon, and to h + hbar.

    Σ gains (plus + ps) Σ + qg g, the gluon gq Σ + gg g, and h + hbar gains hq Σ + hg g.
    """

    ps: Entry = 0.0
    qg: Entry = 0.0
    gq: Entry = 0.0
    gg: Entry = 0.0
    hq: Entry = 0.0
    hg: Entry = 0.0


class Matching(Protocol):
    """The coefficient of one power of a(nf + 1) at μ = the pole mass, with `nf` light flavours."""

    def nonsinglet(self, s: ComplexArray, nf: int, /) -> NonsingletMatching:
        """Regular right of s = -1."""

    def singlet(self, s: ComplexArray, nf: int, /) -> SingletMatching:
        """The entries that mix."""


class Intrinsic(Protocol):
    """The one-loop terms that start from the heavy quark, at `log` = ln(μ²/m²)."""

    def to_heavy(self, s: ComplexArray, log: float, /) -> ComplexArray:
        """What h and hbar each gain from themselves."""

    def to_gluon(self, s: ComplexArray, log: float, /) -> ComplexArray:
        """What the gluon gains from h + hbar."""
