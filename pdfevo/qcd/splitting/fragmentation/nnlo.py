"""The parametrised three-loop time-like splitting functions, as coefficients of (α_s/4π)³.

Mitov, Moch and Vogt, hep-ph/0604053 (non-singlet), Moch and Vogt, arXiv:0709.3899 (diagonal), and
Almasy, Moch and Vogt, arXiv:1107.2263, with the numbers of the authors' files xpns2tp.f and
xpij2tp.f. Fractions are exact. Decimals are fitted or rounded, and follow the exact functions to
one part in a thousand. The non-singlet nf² part and the valence term equal the space-like ones.

The last paper left one term of P_qg undetermined. We include its value from Chen, Yang, Zhu and
Zhu, arXiv:2006.10534, as implemented in the time-like branch of x-m-shen/hoppet.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CA, CF, ZETA2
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
)
from pdfevo.qcd.splitting.unpolarised.nnlo import nf_squared, sea


def _plus() -> TermSum:
    """P_ns+, without its nf² part."""
    return in_powers_of_nf(
        #                        nf⁰          nf¹
        (OVER_1MX,          1174.898,    -183.187),
        (DELTA,             1295.625,    -173.935),
        (ONE,                 1658.7,     -198.10),
        (X,                  -4249.4,      466.29),
        (X**2,               -1075.3,      181.18),
        (X**3,                 593.9,      -31.84),
        (L0,                  1327.5,     -168.89),
        (L0**2,              -189.37,   -176 / 81),
        (L0**3,             -352 / 9,     64 / 27),
        (L0**4,             128 / 81,           0),
        (X * L0,                   0,     -39.113),
        (L1,                 -707.67,   5120 / 81),
        (L0 * L1,            -56.907,     -50.758),
        (L0**2 * L1,         -519.37,      28.551),
        (X * L0 * L1,         -559.1,       85.72),
        (X * L0**2 * L1,           0,     -23.102),
    )  # fmt: skip


def _minus() -> TermSum:
    """P_ns-, without its nf² part."""
    return in_powers_of_nf(
        #                        nf⁰          nf¹
        (OVER_1MX,          1174.898,    -183.187),
        (DELTA,             1295.622,   -173.9376),
        (ONE,                 1981.3,     -217.84),
        (X,                  -4885.7,      511.92),
        (X**2,               -577.42,      209.19),
        (X**3,                407.89,     -85.786),
        (L0,                  1625.5,     -188.99),
        (L0**2,              -38.298,   -784 / 81),
        (L0**3,           -1024 / 27,    128 / 81),
        (L0**4,            -140 / 81,           0),
        (X * L0,                   0,      92.453),
        (X * L0**3,          -437.03,           0),
        (X * L0**4,          -34.683,           0),
        (L1,                 -707.94,   5120 / 81),
        (L0 * L1,             4563.2,      71.428),
        (L0**2 * L1,          1905.4,      30.554),
        (X * L0 * L1,        -5140.6,     -23.722),
        (X * L0**2 * L1,      1969.5,     -18.975),
    )  # fmt: skip


def _pure_singlet() -> TermSum:
    """P_ps."""
    return NF * (1 - X) * in_powers_of_nf(
        #                        nf¹          nf²
        (OVER_X,              479.87,   -128 / 81),
        (OVER_X * L0,         324.07,           0),
        (OVER_X * L0**2,    -128 / 9,           0),
        (OVER_X * L0**3,    -256 / 9,           0),
        (ONE,                -106.65,      87.795),
        (X,                  -848.97,     -57.688),
        (X**2,                368.79,     -41.827),
        (X**3,               -61.284,      25.628),
        (X**4,                     0,     -7.9934),
        (L0,                  656.49,      57.713),
        (L0**2,               425.14,      9.1682),
        (L0**3,               47.322,        -1.9),
        (L0**4,                9.072,    0.019122),
        (X * L0,                   0,      26.294),
        (X * L0**3,                0,     -7.8645),
        (L1,                   -8.65,      16.611),
        (L1**2,               -9.751,       1.778),
        (L1**3,               -5.926,           0),
        (L0 * L1,             96.171,     -2.1031),
    )  # fmt: skip


def _quark_to_gluon() -> TermSum:
    """P_gq."""
    return in_powers_of_nf(
        #                        nf⁰          nf¹
        (OVER_X,              5803.7,      6.0041),
        (OVER_X * L0,         4776.5,      141.93),
        (OVER_X * L0**2,     1001.89,   2912 / 27),
        (OVER_X * L0**3,    3712 / 3,   1280 / 81),
        (OVER_X * L0**4,       256.0,           0),
        (ONE,                 272.85,      -871.3),
        (X,                  -7188.7,      790.13),
        (X**2,                5693.2,     -241.23),
        (X**3,                146.98,      43.252),
        (X**4,                128.19,           0),
        (L0,                  4.4136,      -492.0),
        (L0**2,             -0.71252,      -343.1),
        (L0**3,              -126.38,     -48.600),
        (L0**4,              -30.062,           0),
        (X * L0**3,            543.8,     -4.3465),
        (L1,                 -152.60,     -16.914),
        (L1**2,              -220.13,   1040 / 81),
        (L1**3,             520 / 27,     80 / 81),
        (L1**4,             400 / 81,           0),
        (L0 * L1,            -1300.6,      55.048),
        (L0 * L1**2,          -71.23,           0),
    )  # fmt: skip


def _gluon_to_quark() -> TermSum:
    """P_qg, for one flavour of quark or antiquark. The published function is 2 nf times larger."""
    fitted = in_powers_of_nf(
        #                        nf⁰          nf¹
        (OVER_X,              1141.7,     -2.8986),
        (OVER_X * L0,         675.83,     -3.1752),
        (OVER_X * L0**2,       -64.0,    -32 / 27),
        (OVER_X * L0**3,       -64.0,           0),
        (ONE,                 603.71,     -113.81),
        (X,                  -882.48,      341.26),
        (X**2,                4723.2,     -853.35),
        (X**3,               -4745.8,       492.1),
        (X**4,               -175.28,      14.803),
        (L0,                  1864.0,      619.75),
        (L0**2,               1512.0,      255.62),
        (L0**3,               361.28,      21.569),
        (L0**4,               42.328,           0),
        (X * L0**3,                0,      -333.8),
        (X * L0**4,           -885.5,           0),
        (L1,                  693.84,    -103.609),
        (L1**2,               263.07,     -35.446),
        (L1**3,              350 / 9,   -100 / 27),
        (L1**4,             100 / 27,           0),
        (L0 * L1,            -1809.4,      966.96),
        (L0 * L1**2,               0,      -1.593),
        (X * L0 * L1,        -107.59,      -709.1),
    )  # fmt: skip
    p, log = 1 - 2 * X + 2 * X**2, L0 + L1
    highest = 4 / 9 * NF**2 * (4 + 6 * log + (3.8696 + 4 * log + 3 * log**2) * p)
    beta0 = 11 - 2 / 3 * NF
    found_later = 2 * ZETA2 * (CF - CA) * beta0 * (X**2 + 8 * X - 4 + 6 * L0 * p)
    return (fitted + highest) / 2 + found_later


def _gluon_to_gluon() -> TermSum:
    """P_gg."""
    return in_powers_of_nf(
        #                        nf⁰          nf¹          nf²
        (OVER_1MX,          2643.521,    -412.172,     -16 / 9),
        (DELTA,             4425.451,    -528.719,      6.4628),
        (OVER_X,             14214.4,     -804.13,   472 / 243),
        (OVER_X * L0,        10233.0,       -5.47,    368 / 81),
        (OVER_X * L0**2,      3651.1,    2368 / 9,     32 / 27),
        (OVER_X * L0**3,      3168.0,     448 / 9,           0),
        (OVER_X * L0**4,       576.0,           0,           0),
        (ONE,               -28489.0,      248.95,     -77.190),
        (X,                   7469.0,       260.6,      153.27),
        (X**2,               30421.0,      272.79,     -106.03),
        (X**3,              -53017.0,      2133.2,      11.995),
        (X**4,               19556.0,     -926.87,           0),
        (L0,                 12258.0,      4.9934,     -69.712),
        (L0**2,              13528.0,      482.94,       -44.8),
        (L0**3,               3281.7,      155.10,     -5.0372),
        (L0**4,               191.99,      18.085,           0),
        (X * L0**3,           5685.8,      485.18,           0),
        (L1,                 -3590.1,      319.97,           0),
        (L0 * L1,             -186.4,      1266.5,     -115.01),
        (L0**2 * L1,        -21328.0,     -29.709,     -62.908),
        (L0 * L1**2,               0,      87.771,           0),
        (X * L0 * L1,              0,           0,      96.522),
    )  # fmt: skip


@cache
def _nonsinglet_table() -> MomentTable:
    minus = _minus() + nf_squared()
    return MomentTable(_plus() + nf_squared(), minus, minus + sea())


@cache
def _singlet_table() -> MomentTable:
    return MomentTable(
        _pure_singlet(), 2 * NF * _quark_to_gluon(), _gluon_to_quark(), _gluon_to_gluon()
    )


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions."""
    return _nonsinglet_table().at(s, nf)


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, Σ←g, g←Σ and g←g anomalous dimensions."""
    return _singlet_table().at(s, nf)
