"""F2 from the partons, and the gluon from F2, at leading order."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import overload

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from pdfevo.arguments import momentum_fractions, positive_number, squared_scale
from pdfevo.arrays import ComplexArray, FloatArray, Numbers, Values, read_only
from pdfevo.errors import InputError
from pdfevo.evolution.history import envelope
from pdfevo.evolution.partons import Partons, checked_point
from pdfevo.evolution.sampling import checked_samples, resolve
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.coefficients.lo import gluon_coefficients, slope_coefficients, squared_charges
from pdfevo.qcd.flavours import PLUS, Flavour, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

StructureFunction = Callable[[FloatArray, float], ArrayLike]

_STENCIL = chebyshev.chebpts1(8)  # none at the ends, so none is on a threshold
_SLOPE_ROUNDING = 1e-12  # differences of F2 lose these digits, on both sets of nodes alike


@overload
def f2(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def f2(partons: Partons, x: float) -> Values: ...
def f2(partons: Partons, x: ArrayLike) -> Values:
    """The LO structure function F2 = Σ e_i² x (q_i + qbar_i), over the active quarks.

    Parameters
    ----------
    partons : Partons
        With an LO theory.
    x : float or array
        Momentum fractions.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    values = _f2_values(partons)
    return partons.evaluate(values, x)


@overload
def f2_slope(partons: Partons, x: Numbers) -> FloatArray: ...
@overload
def f2_slope(partons: Partons, x: float) -> Values: ...
def f2_slope(partons: Partons, x: ArrayLike) -> Values:
    """∂F2/∂ln Q² at LO, from the DGLAP equation; see `f2`.

    In Laplace space it is (α_s/4π) [Φ_f f2 + (Σ e_i² / nf) Θ_f g].

    Parameters
    ----------
    partons : Partons
        With an LO theory. At a threshold, its nf picks the side.
    x : float or array
        Momentum fractions.

    Returns
    -------
    float or array
        The same shape as `Partons.xf`.
    """
    pair = np.stack([_f2_values(partons), partons.node_values[:, 0]], axis=1)
    slope = _multiplier(slope_coefficients, partons.panels, partons.nf).apply(pair)[:, 0]
    slope *= _a(partons.theory, Point(partons.q2, partons.nf))
    return partons.evaluate(slope, x)


def gluon_from_f2(
    f2: StructureFunction,
    *,
    theory: Theory,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    slope: StructureFunction | None = None,
    x_min: float = 1e-6,
    reach: float = 0.1,
) -> "Gluon":
    """Solve the LO evolution equation of F2 for the gluon.

    With f2 the transform of F2, g = [(4π/α_s) ∂f2/∂ln Q² - Φ_f f2] nf / (Θ_f Σ e_i²).

    Parameters
    ----------
    f2 : callable
        ``f2(x, q2)`` for an array of x and one Q² in GeV². It must be smooth and vanish at
        x = 1. It may return shape (members, len(x)).
    theory : Theory
        An LO theory, for α_s and the thresholds.
    q2, q : float
        The scale, in GeV² or in GeV. Give one.
    nf : int, optional
        Picks the side of a threshold.
    slope : callable, optional
        ``slope(x, q2)`` gives ∂F2/∂ln Q². Otherwise it is taken from `f2` at eight scales, all on
        one side of any threshold.
    x_min : float, optional
        The smallest x needed.
    reach : float, optional
        Half the width in ln Q² of those eight scales.

    Returns
    -------
    Gluon
    """
    point = checked_point(theory, squared_scale(q, q2), nf)
    _require_lo(theory)
    for name, function in {"f2": f2, "slope": f2 if slope is None else slope}.items():
        if not callable(function):
            raise InputError(f"{name} must be a function {name}(x, q2), not {function!r}")
    a = _a(theory, point)
    stencil = None if slope else _stencil(theory, point, positive_number(reach, "reach"))

    def call(function: StructureFunction, name: str, x: FloatArray, scale: float) -> FloatArray:
        return checked_samples(function(x.copy(), scale), x, f"{name}(x, {scale:.6g})") + 0 * x

    def sample(x: FloatArray) -> FloatArray:
        """F2, its slope in τ, and a cruder slope."""
        if stencil:
            scales, weights = stencil
            rows = np.tensordot(weights, [call(f2, "f2", x, scale) for scale in scales], 1)
        elif slope:
            given = call(slope, "slope", x, point.q2)
            rows = np.array(np.broadcast_arrays(call(f2, "f2", x, point.q2), given, given))
        return np.moveaxis(rows, 0, -2) / np.array([[1], [a], [a]])

    panels, rows = resolve(sample, x_min, "F2 or its slope")
    stack = read_only(rows.reshape(-1, *rows.shape[-2:]))
    return Gluon(theory, point.q2, point.nf, float(x_min), panels, stack, rows.ndim == 3)


@dataclass(frozen=True, eq=False, repr=False)
class Gluon:
    """The gluon that `gluon_from_f2` finds.

    Attributes
    ----------
    theory, q2, nf, x_min
        As for `Partons`.
    """

    theory: Theory
    q2: float
    nf: int
    x_min: float
    _panels: Panels
    _inputs: FloatArray
    _stacked: bool

    @overload
    def xf(self, flavour: Flavour, x: Numbers) -> FloatArray: ...
    @overload
    def xf(self, flavour: Flavour, x: float) -> Values: ...
    def xf(self, flavour: Flavour, x: ArrayLike) -> Values:
        """Evaluate x g(x), as `Partons.xf` does; `flavour` is "g" or 21."""
        values = self._panels.interpolate(self._values, self._v(flavour, x))
        return values if self._stacked else values[0]

    @overload
    def error(self, flavour: Flavour, x: Numbers) -> FloatArray: ...
    @overload
    def error(self, flavour: Flavour, x: float) -> Values: ...
    def error(self, flavour: Flavour, x: ArrayLike) -> Values:
        """Estimate the absolute numerical error of `xf`, the numerical slope's included.

        It knows nothing of how well the function that was given describes F2.
        """
        v = self._v(flavour, x)
        rounding = _SLOPE_ROUNDING * self._panels.interpolate(self._values, v)
        errors = np.hypot(envelope(self._panels, self._values, *self._repeat, v), rounding)
        return errors if self._stacked else errors[0]

    def __repr__(self) -> str:
        return f"<Gluon from F2, q2={self.q2:.10g} GeV², nf={self.nf}, x ≥ {self.x_min:g}>"

    @cached_property
    def _values(self) -> FloatArray:
        solver = _multiplier(gluon_coefficients, self._panels, self.nf)
        return solver.apply(self._inputs[:, :2])[:, 0]

    @cached_property
    def _repeat(self) -> tuple[Panels, FloatArray]:
        """The same with one node less on each panel, and the cruder slope."""
        coarse = replace(self._panels, m=self._panels.m - 1)
        inputs = self._panels.interpolate(self._inputs[:, ::2], coarse.v)
        return coarse, _multiplier(gluon_coefficients, coarse, self.nf).apply(inputs)[:, 0]

    def _v(self, flavour: Flavour, x: ArrayLike) -> FloatArray:
        if flavour_name(flavour) != "g":
            raise InputError(f"F2 gives only the gluon, 'g', and not {flavour!r}")
        return -np.log(momentum_fractions(x, self.x_min, "give gluon_from_f2 a lower x_min"))


def _require_lo(theory: Theory) -> None:
    if theory.loops > 1:
        raise InputError(
            f"F2 is available at LO only, and the theory is {theory.order}: above LO it needs "
            "coefficient functions, which pdfevo does not have; use an LO theory"
        )


def _f2_values(partons: Partons) -> FloatArray:
    if not isinstance(partons, Partons):
        raise InputError(f"F2 needs Partons, not a {type(partons).__name__}; use grid.at(q2=...)")
    _require_lo(partons.theory)
    return squared_charges(partons.nf) @ partons.node_values[:, PLUS]


def _a(theory: Theory, point: Point) -> float:
    return theory.coupling.alphas_at(point) / (4 * math.pi)


@lru_cache(maxsize=16)
def _multiplier(
    coefficients: Callable[[ComplexArray, int], ComplexArray], panels: Panels, nf: int
) -> Multiplier:
    (found,) = multipliers(panels, 0.0, lambda s: [coefficients(s, nf)[None]])
    return found


def _stencil(theory: Theory, point: Point, reach: float) -> tuple[list[float], FloatArray]:
    """Scales of one nf, and the weights on them that give F2, its slope, and a cruder slope."""
    thresholds = theory.thresholds
    lowest = math.log(thresholds[point.nf] / point.q2) if point.nf in thresholds else -math.inf
    highest = math.log(thresholds.get(point.nf + 1, math.inf) / point.q2)
    if not lowest <= 0 <= highest or lowest == highest:
        raise InputError(
            f"the theory does not have nf = {point.nf} around {point.q2:g} GeV², so F2 cannot be "
            "differentiated there; leave nf out, or give slope="
        )
    half = min(reach, (highest - lowest) / 2)
    centre = min(max(0.0, lowest + half), highest - half)
    series = chebyshev.chebfit(_STENCIL, np.eye(_STENCIL.size), _STENCIL.size - 1)
    forms = series, chebyshev.chebder(series) / half, chebyshev.chebder(series[:-1]) / half
    weights = np.array([chebyshev.chebval(-centre / half, form) for form in forms])
    return (point.q2 * np.exp(centre + half * _STENCIL)).tolist(), weights
