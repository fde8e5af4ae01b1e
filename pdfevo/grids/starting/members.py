"""Starting from a stack whose members have their own heavy-quark thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.evolution.error_budget import History
from pdfevo.evolution.members import indices_by_key
from pdfevo.evolution.partons import Partons
from pdfevo.grids.theory.inference import SetWithTheory as GridData
from pdfevo.qcd.theory import Theory


def by_thresholds(grid: GridData) -> list[list[int]]:
    """The places of the members that change nf at the same scales; the first member's first."""
    theories = (coupling.theory or grid.theory for coupling in grid.member_couplings)
    return list(
        indices_by_key(own and (own.nf, *own.thresholds.values()) for own in theories).values()
    )


def with_theories(partons: Partons, theories: Sequence[Theory]) -> Partons:
    """The same values, with a Theory for each member."""
    return partons.with_theories([(own, own.scheme.nearest_nf(partons.nf)) for own in theories])


def joined(parts: list[Partons], places: list[list[int]]) -> Partons:
    """One stack from several at the same scale. The first has the first member, and the noise."""
    lead, order = parts[0], np.argsort(np.concatenate(places))
    values = np.concatenate(
        [
            part.node_values
            if part.panels == lead.panels
            else part.panels.interpolate(part.node_values, lead.panels.v)
            for part in parts
        ]
    )
    owners = {
        own[member]: (theory, nf)
        for part, own in zip(parts, places, strict=True)
        for members, theory, nf in part.history.groups(part.theory, part.nf)
        for member in members
    }
    values = read_only(values[order])
    history = replace(lead.history, origin=values, noise=_NoiseSince(lead.history), steps=())
    whole = replace(lead, node_values=values, history=history)
    return whole.with_theories([owners[place] for place in range(len(values))])


@dataclass(frozen=True, eq=False)
class _NoiseSince:
    """The noise of an input, after the steps of its history."""

    history: History

    def __call__(self) -> FloatArray:
        modes = self.history.modes
        assert modes is not None
        return modes
