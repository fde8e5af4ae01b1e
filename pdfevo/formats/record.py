"""The plain record that every reader gives: values on knots in x and Q², and their metadata."""

import dataclasses
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError
from pdfevo.formats.metadata import FrozenInfo, distribution_kind

InterpolationRule = Literal["lhapdf", "mstw"]
"""The library whose interpolation the values were published for."""

# PDG ids, by which files label their columns.
GLUON_ID = 21
PHOTON_ID = 22

SAME_SCALE = 2e-4
"""Files print few digits, so a knot within this relative distance of m² is on the threshold."""


@dataclass(frozen=True, eq=False, repr=False)
class Subgrid:
    """A rectangular block of knots. Nothing is interpolated from one block into another.

    The arrays are not copied, so whoever builds a block must leave them alone afterwards.

    Attributes
    ----------
    x, q2 : array
        The knots, in ascending order, with Q² in GeV². One knot in Q² is enough.
    xf : array
        Shape ``(members, len(grid.pids), len(q2), len(x))``, with the first axis always there.
    nf : int or None
        The number of active flavours, if it is known and the same throughout.
    """

    x: FloatArray
    q2: FloatArray
    xf: FloatArray
    nf: int | None = None

    def __post_init__(self) -> None:
        for name in ("x", "q2", "xf"):
            view = np.asarray(getattr(self, name), dtype=float).view()
            object.__setattr__(self, name, read_only(view))
        if self.xf.shape[2:] != (self.q2.size, self.x.size):
            raise InputError(
                f"xf has shape {self.xf.shape}, not "
                f"(members, flavours, {self.q2.size} scales, {self.x.size} values of x)"
            )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Subgrid, (self.x, self.q2, self.xf, self.nf)

    def __repr__(self) -> str:
        return (
            f"<Subgrid nf={self.nf}: {self.x.size} knots in x, "
            f"{self.q2.size} in {self.q2[0]:g} ≤ Q² ≤ {self.q2[-1]:g} GeV²>"
        )

    def covers(self, q2: FloatArray | float) -> np.ndarray:
        """Whether each scale lies within the knots, to rounding."""
        return (q2 >= self.q2[0] * (1 - ROUNDING)) & (q2 <= self.q2[-1] * (1 + ROUNDING))


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """Values on knots in x and Q², with their metadata. `pdfevo.Grid` describes each field."""

    subgrids: tuple[Subgrid, ...]
    pids: tuple[int, ...]
    _: KW_ONLY
    name: str = "grid"
    info: Mapping[str, Any] = field(default_factory=FrozenInfo)
    members: tuple[int, ...] = ()
    stacked: bool = False
    interpolation: InterpolationRule = "lhapdf"
    force_positive: int = 0
    digits: int | None = None
    decimals: int | None = None
    printed_flavours: tuple[str, ...] = ()
    error_modes: FloatArray | None = None

    def __post_init__(self) -> None:
        if not self.subgrids:
            raise InputError("a grid needs at least one subgrid")
        members = tuple(self.members or range(len(self.subgrids[0].xf)))
        object.__setattr__(self, "subgrids", tuple(self.subgrids))
        object.__setattr__(self, "pids", tuple(self.pids))
        object.__setattr__(self, "members", members)
        object.__setattr__(self, "stacked", self.stacked or len(members) > 1)
        if not isinstance(self.info, FrozenInfo):
            object.__setattr__(self, "info", FrozenInfo(self.info))
        shape = (len(members), len(self.pids))
        if any(block.xf.shape[:2] != shape for block in self.subgrids):
            raise InputError(f"every subgrid must hold {shape[0]} members and {shape[1]} flavours")
        if self.error_modes is not None:
            sizes = [(block.q2.size, len(self.pids), block.x.size) for block in self.subgrids]
            if sizes != [(1, *self.error_modes.shape[1:])]:
                raise InputError("error_modes must have the flavours and the x of a single scale")

    def __getstate__(self) -> dict[str, Any]:
        return self.as_dict()

    def as_dict(self) -> dict[str, Any]:
        """The constructor's arguments by name. They are not copied."""
        return {entry.name: getattr(self, entry.name) for entry in dataclasses.fields(self)}

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed."""
        return type(self)(**(self.as_dict() | changes))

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
        """The kind of distribution, as in `Theory.kind`, according to the metadata."""
        return distribution_kind(self.name, self.info)

    @property
    def error_type(self) -> str | None:
        """LHAPDF's ``ErrorType``, such as "hessian" or "replicas", if the set has one."""
        declared = str(self.info.get("ErrorType", "unknown")).lower()
        return None if declared == "unknown" else declared
