"""The closure test of a set: it is evolved from its lowest scale and compared with itself.

At every knot, deviation = max(|evolved - stored| - 3 error, 0)/size; `audit` defines the terms.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pdfevo.analysis.comparison import relative_difference
from pdfevo.arguments import ROUNDING, Progress
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.record import Subgrid
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.thresholds import relabelled, split_by_nf, unstored_quarks
from pdfevo.qcd.flavours import GLUON, PHOTON, flavour_name
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory
from pdfevo.smoothing.noise import rounding_noise

if TYPE_CHECKING:
    from pandas import DataFrame

SIGMAS = 3.0  # A difference within this many errors is not counted.

# These set the floors on `size`; higher floors forgive more in the small partons.
_SMALL_SHARE = 1e-2  # As a fraction of the largest parton at the same knot.
_VANISHING = 1e-4  # As a fraction of the largest parton at that scale and at x ≥ _VALENCE_FROM.
_VALENCE_FROM = 0.1
_END_GAP = 0.02  # Nearer than this to x = 1, too few knots remain to fix how a parton vanishes.

_NOISE_DRAWS = 24  # More draws give a steadier error, but each one must be evolved.
_ORDER = (GLUON, *(sign * quark for quark in range(1, 7) for sign in (1, -1)), PHOTON)


def audit(
    grid: Grid, *, theory: Theory | None = None, progress: Progress | None = None
) -> DataFrame:
    """Evolve a set from its lowest scale with its own theory, and compare it with itself.

    Parameters
    ----------
    grid : Grid
        One member of a set.
    theory : Theory, optional
        A theory to test in place of the set's own.
    progress : callable, optional
        Called with (blocks done, blocks), where a block is a range of Q² with fixed nf.

    Returns
    -------
    pandas.DataFrame
        One row for each parton at each knot with x < 1, and for each side of a threshold. The
        columns are those of `compare`, with the evolved value as ``xf`` and the stored one as
        ``published``, and then:

        ``nf``
            The number of active flavours.
        ``size``
            The denominator of ``deviation``. It is the larger of the evolved and stored values
            in magnitude, with two lower limits: 1% of the largest parton at that knot, and 1e-4
            of the largest parton at that scale and x ≥ 0.1. Above x = 0.98 the second limit grows
            as 1/(1 - x)². With these limits, a zero crossing or a value that vanishes as x → 1
            does not count as a fault.
        ``deviation``
            The part of the difference that exceeds three times ``error``, divided by ``size``.
            The error combines the uncertainty of the input, as read from the knots of the lowest
            scale, with the rounding of the stored value.

    See Also
    --------
    audit_report : The same table with a summary, sum rules, checks of α_s and a verdict.
    plot_audit : A heat map of this table.
    """
    return closure_table(grid, lowest_partons(grid, theory), progress)


def lowest_partons(grid: Grid, theory: Theory | None) -> Partons:
    """Check that a set can be audited, and return its partons at its lowest scale."""
    if not isinstance(grid, Grid):
        raise InputError(f"An audit needs a Grid, from load() or tabulate(), not {grid!r}.")
    if len(grid.members) > 1:
        raise InputError(
            f"An audit takes one member at a time, not {len(grid.members)} of them. "
            "Load a single member, and audit that."
        )
    if grid.q2.size < 2:
        raise InputError(
            f"{grid.name} has one scale, so there is no evolution to audit. "
            "Give a set with at least two scales."
        )
    # A set that begins on a threshold may hold either side of it.
    used = theory or grid.theory
    nf = _blocks(grid, used)[0].nf if isinstance(used, Theory) and used == grid.theory else None
    # With the theory given, a failed closure test is left for the audit to report.
    single = grid.replace(stacked=False, theory=grid.theory)
    return single.at(q2=grid.q2_range[0], nf=nf, theory=theory)


def closure_table(grid: Grid, start: Partons, progress: Progress | None) -> DataFrame:
    """Make the table of `audit` by evolving `start` to every knot of the set."""
    import pandas as pd

    blocks, shifts = _blocks(grid, start.theory), _noise_draws(start)
    heaviest = max(block.nf or 0 for block in blocks)
    dynamics, unstored = start.theory.dynamics, unstored_quarks(grid, start.theory)
    active = [pid for pid in _ORDER if abs(pid) <= heaviest and abs(pid) not in unstored]
    if dynamics.has_gluon:
        active.append(GLUON)
    if PHOTON in dynamics.basis.pids:
        active.append(PHOTON)
    pids = [pid for pid in _ORDER if pid in active or (pid in grid.pids and pid != PHOTON)]
    frames = []
    for done, block in enumerate(blocks, 1):
        frames.append(pd.DataFrame(_block_columns(grid, block, pids, start, shifts)))
        if progress:
            progress(done, len(blocks))
    return pd.concat(frames, ignore_index=True)


def _blocks(grid: Grid, theory: Theory) -> list[Subgrid]:
    """Split the knots into blocks of fixed nf, according to the thresholds of this theory."""
    own = grid.inferred
    return split_by_nf(own if theory == own.theory else relabelled(own, theory), theory)


def _noise_draws(start: Partons) -> Partons | None:
    """Draw random shifts of the input within its error, as a stack.

    The spread of the evolved shifts estimates the error. `Partons.error` instead evolves every
    independent component of the noise, which is too slow for a hundred scales.
    """
    noise = start.history.noise
    if noise is None:
        return None
    modes = noise()
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_NOISE_DRAWS, len(modes)))
    point = Point(start.q2, start.nf)
    draws = np.tensordot(signs, modes, 1)
    return Partons.from_nodes(start.panels, draws, start.theory, point, start.x_min)


def _block_columns(
    grid: Grid, block: Subgrid, pids: list[int], start: Partons, shifts: Partons | None
) -> dict[str, Any]:
    """The table's columns for one block; the arrays have shape (scales, flavours, x)."""
    inside = (block.x < 1) & (block.x >= start.x_min * (1 - ROUNDING))
    x = block.x[inside]

    def evolved(partons: Partons) -> FloatArray:
        results = evolve(partons, q2=block.q2, nf=block.nf)
        return np.array([[result.xf(pid, x) for pid in pids] for result in results])

    xf = evolved(start)
    error = np.zeros_like(xf) if shifts is None else np.sqrt(np.square(evolved(shifts)).mean(2))
    published = np.zeros_like(xf)
    for row, pid in enumerate(pids):
        if pid in grid.pids:
            published[:, row] = block.xf[0, grid.pids.index(pid)][:, inside]
    error = np.hypot(error, _rounding_error(grid, pids, published))
    if grid.force_positive:
        xf = np.where(published >= 0, np.maximum(xf, 0.0), xf)

    size = _size(x, np.maximum(np.abs(xf), np.abs(published)))
    excess = np.maximum(np.abs(xf - published) - SIGMAS * error, 0.0)
    columns = {
        "q2": block.q2[:, None, None],
        "flavour": np.array([flavour_name(pid) for pid in pids], dtype=object)[:, None],
        "x": x,
        "xf": xf,
        "error": error,
        "published": published,
        "rel_diff": relative_difference(xf, published),
        "nf": np.array(block.nf),
        "size": size,
        "deviation": excess / size,
    }
    return {name: np.broadcast_to(values, xf.shape).ravel() for name, values in columns.items()}


def _rounding_error(grid: Grid, pids: list[int], published: FloatArray) -> FloatArray:
    """The error from rounding the stored values to the digits printed in the file.

    An antiquark that is stored as q - q_v has the rounding errors of both q and q_v.
    """
    noise = rounding_noise(published, grid.digits, grid.decimals)
    for row, pid in enumerate(pids):
        if pid < 0 and f"{flavour_name(-pid)}_v" in grid.printed_flavours:
            quark = pids.index(-pid)
            valence = published[:, quark] - published[:, row]
            own = rounding_noise(valence, grid.digits, grid.decimals)
            noise[:, row] = np.hypot(noise[:, quark], own)
    return noise


def _size(x: FloatArray, magnitude: FloatArray) -> FloatArray:
    largest = magnitude.max(axis=1, keepdims=True)
    valence = largest[..., x >= min(_VALENCE_FROM, x[-1])].max(axis=2, keepdims=True)
    vanishing = _VANISHING * valence * np.maximum(_END_GAP / (1 - x), 1) ** 2
    floor = np.maximum(_SMALL_SHARE * largest, vanishing)
    return np.maximum(np.maximum(magnitude, floor), np.finfo(float).tiny)
