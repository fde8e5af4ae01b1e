"""A member's strong coupling: its table, its Theory, or both."""

import math
from bisect import bisect
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.grids.alphas.polynomials import RunningPolynomials
from pdfevo.grids.interpolation import hermite_weights, knot_slopes
from pdfevo.grids.lookup import PLAIN_NUMBERS
from pdfevo.qcd.theory import Theory


@dataclass(frozen=True)
class Coupling:
    """α_s from a table where it reaches, and from a Theory elsewhere.

    Attributes
    ----------
    theory : Theory or None
        What the member's metadata declares.
    q2, values : tuple of float
        The table, which may be empty. A repeated knot is a threshold.
    fault : str
        Why there is no Theory.
    found : tuple of str
        What the table has shown that the metadata does not say.
    exact : bool
        Whether the metadata is pdfevo's own, which leaves nothing about α_s to be found.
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
        """The short way to one value within the table; None for anything else."""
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
        """The short way to one value beyond the table, or with none; None for anything else."""
        if type(q2) not in PLAIN_NUMBERS or not q2 > 0 or self._polynomials is None:
            return None
        if self.q2 and self.q2[0] * (1 - 2 * ROUNDING) <= q2 <= self.q2[-1] * (1 + 2 * ROUNDING):
            return None
        return self._polynomials(q2)

    @cached_property
    def _polynomials(self) -> RunningPolynomials | None:
        return None if self.theory is None else RunningPolynomials(self.theory)

    @cached_property
    def _plain_pieces(self) -> list[list[list[float]]]:
        """From the top down, so that a threshold belongs to the piece above it."""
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
