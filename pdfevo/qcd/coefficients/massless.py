"""The MS-bar coefficient functions of massless quarks, at NLO and NNLO.

Suppose that a current couples to each x (q + qbar) with a weight w⁺, and to each x (q - qbar)
with a weight w⁻. With a = α_s/4π and μ_r = μ_f = Q, its structure function in Laplace space is

    F = C_plus Σ w⁺ x (q + qbar) + C_minus Σ w⁻ x (q - qbar) + ⟨w⁺⟩ (C_ps xΣ + C_g xg),

where ⟨w⁺⟩ is the mean over the nf active quarks, and C = Σ_k a^k c[k]. We call the four terms
channels: plus, minus, pure singlet and gluon. Each table here gives the moments ∫ x^s c[k](x) dx of
the channels, in that order.

The NLO functions are exact; the unpolarised ones are from HOPPET's coefficient_functions.f90.
The NNLO functions are the parametrisations of van Neerven and Vogt, hep-ph/9907472 (non-singlet)
and hep-ph/0006154 (singlet), which HOPPET also uses by default. They were read in its files
xc2ns2p.f, xclns2p.f, xc3ns2p.f, xc2sg2p.f and xclsg2p.f, and agree with the exact functions to a
few parts in a thousand. The authors shifted the δ(1-x) terms to improve the low moments, and each
shift is written here as a separate term. The module `n3lo` holds the next order.
"""

from functools import cache
from pathlib import Path

from pdfevo.qcd.moments.constants import CF, TR, ZETA2
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import (
    DELTA,
    L0,
    L1,
    NF,
    ONE,
    OVER_1MX,
    OVER_X,
    TermSum,
    X,
    in_powers_of_nf,
    read_kernels,
)

_ZERO = TermSum({})


def _nlo_quark_f2() -> TermSum:
    """The quark coefficient function c_2,q of F2."""
    return CF * (
        (4 * L1 - 3) * OVER_1MX
        - 2 * (1 + X) * (L1 - L0)
        - 4 * L0 * OVER_1MX
        + 6
        + 4 * X
        - (9 + 4 * ZETA2) * DELTA
    )


def _nlo_quark_f3() -> TermSum:
    """The quark coefficient function c_3,q of xF3, which is also that of 2x g1."""
    return _nlo_quark_f2() - 2 * CF * (1 + X)


@cache
def nlo_f2_and_fl() -> MomentTable:
    """The one-loop coefficient functions: four channels of F2, then four channels of F_L.

    The channels are plus, minus, pure singlet and gluon; the module's docstring defines them.
    """
    quark = _nlo_quark_f2()
    gluon = 4 * TR * NF * ((X**2 + (1 - X) ** 2) * (L1 - L0) - 1 + 8 * X * (1 - X))
    quark_l, gluon_l = 4 * CF * X, 16 * TR * NF * X * (1 - X)
    return MomentTable(quark, quark, _ZERO, gluon, quark_l, quark_l, _ZERO, gluon_l)


@cache
def nlo_xf3() -> MomentTable:
    """The one-loop coefficient functions of xF3: plus, minus, pure singlet and gluon."""
    return MomentTable(_nlo_quark_f3(), _nlo_quark_f3(), _ZERO, _ZERO)


@cache
def nlo_g1() -> MomentTable:
    """The one-loop coefficient functions of 2x g1: plus, minus, pure singlet and gluon.

    The first moments are -3 C_F for the quarks (the Bjorken sum rule) and 0 for the gluon.
    """
    gluon = 4 * TR * NF * ((2 * X - 1) * (L1 - L0 - 1) + 2 * (1 - X))
    return MomentTable(_nlo_quark_f3(), _nlo_quark_f3(), _ZERO, gluon)


def _nnlo_soft_terms() -> TermSum:
    """The plus distributions and the δ(1-x) term, which F2 and xF3 share."""
    return in_powers_of_nf(
        #                        nf⁰         nf¹
        (L1**3 * OVER_1MX,   14.2222,          0),
        (L1**2 * OVER_1MX,  -61.3333,    1.77778),
        (L1 * OVER_1MX,      -31.105,    -8.5926),
        (OVER_1MX,            188.64,     6.3489),
        (DELTA,             -338.531,     46.844),
    )  # fmt: skip


def _plus_and_minus(*rows: tuple[TermSum, float, float, float]) -> tuple[TermSum, TermSum]:
    """Build the non-singlet coefficient functions C_plus and C_minus from a table of terms.

    Each row holds a function of x and three coefficients: that of nf⁰ in C_plus, that of nf⁰ in
    C_minus, and that of nf¹ in both.
    """
    plus = in_powers_of_nf(*((term, nf0, nf1) for term, nf0, _, nf1 in rows))
    minus = in_powers_of_nf(*((term, nf0, nf1) for term, _, nf0, nf1 in rows))
    return plus, minus


def _nnlo_f2() -> tuple[TermSum, ...]:
    plus, minus = _plus_and_minus(
        #                 plus      minus        nf¹
        (DELTA,          0.485,     0.537,   -0.0035),
        (ONE,           -69.59,    -84.18,    -5.691),
        (X,            -1008.0,   -1010.0,    -37.91),
        (L0,             5.986,    -1.235,     5.770),
        (L0**2,         -17.08,    -19.56,     2.244),
        (L0**3,         -2.835,    -3.748,         0),
        (L1,            -660.7,    -663.0,     22.95),
        (L1**2,          71.08,     71.08,    -1.707),
        (L1**3,         -17.19,    -17.19,         0),
        (L0 * L1,            0,         0,     17.97),
        (L0 * L1**2,    -174.8,    -192.4,         0),
        (L0**2 * L1,     95.09,     80.41,     3.036),
    )  # fmt: skip
    pure_singlet = NF * (
        5.290 * (OVER_X - 1)
        + 39.78 * L0
        - 2.086 * L0**2
        + 4.310 * L0**3
        - 0.101 * (1 - X) * L1**3
        + 30.23 * L0 * L1
        - (24.75 - 13.80 * X) * L0**2 * L1
    )
    gluon = NF * (
        (11.90 + 1494.0 * L1) * OVER_X
        + 392.4
        - 284.8 * L0
        - 59.48 * L0**2
        + 5.319 * L0**3
        - 1483.0 * L1
        - 24.00 * L1**2
        + (6.445 + 209.4 * (1 - X)) * L1**3
        - 871.8 * L0 * L1**2
        - 724.1 * L0**2 * L1
        - 0.28 * DELTA
    )
    return plus + _nnlo_soft_terms(), minus + _nnlo_soft_terms(), pure_singlet, gluon


def _nnlo_fl() -> tuple[TermSum, ...]:
    plus, minus = _plus_and_minus(
        #                 plus      minus          nf¹
        (DELTA,         -0.164,    -0.150,           0),
        (ONE,           -40.41,    -52.27,      32 / 9),
        (X,              97.48,     100.8,   -400 / 27),
        (L0,            -14.85,    -22.21,           0),
        (L0**2,         -0.031,    -0.043,           0),
        (X * L0,             0,         0,     -64 / 9),
        (X * L0**2,      26.56,     23.29,           0),
        (L1,            -55.79,    -59.12,           0),
        (L1**2,          13.62,     13.30,           0),
        (X * L1,             0,         0,      32 / 9),
        (L0 * L1,       -150.5,    -141.7,           0),
    )  # fmt: skip
    pure_singlet = NF * (
        (19.27 - 2.370 * OVER_X) * (1 - X) ** 3
        + 28.09 * (1 - X) * L0
        + (0.421 + 1.520 * X) * L0**2
        + (15.94 - 5.212 * X) * (1 - X) ** 2 * L1
    )
    gluon = NF * (
        5.333 * (1 - OVER_X)
        + 39.66 * (1 - X) * L0
        + 60.06 * X * L0**2
        + 864.8 * (1 - X) * L1
        + (94.74 - 49.20 * X) * (1 - X) * L1**2
        + 1161.0 * X * L0 * L1
    )
    return plus, minus, pure_singlet, gluon


@cache
def nnlo_f2_and_fl() -> MomentTable:
    """The two-loop coefficient functions: four channels of F2, then four channels of F_L.

    The channels are plus, minus, pure singlet and gluon; the module's docstring defines them.
    """
    return MomentTable(*_nnlo_f2(), *_nnlo_fl())


def _nnlo_f3() -> tuple[TermSum, TermSum]:
    plus, minus = _plus_and_minus(
        #                 plus      minus        nf¹
        (DELTA,         -0.152,    -0.104,     0.013),
        (ONE,           -242.9,    -206.1,    -6.337),
        (X,             -467.2,    -576.8,    -14.97),
        (L0,            -79.14,    -67.60,     8.683),
        (L0**2,         -30.14,    -33.31,     2.207),
        (L0**3,         -3.049,    -3.922,         0),
        (L1,            -396.1,    -409.6,     25.00),
        (L1**2,          94.61,     94.61,    -0.808),
        (L1**3,         -15.20,    -15.20,     0.042),
        (L0 * L1,            0,         0,     9.684),
        (L0 * L1**2,    -92.43,    -147.9,         0),
    )  # fmt: skip
    return plus + _nnlo_soft_terms(), minus + _nnlo_soft_terms()


@cache
def nnlo_xf3() -> MomentTable:
    """The two-loop coefficient functions of xF3: plus, minus, pure singlet and gluon."""
    return MomentTable(*_nnlo_f3(), _ZERO, _ZERO)


@cache
def nnlo_g1() -> MomentTable:
    """The two-loop coefficient functions of 2x g1: plus, minus, pure singlet and gluon.

    The source is Zijlstra and van Neerven, Nucl. Phys. B417, 61. The non-singlet functions are
    those of xF3, with plus and minus exchanged (arXiv:2210.12014, equation A.19). scripts/fit_g1.py
    fits the pure singlet and the gluon, to within 4e-7.
    """
    f3_plus, f3_minus = _nnlo_f3()
    fitted = read_kernels(Path(__file__).with_name("g1_nnlo.csv"))
    return MomentTable(f3_minus, f3_plus, fitted["ps"], fitted["gluon"])
