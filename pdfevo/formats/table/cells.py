"""Splitting a table, as people and spreadsheets save it, into named columns of numbers."""

import csv
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.formats.table.mathematica import plain_numbers, rows_in_braces
from pdfevo.formats.text import TextFile, parse_number, quoted

MAX_TABLE_BYTES = 32 * 2**20
MAX_COLUMNS = 100
MAX_ROWS = 200_000
WITH_COLUMNS = Remedy("with columns=", "with --columns")

_SEPARATORS = ("\t", ";", "|", ",", " ")
_TITLE_LINES = 1000
_LONGEST_LINE = 10_000
# A row that starts with a spreadsheet's #DIV/0!, #N/A or #### is damaged, not a comment.
_SPREADSHEET_ERROR = r"#([A-ZÀ-Ü¡¿/0]{3,9}[!?]|N/?[AVD]\b|#{2,}[,;\t])"
_COMMENT = re.compile(rf"""(?!\s*["']?{_SPREADSHEET_ERROR})\s*["']?(#|%|!|//)+""")
_RULE = re.compile(r"""[-=_+:|;,\s"']*|```\w*""")
NUMERIC = re.compile(r"[-+]?[.,]?\d[-+.,' \deEdD]*")
_TYPOGRAPHY = {0x2212: "-", 0x2013: "-", 0x2019: "'", 0x200B: "", 0xFEFF: ""}


@dataclass(frozen=True)
class Cells:
    """A table's headings and rows; each row has the index of its line in the file."""

    file: TextFile
    heading_line: int
    headings: list[str]
    rows: list[tuple[int, list[str]]]

    def decimal_mark(self, x_column: int) -> str:
        """The mark that x is written with; being below 1, it has no thousands to confuse."""
        marks = (mark for _, row in self.rows for mark in ".," if mark in row[x_column])
        return next(marks, ".")

    def numbers(self, column: int, mark: str, *, sure: bool) -> FloatArray:
        """One column's values; `sure` says that the user chose the decimal mark."""
        return np.array([self._number(i, column, row[column], mark, sure) for i, row in self.rows])

    def _number(self, index: int, column: int, cell: str, mark: str, sure: bool) -> float:
        other = "," if mark == "." else "."
        where = f"in column {quoted(self.headings[column])}"
        word = cell
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?", cell):
            if not sure and cell.count(other) == 1 and mark not in cell:
                raise self.file.error(
                    index,
                    f"{quoted(cell)} {where} is ambiguous: {other!r} may mark decimals or "
                    f"thousands. Use one decimal mark throughout, or give decimal={mark!r}",
                )
            word = re.sub(f"[{other}' ]", "", cell)
        value = None if other in word else parse_number(word.replace(",", "."))
        if value is not None:
            return self.file.within_limit(index, value)
        if not cell:
            raise self.file.error(index, f"the cell {where} is empty; fill it, or delete the row")
        clash = f" with the table's decimal mark, {mark!r}" if other in word else ""
        raise self.file.error(index, f"{quoted(cell)} {where} is not a finite number{clash}")


def read_cells(
    file: TextFile,
    meaning: Callable[[str], str | None],
    *,
    separator: str | None,
    columns: Sequence[str] | None,
) -> Cells:
    """Find the headings and the rows. `meaning` gives a heading's standard name, if it has one."""
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1):
        raise InputError(f"separator must be one character, such as ';' or ' ', not {separator!r}")
    separators = (separator,) if separator else _SEPARATORS
    numbered = rows_in_braces(file) or list(enumerate(file.lines))
    places, lines = [index for index, _ in numbered], [_plain(file, *pair) for pair in numbered]
    start, headings = _find_headings(file, lines, meaning, separators, columns)
    body = [
        index
        for index in range(start + 1, len(lines))
        if not (_COMMENT.match(lines[index]) or _RULE.fullmatch(lines[index]))
        and (start < 0 or lines[index].strip() != lines[start].strip())
    ]
    if not body:
        raise file.error(places[max(start, 0)], "the table has headings but no rows")
    if len(body) > MAX_ROWS:
        raise file.error(places[body[MAX_ROWS]], f"more rows than the limit of {MAX_ROWS:,}")
    width = len(headings)
    chosen = max(separators, key=lambda mark: _fit(_split(lines[body[0]], mark, width), width))
    rows = [(places[index], _split(lines[index], chosen, width)) for index in body]
    for index, cells in rows:
        if len(cells) != width:
            hint = "; start a note with '#'" if not any(map(NUMERIC.fullmatch, cells)) else ""
            if chosen == "," and len(cells) > width:
                hint = "; if commas mark decimals too, save the table with ';' between its cells"
            raise file.error(index, f"{len(cells)} cells under {width} headings{hint}")
    return Cells(file, places[max(start, 0)], headings, rows)


def _plain(file: TextFile, index: int, line: str) -> str:
    if len(line) > _LONGEST_LINE:
        raise file.error(index, f"a table's lines are limited to {_LONGEST_LINE:,} characters")
    line = plain_numbers(line)
    if line.isascii():
        return line
    # Full Unicode normalisation would turn 10² into 102.
    spaced = "".join(" " if unicodedata.category(letter) == "Zs" else letter for letter in line)
    return spaced.translate(_TYPOGRAPHY)


def _split(line: str, separator: str, width: int = 0) -> list[str]:
    """The cells of a line, less any empty ones that trail beyond `width`."""
    line = line.partition(" #")[0].partition("\t#")[0]
    if separator == " ":
        line = " ".join(line.split())
    elif separator == "|":
        line = line.strip().removeprefix("|")
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    cells = [cell.strip().strip("'\"").strip() for cell in cells]
    while len(cells) > width and not cells[-1]:
        cells.pop()
    return cells


def _fit(cells: list[str], width: int) -> tuple[bool, int]:
    """How well a way of splitting a row works."""
    numbers = sum(bool(NUMERIC.fullmatch(cell)) and " " not in cell for cell in cells)
    return len(cells) == width and numbers > 0, numbers


def _find_headings(
    file: TextFile,
    lines: list[str],
    meaning: Callable[[str], str | None],
    separators: Sequence[str],
    columns: Sequence[str] | None,
) -> tuple[int, list[str]]:
    """The index of the line above the rows, and the headings: the best line that has an x."""
    best: tuple[int, int, list[str]] | None = None
    for index, line in enumerate(lines[:_TITLE_LINES]):
        comment = _COMMENT.match(line)
        ways = [_split(line[comment.end() if comment else 0 :], mark) for mark in separators]
        headed = [
            cells for cells in ways if len(cells) > 1 and "x" in map(meaning, cells[:MAX_COLUMNS])
        ]
        if not (comment or headed) and any(map(_is_row, ways)):
            if columns is not None:
                return index - 1, list(columns)
            if best is not None:
                break
        for cells in headed:
            known = sum(meaning(cell) is not None for cell in cells[:MAX_COLUMNS])
            if best is None or known > best[0] or (known == best[0] and index > best[1]):
                best = known, index, cells
    if best is None or columns is not None:
        raise file.error(
            next(file.content(), 0),
            "no table starts here: it needs a line of headings, x and then flavours such as "
            "'x g u ubar' or 'x 21 2 -2', above rows of numbers; or name them ",
            WITH_COLUMNS,
        )
    if len(best[2]) > MAX_COLUMNS:
        raise file.error(best[1], f"more columns than the limit of {MAX_COLUMNS}")
    return best[1], best[2]


def _is_row(cells: list[str]) -> bool:
    numbers = sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)
    return numbers > 1 and 2 * numbers >= sum(map(bool, cells))
