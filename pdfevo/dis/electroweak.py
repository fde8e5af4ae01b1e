"""The couplings of the photon, Z and W to quarks, and the cross sections that follow from them.

H1 and ZEUS (arXiv:1506.06042) define reduced cross sections for unpolarised beams as follows.
With Y± = 1 ± (1 - y)², and the upper sign for a positron,

    neutral current:  F2 ∓ (Y-/Y+) xF3 - (y²/Y+) F_L,   summed over the photon and the Z;
    charged current:  (Y+ F2 ∓ Y- xF3 - y² F_L) / 4,    for the W that the lepton emits.

The couplings are in the normalisation of the Particle Data Group.
"""

from collections.abc import Callable
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.dis import convolution
from pdfevo.dis.checks import check_partons, checked_choice
from pdfevo.dis.convolution import Convolution, TermBuilder
from pdfevo.dis.schemes import CHARGES, SCHEMES, QuarkWeights, terms_in_scheme
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

NEUTRAL = ("photon", "photon-Z", "Z")
CHARGED = ("W+", "W-")
CURRENTS = (*NEUTRAL, *CHARGED)
LEPTONS = ("e+", "e-")
PROCESSES = ("NC", "CC")

SIN2_THETA_W = 0.23127
_ISOSPIN = np.array([-1, 1] * 3) / 2  # the weak isospin of d, u, s, c, b and t


def checked_sin2_theta_w(sin2_theta_w: float) -> float:
    """Return sin²θ_W as a float, if it lies between 0 and 1."""
    mixing = positive_number(sin2_theta_w, "sin²θ_W")
    if mixing >= 1:
        raise InputError(f"sin²θ_W must be below 1, not {mixing:g}; it is about 0.23")
    return mixing


def boson_weights(current: str, nf: int, sin2_theta_w: float = SIN2_THETA_W) -> QuarkWeights:
    """The weights for one of `CURRENTS`. A W couples to a doublet if both quarks are active."""
    zero = np.zeros(6)
    if current in CHARGED:
        # A W+ turns d into u and ubar into dbar, so F2 = 2x (d + ubar) and xF3 = 2x (d - ubar).
        paired = (np.arange(6) < nf - nf % 2).astype(float)
        signed = (-2 if current == "W+" else 2) * _ISOSPIN * paired
        return QuarkWeights(paired, signed, signed, paired, zero)
    vector, axial = _ISOSPIN - 2 * CHARGES * sin2_theta_w, _ISOSPIN
    if current == "photon":
        return QuarkWeights(CHARGES**2, zero, zero, zero, zero)
    if current == "photon-Z":
        return QuarkWeights(2 * CHARGES * vector, zero, zero, 2 * CHARGES * axial, zero)
    return QuarkWeights(vector**2 + axial**2, zero, zero, 2 * vector * axial, axial**2)


def _electron_weights(q2: float, nf: int, sin2_theta_w: float) -> QuarkWeights:
    """Sum the photon, the Z and their interference, for an unpolarised electron beam."""
    vector, axial = 2 * sin2_theta_w - 1 / 2, -1 / 2
    kappa = q2 / (q2 + Z_MASS**2) / (4 * sin2_theta_w * (1 - sin2_theta_w))
    even = np.array([1, -kappa * vector, kappa**2 * (vector**2 + axial**2)])
    odd = np.array([0, -kappa * axial, kappa**2 * 2 * vector * axial])
    # Each field of the weights is summed over the three currents, with the factors of its parity.
    fields = zip(*(boson_weights(current, nf, sin2_theta_w) for current in NEUTRAL), strict=True)
    factors = even, even, odd, odd, even
    sums = [factor @ np.array(field) for factor, field in zip(factors, fields, strict=True)]
    return QuarkWeights(*sums)


def checked_scheme(scheme: str, current: str) -> str:
    """Return the standard name of the scheme, or refuse one that is not built for this current."""
    scheme = checked_choice(scheme, "the scheme", SCHEMES)
    if scheme == "FONLL-A" and current in CHARGED:
        raise InputError(
            "FONLL-A is not built for the charged current; ",
            Remedy("use scheme='zero-mass'", "leave out --scheme"),
        )
    return scheme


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

    It is d²σ/dx dQ² divided by 2π α² Y+/(x Q⁴) for the neutral current, and by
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
        The neutral current (the photon, the Z and their interference) or the charged current.
    scheme, sin2_theta_w : optional
        As in `structure_functions`.

    Returns
    -------
    float or array
        Dimensionless, in the shape of `x` and `y`, after the member axis if there is one.
    """
    terms = _summands(convolution.values, partons, x, y, lepton, current, scheme, sin2_theta_w)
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
    terms = _summands(convolution.errors, partons, x, y, lepton, current, scheme, sin2_theta_w)
    return np.abs(terms).sum(axis=0)


def _summands(
    evaluate: Callable[[TermBuilder, Partons, FloatArray], FloatArray],
    partons: Partons,
    x: ArrayLike,
    y: ArrayLike,
    lepton: str,
    current: str,
    scheme: str,
    sin2_theta_w: float,
) -> FloatArray:
    """The contributions of F2, F_L and xF3 (or of their errors), along the first axis."""
    check_partons(partons, "F2")
    positron = checked_choice(lepton, "the lepton", LEPTONS) == "e+"
    charged = checked_choice(current, "the current", PROCESSES) == "CC"
    w_boson = "W+" if positron else "W-"
    scheme = checked_scheme(scheme, w_boson if charged else "photon")
    mixing = checked_sin2_theta_w(sin2_theta_w)
    x, y = _kinematics(x, y)

    def build_terms(theory: Theory, point: Point) -> list[Convolution]:
        if charged:
            weights = boson_weights(w_boson, point.nf)
        else:
            weights = _electron_weights(point.q2, point.nf, mixing)
        return terms_in_scheme(weights, scheme, theory, point)

    y_plus, y_minus = 1 + (1 - y) ** 2, y * (2 - y)
    factors = np.array([y_plus, -(y**2), -y_minus if positron else y_minus])
    factors /= 4 if charged else y_plus
    return (factors[:, None] if partons.stacked else factors) * evaluate(build_terms, partons, x)


def _kinematics(x: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
    x, y = finite_array(x, "x"), finite_array(y, "y")
    if (outside := (y < 0) | (y > 1)).any():
        raise InputError(f"y = {y[outside][0]:.10g} is outside the range 0 ≤ y ≤ 1")
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise InputError(f"x has shape {x.shape} and y {y.shape}; give one y for each x") from None
    return x, y
