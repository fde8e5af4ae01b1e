"""Theory variants: the known ways in which published sets depart from their metadata.

To add a variant, add a row to a table at the end of this module. A variant is only a proposal, and
is accepted if it describes the set's own numbers clearly better. docs/validation/sets.md lists the
variants of published sets.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pdfevo.errors import InputError
from pdfevo.formats.record import Record
from pdfevo.grids.alphas import Coupling, knot_nearest
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.theory import Theory

_ROUND_Z_MASS = 91.2  # GeV
_LAST_DIGIT = 5e-5  # the rounding error of AlphaS_MZ with four decimals
_SIXTH_DECIMAL = 1e-6  # AlphaS_MZ has six decimals where it was run from another scale
_KIND_KEYS = ("SetType", "Polarized", "Polarised")
_MORE_THAN_A_HADRON = 1.5  # a momentum sum above this indicates fragmentation functions

Changes = dict[str, Any]


class MemberData(NamedTuple):
    """What a variant may use: a set's values and metadata, and one member's α_s table."""

    record: Record
    coupling: Coupling

    def holds(self, pid: int) -> bool:
        """Whether the first member has any nonzero value for this parton."""
        pids, blocks = self.record.pids, reversed(self.record.subgrids)
        return pid in pids and any(block.xf[0, pids.index(pid)].any() for block in blocks)


class TheoryVariant(NamedTuple):
    """One way in which the theory that made a set may differ from the set's metadata.

    Attributes
    ----------
    choice : str
        The aspect of the theory that the variant decides, such as "order". A combination holds at
        most one variant for each choice.
    words : str
        A description that completes the sentence "The set shows ...".
    changes : callable
        Gives the arguments of `Theory.replace`, or None where the variant does not apply.
    gain : float
        The factor by which the variant must reduce the difference from the set's values or α_s
        table, so that it is not accepted by chance.
    contradicts : bool
        Whether it contradicts the metadata, rather than adding to it. Such a variant is accepted
        only if the set is poorly described without it and well with it, and the user is warned.
    """

    choice: str
    words: str
    changes: Callable[[Theory, MemberData], Changes | None]
    gain: float = 4.0
    contradicts: bool = False

    def applied(self, theory: Theory, data: MemberData) -> Theory:
        """The theory with this variant, or unchanged if the variant is inapplicable or invalid."""
        try:
            changes = self.changes(theory, data)
            return theory.replace(**changes) if changes else theory
        except InputError:
            return theory


def best_variants(
    theory: Theory,
    variants: Sequence[TheoryVariant],
    data: MemberData,
    error_of: Callable[[Theory], float],
    enough: float,
    most_trials: int | None = None,
) -> tuple[Theory, tuple[TheoryVariant, ...]]:
    """Find the combination of variants for which the error times their gains is smallest.

    The error is `error_of` the changed theory, and a variant's gain is the factor by which it must
    reduce that error. Variants are tried together, because two may help only in combination. Errors
    below `enough` count as equal. The combinations with the smallest gains come first, so the
    search can end as soon as no later combination could win, or after `most_trials` theories.
    """
    best: tuple[Theory, tuple[TheoryVariant, ...]] = theory, ()
    best_score, tried = max(error_of(theory), enough), {theory}
    # Each entry is a combination still to try: its gain, its rows, and the theory before the last.
    queue: list[tuple[float, tuple[int, ...], Theory]]
    queue = sorted((variant.gain, (row,), theory) for row, variant in enumerate(variants))
    while queue and len(tried) != most_trials:
        gain, rows, before = heapq.heappop(queue)
        if gain * enough >= best_score:
            break
        candidate = variants[rows[-1]].applied(before, data)
        if candidate in tried:
            continue
        tried.add(candidate)
        taken = tuple(variants[row] for row in rows)
        score = gain * max(error_of(candidate), enough)
        if score < best_score:
            best, best_score = (candidate, taken), score
        settled = {variant.choice for variant in taken}
        for row in range(rows[-1] + 1, len(variants)):
            if variants[row].choice not in settled:
                heapq.heappush(queue, (gain * variants[row].gain, (*rows, row), candidate))
    return best


def _with_top(theory: Theory, data: MemberData) -> Changes | None:
    mass = data.record.info.get("MTop")
    if len(theory.thresholds) != 2 or not isinstance(mass, int | float):
        return None
    return {"masses": (*theory.masses[:2], mass or math.inf)}


def _without_empty_quarks(theory: Theory, data: MemberData) -> Changes | None:
    nf = max(quark for quark in (3, 4, 5, 6) if quark == 3 or data.holds(quark))
    if nf >= theory.nf_at(q2=data.record.q2_range[1]):
        return None
    scheme = {"nf": nf} if theory.nf else {"masses": theory.masses[: nf - 3]}
    return scheme | {"alphas": theory.alphas}


def _more_digits(theory: Theory, data: MemberData) -> Changes | None:
    """Recover from the table the digits that ``AlphaS_MZ`` lost to rounding."""
    q2, values = data.coupling.q2, data.coupling.values
    if not q2:
        return None
    knot = knot_nearest(q2, theory.alphas_q2**0.5)
    from_table = theory.replace(alphas=values[knot], alphas_q2=q2[knot])
    alphas = round(from_table.alphasQ2(theory.alphas_q2), 12)
    places = next((n for n in (3, 4) if round(theory.alphas, n) == theory.alphas), 4)
    return {"alphas": alphas} if abs(alphas - theory.alphas) < 0.5 / 10**places else None


def _expanded_about_round_mass(theory: Theory, _: MemberData) -> Changes | None:
    """Propose the expanded α_s with its reference scale at 91.2 GeV, not at the stated M_Z.

    The proposal is made only if α_s at 91.2 GeV is a round number, with four decimals.
    """
    alphas = theory.alphasQ(_ROUND_Z_MASS)
    if abs(alphas - round(alphas, 4)) > _SIXTH_DECIMAL:
        return None
    return {"alphas_solution": "expanded", "alphas": round(alphas, 4), "alphas_q": _ROUND_Z_MASS}


def _expanded_about_lowest_scale(theory: Theory, data: MemberData) -> Changes | None:
    q2, values = data.coupling.q2, data.coupling.values
    if not q2:
        return None
    changes = {"alphas_solution": "expanded", "alphas": values[0], "alphas_q2": q2[0]}
    stated = theory.replace(**changes).alphasQ2(theory.alphas_q2)
    return changes if abs(stated - theory.alphas) < _LAST_DIGIT else None


def _lower_order(order: str, theory: Theory, data: MemberData) -> Changes | None:
    if ORDERS.index(order) >= ORDERS.index(theory.order):
        return None
    return {"order": order, "alphas_order": theory.alphas_order if data.coupling.q2 else order}


def _truncated(theory: Theory, _: MemberData) -> Changes | None:
    return {"solution": "truncated"} if theory.loops > 1 else None


def _qed(theory: Theory, data: MemberData) -> Changes | None:
    return {"qed": QED()} if data.holds(PHOTON) and not theory.qed else None


def _kind_is_open(data: MemberData) -> bool:
    return not any(key in data.record.info for key in _KIND_KEYS)


def _other_kind(kind: str, _: Theory, data: MemberData) -> Changes | None:
    return {"kind": kind} if _kind_is_open(data) and data.holds(GLUON) else None


def _transversity(theory: Theory, data: MemberData) -> Changes | None:
    """Propose transversity for a set that has no gluon, even if the set is called "polarised"."""
    possible = theory.kind == "polarised" or _kind_is_open(data)
    return {"kind": "transversity"} if possible and not data.holds(GLUON) else None


def _fragmentation(theory: Theory, data: MemberData) -> Changes | None:
    """Propose fragmentation functions if the momentum sum over flavours is well above 1.

    The sum is 1 for PDFs, whereas each fragmenting parton has a momentum sum of its own.
    """
    block = data.record.subgrids[-1]
    total = block.xf[0, np.isin(data.record.pids, PIDS), -1].sum(axis=0)
    momentum = np.diff(block.x) @ (total[1:] + total[:-1]) / 2
    return _other_kind("fragmentation", theory, data) if momentum > _MORE_THAN_A_HADRON else None


def _always(**changes: Any) -> Callable[[Theory, MemberData], Changes]:
    return lambda _theory, _data: changes


# Within a combination, the variants are applied in the order of their rows.
ALPHAS_VARIANTS = (
    TheoryVariant("flavours", "an active top quark", _with_top, gain=2),
    TheoryVariant("flavours", "that its empty quarks are not active", _without_empty_quarks, 2),
    *(
        TheoryVariant("running", f"α_s running at {order}", _always(alphas_order=order))
        for order in ORDERS
    ),
    TheoryVariant("masses", "MS-bar masses", _always(mass_scheme="msbar"), gain=10),
    TheoryVariant("expansion", "the expanded α_s", _always(alphas_solution="expanded")),
    TheoryVariant(
        "expansion", f"the expanded α_s, about {_ROUND_Z_MASS} GeV", _expanded_about_round_mass
    ),
    TheoryVariant(
        "expansion", "the expanded α_s, about its lowest scale", _expanded_about_lowest_scale
    ),
    TheoryVariant("digits", "more digits of α_s", _more_digits, gain=2),
)
"""Variants of α_s, tested against the α_s table, or by the closure test if there is no table."""

EVOLUTION_VARIANTS = (
    *(
        TheoryVariant(
            "order", f"evolution at {order}", partial(_lower_order, order), contradicts=True
        )
        for order in ORDERS[:-1]
    ),
    TheoryVariant("kind", "fragmentation functions", _fragmentation, gain=1.5),
    TheoryVariant("kind", "transversity", _transversity),
    TheoryVariant("kind", "helicity", partial(_other_kind, "polarised"), contradicts=True),
    TheoryVariant(
        "kind", "unpolarised partons", partial(_other_kind, "unpolarised"), contradicts=True
    ),
    TheoryVariant("solution", "the truncated solution", _truncated, gain=1.25),
    TheoryVariant("photon", "QED", _qed, gain=1.1),
)
"""Variants of the evolution, tested by the closure errors of the quarks and the gluon."""

PHOTON_VARIANTS = tuple(
    TheoryVariant("α", f"α(M_Z) = 1/{inverse}", _always(qed=QED(1 / inverse, q=Z_MASS)))
    for inverse in (128.5, 129)
)
"""Values of the QED coupling α, tested by the photon's closure errors once QED is found."""
