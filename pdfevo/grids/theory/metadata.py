"""Translating between a Theory and the metadata of LHAPDF6 and native MSTW files.

docs/reference/formats.md lists the keys. The theory that they state is called the declared theory.
"""

import math
from contextlib import suppress
from typing import Any

from pdfevo.errors import FileFormatError, InputError, warn
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.mstw import MstwMember
from pdfevo.formats.text import quoted
from pdfevo.grids.alphas import knot_nearest
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.theory import Theory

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
    "devolved_from_nf": "IntrinsicDevolvedFromNumFlavors",
    "n3lo_variant": "N3LOVariant",
    "expanded_xif": "ExpandedXiF",
}
"""The fields of a Theory that LHAPDF has no key for. Each is written unless it is the default."""
QED_KEYS = ("QED_Alpha", "QED_ReferenceQ2", "QED_Mixed", "QED_SecondOrder", "QED_Leptons")

THEORY_KEYS = ("AlphaS_", "Threshold", *OPTION_KEYS.values(), *QED_KEYS)
"""The prefixes of the keys that become outdated when a set gets a new theory."""

# Five printed digits of α_s(M_Z) leave α_s(1 GeV) in an MSTW header uncertain by about 2e-4.
_MSTW_TOLERANCE = 2e-3
# MRST's solution of the running differs from ours by 0.5%, and orders differ by 2% or more.
_MSTW_OTHER_ORDER_TOLERANCE = 1e-2


class UndeclaredError(Exception):
    """The metadata is well formed, but does not define a theory."""


def declared_theory(
    header: Header, q2: tuple[float, ...], values: tuple[float, ...], kind: str = "unpolarised"
) -> Theory:
    """The theory that the keys state. The α_s table stands in for a missing ``AlphaS_MZ``."""
    order, alphas_order = declared_orders(header)
    alphas, scale = _reference_alphas(header, q2, values)
    options = {name: header[key] for name, key in OPTION_KEYS.items() if key in header}
    for name in options.keys() & {"mur2_over_muf2", "anchor_q2", "expanded_xif"}:
        options[name] = header.number(OPTION_KEYS[name])
    try:
        return Theory(
            order,
            alphas=alphas,
            alphas_q=scale,
            alphas_order=alphas_order,
            kind=kind,
            qed=_qed(header),
            **declared_scheme(header),
            **options,
        )
    except FileFormatError:
        raise
    except InputError as error:
        raise UndeclaredError(f"its metadata is unusable ({error})") from None


def declared_orders(header: Header) -> tuple[int, int]:
    """The orders of the evolution and of α_s. A missing order is taken to equal the other."""
    alphas_order = header.integer("AlphaS_OrderQCD", -1, 9)
    order = header.integer("OrderQCD", -1, 9)
    order = alphas_order if order is None else order
    alphas_order = order if alphas_order is None else alphas_order
    if order is None or alphas_order is None:
        raise UndeclaredError("its metadata has no OrderQCD")
    if not {order, alphas_order} <= set(range(len(ORDERS))):
        raise UndeclaredError(f"its orders, {order} and {alphas_order} for α_s, are not LO to N3LO")
    return order, alphas_order


def _reference_alphas(
    header: Header, q2: tuple[float, ...], values: tuple[float, ...]
) -> tuple[float, float]:
    """α_s and its scale in GeV. LHAPDF's solver prefers ``AlphaS_Reference`` to ``AlphaS_MZ``."""
    given = [(header.number("AlphaS_MZ"), header.number("MZ") or Z_MASS)]
    if q2:
        knot = knot_nearest(q2, Z_MASS)
        given.append((values[knot], q2[knot] ** 0.5))
    solved = str(header.get("AlphaS_Type")).lower() == "ode"
    reference = header.number(REFERENCE_KEYS[0]), header.number(REFERENCE_KEYS[1]) or 0.0
    for alphas, scale in [reference, *given] if solved else [*given, reference]:
        if alphas and scale:
            return alphas, scale
    raise UndeclaredError("its metadata has neither AlphaS_MZ nor an α_s table")


def _qed(header: Header) -> QED | None:
    alpha, q2, mixed, second_order, leptons = QED_KEYS
    if alpha not in header:
        return None
    return QED(
        header.number(alpha),
        q2=header.number(q2),
        mixed=header.get(mixed, True),
        second_order=header.get(second_order, False),
        leptons=header.get(leptons, True),
    )


def declared_scheme(header: Header) -> dict[str, Any]:
    """The arguments of a Theory that give the flavour scheme, the masses and the thresholds."""
    scheme = str(header.get("FlavorScheme", header.get("AlphaS_FlavorScheme", "variable"))).lower()
    if scheme not in ("variable", "fixed"):
        raise UndeclaredError(f"its FlavorScheme is {quoted(scheme)}, not variable or fixed")
    highest = _most_flavours(header)
    masses, ratios = [], []
    for nf, keys in enumerate(zip(MASS_KEYS, THRESHOLD_KEYS, strict=True), 4):
        mass, threshold = map(header.number, keys)
        mass, threshold = mass or threshold or 0.0, threshold or mass or 0.0
        if scheme == "variable" and nf > highest:
            break
        if scheme == "variable" and not mass:
            raise UndeclaredError(f"its metadata has no {keys[0]}")
        reached = mass != 0 and max(mass, threshold) < NEVER
        masses.append(mass if reached else math.inf)
        ratios.append(_ratio(threshold, mass) if reached else 1.0)
    heavy = {"masses": masses, "matching_ratios": ratios}
    if scheme == "variable":
        return heavy
    if masses == sorted(masses) and masses[0] > 0:
        return {"nf": highest} | heavy
    return {"nf": highest}


def _most_flavours(header: Header) -> int:
    for key in ("NumFlavors", "AlphaS_NumFlavors"):
        if (count := header.integer(key, 0, 100)) and 3 <= count <= 6:
            return count
    # Some sets count all partons in NumFlavors, so fall back on the list of flavours.
    listed = header.get("Flavors")
    quarks = [pid for pid in (3, 4, 5, 6) if isinstance(listed, list) and pid in listed]
    if not quarks:
        raise UndeclaredError("its metadata has no usable NumFlavors")
    return quarks[-1]


def _ratio(threshold: float, mass: float) -> float:
    """The threshold over the mass, as a short decimal if that reproduces the threshold."""
    short = float(f"{threshold / mass:.14g}")
    return short if short * mass == threshold else threshold / mass


def with_recorded_reference(header: Header, theory: Theory) -> Theory | None:
    """The theory with the reference α_s and scale that pdfevo recorded in the header, or None."""
    alphas, scale, nf = map(header.number, REFERENCE_KEYS)
    if alphas is None or scale is None or nf is None:
        return None
    # Undo the square root, so that Q² = 2 comes back as 2 and not 2.0000000000000004.
    short = float(f"{scale * scale:.14g}")
    q2 = short if short**0.5 == scale != float(f"{scale:.12g}") else scale * scale
    try:
        return theory.replace(alphas=alphas, alphas_q2=q2, alphas_nf=nf)
    except InputError:
        return None


def theory_keys(theory: Theory, z_mass: float, *, exact: bool) -> dict[str, Any]:
    """The LHAPDF keys that state a theory. `exact` adds its reference α_s, scale and nf."""
    scheme = "variable" if theory.nf is None else "fixed"
    highest = theory.scheme.nf_range[-1]
    masses = list(theory.masses)
    for index, mass in enumerate(masses):
        if not math.isfinite(mass):
            # At fixed nf, an active quark with no stated mass is massless.
            masses[index] = 0.0 if index + 4 <= highest else NEVER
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
        # LHAPDF uses the thresholds only if all six are present.
        keys |= dict.fromkeys(("ThresholdDown", "ThresholdUp", "ThresholdStrange"), 0)
        pairs = zip(THRESHOLD_KEYS, theory.matching_ratios, masses, strict=True)
        keys |= {key: ratio * mass for key, ratio, mass in pairs}
    if qed := theory.qed:
        values = qed.alpha, qed.q2, qed.mixed, qed.second_order, qed.leptons
        keys |= dict(zip(QED_KEYS, values, strict=True))
    if exact:
        reference = (theory.alphas, theory.alphas_q2**0.5, theory.alphas_nf)
        keys |= dict(zip(REFERENCE_KEYS, reference, strict=True))
    return keys


def mstw_theory(member: MstwMember) -> Theory:
    """The theory of a native MSTW file, whose α_s(1 GeV) reveals the order at which α_s runs."""
    header = member.header
    at_z, at_one = header.number("alphaS(MZ)"), header.number("alphaS(1GeV)")
    masses = member.record.info["MCharm"], member.record.info["MBottom"]
    scheme: dict[str, Any] = {"masses": member.masses or masses, "nf": None if member.masses else 3}
    try:
        theory = Theory(member.order, alphas=at_z, alphas_q=Z_MASS, **scheme)
        derived = theory.alphasQ2(1.0)
    except InputError as error:
        unusable = f"alphaS(MZ) = {at_z:g} is unusable: "
        raise header.error("alphaS(MZ)", unusable, *error.parts) from None
    if abs(at_one - derived) <= _MSTW_TOLERANCE * derived:
        return theory
    for order in {0, 1, 2} - {member.order}:
        other = theory.replace(alphas_order=order)
        with suppress(InputError):  # the Landau pole may lie above 1 GeV
            if abs(other.alphasQ2(1.0) - at_one) <= _MSTW_OTHER_ORDER_TOLERANCE * at_one:
                return other
    warn(
        f"{header.file.name}: α_s(M_Z) = {at_z:g} runs to {derived:.5f} at 1 GeV, but the header "
        f"has {at_one:g}; the value at M_Z is used. If the value at 1 GeV is the right one, give "
        "a theory with that α_s."
    )
    return theory
