"""The schemes that treat the heavy quarks in F2, F_L and xF3.

The zero-mass scheme treats every active quark as massless, which fails near a threshold. The
fixed-flavour scheme, FFNS, produces the heavy quarks with their full mass dependence, but does not
resum the logarithms of Q²/m². FONLL (Forte, Laenen, Nason and Rojo, arXiv:1001.2312) combines the
two. In FONLL, charm and bottom each contribute

    F_massive + D (F_zero-mass - F_limit),    D = (1 - μ²/Q²)^p,

where F_limit is the massless limit of F_massive, μ is the quark's threshold, and p is `damping`.
The bracket is of higher order near the threshold. D is zero if the quark is not active.

    scheme     partons and F_zero-mass    F_massive, neutral current    F_massive, charged current
    FONLL-A    NLO                        α_s                           α_s
    FONLL-B    NLO                        α_s²                          α_s
    FONLL-C    NNLO                       α_s²                          α_s

We follow the conventions of APFEL, since published fits use them; docs/physics/dis.md lists them.
"""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.dis.checks import checked_choice
from pdfevo.dis.convolution import Convolution, Scales
from pdfevo.dis.couplings import CHARGED, QuarkWeights
from pdfevo.dis.heavy_quarks import (
    HeavyQuark,
    charged_current_terms,
    compton_terms,
    pair_production_terms,
)
from pdfevo.dis.zero_mass import zero_mass_terms
from pdfevo.errors import InputError, Remedy
from pdfevo.qcd.theory import Theory

SCHEMES = ("zero-mass", "FONLL", "FONLL-A", "FONLL-B", "FONLL-C", "FFNS")
FLAVOURS = ("total", "light", "charm", "bottom", "top")

_HEAVY = {"charm": 3, "bottom": 4}  # the indices of the massive quarks, in the order d u s c b t
_FLAVOUR_OF_QUARK = np.array(["light", "light", "light", "charm", "bottom", "top"])
_THEORY_ORDER = {"FONLL-A": "NLO", "FONLL-B": "NLO", "FONLL-C": "NNLO"}
_FONLL_AT = {"NLO": "FONLL-B", "NNLO": "FONLL-C"}
_USE_ZERO_MASS = Remedy("use scheme='zero-mass'.", "leave out --scheme.")


class MassScheme(NamedTuple):
    """A resolved choice of heavy-quark scheme.

    `name` is any of `SCHEMES` except "FONLL", `flavour` is one of `FLAVOURS`, and `damping` is the
    power of FONLL's damping factor.
    """

    name: str
    flavour: str
    damping: float


def terms_in_scheme(weights: QuarkWeights, scheme: MassScheme, scales: Scales) -> list[Convolution]:
    """The terms of F2, F_L and xF3, for the currents of `weights`."""
    if scheme.name == "zero-mass" and scheme.flavour == "total":
        return zero_mass_terms(weights, scales)
    counted = np.isin(_FLAVOUR_OF_QUARK, FLAVOURS if scheme.flavour == "total" else scheme.flavour)
    # In FONLL, a pair emitted by a heavy quark is of higher order, as that quark is of order α_s.
    struck = counted & (np.arange(6) < (scales.nf if scheme.name == "FFNS" else 3))
    terms, shares = [], np.tile(counted.astype(float), (scales.q2.size, 1))
    for heavy in _heavy_quarks(scheme, scales):
        shares[:, heavy.quark] *= heavy.damping
        terms += compton_terms(heavy, weights, struck)
        if counted[heavy.quark]:
            terms += pair_production_terms(heavy, weights) + charged_current_terms(heavy, weights)
    return zero_mass_terms(_shared_out(weights, shares, scales.nf), scales) + terms


def _heavy_quarks(scheme: MassScheme, scales: Scales) -> list[HeavyQuark]:
    """The quarks that the scheme treats as massive."""
    theory, heavy = scales.theory, []
    order = 2 if scheme.name == "FONLL-B" else theory.loops - 1
    for quark, mass in zip(_HEAVY.values(), theory.masses, strict=False):
        active = quark < scales.nf
        if scheme.name == "zero-mass" or math.isinf(mass) or (scheme.name == "FFNS" and active):
            continue
        # FONLL-A damps from the mass, even where the threshold is displaced from it.
        thresholds = {} if scheme.name == "FONLL-A" else theory.scheme.thresholds
        above = np.maximum(1 - thresholds.get(quark + 1, mass**2) / scales.q2, 0)
        heavy.append(HeavyQuark(quark, mass, scales, active * above**scheme.damping, order))
    return heavy


def _shared_out(weights: QuarkWeights, shares: FloatArray, nf: int) -> QuarkWeights:
    """Multiply each quark's part of the zero-mass term by its share, of shape (scales, 6).

    A photon or Z couples to one quark. A W couples to two, and counts for the heavier of them.
    """
    quarks = np.arange(6)
    heavier = np.maximum.outer(quarks, quarks)
    pairs = weights.mixing * (heavier < nf)
    whole = pairs.sum(axis=1)
    charged = (pairs * shares[:, heavier]).sum(axis=2) / np.where(whole > 0, whole, 1)
    return weights.scaled(np.where(weights.charge[:, None] == 0, shares[:, None], charged[:, None]))


def checked_scheme(
    scheme: str, flavour: str, damping: float, currents: Sequence[str], theory: Theory
) -> MassScheme:
    """Resolve the user's choices for a theory, or refuse a combination that is not built."""
    name = checked_choice(scheme, "the scheme", SCHEMES)
    flavour = checked_choice(flavour, "the flavour", FLAVOURS)
    if isinstance(damping, bool) or not isinstance(damping, Real) or not 0 <= damping < math.inf:
        raise InputError(
            "The damping is the power p in FONLL's factor (1 - m²/Q²)^p, so it cannot be "
            f"{damping!r}. Give a number that is not negative: 2 is usual, and 0 turns it off."
        )
    if theory.order == "N3LO" and flavour != "total":
        raise InputError(
            f"The structure functions of one flavour, here {flavour!r}, are not built at N3LO, "
            "where the boson can couple to two different quarks. ",
            Remedy("Use flavour='total', or NNLO.", "Leave out --flavour, or use NNLO."),
        )
    if name != "zero-mass":
        name = _checked_order(name, theory)
        _check_masses(name, flavour, theory)
        # The kind of mass is of higher order only for the neutral current at order α_s.
        if theory.mass_scheme == "msbar" and (name != "FONLL-A" or set(currents) & set(CHARGED)):
            raise InputError(
                f"{name} is not built for MS-bar masses, since its coefficient functions are those "
                "of a pole mass. Only the neutral current in FONLL-A accepts them. ",
                Remedy("Use a theory with mass_scheme='pole'.", "Use --mass-scheme pole."),
            )
    return MassScheme(name, flavour, float(damping))


def _checked_order(name: str, theory: Theory) -> str:
    """Choose the variant of "FONLL", and refuse a scheme that does not suit the theory's order."""
    order = theory.order
    if order == "N3LO" or (order == "LO" and name != "FFNS"):
        raise InputError(
            f"The scheme {name} is not built for a theory at {order}, so ", _USE_ZERO_MASS
        )
    if _THEORY_ORDER.get(name, order) != order:
        raise InputError(
            f"{name} is the {_THEORY_ORDER[name]} scheme, and the theory is {order}. ",
            Remedy(f"Use scheme={_FONLL_AT[order]!r}.", f"Use --scheme {_FONLL_AT[order]}."),
        )
    return _FONLL_AT[order] if name == "FONLL" else name


def _check_masses(name: str, flavour: str, theory: Theory) -> None:
    """Refuse a theory that lacks a mass that the scheme needs."""
    most = theory.scheme.nf_range[-1]
    if name == "FFNS" and theory.nf is None:
        raise InputError(
            "The scheme FFNS needs a fixed number of flavours, and this theory has thresholds. ",
            Remedy("Give the theory nf=, or use scheme='FONLL'.", "Use --scheme FONLL."),
        )
    for (quark_name, quark), mass in zip(_HEAVY.items(), theory.masses, strict=False):
        if name == "FFNS":
            needed = quark == most or (quark > most and quark_name == flavour)
        else:
            needed = quark < most or quark_name in ("charm", flavour)
        if needed and math.isinf(mass):
            raise InputError(
                f"{name} needs the {quark_name} mass, which the theory lacks. ",
                Remedy("Give it masses=.", "Add --masses."),
            )
    if flavour == "top":
        raise InputError(
            f"The top quark's mass is not built into {name}, and its structure functions would "
            "be those of a massless quark. If that is what you want, ",
            _USE_ZERO_MASS,
        )
