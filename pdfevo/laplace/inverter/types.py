"""What the inverter takes and gives, for editors and type checkers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from mpmath import mpf

Function: TypeAlias = Callable[[Any], Any]
"""A user's function, which may be written for arrays, for one number or for mpmath."""

Precise: TypeAlias = "mpf"
"""A result with ``digits``."""

PreciseArray: TypeAlias = NDArray[np.object_]
"""An array of results with ``digits``."""

Exact: TypeAlias = float | Fraction | str
"""A number that is taken without rounding, as "1/3" is; mpmath's numbers are taken so too."""

Exacts: TypeAlias = Sequence[float | Fraction] | list[str] | NDArray[Any]
"""Several of those."""
