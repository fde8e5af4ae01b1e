"""The parametrised two-loop coefficient functions of massless quarks, for (α_s/4π)².

Van Neerven and Vogt, hep-ph/9907472 (non-singlet) and hep-ph/0006154 (singlet), as read in the
authors' files xc2ns2p.f, xclns2p.f, xc3ns2p.f, xc2sg2p.f and xclsg2p.f in HOPPET. They follow the
exact functions to a few parts in a thousand. The authors shifted the δ(1-x) terms to improve the
low moments; each shift is written apart here. HOPPET's defaults use these same forms.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.coefficients.unpolarised.nlo import NOTHING
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, NF, ONE, OVER_1MX, OVER_X, X, in_powers_of_nf
from pdfevo.qcd.moments.terms import TermSum as Kernel


def _soft() -> Kernel:
    """The distributions at x = 1, which F2 and xF3 share."""
    return in_powers_of_nf(
        #                        nf⁰         nf¹
        (L1**3 * OVER_1MX,   14.2222,          0),
        (L1**2 * OVER_1MX,  -61.3333,    1.77778),
        (L1 * OVER_1MX,      -31.105,    -8.5926),
        (OVER_1MX,            188.64,     6.3489),
        (DELTA,             -338.531,     46.844),
    )  # fmt: skip


def _plus_and_minus(*rows: tuple[Kernel, float, float, float]) -> tuple[Kernel, Kernel]:
    """Sum a table of (function, coefficient in plus, in minus, of nf in both)."""
    plus = in_powers_of_nf(*((term, own, shared) for term, own, _, shared in rows))
    minus = in_powers_of_nf(*((term, own, shared) for term, _, own, shared in rows))
    return plus, minus


def _f2() -> tuple[Kernel, ...]:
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
    return plus + _soft(), minus + _soft(), pure_singlet, gluon


def _fl() -> tuple[Kernel, ...]:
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


def _f3() -> tuple[Kernel, ...]:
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
    return plus + _soft(), minus + _soft(), NOTHING, NOTHING


@cache
def _even_table() -> MomentTable:
    return MomentTable(*_f2(), *_fl())


@cache
def _odd_table() -> MomentTable:
    return MomentTable(*_f3())


def f2_and_fl(s: ComplexArray, nf: int) -> ComplexArray:
    """The channels of F2 and of F_L, of shape (2, 4, len(s))."""
    return _even_table().at(s, nf).reshape(2, 4, -1)


def xf3(s: ComplexArray, nf: int) -> ComplexArray:
    """The channels of xF3, of shape (1, 4, len(s))."""
    return _odd_table().at(s, nf)[None]
