"""Interpolation in x, which turns a distribution into a vector and evolution into a matrix.

A distribution is known by its values at the nodes x_j of a grid, and in between it is

    x f(x) = Σ_j φ_j(x) x_j f(x_j).

On each interval the basis functions φ_j are Lagrange polynomials through the nearest few nodes.
They are continuous, but their slopes jump at the nodes. There are two choices of basis:

    "eko"       f is a polynomial in ln x, by default of degree 4, as in EKO;
    "smooth"    x f is a polynomial in y = ln(1/x) + 5 (1 - x), by default of degree 9.

The high degree is far more accurate for an analytic input. It is less accurate for an input that
has itself been interpolated, such as an LHAPDF set.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, momentum_fractions
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError

DEFAULT_DEGREES = {"eko": 4, "smooth": 9}
SMALLEST_X = 1e-12
_HIGHEST_DEGREE = 12  # above this, the polynomials oscillate at the ends of any usual grid
_CLOSEST_NODES = 1e-7  # in ln x; closer nodes leave too few digits in their difference
_FIRST_NODE, _NODE_COUNT = 2e-7, 50
_STRETCH = 5.0  # the 5 in y, which puts more nodes at large x


def standard_nodes() -> FloatArray:
    """The 50 nodes of PineAPPL and EKO, from 2e-7 to 1 in equal steps of ln(1/x) + 5 (1 - x)."""
    return nodes_down_to(_FIRST_NODE)


def nodes_down_to(x_min: float) -> FloatArray:
    """The standard nodes, extended to `x_min` if need be, in steps of ln(1/x) + 5 (1 - x)."""
    y_first, y_wanted = _y(-np.log([_FIRST_NODE, x_min]))
    step = y_first / (_NODE_COUNT - 1)
    extra = max(math.ceil((y_wanted - y_first - ROUNDING) / step), 0)
    y = step * np.arange(_NODE_COUNT + extra)[::-1]
    v = np.zeros_like(y)
    for _ in range(20):  # Newton's method
        v -= (_y(v) - y) / _dy_dv(v)
    x = np.exp(-v)
    x[extra] = _FIRST_NODE
    return x


@dataclass(frozen=True)
class XBasis:
    """The basis functions φ_j, as functions of v = ln(1/x).

    Attributes
    ----------
    v : tuple of float
        The nodes, rising from v = 0. Interval i lies between nodes i and i + 1.
    name : {"eko", "smooth"}
        The variable and the function that are interpolated.
    degree : int
        The degree of the polynomials.
    """

    v: tuple[float, ...]
    name: str
    degree: int

    @cached_property
    def stencils(self) -> np.ndarray:
        """The nodes that the polynomial of each interval passes through.

        If these nodes cannot be centred on the interval, the spare node is at larger x, as in EKO.
        """
        first = np.arange(len(self.v) - 1) - self.degree // 2
        first = np.clip(first, 0, len(self.v) - 1 - self.degree)
        return first[:, None] + np.arange(self.degree + 1)

    def interval_of(self, v: FloatArray) -> np.ndarray:
        """The interval in which each `v` lies."""
        return np.searchsorted(self.v[1:-1], v)

    def values(self, v: FloatArray) -> FloatArray:
        """The matrix φ_j(v_i), which interpolates x f from the nodes to the points `v`."""
        interval = self.interval_of(v)
        local = self._evaluate(self._polynomials, interval, v[:, None])[..., 0]
        matrix = np.zeros((v.size, len(self.v)))
        np.put_along_axis(matrix, self.stencils[interval], local, axis=1)
        return matrix

    def slopes(self, interval: np.ndarray, v: FloatArray) -> FloatArray:
        """The derivatives dφ_j/dv of the basis functions, where v = ln(1/x).

        `v` has a row of points for each entry of `interval`. The result has the shape (intervals,
        degree + 1, points), with the basis functions in the order of `stencils`.
        """
        derivatives = np.zeros_like(self._polynomials)
        derivatives[..., :-1] = self._polynomials[..., 1:] * np.arange(1, self.degree + 1)
        if self.name == "eko":  # φ_j is its polynomial times exp(v_j - v)
            return self._evaluate(derivatives - self._polynomials, interval, v)
        return self._evaluate(derivatives, interval, v) * _dy_dv(v)[:, None]

    @cached_property
    def _nodes(self) -> FloatArray:
        """The nodes in the variable of the polynomials."""
        return np.array(self.v) if self.name == "eko" else _y(np.array(self.v))

    @cached_property
    def _polynomials(self) -> FloatArray:
        """The coefficients about the start of each interval: (intervals, stencil, powers)."""
        roots = self._nodes[self.stencils] - self._nodes[:-1, None]
        polynomials = np.zeros((*roots.shape, self.degree + 1))
        polynomials[..., 0] = 1
        for k in range(self.degree + 1):
            others, root = np.arange(self.degree + 1) != k, roots[:, k, None, None]
            old = polynomials[:, others]
            polynomials[:, others] = (np.roll(old, 1, -1) - root * old) / (
                roots[:, others, None] - root
            )
        return polynomials

    def _evaluate(self, polynomials: FloatArray, interval: np.ndarray, v: FloatArray) -> FloatArray:
        t = (v if self.name == "eko" else _y(v)) - self._nodes[interval, None]
        powers = np.ones((self.degree + 1, *t.shape))
        for power in range(self.degree):
            np.multiply(powers[power], t, out=powers[power + 1])
        if self.name == "eko":
            # The factor x/x_j turns a basis for f into one for x f.
            offsets = self._nodes[self.stencils] - self._nodes[:-1, None]
            polynomials = polynomials * np.exp(offsets)[..., None]
            powers *= np.exp(-t)
        return polynomials[interval] @ powers.swapaxes(0, 1)


def checked_basis(x: ArrayLike, name: str, degree: int | None) -> tuple[XBasis, np.ndarray]:
    """The basis on the nodes `x`, in any order, and the index that each x has among its nodes.

    If x = 1 is not among the nodes, it is added, and every distribution is taken to vanish there.
    """
    if not isinstance(name, str) or name not in DEFAULT_DEGREES:
        raise InputError(f"The basis must be 'eko' or 'smooth', not {name!r}.")
    given = to_v(x, "x", SMALLEST_X)
    v = np.sort(given if (given == 0).any() else np.r_[0.0, given])
    if (too_close := np.diff(v) < _CLOSEST_NODES).any():
        raise InputError(
            f"Two nodes of the x grid coincide, to one part in {1 / _CLOSEST_NODES:.0e}, at "
            f"x = {np.exp(-v[1:][too_close][0]):.10g}. Remove one of them."
        )
    if degree is None:
        degree = DEFAULT_DEGREES[name]
    if not isinstance(degree, int | np.integer) or not 1 <= degree <= _HIGHEST_DEGREE:
        raise InputError(
            f"The degree must be a whole number from 1 to {_HIGHEST_DEGREE}, not {degree!r}."
        )
    if v.size <= degree:
        raise InputError(
            f"Interpolation of degree {degree} needs at least {degree + 1} nodes, counting x = 1, "
            f"but the x grid has {v.size}. Give more nodes, or a lower degree."
        )
    return XBasis(tuple(v.tolist()), name, int(degree)), np.searchsorted(v, given)


def to_v(x: ArrayLike, name: str, x_min: float) -> FloatArray:
    """Check a flat list of x, and return v = ln(1/x). An x within rounding of 1 counts as 1."""
    x = momentum_fractions(x, x_min)
    if x.ndim != 1 or not x.size:
        raise InputError(f"{name} must be a flat list of momentum fractions, not shape {x.shape}.")
    return np.where(x > 1 - ROUNDING, 0.0, -np.log(x))


def _y(v: FloatArray) -> FloatArray:
    return v - _STRETCH * np.expm1(-v)


def _dy_dv(v: FloatArray) -> FloatArray:
    return 1 + _STRETCH * np.exp(-v)
