"""A closed contour that has the eigenvalues of D inside and the singularities of k outside.

The singularities lie on the real axis, at and left of an origin. In w = ln(s - origin) they are
then on Im w = ±π, and the eigenvalues fill a band with |Im w| < π/2. The contour is a rounded
box between the two, on which the trapezoid rule converges geometrically.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.laplace.operator.panels import Panels

_HEIGHT = 2.1  # the largest Im w
_SQUARENESS = 2.0
_NODES_PER_UNIT = 11.5  # of Re w

# The far end, in units of m²/h. A panel's eigenvalues stay below 2 m/h, but the carry through it
# still grows out to about m²/h. One narrow panel may do that; over several it would compound.
_CLEARANCE_OF_NARROWEST = 0.5
_CLEARANCE_OF_OTHERS = 2.0

# Rounding grows like exp(gap v), so the gap to the origin starts small. Each level widens it
# and adds nodes, for a k that is more singular at the origin.
_GAP_TIMES_V = 8.0
_WIDEST_FIRST_GAP = 0.6
_LEVELS = ((1.0, 1.0), (1.15, 1.4), (1.4, 2.0), (1.8, 3.0), (2.4, 4.5), (2.4, 8.0))
LEVELS = len(_LEVELS)


@dataclass(frozen=True)
class Contour:
    """The upper half of the contour, from origin + near to origin + far."""

    origin: float
    near: float
    far: float
    count: int
    level: int

    @staticmethod
    @lru_cache(maxsize=32)
    def around(panels: Panels, origin: float, level: int = 0) -> "Contour":
        """The contour for D on these panels, and a k that is regular right of `origin`."""
        widening, density = _LEVELS[level]
        near = widening * min(_GAP_TIMES_V / panels.edges[-1], _WIDEST_FIRST_GAP)
        narrowest, runner_up, *_ = *sorted(panels.widths.tolist()), math.inf
        far = panels.m**2 * max(
            _CLEARANCE_OF_NARROWEST / narrowest, _CLEARANCE_OF_OTHERS / runner_up
        )
        count = math.ceil(density * _NODES_PER_UNIT * math.log(far / near))
        return Contour(origin, near, far, count, level)

    @property
    def s(self) -> ComplexArray:
        """The nodes."""
        return self._rule[0]

    @property
    def weights(self) -> ComplexArray:
        """Weights such that k(D) = Re Σ weights k(s) (D - s)^(-1)."""
        return self._rule[1]

    @cached_property
    def _rule(self) -> tuple[ComplexArray, ComplexArray]:
        angle = (np.arange(self.count) + 0.5) * np.pi / self.count
        length = math.log(self.far / self.near)
        rise, height = np.tanh(_SQUARENESS * np.sin(angle)), _HEIGHT / math.tanh(_SQUARENESS)
        w = length * np.sin(angle / 2) ** 2 + 1j * height * rise
        dw = length * np.sin(angle) / 2 + 1j * height * _SQUARENESS * np.cos(angle) * (1 - rise**2)
        offset = self.near * np.exp(w)
        return read_only(self.origin + offset), read_only(offset * dw / (1j * self.count))
