"""Mathematica's ways of writing numbers and lists, turned into plain ones."""

import re

from pdfevo.formats.text import TextFile

_LIST_START = re.compile(r"\s*(\(\*.*?\*\)\s*)*+(\w+\s*=\s*)?\{\s*\{", re.S)
_ROW = re.compile(r"\{([^{}]*+)\}")
_PRECISION = re.compile(r"(?<=[\d.])``?[\d.]*")
_EXPONENT = re.compile(r"(?<=[\d.])\*(?:\^|10\^)(?=[-+]?\d)")
_FRACTION = re.compile(r"(?<![\w./])(\d{1,300})/([1-9]\d{0,299})(?![\w./])", re.ASCII)


def plain_numbers(line: str) -> str:
    """A line in which 1.5`*^-3, 1.5*10^-3 and 3/2000 have become decimal numbers."""
    if not any(mark in line for mark in "`*/"):
        return line
    line = _EXPONENT.sub("e", _PRECISION.sub("", line))
    return _FRACTION.sub(lambda match: repr(int(match[1]) / int(match[2])), line)


def rows_in_braces(file: TextFile) -> list[tuple[int, str]] | None:
    """Each inner list of {{...}, {...}} with the index of its line; None if there is no such list.

    Mathematica breaks its lines anywhere, inside a number with a backslash.
    """
    text = "\n".join(file.lines)
    start = _LIST_START.match(text)
    if not start:
        return None
    rows, line, counted = [], 0, 0
    for row in _ROW.finditer(text, start.end() - 1):
        line, counted = line + text.count("\n", counted, row.start()), row.start()
        rows.append((line, row[1].replace("\\\n", "").replace("\n", " ")))
    if not re.search(r"\}\s*\};?\s*\Z", text[-1000:]):
        raise file.error(len(file.lines) - 1, "the list does not end with '}}'; it is cut short")
    return rows
