"""Convolution with a kernel that is known as a function of t, and not through its transform.

A kernel that is tabulated, or that changes with every point, is integrated directly:

    (k ⊗ f)(v) = ∫ k(t) f(v - t) dt,    0 < t < v.

Since f is a polynomial on each panel, the integral is a weighted sum of its values at the nodes.
To find the weights, we cut the range of t into intervals and use Gauss's rule in ln t on each. One
set of cuts is at the panels' edges, so the rule resolves whatever the panels resolve. The other
set approaches t = 0 geometrically, because kernels have roots and logarithms there.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from pdfevo.arrays import FloatArray, read_only
from pdfevo.laplace.operator.panels import Panels, unit_panel

# The cuts towards t = 0, in units of the smaller of v and 2. The intervals may widen in ln t,
# because they contribute less and less. The part below the last cut, about 1e-11, is left out.
_CUTS = read_only(np.exp([-26.0, -20.0, -15.0, -11.0, -7.5, -4.5, -2.0, 0.0]))

# The trapezoid rule in ln t. Its error is exp(-π²/step) if the integrand is analytic for Re t > 0.
_STEP = 0.3
_HALF_LINE = read_only(np.exp(np.arange(-32.0, 3.8, _STEP)))


class ConvolutionRule:
    """A quadrature rule for the convolution at each of several `v`. It gives zero where v ≤ 0.

    The number of Gauss points follows the number of nodes on a panel. A repeat on coarser panels,
    which is how errors are estimated, therefore shows the error of this rule too.

    Attributes
    ----------
    t : array, shape (intervals, Gauss points)
        Where the kernel is needed.
    point : array of int, shape (intervals, 1)
        The index of the v to which each interval belongs.
    """

    def __init__(self, panels: Panels, v: FloatArray) -> None:
        edges, reach = np.array(panels.edges), np.maximum(v, 0)[:, None]
        graded = np.minimum(reach, 2) * _CUTS
        cuts = np.sort(np.hstack([graded, np.maximum(reach - edges, graded[:, :1])]))
        point, interval = np.nonzero(np.diff(cuts) > 0)
        lower, upper = cuts[point, interval, None], cuts[point, interval + 1, None]
        nodes, weights = legendre.leggauss(panels.m - 4)
        half_width = np.log(upper / lower) / 2
        self.t = lower * np.exp(half_width * (nodes + 1))
        self.point = point[:, None]
        self._dt = half_width * weights * self.t
        self._panel = np.searchsorted(edges[1:-1], v[point] - (lower + upper)[:, 0] / 2)
        self._panels, self._v = panels, v

    def weights(self, kernels: FloatArray) -> FloatArray:
        """The weights, of shape (kernels, len(v), nodes), from the kernels' values at `t`."""
        panels, m = self._panels, self._panels.m
        left, width = np.array(panels.edges)[self._panel, None], panels.widths[self._panel, None]
        position = 2 * (self._v[self.point] - self.t - left) / width - 1
        moments = (kernels * self._dt).swapaxes(0, 1) @ legendre.legvander(position, m)
        on_panels = np.zeros((self._v.size, panels.widths.size, len(kernels), m + 1))
        np.add.at(on_panels, (self.point[:, 0], self._panel), moments)
        on_panels = np.moveaxis(on_panels @ unit_panel(m).to_legendre, 2, 0)
        # A panel's left edge is the last node of the panel before it, and f(0) is zero.
        on_panels[:, :, :-1, -1] += on_panels[:, :, 1:, 0]
        return on_panels[..., 1:].reshape(len(kernels), self._v.size, panels.v.size)

    def integral(self, kernel: FloatArray) -> FloatArray:
        """The integral of one kernel over 0 < t < v for each v, from its values at `t`."""
        intervals = (kernel * self._dt).sum(axis=1)
        return np.bincount(self.point[:, 0], intervals, self._v.size).astype(float)


def delta_weights(panels: Panels, v: FloatArray) -> FloatArray:
    """The weights of the kernel δ(t), of shape (len(v), nodes). They are zero where v ≤ 0."""
    return panels.interpolate(np.eye(panels.v.size), np.maximum(v, 0)).T


def half_line_integral(function: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """Integrate over all t > 0 a function that falls as exp(-t) and has t as its last axis."""
    return function(_HALF_LINE) @ (_STEP * _HALF_LINE)
