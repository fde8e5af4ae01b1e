"""The YAML metadata of an ``.info`` file, of a member's header and of ``lhapdf.conf``.

Each line holds one key, such as ``ErrorType: hessian`` or ``Flavors: [-2, -1, 1, 2, 21]``.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pdfevo.errors import FileFormatError
from pdfevo.formats.search import search_path
from pdfevo.formats.text import MAX_KNOTS, TextFile, check_size, parse_number, quoted

if TYPE_CHECKING:
    from yaml import MarkedYAMLError

MAX_HEADER_BYTES = 2**20

_MAX_DEPTH = 8
_TEXT_KEYS = frozenset(
    {"SetDesc", "PdfDesc", "MemDesc", "MemberDesc", "Authors", "Reference", "Note"}
)
_LITERALS = {"true": True, "false": False, "null": None, "~": None, "": None, ".inf": math.inf}
_INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)


class Header(dict[str, Any]):
    """Metadata keys and values. `places` gives the file and line of each key, for messages."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}

    def overridden_by(self, other: Header) -> Header:
        """Return a copy in which the keys of `other` take precedence."""
        merged = Header()
        merged.update(self | other)
        merged.places = self.places | other.places
        return merged

    def changed(self, keys: Mapping[str, Any]) -> Header:
        """Return a copy with the given values. A value of None removes its key."""
        copy = Header()
        copy.update({key: value for key, value in {**self, **keys}.items() if value is not None})
        copy.places = dict.fromkeys(keys, "the metadata") | self.places
        return copy

    def error(self, key: str, cause: str) -> FileFormatError:
        """Build the error for a fault in one key."""
        return FileFormatError(f"{self.places[key]}: {key} {cause}")

    def number(self, key: str) -> float | None:
        """Return a value that must be a number, or None if the key is absent."""
        return self._as_number(key, self[key]) if key in self else None

    def integer(self, key: str, low: int, high: int) -> int | None:
        """As `number`, for a whole number from `low` to `high`. ``1.0`` counts as whole."""
        value = self.number(key)
        if value is not None and not (low <= value <= high and value.is_integer()):
            raise self.error(key, f"is {value:g}; it must be a whole number from {low} to {high}")
        return None if value is None else int(value)

    def positive_list(self, key: str) -> list[float]:
        """Return a value that must be a list of positive numbers, or [] if the key is absent."""
        items = self.get(key, [])
        if not isinstance(items, list):
            raise self.error(key, f"must be a list in brackets, not {quoted(items)}")
        numbers = [self._as_number(key, item) for item in items]
        if not all(1e-100 < number < 1e100 for number in numbers):
            raise self.error(key, "must hold positive, finite numbers")
        return numbers

    def _as_number(self, key: str, value: Any) -> float:
        number = parse_number(value.strip()) if isinstance(value, str) else value
        if not isinstance(number, int | float):
            raise self.error(key, f"has {quoted(value)} where a number belongs")
        return float(number)


def parse_header(file: TextFile, start: int = 0, stop: int | None = None) -> Header:
    """Parse a range of lines as YAML. A key with no value counts as absent.

    We convert scalars ourselves, since YAML 1.1 reads ``1e-08`` as text and ``No`` as a boolean.
    """
    import yaml

    text = "\n".join(file.lines[start:stop])
    check_size(f"the header of {file.name}", len(text), MAX_HEADER_BYTES)
    # Old sets carry stray control characters in their authors' names, which YAML forbids.
    text = re.sub("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]", " ", text)
    text = re.sub(r"^( *\w+:)\xa0", r"\1 ", text, flags=re.M)
    header = Header()
    try:
        events = _events(file, start, text)
        first = next(events, None)
        if first is None or (isinstance(first, yaml.ScalarEvent) and not first.value):
            return header
        if not isinstance(first, yaml.MappingStartEvent):
            raise file.error(start + first.start_mark.line, "expected lines of 'Key: value'")
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            key, line = (
                str(_parse_value(event, events, as_text=True)),
                start + event.start_mark.line,
            )
            value = _parse_value(next(events), events, as_text=key in _TEXT_KEYS)
            if value is not None:
                header[key], header.places[key] = value, f"{file.name}, line {line + 1}"
        if extra := next((e for e in events if getattr(e, "value", None)), None):
            raise file.error(start + extra.start_mark.line, "keys follow a '---' line; remove it")
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(file, start, error) from None
    return header


def format_header(entries: Mapping[str, Any]) -> str:
    """Write YAML with one line for each key, lists in brackets and free text in quotes."""
    return "".join(f"{_format_key(key)}: {_format_value(entries[key], key)}\n" for key in entries)


def _events(file: TextFile, start: int, text: str) -> Iterator[Any]:
    """Yield the YAML events, refusing any that could make a small file expand without bound."""
    import yaml

    depth, loader = 0, getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    for count, event in enumerate(yaml.parse(text, Loader=loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        line = start + (event.start_mark.line if event.start_mark else 0)
        if isinstance(event, yaml.AliasEvent):
            raise file.error(line, "a YAML alias; quote text that starts with '*'")
        if depth > _MAX_DEPTH or count > 4 * MAX_KNOTS:
            raise file.error(
                line,
                "lists nested or long beyond the limits of a set's metadata; shorten them, or "
                "fetch the set again",
            )
        if isinstance(event, yaml.NodeEvent | yaml.CollectionEndEvent):
            yield event


def _parse_value(event: Any, events: Iterator[Any], *, as_text: bool) -> Any:
    import yaml

    if isinstance(event, yaml.ScalarEvent):
        return event.value if as_text or event.style else _parse_scalar(event.value)
    items = []
    while not isinstance(item := next(events), yaml.CollectionEndEvent):
        items.append(_parse_value(item, events, as_text=as_text))
    if isinstance(event, yaml.MappingStartEvent):
        return dict(zip(map(str, items[::2]), items[1::2], strict=True))
    return items


def _parse_scalar(word: str) -> Any:
    if _INTEGER.fullmatch(word):
        return int(word)
    number = parse_number(word)
    return _LITERALS.get(word.lower(), word) if number is None else number


def _syntax_error(file: TextFile, start: int, error: MarkedYAMLError) -> FileFormatError:
    found = error.problem_mark.line if error.problem_mark else 0
    # An unclosed quote or bracket is noticed long after the line that is at fault.
    unclosed = error.context_mark and "block" not in (error.context or "")
    line = error.context_mark.line if unclosed and error.context_mark else found
    context = f" {error.context}" if error.context else ""
    noticed = f", noticed on line {start + found + 1}" if found != line else ""
    return file.error(start + line, f"broken YAML{context}: {error.problem}{noticed}")


def _format_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z]\w+", key, re.ASCII) else _format_value(str(key))


def _format_value(value: Any, key: str = "") -> str:
    import yaml

    if isinstance(value, Mapping):
        pairs = (f"{_format_key(name)}: {_format_value(item)}" for name, item in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_format_value, value))}]"
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    if isinstance(value, bool | int | float | None):
        return yaml.safe_dump(value).split("\n")[0]
    is_keyword = re.fullmatch(r"[a-z][a-z\d+]{3,}", str(value))  # such as hessian; not quoted
    if is_keyword and key.endswith(("Type", "Scheme", "Format")):
        return value if value not in _LITERALS else f'"{value}"'
    return yaml.safe_dump(str(value), default_style='"', width=math.inf, allow_unicode=True).strip()


def default_keys() -> Header:
    """Read the first ``lhapdf.conf`` on the search path, which gives defaults for every set."""
    for path in (folder / "lhapdf.conf" for folder in search_path()):
        if os.path.isfile(path) and os.path.getsize(path):
            return parse_header(TextFile.read(path, MAX_HEADER_BYTES))
    return Header()
