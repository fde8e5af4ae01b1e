"""Harmonic sums at complex argument, and the alternating sums of the two-loop kernels.

Each function here is a Laplace transform, ∫ exp(-z t) f(t) dt with x = exp(-t). It is found in
the same two steps. Far from the poles at z = 0, -1, -2, ... the Taylor series of f, integrated
term by term, is an asymptotic series in 1/z (Watson's lemma). A recurrence then leads down a
ladder of unit steps to the argument wanted. Nothing is fitted, so the results are analytic to
rounding: the relative error is below 1e-13 for |arg s| ≤ 140°, at any |s|.

What vanishes at large |s| is computed as itself, never as a difference: the tails ζ(k) - S_k,
and the moments of

    R(x) = ½ ln²x - 2 ln x ln(1+x) - 2 Li₂(-x) - ζ(2) = ∫₀ᵗ u tanh(u/2) du,

which the two-loop literature calls S₂(x). It carries all that is usually written with
alternating sums and the moment of Li₂(x)/(1+x), so no (-1)^N has to be continued.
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
# With 36 terms the series are good to 1e-16 this far from the half-line of the poles.
_TERMS = 36
_CLEARANCE = 16.0
_LONGEST_LADDER = 2000


def zeta(k: FloatArray) -> FloatArray:
    """Riemann's ζ(k) for k ≥ 2, by the Euler-Maclaurin formula."""
    cut = 200.0
    rest = cut / (k - 1) + 1 / 2 + k / (12 * cut) - k * (k + 1) * (k + 2) / (720 * cut**3)
    return (np.arange(cut - 1, 0, -1) ** -k[:, None]).sum(axis=1) + rest * cut**-k


ZETA2, ZETA3, ZETA4 = (float(value) for value in zeta(np.arange(2.0, 5.0)))


class HarmonicSums(NamedTuple):
    """Sums at n = s + j. Each array has the shape (SHIFTS, len(s)), with j first.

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
    """Coefficients of 1/z, 1/z², ..., a row for each series that `harmonic_sums` needs."""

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


def _ladder(s: ComplexArray) -> ComplexArray:
    """1/(s + 1), 1/(s + 2), ... as rows, up to the first at which every s is clear of the poles."""
    near = s[np.abs(s.imag) < _CLEARANCE]
    steps = np.max(np.sqrt(_CLEARANCE**2 - near.imag**2) - near.real, initial=SHIFTS)
    if not np.isfinite(s).all() or steps > _LONGEST_LADDER:
        raise InputError("harmonic sums need a finite s that is not far out on the negative axis")
    return 1 / (s + np.arange(1, np.ceil(steps) + 2, dtype=complex)[:, None])


def _descend_alternating(steps: ComplexArray, top: ComplexArray) -> ComplexArray:
    """Solve f[j] + f[j + 1] = steps[j] on each rung, given f above the last one."""
    values = np.empty_like(steps)
    for rung in reversed(range(len(steps))):
        top = np.subtract(steps[rung], top, out=values[rung])
    return values


def _descend(steps: ComplexArray, top: ComplexArray) -> ComplexArray:
    """Solve f[j] - f[j + 1] = steps[j] on the lowest rungs, given f above the last one."""
    return top + steps[SHIFTS:].sum(axis=0) + np.cumsum(steps[SHIFTS - 1 :: -1], axis=0)[::-1]


def harmonic_sums(s: ComplexArray) -> HarmonicSums:
    """All sums at s and its shifts, for a 1-D array that avoids the poles s = -1, -2, ..."""
    inverse = _ladder(s)
    rungs, above = inverse[:-1], inverse[1:]

    series = np.zeros((len(_ASYMPTOTIC), len(s)), dtype=complex)
    for coefficients in _ASYMPTOTIC.T[::-1, :, None]:
        series += coefficients
        series *= inverse[-1]
    log_minus_psi, tail2, tail3, tail4, remainder, r_over_1px = series

    squares = rungs * rungs
    s1 = np.log(s + len(inverse)) - log_minus_psi + np.euler_gamma
    # By parts, the transform of R is that of dR/dt over z. Only what remains of the latter beyond
    # 1/z³ goes down the ladder: its step is -(2z + 1)/(z (z + 1))³, small and free of cancellation.
    cubes, steps = squares * rungs, -squares * above * above * (rungs + above)
    r = rungs * (cubes + _descend_alternating(steps, remainder))
    return HarmonicSums(
        s1=read_only(-_descend(rungs, -s1)),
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
    """ζ(k) - S_k(n) for any weight k ≥ 2, laid out like the arrays of `HarmonicSums`."""
    inverse = _ladder(s)
    top = np.polyval(_tail_coefficients(weight), inverse[-1]) * inverse[-1] ** (weight - 1)
    return read_only(_descend(inverse[:-1] ** weight, top))


def dilogarithm_over_1mx(s: ComplexArray) -> ComplexArray:
    """∫ x^n Li₂(1-x) / (1-x) dx = Σ_{i ≥ 1} tail2(n + i) / (n + i), laid out likewise."""
    inverse = _ladder(s)
    rungs, last = inverse[:-1], inverse[-1]
    # Li₂(1-x) = ∫₀ᵗ u / (exp(u) - 1) du, whose integrand is the Bernoulli series at -u.
    order = np.arange(_TERMS + 1)
    taylor = np.convolve(_BERNOULLI * (-1) ** order / (order + 1), _BERNOULLI)[:_TERMS]
    top = np.polyval((taylor * _FACTORIAL[:_TERMS])[::-1], last) * last
    highest = np.polyval(_tail_coefficients(2), last) * last
    tail2 = np.cumsum([highest, *rungs[:0:-1] ** 2], axis=0)[::-1]
    return read_only(_descend(tail2 * rungs, top))


def harmonic_number(s: ArrayLike) -> NDArray[np.inexact]:
    """S_1(s) = ψ(s + 1) + γ_E anywhere but at s = -1, -2, ...; real for real s, of any shape."""
    z = np.asarray(s)
    z = np.asarray(z.astype(np.result_type(z, float)) + 1)
    reflected = z.real < 0.5
    w = np.where(reflected, 1 - z, z)
    far = w + _CLEARANCE
    # Beyond 1/2z the series has only even powers, and in the right half-plane seven will do.
    log_minus_psi = (0.5 + np.polyval(_ASYMPTOTIC[0, 13::-2], far**-2) / far) / far
    psi = np.array(np.log(far) - log_minus_psi)
    psi -= (1 / (w[..., None] + np.arange(_CLEARANCE))).sum(axis=-1)
    left = z[reflected]
    psi[reflected] -= np.pi / np.tan(np.pi * (left - np.round(left.real)))
    return psi + np.euler_gamma
