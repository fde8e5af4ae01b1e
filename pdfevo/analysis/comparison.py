"""Tables of evolved partons beside a published set, and warnings where their error is large."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, Progress, finite_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.propagation import has_stated_errors
from pdfevo.formats.metadata import ONE_SIGMA, UNPOLARISED
from pdfevo.grids.grid import Grid
from pdfevo.grids.lookup import has_scale
from pdfevo.grids.uncertainty import Uncertainty, confidence_level
from pdfevo.qcd.expressions import expression
from pdfevo.qcd.flavours import Flavour
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

VANISHING = 1e-9  # A parton that is nowhere larger is absent; some sets store zero as 1e-10.
UNRELIABLE = 0.1  # A value with a larger relative numerical error should not be relied on.

_ROUND_X = np.array(
    [10.0**power for power in range(-12, -2)]
    + [0.002, 0.004, 0.01, 0.02, 0.04, 0.06]
    + [tenths / 10 for tenths in range(1, 10)]
)
_FEWEST_KNOTS = 4  # With fewer knots in range, the round values of x are used as they are.
_CROSSING_REACH = 0.5  # How far to either side, in ln(x/(1 - x)), to look for a change of sign.


def compare(
    partons: Partons | Sequence[Partons],
    grid: Grid | None = None,
    *,
    flavour: Flavour | Sequence[Flavour] = "g",
    x: ArrayLike | None = None,
    cl: float = ONE_SIGMA,
    progress: Progress | None = None,
) -> DataFrame:
    """Tabulate partons and their numerical error beside a published set.

    Parameters
    ----------
    partons : Partons or sequence of Partons
        The result of `evolve` or `devolve`.
    grid : Grid, optional
        The set to compare with, which must hold the same members as `partons`.
    flavour : int, str, or a sequence of them, optional
        As in `Partons.xf`; the gluon by default.
    x : float or array, optional
        The default is about twenty of the grid's knots, which need no interpolation in x.
    cl : float, optional
        The confidence level of an error set's band, in per cent; one sigma by default.
    progress : callable, optional
        Called with (scales done, scales).

    Returns
    -------
    pandas.DataFrame
        One row for each scale, flavour and x, in the order asked, with the columns ``q2`` (GeV²),
        ``flavour``, ``x``, ``xf``, ``error`` (`Partons.error`), ``published`` and ``rel_diff``
        (xf/published - 1). The last two are NaN where the set has no value, and ``rel_diff`` also
        where that value is zero.

        A whole error set gives central values, and adds its PDF uncertainty as ``pdf_minus``,
        ``pdf_plus``, ``published_minus`` and ``published_plus``. Any other stack gives rows for
        each member, and adds ``member``. A result whose number of flavours is not its Theory's
        default at that scale adds ``nf``. Partons that are not unpolarised add ``kind``, and a
        truncated solution adds its anchor as ``anchor_q2``.

    Examples
    --------
    >>> from pdfevo import devolve, load
    >>> mstw = load("MSTW2008LO")
    >>> table = compare(devolve(mstw.at(q2=5), q2=1.96), mstw, x=[0.01, 0.1])
    >>> bool(table.rel_diff.abs().max() < 4e-4)
    True
    """
    import pandas as pd

    results, names = checked_results(partons, grid), flavour_names(flavour)
    confidence_level(cl, "cl")
    kind = results[0].theory.kind
    if grid and grid.stated_theory and grid.stated_theory.kind != kind and grid.kind != kind:
        warn(
            f"The kind of {grid.name} is {grid.kind!r}, but it is compared with {kind!r} partons. "
            "The differences mean nothing unless both are of one kind, so check the theory."
        )
    points = default_x(results, grid) if x is None else finite_array(x, "x").ravel()
    two_sided = len({(each.q2, each.nf) for each in results}) > len({each.q2 for each in results})
    with_nf = two_sided or any(each.nf != each.theory.nf_at(q2=each.q2) for each in results)
    frames = []
    for done, result in enumerate(results, 1):
        for name in names:
            columns = {"q2": result.q2, "flavour": name} | _columns(result, grid, name, points, cl)
            columns |= {"nf": result.nf} if with_nf else {}
            origin = origin_columns(kind, result.theory, result.history.input_q2(result.q2))
            frames.append(pd.DataFrame(columns | origin))
        if progress:
            progress(done, len(results))
    return pd.concat(frames, ignore_index=True)


def origin_columns(kind: str, theory: Theory | None, input_q2: float) -> dict[str, Any]:
    """The extra columns that let partons read from a CSV evolve as the original ones would."""
    columns: dict[str, Any] = {} if kind == UNPOLARISED else {"kind": kind}
    if theory and theory.is_truncated:
        columns["anchor_q2"] = theory.anchor_q2 or input_q2
    if theory and theory.intrinsic and theory.devolved_from_nf:
        columns["devolved_from_nf"] = theory.devolved_from_nf
    return columns


def checked_results(partons: Partons | Sequence[Partons], grid: Grid | None) -> list[Partons]:
    """Return one result or several as a list, checking that they can be compared with the grid."""
    results = list(partons) if isinstance(partons, Sequence) else [partons]
    if not results or not all(isinstance(result, Partons) for result in results):
        raise InputError(
            "The first argument must be Partons, or a list of them, as evolve, devolve and "
            "Grid.at give."
        )
    if grid is not None and not isinstance(grid, Grid):
        raise InputError(f"The set to compare with must be a Grid from load(), not {grid!r}.")
    if len(kinds := sorted({result.theory.kind for result in results})) > 1:
        raise InputError(f"The partons are {' and '.join(kinds)}; compare one kind at a time.")
    counts = {result.n_members or 1 for result in results}
    if len(counts | ({len(grid.members)} if grid else set())) > 1:
        held = f" and {grid.name} has {len(grid.members)}" if grid else ""
        raise InputError(
            f"The partons have {' or '.join(map(str, sorted(counts)))} members{held}; "
            "use the same members throughout."
        )
    return results


def flavour_names(flavour: Flavour | Sequence[Flavour]) -> list[str]:
    """The standard names of one flavour or many, each once."""
    names = dict.fromkeys(expression(one).name for one in np.array(flavour, dtype=object).ravel())
    if not names:
        raise InputError("The list of flavours is empty; give at least one, such as 'g'.")
    return list(names)


def default_x(results: Sequence[Partons], grid: Grid | None) -> FloatArray:
    """Round values of x up to 0.9, each moved to the grid's nearest knot."""
    lowest = max(result.x_min for result in results) * (1 - ROUNDING)
    wanted = _ROUND_X[lowest <= _ROUND_X]
    knots = np.empty(0) if grid is None else grid.x[(grid.x >= lowest) & (grid.x < 1)]
    if knots.size < _FEWEST_KNOTS or not wanted.size:
        return wanted if wanted.size else np.array([lowest / (1 - ROUNDING)])
    return np.unique(knots[np.abs(np.log(knots / wanted[:, None])).argmin(axis=1)])


def dense_x(low: float, high: float, count: int = 240) -> FloatArray:
    """Points from `low` to `high` that resolve both small x and large x."""
    both = np.concatenate([np.geomspace(low, high, count), np.linspace(low, high, count // 4)])
    return np.unique(np.clip(both, low, high))


def published_values(grid: Grid, flavour: str, x: FloatArray, q2: float, nf: int) -> FloatArray:
    """Look up xf with shape (members, len(x)), giving NaN outside the grid.

    Exactly at a threshold, the values are those with `nf` active flavours, if the grid has them.
    """
    values = np.full((len(grid.members), x.size), np.nan)
    if not has_scale(grid, q2):
        return values
    side: int | None = nf
    try:
        grid.xfxQ2(flavour, 1.0, q2, nf=nf)
    except InputError:
        side = None
    try:
        values[:] = grid.xfxQ2(flavour, x, q2, nf=side)
    except InputError:
        for column, one in enumerate(x):
            with suppress(InputError):
                values[:, column] = grid.xfxQ2(flavour, one, q2, nf=side)
    return values


def has_band(grid: Grid | None) -> bool:
    """Whether a grid has the members and the error type that give a PDF uncertainty."""
    if grid is None or len(grid.members) == 1:
        return False
    try:
        grid.uncertainty(np.zeros(len(grid.members)))
    except InputError:
        return False
    return True


def relative_difference(values: FloatArray, reference: FloatArray) -> FloatArray:
    """``values/reference - 1``, with NaN where the reference is zero."""
    with np.errstate(over="ignore"):
        return values / np.where(reference == 0, np.nan, reference) - 1


def _columns(
    partons: Partons, grid: Grid | None, flavour: str, x: FloatArray, cl: float
) -> dict[str, Any]:
    xf, error = np.atleast_2d(partons.xf(flavour, x), partons.error(flavour, x))
    if grid is None:
        published = np.full(xf.shape, np.nan)
    else:
        published = published_values(grid, flavour, x, partons.q2, partons.nf)
    extra: dict[str, Any] = {}
    if grid is not None and has_band(grid):
        ours, theirs = set_band(grid, xf, cl), set_band(grid, published, cl)
        xf, error, published = np.asarray(ours.central), error[0], np.asarray(theirs.central)
        extra = {"pdf_minus": ours.minus, "pdf_plus": ours.plus}
        extra |= {"published_minus": theirs.minus, "published_plus": theirs.plus}
    elif len(xf) > 1:
        extra = {"member": np.repeat(grid.members if grid else range(len(xf)), x.size)}
    return {
        "x": np.broadcast_to(x, xf.shape).ravel(),
        "xf": xf.ravel(),
        "error": error.ravel(),
        "published": published.ravel(),
        "rel_diff": relative_difference(xf, published).ravel(),
    } | extra


def set_band(grid: Grid, values: FloatArray, cl: float) -> Uncertainty:
    """Apply `Grid.uncertainty` to values that may hold NaN, which then stays NaN.

    A ratio is NaN where its denominator is zero. Where any member is NaN, so is the band.
    """
    undefined = np.isnan(values).any(axis=0)
    band = grid.uncertainty(np.nan_to_num(values), cl=cl)
    blank = np.where(undefined, np.nan, 0.0)
    return band._replace(
        central=np.where(undefined, values[0], band.central),
        plus=band.plus + blank,
        minus=band.minus + blank,
    )


def warn_where_unreliable(partons: Partons, flavours: Sequence[str], x: FloatArray) -> None:
    """Give one warning for all the `unreliable_ranges` of some flavours."""
    places = []
    for name in flavours:
        if ranges := unreliable_ranges(partons, name, x):
            places.append(f"{name} at {' and '.join(_range_text(*ends) for ends in ranges)}")
    if places:
        advice = "The input does not determine those values."
        if partons.history.first_q2(partons.q2) > partons.q2:
            advice = (
                "Devolution amplifies the noise in its input, so start from a scale nearer to this "
                "one if you need those values."
            )
        warn(
            f"At {partons.q2:g} GeV² the numerical error is over {UNRELIABLE:.0%} of the value, "
            f"so do not rely on {'; '.join(places)}. {advice}",
            AccuracyWarning,
        )


def unreliable_ranges(partons: Partons, flavour: str, x: FloatArray) -> list[tuple[float, float]]:
    """The ranges of x where the relative numerical error exceeds `UNRELIABLE`.

    Only the interval from the lowest to the highest of `x` is searched.
    """
    if has_stated_errors(partons.history):  # those are part of the result, and not a fault
        partons = replace(partons, history=replace(partons.history, noise=None))
    scan = np.union1d(x, dense_x(x.min(), x.max(), 120))
    scan = scan[scan < 1]
    stretch = np.exp(_CROSSING_REACH * np.array([[-1.0], [0.0], [1.0]]))
    near = np.maximum(scan * stretch / (1 - scan + scan * stretch), partons.x_min)
    values, error = partons.xf(flavour, near), partons.error(flavour, scan)
    if partons.n_members:
        values, error = values[0], error[0]
    # The relative error is large at any zero, so there it is judged by the neighbouring values.
    size = np.where(values[0] * values[2] < 0, np.abs(values[[0, 2]]).min(axis=0), 0.0)
    bad = error > UNRELIABLE * np.maximum(size, np.abs(values[1]))
    return [(float(scan[run[0]]), float(scan[run[-1]])) for run in runs(bad, gap=4)]


def runs(flags: np.ndarray, gap: int = 0) -> list[np.ndarray]:
    """Group the indices of true flags into runs that skip at most `gap` false flags at a time."""
    indices = np.flatnonzero(flags)
    return np.split(indices, np.flatnonzero(np.diff(indices) > gap + 1) + 1) if indices.size else []


def _range_text(low: float, high: float) -> str:
    ends = f"{low:.3g}", f"{high:.3g}"
    return f"x = {ends[0]}" if ends[0] == ends[1] else f"{ends[0]} ≤ x ≤ {ends[1]}"
