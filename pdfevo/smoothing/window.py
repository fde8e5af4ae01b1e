"""A moving window, for estimates that vary slowly along a row of knots."""

import numpy as np

from pdfevo.arrays import FloatArray

_REACH = 8.0
_TINY = 1e-200


class Window:
    """Sums along the last axis, with Gaussian weights of unit width in the rising `places`."""

    def __init__(self, places: FloatArray) -> None:
        # Two passes through evenly spaced stations keep the cost linear in the number of places.
        stations = np.arange(places[0] - 2, places[-1] + 2.5, 0.5)
        distance = np.abs(np.subtract.outer(places, stations))
        self._weights = np.exp(-np.square(distance)) * (distance < _REACH) / (2 * np.pi) ** 0.25
        self._total = self(np.ones_like(places))

    def __call__(self, values: FloatArray) -> FloatArray:
        """The sum around each place."""
        return (values @ self._weights) @ self._weights.T

    def mean(self, values: FloatArray) -> FloatArray:
        """The mean around each place."""
        return self(values) / self._total

    def along_trend(self, variance: FloatArray, factors: FloatArray) -> FloatArray:
        """The sum of `variance` times `factors`, each term carried along the variance's trend.

        A variance can fall by decades within a window, and its large end would rule a plain sum.
        """
        trend = np.exp(self.mean(np.log(variance + _TINY)))
        return trend * self(factors * variance / trend)
