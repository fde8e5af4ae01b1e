"""The data of a Grid, which is all that the code behind its methods needs."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pdfevo.errors import InputError
from pdfevo.formats.record import Record
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.qcd.theory import Theory, checked_theory


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridData(Record):
    """A record and its physics. `pdfevo.Grid` describes each field.

    A loaded set has `couplings` and no `theory` of its own, until it has been checked.
    """

    theory: Theory | None = None
    couplings: tuple[Coupling, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        given, couplings = self.given_theory, tuple(vars(self)["couplings"])
        if given and couplings and couplings[0].theory != checked_theory(given):
            couplings = tuple(dataclasses.replace(one, theory=given) for one in couplings)
        vars(self)["couplings"] = couplings

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, as they were given."""
        return {entry.name: vars(self)[entry.name] for entry in dataclasses.fields(self)}

    def replace(self, **changes: Any) -> Self:
        """Give a copy with some attributes changed; another `theory` drops the α_s tables."""
        fields = self.as_dict()
        if unknown := changes.keys() - fields.keys():
            raise InputError(f"a Grid has no {min(unknown)!r} to replace")
        if "theory" in changes and "couplings" not in changes:
            if changes["theory"] == self.theory:
                changes["couplings"] = self.couplings
            elif changes["theory"] != self.stated_theory:
                changes["couplings"] = ()
        return type(self)(**(fields | changes))

    def only(self, places: list[int]) -> Self:
        """The members at some places of the stack, under the Theory of the first of them."""
        couplings = tuple(self.member_couplings[place] for place in places)
        chosen = np.array(places)
        return self.replace(
            subgrids=[dataclasses.replace(block, xf=block.xf[chosen]) for block in self.subgrids],
            members=tuple(self.members[place] for place in places),
            theory=couplings[0].theory,
            couplings=couplings,
        )

    @property
    def kind(self) -> str:
        """What the values are, as in `Theory.kind`; by the metadata if there is no Theory."""
        return self.theory.kind if self.theory else super().kind

    @property
    def given_theory(self) -> Theory | None:
        """The Theory that the grid was made with; None for a set as it was loaded."""
        return vars(self)["theory"]

    @property
    def stated_theory(self) -> Theory | None:
        """That, or else what the metadata declares. Reading it checks nothing."""
        return self.given_theory or self.member_couplings[0].theory

    @property
    def member_couplings(self) -> tuple[Coupling, ...]:
        """One for each member, as stated, also where `theory` serves for all."""
        return vars(self)["couplings"] or (Coupling(self.given_theory),) * len(self.members)
