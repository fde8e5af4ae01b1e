"""Multiplication by k(s) in Laplace space, applied to functions of v.

Multiplying by s is applying D, so the product is the matrix function

    k(D) f = 1/(2πi) ∮ k(s) (s + c)^(-n) (D - s)^(-1) (D + c)^n f ds.

Any n is exact. Where k grows with s the terms would cancel, and the n powers tame them;
they are Hadamard's finite part in another form.
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.laplace.contour import Contour
from pdfevo.laplace.panels import Panels
from pdfevo.laplace.resolvent import resolvent

_TOLERATED_GROWTH = 10.0  # more powers than needed would amplify rounding in their turn
_FUNCTIONS_AT_ONCE = 8
_FUNCTIONS_PER_MATRIX = 2  # forming one k(D) costs as much as solving for this many functions


class _Term(NamedTuple):
    """What one input adds to the outputs that need the same number of powers."""

    source: int
    power: int
    rows: np.ndarray
    coefficients: FloatArray


class Multiplier:
    """A matrix of functions of s, ready to act on a vector of functions of v.

    Parameters
    ----------
    panels, contour
        Where the functions of v and of s are sampled.
    k : complex array, shape (outputs, inputs, len(contour.s))
        Real on the real axis, and regular inside the contour.

    Attributes
    ----------
    defect : float
        The quadrature's error on an integral of k that Cauchy's theorem makes zero, as a
        fraction of its terms. It shows whether the contour resolves k.
    """

    def __init__(self, panels: Panels, contour: Contour, k: ComplexArray) -> None:
        self.panels, self.contour, self.outputs = panels, contour, len(k)
        self._c = 1 - contour.origin
        shifted = contour.s + self._c
        growth = np.log(np.maximum(np.abs(k[..., -1]) / _TOLERATED_GROWTH, 1.0))
        powers = np.ceil(growth / math.log(contour.far))
        powers[~k.any(axis=-1)] = -1
        self._terms: list[_Term] = []
        self.defect = 0.0
        for source in range(k.shape[1]):
            for power in sorted(set(powers[:, source].astype(int).tolist()) - {-1}):
                rows = np.flatnonzero(powers[:, source] == power)
                weighted = k[rows, source] * (contour.weights / shifted**power)
                self._terms.append(
                    _Term(source, power, rows, read_only(weighted.conj().view(float)))
                )
                probe = weighted / shifted
                defects = np.abs(probe.real.sum(axis=1)) / (1 + np.abs(probe).sum(axis=1))
                self.defect = max(self.defect, float(defects.max()))

    def apply(self, functions: FloatArray) -> FloatArray:
        """Turn a stack of shape (stack, inputs, nodes) into one of (stack, outputs, nodes)."""
        product = np.zeros((len(functions), self.outputs, functions.shape[-1]))
        solver = resolvent(self.panels, self.contour)
        for term in self._terms:
            tamed = functions[:, term.source]
            if not tamed.any():
                continue
            for _ in range(term.power):
                tamed = self.panels.derivative(tamed) + self._c * tamed
            rows = slice(None) if len(term.rows) == self.outputs else term.rows
            if len(tamed) > _FUNCTIONS_PER_MATRIX * len(term.rows) + _FUNCTIONS_AT_ONCE:
                product[:, rows] += np.tensordot(tamed, solver.matrices(term.coefficients), 1)
                continue
            for start in range(0, len(tamed), _FUNCTIONS_AT_ONCE):
                part = slice(start, start + _FUNCTIONS_AT_ONCE)
                product[part, rows] += term.coefficients @ solver.solve(tamed[part]).swapaxes(1, 2)
        return product
