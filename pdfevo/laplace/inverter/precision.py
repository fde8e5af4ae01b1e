"""Exact arguments, and mpmath arithmetic that leaves the caller's precision as it was."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from numbers import Integral
from typing import Any

import numpy as np

from pdfevo.errors import InputError

EPSILON = float(np.finfo(float).eps)
FLOAT_BITS = 53
FLOAT_DIGITS = 17
MAX_DIGITS = 2000

# mpmath's functions change their context's precision as they run, so threads take turns.
_LOCK = threading.RLock()

# NumPy's or SciPy's name for a function, and mpmath's name for the same one on the same branch.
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
        raise InputError(f"{name} must be one finite real number, not {value!r}") from None


def checked_digits(digits: Any) -> int | None:
    """Check a number of decimal digits; None stands for float64."""
    if digits is None:
        return None
    if isinstance(digits, bool) or not isinstance(digits, Integral):
        raise InputError(f"digits must be a whole number, or None for float64, not {digits!r}")
    if not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"digits must be from 1 to {MAX_DIGITS}, not {digits}")
    return int(digits)


def to_mpf(context: Any, value: Fraction) -> Any:
    """Round a fraction to the precision of an mpmath context."""
    return context.mpf(value.numerator) / value.denominator


def to_public(number: Any) -> Any:
    """Give a number of any mpmath context as a plain, picklable one with all its digits."""
    from mpmath import mp

    return mp.make_mpc(number._mpc_) if hasattr(number, "_mpc_") else mp.make_mpf(number._mpf_)


@cache
def private_context() -> Any:
    """Give the package's own mpmath context, whose numbers also pass through NumPy's functions."""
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
    """Lend the private context at a precision; mpmath's global one is not touched."""
    with _LOCK:
        context = private_context()
        with context.workdps(digits):
            yield context


@contextmanager
def global_precision(bits: int) -> Iterator[None]:
    """Raise mpmath's global precision while a user's function runs, and then put it back.

    ``mpmath.exp`` and its kin round to the global precision whatever their argument, so there is
    no other way to give them more digits.
    """
    from mpmath import mp

    with _LOCK:
        before = mp.prec
        mp.prec = max(before, bits)
        try:
            yield
            if mp.prec < bits:
                raise InputError(
                    "mpmath's precision was lowered while the function was being sampled; "
                    "do not set mp.dps inside it or in another thread, give digits= instead"
                )
        finally:
            mp.prec = before
