"""Warnings about a table that can be read, but may not be what its author meant."""

from collections.abc import Iterator, Mapping

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import warn
from pdfevo.grids.loading.table.flavours import unpaired_quarks
from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.flavours import GLUON, PIDS

_NEIGHBOURS = 8
_SMALLEST_SLIP = 0.05  # as a fraction of the value
_NEGLIGIBLE = 1e-3  # of the largest value at x ≥ 0.1; rounding and floors rule below it
_TIMES_THE_SCATTER = 30  # of the neighbours about their curve, so that jitter does not count
_IMPLAUSIBLE_MOMENTUM = 2.5


def warn_of_doubts(
    name: str,
    x: FloatArray,
    columns: dict[str, FloatArray],
    partons: dict[int, FloatArray],
    dynamics: Dynamics,
    *,
    own_output: bool,
) -> None:
    """Warn of missing columns, of f given for xf, and of cells that are out of line."""
    if unpaired := unpaired_quarks(set(columns)):
        warn(
            f"{name} has no column for {', '.join(unpaired)}, which is taken as zero; for an equal "
            "quark and antiquark, give both, or their sum under a heading such as s+"
        )
    lacks_gluon = dynamics.has_gluon and GLUON not in partons
    if own_output and (lacks_gluon or not partons.keys() >= {1, 2, 3}):
        warn(
            f"{name} holds only {', '.join(columns)}, and the other partons are taken as zero; "
            "to evolve on from a result, write it with every flavour"
        )
    elif lacks_gluon and any(flavour.endswith(("bar", "+")) for flavour in columns):
        warn(f"{name} has sea quarks but no column for the gluon, which is taken as zero")
    momentum = np.trapezoid(x * sum(partons.get(pid, 0.0) for pid in PIDS), np.log(x))
    if dynamics.positive and momentum > _IMPLAUSIBLE_MOMENTUM:
        warn(f"the partons of {name} carry a momentum of {momentum:.3g}, not 1; is it f, not xf?")
    for flavour, where, value, expected in outliers(x, columns):
        warn(
            f"{name} has {value:.6g} for {flavour} at x = {where:.6g}, where the rows around it "
            f"suggest {expected:.3g}; check that cell, since it spoils the result at all smaller x"
        )


def outliers(
    x: FloatArray, columns: Mapping[str, FloatArray]
) -> Iterator[tuple[str, float, float, float]]:
    """Give (column, x, value, expected value) for the worst such cell of each column.

    The fit of `Grid.at` can take one wild value for a real peak, with a small error. Here each
    cell is left out in turn, and predicted by A x^a (1 - x)^b exp(c √x) through its neighbours.
    """
    x = x[x < 1]
    if x.size <= _NEIGHBOURS:
        return
    rows = np.arange(1, x.size - 1)
    first = np.clip(rows - _NEIGHBOURS // 2, 0, x.size - _NEIGHBOURS - 1)
    around = first[:, None] + np.arange(_NEIGHBOURS)
    around += around >= rows[:, None]
    terms = np.transpose([np.ones_like(x), np.log(x), np.log1p(-x), np.sqrt(x)])
    inverse = np.linalg.pinv(terms[around], rcond=1e-10)
    predict, smooth = (terms[rows, None] @ inverse)[:, 0], terms[around] @ inverse

    bulk = x >= min(0.1, x[-2])
    size = max(np.abs(column[: x.size][bulk]).max() for column in columns.values())

    for name, column in columns.items():
        near = column[around]
        one_sign = (near > 0).all(axis=1) | (near < 0).all(axis=1)
        logs = np.log(np.where(one_sign[:, None], np.abs(near), 1.0))
        scatter = np.abs(logs - (smooth @ logs[..., None])[..., 0]).max(axis=1)
        # Across a wide gap in x, the prediction magnifies the scatter.
        scatter *= np.linalg.norm(predict, axis=1).clip(1)
        expected = np.sign(near[:, 0]) * np.exp((predict * logs).sum(axis=1).clip(-300, 300))
        ratio = column[rows] / np.where(one_sign, expected, 1.0)
        slip = np.abs(np.log(np.where(ratio > 0, ratio, 0.1)))  # a lost sign or value counts as 10
        wild = one_sign & (slip > np.maximum(_SMALLEST_SLIP, _TIMES_THE_SCATTER * scatter))
        wild &= np.abs(column[rows] - expected) > _NEGLIGIBLE * size
        if wild.any():
            worst = np.where(wild, slip, 0).argmax()
            yield name, x[rows[worst]], column[rows[worst]], expected[worst]
