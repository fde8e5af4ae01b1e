"""The gluon and F_L from F2 and its slope in ln Q², without a fit of partons.

For photon exchange and massless quarks, the Laplace transforms in v = ln(1/x) obey

    F2    = C_ns  T + ⟨e²⟩ (C_q  Σ + C_g  g)
    slope = C'_ns T + ⟨e²⟩ (C'_q Σ + C'_g g)

where T is a non-singlet combination of quarks, ⟨e²⟩ is the mean squared charge of the active
quarks, and `photon_matrix` gives the coefficient functions C and C'. Given T,
Cramer's rule yields the singlet Σ and the gluon g, and F_L follows. The solution divides by
Δ = C_q C'_g - C_g C'_q, which we do not expand in α_s. The zeros of Δ are therefore poles, which
the contour of the inverse transform must not enclose. Some zeros lie near s = 0. At NLO another
zero, s0, lies at large real s, among the eigenvalues of the matrix D that represents d/dv. The
factor 1 - s/s0 of Δ is therefore inverted separately.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import overload

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, momentum_fractions, positive_number, squared_scale
from pdfevo.arrays import ComplexArray, FloatArray, Numbers, Values, read_only
from pdfevo.dis.checks import check_partons, check_slope, check_theory
from pdfevo.dis.couplings import CHARGES
from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.evolution.error_budget import coarser, discretisation_error
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons, checked_point
from pdfevo.evolution.sampling import checked_samples, resolve
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.coefficients.series import photon_matrix
from pdfevo.qcd.flavours import PLUS, Flavour, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

FunctionOfXAndQ2 = Callable[[FloatArray, float], ArrayLike]

# Each point costs a call of F2, and five are too few for tests/dis/test_gluon.py. These points
# exclude the ends of the interval, which may be thresholds.
_STENCIL = chebyshev.chebpts1(8)
_INPUTS, _COARSE_INPUTS = [0, 1, 3], [0, 2, 3]  # rows of (F2, slope, coarse slope, T)
_GLUON, _FL = 0, 1  # rows of the solution
# Differentiating F2 causes this relative rounding error, which `_coarse_repeat` cannot detect.
_SLOPE_ROUNDING = 1e-12
# The contour origins to try in turn. A larger origin avoids more zeros of Δ, but loses digits.
_ORIGINS = (0.0, 0.2, 0.45, 0.8)
# Below this Q² in GeV², the N3LO Δ has complex zeros so far right that their oscillation persists.
_N3LO_OSCILLATES_BELOW = 30.0
_FAR_ZERO_RANGE = 10.0, 1e12  # where to search for s0
_SEARCH_INTERVALS, _SEARCH_ROUNDS = 64, 9  # enough to locate s0 to rounding
_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = np.polynomial.laguerre.laggauss(24)


def gluon_from_f2(
    f2: FunctionOfXAndQ2,
    *,
    theory: Theory,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    slope: FunctionOfXAndQ2 | None = None,
    x_min: float = 1e-6,
    reach: float = 0.1,
    nonsinglet: Partons | None = None,
) -> "Gluon":
    """Solve F2 and its evolution equation for the gluon, for photon exchange and massless quarks.

    The solution is exact at the theory's order: it inverts `pdfevo.f2` and `pdfevo.f2_slope`. At
    LO, the Laplace transforms f2 of F2 and g of xg, taken in ln(1/x), obey

        g = [(4π/α_s) ∂f2/∂ln Q² - Φ_f f2] nf / (Θ_f Σ e_i²),

    where Φ_f and Θ_f are the entries qq and qg of the singlet anomalous dimension at LO.

    Parameters
    ----------
    f2 : callable
        ``f2(x, q2)`` for an array of x and one Q² in GeV². It must be smooth and vanish at
        x = 1. It may return shape (members, len(x)).
    theory : Theory
        The order, with α_s and the thresholds. At N3LO the solution is unstable below 30 GeV², and
        an `AccuracyWarning` says so.
    q2, q : float
        The scale, in GeV² or in GeV. Give one.
    nf : int, optional
        The number of active flavours, which chooses the side of a threshold.
    slope : callable, optional
        ``slope(x, q2)`` gives ∂F2/∂ln Q². By default `f2` is differentiated numerically, from its
        values at eight scales that all lie on one side of any threshold.
    x_min : float, optional
        The smallest x needed.
    reach : float, optional
        Half the width, in ln Q², of the interval over which `f2` is differentiated.
    nonsinglet : Partons, optional
        Partons that supply T = Σ (e_i² - ⟨e²⟩) x (q_i + qbar_i), which is needed above LO. They
        are evolved to the scale if necessary. Without them T is taken as zero, which changes the
        proton's gluon by 1 to 5% for 1e-4 ≤ x ≤ 0.1, and by more at larger x.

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
    nonsinglet_at = _nonsinglet(nonsinglet, point, positive_number(x_min, "x_min"))

    def call(function: FunctionOfXAndQ2, name: str, x: FloatArray, scale: float) -> FloatArray:
        samples = checked_samples(function(x.copy(), scale), x, f"{name}(x, {scale:.6g})")
        return samples + np.zeros_like(x)  # broadcasts a constant to the shape of x

    def sample(x: FloatArray) -> FloatArray:
        """Evaluate F2, its slope, a less accurate slope, and the non-singlet combination T.

        The slopes are divided by a = α_s/4π, which makes them about as large as F2.
        """
        if slope is None:
            scales, weights = _slope_stencil(theory, point, positive_number(reach, "reach"))
            value, *slopes = np.tensordot(weights, [call(f2, "f2", x, each) for each in scales], 1)
        else:
            value, slopes = call(f2, "f2", x, point.q2), [call(slope, "slope", x, point.q2)] * 2
        return _join_inputs([value, slopes[0] / a, slopes[1] / a, nonsinglet_at(x)])

    panels, rows = resolve(sample, x_min, "F2 or its slope")
    stack = read_only(rows.reshape(-1, *rows.shape[-2:]) * np.array([[1], [a], [a], [1]]))
    gluon = Gluon(theory, point.q2, point.nf, float(x_min), panels, stack, rows.ndim == 3)
    gluon.xf("g", 1.0)  # solve here, so that this call raises any InputError
    if theory.order == "N3LO" and point.q2 < _N3LO_OSCILLATES_BELOW:
        warn(
            f"At N3LO and Q² = {point.q2:.6g} GeV², any error of F2 at large x makes the gluon "
            "oscillate in ln x. With a fit to the measured F2, the oscillation is about 20% at "
            "10 GeV², and exceeds the gluon at 4 GeV². Use a lower order, or a scale of at least "
            f"{_N3LO_OSCILLATES_BELOW:g} GeV².",
            AccuracyWarning,
        )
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
        """Estimate the absolute numerical error of `xf`, including that of the slope.

        The estimate does not include any uncertainty of the F2 and the non-singlet input.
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
        return _solve(self._panels, self._inputs[:, _INPUTS], self.theory, Point(self.q2, self.nf))

    @cached_property
    def _coarse_repeat(self) -> tuple[Panels, FloatArray]:
        """Solve again less accurately, so that the difference estimates the numerical error.

        This solution has one node fewer on each panel, and the coarse slope of `_slope_stencil`.
        """
        coarse = coarser(self._panels)
        inputs = self._panels.interpolate(self._inputs[:, _COARSE_INPUTS], coarse.v)
        return coarse, _solve(coarse, inputs, self.theory, Point(self.q2, self.nf))

    def _value(self, row: int, x: ArrayLike) -> Values:
        values = self._panels.interpolate(self._values[:, row], self._v(x))
        return values if self._stacked else values[0]

    def _error(self, row: int, x: ArrayLike) -> Values:
        coarse, repeated = self._coarse_repeat
        errors = discretisation_error(
            self._panels, self._values[:, row], coarse, repeated[:, row], self._v(x)
        )
        rounding = _SLOPE_ROUNDING * self._value(row, x)
        return np.hypot(errors if self._stacked else errors[0], rounding)

    def _v(self, x: ArrayLike) -> FloatArray:
        return -np.log(momentum_fractions(x, self.x_min, "give gluon_from_f2 a lower x_min"))


def _check_flavour(flavour: Flavour) -> None:
    if flavour_name(flavour) != "g":
        raise InputError(f"F2 gives only the gluon, 'g', and not {flavour!r}")


def _nonsinglet(
    partons: Partons | None, point: Point, x_min: float
) -> Callable[[FloatArray], FloatArray]:
    """Return the non-singlet combination T at `point`, as a function of x."""
    if partons is None:
        return np.zeros_like
    check_partons(partons, "nonsinglet=")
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


def _join_inputs(rows: list[FloatArray]) -> FloatArray:
    sizes = {len(row) for row in rows if row.ndim == 2} - {1}
    if len(sizes) > 1:
        raise InputError(
            f"F2, its slope and the non-singlet input have {sorted(sizes)} members. Give the same "
            "number for each."
        )
    return np.stack(np.broadcast_arrays(*rows), axis=-2)


def _slope_stencil(theory: Theory, point: Point, reach: float) -> tuple[list[float], FloatArray]:
    """Choose scales with the same nf, and weights that turn F2 there into F2 and two slopes.

    The weights come from Chebyshev interpolation in ln Q². The second, coarse slope omits the
    highest polynomial, and serves to estimate the error.
    """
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


def _solve(panels: Panels, inputs: FloatArray, theory: Theory, point: Point) -> FloatArray:
    """Solve for xg and F_L, given F2, its slope and the non-singlet combination T.

    Both `inputs` and the result have the shape (members, rows, nodes).
    """
    results = _solver(panels, theory, point).apply(inputs)
    zero = _far_zero(theory, point)
    if math.isinf(zero):
        return results
    # 1/(1 - s/s0) has two inverse transforms. The contour would give the one that grows as
    # exp(s0 v). We take the decaying one, ∫ exp(-t) f(v + t/s0) dt, by Gauss-Laguerre quadrature.
    shifted_v = panels.v + _LAGUERRE_NODES[:, None] / zero
    return _LAGUERRE_WEIGHTS @ panels.interpolate(results, shifted_v)


@lru_cache(maxsize=16)
def _far_zero(theory: Theory, point: Point) -> float:
    """Find the zero s0 of the determinant Δ at large real s, or return inf if there is none."""
    low, high = _FAR_ZERO_RANGE
    for _ in range(_SEARCH_ROUNDS):
        s = np.geomspace(low, high, _SEARCH_INTERVALS + 1)
        positive = _determinant(photon_matrix(s.astype(complex), theory, point)).real > 0
        changes = np.flatnonzero(positive[1:] != positive[:-1])
        if not changes.size:
            break
        low, high = s[changes[0] : changes[0] + 2]
    return math.inf if (low, high) == _FAR_ZERO_RANGE else float(low + high) / 2


def _determinant(matrix: ComplexArray) -> ComplexArray:
    f2, slope, _ = matrix
    return (f2[0] + f2[1]) * slope[2] - f2[2] * (slope[0] + slope[1])


def _inverse(s: ComplexArray, theory: Theory, point: Point) -> ComplexArray:
    """The matrix that turns F2, its slope and the non-singlet T into xg and F_L.

    The matrix acts on Laplace transforms. It is multiplied by 1 - s/s0, which removes the pole at
    s0 = `_far_zero`.
    """
    matrix = photon_matrix(s, theory, point)
    # The unknowns are ⟨e²⟩ g and T + ⟨e²⟩ Σ, so that T multiplies only pure-singlet terms.
    (c_q, dc_q, l_q), (c_ps, dc_ps, l_ps) = matrix[:, 0] + matrix[:, 1], matrix[:, 1]
    c_g, dc_g, l_g = matrix[:, 2]
    quarks = np.array([dc_g, -c_g, dc_g * c_ps - c_g * dc_ps]) / _determinant(matrix)
    gluon = np.array([-dc_q, c_q, c_q * dc_ps - dc_q * c_ps]) / _determinant(matrix)
    fl = l_q * quarks + l_g * gluon
    fl[2] -= l_ps
    rows = np.array([gluon / np.mean(CHARGES[: point.nf] ** 2), fl])
    return rows * (1 - s / _far_zero(theory, point))


@lru_cache(maxsize=16)
def _solver(panels: Panels, theory: Theory, point: Point) -> Multiplier:
    for origin in _ORIGINS:
        if found := multipliers(panels, origin, lambda s: [_inverse(s, theory, point)]):
            return found[0]
    raise InputError(
        f"α_s = {theory.coupling.alphas_at(point):.3g} at {point.q2:.6g} GeV² is too large for "
        f"F2 to fix the gluon at {theory.order}; take a higher scale"
    )
