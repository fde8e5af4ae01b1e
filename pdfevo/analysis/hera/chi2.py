"""The χ² of H1 and ZEUS, as a sum of squares.

With data μ, theory m, relative errors δ and γ, and V = δ²_stat μ m + δ²_unc m²,

    χ² = Σ_i (m_i - μ_i - m_i Σ_j γ_ij b_j)²/V_i + Σ_j b_j² + Σ_i ln[V_i/((δ²_stat + δ²_unc) μ_i²)].

The errors scale with the theory, so that points that fluctuate down do not pull it. χ² is
quadratic in the shifts b of the correlated sources, so they are solved for.
"""

import math

import numpy as np

from pdfevo.analysis.hera.data import Measurements
from pdfevo.arrays import FloatArray

_LIFT = 10.0  # for each point; it keeps the sum of logarithms positive, so that it has a root


class Agreement:
    """Data against a positive prediction, at the best shifts.

    Attributes
    ----------
    chi2 : float
    shifts : array
        b, for each source in units of its size.
    pulls : array
        For each point, the shifted prediction less the data, over √V.
    """

    def __init__(self, data: Measurements, prediction: FloatArray) -> None:
        from scipy.linalg import cho_factor, cho_solve

        self._data = data
        statistical, uncorrelated = data.statistical**2, data.uncorrelated**2
        variance = statistical * data.sigma * prediction + uncorrelated * prediction**2
        self._error = np.sqrt(variance)
        self._log_slope = (statistical * data.sigma + 2 * uncorrelated * prediction) / variance
        self._sources = data.correlated * (prediction / self._error)[:, None]
        factor = cho_factor(np.eye(data.correlated.shape[1]) + self._sources.T @ self._sources)
        self._absorb = lambda misses: cho_solve(factor, self._sources.T @ misses)

        misses = (prediction - data.sigma) / self._error
        self.shifts = self._absorb(misses)
        self.pulls = misses - self._sources @ self.shifts
        logs = np.log(variance / ((statistical + uncorrelated) * data.sigma**2)).sum()
        self.chi2 = float(self.pulls @ self.pulls + self.shifts @ self.shifts + logs)
        self._root = math.sqrt(max(logs + _LIFT * len(prediction), 1.0))

    @property
    def residuals(self) -> FloatArray:
        """Numbers whose squares add up to χ² and a constant."""
        return np.concatenate([self.pulls, self.shifts, [self._root]])

    def jacobian(self, slopes: FloatArray) -> FloatArray:
        """That of `residuals`, from the prediction's of shape (points, parameters).

        The shifts follow to first order. They are at their best, so χ²'s gradient is exact.
        """
        kept = 1 - self._data.correlated @ self.shifts
        misses = (kept / self._error - self.pulls * self._log_slope / 2)[:, None] * slopes
        shifts = self._absorb(misses)
        root = self._log_slope @ slopes / (2 * self._root)
        return np.vstack([misses - self._sources @ shifts, shifts, root])
