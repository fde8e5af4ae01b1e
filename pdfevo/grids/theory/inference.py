"""Inferring the theory with which a published set was evolved.

Metadata does not say how the authors solved the DGLAP equation, and is sometimes wrong. So the
declared theory (`metadata`) is refined in two steps, each of which tries known `variants` of it:

1. `infer_alphas` compares the running coupling with the set's α_s table.
2. `infer_theory` compares the evolution with the set's values, by the `closure_test`.

`Grid` runs each step once, when it first needs the result. docs/sets.md describes the method.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import cache
from typing import Self

from pdfevo.errors import AccuracyWarning, warn
from pdfevo.formats.record import Record
from pdfevo.grids.alphas import Coupling, table_deviation
from pdfevo.grids.theory.alphas import ANOTHER_THEORY, match_table
from pdfevo.grids.theory.closure_test import (
    CLOSURE_TOLERANCE,
    X_RANGE,
    ClosureResult,
    closure_test,
    percent,
)
from pdfevo.grids.theory.thresholds import relabelled
from pdfevo.grids.theory.variants import (
    ALPHAS_VARIANTS,
    EVOLUTION_VARIANTS,
    PHOTON_VARIANTS,
    MemberData,
    TheoryVariant,
    best_variants,
)
from pdfevo.qcd.theory import Theory

_ENOUGH = 1e-5  # a typical closure error below this cannot distinguish between variants
_JUST_ABOVE = 1.02  # a factor in Q² that clears a threshold even if it is printed roughly
_HIGHER_START_GAIN = 5.0  # a higher start must do this much better, since it evolves less far


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SetWithTheory(Record):
    """The result of inference: a record, each member's theory, and the evidence for it.

    Attributes
    ----------
    member_couplings : tuple of Coupling
        Each member's theory and α_s table.
    variants : tuple of TheoryVariant
        The variants that the closure test chose.
    closure : ClosureResult or None
        The test from the lowest scale. None if the user gave the theory, or no test was possible.
    higher_closure : ClosureResult or None
        The test from just above a threshold, if the set passes only from there.
    """

    member_couplings: tuple[Coupling, ...]
    variants: tuple[TheoryVariant, ...] = ()
    closure: ClosureResult | None = None
    higher_closure: ClosureResult | None = None

    @property
    def theory(self) -> Theory | None:
        """The first member's theory."""
        return self.member_couplings[0].theory

    @property
    def kind(self) -> str:
        """The kind of distribution, as in `Theory.kind`; from the metadata if there is none."""
        return self.theory.kind if self.theory else super().kind

    @property
    def found(self) -> tuple[str, ...]:
        """Everything that was inferred for the first member beyond its metadata, in words."""
        return self.member_couplings[0].found + tuple(variant.words for variant in self.variants)

    @property
    def alphas_deviation(self) -> float | None:
        """The largest relative difference between the first member's α_s table and its theory."""
        own = self.member_couplings[0]
        return table_deviation(own.theory, own.q2, own.values)[0] if own.theory and own.q2 else None

    def only(self, places: list[int]) -> Self:
        """The members at the given positions of the stack."""
        return self.replace(
            subgrids=[dataclasses.replace(block, xf=block.xf[places]) for block in self.subgrids],
            members=tuple(self.members[place] for place in places),
            member_couplings=tuple(self.member_couplings[place] for place in places),
        )


def infer_alphas(grid: SetWithTheory) -> SetWithTheory:
    """Match each member's theory to its own α_s table."""
    matched = {one: match_table(grid, one) for one in set(grid.member_couplings)}
    couplings = tuple(matched[one] for one in grid.member_couplings)
    return _labelled_for(grid, couplings[0].theory).replace(member_couplings=couplings)


def infer_theory(grid: SetWithTheory) -> SetWithTheory:
    """Complete the result of `infer_alphas` by the first member's closure test.

    The variants that it chooses are applied to every member.
    """
    assert grid.theory is not None
    first_choice, lowest = _search(grid, 0.0)
    variants, higher = first_choice, None
    if lowest and (lowest.size > CLOSURE_TOLERANCE or lowest.strays):
        # Heavy quarks may have inputs of their own, and a set may be unreliable below its input
        # scale. So try again from just above the charm and bottom thresholds.
        failed = lowest.size > CLOSURE_TOLERANCE
        wanted = CLOSURE_TOLERANCE
        if failed:
            wanted = min(wanted, lowest.size / _HIGHER_START_GAIN)
        for nf, threshold in grid.theory.thresholds.items():
            if nf < 6 and grid.q2_range[0] < threshold < grid.q2_range[1]:
                choice, result = _search(grid, threshold * _JUST_ABOVE)
                if result and result.size < wanted and not result.strays:
                    variants = choice if failed else first_choice
                    higher = result
                    break

    changed = {one: _with_variants(grid, one, variants) for one in set(grid.member_couplings)}
    couplings = tuple(changed[one] for one in grid.member_couplings)
    theory = couplings[0].theory
    assert theory is not None
    grid = _labelled_for(grid, theory)
    if variants != first_choice:
        lowest = closure_test(grid, theory, 0.0)
    return grid.replace(
        member_couplings=couplings, variants=variants, closure=lowest, higher_closure=higher
    )


def _search(
    grid: SetWithTheory, from_q2: float
) -> tuple[tuple[TheoryVariant, ...], ClosureResult | None]:
    """The variants that best reproduce the values above a scale, and their closure test."""

    @cache
    def test(theory: Theory) -> ClosureResult | None:
        return closure_test(_labelled_for(grid, theory), theory, from_q2)

    def typical_error(theory: Theory) -> float:
        result = test(theory)
        return result.typical if result else math.inf

    def photon_error(theory: Theory) -> float:
        result = test(theory)
        return result.photon if result and result.photon else math.inf

    def passes(theory: Theory) -> bool:
        result = test(theory)
        return result is not None and result.size <= CLOSURE_TOLERANCE

    coupling = grid.member_couplings[0]
    declared, data = coupling.theory, MemberData(grid, coupling)
    if declared is None or test(declared) is None:
        return (), None
    compatible = [variant for variant in EVOLUTION_VARIANTS if not variant.contradicts]
    theory, taken = best_variants(declared, compatible, data, typical_error, _ENOUGH)
    if not passes(theory) and not coupling.exact:
        every = EVOLUTION_VARIANTS + (() if coupling.q2 else ALPHAS_VARIANTS)
        other, more = best_variants(declared, every, data, typical_error, _ENOUGH)
        if passes(other):
            theory, taken = other, more
    if theory.qed and not declared.qed:
        theory, more = best_variants(theory, PHOTON_VARIANTS, data, photon_error, _ENOUGH)
        taken += more
    return taken, test(theory)


def _with_variants(
    grid: Record, coupling: Coupling, variants: tuple[TheoryVariant, ...]
) -> Coupling:
    theory = coupling.theory
    for variant in variants:
        theory = theory and variant.applied(theory, MemberData(grid, coupling))
    return dataclasses.replace(coupling, theory=theory)


def _labelled_for(grid: SetWithTheory, theory: Theory | None) -> SetWithTheory:
    """Relabel the nf of the blocks if `theory` has other thresholds than the grid's own."""
    own = grid.theory
    if own and theory and (own.nf, own.thresholds) != (theory.nf, theory.thresholds):
        return relabelled(grid, theory)
    return grid


def warn_about_inference(grid: SetWithTheory, q2: float) -> None:
    """Warn, for a start at `q2`, if a set contradicts its metadata or fails its closure test."""
    closure, higher = grid.closure, grid.higher_closure
    if contrary := [variant.words for variant in grid.variants if variant.contradicts]:
        warn(
            (
                f"the values of {grid.name} contradict its metadata: they show "
                f"{' and '.join(contrary)}, and are evolved so; ",
                ANOTHER_THEORY,
            )
        )
    if closure and closure.size > CLOSURE_TOLERANCE:
        text = (
            f"{grid.name} does not follow its own evolution: from Q = {closure.from_q2**0.5:.4g} "
            f"GeV, g, u and d miss its other knots by up to {percent(closure.largest)} for "
            f"{max(X_RANGE[0], grid.x_range[0]):g} ≤ x ≤ {X_RANGE[1]:g}"
        )
        if higher:
            advice = f"it follows to {percent(higher.largest)}, so stay above that"
            warn(f"{text}. From Q = {higher.from_q2**0.5:.4g} GeV up {advice}", AccuracyWarning)
        else:
            warn((f"{text}, and no known variant fits; ", ANOTHER_THEORY), AccuracyWarning)
    elif closure and closure.strays and not (higher and higher.covers(q2)):
        strays = ", ".join(f"{name} by {percent(size)}" for name, size in closure.strays)
        warn(
            f"{grid.name} does not follow its own evolution in every quark: from Q = "
            f"{closure.from_q2**0.5:.4g} GeV it misses {strays} of the quark's largest value, "
            "though g, u and d fit"
            + (f"; start at Q = {higher.from_q2**0.5:.4g} GeV or above" if higher else ""),
            AccuracyWarning,
        )
    if closure and closure.photon and closure.photon > CLOSURE_TOLERANCE:
        warn(
            f"the photon of {grid.name} does not follow its own evolution: from Q = "
            f"{closure.from_q2**0.5:.4g} GeV it misses the other knots by up to "
            f"{percent(closure.photon)}, as a photon with power corrections does",
            AccuracyWarning,
        )
