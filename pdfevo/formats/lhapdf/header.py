"""The YAML of an LHAPDF6 ``.info`` file or member header."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pdfevo.errors import FileFormatError
from pdfevo.formats.text import MAX_KNOTS, TextFile, check_size, parse_number, quoted

if TYPE_CHECKING:
    from yaml import MarkedYAMLError

MAX_HEADER_BYTES = 2**20

_MAX_DEPTH = 8
_TEXT_KEYS = frozenset({"SetDesc", "PdfDesc", "MemberDesc", "Authors", "Reference", "Note"})
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None, ".inf": math.inf}
_INTEGER = re.compile(r"[-+]?\d{1,18}", re.ASCII)


class Header(dict[str, Any]):
    """Keys and values, with the place where each key stands."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}

    def overridden_by(self, other: Header) -> Header:
        """A copy in which the keys of `other` win."""
        merged = Header()
        merged.update(self | other)
        merged.places = self.places | other.places
        return merged

    def changed(self, keys: Mapping[str, Any]) -> Header:
        """A copy with other values; None removes a key."""
        copy = Header()
        copy.update({key: value for key, value in {**self, **keys}.items() if value is not None})
        copy.places = dict.fromkeys(keys, "the metadata") | self.places
        return copy

    def error(self, key: str, cause: str) -> FileFormatError:
        """The error for a fault in one key."""
        return FileFormatError(f"{self.places[key]}: {key} {cause}")

    def number(self, key: str) -> float | None:
        """The value of a key that must be a number, or None if it is absent."""
        return self._as_number(key, self[key]) if key in self else None

    def integer(self, key: str, low: int, high: int) -> int | None:
        """The value of a key that must be a whole number in a range; ``1.0`` counts."""
        value = self.number(key)
        if value is not None and not (low <= value <= high and value.is_integer()):
            raise self.error(key, f"is {value:g}; it must be a whole number from {low} to {high}")
        return None if value is None else int(value)

    def positive_list(self, key: str) -> list[float]:
        """The value of a key that must be a list of positive numbers; empty if it is absent."""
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
    """Parse some lines of a file. A key with no value counts as absent.

    Scalars are typed here, since YAML 1.1 takes ``1e-08`` for text and ``No`` for a truth value.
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
            key, line = str(_value(event, events, as_text=True)), start + event.start_mark.line
            value = _value(next(events), events, as_text=key in _TEXT_KEYS)
            if value is not None:
                header[key], header.places[key] = value, f"{file.name}, line {line + 1}"
        if extra := next((e for e in events if getattr(e, "value", None)), None):
            raise file.error(start + extra.start_mark.line, "keys follow a '---' line; remove it")
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(file, start, error) from None
    return header


def format_header(entries: Mapping[str, Any]) -> str:
    """YAML with one line for each key, lists in brackets, and text quoted so that it stays text."""
    return "".join(f"{_key(key)}: {_format(value, key)}\n" for key, value in entries.items())


def _events(file: TextFile, start: int, text: str) -> Iterator[Any]:
    """The parser's nodes, refusing what could make a small file expand without bound."""
    import yaml

    depth, loader = 0, getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    for count, event in enumerate(yaml.parse(text, Loader=loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        line = start + (event.start_mark.line if event.start_mark else 0)
        if isinstance(event, yaml.AliasEvent):
            raise file.error(line, "a YAML alias; quote text that starts with '*'")
        if depth > _MAX_DEPTH or count > 4 * MAX_KNOTS:
            raise file.error(line, "lists nested or long beyond the limits of a set's metadata")
        if isinstance(event, yaml.NodeEvent | yaml.CollectionEndEvent):
            yield event


def _value(event: Any, events: Iterator[Any], *, as_text: bool) -> Any:
    import yaml

    if isinstance(event, yaml.ScalarEvent):
        return event.value if as_text or event.style else _typed(event.value)
    items = []
    while not isinstance(item := next(events), yaml.CollectionEndEvent):
        items.append(_value(item, events, as_text=as_text))
    if isinstance(event, yaml.MappingStartEvent):
        return dict(zip(map(str, items[::2]), items[1::2], strict=True))
    return items


def _typed(word: str) -> Any:
    if _INTEGER.fullmatch(word):
        return int(word)
    number = parse_number(word)
    return _WORDS.get(word.lower(), word) if number is None else number


def _syntax_error(file: TextFile, start: int, error: MarkedYAMLError) -> FileFormatError:
    found = error.problem_mark.line if error.problem_mark else 0
    # An unclosed quote or bracket is noticed long after the line that is at fault.
    unclosed = error.context_mark and "block" not in (error.context or "")
    line = error.context_mark.line if unclosed and error.context_mark else found
    context = f" {error.context}" if error.context else ""
    noticed = f", noticed on line {start + found + 1}" if found != line else ""
    return file.error(start + line, f"broken YAML{context}: {error.problem}{noticed}")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z]\w+", key, re.ASCII) else _format(str(key))


def _format(value: Any, key: str = "") -> str:
    import yaml

    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_key(k)}: {_format(v)}' for k, v in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_format, value))}]"
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, bool | int | float | None):
        return yaml.safe_dump(value).split("\n")[0]
    if key.endswith(("Type", "Scheme", "Format")) and re.fullmatch(
        r"[a-z][a-z\d+]{3,}", str(value)
    ):
        return value if value not in _WORDS else f'"{value}"'
    return yaml.safe_dump(str(value), default_style='"', width=math.inf, allow_unicode=True).strip()
