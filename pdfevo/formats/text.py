"""Reading text files of numbers, with errors that give the file, the line and the cause.

The limits on size keep a damaged or malicious file from exhausting the memory.
"""

import codecs
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError, InputError, Part

MAX_FILE_BYTES = 128 * 2**20
MAX_LINES = 2_000_000
MAX_KNOTS = 10_000
MAX_VALUE = 1e100  # so that squares and sums stay finite

Diagnostic = str | tuple[Part, ...]
"""The text of a warning. These are collected in a set, so that members do not each repeat one."""

_LONG_LINE = 20  # NumPy is the faster way to parse more numbers than this
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_BARE_EXPONENT = re.compile(r"([-+]?\d?\.\d+)([-+][1-3]\d\d)", re.ASCII)  # Fortran's 1.0-100
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# For each unsupported format: patterns for its file extension and for its first lines.
_OLD_FORMATS = {
    "an LHAPDF5 grid": (r"\.LH(grid|pdf)", r"\A\s*'Version'\s*,?\s*'\d"),
    "a CTEQ table": (r"\.(pds|tbl)", r"\A\s*Parton Distribution Table|\bOrdr\s*,\s*(Nfl|Qalfa)"),
}


def parse_number(word: str) -> float | None:
    """Parse a finite number, allowing Fortran's exponents. Return None for anything else."""
    if not _NUMBER.fullmatch(word):
        bare = _BARE_EXPONENT.fullmatch(word)
        return parse_number(f"{bare[1]}e{bare[2]}") if bare else None
    value = float(word.lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def quoted(text: object) -> str:
    """Quote a piece of a file, shortened to fit in a message."""
    shown = repr(text)
    return shown if len(shown) <= 50 else f"{shown[:47]}..."


@dataclass(frozen=True)
class TextFile:
    """The lines of a file. Methods take line indices from 0, and messages count lines from 1."""

    name: str
    lines: list[str]
    size: int  # in bytes, after decompression

    @classmethod
    def read(cls, path: Path, limit: int = MAX_FILE_BYTES) -> "TextFile":
        """Read a file, unpacking it if it is gzipped."""
        return cls.from_bytes(str(path), read_bytes(path, limit), limit)

    @classmethod
    def from_bytes(cls, name: str, data: bytes, limit: int) -> "TextFile":
        """Decode bytes in any common encoding and with any line endings."""
        check_size(name, len(data), limit)
        text = _decode(name, data).lstrip("\ufeff").rstrip("\x1a")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise FileFormatError(
                f"{name}, line {line}: this is binary data, not text. Give a set, or a table "
                "saved as plain text or CSV."
            )
        if text.count("\n") > MAX_LINES:
            raise FileFormatError(f"{name} is over the limit of {MAX_LINES:,} lines")
        if not text or text.isspace():
            raise FileFormatError(f"{name}, line 1: the file is empty")
        return cls(name, text.removesuffix("\n").split("\n"), len(data))

    def error(self, index: int, *cause: Part) -> FileFormatError:
        """Build the error for a fault on one line."""
        return FileFormatError(f"{self.name}, line {index + 1}: ", *cause)

    def content(self, start: int = 0) -> Iterator[int]:
        """Yield the indices of the lines that are neither blank nor comments."""
        lines = self.lines
        return (i for i in range(start, len(lines)) if lines[i].lstrip()[:1] not in ("", "#"))

    def numbers(self, index: int, limit: int = MAX_KNOTS) -> list[float]:
        """Parse the numbers on one line."""
        words = self.lines[index].split(maxsplit=limit)
        if len(words) > limit:
            raise self.error(index, f"more numbers than the limit of {limit:,}")
        if len(words) > _LONG_LINE:
            with suppress(ValueError):  # the slower way below can name the fault
                numbers = np.loadtxt([self.lines[index]], comments=None)
                if numbers.size == len(words) and (np.abs(numbers) < MAX_VALUE).all():
                    return numbers.tolist()
        return [self._number(index, word) for word in words]

    def rows(self, indices: Sequence[int], width: int) -> FloatArray:
        """Parse lines of `width` numbers each into an array."""
        if not indices:
            return np.empty((0, width))
        try:
            rows = np.loadtxt([self.lines[i] for i in indices], comments=None, ndmin=2)
            if rows.shape == (len(indices), width) and (np.abs(rows) < MAX_VALUE).all():
                return rows
        except ValueError:
            pass
        # This slower way accepts Fortran's exponents, and can name the line that is at fault.
        return np.array([self._row(index, width) for index in indices])

    def check_last_number(self, indices: Sequence[int]) -> None:
        """Raise if the file was cut inside its last number, as in 1.23 for 1.2345E-03."""
        words = [word for index in indices for word in self.lines[index].split()]
        # Compare the layouts after the integer part: -1.23E-04 has the layout ".00E00".
        tails = [re.sub(r"^[-+]?\d*|[-+]", "", word) for word in words]
        *others, layout = (re.sub(r"\d", "0", tail) for tail in tails)
        last, shortest = words[-1], min(others, key=len, default="")
        if len(layout) < len(shortest) and shortest.startswith(layout) and len(set(others)) <= 2:
            raise self.error(
                indices[-1], f"the file is truncated in {quoted(last)}; fetch it again"
            )

    def _row(self, index: int, width: int) -> list[float]:
        row = self.numbers(index)
        if len(row) != width:
            truncated = index == len(self.lines) - 1 and len(row) < width
            cause = "; the file is truncated, so fetch it again" if truncated else ""
            raise self.error(index, f"{len(row)} numbers where {width} belong{cause}")
        return row

    def _number(self, index: int, word: str) -> float:
        value = parse_number(word)
        if value is None:
            fused = word.count(".") == 2 and _NUMBER.match(word)
            cause = "is two numbers run together" if fused else "is not a finite number"
            raise self.error(index, f"{quoted(word)} {cause}")
        return self.within_limit(index, value)

    def within_limit(self, index: int, value: float) -> float:
        """Return a value that was read on the given line, or raise if it is absurdly large."""
        if abs(value) >= MAX_VALUE:
            raise self.error(index, f"{value:g} is over the limit of {MAX_VALUE:g}")
        return value


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a file of at most `limit` bytes, unpacking it if it is gzipped."""
    try:
        size = path.stat().st_size
        check_size(str(path), size, limit)
        with path.open("rb") as stream:
            if stream.peek(2).startswith(b"\x1f\x8b"):
                import gzip

                with gzip.open(stream) as unpacked:
                    data = unpacked.read(limit + 1)
            else:
                # Asking for no more than is there saves time. A pipe has no size.
                data = stream.read(size + 1)
                if len(data) > size:
                    data += stream.read(limit - size)
    except (OSError, EOFError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {cause}") from None
    check_size(str(path), len(data), limit)
    return data


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse a file of more than `limit` bytes."""
    if size > limit:
        raise FileFormatError(f"{name} is over the limit of {limit / 2**20:g} MB for such a file")


def _decode(name: str, data: bytes) -> str:
    encoding = next((code for mark, code in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    start = data[:200]  # without a byte-order mark, UTF-16 shows as a zero in every other byte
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
    """Estimate how many significant digits a subgrid was printed with; None means full precision.

    This is the median over flavours of the digits that a sample of the values needs. Trailing
    zeros in the file therefore do not count.
    """
    counts = []
    for column in xf[0]:
        values = np.abs(column.ravel())
        values = values[(values > 1e-30) & (values < 1e30)]
        values = np.unique(values[:: values.size // 60 + 1])
        if values.size > 1:
            mantissas = np.rint(values * 10 ** (14 - np.floor(np.log10(values))))  # 15 digits
            common = str(np.gcd.reduce(mantissas.astype(np.int64)))
            counts.append(15 - (len(common) - len(common.rstrip("0"))))
    digits = sorted(counts)[(len(counts) - 1) // 2] if counts else 15
    return digits if digits < 15 else None


def refuse_old_format(file: TextFile, *, by_name: bool) -> None:
    """Raise if a file's text, or with `by_name` its extension, shows an unsupported old format."""
    start = "\n".join(line[:200] for line in file.lines[:5])
    for what, (ending, words) in _OLD_FORMATS.items():
        named = by_name and re.search(rf"{ending}(\.gz)?$", file.name, re.I)
        if named or re.search(words, start, re.I):
            raise FileFormatError(
                f"{file.name} is {what}, a format that pdfevo does not read. Most such sets are "
                "also published for LHAPDF6: run 'pdfevo install NAME', and load that name"
            )
