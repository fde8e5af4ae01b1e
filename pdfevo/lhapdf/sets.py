"""LHAPDF's classes `PDFSet` and `PDF`, and the functions that create them."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

from pdfevo.files import PathLike, as_path
from pdfevo.formats.archives import ARCHIVE_ENDINGS
from pdfevo.formats.lhapdf.sets import open_set
from pdfevo.formats.metadata import FrozenInfo
from pdfevo.formats.search import NO_INDEX, checked_member, describe_members, member_of_id
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load, separate_members
from pdfevo.lhapdf.alphas import QUARK_NAMES, AlphaS
from pdfevo.lhapdf.error_sets import SetStatistics
from pdfevo.lhapdf.info import (
    Info,
    LHAPDFError,
    PDFInfo,
    as_lhapdf_error,
    global_levels,
    required,
    set_folder,
    verbosity,
    whole_number,
)
from pdfevo.lhapdf.values import MemberValues


class PDFSet(SetStatistics):
    """The metadata of a set, from `getPDFSet`. Members are read only by `mkPDF` and `mkPDFs`."""

    def __init__(self, setname: PathLike) -> None:
        with as_lhapdf_error():
            folder, path = set_folder(setname), as_path(setname)
            if path.name.lower().endswith((".info", *ARCHIVE_ENDINGS)) and os.path.isfile(path):
                folder = path
            self.named_member = 0  # nonzero if `setname` is the file of another member
            if folder is None:
                grid = load(setname)
                self.named_member = grid.members[0]
                name, keys = grid.name, _implied_keys(grid) | dict(grid.info)
            else:
                with open_set(folder) as files:
                    name, keys = files.name, {**(files.info or {}), "NumMembers": files.total}
        self._source = setname
        self._folder = None if folder is None else folder.absolute()  # or its archive
        self._keys = dict(FrozenInfo(keys))
        self._settings, self._defaults = global_levels()
        super().__init__(name, Info(self._keys, self._settings, self._defaults))

    def __repr__(self) -> str:
        return f"<PDFSet {self.name}, {self.size} {'members' if self.size > 1 else 'member'}>"

    @property
    def name(self) -> str:
        """The set's name."""
        return self._name

    @property
    def description(self) -> str:
        """The set's ``SetDesc``."""
        return str(self._info.get_entry("SetDesc", ""))

    @property
    def lhapdfID(self) -> int:
        """The number of member 0 in LHAPDF's index, or -1."""
        index = int(self._info.get_entry("SetIndex", -1))
        return -1 if index == NO_INDEX else index

    @property
    def dataversion(self) -> int:
        """The version of the set's files, or -1."""
        return int(self._info.get_entry("DataVersion", -1))

    def keys(self) -> list[str]:
        """The keys of the set and of the global settings, in alphabetical order."""
        return self._info.keys()

    def keys_local(self) -> list[str]:
        """The keys of the set itself, in alphabetical order."""
        return self._info.keys_local()

    def has_key(self, key: str) -> bool:
        """Whether the set or the global settings have this key."""
        return self._info.has_key(key)

    def has_key_local(self, key: str) -> bool:
        """Whether the set itself has this key."""
        return self._info.has_key_local(key)

    def get_entry(self, key: str, fallback: Any = None) -> Any:
        """Return the value as text (unlike `Info.get_entry`), or `fallback` if it is absent."""
        if not self.has_key(key):
            return fallback
        value = self._info.get_entry(key)
        return str(value).lower() if isinstance(value, bool) else str(value)

    def mkPDF(self, mem: int) -> PDF:
        """Read one member."""
        pdf = PDF(self, *self.read_member(mem))
        _announce(f"{self.name}, member {pdf.memberID}", pdf.description)
        return pdf

    def mkPDFs(self) -> list[PDF]:
        """Read every member."""
        pdfs = [PDF(self, *member) for member in self._read(range(self.size))]
        _announce(f"{self.name}, {describe_members(range(self.size))}", self.description)
        return pdfs

    def read_member(self, member: int) -> tuple[Grid, PDFInfo]:
        """Read the values and the metadata of a member. LHAPDF has no such method.

        This method is for the package's own use.
        """
        return self._read([whole_number(member, "A member number")])[0]

    def _read(self, numbers: Sequence[int]) -> list[tuple[Grid, PDFInfo]]:
        with as_lhapdf_error():
            if self._folder is None:
                grids = [load(self._source, number) for number in numbers]
                members = [(grid, self._changed_keys(grid)) for grid in grids]
            else:
                with open_set(self._folder) as files:
                    members = separate_members(files, checked_member(numbers))
        inherited = self._keys, self._settings, self._defaults
        return [
            (grid, PDFInfo({key: grid.info[key] for key in own}, *inherited))
            for grid, own in members
        ]

    def _changed_keys(self, grid: Grid) -> Collection[str]:
        inherited = {**self._defaults, **self._keys}
        return [key for key, value in grid.info.items() if inherited.get(key) != value]

    def _print(self) -> None:
        print(f"{self.name}, version {self.dataversion}; {self.size} PDF members")


class PDF(MemberValues):
    """One member of a set, from `mkPDF`."""

    def __init__(self, pdfset: PDFSet, grid: Grid, info: PDFInfo) -> None:
        with as_lhapdf_error():
            super().__init__(grid, info)
        self._set, self._member, self._alphas = pdfset, grid.members[0], AlphaS(grid, info)

    def __repr__(self) -> str:
        return f"<PDF {self._set.name}, member {self._member}>"

    def set(self) -> PDFSet:
        """The set that this member belongs to."""
        return self._set

    def info(self) -> Info:
        """The metadata of this member."""
        return self._info

    def alphasQ(self, q: float) -> float:
        """α_s at Q in GeV."""
        return self._alphas.alphasQ(q)

    def alphasQ2(self, q2: float) -> float:
        """α_s at Q² in GeV²."""
        return self._alphas.alphasQ2(q2)

    @property
    def memberID(self) -> int:
        """The number of this member within its set."""
        return self._member

    @property
    def lhapdfID(self) -> int:
        """The number of this member in LHAPDF's index, or -1."""
        return self._set.lhapdfID + self._member if self._set.lhapdfID >= 0 else -1

    @property
    def type(self) -> str:
        """The member's ``MemType`` or ``PdfType``, such as "central", "error" or "replica"."""
        older = self._info.get_entry("PdfType", "error" if self._member else "central")
        return str(self._info.get_entry("MemType", older)).lower()

    @property
    def description(self) -> str:
        """The member's ``MemDesc`` or ``PdfDesc``. The set has a description of its own."""
        return str(self._info.get_entry("MemDesc", self._info.get_entry("PdfDesc", "")))

    @property
    def orderQCD(self) -> int:
        """The perturbative order of the evolution: 0 at LO, 1 at NLO, and so on."""
        return int(required(self._info, "OrderQCD", self._set.name))

    @property
    def xMin(self) -> float:
        """The set's ``XMin``, which can differ a little from its first knot."""
        return float(self._info.get_entry("XMin", sys.float_info.epsilon))

    @property
    def xMax(self) -> float:
        """The set's ``XMax``."""
        return float(self._info.get_entry("XMax", 1))

    @property
    def q2Min(self) -> float:
        """The square of the set's ``QMin``, in GeV²."""
        return float(self._info.get_entry("QMin", 0)) ** 2

    @property
    def q2Max(self) -> float:
        """The square of the set's ``QMax``, in GeV²."""
        q = float(self._info.get_entry("QMax", math.inf))
        return min(q * q, sys.float_info.max)

    def quarkMass(self, id: int) -> float:
        """The mass in GeV of the quark with this id, or -1 if the id is not a quark's."""
        return self._quark_entry("M", id, -1)

    def quarkThreshold(self, id: int) -> float:
        """The scale in GeV at which the quark with this id becomes active."""
        return self._quark_entry("Threshold", id, self.quarkMass(id))

    def _quark_entry(self, prefix: str, pid: int, fallback: float) -> float:
        pid = whole_number(pid, "A parton id")
        if not 1 <= abs(pid) <= len(QUARK_NAMES):
            return -1.0
        return float(self._info.get_entry(prefix + QUARK_NAMES[abs(pid) - 1], fallback))

    def _print(self) -> None:
        print(f"{self._set.name}, member {self._member}, version {self._set.dataversion}")


def _implied_keys(grid: Grid) -> dict[str, Any]:
    """Return the keys that an ``.info`` file would give, for a grid that has none."""
    return {
        "Flavors": grid.pids,
        "AlphaS_Type": "ode",
        **dict(zip(("XMin", "XMax"), grid.x_range, strict=True)),
        **dict(zip(("QMin", "QMax"), map(math.sqrt, grid.q2_range), strict=True)),
    }


def _announce(what: str, description: str) -> None:
    level = verbosity()
    if level > 0:
        print(f"{what}\n{description}" if level > 1 and description else what)


def getPDFSet(setname: PathLike) -> PDFSet:
    """Open a set, given its name or anything else that `pdfevo.load` accepts."""
    return PDFSet(setname)


def mkPDF(name: PathLike | int, member: int | None = None, /) -> PDF:
    """Read one member, given a set's name and a member number, or "NAME/3", or an LHAPDF ID."""
    pdfset, number = _set_and_member(name, member)
    return pdfset.mkPDF(number)


def mkPDFs(setname: PathLike) -> list[PDF]:
    """Read every member of a set."""
    return PDFSet(setname).mkPDFs()


def mkAlphaS(name: PathLike | int, member: int | None = None, /) -> AlphaS:
    """Return the α_s of one member, which is specified as for `mkPDF`."""
    pdfset, number = _set_and_member(name, member)
    return AlphaS(*pdfset.read_member(number))


def _set_and_member(name: PathLike | int, member: int | None) -> tuple[PDFSet, int]:
    if isinstance(name, Real | int):
        if member is not None:
            raise LHAPDFError(f"the id {name} names a member already; leave out {member!r}")
        with as_lhapdf_error():
            setname, number = member_of_id(whole_number(name, "An LHAPDF ID"))
        return PDFSet(setname), number
    if member is not None:
        return PDFSet(name), member
    text = os.fsdecode(name).strip()
    match = re.fullmatch(r"(.+?)\s*/(\d{1,9})", text)
    pdfset = PDFSet(match[1] if match else text)
    return pdfset, int(match[2]) if match else pdfset.named_member
