"""The argument v going in and the results coming out, as float64 or in arbitrary precision."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.arguments import finite_array
from pdfevo.errors import InputError
from pdfevo.laplace.inverter.precision import exact_number, own_precision, to_public


def checked_points(v: Any, digits: int | None) -> NDArray[Any]:
    """Check that v is positive; give floats, or with ``digits`` exact fractions."""
    if digits is None:
        points: NDArray[Any] = finite_array(v, "v")
    else:
        given = np.asarray(v, dtype=object)
        exact = [exact_number(point, "each v") for point in given.flat]
        points = np.array(exact, dtype=object).reshape(given.shape)
    if points.size and points.min() <= 0:
        raise InputError(
            f"v must be positive, but it has {float(points.min()):g}; the result may be singular "
            "at v = 0, so approach it with a small v"
        )
    if points.size and not 1e-300 <= points.min() <= points.max() <= 1e300:
        raise InputError("v must be from 1e-300 to 1e300; rescale the variable")
    return points


def shaped_like(points: NDArray[Any], values: NDArray[Any], digits: int | None) -> Any:
    """Give flat results the shape of v, as Python's or as plain mpmath numbers."""
    if digits is None:
        values = values.astype(complex if values.dtype == complex else float, copy=False)
        if not np.isfinite(values).all():
            where = points.flat[np.argmin(np.isfinite(values))]
            raise InputError(f"the result at v = {where:g} overflows float64; give digits=")
    else:
        with own_precision(digits + 3) as context:
            values = np.array([to_public(+context.convert(x)) for x in values], dtype=object)
    return values.reshape(points.shape) if points.ndim else values.item()
