"""The gluon and F_L that follow from the measured F2, beside those of sets."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pdfevo.analysis.comparison import has_band, published_values, set_band
from pdfevo.arrays import FloatArray
from pdfevo.dis import block_durand_ha, gluon_from_f2, structure_functions
from pdfevo.errors import InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

MEASURED = "F2"
"""The `source` of the rows that come from the measured F2."""

FITTED_X = 0.1
_TRUSTED_Q2 = 3.5, 300.0  # GeV²; above, the fit's slope gives too small a gluon near x = 0.03
_RINGING_Q2 = 10.0


def measured_gluon(
    q2: float,
    x: FloatArray,
    theories: Sequence[Theory],
    nonsinglet: Partons | None = None,
    grids: Sequence[tuple[str, Grid]] = (),
) -> DataFrame:
    """A table with the columns source, order, q2, x, xg, error and fl.

    Each of the `grids` comes with its label.
    `error` is the numerical error of xg. If a set holds its error members, the columns xg_minus,
    xg_plus, fl_minus and fl_plus give its uncertainty at one sigma.
    """
    import pandas as pd

    low, high = _TRUSTED_Q2
    if x.max() > FITTED_X or not low <= q2 <= high:
        warn(
            f"the gluon from the fit to F2 is to be trusted only for x ≤ {FITTED_X:g} and "
            f"{low:g} ≤ Q² ≤ {high:g} GeV²"
        )
    if q2 < _RINGING_Q2 and any(theory.order == "NNLO" for theory in theories):
        warn(
            f"below {_RINGING_Q2:g} GeV² the NNLO gluon oscillates in ln x, since the exact "
            "solution carries the faults of the fit at large x down to small x"
        )
    frames, x_min = [], min(float(x.min()), 1e-3)
    for theory in theories:
        gluon = gluon_from_f2(
            block_durand_ha, theory=theory, q2=q2, x_min=x_min, nonsinglet=nonsinglet
        )
        found = {"xg": gluon.xf("g", x), "error": gluon.error("g", x), "fl": gluon.fl(x)}
        labels = {"source": MEASURED, "order": theory.order, "q2": q2, "x": x}
        frames.append(pd.DataFrame(labels | found))
    for source, grid in grids:
        order = grid.theory.order if grid.theory else ""
        labels = {"source": source, "order": order, "q2": q2, "x": x}
        frames.append(pd.DataFrame(labels | _of_set(grid, q2, x)))
    return pd.concat(frames, ignore_index=True)


def _of_set(grid: Grid, q2: float, x: FloatArray) -> dict[str, FloatArray]:
    """NaN stands for what the set does not reach."""
    if grid.kind != "unpolarised":
        raise InputError(
            f"the kind of {grid.name} is {grid.kind!r}; F2 gives the unpolarised gluon"
        )
    grid.xfxQ2("g", 1.0, q2)  # it says why, if the scale is outside the set
    nf = grid.theory.nf_at(q2=q2) if grid.theory else 3
    members = {"xg": published_values(grid, "g", x, q2, nf)}
    members["fl"] = np.full_like(members["xg"], np.nan)
    try:
        partons = grid.at(q2=q2)
        inside = x >= partons.x_min
        members["fl"][:, inside] = structure_functions(partons, x[inside]).fl
    except InputError as error:
        warn(f"F_L of {grid.name} is left out: {str(error).partition(';')[0]}")
    columns = {name: values[0] for name, values in members.items()}
    for name, values in members.items() if has_band(grid) else ():
        band = set_band(grid, values, ONE_SIGMA)
        for suffix, part in {"": band.central, "_minus": band.minus, "_plus": band.plus}.items():
            columns[name + suffix] = np.asarray(part)
    return columns
