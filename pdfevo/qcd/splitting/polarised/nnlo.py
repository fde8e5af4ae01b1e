"""The parametrised three-loop helicity splitting functions, as coefficients of (α_s/4π)³.

Moch, Vermaseren and Vogt, arXiv:1409.5131, with the numbers of the authors' file xdPij2p.f, and
their arXiv:1506.04517 for the valence term, as read in APFEL++. The scheme is MS-bar with the
"M" treatment of γ₅, in which the non-singlet axial charges are conserved.

Fractions are exact. Decimals are fitted or rounded, and match the exact functions to one part in
a thousand. The authors shifted the δ(1-x) term of ΔP_gg to improve its low moments.
"""

from functools import cache

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA, L0, L1, NF, ONE, OVER_1MX, TermSum, X, in_powers_of_nf
from pdfevo.qcd.splitting.unpolarised import nnlo as unpolarised


def _sea() -> TermSum:
    """ΔP_ns^s, the valence kernel minus ΔP_ns-."""
    powers = 179.1 + 117.8 * X - 385.5 * X**2 + 75.94 * X**3
    logarithms = (460.8 * X - 29.29) * L0 + (8.818 * X - 42.97) * L0**2 + 2.681 * L1
    return NF * (1 - X) * (powers + logarithms)


def _pure_singlet() -> TermSum:
    """ΔP_ps."""
    return NF * (1 - X) * in_powers_of_nf(
        #                   nf¹          nf²
        (ONE,           -1362.6,       49.13),
        (X,              1617.4,      -30.77),
        (X**2,           -674.8,      -4.307),
        (X**3,           167.41,     -0.5094),
        (L0,             -739.0,      45.482),
        (L0**2,          -368.6,      13.287),
        (L0**3,        -90.9198,      1.1741),
        (L0**4,       -344 / 27,           0),
        (X * L0**2,       349.9,      10.657),
        (X * L0**3,      -81.50,     -0.8253),
        (L1,            -204.76,       9.517),
        (L1**2,          -12.61,      1.7805),
        (L1**3,          -6.541,           0),
        (L0 * L1,        232.57,           0),
    )  # fmt: skip


def _gluon_to_quarks() -> TermSum:
    """ΔP_qg, summed over quarks and antiquarks."""
    return NF * in_powers_of_nf(
        #                   nf¹          nf²
        (ONE,           -2972.4,      499.65),
        (X,              4672.0,     -432.18),
        (X**2,          -1221.6,     -141.63),
        (X**3,            -18.0,      -11.34),
        (L0,            -1461.2,       526.3),
        (L0**2,          -894.8,      196.96),
        (L0**3,         -385.64,      30.739),
        (L0**4,        -151 / 3,      16 / 9),
        (X * L0**2,      1145.3,       179.1),
        (X * L0**3,      -73.30,      10.186),
        (L1,             278.32,      -6.256),
        (L1**2,          -90.26,        7.32),
        (L1**3,           -5.30,      0.7374),
        (L1**4,           3.784,           0),
        (L0 * L1,         825.4,      -47.30),
    )  # fmt: skip


def _quark_to_gluon() -> TermSum:
    """ΔP_gq."""
    return in_powers_of_nf(
        #                   nf⁰          nf¹          nf²
        (ONE,            6159.0,     -301.07,     -64 / 9),
        (X,             -3825.9,      -296.0,    160 / 27),
        (X**2,           1942.0,      406.13,           0),
        (X**3,           -742.1,     -101.62,           0),
        (L0,             4046.6,     -308.98,           0),
        (L0**2,          2140.0,     -202.46,           0),
        (L0**3,         888.003,    -39.3872,           0),
        (L0**4,      11512 / 81,   -128 / 27,           0),
        (X * L0**2,      -850.7,     -126.53,           0),
        (X * L0**3,       175.1,     -30.023,           0),
        (L1,             1843.7,     -171.78,    128 / 27),
        (X * L1,              0,           0,     32 / 27),
        (L1**2,          451.55,      -47.86,      32 / 9),
        (X * L1**2,           0,           0,     -16 / 9),
        (L1**3,            59.3,      -4.963,           0),
        (L1**4,           5.143,           0,           0),
        (L0 * L1,       -1424.8,      -16.18,           0),
    )  # fmt: skip


def _gluon_to_gluon() -> TermSum:
    """ΔP_gg."""
    return in_powers_of_nf(
        #                      nf⁰          nf¹          nf²
        (OVER_1MX,        2643.521,    -412.172,     -16 / 9),
        (DELTA,           4427.762,    -528.536,      6.4607),
        (ONE,              30988.0,     -1173.5,     -16.606),
        (X,               -39925.0,      2648.6,      32.905),
        (X**2,             13447.0,     -2160.8,      -18.30),
        (X**3,             -4576.0,      1251.7,       2.637),
        (L0,               23091.0,     -3524.0,      -13.29),
        (L0**2,            10902.0,     -1877.2,      -6.679),
        (L0**3,             3777.5,    -357.798,     -1.1809),
        (L0**4,              504.0,   -766 / 27,           0),
        (X * L0**2,         -863.0,       613.1,      15.764),
        (X * L0**3,         1167.0,       131.0,           0),
        (L1,                3801.0,      -295.7,      -0.210),
        ((1 - X) * L1,    -13247.0,     -6746.0,           0),
        (L0 * L1,         -12292.0,     -7932.0,     -16.944),
    )  # fmt: skip


@cache
def _sea_table() -> MomentTable:
    return MomentTable(_sea())


@cache
def _singlet_table() -> MomentTable:
    return MomentTable(_pure_singlet(), _gluon_to_quarks(), _quark_to_gluon(), _gluon_to_gluon())


def nonsinglet(s: ComplexArray, nf: int) -> ComplexArray:
    """The plus, minus and valence anomalous dimensions of helicity distributions.

    Plus and minus are the unpolarised minus and plus, as at two loops. The valence has a polarised
    term of its own.
    """
    plus, minus, _ = unpolarised.nonsinglet(s, nf)
    return np.array([minus, plus, plus + _sea_table().at(s, nf)[0]])


def singlet(s: ComplexArray, nf: int) -> ComplexArray:
    """The pure-singlet, qg, gq and gg anomalous dimensions."""
    return _singlet_table().at(s, nf)
