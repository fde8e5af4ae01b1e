"""Two solutions for a = α_s/4π at fixed nf: the exact one, and its expansion about one point.

Each has a time t, close to ln a, in which evolution is smooth and a is known in closed form.
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.qcd.running.beta import BetaFunction


class ExactRunning(NamedTuple):
    """The solution with the value `a0` at ln μ² = `log0`. Its time is ln a."""

    beta: BetaFunction
    a0: float
    log0: float
    origin: float
    """The constant between ln μ² and the beta function's `log_scale`."""

    @classmethod
    def through(cls, beta: BetaFunction, a0: float, log0: float) -> "ExactRunning":
        """The solution through one point."""
        return cls(beta, a0, log0, log0 - float(beta.log_scale(a0)))

    @property
    def lowest(self) -> float:
        """The ln μ² of the Landau pole."""
        return self.origin + self.beta.lowest_log_scale

    def a(self, log_mu2: FloatArray) -> FloatArray:
        """The coupling at ln μ²."""
        return self.beta.coupling(log_mu2 - self.origin)

    def time(self, log_mu2: FloatArray) -> FloatArray:
        """The time at ln μ²."""
        return np.log(self.a(log_mu2))

    def log_mu2(self, t: FloatArray) -> FloatArray:
        """The inverse of `time`."""
        return self.origin + self.beta.log_scale(np.exp(t))

    def along(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coupling a, and a dln μ²/dt."""
        a = np.exp(t)
        return a, -1 / (self.beta.beta0 * self.beta.p(a))


class ExpandedRunning(NamedTuple):
    """The expansion that NNPDF use, about the point of `exact`. Its time is ln a₁.

    With b_i = β_i/β0 and ℓ = ln(μ²/μ0²), at one, two and three loops,

        a₁ = a0 / (1 + β0 a0 ℓ),    a₂ = a₁ [1 + b1 a₁ ln(a₁/a0)],
        a₃ = a₁ [1 + a₁ (a₁ - a0)(b2 - b1²) + a₂ b1 ln(a₂/a0)].
    """

    exact: ExactRunning

    @property
    def lowest(self) -> float:
        """The ln μ² of the Landau pole."""
        return float(self.log_mu2(np.array(math.inf)))

    def a(self, log_mu2: FloatArray) -> FloatArray:
        """The coupling at ln μ²."""
        return self.along(self.time(log_mu2))[0]

    def time(self, log_mu2: FloatArray) -> FloatArray:
        """The time at ln μ²."""
        beta, a0, log0, _ = self.exact
        return -np.log(1 / a0 + beta.beta0 * (log_mu2 - log0))

    def log_mu2(self, t: FloatArray) -> FloatArray:
        """The inverse of `time`."""
        beta, a0, log0, _ = self.exact
        return log0 + (np.exp(-t) - 1 / a0) / beta.beta0

    def along(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The coupling a, and a dln μ²/dt."""
        beta, a0, *_ = self.exact
        a1, (_, b1, b2) = np.exp(t), (*beta.b, 0.0, 0.0)[:3]
        a = a1 * (1 + b1 * a1 * np.log(a1 / a0))
        if len(beta.b) > 2:
            a = a1 * (1 + a1 * (a1 - a0) * (b2 - b1**2) + a * b1 * np.log(a / a0))
        return a, -a / (beta.beta0 * a1)


Running = ExactRunning | ExpandedRunning
