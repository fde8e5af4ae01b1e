"""Tables of xf against x: for several sets, and under a change of the renormalisation scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import VANISHING, dense_x
from pdfevo.analysis.tables import inputs, rows
from pdfevo.analysis.tables.inputs import LabelledSet, Labels, SetAtScale, Sets
from pdfevo.arguments import (
    ROUNDING,
    momentum_fractions,
    positive_array,
    squared_scale,
    squared_scales,
)
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.qcd.expressions import expression, sum_text

if TYPE_CHECKING:
    from pandas import DataFrame

_LOWEST_X = 1e-5  # The default start of a curve.
_LOWEST_X_OF_ALL = 1e-3  # For "all" flavours; below it the sea would dwarf the valence quarks.
_SAME_AS_QUARK = 0.1  # "all" omits a heavy antiquark within this fraction of its quark's peak.
# The default curve of a ratio ends where its denominator has fallen to this fraction of its peak
# above x = 0.01. For a ratio to ubar that is near x = 0.5, beyond which no data constrain it.
_SMALL_DENOMINATOR = 2e-3


def distributions(
    sets: Sets,
    flavour: rows.Flavours | None = None,
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    x: ArrayLike | None = None,
    labels: Labels = None,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """Tabulate xf against x for several sets, with their bands and ratios to the first.

    Parameters
    ----------
    sets : one source or a list of them
        Each is a set's name or path, which is loaded with its error members; a Grid; or Partons,
        such as `read_table` gives. In a list, the pair (Partons, Grid) gives evolved members the
        band of the error set that they came from.
    flavour : int, str, or a sequence of them, optional
        As in `Partons.xf`, or "all". The default is the gluon, or u for transversity.
    q, q2 : float or sequence of float
        The scales, in GeV or in GeV². A source that does not cover a scale is evolved there from
        its nearest scale. The default is the scale of the first source that has only one scale.
    x : array, optional
        The default is a few hundred points up to 1. A set gives NaN outside its range. A ratio
        of flavours ends sooner, where its denominator becomes negligible.
    labels : sequence of str, optional
        One for each source.
    cl : float, optional
        The confidence level of the bands, in per cent; one sigma by default.

    Returns
    -------
    pandas.DataFrame
        The columns are ``flavour``, ``q`` (GeV), ``x``, ``xf``, ``error`` (`Partons.error`; NaN
        for values read from a Grid), and those that `pdfevo.curves` lists.
        Errors that you stated for an input are in the band, and not in ``error``.

    Examples
    --------
    >>> float(distributions("MSTW2008LO", "g", q2=5, x=0.01).xf[0])
    3.9351
    """
    pdfs = inputs.labelled_sets(sets, labels)
    scales = _scales(pdfs, q, q2)
    values = [pdf.at(scales) for pdf in pdfs]
    points = _points(pdfs, x, flavour)
    names = _names(pdfs, flavour, list(chain(*values)), points)
    shown = {name: _shown(values[0], name, points, given=x is not None) for name in names}
    curves = []
    for pdf, per_scale in zip(pdfs, values, strict=True):
        for at_q in per_scale:
            xf, inside = _xf(at_q, names, points), _inside(at_q, points)
            error = np.full(xf.shape[1:], np.nan)
            if isinstance(at_q.source, Partons) and inside.any():
                errors = at_q.source.error(names, points[inside])
                error[:, inside] = errors[0] if at_q.source.stacked else errors
            _warn_if_unreliable(at_q, shown, points)
            for index, name in enumerate(names):
                own = shown[name]
                place = {"flavour": name, "q": math.sqrt(at_q.q2), "x": points[own]}
                more = {"error": error[index, own], "evolved_from_q": at_q.from_q}
                curves.append(rows.of_members(pdf, place, "xf", xf[:, index, own], cl, **more))
    return rows.join_curves(curves, "xf")


def scale_variation(
    sets: Sets,
    flavour: rows.Flavours | None = None,
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    from_q: float | None = None,
    from_q2: float | None = None,
    factors: Sequence[float] = (0.5, 2.0),
    x: ArrayLike | None = None,
    labels: Labels = None,
) -> DataFrame:
    """Tabulate xf against x, with a band from varying the renormalisation scale μ_r.

    The central member is evolved with its own theory, and again with μ_r²/μ_f² multiplied by each
    factor, as in Giele et al.'s benchmark. The input and the reference value of α_s are held
    fixed, and the band is the envelope. It is not the scale uncertainty of a fit.

    Parameters
    ----------
    sets, flavour, x, labels
        As in `distributions`.
    q, q2 : float or sequence of float
        The scales to reach, in GeV or in GeV².
    from_q, from_q2 : float, optional
        The scale of the input. The default is a set's lowest, or that of the Partons.
    factors : sequence of float, optional
        The factors on μ_r². (0.25, 4) halves and doubles μ_r.

    Returns
    -------
    pandas.DataFrame
        The columns are ``flavour``, ``q`` (GeV), ``x``, ``xf``, one such as ``xf_0.5`` for each
        factor, and those that `pdfevo.curves` lists.
    """
    scales = rows.unique_points(squared_scales(q, q2), "the list of scales")
    ratios = rows.unique_points(positive_array(factors, "factors"), "factors")
    given = None if from_q is None and from_q2 is None else squared_scale(from_q, from_q2, "from_")
    pdfs = inputs.labelled_sets(sets, labels, bands=False)
    starts = [pdf.partons(given or pdf.q2_range[0]) for pdf in pdfs]
    results = [[_varied(start, scales, ratio) for ratio in (1.0, *ratios)] for start in starts]
    factor_names = [f"{ratio:g}" for ratio in ratios]
    band = f"μ_r² × {', '.join(factor_names)}"
    return envelope_table(pdfs, results, factor_names, band, flavour, x)


def envelope_table(
    pdfs: list[LabelledSet],
    results: list[list[list[SetAtScale]]],
    variations: list[str],
    band: str,
    flavour: rows.Flavours | None,
    x: ArrayLike | None,
) -> DataFrame:
    """Tabulate xf with a band, described by `band`, that is the envelope of some variations.

    `results` runs over the sets, then over the central theory and the `variations`, then over Q².
    """
    points = _points(pdfs, x, flavour)
    names = _names(pdfs, flavour, list(chain(*(own[0] for own in results))), points)
    shown = {name: _shown(results[0][0], name, points, given=x is not None) for name in names}
    curves = []
    for pdf, per_scale in zip(pdfs, results, strict=True):
        for varied in zip(*per_scale, strict=True):
            central = varied[0]
            _warn_if_unreliable(central, shown, points)
            values = np.array([_xf(at_q, names, points)[0] for at_q in varied])
            for name, xf in zip(names, values.swapaxes(0, 1), strict=True):
                columns = {"flavour": name, "q": math.sqrt(central.q2), "x": points, "xf": xf[0]}
                columns |= {"minus": xf[0] - xf.min(axis=0), "plus": xf.max(axis=0) - xf[0]}
                columns |= {f"xf_{one}": row for one, row in zip(variations, xf[1:], strict=True)}
                columns |= {"band": band, "evolved_from_q": central.from_q}
                curves.append(rows.of_curve(pdf.label, pdf.kind, columns)[shown[name]])
    return rows.join_curves(curves, "xf")


def _varied(start: Partons, scales: FloatArray, factor: float) -> list[SetAtScale]:
    """Evolve to each Q² with μ_r²/μ_f² multiplied by `factor`."""
    theory = start.theory.replace(mur2_over_muf2=start.theory.mur2_over_muf2 * factor)
    try:
        results = evolve(start, q2=scales, theory=theory)
    except InputError as error:
        if factor >= 1:
            raise
        raise InputError(
            f"With μ_r² times {factor:g}: ",
            *error.parts,
            "" if str(error).endswith(".") else ".",
            " Take factors nearer to 1, or start higher with ",
            Remedy("from_q=", "--from-q"),
            ".",
        ) from None
    return [SetAtScale(result, result.q2, start.q) for result in results]


def _scales(pdfs: list[LabelledSet], q: ArrayLike | None, q2: ArrayLike | None) -> FloatArray:
    if q is None and q2 is None:
        q2 = next((low for low, high in (pdf.q2_range for pdf in pdfs) if low == high), None)
        if q2 is None:
            choice = Remedy("q= in GeV or q2= in GeV²", "--q in GeV or --q2 in GeV^2")
            raise InputError("To tabulate a set, a scale is needed: give ", choice, ".")
    return rows.unique_points(squared_scales(q, q2), "the list of scales")


def _points(
    pdfs: list[LabelledSet], x: ArrayLike | None, flavour: rows.Flavours | None
) -> FloatArray:
    lowest = min(inputs.x_range(pdf.source)[0] for pdf in pdfs)
    if x is not None:
        return rows.unique_points(momentum_fractions(x, lowest, "no set here reaches further"), "x")
    wants_all = "all" in map(str, np.array(flavour, dtype=object).ravel())
    lowest = max(lowest, _LOWEST_X_OF_ALL if wants_all else _LOWEST_X)
    return rows.with_round_values(dense_x(lowest, 1.0, 200))


def _names(
    pdfs: list[LabelledSet], flavour: rows.Flavours | None, values: list[SetAtScale], x: FloatArray
) -> list[str]:
    """The flavours to tabulate, where "all" means those that are worth drawing."""
    kind = pdfs[0].kind

    def peak(xf: FloatArray) -> float:
        return np.abs(np.nan_to_num(xf)).max()

    def every() -> list[str]:
        light = ["u_v", "d_v"] if kind == "unpolarised" else ["u", "d"]
        names = ["g", *light, "ubar", "dbar", "s", "sbar", "c", "cbar", "b", "bbar", "t", "tbar"]
        if all(pdf.has_photon for pdf in pdfs):
            names.append("photon")
        central = np.array([_xf(at_q, names, x)[0] for at_q in values])
        xf = dict(zip(names, central.swapaxes(0, 1), strict=True))
        for quark in "scbt":
            if peak(xf[quark] - xf[f"{quark}bar"]) < _SAME_AS_QUARK * peak(xf[quark]):
                names.remove(f"{quark}bar")
        return [name for name in names if peak(xf[name]) > VANISHING] or ["g"]

    default = "u" if kind == "transversity" else "g"
    return rows.chosen_flavours(default if flavour is None else flavour, every)


def _shown(first_set: list[SetAtScale], name: str, x: FloatArray, *, given: bool) -> np.ndarray:
    """Flag the points of `x` at which to tabulate the flavour `name`.

    All points are kept, except that a ratio of flavours stops where its denominator becomes
    negligible, unless the user has `given` the points.
    """
    denominator = expression(name).denominator
    if given or denominator is None:
        return np.ones(x.size, dtype=bool)
    size = np.abs(
        [np.nan_to_num(_xf(at_q, [sum_text(denominator)], x)[0, 0]) for at_q in first_set]
    )
    peak = size[:, x >= 0.01].max(axis=1, keepdims=True)
    return x <= x[(size >= _SMALL_DENOMINATOR * peak).any(axis=0)].max()


def _warn_if_unreliable(at_q: SetAtScale, shown: dict[str, np.ndarray], x: FloatArray) -> None:
    """Warn where the numerical error is large.

    The flavours that span all of `x` share one warning. A ratio that stops at a lower x has its
    own.
    """
    checked = _inside(at_q, x) & (x <= 0.9)
    at_q.warn_if_unreliable([name for name, own in shown.items() if own.all()], x[checked])
    for name, own in shown.items():
        if not own.all():
            at_q.warn_if_unreliable([name], x[checked & own])


def _inside(at_q: SetAtScale, x: FloatArray) -> np.ndarray:
    low, high = at_q.x_range
    return (x >= low * (1 - ROUNDING)) & (x <= high)


def _xf(at_q: SetAtScale, names: list[str], x: FloatArray) -> FloatArray:
    """The values of xf, with NaN outside the range of x."""
    inside = _inside(at_q, x)
    values = at_q.xf(names, np.where(inside, x, at_q.x_range[0]))
    return np.where(inside, values, np.nan)
