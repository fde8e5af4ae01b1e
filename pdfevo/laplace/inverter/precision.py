"""The two kinds of arithmetic in the inverter, and conversion of its arguments and results.

With ``digits=None`` the inverter works in float64. Otherwise it keeps its arguments as exact
fractions and computes in a private mpmath context, which leaves the caller's precision unchanged.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdfevo.arguments import finite_array
from pdfevo.errors import InputError

if TYPE_CHECKING:
    from mpmath import mpf


# Arguments that are used without rounding, such as "1/3". mpmath numbers are accepted too.
Exact: TypeAlias = float | Fraction | str
ExactArray: TypeAlias = Sequence[float | Fraction] | list[str] | NDArray[Any]
# Results when ``digits`` is given.
Precise: TypeAlias = "mpf"
PreciseArray: TypeAlias = NDArray[np.object_]

EPSILON = float(np.finfo(float).eps)
FLOAT_BITS = 53
FLOAT_DIGITS = 17
MAX_DIGITS = 2000

# mpmath's functions change their context's precision as they run, so one thread uses it at a time.
_LOCK = threading.RLock()

# The mpmath equivalent, on the same branch, of each NumPy or SciPy function that we support.
_SAME_NAME = "sqrt exp expm1 log log1p log10 sin cos tan sinh cosh tanh"
_FUNCTIONS = {
    **{name: name for name in f"{_SAME_NAME} erf erfc gamma rgamma loggamma".split()},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"psi": "digamma", "exp1": "e1", "conjugate": "conj"},
    **{"jv": "besselj", "iv": "besseli", "kv": "besselk"},
}


def exact_number(value: Any, name: str) -> Fraction:
    """Convert a real number, or text such as ``"1e-6"`` or ``"1/3"``, without rounding it."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, bool):
            raise TypeError
        if hasattr(value, "_mpf_"):
            sign, mantissa, exponent, _ = value._mpf_
            if not math.isfinite(value):
                raise ValueError
            return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent
        if isinstance(value, Integral):
            return Fraction(int(value))
        if isinstance(value, str | Decimal | Fraction):
            return Fraction(value)
        return Fraction(*value.as_integer_ratio())
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        raise InputError(
            f"The value of {name} must be one finite real number, not {value!r}."
        ) from None


def checked_digits(digits: Any) -> int | None:
    """Check a number of decimal digits; None stands for float64."""
    if digits is None:
        return None
    if isinstance(digits, bool) or not isinstance(digits, Integral):
        raise InputError(
            f"The number of digits must be a whole number, or None for float64, not {digits!r}."
        )
    if not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"The number of digits must be from 1 to {MAX_DIGITS}, not {digits}.")
    return int(digits)


def to_mpf(context: Any, value: Fraction) -> Any:
    """Round a fraction to the precision of an mpmath context."""
    return context.mpf(value.numerator) / value.denominator


def to_public(number: Any) -> Any:
    """Convert a number of any mpmath context to an ordinary, picklable one, without rounding."""
    from mpmath import mp

    return mp.make_mpc(number._mpc_) if hasattr(number, "_mpc_") else mp.make_mpf(number._mpf_)


@cache
def private_context() -> Any:
    """Return the package's own mpmath context, whose numbers NumPy's functions also accept."""
    import mpmath

    context = mpmath.MPContext()
    # ψ is ten times slower than the rest, and one transform often needs the same value again.
    digamma = lru_cache(maxsize=4, typed=True)(lambda z, _bits: context.psi(0, z))
    context.digamma = lambda z: digamma(z, context.prec)
    functions: dict[str, Any] = {name: getattr(context, own) for name, own in _FUNCTIONS.items()}

    def array_ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc.__name__ in functions:
            ufunc = np.frompyfunc(functions[ufunc.__name__], ufunc.nin, 1)
        operands = (np.asarray(operand).astype(object) for operand in inputs)
        return getattr(ufunc, method)(*operands, **options)

    # Every context has number classes of its own, so mpmath's public ones are not touched.
    for kind in (context.mpf, context.mpc):
        kind.__array_ufunc__ = array_ufunc
        for name, function in functions.items():
            if not hasattr(kind, name):  # On arrays of objects NumPy calls a method of this name.
                setattr(kind, name, lambda number, function=function: function(number))
    return context


@contextmanager
def own_precision(digits: int) -> Iterator[Any]:
    """Yield the private context with this many digits, leaving mpmath's global one unchanged."""
    with _LOCK:
        context = private_context()
        with context.workdps(digits):
            yield context


@contextmanager
def global_precision(bits: int) -> Iterator[None]:
    """Raise mpmath's global precision while a user's function runs, and then restore it.

    ``mpmath.exp`` and similar functions round to the global precision whatever their argument, so
    there is no other way to get more digits from them.
    """
    from mpmath import mp

    with _LOCK:
        before = mp.prec
        mp.prec = max(before, bits)
        try:
            yield
            if mp.prec < bits:
                raise InputError(
                    "The precision of mpmath was lowered while your function was being "
                    "evaluated, so its values cannot be trusted. Do not set mp.dps inside the "
                    "function or in another thread. Pass digits= instead."
                )
        finally:
            mp.prec = before


def checked_points(v: Any, digits: int | None) -> NDArray[Any]:
    """Check that v is positive, and return it as floats, or with ``digits`` as fractions."""
    if digits is None:
        points: NDArray[Any] = finite_array(v, "v")
    else:
        given = np.asarray(v, dtype=object)
        exact = [exact_number(point, "each v") for point in given.flat]
        points = np.array(exact, dtype=object).reshape(given.shape)
    if points.size and points.min() <= 0:
        raise InputError(
            f"Every v must be positive, but the smallest is {float(points.min()):g}. The result "
            "may be singular at v = 0, so use a small positive v to approach that point."
        )
    if points.size and not 1e-300 <= points.min() <= points.max() <= 1e300:
        raise InputError("Every v must be from 1e-300 to 1e300. Please rescale the variable.")
    return points


def shaped_like(points: NDArray[Any], values: NDArray[Any], digits: int | None) -> Any:
    """Reshape flat results like v, as Python numbers or as ordinary mpmath numbers."""
    if digits is None:
        values = values.astype(complex if values.dtype == complex else float, copy=False)
        if not np.isfinite(values).all():
            where = points.flat[np.argmin(np.isfinite(values))]
            raise InputError(
                f"The result at v = {where:g} overflows float64, whose largest number is about "
                "1e308. Pass digits=16 to get it as an mpmath number."
            )
    else:
        with own_precision(digits + 3) as context:
            values = np.array([to_public(+context.convert(x)) for x in values], dtype=object)
    return values.reshape(points.shape) if points.ndim else values.item()
