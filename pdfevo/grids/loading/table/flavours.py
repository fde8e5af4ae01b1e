"""What a table's headings mean, and the partons that its columns determine."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.table.cells import WITH_COLUMNS
from pdfevo.formats.table.reader import ROLES
from pdfevo.qcd.flavours import GLUON, PHOTON, QUARKS, flavour_name, flavour_weights

# Redundant columns were rounded apart, so they agree only to the digits of the largest.
_REDUNDANT_TOLERANCE = 2e-3
_SUMS = {"s": "the whole sea", "d": "the sum d + s", "dbar": "the sum dbar + sbar"}


@lru_cache(maxsize=512)
def heading_meaning(heading: str) -> str | None:
    """The standard name of a heading such as "X", "21", "xg", "x*u_v(x)" or "anti-d"."""
    text = "".join(heading.lower().split())
    text = re.sub(r"(?<=.)(\((x(,q(\^?2|²)?)?|gev(\^?2|²)?)\)|\[gev(\^?2|²)?\])$", "", text)
    if text in ROLES:
        return ROLES[text]
    text = re.sub(r"^x[*·_]?(f_?)?", "", text)
    text = re.sub(r"^\+?(-?\d+)([.,]0*)?$", r"\1", text)
    text = re.sub(r"^anti[-_]?(.)$|^(.)([-_]bar|~)$", lambda m: f"{m[1] or m[2]}bar", text)
    try:
        return flavour_name(text) if len(text) < 10 else None
    except InputError:
        return None


def check_capitals(headings: Sequence[str]) -> None:
    """Refuse capitals that may mean a sum, as in HERAPDF's xS, the whole sea, and xD = d + s."""
    names = {heading: heading_meaning(heading) for heading in headings}
    letters = {
        heading: match[0]
        for heading, name in names.items()
        if name and name not in ROLES and (match := re.search(name[0], heading, re.I))
    }
    mixed = any(map(str.islower, letters.values()))
    no_sea = "u_v" in names.values() and not any("bar" in str(name) for name in names.values())
    for heading, letter in letters.items():
        name = str(names[heading])
        if name in _SUMS and letter.isupper() and (mixed or (no_sea and name == "s")):
            raise InputError(
                f"the heading {heading!r} is ambiguous: it may be the parton {name}, or, as "
                f"HERAPDF write it, {_SUMS[name]}. Give single flavours; if it is the parton, "
                f"head it {name!r} in the file or ",
                WITH_COLUMNS,
            )


def partons_from(columns: Mapping[str, FloatArray]) -> dict[int, FloatArray]:
    """Solve columns such as u_v and ubar for single partons, and check those to spare.

    What is not given is zero: the antiquark beside q or q_v, and q - qbar beside q+.
    """
    partons = {
        pid: columns[name] for pid in (GLUON, PHOTON) if (name := flavour_name(pid)) in columns
    }
    for pid, quark in enumerate(QUARKS, 1):
        given = [
            name for name in (quark, f"{quark}bar", f"{quark}_v", f"{quark}+") if name in columns
        ]
        if not given:
            continue
        zero = {f"{quark}bar": quark, f"{quark}+": f"{quark}_v"}.get(given[0], f"{quark}bar")
        pair = [*given, zero][:2]
        matrix = [[flavour_weights(name).get(p, 0.0) for p in (pid, -pid)] for name in pair]
        values = [columns.get(name, np.zeros_like(columns[given[0]])) for name in pair]
        partons[pid], partons[-pid] = np.linalg.inv(matrix) @ values

    for name, column in columns.items():
        terms = [w * partons[pid] for pid, w in flavour_weights(name).items() if pid in partons]
        size = np.abs(column) + sum(map(np.abs, terms))
        slack = _REDUNDANT_TOLERANCE * (size + 0.01 * size.max())
        if (np.abs(sum(terms) - column) > slack).any():
            raise InputError(
                f"the column {name!r} does not follow from the single flavours; give each quark "
                "and antiquark, and leave out or correct the combination"
            )
    return partons


def unpaired_quarks(names: set[str]) -> list[str]:
    """The missing partners in a table that has some antiquarks; it may mean s = sbar."""
    if not any(name.endswith("bar") for name in names):
        return []
    return [
        f"{quark}bar" if quark in names else quark
        for quark in QUARKS
        if (quark in names) != (f"{quark}bar" in names) and not names & {f"{quark}_v", f"{quark}+"}
    ]
