"""Reading xf at one scale from a table in wide form (left) or in long form (right).

    x    g    u          q2,flavour,x,xf
    0.1  1.2  0.6        10,g,0.1,1.2

Optional columns q, q2 and nf label the rows, so that one file can hold several scales.
"""

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Part, Remedy
from pdfevo.files import PathLike
from pdfevo.formats.metadata import KINDS
from pdfevo.formats.table.cells import NUMERIC, WITH_COLUMNS, Cells, HeadingParser, read_cells
from pdfevo.formats.text import MAX_KNOTS, TextFile, parse_number, quoted

_FEWEST_ROWS = 4
_SAME_PRINTED_SCALE = 1e-5  # a relative tolerance on Q², which allows for rounding in the file

NON_FLAVOUR_HEADINGS = {
    **{role: role for role in ("x", "q", "q2", "xf", "flavour", "member", "nf")},
    **{role: role for role in ("anchor_q2", "devolved_from_nf")},
    **dict.fromkeys(("q²", "q^2", "q**2"), "q2"),
    **dict.fromkeys(("flavor", "pid"), "flavour"),
}
"""The headings that are not flavours, and their standard names."""

ErrorParser = Callable[[str], tuple[str, str] | None]
"""Gives the flavour and the source that an error column names; either may be "". Else None."""


class TableColumns(NamedTuple):
    """The xf of each flavour at the rising values of `x`, at one scale `q2` in GeV²."""

    x: FloatArray
    columns: dict[str, FloatArray]
    q2: float
    nf: int | None
    long_form: bool  # whether there is a column xf, as in the CSV that pdfevo writes
    kinds: set[str]  # the kinds of distribution that a column "kind" names
    anchor_q2: float | None  # where the truncated solution that made the table began, if given
    devolved_from_nf: float | None  # the field of the Theory that made the table, if given
    file: TextFile
    heading_line: int
    headings: list[str]
    errors: list[tuple[str, str, FloatArray]]  # the flavour, source and values of each error column
    expressions: list[str]  # the flavour expressions, such as d/u, whose rows were skipped


def read_columns(
    source: PathLike | TextFile,
    meaning: HeadingParser,
    error_meaning: ErrorParser,
    is_expression: Callable[[str], bool],
    *,
    q2: float | None,
    nf: int | None,
    columns: Sequence[str | int | None] | None,
    separator: str | None,
    decimal: str | None,
) -> TableColumns:
    """Read a table. The keyword arguments are those of `pdfevo.read_table`."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(columns, str):
        columns = columns.split(",")
    given = None if columns is None else ["" if name is None else str(name) for name in columns]
    cells = read_cells(source, meaning, separator=separator, columns=given)
    rows = _RowSelection(cells, meaning, error_meaning, decimal)
    expressions = rows.drop_expressions(is_expression)
    rows.drop_zero_x()
    q2, nf = rows.keep_scale(q2), rows.keep_nf(nf)
    x, values, errors = rows.by_flavour(skip_unnamed=columns is not None)
    anchor, from_nf = (
        float(rows.column(name)[0]) if name in rows.positions else None
        for name in ("anchor_q2", "devolved_from_nf")
    )
    long_form, kinds = "xf" in rows.positions, rows.kinds()
    return TableColumns(
        x,
        values,
        q2,
        nf,
        long_form,
        kinds,
        anchor,
        from_nf,
        cells.file,
        cells.heading_line,
        cells.headings,
        errors,
        expressions,
    )


class _RowSelection:
    """The rows that are still selected. `positions` maps standard names to column indices."""

    def __init__(
        self, cells: Cells, meaning: HeadingParser, error_meaning: ErrorParser, decimal: str | None
    ) -> None:
        self.cells, self._meaning = cells, meaning
        found = enumerate(map(error_meaning, cells.headings))
        self._errors = {position: error for position, error in found if error}
        self.positions: dict[str, int] = {}
        for position, name in enumerate(map(meaning, cells.headings)):
            if name in self.positions:
                first = quoted(cells.headings[self.positions[name]])
                second = quoted(cells.headings[position])
                raise self.heading_error(
                    f"the headings {first} and {second} mean the same; remove or rename one of "
                    "the two columns"
                )
            if name:
                self.positions[name] = position
        if "x" not in self.positions:
            raise InputError(f"columns must include 'x', and {cells.headings} does not")
        self._mark = decimal or cells.decimal_mark(self.positions["x"])
        self._explicit = bool(decimal)

    def heading_error(self, *cause: Part) -> InputError:
        return self.cells.file.error(self.cells.heading_line, *cause)

    def _row_error(self, row: int, cause: str) -> InputError:
        return self.cells.file.error(self.cells.rows[row][0], cause)

    def column(self, name: str) -> FloatArray:
        return self.cells.numbers(self.positions[name], self._mark, explicit=self._explicit)

    def _keep(self, selected: Iterable[bool]) -> None:
        self.cells = dataclasses.replace(self.cells, rows=list(compress(self.cells.rows, selected)))

    def drop_expressions(self, is_expression: Callable[[str], bool]) -> list[str]:
        """Drop the rows of a long-form table that hold expressions, such as d/u.

        Return the names of the dropped expressions.
        """
        if not {"flavour", "xf"} <= self.positions.keys():
            return []
        names = [row[self.positions["flavour"]] for _, row in self.cells.rows]
        found = {name for name in set(names) if not self._meaning(name) and is_expression(name)}
        if found and found == set(names):
            raise self._row_error(
                0,
                f"the table holds only flavour expressions, such as {quoted(names[0])}, and an "
                "input needs single partons. Write it again with --flavour all",
            )
        self._keep(name not in found for name in names)
        return sorted(found)

    def drop_zero_x(self) -> None:
        """Drop the rows at x = 0, which evolution cannot use and which may hold non-numbers."""
        cells = (row[self.positions["x"]].replace(",", ".") for _, row in self.cells.rows)
        nonzero = [parse_number(x) != 0 for x in cells]
        if any(nonzero):
            self._keep(nonzero)

    def keep_scale(self, q2: float | None) -> float:
        """Keep only the rows at one scale, and return that Q² in GeV²."""
        name = self.cells.file.name
        if not self.positions.keys() & {"q", "q2"}:
            if q2 is None:
                raise InputError(
                    f"give the scale of {name}: ",
                    Remedy("q= in GeV or q2= in GeV²", "--from-q in GeV or --from-q2 in GeV²"),
                )
            return q2
        has_q2 = "q2" in self.positions
        scales = self.column("q2") if has_q2 else self.column("q").clip(0, 1e50) ** 2
        distinct = np.unique(scales)
        wanted = distinct[0] if q2 is None else q2
        nearest = distinct[np.abs(distinct - wanted).argmin()]
        found = abs(nearest - wanted) < _SAME_PRINTED_SCALE * wanted
        if not found or (q2 is None and distinct.size > 1):
            listed = ", ".join(f"{scale:.7g}" for scale in distinct[:8])
            listed += ", ..." if distinct.size > 8 else ""
            raise InputError(
                f"{name} has rows at Q² = {listed} GeV²; give one of those as ",
                Remedy("q2=", "--from-q2"),
            )
        self._keep(scales == nearest)
        return float(wanted)

    def keep_nf(self, nf: int | None) -> int | None:
        """Keep only the rows with one number of flavours, and return it if it is known."""
        if "nf" not in self.positions:
            return nf
        counts = self.column("nf")
        invalid = np.flatnonzero(~np.isin(counts, (3, 4, 5, 6)))
        if invalid.size:
            raise self._row_error(invalid[0], f"nf = {counts[invalid[0]]:g} is not 3, 4, 5 or 6")
        distinct = [int(count) for count in np.unique(counts)]
        if nf is None and len(distinct) == 1:
            return distinct[0]
        if nf not in distinct:
            listed = ", ".join(map(str, distinct))
            raise InputError(
                f"{self.cells.file.name} has rows with nf = {listed}; give one of those as ",
                Remedy("nf=", "--from-nf"),
            )
        self._keep(counts == nf)
        return nf

    def kinds(self) -> set[str]:
        """Return the kinds of distribution in a column "kind", ignoring any other text there."""
        found = [n for n, heading in enumerate(self.cells.headings) if heading.lower() == "kind"]
        return {row[n].lower() for _, row in self.cells.rows for n in found} & set(KINDS)

    def by_flavour(
        self, *, skip_unnamed: bool
    ) -> tuple[FloatArray, dict[str, FloatArray], list[tuple[str, str, FloatArray]]]:
        """Return the rising values of x, the xf of each flavour at them, and the error columns."""
        all_rows = np.arange(len(self.cells.rows))
        if {"flavour", "xf"} <= self.positions.keys():
            names = np.array([self._flavour(*row) for row in self.cells.rows])
            xf = self.column("xf")
            series = {str(name): (all_rows[names == name], xf) for name in np.unique(names)}
            # Only a heading that names xf counts. Our own "error" is that of the numerical method.
            stated = [
                (position, name, source, rows)
                for position, (of, source) in self._errors.items()
                if of == "xf"
                for name, (rows, _) in series.items()
            ]
        else:
            flavours = self._flavours(skip_unnamed)
            series = {name: (all_rows, self.column(name)) for name in flavours}
            stated = [(position, *error, all_rows) for position, error in self._error_columns()]
        x, values = self._checked_x(), {}
        for name, (rows, column) in series.items():
            values[name] = column[self._one_row_for_each_x(name, x, column, rows)]
        errors = []
        for position, name, source, rows in stated:
            column = self.cells.numbers(position, self._mark, explicit=self._explicit)
            kept = self._one_row_for_each_x(self.cells.headings[position], x, column, rows)
            errors.append((name, source, column[kept]))
        return np.unique(x), values, errors

    def _error_columns(self) -> list[tuple[int, tuple[str, str]]]:
        """The error columns of a table in wide form, without any that hold only remarks."""
        return [
            (position, error)
            for position, error in self._errors.items()
            if any(NUMERIC.fullmatch(row[position]) for _, row in self.cells.rows)
        ]

    def _checked_x(self) -> FloatArray:
        x = self.column("x")
        invalid = np.flatnonzero((x < 1e-50) | (x > 1))
        if invalid.size:
            raise self._row_error(invalid[0], f"x = {x[invalid[0]]:g} is outside 0 < x ≤ 1")
        count = np.unique(x).size
        if not _FEWEST_ROWS <= count <= MAX_KNOTS:
            cause = f"{count} values of x; a table needs from {_FEWEST_ROWS} to {MAX_KNOTS:,}"
            raise self._row_error(-1, cause)
        return x

    def _one_row_for_each_x(
        self, name: str, x: FloatArray, column: FloatArray, rows: np.ndarray
    ) -> np.ndarray:
        """Return the first of `rows` at each x. An x may be repeated only with the same value."""
        knots, first, inverse = np.unique(x[rows], return_index=True, return_inverse=True)
        earlier = rows[first][inverse]
        clashes = np.flatnonzero(column[rows] != column[earlier])
        if clashes.size:
            row, other_line = rows[clashes[0]], self.cells.rows[earlier[clashes[0]]][0]
            cause = f"x = {x[row]:g} has another value of {name} on line {other_line + 1}"
            raise self._row_error(row, f"{cause}; a table holds one member at one scale")
        absent = np.setdiff1d(x, knots)
        if absent.size:
            cause = (
                f"{name} has no row at x = {absent[0]:g}, as other flavours do. Give every "
                "flavour at the same values of x."
            )
            raise self.heading_error(cause)
        return np.asarray(rows[first])

    def _flavour(self, index: int, row: list[str]) -> str:
        cell = row[self.positions["flavour"]]
        name = self._meaning(cell)
        if name is None or name in NON_FLAVOUR_HEADINGS:
            raise self.cells.file.error(index, f"unknown flavour {quoted(cell)}")
        return name

    def _flavours(self, skip_unnamed: bool) -> list[str]:
        flavours = sorted(self.positions.keys() - set(NON_FLAVOUR_HEADINGS))
        for position, heading in enumerate(self.cells.headings):
            filled = [row[position] for _, row in self.cells.rows if row[position]]
            remarks = not any(map(NUMERIC.fullmatch, filled))
            # pandas and R add a column of row numbers with no heading.
            ignored = remarks or (not heading and (skip_unnamed or all(map(str.isdigit, filled))))
            if position in self._errors:  # it must name its flavour, unless there is only one
                ignored = ignored or bool(self._errors[position][0]) or len(flavours) == 1
            if self._meaning(heading) in (None, "xf", "flavour") and not ignored:
                raise self.heading_error(
                    f"the heading {quoted(heading)} of column {position + 1} is not a flavour; "
                    "use a PDG id or a name such as g, u, ubar, u_v or c+, or for errors one such "
                    "as u_v_error, or rename or skip columns ",
                    WITH_COLUMNS,
                )
        if not flavours:
            raise self.heading_error(
                "the table has no flavours. Beside x, it needs a column of xf for each flavour, "
                "with a heading such as g, u or ubar."
            )
        return flavours
