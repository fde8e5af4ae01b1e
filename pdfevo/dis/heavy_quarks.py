"""The terms that one massive quark adds to F2, F_L and xF3, minus their massless limits.

Each function here lists the convolutions of

    F_massive - D F_limit,

where `schemes` supplies the damping factor D, which is zero in the fixed-flavour scheme. The
massive kernels depend on ξ = Q²/m², so they are integrated anew for each point (x, Q²). Their
limits are polynomials in ln ξ with fixed coefficients, so their operators are built only once.

Pair production is the same function of the partons and α_s on both sides of a threshold, to order
α_s². We therefore always use the partons and α_s of the active flavours, as arXiv:1001.2312 does.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.dis.convolution import AnalyticKernel, Convolution, Scales, TabulatedKernel
from pdfevo.dis.couplings import QuarkWeights
from pdfevo.laplace.operator.panels import Panels
from pdfevo.laplace.operator.quadrature import ConvolutionRule, delta_weights, half_line_integral
from pdfevo.qcd.coefficients import massive, massive_charged, massless_limits
from pdfevo.qcd.coefficients.massless_limits import Limit
from pdfevo.qcd.flavours import MINUS, PLUS

_ROWS = np.eye(MINUS.stop)  # selects from the stored partons: g, then q + qbar, then q - qbar
_GLUON = _ROWS[0]
_CHARM = 3  # its index in the order d, u, s, c, b, t
_TO_F2_AND_FL = np.eye(3, 2)
_UP_OR_DOWN = np.array([-1, 1] * 3)  # twice the weak isospin of d, u, s, c, b and t

# Over this range of ξ, at whose end their table stops, the two-loop kernels give way to their
# massless limits. The two differ there by about the table's own error, 1e-3 of the two-loop term.
_HANDOVER = 3e4, 1e5

_Kernels = Callable[[FloatArray, FloatArray], FloatArray]
_Weights = Callable[[Panels, FloatArray, FloatArray], FloatArray]


class HeavyQuark(NamedTuple):
    """A massive quark in one scheme, at a block of scales.

    Attributes
    ----------
    quark
        Its index in the order d, u, s, c, b, t.
    mass
        Its pole mass in GeV.
    scales
        The scales, with their theory and number of active flavours.
    damping
        FONLL's damping factor D at each scale.
    order
        The highest power of α_s in the massive terms.
    """

    quark: int
    mass: float
    scales: Scales
    damping: FloatArray
    order: int

    @property
    def xi(self) -> FloatArray:
        """Q²/m² at each scale."""
        return self.scales.q2 / self.mass**2

    def power(self, exponent: int, order: int | None = None) -> FloatArray:
        """A power of α_s(Q²)/4π at each scale, expanded in α_s(μ_r²) and truncated at `order`."""
        order = self.order if order is None else order
        if exponent == 0 or exponent > order:
            return np.full(self.xi.size, float(exponent == 0))
        return self.scales.powers(order)[:, exponent - 1]

    def massive_term(
        self, weights: _Weights, factors: FloatArray, flavours: FloatArray
    ) -> Convolution:
        """A convolution with the weights ``weights(panels, v, xi)``; v = ln(1/x), xi = Q²/m²."""
        kernel = TabulatedKernel(lambda panels, v, q2: weights(panels, v, q2 / self.mass**2))
        return Convolution(kernel, factors, flavours)

    def limit_term(
        self, limit: Limit, flavours: FloatArray, added: FloatArray | float = 0.0
    ) -> Convolution:
        """The convolution with a massless limit, multiplied by `added` - `damping`.

        The subtraction removes what the massive and zero-mass terms have in common. Evolution
        supplies every logarithm, but the constants are in the zero-mass term only up to the order
        of the theory. So FONLL-B does not subtract the constants of order α_s².
        """
        in_massive = self.power(limit.order)
        in_zero_mass = self.power(limit.order, self.scales.theory.loops - 1)
        factors = np.zeros((self.xi.size, 3, len(limit.terms)))
        for row, (function, logs) in enumerate(limit.terms):
            subtracted = self.damping * (in_massive if logs else in_zero_mass)
            factors[:, function, row] = (added * in_massive - subtracted) * np.log(self.xi) ** logs
        return Convolution(AnalyticKernel(limit.moments, (), limit.singularity), factors, flavours)


def pair_production_terms(heavy: HeavyQuark, weights: QuarkWeights) -> list[Convolution]:
    """The terms in which a photon or Z couples to the heavy quark.

    At order α_s² the vector kernels stand in for the axial ones, since they agree for Q² ≫ m².
    """
    neutral = weights.charge == 0
    coupling, axial = (neutral * field[:, heavy.quark] for field in (weights.plus, weights.axial))
    gluon = np.outer(coupling, _GLUON)
    singlet = np.outer(coupling, _ROWS[PLUS][: heavy.scales.nf].sum(axis=0))
    factors = np.multiply.outer(heavy.power(1), _TO_F2_AND_FL)
    fusion, excess = (partial(_pair_weights, k) for k in (massive.fusion, massive.axial_excess))
    terms = [
        heavy.massive_term(fusion, factors, gluon),
        heavy.massive_term(excess, factors, np.outer(axial, _GLUON)),
        heavy.limit_term(massless_limits.FUSION, gluon),
    ]
    for channel, limit, flavours in [
        ("gluon", massless_limits.GLUON, gluon),
        ("singlet", massless_limits.PURE_SINGLET, singlet),
    ]:
        tabulated = partial(_pair_weights, partial(massive.two_loop, channel))
        terms += _two_loop_terms(heavy, tabulated, limit, flavours)
    return terms


def compton_terms(
    heavy: HeavyQuark, weights: QuarkWeights, struck: np.ndarray
) -> list[Convolution]:
    """The terms in which a photon or Z couples to a light quark, which emits the heavy pair.

    `struck` is a mask on d, u, s, c, b and t that selects the quarks to which the boson couples.
    """
    couplings = (weights.charge == 0)[:, None] * weights.plus * struck
    return _two_loop_terms(
        heavy, _compton_weights, massless_limits.COMPTON, couplings @ _ROWS[PLUS]
    )


def _two_loop_terms(
    heavy: HeavyQuark, weights: _Weights, limit: Limit, flavours: FloatArray
) -> list[Convolution]:
    """A massive term of order α_s², and the subtraction of its massless limit.

    At very large Q²/m², the massless limit replaces the massive term.
    """
    asymptotic = np.interp(np.log(heavy.xi), np.log(_HANDOVER), [0, 1])
    factors = np.multiply.outer(heavy.power(2) * (1 - asymptotic), _TO_F2_AND_FL)

    def within_table(panels: Panels, v: FloatArray, xi: FloatArray) -> FloatArray:
        return weights(panels, np.where(xi > _HANDOVER[1], 0, v), xi)

    return [
        heavy.massive_term(within_table, factors, flavours),
        heavy.limit_term(limit, flavours, added=asymptotic),
    ]


def _pair_weights(kernels: _Kernels, panels: Panels, v: FloatArray, xi: FloatArray) -> FloatArray:
    rule = ConvolutionRule(panels, v - massive.threshold(xi))
    return rule.weights(kernels(rule.t, xi[rule.point]))


def _compton_weights(panels: Panels, v: FloatArray, xi: FloatArray) -> FloatArray:
    """The weights of the real pair, and of the virtual pair that restores Adler's sum rule."""
    distinct, index = np.unique(xi, return_inverse=True)
    real_pairs = half_line_integral(lambda t: massive.compton(t, distinct[:, None])[0])
    weights = _pair_weights(massive.compton, panels, v, xi)
    weights[0] -= real_pairs[index, None] * delta_weights(panels, v)
    return weights


def charged_current_terms(heavy: HeavyQuark, weights: QuarkWeights) -> list[Convolution]:
    """The terms, up to order α_s, in which a W turns a lighter quark into the heavy one."""
    lighter = np.arange(6) < heavy.quark
    mixing = np.outer(np.abs(weights.charge), weights.mixing[heavy.quark] * lighter)
    # A W+ makes charm from a quark, and makes antibottom from an antiquark.
    sign = (weights.charge * _UP_OR_DOWN[heavy.quark])[:, None]
    active = mixing * (np.arange(6) < heavy.scales.nf)
    quarks = active @ _ROWS[PLUS] + sign * active @ _ROWS[MINUS]  # twice the quark or antiquark
    gluon = np.outer(2 * mixing.sum(axis=1), _GLUON)
    born, first_order = (np.multiply.outer(heavy.power(k), np.eye(3)) for k in (0, 1))
    from_gluon = partial(_charged_gluon_weights, massive_charged.gluon)
    terms = [
        heavy.massive_term(_slow_rescaling_weights, born, quarks),
        heavy.massive_term(_charged_quark_weights, first_order, quarks),
        heavy.massive_term(from_gluon, first_order, gluon),
        heavy.limit_term(massless_limits.CHARGED_BORN, quarks),
        heavy.limit_term(massless_limits.CHARGED_QUARK, quarks),
        heavy.limit_term(massless_limits.CHARGED_GLUON, gluon),
    ]
    if heavy.scales.nf <= _CHARM < heavy.quark:
        # Bottom is made from charm, which is not a parton here and so must come from the gluon.
        log = np.log(heavy.scales.q2 / heavy.scales.theory.masses[0] ** 2)[:, None, None]
        collinear = partial(_charged_gluon_weights, massive_charged.collinear)
        flavours = np.outer(2 * mixing[:, _CHARM], _GLUON)
        terms.append(heavy.massive_term(collinear, log * first_order, flavours))
    # xF3 differs in sign between a quark and an antiquark, so it needs terms of its own.
    return [
        Convolution(term.kernel, np.diag(functions) @ term.factors, parity * term.flavours)
        for functions, parity in [([1, 1, 0], 1), ([0, 0, 1], sign)]
        for term in terms
    ]


def _slow_rescaling_weights(panels: Panels, v: FloatArray, xi: FloatArray) -> FloatArray:
    shifted = delta_weights(panels, v - massive_charged.threshold(xi))
    return massive_charged.born(xi)[..., None] * shifted


def _charged_quark_weights(panels: Panels, v: FloatArray, xi: FloatArray) -> FloatArray:
    """The convolution weights of the quark's charged-current kernel at order α_s.

    The kernel is a function of t = ln(1/z). Its plus distribution subtracts the integral of
    `massive_charged.soft` over all t, which we split at t = v. The part below v diverges at t = 0,
    so it must use the same quadrature points as the convolution.
    """
    v = np.maximum(v - massive_charged.threshold(xi), 0)
    rule, born = ConvolutionRule(panels, v), massive_charged.born(xi)
    soft = massive_charged.soft(rule.t, xi[rule.point])
    kernels = massive_charged.regular(rule.t, xi[rule.point]) + born[:, rule.point] * soft
    beyond = half_line_integral(lambda t: massive_charged.soft(v[:, None] + t, xi[:, None]))
    local = massive_charged.local(xi) - born * (rule.integral(soft) + beyond)
    return rule.weights(kernels) + local[..., None] * delta_weights(panels, v)


def _charged_gluon_weights(
    kernels: _Kernels, panels: Panels, v: FloatArray, xi: FloatArray
) -> FloatArray:
    rule = ConvolutionRule(panels, v - massive_charged.threshold(xi))
    return rule.weights(kernels(rule.t, xi[rule.point]))
