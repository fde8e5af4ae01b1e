"""A set's metadata, and what it says about the kind of distribution."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

UNPOLARISED = "unpolarised"
POLARISED = "polarised"
FRAGMENTATION = "fragmentation"
TRANSVERSITY = "transversity"
KINDS = (UNPOLARISED, POLARISED, FRAGMENTATION, TRANSVERSITY)

ONE_SIGMA = 100 * math.erf(2**-0.5)
"""The confidence level of one standard deviation, in per cent."""


_POLARISED_NAME = re.compile(
    r"(?<![a-z])pol(?![a-z])|(?<![A-Za-z])(PPDF|POL|DSSV)|(?<![a-z])(?<!Un)Pol(?![a-z])"
)
_POLARISED_WORDS = re.compile(r"(?<!un)(?<!un-)(?<!non-)polari[sz]ed|helicity", re.I)
_UNPOLARISED_WORDS = re.compile(r"(un-?|non-)polari[sz]ed|spin.averaged", re.I)
# FF3 and FFNS name fixed flavour numbers, while NNFF10 and MAPFF10 are fragmentation functions.
_FRAGMENTATION_NAME = re.compile(r"(?<![A-Za-z])FF(?![A-Za-z0-9])|^(NN|MAP)FF")
_FRAGMENTATION_WORDS = re.compile(r"fragmentation.function|\bFFs\b|time-?like", re.I)
_PDF_WORDS = re.compile(r"\bPDFs?\b|parton.distribution", re.I)


class Info(Mapping[str, Any]):
    """A read-only mapping from LHAPDF's keys to their values; lists are tuples."""

    def __init__(self, entries: Mapping[str, Any] | None = None) -> None:
        self._entries = {key: _frozen(value) for key, value in (entries or {}).items()}

    def __getitem__(self, key: str) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


def _frozen(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_frozen, value))
    return Info(value) if isinstance(value, dict) else value


def kind_keys(kind: str) -> dict[str, Any]:
    """Metadata that names a kind, and leaves nothing to be guessed."""
    set_type = {FRAGMENTATION: "timelike", TRANSVERSITY: TRANSVERSITY}.get(kind, "spacelike")
    return {"SetType": set_type, "Polarized": kind in (POLARISED, TRANSVERSITY)}


def distribution_kind(name: str, info: Mapping[str, Any]) -> str:
    """Tell ordinary PDFs from helicity, transversity and fragmentation functions.

    LHAPDF6 has no required key for this. ``SetType`` and ``Polarized`` decide where they are
    given; otherwise the name does, and then the description.
    """
    set_type = str(info.get("SetType", "")).lower()
    flag = info.get("Polarized", info.get("Polarised"))
    description = str(info.get("SetDesc", ""))

    if re.search("frag|time|^ff", set_type):
        return FRAGMENTATION
    if not set_type:
        # A joint fit describes its PDFs and its fragmentation functions with the same text.
        only_fragmentation = not ("PDF" in name or _PDF_WORDS.search(description))
        if _FRAGMENTATION_NAME.search(name) or (
            only_fragmentation and _FRAGMENTATION_WORDS.search(description)
        ):
            return FRAGMENTATION
    if flag is not None and str(flag).lower() not in ("true", "yes", "on", "1"):
        return UNPOLARISED
    only_that = not (
        set_type or "helicity" in description.lower() or _UNPOLARISED_WORDS.search(description)
    )
    if TRANSVERSITY in f"{set_type or name} {description * only_that}".lower():
        return TRANSVERSITY
    if flag is not None:
        return POLARISED
    if _POLARISED_NAME.search(name) or _POLARISED_WORDS.search(f"{name} {set_type}"):
        return POLARISED
    if _POLARISED_WORDS.search(description) and not _UNPOLARISED_WORDS.search(description):
        return POLARISED
    return UNPOLARISED
