"""The strong coupling a = α_s/4π for every number of flavours nf.

Between thresholds a runs with the beta function. Across one it obeys the decoupling relation

    a(nf + 1) = a(nf) Σ_k c_k a(nf)^k

of Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430 and hep-ph/9708255. This module also gives the
powers of the couplings that multiply the splitting functions in the evolution equation.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import polynomial

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.moments.constants import ZETA2, ZETA3
from pdfevo.qcd.running.beta import (
    BetaFunction,
    ExactRunning,
    ExpandedRunning,
    beta_function,
    scale_mixing,
)
from pdfevo.qcd.running.electromagnetic import TAU_MASS, FineStructure
from pdfevo.qcd.running.scheme import Point, Scheme, Segment

POLE_MASS_SHIFT = 32 / 3
"""At one loop, ln(m_pole² / m(m)²) is this constant times a."""

_NEWTON_LIMIT = 100
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True, eq=False)
class RunningCoupling:
    """α_s at any scale and nf, run at `loops` loops from its value `alphas` at `reference`.

    The scale of `reference` is μ_r². The evolution time t is close to ln a; see the module `beta`.
    """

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
        return self._running(nf).a(self._checked_log(mur2, nf))

    def alphas_at(self, point: Point) -> float:
        """α_s at the renormalisation scale that belongs to the factorisation scale of `point`."""
        return 4 * math.pi * float(self.a(np.array(self.mur2_over_muf2 * point.q2), point.nf))

    def scale_mixing(self, nf: int, loops: int) -> FloatArray:
        """Entry (j, k) is the coefficient of a(μ_r²)^(j+1) in a(μ_f²)^(k+1), for j, k < `loops`."""
        return scale_mixing(nf, loops, math.log(self.mur2_over_muf2))

    def times(self, q2: list[float], nf: int) -> FloatArray:
        """The evolution times t of the factorisation scales `q2`."""
        return self._running(nf).time(self._checked_log(self.mur2_over_muf2 * np.array(q2), nf))

    def kinks(self, nf: int) -> FloatArray:
        """The evolution times at which `weights` are not smooth: the τ lepton's mass, with QED."""
        return self.times([TAU_MASS**2], nf) if self.electromagnetic else np.empty(0)

    def weights(self, t: FloatArray, nf: int, loops: int) -> FloatArray:
        """The factors w_k in the evolution equation df/dt = Σ_k w_k P_k f, along a new last axis.

        For the QCD splitting functions P_k, w_k is a(μ_f²)^(k+1) dln μ²/dt, expanded in a(μ_r²) and
        truncated at `loops`. The factors of the QED splitting functions come after these.
        """
        running = self._running(nf)
        a, jacobian = running.a_and_jacobian(t)
        weights = a[..., None] ** np.arange(loops) @ self.scale_mixing(nf, loops)
        if self.electromagnetic:
            log_q2 = running.log_mu2(t) - math.log(self.mur2_over_muf2)
            qed = self.electromagnetic.weights(log_q2, nf, a) / a[..., None]
            weights = np.concatenate([weights, qed], axis=-1)
        return weights * jacobian[..., None]

    def integrals(self, start: float, ends: FloatArray, nf: int, loops: int) -> FloatArray:
        """Integrate `weights` from one time to several, giving the shape (len(ends), terms).

        A Gauss-Legendre rule is applied to each smooth piece between the `kinks`.
        """
        low, high = np.minimum(start, ends), np.maximum(start, ends)
        cuts = np.array([low, *(np.clip(kink, low, high) for kink in self.kinks(nf)), high])
        half = np.diff(cuts, axis=0)[..., None] / 2
        pieces = _WEIGHTS @ self.weights(cuts[:-1, :, None] + half * (1 + _NODES), nf, loops)
        return np.sign(ends - start)[:, None] * (half * pieces).sum(axis=0)

    def lambda_qcd(self, nf: int) -> float:
        """Λ in GeV for `nf` flavours, from the exact running even if `expanded` is set."""
        return math.exp((self._exact(nf).origin + self.beta(nf).log_lambda) / 2)

    def tau(self, start: Point, end: Point) -> float:
        """The integral τ of α_s/4π over ln μ_f², through any thresholds on the way."""
        return sum(map(self.segment_tau, self.scheme.segments(start, end)))

    def segment_tau(self, segment: Segment) -> float:
        """The integral τ of α_s/4π over ln μ_f² along one segment of fixed nf."""
        t = self.times([segment.from_q2, segment.to_q2], segment.nf)
        if self.expanded:
            return float(self.integrals(t[0], t[1:], segment.nf, 1)[0, 0])
        return self.beta(segment.nf).tau(*np.exp(t))

    def _checked_log(self, mur2: FloatArray, nf: int) -> FloatArray:
        """Give ln μ_r², refusing a scale at or below the Landau pole."""
        log_mu2, log_pole = np.log(mur2), self._running(nf).log_landau_pole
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

    def _running(self, nf: int) -> ExactRunning | ExpandedRunning:
        if not self.expanded:
            return self._exact(nf)
        running = ExpandedRunning(self._exact(nf))
        if not running.falls_with_the_scale():
            alphas, q2 = 4 * math.pi * running.exact.a0, math.exp(running.exact.log0)
            raise InputError(
                f"The expanded α_s is a series about α_s = {alphas:.3g} at {q2:.6g} GeV², which is "
                "too large: the series would not fall steadily with the scale, and can turn "
                "negative. Give α_s at a higher scale, or use ",
                Remedy("alphas_solution='exact'", "--alphas-solution exact"),
                ".",
            )
        return running

    def _exact(self, nf: int) -> ExactRunning:
        """The exact solution for `nf` flavours, fixed at the reference or else at a threshold."""
        if nf not in self._solutions:
            mur2, a = self.reference.q2, self.alphas / (4 * math.pi)
            if nf != self.reference.nf:
                mur2, a = self._matched(nf)
            beta, log_mu2 = self.beta(nf), math.log(mur2)
            self._solutions[nf] = ExactRunning(beta, a, log_mu2, log_mu2 - float(beta.log_scale(a)))
        return self._solutions[nf]

    def _matched(self, nf: int) -> tuple[float, float]:
        """Give μ_r² and a at the threshold where running from the reference enters `nf`."""
        upward = nf > self.reference.nf
        before, heavy = (nf - 1, nf) if upward else (nf + 1, nf + 1)
        mur2 = self.mur2_over_muf2 * self.scheme.thresholds[heavy]
        log_ratio = math.log(self.mur2_over_muf2) + self.scheme.matching_logs[heavy]
        series = decoupling_series(heavy - 1, log_ratio, self.loops, msbar=self.scheme.msbar)
        a = float(self.a(np.array(mur2), before))
        if upward:
            a = _match_up(a, series)
        else:
            a = _match_down_expanded(a, series) if self.expanded else _match_down(a, series)
        if not a > 0:
            raise InputError(
                f"α_s is too large at μ_r² = {mur2:.6g} GeV² to be matched to nf = {nf}; bring ",
                Remedy("mur2_over_muf2 nearer to 1", "--mur2-over-muf2 nearer to 1"),
            )
        return mur2, a


def decoupling_series(nf: int, log_ratio: float, loops: int, *, msbar: bool = False) -> list[float]:
    """The coefficients c_k of the decoupling relation from `nf` to `nf` + 1, for k < `loops`.

    `log_ratio` is ln(μ_r²/m²). The mass m is the pole mass, or m(m) if `msbar` is true, which is
    implemented for up to three loops.
    """
    two_loops = 14 / 3 - 2 / 3 * POLE_MASS_SHIFT if msbar else 14 / 3
    three_loops = 58933 / 1944 + 128 / 3 * ZETA2 * (1 + math.log(2) / 3) + 80507 / 432 * ZETA3
    three_loops -= nf * (2479 / 486 + 64 / 9 * ZETA2)
    by_powers_of_log = (
        [1.0],
        [0.0, 2 / 3],
        [two_loops, 38 / 3, 4 / 9],
        [three_loops, (8941 - 409 * nf) / 27, 511 / 9, 8 / 27],
    )
    return [float(polynomial.polyval(log_ratio, row)) for row in by_powers_of_log[:loops]]


def _match_up(a: float, series: list[float]) -> float:
    """The coupling above a threshold, from the coupling `a` below it."""
    return a * float(polynomial.polyval(a, series))


def _match_down(above: float, series: list[float]) -> float:
    """Invert `_match_up` exactly by Newton's method; NaN means that there is no solution."""
    a, slopes = above, polynomial.polyder([0.0, *series])
    for _ in range(_NEWTON_LIMIT):
        slope = float(polynomial.polyval(a, slopes))
        if slope <= 0:
            break
        step = (_match_up(a, series) - above) / slope
        a -= step
        if abs(step) <= 1e-12 * a:
            return a
    return math.nan


def _match_down_expanded(above: float, series: list[float]) -> float:
    """Invert `_match_up` as a series with the same number of terms, which is at most four."""
    _, c1, c2, c3 = (*series, 0.0, 0.0, 0.0)[:4]
    inverted = [1.0, -c1, 2 * c1**2 - c2, 5 * c1 * (c2 - c1**2) - c3]
    return _match_up(above, inverted[: len(series)])
