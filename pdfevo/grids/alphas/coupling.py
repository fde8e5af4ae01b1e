"""A member's strong coupling: its table, its Theory, or both."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.grids.interpolation import hermite_weights, knot_slopes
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
    """

    theory: Theory | None = None
    q2: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    fault: str = "none was given"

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
