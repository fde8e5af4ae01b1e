"""Calling a user's function, whether it is written for arrays, for scalars or for mpmath."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.errors import InputError
from pdfevo.laplace.inverter.precision import (
    FLOAT_BITS,
    global_precision,
    own_precision,
    private_context,
    to_public,
)

UserFunction = Callable[[Any], Any]

# A function raises one of these when it gets a type of argument that it was not written for.
_WRONG_ARGUMENT = (TypeError, ValueError, AttributeError, IndexError)


class Sampler:
    """A user's function of one variable, with a record of the arguments that it accepts.

    Parameters
    ----------
    function
        The user's function.
    name, variable
        The names of the function and of its argument in error messages.
    takes_arrays
        False if it is known to take one number only.
    """

    def __init__(
        self, function: UserFunction, name: str, variable: str, *, takes_arrays: bool = True
    ) -> None:
        if not callable(function):
            raise InputError(
                f"The argument {name} must be a function of {variable}, not {function!r}. Pass "
                f"the function itself, as in lambda {variable}: 1 / (1 + {variable})."
            )
        self.function, self.name, self.variable = function, name, variable
        self._takes_arrays = takes_arrays
        self._precise_calls = [self._with_mpmath, self._with_numpy, self._with_object_array]

    def floats(self, points: NDArray[Any], *, finite: bool = True) -> NDArray[Any]:
        """Sample at a one-dimensional array of float64 or complex128 points."""
        with np.errstate(all="ignore"):
            values = self._all_at_once(points) if self._takes_arrays else None
            if values is None:
                self._takes_arrays = False
                with global_precision(FLOAT_BITS):  # A scalar function may well use mpmath.
                    values = np.array([self._one_float(point) for point in points.tolist()])
        if finite and not np.isfinite(values).all():
            raise self._not_finite_error(points[~np.isfinite(values)][0])
        return values

    def precise(self, points: Sequence[Any]) -> list[Any]:
        """Sample at numbers of the private context; call this inside `own_precision`."""
        context = private_context()
        with global_precision(context.prec):
            while True:
                try:
                    values = [context.convert(self._precise_calls[0](point)) for point in points]
                    break
                except _WRONG_ARGUMENT as error:
                    if isinstance(error, InputError):
                        raise
                    if len(self._precise_calls) == 1:
                        raise self._float_only_error() from error
                    del self._precise_calls[0]
        if not context.isfinite(context.fsum(values)):
            finite = [context.isfinite(value) for value in values]
            raise self._not_finite_error(points[finite.index(False)])
        return values

    def require_precision(self, point: complex) -> None:
        """Refuse a function that cannot take mpmath numbers, or that rounds them to float64."""
        with own_precision(40) as context:
            # Over this short interval a smooth function is linear, but a rounded one has steps.
            ratio = context.sqrt(2)
            middle = context.convert(point) * context.sqrt(1.01)
            step = middle * 2.0**-44 / 3
            low, mid, high = self.precise([middle - step, middle, middle + ratio * step])
            curvature = abs(ratio * (low - mid) + (high - mid))
            if curvature > 1e-20 * abs(mid) + 1e-9 * abs(high - low):
                raise self._float_only_error()
            if all(value == complex(value) for value in (low, mid, high)):
                # Only a constant is exactly a float64 at such points.
                (nearby,) = self.precise([middle * 1.001])
                if nearby != mid:
                    raise self._float_only_error()

    def keeps_precision(self, point: complex) -> bool:
        """Return whether the function works in arbitrary precision."""
        try:
            self.require_precision(point)
        except Exception:  # The function need not accept mpmath numbers, so any failure means no.
            return False
        return True

    def _all_at_once(self, points: NDArray[Any]) -> NDArray[Any] | None:
        # Scalar code would accept an array of one element, with a warning, so pass at least two.
        padded = np.tile(points, 2) if len(points) == 1 else points.copy()
        try:
            values = np.asarray(self.function(padded))
            if values.shape != padded.shape:
                return None
            if values.dtype.kind not in "fc":
                values = values.astype(complex)
            return values[: len(points)]
        except _WRONG_ARGUMENT:
            return None

    def _one_float(self, point: complex) -> complex:
        try:
            return complex(_unwrapped(self.function(point)))
        except (OverflowError, ZeroDivisionError):
            return complex("nan")
        except TypeError as error:
            kind = "complex" if isinstance(point, complex) else "real"
            advice = " Write it with numpy, cmath or mpmath, not math." if kind == "complex" else ""
            raise InputError(
                f"The function {self.name} must take one {kind} number {self.variable} and return "
                f"a number, but it failed with '{error}'.{advice}"
            ) from error

    def _with_mpmath(self, point: Any) -> Any:
        return _unwrapped(self.function(to_public(point)))

    def _with_numpy(self, point: Any) -> Any:
        return _unwrapped(self.function(point))

    def _with_object_array(self, point: Any) -> Any:
        return _unwrapped(self.function(np.array([point], dtype=object)))

    def _not_finite_error(self, point: Any) -> InputError:
        where = complex(point)
        return InputError(
            f"The function {self.name} is not finite at {self.variable} = "
            f"{where if where.imag else where.real:.6g}. Check that it is defined there. If it "
            "overflows in invert() or finite_part(), pass digits=20 to work in mpmath, whose "
            "numbers cannot overflow."
        )

    def _float_only_error(self) -> InputError:
        return InputError(
            f"The function {self.name} works in float64 only (about 16 digits), or fails on "
            "mpmath numbers, so it cannot give the digits that you asked for. Leave out digits=, "
            "or write it with arithmetic and the functions of mpmath or numpy, not math or cmath."
        )


def _unwrapped(value: Any) -> Any:
    one = isinstance(value, np.ndarray | np.generic) and value.size == 1
    return value.item() if one else value
