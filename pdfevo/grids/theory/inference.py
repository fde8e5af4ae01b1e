"""Inferring the theory with which a published set was evolved.

Metadata does not say how the authors solved the DGLAP equation, and is sometimes wrong. So the
declared theory (`metadata`) is refined in two steps, each of which tries combinations of known
`variants` of it:

1. `infer_alphas` compares the running coupling with the set's α_s table.
2. `infer_theory` compares the evolution with the set's values. It then runs the `closure_test` on
   the chosen theory, and `report` puts any failure into words.

`Grid` runs each step once, when it first needs the result.
docs/physics/errors.md describes the method.
"""

import dataclasses
import math
from dataclasses import dataclass
from functools import cache
from typing import Self

from pdfevo.formats.record import Record
from pdfevo.grids.alphas import Coupling, table_deviation
from pdfevo.grids.theory.alphas import match_table
from pdfevo.grids.theory.closure_test import (
    CLOSURE_TOLERANCE,
    ClosureResult,
    closure_test,
    knots_by_nf,
    starting_knots,
    typical_error,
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
from pdfevo.qcd.flavours import PHOTON
from pdfevo.qcd.theory import Theory

# Limits on `typical_error`, which is 1e-5 to 5e-4 for most published sets under their own theory.
_ENOUGH = 3e-6  # errors below this count as equal
_WELL_DESCRIBED = 1e-3  # the metadata is contradicted only to bring the error below this
_HIGHER_START_GAIN = 5.0  # a higher start must do this much better, since it evolves less far
_MOST_TRIALS = 32  # bounds the time spent on a set that no theory describes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SetWithTheory(Record):
    """The result of inference: a record, each member's theory, and the evidence for it.

    Attributes
    ----------
    member_couplings : tuple of Coupling
        Each member's theory and α_s table.
    variants : tuple of TheoryVariant
        The variants that the closure test chose.
    typical_errors : tuple of float
        The `typical_error` without and with those variants.
    closures : tuple of ClosureResult
        The closure test from the lowest scale, followed by a test from above each threshold for as
        long as the set fails. Empty if the user gave the theory, or no test was possible.
    """

    member_couplings: tuple[Coupling, ...]
    variants: tuple[TheoryVariant, ...] = ()
    typical_errors: tuple[float, float] = (math.inf, math.inf)
    closures: tuple[ClosureResult, ...] = ()

    @property
    def closure(self) -> ClosureResult | None:
        """The closure test from the lowest scale, if there is one."""
        return self.closures[0] if self.closures else None

    @property
    def higher_closure(self) -> ClosureResult | None:
        """The first closure test from above a threshold in which most values pass, or None.

        The result is also None if most values already pass the test from the lowest scale.
        """
        if not self.closure or self.closure.size <= CLOSURE_TOLERANCE:
            return None
        wanted = min(CLOSURE_TOLERANCE, self.closure.size / _HIGHER_START_GAIN)
        return next((test for test in self.closures if test.size < wanted), None)

    @property
    def theory(self) -> Theory | None:
        """The first member's theory."""
        return self.member_couplings[0].theory

    @property
    def kind(self) -> str:
        """The kind of distribution, as in `Theory.kind`, or from the metadata without a theory."""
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
    """Refine the theory from `infer_alphas`, using the closure test of the first member.

    Each `TheoryVariant` that the test selects is applied to every member.
    """
    assert grid.theory is not None
    variants, errors = _choose_variants(grid, grid.theory)
    changed = {one: _with_variants(grid, one, variants) for one in set(grid.member_couplings)}
    couplings = tuple(changed[one] for one in grid.member_couplings)
    theory = couplings[0].theory
    assert theory is not None
    grid = _labelled_for(grid, theory)
    return grid.replace(
        member_couplings=couplings,
        variants=variants,
        typical_errors=errors,
        closures=_closures(grid, theory),
    )


def _choose_variants(
    grid: SetWithTheory, declared: Theory
) -> tuple[tuple[TheoryVariant, ...], tuple[float, float]]:
    """The variants that best reproduce the values, and the typical error without and with them."""

    @cache
    def error(theory: Theory) -> float:
        return typical_error(_labelled_for(grid, theory), theory)

    def photon_error(theory: Theory) -> float:
        return typical_error(_labelled_for(grid, theory), theory, (PHOTON,))

    if math.isinf(error(declared)):
        return (), (math.inf, math.inf)
    coupling = grid.member_couplings[0]
    data = MemberData(grid, coupling)
    compatible = [variant for variant in EVOLUTION_VARIANTS if not variant.contradicts]
    theory, taken = best_variants(declared, compatible, data, error, _ENOUGH)
    if error(theory) > _WELL_DESCRIBED and not coupling.exact:
        every = EVOLUTION_VARIANTS + (() if coupling.q2 else ALPHAS_VARIANTS)
        other, more = best_variants(declared, every, data, error, _ENOUGH, _MOST_TRIALS)
        if error(other) <= _WELL_DESCRIBED:
            theory, taken = other, more
    if theory.qed and not declared.qed:
        taken += best_variants(theory, PHOTON_VARIANTS, data, photon_error, _ENOUGH)[1]
    return taken, (error(declared), error(theory))


def _closures(grid: Record, theory: Theory) -> tuple[ClosureResult, ...]:
    """Test from the lowest scale, and then from above each threshold until the set passes.

    A set can fail from below a threshold and pass from above it, for example if the heavy quark
    has an input of its own.
    """
    ranges = knots_by_nf(grid, theory)
    every_knot = [knot for knots in ranges for knot in knots]
    results = []
    for start in starting_knots(ranges, theory):
        if result := closure_test(grid, theory, start, every_knot):
            results.append(result)
            if not result.discrepancies:
                break
    return tuple(results)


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
