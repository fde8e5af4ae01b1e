"""A table of xf, as the columns of one scale and one number of flavours."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Part, Remedy
from pdfevo.files import PathLike, as_path
from pdfevo.formats.foreign import refuse_foreign
from pdfevo.formats.metadata import KINDS
from pdfevo.formats.table.cells import MAX_TABLE_BYTES, NUMERIC, WITH_COLUMNS, Cells, read_cells
from pdfevo.formats.text import MAX_KNOTS, TextFile, check_size, parse_number, quoted

_FEWEST_ROWS = 4
_SAME_PRINTED_SCALE = 1e-5


ROLES = {
    **{role: role for role in ("x", "q", "q2", "xf", "flavour", "member", "nf", "anchor_q2")},
    **dict.fromkeys(("q²", "q^2", "q**2"), "q2"),
    **dict.fromkeys(("flavor", "pid"), "flavour"),
}
"""The headings that are not flavours, and their standard names."""

_Meaning = Callable[[str], str | None]


class Table(NamedTuple):
    """The rows of one scale, with each flavour's xf at the rising values of `x`."""

    x: FloatArray
    columns: dict[str, FloatArray]
    q2: float
    nf: int | None
    long_form: bool
    """Whether it has a column xf, as the CSV that pdfevo writes does."""
    kinds: set[str]
    """The kinds of distribution that a column ``kind`` names."""
    anchor_q2: float | None
    """Where the truncated solution that made it began, if a column says so."""
    file: TextFile
    heading_line: int
    headings: list[str]


def read_columns(
    source: PathLike | TextFile,
    meaning: _Meaning,
    *,
    q2: float | None,
    nf: int | None,
    columns: Sequence[str | int | None] | None,
    separator: str | None,
    decimal: str | None,
) -> Table:
    """Read a table. `meaning` gives a heading's standard name; see `read_table` for the rest."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(columns, str):
        columns = columns.split(",")
    given = None if columns is None else ["" if name is None else str(name) for name in columns]
    file = (
        source if isinstance(source, TextFile) else TextFile.read(as_path(source), MAX_TABLE_BYTES)
    )
    check_size(file.name, file.size, MAX_TABLE_BYTES)
    refuse_foreign(file, by_name=False)
    cells = read_cells(file, meaning, separator=separator, columns=given)
    rows = _Rows(cells, meaning, decimal)
    rows.drop_zero_x()
    q2, nf = rows.keep_scale(q2), rows.keep_nf(nf)
    x, values = rows.by_flavour(skip_unnamed=columns is not None)
    anchor = float(rows.column("anchor_q2")[0]) if "anchor_q2" in rows.places else None
    origin = "xf" in rows.places, rows.kinds(), anchor
    return Table(x, values, q2, nf, *origin, file, cells.heading_line, cells.headings)


class _Rows:
    """The cells, with their columns found by meaning."""

    def __init__(self, cells: Cells, meaning: _Meaning, decimal: str | None) -> None:
        self.cells, self._meaning = cells, meaning
        self.places: dict[str, int] = {}
        for place, name in enumerate(map(meaning, cells.headings)):
            if name in self.places:
                first, second = (quoted(cells.headings[i]) for i in (self.places[name], place))
                raise self.heading_error(f"the headings {first} and {second} mean the same")
            if name:
                self.places[name] = place
        if "x" not in self.places:
            raise InputError(f"columns must include 'x', and {cells.headings} does not")
        self._mark, self._sure = decimal or cells.decimal_mark(self.places["x"]), bool(decimal)

    def heading_error(self, *cause: Part) -> InputError:
        return self.cells.file.error(self.cells.heading_line, *cause)

    def column(self, name: str) -> FloatArray:
        return self.cells.numbers(self.places[name], self._mark, sure=self._sure)

    def drop_zero_x(self) -> None:
        """A row at x = 0 is out of evolution's reach, and its cells need not even be numbers."""
        cells = (row[self.places["x"]].replace(",", ".") for _, row in self.cells.rows)
        rows = [row for row, x in zip(self.cells.rows, cells, strict=True) if parse_number(x) != 0]
        self.cells = dataclasses.replace(self.cells, rows=rows or self.cells.rows)

    def keep_scale(self, q2: float | None) -> float:
        """Drop the rows of other scales, and return the scale."""
        name = self.cells.file.name
        if not self.places.keys() & {"q", "q2"}:
            if q2 is None:
                raise InputError(
                    f"give the scale of {name}: ",
                    Remedy("q= in GeV or q2= in GeV²", "--from-q in GeV or --from-q2 in GeV²"),
                )
            return q2
        scales = self.column("q2") if "q2" in self.places else self.column("q").clip(0, 1e50) ** 2
        distinct = np.unique(scales)
        wanted = distinct[0] if q2 is None else q2
        nearest = distinct[np.abs(distinct - wanted).argmin()]
        if (q2 is None and distinct.size > 1) or not abs(
            nearest - wanted
        ) < _SAME_PRINTED_SCALE * wanted:
            listed = ", ".join(f"{scale:.7g}" for scale in distinct[:8]) + ", ..." * (
                distinct.size > 8
            )
            raise InputError(
                f"{name} has rows at Q² = {listed} GeV²; give one of those as ",
                Remedy("q2=", "--from-q2"),
            )
        rows = [row for row, scale in zip(self.cells.rows, scales, strict=True) if scale == nearest]
        self.cells = dataclasses.replace(self.cells, rows=rows)
        return float(wanted)

    def keep_nf(self, nf: int | None) -> int | None:
        """Drop the rows of other numbers of flavours, and return that number if it is known."""
        if "nf" not in self.places:
            return nf
        counts, file = self.column("nf"), self.cells.file
        for row in np.flatnonzero(~np.isin(counts, (3, 4, 5, 6)))[:1]:
            raise file.error(self.cells.rows[row][0], f"nf = {counts[row]:g} is not 3, 4, 5 or 6")
        distinct = [int(count) for count in np.unique(counts)]
        if nf is None and len(distinct) == 1:
            return distinct[0]
        if nf not in distinct:
            listed = ", ".join(map(str, distinct))
            raise InputError(
                f"{file.name} has rows with nf = {listed}; give one of those as ",
                Remedy("nf=", "--from-nf"),
            )
        rows = [row for row, count in zip(self.cells.rows, counts, strict=True) if count == nf]
        self.cells = dataclasses.replace(self.cells, rows=rows)
        return nf

    def kinds(self) -> set[str]:
        """The kinds that are named. Anything else under that heading is a remark."""
        places = [n for n, heading in enumerate(self.cells.headings) if heading.lower() == "kind"]
        return {row[n].lower() for _, row in self.cells.rows for n in places} & set(KINDS)

    def by_flavour(self, *, skip_unnamed: bool) -> tuple[FloatArray, dict[str, FloatArray]]:
        """The rising values of x, and each flavour's xf there."""
        everywhere = np.arange(len(self.cells.rows))
        if {"flavour", "xf"} <= self.places.keys():
            names = np.array([self._flavour(*row) for row in self.cells.rows])
            xf = self.column("xf")
            series = {str(name): (everywhere[names == name], xf) for name in np.unique(names)}
        else:
            series = {
                name: (everywhere, self.column(name)) for name in self._flavours(skip_unnamed)
            }
        x, values = self._x(), {}
        for name, (rows, column) in series.items():
            values[name] = column[self._one_row_for_each_x(name, x, column, rows)]
        return np.unique(x), values

    def _x(self) -> FloatArray:
        x, file = self.column("x"), self.cells.file
        for row in np.flatnonzero((x < 1e-50) | (x > 1))[:1]:
            raise file.error(self.cells.rows[row][0], f"x = {x[row]:g} is outside 0 < x ≤ 1")
        count = np.unique(x).size
        if not _FEWEST_ROWS <= count <= MAX_KNOTS:
            raise file.error(
                self.cells.rows[-1][0],
                f"{count} values of x; a table needs from {_FEWEST_ROWS} to {MAX_KNOTS:,}",
            )
        return x

    def _one_row_for_each_x(
        self, name: str, x: FloatArray, column: FloatArray, rows: np.ndarray
    ) -> np.ndarray:
        knots, first, inverse = np.unique(x[rows], return_index=True, return_inverse=True)
        earlier = rows[first][inverse]
        for clash in np.flatnonzero(column[rows] != column[earlier])[:1]:
            line, other = (self.cells.rows[row][0] for row in (rows[clash], earlier[clash]))
            raise self.cells.file.error(
                line,
                f"x = {x[rows[clash]]:g} has another value of {name} on line {other + 1}; "
                "a table holds one member at one scale",
            )
        for missing in np.setdiff1d(x, knots)[:1]:
            raise self.heading_error(f"{name} has no row at x = {missing:g}, as other flavours do")
        return np.asarray(rows[first])

    def _flavour(self, index: int, row: list[str]) -> str:
        cell = row[self.places["flavour"]]
        name = self._meaning(cell)
        if name is None or name in ROLES:
            raise self.cells.file.error(index, f"unknown flavour {quoted(cell)}")
        return name

    def _flavours(self, skip_unnamed: bool) -> list[str]:
        for place, heading in enumerate(self.cells.headings):
            filled = [row[place] for _, row in self.cells.rows if row[place]]
            remarks = not any(map(NUMERIC.fullmatch, filled))
            # pandas and R add a column of row numbers with no heading.
            spare = remarks or (not heading and (skip_unnamed or all(map(str.isdigit, filled))))
            if self._meaning(heading) in (None, "xf", "flavour") and not spare:
                raise self.heading_error(
                    f"the heading {quoted(heading)} of column {place + 1} is not a flavour; use a "
                    "PDG id or a name such as g, u, ubar, u_v or c+, or rename or skip columns ",
                    WITH_COLUMNS,
                )
        flavours = sorted(self.places.keys() - set(ROLES))
        if not flavours:
            raise self.heading_error("the table has no flavours")
        return flavours
