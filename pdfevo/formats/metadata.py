"""The metadata of a set, and what they say about the kind of distribution that it holds."""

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

_KIND_KEY = "DistributionKind"  # our own key, which tells transversity from helicity
_POLARISED_NAME = re.compile(
    r"(?<![a-z])pol(?![a-z])|(?<![A-Za-z])(PPDF|POL|DSSV)|(?<![a-z])(?<!Un)Pol(?![a-z])"
)
_POLARISED_WORDS = re.compile(r"(?<!un)(?<!un-)(?<!non-)polari[sz]ed|helicity", re.I)
_UNPOLARISED_WORDS = re.compile(r"(un-?|non-)polari[sz]ed|spin.averaged", re.I)
# FF3 and FFNS name fixed flavour numbers, while NNFF10 and MAPFF10 are fragmentation functions.
_FRAGMENTATION_NAME = re.compile(r"(?<![A-Za-z])FF(?![A-Za-z0-9])|^(NN|MAP)FF")
_FRAGMENTATION_WORDS = re.compile(r"fragmentation.function|\bFFs\b|time-?like", re.I)
_PDF_WORDS = re.compile(r"\bPDFs?\b|parton.distribution", re.I)


class FrozenInfo(Mapping[str, Any]):
    """A read-only mapping from LHAPDF's keys to their values, with lists stored as tuples."""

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
    return FrozenInfo(value) if isinstance(value, dict) else value


def kind_keys(kind: str) -> dict[str, Any]:
    """Return the metadata keys that state a kind of distribution unambiguously."""
    # Other readers know only these two values of SetType, and neopdf aborts on any other.
    set_type = "timelike" if kind == FRAGMENTATION else "spacelike"
    return {"SetType": set_type, "Polarized": kind in (POLARISED, TRANSVERSITY), _KIND_KEY: kind}


def distribution_kind(name: str, info: Mapping[str, Any]) -> str:
    """Tell ordinary PDFs from helicity, transversity and fragmentation functions.

    LHAPDF6 has no required key for this. ``SetType`` and ``Polarized`` decide where they are
    given, with our own ``DistributionKind`` for transversity. Otherwise the name decides, and
    then the description. Release 2.0.0 wrote ``SetType: transversity``, which is read too.
    """
    set_type = str(info.get("SetType", "")).lower()
    polarised_key = info.get("Polarized", info.get("Polarised"))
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
    if polarised_key is not None and str(polarised_key).lower() not in ("true", "yes", "on", "1"):
        return UNPOLARISED
    # A description that also mentions another kind is no evidence of transversity.
    mixed = "helicity" in description.lower() or _UNPOLARISED_WORDS.search(description)
    evidence = set_type or (name if mixed else f"{name} {description}")
    if TRANSVERSITY in f"{evidence} {info.get(_KIND_KEY)}".lower():
        return TRANSVERSITY
    named = _POLARISED_NAME.search(name) or _POLARISED_WORDS.search(f"{name} {set_type}")
    if polarised_key is not None or named:
        return POLARISED
    if _POLARISED_WORDS.search(description) and not _UNPOLARISED_WORDS.search(description):
        return POLARISED
    return UNPOLARISED
