"""Distributions against x: of several sets, and under a change of the renormalisation scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import dense_x
from pdfevo.analysis.curves import table
from pdfevo.analysis.curves.entry import AtScale, Entry, x_range
from pdfevo.analysis.curves.sources import Labels, Sources, entries
from pdfevo.analysis.figures.axes import VANISHING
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

if TYPE_CHECKING:
    from pandas import DataFrame

_LOWEST_X = 1e-5
_LOWEST_X_OF_ALL = 1e-3  # below it the sea and the gluon would dwarf the valence quarks
_ALIKE = 0.1  # of its peak; a heavy antiquark so near to its quark would only crowd the figure


def distributions(
    sets: Sources,
    flavour: table.Flavours | None = None,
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
        The scales, in GeV or in GeV². One that a source lacks is reached by evolution from the
        nearest that it has. The default is the scale of the first source that has only one.
    x : array, optional
        The default is a few hundred points up to 1. A set has NaN where it does not reach.
    labels : sequence of str, optional
        One for each source.
    cl : float, optional
        The confidence level of the bands, in per cent; one sigma by default.

    Returns
    -------
    pandas.DataFrame
        The columns are ``flavour``, ``q`` (GeV), ``x``, ``xf``, ``error`` (`Partons.error`; NaN
        for a look-up), and those that `pdfevo.curves` lists.

    Examples
    --------
    >>> float(distributions("MSTW2008LO", "g", q2=5, x=0.01).xf[0])
    3.9351
    """
    found = entries(sets, labels)
    scales = _scales(found, q, q2)
    values = [entry.at(scales) for entry in found]
    points = _points(found, x, flavour)
    names = _names(found, flavour, [one for own in values for one in own], points)
    curves = []
    for entry, own in zip(found, values, strict=True):
        for one in own:
            xf, inside = _xf(one, names, points), _inside(one, points)
            error = np.full(xf.shape[1:], np.nan)
            if isinstance(one.source, Partons) and inside.any():
                errors = one.source.error(names, points[inside])
                error[:, inside] = errors[0] if one.source.stacked else errors
            one.warn_if_unreliable(names, points[inside & (points <= 0.9)])
            for index, name in enumerate(names):
                place = {"flavour": name, "q": math.sqrt(one.q2), "x": points}
                more = {"error": error[index], "evolved_from_q": one.from_q}
                curves.append(table.rows(entry, place, "xf", xf[:, index], cl, **more))
    return table.joined(curves, "xf")


def scale_variation(
    sets: Sources,
    flavour: table.Flavours | None = None,
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    from_q: float | None = None,
    from_q2: float | None = None,
    factors: Sequence[float] = (0.5, 2.0),
    x: ArrayLike | None = None,
    labels: Labels = None,
) -> DataFrame:
    """Tabulate xf against x, with the band that the choice of μ_r leaves in the evolution.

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
    scales = table.flat(squared_scales(q, q2), "the list of scales")
    ratios = table.flat(positive_array(factors, "factors"), "factors")
    given = None if from_q is None and from_q2 is None else squared_scale(from_q, from_q2, "from_")
    found = entries(sets, labels, bands=False)
    starts = [entry.partons(given or entry.q2_range[0]) for entry in found]
    results = [[_varied(start, scales, ratio) for ratio in (1.0, *ratios)] for start in starts]
    points = _points(found, x, flavour)
    names = _names(found, flavour, [one for own in results for one in own[0]], points)
    band = f"μ_r² × {', '.join(f'{ratio:g}' for ratio in ratios)}"
    curves = []
    for entry, own in zip(found, results, strict=True):
        for varied in zip(*own, strict=True):
            central = varied[0]
            central.warn_if_unreliable(names, points[_inside(central, points) & (points <= 0.9)])
            values = np.array([_xf(one, names, points)[0] for one in varied])
            for name, xf in zip(names, values.swapaxes(0, 1), strict=True):
                columns = {"flavour": name, "q": math.sqrt(central.q2), "x": points, "xf": xf[0]}
                columns |= {"minus": xf[0] - xf.min(axis=0), "plus": xf.max(axis=0) - xf[0]}
                columns |= {f"xf_{ratio:g}": row for ratio, row in zip(ratios, xf[1:], strict=True)}
                columns |= {"band": band, "evolved_from_q": central.from_q}
                curves.append(table.one_curve(entry.label, entry.kind, columns))
    return table.joined(curves, "xf")


def _varied(start: Partons, scales: FloatArray, factor: float) -> list[AtScale]:
    theory = start.theory.replace(mur2_over_muf2=start.theory.mur2_over_muf2 * factor)
    try:
        results = evolve(start, q2=scales, theory=theory)
    except InputError as error:
        if factor >= 1:
            raise
        raise InputError(
            f"with μ_r² times {factor:g}, ",
            *error.parts,
            ". Take factors nearer to 1, or start higher with ",
            Remedy("from_q=", "--from-q"),
        ) from None
    return [AtScale(result, result.q2, start.q) for result in results]


def _scales(found: list[Entry], q: ArrayLike | None, q2: ArrayLike | None) -> FloatArray:
    if q is None and q2 is None:
        q2 = next((low for low, high in (e.q2_range for e in found) if low == high), None)
        if q2 is None:
            choice = Remedy("q= in GeV or q2= in GeV²", "--q in GeV or --q2 in GeV^2")
            raise InputError("a scale is needed: give ", choice)
    return table.flat(squared_scales(q, q2), "the list of scales")


def _points(found: list[Entry], x: ArrayLike | None, flavour: table.Flavours | None) -> FloatArray:
    lowest = min(x_range(entry.source)[0] for entry in found)
    if x is not None:
        return table.flat(momentum_fractions(x, lowest, "no set here reaches further"), "x")
    wants_all = "all" in map(str, np.array(flavour, dtype=object).ravel())
    lowest = max(lowest, _LOWEST_X_OF_ALL if wants_all else _LOWEST_X)
    return table.with_round_values(dense_x(lowest, 1.0, 200))


def _names(
    found: list[Entry], flavour: table.Flavours | None, values: list[AtScale], x: FloatArray
) -> list[str]:
    kind = found[0].kind

    def peak(xf: FloatArray) -> float:
        return np.abs(np.nan_to_num(xf)).max()

    def every() -> list[str]:
        light = ["u_v", "d_v"] if kind == "unpolarised" else ["u", "d"]
        names = ["g", *light, "ubar", "dbar", "s", "sbar", "c", "cbar", "b", "bbar", "t", "tbar"]
        names += ["photon"] * all(entry.has_photon for entry in found)
        central = np.array([_xf(one, names, x)[0] for one in values])
        xf = dict(zip(names, central.swapaxes(0, 1), strict=True))
        alike = [f"{q}bar" for q in "scbt" if peak(xf[q] - xf[f"{q}bar"]) < _ALIKE * peak(xf[q])]
        return [name for name in names if peak(xf[name]) > VANISHING and name not in alike] or ["g"]

    default = "u" if kind == "transversity" else "g"
    return table.chosen_flavours(default if flavour is None else flavour, every)


def _inside(one: AtScale, x: FloatArray) -> np.ndarray:
    low, high = one.x_range
    return (x >= low * (1 - ROUNDING)) & (x <= high)


def _xf(one: AtScale, names: list[str], x: FloatArray) -> FloatArray:
    inside = _inside(one, x)
    values = one.xf(names, np.where(inside, x, one.x_range[0]))
    return np.where(inside, values, np.nan)
