"""Parton luminosities at a hadron collider of energy √s, for a final state of mass M.

L_ab(M) = (1/s) ∫ dx/x f_a(x, M) f_b(M²/(s x), M),   from x = M²/s to 1.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.tables import inputs, rows
from pdfevo.analysis.tables.inputs import LabelledSet, Labels, SetAtScale, SetLike, Sets
from pdfevo.arguments import ROUNDING, positive_array, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.qcd.flavours import QUARKS, Flavour, flavour_name

if TYPE_CHECKING:
    from pandas import DataFrame

Channel = str | tuple[Flavour, Flavour]
Pairs = list[tuple[str, str]]

LHC = 13600.0  # GeV; the default √s.

SUMS: dict[str, Pairs] = {
    "qqbar": [pair for q in QUARKS for pair in ((q, f"{q}bar"), (f"{q}bar", q))],
    "qg": [("singlet", "g"), ("g", "singlet")],
    "qq": [("singlet", "singlet")],
}
"""The channels that sum over quarks, as pairs of one parton from each beam."""

_LOWEST_MASS = 10.0  # GeV; the default start of a curve.


@overload
def luminosity(
    source: SetLike, channel: Channel, mass: Numbers, *, sqrt_s: float = LHC
) -> FloatArray: ...
@overload
def luminosity(
    source: SetLike, channel: Channel, mass: ArrayLike, *, sqrt_s: float = LHC
) -> Values: ...
def luminosity(
    source: SetLike, channel: Channel, mass: ArrayLike, *, sqrt_s: float = LHC
) -> Values:
    """The parton luminosity (1/s) ∫ dx/x f_a(x, M) f_b(M²/(s x), M), in GeV⁻².

    Parameters
    ----------
    source : Grid, Partons, or a set's name
        Both beams. Partons are evolved to each mass, and so is a set outside its range of Q.
    channel : str or pair
        Two flavours, as in "gg", "udbar", "photonphoton" or (2, -1), with a from one beam and b
        from the other. Three channels are sums, and count both orders: "qqbar" is each quark with
        its antiquark, "qg" is any quark or antiquark with a gluon, and "qq" is any two of them.
    mass : float or array
        M in GeV, which is also the factorisation scale.
    sqrt_s : float, optional
        The energy of the collision in GeV.

    Returns
    -------
    float or array
        The axes are members (for a stack), then those of `mass`.

    Examples
    --------
    >>> print(f"{luminosity('MSTW2008LO', 'gg', 125):.4f}")
    0.0210
    """
    (pdf,) = inputs.labelled_sets([source], None, bands=False)
    masses, energy = positive_array(mass, "mass"), positive_number(sqrt_s, "sqrt_s")
    pairs = channel_pairs(channel)
    _check_masses([pdf], masses, energy)
    values = pdf.at(np.square(masses.ravel()))
    evolved = [math.sqrt(at_q.q2) for at_q in values if at_q.from_q > 0]
    if evolved and isinstance(pdf.source, Grid):
        warn(f"{pdf.label} does not hold Q = {evolved[0]:g} GeV, so it was evolved there")
    result = _integrate(pdf, values, pairs, energy)
    member_axis = (len(result),) if pdf.source.stacked else ()
    result = result.reshape(member_axis + masses.shape)
    return result if result.ndim else float(result)


def luminosities(
    sets: Sets,
    channel: Channel | list[Channel] = "gg",
    mass: ArrayLike | None = None,
    *,
    sqrt_s: float = LHC,
    labels: Labels = None,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """Tabulate `pdfevo.luminosity` for several sets, with their bands and ratios to the first.

    Parameters
    ----------
    sets, labels, cl
        As in `distributions`.
    channel, sqrt_s
        As in `pdfevo.luminosity`; a list gives several channels.
    mass : array, optional
        In GeV. The default runs from 10 GeV, or as low as all sets reach, to half of √s.

    Returns
    -------
    pandas.DataFrame
        The columns are ``channel``, ``mass`` (GeV), ``luminosity`` (GeV⁻²), ``sqrt_s`` (GeV), and
        those that `pdfevo.curves` lists.
    """
    asked = channel if isinstance(channel, list) else [channel]
    channels = {_channel_name(one): channel_pairs(one) for one in asked}
    if not channels:
        raise InputError("the list of channels is empty; give at least one, such as 'gg'")
    pdfs, energy = inputs.labelled_sets(sets, labels), positive_number(sqrt_s, "sqrt_s")
    if mass is None:
        reach = math.sqrt(max(inputs.x_range(pdf.source)[0] for pdf in pdfs))
        lowest = max(min(_LOWEST_MASS, energy / 10), energy * reach)
        mass = rows.spanning_scales(lowest, max(energy / 2, (lowest + energy) / 2), 40)
    masses = rows.unique_points(positive_array(mass, "mass"), "mass")
    _check_masses(pdfs, masses, energy)
    curves = []
    for pdf in pdfs:
        values = pdf.at(np.square(masses))
        more = {"sqrt_s": energy, "evolved_from_q": [at_q.from_q for at_q in values]}
        for name, pairs in channels.items():
            place, curve = (
                {"channel": name, "mass": masses},
                _integrate(pdf, values, pairs, energy),
            )
            curves.append(rows.of_members(pdf, place, "luminosity", curve, cl, **more))
    return rows.join_curves(curves, "luminosity")


def channel_pairs(channel: Channel) -> Pairs:
    """The pairs of flavours, one from each beam, that a channel sums over."""
    if isinstance(channel, str):
        text = channel.strip().lower()
        if text in SUMS:
            return SUMS[text]
        for cut in range(1, len(text)):
            with suppress(InputError):
                return [(flavour_name(text[:cut]), flavour_name(text[cut:]))]
    elif isinstance(channel, Sequence) and len(channel) == 2:
        return [(flavour_name(channel[0]), flavour_name(channel[1]))]
    raise InputError(
        f"unknown channel {channel!r}; use {', '.join(SUMS)}, or two flavours, as in gg or udbar"
    )


def _channel_name(channel: Channel) -> str:
    pairs = channel_pairs(channel)
    return next((name for name, own in SUMS.items() if own is pairs), "".join(pairs[0]))


def _check_masses(pdfs: list[LabelledSet], masses: FloatArray, sqrt_s: float) -> None:
    if pdfs[0].kind == "fragmentation":
        raise InputError(f"{pdfs[0].label} holds fragmentation functions, so it has no luminosity")
    if masses.size and masses.max() > sqrt_s:
        raise InputError(
            f"the mass {masses.max():g} GeV is above √s = {sqrt_s:g} GeV; ",
            Remedy("mass and sqrt_s", "--mass and --sqrt-s"),
            " are both in GeV",
        )
    for pdf in pdfs:
        lowest = sqrt_s * math.sqrt(inputs.x_range(pdf.source)[0])
        if masses.size and masses.min() < lowest * (1 - ROUNDING / 2):
            raise InputError(
                f"the mass {masses.min():g} GeV needs x down to {(masses.min() / sqrt_s) ** 2:.3g}"
                f", which {pdf.label} does not reach; its masses start at {lowest:.6g} GeV"
            )


def _integrate(
    pdf: LabelledSet, values: list[SetAtScale], pairs: Pairs, sqrt_s: float
) -> FloatArray:
    """The luminosity summed over `pairs`, of shape (members, masses)."""
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    first, second = ([names.index(name) for name in beam] for beam in zip(*pairs, strict=True))
    curve = np.zeros((len(pdf.members), len(values)))
    for index, at_q in enumerate(values):
        # With v = ln(1/x) this is (1/M²) ∫ dv xf_a(v) xf_b(end - v). The range is split at the
        # breaks of both beams, so the nodes are symmetric and one look-up serves both beams.
        end = math.log(sqrt_s**2 / at_q.q2)
        if end > 0:
            near = np.minimum(at_q.breaks(), end - at_q.breaks())
            v, weights = at_q.quadrature(near, end / 2)
            x = np.maximum(np.exp(-np.r_[v, end - v[::-1]]), at_q.x_range[0])
            xf = at_q.xf(names, x)
            products = (xf[:, first] * xf[:, second, ::-1]).sum(axis=1)
            curve[:, index] = products @ np.r_[weights, weights[::-1]] / at_q.q2
    if values:
        lowest = min(values, key=lambda at_q: at_q.q2)
        central = max(math.sqrt(lowest.q2) / sqrt_s, lowest.x_range[0])
        lowest.warn_if_unreliable(names, np.array([central]))
    return curve
