"""The DGLAP equations with QED, in which the photon joins the singlet.

Down-type and up-type quarks have different charges, so they form two families. The singlet matrix
acts on (Σ_d, Σ_u, g, γ), and the valence matrix on (V_d, V_u). The photon loses momentum to
leptons, but they are not partons here and give none back. The formulas are in `splitting.qed`
and `splitting.qed_second_order`.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import Dynamics, FlavourMap, Sector
from pdfevo.qcd.flavours import SQUARED_CHARGES
from pdfevo.qcd.splitting import qed, qed_second_order

_CHARGES = np.array(SQUARED_CHARGES[:2])[:, None]


@dataclass(frozen=True, eq=False)
class WithPhoton(Dynamics):
    """Unpolarised partons and the photon."""

    families: ClassVar[tuple[range, ...]] = (range(0, 6, 2), range(1, 6, 2))

    def rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> FlavourMap:
        """The QCD terms, then the coefficients of a_e, a_e n_l, a_e a, a_e² and a_e² n_l.

        Here a_e = α/4π, and n_l is the number of leptons.
        """
        counts = (nf + 1) // 2, nf // 2
        if sector is Sector.SINGLET:
            orders = zip(qed.nonsinglet(s), qed.mixing(s), strict=True)
            alpha, mixed = (_singlet(counts, *order) for order in orders)
        else:
            alpha, mixed = map(_valence, qed.nonsinglet(s))
        leptons = FlavourMap(0 * alpha.nonsinglet, 0 * alpha.matrix)
        if sector is Sector.SINGLET:
            leptons.matrix[-1, -1] = qed.PHOTON_LOSS
        qcd = self.qcd_rates(sector, s, nf, loops).split_into_families(counts, len(alpha.matrix))
        second_order = qed_second_order.rates(sector, s, counts)
        terms = zip(qcd, alpha, leptons, mixed, second_order, strict=True)
        return FlavourMap(*(np.concatenate(parts, axis=-2) for parts in terms))


def _singlet(counts: tuple[int, int], nonsinglet: ComplexArray, mixing: qed.Mixing) -> FlavourMap:
    plus, total_charges = _CHARGES * nonsinglet[0], _CHARGES * np.array(counts)[:, None]
    matrix = np.zeros((4, 4, plus.shape[-1]), dtype=complex)
    matrix[[0, 1], [0, 1]] = plus
    matrix[:2, 2:] = total_charges[:, None] * mixing.from_bosons
    matrix[2:, :2] = _CHARGES * mixing.to_bosons[:, None]
    matrix[2:, 2:] = total_charges.sum() * mixing.bosons
    return FlavourMap(plus[:, None], matrix[:, :, None])


def _valence(nonsinglet: ComplexArray) -> FlavourMap:
    plus, minus = nonsinglet
    factors = np.array([*(_CHARGES * minus), _CHARGES[0] * plus])[:, None]
    return FlavourMap(factors, np.eye(2)[:, :, None, None] * factors[:2])
