"""The LHAPDF6 metadata that declares a Theory and its α_s."""

import math
from typing import Any

from pdfevo.errors import InputError
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.alphas.table import completed_table, table_deviation
from pdfevo.grids.data import GridData
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

OWN_TOLERANCE = 1e-7  # for a set that pdfevo wrote, whose table is exactly its Theory's
MASS_KEYS = ("MCharm", "MBottom", "MTop")
THRESHOLD_KEYS = ("ThresholdCharm", "ThresholdBottom", "ThresholdTop")
NEVER = 1e10  # the mass, in GeV, by which sets say that a quark is never active

# LHAPDF has the first two keys for a reference scale other than M_Z; the others are ours.
REFERENCE_KEYS = ("AlphaS_Reference", "AlphaS_MassReference", "AlphaS_ReferenceNumFlavors")
OPTION_KEYS = {
    "mur2_over_muf2": "MuR2OverMuF2",
    "solution": "EvolutionSolution",
    "anchor_q2": "EvolutionAnchorQ2",
    "alphas_solution": "AlphaS_Solution",
    "mass_scheme": "MassScheme",
    "intrinsic": "IntrinsicMatching",
    "n3lo_variant": "N3LOVariant",
}
"""The fields of a Theory that LHAPDF has no key for. Each is written unless it is the default."""
QED_KEYS = ("QED_Alpha", "QED_ReferenceQ2", "QED_Mixed")

THEORY_KEYS = ("AlphaS_", "Threshold", *OPTION_KEYS.values(), *QED_KEYS)
"""How the keys start that a new Theory makes stale."""


def theory_keys(theory: Theory, z_mass: float, *, exact: bool) -> dict[str, Any]:
    """The metadata that declares a Theory; `exact` adds its own reference scale."""
    scheme = "variable" if theory.nf is None else "fixed"
    highest = theory.scheme.nf_range[-1]
    masses = [
        # At fixed nf an active quark with no stated mass is massless.
        mass if math.isfinite(mass) else 0.0 if nf <= highest else NEVER
        for nf, mass in enumerate(theory.masses, 4)
    ]
    keys = {
        "OrderQCD": ORDERS.index(theory.order),
        "FlavorScheme": scheme,
        "NumFlavors": highest,
        **dict(zip(MASS_KEYS, masses, strict=True)),
        "MZ": z_mass,
        "AlphaS_MZ": float(f"{theory.alphasQ(z_mass):.13g}"),
        "AlphaS_OrderQCD": ORDERS.index(theory.alphas_order),
        "AlphaS_FlavorScheme": scheme,
        "AlphaS_NumFlavors": highest,
    }
    options = theory.options
    keys |= {key: options[name] for name, key in OPTION_KEYS.items() if name in options}
    if "matching_ratios" in options:
        # LHAPDF heeds these only if all six are there.
        keys |= dict.fromkeys(("ThresholdDown", "ThresholdUp", "ThresholdStrange"), 0)
        pairs = zip(THRESHOLD_KEYS, theory.matching_ratios, masses, strict=True)
        keys |= {key: ratio * mass for key, ratio, mass in pairs}
    if qed := theory.qed:
        keys |= dict(zip(QED_KEYS, (qed.alpha, qed.q2, qed.mixed), strict=True))
    if exact:
        reference = (theory.alphas, theory.alphas_q2**0.5, theory.alphas_nf)
        keys |= dict(zip(REFERENCE_KEYS, reference, strict=True))
    return keys


def coupling_keys(grid: GridData, coupling: Coupling, exact: bool) -> dict[str, Any]:
    """The keys of one member's Theory and α_s table; `exact` is that of `theory_keys`."""
    theory, table = coupling.theory, list(zip(coupling.q2, coupling.values, strict=True))
    keys: dict[str, Any] = {}
    if theory is not None:
        near_z = abs(theory.alphas_q2**0.5 - Z_MASS) < 0.1
        z_mass = theory.alphas_q2**0.5 if near_z else Z_MASS
        keys = theory_keys(theory, z_mass, exact=exact)
        if table or theory.nf is None:
            # A published set keeps the masses of the quarks that NumFlavors leaves inactive.
            inactive = MASS_KEYS[theory.scheme.nf_range[-1] - 3 :]
            keys |= {k: grid.info[k] for k in inactive if keys[k] == NEVER and k in grid.info}
        table = completed_table(table, theory, grid.q2_range, z_mass**2)
    elif not table:
        raise InputError(
            f"an LHAPDF set needs α_s, and {grid.name} has neither a table nor a Theory; "
            "write grid.replace(theory=Theory(...))"
        )
    return keys | {
        "AlphaS_Type": "ipol",
        "AlphaS_Qs": [math.sqrt(q2) for q2, _ in table],
        "AlphaS_Vals": [value for _, value in table],
    }


def follows_its_theory(coupling: Coupling) -> bool:
    """Whether there is a Theory, and any table is exactly its α_s."""
    if coupling.theory is None or not coupling.q2:
        return coupling.theory is not None
    return table_deviation(coupling.theory, coupling.q2, coupling.values)[0] < OWN_TOLERANCE
