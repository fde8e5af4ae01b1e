"""QCD with QED added: down and up types part, and the photon joins the singlet.

The singlet matrix acts on (Σ_d, Σ_u, g, γ), and the valence one on (V_d, V_u). Leptons take
momentum from the photon, but are not partons and give none back.
"""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import Change, Dynamics, Sector
from pdfevo.qcd.flavours import SQUARED_CHARGES
from pdfevo.qcd.splitting import qed

_CHARGES = np.array(SQUARED_CHARGES[:2])[:, None]


@dataclass(frozen=True, eq=False)
class WithPhoton(Dynamics):
    """Unpolarised partons and the photon."""

    families: ClassVar[tuple[range, ...]] = (range(0, 6, 2), range(1, 6, 2))

    def rates(self, sector: Sector, s: ComplexArray, nf: int, loops: int) -> Change:
        """The QCD terms, and then those of a_e, of a_e times the leptons, and of a_e a."""
        counts = (nf + 1) // 2, nf // 2
        if sector is Sector.SINGLET:
            alpha, mixed = map(partial(_singlet, counts), qed.nonsinglet(s), qed.mixing(s))
        else:
            alpha, mixed = map(_valence, qed.nonsinglet(s))
        leptons = Change(0 * alpha.alone, 0 * alpha.matrix)
        if sector is Sector.SINGLET:
            leptons.matrix[-1, -1] = qed.PHOTON_LOSS
        strong = self.strong_rates(sector, s, nf, loops).shared_among(counts, len(alpha.matrix))
        terms = zip(strong, alpha, leptons, mixed, strict=True)
        return Change(*(np.concatenate(parts, axis=-2) for parts in terms))


def _singlet(counts: tuple[int, int], nonsinglet: ComplexArray, mixing: qed.Mixing) -> Change:
    alone, total_charges = _CHARGES * nonsinglet[0], _CHARGES * np.array(counts)[:, None]
    matrix = np.zeros((4, 4, alone.shape[-1]), dtype=complex)
    matrix[[0, 1], [0, 1]] = alone
    matrix[:2, 2:] = total_charges[:, None] * mixing.from_bosons
    matrix[2:, :2] = _CHARGES * mixing.to_bosons[:, None]
    matrix[2:, 2:] = total_charges.sum() * mixing.bosons
    return Change(alone[:, None], matrix[:, :, None])


def _valence(nonsinglet: ComplexArray) -> Change:
    plus, minus = nonsinglet
    alone = np.array([*(_CHARGES * minus), _CHARGES[0] * plus])[:, None]
    return Change(alone, np.eye(2)[:, :, None, None] * alone[:2])
