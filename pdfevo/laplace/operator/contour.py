"""The contour integral that defines k(D), and its quadrature rule.

Cauchy's formula gives a function of the matrix D = d/dv as

    k(D) = 1/(2πi) ∮ k(s) (D - s)^(-1) ds ≈ Re Σ w(s) k(s) (D - s)^(-1).

The contour runs clockwise around the eigenvalues of D, and leaves the singularities of k outside.
Since k is real on the real axis, the lower half adds the complex conjugate of the upper half.

The singularities lie on the real axis, at and to the left of a point that we call the origin. In
u = ln(s - origin) they are on Im u = ±π, while the eigenvalues have |Im u| < π/2. The contour is a
rounded box between the two, on which the trapezoid rule converges geometrically.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, read_only
from pdfevo.laplace.operator.panels import Panels

_HEIGHT = 2.1  # the largest Im u, between the eigenvalues and the singularities
_SQUARENESS = 2.0  # a larger value sharpens the corners of the box
_NODES_PER_UNIT = 11.5  # per unit of Re u; more nodes are more accurate, and slower

# The right end of the contour, in units of m²/h for a panel of width h. The eigenvalues stay below
# 2m/h, but out to |s| ≈ m²/h a panel amplifies the value that it passes to the next. One panel may
# do so, but over several the growth would compound (see test_many_narrow_panels_do_not_compound).
_CLEARANCE_OF_NARROWEST = 0.5
_CLEARANCE_OF_OTHERS = 2.0

# Rounding errors grow like exp(gap × v), so the gap between the origin and the contour starts
# small. A k that is more singular at the origin needs a higher level: a wider gap and more nodes.
_GAP_TIMES_V = 8.0
_WIDEST_FIRST_GAP = 0.6
_LEVELS = ((1.0, 1.0), (1.15, 1.4), (1.4, 2.0), (1.8, 3.0), (2.4, 4.5), (2.4, 8.0))
LEVELS = len(_LEVELS)


@dataclass(frozen=True)
class Contour:
    """The upper half of the contour, with `count` nodes from origin + near to origin + far."""

    origin: float
    near: float
    far: float
    count: int
    level: int

    @staticmethod
    @lru_cache(maxsize=32)
    def around(panels: Panels, origin: float, level: int = 0) -> "Contour":
        """The contour for D on these panels, for a k(s) that is regular to the right of `origin`.

        `level` selects the level of refinement, where 0 is the coarsest.
        """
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
        """The values of s at which the integrand is sampled."""
        return self._rule[0]

    @property
    def weights(self) -> ComplexArray:
        """The weights w(s), which include ds and the factor 1/(2πi)."""
        return self._rule[1]

    @cached_property
    def _rule(self) -> tuple[ComplexArray, ComplexArray]:
        angle = (np.arange(self.count) + 0.5) * np.pi / self.count
        length = math.log(self.far / self.near)
        rise, height = np.tanh(_SQUARENESS * np.sin(angle)), _HEIGHT / math.tanh(_SQUARENESS)
        u = length * np.sin(angle / 2) ** 2 + 1j * height * rise
        du = length * np.sin(angle) / 2 + 1j * height * _SQUARENESS * np.cos(angle) * (1 - rise**2)
        offset = self.near * np.exp(u)
        return read_only(self.origin + offset), read_only(offset * du / (1j * self.count))
