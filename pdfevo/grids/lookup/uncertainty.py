"""LHAPDF's rules for the uncertainty of an error set.

Buckley et al., Eur. Phys. J. C75 (2015) 132; Watt, JHEP 09 (2011) 069.
"""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray, Values
from pdfevo.errors import InputError, Remedy
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.data import GridData

_ERROR_TYPE = re.compile(r"(hessian|symmhessian|replicas)((?:\+\w+)*)")


class Uncertainty(NamedTuple):
    """A central value and its errors; the band is ``central - minus`` to ``central + plus``.

    Attributes
    ----------
    central, plus, minus, symmetric : float or array
        Shaped like one member's values.
    cl : float
        The confidence level of the errors, in per cent.
    """

    central: Values
    plus: Values
    minus: Values
    symmetric: Values
    cl: float


def split_error_type(error_type: str) -> tuple[str, int]:
    """The rule, and the number of trailing members that vary parameters: two for each ``+``."""
    match = _ERROR_TYPE.fullmatch(str(error_type).strip().lower())
    if not match:
        raise InputError(
            f"the error type must be 'hessian', 'symmhessian' or 'replicas', with any suffixes "
            f"such as '+as', not {error_type!r}"
        )
    return match[1], 2 * match[2].count("+")


def check_member_count(rule: str, count: int) -> None:
    """Refuse a number of core members, the central one included, that cannot follow the rule."""
    if rule == "hessian" and count % 2 == 0:
        raise InputError(f"a hessian set is a central member and pairs, not {count} members")
    needed = 2 if rule == "symmhessian" else 3
    if count < needed:
        raise InputError(f"a {rule} set needs at least {needed} members, not {count}")


def holds_whole_set(grid: GridData) -> bool:
    """Whether the grid has every member that its set declares, in order."""
    return grid.members == tuple(range(grid.info.get("NumMembers", len(grid.members))))


def set_uncertainty(
    grid: GridData, values: ArrayLike, *, cl: float, percentiles: bool
) -> Uncertainty:
    """Apply a set's rule to values for the members that the grid holds."""
    held = len(grid.members)
    total = grid.info.get("NumMembers", held)
    if total == 1:
        raise InputError(f"{grid.name} has one member, so no uncertainty; load an error set")
    if grid.error_type is None:
        raise InputError(
            f"{grid.name} does not say how its members combine; "
            "set it with grid.replace(info={**grid.info, 'ErrorType': 'hessian'})"
        )
    rule, variations = split_error_type(grid.error_type)
    core = max(total - variations, 1)
    # Any sample of replicas is an ensemble, but Hessian directions are all needed.
    wanted = [place for place, member in enumerate(grid.members) if member < core]
    sample = rule == "replicas" and grid.members[0] == 0 and held > 1
    if not sample and [grid.members[place] for place in wanted] != list(range(core)):
        raise InputError(
            f"an uncertainty needs members 0 to {core - 1} of {grid.name} in order, and this grid "
            f"holds {held}; load it with ",
            Remedy("member='all'", "--member all"),
        )
    array = finite_array(values, "values")
    if array.shape[:1] != (held,):
        raise InputError(
            f"the values have shape {array.shape}, but their first axis must be the {held} members"
        )
    set_cl = grid.info.get("ErrorConfLevel", ONE_SIGMA)
    return _combine(array[wanted], rule, set_cl=set_cl, cl=cl, percentiles=percentiles)


def _combine(
    members: FloatArray, rule: str, *, set_cl: float, cl: float, percentiles: bool
) -> Uncertainty:
    """Apply a rule to the core members, which lie along the first axis."""
    check_member_count(rule, len(members))
    cl = confidence_level(cl, "cl")
    central, others = members[0], members[1:]
    if percentiles:
        if rule != "replicas":
            raise InputError(f"percentiles apply to replicas, and this is a {rule} set")
        ranked, tail = np.sort(others, axis=0), (1 - cl / 100) / 2
        # LHAPDF's ranks, counted from one and rounded half up.
        low = ranked[math.floor(tail * len(others) + 0.5)]
        high = ranked[math.floor((1 - tail) * len(others) + 0.5) - 1]
        median = np.median(others, axis=0)
        return Uncertainty(median, high - median, median - low, (high - low) / 2, cl)
    if rule == "replicas":
        central, set_cl = others.mean(axis=0), ONE_SIGMA
        plus = minus = symmetric = others.std(axis=0, ddof=1)
    elif rule == "symmhessian":
        plus = minus = symmetric = np.linalg.norm(others - central, axis=0)
    else:
        first, second = others[::2] - central, others[1::2] - central
        plus = np.linalg.norm(np.maximum(np.maximum(first, second), 0), axis=0)
        minus = np.linalg.norm(np.minimum(np.minimum(first, second), 0), axis=0)
        symmetric = np.linalg.norm(first - second, axis=0) / 2
    scale = _sigmas(cl) / _sigmas(confidence_level(set_cl, "ErrorConfLevel"))
    return Uncertainty(central, scale * plus, scale * minus, scale * symmetric, cl)


def confidence_level(value: float, name: str) -> float:
    """Check a confidence level in per cent."""
    level = positive_number(value, name)
    if not 1 < level < 100:
        raise InputError(f"{name} is in per cent, between 1 and 100, such as 90; not {level:g}")
    return level


def _sigmas(cl: float) -> float:
    from statistics import NormalDist

    return NormalDist().inv_cdf(0.5 + cl / 200)
