"""What a file of parton distributions holds, whatever its format."""

import dataclasses
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError
from pdfevo.formats.metadata import FrozenInfo as Info
from pdfevo.formats.metadata import distribution_kind
from pdfevo.formats.subgrid import Subgrid

Rule = Literal["lhapdf", "mstw"]
"""Whose interpolation the values were published for."""

# PDG ids, by which files label their columns.
GLUON_ID = 21
PHOTON_ID = 22


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Values on knots in x and Q², with their metadata. `pdfevo.Grid` describes each field."""

    subgrids: tuple[Subgrid, ...]
    pids: tuple[int, ...]
    _: KW_ONLY
    name: str = "grid"
    info: Mapping[str, Any] = field(default_factory=Info)
    members: tuple[int, ...] = ()
    stacked: bool = False
    interpolation: Rule = "lhapdf"
    force_positive: int = 0
    digits: int | None = None
    decimals: int | None = None
    printed_flavours: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.subgrids:
            raise InputError("a grid needs at least one subgrid")
        members = tuple(self.members or range(len(self.subgrids[0].xf)))
        vars(self).update(
            subgrids=tuple(self.subgrids),
            pids=tuple(self.pids),
            info=self.info if isinstance(self.info, Info) else Info(self.info),
            members=members,
            stacked=self.stacked or len(members) > 1,
        )
        shape = (len(members), len(self.pids))
        if any(block.xf.shape[:2] != shape for block in self.subgrids):
            raise InputError(f"every subgrid must hold {shape[0]} members and {shape[1]} flavours")

    def __getstate__(self) -> dict[str, Any]:
        return self.as_dict()

    def as_dict(self) -> dict[str, Any]:
        """The fields by name, not copied, and with nothing that is merely cached."""
        return {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(self)}

    @cached_property
    def x(self) -> FloatArray:
        """The knots in x."""
        return read_only(np.unique(np.concatenate([block.x for block in self.subgrids])))

    @cached_property
    def q2(self) -> FloatArray:
        """The knots in Q², in GeV², with each threshold once."""
        return read_only(np.unique(np.concatenate([block.q2 for block in self.subgrids])))

    @property
    def x_range(self) -> tuple[float, float]:
        """The first and last knots in x."""
        return float(self.x[0]), float(self.x[-1])

    @property
    def q2_range(self) -> tuple[float, float]:
        """The first and last knots in Q², in GeV²."""
        return float(self.subgrids[0].q2[0]), float(self.subgrids[-1].q2[-1])

    @property
    def kind(self) -> str:
        """What the values are, by the metadata."""
        return distribution_kind(self.name, self.info)

    @property
    def error_type(self) -> str | None:
        """LHAPDF's ``ErrorType``, such as "hessian" or "replicas", if the set has one."""
        declared = str(self.info.get("ErrorType", "unknown")).lower()
        return None if declared == "unknown" else declared
