"""The three-loop MS-bar coefficient functions c[3] of F2, F_L and xF3, for massless quarks.

These are the published parametrisations, whose stated accuracy is one part in a thousand:

    F2      Vermaseren, Vogt and Moch, hep-ph/0504242;
    F_L     Moch, Vermaseren and Vogt, hep-ph/0411112;
    xF3     Moch, Vermaseren and Vogt, arXiv:0812.4168;
    C_plus - C_minus, for all three: Davies, Moch, Vermaseren and Vogt, arXiv:1606.08907.

The numbers were read in the authors' files xc2ns3p.f, xc2sg3p.f, xclns3p.f, xclsg3p.f, xc3ns3p.f
and xcdiff3p.f, as HOPPET 2.3 distributes them. The tables have the four channels that `massless`
defines. Two classes of diagram first contribute at this order.

In the class fl11, the two bosons of the forward amplitude attach to different quark lines, one of
which is a closed loop. If the bosons have the vector couplings v and v', the weight of quark i is
(⟨v⟩ v'_i + ⟨v'⟩ v_i)/2 in place of v_i v'_i, so these terms have a table of their own. A W changes
the flavour of a quark, and therefore has no such terms.

In the class fl02 of xF3, both bosons attach to a closed loop. This term takes the place of the pure
singlet in the third channel, where it acts on the total valence, ⟨w⁻⟩ Σ x (q - qbar).
"""

from functools import cache

from pdfevo.qcd.moments.constants import ZETA2
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import (
    DELTA,
    L0,
    L1,
    LI2,
    NF,
    ONE,
    OVER_1MX,
    OVER_X,
    TermSum,
    X,
    in_powers_of_nf,
)

_ZERO = TermSum({})
_X1 = 1 - X


@cache
def f2_and_fl() -> MomentTable:
    """The three-loop coefficient functions: four channels of F2, then four channels of F_L.

    The channels are plus, minus, pure singlet and gluon; see `massless`. The diagrams in which the
    two bosons attach to different quark lines are left out, and are given by `fl11`.
    """
    f2, fl = _f2_plus(), _fl_plus()
    return MomentTable(
        *(f2, f2 - _f2_plus_less_minus(), _f2_pure_singlet(), _f2_gluon()),
        *(fl, fl - _fl_plus_less_minus(), _fl_pure_singlet(), _fl_gluon()),
    )


@cache
def xf3() -> MomentTable:
    """The three-loop coefficient functions of xF3: plus, minus, total valence and gluon."""
    minus = _f3_minus()
    return MomentTable(minus + _f3_plus_less_minus(), minus, _f3_valence(), _ZERO)


@cache
def fl11() -> MomentTable:
    """The three-loop terms in which the two bosons attach to different quark lines (class fl11).

    The table has four channels of F2, then four of F_L. The channels are plus, minus, pure singlet
    and gluon; see `massless`.

    The papers divide the quark term into a non-singlet and a pure singlet, each with its own charge
    factor. Their sum is a single function, which acts on each quark with the weight that the
    module's docstring gives.
    """
    f2_quark = NF * X * (
        (126.42 - 50.29 * X - 50.15 * X**2) * _X1
        - 26.717
        + 59.59 * L0
        - 320 / 81 * L0**2 * (5 + L0)
        - X * L0**2 * (101.8 + 34.79 * L0 + 3.070 * L0**2)
        - 9.075 * X * _X1 * L1
    ) - 11.888 * NF * DELTA  # fmt: skip
    f2_gluon = NF**2 * (
        X * (-64.47 + 121.6 * X - 45.82 * X**2)
        - X * L0 * (82.40 + 16.08 * L0)
        + X * L0**3 * (520 / 81 + 11.27 * X + 60 / 81 * L0)
        + 19.04 * X * L1
        + 3.211 * L1**2
        + 0.623 * _X1 * L1**3
        - X * L0 * L1 * (31.68 + 37.24 * L0)
    )
    fl_quark = NF * X * (
        (107.0 + 321.05 * X - 54.62 * X**2) * _X1
        - 26.717
        + 9.773 * L0
        - 320 / 81 * L0**2 * (2 + L0)
        + X * L0 * (363.8 + 68.32 * L0)
    )  # fmt: skip
    fl_gluon = NF**2 * (
        _X1 * (-66.745 * X + 0.615 * X**2 + 19.72 * X * L1 + 1.550 * L1**2 - 0.0105 * L1**3)
        - (71.66 - 0.121 * X) * X * L0
        - (15.40 - 2.201 * X) * X * L0**2
        + (280 / 81 + 2.260 * X) * X * L0**3
        + 20 / 27 * X * L0**4
    )
    return MomentTable(f2_quark, _ZERO, _ZERO, f2_gluon, fl_quark, _ZERO, _ZERO, fl_gluon)


def _soft_terms() -> TermSum:
    """The plus distributions and the δ(1-x) term, which F2 and xF3 share."""
    return in_powers_of_nf(
        #                          nf⁰          nf¹         nf²
        (L1**5 * OVER_1MX,    512 / 27,           0,          0),
        (L1**4 * OVER_1MX,  -5440 / 27,    640 / 81,          0),
        (L1**3 * OVER_1MX,     501.099,  -6592 / 81,    64 / 81),
        (L1**2 * OVER_1MX,     1171.54,     220.573,  -464 / 81),
        (L1 * OVER_1MX,       -7328.45,     294.906,    7.67505),
        (OVER_1MX,             4442.76,    -729.359,    1.00830),
        (DELTA,               -9195.48,    2575.074,  -103.2521),
    )  # fmt: skip


def _f2_plus() -> TermSum:
    return _soft_terms() + in_powers_of_nf(
        #                      nf⁰           nf¹           nf²
        (DELTA,              25.10,       -0.387,       0.0155),
        (ONE,              -4926.0,        831.6,            0),
        (X,                 7725.0,      -6752.0,        129.2),
        (X**2,             57256.0,      -2778.0,        102.5),
        (X**3,             12898.0,            0,            0),
        (L0,                -775.8,        275.6,       -8.042),
        (L0**2,             -899.6,        187.3,  -1984 / 243),
        (L0**3,             -309.1,  12224 / 243,   -368 / 243),
        (L0**4,        -8796 / 243,    728 / 243,            0),
        (L0**5,           -32 / 27,            0,            0),
        (X * L0**4,              0,        4.102,            0),
        (X * L0**5,          4.719,            0,            0),
        (L1,               18832.0,       -501.1,       -19.09),
        (L1**2,            -2978.0,       -828.7,        18.21),
        (L1**3,            -3368.0,        153.5,     -64 / 81),
        (L1**4,            704 / 3,    -640 / 81,            0),
        (L1**5,          -512 / 27,            0,            0),
        (_X1 * L1**2,     -56000.0,            0,            0),
        (_X1 * L1**4,            0,        171.0,            0),
        (L0 * L1,          -6158.0,       4365.0,       -96.07),
        (L0**2 * L1,       -1836.0,        716.2,       -12.46),
        (L0 * L1**2,             0,      -5983.0,        85.88),
    )  # fmt: skip


def _f2_pure_singlet() -> TermSum:
    return NF * in_powers_of_nf(
        #                       nf⁰          nf¹
        (_X1 * OVER_X,     -2731.82,     40.2426),
        (L0 * OVER_X,      -414.262,           0),
        (_X1,                8501.0,     -220.27),
        (_X1 * X,           -4714.0,       59.80),
        (_X1 * X**2,          61.50,      -177.6),
        (L0,                 1615.0,      -209.8),
        (L0**2,              1208.0,      -90.38),
        (L0**3,             -333.73, -3568 / 243),
        (L0**4,           4244 / 81,   -184 / 81),
        (L0**5,             -40 / 9,           0),
        (X * L0**2,          3333.0,      -215.4),
        (X * L0**3,               0,      -24.14),
        (X * L0**5,          -15.44,           0),
        (_X1 * L1,           -542.0,       23.09),
        (_X1 * L1**2,        130.57,    208 / 81),
        (_X1 * L1**3,    -6032 / 81,    -64 / 81),
        (_X1 * L1**4,      856 / 81,           0),
        (_X1 * L0 * L1,      4162.0,      -135.4),
        (L0**2 * L1,         8831.0,      -160.3),
    )  # fmt: skip


def _f2_gluon() -> TermSum:
    return NF * in_powers_of_nf(
        #                     nf⁰        nf¹
        (DELTA,             0.625,         0),
        (OVER_X,         -6362.54,    84.423),
        (L0 * OVER_X,    -932.089,         0),
        (ONE,            -15729.0,     4.762),
        (X,             -310510.0,    -190.0),
        (X**2,           331570.0,    -818.4),
        (L0,             -11860.0,     739.0),
        (L0**2,            -700.8,     418.0),
        (L0**3,           -1440.0,     104.3),
        (L0**4,        4961 / 162,  809 / 81),
        (L0**5,          -134 / 9,     4 / 3),
        (X * L0**2,     -244150.0,   -4019.0),
        (X * L0**5,        -253.3,         0),
        (L1,              -2405.0,    -226.1),
        (L1**2,             979.2,     3.607),
        (L1**3,             89.31,    -14.72),
        (L1**4,        -1871 / 18,  131 / 81),
        (L1**5,          966 / 81,         0),
        (_X1 * L1**4,      1372.0,         0),
        (L0 * L1,        138230.0,    -791.5),
        (L0**2 * L1,    -237010.0,   -4646.0),
    )  # fmt: skip


def _fl_plus() -> TermSum:
    fitted = in_powers_of_nf(
        #                     nf⁰          nf¹
        (DELTA,             0.113,       0.006),
        (ONE,             -2220.5,       408.4),
        (X,               -7884.0,      -9.345),
        (X**2,             4168.0,      -919.3),
        (L0,              -1355.7,      200.73),
        (L0**2,        -7456 / 27,      64 / 3),
        (L0**3,        -1280 / 81,           0),
        (X * L0**3,         208.3,  -1792 / 81),
        (L1,              -2729.0,       344.1),
        (L1**2,             650.6,     -112.35),
        (L1**3,           -177.40,   1024 / 81),
        (L1**4,          512 / 27,           0),
        (_X1 * L1**2,           0,       239.7),
        (_X1 * L1**3,      -125.3,       20.63),
        (_X1 * L1**4,       195.6,           0),
        (L0 * L1,               0,       887.3),
        (L0**2 * L1,       -844.7,       294.5),
        (L0 * L1**2,       -517.3,      -59.14),
    )  # fmt: skip
    li2_of_x = ZETA2 - L0 * L1 - LI2  # Euler's reflection formula
    exact = (
        (317 / 6 - 12 * ZETA2) * X
        - 19
        + (50 * X - 6) * L0
        + (6 - 25 * X) * L1
        + 3 * X * (3 * L0**2 + L1**2 - 2 * L0 * L1 + 2 * li2_of_x)
    )
    return fitted + 64 / 81 * NF**2 * exact


def _fl_pure_singlet() -> TermSum:
    return NF * in_powers_of_nf(
        #                           nf⁰        nf¹
        (_X1**2 * OVER_X,       -885.53,    40.239),
        (_X1 * L0 * OVER_X,     -182.00,         0),
        (_X1**2,                 -795.6,    -14.16),
        (_X1**2 * X,            -1036.0,     69.84),
        (_X1 * L0,               -143.6,    -69.41),
        (L0**2,                2848 / 9,  -128 / 9),
        (L0**3,              -1600 / 27,         0),
        (X * L0**2,                   0,    -35.24),
        (_X1**2 * L1,            5124.0,     29.52),
        (_X1**2 * L1**2,      -3968 / 9,   -32 / 9),
        (_X1**2 * L1**3,      1568 / 27,         0),
        (_X1 * L0 * L1,          6059.0,     73.06),
        (L0**2 * L1,             2184.0,     35.18),
    )  # fmt: skip


def _fl_gluon() -> TermSum:
    return NF * in_powers_of_nf(
        #                       nf⁰         nf¹
        (_X1 * OVER_X,     -2044.70,    88.5037),
        (L0 * OVER_X,      -409.506,          0),
        (_X1,                3709.0,      577.3),
        (_X1 * X,          -33514.0,     -729.0),
        (_X1 * X**2,        -9533.0,          0),
        (L0,                -1117.0,      366.0),
        (L0**2,               45.37,   1000 / 9),
        (L0**3,          -5360 / 27,    160 / 9),
        (X * L0**2,         66773.0,          0),
        (X * L0**3,               0,      30.78),
        (_X1 * L1,          53160.0,     -592.3),
        (_X1 * X * L1,            0,     1511.0),
        (_X1 * L1**2,        6319.0,  -1216 / 9),
        (_X1 * L1**3,   -47024 / 27,     32 / 3),
        (_X1 * L1**4,         144.0,          0),
        (L0 * L1,           72549.0,      311.3),
        (L0**2 * L1,        88238.0,      14.24),
    )  # fmt: skip


def _f3_minus() -> TermSum:
    return _soft_terms() + in_powers_of_nf(
        #                     nf⁰           nf¹           nf²
        (DELTA,             22.80,        0.386,      -0.0081),
        (ONE,             -1853.0,        516.1,        11.32),
        (X,               -5709.0,       -465.2,        51.94),
        (_X1 * X,          5600.0,        635.3,       -44.52),
        (_X1 * X**2,      -1432.0,        310.4,       -11.05),
        (L0,               -293.3,        366.9,       -16.00),
        (L0**2,           -1488.0,       305.32,  -2848 / 243),
        (L0**3,           -496.95,  48512 / 729,   -368 / 243),
        (L0**4,        -4036 / 81,     304 / 81,            0),
        (L0**5,        -536 / 405,            0,            0),
        (X * L0**4,             0,       -1.200,       0.0647),
        (X * L0**6,        -0.463,            0,            0),
        (L1,              14363.0,        959.1,       -49.65),
        (L1**2,            3990.0,       -660.7,     992 / 81),
        (L1**3,           -1396.0,  32576 / 243,     -64 / 81),
        (L1**4,         8896 / 27,    -640 / 81,            0),
        (L1**5,         -512 / 27,            0,            0),
        (_X1 * L1**4,           0,        31.95,            0),
        (L0 * L1,         -4007.0,       1496.0,       -39.99),
        (L0**2 * L1,      -1312.0,        270.1,       -5.103),
        (L0 * L1**2,            0,      -1191.0,        16.30),
    )  # fmt: skip


def _f3_valence() -> TermSum:
    """The terms of xF3 with both bosons on a closed quark loop (fl02), of colour d^abc d_abc."""
    return NF * _X1 * (
        48.79
        - (242.4 - 150.7 * X) * _X1
        - 477.0 * L0
        - 113.4 * L0**2
        + 17.26 * L0**3
        - 16 / 27 * L0**5
        + X * L0 * (218.1 + 82.27 * L0**2)
        - 24.57 * L1
        + 2.147 * L1**2
        - L0 * L1 * (81.70 + 9.412 * L1)
    )  # fmt: skip


def _f2_plus_less_minus() -> TermSum:
    return (0.0001 * NF - 0.0008) * DELTA + _X1 * in_powers_of_nf(
        #                nf⁰       nf¹
        (ONE,         273.59,  -19.093),
        (X,           -44.95,    12.97),
        (X**2,        -73.56,    36.44),
        (X**3,         40.68,  -29.256),
        (L0,           388.0,  -38.958),
        (L0**2,       120.67,   -19.82),
        (L0**3,        55.90,   -5.317),
        (L0**4,        8.483,    -0.76),
        (L0**5,       0.1356,        0),
        (X * L0,      -316.2,    14.44),
        (X * L0**2,   -71.63,    17.74),
        (L1,           46.30,    1.395),
        (L1**2,        5.447,        0),
        (L0 * L1,     -329.8,  -13.395),
    )  # fmt: skip


def _fl_plus_less_minus() -> TermSum:
    return _X1**2 * in_powers_of_nf(
        #                 nf⁰       nf¹
        (ONE,         -620.53,   -6.500),
        (X,            -394.5,  -12.435),
        (X**2,         1609.0,    23.66),
        (X**3,         -596.2,    0.914),
        (L0,           208.47,   -31.91),
        (L0**2,         62.18,   -6.627),
        (L0**3,         0.217,    0.015),
        (X * L0,      -1751.0,   -5.711),
        (X * L0**2,     197.5,  -28.635),
        (L1,            105.5,        0),
        (L1**2,         0.442,        0),
        (L0 * L1,      -482.5,        0),
    )  # fmt: skip


def _f3_plus_less_minus() -> TermSum:
    return (0.00006 * NF - 0.0029) * DELTA + _X1 * in_powers_of_nf(
        #                 nf⁰       nf¹
        (ONE,          -553.5,  -16.777),
        (X,            1412.5,    77.78),
        (X**2,         -990.3,   -24.81),
        (X**3,          361.1,   -28.89),
        (L0,          -602.32,   -7.897),
        (L0**2,        83.684,  -21.522),
        (L0**3,         90.62,   -7.701),
        (L0**4,         9.688,  -0.7714),
        (L0**5,        0.1458,        0),
        (X * L0,       -2.805,    43.21),
        (X * L0**2,   -325.92,    67.04),
        (L1,            133.5,    1.519),
        (L1**2,        10.135,        0),
        (L0 * L1,      -382.5,   -16.17),
    )  # fmt: skip
