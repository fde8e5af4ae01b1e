"""Mellin moments over all x, from partons that are known only down to x_min.

    ∫ x^(n-1) f(x) dx = ∫ exp(-s v) F(v) dv,    with F = x f, v = ln(1/x) and s = n - 1.

So a moment is the Laplace transform at one value of s, and it evolves by k(s) alone. Only the input
has to be extrapolated below x_min, and not the far steeper result of evolving it.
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
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.route import solve_route
from pdfevo.qcd.theory import Theory

_MATTERS = 1e-3  # the fraction of a moment that deserves a warning
_ROUNDING = 1e-11  # below this fraction of the largest parton, a flavour is not extrapolated
_UNCHANGED = 1e-13  # a flavour that evolution changed by less than this is frozen
_NEARLY_FLAT = 1 - 1e-6  # an integrand that falls more slowly than this counts as divergent
_GAUSS = np.polynomial.legendre.leggauss(24)
_UPPER_HALF_CIRCLE = np.exp(1j * np.pi * (np.arange(8) + 0.5) / 8)


class Estimate(NamedTuple):
    """An integral that rests on an extrapolation."""

    value: FloatArray
    """Meaningless where it diverges."""
    spread: FloatArray
    """How much another extrapolation changes it; infinite where it diverges."""


def moment(
    history: History,
    values: FloatArray,
    weights: FloatArray,
    name: str,
    n: float,
    whole: bool | None,
) -> FloatArray:
    """`Partons.moment` for each member, of the combination `weights` of the final `values`."""
    power = finite_array(n, "n")
    if power.ndim or not 0 <= power <= 20:
        raise InputError(f"n must be one number from 0 to 20, not {n!r}")
    if whole is not None:
        switch(whole, "whole")
    panels, s, combination = history.panels, float(power) - 1, weights @ values
    part = _integral(panels, combination, s)
    if whole is not None and not whole:
        return part
    floor = _rounding(panels, values, s)
    size = np.abs(_integral(panels, np.abs(combination), s)) + floor / _MATTERS
    subject = f"the moment n = {s + 1:g} of {name}"
    x_min = f"x_min = {np.exp(-panels.edges[-1]):.3g}"

    if whole:
        total, spread = _whole(history, values, weights, s)
        if np.isinf(spread).any():
            warn(
                f"{subject} diverges at small x, if the input goes on as it does near {x_min}",
                AccuracyWarning,
                of_values=True,
            )
        elif (spread > _MATTERS * np.maximum(size, np.abs(total))).any():
            warn(
                f"{subject} is in doubt by {spread.max():.1g}, as it depends on how the input "
                f"goes on below {x_min}",
                AccuracyWarning,
                of_values=True,
            )
        return np.where(np.isinf(spread), np.copysign(np.inf, combination[:, -1]), total)

    # Extrapolating the result itself is crude but quick, and most often shows that all is well.
    rest, spread = _below_x_min(panels, combination, s, floor)
    suspect = np.abs(rest) + spread > _MATTERS / 10 * size
    if suspect.any():
        total, spread = _whole(history, values, weights, s)
        left_out = np.where(np.isinf(spread), np.inf, np.abs(total - part))[suspect] / size[suspect]
        worst = np.flatnonzero(suspect)[left_out.argmax()]
        if np.isinf(left_out).any():
            fault = f"diverges at small x, and this is only the part above {x_min}"
        else:
            member = f" (member {worst})" if len(part) > 1 else ""
            fault = (
                f"is {part[worst]:.4g} above {x_min}, but about {total[worst]:.4g} in all"
                f"{member}; give whole=True for that"
            )
        if left_out.max() > _MATTERS:
            warn(
                f"{subject} {fault}; whole=False accepts the part", AccuracyWarning, of_values=True
            )
    return part


def _integral(panels: Panels, values: FloatArray, s: float) -> FloatArray:
    """∫ exp(-s v) F dv over the panels, for node values of F on the last axis."""
    return values @ _weights(panels, s, 0.0, panels.edges[-1])


def _below_x_min(panels: Panels, values: FloatArray, s: float, floor: FloatArray) -> Estimate:
    """The integral below x_min, if F continues as a power of x. It is zero if F is under `floor`.

    Over equal stretches of v the integrals then form a geometric series. Its ratio is taken from
    the last two short stretches, and again from two long ones, which a zero of F upsets less.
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
    """For each member of a stack, the size below which a moment is rounding."""
    return _ROUNDING * _integral(panels, np.abs(values).max(axis=1), s)


def _whole(history: History, values: FloatArray, weights: FloatArray, s: float) -> Estimate:
    """For each member, the moment over all x of a combination of the final `values`."""
    panels, origin = history.panels, history.origin
    floor, combination = _rounding(panels, origin, s), weights @ values
    rest, spreads = _below_x_min(panels, origin, s, floor[:, None])
    given = _with_rows(weights, origin.shape[1])
    if np.abs(combination - given @ origin).max() <= _UNCHANGED * np.abs(combination).max():
        # An input, or a frozen quark, is extrapolated as it stands. If its parts seem to diverge,
        # it may be only passing through a zero.
        tail, spread = _below_x_min(panels, combination, s, floor)
        unsure = np.isinf(spreads[:, given != 0]).any(axis=1)
        return Estimate(_integral(panels, combination, s) + tail, spread + unsure * np.abs(tail))
    # Going back through the steps gives the share that each row of the input has in the result.
    shares = np.tile(weights, (len(values), 1))
    diverges = np.zeros(len(values), dtype=bool)
    for step in reversed(history.steps):
        shares = _with_rows(shares, step.operators[0].theory.dynamics.basis.size)
        for operator, members in zip(step.operators, step.members, strict=True):
            own = list(members)
            k = _k_at_real_s(operator.theory, operator.start, operator.ends[0], s)
            diverges[own] |= shares[own][:, np.isnan(k).any(axis=1)].any(axis=1)
            shares[own] = shares[own] @ np.nan_to_num(k)
    shares = _with_rows(shares, origin.shape[1])
    spread = (np.abs(shares) * np.where(shares != 0, spreads, 0)).sum(axis=1)
    total = (shares * (_integral(panels, origin, s) + rest)).sum(axis=1)
    return Estimate(total, np.where(diverges, np.inf, spread))


def _with_rows(shares: FloatArray, rows: int) -> FloatArray:
    """Add or drop the photon's row, for a change of theory."""
    fitted = np.zeros((*shares.shape[:-1], rows))
    fitted[..., : shares.shape[-1]] = shares[..., :rows]
    return fitted


@lru_cache(maxsize=32)
def _weights(panels: Panels, s: float, start: float, end: float) -> FloatArray:
    """From node values of F to ∫ exp(-s v) F dv between `start` and `end`."""
    edges = np.unique(np.clip(panels.edges, start, end))
    half = np.diff(edges)[:, None] / 2
    v = (edges[:-1, None] + half * (1 + _GAUSS[0])).ravel()
    return read_only(panels.node_weights(v, (half * _GAUSS[1]).ravel() * np.exp(-s * v)))


@lru_cache(maxsize=64)
def _k_at_real_s(theory: Theory, start: Point, end: Point, s: float) -> FloatArray:
    """k(s) as a matrix on the stored rows. It is NaN in a sector whose moments diverge."""
    dynamics = theory.dynamics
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
    return read_only(k)
