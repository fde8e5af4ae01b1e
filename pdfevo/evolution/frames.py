"""Partons as a pandas table, with one row for each x and one column for each flavour."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray
from pdfevo.qcd.expressions import expression
from pdfevo.qcd.flavours import GLUON, PHOTON, QUARKS, Flavours
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame


def xf_frame(
    xf: Callable[[list[str], FloatArray], FloatArray], flavour: Flavours, x: ArrayLike
) -> "DataFrame":
    """Implement `Partons.to_frame`, given the method `Partons.xf`."""
    import pandas as pd

    points, asked = finite_array(x, "x").ravel(), np.array(flavour, dtype=object).ravel()
    names = list(dict.fromkeys(expression(one).name for one in asked))
    values = xf(names, points)
    columns: dict[str, ArrayLike] = {"x": points}
    if values.ndim == 3:
        members = np.arange(len(values))
        columns = {"member": np.repeat(members, points.size), "x": np.tile(points, members.size)}
    return pd.DataFrame(columns | {name: values[..., i, :].ravel() for i, name in enumerate(names)})


def present_partons(theory: Theory, nf: int, frozen: Sequence[str]) -> list[int]:
    """The PDG ids of the theory's bosons, and of the quarks that are active or frozen."""
    quarks = [pid for pid, name in enumerate(QUARKS, 1) if pid <= nf or name in frozen]
    gluon = [GLUON] if theory.dynamics.has_gluon else []
    photon = [PHOTON] if theory.qed else []
    return [*gluon, *(sign * pid for pid in quarks for sign in (1, -1)), *photon]


def spanning_x(x_min: float) -> FloatArray:
    """About a hundred points from `x_min` to 1, which resolve both small x and large x."""
    points = np.r_[np.geomspace(x_min, 1, 70), np.linspace(x_min, 1, 41)]
    return np.unique(np.clip(points, x_min, 1))
