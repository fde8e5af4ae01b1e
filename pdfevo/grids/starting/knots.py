"""The input of the fit: a subgrid's values at one scale, and the noise they are known to have."""

from collections.abc import Sequence

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.record import Subgrid
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.qcd.flavours import MINUS, PIDS, QUARKS, Flavour, flavour_name, flavour_weights
from pdfevo.qcd.moments.constants import CA, CF
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing import tuning
from pdfevo.smoothing.interpolation import scale_weights
from pdfevo.smoothing.noise import clipping_noise, is_blank, rounding_noise
from pdfevo.smoothing.noise_tests import NearbyScales

# In this basis, neither the sea at large x nor a valence quark at small x is a difference of fits.
FITTED = ("g", *(f"{quark}bar" for quark in QUARKS), *(f"{quark}_v" for quark in QUARKS))

_MIN_KNOTS = 3


class Knots:
    """The `KnotData` of a subgrid at one scale, for the flavours `FITTED` and any further bosons.

    `stated` is the relative noise of each printed value, if the user gives one.
    """

    def __init__(
        self, grid: SetWithTheory, block: Subgrid, theory: Theory, point: Point, stated: float = 0.0
    ) -> None:
        self.x = block.x[block.x < 1]
        if self.x.size < _MIN_KNOTS:
            raise InputError(
                f"{grid.name} has {self.x.size} values of x below 1, too few to draw a curve "
                f"through; give at least {_MIN_KNOTS}, and 30 or more for accurate evolution"
            )
        self._digits, self._decimals, self._stated = grid.digits, grid.decimals, stated
        # Published sets clip negative values, but a zero in a user's table is a true zero.
        self.zeros_are_real = grid.q2.size == 1 and bool(grid.printed_flavours)

        basis = theory.dynamics.basis
        self.flavours = (*FITTED, *map(flavour_name, basis.pids[len(PIDS) :]))
        fitted_to_pids = np.linalg.inv(_flavour_matrix(self.flavours, basis.pids))
        self.to_stored = (basis.to_stored @ fitted_to_pids).round()
        self._to_fitted = to_fitted = _flavour_matrix(self.flavours, grid.pids)
        # Rounding affects the flavours that the file printed. Where those do not determine an
        # antiquark, it was set equal to its quark; the small weight imposes that only there.
        printed = grid.printed_flavours or basis.pids
        self._to_printed = _flavour_matrix(printed, grid.pids)
        inverse = np.linalg.pinv(np.vstack([self._to_printed, 1e-4 * to_fitted[MINUS]]))
        self._from_printed = (to_fitted @ inverse[:, : len(printed)]).round(4)

        scales, self._q2_weights, error_weights = scale_weights(block.q2, point.q2)
        self._xf, at_one = np.split(block.xf[:, :, scales], [self.x.size], axis=-1)
        self.values = to_fitted @ (self._q2_weights @ self._xf)
        self.scale_error = to_fitted @ (error_weights @ self._xf[0])
        self.at_one = (to_fitted @ (self._q2_weights @ at_one)).sum(axis=2)

        self._block, self._nearby = block, _nearby_knots(block.q2, point.q2)
        q2 = block.q2[self._nearby]
        # α_s at one scale is enough, since fading rates are compared only to within a factor.
        alphas = theory.coupling.alphas_at(Point(point.q2, theory.scheme.nearest_nf(point.nf)))
        self._steps = alphas / (4 * np.pi) * np.diff(np.log(q2))
        self._nearest = int(np.abs(np.log(q2 / point.q2)).argmin())
        self.has_nearby_scales = bool(q2.size > 1 and self._steps.max() < tuning.MAX_SCALE_STEP)

    def noise(self, row: int, members: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """The errors of one fitted flavour at each knot in x, propagated from the file's columns.

        The first array comes from rounding and the stated noise. The second is the error of values
        that the set clipped, meaning that it replaced them by zero or a tiny number.
        """
        parents = np.flatnonzero(self._from_printed[row])
        printed = np.einsum("pf,mfqx->mpqx", self._to_printed[parents], self._xf[list(members)])
        noise = np.zeros((2, *printed.shape))
        rounding = rounding_noise(printed, self._digits, self._decimals)
        noise[0] = np.hypot(rounding, self._stated * printed)
        for index in zip(*np.nonzero(is_blank(printed).any(axis=-1)), strict=True):
            noise[1][index] = clipping_noise(self.x, printed[index])
        variance = (np.square(self._q2_weights) @ np.square(noise)).mean(axis=1)
        known, clipping = np.sqrt(np.square(self._from_printed[row, parents]) @ variance)
        return known, clipping

    def nearby_scales(self, row: int, members: Sequence[int]) -> NearbyScales | None:
        """One flavour at the surrounding Q² knots, or None if none is near enough."""
        if not self.has_nearby_scales:
            return None
        stored = self._block.xf[list(members)][:, :, self._nearby, : self.x.size]
        colour = CA if self.flavours[row] == "g" else CF
        values = np.einsum("f,mfqx->mqx", self._to_fitted[row], stored)
        return NearbyScales(values, colour * self._steps, self._nearest)


def _flavour_matrix(flavours: Sequence[Flavour], pids: Sequence[int]) -> FloatArray:
    return np.array([[flavour_weights(one).get(pid, 0.0) for pid in pids] for one in flavours])


def _nearby_knots(knots: FloatArray, q2: float) -> list[int]:
    """A few Q² knots around `q2`, far enough apart for evolution to show between them."""
    spaced = [0]
    for knot in range(1, knots.size):
        if knots[knot] > tuning.MIN_SCALE_RATIO * knots[spaced[-1]]:
            spaced.append(knot)
    spaced.sort(key=lambda knot: abs(np.log(knots[knot] / q2)))
    return sorted(spaced[: tuning.NEARBY_SCALES])
