"""Preparing a grid to be written as an LHAPDF6 set: its blocks, and its metadata."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pdfevo.arguments import ROUNDING, Progress
from pdfevo.errors import InputError
from pdfevo.files import PathLike
from pdfevo.formats.lhapdf.sets import MIN_X_KNOTS, check_readable, check_set_destination, write_set
from pdfevo.formats.metadata import (
    FRAGMENTATION,
    ONE_SIGMA,
    UNPOLARISED,
    distribution_kind,
    kind_keys,
)
from pdfevo.formats.record import Subgrid
from pdfevo.formats.search import NO_INDEX
from pdfevo.grids.interpolation import Surface, interpolator
from pdfevo.grids.theory.alphas import coupling_keys, follows_its_theory
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.grids.theory.metadata import THEORY_KEYS
from pdfevo.grids.uncertainty import ErrorType, check_member_count, confidence_level

_MEMBER_KEYS = ("PdfType", "PdfDesc", "MemType", "MemDesc", "MemberDesc")
_NOT_INHERITED = (*_MEMBER_KEYS, "ErrorType", "ErrorConfLevel")


def write_grid(
    grid: SetWithTheory,
    path: PathLike,
    changes: Mapping[str, Any],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Implement `Grid.write_lhapdf`. `changes` holds the metadata that the user gave."""
    folder = check_set_destination(path, overwrite=overwrite)
    grid = grid.replace(subgrids=_writable_blocks(grid))
    info, headers = _set_metadata(grid, folder.name, changes)
    return write_set(grid, path, info, headers, overwrite=overwrite, progress=progress)


def _writable_blocks(grid: SetWithTheory) -> list[Subgrid]:
    """The blocks as LHAPDF needs them: each with the same x knots, and two or more Q knots."""
    wide = [block for block in grid.subgrids if block.q2.size > 1]
    for block in grid.subgrids:
        # A block with one scale can be dropped if another covers it, as at a final threshold.
        if not any(other.covers(block.q2[0]) for other in wide):
            raise InputError(
                f"{grid.name} has a block with only one scale, Q² = {block.q2[0]:g} GeV², and "
                "an LHAPDF set needs a range; tabulate at more scales"
            )
        if not np.isfinite(block.xf).all():
            raise InputError(
                f"{grid.name} has values that are not finite, so it is not written. Check the "
                "input for NaN or infinity, and the lowest scale for a very large α_s."
            )
    x = grid.x
    x = x[(x >= max(block.x[0] for block in wide)) & (x <= min(block.x[-1] for block in wide))]
    if x.size < MIN_X_KNOTS:
        raise InputError(f"an LHAPDF set needs at least four x knots, and {grid.name} has {x.size}")
    check_readable(grid, x.size, sum(block.q2.size for block in wide))

    blocks: list[Subgrid] = []
    for block in wide:
        q2 = block.q2.copy()
        if blocks and not math.isclose(q2[0], blocks[-1].q2[-1], rel_tol=2 * ROUNDING):
            raise InputError(
                f"the blocks of {grid.name} do not meet at Q² = {q2[0]:g} GeV², as those of an "
                "LHAPDF set must"
            )
        if blocks:
            q2[0] = blocks[-1].q2[-1]
        xf = block.xf
        if not np.array_equal(x, block.x):
            surface = Surface(block.x, block.q2, xf.reshape(-1, *xf.shape[2:]), interpolator(grid))
            values = surface(np.tile(x, q2.size), np.repeat(q2, x.size))
            xf = values.reshape(*xf.shape[:2], q2.size, x.size)
        blocks.append(Subgrid(x, q2, xf, block.nf))
    return blocks


def _set_metadata(
    grid: SetWithTheory, name: str, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keys of the ``.info`` file, and those of each member's header."""
    for key in ("SetDesc", "Authors", "Reference"):
        text = changes.get(key, "")
        if not isinstance(text, str) or text != text.encode(errors="replace").decode():
            raise InputError(f"the set's {key} must be text, not {text!r}")
    stale = _NOT_INHERITED if grid.theory is None else _NOT_INHERITED + THEORY_KEYS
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
    # Readers infer the kind from the name and description, so a new one must not mislead them.
    if (
        "SetType" in info
        or grid.kind != UNPOLARISED
        or distribution_kind(name, info) != UNPOLARISED
    ):
        info.pop("Polarised", None)
        info |= kind_keys(grid.kind)
    # A header can override a key but not remove it, so keys that some members lack go in headers.
    for key in set(physics[couplings[0]]) - set.intersection(*map(set, physics.values())):
        del info[key]
    headers = [
        {"PdfType": member_type, "Format": "lhagrid1"}
        | {key: value for key, value in physics[coupling].items() if info.get(key) != value}
        for member_type, coupling in zip(member_types, couplings, strict=True)
    ]
    return info, headers


def _error_keys(
    grid: SetWithTheory, changes: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """``ErrorType`` and ``ErrorConfLevel``, and each member's ``PdfType``."""
    count = len(grid.members)
    # The set's rule would give a wrong uncertainty for a subset of its members.
    whole_set = grid.members == tuple(range(grid.info.get("NumMembers", count)))
    inherited = grid.error_type if whole_set and count > 1 else None
    error_type = changes.get("ErrorType", inherited)
    level = grid.info.get("ErrorConfLevel", ONE_SIGMA) if inherited else ONE_SIGMA
    if "ErrorConfLevel" in changes:
        level = confidence_level(changes["ErrorConfLevel"], "cl")
    rule, variations = "", 0
    if "ErrorType" in changes:
        parsed = ErrorType.parse(error_type)
        rule, variations = parsed.rule, parsed.trailing
        check_member_count(rule, count - variations)
    elif error_type:
        with suppress(InputError):  # a rule that we do not know is passed on as it is
            parsed = ErrorType.parse(error_type)
            rule, variations = parsed.rule, min(parsed.trailing, count - 1)
    others = ["replica" if rule == "replicas" else "error"] * (count - 1 - variations)
    error_type = error_type or ("replicas" if count == 1 else "unknown")
    keys = {"ErrorType": error_type.strip().lower(), "ErrorConfLevel": level}
    return keys, ["central", *others, *["central"] * variations]
