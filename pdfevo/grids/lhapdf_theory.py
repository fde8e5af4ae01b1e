"""A Theory from LHAPDF6 metadata, checked against the set's own α_s table; and back again."""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from pdfevo.errors import InputError
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.mstw import Z_MASS
from pdfevo.grids.sides import SAME_SCALE
from pdfevo.grids.text import quoted
from pdfevo.grids.yaml_header import Header
from pdfevo.qcd.theory import ORDERS, Theory

TABLE_TOLERANCE = 5e-3
"""Sets that solve or match the running in another way stay within this of our α_s."""

OWN_TOLERANCE = 1e-7  # for a set that pdfevo wrote, whose table is exactly its Theory's
_CLOSE_ENOUGH = 5e-6  # tables are printed with about six digits
MASS_KEYS = ("MCharm", "MBottom", "MTop")
NEVER = 1e10  # the mass, in GeV, by which sets say that a quark is never active

# LHAPDF has the first two keys for a reference scale other than M_Z; the others are ours.
REFERENCE_KEYS = ("AlphaS_Reference", "AlphaS_MassReference", "AlphaS_ReferenceNumFlavors")
RATIO_KEY = "MuR2OverMuF2"


class _Undeclared(Exception):
    """The metadata is well formed, but does not amount to a Theory."""


def read_coupling(header: Header, member: str, has_info: bool, doubts: set[str]) -> Coupling:
    """A member's α_s table and Theory; disagreements between them are added to `doubts`."""
    q2, values = _read_table(header, member)
    try:
        theory = _declared_theory(header, q2, values)
    except _Undeclared as fault:
        return Coupling(None, q2, values, str(fault) if has_info else "it has no .info file")

    exact = _from_reference(header, theory)
    if exact and _ratio_off(exact, theory.alphas_q2, theory.alphas) < OWN_TOLERANCE:
        theory = exact
    elif exact:
        doubts.add(
            "AlphaS_Reference does not run to AlphaS_MZ with the masses and order given, as if "
            "one of them had been edited; the Theory follows AlphaS_MZ"
        )
    elif q2:
        theory = _fitted_to_table(theory, header, q2, values)
    if q2:
        off, scale = table_deviation(theory, q2, values)
        if off > (OWN_TOLERANCE if exact else TABLE_TOLERANCE):
            amount = f"by {100 * off:.2g}%" if math.isfinite(off) else "(it has a Landau pole)"
            doubts.add(
                f"α_s from the metadata, {theory}, disagrees with the set's α_s table {amount} at "
                f"Q = {scale**0.5:.4g} GeV. Look-ups use the table and evolution uses the Theory; "
                "pass theory= to at() to use another"
            )
    return Coupling(theory, q2, values)


@lru_cache(maxsize=16)
def table_deviation(
    theory: Theory, q2: tuple[float, ...], values: tuple[float, ...]
) -> tuple[float, float]:
    """The largest relative difference between a Theory's α_s and a table, and its scale."""
    scales, table = np.array(q2), np.array(values)
    try:
        off = np.abs(theory.alphasQ2(scales) / table - 1)
        # A knot on a threshold may hold the value of either side.
        for nf, mass2 in theory.thresholds.items():
            near = np.abs(scales / (theory.mur2_over_muf2 * mass2) - 1) < SAME_SCALE
            for side in (nf - 1, nf) if near.any() else ():
                either = np.abs(theory.alphasQ2(scales[near], side) / table[near] - 1)
                off[near] = np.minimum(off[near], either)
    except InputError:
        return math.inf, q2[0]
    return float(off.max()), q2[off.argmax()]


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
    if theory.mur2_over_muf2 != 1:
        keys[RATIO_KEY] = theory.mur2_over_muf2
    if exact:
        reference = (theory.alphas, theory.alphas_q2**0.5, theory.alphas_nf)
        keys |= dict(zip(REFERENCE_KEYS, reference, strict=True))
    return keys


def _read_table(header: Header, member: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    q, values = header.positive_list("AlphaS_Qs"), header.positive_list("AlphaS_Vals")
    if len(q) != len(values):
        raise header.error(
            "AlphaS_Vals" if values else "AlphaS_Qs",
            f"does not pair up for {member}: AlphaS_Qs has {len(q)} entries and AlphaS_Vals has "
            f"{len(values)}",
        )
    if any(after < before for before, after in pairwise(q)):
        raise header.error("AlphaS_Qs", "must not fall")
    return tuple(scale**2 for scale in q), tuple(values)


def _declared_theory(header: Header, q2: tuple[float, ...], values: tuple[float, ...]) -> Theory:
    alphas_order = header.integer("AlphaS_OrderQCD", -1, 9)
    order = header.integer("OrderQCD", -1, 9)
    order = alphas_order if order is None else order
    alphas_order = order if alphas_order is None else alphas_order
    if order is None or alphas_order is None:
        raise _Undeclared("its metadata has no OrderQCD")
    if not (0 <= order <= 2 and 0 <= alphas_order <= 2):
        raise _Undeclared(f"its orders, {order} and {alphas_order} for α_s, are not LO to NNLO")

    alphas, z_mass = header.number("AlphaS_MZ"), header.number("MZ") or Z_MASS
    if not alphas and q2:
        knot = _knot_nearest(q2, Z_MASS)
        alphas, z_mass = values[knot], q2[knot] ** 0.5
    elif not alphas:
        alphas, z_mass = map(header.number, REFERENCE_KEYS[:2])  # type: ignore[assignment]
    if not alphas or not z_mass:
        raise _Undeclared("its metadata has neither AlphaS_MZ nor an α_s table")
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
        raise _Undeclared(f"its metadata is unusable ({error})") from None


def _scheme(header: Header) -> dict[str, Any]:
    scheme = str(header.get("FlavorScheme", "variable")).lower()
    if scheme not in ("variable", "fixed"):
        raise _Undeclared(f"its FlavorScheme is {quoted(scheme)}, not variable or fixed")
    highest = header.integer("NumFlavors", 0, 100)
    if highest not in (3, 4, 5, 6):
        # Some writers count all partons here; the list of flavours then has the answer.
        listed = header.get("Flavors")
        quarks = [pid for pid in (3, 4, 5, 6) if isinstance(listed, list) and pid in listed]
        if not quarks:
            raise _Undeclared("its metadata has no usable NumFlavors")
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
            raise _Undeclared(f"its metadata has no {key}")
    return {"masses": masses[: highest - 3]}


def _from_reference(header: Header, theory: Theory) -> Theory | None:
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


def _fitted_to_table(
    theory: Theory, header: Header, q2: tuple[float, ...], values: tuple[float, ...]
) -> Theory:
    """Make the changes that the metadata leaves room for and the table clearly asks for."""

    def with_top() -> Theory:
        """Some sets run with six flavours above m_t, though they list five."""
        return theory.replace(masses=(*theory.masses[:2], header.number("MTop") or math.inf))

    def with_more_digits() -> Theory:
        """``AlphaS_MZ`` is often rounded."""
        knot = _knot_nearest(q2, theory.alphas_q2**0.5)
        anchored = theory.replace(alphas=values[knot], alphas_q2=q2[knot])
        alphas = round(anchored.alphasQ2(theory.alphas_q2), 12)
        places = next((n for n in (3, 4) if round(theory.alphas, n) == theory.alphas), 4)
        return (
            theory.replace(alphas=alphas)
            if abs(alphas - theory.alphas) < 0.5 / 10**places
            else theory
        )

    for change in [with_top] * (len(theory.thresholds) == 2) + [with_more_digits]:
        off = table_deviation(theory, q2, values)[0]
        with suppress(InputError):
            if off > _CLOSE_ENOUGH and table_deviation(new := change(), q2, values)[0] < off / 2:
                theory = new
    return theory


def _knot_nearest(q2: tuple[float, ...], q: float) -> int:
    return int(np.abs(np.log(q2) - 2 * math.log(q)).argmin())


def _ratio_off(theory: Theory, q2: float, alphas: float) -> float:
    return table_deviation(theory, (q2,), (alphas,))[0]
