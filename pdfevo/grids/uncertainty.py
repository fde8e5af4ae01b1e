"""The PDF uncertainty of a quantity F, from its value F_k for each member of an error set.

    replicas      the standard deviation of F_1, ..., F_N about their mean
    symmhessian   sqrt(Σ (F_k - F_0)²)
    hessian       sqrt(Σ max(F_k⁺ - F_0, F_k⁻ - F_0, 0)²) upwards, and likewise downwards

These are LHAPDF's rules: Buckley et al., Eur. Phys. J. C75 (2015) 132; Watt, JHEP 09 (2011) 069.
F_0 is the central member's value, and F_k⁺ and F_k⁻ are those of the pair for eigenvector k.
The rules apply to the *core* members, meaning all but those that vary parameters such as α_s.
"""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array, positive_number
from pdfevo.arrays import FloatArray, Values
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.record import Record
from pdfevo.formats.search import describe_members

RULES = ("hessian", "symmhessian", "replicas")

_ALL_MEMBERS = Remedy("member='all'", "--member all")
_NAME = r"[$#]?[^\s+*$#]+"
_ERROR_TYPE = re.compile(rf"({'|'.join(RULES)})(\+{_NAME}(\*{_NAME})*)*")


class VariedParameter(NamedTuple):
    """A parameter, such as α_s or a quark mass, that extra members of a set vary."""

    name: str

    @property
    def members(self) -> int:
        """The number of members that vary the parameter: two, or one for a name "#a" or "$a".

        The shift of a "$a" member counts both upwards and downwards.
        """
        return 1 if self.name[0] in "$#" else 2


class ErrorType(NamedTuple):
    """LHAPDF's key ``ErrorType``, such as ``hessian+as*mc+$mb``: a rule, and then variations.

    The rule is "hessian", "symmhessian" or "replicas". Each ``+`` starts a variation, whose error
    adds in quadrature. That error is the envelope of the shifts from the parameters that ``*``
    joins. The members that vary parameters come last in the set, in the order named.
    """

    rule: str
    variations: tuple[tuple[VariedParameter, ...], ...]

    @classmethod
    def parse(cls, error_type: str) -> "ErrorType":
        """Parse the value of the key, ignoring case."""
        text = re.sub(r"\s*([+*])\s*", r"\1", str(error_type).strip().lower())
        if not _ERROR_TYPE.fullmatch(text):
            raise InputError(
                f"the error type must be 'hessian', 'symmhessian' or 'replicas', with any suffixes "
                f"such as '+as', '+as*mc', '+$a' or '+#a', not {error_type!r}"
            )
        rule, *suffixes = text.split("+")
        return cls(rule, tuple(tuple(map(VariedParameter, each.split("*"))) for each in suffixes))

    @property
    def trailing(self) -> int:
        """The number of members that vary parameters."""
        return sum(parameter.members for variation in self.variations for parameter in variation)


class Band(NamedTuple):
    """The five fields of an `Uncertainty`, or of one of its parts."""

    central: Values
    plus: Values
    minus: Values
    symmetric: Values
    cl: float


class Uncertainty(Band):
    """A central value and its errors; the band is ``central - minus`` to ``central + plus``.

    It is a named tuple of the first five attributes. The central value is member 0 of a Hessian
    set, or the mean of the replicas. For pairs of Hessian members, `plus` and `minus` add each
    pair's largest upward or downward shift in quadrature, and `symmetric` adds half of each pair's
    difference. So `symmetric` differs a little from LHAPDF's ``errsymm``, which is the mean of
    `plus` and `minus`. Errors are scaled from the set's ``ErrorConfLevel`` to `cl` as for a
    Gaussian, and the spread of replicas counts as one standard deviation.

    Attributes
    ----------
    central, plus, minus, symmetric : float or array
        Shaped like one member's values. The errors include any variations, such as ``+as``.
    cl : float
        The confidence level of the errors, in per cent.
    pdf : named tuple
        The five fields above, without the members that vary a parameter such as α_s.
    variations : dict
        The five fields for each suffix of the ``ErrorType``, keyed by its text, such as "as".
    """

    # Kept beside the tuple and not in it, so that it still unpacks into five.
    _parts: tuple[Band, Mapping[str, Band]] | None = None

    @classmethod
    def in_quadrature(cls, pdf: Band, variations: Mapping[str, Band]) -> Self:
        """Add the errors of the `variations`, such as α_s, in quadrature to the errors in `pdf`.

        If there are variations, the total's `symmetric` error is the mean of its `plus` and
        `minus`. This method is for the package's own use.
        """
        if not variations:
            return cls(*pdf)
        errors = np.array([(part.plus, part.minus) for part in (pdf, *variations.values())])
        plus, minus = np.linalg.norm(errors, axis=0)
        total = cls(pdf.central, plus, minus, (plus + minus) / 2, pdf.cl)
        total._parts = pdf, variations
        return total

    @property
    def pdf(self) -> Band:
        """The uncertainty without the members that vary a parameter, such as α_s."""
        return self._parts[0] if self._parts else Band(*self)

    @property
    def variations(self) -> dict[str, Band]:
        """The uncertainty from each parameter variation, keyed by its name, such as "as"."""
        return dict(self._parts[1]) if self._parts else {}

    def _replace(self, **changes: Any) -> Self:  # type: ignore[override]
        changed = super()._replace(**changes)
        changed._parts = self._parts  # noqa: SLF001
        return changed


def check_member_count(rule: str, count: int) -> None:
    """Refuse a number of members that is impossible for a Hessian or replica `rule`.

    `count` includes the central member, but not the members that vary a parameter such as α_s.
    """
    if rule == "hessian" and count % 2 == 0:
        raise InputError(f"a hessian set is a central member and pairs, not {count} members")
    needed = 2 if rule == "symmhessian" else 3
    if count < needed:
        raise InputError(f"a {rule} set needs at least {needed} members, not {count}")


def set_uncertainty(
    grid: Record, values: ArrayLike, *, cl: float, percentiles: bool
) -> Uncertainty:
    """The uncertainty of `values`, whose first axis runs over the members that the grid holds."""
    held = len(grid.members)
    total = grid.info.get("NumMembers", held)
    if total == 1:
        raise InputError(
            f"{grid.name} has one member, so no uncertainty can be computed; load an error set "
            "with all its members"
        )
    if grid.error_type is None:
        raise InputError(
            f"{grid.name} does not say how its members combine; "
            "set it with grid.replace(info={**grid.info, 'ErrorType': 'hessian'})"
        )
    error_type = ErrorType.parse(grid.error_type)
    rule, core = error_type.rule, max(total - error_type.trailing, 1)
    places = {member: place for place, member in enumerate(grid.members)}
    # Any sample of replicas is an ensemble, but Hessian directions are all needed.
    wanted = [member for member in grid.members if member < core]
    sample = rule == "replicas" and grid.members[0] == 0 and held > 1
    if not sample and wanted != list(range(core)):
        raise InputError(
            f"an uncertainty needs members 0 to {core - 1} of {grid.name} in order, and this grid "
            f"holds {held}; load it with ",
            _ALL_MEMBERS,
        )
    array = finite_array(values, "values")
    if array.shape[:1] != (held,):
        raise InputError(
            f"the values have shape {array.shape}, but their first axis must be the {held} members"
        )
    check_member_count(rule, len(wanted))
    cl = confidence_level(cl, "cl")
    scale = rescaling(rule, grid.info.get("ErrorConfLevel", ONE_SIGMA), cl)
    members = array[[places[member] for member in wanted]]
    pdf = percentile_band(members, rule, cl) if percentiles else core_band(members, rule, scale, cl)
    if held == len(wanted):
        return Uncertainty(*pdf)
    missing = set(range(core, total)) - places.keys()
    if missing:
        advice = (
            f"{grid.name} is {grid.error_type}, and this grid lacks "
            f"{describe_members(missing)} of its variations, so the uncertainty is the PDF part "
            "alone; for the total uncertainty, load the set with "
        )
        warn((advice, _ALL_MEMBERS))
        return Uncertainty(*pdf)
    trailing = array[[places[member] for member in range(core, total)]]
    return Uncertainty.in_quadrature(pdf, variation_bands(trailing, error_type, pdf, scale))


def rescaling(rule: str, set_cl: float, cl: float) -> float:
    """The factor that converts Gaussian errors from the set's confidence level to `cl`."""
    own = ONE_SIGMA if rule == "replicas" else confidence_level(set_cl, "ErrorConfLevel")
    return _sigmas(cl) / _sigmas(own)


def core_band(members: FloatArray, rule: str, scale: float, cl: float) -> Band:
    """The central value and errors by a Hessian or replica `rule`, multiplying errors by `scale`.

    The members lie along the first axis, and exclude those that vary a parameter such as α_s.
    """
    central, others = members[0], members[1:]
    if rule == "replicas":
        central = others.mean(axis=0)
        plus = minus = symmetric = others.std(axis=0, ddof=1)
    elif rule == "symmhessian":
        plus = minus = symmetric = np.linalg.norm(others - central, axis=0)
    else:
        first, second = others[::2] - central, others[1::2] - central
        plus = np.linalg.norm(np.maximum(np.maximum(first, second), 0), axis=0)
        minus = np.linalg.norm(np.minimum(np.minimum(first, second), 0), axis=0)
        symmetric = np.linalg.norm(first - second, axis=0) / 2
    return Band(central, scale * plus, scale * minus, scale * symmetric, cl)


def plain_errors(members: list[float], rule: str) -> tuple[float, float, float, float] | None:
    """A speed-up of `core_band` for one number per member, in plain floats and with no rescaling.

    It gives the central value and the plus, minus and symmetric errors. It gives None if a value
    is not a finite number in double precision, or if a Hessian member has no partner.
    """
    central, others = members[0], members[1:]
    try:
        total = math.fsum(others)
    except (TypeError, ValueError, OverflowError):
        return None
    if not (isinstance(central, float) and math.isfinite(central + total)):
        return None
    if rule != "hessian":
        central = total / len(others) if rule == "replicas" else float(central)
        error = math.dist(others, [central] * len(others))
        if rule == "replicas":
            error /= math.sqrt(len(others) - 1)
        return central, error, error, error
    if len(others) % 2:
        return None
    first, second = others[::2], others[1::2]
    highs, lows = [], []  # the ends of the pairs that lie above and below the central value
    for low, high in zip(first, second, strict=True):
        if low > high:
            low, high = high, low
        if high > central:
            highs.append(high)
        if low < central:
            lows.append(low)
    plus, minus = math.dist(highs, [central] * len(highs)), math.dist(lows, [central] * len(lows))
    return float(central), plus, minus, math.dist(first, second) / 2


def percentile_band(members: FloatArray, rule: str, cl: float) -> Band:
    """The median of the replicas, and the central interval that holds `cl` per cent of them."""
    if rule != "replicas":
        raise InputError(
            f"percentiles apply to replicas, and this is a {rule} set. Leave that option out to "
            "get the Hessian uncertainty."
        )
    ranked, tail = np.sort(members[1:], axis=0), (1 - cl / 100) / 2
    # LHAPDF's ranks, counted from one and rounded half up.
    low = ranked[math.floor(tail * len(ranked) + 0.5)]
    high = ranked[math.floor((1 - tail) * len(ranked) + 0.5) - 1]
    median = np.median(ranked, axis=0)
    return Band(median, high - median, median - low, (high - low) / 2, cl)


def variation_bands(
    trailing: FloatArray, error_type: ErrorType, pdf: Band, scale: float
) -> dict[str, Band]:
    """The envelope of each parameter variation about the central value, multiplied by `scale`.

    `trailing` holds the values of the set's last members, which vary parameters such as α_s.
    """
    remaining = iter(trailing - pdf.central)
    bands: dict[str, Band] = {}
    for variation in error_type.variations:
        shifts = [np.zeros_like(pdf.central)]
        for parameter in variation:
            shifts += [next(remaining) for _ in range(parameter.members)]
            if parameter.name.startswith("$"):
                shifts.append(-shifts[-1])
        plus, minus = scale * np.max(shifts, axis=0), scale * np.abs(np.min(shifts, axis=0))
        name = "*".join(parameter.name for parameter in variation)
        while name in bands:  # a name that is used twice still counts twice
            name += "'"
        bands[name] = Band(pdf.central, plus, minus, (plus + minus) / 2, pdf.cl)
    return bands


def confidence_level(value: float, name: str) -> float:
    """Check a confidence level in per cent."""
    level = positive_number(value, name)
    if not 1 < level < 100:
        raise InputError(f"{name} is in per cent, between 1 and 100, such as 90; not {level:g}")
    return level


def _sigmas(cl: float) -> float:
    """The half-width, in standard deviations, of the interval with `cl` per cent of a Gaussian."""
    from statistics import NormalDist

    return NormalDist().inv_cdf(0.5 + cl / 200)
