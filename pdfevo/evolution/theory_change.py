"""Changing the theory with which partons evolve.

Every way to change a theory goes through this module, and obeys one rule. The input is defined by
its own theory, and the new theory acts only from the starting scale on. Two things need care:

- The number of active flavours at the start. If the partons sit on a threshold and the new theory
  moves that threshold up, they must start from its lower side, or the new mass would do nothing.
- What a Theory records of the evolution so far, namely `anchor_q2` and `devolved_from_nf`. A new
  theory that leaves these unset takes them over from the partons.
"""

from dataclasses import replace

from pdfevo.arguments import ROUNDING
from pdfevo.errors import InputError, Part, Remedy, warn
from pdfevo.evolution.members import StackOperator
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.partons import Partons
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory, checked_theory

# A set may change nf this far from its declared threshold, as a fraction of Q².
_NEAR_A_THRESHOLD = 1e-2
_HEAVY_QUARKS = {4: "charm", 5: "bottom", 6: "top"}


def continued(partons: Partons, theory: Theory) -> Theory:
    """`theory`, completed with what the partons' own theory records of their evolution."""
    old, new = partons.theory, checked_theory(theory)
    if new.intrinsic and old.devolved_from_nf and not new.devolved_from_nf:
        new = new.replace(devolved_from_nf=old.devolved_from_nf)
    return new.anchored(old.anchor_q2 or partons.history.input_q2(partons.q2))


def under_theory(partons: Partons, theory: Theory, *, keep_nf: bool = False) -> Partons:
    """Prepare `partons` to evolve with `theory`, which then applies to every member.

    `keep_nf` says that the user chose the partons' nf for this theory, so that nf must not change.
    """
    if checked_theory(theory).kind != partons.theory.kind:
        raise InputError(
            f"the partons' kind is {partons.theory.kind!r} and the theory's is {theory.kind!r}; "
            "use a theory of their own kind"
        )
    q2, groups = partons.q2, partons.member_groups()
    sides = [
        group.nf if keep_nf else side_for(group.theory, theory, q2, group.nf) for group in groups
    ]
    if any(side != group.nf for side, group in zip(sides, groups, strict=True)):
        operators = tuple(
            NodeOperator(group.theory.unvaried(), Point(q2, group.nf), (Point(q2, side),))
            for side, group in zip(sides, groups, strict=True)
        )
        step = StackOperator(operators, tuple(group.members for group in groups))
        partons = partons.after(step, step.apply(partons.panels, partons.node_values)[:, 0])
        groups = partons.member_groups()
    if keep_nf:
        theory.scheme.point(q2, partons.nf)  # refuses an nf that the theory lacks
    else:
        messages = (_mismatch(group.theory, theory, q2, group.nf) for group in groups)
        if message := next(filter(None, messages), None):
            warn(message)
    theory = continued(partons, theory)
    # The caveats compare a set with its own evolution, from which a new theory differs on purpose.
    partons = replace(partons, history=replace(partons.history, caveats=()))
    nf = {member: group.nf for group in groups for member in group.members}
    return partons.with_theories((theory, theory.scheme.nearest_nf(nf[i])) for i in range(len(nf)))


def side_for(old: Theory, new: Theory, q2: float, nf: int) -> int:
    """The number of active flavours with which evolution under the `new` theory starts.

    The result is `nf`, unless `q2` is at a threshold of `old` and `new` has the smaller of the two
    numbers of flavours there.
    """
    wanted = _sides(new, q2)[-1]
    return wanted if wanted < nf and {wanted, nf} <= set(_sides(old, q2)) else nf


def _sides(theory: Theory, q2: float, tolerance: float = 4 * ROUNDING) -> range:
    """The values of nf that a theory allows at a scale: two at a threshold, and otherwise one."""
    below, above = (theory.nf_at(q2=q2 * (1 + sign * tolerance)) for sign in (-1, 1))
    return range(below, above + 1)


def _mismatch(old: Theory, new: Theory, q2: float, nf: int) -> tuple[Part, ...] | None:
    """The warning to give if the input's nf does not fit the thresholds of the `new` theory."""
    if (old.nf, old.thresholds) == (new.nf, new.thresholds):
        return None
    have = f"At Q = {q2**0.5:.6g} GeV the input has {nf} active flavours"
    if nf > new.scheme.nf_range[-1]:
        return (
            f"{have}, but the new theory has at most {new.scheme.nf_range[-1]}, so the heavier "
            "quarks are kept frozen. To leave them out, start at or below their threshold.",
        )
    if new.nf or nf not in _sides(old, q2, _NEAR_A_THRESHOLD):
        return None  # an nf away from the old thresholds was chosen on purpose
    old_sides, new_sides = _sides(old, q2), _sides(new, q2)
    accept = Remedy(
        f"give nf={nf} together with the new theory when you make the partons",
        f"add --from-nf {nf}",
    )
    if nf > new_sides[-1]:
        quark, threshold = _HEAVY_QUARKS[nf], new.thresholds[nf] ** 0.5
        highest = f", {old.thresholds[nf] ** 0.5:.6g} GeV" if nf in old.thresholds else ""
        return (
            f"{have}, and no values for {nf - 1}, but the new {quark} threshold is higher, at "
            f"{threshold:.6g} GeV. So {quark} stays active from the start, and that threshold has "
            f"no effect going up. Start at or below the input's own threshold{highest}, "
            "devolving there first if need be. Or to accept this, ",
            accept,
            ".",
        )
    if nf < new_sides[0] and nf + 1 not in old_sides:
        quark, threshold = _HEAVY_QUARKS[nf + 1], new.thresholds[nf + 1] ** 0.5
        return (
            f"{have}, and no values for {nf + 1}, but the new {quark} threshold is lower, at "
            f"{threshold:.6g} GeV. So the new theory first evolves the input down to that "
            "threshold, and matches it there. Start at or below it, or to accept this, ",
            accept,
            ".",
        )
    if nf - 1 in old_sides and nf - 1 not in new_sides:
        quark, threshold = _HEAVY_QUARKS[nf], new.thresholds[nf] ** 0.5
        return (
            f"{have}, and the new {quark} threshold lies below that scale, at {threshold:.6g} GeV, "
            "so it has no effect going up. To match the input there, start from ",
            Remedy(f"nf={nf - 1}", f"--from-nf {nf - 1}"),
            ", or to accept this, ",
            accept,
            ".",
        )
    return None
