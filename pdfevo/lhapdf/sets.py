"""A set and its members, each of which leads to the other."""

from __future__ import annotations

import math
import operator
import sys
from typing import Any

from pdfevo.files import PathLike
from pdfevo.formats.lhapdf.sets import open_set
from pdfevo.formats.members import ranges
from pdfevo.formats.metadata import Info as FrozenInfo
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load
from pdfevo.grids.writing import NO_INDEX
from pdfevo.lhapdf.alphas import AlphaS
from pdfevo.lhapdf.codes import QUARK_NAMES
from pdfevo.lhapdf.error_sets import SetStatistics
from pdfevo.lhapdf.failure import as_lhapdf_error
from pdfevo.lhapdf.info import Info, PDFInfo, global_levels, required, verbosity
from pdfevo.lhapdf.search import set_folder
from pdfevo.lhapdf.values import MemberValues


class PDFSet(SetStatistics):
    """A set's metadata, from `getPDFSet`. Its members are read only when they are made."""

    def __init__(self, setname: PathLike) -> None:
        with as_lhapdf_error():
            folder = set_folder(setname)
            self.named_member = 0  # a member's file names its own; for the package's own use
            if folder is None:
                grid = load(setname)
                self.named_member = grid.members[0]
                name, keys = grid.name, _implied_keys(grid) | dict(grid.info)
            else:
                with open_set(folder) as files:
                    name, keys = files.name, {**(files.info or {}), "NumMembers": files.total}
        self._source = setname if folder is None else folder.absolute()
        self._keys = dict(FrozenInfo(keys))
        self._settings, self._defaults = global_levels()
        super().__init__(name, Info(self._keys, self._settings, self._defaults))

    def __repr__(self) -> str:
        return f"<PDFSet {self.name}, {self.size} member{'s' * (self.size > 1)}>"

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

    def has_key(self, key: str) -> bool:
        """Whether the set or the global settings have this key."""
        return self._info.has_key(key)

    def has_key_local(self, key: str) -> bool:
        """Whether the set itself has this key."""
        return self._info.has_key_local(key)

    def get_entry(self, key: str, fallback: Any = None) -> Any:
        """The value as text, unlike that of `Info.get_entry`; `fallback` if there is none."""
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
        pdfs = [PDF(self, *self.read_member(member)) for member in range(self.size)]
        _announce(f"{self.name}, {ranges(range(self.size))}", self.description)
        return pdfs

    def read_member(self, member: int) -> tuple[Grid, PDFInfo]:
        """A member's values and metadata; for the package's own use."""
        with as_lhapdf_error():
            grid = load(self._source, operator.index(member))
        inherited = {**self._defaults, **self._keys}
        own = {key: value for key, value in grid.info.items() if inherited.get(key) != value}
        return grid, PDFInfo(own, self._keys, self._settings, self._defaults)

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
        """The set that it belongs to."""
        return self._set

    def info(self) -> Info:
        """Its metadata."""
        return self._info

    def alphasQ(self, q: float) -> float:
        """α_s at Q in GeV."""
        return self._alphas.alphasQ(q)

    def alphasQ2(self, q2: float) -> float:
        """α_s at Q² in GeV²."""
        return self._alphas.alphasQ2(q2)

    @property
    def memberID(self) -> int:
        """Its number within the set."""
        return self._member

    @property
    def lhapdfID(self) -> int:
        """Its number in LHAPDF's index, or -1."""
        return self._set.lhapdfID + self._member if self._set.lhapdfID >= 0 else -1

    @property
    def type(self) -> str:
        """Its ``PdfType``, such as "central", "error" or "replica"."""
        return str(self._info.get_entry("PdfType", "error" if self._member else "central")).lower()

    @property
    def description(self) -> str:
        """Its ``PdfDesc``; the set has a description of its own."""
        return str(self._info.get_entry("PdfDesc", ""))

    @property
    def orderQCD(self) -> int:
        """The order of its evolution: 0 at LO."""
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
        """The mass in GeV of the quark with this id; -1 for anything else."""
        return self._quark_entry("M", id, -1)

    def quarkThreshold(self, id: int) -> float:
        """The scale in GeV at which that quark becomes active."""
        return self._quark_entry("Threshold", id, self.quarkMass(id))

    def _quark_entry(self, prefix: str, pid: int, fallback: float) -> float:
        if not 1 <= abs(pid) <= len(QUARK_NAMES):
            return -1.0
        return float(self._info.get_entry(prefix + QUARK_NAMES[abs(pid) - 1], fallback))

    def _print(self) -> None:
        print(f"{self._set.name}, member {self._member}, version {self._set.dataversion}")


def _implied_keys(grid: Grid) -> dict[str, Any]:
    """What an ``.info`` file would say of a grid that has none."""
    return {
        "Flavors": grid.pids,
        "AlphaS_Type": "ode",
        **dict(zip(("XMin", "XMax"), grid.x_range, strict=True)),
        **dict(zip(("QMin", "QMax"), map(math.sqrt, grid.q2_range), strict=True)),
    }


def _announce(what: str, description: str) -> None:
    level = verbosity()
    if level > 0:
        print(what + f"\n{description}" * bool(level > 1 and description))
