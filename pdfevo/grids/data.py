"""The data of a Grid, which is all that the code behind its methods needs."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from pdfevo.errors import InputError
from pdfevo.formats.record import Record
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.qcd.theory import Theory


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GridData(Record):
    """A record and the physics that it declares. `pdfevo.Grid` describes each field."""

    theory: Theory | None = None
    couplings: tuple[Coupling, ...] = ()

    def replace(self, **changes: Any) -> Self:
        """Give a copy with some attributes changed; another `theory` drops the α_s tables."""
        unknown = changes.keys() - self.as_dict().keys()
        if unknown:
            raise InputError(f"a Grid has no {min(unknown)!r} to replace")
        if changes.get("theory", self.theory) != self.theory:
            changes.setdefault("couplings", ())
        return dataclasses.replace(self, **changes)

    @property
    def member_couplings(self) -> tuple[Coupling, ...]:
        """One for each member, also where `theory` serves for all."""
        return self.couplings or (Coupling(self.theory),) * len(self.members)
