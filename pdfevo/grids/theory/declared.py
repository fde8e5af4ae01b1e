"""The Theory that LHAPDF6 metadata declares."""

import math
from typing import Any

from pdfevo.errors import FileFormatError, InputError
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.text import quoted
from pdfevo.grids.alphas.table import knot_nearest
from pdfevo.grids.theory.keys import (
    MASS_KEYS,
    NEVER,
    OPTION_KEYS,
    QED_KEYS,
    REFERENCE_KEYS,
    THRESHOLD_KEYS,
)
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.theory import Theory

_NUMBERS = {"mur2_over_muf2", "anchor_q2"}


class UndeclaredError(Exception):
    """The metadata is well formed, but does not amount to a Theory."""


def declared_theory(
    header: Header, q2: tuple[float, ...], values: tuple[float, ...], kind: str = "unpolarised"
) -> Theory:
    """The Theory as the keys state it; the α_s table stands in for a missing ``AlphaS_MZ``."""
    order, alphas_order = declared_orders(header)
    alphas, scale = _reference(header, q2, values)
    options = {name: header[key] for name, key in OPTION_KEYS.items() if key in header}
    options |= {name: header.number(OPTION_KEYS[name]) for name in options.keys() & _NUMBERS}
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
    """The orders of the evolution and of α_s; either stands in for the other."""
    alphas_order = header.integer("AlphaS_OrderQCD", -1, 9)
    order = header.integer("OrderQCD", -1, 9)
    order = alphas_order if order is None else order
    alphas_order = order if alphas_order is None else alphas_order
    if order is None or alphas_order is None:
        raise UndeclaredError("its metadata has no OrderQCD")
    if not {order, alphas_order} <= set(range(len(ORDERS))):
        raise UndeclaredError(f"its orders, {order} and {alphas_order} for α_s, are not LO to N3LO")
    return order, alphas_order


def _reference(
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
    alpha, q2, mixed = QED_KEYS
    if alpha not in header:
        return None
    return QED(header.number(alpha), q2=header.number(q2), mixed=header.get(mixed, True))


def declared_scheme(header: Header) -> dict[str, Any]:
    """The arguments of a Theory that say which flavours are active where."""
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
    return {"nf": highest} | (heavy if masses == sorted(masses) and masses[0] > 0 else {})


def _most_flavours(header: Header) -> int:
    for key in ("NumFlavors", "AlphaS_NumFlavors"):
        if (count := header.integer(key, 0, 100)) and 3 <= count <= 6:
            return count
    # Some writers count all partons there; the list of flavours then has the answer.
    listed = header.get("Flavors")
    quarks = [pid for pid in (3, 4, 5, 6) if isinstance(listed, list) and pid in listed]
    if not quarks:
        raise UndeclaredError("its metadata has no usable NumFlavors")
    return quarks[-1]


def _ratio(threshold: float, mass: float) -> float:
    """The quotient, as the short decimal that the threshold was made from if there is one."""
    short = float(f"{threshold / mass:.14g}")
    return short if short * mass == threshold else threshold / mass


def from_reference(header: Header, theory: Theory) -> Theory | None:
    """The Theory as pdfevo was given it, if the set records that."""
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
