"""A Theory's α_s at one scale at a time, without solving for it on every call."""

import math
from bisect import bisect

import numpy as np

from pdfevo.errors import InputError
from pdfevo.qcd.theory import Theory

_DEGREE = 10
_TOLERANCE = 1e-13
_EDGES = np.arange(-4, 48, 0.25).tolist()  # in ln Q², from 0.14 GeV to 2e10 GeV
_MARGIN = 1e-9  # this near to a threshold, the Theory itself picks the side

# Chebyshev's points, ends included: every second one is fitted, and the rest are the check.
_POINTS = np.cos(np.linspace(0, np.pi, 2 * _DEGREE + 1))


class RunningPolynomials:
    """α_s as a polynomial in ln Q² on short intervals, each fitted when it is first needed."""

    def __init__(self, theory: Theory) -> None:
        self._theory = theory
        jumps = [math.log(theory.mur2_over_muf2 * q2) for q2 in theory.thresholds.values()]
        edges = [edge for edge in _EDGES if all(abs(edge - jump) > _MARGIN for jump in jumps)]
        self._edges = sorted(edges + [jump + side * _MARGIN for jump in jumps for side in (-1, 1)])
        # Nothing is fitted beyond the first and last edges, or across a threshold.
        left_out = [0, len(self._edges), *(bisect(self._edges, jump) for jump in jumps)]
        self._coefficients: dict[int, list[float]] = {interval: [] for interval in left_out}

    def __call__(self, q2: float) -> float | None:
        """α_s to 1e-13; None where no polynomial is that good, as near the Landau pole."""
        log_q2 = math.log(q2)
        interval = bisect(self._edges, log_q2)
        coefficients = self._coefficients.get(interval)
        if coefficients is None:
            coefficients = self._coefficients[interval] = self._fit(interval)
        if not coefficients:
            return None
        low, high = self._edges[interval - 1], self._edges[interval]
        t, alphas = (2.0 * log_q2 - low - high) / (high - low), 0.0
        for coefficient in coefficients:
            alphas = alphas * t + coefficient
        return alphas

    def _fit(self, interval: int) -> list[float]:
        low, high = self._edges[interval - 1], self._edges[interval]
        try:
            alphas = self._theory.alphasQ2(np.exp((low + high + _POINTS * (high - low)) / 2))
        except InputError:
            return []
        coefficients = np.linalg.solve(np.vander(_POINTS[::2]), alphas[::2])
        good = np.abs(np.polyval(coefficients, _POINTS) / alphas - 1).max() < _TOLERANCE
        return coefficients.tolist() if good else []
