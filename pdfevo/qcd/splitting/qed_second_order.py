"""The QED splitting functions of order α², as coefficients of a_e², with a_e = α/4π.

They were given by de Florian, Sborlini and Rodrigo, arXiv:1606.02887, and are the two-loop kernels
of QCD with every gluon replaced by a photon. For a quark of charge e_q, the colour factors become

    C_A → 0,    C_F → e_q²,    T_R → N_c e_q²,    T_F → Σ_f e_f².

The sum Σ_f runs over the fermions in a loop, and counts each quark once for each of its N_c
colours. In P_γγ both photons couple to the same fermion, so there C_F T_F → Σ_f e_f⁴.
"""

from functools import cache

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import FlavourMap, Sector
from pdfevo.qcd.flavours import SQUARED_CHARGES
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import DELTA
from pdfevo.qcd.splitting.qed import COLOURS
from pdfevo.qcd.splitting.unpolarised import nlo

_CHARGES = np.array(SQUARED_CHARGES[:2])[:, None]  # e_q² of the down and the up type
_PHOTON = 3  # its index in (Σ_d, Σ_u, g, γ)


@cache
def _nonsinglet_table() -> MomentTable:
    """The kernels are published as coefficients of (α/2π)², hence the factors of 4."""
    quark, antiquark = nlo.abelian_qq(), nlo.abelian_q_qbar()
    return MomentTable(4 * (quark + antiquark), 4 * (quark - antiquark), 4 * nlo.fermion_loop_qq())


@cache
def _singlet_table() -> MomentTable:
    kernels = (
        2 * nlo.abelian_pure_singlet(),  # to a quark and to its antiquark
        nlo.abelian_qg(),
        nlo.abelian_gq(),
        nlo.fermion_loop_gq(),
        nlo.abelian_gg() - DELTA,
    )
    return MomentTable(*(4 * kernel for kernel in kernels))


def rates(sector: Sector, s: ComplexArray, counts: tuple[int, int]) -> FlavourMap:
    """The coefficients of a_e² and of a_e² n_l, where n_l leptons run in the loops.

    `counts` are the numbers of active down-type and up-type quarks. The matrix acts on
    (Σ_d, Σ_u, g, γ) or on (V_d, V_u).
    """
    totals = COLOURS * _CHARGES * np.array(counts)[:, None]  # each family's part of Σ_f e_f²
    abelian_plus, abelian_minus, loop = _nonsinglet_table().at(s)

    def with_loop(abelian: ComplexArray, loop: ComplexArray) -> ComplexArray:
        """Add the fermion loop to a kernel that starts from a quark.

        The axes run over down and up types, over the coefficients of a_e² and a_e² n_l, and over s.
        """
        quarks_only = _CHARGES**2 * abelian + _CHARGES * totals.sum() * loop
        return np.stack([quarks_only, _CHARGES * loop], axis=1)

    plus = with_loop(abelian_plus, loop)
    if sector is Sector.VALENCE:
        minus = with_loop(abelian_minus, loop)
        return FlavourMap(np.array([*minus, plus[0]]), np.eye(2)[:, :, None, None] * minus)

    pure_singlet, from_photon, to_photon, to_photon_loop, photon = _singlet_table().at(s)
    matrix = np.zeros((4, 4, 2, s.size), dtype=complex)
    matrix[[0, 1], [0, 1]] = plus
    matrix[:2, :2, 0] += totals[:, None] * _CHARGES * pure_singlet
    matrix[:2, _PHOTON, 0] = totals * _CHARGES * from_photon
    matrix[_PHOTON, :2] = with_loop(to_photon, to_photon_loop)
    matrix[_PHOTON, _PHOTON] = (totals * _CHARGES).sum() * photon, photon
    return FlavourMap(plus, matrix)
