"""Predictions from a PineAPPL grid, with the PDF uncertainty and the scale uncertainty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pdfevo.analysis.comparison import set_band
from pdfevo.analysis.tables.inputs import LabelledSet, SetLike, labelled_sets
from pdfevo.arguments import positive_number
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, Remedy, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.predictions.beams import alphas_table, outside_range, sources_for_beams, xf_table
from pdfevo.predictions.weights import Weights

if TYPE_CHECKING:
    from pandas import DataFrame

_THREE_POINTS = ((1.0, 1.0), (2.0, 2.0), (0.5, 0.5))
_SEVEN_POINTS = (*_THREE_POINTS, (2.0, 1.0), (0.5, 1.0), (1.0, 2.0), (1.0, 0.5))
SCALE_POINTS = {
    1: _THREE_POINTS[:1],
    3: _THREE_POINTS,
    7: _SEVEN_POINTS,
    9: (*_SEVEN_POINTS, (2.0, 0.5), (0.5, 2.0)),
}
"""The factors on (μ_R, μ_F) over which the scale band is the envelope."""

_LOWEST_VARIED_SCALE = 1.0  # GeV²; below it, a variation says nothing about higher orders
_NEGLIGIBLE_SHARE = 1e-4  # of a bin, from x at which a source has no values
_VALUES_AT_ONCE = 20_000_000  # bounds the copies of the tables of xf that a convolution takes
_LABEL_KEYS = ("_label", "_label_tex", "_unit")


def predict(
    grid: Any,
    source: SetLike | Sequence[SetLike],
    *,
    order: str | int = "all",
    xi_r: float = 1.0,
    xi_f: float = 1.0,
    scale_points: int = 7,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """The cross section in each bin of a PineAPPL grid, with its PDF band and its scale band.

    Parameters
    ----------
    grid : path or pineappl.grid.Grid
        The grid. The path of an FK table works too, but gives no scale band.
    source : Grid, Partons, a set's name, or a tuple with one of these for each beam
        A set is looked up, and Partons are evolved to each scale. A name loads all members. To
        give a stack of Partons a band, pair it with the Grid of its members, as (partons, grid).
        α_s comes from the first source. For an antiproton, give the proton's distributions.
        The PDF bands of two different error sets add in quadrature.
    order : {"all", "LO", "NLO", "NNLO", "N3LO"}, optional
        The highest order in QCD, counted from the grid's lowest. "all" takes everything in the
        grid, including any electroweak corrections.
    xi_r, xi_f : float, optional
        Factors on the grid's renormalisation and factorisation scales μ, not on μ². The scale of
        a fragmentation function is multiplied by `xi_f` too.
    scale_points : {7, 1, 3, 9}, optional
        The scale band is the envelope of this many choices of μ_R and μ_F, within a factor of
        two of the central scales. 7 leaves out the two choices in which one scale is doubled and
        the other is halved, and 1 gives no band.
    cl : float, optional
        The confidence level of the PDF band, in per cent.

    Returns
    -------
    pandas.DataFrame
        One row for each bin. ``value`` is in the grid's units and divided by the bin's width, as
        in PineAPPL. ``minus`` and ``plus`` are the PDF band, ``scale_minus`` and ``scale_plus``
        are the scale band, and a band that is not available is NaN. ``x1_low``, ``x1_high`` and
        so on are the bin's limits, and ``attrs`` has the grid's labels and units. Members that do
        not form a Hessian or replica set get rows of their own, with a column ``member``.
    """
    weights = Weights(grid, order)
    weights.check_order()
    pdfs = _open_sources(source)
    return prediction(weights, pdfs, xi_r=xi_r, xi_f=xi_f, scale_points=scale_points, cl=cl)


def _open_sources(source: Any) -> list[LabelledSet]:
    """Open one source, or one for each beam. A source that is given twice is opened once."""
    match source:
        case (Partons(n_members=count), Grid(members=members)) if count == len(members) > 1:
            given = [source]  # a stack, with the error set that it came from
        case tuple() | list():
            given = list(source)
        case _:
            given = [source]
    keys = [id(one) if isinstance(one, Grid | Partons | tuple) else str(one) for one in given]
    distinct = dict(zip(keys, given, strict=True))
    opened = {key: labelled_sets([one], None)[0] for key, one in distinct.items()}
    return [opened[key] for key in keys]


def prediction(
    weights: Weights,
    pdfs: list[LabelledSet],
    *,
    xi_r: float,
    xi_f: float,
    scale_points: int,
    cl: float,
) -> DataFrame:
    """Compute the table of `predict`, from a grid and sources that have already been read."""
    xi = np.array([positive_number(xi_r, "xi_r"), positive_number(xi_f, "xi_f")])
    weights.check_scale_ratios(*xi)
    confidence_level(cl, "cl")
    pdfs = sources_for_beams(weights, pdfs)
    convolution = _Convolution(weights, pdfs, xi * _scale_factors(weights, scale_points))
    convolution.warn_of_missing_x()
    stacks = [pdf for pdf in dict.fromkeys(pdfs) if len(pdf.members) > 1]
    if all(pdf.error_set for pdf in stacks):
        return _table(weights, [_with_bands(convolution, stacks, cl)])
    if len({len(pdf.members) for pdf in stacks}) > 1:
        counts = " and ".join(f"{pdf.label} has {len(pdf.members)}" for pdf in stacks)
        raise InputError(
            f"The members of the beams cannot be paired, because {counts}. Give the same number "
            "of members for each, or a single member for one of them."
        )
    rows = [
        {"member": member, **convolution.with_scale_band(stacks, index)}
        for index, member in enumerate(stacks[0].members)
    ]
    return _table(weights, rows)


def _scale_factors(weights: Weights, scale_points: int) -> FloatArray:
    if not isinstance(scale_points, int | np.integer) or scale_points not in SCALE_POINTS:
        raise InputError(f"The number of scale points must be 1, 3, 7 or 9, not {scale_points!r}.")
    if weights.can_vary_scales:
        return np.array(SCALE_POINTS[scale_points])
    if scale_points > 1 and not weights.is_fk_table:
        warn(
            (
                f"There is no scale band, because {weights.name} lacks the terms with the "
                "logarithms of the scales. ",
                Remedy("Pass scale_points=1", "Add --scale-points 1"),
                " to ask for none.",
            )
        )
    return np.array(SCALE_POINTS[1])


class _Convolution:
    """A grid, with its sources tabulated at the scales of each pair (ξ_R, ξ_F) in `xi`.

    ξ_R and ξ_F multiply the renormalisation and factorisation scales, and the first pair is the
    central choice. The tables are NaN where a downward variation would go below 1 GeV.
    """

    def __init__(self, weights: Weights, pdfs: list[LabelledSet], xi: FloatArray) -> None:
        self._weights, self._pdfs, self._xi = weights, pdfs, xi
        (ratios_r, self._row_r), (ratios_f, self._row_f) = (
            np.unique(column, return_inverse=True) for column in xi.T
        )
        self._xf = xf_table(
            weights,
            pdfs,
            [_varied(weights.beam_scales(beam), ratios_f, xi[0, 1]) for beam in range(len(pdfs))],
        )
        mur2 = _varied(weights.mu2[0], ratios_r, xi[0, 0])
        self._alphas = alphas_table(weights, pdfs[0], mur2)

    def values(
        self, stacks: list[LabelledSet], members: Any, points: Any, kept: Any = None
    ) -> FloatArray:
        """The cross sections for some members and scale choices, with shape (cases, bins).

        `members` indexes the members of the sources in `stacks`, and `points` indexes the rows of
        `xi`. The two arrays are broadcast together to give the cases. Sources that are not in
        `stacks` use their first member. If `kept` is given, it holds a mask on x for each beam.
        """
        members, points = np.broadcast_arrays(np.atleast_1d(members), points)
        step, results = max(_VALUES_AT_ONCE // self._xf[0][0, 0].size, 1), []
        for first in range(0, members.size, step):
            member, point = members[first : first + step], points[first : first + step]
            own = [member * (pdf in stacks) for pdf in self._pdfs]
            xf = [table[i, self._row_f[point]] for table, i in zip(self._xf, own, strict=True)]
            if kept is not None:
                xf = [table * mask for table, mask in zip(xf, kept, strict=True)]
            alphas = self._alphas[own[0], self._row_r[point]]
            results.append(self._weights.convolve(xf, alphas, *self._xi[point].T))
        return np.concatenate(results)

    def with_scale_band(self, stacks: list[LabelledSet], member: int) -> dict[str, Any]:
        """The columns for one member: its value and its scale band."""
        values = self.values(stacks, member, np.arange(len(self._xi)))
        if missing := int(np.isnan(values).any(axis=0).sum()):
            warn(
                f"{missing} of the {values.shape[1]} bins have no scale band, because halving "
                "their scales would go below 1 GeV, where perturbation theory fails."
            )
        minus, plus = values[0] - values.min(axis=0), values.max(axis=0) - values[0]
        if len(values) == 1:
            minus = plus = np.nan
        no_band = {"minus": np.nan, "plus": np.nan}
        return {"value": values[0], **no_band, "scale_minus": minus, "scale_plus": plus}

    def warn_of_missing_x(self) -> None:
        """Warn if a bin depends on values of x that a source does not cover."""
        outside = [outside_range(pdf, self._weights.x) for pdf in self._pdfs]
        lacking = [
            (pdf, self._weights.x[mask & needed.any(axis=0)])
            for pdf, mask, needed in zip(self._pdfs, outside, self._weights.needed, strict=True)
            if needed[:, mask].any()
        ]
        if not lacking:
            return
        whole, part = self.values([], 0, 0), self.values([], 0, 0, [~mask for mask in outside])
        shares = np.abs(whole - part)[0] / np.where(whole[0] == 0, np.inf, np.abs(whole[0]))
        if shares.max() > _NEGLIGIBLE_SHARE:
            pdf, x = lacking[0]
            warn(
                f"{pdf.label} has no values at x = {x[0]:.3g}, so its value at the nearest x is "
                f"used. Such x give {100 * shares.max():.2g}% of bin {shares.argmax()}. Use a "
                "source that covers a wider range of x.",
                AccuracyWarning,
            )


def _varied(mu2: FloatArray, ratios: FloatArray, central: float) -> FloatArray:
    """The squared scales for each ratio, with NaN where a downward variation is below 1 GeV."""
    scales = np.square(ratios)[:, None] * mu2
    return np.where((scales < _LOWEST_VARIED_SCALE) & (ratios < central)[:, None], np.nan, scales)


def _with_bands(convolution: _Convolution, stacks: list[LabelledSet], cl: float) -> dict[str, Any]:
    """The columns of the central value, the scale band and the PDF band.

    Two different PDF sets are independent, so their errors add in quadrature.
    """
    columns = convolution.with_scale_band([], 0)
    bands = []
    for error_set in dict.fromkeys(pdf.error_set for pdf in stacks if pdf.error_set):
        together = [pdf for pdf in stacks if pdf.error_set is error_set]
        members = convolution.values(together, np.arange(len(error_set.members)), 0)
        bands.append(set_band(error_set, members, cl))
    if bands:
        # For replicas the central value is their mean, which differs a little from member 0.
        columns["value"] = columns["value"] + sum(band.central - columns["value"] for band in bands)
        errors = np.array([(band.minus, band.plus) for band in bands])
        columns["minus"], columns["plus"] = np.linalg.norm(errors, axis=0)
    return columns


def _table(weights: Weights, rows: list[dict[str, Any]]) -> DataFrame:
    import pandas as pd

    limits = np.array(weights.grid.bin_limits())
    bins: dict[str, Any] = {"bin": np.arange(len(limits))}
    for number, (low, high) in enumerate(limits.transpose(1, 2, 0), start=1):
        bins |= {f"x{number}_low": low, f"x{number}_high": high}
    table = pd.concat([pd.DataFrame(bins | columns) for columns in rows], ignore_index=True)
    table.attrs = {
        key: text
        for key, text in weights.grid.metadata.items()
        if key.endswith(_LABEL_KEYS) or key == "description"
    }
    return table
