"""A block's values at one scale, in the flavours that are fitted, and their known noise."""

from collections.abc import Sequence

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.qcd.flavours import MINUS, PIDS, QUARKS, Flavour, flavour_name, flavour_weights
from pdfevo.qcd.moments.constants import CA, CF
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.evidence import Neighbours
from pdfevo.smoothing.noise import clipping_noise, is_blank, rounding_noise
from pdfevo.smoothing.scales import neighbouring_scales, scale_weights

FITTED = ("g", *(f"{quark}bar" for quark in QUARKS), *(f"{quark}_v" for quark in QUARKS))
"""Neither the sea at large x nor a valence quark at small x is then a difference of two fits."""

_FEWEST_KNOTS = 3
_LONGEST_STEP = 0.04  # in ∫ α_s/4π d ln Q²; over more, a wiggle of the gluon is hard to recognise
_TIE = 1e-4  # so light that it only settles what nothing else does


def _weights(flavours: Sequence[Flavour], pids: Sequence[int]) -> FloatArray:
    return np.array([[flavour_weights(one).get(pid, 0.0) for pid in pids] for one in flavours])


class Knots:
    """The knots below x = 1, as the `Source` of a fit.

    Attributes
    ----------
    x : array
    flavours : tuple of str
        `FITTED`, and then the further bosons of the basis.
    values : array, shape (members, flavours, len(x))
    scale_error : array, shape (flavours, len(x))
        The first member's error from interpolating in Q².
    at_one : array, shape (members, flavours)
        The values at x = 1; zero if there is no such knot.
    to_stored : array
        The matrix from these flavours to the rows of the basis.
    """

    def __init__(
        self, grid: GridData, block: Subgrid, theory: Theory, point: Point, stated: float = 0.0
    ) -> None:
        self.x = block.x[block.x < 1]
        if self.x.size < _FEWEST_KNOTS:
            raise InputError(
                f"{grid.name} has {self.x.size} values of x below 1, too few to draw a curve "
                f"through; give at least {_FEWEST_KNOTS}, and 30 or more for accurate evolution"
            )
        scales, self._weights, error = scale_weights(block.q2, point.q2)
        self._near = block.xf[:, :, scales, : self.x.size]
        self._digits, self._decimals, self._stated = grid.digits, grid.decimals, stated
        # Sets clip what is negative, but in a user's table a zero is a zero.
        self.zeros_are_real = grid.q2.size == 1 and bool(grid.printed_flavours)
        basis = theory.dynamics.basis
        self.flavours = (*FITTED, *map(flavour_name, basis.pids[len(PIDS) :]))
        fitted_to_pids = np.linalg.inv(_weights(self.flavours, basis.pids))
        self.to_stored = (basis.to_stored @ fitted_to_pids).round()
        self._to_fitted = to_fitted = _weights(self.flavours, grid.pids)
        printed = grid.printed_flavours or basis.pids
        self._to_printed = _weights(printed, grid.pids)
        # Where the printed columns leave it open, an antiquark was set equal to its quark.
        equal = _TIE * to_fitted[MINUS]
        inverse = np.linalg.pinv(np.vstack([self._to_printed, equal]))[:, : len(printed)]
        self._from_printed = (to_fitted @ inverse).round(4)
        self.values = to_fitted @ (self._weights @ self._near)
        self.scale_error = to_fitted @ (error @ self._near[0])
        beyond = block.xf[:, :, scales, self.x.size :]
        self.at_one = (to_fitted @ (self._weights @ beyond)).sum(axis=2)

        self._block, self._around = block, neighbouring_scales(block.q2, point.q2)
        q2 = block.q2[self._around]
        # The coupling at one scale will do: the steps are only compared to within a factor.
        a = theory.coupling.alphas_at(Point(point.q2, theory.scheme.nearest_nf(point.nf))) / (
            4 * np.pi
        )
        self._steps = a * np.diff(np.log(q2))
        self._here = int(np.abs(np.log(q2 / point.q2)).argmin())
        self.has_neighbours = bool(q2.size > 1 and self._steps.max() < _LONGEST_STEP)

    def noise(self, series: int, members: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """What a fitted flavour inherits from the printed ones: their noise, and their clipping."""
        parents = np.flatnonzero(self._from_printed[series])
        printed = np.einsum("pf,mfqx->mpqx", self._to_printed[parents], self._near[list(members)])
        own = np.zeros((2, *printed.shape))
        own[0] = rounding_noise(printed, self._digits, self._decimals)
        own[0] = np.hypot(own[0], self._stated * printed)
        for row in zip(*np.nonzero(is_blank(printed).any(axis=-1)), strict=True):
            own[1][row] = clipping_noise(self.x, printed[row])
        variance = (np.square(self._weights) @ np.square(own)).mean(axis=1)
        known, clipping = np.sqrt(np.square(self._from_printed[series, parents]) @ variance)
        return known, clipping

    def neighbours(self, series: int, members: Sequence[int]) -> Neighbours | None:
        """A fitted flavour at the scales around, or None if there are none near enough."""
        if not self.has_neighbours:
            return None
        stored = self._block.xf[list(members)][:, :, self._around, : self.x.size]
        colour = CA if self.flavours[series] == "g" else CF
        values = np.einsum("f,mfqx->mqx", self._to_fitted[series], stored)
        return Neighbours(values, colour * self._steps, self._here)
