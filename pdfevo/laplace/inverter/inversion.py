"""`invert`: its arguments and their checks."""

from fractions import Fraction
from typing import Literal, TypedDict, Unpack, overload

from pdfevo.arrays import FloatArray, Numbers
from pdfevo.errors import InputError
from pdfevo.laplace.inverter.entries import invert_entries, shape_of
from pdfevo.laplace.inverter.points import checked_points
from pdfevo.laplace.inverter.precision import (
    checked_digits,
    exact_number,
)
from pdfevo.laplace.inverter.rules import (
    checked_beta,
    checked_order,
)
from pdfevo.laplace.inverter.sampling import Sampler
from pdfevo.laplace.inverter.scalar import Request, invert_scalar
from pdfevo.laplace.inverter.types import Exact, Exacts, Function, Precise, PreciseArray

# Algorithm II's approximant of z² e^z = Σ z^k / Γ(k - 1) is the general one at β = -1.
_ALGORITHM_BETA = {"I": Fraction(1), "II": Fraction(-1)}


class _Options(TypedDict, total=False):
    """The arguments of `invert` that leave the type of its result as it is."""

    beta: Exact | None
    order: int | None
    shift: Exact
    algorithm: Literal["I", "II"] | None


@overload
def invert(
    g: Function,
    v: float,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> float: ...
@overload
def invert(
    g: Function, v: float, *, digits: None = None, error: Literal[True], **options: Unpack[_Options]
) -> tuple[float, float]: ...
@overload
def invert(
    g: Function,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> FloatArray: ...
@overload
def invert(
    g: Function,
    v: Numbers,
    *,
    digits: None = None,
    error: Literal[True],
    **options: Unpack[_Options],
) -> tuple[FloatArray, FloatArray]: ...
@overload
def invert(
    g: Function,
    v: Exacts,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> PreciseArray: ...
@overload
def invert(
    g: Function, v: Exacts, *, digits: int, error: Literal[True], **options: Unpack[_Options]
) -> tuple[PreciseArray, PreciseArray]: ...
@overload
def invert(
    g: Function,
    v: Exact,
    *,
    digits: int,
    error: Literal[False] = False,
    **options: Unpack[_Options],
) -> Precise: ...
@overload
def invert(
    g: Function, v: Exact, *, digits: int, error: Literal[True], **options: Unpack[_Options]
) -> tuple[Precise, Precise]: ...
def invert(
    g: Function,
    v: Exact | Exacts,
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
        The transform. It takes complex s, as an array or one number at a time; for one number it
        may return an array, as a resolvent does.
        For more than float64 it must be written with arithmetic and mpmath's or NumPy's functions.
    v : float or array_like
        Where to find G; positive. With ``digits`` also fractions, text and mpmath numbers.
    beta : float, Fraction, str or mpmath number, optional
        The exponent in g(s) ~ s^(-β) at large s; not 0, -1, -2, ... By default `estimate_beta`
        finds it. For β < 0 the result is the distribution's value away from v = 0.
    order : int, optional
        The number of poles, the paper's 2N; even. By default it is raised at each v until the
        value settles. An order too high for float64 is summed in mpmath, or else refused.
    digits : int, optional
        Work in mpmath, with guard digits, so that rounding spares this many decimal digits.
    shift : float, optional
        A number at or to the right of the real parts of all singularities of g.
    algorithm : {"I", "II"}, optional
        Use one of Block's earlier rules, which take no β: I is the rule for β = 1, and II, built
        on z² e^z, converges slowly for any β > -1/2.
    error : bool, optional
        Also return an estimate of the absolute error, in place of any warning about it.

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

    Examples
    --------
    >>> round(invert(lambda s: (s + 1) ** -0.5, 2.0), 8)  # exp(-v) / √(πv)
    0.05399097
    """
    sampler, digits = Sampler(g, "g", "s"), checked_digits(digits)
    order = None if order is None else checked_order(order)
    offset = exact_number(shift, "shift")
    request = Request(
        checked_points(v, digits), _given_beta(beta, algorithm), order, digits, offset
    )
    if shape := shape_of(g, request):
        results = invert_entries(g, shape, request, error=error)
    else:
        results = invert_scalar(sampler, request, error=error)
    return tuple(results) if error else results[0]


def _given_beta(beta: Exact | None, algorithm: str | None) -> Fraction | None:
    if algorithm is None:
        return None if beta is None else checked_beta(beta)
    if algorithm not in ("I", "II"):
        raise InputError(f"algorithm must be 'I', 'II' or None, not {algorithm!r}")
    if beta is not None:
        raise InputError(f"algorithm {algorithm} takes no beta; give one or the other")
    return _ALGORITHM_BETA[algorithm]
