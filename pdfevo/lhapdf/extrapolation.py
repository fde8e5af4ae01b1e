"""Values beyond the knots, by the rules that LHAPDF's key ``Extrapolator`` names.

They are conventions, and not evolution. "continuation" is that of the MSTW code, as read in
LHAPDF 6.5.3.
"""

import numpy as np

from pdfevo.formats.record import Record
from pdfevo.grids.interpolation import PointFunction
from pdfevo.lhapdf.failure import LHAPDFError

_RULES = ("continuation", "nearest", "error")
_CLEARLY_POSITIVE = 1e-3
_TOO_SMALL_FOR_A_SLOPE = 1e-5
_STEEPEST_RISE = -2.5  # the least dln xf/dln Q² at the lowest scale
_STEP = 0.01  # in Q², relative, over which that slope is taken


class Extrapolator:
    """Carries a function that is known within the knots of a record beyond them."""

    def __init__(self, record: Record, rule: str) -> None:
        self._name, self._rule = record.name, str(rule).lower()
        if self._rule not in _RULES:
            raise LHAPDFError(f"the Extrapolator must be one of {', '.join(_RULES)}; not {rule!r}")
        self._x, self._q2 = record.x.tolist(), record.q2.tolist()

    def __call__(self, xf: PointFunction, x: float, q2: float) -> float:
        """xf at any 0 ≤ x ≤ 1 and Q² ≥ 0."""
        xs, q2s = self._x, self._q2
        nearest = min(max(x, xs[0]), xs[-1]), min(max(q2, q2s[0]), q2s[-1])
        if self._rule == "nearest" or nearest == (x, q2):
            return xf(*nearest)
        if self._rule == "error" or x > xs[-1] or len(q2s) == 1:
            raise LHAPDFError(
                f"x = {x:.10g}, Q² = {q2:.10g} GeV² is outside the knots of {self._name}, "
                f"{xs[0]:g} ≤ x ≤ {xs[-1]:g} and {q2s[0]:g} ≤ Q² ≤ {q2s[-1]:g} GeV², and its "
                f"Extrapolator, {self._rule!r}, does not reach there"
            )
        # At x = 0 a power law gives zero or infinity, which is the answer.
        with np.errstate(all="ignore"):
            return self._to_low_q2(xf, x, q2) if q2 < q2s[0] else self._to_small_x(xf, x, q2)

    def _to_high_q2(self, xf: PointFunction, x: float, q2: float) -> float:
        before, last = self._q2[-2:]
        if q2 <= last:
            return xf(x, q2)
        return _continued(q2, (last, before), (xf(x, last), xf(x, before)))

    def _to_small_x(self, xf: PointFunction, x: float, q2: float) -> float:
        first, second = self._x[:2]
        if x >= first:
            return self._to_high_q2(xf, x, q2)
        ends = self._to_high_q2(xf, first, q2), self._to_high_q2(xf, second, q2)
        return _continued(x, (first, second), ends)

    def _to_low_q2(self, xf: PointFunction, x: float, q2: float) -> float:
        """A power of Q², whose exponent goes from the slope at the lowest scale to 1 at Q² = 0."""
        lowest = self._q2[0]
        edge, slope = self._to_small_x(xf, x, lowest), 1.0
        if abs(edge) >= _TOO_SMALL_FOR_A_SLOPE:
            above = self._to_small_x(xf, x, (1 + _STEP) * lowest)
            slope = max(_STEEPEST_RISE, (above - edge) / edge / _STEP)
        ratio = q2 / lowest
        return float(edge * np.power(ratio, 1 + (slope - 1) * ratio))


def _continued(point: float, knots: tuple[float, float], values: tuple[float, float]) -> float:
    """A power law through two knots, or a line in the logarithm if a value is near zero."""
    steps = np.log(point / knots[0]) / np.log(knots[1] / knots[0])
    if min(values) > _CLEARLY_POSITIVE:
        return float(values[0] * np.power(values[1] / values[0], steps))
    return float(values[0] + steps * (values[1] - values[0]))
