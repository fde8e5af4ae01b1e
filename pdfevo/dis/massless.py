"""Structure functions of massless quarks, as convolutions of the partons."""

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.currents import CHARGES, Weights
from pdfevo.dis.observable import Convolution, Kernel
from pdfevo.qcd.coefficients.series import F2_AND_FL, XF3, Series, photon_matrix, powers
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory


def zero_mass(weights: Weights, theory: Theory, point: Point) -> list[Convolution]:
    """F2, F_L and xF3."""
    even = channels(weights.plus, weights.minus, point.nf)
    odd = channels(weights.odd_plus, weights.odd_minus, point.nf)
    even_places, odd_places = np.split(np.eye(3), [2], axis=1)
    terms = expand(F2_AND_FL, even_places, even, theory, point)
    return terms + expand(XF3, odd_places, odd, theory, point) if odd.any() else terms


def f2_derivative(theory: Theory, point: Point) -> list[Convolution]:
    """∂F2/∂ln Q² for the photon."""
    inputs = channels(CHARGES**2, np.zeros(6), point.nf)[[0, 2, 3]]
    return [Convolution(np.array([[0.0, 1, 0]]), Kernel(photon_matrix, (theory, point)), inputs)]


def channels(plus: FloatArray, minus: FloatArray, nf: int) -> FloatArray:
    """From the stored rows to what the four channels act on, for weights on q ± qbar."""
    active, mean = np.arange(6) < nf, plus[:nf].mean()
    matrix = np.zeros((4, MINUS.stop))
    matrix[0, PLUS], matrix[1, MINUS] = plus * active, minus * active
    matrix[2, PLUS], matrix[3, 0] = mean * active, mean
    return matrix


def expand(
    series: Series, places: FloatArray, inputs: FloatArray, theory: Theory, point: Point
) -> list[Convolution]:
    """A series on its `channels`, to the theory's order; `places` arranges its functions."""
    born = Convolution(places @ np.array(series.born)[:, None], None, inputs[:1] + inputs[1:2])
    if not (count := theory.loops - 1):
        return [born]
    # Each order is an output of its own, so that one set-up serves every scale.
    factors, _ = powers(theory, point, count)
    kernel = Kernel(_terms, (series, point.nf, count), series.singularity)
    return [born, Convolution(np.hstack([factor * places for factor in factors]), kernel, inputs)]


def _terms(s: ComplexArray, series: Series, nf: int, count: int) -> ComplexArray:
    return series.terms(s, nf, count).reshape(-1, 4, s.size)
