"""The parametrised three-loop MS-bar splitting functions, as coefficients of (α_s/4π)³.

Moch, Vermaseren and Vogt, hep-ph/0403192 (non-singlet), and Vogt, Moch and Vermaseren,
hep-ph/0404111 (singlet), with the numbers of the authors' files xpns2p.f and xpij2p.f. Fractions
are exact. Decimals are fitted or rounded, and match the exact functions to one part in a
thousand. The Les Houches tables and HOPPET's defaults use these same forms.

The authors shifted the δ(1-x) terms from their exact values to improve the low moments, so sum
rules hold closely but not exactly. Do not retune them: agreement with other codes rests on them.
The nf term of P_ns+ is -173.927 as in those files and in HOPPET; EKO has -173.924.
"""

from functools import cache

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import (
    DELTA,
    L0,
    L1,
    ONE,
    OVER_1MX,
    OVER_X,
    TermSum,
    X,
    in_powers_of_nf,
)


def _plus() -> TermSum:
    """P_ns+, hep-ph/0403192 Eq. (4.22), without its nf² part."""
    return in_powers_of_nf(
        #                       nf⁰          nf¹
        (OVER_1MX,         1174.898,    -183.187),
        (DELTA,            1295.384,    -173.927),
        (ONE,                1641.1,      -197.0),
        (X,                 -3135.0,       381.1),
        (X**2,                243.6,       72.94),
        (X**3,               -522.1,       44.79),
        (L0,                 1258.0,      -152.6),
        (L0**2,               294.9,  -2608 / 81),
        (L0**3,            800 / 27,    -64 / 27),
        (L0**4,            128 / 81,           0),
        (X * L0**3,               0,      -1.497),
        (L1,                  714.1,  -5120 / 81),
        (L0 * L1,             563.9,      -56.66),
        (L0**2 * L1,          256.8,           0),
    )  # fmt: skip


def _minus() -> TermSum:
    """P_ns-, hep-ph/0403192 Eq. (4.23), without its nf² part."""
    return in_powers_of_nf(
        #                       nf⁰          nf¹
        (OVER_1MX,         1174.898,    -183.187),
        (DELTA,            1295.470,    -173.933),
        (ONE,                1860.2,     -216.62),
        (X,                 -3505.0,       406.5),
        (X**2,                297.0,       77.89),
        (X**3,               -433.2,       34.76),
        (L0,                 1465.2,     -172.69),
        (L0**2,               399.2,  -3216 / 81),
        (L0**3,             320 / 9,   -256 / 81),
        (L0**4,            116 / 81,           0),
        (X * L0**3,               0,      -1.136),
        (L1,                  714.1,  -5120 / 81),
        (L0 * L1,             684.0,      -65.43),
        (L0**2 * L1,          251.2,           0),
    )  # fmt: skip


def nf_squared() -> TermSum:
    """The nf² part of both P_ns+ and P_ns-, which is exact except for the rounded δ(1-x) term."""
    return in_powers_of_nf(
        #                              nf⁰          nf¹          nf²
        (OVER_1MX,                       0,           0,    -64 / 81),
        (DELTA,                          0,           0,     1.13067),
        (ONE,                            0,           0,     64 / 81),
        (X * OVER_1MX * L0,              0,           0,    320 / 81),
        (X * OVER_1MX * L0**2,           0,           0,     96 / 81),
        (1 - X,                          0,           0,    384 / 81),
        ((1 - X) * L0,                   0,           0,    352 / 81),
        ((1 - X) * L0**2,                0,           0,     48 / 81),
    )  # fmt: skip


def sea() -> TermSum:
    """P_ns^s, the valence kernel minus P_ns-, hep-ph/0403192 Eq. (4.24)."""
    return in_powers_of_nf(
        #                               nf⁰          nf¹
        (1 - X,                           0,      151.49),
        ((1 - X) * X,                     0,       44.51),
        ((1 - X) * X**2,                  0,      -43.12),
        ((1 - X) * X**3,                  0,       4.820),
        (L0,                              0,      178.04),
        (L0**2,                           0,       6.892),
        (L0**3,                           0,    -80 / 27),
        (L0**4,                           0,     40 / 27),
        ((1 - X) * OVER_X * L1,           0,      -163.9),
        ((1 - X) * X * L1,                0,      -7.208),
        (L0 * L1,                         0,      -173.1),
        (L0**2 * L1,                      0,       46.18),
    )  # fmt: skip


def _pure_singlet() -> TermSum:
    """P_ps, hep-ph/0404111 Eq. (4.32)."""
    return (1 - X) * in_powers_of_nf(
        #                       nf⁰          nf¹          nf²
        (OVER_X * L0,             0,  -3584 / 27,           0),
        (OVER_X,                  0,      -506.0,    256 / 81),
        (ONE,                     0,       177.4,       100.1),
        (X,                       0,       392.9,      -125.2),
        (X**2,                    0,      -101.4,       49.26),
        (X**3,                    0,           0,      -12.59),
        (L0,                      0,      -661.6,       61.75),
        (L0**2,                   0,       131.4,       17.89),
        (L0**3,                   0,    -400 / 9,     32 / 27),
        (L0**4,                   0,    160 / 27,           0),
        (L1,                      0,      -72.11,       5.944),
        (L1**2,                   0,      -9.751,       1.778),
        (L1**3,                   0,      -5.926,           0),
        (L0 * L1,                 0,      -57.04,      -1.889),
    )  # fmt: skip


def _gluon_to_quarks() -> TermSum:
    """P_qg, hep-ph/0404111 Eq. (4.33)."""
    return in_powers_of_nf(
        #                       nf⁰          nf¹          nf²
        (OVER_X * L0,             0,    -896 / 3,           0),
        (OVER_X,                  0,     -1268.3,  1112 / 243),
        (ONE,                     0,      2522.0,      -252.0),
        (X,                       0,     -3316.0,       158.0),
        (X**2,                    0,      2126.0,       145.4),
        (X**3,                    0,           0,     -139.28),
        (L0,                      0,       424.9,      -254.0),
        (L0**2,                   0,       881.5,       -90.8),
        (L0**3,                   0,     -44 / 3,   -376 / 27),
        (L0**4,                   0,    536 / 27,     -16 / 9),
        (X * L0**2,               0,           0,      -98.07),
        (X * L0**3,               0,      -252.5,       11.70),
        (L1,                      0,      104.42,      -5.496),
        (L1**2,                   0,      -120.5,    200 / 27),
        (L1**3,                   0,     -70 / 9,     20 / 27),
        (L1**4,                   0,    100 / 27,           0),
        (L0 * L1,                 0,      1823.0,      -53.09),
        (L0**2 * L1,              0,      -25.22,     -80.616),
    )  # fmt: skip


def _quark_to_gluon() -> TermSum:
    """P_gq, hep-ph/0404111 Eq. (4.34)."""
    return in_powers_of_nf(
        #                        nf⁰          nf¹          nf²
        (OVER_X * L0,         1189.3,      71.082,           0),
        (OVER_X,              6163.1,      -46.41,    -64 / 27),
        (ONE,                -4307.0,      -183.8,     64 / 27),
        (X,                    489.3,       33.35,    128 / 27),
        (X**2,                1452.0,      -277.9,           0),
        (X**3,                 146.0,           0,           0),
        (L0,                  4033.0,       174.8,           0),
        (L0**2,              -1794.0,       20.39,           0),
        (L0**3,             1568 / 9,    704 / 81,           0),
        (L0**4,           -4288 / 81,    128 / 27,           0),
        (X * L0**2,           -972.9,       108.6,           0),
        (OVER_X * L1,              0,           0,    320 / 27),
        (L1,                  2193.0,      -296.7,   -320 / 27),
        (X * L1,                   0,           0,    256 / 27),
        (OVER_X * L1**2,           0,           0,     96 / 27),
        (L1**2,                606.3,     -68.069,    -96 / 27),
        (X * L1**2,                0,           0,     48 / 27),
        (L1**3,            2200 / 27,   -400 / 81,           0),
        (L1**4,             400 / 81,           0,           0),
        (L0 * L1,                  0,      -49.68,           0),
        (L0**2 * L1,          -447.3,           0,           0),
    )  # fmt: skip


def _gluon_to_gluon() -> TermSum:
    """P_gg, hep-ph/0404111 Eq. (4.35)."""
    return in_powers_of_nf(
        #                       nf⁰          nf¹          nf²
        (OVER_1MX,         2643.521,    -412.172,     -16 / 9),
        (DELTA,            4425.894,    -528.723,      6.4630),
        (OVER_X * L0,        2675.8,      157.27,           0),
        (OVER_X,            14214.0,      182.96,  -680 / 243),
        (ONE,              -20852.0,      -350.2,     -13.878),
        (X,                  3968.0,       755.7,       153.4),
        (X**2,              -3363.0,      -713.8,      -187.7),
        (X**3,               4848.0,       559.3,       52.75),
        (L0,                  274.4,      1541.0,      -3.422),
        (L0**2,             -7471.0,       491.3,       9.680),
        (L0**3,                72.0,     832 / 9,    -32 / 27),
        (L0**4,              -144.0,    512 / 27,           0),
        (L1,                 3589.0,      -320.0,           0),
        (L0 * L1,            7305.0,       26.15,      -115.6),
        (X * L0 * L1,             0,           0,       85.25),
        (L0**2 * L1,         8757.0,      -808.7,      -63.23),
    )  # fmt: skip


@cache
def nonsinglet_table() -> MomentTable:
    """The plus, minus and valence kernels."""
    common = nf_squared()
    minus = _minus() + common
    return MomentTable(_plus() + common, minus, minus + sea())


@cache
def singlet_table() -> MomentTable:
    """The pure-singlet, qg, gq and gg kernels."""
    return MomentTable(_pure_singlet(), _gluon_to_quarks(), _quark_to_gluon(), _gluon_to_gluon())


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions."""
    return nonsinglet_table().at(s, nf)


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return singlet_table().at(s, nf)
