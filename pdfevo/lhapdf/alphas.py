"""The strong coupling α_s of one member, extrapolated beyond its table as LHAPDF does."""

import math
from bisect import bisect
from enum import IntEnum
from typing import NoReturn

import numpy as np

from pdfevo.errors import InputError
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.grid import Grid
from pdfevo.lhapdf.info import Info, LHAPDFError, as_lhapdf_error, required, whole_number

QUARK_NAMES = ("Down", "Up", "Strange", "Charm", "Bottom", "Top")  # as in the key MCharm


class FlavorScheme(IntEnum):
    """Whether α_s runs with a fixed or a variable number of flavours."""

    FIXED = 0
    VARIABLE = 1


class AlphaS:
    """The strong coupling of one member, from `mkAlphaS`. It cannot be changed."""

    def __init__(self, grid: Grid, info: Info) -> None:
        self._grid, self._info = grid, info
        self._table = None
        if self.type == "ipol" and info.get_entry("AlphaS_Vals"):
            q2 = tuple(q * q for q in map(float, info.get_entry("AlphaS_Qs")))
            self._table = Coupling(None, q2, tuple(map(float, info.get_entry("AlphaS_Vals"))))

    @property
    def type(self) -> str:
        """The set's ``AlphaS_Type``: "ipol", "ode" or "analytic"."""
        return str(self._info.get_entry("AlphaS_Type")).lower()

    def alphasQ(self, q: float) -> float:
        """α_s at Q in GeV."""
        return self.alphasQ2(float(q) * float(q))

    def alphasQ2(self, q2: float) -> float:
        """α_s at Q² in GeV². α_s is a power of Q² below the set's table, and constant above."""
        q2 = float(q2)
        if self._table is not None:
            return self._table.from_table(q2) or self._extrapolate(self._table, q2)
        try:
            return float(self._grid.alphasQ2(q2))
        except InputError as error:
            raise LHAPDFError(*error.parts) from None

    def numFlavorsQ(self, q: float) -> int:
        """The number of active flavours at Q in GeV. At a threshold the smaller nf is used."""
        return self.numFlavorsQ2(q * q)

    def numFlavorsQ2(self, q2: float) -> int:
        """The number of active flavours at Q² in GeV². At a threshold the smaller nf is used."""
        highest = int(self._entry("NumFlavors", 5))
        if self.flavorScheme() == "FIXED":
            return highest
        active = [pid for pid in range(1, 7) if self.quarkThreshold(pid) ** 2 < q2]
        return min(max(active, default=0), highest)

    def quarkMass(self, id: int) -> float:
        """The mass in GeV of the quark with this id."""
        return float(self._entry(f"M{_quark_name(id)}", math.nan))

    def quarkThreshold(self, id: int) -> float:
        """The scale in GeV above which the quark with this id is active."""
        return float(self._entry(f"Threshold{_quark_name(id)}", self.quarkMass(id)))

    def orderQCD(self) -> int:
        """The perturbative order of the running, as the set's metadata give it."""
        key = "AlphaS_OrderQCD" if self._info.has_key("AlphaS_OrderQCD") else "OrderQCD"
        return int(required(self._info, key, self._grid.name))

    def flavorScheme(self, as_str: bool = True) -> str | FlavorScheme:
        """FIXED or VARIABLE, as text or as a `FlavorScheme`."""
        fixed = str(self._entry("FlavorScheme", "variable")).lower() == "fixed"
        scheme = FlavorScheme.FIXED if fixed else FlavorScheme.VARIABLE
        return scheme.name if as_str else scheme

    def _refuse_a_change(self, *_: object) -> NoReturn:
        raise LHAPDFError(
            "A set's α_s cannot be changed, because its partons were fitted with it. For a "
            "coupling with your own values, use mkBareAlphaS or a pdfevo.Theory."
        )

    setQuarkMass = setQuarkThreshold = setOrderQCD = setFlavorScheme = _refuse_a_change
    setMZ = setAlphaSMZ = setLambda = _refuse_a_change

    def _entry(self, key: str, fallback: float | str) -> float | str:
        return self._info.get_entry(f"AlphaS_{key}", self._info.get_entry(key, fallback))

    def _extrapolate(self, table: Coupling, q2: float) -> float:
        knots, values = table.q2, table.values
        if not q2 >= 0:
            raise LHAPDFError(f"Q² = {q2:g} GeV² is unphysical")
        if q2 >= knots[-1]:
            return values[-1]
        second = bisect(knots, knots[0])  # the first knot can be a threshold, and come twice
        if q2 >= knots[0] or second == len(knots):
            with as_lhapdf_error():
                return float(table(np.array([q2]), self._grid.name)[0])
        power = math.log(values[second] / values[0]) / math.log(knots[second] / knots[0])
        return values[0] * (q2 / knots[0]) ** power if q2 else math.inf


def quark_number(pid: int) -> int:
    """The id of a quark, from 1 to 6, given that of the quark or of its antiquark."""
    number = abs(whole_number(pid, "A quark's id"))
    if not 1 <= number <= len(QUARK_NAMES):
        raise LHAPDFError(f"a quark's id is from 1 to 6, not {pid}")
    return number


def _quark_name(pid: int) -> str:
    return QUARK_NAMES[quark_number(pid) - 1]
