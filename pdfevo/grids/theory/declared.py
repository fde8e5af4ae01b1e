"""The Theory that LHAPDF6 metadata declares."""

import math
from typing import Any

from pdfevo.constants import Z_MASS
from pdfevo.errors import InputError
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.text import quoted
from pdfevo.grids.alphas.table import knot_nearest
from pdfevo.grids.theory.keys import MASS_KEYS, NEVER, RATIO_KEY, REFERENCE_KEYS
from pdfevo.qcd.theory import Theory


class UndeclaredError(Exception):
    """The metadata is well formed, but does not amount to a Theory."""


def declared_theory(header: Header, q2: tuple[float, ...], values: tuple[float, ...]) -> Theory:
    """The Theory as the keys state it; the α_s table stands in for a missing ``AlphaS_MZ``."""
    alphas_order = header.integer("AlphaS_OrderQCD", -1, 9)
    order = header.integer("OrderQCD", -1, 9)
    order = alphas_order if order is None else order
    alphas_order = order if alphas_order is None else alphas_order
    if order is None or alphas_order is None:
        raise UndeclaredError("its metadata has no OrderQCD")
    if not (0 <= order <= 2 and 0 <= alphas_order <= 2):
        raise UndeclaredError(f"its orders, {order} and {alphas_order} for α_s, are not LO to NNLO")

    alphas, z_mass = header.number("AlphaS_MZ"), header.number("MZ") or Z_MASS
    if not alphas and q2:
        knot = knot_nearest(q2, Z_MASS)
        alphas, z_mass = values[knot], q2[knot] ** 0.5
    elif not alphas:
        alphas, z_mass = map(header.number, REFERENCE_KEYS[:2])  # type: ignore[assignment]
    if not alphas or not z_mass:
        raise UndeclaredError("its metadata has neither AlphaS_MZ nor an α_s table")
    ratio, scheme = header.number(RATIO_KEY) or 1.0, _scheme(header)
    try:
        return Theory(
            order,
            alphas=alphas,
            alphas_q=z_mass,
            mur2_over_muf2=ratio,
            alphas_order=alphas_order,
            **scheme,
        )
    except InputError as error:
        raise UndeclaredError(f"its metadata is unusable ({error})") from None


def _scheme(header: Header) -> dict[str, Any]:
    scheme = str(header.get("FlavorScheme", "variable")).lower()
    if scheme not in ("variable", "fixed"):
        raise UndeclaredError(f"its FlavorScheme is {quoted(scheme)}, not variable or fixed")
    highest = header.integer("NumFlavors", 0, 100)
    if highest not in (3, 4, 5, 6):
        # Some writers count all partons here; the list of flavours then has the answer.
        listed = header.get("Flavors")
        quarks = [pid for pid in (3, 4, 5, 6) if isinstance(listed, list) and pid in listed]
        if not quarks:
            raise UndeclaredError("its metadata has no usable NumFlavors")
        highest = quarks[-1]
    # LHAPDF's Threshold keys, where given, move a threshold away from the mass.
    keys = [next(filter(header.get, (f"Threshold{key[1:]}", key)), key) for key in MASS_KEYS]
    given = [header.number(key) for key in keys]
    masses = [mass if mass and mass < NEVER else math.inf for mass in given]
    if scheme == "fixed":
        ordered = masses == sorted(masses) and masses[0] > 0
        return {"nf": highest, "masses": masses if ordered else None}
    for key, mass in list(zip(keys, given, strict=True))[: highest - 3]:
        if not mass:
            raise UndeclaredError(f"its metadata has no {key}")
    return {"masses": masses[: highest - 3]}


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
