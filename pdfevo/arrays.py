"""Array types shared by all layers."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

Numbers = Sequence[float] | NDArray[Any]
"""Several numbers; an overload that takes these gives an array, or a list."""

Values = float | FloatArray
"""The result at one point: a float, or an array with one entry for each member of a set."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    """Make an array read-only, because it is cached or shared, and return it."""
    array.flags.writeable = False
    return array


class ReadOnlyArrays:
    """A base of immutable classes, whose arrays `pickle` and `deepcopy` would make writeable."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            kept = read_only(value.view()) if isinstance(value, np.ndarray) else value
            object.__setattr__(self, name, kept)
