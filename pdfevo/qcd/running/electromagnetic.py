"""The QED option of a Theory, and the running of a_e = α/4π at one loop.

    d(1/a_e)/dln μ² = -(4/3) (3 Σ e_q² + n_l)

The sum is over the charges of the active quarks, and n_l is the number of active leptons. The
electron and the muon are always active, and the τ lepton is active above its mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from pdfevo.arguments import positive_number, squared_scale, switch
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.flavours import SQUARED_CHARGES
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.scheme import Scheme

TAU_MASS = 1.77693  # GeV
_ALPHA_AT_Z = 1 / 127.95
_LARGEST_ALPHA = 0.05


@dataclass(frozen=True, init=False)
class QED:
    """QED for a `Theory`: the photon becomes a parton, and quarks radiate it.

    Parameters
    ----------
    alpha : float, optional
        The MS-bar α at the reference scale. The default is 1/127.95 at M_Z.
    q2, q : float
        The reference scale, in GeV² or in GeV. Give one with `alpha`.
    mixed : bool, optional
        Whether the splitting functions of order α α_s are added to those of order α.
    second_order : bool, optional
        Whether those of order α² are added too (de Florian, Sborlini and Rodrigo,
        arXiv:1606.02887). This does not change the running of α.
    leptons : bool, optional
        Whether the splitting functions include loops of leptons, to which the photon loses
        momentum. EKO's do not, so that its partons conserve momentum. Leptons always make α run.
    """

    alpha: float
    q2: float
    mixed: bool
    second_order: bool
    leptons: bool

    def __init__(
        self,
        alpha: float | None = None,
        *,
        q2: float | None = None,
        q: float | None = None,
        mixed: bool = True,
        second_order: bool = False,
        leptons: bool = True,
    ) -> None:
        if alpha is None and q is None and q2 is None:
            alpha, q = _ALPHA_AT_Z, Z_MASS
        if alpha is None:
            raise InputError("A scale for α is given, but not its value. Give alpha= too.")
        value = positive_number(alpha, "alpha")
        if value > _LARGEST_ALPHA:
            raise InputError(f"alpha = {value:g} is too large; α(M_Z) is about 1/128 = 0.0078")
        object.__setattr__(self, "alpha", value)  # the dataclass is frozen
        object.__setattr__(self, "q2", squared_scale(q, q2))
        object.__setattr__(self, "mixed", switch(mixed, "mixed"))
        object.__setattr__(self, "second_order", switch(second_order, "second_order"))
        object.__setattr__(self, "leptons", switch(leptons, "leptons"))


@dataclass(frozen=True, eq=False)
class FineStructure:
    """The running α for every nf of a scheme. It is continuous at the thresholds."""

    qed: QED
    scheme: Scheme

    def a(self, log_q2: FloatArray, nf: int) -> FloatArray:
        """α/4π with `nf` quarks at ln(Q²/GeV²)."""
        reference = np.log(self.qed.q2), int(self.scheme.nf_values(self.qed.q2, None))
        screening = self._screening(log_q2, nf) - self._screening(*reference)
        return 1 / (4 * math.pi / self.qed.alpha - 4 / 3 * screening)

    def weights(self, log_q2: FloatArray, nf: int, a_s: FloatArray) -> FloatArray:
        """The factors a_e, a_e n_l, a_e a_s, a_e² and a_e² n_l of the QED splitting functions.

        They lie along the last axis. Here a_e = α/4π, a_s = α_s/4π, and n_l is the number of
        leptons in the loops.
        """
        a = self.a(log_q2, nf)
        leptons = np.where(log_q2 > 2 * math.log(TAU_MASS), 3, 2) if self.qed.leptons else 0
        mixed = a * a_s if self.qed.mixed else np.zeros_like(a)
        second = a**2 if self.qed.second_order else np.zeros_like(a)
        return np.stack([a, a * leptons, mixed, second, second * leptons], axis=-1)

    def _screening(self, log_q2: FloatArray, nf: int) -> FloatArray:
        """The integral of 3 Σ e_q² + n_l over ln μ², up to a constant."""
        total = 2 * log_q2 + np.maximum(log_q2 - 2 * math.log(TAU_MASS), 0)
        for quark, charge2 in enumerate(SQUARED_CHARGES[:nf], 1):
            total = total + 3 * charge2 * (log_q2 - math.log(self.scheme.thresholds.get(quark, 1)))
        return total
