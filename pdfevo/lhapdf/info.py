"""Metadata in LHAPDF's three levels: a member's keys hide its set's, and those the global ones."""

import ast
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from pdfevo.formats.lhapdf.defaults import default_keys
from pdfevo.formats.metadata import Info as FrozenInfo
from pdfevo.lhapdf.failure import LHAPDFError, as_lhapdf_error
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
_settings: dict[str, Any] = {}  # what the script has set


class Info:
    """Keys and values: those of one level, and then those of the levels above it."""

    def __init__(self, local: dict[str, Any], *inherited: Mapping[str, Any]) -> None:
        self._entries = ChainMap(local, *inherited)  # type: ignore[arg-type]

    def has_key(self, key: str) -> bool:
        """Whether the key is at this level or above."""
        return key in self._entries

    def has_key_local(self, key: str) -> bool:
        """Whether the key is at this level."""
        return key in self._entries.maps[0]

    def get_entry(self, key: str, fallback: Any = None) -> Any:
        """The value as a number, a list or text; `fallback` if there is none."""
        value = self._entries.get(key, fallback)
        return list(value) if isinstance(value, tuple) and self.has_key(key) else value

    def set_entry(self, key: str, value: Any) -> None:
        """Set a key at this level. No file is changed."""
        try:
            self._entries[key] = ast.literal_eval(str(value))
        except (ValueError, SyntaxError):
            self._entries[key] = str(value)


class PDFInfo(Info):
    """The metadata of one member."""


class _Config(Info):
    def has_key_local(self, key: str) -> bool:
        return self.has_key(key)


def required(info: Info, key: str, name: str) -> Any:
    """The value of a key that has no default, in the set called `name`."""
    if not info.has_key(key):
        raise LHAPDFError(f"the metadata of {name} has no {key}")
    return info.get_entry(key)


def global_levels() -> tuple[dict[str, Any], Mapping[str, Any]]:
    """What the script has set, and what ``lhapdf.conf`` or else LHAPDF's installation does."""
    with as_lhapdf_error():
        return _settings, FrozenInfo({**_INSTALLED, **default_keys()})


def getConfig() -> Info:
    """The global settings, which serve where a set has no key of its own."""
    return _Config(*global_levels())


def verbosity() -> int:
    """0 is silent, 1 names what is loaded, and 2 describes it too."""
    return int(getConfig().get_entry("Verbosity"))


def setVerbosity(vlevel: int) -> None:
    """Set the `verbosity`."""
    _settings["Verbosity"] = int(vlevel)
