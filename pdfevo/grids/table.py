"""A user's own table of xf at one scale, as an input to evolution."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.arguments import squared_scale
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.files import PathLike, as_path
from pdfevo.grids.grid import Grid
from pdfevo.grids.metadata import ORDINARY_PDFS
from pdfevo.grids.subgrid import Subgrid
from pdfevo.grids.table_cells import MAX_TABLE_BYTES, NUMERIC, Cells, read_cells
from pdfevo.grids.table_doubts import warn_of_doubts
from pdfevo.grids.table_flavours import ROLES, heading_meaning, partons_from
from pdfevo.grids.text import MAX_KNOTS, TextFile, quoted, significant_digits
from pdfevo.qcd.running.scheme import Point, flavour_count
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pdfevo.evolution.partons import Partons

_FEWEST_ROWS = 4
_SAME_PRINTED_SCALE = 1e-5


def read_table(
    path: PathLike,
    *,
    theory: Theory,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    columns: Sequence[str | int | None] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    noise: float | None = None,
    smooth: bool = True,
) -> Partons:
    """Read a table of x and then xf for each flavour, in CSV or in whitespace columns.

    Headings are PDG ids or names ("g", "xg", "ubar", "u_v", "c+"), and a parton with no column
    is zero. The CSV that pdfevo writes, with columns q2, flavour, x and xf, is read too.

    Parameters
    ----------
    path : str or path
        The file, in any usual encoding.
    theory : Theory
        What the table is to be evolved with.
    q2, q : float
        The table's scale, in GeV² or in GeV. If it has a column q2 or q, this picks the rows,
        and may be left out when there is only one scale.
    nf : int, optional
        The number of active flavours; by default that of a column nf, or else the Theory's at
        that scale.
    columns : sequence, optional
        Headings for a table that has none, or in place of its own. None skips a column.
    separator : str, optional
        The character between cells, with " " for any whitespace. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark, which makes the other a thousands mark. By default, that of x.
    noise, smooth
        As in `Grid.at`.
    """
    scale = None if q is None and q2 is None else squared_scale(q, q2)
    grid = table_grid(
        path, theory, scale, nf, columns=columns, separator=separator, decimal=decimal
    )
    return grid.at(q2=grid.q2_range[0], nf=grid.subgrids[0].nf, noise=noise, smooth=smooth)


def table_grid(
    path: PathLike,
    theory: Theory,
    q2: float | None,
    nf: int | None = None,
    *,
    columns: Sequence[str | int | None] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Grid:
    """A table as a grid with one scale; see `read_table`."""
    if not isinstance(theory, Theory):
        raise InputError(f"a table needs theory=Theory(...) to say how it evolves, not {theory!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(columns, str):
        columns = columns.split(",")
    given = None if columns is None else ["" if name is None else str(name) for name in columns]
    file = TextFile.read(as_path(path), MAX_TABLE_BYTES)
    table = _Table(read_cells(file, heading_meaning, separator=separator, columns=given), decimal)
    q2 = table.keep_scale(q2)
    nf = table.keep_nf(None if nf is None else flavour_count(nf, "nf"))
    x, values = table.by_flavour(skip_unnamed=columns is not None)
    try:
        partons = partons_from(values)
    except InputError as error:
        raise table.heading_error(str(error)) from None
    warn_of_doubts(file.name, x, values, partons, own_output="xf" in table.places)

    nf = theory.nf_at(q2=q2) if nf is None else nf
    theory.coupling.alphas_at(Point(q2, nf))  # refuses an nf or a scale that it cannot have
    pids = tuple(sorted(partons))
    xf = np.array([partons[pid] for pid in pids])[None, :, None]
    printed = np.array(list(values.values()))
    places = (n for n in range(13) if np.allclose(printed.round(n), printed, rtol=1e-14, atol=0))
    return Grid(
        (Subgrid(x, np.array([q2]), xf, nf),),
        pids,
        theory=theory,
        name=as_path(path).name,
        info=ORDINARY_PDFS,
        digits=significant_digits(printed[None]),
        decimals=next(places, None),
        printed_flavours=tuple(values),
    )


class _Table:
    """The cells, with their columns found by meaning."""

    def __init__(self, cells: Cells, decimal: str | None) -> None:
        self.cells = cells
        self.places: dict[str, int] = {}
        for place, name in enumerate(map(heading_meaning, cells.headings)):
            if name in self.places:
                first, second = (quoted(cells.headings[i]) for i in (self.places[name], place))
                raise self.heading_error(f"the headings {first} and {second} mean the same")
            if name:
                self.places[name] = place
        if "x" not in self.places:
            raise InputError(f"columns must include 'x', and {cells.headings} does not")
        self._mark, self._sure = decimal or cells.decimal_mark(self.places["x"]), bool(decimal)

    def heading_error(self, cause: str) -> InputError:
        return self.cells.file.error(self.cells.heading_line, cause)

    def column(self, name: str) -> FloatArray:
        return self.cells.numbers(self.places[name], self._mark, sure=self._sure)

    def keep_scale(self, q2: float | None) -> float:
        """Drop the rows of other scales, and return the scale."""
        name = self.cells.file.name
        if not self.places.keys() & {"q", "q2"}:
            if q2 is None:
                raise InputError(f"give the scale of {name}: q= in GeV or q2= in GeV²")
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
            raise InputError(f"{name} has rows at Q² = {listed} GeV²; give one of those as q2=")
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
            raise InputError(f"{file.name} has rows with nf = {listed}; give one of those as nf=")
        rows = [row for row, count in zip(self.cells.rows, counts, strict=True) if count == nf]
        self.cells = dataclasses.replace(self.cells, rows=rows)
        return nf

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
        name = heading_meaning(cell)
        if name is None or name in ROLES:
            raise self.cells.file.error(index, f"unknown flavour {quoted(cell)}")
        return name

    def _flavours(self, skip_unnamed: bool) -> list[str]:
        for place, heading in enumerate(self.cells.headings):
            filled = [row[place] for _, row in self.cells.rows if row[place]]
            remarks = not any(map(NUMERIC.fullmatch, filled))
            # pandas and R add a column of row numbers with no heading.
            spare = remarks or (not heading and (skip_unnamed or all(map(str.isdigit, filled))))
            if heading_meaning(heading) in (None, "xf", "flavour") and not spare:
                raise self.heading_error(
                    f"the heading {quoted(heading)} of column {place + 1} is not a flavour; use a "
                    "PDG id or a name such as g, u, ubar, u_v or c+, or rename or skip columns "
                    "with columns="
                )
        flavours = sorted(self.places.keys() - set(ROLES))
        if not flavours:
            raise self.heading_error("the table has no flavours")
        return flavours
