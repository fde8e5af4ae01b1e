"""The ranges of x in which a result is swamped by its numerical error."""

from collections.abc import Sequence

import numpy as np

from pdfevo.analysis.comparison import dense_x
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, warn
from pdfevo.evolution.partons import Partons

UNRELIABLE = 0.1
"""A value whose numerical error is a larger fraction than this is not to be relied on."""

_CROSSING_REACH = 0.5  # in ln(x/(1-x))


def warn_where_unreliable(partons: Partons, flavours: Sequence[str], x: FloatArray) -> None:
    """Give one warning for all the `unreliable_ranges` of some flavours."""
    doubts = [
        f"{name} at {' and '.join(_range_text(*ends) for ends in found)}"
        for name in flavours
        if (found := unreliable_ranges(partons, name, x))
    ]
    if doubts:
        warn(
            f"at {partons.q2:g} GeV² the numerical error is over {UNRELIABLE:.0%} of the value, "
            f"so do not rely on {'; '.join(doubts)}",
            AccuracyWarning,
        )


def unreliable_ranges(partons: Partons, flavour: str, x: FloatArray) -> list[tuple[float, float]]:
    """The ranges, within the span of `x`, where the error is over `UNRELIABLE` of the value."""
    scan = np.union1d(x, dense_x(x.min(), x.max(), 120))
    scan = scan[scan < 1]
    stretch = np.exp(_CROSSING_REACH * np.array([[-1.0], [0.0], [1.0]]))
    near = np.maximum(scan * stretch / (1 - scan + scan * stretch), partons.x_min)
    values, error = partons.xf(flavour, near), partons.error(flavour, scan)
    if partons.n_members:
        values, error = values[0], error[0]
    # A well-measured zero crossing has a large relative error, and is no fault.
    size = np.where(values[0] * values[2] < 0, np.abs(values[[0, 2]]).min(axis=0), 0.0)
    bad = error > UNRELIABLE * np.maximum(size, np.abs(values[1]))
    return [(float(scan[run[0]]), float(scan[run[-1]])) for run in runs(bad, gap=4)]


def runs(flags: np.ndarray, gap: int = 0) -> list[np.ndarray]:
    """The indices of true flags, grouped so that at most `gap` false ones lie between two."""
    indices = np.flatnonzero(flags)
    return np.split(indices, np.flatnonzero(np.diff(indices) > gap + 1) + 1) if indices.size else []


def _range_text(low: float, high: float) -> str:
    ends = f"{low:.3g}", f"{high:.3g}"
    return f"x = {ends[0]}" if ends[0] == ends[1] else f"{ends[0]} ≤ x ≤ {ends[1]}"
