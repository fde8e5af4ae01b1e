"""The gluon and F_L from F2 and its slope, with no fit of partons."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import overload

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, momentum_fractions, positive_number, squared_scale
from pdfevo.arrays import FloatArray, Numbers, Values, read_only
from pdfevo.dis.checks import check_partons, check_slope, check_theory
from pdfevo.dis.currents import CHARGES
from pdfevo.dis.inversion import solve
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.history import envelope
from pdfevo.evolution.partons import Partons, checked_point
from pdfevo.evolution.sampling import checked_samples, resolve
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import PLUS, Flavour, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

StructureFunction = Callable[[FloatArray, float], ArrayLike]

_STENCIL = chebyshev.chebpts1(8)  # none at the ends, so none is on a threshold
_INPUTS, _CRUDER_INPUTS = [0, 1, 3], [0, 2, 3]
_GLUON, _FL = 0, 1
_SLOPE_ROUNDING = 1e-12  # differences of F2 lose these digits, on both sets of nodes alike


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
    nonsinglet: Partons | None = None,
) -> "Gluon":
    """Solve F2 and its evolution equation for the gluon, for photon exchange and massless quarks.

    The solution is exact at the theory's order: it undoes `pdfevo.f2` and `pdfevo.f2_slope`. At
    LO, with f2 the transform of F2, g = [(4π/α_s) ∂f2/∂ln Q² - Φ_f f2] nf / (Θ_f Σ e_i²).

    Parameters
    ----------
    f2 : callable
        ``f2(x, q2)`` for an array of x and one Q² in GeV². It must be smooth and vanish at
        x = 1. It may return shape (members, len(x)).
    theory : Theory
        The order, up to NNLO, with α_s and the thresholds.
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
    nonsinglet : Partons, optional
        Above LO, their quarks give T = Σ (e_i² - ⟨e²⟩) x (q_i + qbar_i), which F2 and its slope
        cannot fix. They are evolved to the scale if need be. Without them T is zero, which costs
        the proton's gluon 1 to 5% for 1e-4 ≤ x ≤ 0.1, and more above.

    Returns
    -------
    Gluon
    """
    point = checked_point(theory, squared_scale(q, q2), nf)
    check_theory(theory, "F2")
    check_slope(theory)
    for name, function in {"f2": f2, "slope": f2 if slope is None else slope}.items():
        if not callable(function):
            raise InputError(f"{name} must be a function {name}(x, q2), not {function!r}")
    a = theory.coupling.alphas_at(point) / (4 * math.pi)
    triplet = _nonsinglet(nonsinglet, point, positive_number(x_min, "x_min"))

    def call(function: StructureFunction, name: str, x: FloatArray, scale: float) -> FloatArray:
        return checked_samples(function(x.copy(), scale), x, f"{name}(x, {scale:.6g})") + 0 * x

    def sample(x: FloatArray) -> FloatArray:
        """F2, its slope in τ, a cruder slope, and T. Over a, a slope is as large as F2."""
        if slope is None:
            scales, weights = _stencil(theory, point, positive_number(reach, "reach"))
            value, *slopes = np.tensordot(weights, [call(f2, "f2", x, each) for each in scales], 1)
        else:
            value, slopes = call(f2, "f2", x, point.q2), [call(slope, "slope", x, point.q2)] * 2
        return _stack([value, slopes[0] / a, slopes[1] / a, triplet(x)])

    panels, rows = resolve(sample, x_min, "F2 or its slope")
    stack = read_only(rows.reshape(-1, *rows.shape[-2:]) * np.array([[1], [a], [a], [1]]))
    gluon = Gluon(theory, point.q2, point.nf, float(x_min), panels, stack, rows.ndim == 3)
    gluon.xf("g", 1.0)  # so that a refusal comes now
    return gluon


@dataclass(frozen=True, eq=False, repr=False)
class Gluon:
    """The gluon that `gluon_from_f2` finds, and the F_L that follows.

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
        _check_flavour(flavour)
        return self._value(_GLUON, x)

    @overload
    def error(self, flavour: Flavour, x: Numbers) -> FloatArray: ...
    @overload
    def error(self, flavour: Flavour, x: float) -> Values: ...
    def error(self, flavour: Flavour, x: ArrayLike) -> Values:
        """Estimate the absolute numerical error of `xf`, the numerical slope's included.

        It knows nothing of how well the inputs that were given describe F2 and T.
        """
        _check_flavour(flavour)
        return self._error(_GLUON, x)

    @overload
    def fl(self, x: Numbers) -> FloatArray: ...
    @overload
    def fl(self, x: float) -> Values: ...
    def fl(self, x: ArrayLike) -> Values:
        """Evaluate F_L at the theory's order, in the shape of `xf`. At LO it is zero."""
        return self._value(_FL, x)

    def fl_error(self, x: ArrayLike) -> Values:
        """Estimate the absolute numerical error of `fl`, as `error` does."""
        return self._error(_FL, x)

    def __repr__(self) -> str:
        facts = f"q2={self.q2:.10g} GeV², nf={self.nf}, {self.theory.order}, x ≥ {self.x_min:g}"
        return f"<Gluon from F2, {facts}>"

    @cached_property
    def _values(self) -> FloatArray:
        return solve(self._panels, self._inputs[:, _INPUTS], self.theory, Point(self.q2, self.nf))

    @cached_property
    def _repeat(self) -> tuple[Panels, FloatArray]:
        """The same with one node less on each panel, and the cruder slope."""
        coarse = replace(self._panels, m=self._panels.m - 1)
        inputs = self._panels.interpolate(self._inputs[:, _CRUDER_INPUTS], coarse.v)
        return coarse, solve(coarse, inputs, self.theory, Point(self.q2, self.nf))

    def _value(self, row: int, x: ArrayLike) -> Values:
        values = self._panels.interpolate(self._values[:, row], self._v(x))
        return values if self._stacked else values[0]

    def _error(self, row: int, x: ArrayLike) -> Values:
        coarse, repeated = self._repeat
        errors = envelope(self._panels, self._values[:, row], coarse, repeated[:, row], self._v(x))
        return np.hypot(
            errors if self._stacked else errors[0], _SLOPE_ROUNDING * self._value(row, x)
        )

    def _v(self, x: ArrayLike) -> FloatArray:
        return -np.log(momentum_fractions(x, self.x_min, "give gluon_from_f2 a lower x_min"))


def _check_flavour(flavour: Flavour) -> None:
    if flavour_name(flavour) != "g":
        raise InputError(f"F2 gives only the gluon, 'g', and not {flavour!r}")


def _nonsinglet(
    partons: Partons | None, point: Point, x_min: float
) -> Callable[[FloatArray], FloatArray]:
    """T as a function of x."""
    if partons is None:
        return np.zeros_like
    check_partons(partons, "nonsinglet=", loops=4)
    if partons.x_min > x_min * (1 + ROUNDING):
        raise InputError(
            f"the non-singlet input ends at x = {partons.x_min:g}, and is needed at {x_min:g}; ",
            Remedy("give gluon_from_f2 a higher x_min", "raise --x, or give --nonsinglet none"),
        )
    if (partons.q2, partons.nf) != point:
        partons = evolve(partons, q2=point.q2, nf=point.nf)
    squares = CHARGES[: point.nf] ** 2
    rows = (squares - squares.mean()) @ partons.node_values[:, PLUS][:, : point.nf]
    return lambda x: np.asarray(partons.evaluate(rows, x))


def _stack(rows: list[FloatArray]) -> FloatArray:
    if len(sizes := {len(row) for row in rows if row.ndim == 2} - {1}) > 1:
        raise InputError(
            f"F2, its slope and the non-singlet input have {sorted(sizes)} members; give one count"
        )
    return np.stack(np.broadcast_arrays(*rows), axis=-2)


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
