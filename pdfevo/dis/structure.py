"""F2, F_L and xF3 from the partons."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Generic, TypeVar, overload

from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray, Numbers, Values, read_only
from pdfevo.dis import currents, observable
from pdfevo.dis.checks import check_partons, check_slope, checked_choice
from pdfevo.dis.currents import SIN2_THETA_W, Weights
from pdfevo.dis.fonll import fonll_a
from pdfevo.dis.massless import f2_derivative, zero_mass
from pdfevo.dis.observable import Convolution, Recipe
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

SCHEMES = ("zero-mass", "FONLL-A")
NAMES = ("f2", "fl", "xf3")

_Value = TypeVar("_Value", FloatArray, Values)


@dataclass(frozen=True, eq=False)
class StructureFunctions(Generic[_Value]):
    """What `structure_functions` gives.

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
    current = checked_choice(current, "the current", currents.CURRENTS)
    scheme, mixing = checked_scheme(scheme, current), currents.checked_mixing(sin2_theta_w)
    recipe: Recipe = partial(_of_current, current, mixing, scheme)
    points = finite_array(x, "x").copy()
    f2, fl, xf3 = observable.values(recipe, partons, points)
    return StructureFunctions(f2, fl, xf3, partial(observable.errors, recipe, partons, points))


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

    A truncated solution or an expanded coupling obeys its equation only up to higher orders, and
    so does the F2 that follows from it; there is then an `AccuracyWarning`.

    Parameters
    ----------
    partons : Partons
        Unpolarised, up to NNLO, and without QED. At a threshold, their nf picks the side.
    x : float or array
        Bjorken's x.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    check_partons(partons, "F2")
    check_slope(partons.theory)
    return observable.values(f2_derivative, partons, x)[0]


def checked_scheme(scheme: str, current: str) -> str:
    """The standard name of a scheme that is built for this current."""
    scheme = checked_choice(scheme, "the scheme", SCHEMES)
    if scheme == "FONLL-A" and current in currents.CHARGED:
        raise InputError(
            "FONLL-A is not built for the charged current; ",
            Remedy("use scheme='zero-mass'", "leave out --scheme"),
        )
    return scheme


def in_scheme(weights: Weights, scheme: str, theory: Theory, point: Point) -> list[Convolution]:
    """F2, F_L and xF3 in one of `SCHEMES`."""
    return (fonll_a if scheme == "FONLL-A" else zero_mass)(weights, theory, point)


def _of_current(
    current: str, mixing: float, scheme: str, theory: Theory, point: Point
) -> list[Convolution]:
    return in_scheme(currents.weights(current, point.nf, mixing), scheme, theory, point)
