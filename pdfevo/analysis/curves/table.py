"""The rows that all the tables share: a value, its band, and its ratio to the first set."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import flavour_names, set_band
from pdfevo.analysis.curves.entry import Entry
from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.flavours import Flavour

if TYPE_CHECKING:
    from pandas import DataFrame

Flavours = Flavour | Sequence[Flavour]

ABSCISSAE = {"xf": "x", "luminosity": "mass", "fraction": "q", "alphas": "q"}
"""The column of values of each table, and the column that it is drawn against."""

_PLACES = ("flavour", "channel", "q", "x", "mass")
_NO_BAND = {"minus": math.nan, "plus": math.nan, "band": None}


def rows(
    entry: Entry, place: dict[str, Any], name: str, values: FloatArray, cl: float, **more: Any
) -> DataFrame:
    """The rows of one curve, from `values` of shape (members, points)."""
    import pandas as pd

    confidence_level(cl, "cl")
    if entry.error_set is not None:
        band = set_band(entry.error_set, values, cl)
        spread = {"minus": band.minus, "plus": band.plus, "band": f"{cl:.3g}% CL"}
        return one_curve(entry.label, entry.kind, place | {name: band.central} | spread | more)
    curves = [one_curve(entry.label, entry.kind, place | {name: row} | more) for row in values]
    if len(curves) == 1:
        return curves[0]
    return pd.concat(curve.assign(member=n) for curve, n in zip(curves, entry.members, strict=True))


def one_curve(label: str, kind: str | None, columns: dict[str, Any]) -> DataFrame:
    """Rows with the given columns, and no band unless those have one."""
    import pandas as pd

    columns = columns | {key: none for key, none in _NO_BAND.items() if key not in columns}
    return pd.DataFrame({"set": label, **columns, "kind": kind})


def joined(curves: list[DataFrame], name: str) -> DataFrame:
    """All curves in one table, with the ratio of the column `name` to the first set."""
    import pandas as pd

    table = pd.concat(curves, ignore_index=True)
    reference = first_set(table, name)
    table["ratio"] = table[name] / np.where(reference == 0, np.nan, reference)
    if "member" in table:
        table["member"] = table["member"].astype("Int64")
    front = ["set", *filter(table.__contains__, _PLACES), name, "minus", "plus", "ratio"]
    return table[front + [column for column in table if column not in front]]


def first_set(table: DataFrame, name: str) -> FloatArray:
    """For each row, the first set's value at the same flavour, scale and x."""
    places = [column for column in _PLACES if column in table]
    first = table[table["set"] == table["set"].iloc[0]].drop_duplicates(places)
    return table[places].merge(first[[*places, name]], on=places, how="left")[name].to_numpy(float)


def chosen_flavours(flavour: Flavours, every: Callable[[], list[str]]) -> list[str]:
    """Standard names, each once, with "all" standing for `every`."""
    asked = np.array(flavour, dtype=object).ravel()
    expanded = [n for one in asked for n in (every() if str(one).lower() == "all" else [one])]
    return flavour_names(expanded)


def flat(values: FloatArray, name: str) -> FloatArray:
    """The points of a curve, each once and in the order asked."""
    if not values.size:
        raise InputError(f"{name} is empty; give at least one value")
    return np.array(list(dict.fromkeys(values.ravel().tolist())))


def round_values(low: float, high: float) -> FloatArray:
    """1, 2 and 5 times the powers of ten, from `low` to `high`."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = np.array([float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)])
    return values[(low <= values) & (values <= high)]


def with_round_values(points: ArrayLike) -> FloatArray:
    """Rising points with the round values in their span, which take the place of any as near."""
    points = np.asarray(points)
    rounded = round_values(points.min(), points.max())
    near = np.abs(points[:, None] / rounded - 1) < 100 * ROUNDING
    return np.union1d(points[~near.any(axis=1)], rounded)


def spanning(low: float, high: float, count: int = 50) -> FloatArray:
    """Enough scales to draw a curve from `low` to `high`."""
    return with_round_values(np.geomspace(low, high, count))
