"""A fast reader for a member whose values are all printed in one format, as in -1.2345678E-03.

Once the decimal points are found, each digit is at a known offset from a point. NumPy then turns
the bytes into numbers with a few operations on whole arrays, instead of one number at a time.
This module never reports a fault. It declines the file, and the general reader takes over.

The result is the same as that of `float`, bit for bit. A number is m × 10^p, where the integer m
is its digits. If m < 2^53 and |p| ≤ 22, both m and 10^|p| are exact in double precision, so one
multiplication or division rounds the value correctly. The few other numbers are left to `float`.
"""

import re
from dataclasses import dataclass

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.formats.text import MAX_LINES, MAX_VALUE, TextFile

# At most 15 digits are allowed, so that m < 2^53.
_FORMAT = re.compile(rb" *-?\d\.(\d{1,14})([eE])[-+](\d{2,3})[ \n]")
_HEADER = re.compile(rb"([^\n\r\0]*\n){1,1000}? *--- *\n")
_KNOTS_AND_IDS = re.compile(rb"( *[-+.\d][-+.\deE ]*\n){3}")
_SEPARATOR = re.compile(rb" *--- *(\n|\Z)")
_EXACT_POWERS = np.array([float(10**power) for power in range(23)])
_BYTES_PER_PASS = 2**18  # few enough for the temporaries to stay in the processor's cache
_SPACE, _NEWLINE, _POINT, _PLUS, _MINUS, _ZERO = b" \n.+-0"


@dataclass(frozen=True)
class AbridgedFile(TextFile):
    """A member's text, in which the rows of each block are replaced by a single line.

    The numbers from those rows are in `decoded`.
    """

    decoded: dict[int, FloatArray]  # keyed by the index of that line


def abridged(name: str, data: bytes) -> AbridgedFile | None:
    """Decode the rows of every block, or return None if anything about the file is unusual."""
    header = _HEADER.match(data)
    if not header or not header[0].isascii():
        return None
    lines, start = header[0].decode().split("\n")[:-1], header.end()
    decoded: dict[int, FloatArray] = {}
    while knots := _KNOTS_AND_IDS.match(data, start):
        lines += knots[0].decode().splitlines()
        x_knots, q_knots, width = (len(line.split()) for line in lines[-3:])
        count, first = x_knots * q_knots, knots.end()
        # Searching for the separator is slow, so first try where rows of one length would end.
        stop = first + count * (data.find(b"\n", first) + 1 - first)
        if not (_SEPARATOR.match(data, stop) and data[stop - 1 : stop] == b"\n"):
            stop = data.rfind(b"\n", 0, max(data.find(b"---", first), 0)) + 1
        separator = _SEPARATOR.match(data, stop)
        rows = decode_rows(data, first, stop, width) if separator else None
        if separator is None or rows is None or len(rows) != count:
            return None
        decoded[len(lines)], start = rows, separator.end()
        lines += ["rows", "---"]
    if not decoded or data[start:].strip(b" \n"):
        return None
    if len(lines) + sum(map(len, decoded.values())) + len(data) - start > MAX_LINES:
        return None
    return AbridgedFile(name, lines, len(data), decoded)


def decode_rows(data: bytes, start: int, stop: int, width: int) -> FloatArray | None:
    """Parse ``data[start:stop]``; return None unless all lines have `width` numbers in one format.

    The part must consist of whole lines, and must follow a line end.
    """
    first = _FORMAT.match(data, start, stop)
    if not first:
        return None
    parts = []
    while start < stop:
        end = data.index(b"\n", min(start + _BYTES_PER_PASS, stop - 1)) + 1
        text = np.frombuffer(data, np.uint8, end - start + 1, start - 1)
        numbers = _decode(text, width, len(first[1]), ord(first[2]), len(first[3]))
        if numbers is None:
            return None
        parts.append(numbers)
        start = end
    return np.concatenate(parts).reshape(-1, width)


def _decode(
    text: np.ndarray, width: int, decimals: int, letter: int, exponent_digits: int
) -> FloatArray | None:
    """The numbers in bytes that begin and end with a line end."""
    # The field of a number is a blank or '-', a digit, '.', the decimals, the letter, a sign, the
    # digits of the exponent, and a blank.
    at_letter = 3 + decimals
    size = at_letter + exponent_digits + 3
    line_ends = np.flatnonzero(text == _NEWLINE)
    fields = _fields(text, line_ends, width, size)
    if fields is None:
        return None
    columns = np.ascontiguousarray(fields.transpose(2, 0, 1)).reshape(size, -1)
    negative, negative_exponent = columns[0] == _MINUS, columns[at_letter + 1] == _MINUS
    # Bytes wrap around, so anything but a digit gives more than 9.
    digits = columns[[1, *range(3, at_letter)]] - _ZERO
    exponents = columns[at_letter + 2 : -1] - _ZERO
    printed = text.size - np.count_nonzero(text == _SPACE) - line_ends.size
    well_formed = (
        max(digits.max(), exponents.max()) <= 9
        and (columns[2] == _POINT).all()
        and (columns[at_letter] == letter).all()
        and (negative_exponent | (columns[at_letter + 1] == _PLUS)).all()
        and columns[-1].max() <= _SPACE
        # Nothing but blanks lies between the numbers.
        and printed == negative.size * (size - 2) + np.count_nonzero(negative)
    )
    if not well_formed:
        return None

    powers = _integers(exponents).view(np.int32) * _signs(negative_exponent) - decimals
    numbers = _integers(digits).astype(float)
    numbers /= _EXACT_POWERS.take(-powers, mode="clip")
    if powers.max() > 0:
        numbers *= _EXACT_POWERS.take(powers, mode="clip")
    inexact = np.flatnonzero(np.abs(powers) >= _EXACT_POWERS.size)
    if inexact.size:
        words = np.ascontiguousarray(columns[1:-1, inexact].T).view(f"S{size - 2}")
        numbers[inexact] = list(map(float, words.ravel().tolist()))
    return numbers * _signs(negative) if numbers.max() < MAX_VALUE else None


def _fields(text: np.ndarray, line_ends: np.ndarray, width: int, size: int) -> np.ndarray | None:
    """The `size` bytes around each decimal point, with the shape (lines, width, size)."""
    lines, lengths = line_ends.size - 1, np.diff(line_ends)
    points = np.flatnonzero(text[: line_ends[1]] == _POINT)
    if points.size != width or points[0] < 2 or points[-1] - 3 + size > line_ends[1]:
        return None
    steps = np.diff(points) if width > 1 else lengths[:1]
    if (lengths == lengths[0]).all() and (steps == steps[0]).all():
        # If the columns are aligned, the other points need not be searched for.
        strides = lengths[0], steps[0], 1
        fields = np.ndarray((lines, width, size), np.uint8, text.data, points[0] - 2, strides)
        if (fields[..., 2] == _POINT).all():
            return fields
    points = np.flatnonzero(text == _POINT)
    if points.size != width * lines:
        return None
    starts = (points - 2).reshape(lines, width)
    if (starts[:, 0] < line_ends[:-1]).any() or (starts[:, -1] + size - 1 > line_ends[1:]).any():
        return None
    at_every_byte = np.ndarray((text.size - size + 1,), f"V{size}", text.data, strides=(1,))
    return at_every_byte[starts].view(np.uint8).reshape(lines, width, size)


def _integers(digits: np.ndarray) -> np.ndarray:
    """The integers whose decimal digits are the rows, with the most significant first."""
    total = digits[0].astype(np.uint32 if len(digits) <= 9 else np.int64)
    for row in digits[1:]:
        total *= 10
        total += row
    return total


def _signs(negative: np.ndarray) -> np.ndarray:
    return 1 - 2 * negative.view(np.int8)
