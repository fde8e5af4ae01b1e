"""Reduced cross sections for unpolarised electrons and positrons, as H1 and ZEUS define them.

With Y± = 1 ± (1 - y)², and the upper sign for a positron,

    neutral current:  F2 ∓ (Y-/Y+) xF3 - (y²/Y+) F_L,   summed over the photon and the Z;
    charged current:  (Y+ F2 ∓ Y- xF3 - y² F_L) / 4,    for the W that the lepton emits.
"""

from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.dis import currents, observable
from pdfevo.dis.checks import check_partons, checked_choice
from pdfevo.dis.currents import SIN2_THETA_W
from pdfevo.dis.observable import Convolution, Recipe
from pdfevo.dis.structure import checked_scheme, in_scheme
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

LEPTONS = ("e+", "e-")
PROCESSES = ("NC", "CC")


@overload
def reduced_cross_section(
    partons: Partons,
    x: Numbers,
    y: ArrayLike,
    lepton: str = ...,
    current: str = ...,
    *,
    scheme: str = ...,
    sin2_theta_w: float = ...,
) -> FloatArray: ...
@overload
def reduced_cross_section(
    partons: Partons,
    x: float,
    y: ArrayLike,
    lepton: str = ...,
    current: str = ...,
    *,
    scheme: str = ...,
    sin2_theta_w: float = ...,
) -> Values: ...
def reduced_cross_section(
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: str = "e+",
    current: str = "NC",
    *,
    scheme: str = "zero-mass",
    sin2_theta_w: float = SIN2_THETA_W,
) -> Values:
    """The reduced cross section at the partons' scale, to the order of their theory.

    It is d²σ/dx dQ² over 2π α² Y+/(x Q⁴) for the neutral current, and over
    G_F²/(2π x) [M_W²/(M_W² + Q²)]² for the charged one, with Y+ = 1 + (1 - y)².

    Parameters
    ----------
    partons : Partons
        Unpolarised, up to NNLO.
    x, y : float or array
        Bjorken's x and the inelasticity y = Q²/(x s); they are broadcast together.
    lepton : {"e+", "e-"}, optional
        The beam.
    current : {"NC", "CC"}, optional
        Neutral, with the photon, the Z and their interference; or charged.
    scheme, sin2_theta_w : optional
        As in `structure_functions`.

    Returns
    -------
    float or array
        The shape of `x` and `y`, after the member axis if there is one.
    """
    terms = _terms(observable.values, partons, x, y, lepton, current, scheme, sin2_theta_w)
    return terms.sum(axis=0)


def reduced_cross_section_error(
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: str = "e+",
    current: str = "NC",
    *,
    scheme: str = "zero-mass",
    sin2_theta_w: float = SIN2_THETA_W,
) -> Values:
    """Estimate the absolute numerical error of `reduced_cross_section`, with the same arguments."""
    terms = _terms(observable.errors, partons, x, y, lepton, current, scheme, sin2_theta_w)
    return np.abs(terms).sum(axis=0)


def _terms(
    evaluate: Callable[[Recipe, Partons, FloatArray], FloatArray],
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: str,
    current: str,
    scheme: str,
    sin2_theta_w: float,
) -> FloatArray:
    """The terms with F2, F_L and xF3."""
    check_partons(partons, "F2")
    positron = checked_choice(lepton, "the lepton", LEPTONS) == "e+"
    charged = checked_choice(current, "the current", PROCESSES) == "CC"
    boson = ("W+" if positron else "W-") if charged else "photon"
    scheme, mixing = checked_scheme(scheme, boson), currents.checked_mixing(sin2_theta_w)
    x, y = _kinematics(x, y)

    def recipe(theory: Theory, point: Point) -> list[Convolution]:
        if charged:
            weights = currents.weights(boson, point.nf)
        else:
            weights = currents.electron_weights(point.q2, point.nf, mixing)
        return in_scheme(weights, scheme, theory, point)

    y_plus, y_minus = 1 + (1 - y) ** 2, y * (2 - y)
    factors = np.array([y_plus, -(y**2), -y_minus if positron else y_minus])
    factors /= 4 if charged else y_plus
    return (factors[:, None] if partons.stacked else factors) * evaluate(recipe, partons, x)


def _kinematics(x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    x, y = finite_array(x, "x"), finite_array(y, "y")
    if (outside := (y < 0) | (y > 1)).any():
        raise InputError(f"y = {y[outside][0]:.10g} is outside the range 0 ≤ y ≤ 1")
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise InputError(f"x has shape {x.shape} and y {y.shape}; give one y for each x") from None
    return x, y
