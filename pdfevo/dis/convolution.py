"""The convolution of coefficient functions with partons, at a list of points (x, Q²).

Every structure function is a sum of terms of the form

    F(x, Q²) = Σ_k factor_k(Q²) K_k ⊗ [Σ_i weight_i(Q²) x f_i(Q²)],

where the kernels K_k are functions of z, and ⊗ is the convolution in x. A massless kernel does not
depend on Q², so one matrix serves every scale. That matrix is k(D), where k(s) is the kernel's
Laplace transform in v = ln(1/x) and D is the matrix of d/dv. A massive kernel depends on Q²/m², and
is given as weights on the partons' node values for each point. The nodes are those of the panels,
the intervals of v on each of which a distribution is one polynomial.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.errors import InputError
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.theory import Theory

# These affect only the speed and the memory.
_MOST_NODES_FOR_MATRICES = 200  # the size of a dense matrix grows as the square of the nodes
_FEWEST_MEMBERS_FOR_WEIGHTS = 8  # the weights of a point cost as much as this many members
_MOST_WASTE_IN_A_TABLE = 4  # the ratio of (scales × distinct x) to the points that are wanted


class Scales(NamedTuple):
    """Distinct scales `q2` in GeV², in rising order, that share a theory and an nf."""

    theory: Theory
    nf: int
    q2: FloatArray

    def powers(self, count: int) -> FloatArray:
        """The first `count` powers of a(Q²) = α_s/4π, in the shape (scales, count).

        If μ_r differs from Q, each power is expanded in a(μ_r²) and truncated at the last power.
        """
        if not count:
            return np.empty((self.q2.size, 0))
        coupling = self.theory.coupling
        a = coupling.a(self.theory.mur2_over_muf2 * self.q2, self.nf)
        return a[:, None] ** np.arange(1, count + 1) @ coupling.scale_mixing(self.nf, count)


class AnalyticKernel(NamedTuple):
    """Convolution kernels that are given by their Laplace transforms in v = ln(1/x).

    The transforms ``k(s, *arguments)`` have the shape (kernels, len(s)), and have no singularity to
    the right of s = `origin`.
    """

    k: Callable[..., ComplexArray]
    arguments: tuple[Hashable, ...] = ()
    origin: float = 0.0


class TabulatedKernel(NamedTuple):
    """Kernels that differ from point to point, as they do for a massive quark.

    ``weights(panels, v, q2)`` has the shape (kernels, points, nodes), for flat arrays
    v = ln(1/x) and q2. Multiplying the weights by the node values of a distribution gives the
    convolution at each point.
    """

    weights: Callable[[Panels, FloatArray, FloatArray], FloatArray]


class Convolution(NamedTuple):
    """One term of a structure function, in the form given at the top of this module.

    An array that does not depend on the scale may lack its first axis.

    Attributes
    ----------
    kernel
        The kernels K_k, or None for the single kernel δ(1 - z).
    factors : array, shape (scales, functions, kernels)
        The factor of each kernel in each structure function, such as F2, F_L and xF3.
    flavours : array, shape (scales, currents, 13)
        The weights of the stored partons: the gluon, six q + qbar, and six q - qbar.
    """

    kernel: AnalyticKernel | TabulatedKernel | None
    factors: FloatArray
    flavours: FloatArray


class _Term(NamedTuple):
    """A `Convolution` whose currents are written as mixtures of a few sums of partons."""

    kernel: AnalyticKernel | TabulatedKernel | None
    factors: FloatArray  # (scales, functions, kernels)
    sums: FloatArray  # (scales, sums, 13)
    mixture: FloatArray  # (scales, currents, sums)


class PointConvolver:
    """Evaluates a sum of `Convolution` terms at a fixed list of points (x, Q²).

    Point p has ln(1/x) = `v[p]` and Q² = `q2[scale[p]]`. The indices `scale` must be in rising
    order.
    """

    def __init__(
        self,
        terms: Sequence[Convolution],
        panels: Panels,
        q2: FloatArray,
        scale: np.ndarray,
        v: FloatArray,
    ) -> None:
        self._panels, self._scale, self._v = panels, scale, v
        self._shape = terms[0].flavours.shape[-2], terms[0].factors.shape[-2]
        starts = np.searchsorted(scale, np.arange(q2.size + 1)).tolist()
        self._points_of_scale = [slice(*ends) for ends in pairwise(starts)]
        self._analytic: list[_Term] = []
        self._tabulated: list[tuple[_Term, FloatArray]] = []
        for term in terms:
            if not (term.factors.any() and term.flavours.any()):
                continue
            shared = _share_sums(term, q2.size)
            if isinstance(term.kernel, TabulatedKernel):
                self._tabulated.append((shared, term.kernel.weights(panels, v, q2[scale])))
            else:
                self._analytic.append(shared)

    @property
    def nbytes(self) -> int:
        """The approximate memory, in bytes, that the convolver holds after its first call."""
        interpolation = 8 * self._v.size * self._panels.v.size
        return interpolation + sum(weights.nbytes for _, weights in self._tabulated)

    def __call__(self, values: FloatArray) -> FloatArray:
        """Convolve the partons' node values, of shape (members, scales, 13, nodes).

        The result has the shape (members, currents, functions, points).
        """
        members, scales, _, nodes = values.shape
        # With many members and few points at each scale, it is cheaper to interpolate each
        # kernel's matrix to the points than to convolve each member at all the nodes.
        by_weights = (
            members >= _FEWEST_MEMBERS_FOR_WEIGHTS
            and self._v.size < scales * nodes
            and nodes <= _MOST_NODES_FOR_MATRICES
        )
        if by_weights or not self._analytic:
            analytic = [(term, self._weights_of(term)) for term in self._analytic]
            return self._by_weights([*analytic, *self._tabulated], values)
        total = self._interpolate(self._at_nodes(values))
        return total + self._by_weights(self._tabulated, values) if self._tabulated else total

    def _at_nodes(self, values: FloatArray) -> FloatArray:
        """The sum of the analytic terms, as (members, scales, currents × functions, nodes)."""
        members, scales, _, nodes = values.shape
        parts = []
        for term in self._analytic:
            part = term.sums @ values
            if isinstance(term.kernel, AnalyticKernel):
                part = multiplier(self._panels, term.kernel).apply(part.reshape(-1, 1, nodes))
            parts.append(part.reshape(members, scales, -1, nodes))
        return _shares(self._analytic) @ np.concatenate(parts, axis=2)

    def _interpolate(self, at_nodes: FloatArray) -> FloatArray:
        members, scales, results, _ = at_nodes.shape
        distinct, place = self._distinct_v
        if scales * distinct.size <= _MOST_WASTE_IN_A_TABLE * self._v.size:
            table = self._panels.interpolate(at_nodes, distinct).swapaxes(1, 2)
            found = table.reshape(members, results, -1).take(place, axis=2)
        else:
            found = np.empty((members, results, self._v.size))
            for scale, points in enumerate(self._points_of_scale):
                found[..., points] = at_nodes[:, scale] @ self._interpolation[points].T
        return found.reshape(members, *self._shape, -1)

    @cached_property
    def _distinct_v(self) -> tuple[FloatArray, np.ndarray]:
        """The distinct v, and the place of each point in a flattened table of scales and v."""
        distinct, column = np.unique(self._v, return_inverse=True)
        return distinct, self._scale * distinct.size + column

    @cached_property
    def _interpolation(self) -> FloatArray:
        """The weights of δ(1 - z), in the shape (points, nodes)."""
        return self._panels.interpolate(np.eye(self._panels.v.size), self._v).T.copy()

    def _weights_of(self, term: _Term) -> FloatArray:
        if isinstance(term.kernel, AnalyticKernel):
            matrices = _dense_matrices(self._panels, term.kernel)
            return self._panels.interpolate(matrices, self._v).swapaxes(1, 2)
        return self._interpolation[None]

    def _by_weights(self, terms: list[tuple[_Term, FloatArray]], values: FloatArray) -> FloatArray:
        """The sum of some terms, each given with its weights of shape (kernels, points, nodes)."""
        members, _, rows, nodes = values.shape
        total = np.zeros((math.prod(self._shape), self._v.size, members))
        shares = _shares([term for term, _ in terms]) if terms else ()
        for scale, share in enumerate(shares):
            points = self._points_of_scale[scale]
            partons = values[:, scale].swapaxes(0, 1).reshape(rows, -1)
            parts = []
            for term, weights in terms:
                sums = (term.sums[scale] @ partons).reshape(-1, members, nodes).swapaxes(1, 2)
                parts.append((weights[:, points].reshape(-1, nodes) @ sums).ravel())
            convolved = np.concatenate(parts).reshape(share.shape[1], -1)
            total[:, points] = (share @ convolved).reshape(len(total), -1, members)
        return np.moveaxis(total, 2, 0).reshape(members, *self._shape, -1)


def _shares(terms: Sequence[_Term]) -> FloatArray:
    """The coefficients with which the convolutions add up to the structure functions.

    There is a convolution for each kernel and each sum of partons. The shape is (scales, currents ×
    functions, convolutions), with the convolutions listed term by term.
    """
    parts = [
        term.mixture[:, :, None, :, None] * term.factors[:, None, :, None, :] for term in terms
    ]
    scales, currents, functions = parts[0].shape[:3]
    return np.concatenate([part.reshape(scales, currents * functions, -1) for part in parts], 2)


def _share_sums(term: Convolution, scales: int) -> _Term:
    """Add up the partons that have equal weights, so that the currents share their convolutions."""
    flavours = term.flavours.reshape(-1, *term.flavours.shape[-2:])
    currents = flavours.shape[1]
    rows_by_weight: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(flavours.any(axis=(0, 1))).tolist():
        rows_by_weight.setdefault(flavours[..., row].tobytes(), []).append(row)
    groups = list(rows_by_weight.values())
    if len(groups) >= currents:  # nothing is gained
        sums, mixture = term.flavours, np.eye(currents)
    else:
        sums = np.zeros((len(groups), flavours.shape[2]))
        for index, rows in enumerate(groups):
            sums[index, rows] = 1
        mixture = flavours[..., [rows[0] for rows in groups]]
    matrices = term.factors, sums, mixture
    return _Term(
        term.kernel, *(np.broadcast_to(one, (scales, *one.shape[-2:])) for one in matrices)
    )


@lru_cache(maxsize=256)
def multiplier(panels: Panels, kernel: AnalyticKernel) -> Multiplier:
    """The operator that convolves one distribution with each of the kernels."""
    found = multipliers(panels, kernel.origin, lambda s: [kernel.k(s, *kernel.arguments)[:, None]])
    if not found:
        raise InputError(
            "the coefficient functions cannot be convolved accurately, most likely because α_s is "
            "too large; keep further from the Landau pole"
        )
    return found[0]


@lru_cache(maxsize=64)
def _dense_matrices(panels: Panels, kernel: AnalyticKernel) -> FloatArray:
    """The convolutions as matrices, of shape (kernels, input nodes, output nodes)."""
    responses = multiplier(panels, kernel).apply(np.eye(panels.v.size)[:, None])
    return read_only(np.ascontiguousarray(responses.swapaxes(0, 1)))
