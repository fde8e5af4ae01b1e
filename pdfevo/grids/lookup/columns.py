"""Which stored columns make up a flavour."""

import re
from collections.abc import Sequence

from pdfevo.errors import InputError
from pdfevo.qcd.flavours import GLUON, Flavour, flavour_name, flavour_weights

Columns = tuple[tuple[int, float], ...]
"""Places among a set's ids, each with its weight."""

# Quarks, leptons and the bosons from the gluon to the Higgs, as the PDG numbers them.
_PARTICLES = frozenset([*range(1, 7), *range(11, 17), *range(21, 26)])
_LIGHT_PARTONS = frozenset({GLUON, 1, -1, 2, -2})


def stored_id(flavour: Flavour, pids: Sequence[int]) -> int | None:
    """The id that a flavour spells, as a number or as text, if the set stores it."""
    text = str(flavour).strip()
    return int(text) if re.fullmatch(r"-?\d{1,18}", text) and int(text) in pids else None


def private_ids(pids: Sequence[int]) -> list[int]:
    """The ids under which a set may keep partons that it seems to lack; usually none.

    No standard says what they mean: 902 is u + ubar in one set, and can be anything in another.
    Beside the ordinary light partons they are extras, which hide nothing.
    """
    if _LIGHT_PARTONS.issubset(pids):
        return []
    return [pid for pid in pids if abs(pid) not in _PARTICLES]


def stored_columns(flavour: Flavour, pids: Sequence[int], name: str) -> Columns:
    """The columns of a flavour in the set called `name`; an absent parton is zero."""
    if (pid := stored_id(flavour, pids)) is not None:
        return ((pids.index(pid), 1.0),)
    weights = flavour_weights(flavour)
    if not weights.keys() <= set(pids) and (private := private_ids(pids)):
        raise InputError(
            f"{name} does not store {flavour_name(flavour)} under the PDG's ids. It stores the ids "
            f"{', '.join(map(str, pids))}; ask for one of them by its number, such as "
            f"{private[0]}. The set's description should say what they are"
        )
    return tuple((pids.index(pid), weight) for pid, weight in weights.items() if pid in pids)
