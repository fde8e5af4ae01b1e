"""Harmonic sums S_k(n) = Σ_{i=1}^n i^-k, continued to complex n, and related integrals.

With x = exp(-t), each function here is a Laplace transform ∫ exp(-z t) f(t) dt, and is computed in
two steps. Far from the poles at z = 0, -1, -2, ..., integrating the Taylor series of f term by term
gives an asymptotic series in 1/z (Watson's lemma). A recurrence in unit steps of z then leads down
to the required argument. The relative error is below 1e-13 for |arg s| ≤ 140°, at any |s|.

Quantities that vanish at large |s| are computed directly, because a difference would lose digits.
They are the tails ζ(k) - S_k, and the moments of

    R(x) = ½ ln²x - 2 ln x ln(1+x) - 2 Li₂(-x) - ζ(2) = ∫₀ᵗ u tanh(u/2) du,

which the two-loop literature calls S₂(x). These moments replace the usual alternating sums and the
moment of Li₂(x)/(1+x), so no factor (-1)^N has to be continued to complex N.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.errors import InputError

SHIFTS = 4
"""The sums are given at s, s + 1, ..., s + SHIFTS - 1."""

_WEIGHTS = (2, 3, 4)
# With 36 terms, the asymptotic series are accurate to 1e-16 at a distance of 16 from the poles.
_TERMS = 36
_POLE_DISTANCE = 16.0
_MAX_STEPS = 2000


class HarmonicSums(NamedTuple):
    """The sums at n = s + j, as arrays of shape (SHIFTS, len(s)) whose first index is j.

    Attributes
    ----------
    s1
        S_1(n) = ψ(n + 1) + γ_E.
    tail2, tail3, tail4
        ζ(k) - S_k(n) = Σ_{i ≥ 1} (n + i)^-k.
    r
        ∫ x^n R(x) dx over [0, 1].
    r_over_1px
        ∫ x^n R(x) / (1 + x) dx.
    """

    s1: ComplexArray
    tail2: ComplexArray
    tail3: ComplexArray
    tail4: ComplexArray
    r: ComplexArray
    r_over_1px: ComplexArray


_FACTORIAL = read_only(np.cumprod(np.maximum(np.arange(_TERMS + 2.0), 1)))


def _bernoulli_series() -> FloatArray:
    """The Taylor series of t / (1 - exp(-t)), the reciprocal of Σ (-t)^k / (k + 1)!."""
    inverse = (-1.0) ** np.arange(_TERMS + 1) / _FACTORIAL[1:]
    series = np.ones(_TERMS + 1)
    for k in range(1, _TERMS + 1):
        series[k] = -inverse[k:0:-1] @ series[:k]
    return series


_BERNOULLI = read_only(_bernoulli_series())


def _asymptotic_coefficients() -> FloatArray:
    """The coefficients of 1/z, 1/z², ..., with one row for each series in `harmonic_sums`."""

    def times_t(series: FloatArray, power: int) -> FloatArray:
        return np.concatenate([np.zeros(power), series])[:_TERMS]

    order = np.arange(1.0, _TERMS + 1)
    over_1px = _BERNOULLI[1:] * (2**order - 1)  # 1/(1 + x) = 2/(1 - x²) - 1/(1 - x)
    slope = times_t(2 * over_1px[1:], 2)  # dR/dt = t tanh(t/2)
    r = times_t(slope / order, 1)
    taylor = [
        _BERNOULLI[1:],  # transforms to ln z - ψ(z)
        *(times_t(_BERNOULLI, k - 2) / _FACTORIAL[k - 1] for k in _WEIGHTS),
        np.where(order > 3, slope, 0),  # without its leading term t²/2
        np.convolve(r, over_1px)[:_TERMS],
    ]
    return np.array(taylor) * _FACTORIAL[:_TERMS]


_ASYMPTOTIC = read_only(_asymptotic_coefficients())


def _reciprocals(s: ComplexArray) -> ComplexArray:
    """The array of 1/(s + j), with one row for each j = 1, 2, ... and one column for each s.

    The rows continue until every s + j is far enough from the poles at 0, -1, -2, ... for the
    asymptotic series of the harmonic sums to be accurate.
    """
    near = s[np.abs(s.imag) < _POLE_DISTANCE]
    steps = np.max(np.sqrt(_POLE_DISTANCE**2 - near.imag**2) - near.real, initial=SHIFTS)
    if not np.isfinite(s).all() or steps > _MAX_STEPS:
        raise InputError("harmonic sums need a finite s that is not far out on the negative axis")
    return 1 / (s + np.arange(1, np.ceil(steps) + 2, dtype=complex)[:, None])


def _descend_alternating(steps: ComplexArray, top: ComplexArray) -> ComplexArray:
    """Solve f[j] + f[j + 1] = steps[j] for every j, given f = top after the last step."""
    values = np.empty_like(steps)
    for j in reversed(range(len(steps))):
        top = np.subtract(steps[j], top, out=values[j])
    return values


def _descend(steps: ComplexArray, top: ComplexArray) -> ComplexArray:
    """Solve f[j] - f[j + 1] = steps[j] for j < SHIFTS, given f = top after the last step."""
    return top + steps[SHIFTS:].sum(axis=0) + np.cumsum(steps[SHIFTS - 1 :: -1], axis=0)[::-1]


def harmonic_sums(s: ComplexArray) -> HarmonicSums:
    """Compute every field of `HarmonicSums` at a 1-D array s that avoids s = -1, -2, ..."""
    reciprocals = _reciprocals(s)
    below, above = reciprocals[:-1], reciprocals[1:]

    series = np.zeros((len(_ASYMPTOTIC), len(s)), dtype=complex)
    for coefficients in _ASYMPTOTIC.T[::-1, :, None]:
        series += coefficients
        series *= reciprocals[-1]
    log_minus_psi, tail2, tail3, tail4, remainder, r_over_1px = series

    squares = below * below
    s1 = np.log(s + len(reciprocals)) - log_minus_psi + np.euler_gamma
    # By parts, the transform of R is that of dR/dt divided by z. The latter is 1/z³ plus a
    # remainder, whose recurrence has the small step -(2z + 1)/(z (z + 1))³ and does not cancel.
    cubes, steps = squares * below, -squares * above * above * (below + above)
    r = below * (cubes + _descend_alternating(steps, remainder))
    return HarmonicSums(
        s1=read_only(-_descend(below, -s1)),
        tail2=read_only(_descend(squares, tail2)),
        tail3=read_only(_descend(cubes, tail3)),
        tail4=read_only(_descend(squares * squares, tail4)),
        r=read_only(r[:SHIFTS].copy()),
        r_over_1px=read_only(_descend_alternating(r, r_over_1px)[:SHIFTS].copy()),
    )


@cache
def _tail_coefficients(weight: int) -> FloatArray:
    """Σ_{i ≥ 0} (z + i)^-weight is z^(1 - weight) times this series in 1/z, highest term first."""
    rising = np.cumprod([1 / (weight - 1), *range(weight - 1, weight - 1 + _TERMS)])
    return read_only((_BERNOULLI * rising)[::-1])


def harmonic_tail(weight: int, s: ComplexArray) -> ComplexArray:
    """ζ(k) - S_k(s + j) for k = `weight` ≥ 2, with one row for each j = 0, ..., SHIFTS - 1."""
    reciprocals = _reciprocals(s)
    top = np.polyval(_tail_coefficients(weight), reciprocals[-1]) * reciprocals[-1] ** (weight - 1)
    return read_only(_descend(reciprocals[:-1] ** weight, top))


def dilogarithm_over_1mx(s: ComplexArray) -> ComplexArray:
    """∫ x^n Li₂(1-x) / (1-x) dx at n = s + j, with one row for each j = 0, ..., SHIFTS - 1.

    The integral equals Σ_{i ≥ 1} [ζ(2) - S_2(n + i)] / (n + i).
    """
    reciprocals = _reciprocals(s)
    below, last = reciprocals[:-1], reciprocals[-1]
    # Li₂(1-x) = ∫₀ᵗ u / (exp(u) - 1) du, whose integrand is the Bernoulli series at -u.
    order = np.arange(_TERMS + 1)
    taylor = np.convolve(_BERNOULLI * (-1) ** order / (order + 1), _BERNOULLI)[:_TERMS]
    top = np.polyval((taylor * _FACTORIAL[:_TERMS])[::-1], last) * last
    highest = np.polyval(_tail_coefficients(2), last) * last
    tail2 = np.cumsum([highest, *below[:0:-1] ** 2], axis=0)[::-1]
    return read_only(_descend(tail2 * below, top))


def harmonic_number(s: ArrayLike) -> NDArray[np.inexact]:
    """S_1(s) = ψ(s + 1) + γ_E anywhere but at s = -1, -2, ...; real for real s, of any shape."""
    z = np.asarray(s)
    z = np.asarray(z.astype(np.result_type(z, float)) + 1)
    reflected = z.real < 0.5
    w = np.where(reflected, 1 - z, z)
    far = w + _POLE_DISTANCE
    # After 1/(2z) the series has only even powers, and seven suffice in the right half-plane.
    log_minus_psi = (0.5 + np.polyval(_ASYMPTOTIC[0, 13::-2], far**-2) / far) / far
    psi = np.array(np.log(far) - log_minus_psi)
    psi -= (1 / (w[..., None] + np.arange(_POLE_DISTANCE))).sum(axis=-1)
    left = z[reflected]
    psi[reflected] -= np.pi / np.tan(np.pi * (left - np.round(left.real)))
    return psi + np.euler_gamma
