"""The uncertainty of the fits, as independent shifts of all series at the nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.fit import Fit
from pdfevo.smoothing.window import Window

# Noise and roughness are themselves estimates from few residuals, so errors have heavier tails
# than a Gaussian. Student's t for four degrees of freedom is this much wider at two sigma.
_STUDENT = 1.4
_CORRELATION_WINDOWS = 1.5  # a correlation needs more residuals than a variance
_LONGEST_MEMORY = 0.9


class FittedSeries(NamedTuple):
    """The fit of one series, and what its error needs."""

    series: int
    fit: Fit
    curves: FloatArray
    """From the spline's coefficients to the nodes."""
    pulls: FloatArray
    """The residuals of the member that set the map, over their noise."""


@dataclass(frozen=True, eq=False)
class NoiseModes:
    """The `Noise` of a set of fits. All work waits for the call."""

    fits: tuple[FittedSeries, ...]
    rank: FloatArray
    shifts: FloatArray
    """Further modes, of shape (modes, series, nodes)."""
    basis: FloatArray
    """From the series to the rows of the result."""
    through: FloatArray | None = None
    """From the residuals to the nodes, if the curves were made to pass through the knots."""

    def __call__(self) -> FloatArray:
        """Shifts of shape (modes, rows, nodes)."""
        parts = [self.shifts]
        if self.fits:
            mixing = np.split(np.linalg.cholesky(self._covariance()), len(self.fits))
            parts.append(np.zeros((mixing[0].shape[1], *self.shifts.shape[1:])))
            for one, rows in zip(self.fits, mixing, strict=True):
                parts[1][:, one.series] = _STUDENT * rows.T @ (one.fit.modes @ one.curves)
        if self.through is not None:
            for one in self.fits:
                unfiltered = one.fit.sigma[:, None] * self.through
                if len(unfiltered) > unfiltered.shape[1]:
                    unfiltered = np.asarray(np.linalg.qr(unfiltered, mode="r"))
                parts.append(np.zeros((len(unfiltered), *self.shifts.shape[1:])))
                parts[-1][:, one.series] = unfiltered
        return self.basis @ np.concatenate(parts)

    def _covariance(self) -> FloatArray:
        """The covariance of the modes of all series, from the pattern of their residuals.

        A fit takes every knot's noise to be its own. But jitter is often common to the flavours,
        a quark's rounding enters two of them, and some noise runs on over several knots.
        """
        pulls = np.array([one.pulls for one in self.fits])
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
        loadings = np.stack([one.fit.loadings for one in self.fits], axis=1)
        shared = np.vstack(
            [
                loadings[:, a].T @ (loadings * local[a].T[:, :, None]).reshape(len(loadings), -1)
                for a in range(len(local))
            ]
        )
        return shared + np.eye(len(shared)) * (1 + 1e-9)
