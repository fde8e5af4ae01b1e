"""The charm and bottom masses in the neutral current at NLO, in the scheme FONLL-A.

A heavy quark's share of a structure function is

    F_massive + (1 - m²/Q²)² θ(Q² - m²) (F_zero-mass - F_massless-limit).

The first term is photon-gluon fusion with the full mass. The bracket adds the logarithms of
Q²/m² that evolution has summed beyond it, and is left out where the quark is not active.
"""

import math

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.dis.currents import Weights
from pdfevo.dis.massless import zero_mass
from pdfevo.dis.observable import Convolution, Kernel
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.coefficients.series import powers
from pdfevo.qcd.coefficients.unpolarised import massive
from pdfevo.qcd.flavours import MINUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

_HEAVY = {"charm": 3, "bottom": 4}  # their places among the quarks


def fonll_a(weights: Weights, theory: Theory, point: Point) -> list[Convolution]:
    """F2, F_L and xF3."""
    ((a,), _), gluon = powers(theory, point, 1), np.eye(1, MINUS.stop)
    terms, damping, limit = [], np.ones(6), np.zeros((3, 3))
    for quark, mass in _masses(theory, point.nf).items():
        epsilon, weight = mass**2 / point.q2, weights.plus[quark]
        couplings = float(weight - weights.axial[quark]), float(weights.axial[quark])
        fusion = Kernel(_fusion, (epsilon, couplings))
        terms.append(Convolution(a * np.eye(3, 2), fusion, gluon, massive.threshold(epsilon)))
        damping[quark] = (1 - epsilon) ** 2 if epsilon < 1 and quark < point.nf else 0.0
        limit[:2] += a * weight * damping[quark] * np.array([[1, 0, -math.log(epsilon)], [0, 1, 0]])
    damped = Weights(*(damping * field for field in weights))
    subtraction = Convolution(-limit, Kernel(_massless_limit), gluon)
    return [*terms, *zero_mass(damped, theory, point), subtraction]


def _masses(theory: Theory, nf: int) -> dict[int, float]:
    """The masses that the theory gives. An active quark needs one, and so does charm."""
    if theory.order != "NLO":
        raise InputError(
            f"FONLL-A is the NLO scheme, and the theory is {theory.order}; quark masses at other "
            "orders are not built, so ",
            Remedy("use scheme='zero-mass'", "leave out --scheme"),
        )
    found = {}
    for (name, quark), mass in zip(_HEAVY.items(), theory.masses, strict=False):
        if math.isfinite(mass):
            found[quark] = mass
        elif quark < nf or not found:
            raise InputError(
                f"FONLL-A needs the {name} mass, which the theory lacks; ",
                Remedy("give it masses=", "add --masses"),
            )
    return found


def _fusion(s: ComplexArray, epsilon: float, couplings: tuple[float, float]) -> ComplexArray:
    return np.tensordot(couplings, massive.pair_production(s, epsilon), 1)[:, None]


def _massless_limit(s: ComplexArray) -> ComplexArray:
    return massive.massless_limit(s)[:, None]
