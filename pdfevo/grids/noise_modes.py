"""The uncertainty of the fits, as independent shifts of all flavours at the nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.grids.smoothing_fit import Fit, Window
from pdfevo.grids.smoothing_knots import FITTED_TO_STORED

# The noise is itself an estimate, from about five residuals. This is Student's t for so many,
# over the normal deviate, at two sigma.
_STUDENT = 1.3
_CORRELATION_WINDOWS = 2.0  # a correlation needs more residuals than a variance


class FittedFlavour(NamedTuple):
    """One flavour's fit, and what its error needs."""

    flavour: int
    fit: Fit
    curves: FloatArray
    """From the spline's coefficients to the nodes."""
    pulls: FloatArray
    """The residuals of the member that set the map, over their noise."""


@dataclass(frozen=True, eq=False)
class NoiseModes:
    """The `Noise` of a set of fits. All work waits for the call."""

    flavours: tuple[FittedFlavour, ...]
    rank: FloatArray
    shifts: FloatArray
    """Further modes, of shape (modes, 13, nodes), in the fitted flavours."""
    through: FloatArray | None = None
    """From the residuals to the nodes, if the curves were made to pass through the knots."""

    def __call__(self) -> FloatArray:
        """Shifts of shape (modes, 13, nodes) in the stored basis."""
        parts = [self.shifts]
        if self.flavours:
            mixing = np.split(np.linalg.cholesky(self._correlation()), len(self.flavours))
            parts.append(np.zeros((mixing[0].shape[1], *self.shifts.shape[1:])))
            for one, rows in zip(self.flavours, mixing, strict=True):
                parts[1][:, one.flavour] = _STUDENT * rows.T @ (one.fit.modes @ one.curves)
        for one in self.flavours if self.through is not None else ():
            unfiltered = np.linalg.qr(one.fit.sigma[:, None] * self.through, mode="r")
            parts.append(np.zeros((len(unfiltered), *self.shifts.shape[1:])))
            parts[-1][:, one.flavour] = unfiltered
        return FITTED_TO_STORED @ np.concatenate(parts)

    def _correlation(self) -> FloatArray:
        """The correlation between the modes of all flavours, from that of their residuals.

        Jitter is often common to all flavours, and a quark's rounding enters two of them.
        """
        pulls = np.array([one.pulls for one in self.flavours])
        products = Window(self.rank / _CORRELATION_WINDOWS)(pulls[:, None] * pulls)
        # One uncorrelated residual more keeps the matrix positive definite.
        sizes = np.sqrt(np.einsum("aak->ak", products) + 1)
        local = products / (sizes[:, None] * sizes)
        loadings = [one.fit.loadings for one in self.flavours]
        correlation = np.block(
            [
                [(left.T * local[a, b]) @ right for b, right in enumerate(loadings)]
                for a, left in enumerate(loadings)
            ]
        )
        for start in range(0, len(correlation), count := loadings[0].shape[1]):
            correlation[start : start + count, start : start + count] = np.eye(count) * (1 + 1e-9)
        return correlation
