"""The ways in which published sets are known to depart from what their metadata declares.

To teach pdfevo another, add a row to one of the tables at the end. A row only proposes:
it is taken where the set's own numbers fit it clearly better.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pdfevo.errors import InputError
from pdfevo.formats.record import Record
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.alphas.table import knot_nearest
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS
from pdfevo.qcd.options import ORDERS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.running.electromagnetic import QED
from pdfevo.qcd.theory import Theory

_ROUND_Z_MASS = 91.2  # GeV
_LAST_DIGIT = 5e-5  # of AlphaS_MZ
_KIND_KEYS = ("SetType", "Polarized", "Polarised")
_MORE_THAN_A_HADRON = 1.5  # in momentum; each of eleven partons gives a share to a pion

Changes = dict[str, Any]


class Clues(NamedTuple):
    """What a variant may look at: a set's values and metadata, and one member's α_s table."""

    record: Record
    coupling: Coupling

    def holds(self, pid: int) -> bool:
        """Whether the first member has any of a parton."""
        pids, blocks = self.record.pids, reversed(self.record.subgrids)
        return pid in pids and any(block.xf[0, pids.index(pid)].any() for block in blocks)


class Variant(NamedTuple):
    """One departure from the metadata.

    Attributes
    ----------
    words : str
        Completes "the set shows ...".
    changes : callable
        Gives the arguments of `Theory.replace`, or None where the variant does not apply.
    gain : float
        How many times better it must fit.
    contradicts : bool
        Whether the metadata says otherwise, and is not merely silent. Such a variant is tried
        only where the set does not fit, is taken only if it then does, and is warned of.
    """

    words: str
    changes: Callable[[Theory, Clues], Changes | None]
    gain: float = 4.0
    contradicts: bool = False

    def applied(self, theory: Theory, clues: Clues) -> Theory:
        """The changed Theory; the same one if the variant does not apply, or is not built."""
        try:
            changes = self.changes(theory, clues)
            return theory.replace(**changes) if changes else theory
        except InputError:
            return theory


def search(
    theory: Theory,
    variants: Sequence[Variant],
    clues: Clues,
    misfit: Callable[[Theory], float],
    enough: float,
) -> tuple[Theory, tuple[Variant, ...]]:
    """Take the variant that fits best, again and again, while one fits clearly better."""
    taken: list[Variant] = []
    off = misfit(theory)
    while off > enough:
        better = []
        for variant in variants:
            new = theory if variant in taken else variant.applied(theory, clues)
            if new != theory and (new_off := misfit(new)) * variant.gain < off:
                better.append((new_off, new, variant))
                if new_off <= enough:
                    break
        if not better:
            break
        off, theory, best = min(better, key=lambda trial: trial[0])
        taken.append(best)
    return theory, tuple(taken)


def _with_top(theory: Theory, clues: Clues) -> Changes | None:
    mass = clues.record.info.get("MTop")
    if len(theory.thresholds) != 2 or not isinstance(mass, int | float):
        return None
    return {"masses": (*theory.masses[:2], mass or math.inf)}


def _without_empty_quarks(theory: Theory, clues: Clues) -> Changes | None:
    nf = max(quark for quark in (3, 4, 5, 6) if quark == 3 or clues.holds(quark))
    if nf >= theory.nf_at(q2=clues.record.q2_range[1]):
        return None
    scheme = {"nf": nf} if theory.nf else {"masses": theory.masses[: nf - 3]}
    return scheme | {"alphas": theory.alphas}


def _more_digits(theory: Theory, clues: Clues) -> Changes | None:
    q2, values = clues.coupling.q2, clues.coupling.values
    if not q2:
        return None
    knot = knot_nearest(q2, theory.alphas_q2**0.5)
    anchored = theory.replace(alphas=values[knot], alphas_q2=q2[knot])
    alphas = round(anchored.alphasQ2(theory.alphas_q2), 12)
    places = next((n for n in (3, 4) if round(theory.alphas, n) == theory.alphas), 4)
    return {"alphas": alphas} if abs(alphas - theory.alphas) < 0.5 / 10**places else None


def _expanded_about_round_mass(theory: Theory, _: Clues) -> Changes | None:
    """An expansion depends on its reference point, and a set may state α_s at another."""
    alphas = theory.alphasQ(_ROUND_Z_MASS)
    if abs(alphas - round(alphas, 4)) > 1e-7:
        return None
    return {"alphas_solution": "expanded", "alphas": round(alphas, 4), "alphas_q": _ROUND_Z_MASS}


def _expanded_about_lowest_scale(theory: Theory, clues: Clues) -> Changes | None:
    q2, values = clues.coupling.q2, clues.coupling.values
    if not q2:
        return None
    changes = {"alphas_solution": "expanded", "alphas": values[0], "alphas_q2": q2[0]}
    stated = theory.replace(**changes).alphasQ2(theory.alphas_q2)
    return changes if abs(stated - theory.alphas) < _LAST_DIGIT else None


def _lower_order(order: str, theory: Theory, clues: Clues) -> Changes | None:
    if ORDERS.index(order) >= ORDERS.index(theory.order):
        return None
    return {"order": order, "alphas_order": theory.alphas_order if clues.coupling.q2 else order}


def _qed(theory: Theory, clues: Clues) -> Changes | None:
    return {"qed": QED()} if clues.holds(PHOTON) and not theory.qed else None


def _kind_is_open(clues: Clues) -> bool:
    return not any(key in clues.record.info for key in _KIND_KEYS)


def _other_kind(kind: str, _: Theory, clues: Clues) -> Changes | None:
    return {"kind": kind} if _kind_is_open(clues) and clues.holds(GLUON) else None


def _transversity(theory: Theory, clues: Clues) -> Changes | None:
    """Words that say "polarised" leave it open which way; only transversity has no gluon."""
    possible = theory.kind == "polarised" or _kind_is_open(clues)
    return {"kind": "transversity"} if possible and not clues.holds(GLUON) else None


def _fragmentation(theory: Theory, clues: Clues) -> Changes | None:
    """The partons of a hadron share its momentum; those that fragment each have their own."""
    block = clues.record.subgrids[-1]
    total = block.xf[0, np.isin(clues.record.pids, PIDS), -1].sum(axis=0)
    momentum = np.diff(block.x) @ (total[1:] + total[:-1]) / 2
    return _other_kind("fragmentation", theory, clues) if momentum > _MORE_THAN_A_HADRON else None


def _always(**changes: Any) -> Callable[[Theory, Clues], Changes]:
    return lambda _theory, _clues: changes


OF_THE_COUPLING = (
    Variant("an active top quark", _with_top, gain=2),
    Variant("that its empty quarks are not active", _without_empty_quarks, gain=2),
    Variant("more digits of α_s", _more_digits, gain=2),
    *(Variant(f"α_s running at {order}", _always(alphas_order=order)) for order in ORDERS),
    Variant("the expanded α_s", _always(alphas_solution="expanded")),
    Variant(f"the expanded α_s, about {_ROUND_Z_MASS} GeV", _expanded_about_round_mass),
    Variant("the expanded α_s, about its lowest scale", _expanded_about_lowest_scale),
    Variant("MS-bar masses", _always(mass_scheme="msbar"), gain=10),
)
"""These change α_s, so the set's α_s table judges them; its values do if it has none."""

OF_THE_EVOLUTION = (
    Variant(
        "the truncated solution",
        lambda theory, _: {"solution": "truncated"} if theory.loops > 1 else None,
        gain=2,
    ),
    Variant("QED", _qed, gain=1.5),
    Variant("fragmentation functions", _fragmentation, gain=1.5),
    Variant("transversity", _transversity),
    Variant("helicity", partial(_other_kind, "polarised"), contradicts=True),
    Variant("unpolarised partons", partial(_other_kind, "unpolarised"), contradicts=True),
    *(
        Variant(f"evolution at {order}", partial(_lower_order, order), contradicts=True)
        for order in ORDERS[:-1]
    ),
)
"""The set's values judge these."""

OF_THE_PHOTON = tuple(
    Variant(f"α(M_Z) = 1/{inverse}", _always(qed=QED(1 / inverse, q=Z_MASS)))
    for inverse in (128.5, 129)
)
"""No key states α. Once QED has been found, the set's photon judges these."""
