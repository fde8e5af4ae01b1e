"""The strong coupling for every nf of a scheme, from its value at one reference point."""

import math
from dataclasses import dataclass, field

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.qcd.running.beta import BetaFunction, beta_function, decouple, scale_mixing
from pdfevo.qcd.running.scheme import Leg, Point, Scheme


@dataclass(frozen=True, eq=False)
class RunningCoupling:
    """α_s, run at `loops` from its value `alphas` at `reference`, whose scale is μ_r²."""

    alphas: float
    reference: Point
    loops: int
    scheme: Scheme
    mur2_over_muf2: float
    _log_origins: dict[int, float] = field(default_factory=dict)

    def beta(self, nf: int) -> BetaFunction:
        """The beta function with `nf` flavours."""
        return beta_function(nf, self.loops)

    def a(self, mur2: FloatArray, nf: int) -> FloatArray:
        """α_s/4π with `nf` flavours at the renormalisation scales `mur2`."""
        beta, origin = self.beta(nf), self._log_origin(nf)
        log_scale = np.log(mur2) - origin
        if (log_scale <= beta.lowest_log_scale + ROUNDING).any():
            pole = math.exp(origin + beta.lowest_log_scale)
            lowest = pole / self.mur2_over_muf2
            partons = f" (μ_f² = {lowest:.6g} GeV²)" if lowest != pole else ""
            raise InputError(
                f"α_s is needed at {np.min(mur2):.6g} GeV², at or below the Landau pole for "
                f"nf = {nf}; the lowest usable scale is just above Q² = {pole:.6g} GeV², "
                f"Q = {math.sqrt(pole):.6g} GeV{partons}"
            )
        return beta.coupling(log_scale)

    def alphas_at(self, point: Point) -> float:
        """α_s at the renormalisation scale that goes with a point of evolution."""
        return 4 * math.pi * float(self.a(np.array(self.mur2_over_muf2 * point.q2), point.nf))

    def scale_mixing(self, nf: int, loops: int) -> FloatArray:
        """Entry (j, k) is the coefficient of a(μ_r²)^(j+1) in a(μ_f²)^(k+1), for j, k < `loops`."""
        return scale_mixing(nf, loops, math.log(self.mur2_over_muf2))

    def lambda_qcd(self, nf: int) -> float:
        """Λ in GeV."""
        return math.exp((self._log_origin(nf) + self.beta(nf).log_lambda) / 2)

    def tau(self, start: Point, end: Point) -> float:
        """The integral of α_s/4π over ln μ_f² along the route."""
        return sum(map(self.leg_tau, self.scheme.legs(start, end)))

    def leg_tau(self, leg: Leg) -> float:
        """The same along one leg."""
        a_from, a_to = self.a(self.mur2_over_muf2 * np.array([leg.from_q2, leg.to_q2]), leg.nf)
        return self.beta(leg.nf).tau(a_from, a_to)

    def _log_origin(self, nf: int) -> float:
        """The constant between ln μ_r² and the beta function's `log_scale`."""
        if nf not in self._log_origins:
            mur2, a = self.reference.q2, self.alphas / (4 * math.pi)
            if nf != self.reference.nf:
                upward = nf > self.reference.nf
                mur2 = self.mur2_over_muf2 * self.scheme.thresholds[nf if upward else nf + 1]
                a = float(self.a(np.array(mur2), nf - 1 if upward else nf + 1))
                a = decouple(a, math.log(self.mur2_over_muf2), self.loops, upward=upward)
                if not a > 0:
                    raise InputError(
                        f"α_s is too large at μ_r² = {mur2:.6g} GeV² to be matched to nf = {nf}; "
                        "bring mur2_over_muf2 nearer to 1"
                    )
            self._log_origins[nf] = math.log(mur2) - float(self.beta(nf).log_scale(a))
        return self._log_origins[nf]
