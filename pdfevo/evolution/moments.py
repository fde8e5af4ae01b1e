"""Mellin moments over all x, from partons that are known only down to x_min.

    ∫ x^(n-1) f(x) dx = ∫ exp(-s v) F(v) dv,    with F = x f, v = ln(1/x) and s = n - 1.

So a moment is the Laplace transform at one value of s, and evolution only multiplies it by k(s),
the solution of the DGLAP equation at that s. Only the input has to be extrapolated below x_min, and
not the far steeper result of evolving it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import finite_array, switch
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.error_budget import History
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.route import solve_route
from pdfevo.qcd.theory import Theory

_MATTERS = 1e-3  # the fraction of a moment that deserves a warning
_ROUNDING = 1e-11  # below this fraction of the largest parton, a flavour is not extrapolated
_UNCHANGED = 1e-13  # a flavour that evolution changed by less than this is frozen
_CANCELLED = 1e-12  # shares that add up to this fraction of their sizes cancel
# A combination counts as noise if it is within this many standard deviations of zero, on average
# over this last stretch of v.
_SIGMAS, _NOISY_STRETCH = 3.0, 2.0
_NEARLY_FLAT = 1 - 1e-6  # an integrand that falls more slowly than this counts as divergent
_LIGHT_PLUS = slice(PLUS.start, PLUS.start + 3)  # the rows of d⁺, u⁺ and s⁺
_GAUSS = np.polynomial.legendre.leggauss(24)
_UPPER_HALF_CIRCLE = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8)


class Estimate(NamedTuple):
    """An integral that rests on an extrapolation."""

    value: FloatArray
    """The integral. The value is meaningless where the integral diverges."""
    spread: FloatArray
    """The change in `value` with another extrapolation; infinite where the integral diverges."""


def moment(
    history: History,
    values: FloatArray,
    weights: FloatArray,
    name: str,
    n: float,
    whole: bool | None,
) -> FloatArray:
    """`Partons.moment` for each member, of the combination `weights` of the final `values`."""
    s = laplace_variable(n)
    if whole is not None:
        switch(whole, "whole")
    panels, combination = history.panels, weights @ values
    part = integral(panels, combination, s)
    if whole is not None and not whole:
        return part
    floor = _rounding(panels, values, s) * (np.abs(weights).max() or 1.0)
    size = np.abs(integral(panels, np.abs(combination), s)) + floor / _MATTERS
    subject = f"The moment n = {s + 1:g} of {name}"
    x_min = f"x_min = {np.exp(-panels.edges[-1]):.3g}"

    if whole:
        total, spread = whole_moment(history, values, weights, s)
        if np.isinf(spread).any():
            warn(
                f"{subject} diverges at small x, if the input continues below {x_min} as the same "
                "power of x. Pass whole=False for the finite part above x_min.",
                AccuracyWarning,
                of_values=True,
            )
        elif (spread > _MATTERS * np.maximum(size, np.abs(total))).any():
            warn(
                f"{subject} is in doubt by {spread.max():.1g}, because two ways of extrapolating "
                f"the input below {x_min} differ by that much. moment_error includes this. To "
                "avoid it, integrate only above some x with x_min=.",
                AccuracyWarning,
                of_values=True,
            )
        return np.where(np.isinf(spread), np.copysign(np.inf, combination[:, -1]), total)

    # Extrapolating the result itself is crude but quick, and most often shows that all is well.
    rest, spread = _below_x_min(panels, combination, s, floor)
    suspect = np.abs(rest) + spread > _MATTERS / 10 * size
    if suspect.any():
        total, spread = whole_moment(history, values, weights, s)
        left_out = np.where(np.isinf(spread), np.inf, np.abs(total - part))[suspect] / size[suspect]
        worst = np.flatnonzero(suspect)[left_out.argmax()]
        if np.isinf(left_out).any():
            fault = f"diverges at small x, and this is only the part above {x_min}"
        else:
            member = f" (member {worst})" if len(part) > 1 else ""
            fault = (
                f"is {part[worst]:.4g} above {x_min}, but about {total[worst]:.4g} in all"
                f"{member}; whole=True includes the rest"
            )
        if left_out.max() > _MATTERS:
            warn(
                f"{subject} {fault}. Pass whole=False to accept the part above x_min with no "
                "warning.",
                AccuracyWarning,
                of_values=True,
            )
    return part


def laplace_variable(n: float) -> float:
    """Check the order n of a Mellin moment, and return the Laplace variable s = n - 1."""
    power = finite_array(n, "n")
    if power.ndim or not 0 <= power <= 20:
        raise InputError(f"n must be one number from 0 to 20, not {n!r}")
    return float(power) - 1


def integral(
    panels: Panels, values: FloatArray, s: float, v_max: float | None = None
) -> FloatArray:
    """Integrate exp(-s v) F over v = ln(1/x), up to `v_max` or over all panels.

    The last axis of `values` holds F = x f at the nodes.
    """
    return values @ _weights(panels, s, 0.0, panels.edges[-1] if v_max is None else v_max)


def _below_x_min(panels: Panels, values: FloatArray, s: float, floor: FloatArray) -> Estimate:
    """The part of a moment below x_min, if F = x f continues as a power of x.

    Over equal intervals of v = ln(1/x), the integrals then form a geometric series. Its ratio is
    taken from the last two short intervals, and again from two long intervals, which are less
    sensitive to a zero of F. The result is zero if the last interval's integral is under `floor`.
    """
    end = panels.edges[-1]
    sums = []
    for stretch in min(end / 16, 0.5) * np.array([1, 4]):
        last = _weights(panels, s, end - stretch, end)
        size = np.abs(np.abs(values) @ last)
        before = np.abs(np.abs(values) @ _weights(panels, s, end - 2 * stretch, end - stretch))
        falls = size < _NEARLY_FLAT * before
        series = np.divide(size, before - size, out=np.full_like(size, np.nan), where=falls)
        sums.append(np.where(size > floor, (values @ last) * series, 0.0))
    short, long = sums
    value = np.where(np.isnan(short), long, short)
    spread = np.abs(np.nan_to_num(short) - np.nan_to_num(long))
    return Estimate(np.nan_to_num(value), np.where(np.isnan(value), np.inf, spread))


def _rounding(panels: Panels, values: FloatArray, s: float) -> FloatArray:
    """For each member of a stack, the size below which a moment is only rounding error."""
    return _ROUNDING * integral(panels, np.abs(values).max(axis=1), s)


def whole_moment(history: History, values: FloatArray, weights: FloatArray, s: float) -> Estimate:
    """For each member, the moment over all x of a combination of the final `values`."""
    everyone = np.arange(len(values))
    own = np.tile(weights, (len(values), 1))
    # An input such as proton - neutron has no singlet, so the singlet's divergence cannot arise.
    # Leave out the weight that would only multiply that zero.
    if (pure := _has_no_singlet(history)).any():
        light = weights[_LIGHT_PLUS] - weights[_LIGHT_PLUS].mean()
        own[pure] = 0.0
        own[pure, _LIGHT_PLUS], own[pure, MINUS] = light, weights[MINUS]
    return _of_members(history, values, own, everyone, s)


def _has_no_singlet(history: History) -> np.ndarray:
    """Flag the members whose gluon, heavy q + qbar and singlet vanish, and do so at every scale."""
    origin = history.origin
    if not history.steps or any(step.operators[0].theory.qed for step in history.steps):
        return np.zeros(len(origin), dtype=bool)
    others = np.abs(np.delete(origin, np.r_[_LIGHT_PLUS, MINUS], axis=1)).sum(axis=1)
    singlet = others + np.abs(origin[:, _LIGHT_PLUS].sum(axis=1))
    return np.asarray(singlet.max(axis=1) <= _ROUNDING * np.abs(origin).max(axis=(1, 2)))


def _of_members(
    history: History,
    values: FloatArray,
    weights: FloatArray,
    members: np.ndarray,
    s: float,
    mixed: bool = False,
) -> Estimate:
    """The moment over all x for the chosen `members`, each with its own row of `weights`.

    `mixed` says that the weights come from a later evolution, and not straight from the user.
    """
    panels, origin = history.panels, history.origin[members]
    combination = np.einsum("mr,mrn->mn", weights, values[members])
    shares, diverges = _with_rows(weights, origin.shape[1]), np.zeros(len(members), dtype=bool)
    change = np.abs(combination - np.einsum("mr,mrn->mn", shares, origin)).max()
    if change > _UNCHANGED * np.abs(combination).max():
        mixed = True
        shares, diverges = _shares_of_input(history, weights, members, s)
        combination = np.einsum("mr,mrn->mn", shares, origin)

    # The combination can be extrapolated as it stands. If its parts seem to diverge, it may be only
    # passing through a zero, so then all of the extrapolated part is uncertain.
    floor = _rounding(panels, origin, s)
    tail, spread = _below_x_min(panels, combination, s, floor * np.abs(shares).max(axis=1))
    if history.noise and (doubtful := np.isinf(spread) & _is_nonsinglet(shares, 6)).any():
        # A small difference of two large sea quarks may be mere noise, which does not fall with x.
        modes = history.noise()
        noise = np.array([np.linalg.norm(own @ modes, axis=0) for own in shares])
        last = _weights(panels, s, max(panels.edges[-1] - _NOISY_STRETCH, 0.0), panels.edges[-1])
        lost = doubtful & (np.abs(combination) @ last < _SIGMAS * noise @ last)
        spread = np.where(lost, _SIGMAS * noise @ last, spread)
    rest, spreads = _below_x_min(panels, origin, s, floor[:, None])
    spreads = np.where(shares != 0, spreads, 0)
    total = integral(panels, combination, s) + tail
    spread = spread + np.isinf(spreads).any(axis=1) * np.abs(tail)

    # Where evolution mixed the parts, each follows its own power of x, unless they cancel.
    if history.terms:
        parts = [
            _of_members(
                one.history,
                one.values,
                shares @ one.matrix,
                np.take(one.members, members),
                s,
                mixed,
            )
            for one in history.terms
        ]
        by_parts = Estimate(*np.sum(parts, axis=0))
        cancels = np.isinf([part.spread for part in parts]).sum(axis=0) > 1
        spread = spread + np.abs(tail)
    else:
        moments = integral(panels, origin, s) + rest
        by_parts = Estimate((shares * moments).sum(axis=1), (np.abs(shares) * spreads).sum(axis=1))
        cancels = _is_nonsinglet(shares, 6) | (not mixed)
    spread = np.where(diverges, np.inf, np.where(cancels, spread, by_parts.spread))
    return Estimate(np.where(cancels, total, by_parts.value), spread)


def _shares_of_input(
    history: History, weights: FloatArray, members: np.ndarray, s: float
) -> tuple[FloatArray, np.ndarray]:
    """The weight of each input flavour in an evolved moment, and whether the moment diverges.

    These weights, called shares, are found by going back through the steps of evolution.
    """
    shares, diverges = weights, np.zeros(len(members), dtype=bool)
    for step in reversed(history.steps):
        shares = _with_rows(shares, step.operators[0].theory.dynamics.basis.size)
        for operator, group in zip(step.operators, step.members, strict=True):
            own = np.isin(members, group)
            if own.any():
                route = operator.theory, operator.start, operator.ends[0]
                shares[own], infinite = _before_step(shares[own], *route, s)
                diverges[own] |= infinite
    return _with_rows(shares, history.origin.shape[1]), diverges


def _before_step(
    shares: FloatArray, theory: Theory, start: Point, end: Point, s: float
) -> tuple[FloatArray, np.ndarray]:
    """Multiply rows of flavour weights by the evolution matrix k(s), and flag infinite rows.

    A non-singlet sum of q + qbar, such as T3, does not mix with the gluon. It evolves by a factor
    of its own, which is finite at n = 1 although the singlet's k(s) is not.
    """
    k, nonsinglet = _k_at_real_s(theory, start, end, s)
    fewest, most = sorted([start.nf, end.nf])
    # With QED that factor depends on the charge, and we have it only for d and s.
    quarks = [0, 2] if theory.qed else list(range(fewest))
    others = [PLUS.start + quark for quark in range(most) if quark not in quarks]
    apart = _is_nonsinglet(shares, most) & ~shares[:, others].any(axis=1) & (s > -1)
    separate = np.zeros_like(shares)
    separate[apart, PLUS] = shares[apart, PLUS]
    mixing = shares - separate
    separate[:, PLUS.start : PLUS.start + most] *= nonsinglet
    infinite = np.asarray(mixing[:, np.isnan(k).any(axis=1)].any(axis=1))
    return mixing @ np.nan_to_num(k) + separate, infinite


def _is_nonsinglet(shares: FloatArray, nf: int) -> np.ndarray:
    """Flag rows of flavour weights with no boson, whose first `nf` q + qbar weights cancel."""
    plus, bosons = shares[:, PLUS][:, :nf], np.delete(shares, np.r_[PLUS, MINUS], axis=1)
    cancelled = np.abs(plus.sum(axis=1)) < _CANCELLED * np.abs(plus).sum(axis=1)
    return cancelled & ~bosons.any(axis=1)


def _with_rows(shares: FloatArray, rows: int) -> FloatArray:
    """Add or drop the photon's row, for a change of theory."""
    fitted = np.zeros((*shares.shape[:-1], rows))
    fitted[..., : shares.shape[-1]] = shares[..., :rows]
    return fitted


@lru_cache(maxsize=32)
def _weights(panels: Panels, s: float, start: float, end: float) -> FloatArray:
    """The weights on the node values of F = x f for ∫ exp(-s v) F dv from `start` to `end`."""
    edges = np.unique(np.clip(panels.edges, start, end))
    half = np.diff(edges)[:, None] / 2
    v = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
    return read_only(panels.node_weights(v, (half * _GAUSS[1]).ravel() * np.exp(-s * v)))


@lru_cache(maxsize=64)
def _k_at_real_s(theory: Theory, start: Point, end: Point, s: float) -> tuple[FloatArray, float]:
    """The evolution matrix of the moment n = s + 1, and the factor of a non-singlet q + qbar.

    The matrix acts on the bosons, the q + qbar and the q - qbar. It is NaN in the singlet or the
    valence sector if that sector's moments diverge.
    """
    dynamics, plus = theory.dynamics, 0.0
    k = np.zeros((dynamics.basis.size,) * 2)
    for sector in Sector:
        basis = dynamics.sector_basis(sector)
        uds = [basis.quarks.start + quark for quark in basis.uds]
        others = [[basis.quarks.start + quark] for quark in basis.others]
        entries = [*([boson] for boson in basis.bosons), uds, *others]
        to_basis = np.array([np.isin(range(len(k)), rows) for rows in entries], dtype=float)
        room = s - dynamics.rightmost_singularity(sector)
        if room <= 0:
            k[to_basis.any(axis=0)] = np.nan
            continue
        # At a whole n the formulas may be 0/0, so take their mean on a circle around s.
        circle = np.asarray(s + min(room, 1) / 8 * _UPPER_HALF_CIRCLE, dtype=complex)
        nonsinglet, mixing = solve_route(theory, start, [end], sector, circle)
        k += (to_basis.T / to_basis.sum(axis=1)) @ mixing[0].mean(axis=-1).real @ to_basis
        k[uds, uds] += nonsinglet[0, 0].mean().real
        if sector is Sector.VALENCE:
            plus = float(nonsinglet[0, 1].mean().real)
    return read_only(k), plus
