"""Looking up a member's strong coupling α_s, from its table or from its theory.

A table is interpolated as in LHAPDF, by cubic Hermite polynomials in ln Q² that never cross a
threshold. Beyond the table, α_s comes from the theory.
"""

import math
from bisect import bisect
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.record import SAME_SCALE
from pdfevo.grids.interpolation import hermite_weights, knot_slopes
from pdfevo.grids.lookup import PLAIN_NUMBERS
from pdfevo.qcd.theory import Theory

_DEGREE = 10
_TOLERANCE = 1e-13
_EDGES = np.arange(-4, 48, 0.25).tolist()  # in ln Q², for Q from 0.14 GeV to 2e10 GeV
_MARGIN = 1e-9  # this close to a threshold, the theory itself chooses the side

# Chebyshev points, including the ends. Every second one is fitted, and the rest test the fit.
_POINTS = np.cos(np.linspace(0, np.pi, 2 * _DEGREE + 1))


@dataclass(frozen=True)
class Coupling:
    """One member's α_s table and theory. Either may be missing.

    Attributes
    ----------
    theory : Theory or None
        The member's theory.
    q2, values : tuple of float
        The table's knots in GeV², and α_s at each. A repeated knot is a threshold.
    fault : str
        The reason why there is no theory, for messages.
    found : tuple of str
        What was inferred from the table, in words.
    exact : bool
        Whether pdfevo wrote the metadata, which then states α_s completely.
    """

    theory: Theory | None = None
    q2: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    fault: str = "none was given"
    found: tuple[str, ...] = field(default=(), compare=False)
    exact: bool = field(default=False, compare=False)

    def __call__(self, q2: FloatArray, name: str) -> FloatArray:
        """α_s at a flat array of scales, for the set called `name`."""
        result = np.full(q2.shape, np.nan)
        for log_knots, values, slopes in self._pieces:
            log_q2 = np.log(q2)
            inside = (log_q2 >= log_knots[0] - ROUNDING) & (log_q2 <= log_knots[-1] + ROUNDING)
            left, weights = hermite_weights(log_knots, log_q2[inside])
            right = np.minimum(left + 1, log_knots.size - 1)
            ends = [values[left], values[right], slopes[left], slopes[right]]
            result[inside] = np.sum(weights * ends, axis=0)
        beyond = np.isnan(result)
        if beyond.any():
            if self.theory is None:
                table = "it has no α_s table"
                if self.q2:
                    table = f"its α_s table covers {self.q2[0]:g} ≤ Q² ≤ {self.q2[-1]:g} GeV²"
                raise InputError(
                    f"{name} has no α_s at Q² = {q2[beyond][0]:g} GeV²: {table}, and it has no "
                    f"Theory because {self.fault}; use Theory(...).alphasQ2 instead"
                )
            result[beyond] = self.theory.alphasQ2(q2[beyond])
        return result

    def from_table(self, q2: Any) -> float | None:
        """α_s at a single Q² within the table, computed without NumPy; None for other input."""
        if type(q2) not in PLAIN_NUMBERS or not q2 > 0:
            return None
        log_q2 = math.log(q2)
        for knots, values, slopes in self._plain_pieces:
            if log_q2 >= knots[0] - ROUNDING:
                if log_q2 > knots[-1] + ROUNDING or len(knots) == 1:
                    return None
                left = bisect(knots, log_q2, 1, len(knots) - 1) - 1
                width = knots[left + 1] - knots[left]
                t = (log_q2 - knots[left]) / width
                upper, arch = t * t * (3.0 - 2.0 * t), t * (1.0 - t) * width
                bend = arch * ((1.0 - t) * slopes[left] - t * slopes[left + 1])
                return (1.0 - upper) * values[left] + upper * values[left + 1] + bend
        return None

    def from_theory(self, q2: Any) -> float | None:
        """α_s from the theory at a single Q² outside the table; None for other input."""
        if type(q2) not in PLAIN_NUMBERS or not q2 > 0 or self._polynomials is None:
            return None
        if self.q2 and self.q2[0] * (1 - 2 * ROUNDING) <= q2 <= self.q2[-1] * (1 + 2 * ROUNDING):
            return None
        return self._polynomials(q2)

    @cached_property
    def _polynomials(self) -> "_RunningPolynomials | None":
        return None if self.theory is None else _RunningPolynomials(self.theory)

    @cached_property
    def _plain_pieces(self) -> list[list[list[float]]]:
        """`_pieces` as lists, highest first, so that a threshold belongs to the piece above it."""
        return [[array.tolist() for array in piece] for piece in reversed(self._pieces)]

    @cached_property
    def _pieces(self) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
        """The knots in ln Q², α_s and its slope, between one threshold and the next."""
        log_q2, values = np.log(self.q2), np.array(self.values)
        breaks = np.flatnonzero(np.diff(log_q2) == 0) + 1
        return [
            (knots, piece, knot_slopes(piece, knots, 0, "lhapdf"))
            for knots, piece in zip(np.split(log_q2, breaks), np.split(values, breaks), strict=True)
            if knots.size
        ]


class _RunningPolynomials:
    """A theory's α_s as polynomials in ln Q² on short intervals, each fitted when first needed.

    For one scale at a time, this is much faster than solving the running on every call.
    """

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


@lru_cache(maxsize=16)
def table_deviation(
    theory: Theory, q2: tuple[float, ...], values: tuple[float, ...]
) -> tuple[float, float]:
    """The largest relative difference between a theory's α_s and a table, and its Q² in GeV²."""
    scales, table = np.array(q2), np.array(values)
    try:
        deviation = np.abs(theory.alphasQ2(scales) / table - 1)
        # A knot on a threshold may hold the value of either side.
        for nf, mass2 in theory.thresholds.items():
            near = np.abs(scales / (theory.mur2_over_muf2 * mass2) - 1) < SAME_SCALE
            if not near.any():
                continue
            for side in (nf - 1, nf):
                either = np.abs(theory.alphasQ2(scales[near], side) / table[near] - 1)
                deviation[near] = np.minimum(deviation[near], either)
    except InputError:
        return math.inf, q2[0]
    return float(deviation.max()), q2[deviation.argmax()]


def knot_nearest(q2: tuple[float, ...], q: float) -> int:
    """The index of the knot that is nearest to Q in GeV."""
    return int(np.abs(np.log(q2) - 2 * math.log(q)).argmin())
