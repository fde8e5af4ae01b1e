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

from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.errors import InputError

SHIFTS = 4
"""The sums are given at s, s + 1, ..., s + SHIFTS - 1."""

_WEIGHTS = (2, 3, 4)
# With 36 terms the series are good to 1e-16 this far from the half-line of the poles.
_TERMS = 36
_CLEARANCE = 16.0
_LONGEST_LADDER = 2000
# Inside this radius S_1(s)/s is its Taylor series; the last term kept is 4^-28.
_TAYLOR_RADIUS = 0.25
_TAYLOR_TERMS = 29


def _zeta(k: FloatArray) -> FloatArray:
    """Riemann's ζ(k) for k ≥ 2, by the Euler-Maclaurin formula."""
    cut = 200.0
    rest = cut / (k - 1) + 1 / 2 + k / (12 * cut) - k * (k + 1) * (k + 2) / (720 * cut**3)
    return (np.arange(cut - 1, 0, -1) ** -k[:, None]).sum(axis=1) + rest * cut**-k


_ZETA_FROM_2 = read_only(_zeta(np.arange(2.0, 2 + _TAYLOR_TERMS)))
ZETA2, ZETA3, ZETA4 = (float(value) for value in _ZETA_FROM_2[:3])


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


def _asymptotic_coefficients() -> FloatArray:
    """Coefficients of 1/z, 1/z², ..., a row for each series that `harmonic_sums` needs."""
    factorial = np.cumprod(np.maximum(np.arange(_TERMS + 2.0), 1))
    # t / (1 - exp(-t)) is the reciprocal of Σ (-t)^k / (k + 1)!.
    inverse = (-1.0) ** np.arange(_TERMS + 1) / factorial[1:]
    bernoulli = np.ones(_TERMS + 1)
    for k in range(1, _TERMS + 1):
        bernoulli[k] = -inverse[k:0:-1] @ bernoulli[:k]

    def times_t(series: FloatArray, power: int) -> FloatArray:
        return np.concatenate([np.zeros(power), series])[:_TERMS]

    order = np.arange(1.0, _TERMS + 1)
    over_1px = bernoulli[1:] * (2**order - 1)  # 1/(1 + x) = 2/(1 - x²) - 1/(1 - x)
    slope = times_t(2 * over_1px[1:], 2)  # dR/dt = t tanh(t/2)
    r = times_t(slope / order, 1)
    taylor = [
        bernoulli[1:],  # transforms to ln z - ψ(z)
        *(times_t(bernoulli, k - 2) / factorial[k - 1] for k in _WEIGHTS),
        np.where(order > 3, slope, 0),  # without its leading term t²/2
        np.convolve(r, over_1px)[:_TERMS],
    ]
    return np.array(taylor) * factorial[:_TERMS]


_ASYMPTOTIC = read_only(_asymptotic_coefficients())


def _ladder_length(s: ComplexArray) -> int:
    """The number of unit steps after which every s is clear of the poles."""
    near = s[np.abs(s.imag) < _CLEARANCE]
    steps = np.max(np.sqrt(_CLEARANCE**2 - near.imag**2) - near.real, initial=SHIFTS)
    if not np.isfinite(s).all() or steps > _LONGEST_LADDER:
        raise InputError("harmonic sums need a finite s that is not far out on the negative axis")
    return int(np.ceil(steps))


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
    length = _ladder_length(s)
    inverse = 1 / (s + np.arange(1, length + 2, dtype=complex)[:, None])
    rungs, above = inverse[:-1], inverse[1:]

    series = np.zeros((len(_ASYMPTOTIC), len(s)), dtype=complex)
    for coefficients in _ASYMPTOTIC.T[::-1, :, None]:
        series += coefficients
        series *= inverse[-1]
    log_minus_psi, tail2, tail3, tail4, remainder, r_over_1px = series

    squares = rungs * rungs
    s1 = np.log(s + (length + 1)) - log_minus_psi + np.euler_gamma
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


def s1_over_n(n: ComplexArray, s1: ComplexArray) -> ComplexArray:
    """S_1(n)/n from S_1(n), also at and near n = 0, where it is Σ ζ(k + 2) (-n)^k."""
    small = np.abs(n) < _TAYLOR_RADIUS
    if not small.any():
        return s1 / n
    ratio = s1 / np.where(small, 1, n)
    ratio[small] = np.polyval(_ZETA_FROM_2[::-1], -n[small])
    return ratio
