"""One rectangular block of a grid."""

from dataclasses import dataclass

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError

SAME_SCALE = 2e-4
"""A knot this near to m², relatively, is the threshold printed with few digits."""


@dataclass(frozen=True, eq=False, repr=False)
class Subgrid:
    """Values on a rectangle of knots; nothing is interpolated from one block into another.

    The arrays are not copied, so whoever builds a block must leave them alone afterwards.

    Attributes
    ----------
    x, q2 : array
        Rising knots, Q² in GeV². One knot in Q² is enough.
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
            vars(self)[name] = read_only(np.asarray(vars(self)[name], dtype=float).view())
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
