"""The metadata of a set that is being written, its α_s table included."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.errors import InputError
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.grid import Grid
from pdfevo.grids.lhapdf_theory import (
    MASS_KEYS,
    NEVER,
    OWN_TOLERANCE,
    RATIO_KEY,
    table_deviation,
    theory_keys,
)
from pdfevo.grids.metadata import FRAGMENTATION, POLARISED, distribution_kind
from pdfevo.grids.mstw import Z_MASS
from pdfevo.grids.sides import SAME_SCALE
from pdfevo.grids.uncertainty import (
    ONE_SIGMA,
    check_member_count,
    confidence_level,
    holds_whole_set,
    split_error_type,
)
from pdfevo.qcd.theory import Theory

# Steps of 1% in α_s keep LHAPDF's interpolation of it within about 2e-5.
_ALPHAS_STEP = 0.01
_NOT_INHERITED = ("PdfType", "PdfDesc", "MemberDesc", "ErrorType", "ErrorConfLevel")
_THEORY_KEYS = ("AlphaS_", "Threshold", RATIO_KEY)

_Table = list[tuple[float, float]]


def set_metadata(
    grid: Grid, name: str, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keys of the ``.info`` file, and those of each member's header."""
    for key in ("SetDesc", "Authors", "Reference"):
        text = changes.get(key, "")
        if not isinstance(text, str) or text != text.encode(errors="replace").decode():
            raise InputError(f"the set's {key} must be text, not {text!r}")
    stale = _NOT_INHERITED + _THEORY_KEYS * (grid.theory is not None)
    errors, member_types = _error_keys(grid, changes)
    couplings = grid._member_couplings
    exact = all(map(_follows_its_theory, set(couplings)))
    physics = {coupling: _coupling_keys(grid, coupling, exact) for coupling in set(couplings)}
    info = {
        "SetDesc": "Written by pdfevo",
        "Authors": "unknown",
        "Reference": "none",
        "Particle": 2212,
        **dict.fromkeys(("MUp", "MDown", "MStrange"), 0),
        **{key: value for key, value in grid.info.items() if not key.startswith(stale)},
        **changes,
        # A number in LHAPDF's index belongs to the published files alone; neopdf needs the key.
        "SetIndex": 0,
        "Format": "lhagrid1",
        "DataVersion": 1,
        "NumMembers": len(grid.members),
        **errors,
        "Flavors": grid.pids,
        "ForcePositive": grid.force_positive,
        **dict(zip(("XMin", "XMax"), grid.x_range, strict=True)),
        **dict(zip(("QMin", "QMax"), map(math.sqrt, grid.q2_range), strict=True)),
        **physics[couplings[0]],
    }
    # A new name or description must not change what the set is taken for.
    if distribution_kind(name, info) != grid.kind:
        info["SetType"] = "timelike" if grid.kind == FRAGMENTATION else "spacelike"
        info["Polarized"] = grid.kind == POLARISED
    headers = [
        {"PdfType": member_type, "Format": "lhagrid1"}
        | {key: value for key, value in physics[coupling].items() if info.get(key) != value}
        for member_type, coupling in zip(member_types, couplings, strict=True)
    ]
    return info, headers


def _error_keys(grid: Grid, changes: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """``ErrorType`` and ``ErrorConfLevel``, and each member's ``PdfType``."""
    count = len(grid.members)
    # Some of a set's members, renumbered, would give a wrong uncertainty by the set's rule.
    inherited = grid.error_type if holds_whole_set(grid) and count > 1 else None
    error_type = changes.get("ErrorType", inherited)
    level = grid.info.get("ErrorConfLevel", ONE_SIGMA) if inherited else ONE_SIGMA
    if "ErrorConfLevel" in changes:
        level = confidence_level(changes["ErrorConfLevel"], "cl")
    rule, variations = "", 0
    if "ErrorType" in changes:
        rule, variations = split_error_type(error_type)
        check_member_count(rule, count - variations)
    elif error_type:
        rule, variations = error_type.partition("+")[0], min(2 * error_type.count("+"), count - 1)
    others = ["replica" if rule == "replicas" else "error"] * (count - 1 - variations)
    error_type = error_type or ("replicas" if count == 1 else "unknown")
    keys = {"ErrorType": error_type.strip().lower(), "ErrorConfLevel": level}
    return keys, ["central", *others, *["central"] * variations]


def _follows_its_theory(coupling: Coupling) -> bool:
    if coupling.theory is None or not coupling.q2:
        return coupling.theory is not None
    return table_deviation(coupling.theory, coupling.q2, coupling.values)[0] < OWN_TOLERANCE


def _coupling_keys(grid: Grid, coupling: Coupling, exact: bool) -> dict[str, Any]:
    theory, table = coupling.theory, list(zip(coupling.q2, coupling.values, strict=True))
    keys: dict[str, Any] = {}
    if theory is not None:
        near_z = abs(theory.alphas_q2**0.5 - Z_MASS) < 0.1
        z_mass = theory.alphas_q2**0.5 if near_z else Z_MASS
        keys = theory_keys(theory, z_mass, exact=exact)
        if table:
            # A published set keeps the masses of its inactive quarks.
            keys |= {k: grid.info[k] for k in MASS_KEYS if keys[k] == NEVER and k in grid.info}
        table = _completed(table, theory, grid.q2_range, z_mass**2)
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


def _completed(table: _Table, theory: Theory, reach: tuple[float, float], z2: float) -> _Table:
    """A table over the grid's range in both μ_f and μ_r: the set's own, and the Theory's beyond."""
    ratio = theory.mur2_over_muf2
    low, high = reach[0] * min(ratio, 1), reach[1] * max(ratio, 1)
    try:
        theory.alphasQ2(low)
    except InputError:
        low = reach[0] * ratio
    if not table:
        # Ending on a threshold would leave out its upper side.
        ends_on_one = any(math.isclose(high, ratio * m2) for m2 in theory.thresholds.values())
        return _from_theory(theory, low, max(high * (1.1 if ends_on_one else 1), z2), z2)
    first, last = table[0][0], table[-1][0]
    below = _from_theory(theory, low, first, z2) if low < first * (1 - SAME_SCALE) else []
    above = _from_theory(theory, last, high, z2) if high > last * (1 + SAME_SCALE) else []
    return below + table + above


def _from_theory(theory: Theory, low: float, high: float, z2: float) -> _Table:
    """Knots evenly spaced in ln α_s, with each threshold twice and M_Z once."""
    ratio = theory.mur2_over_muf2
    thresholds = sorted({ratio * mass2 for mass2 in theory.thresholds.values()})
    inner = [q2 for q2 in thresholds if low * (1 + ROUNDING) < q2 < high * (1 - ROUNDING)]
    table: _Table = []
    for start, end in pairwise([low, *inner, high]):
        nf = theory.nf_at(q2=start / ratio)
        sample = np.geomspace(start, end, 200)
        fall = -np.log(theory.alphasQ2(sample, nf))
        count = max(math.ceil((fall[-1] - fall[0]) / _ALPHAS_STEP), 3) + 1
        knots = np.exp(np.interp(np.linspace(fall[0], fall[-1], count), fall, np.log(sample)))
        knots[[0, -1]] = start, end
        if start * (1 + SAME_SCALE) < z2 < end * (1 - SAME_SCALE):
            knots[1 + np.abs(np.log(knots[1:-1] / z2)).argmin()] = z2
        table += zip(knots.tolist(), theory.alphasQ2(knots, nf).tolist(), strict=True)
    return table
