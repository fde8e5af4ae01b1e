"""The terms of F2, F_L and xF3 in the two treatments of heavy quarks.

The zero-mass scheme treats every active quark as massless; `qcd.coefficients.massless` gives its
equation and defines its four channels. FONLL-A adds the charm and bottom masses to the neutral
current at NLO. In it, a heavy quark contributes

    F_massive + (1 - m²/Q²)² θ(Q² - m²) (F_zero-mass - F_massless-limit).

The first term is photon-gluon fusion with the full mass dependence. The second adds the higher
logarithms of Q²/m² that evolution has resummed, and is left out if the quark is not active.
"""

import math
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.convolution import CoefficientMatrix, Convolution
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.coefficients import massive
from pdfevo.qcd.coefficients.series import F2_AND_FL, XF3, CoefficientSeries, coupling_powers
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

SCHEMES = ("zero-mass", "FONLL-A")

CHARGES = np.array([-1, 2] * 3) / 3  # of d, u, s, c, b and t
_HEAVY = {"charm": 3, "bottom": 4}  # indices into CHARGES


class QuarkWeights(NamedTuple):
    """The weight of each quark at LO. Every field has an entry for d, u, s, c, b and t.

    Attributes
    ----------
    plus, minus
        The weights of x (q + qbar) and x (q - qbar) in F2 and F_L.
    odd_plus, odd_minus
        Their weights in the parity-odd function xF3.
    axial
        The part of `plus` that comes from the axial coupling. Only massive quarks need it.
    """

    plus: FloatArray
    minus: FloatArray
    odd_plus: FloatArray
    odd_minus: FloatArray
    axial: FloatArray


def terms_in_scheme(
    weights: QuarkWeights, scheme: str, theory: Theory, point: Point
) -> list[Convolution]:
    """The terms of F2, F_L and xF3 in one of `SCHEMES`."""
    if scheme == "FONLL-A":
        return _fonll_a(weights, theory, point)
    return _zero_mass(weights, theory, point)


def _zero_mass(weights: QuarkWeights, theory: Theory, point: Point) -> list[Convolution]:
    """The terms of F2, F_L and xF3 for massless quarks."""
    even = channel_inputs(weights.plus, weights.minus, point.nf)
    odd = channel_inputs(weights.odd_plus, weights.odd_minus, point.nf)
    even_outputs, odd_outputs = np.split(np.eye(3), [2], axis=1)
    terms = series_terms(F2_AND_FL, even_outputs, even, theory, point)
    return terms + series_terms(XF3, odd_outputs, odd, theory, point) if odd.any() else terms


def channel_inputs(plus: FloatArray, minus: FloatArray, nf: int) -> FloatArray:
    """The matrix that forms the input of each of the four channels from the stored partons."""
    active, mean = np.arange(6) < nf, plus[:nf].mean()
    matrix = np.zeros((4, MINUS.stop))
    matrix[0, PLUS], matrix[1, MINUS] = plus * active, minus * active
    matrix[2, PLUS], matrix[3, 0] = mean * active, mean
    return matrix


def series_terms(
    series: CoefficientSeries, outputs: FloatArray, inputs: FloatArray, theory: Theory, point: Point
) -> list[Convolution]:
    """The terms of a series to the theory's order. `outputs` maps its functions to result rows."""
    born = Convolution(outputs @ np.array(series.born)[:, None], None, inputs[:1] + inputs[1:2])
    count = theory.loops - 1
    if count == 0:
        return [born]
    # The powers of α_s stay outside the kernel, so that one cached kernel serves every scale.
    factors, _ = coupling_powers(theory, point, count)
    kernel = CoefficientMatrix(_corrections, (series, point.nf, count), series.singularity)
    return [born, Convolution(np.hstack([factor * outputs for factor in factors]), kernel, inputs)]


def _corrections(s: ComplexArray, series: CoefficientSeries, nf: int, count: int) -> ComplexArray:
    return series.terms(s, nf, count).reshape(-1, 4, s.size)


def _fonll_a(weights: QuarkWeights, theory: Theory, point: Point) -> list[Convolution]:
    """The terms of F2, F_L and xF3 with the charm and bottom masses."""
    (a,), _ = coupling_powers(theory, point, 1)
    gluon = np.eye(1, MINUS.stop)  # selects the gluon from the stored partons
    terms, damping, limit = [], np.ones(6), np.zeros((3, 3))
    for quark, mass in _heavy_masses(theory, point.nf).items():
        epsilon, weight = mass**2 / point.q2, weights.plus[quark]
        couplings = float(weight - weights.axial[quark]), float(weights.axial[quark])
        fusion = CoefficientMatrix(_fusion, (epsilon, couplings))
        terms.append(Convolution(a * np.eye(3, 2), fusion, gluon, massive.threshold(epsilon)))
        damping[quark] = (1 - epsilon) ** 2 if epsilon < 1 and quark < point.nf else 0.0
        # These are the factors, in F2 and F_L, of the three rows of `massive.massless_limit`.
        limit[:2] += a * weight * damping[quark] * np.array([[1, 0, -math.log(epsilon)], [0, 1, 0]])
    damped = QuarkWeights(*(damping * field for field in weights))
    subtraction = Convolution(-limit, CoefficientMatrix(_massless_limit), gluon)
    return [*terms, *_zero_mass(damped, theory, point), subtraction]


def _heavy_masses(theory: Theory, nf: int) -> dict[int, float]:
    """The known masses in GeV, by quark index. Charm and every active heavy quark need one."""
    if theory.order != "NLO":
        raise InputError(
            f"FONLL-A is the NLO scheme, and the theory is {theory.order}; quark masses at other "
            "orders are not built, so ",
            Remedy("use scheme='zero-mass'", "leave out --scheme"),
        )
    masses = {}
    for (name, quark), mass in zip(_HEAVY.items(), theory.masses, strict=False):
        if math.isfinite(mass):
            masses[quark] = mass
        elif quark < nf or not masses:
            raise InputError(
                f"FONLL-A needs the {name} mass, which the theory lacks; ",
                Remedy("give it masses=", "add --masses"),
            )
    return masses


def _fusion(s: ComplexArray, epsilon: float, couplings: tuple[float, float]) -> ComplexArray:
    return np.tensordot(couplings, massive.pair_production(s, epsilon), 1)[:, None]


def _massless_limit(s: ComplexArray) -> ComplexArray:
    return massive.massless_limit(s)[:, None]
