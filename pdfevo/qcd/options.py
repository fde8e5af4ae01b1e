"""The values that the options of a Theory can take, and the functions that validate them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdfevo.arguments import positive_array
from pdfevo.errors import InputError

ORDERS = ("LO", "NLO", "NNLO", "N3LO")
SOLUTIONS = ("exact", "truncated")
ALPHAS_SOLUTIONS = ("exact", "expanded")
MASS_SCHEMES = ("pole", "msbar")

_HEAVIEST = 1e150  # GeV; the square of a larger mass would overflow
_LARGEST_RATIO = 100.0
_SPELLINGS = {"polarized": "polarised", "unpolarized": "unpolarised", "helicity": "polarised"}


def one_of(value: Any, name: str, choices: Sequence[str]) -> str:
    """Return the member of `choices` that `value` spells, in upper or lower case."""
    if isinstance(value, str):
        if value in choices:  # the usual case, which is worth making fast
            return choices[choices.index(value)]
        word = _SPELLINGS.get(value.lower(), value.lower())
        for choice in choices:
            if choice.lower() == word:
                return choice
    *others, last = map(repr, choices)
    raise InputError(f"{name} must be {', '.join(others)} or {last}, not {value!r}")


def order_name(order: Any) -> str:
    """Return the name of an order that is given by name, or by number as in LHAPDF (0 is LO)."""
    is_number = not isinstance(order, bool | str) and not np.ndim(order)
    if is_number and order in range(len(ORDERS)):
        return ORDERS[int(order)]
    return one_of(order, "the order", ORDERS)


def three_masses(masses: Sequence[float]) -> tuple[float, ...]:
    """Return the charm, bottom and top masses. A quark that is left off is infinitely heavy."""
    try:
        given = np.array(masses, dtype=float)
    except (TypeError, ValueError):
        given = np.array(np.nan)
    if given.ndim != 1 or given.size > 3 or not (given > 0).all():
        raise InputError(
            f"masses must be up to three positive numbers (charm, bottom, top) in GeV, "
            f"not {masses!r}"
        )
    given[given > _HEAVIEST] = math.inf
    padded = (*given.tolist(), math.inf, math.inf, math.inf)[:3]
    if list(padded) != sorted(padded):
        raise InputError(f"masses must rise from charm to bottom to top, not {masses!r}")
    return padded


def three_ratios(ratios: float | Sequence[float], masses: Sequence[float]) -> tuple[float, ...]:
    """Return each quark's threshold divided by its mass, or 1 if it has no threshold."""
    if isinstance(ratios, float) and ratios == 1:
        return 1.0, 1.0, 1.0
    given = positive_array(ratios, "matching_ratios")
    count = sum(map(math.isfinite, masses))
    if given.ndim > 1 or (given.ndim and not count <= given.size <= 3):
        raise InputError(
            f"matching_ratios must be one number, or one for each of the {count} masses, "
            f"not {ratios!r}"
        )
    if (np.abs(np.log(given)) > math.log(_LARGEST_RATIO)).any():
        raise InputError(
            "matching_ratios are the thresholds divided by the quark masses, and must lie between "
            f"{1 / _LARGEST_RATIO:g} and {_LARGEST_RATIO:g}, not {ratios!r}"
        )
    padded = (*np.resize(given, count).tolist(), 1.0, 1.0, 1.0)[:3]
    scales = [ratio * mass for ratio, mass in zip(padded, masses, strict=True)]
    if scales != sorted(scales):
        raise InputError(
            f"with matching_ratios {ratios!r} the thresholds do not rise from charm to top"
        )
    return padded
