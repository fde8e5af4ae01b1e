"""The keys of a YAML card, read with checks and with a record of which have been used.

A reader takes each key that it understands, and then calls `Entries.finish`, which refuses any
key that is left. So a key can never be ignored by accident.
"""

import difflib
import math
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pdfevo.errors import FileFormatError, InputError
from pdfevo.files import PathLike, as_path

CardSource = PathLike | Mapping[str, Any]
"""The path of a card, or its keys and values."""

_MAX_BYTES = 2**20
_REQUIRED: Any = object()


class Entries:
    """One mapping of keys to values in a card. A key whose value is null counts as absent.

    Messages call the card `name`, and put `prefix` before each key, as in ``configs.polarized``.
    """

    def __init__(self, values: Any, name: str, prefix: str = "") -> None:
        if not isinstance(values, Mapping):
            part = f"The section {prefix[:-1]} of {name}" if prefix else f"The file {name}"
            raise FileFormatError(
                f"{part} must consist of lines such as 'key: value', as a card of NNPDF or EKO "
                f"does, but it holds {reprlib.repr(values)}."
            )
        self.name, self._prefix = name, prefix
        self._values = {str(key): value for key, value in values.items() if value is not None}
        self._known: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def get(self, key: str, default: Any = _REQUIRED) -> Any:
        """The value of a key. Without a default, the key must be present."""
        self._known.add(key)
        if key not in self._values and default is _REQUIRED:
            raise FileFormatError(f"{self.name} has no key {self._prefix}{key}. Add it.")
        return self._values.get(key, default)

    def section(self, key: str, default: Any = _REQUIRED) -> "Entries":
        """The mapping that is nested under a key."""
        return Entries(self.get(key, default), self.name, f"{self._prefix}{key}.")

    def number(self, key: str, default: Any = _REQUIRED) -> float:
        """A value that must be a number. It may be infinite."""
        number = _as_number(self.get(key, default))
        if number is None or math.isnan(number):
            raise self.malformed(key, "a number")
        return number

    def positive(self, key: str, default: Any = _REQUIRED) -> float:
        """A value that must be a finite number above zero."""
        if not 1e-100 < (number := self.number(key, default)) < 1e100:
            raise self.malformed(key, "a positive number")
        return number

    def integer(self, key: str, low: int, high: int, default: Any = _REQUIRED) -> int:
        """A value that must be a whole number from `low` to `high`."""
        number = self.number(key, default)
        if not (low <= number <= high and number.is_integer()):
            raise self.malformed(key, f"a whole number from {low} to {high}")
        return int(number)

    def switch(self, key: str, default: Any = _REQUIRED) -> bool:
        """A value that must be true or false, or else 1 or 0."""
        value = self.get(key, default)
        if not isinstance(value, int | np.bool_) or value not in (0, 1):
            raise self.malformed(key, "true or false")
        return bool(value)

    def word(self, key: str, built: Sequence[str], default: Any = _REQUIRED) -> Any:
        """The word in `built`, the supported choices, that the key's value spells in any case."""
        value = self.get(key, default)
        if key not in self:
            return value
        for word in built:
            if isinstance(value, str) and value.strip().lower() == word.lower():
                return word
        raise self.unsupported(key, f"The values that pdfevo supports are {', '.join(built)}.")

    def array(self, key: str, shape: tuple[int, ...], default: Any = _REQUIRED) -> np.ndarray:
        """A list of numbers, or a list of such lists. A length of -1 in `shape` allows any."""

        def rows(value: Any, lengths: tuple[int, ...]) -> Any:
            if not lengths and (number := _as_number(value)) is not None:
                return number
            is_list = isinstance(value, list | tuple | np.ndarray)
            if lengths and is_list and len(value) and lengths[0] in (-1, len(value)):
                return [rows(item, lengths[1:]) for item in value]
            counts = ["" if length < 0 else f"{length} " for length in shape]
            raise self.malformed(key, f"a list of {'lists of '.join(counts)}numbers")

        return np.array(rows(self.get(key, default), shape))

    def skip(self, keys: Iterable[str]) -> None:
        """Accept keys that have no bearing on the evolution."""
        self._known.update(keys)

    def finish(self) -> None:
        """Refuse any key that has not been read or skipped."""
        if unknown := sorted(self._values.keys() - self._known):
            known = {key.lower(): key for key in self._known}
            close = difflib.get_close_matches(unknown[0].lower(), known, 1, 0.75)
            advice = f"Did you mean {known[close[0]]}?" if close else "Remove it if it does not."
            raise FileFormatError(
                f"{self.name} has the key {self._prefix}{unknown[0][:50]}, which pdfevo does not "
                f"know, and which might change the evolution. {advice}"
            )

    def stated(self, key: str) -> str:
        """The words that quote one key in a message."""
        value = self._values.get(key)
        shown = str(value).lower() if isinstance(value, bool) else _SHORT.repr(value)
        return f"{self.name} has {self._prefix}{key}: {shown}"

    def malformed(self, key: str, wanted: str) -> FileFormatError:
        """The error for a value of the wrong type or range."""
        return FileFormatError(f"{self.stated(key)}, but that must be {wanted}.")

    def unsupported(self, key: str, explanation: str) -> InputError:
        """The error for a value that asks for something that pdfevo does not have."""
        return InputError(f"{self.stated(key)}, which pdfevo does not have. {explanation}")


_SHORT = reprlib.Repr()
_SHORT.maxlist, _SHORT.maxlevel = 8, 2


def _as_number(value: Any) -> float | None:
    """Convert to a float, or give None. Text is allowed, as YAML 1.1 reads 1e-7 as text."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
        return None
    try:
        return float(value)
    except (ValueError, OverflowError):
        return None


def is_archive(source: CardSource) -> bool:
    """Whether `source` names an EKO archive, which holds a theory card and an operator card."""
    return not isinstance(source, Mapping) and as_path(source).suffix.lower() == ".tar"


def names_a_card(name: str) -> bool:
    """Whether a name is that of a card or of an EKO archive, as opposed to that of a PDF set."""
    if not is_archive(name):
        return as_path(name).suffix.lower() in (".yaml", ".yml")
    try:  # a set can be packed in a tar archive too
        return bool(_archive_member(as_path(name), "theory.yaml"))
    except (OSError, FileFormatError):
        return False


def read_entries(source: CardSource, role: str) -> Entries:
    """Read the "theory" or the "operator" card from a mapping, a YAML file or an EKO archive."""
    if isinstance(source, Mapping):
        return Entries(source, f"The {role} card")
    path = as_path(source)
    try:
        if is_archive(path):
            return _parse(_archive_member(path, f"{role}.yaml"), f"{role}.yaml in {path}")
        with path.open("rb") as stream:
            return _parse(stream.read(_MAX_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"The card {path} cannot be read: {error.strerror or error}.") from None


def _archive_member(path: Path, name: str) -> bytes:
    import tarfile

    try:
        with tarfile.open(path, "r:") as archive:
            for member in archive:
                if Path(member.name) == Path(name) and member.isfile():
                    stream = archive.extractfile(member)
                    return stream.read(_MAX_BYTES + 1) if stream else b""
    except tarfile.TarError as error:
        raise FileFormatError(f"{path} is not an intact tar archive: {error}.") from None
    raise FileFormatError(f"{path} holds no {name}, so it is not a complete archive of EKO.")


def _parse(data: bytes, name: str) -> Entries:
    import yaml

    class Loader(yaml.SafeLoader):
        """Refuses a repeated key, of which YAML would silently keep the last value."""

        def construct_mapping(self, node: Any, deep: bool = False) -> Any:
            seen = set()
            for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
                if isinstance(key, yaml.ScalarNode):
                    if key.value in seen:
                        problem = f"the key {key.value[:50]} is given twice"
                        raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                    seen.add(key.value)
            return super().construct_mapping(node, deep)

    if len(data) > _MAX_BYTES:
        raise FileFormatError(f"{name} is larger than 1 MB, so it is not a card.")
    # Only comments can hold letters outside ASCII, so their encoding does not matter.
    is_utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    try:
        return Entries(yaml.load(text.replace("\xa0", " ").rstrip("\x1a"), Loader), name)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}," if error.problem_mark else ""
        raise FileFormatError(f"{name}{line} is not valid YAML: {error.problem}.") from None
    except FileFormatError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError):
        raise FileFormatError(f"{name} is not a YAML text file, so it is not a card.") from None
