"""The function `invert`, which chooses β, the order and the precision, and checks the result.

If g(s) is an array, each entry is inverted as a scalar function, from samples that they all share.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from pdfevo.arrays import FloatArray, Numbers
from pdfevo.errors import InputError
from pdfevo.laplace.inverter.convergence import (
    TOLERANCE,
    Inversion,
    ValuesAndErrors,
    has_complex_inverse,
    warn_of_error,
)
from pdfevo.laplace.inverter.exponent import sampled_beta
from pdfevo.laplace.inverter.precision import (
    EPSILON,
    FLOAT_BITS,
    FLOAT_DIGITS,
    Exact,
    ExactArray,
    Precise,
    PreciseArray,
    checked_digits,
    checked_points,
    exact_number,
    global_precision,
    own_precision,
    shaped_like,
    to_mpf,
)
from pdfevo.laplace.inverter.rules import (
    MAX_FLOAT_AMPLIFICATION,
    build_rule,
    checked_beta,
    checked_order,
    lowest_order,
)
from pdfevo.laplace.inverter.sampling import Sampler, UserFunction

# Algorithm II's approximant of z² e^z = Σ z^k / Γ(k - 1) is the general one at β = -1.
_ALGORITHM_BETA = {"I": Fraction(1), "II": Fraction(-1)}
# Without order= and digits=, inaccurate values are recomputed in mpmath. That is slow, so it is
# done only if there are at most this many.
_MAX_RECOMPUTED = 1000


@dataclass(frozen=True, eq=False)
class _Request:
    """The checked arguments of `invert`, apart from g."""

    v: NDArray[Any]
    beta: Fraction | None
    order: int | None
    digits: int | None
    shift: Fraction

    @cached_property
    def probe(self) -> complex:
        """A typical s at which the rule will sample g, used to find out how g behaves."""
        return float(self.shift) + (7.3 + 4.1j) / (float(self.v.flat[0]) if self.v.size else 1)

    @property
    def tolerance(self) -> float | Fraction:
        """The largest relative error that causes no warning."""
        return Fraction(1, 10**self.digits) if self.digits and not self.order else TOLERANCE

    def exponent(self, g: Sampler) -> tuple[Fraction, str]:
        """Return the β to use, and the diagnosis from `sampled_beta` if β was estimated."""
        if self.beta is not None:
            return self.beta, ""
        estimate, diagnosis = sampled_beta(g, self.digits, self.probe)
        if estimate is None:  # G vanishes at 0 with all its derivatives, so any β will do.
            estimate = Fraction(1)
        # Lowering β by one costs one degree of exactness, but divides the error due to logarithms
        # and extra powers by the order.
        lowering = min(5, (self.order or 20) // 4) if diagnosis else 0
        return checked_beta(estimate) - lowering, diagnosis


class _Options(TypedDict, total=False):
    """The arguments of `invert` that do not affect the type of its result."""

    beta: Exact | None
    order: int | None
    shift: Exact
    algorithm: Literal["I", "II"] | None


@overload
def invert(
    g: UserFunction,
    v: float,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> float: ...
@overload
def invert(
    g: UserFunction,
    v: float,
    *,
    digits: None = None,
    error: Literal[True],
    **options: Unpack[_Options],
) -> tuple[float, float]: ...
@overload
def invert(
    g: UserFunction,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> FloatArray: ...
@overload
def invert(
    g: UserFunction,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[True],
    **options: Unpack[_Options],
) -> tuple[FloatArray, FloatArray]: ...
@overload
def invert(
    g: UserFunction,
    v: ExactArray,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> PreciseArray: ...
@overload
def invert(
    g: UserFunction,
    v: ExactArray,
    *,
    digits: int,
    error: Literal[True],
    **options: Unpack[_Options],
) -> tuple[PreciseArray, PreciseArray]: ...
@overload
def invert(
    g: UserFunction,
    v: Exact,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> Precise: ...
@overload
def invert(
    g: UserFunction, v: Exact, *, digits: int, error: Literal[True], **options: Unpack[_Options]
) -> tuple[Precise, Precise]: ...
def invert(
    g: UserFunction,
    v: Exact | ExactArray,
    *,
    beta: Exact | None = None,
    order: int | None = None,
    digits: int | None = None,
    shift: Exact = 0,
    algorithm: Literal["I", "II"] | None = None,
    error: bool = False,
) -> object:
    """Find G(v) from its Laplace transform g(s) = ∫ G(v) exp(-s v) dv.

    G(v) = -(2/v) Σ_j Re[ω_j g(α_j / v)], which is exact if G is v^(β-1) times a polynomial of
    degree below 2·order (Block and Durand, Eur. Phys. J. C 71 (2011) 1806).

    Parameters
    ----------
    g : callable
        The transform. It takes complex s, as an array or one number at a time. For one number it
        may return an array, as a resolvent does. For more digits than float64 has, it must be
        written with arithmetic and the functions of mpmath or NumPy.
    v : float or array_like
        The positive points at which to find G. With ``digits`` they may be exact, like ``beta``.
    beta : float, Fraction, str or mpmath number, optional
        The exponent in g(s) ~ s^(-β) at large s; not 0, -1, -2, ... By default `estimate_beta`
        finds it. For β < 0 the result is the distribution's value away from v = 0.
    order : int, optional
        The number of poles, the paper's 2N; even. By default it is raised at each v until the
        value converges. An order too high for float64 is summed in mpmath, or else refused.
    digits : int, optional
        Work in mpmath, with guard digits, so that this many decimal digits survive rounding.
    shift : float, optional
        A number at or to the right of the real parts of all singularities of g.
    algorithm : {"I", "II"}, optional
        Use one of Block's earlier rules, which take no β: I is the rule for β = 1, and II, built
        on z² e^z, converges slowly for any β > -1/2.
    error : bool, optional
        Also return an estimate of the absolute error, instead of warning about a large one.

    Returns
    -------
    values : float or ndarray
        In the shape of v, and then that of g; ``mpmath.mpf`` with ``digits``. Complex if G is.
    errors : float or ndarray
        Only with ``error=True``.

    Warns
    -----
    AccuracyWarning
        If the estimated relative error exceeds 1e-5, or with ``digits`` and no ``order``, if
        those digits were not reached. With ``order``, a sample of the v is checked. The entries
        of an array are judged against the largest of them.

    Notes
    -----
    With neither ``order`` nor ``digits``, up to 1000 values that float64 cannot reach are
    recomputed in mpmath. With ``digits`` alone the order rises to about 128 at most. With both,
    ``digits`` bounds only the rounding error, and the order sets the truncation error. If g is
    itself known to only 8 digits or so, leave ``order`` out or keep it near 8.

    A float is taken at its exact binary value, so for more than 16 digits give v and β as text
    or fractions, and create the constants of g inside g. The results keep all their digits, but
    mpmath prints and calculates at ``mp.dps``. That global precision is raised while g runs, so
    other threads should not use mpmath meanwhile.

    The branch cuts of g should lie on the negative real axis, especially for β below about -2,
    where some α_j lie left of the imaginary axis. If G(v) is far smaller than its earlier values,
    as exp(-40) is, a negative ``shift`` restores its relative accuracy.

    Examples
    --------
    >>> round(invert(lambda s: (s + 1) ** -0.5, 2.0), 8)  # exp(-v) / √(πv)
    0.05399097
    """
    sampler, digits = Sampler(g, "g", "s"), checked_digits(digits)
    order = None if order is None else checked_order(order)
    offset = exact_number(shift, "shift")
    points = checked_points(v, digits)
    request = _Request(points, _given_beta(beta, algorithm), order, digits, offset)
    shape = _shape_of(g, request)
    if shape:
        results = _invert_array(g, shape, request, error=error)
    else:
        results = _invert_scalar(sampler, request, error=error)
    return tuple(results) if error else results[0]


def _given_beta(beta: Exact | None, algorithm: str | None) -> Fraction | None:
    if algorithm is None:
        return None if beta is None else checked_beta(beta)
    if algorithm not in ("I", "II"):
        raise InputError(f"The algorithm must be 'I', 'II' or None, not {algorithm!r}.")
    if beta is not None:
        raise InputError(
            f"Algorithm {algorithm} takes no beta. Leave out either algorithm= or beta=."
        )
    return _ALGORITHM_BETA[algorithm]


def _invert_scalar(g: Sampler, request: _Request, *, error: bool) -> list[Any]:
    """Return [values, errors] in the shape of v, or else [values] and warn of large errors."""
    order, digits, probe, v = request.order, request.digits, request.probe, request.v.ravel()
    beta, diagnosis = request.exponent(g)
    inversion = Inversion(g, beta, request.shift, digits, diagnosis=diagnosis)
    if digits is not None:
        g.require_precision(probe)
    elif order is not None:
        inversion = _with_enough_precision(inversion, order, probe)
    inversion = replace(inversion, is_complex=has_complex_inverse(g, inversion.digits, probe))

    if order is None:
        values, errors = _at_automatic_order(inversion, v, probe)
    elif error:
        values, errors = inversion.at_order(order, v)
    else:
        values = errors = inversion.sums(order, v, noise=False)[0]
    if not error and order is not None:
        inversion.check_sample(order, v, values)
    elif not error:
        inversion.warn_of_errors(None, v, (values, errors), request.tolerance)
    wanted = [values, errors] if error else [values]
    results = [_undo_shift(array, inversion, v) for array in wanted]
    if inversion.is_complex and digits is None:
        results[0] = results[0].astype(complex)
    return [shaped_like(request.v, array, digits) for array in results]


def _with_enough_precision(inversion: Inversion, order: int, probe: complex) -> Inversion:
    """Switch to mpmath if rounding in float64 would swamp the sum at this order."""

    def amplification(order: int) -> float:
        return build_rule(inversion.beta, order, None).amplification

    if amplification(order) <= MAX_FLOAT_AMPLIFICATION:
        return inversion
    if inversion.g.keeps_precision(probe):
        return replace(inversion, digits=FLOAT_DIGITS)
    lowest = lowest_order(inversion.beta)
    lower_orders = range(lowest, min(order, lowest + 40), 2)
    usable = [lower for lower in lower_orders if amplification(lower) <= MAX_FLOAT_AMPLIFICATION]
    advice = (f"Use order={usable[-1]} or less, or write") if usable else "Write"
    raise InputError(
        f"Order {order} magnifies rounding errors {amplification(order):.0e} times, and g works "
        f"in float64 only, so too few digits would be left. {advice} g with arithmetic and the "
        "functions of mpmath or numpy, so that it can be evaluated with more digits."
    )


def _at_automatic_order(inversion: Inversion, v: NDArray[Any], probe: complex) -> ValuesAndErrors:
    """Invert at the best order for each v, and use mpmath where float64 is not enough."""
    values, errors = inversion.at_best_order(v)
    if inversion.digits is not None:
        return values, errors
    inaccurate = ~(errors <= 0.01 * TOLERANCE * np.abs(values))
    if 0 < inaccurate.sum() <= _MAX_RECOMPUTED and inversion.g.keeps_precision(probe):
        precise = replace(inversion, digits=8)
        values[inaccurate], errors[inaccurate] = precise.at_best_order(v[inaccurate])
    return values, errors + EPSILON * np.abs(values)


def _undo_shift(values: NDArray[Any], inversion: Inversion, v: NDArray[Any]) -> NDArray[Any]:
    """Multiply by exp(shift·v), which undoes the move from g(s) to g(s + shift)."""
    if not inversion.shift:
        return values
    if inversion.digits is None:
        with np.errstate(all="ignore"):
            return values * np.exp(float(inversion.shift) * v)
    with own_precision(inversion.digits + 20) as context:
        factors = [context.exp(to_mpf(context, inversion.shift * Fraction(point))) for point in v]
        return values * np.array(factors, dtype=object)


def _shape_of(g: UserFunction, request: _Request) -> tuple[int, ...]:
    """Return the shape of g at one s, which is empty for a scalar."""
    try:
        with np.errstate(all="ignore"), global_precision(FLOAT_BITS):
            value = _as_array(g(request.probe))
    except Exception:  # g may accept only arrays. A real fault reappears when g is sampled.
        return ()
    return value.shape if value.size > 1 else ()


def _invert_array(
    g: UserFunction, shape: tuple[int, ...], request: _Request, *, error: bool
) -> list[NDArray[Any]]:
    """Do as `_invert_scalar` for each entry of g. The axes of v come first in the results."""
    shared = _SharedSamples(g, shape)
    beta, _ = request.exponent(shared.sampler(lambda value: np.abs(value).max()))
    flat = replace(request, v=request.v.ravel())
    entries = (shared.sampler(itemgetter(index)) for index in np.ndindex(shape))
    pairs = [_invert_entry(entry, flat, beta) for entry in entries]
    values, errors = (np.stack(each, axis=-1) for each in zip(*pairs, strict=True))
    if not error:
        sizes, worst = np.abs(values).max(axis=-1), errors.max(axis=-1)
        for i in _inaccurate(sizes, worst, request)[-1:]:
            relative = worst[i] / (sizes[i] or worst[i])
            warn_of_error(
                flat.v[i], relative, ("Write g with the functions of mpmath, and pass digits=20.")
            )
    wanted = [values, errors] if error else [values]
    return [array.reshape(*request.v.shape, *shape) for array in wanted]


def _invert_entry(g: Sampler, request: _Request, common: Fraction) -> list[Any]:
    """Return the values and errors of one entry of g.

    The `common` β is that of the largest entry. It needs no new samples, and is also valid for an
    entry that falls faster by an integer power. The entry's own β is used in other cases, or if the
    common one gives a poor result.
    """
    try:
        own, _ = request.exponent(g)
    except InputError:  # An entry that is pure rounding error has no exponent.
        own = common
    first = common if own > common and (own - common).denominator == 1 else own
    values, errors = _invert_scalar(g, replace(request, beta=first), error=True)
    if first != own and _inaccurate(np.abs(values), errors, request).size:
        own_values, own_errors = _invert_scalar(g, replace(request, beta=own), error=True)
        values = np.where(own_errors < errors, own_values, values)
        errors = np.minimum(own_errors, errors)
    return [values, errors]


def _inaccurate(sizes: NDArray[Any], errors: NDArray[Any], request: _Request) -> NDArray[np.intp]:
    with own_precision(20) as context:
        limit = to_mpf(context, Fraction(request.tolerance))
        return np.flatnonzero(errors > sizes * (limit if request.digits else float(limit)))


def _as_array(value: Any) -> NDArray[Any]:
    """Convert a value of g to an array. An mpmath matrix of one column becomes a vector."""
    if hasattr(value, "cols"):
        return np.array(value.tolist(), dtype=object)[:, 0 if value.cols == 1 else slice(None)]
    return np.asarray(value)


class _SharedSamples:
    """A cache through which g is called once for each s and precision, for all its entries."""

    def __init__(self, g: UserFunction, shape: tuple[int, ...]) -> None:
        self._g, self._shape = g, shape
        self._known: dict[tuple[Any, ...], NDArray[Any]] = {}

    def sampler(self, pick: Callable[[NDArray[Any]], Any]) -> Sampler:
        """Return the scalar function of s that `pick` extracts from the value of g."""
        return Sampler(lambda s: pick(self._at(s)), "g", "s", takes_arrays=False)

    def _at(self, s: Any) -> NDArray[Any]:
        from mpmath import mp

        key = type(s), s, mp.prec
        if key not in self._known:
            try:
                self._known[key] = _as_array(self._g(s))
            except np.linalg.LinAlgError:  # s is an eigenvalue, and g has a pole there
                self._known[key] = np.full(self._shape, np.nan)
        if self._known[key].shape != self._shape:
            raise InputError(
                f"The function g returned an array of shape {self._shape} for one s, and of shape "
                f"{self._known[key].shape} for another. It must return the same shape for every s."
            )
        return self._known[key]
