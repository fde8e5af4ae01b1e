"""Warnings for when a heavy-quark scheme leaves out a large part of a structure function."""

import math

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.dis.schemes import MassScheme
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.flavours import PLUS
from pdfevo.qcd.running.scheme import Point

_HEAVY = {"charm": 4, "bottom": 5}  # the number of flavours from which each is active

# A heavy quark counts as intrinsic if, just below its threshold, it has this share of the momentum
# that all quarks carry above _LARGE_X. NNPDF3.1 has 4e-3 and NNPDF4.0 has 1.4e-2. CT18, which has
# no intrinsic charm, leaves up to 2e-4 as its closure error.
_INTRINSIC_SHARE, _LARGE_X = 1e-3, 0.1
_NEGLIGIBLE_LOSS = 0.02  # of an intrinsic quark's contribution


def warn_of_missing_charm(partons: Partons, q2: FloatArray, nf: np.ndarray) -> None:
    """Warn if a massless charged current has three flavours at a Q² above the charm mass."""
    masses = partons.theory.masses
    charm = masses[0] if masses and math.isfinite(masses[0]) else 0.0
    missing = q2[(nf == 3) & (q2 > charm**2)]
    if missing.size:
        scheme = "FONLL" if partons.theory.nf is None else "FFNS"
        warn(
            (
                f"charm production is missing from the charged current at Q² = {missing.max():.6g} "
                "GeV², because only three flavours are active in the zero-mass scheme. The strange "
                "quark then contributes little or nothing, and F2 can be 30% too low. ",
                Remedy(
                    f"Use scheme={scheme!r}, with a theory that has masses=,",
                    f"Add --scheme {scheme}, and --masses if the theory has none,",
                ),
                " to produce massive charm.",
            )
        )


def warn_of_damped_intrinsic_quarks(
    partons: Partons, scheme: MassScheme, q2: FloatArray, nf: np.ndarray
) -> None:
    """Warn if FONLL's damping factor removes much of an intrinsic heavy quark's contribution."""
    if not scheme.name.startswith("FONLL") or scheme.damping == 0:
        return
    theory = partons.theory
    for (name, active), mass in zip(_HEAVY.items(), theory.masses, strict=False):
        scales = q2[nf >= active]
        if scheme.flavour not in ("total", name) or not scales.size or not math.isfinite(mass):
            continue
        threshold = theory.scheme.thresholds.get(active, mass**2)
        onset = mass**2 if scheme.name == "FONLL-A" else threshold
        loss = 1 - max(1 - onset / scales.min(), 0) ** scheme.damping
        if loss > _NEGLIGIBLE_LOSS and _is_intrinsic(partons, active, threshold):
            warn(
                (
                    f"the partons have intrinsic {name}, and at Q² = {scales.min():.6g} GeV² "
                    f"FONLL's damping factor removes {loss:.0%} of its contribution, because the "
                    f"massive terms that start from a {name} quark are not built. ",
                    Remedy("Pass damping=0", "Add --damping 0"),
                    " to keep it as a massless quark.",
                ),
                # `linearise` tries every flavour, whether or not the real inputs have it.
                of_values=not theory.intrinsic,
            )


def _is_intrinsic(partons: Partons, active: int, threshold: float) -> bool:
    """Whether member 0 has a heavy quark below that quark's threshold, a Q² in GeV².

    `active` selects the quark: 4 is charm and 5 is bottom.
    """
    values, panels = partons.node_values[:1], partons.panels
    if partons.nf >= active:
        theory = partons.member_groups()[0].theory
        below = Point(threshold, max(active - 1, theory.scheme.nf_range[0]))
        operator = NodeOperator(theory, Point(partons.q2, partons.nf), (below,))
        try:
            values = operator.apply(panels, values)[:, 0]
        except InputError:  # α_s is too large at the threshold, so we cannot tell
            return False
    x = np.linspace(max(_LARGE_X, partons.x_min), 1, 50)
    momenta = panels.interpolate(values[0, PLUS], -np.log(x)).sum(axis=-1)
    return bool(momenta.sum() and momenta[active - 1] / momenta.sum() > _INTRINSIC_SHARE)
