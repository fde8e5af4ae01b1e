"""Splitting a table into headings and cells. The same table may be written in many ways.

    x    g    u          x;g;u             {{x, g, u},
    0.1  1.2  0.6        0,1;1,2;0,6        {1/10, 1.2, 6.*^-1}}

The separator and the decimal mark are detected. Titles, comments and ruled lines are skipped.
"""

import csv
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.files import PathLike, as_path
from pdfevo.formats.text import TextFile, check_size, parse_number, quoted, refuse_old_format

MAX_TABLE_BYTES = 32 * 2**20
MAX_COLUMNS = 100
MAX_ROWS = 200_000
WITH_COLUMNS = Remedy("with columns=", "with --columns")

HeadingParser = Callable[[str], str | None]  # gives the standard name of a heading, or None

_SEPARATORS = ("\t", ";", "|", ",", " ")
_TITLE_LINES = 1000  # how far down the headings may be
_LONGEST_LINE = 10_000
# A row that starts with a spreadsheet's #DIV/0!, #N/A or #### is damaged, not a comment.
_SPREADSHEET_ERROR = r"#([A-ZÀ-Ü¡¿/0]{3,9}[!?]|N/?[AVD]\b|#{2,}[,;\t])"
_COMMENT = re.compile(rf"""(?!\s*["']?{_SPREADSHEET_ERROR})\s*["']?(#|%|!|//)+""")
_RULED_LINE = re.compile(r"""[-=_+:|;,\s"']*|```\w*""")
NUMERIC = re.compile(r"[-+]?[.,]?\d[-+.,' \deEdD]*")
_TYPOGRAPHY = {0x2212: "-", 0x2013: "-", 0x2019: "'", 0x200B: "", 0xFEFF: ""}

# Mathematica's notation.
_LIST_START = re.compile(r"\s*(\(\*.*?\*\)\s*)*+(\w+\s*=\s*)?\{\s*\{", re.S)
_INNER_LIST = re.compile(r"\{([^{}]*+)\}")
_PRECISION = re.compile(r"(?<=[\d.])``?[\d.]*")
_EXPONENT = re.compile(r"(?<=[\d.])\*(?:\^|10\^)(?=[-+]?\d)")
_FRACTION = re.compile(r"(?<![\w./])(\d{1,300})/([1-9]\d{0,299})(?![\w./])", re.ASCII)


@dataclass(frozen=True)
class Cells:
    """The headings and rows of a table. Each row is stored with the index of its line."""

    file: TextFile
    heading_line: int
    headings: list[str]
    rows: list[tuple[int, list[str]]]

    def decimal_mark(self, x_column: int) -> str:
        """Find the decimal mark from the x column, where no thousands separator can occur."""
        marks = (mark for _, row in self.rows for mark in ".," if mark in row[x_column])
        return next(marks, ".")

    def numbers(self, column: int, mark: str, *, explicit: bool) -> FloatArray:
        """Parse one column. `explicit` says that the user chose the decimal mark."""
        return np.array(
            [self._number(i, column, row[column], mark, explicit) for i, row in self.rows]
        )

    def _number(self, index: int, column: int, cell: str, mark: str, explicit: bool) -> float:
        other = "," if mark == "." else "."
        where = f"in column {quoted(self.headings[column])}"
        word = cell
        # Remove thousands separators, as in 1,234.5 or 1 234,5.
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+([{mark}]\d*)?", cell):
            if not explicit and cell.count(other) == 1 and mark not in cell:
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
    source: PathLike | TextFile,
    meaning: HeadingParser,
    *,
    separator: str | None,
    columns: Sequence[str] | None,
) -> Cells:
    """Find the headings and the rows. `columns`, if given, takes the place of the headings."""
    file = source
    if not isinstance(file, TextFile):
        file = TextFile.read(as_path(file), MAX_TABLE_BYTES)
    check_size(file.name, file.size, MAX_TABLE_BYTES)
    refuse_old_format(file, by_name=False)
    if separator is not None and not (isinstance(separator, str) and len(separator) == 1):
        raise InputError(f"separator must be one character, such as ';' or ' ', not {separator!r}")
    separators = (separator,) if separator else _SEPARATORS
    numbered = _mathematica_rows(file) or list(enumerate(file.lines))
    line_indices = [index for index, _ in numbered]
    lines = [_plain_line(file, *pair) for pair in numbered]
    start, headings = _find_headings(file, lines, meaning, separators, columns)
    body = [
        index
        for index in range(start + 1, len(lines))
        if not (_COMMENT.match(lines[index]) or _RULED_LINE.fullmatch(lines[index]))
        and (start < 0 or lines[index].strip() != lines[start].strip())  # repeated headings
    ]
    if not body:
        raise file.error(line_indices[max(start, 0)], "the table has headings but no rows")
    if len(body) > MAX_ROWS:
        raise file.error(line_indices[body[MAX_ROWS]], f"more rows than the limit of {MAX_ROWS:,}")
    width = len(headings)
    chosen = max(separators, key=lambda mark: _split_score(lines[body[0]], mark, width))
    rows = [(line_indices[index], _split(lines[index], chosen, width)) for index in body]
    for index, cells in rows:
        if len(cells) != width:
            hint = "; start a note with '#'" if not any(map(NUMERIC.fullmatch, cells)) else ""
            if chosen == "," and len(cells) > width:
                hint = "; if commas mark decimals too, save the table with ';' between its cells"
            raise file.error(index, f"{len(cells)} cells under {width} headings{hint}")
    return Cells(file, line_indices[max(start, 0)], headings, rows)


def _plain_line(file: TextFile, index: int, line: str) -> str:
    """Replace Mathematica's notation and typographic characters by plain ones."""
    if len(line) > _LONGEST_LINE:
        raise file.error(index, f"a table's lines are limited to {_LONGEST_LINE:,} characters")
    line = _plain_numbers(line)
    if line.isascii():
        return line
    # Full Unicode normalisation would turn 10² into 102.
    spaced = "".join(" " if unicodedata.category(letter) == "Zs" else letter for letter in line)
    return spaced.translate(_TYPOGRAPHY)


def _split(line: str, separator: str, width: int = 0) -> list[str]:
    """Split a line into cells, dropping a trailing comment and empty cells beyond `width`."""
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


def _split_score(line: str, separator: str, width: int) -> tuple[bool, int]:
    """Score a separator: first by the right number of cells, then by how many are numbers."""
    cells = _split(line, separator, width)
    numbers = sum(bool(NUMERIC.fullmatch(cell)) and " " not in cell for cell in cells)
    return len(cells) == width and numbers > 0, numbers


def _find_headings(
    file: TextFile,
    lines: list[str],
    meaning: HeadingParser,
    separators: Sequence[str],
    columns: Sequence[str] | None,
) -> tuple[int, list[str]]:
    """Return the index and cells of the heading line, which has x and the most known names."""
    best: tuple[int, int, list[str]] | None = None  # names recognised, line index, headings
    for index, line in enumerate(lines[:_TITLE_LINES]):
        comment = _COMMENT.match(line)
        splits = [_split(line[comment.end() if comment else 0 :], mark) for mark in separators]
        candidates = [
            cells for cells in splits if len(cells) > 1 and "x" in map(meaning, cells[:MAX_COLUMNS])
        ]
        if not (comment or candidates) and any(map(_is_row, splits)):
            if columns is not None:
                return index - 1, list(columns)
            if best is not None:
                break
        for cells in candidates:
            known = sum(meaning(cell) is not None for cell in cells[:MAX_COLUMNS])
            if best is None or (known, index) > best[:2]:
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


def _plain_numbers(line: str) -> str:
    """Turn Mathematica's 1.5`*^-3, 1.5*10^-3 and 3/2000 into decimal numbers."""
    if not any(mark in line for mark in "`*/"):
        return line
    line = _EXPONENT.sub("e", _PRECISION.sub("", line))
    return _FRACTION.sub(lambda match: repr(int(match[1]) / int(match[2])), line)


def _mathematica_rows(file: TextFile) -> list[tuple[int, str]] | None:
    """Return the rows of a Mathematica list {{...}, {...}} with their line indices, or None.

    Mathematica may break a line anywhere, and marks a break inside a number with a backslash.
    """
    text = "\n".join(file.lines)
    start = _LIST_START.match(text)
    if not start:
        return None
    rows, line, counted = [], 0, 0
    for row in _INNER_LIST.finditer(text, start.end() - 1):
        line, counted = line + text.count("\n", counted, row.start()), row.start()
        rows.append((line, row[1].replace("\\\n", "").replace("\n", " ")))
    if not re.search(r"\}\s*\};?\s*\Z", text[-1000:]):
        raise file.error(len(file.lines) - 1, "the list does not end with '}}'; it is cut short")
    return rows
