"""The rows that all the tables share: a value, its band, and its ratio to the first set.

`pdfevo.curves` describes the columns. This module also chooses the default points of a curve.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import flavour_names, set_band
from pdfevo.analysis.tables.inputs import LabelledSet
from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.flavours import Flavours

if TYPE_CHECKING:
    from pandas import DataFrame


ABSCISSAE = {"xf": "x", "luminosity": "mass", "fraction": "q", "alphas": "q"}
"""The column of values of each table, and the column that it is drawn against."""

_COORDINATES = ("flavour", "channel", "q", "x", "mass")
_NO_BAND = {"minus": math.nan, "plus": math.nan, "band": None}


def of_members(
    pdf: LabelledSet, place: dict[str, Any], name: str, values: FloatArray, cl: float, **more: Any
) -> DataFrame:
    """Make the rows of one curve from `values` of shape (members, points), in the column `name`.

    An error set gives its central value and band, and any other set gives rows for each member.
    `place` holds the coordinates, such as the flavour and x, and `more` holds further columns.
    """
    import pandas as pd

    confidence_level(cl, "cl")
    if pdf.error_set is not None:
        band = set_band(pdf.error_set, values, cl)
        spread = {"minus": band.minus, "plus": band.plus, "band": f"{cl:.3g}% CL"}
        return of_curve(pdf.label, pdf.kind, place | {name: band.central} | spread | more)
    curves = [of_curve(pdf.label, pdf.kind, place | {name: row} | more) for row in values]
    if len(curves) == 1:
        return curves[0]
    return pd.concat(curve.assign(member=n) for curve, n in zip(curves, pdf.members, strict=True))


def of_curve(label: str, kind: str | None, columns: dict[str, Any]) -> DataFrame:
    """Make rows from the given columns, with an empty band unless they include one."""
    import pandas as pd

    columns = columns | {key: none for key, none in _NO_BAND.items() if key not in columns}
    return pd.DataFrame({"set": label, **columns, "kind": kind})


def join_curves(curves: list[DataFrame], name: str) -> DataFrame:
    """Join the curves in one table, adding the ratio of the column `name` to the first set."""
    import pandas as pd

    table = pd.concat(curves, ignore_index=True)
    reference = first_set_values(table, name)
    table["ratio"] = table[name] / np.where(reference == 0, np.nan, reference)
    if "member" in table:
        table["member"] = table["member"].astype("Int64")
    front = ["set", *(key for key in _COORDINATES if key in table), name, "minus", "plus", "ratio"]
    return table[front + [column for column in table if column not in front]]


def first_set_values(table: DataFrame, name: str) -> FloatArray:
    """For each row, the first set's value at the same flavour, scale and x."""
    coordinates = [column for column in _COORDINATES if column in table]
    first = table[table["set"] == table["set"].iloc[0]].drop_duplicates(coordinates)
    matched = table[coordinates].merge(first[[*coordinates, name]], on=coordinates, how="left")
    return matched[name].to_numpy(float)


def chosen_flavours(flavour: Flavours, every: Callable[[], list[str]]) -> list[str]:
    """The standard names of the flavours, each once; "all" stands for those of `every()`."""
    asked = np.array(flavour, dtype=object).ravel()
    expanded = [n for one in asked for n in (every() if str(one).lower() == "all" else [one])]
    return flavour_names(expanded)


def unique_points(values: FloatArray, name: str) -> FloatArray:
    """Flatten the points of a curve and drop repeats, keeping their order."""
    if not values.size:
        raise InputError(f"{name} is empty; give at least one value")
    return np.array(list(dict.fromkeys(values.ravel().tolist())))


def round_values(low: float, high: float) -> FloatArray:
    """1, 2 and 5 times the powers of ten, from `low` to `high`."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = np.array([float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)])
    return values[(low <= values) & (values <= high)]


def with_round_values(points: ArrayLike) -> FloatArray:
    """Sort the points and add the round values in their span, which replace near duplicates."""
    points = np.asarray(points)
    rounded = round_values(points.min(), points.max())
    near = np.abs(points[:, None] / rounded - 1) < 100 * ROUNDING
    return np.union1d(points[~near.any(axis=1)], rounded)


def spanning_scales(low: float, high: float, count: int = 50) -> FloatArray:
    """Enough scales to draw a curve from `low` to `high`."""
    return with_round_values(np.geomspace(low, high, count))
