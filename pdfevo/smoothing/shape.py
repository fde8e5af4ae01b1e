"""The coordinate in which a distribution is smooth, and a positive shape to divide it by."""

from dataclasses import dataclass

import numpy as np

from pdfevo.arrays import FloatArray

# Powers of x and 1 - x are singular at ln(x/(1-x)) = ±iπ, which sets the scale of all structure.
_STRUCTURE = np.pi
_BUSIEST = -0.5  # the ln(x/(1-x)) at which valence quarks peak and the sea falls away
_OVERHANG = 0.01  # of the gap between the last knot and 1

_BUMP_WIDTH = 0.6
_BUMP_HEIGHT = 1.5
_TOLERANCE = 0.03  # in ln(shape), averaged over a unit of the coordinate
_DIP = 0.3
_POWER_GUESS, _POWER_SPREAD = (0.0, 4.0), (1.0, 4.0)  # of x and of 1 - x
_FLAT_END = 0.1  # a power of 1 - x below this is taken for 0
_PASSES = 6
_LOG_RANGE = 150.0


@dataclass(frozen=True)
class Axis:
    """A coordinate u(x): like ln(x/(1-x)) among the knots, squeezed at both ends, finite at 1."""

    first: float
    last: float

    def __call__(self, x: FloatArray) -> FloatArray:
        """The coordinate of each x."""
        logit = np.log(x / (1 - x + _OVERHANG * (1 - self.last)))
        return np.arcsinh((logit - _BUSIEST) / _STRUCTURE)

    @property
    def ends(self) -> tuple[float, float]:
        """The coordinates of the first knot and of x = 1."""
        low, high = self(np.array([self.first, 1.0]))
        return float(low), float(high)


def shape_terms(axis: Axis, x: FloatArray) -> FloatArray:
    """The terms of ln(shape), one column each: 1, ln x, ln(1 - x), and broad bumps in u."""
    low, high = axis.ends
    centres = np.arange(low, high + _BUMP_WIDTH, _BUMP_WIDTH)
    bumps = np.exp(-0.5 * np.square((axis(x)[:, None] - centres) / _BUMP_WIDTH))
    return np.column_stack([np.ones_like(x), np.log(x), np.log1p(-x), bumps])


def fit_shape(
    terms: FloatArray, size: FloatArray, weights: FloatArray, must_fall: bool
) -> FloatArray:
    """The coefficients of a stiff curve that follows `size` and bridges its dips to zero.

    Its power of 1 - x is at least 1 if it `must_fall`, and otherwise at least 0.
    """
    guess = np.zeros(terms.shape[1])
    spread = np.full(terms.shape[1], _BUMP_HEIGHT)
    guess[1:3], spread[:3] = _POWER_GUESS, (_LOG_RANGE, *_POWER_SPREAD)
    logs = np.log(np.maximum(size, np.exp(-_LOG_RANGE)))
    base = trust = weights * (size > 0) / _TOLERANCE**2
    for remaining in range(_PASSES, -1, -1):
        normal = terms.T @ (trust[:, None] * terms) + np.diag(spread**-2)
        coefficients = np.linalg.solve(normal, terms.T @ (trust * logs) + guess / spread**2)
        trust = base / (1 + np.square(np.maximum(terms @ coefficients - logs, 0) / _DIP))
        if remaining and coefficients[2] < max(must_fall, _FLAT_END):
            guess[2], spread[2] = must_fall, 1e-4
    return coefficients


def shape_values(terms: FloatArray, coefficients: FloatArray) -> FloatArray:
    """The shape at the points that `terms` was made for."""
    return np.exp(np.clip(terms @ coefficients, -_LOG_RANGE, _LOG_RANGE))
