"""The spin structure function g1, from helicity distributions."""

from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.dis import observable
from pdfevo.dis.checks import check_partons
from pdfevo.dis.currents import CHARGES
from pdfevo.dis.massless import channels, expand
from pdfevo.dis.observable import Convolution, Recipe
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.coefficients.series import G1
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory


@overload
def g1(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def g1(partons: Partons, x: float) -> Values: ...
def g1(partons: Partons, x: ArrayLike) -> Values:
    """g1 for photon exchange and massless quarks; at LO it is ½ Σ e_i² (Δq_i + Δqbar_i).

    Parameters
    ----------
    partons : Partons
        Polarised, at LO or NLO. Their scale is Q.
    x : float or array
        Bjorken's x.

    Returns
    -------
    float or array
        g1 itself, not x g1, in the shape that `Partons.xf` gives.
    """
    return _g1(observable.values, partons, x)


def g1_error(partons: Partons, x: ArrayLike) -> Values:
    """Estimate the absolute numerical error of `g1`, as `Partons.error` does."""
    return _g1(observable.errors, partons, x)


def _g1(
    evaluate: Callable[[Recipe, Partons, ArrayLike], FloatArray], partons: Partons, x: ArrayLike
) -> Values:
    check_partons(partons, "g1", "polarised", loops=2)
    return evaluate(_recipe, partons, x)[0] / (2 * finite_array(x, "x"))


def _recipe(theory: Theory, point: Point) -> list[Convolution]:
    return expand(G1, np.eye(1), channels(CHARGES**2, np.zeros(6), point.nf), theory, point)
