"""The QED splitting functions, as coefficients of a_e = α/4π and of a_e a, with a = α_s/4π.

De Florian, Sborlini and Rodrigo, arXiv:1512.00612, as read in HOPPET 2.3. Each is an Abelian part
of a QCD kernel, in which one gluon has become a photon. The caller supplies the charges.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.constants import CF, TR
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA
from pdfevo.qcd.splitting.unpolarised import lo, nlo

COLOURS = 3
PHOTON_LOSS = -4 / 3
"""The photon-to-photon anomalous dimension at order α, for each fermion of unit charge."""


class Mixing(NamedTuple):
    """The anomalous dimensions of one order that involve a gluon or a photon.

    Attributes
    ----------
    from_bosons
        From (gluon, photon) to the q + qbar of one flavour; to be multiplied by e_q².
    to_bosons
        From that q + qbar to (gluon, photon); to be multiplied by e_q².
    bosons
        The matrix on (gluon, photon); to be multiplied by Σ e_q² over the active flavours.
    """

    from_bosons: ComplexArray
    to_bosons: ComplexArray
    bosons: ComplexArray


@cache
def _nonsinglet_table() -> MomentTable:
    """The kernels are published as coefficients of α α_s/(2π)², hence the factors of 4."""
    quark, antiquark = 4 * 2 * CF * nlo.abelian_qq(), 4 * 2 * CF * nlo.abelian_q_qbar()
    return MomentTable(quark + antiquark, quark - antiquark)


@cache
def _mixing_table() -> MomentTable:
    kernels = TR * nlo.abelian_qg(), CF * nlo.abelian_gq(), TR * nlo.abelian_gg(), -TR * DELTA
    return MomentTable(*(4 * kernel for kernel in kernels))


def nonsinglet(s: ComplexArray) -> ComplexArray:
    """The anomalous dimensions of q + qbar and q - qbar at orders α and α α_s, divided by e_q²."""
    return np.array([[lo.phi_f(s) / CF] * 2, _nonsinglet_table().at(s)])


def mixing(s: ComplexArray) -> tuple[Mixing, Mixing]:
    """The anomalous dimensions with a gluon or photon, as coefficients of α/4π and α α_s/(4π)²."""
    zero = 0 * s
    from_gluon, to_boson, conversion, loss = _mixing_table().at(s)
    photon = CF * COLOURS / TR  # the colour factor of γ → q qbar over that of g → q qbar
    return (
        Mixing(
            np.array([zero, COLOURS * lo.theta_f(s, 1) / TR]),
            np.array([zero, lo.theta_g(s) / CF]),
            np.array([[zero, zero], [zero, zero + COLOURS * PHOTON_LOSS]]),
        ),
        Mixing(
            np.array([from_gluon, photon * from_gluon]),
            np.array([to_boson, to_boson]),
            np.array([[loss, photon * conversion], [conversion, photon * loss]]),
        ),
    )
