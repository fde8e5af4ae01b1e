"""Reading text files of numbers, with errors that give the file, the line and the cause."""

import codecs
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError, InputError, Part

MAX_FILE_BYTES = 128 * 2**20
MAX_LINES = 2_000_000
MAX_KNOTS = 10_000
MAX_VALUE = 1e100  # so that squares and sums stay finite

Doubt = str | tuple[Part, ...]
"""A warning that waits, so that the members of a set do not each repeat it."""

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_BARE_EXPONENT = re.compile(r"([-+]?\d?\.\d+)([-+][1-3]\d\d)", re.ASCII)  # Fortran's 1.0-100
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def parse_number(word: str) -> float | None:
    """The finite number that a word spells, Fortran's exponents included, or None."""
    if not _NUMBER.fullmatch(word):
        bare = _BARE_EXPONENT.fullmatch(word)
        return parse_number(f"{bare[1]}e{bare[2]}") if bare else None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def quoted(text: object) -> str:
    """A piece of a file, cut to a length that suits a message."""
    shown = repr(text)
    return shown if len(shown) <= 50 else f"{shown[:47]}..."


@dataclass(frozen=True)
class TextFile:
    """The lines of a file. Methods take a line's index, and messages count from one."""

    name: str
    lines: list[str]
    size: int
    """In bytes, once unpacked."""

    @classmethod
    def read(cls, path: Path, limit: int = MAX_FILE_BYTES) -> "TextFile":
        """Read a file, unpacking it if it is gzipped."""
        try:
            check_size(str(path), path.stat().st_size, limit)
            with path.open("rb") as stream:
                if not stream.peek(2).startswith(b"\x1f\x8b"):
                    return cls.from_bytes(str(path), stream.read(limit + 1), limit)
                import gzip

                with gzip.open(stream) as unpacked:
                    return cls.from_bytes(str(path), unpacked.read(limit + 1), limit)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
            ) from None

    @classmethod
    def from_bytes(cls, name: str, data: bytes, limit: int) -> "TextFile":
        """Decode bytes in any usual encoding and with any line ends."""
        check_size(name, len(data), limit)
        text = _decode(name, data).lstrip("\ufeff").rstrip("\x1a")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise FileFormatError(f"{name}, line {line}: this is binary data, not text")
        if text.count("\n") > MAX_LINES:
            raise FileFormatError(f"{name} is over the limit of {MAX_LINES:,} lines")
        if not text or text.isspace():
            raise FileFormatError(f"{name}, line 1: the file is empty")
        return cls(name, text.removesuffix("\n").split("\n"), len(data))

    def error(self, index: int, *cause: Part) -> FileFormatError:
        """The error for a fault on one line."""
        return FileFormatError(f"{self.name}, line {index + 1}: ", *cause)

    def content(self, start: int = 0) -> Iterator[int]:
        """The indices of the lines that are neither blank nor comments."""
        lines = self.lines
        return (i for i in range(start, len(lines)) if lines[i].lstrip()[:1] not in ("", "#"))

    def numbers(self, index: int, limit: int = MAX_KNOTS) -> list[float]:
        """The numbers on one line."""
        words = self.lines[index].split(maxsplit=limit)
        if len(words) > limit:
            raise self.error(index, f"more numbers than the limit of {limit:,}")
        return [self._number(index, word) for word in words]

    def rows(self, indices: Sequence[int], width: int) -> FloatArray:
        """Lines of `width` numbers each, as an array."""
        if not indices:
            return np.empty((0, width))
        try:
            rows = np.loadtxt([self.lines[i] for i in indices], comments=None, ndmin=2)
            if rows.shape == (len(indices), width) and (np.abs(rows) < MAX_VALUE).all():
                return rows
        except ValueError:
            pass
        return np.array(list(self._rows_one_by_one(indices, width)))

    def check_last_number(self, indices: Sequence[int]) -> None:
        """Refuse last lines whose very last number is cut short, and so still reads as a number."""
        words = [word for index in indices for word in self.lines[index].split()]
        # A number's form is what follows its whole part, with every digit as 0 and no signs.
        *others, form = (re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|[-+]", "", w)) for w in words)
        last, shortest = words[-1], min(others, key=len, default="")
        if len(form) < len(shortest) and shortest.startswith(form) and len(set(others)) <= 2:
            raise self.error(
                indices[-1], f"the file is truncated in {quoted(last)}; fetch it again"
            )

    def _rows_one_by_one(self, indices: Iterable[int], width: int) -> Iterator[list[float]]:
        for index in indices:
            row = self.numbers(index)
            if len(row) != width:
                cut = index == len(self.lines) - 1 and len(row) < width
                cause = "; the file is truncated, so fetch it again" if cut else ""
                raise self.error(index, f"{len(row)} numbers where {width} belong{cause}")
            yield row

    def _number(self, index: int, word: str) -> float:
        value = parse_number(word)
        if value is None:
            fused = word.count(".") == 2 and _NUMBER.match(word)
            cause = "is two numbers run together" if fused else "is not a finite number"
            raise self.error(index, f"{quoted(word)} {cause}")
        return self.within_limit(index, value)

    def within_limit(self, index: int, value: float) -> float:
        """Pass a value from one line, unless it is absurdly large."""
        if abs(value) >= MAX_VALUE:
            raise self.error(index, f"{value:g} is over the limit of {MAX_VALUE:g}")
        return value


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise FileFormatError(f"{name} is over the limit of {limit / 2**20:g} MB for such a file")


def _decode(name: str, data: bytes) -> str:
    encoding = next((code for mark, code in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:200]
    if encoding is None and start[1::2].count(0) > len(start) // 4 > start[::2].count(0):
        encoding = "utf-16-le"
    elif encoding is None and start[::2].count(0) > len(start) // 4 > start[1::2].count(0):
        encoding = "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data.count(b"\n", 0, error.start) + 1
            raise FileFormatError(f"{name}, line {line}: damaged {encoding} text") from None
        # Numbers read the same in every legacy code page; only prose can be affected.
        return data.decode("cp1252", errors="replace")


def significant_digits(xf: FloatArray) -> int | None:
    """How many significant digits a block's values were printed with; None if they are exact.

    It goes by the values, so zeros that pad a shorter number do not count.
    """
    counts = []
    for column in xf[0]:
        values = np.abs(column.ravel())
        values = values[(values > 1e-30) & (values < 1e30)]
        values = np.unique(values[:: values.size // 60 + 1])
        if values.size > 1:
            needed = [len(f"{value:.14e}"[:16].rstrip("0")) - 1 for value in values]
            counts.append(max(needed))
    digits = sorted(counts)[(len(counts) - 1) // 2] if counts else 15
    return digits if digits < 15 else None
