"""Starting from a stack whose members have their own heavy-quark thresholds.

Such members need different knots of the set, so each group is fitted by itself and then joined.
"""

from dataclasses import dataclass, replace

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.error_budget import History
from pdfevo.evolution.members import indices_by_key
from pdfevo.evolution.partons import Partons
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.qcd.theory import Theory


def by_thresholds(grid: SetWithTheory) -> list[list[int]]:
    """Group the members' indices by their thresholds. The first member's group comes first."""
    theories = (coupling.theory or grid.theory for coupling in grid.member_couplings)
    schemes = (theory and (theory.nf, *theory.thresholds.values()) for theory in theories)
    return list(indices_by_key(schemes).values())


def joined(parts: list[Partons], indices: list[list[int]]) -> Partons:
    """Join stacks at one scale into a single stack, which takes its noise from the first part.

    `indices` gives the positions of each part's members in the result.
    """
    first, order = parts[0], np.argsort(np.concatenate(indices))
    stacks = []
    theories: dict[int, tuple[Theory, int]] = {}
    for part, own in zip(parts, indices, strict=True):
        values = part.node_values
        if part.panels != first.panels:
            values = part.panels.interpolate(values, first.panels.v)
        stacks.append(values)
        for members, theory, nf in part.member_groups():
            theories |= {own[member]: (theory, nf) for member in members}
    values = read_only(np.concatenate(stacks)[order])
    history = replace(first.history, origin=values, noise=_EvolvedNoise(first.history), steps=())
    whole = replace(first, node_values=values, history=history)
    return whole.with_theories(theories[index] for index in range(len(values)))


@dataclass(frozen=True, eq=False)
class _EvolvedNoise:
    """The noise of an input, evolved through the steps in `history` when it is first needed."""

    history: History

    def __call__(self) -> FloatArray:
        assert self.history.modes is not None
        return self.history.modes
