"""The kernels of order α and α α_s, as coefficients of a_e = α/4π and of a_e a.

De Florian, Sborlini and Rodrigo, arXiv:1512.00612, as read in HOPPET 2.3. Each is an Abelian part
of a QCD kernel, in which one gluon has become a photon. Charges are left out here.
"""

from functools import cache
from typing import NamedTuple

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import CF, DELTA, TR
from pdfevo.qcd.splitting.unpolarised import lo, nlo

COLOURS = 3


class Kernels(NamedTuple):
    """The moments of one order, with the charge that multiplies each.

    Attributes
    ----------
    plus, minus
        A quark's q + qbar and q - qbar from themselves; e_q².
    from_gluon, from_photon
        Its q + qbar from each boson; e_q².
    to_gluon, to_photon
        Each boson from its q + qbar; e_q².
    bosons
        The matrix on (gluon, photon); Σ e_q² over the active flavours.
    """

    plus: ComplexArray
    minus: ComplexArray
    from_gluon: ComplexArray
    from_photon: ComplexArray
    to_gluon: ComplexArray
    to_photon: ComplexArray
    bosons: tuple[tuple[ComplexArray, ComplexArray], tuple[ComplexArray, ComplexArray]]


PHOTON_LOSS = -4 / 3
"""γ←γ at order α, for each fermion of unit charge."""


def order_alpha(s: ComplexArray) -> Kernels:
    """The coefficients of a_e."""
    quark, zero = lo.phi_f(s) / CF, 0 * s
    from_photon, to_photon = COLOURS * lo.theta_f(s, 1) / TR, lo.theta_g(s) / CF
    bosons = (zero, zero), (zero, zero + COLOURS * PHOTON_LOSS)
    return Kernels(quark, quark, zero, from_photon, zero, to_photon, bosons)


@cache
def _mixed_table() -> MomentTable:
    """Expanded in α_s/2π and α/2π as published, hence the factors of 4."""
    quark, antiquark = 2 * CF * nlo.abelian_qq(), 2 * CF * nlo.abelian_q_qbar()
    kernels = (
        quark + antiquark,
        quark - antiquark,
        TR * nlo.abelian_qg(),
        CF * nlo.abelian_gq(),
        TR * nlo.abelian_gg(),
        -TR * DELTA,
    )
    return MomentTable(*(4 * kernel for kernel in kernels))


def order_alpha_alphas(s: ComplexArray) -> Kernels:
    """The coefficients of a_e a."""
    plus, minus, from_gluon, to_boson, conversion, loss = _mixed_table().at(s)
    photon = CF * COLOURS / TR  # a photon that splits, over a gluon that does
    bosons = (loss, photon * conversion), (conversion, photon * loss)
    return Kernels(plus, minus, from_gluon, photon * from_gluon, to_boson, to_boson, bosons)
