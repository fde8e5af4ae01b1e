"""The structure functions F2, F_L, xF3 and g1 of given partons.

Each is a convolution in x of coefficient functions C with the quarks and the gluon,

    F(x, Q²) = Σ_i C_i(α_s(Q²)) ⊗ x f_i(Q²),    for F = F2, F_L, xF3 and 2x g1.

`electroweak` gives the weight of each quark, `schemes` lists the terms of the sum, and
`convolution` evaluates them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Generic, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray, Numbers, Values, read_only
from pdfevo.dis import convolution
from pdfevo.dis.checks import check_partons, check_slope, checked_choice
from pdfevo.dis.convolution import CoefficientMatrix, Convolution
from pdfevo.dis.electroweak import (
    CURRENTS,
    SIN2_THETA_W,
    boson_weights,
    checked_scheme,
    checked_sin2_theta_w,
)
from pdfevo.dis.schemes import CHARGES, channel_inputs, series_terms, terms_in_scheme
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.coefficients.series import G1, photon_matrix
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

NAMES = ("f2", "fl", "xf3")

_Value = TypeVar("_Value", FloatArray, Values)


@dataclass(frozen=True, eq=False)
class StructureFunctions(Generic[_Value]):
    """The unpolarised structure functions at one scale, as `structure_functions` returns them.

    Attributes
    ----------
    f2, fl, xf3 : float or array
        F2, F_L = F2 - 2x F1 and xF3, each of the shape that `Partons.xf` gives.
    """

    f2: _Value
    fl: _Value
    xf3: _Value
    _estimate: Callable[[], FloatArray] = field(repr=False)

    def error(self, name: str = "f2") -> _Value:
        """Estimate the absolute numerical error of "f2", "fl" or "xf3", as `Partons.error` does."""
        return self._errors[NAMES.index(checked_choice(name, "the name", NAMES))]

    @cached_property
    def _errors(self) -> FloatArray:
        return read_only(self._estimate())


@overload
def structure_functions(
    partons: Partons,
    x: Numbers,
    current: str = ...,
    *,
    scheme: str = ...,
    sin2_theta_w: float = ...,
) -> StructureFunctions[FloatArray]: ...
@overload
def structure_functions(
    partons: Partons, x: float, current: str = ..., *, scheme: str = ..., sin2_theta_w: float = ...
) -> StructureFunctions[Values]: ...
def structure_functions(
    partons: Partons,
    x: ArrayLike,
    current: str = "photon",
    *,
    scheme: str = "zero-mass",
    sin2_theta_w: float = SIN2_THETA_W,
) -> StructureFunctions[FloatArray] | StructureFunctions[Values]:
    """F2, F_L and xF3 at the partons' scale, to the order of their theory.

    At LO, F_L is zero. The normalisation is the Particle Data Group's, in which a W+ gives
    F2 = 2x (d + ubar + s + cbar) at LO.

    Parameters
    ----------
    partons : Partons
        Unpolarised, up to NNLO. Their scale is Q, and only their active quarks count.
    x : float or array
        Bjorken's x.
    current : {"photon", "photon-Z", "Z", "W+", "W-"}, optional
        The boson that the hadron absorbs. A W acts within whole generations, with no mixing.
    scheme : {"zero-mass", "FONLL-A"}, optional
        "FONLL-A" adds the charm and bottom masses to a neutral current at NLO.
    sin2_theta_w : float, optional
        sin²θ_W in the couplings of the Z.

    Returns
    -------
    StructureFunctions
    """
    check_partons(partons, "F2")
    current = checked_choice(current, "the current", CURRENTS)
    scheme, mixing = checked_scheme(scheme, current), checked_sin2_theta_w(sin2_theta_w)
    build_terms = partial(_current_terms, current, mixing, scheme)
    points = finite_array(x, "x").copy()  # the caller may change x before asking for the errors
    f2, fl, xf3 = convolution.values(build_terms, partons, points)
    estimate = partial(convolution.errors, build_terms, partons, points)
    return StructureFunctions(f2, fl, xf3, estimate)


@overload
def f2(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def f2(partons: Partons, x: float) -> Values: ...
def f2(partons: Partons, x: ArrayLike) -> Values:
    """F2 for photon exchange and massless quarks; at LO it is Σ e_i² x (q_i + qbar_i).

    Parameters
    ----------
    partons : Partons
        Unpolarised, up to NNLO.
    x : float or array
        Bjorken's x.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    return structure_functions(partons, finite_array(x, "x")).f2


@overload
def f2_slope(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def f2_slope(partons: Partons, x: float) -> Values: ...
def f2_slope(partons: Partons, x: ArrayLike) -> Values:
    """∂F2/∂ln Q² of `f2`, from the DGLAP equation and the running of α_s.

    A truncated solution or an expanded coupling obeys its equation only up to higher orders. The
    result then differs from the derivative of `f2`, and an `AccuracyWarning` says so.

    Parameters
    ----------
    partons : Partons
        Unpolarised, up to NNLO, and without QED. At a threshold, their nf chooses the side.
    x : float or array
        Bjorken's x.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    check_partons(partons, "F2")
    check_slope(partons.theory)
    return convolution.values(_f2_slope_terms, partons, x)[0]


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
    check_partons(partons, "g1", "polarised", loops=2)
    return convolution.values(_g1_terms, partons, x)[0] / (2 * finite_array(x, "x"))


def g1_error(partons: Partons, x: ArrayLike) -> Values:
    """Estimate the absolute numerical error of `g1`, as `Partons.error` does."""
    check_partons(partons, "g1", "polarised", loops=2)
    return convolution.errors(_g1_terms, partons, x)[0] / (2 * finite_array(x, "x"))


def _g1_terms(theory: Theory, point: Point) -> list[Convolution]:
    inputs = channel_inputs(CHARGES**2, np.zeros(6), point.nf)
    return series_terms(G1, np.eye(1), inputs, theory, point)


def _f2_slope_terms(theory: Theory, point: Point) -> list[Convolution]:
    """The single term of ∂F2/∂ln Q², which is the second row of `photon_matrix`."""
    inputs = channel_inputs(CHARGES**2, np.zeros(6), point.nf)[[0, 2, 3]]
    kernel = CoefficientMatrix(photon_matrix, (theory, point))
    return [Convolution(np.array([[0.0, 1, 0]]), kernel, inputs)]


def _current_terms(
    current: str, mixing: float, scheme: str, theory: Theory, point: Point
) -> list[Convolution]:
    return terms_in_scheme(boson_weights(current, point.nf, mixing), scheme, theory, point)
