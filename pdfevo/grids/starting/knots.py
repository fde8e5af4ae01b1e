"""A block's values at one scale, in the flavours that are fitted, and their known noise."""

from collections.abc import Sequence

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.qcd.flavours import MINUS, PIDS, QUARKS, Basis, Flavour, flavour_weights
from pdfevo.smoothing.noise import clipping_noise, rounding_noise
from pdfevo.smoothing.scales import scale_weights

FITTED = ("g", *(f"{quark}bar" for quark in QUARKS), *(f"{quark}_v" for quark in QUARKS))
"""Neither the sea at large x nor a valence quark at small x is then a difference of two fits."""

_FEWEST_KNOTS = 3
_VISIBLE_AT_ONE = 1e-2  # of the largest value above x = 0.1
_TIE = 1e-4  # so light that it only settles what nothing else does


def _weights(flavours: Sequence[Flavour], pids: Sequence[int]) -> FloatArray:
    return np.array([[flavour_weights(one).get(pid, 0.0) for pid in pids] for one in flavours])


class Knots:
    """The knots below x = 1.

    Attributes
    ----------
    x : array
    flavours : tuple
        `FITTED`, and then the further bosons of the basis.
    values : array, shape (members, flavours, len(x))
    scale_error : array, shape (flavours, len(x))
        The first member's error from interpolating in Q².
    to_stored : array
        The matrix from these flavours to the rows of the basis.
    """

    def __init__(self, grid: GridData, block: Subgrid, q2: float, basis: Basis) -> None:
        self.x = block.x[block.x < 1]
        if self.x.size < _FEWEST_KNOTS:
            raise InputError(
                f"{grid.name} has {self.x.size} values of x below 1, too few to draw a curve "
                f"through; give at least {_FEWEST_KNOTS}, and 30 or more for accurate evolution"
            )
        scales, self._weights, error = scale_weights(block.q2, q2)
        self._near = block.xf[:, :, scales, : self.x.size]
        self._digits, self._decimals = grid.digits, grid.decimals
        bosons = basis.pids[len(PIDS) :]
        self.flavours = (*FITTED, *bosons)
        fitted_to_pids = np.linalg.inv(_weights(self.flavours, basis.pids))
        self.to_stored = (basis.to_stored @ fitted_to_pids).round()
        to_fitted = _weights(self.flavours, grid.pids)
        printed = grid.printed_flavours or basis.pids
        self._to_printed = _weights(printed, grid.pids)
        # Where the printed columns leave it open, an antiquark was set equal to its quark.
        equal = _TIE * to_fitted[MINUS]
        inverse = np.linalg.pinv(np.vstack([self._to_printed, equal]))[:, : len(printed)]
        self._from_printed = (to_fitted @ inverse).round(4)
        self.values = to_fitted @ (self._weights @ self._near)
        self.scale_error = to_fitted @ (error @ self._near[0])
        at_one = to_fitted @ (self._weights @ block.xf[0, :, scales, self.x.size :])
        largest = np.abs(self.values[0][:, self.x >= min(0.1, self.x[-1])]).max()
        if (np.abs(at_one) > _VISIBLE_AT_ONE * largest).any():
            warn(
                f"{grid.name} has xf up to {np.abs(at_one).max():.3g} at x = 1, where evolution "
                "needs zero; that value is left out, and the curves are brought down to zero",
                AccuracyWarning,
            )

    def noise(self, flavour: int, members: Sequence[int], stated: float) -> FloatArray:
        """The noise that a fitted flavour inherits from the printed ones, over some members."""
        parents = np.flatnonzero(self._from_printed[flavour])
        printed = np.einsum("pf,mfqx->mpqx", self._to_printed[parents], self._near[list(members)])
        own = rounding_noise(printed, self._digits, self._decimals)
        for row in np.ndindex(printed.shape[:-1]):
            own[row] = np.hypot(own[row], clipping_noise(self.x, printed[row]))
        variance = np.square(self._weights) @ (np.square(own) + np.square(stated * printed))
        return np.sqrt(np.square(self._from_printed[flavour, parents]) @ variance.mean(axis=0))
