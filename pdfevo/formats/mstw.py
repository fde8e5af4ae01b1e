"""The native grid files of MSTW 2008, whose layout MMHT 2014 shares.

    # mCharm = 1.40
    # alphaSorder,alphaSnfmax = 0, 5
            xg          xd          xu  ...  (xs, xc, xb, xdv, xuv, xsv)
    1.3241E+02  1.1742E+00  1.1767E+00  ...

There is one row for each pair of knots (x, Q²), with Q² running fastest and x = 1 left out. The
knots are fixed by convention and are not in the file. Member n is the file ``PREFIX.nn.dat``.
The fit is that of Martin, Stirling, Thorne and Watt, Eur. Phys. J. C63 (2009) 189.
"""

import os
import re
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Part, SetNotFoundError
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import GLUON_ID, PHOTON_ID, Record, Subgrid
from pdfevo.formats.search import MemberSelection, choose_members, list_folder
from pdfevo.formats.text import TextFile, parse_number, quoted, significant_digits

_X = (
    *(float(f"{digit}e{power}") for power in (-6, -5, -4, -3) for digit in (1, 2, 4, 6, 8)),
    *(0.01, 0.014, 0.02, 0.03, 0.04, 0.06, 0.08),
    *(step / 40 for step in range(4, 41)),
)
_Q2 = (
    *(1, 1.25, 1.5, 2.5, 3.2, 4, 5, 6.4, 8, 10, 12, 26, 40, 64, 100, 160, 240, 400, 640),
    *(float(f"{digits}e{power}") for power in range(3, 9) for digits in (1, 1.8, 3.2, 5.6)),
    1e9,
)
_Q2_KNOTS = len(_Q2) + 4  # each of the two thresholds is a knot twice
_ROWS = (len(_X) - 1) * _Q2_KNOTS
_HEADER_LINES = 40
_SIGNATURE = re.compile(r"^[ \t]*#[ \t]*(mCharm[ \t]*=|M(STW|MHT).*PDF grid)", re.I | re.M)
_HEADER_KEYS = ("mCharm", "mBottom", "alphaS(1GeV)", "alphaS(MZ)", "alphaSorder", "nExtraFlavours")

NATIVE_FILE = re.compile(r"(.+)\.(\d\d)\.dat(?:\.gz)?", re.ASCII)
_CONFIDENCE_LEVEL = re.compile(r"(.+)\.([1-9]\d)cl", re.ASCII)  # as in mstw2008lo.90cl
# The files do not give the size of their set: a central fit and 20 or 25 eigenvector pairs.
_SET_SIZES = {"mstw2008": 41, "mmht2014": 51}


class MstwMember(NamedTuple):
    """The values of one member, and what its header says about α_s."""

    record: Record
    header: "MstwHeader"
    order: int
    masses: tuple[float, ...]  # of the heavy quarks that become active, in GeV


def is_mstw(file: TextFile) -> bool:
    """Whether a file starts with the header of a native grid."""
    start = "\n".join(file.lines[:_HEADER_LINES])
    return bool(_SIGNATURE.search(start))


def read_mstw(file: TextFile, name: str) -> MstwMember:
    """Read one member."""
    header = MstwHeader(file)
    order = header.integer("alphaSorder", (0, 1, 2))
    highest_nf = header.integer("alphaSorder", (3, 4, 5), position=1, default=5)
    photon = header.integer("nExtraFlavours", (0, 1))
    charm, bottom = header.mass("mCharm", 1, 2), header.mass("mBottom", 10**0.5, 40**0.5)

    printed: tuple[str, ...] = ("g", "d", "u", "s", "c", "b", "d_v", "u_v", "s_v")
    pids: tuple[int, ...] = (-5, -4, -3, -2, -1, GLUON_ID, 1, 2, 3, 4, 5)
    if order == 2:
        printed += ("c_v", "b_v")
    if photon:
        printed += ("photon",)
        pids += (PHOTON_ID,)
    columns = dict(zip(printed, _columns(file, len(printed)), strict=True))
    by_pid = {GLUON_ID: columns["g"], PHOTON_ID: columns.get("photon")}
    for pid, quark in enumerate("duscb", 1):
        by_pid[pid] = columns[quark]
        by_pid[-pid] = columns[quark] - columns.get(f"{quark}_v", 0.0)
    xf = np.array([[by_pid[pid] for pid in pids]])

    # The thresholds divide the knots in Q² into subgrids with 3, 4 and 5 flavours.
    q2 = np.sort([*_Q2, charm**2, charm**2, bottom**2, bottom**2])
    edges = [0, *(np.searchsorted(q2, [charm**2, bottom**2]) + 1), _Q2_KNOTS]
    subgrids = tuple(
        Subgrid(np.array(_X), q2[start:stop], xf[:, :, start:stop], min(nf, highest_nf))
        for nf, (start, stop) in enumerate(pairwise(edges), 3)
    )
    info = header.credit() | {
        "Particle": 2212,
        "OrderQCD": order,
        "NumFlavors": highest_nf,
        "MCharm": charm,
        "MBottom": bottom,
        "MZ": 91.1876,  # in GeV; the header gives α_s(M_Z), but not M_Z
        "AlphaS_MZ": header.number("alphaS(MZ)"),
    }
    record = Record(
        subgrids,
        pids,
        name=name,
        info=info,
        interpolation="mstw",
        digits=significant_digits(xf[:, 5:]),  # the antiquarks are computed, and not printed
        printed_flavours=printed,
    )
    return MstwMember(record, header, order, (charm, bottom)[: highest_nf - 3])


def _columns(file: TextFile, width: int) -> FloatArray:
    """Read the columns as an array [column, Q² knot, x knot], adding the zeros at x = 1."""
    indices = list(file.content())
    if indices and file.lines[indices[0]].lower().split()[0] == "xg":
        del indices[0]
    if len(indices) > _ROWS:
        raise file.error(indices[_ROWS], f"an MSTW grid has {_ROWS} rows, and this one has more")
    if len(indices) < _ROWS:
        file.rows(indices[:-1], width)  # report a damaged row first, if there is one
        raise file.error(
            len(file.lines) - 1,
            f"the file ends after {len(indices)} of {_ROWS} rows; it is truncated; fetch it again",
        )
    rows = file.rows(indices, width)
    file.check_last_number(indices[-2:])
    return np.pad(rows.reshape(-1, _Q2_KNOTS, width).T, [(0, 0), (0, 0), (0, 1)])


class MstwHeader:
    """The ``# key = value`` lines at the top of a file."""

    def __init__(self, file: TextFile) -> None:
        self.file = file
        self._entries: dict[str, tuple[int, list[str]]] = {}
        for index, line in enumerate(file.lines[:_HEADER_LINES]):
            key, equals, value = line.lower().partition("=")
            if equals:
                first = "".join(key.split()).lstrip("#").partition(",")[0]
                self._entries[first] = index, value.replace(",", " ").split()
        for key in _HEADER_KEYS:
            if key.lower() not in self._entries:
                end = next(file.content(), len(file.lines) - 1)
                raise file.error(end, f"the MSTW header ends with no line '# {key} = ...'")

    def number(self, key: str, position: int = 0, default: float | None = None) -> float:
        """Return the number at `position` in the value of a key."""
        index, words = self._entries[key.lower()]
        value = parse_number(words[position]) if position < len(words) else default
        if value is None or len(words) > 1 + (key == "alphaSorder"):
            raise self.file.error(index, f"{key} is {quoted(' '.join(words))}, not a number")
        return value

    def integer(
        self, key: str, allowed: tuple[int, ...], position: int = 0, default: int | None = None
    ) -> int:
        """As `number`, for a value that must be one of `allowed`."""
        value = self.number(key, position, default)
        if value not in allowed:
            name = "alphaSnfmax" if position else key
            raise self.error(key, f"{name} is {value:g}; it must be one of {allowed}")
        return int(value)

    def mass(self, key: str, low: float, high: float) -> float:
        """Return a mass in GeV, which must lie in a range and not coincide with a fixed knot."""
        mass = self.number(key)
        if not low < mass < high or np.isclose(mass**2, _Q2, rtol=1e-9).any():
            raise self.error(
                key,
                f"{key} is {mass:g}; it must be off the fixed knots of the MSTW grid in Q, and "
                f"lie between {low:.3g} and {high:.3g} GeV. Check the file's header, or fetch the "
                "file again.",
            )
        return mass

    def credit(self) -> dict[str, Any]:
        """Return the title and the authors, under LHAPDF's keys."""
        titles = [line for line in self.file.lines[:_HEADER_LINES] if "PDF grid" in line]
        title = titles[0].strip("# \t") if titles else "A grid in the MSTW layout"
        if not title.startswith("MSTW 2008"):
            return {"SetDesc": title}
        return {
            "SetDesc": title,
            "Authors": "A. D. Martin, W. J. Stirling, R. S. Thorne and G. Watt",
            "Reference": "Eur. Phys. J. C63 (2009) 189",
        }

    def error(self, key: str, *cause: Part) -> InputError:
        """Build the error for a fault in one key."""
        return self.file.error(self._entries[key.lower()][0], *cause)


def member_files(prefix: Path) -> dict[int, Path]:
    """Map member numbers to the files with this prefix. The result is empty if there are none."""
    files = _numbered_files(prefix.parent, prefix.name)
    level = _CONFIDENCE_LEVEL.fullmatch(prefix.name)
    central = _numbered_files(prefix.parent, level[1]) if files and level else {}
    if 0 in central:  # the error sets share the central fit's file, which has no level in its name
        files.setdefault(0, central[0])
    return files


def chosen_files(
    prefix: Path, member: MemberSelection
) -> tuple[dict[int, Path], dict[str, object]]:
    """Return the files of the requested members, in order, and the metadata of their set."""
    files = member_files(prefix)
    name, level = prefix.name, _CONFIDENCE_LEVEL.fullmatch(prefix.name)
    total = max(files) + 1
    if total == 1 and member != 0:
        _refuse_if_error_sets_exist(prefix)
    info: dict[str, object] = {}
    # Sets that scan a parameter, such as α_s(M_Z), are not Hessian sets.
    if level or (total > 1 and "range" not in name and "asmz" not in name.lower()):
        total = max(total + 1 - total % 2, _SET_SIZES.get(name[:8].lower(), 0))
        percent = float(level[2]) if level else 68
        info = {"ErrorType": "hessian", "ErrorConfLevel": ONE_SIGMA if percent == 68 else percent}
    numbers = choose_members(member, total, files, str(prefix))
    return {number: files[number] for number in numbers}, info | {"NumMembers": total}


def _numbered_files(folder: Path, prefix: str) -> dict[int, Path]:
    matches = filter(None, map(NATIVE_FILE.fullmatch, reversed(list_folder(folder))))
    return {int(match[2]): folder / match[0] for match in matches if match[1] == prefix}


def _refuse_if_error_sets_exist(prefix: Path) -> None:
    stems = {match[1] for match in map(NATIVE_FILE.fullmatch, list_folder(prefix.parent)) if match}
    matches = filter(None, map(_CONFIDENCE_LEVEL.fullmatch, stems))
    levels = [match[0] for match in matches if match[1] == prefix.name]
    if levels:
        choices = " or ".join(os.path.join(prefix.parent, level) for level in sorted(levels))
        raise SetNotFoundError(
            f"{prefix} is the central fit alone; its error set is {choices}. Load that prefix to "
            "get the other members."
        )
