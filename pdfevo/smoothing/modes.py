"""The uncertainty of the fits, as independent shifts of all flavours at the nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.grids.smoothing_knots import FITTED_TO_STORED
from pdfevo.smoothing.fit import Fit
from pdfevo.smoothing.window import Window

# Noise and roughness are themselves estimates from few residuals, so errors have heavier tails
# than a Gaussian. Student's t for four degrees of freedom is this much wider at two sigma.
_STUDENT = 1.4
_CORRELATION_WINDOWS = 1.5  # a correlation needs more residuals than a variance
_LONGEST_MEMORY = 0.9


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
            mixing = np.split(np.linalg.cholesky(self._covariance()), len(self.flavours))
            parts.append(np.zeros((mixing[0].shape[1], *self.shifts.shape[1:])))
            for one, rows in zip(self.flavours, mixing, strict=True):
                parts[1][:, one.flavour] = _STUDENT * rows.T @ (one.fit.modes @ one.curves)
        if self.through is not None:
            for one in self.flavours:
                unfiltered = one.fit.sigma[:, None] * self.through
                if len(unfiltered) > unfiltered.shape[1]:
                    unfiltered = np.asarray(np.linalg.qr(unfiltered, mode="r"))
                parts.append(np.zeros((len(unfiltered), *self.shifts.shape[1:])))
                parts[-1][:, one.flavour] = unfiltered
        return FITTED_TO_STORED @ np.concatenate(parts)

    def _covariance(self) -> FloatArray:
        """The covariance of the modes of all flavours, from the pattern of their residuals.

        A fit takes every knot's noise to be its own. But jitter is often common to the flavours,
        a quark's rounding enters two of them, and some noise runs on over several knots.
        """
        pulls = np.array([one.pulls for one in self.flavours])
        pool = Window(self.rank / _CORRELATION_WINDOWS)
        products = pool(pulls[:, None] * pulls)
        # One uncorrelated residual more keeps the matrix positive definite.
        sizes = np.sqrt(np.einsum("aak->ak", products) + 1)
        lagged = pool(pulls * np.pad(pulls, [(0, 0), (1, 0)])[:, :-1]) / np.square(sizes)
        lagged = np.clip(lagged, 0, _LONGEST_MEMORY)
        # Noise with this correlation between neighbours averages out so much more slowly.
        excess = np.sqrt((1 + lagged) / (1 - lagged))
        # What the spline could not follow leaves residuals beyond the noise.
        excess *= np.sqrt(np.maximum(pool.mean(np.square(pulls)), 1))
        local = products * (excess / sizes)[:, None] * (excess / sizes)
        np.einsum("aak->ak", local)[:] = np.square(excess) - 1
        loadings = np.stack([one.fit.loadings for one in self.flavours], axis=1)
        shared = np.vstack(
            [
                loadings[:, a].T @ (loadings * local[a].T[:, :, None]).reshape(len(loadings), -1)
                for a in range(len(local))
            ]
        )
        return shared + np.eye(len(shared)) * (1 + 1e-9)
