"""The couplings for every nf of a scheme, and how they weight the terms of the equation."""

import math
from dataclasses import dataclass, field

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.running import decoupling
from pdfevo.qcd.running.beta import BetaFunction, beta_function, scale_mixing
from pdfevo.qcd.running.electromagnetic import TAU_MASS, FineStructure
from pdfevo.qcd.running.scheme import Leg, Point, Scheme
from pdfevo.qcd.running.solutions import ExactRunning, ExpandedRunning, Running

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True, eq=False)
class RunningCoupling:
    """α_s, run at `loops` from its value `alphas` at `reference`, whose scale is μ_r²."""

    alphas: float
    reference: Point
    loops: int
    scheme: Scheme
    mur2_over_muf2: float
    expanded: bool = False
    electromagnetic: FineStructure | None = None
    _solutions: dict[int, ExactRunning] = field(default_factory=dict)

    def beta(self, nf: int) -> BetaFunction:
        """The beta function with `nf` flavours."""
        return beta_function(nf, self.loops)

    def a(self, mur2: FloatArray, nf: int) -> FloatArray:
        """α_s/4π with `nf` flavours at the renormalisation scales `mur2`."""
        return self._running(nf).a(self._above_the_pole(mur2, nf))

    def alphas_at(self, point: Point) -> float:
        """α_s at the renormalisation scale that goes with a point of evolution."""
        return 4 * math.pi * float(self.a(np.array(self.mur2_over_muf2 * point.q2), point.nf))

    def scale_mixing(self, nf: int, loops: int) -> FloatArray:
        """Entry (j, k) is the coefficient of a(μ_r²)^(j+1) in a(μ_f²)^(k+1), for j, k < `loops`."""
        return scale_mixing(nf, loops, math.log(self.mur2_over_muf2))

    def times(self, q2: list[float], nf: int) -> FloatArray:
        """The time t of some factorisation scales, in which evolution is smooth."""
        return self._running(nf).time(self._above_the_pole(self.mur2_over_muf2 * np.array(q2), nf))

    def kinks(self, nf: int) -> FloatArray:
        """The times at which `weights` are not smooth."""
        return self.times([TAU_MASS**2], nf) if self.electromagnetic else np.empty(0)

    def weights(self, t: FloatArray, nf: int, loops: int) -> FloatArray:
        """What multiplies each of a `Dynamics`' rates in d/dt, along a new last axis."""
        running = self._running(nf)
        a, pace = running.along(t)
        weights = a[..., None] ** np.arange(loops) @ self.scale_mixing(nf, loops)
        if self.electromagnetic:
            log_q2 = running.log_mu2(t) - math.log(self.mur2_over_muf2)
            extra = self.electromagnetic.weights(log_q2, nf, a) / a[..., None]
            weights = np.concatenate([weights, extra], axis=-1)
        return weights * pace[..., None]

    def integrals(self, start: float, ends: FloatArray, nf: int, loops: int) -> FloatArray:
        """The integrals of `weights` from one time to several, of shape (len(ends), terms)."""
        low, high = np.minimum(start, ends), np.maximum(start, ends)
        cuts = np.array([low, *(np.clip(kink, low, high) for kink in self.kinks(nf)), high])
        half = np.diff(cuts, axis=0)[..., None] / 2
        pieces = _WEIGHTS @ self.weights(cuts[:-1, :, None] + half * (1 + _NODES), nf, loops)
        return np.sign(ends - start)[:, None] * (half * pieces).sum(axis=0)

    def lambda_qcd(self, nf: int) -> float:
        """Λ in GeV, of the exact solution through the point that fixes this nf's coupling."""
        return math.exp((self._exact(nf).origin + self.beta(nf).log_lambda) / 2)

    def tau(self, start: Point, end: Point) -> float:
        """The integral of α_s/4π over ln μ_f² along the route."""
        return sum(map(self.leg_tau, self.scheme.legs(start, end)))

    def leg_tau(self, leg: Leg) -> float:
        """The same along one leg."""
        t = self.times([leg.from_q2, leg.to_q2], leg.nf)
        if self.expanded:
            return float(self.integrals(t[0], t[1:], leg.nf, 1)[0, 0])
        return self.beta(leg.nf).tau(*np.exp(t))

    def _above_the_pole(self, mur2: FloatArray, nf: int) -> FloatArray:
        """Give ln μ_r², checked."""
        log_mu2, log_pole = np.log(mur2), self._running(nf).lowest
        if (log_mu2 <= log_pole + ROUNDING).any():
            pole = math.exp(log_pole)
            lowest = pole / self.mur2_over_muf2
            partons = f" (μ_f² = {lowest:.6g} GeV²)" if lowest != pole else ""
            raise InputError(
                f"α_s is needed at {np.min(mur2):.6g} GeV², at or below the Landau pole for "
                f"nf = {nf}; the lowest usable scale is just above Q² = {pole:.6g} GeV², "
                f"Q = {math.sqrt(pole):.6g} GeV{partons}"
            )
        return log_mu2

    def _running(self, nf: int) -> Running:
        return ExpandedRunning(self._exact(nf)) if self.expanded else self._exact(nf)

    def _exact(self, nf: int) -> ExactRunning:
        """The solution through the reference, or through the threshold on the way from it."""
        if nf not in self._solutions:
            mur2, a = self.reference.q2, self.alphas / (4 * math.pi)
            if nf != self.reference.nf:
                mur2, a = self._matched(nf)
            self._solutions[nf] = ExactRunning.through(self.beta(nf), a, math.log(mur2))
        return self._solutions[nf]

    def _matched(self, nf: int) -> tuple[float, float]:
        upward = nf > self.reference.nf
        before, heavy = (nf - 1, nf) if upward else (nf + 1, nf + 1)
        mur2 = self.mur2_over_muf2 * self.scheme.thresholds[heavy]
        log_ratio = math.log(self.mur2_over_muf2) + self.scheme.matching_logs[heavy]
        series = decoupling.decoupling_series(
            heavy - 1, log_ratio, self.loops, msbar=self.scheme.msbar
        )
        down = decoupling.downward_expanded if self.expanded else decoupling.downward
        a = (decoupling.upward if upward else down)(float(self.a(np.array(mur2), before)), series)
        if not a > 0:
            raise InputError(
                f"α_s is too large at μ_r² = {mur2:.6g} GeV² to be matched to nf = {nf}; bring ",
                Remedy("mur2_over_muf2 nearer to 1", "--mur2-over-muf2 nearer to 1"),
            )
        return mur2, a
