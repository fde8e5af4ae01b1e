"""The uncertainty of the fits, as independent shifts of all series at the nodes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.smoothing.series import Series
from pdfevo.smoothing.window import Window

# Noise and roughness are themselves estimates from few residuals, so errors have heavier tails
# than a Gaussian. Student's t for four degrees of freedom is this much wider at two sigma.
_STUDENT = 1.4
_MOST_DOUBTS = 16  # modes for the followed knots of one series
_LONGEST_MEMORY = 0.9


class Curve(NamedTuple):
    """The fit of one series, and the maps that give it at the nodes."""

    series: Series
    splines: FloatArray
    """From the spline's coefficients."""
    through: FloatArray
    """From the values that are followed."""


@dataclass(frozen=True, eq=False)
class NoiseModes:
    """The `Noise` of a set of fits. All work waits for the call."""

    curves: tuple[Curve, ...]
    pool: Window
    shifts: FloatArray
    """Further modes, of shape (modes, series, nodes)."""
    basis: FloatArray
    """From the series to the rows of the result."""

    def __call__(self) -> FloatArray:
        """Shifts of shape (modes, rows, nodes)."""
        parts = [self.shifts]
        if self.curves:
            mixing = np.split(np.linalg.cholesky(self._covariance()), len(self.curves))
            parts.append(np.zeros((mixing[0].shape[1], *self.shifts.shape[1:])))
            for (one, splines, _), rows in zip(self.curves, mixing, strict=True):
                parts[1][:, one.row] = _STUDENT * rows.T @ (one.fit.modes @ splines)
        for one, _, through in self.curves:
            own = one.doubt[one.followed, None] * through
            if len(own) > _MOST_DOUBTS:
                # Knots far apart share a mode, with signs that let their effects add in squares.
                signs = np.random.default_rng(0).choice([-1.0, 1.0], len(own))
                own = np.eye(_MOST_DOUBTS)[:, np.arange(len(own)) % _MOST_DOUBTS] * signs @ own
            parts.append(np.zeros((len(own), *self.shifts.shape[1:])))
            parts[-1][:, one.row] = own
        return self.basis @ np.concatenate(parts)

    def _covariance(self) -> FloatArray:
        """The covariance of the modes of all series, from the pattern of their residuals.

        A fit takes every knot's noise to be its own. But jitter is often common to the flavours,
        a quark's rounding enters two of them, and some noise runs on over several knots.
        """
        pulls = np.array([one.series.pulls for one in self.curves])
        pool = self.pool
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
        loadings = np.stack([one.series.fit.loadings for one in self.curves], axis=1)
        shared = np.vstack(
            [
                loadings[:, a].T @ (loadings * local[a].T[:, :, None]).reshape(len(loadings), -1)
                for a in range(len(local))
            ]
        )
        return shared + np.eye(len(shared)) * (1 + 1e-9)
