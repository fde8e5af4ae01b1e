"""A set's Theory, checked against the set's own α_s table and values."""

import math
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.alphas.table import table_deviation
from pdfevo.grids.data import GridData
from pdfevo.grids.theory.misfit import Misfit, misfit
from pdfevo.grids.theory.reconcile import fitted_to_table
from pdfevo.grids.theory.sides import relabelled
from pdfevo.grids.theory.variants import (
    OF_THE_COUPLING,
    OF_THE_EVOLUTION,
    OF_THE_PHOTON,
    Clues,
    Variant,
    search,
)
from pdfevo.qcd.theory import Theory

FITS = 1e-2
"""A set whose `Misfit.size` is larger than this does not follow its Theory."""

_ENOUGH = 1e-5  # typically; nothing can be told from less
_JUST_ABOVE = 1.02  # in Q², so as to be clear of a threshold that is printed roughly
_HIGHER_START_GAIN = 5.0  # a shorter way has a smaller misfit anyway


class Checked(NamedTuple):
    """What the check found.

    Attributes
    ----------
    grid : GridData
        The set with the Theory that it was found to have, and each member's in `couplings`.
    taken : tuple of Variant
        What its values showed; what the α_s table showed is in `couplings`.
    misfit : Misfit or None
        From the lowest scale. None if the Theory is the user's, or if nothing could be measured.
    higher : Misfit or None
        From just above a threshold, if only from there up the set follows its Theory.
    """

    grid: GridData
    taken: tuple[Variant, ...] = ()
    misfit: Misfit | None = None
    higher: Misfit | None = None

    @property
    def found(self) -> tuple[str, ...]:
        """In words, all that the first member has shown beyond its metadata."""
        return self.grid.member_couplings[0].found + tuple(variant.words for variant in self.taken)

    @property
    def table_misfit(self) -> float | None:
        """The largest relative difference of its α_s table from its Theory, if it has both."""
        own = self.grid.member_couplings[0]
        return table_deviation(own.theory, own.q2, own.values)[0] if own.theory and own.q2 else None


def check(grid: GridData) -> Checked:
    """Settle the Theory of a loaded set. The first member's values speak for all members."""
    if grid.given_theory or not grid.stated_theory:
        return Checked(grid)
    couplings = table_fitted(grid)
    declared = couplings[0].theory
    assert declared is not None
    taken, lowest = _best_variants(grid, couplings[0], 0.0)
    higher, at_first = None, taken
    if lowest and (lowest.size > FITS or lowest.strays):
        # Heavy quarks may be inputs of their own, and a set may be unreliable below its input.
        wanted = min(FITS, lowest.size / _HIGHER_START_GAIN) if lowest.size > FITS else FITS
        for nf, threshold in declared.thresholds.items():
            if nf < 6 and grid.q2_range[0] < threshold < grid.q2_range[1]:
                other, found = _best_variants(grid, couplings[0], threshold * _JUST_ABOVE)
                if found and found.size < wanted and not found.strays:
                    taken, higher = other if lowest.size > FITS else taken, found
                    break

    changed = {one: _changed(grid, one, taken) for one in set(couplings)}
    theory = changed[couplings[0]].theory
    assert theory is not None
    settled = _laid_out(grid, theory).replace(
        theory=theory, couplings=tuple(changed[one] for one in couplings)
    )
    if taken != at_first:
        lowest = misfit(settled, theory, 0.0)
    return Checked(settled, taken, lowest, higher)


def table_fitted(grid: GridData) -> tuple[Coupling, ...]:
    """Each member's coupling after the check against its α_s table, which evolves nothing."""
    if grid.given_theory:
        return grid.member_couplings
    fitted = {one: fitted_to_table(grid, one) for one in set(grid.member_couplings)}
    return tuple(fitted[one] for one in grid.member_couplings)


def _best_variants(
    grid: GridData, coupling: Coupling, from_q2: float
) -> tuple[tuple[Variant, ...], Misfit | None]:
    """The variants that the values above a scale ask for, and the misfit that remains."""

    @cache
    def measured(theory: Theory) -> Misfit | None:
        return misfit(_laid_out(grid, theory), theory, from_q2)

    def typical(theory: Theory) -> float:
        found = measured(theory)
        return found.typical if found else math.inf

    def of_photon(theory: Theory) -> float:
        found = measured(theory)
        return (found and found.photon) or math.inf

    def fits(theory: Theory) -> bool:
        found = measured(theory)
        return found is not None and found.size <= FITS

    declared, clues = coupling.theory, Clues(grid, coupling)
    if declared is None or measured(declared) is None:
        return (), None
    unsaid = [variant for variant in OF_THE_EVOLUTION if not variant.contradicts]
    theory, taken = search(declared, unsaid, clues, typical, _ENOUGH)
    if not fits(theory) and not coupling.exact:
        every = OF_THE_EVOLUTION + (() if coupling.q2 else OF_THE_COUPLING)
        other, more = search(declared, every, clues, typical, _ENOUGH)
        if fits(other):
            theory, taken = other, more
    if theory.qed and not declared.qed:
        theory, more = search(theory, OF_THE_PHOTON, clues, of_photon, _ENOUGH)
        taken += more
    return taken, measured(theory)


def _changed(grid: GridData, coupling: Coupling, variants: tuple[Variant, ...]) -> Coupling:
    theory = coupling.theory
    for variant in variants:
        theory = theory and variant.applied(theory, Clues(grid, coupling))
    return replace(coupling, theory=theory)


def _laid_out(grid: GridData, theory: Theory) -> GridData:
    stated = grid.stated_theory
    same = stated and (stated.nf, stated.thresholds) == (theory.nf, theory.thresholds)
    return grid if same else relabelled(grid, theory)
