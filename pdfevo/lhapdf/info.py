"""LHAPDF's metadata, global settings and search path, and the error that its interface raises.

Metadata has three levels: a member's keys override its set's, which override the global settings.
As in LHAPDF, the search path is kept in ``LHAPDF_DATA_PATH``, so `pdfevo.load` sees it too.
"""

import ast
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pdfevo.errors import InputError
from pdfevo.files import PathLike, as_path
from pdfevo.formats.lhapdf.header import default_keys
from pdfevo.formats.metadata import FrozenInfo
from pdfevo.formats.search import available_sets, is_set, is_whole_number, search_path
from pdfevo.qcd.running.beta import Z_MASS

# The values in the lhapdf.conf that LHAPDF 6.5.3 installs.
_INSTALLED = {
    "Verbosity": 1,
    "Interpolator": "logcubic",
    "Extrapolator": "continuation",
    "ForcePositive": 0,
    "AlphaS_Type": "analytic",
    "MZ": Z_MASS,
    "MDown": 0.005,
    "MUp": 0.002,
    "MStrange": 0.1,
    "MCharm": 1.29,
    "MBottom": 4.19,
    "MTop": 172.9,
}
_settings: dict[str, Any] = {}  # the global settings that the user's script has changed


class LHAPDFError(InputError, RuntimeError):
    """An `InputError` that is also a RuntimeError, which scripts written for LHAPDF catch."""


@contextmanager
def as_lhapdf_error() -> Iterator[None]:
    """Re-raise any `InputError` as an `LHAPDFError`."""
    try:
        yield
    except InputError as error:
        raise LHAPDFError(*error.parts) from None


def whole_number(value: Any, what: str) -> int:
    """Convert an id or a member number to an int. A float such as pylhe's 21.0 is accepted."""
    with suppress(TypeError):
        return operator.index(value)
    if is_whole_number(value):
        return int(value)
    raise TypeError(f"{what} must be a whole number, but it is {value!r}.")


class Info:
    """The metadata of a member, of a set, or of the global settings.

    These are the three levels, from lowest to highest. A key that is missing at one level is looked
    up in the levels above.
    """

    def __init__(self, local: dict[str, Any], *inherited: Mapping[str, Any]) -> None:
        self._entries = local
        self._levels = (local, *inherited)

    def keys(self) -> list[str]:
        """The keys at this level and above, in alphabetical order."""
        return sorted({key for level in self._levels for key in level})

    def keys_local(self) -> list[str]:
        """The keys at this level, in alphabetical order."""
        return sorted(self._entries)

    def has_key(self, key: str) -> bool:
        """Whether the key is at this level or above."""
        return any(key in level for level in self._levels)

    def has_key_local(self, key: str) -> bool:
        """Whether the key is at this level."""
        return key in self._entries

    def get_entry(self, key: str, fallback: Any = None) -> Any:
        """Return the value as a number, a list or text, or `fallback` if the key is absent."""
        for level in self._levels:
            if key in level:
                value = level[key]
                return list(value) if isinstance(value, tuple) else value
        return fallback

    def set_entry(self, key: str, value: Any) -> None:
        """Set a key at this level. No file is changed."""
        try:
            self._entries[key] = ast.literal_eval(str(value))
        except (ValueError, SyntaxError):
            self._entries[key] = str(value)


class PDFInfo(Info):
    """The metadata of one member."""


class _Config(Info):
    def keys_local(self) -> list[str]:
        return self.keys()

    def has_key_local(self, key: str) -> bool:
        return self.has_key(key)


def required(info: Info, key: str, name: str) -> Any:
    """Return the value of a key that has no default. `name` names the set in the error."""
    if not info.has_key(key):
        raise LHAPDFError(f"the metadata of {name} has no {key}")
    return info.get_entry(key)


def global_levels() -> tuple[dict[str, Any], Mapping[str, Any]]:
    """Return the script's own settings, and the defaults from ``lhapdf.conf`` or from LHAPDF."""
    with as_lhapdf_error():
        return _settings, dict(FrozenInfo({**_INSTALLED, **default_keys()}))


def getConfig() -> Info:
    """Return the global settings, which apply where a set has no key of its own."""
    return _Config(*global_levels())


def verbosity() -> int:
    """Return the verbosity: 0 is silent, 1 names what is loaded, and 2 also describes it."""
    return int(getConfig().get_entry("Verbosity"))


def setVerbosity(vlevel: int) -> None:
    """Set the `verbosity`."""
    _settings["Verbosity"] = int(vlevel)


def paths() -> list[str]:
    """Return the folders that are searched for sets, in order."""
    return list(map(str, search_path()))


def setPaths(newpaths: Iterable[PathLike]) -> None:
    """Search these folders for sets, before those of the installation."""
    if isinstance(newpaths, str | bytes):
        raise LHAPDFError(f"setPaths takes a list of folders, such as [{newpaths!r}]")
    os.environ["LHAPDF_DATA_PATH"] = os.pathsep.join(map(os.fsdecode, newpaths))


def pathsPrepend(newpath: PathLike) -> None:
    """Search this folder first."""
    setPaths([newpath, *paths()])


def pathsAppend(newpath: PathLike) -> None:
    """Search this folder last."""
    setPaths([*paths(), newpath])


def findFile(filename: PathLike) -> str | None:
    """Find a file on the search path, or return None. A name like "./file" is used as it is."""
    name = os.fsdecode(filename)
    places = [name] if name.startswith(".") else [os.path.join(base, name) for base in paths()]
    return next(filter(os.path.isfile, places), None)


def availablePDFSets() -> list[str]:
    """Return the names of the sets that can be found."""
    return sorted(available_sets())


def set_folder(name: PathLike) -> Path | None:
    """Find the folder of an LHAPDF6 set on the search path, or else take `name` as its path."""
    path = as_path(name)
    return next(filter(is_set, [*(base / path for base in search_path()), path]), None)
