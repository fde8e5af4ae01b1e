"""The structure functions F2, F_L, xF3 and g1 of given partons.

Each is a convolution in x of coefficient functions C with the quarks and the gluon,

    F(x, Q²) = Σ_i C_i(α_s(Q²)) ⊗ x f_i(Q²),    for F = F2, F_L, xF3 and 2x g1.

`couplings` gives the weight of each quark, `schemes` lists the terms of the sum, and `points`
evolves the partons and evaluates the terms at each (x, Q²).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Generic, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import ComplexArray, FloatArray, Numbers, Values, read_only
from pdfevo.dis.checks import check_partons, check_slope, checked_choice
from pdfevo.dis.convolution import AnalyticKernel, Convolution, Scales
from pdfevo.dis.couplings import (
    CHARGED,
    CHARGES,
    CURRENTS,
    SIN2_THETA_W,
    Couplings,
    checked_couplings,
    quark_weights,
)
from pdfevo.dis.omissions import warn_of_damped_intrinsic_quarks, warn_of_missing_charm
from pdfevo.dis.points import Points, Prediction, checked_points
from pdfevo.dis.schemes import MassScheme, checked_scheme, terms_in_scheme
from pdfevo.dis.target_mass import checked_target_mass, with_target_mass
from pdfevo.dis.zero_mass import channel_flavours, g1_terms
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.coefficients.series import photon_matrix
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

NAMES = ("f2", "fl", "xf3")

_Value = TypeVar("_Value", FloatArray, Values)


class Options(TypedDict, total=False):
    """The keywords that `structure_functions` and the cross sections share, for type checkers."""

    q2: ArrayLike | None
    q: ArrayLike | None
    scheme: str
    flavour: str
    damping: float
    sin2_theta_w: float
    ckm: ArrayLike | None
    target_mass: float


@dataclass(frozen=True, eq=False)
class StructureFunctions(Generic[_Value]):
    """The unpolarised structure functions, as `structure_functions` returns them.

    Attributes
    ----------
    f2, fl, xf3 : float or array
        F2, F_L = F2 - 2x F1 and xF3. The axes are the members (for a stack), the currents (if
        several were given as a sequence), and then the axes of the points.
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
    partons: Partons, x: Numbers, current: str | Sequence[str] = ..., **options: Unpack[Options]
) -> StructureFunctions[FloatArray]: ...
@overload
def structure_functions(
    partons: Partons, x: float, current: str | Sequence[str] = ..., **options: Unpack[Options]
) -> StructureFunctions[Values]: ...
def structure_functions(  # type: ignore[misc]  # the overloads list the same keywords
    partons: Partons,
    x: ArrayLike,
    current: str | Sequence[str] = "photon",
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    scheme: str = "zero-mass",
    flavour: str = "total",
    damping: float = 2,
    sin2_theta_w: float = SIN2_THETA_W,
    ckm: ArrayLike | None = None,
    target_mass: float = 0.0,
) -> StructureFunctions[FloatArray] | StructureFunctions[Values]:
    """F2, F_L and xF3 at the points (x, Q²), to the order of the partons' theory.

    At LO, F_L is zero. The normalisation is the Particle Data Group's, in which a W+ gives
    F2 = 2x (d + ubar + s + cbar) at LO. One call for all points and currents is much faster than
    a call for each. Repeated calls at the same points reuse up to 300 MB of their set-up.

    Parameters
    ----------
    partons : Partons
        Unpolarised partons, at any scale.
    x : float or array
        Bjorken's x.
    current : {"photon", "photon-Z", "Z", "W+", "W-"}, or a sequence of them, optional
        The boson that the hadron absorbs.
    q2, q : float or array, optional
        Q² in GeV², or Q in GeV, which is broadcast with `x`. The partons are evolved to each scale,
        as by `evolve`. By default Q is the partons' own scale.
    scheme : {"zero-mass", "FONLL", "FONLL-A", "FONLL-B", "FONLL-C", "FFNS"}, optional
        The treatment of the charm and bottom masses. By default every active quark is massless.
    flavour : {"total", "light", "charm", "bottom", "top"}, optional
        The part of the structure functions to give. By default it is the total.
    damping : float, optional
        The power of FONLL's damping factor 1 - m²/Q².
    sin2_theta_w : float, optional
        sin²θ_W in the couplings of the Z.
    ckm : array, optional
        The magnitudes |V_ij| of the CKM matrix, with rows for u, c and optionally t, and columns
        for d, s and b. By default a W acts within each generation.
    target_mass : float, optional
        The hadron's mass M in GeV, for the target-mass corrections of arXiv:0709.1775. F_L is then
        (1 + 4 M² x²/Q²) F2 - 2x F1. By default they are left out.

    Returns
    -------
    StructureFunctions
    """
    check_partons(partons, "F2")
    single = isinstance(current, str) or not np.iterable(current)
    names = [current] if single else list(current)
    currents = tuple(checked_choice(name, "the current", CURRENTS) for name in names)
    if not currents:
        raise InputError(f"the list of currents is empty; choose from {', '.join(CURRENTS)}")
    prediction = unpolarised_prediction(
        partons,
        checked_points(partons, x, q2, q),
        checked_couplings(currents, sin2_theta_w, ckm),
        checked_scheme(scheme, flavour, damping, currents, partons.theory),
        target_mass,
        charged=not set(currents).isdisjoint(CHARGED),
    )
    f2, fl, xf3 = _by_function(prediction.values, single, partons.stacked)
    estimate = partial(_by_function, prediction.errors, single, partons.stacked)
    return StructureFunctions(f2, fl, xf3, estimate)


def unpolarised_prediction(
    partons: Partons,
    points: Points,
    couplings: Couplings,
    scheme: MassScheme,
    target_mass: float,
    charged: bool | np.ndarray,
) -> Prediction:
    """Prepare F2, F_L and xF3 of each current. `charged` marks the points that need a W."""
    mass = checked_target_mass(target_mass, points, partons.x_min)
    nf = partons.theory.scheme.nf_values(points.scales, None if points.evolved else partons.nf)
    warn_of_damped_intrinsic_quarks(partons, scheme, points.scales, nf)
    if scheme.name == "zero-mass" and scheme.flavour in ("total", "charm") and 3 in nf:
        with_w = points.scale[np.broadcast_to(charged, points.scale.shape)]
        warn_of_missing_charm(partons, points.scales[with_w], nf[with_w])
    outputs = len(couplings.currents), len(NAMES)
    correct = partial(with_target_mass, mass) if mass and points.x.size else None
    return Prediction(partons, points, _UnpolarisedTerms(couplings, scheme), outputs, correct)


@dataclass(frozen=True)
class _UnpolarisedTerms:
    """A `TermBuilder` that is compared by value, so that equal options share their set-up."""

    couplings: Couplings
    scheme: MassScheme

    def __call__(self, scales: Scales) -> list[Convolution]:
        return terms_in_scheme(quark_weights(self.couplings, scales.nf), self.scheme, scales)


def _by_function(compute: Callable[[], FloatArray], single: bool, stacked: bool) -> FloatArray:
    """Order the axes as functions, members (if `stacked`), currents (unless `single`), points."""
    results = compute()
    return results[0] if single else np.moveaxis(results, 0, 2 if stacked else 1)


@overload
def f2(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def f2(partons: Partons, x: float) -> Values: ...
def f2(partons: Partons, x: ArrayLike) -> Values:
    """F2 for photon exchange and massless quarks; at LO it is Σ e_i² x (q_i + qbar_i).

    Parameters
    ----------
    partons : Partons
        Unpolarised, at any order.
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
        Unpolarised, at any order, and without QED. At a threshold, their nf chooses the side.
    x : float or array
        Bjorken's x.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    check_partons(partons, "F2")
    check_slope(partons.theory)
    points = checked_points(partons, x, None, None)
    return Prediction(partons, points, _f2_slope_terms, (1, 1)).values()[0, 0]


@overload
def g1(
    partons: Partons, x: Numbers, *, q2: ArrayLike | None = ..., q: ArrayLike | None = ...
) -> FloatArray: ...
@overload
def g1(
    partons: Partons, x: float, *, q2: ArrayLike | None = ..., q: ArrayLike | None = ...
) -> Values: ...
def g1(
    partons: Partons, x: ArrayLike, *, q2: ArrayLike | None = None, q: ArrayLike | None = None
) -> Values:
    """g1 for photon exchange and massless quarks; at LO it is ½ Σ e_i² (Δq_i + Δqbar_i).

    Parameters
    ----------
    partons : Partons
        Polarised, up to NNLO.
    x : float or array
        Bjorken's x.
    q2, q : float or array, optional
        The scales, as in `structure_functions`. By default Q is the partons' own scale.

    Returns
    -------
    float or array
        g1 itself, not x g1, in the shape of the points, after the member axis if there is one.
    """
    return _g1_prediction(partons, x, q2, q).values()[0, 0]


def g1_error(
    partons: Partons, x: ArrayLike, *, q2: ArrayLike | None = None, q: ArrayLike | None = None
) -> Values:
    """Estimate the absolute numerical error of `g1`, as `Partons.error` does."""
    return _g1_prediction(partons, x, q2, q).errors()[0, 0]


def _g1_prediction(
    partons: Partons, x: ArrayLike, q2: ArrayLike | None, q: ArrayLike | None
) -> Prediction:
    check_partons(partons, "g1", "polarised")
    points = checked_points(partons, x, q2, q)
    return Prediction(partons, points, g1_terms, (1, 1), combination=0.5 / points.x[None, None])


def _f2_slope_terms(scales: Scales) -> list[Convolution]:
    """The terms of ∂F2/∂ln Q² at a single scale, from the second row of `photon_matrix`."""
    plus, _, singlet, gluon = channel_flavours(CHARGES[None] ** 2, np.zeros((1, 6)), scales.nf)
    point = Point(scales.q2.item(), scales.nf)
    return [
        Convolution(AnalyticKernel(_slope, (scales.theory, point, column)), np.eye(1), flavours)
        for column, flavours in enumerate((plus, singlet, gluon))
    ]


def _slope(s: ComplexArray, theory: Theory, point: Point, column: int) -> ComplexArray:
    return _photon_matrix(s.tobytes(), theory, point)[1:2, column]


@lru_cache(maxsize=2)
def _photon_matrix(s: bytes, theory: Theory, point: Point) -> ComplexArray:
    """Cache `photon_matrix`, which computes all columns although each call needs only one."""
    return photon_matrix(np.frombuffer(s, dtype=complex), theory, point)
