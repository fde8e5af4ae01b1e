"""The metadata of a set that is being written, its α_s table included."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pdfevo.errors import InputError
from pdfevo.formats.metadata import (
    FRAGMENTATION,
    ONE_SIGMA,
    UNPOLARISED,
    distribution_kind,
    kind_keys,
)
from pdfevo.grids.data import GridData
from pdfevo.grids.lookup.uncertainty import (
    check_member_count,
    confidence_level,
    holds_whole_set,
    split_error_type,
)
from pdfevo.grids.theory.keys import THEORY_KEYS, coupling_keys, follows_its_theory

_NOT_INHERITED = ("PdfType", "PdfDesc", "MemberDesc", "ErrorType", "ErrorConfLevel")

NO_INDEX = 2_000_000_000
"""An id belongs to published files alone, but neopdf cannot open a set without the key.

LHAPDF adds the member's number to it, so from 0, or from its own default of -1, it would reach the
ids of other sets. This is far beyond them all, and still fits a 32-bit integer.
"""


def set_metadata(
    grid: GridData, name: str, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keys of the ``.info`` file, and those of each member's header."""
    for key in ("SetDesc", "Authors", "Reference"):
        text = changes.get(key, "")
        if not isinstance(text, str) or text != text.encode(errors="replace").decode():
            raise InputError(f"the set's {key} must be text, not {text!r}")
    stale = _NOT_INHERITED + THEORY_KEYS * (grid.theory is not None)
    errors, member_types = _error_keys(grid, changes)
    couplings = grid.member_couplings
    exact = all(map(follows_its_theory, set(couplings)))
    physics = {coupling: coupling_keys(grid, coupling, exact) for coupling in set(couplings)}
    info = {
        "SetDesc": "Written by pdfevo",
        "Authors": "unknown",
        "Reference": "none",
        "Particle": 0 if grid.kind == FRAGMENTATION else 2212,
        **dict.fromkeys(("MUp", "MDown", "MStrange"), 0),
        **{key: value for key, value in grid.info.items() if not key.startswith(stale)},
        **changes,
        "SetIndex": NO_INDEX,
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
    if grid.kind != UNPOLARISED or distribution_kind(name, info) != UNPOLARISED:
        info.pop("Polarised", None)
        info |= kind_keys(grid.kind)
    # A header can override a key but not remove it, so those of some members only stay with them.
    for key in set(physics[couplings[0]]) - set.intersection(*map(set, physics.values())):
        del info[key]
    headers = [
        {"PdfType": member_type, "Format": "lhagrid1"}
        | {key: value for key, value in physics[coupling].items() if info.get(key) != value}
        for member_type, coupling in zip(member_types, couplings, strict=True)
    ]
    return info, headers


def _error_keys(grid: GridData, changes: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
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
        with suppress(InputError):  # a rule that we do not know is passed on as it is
            rule, variations = split_error_type(error_type)
        variations = min(variations, count - 1)
    others = ["replica" if rule == "replicas" else "error"] * (count - 1 - variations)
    error_type = error_type or ("replicas" if count == 1 else "unknown")
    keys = {"ErrorType": error_type.strip().lower(), "ErrorConfLevel": level}
    return keys, ["central", *others, *["central"] * variations]
