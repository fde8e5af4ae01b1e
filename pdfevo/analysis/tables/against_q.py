"""Tables of the momentum fractions and of α_s against Q."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import VANISHING
from pdfevo.analysis.tables import inputs, rows
from pdfevo.analysis.tables.inputs import LabelledSet, Labels, SetAtScale, SetLike, Sets
from pdfevo.arguments import ROUNDING, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import ErrorType
from pdfevo.qcd.expressions import linear_expression
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.running.beta import Z_MASS
from pdfevo.qcd.theory import Theory

if TYPE_CHECKING:
    from pandas import DataFrame

_HIGHEST_Q = 1e3  # GeV; the default end of a curve.
_STEEPEST_RISE = 0.7  # A steeper power of 1/x comes from a nearby zero, or will not continue.
_LARGE_TAIL = 0.01  # A larger share of the momentum below the first knot gives a warning.


def momentum_fractions(
    sets: Sets,
    flavour: rows.Flavours = "all",
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    labels: Labels = None,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """Tabulate the momentum fraction, ∫ xf dx from 0 to 1, against Q.

    A set's own values are integrated, and continued below its first knot as a power of x. For
    Partons the integral is ``moment(whole=True)``. Fragmentation functions cannot be continued to
    small z, so their integrals start at the lowest z that all the sets cover.

    Parameters
    ----------
    sets, labels, cl
        As in `distributions`.
    flavour : int, str, or a sequence of them, optional
        "all" is the gluon, each quark plus its antiquark, and any photon; they add up to the whole.
    q, q2 : float or sequence of float, optional
        In GeV or in GeV². The default runs from the lowest scale common to all sets to 1 TeV.

    Returns
    -------
    pandas.DataFrame
        The columns are ``flavour``, ``q`` (GeV), ``fraction``, ``x_min`` (where the integral
        starts), and those that `pdfevo.curves` lists.

    Warns
    -----
    AccuracyWarning
        If over 1% of a set's total lies below its first knot.
    """
    pdfs = inputs.labelled_sets(sets, labels)
    scales = _scales(q, q2, max(pdf.q2_range[0] for pdf in pdfs))
    every = ["g", *(f"{quark}+" for quark in "ud" + QUARKS[2:])]
    if all(pdf.has_photon for pdf in pdfs):
        every.append("photon")
    names = rows.chosen_flavours(flavour, lambda: every)
    for name in names:
        linear_expression(name, "a momentum fraction")
    values = [pdf.at(np.square(scales)) for pdf in pdfs]
    if pdfs[0].kind == "fragmentation":
        x_min = max(at_q.x_range[0] for own in values for at_q in own)
        fractions = [
            np.stack([_momentum_above(at_q, names, x_min) for at_q in own], -1) for own in values
        ]
    else:
        x_min = 0.0
        fractions = [
            _total_momentum(pdf, own, names) for pdf, own in zip(pdfs, values, strict=True)
        ]
    curves = []
    for pdf, own, fraction in zip(pdfs, values, fractions, strict=True):
        more = {"x_min": x_min, "evolved_from_q": [at_q.from_q for at_q in own]}
        for index, name in enumerate(names):
            if names == every and max(abs(each[:, index]).max() for each in fractions) < VANISHING:
                continue
            place = {"flavour": name, "q": scales}
            curves.append(rows.of_members(pdf, place, "fraction", fraction[:, index], cl, **more))
    return rows.join_curves(curves, "fraction")


def alphas(
    sets: SetLike | Theory | Sequence[SetLike | Theory],
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    labels: Labels = None,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """Tabulate α_s against Q, from a set's table of α_s or, beyond that table, from its Theory.

    Parameters
    ----------
    sets, labels, cl
        As in `distributions`; a Theory is also accepted. Members that vary α_s give a band.
    q, q2 : float or sequence of float, optional
        The renormalisation scales, in GeV or in GeV². The default ends at 1 TeV.

    Returns
    -------
    pandas.DataFrame
        The columns are ``q`` (GeV), ``alphas``, ``alphas_mz`` (the central α_s(M_Z); NaN for a
        set that cannot reach M_Z), and those that `pdfevo.curves` lists.
    """
    owners = [_grid_or_theory(source) for source in inputs.as_list(sets)]
    theories = iter(inputs.theory_labels([one for one in owners if isinstance(one, Theory)]))
    defaults = [
        inputs.set_label(one) if isinstance(one, Grid) else next(theories) for one in owners
    ]
    lowest = max((grid.q2_range[0] for grid in owners if isinstance(grid, Grid)), default=1.0)
    scales = _scales(q, q2, lowest)
    curves = []
    for owner, label in zip(owners, inputs.chosen_labels(labels, defaults), strict=True):
        values, starts = np.atleast_2d(owner.alphasQ(scales)), _running_starts(owner, scales)
        if isinstance(owner, Grid) and np.ptp(values, axis=0).any():
            pdf = LabelledSet(owner, label, inputs.open_set(owner)[1])
            curve = rows.of_members(pdf, {"q": scales}, "alphas", values, cl, evolved_from_q=starts)
        else:
            columns = {"q": scales, "alphas": values[0], "evolved_from_q": starts}
            curve = rows.of_curve(label, None, columns)
        curves.append(curve.drop(columns="kind").assign(alphas_mz=_alphas_at_z(owner)))
    return rows.join_curves(curves, "alphas")


def varies_parameters(grid: Grid) -> bool:
    """Whether some members of a set have another α_s or other masses."""
    return bool(grid.error_type and ErrorType.parse(grid.error_type).trailing)


def _scales(q: ArrayLike | None, q2: ArrayLike | None, lowest_q2: float) -> FloatArray:
    """The values of Q in GeV, which by default start at √`lowest_q2`."""
    if q is None and q2 is None:
        lowest = math.sqrt(lowest_q2)
        return rows.spanning_scales(lowest, max(_HIGHEST_Q, 10 * lowest))
    return rows.unique_points(np.sqrt(squared_scales(q, q2)), "the list of scales")


def _momentum_above(at_q: SetAtScale, names: list[str], x_min: float) -> FloatArray:
    """∫ xf dx from `x_min` to 1, of shape (members, flavours)."""
    v, weights = at_q.quadrature(at_q.breaks(), -math.log(x_min))
    return at_q.xf(names, np.exp(-v)) @ (weights * np.exp(-v))


def _total_momentum(pdf: LabelledSet, values: list[SetAtScale], names: list[str]) -> FloatArray:
    """∫ xf dx from 0 to 1, of shape (members, flavours, scales)."""
    fractions, tails = np.zeros((2, len(pdf.members), len(names), len(values)))
    for index, at_q in enumerate(values):
        if isinstance(at_q.source, Partons):
            moments = [np.ravel(at_q.source.moment(name, whole=True)) for name in names]
            fractions[..., index] = np.transpose(moments)
        else:
            tails[..., index] = _momentum_below_knots(at_q, names)
            fractions[..., index] = _momentum_above(at_q, names, at_q.x_range[0])
    fractions += tails
    tail, total = np.abs(tails[0]).sum(axis=0), np.abs(fractions[0]).sum(axis=0)
    if (large := tail > _LARGE_TAIL * total).any():
        warn(
            f"Up to {(tail[large] / total[large]).max():.0%} of the momentum of {pdf.label} "
            f"is below its first knot, x = {values[0].x_range[0]:g}, where it was continued as a "
            "power of x. Treat that share as an uncertainty of the momentum fractions.",
            AccuracyWarning,
        )
    return fractions


def _momentum_below_knots(at_q: SetAtScale, names: list[str]) -> FloatArray:
    """∫ xf dx from 0 to the first knot, continuing xf with the central member's power of x."""
    first, step = at_q.x_range[0], min(0.5, -math.log(at_q.x_range[0]) / 10)
    last, before = np.moveaxis(at_q.xf(names, first * np.exp([0.0, step])), -1, 0)
    same_sign = last[0] * before[0] > 0
    rise = np.log(np.divide(last[0], before[0], out=np.ones(len(names)), where=same_sign)) / step
    return first * last / (1 - np.minimum(rise, _STEEPEST_RISE))


def _grid_or_theory(source: SetLike | Theory) -> Grid | Theory:
    if isinstance(source, Theory):
        return source
    owner, _ = inputs.open_set(source, bands=False)
    if isinstance(owner, Partons):
        return owner.theory
    if isinstance(source, str | os.PathLike) and varies_parameters(owner):
        return inputs.with_error_members(source, owner)
    return owner


def _alphas_at_z(owner: Grid | Theory) -> float:
    try:
        return float(np.ravel(owner.alphasQ(Z_MASS))[0])
    except InputError:  # The set's table ends below M_Z, and it has no theory to run with.
        return math.nan


def _running_starts(owner: Grid | Theory, q: FloatArray) -> FloatArray:
    """For each Q, the scale that α_s runs from if Q is beyond the set's table, or else NaN."""
    starts = np.full(q.size, np.nan)
    if isinstance(owner, Grid) and (knots := owner.member_couplings[0].q2):
        beyond = (q**2 < knots[0] * (1 - ROUNDING)) | (q**2 > knots[-1] * (1 + ROUNDING))
        if beyond.any() and owner.theory:
            starts[beyond] = math.sqrt(owner.theory.alphas_q2)
    return starts
