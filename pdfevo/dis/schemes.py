"""The terms of F2, F_L and xF3 in the two treatments of heavy quarks.

The zero-mass scheme treats every active quark as massless; `zero_mass` gives its
equation and defines its four channels. FONLL-A adds the charm and bottom masses to the neutral
current at NLO. In it, a heavy quark contributes

    F_massive + (1 - m²/Q²)² θ(Q² - m²) (F_zero-mass - F_massless-limit).

The first term is photon-gluon fusion with the full mass dependence. The second adds the higher
logarithms of Q²/m² that evolution has resummed, and is left out if the quark is not active.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import finite_array
from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.dis.checks import checked_choice
from pdfevo.dis.convolution import AnalyticKernel, Convolution, Scales, TabulatedKernel, multiplier
from pdfevo.dis.couplings import CHARGED, QuarkWeights
from pdfevo.dis.zero_mass import zero_mass_terms
from pdfevo.errors import InputError, Remedy
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.coefficients import massive
from pdfevo.qcd.flavours import MINUS
from pdfevo.qcd.theory import Theory

SCHEMES = ("zero-mass", "FONLL-A")
FLAVOURS = ("total",)

_HEAVY = {"charm": 3, "bottom": 4}  # their places among d, u, s, c, b and t


class MassScheme(NamedTuple):
    """One of `SCHEMES`, one of `FLAVOURS`, and the power of FONLL's damping factor."""

    name: str
    flavour: str
    damping: float


def checked_scheme(
    scheme: str, flavour: str, damping: float, currents: tuple[str, ...], theory: Theory
) -> MassScheme:
    """Check the choice of scheme, and refuse one that is not built for these currents."""
    scheme = checked_choice(scheme, "the scheme", SCHEMES)
    flavour = checked_choice(flavour, "the flavour", FLAVOURS)
    power = finite_array(damping, "the damping")
    if power.ndim or power < 0:
        raise InputError(f"the damping must be one power, zero or above, not {damping!r}")
    if scheme == "FONLL-A" and set(currents) & set(CHARGED):
        raise InputError(
            "FONLL-A is not built for the charged current; ",
            Remedy("use scheme='zero-mass'", "leave out --scheme"),
        )
    return MassScheme(scheme, flavour, float(power))


def terms_in_scheme(weights: QuarkWeights, scheme: MassScheme, scales: Scales) -> list[Convolution]:
    """The terms of F2, F_L and xF3."""
    if scheme.name == "FONLL-A":
        return _fonll_a(weights, scheme.damping, scales)
    return zero_mass_terms(weights, scales)


def _fonll_a(weights: QuarkWeights, power: float, scales: Scales) -> list[Convolution]:
    """The terms of F2, F_L and xF3 with the charm and bottom masses."""
    masses = _heavy_masses(scales.theory, scales.nf)
    a = scales.powers(1)[:, :, None]
    gluon = np.eye(1, MINUS.stop)  # selects the gluon from the stored partons
    terms, damping = [], np.ones((scales.q2.size, 1, 6))
    for quark, mass in masses.items():
        epsilon, weight = mass**2 / scales.q2, weights.plus[:, [quark]]
        axial = weights.axial[:, [quark]]
        for kind, coupling in enumerate((weight - axial, axial)):
            fusion = TabulatedKernel(partial(_fusion_weights, mass, kind))
            terms.append(Convolution(fusion, a * np.eye(3, 2), coupling * gluon))
        active = (epsilon < 1) & (quark < scales.nf)
        damping[:, 0, quark] = np.where(active, np.abs(1 - epsilon) ** power, 0.0)
        # These are the factors, in F2 and F_L, of the three rows of `massive.massless_limit`.
        limit = np.zeros((scales.q2.size, 3, 3))
        limit[:, 0, 0], limit[:, 1, 1], limit[:, 0, 2] = 1, 1, -np.log(epsilon)
        flavours = damping[..., [quark]] * weight * gluon
        terms.append(Convolution(AnalyticKernel(massive.massless_limit), -a * limit, flavours))
    return [*terms, *zero_mass_terms(weights.scaled(damping), scales)]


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


def _fusion_weights(
    mass: float, kind: int, panels: Panels, v: FloatArray, q2: FloatArray
) -> FloatArray:
    """The weights of photon-gluon fusion in F2 and F_L, for the vector (0) or axial (1) current."""
    weights, units = np.empty((2, v.size, panels.v.size)), np.eye(panels.v.size)[:, None]
    for scale in np.unique(q2).tolist():
        epsilon, here = mass**2 / scale, q2 == scale
        fusion = multiplier.__wrapped__(panels, AnalyticKernel(_fusion, (epsilon, kind)))
        shifted = np.maximum(v[here] - massive.threshold(epsilon), 0)
        weights[:, here] = panels.interpolate(fusion.apply(units), shifted).transpose(1, 2, 0)
    return weights


def _fusion(s: ComplexArray, epsilon: float, kind: int) -> ComplexArray:
    return massive.pair_production(s, epsilon)[kind]
