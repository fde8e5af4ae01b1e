"""The anomalous dimensions of unpolarised evolution, to three loops, at complex s = N - 1.

With a = α_s/4π and μ_r = μ_f = μ, in the MS-bar scheme,

    df/dln μ² = Σ_k a^(k+1) γ[k] f,    γ[k](s) = ∫ x^s P[k](x) dx.

This sign is opposite to that of Moch, Vermaseren and Vogt. The singlet matrix acts on
(Σ, g), with Σ the sum of all quarks and antiquarks. Of the non-singlets, "plus" evolves
differences of q + qbar between flavours, "minus" those of q - qbar, and "valence" the sum of
q - qbar over flavours.

Poles lie at s = -1, -2, ..., and for the singlet also at s = 0. The non-singlet functions are
regular at s = 0 and may be evaluated there.
"""

from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.errors import InputError
from pdfevo.qcd.splitting.unpolarised import nlo as splitting_nlo
from pdfevo.qcd.splitting.unpolarised import nnlo as splitting_nnlo
from pdfevo.qcd.splitting.unpolarised.lo import phi_f, phi_g, theta_f, theta_g

_NONSINGLET_TABLES = (splitting_nlo.nonsinglet_table, splitting_nnlo.nonsinglet_table)
_SINGLET_TABLES = (splitting_nlo.singlet_table, splitting_nnlo.singlet_table)


class AnomalousDimensions(NamedTuple):
    """γ[k] for k = 0 ... loops - 1.

    Attributes
    ----------
    singlet
        [[qq, qg], [gq, gg]], of shape (loops, 2, 2, len(s)).
    plus, minus, valence
        Of shape (loops, len(s)).
    """

    singlet: ComplexArray
    plus: ComplexArray
    minus: ComplexArray
    valence: ComplexArray


def nonsinglet_dimensions(s: ComplexArray, nf: int, loops: int) -> ComplexArray:
    """Plus, minus and valence at a 1-D array s, in an array of shape (3, loops, len(s))."""
    if loops not in (1, 2, 3):
        raise InputError(f"anomalous dimensions are known here to 1, 2 or 3 loops, not {loops}")
    gamma = np.empty((3, loops, len(s)), dtype=complex)
    gamma[:, 0] = phi_f(s)
    for k, table in enumerate(_NONSINGLET_TABLES[: loops - 1], start=1):
        gamma[:, k] = table().at(s, nf)
    return gamma


def anomalous_dimensions(s: ComplexArray, nf: int, loops: int) -> AnomalousDimensions:
    """The singlet and non-singlet anomalous dimensions at a 1-D array s, for nf flavours."""
    plus, minus, valence = nonsinglet_dimensions(s, nf, loops)
    singlet = np.empty((loops, 2, 2, len(s)), dtype=complex)
    singlet[0] = [[plus[0], theta_f(s, nf)], [theta_g(s), phi_g(s, nf)]]
    for k, table in enumerate(_SINGLET_TABLES[: loops - 1], start=1):
        pure_singlet, qg, gq, gg = table().at(s, nf)
        singlet[k] = [[plus[k] + pure_singlet, qg], [gq, gg]]
    return AnomalousDimensions(singlet, plus, minus, valence)
