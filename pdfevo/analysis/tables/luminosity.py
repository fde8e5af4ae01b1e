"""Parton luminosities at a hadron collider of energy √s, for a final state of mass M.

L_ab(M) = (1/s) ∫ dx/x f_a(x, M) f_b(M²/(s x), M),   from x = M²/s to 1,

where f_a belongs to the first beam and f_b to the second.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeGuard, overload

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.analysis.comparison import has_band, set_band
from pdfevo.analysis.tables import inputs, rows
from pdfevo.analysis.tables.inputs import LabelledSet, Labels, SetAtScale, SetLike
from pdfevo.analysis.tables.stated_errors import as_joint_error_set
from pdfevo.arguments import ROUNDING, positive_array, positive_number
from pdfevo.arrays import FloatArray, Numbers, Values
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.partons import Partons
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.expressions import linear_expression
from pdfevo.qcd.flavours import NAMES, QUARKS, Flavour, flavour_name
from pdfevo.qcd.targets import PROTON, stated_particle

if TYPE_CHECKING:
    from pandas import DataFrame

Channel = str | tuple[Flavour, Flavour]
Beams = SetLike | tuple[SetLike, SetLike]
Sources = Beams | Sequence[Beams]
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
    source: Beams, channel: Channel, mass: Numbers, *, sqrt_s: float = LHC
) -> FloatArray: ...
@overload
def luminosity(
    source: Beams, channel: Channel, mass: ArrayLike, *, sqrt_s: float = LHC
) -> Values: ...
def luminosity(source: Beams, channel: Channel, mass: ArrayLike, *, sqrt_s: float = LHC) -> Values:
    """The parton luminosity (1/s) ∫ dx/x f_a(x, M) f_b(M²/(s x), M), in GeV⁻².

    Parameters
    ----------
    source : Grid, Partons, a set's name, or a pair of them
        One source serves for both beams, and a pair such as ``(proton, lead)`` gives one for each.
        Partons are evolved to each mass, and so is a set outside its range of Q. Two stacks are
        paired member by member, and a single member is paired with every member of a stack. As in
        `curves.distributions`, the pair (Partons, the error set they came from) is one source.
    channel : str or pair
        Two flavours, as in "gg", "udbar", "photonphoton" or (2, -1), with a from the first beam
        and b from the second. Sums of flavours are given as ("u + c", "g") or as "u + c : g".
        Three channels count both orders: "qqbar" is each quark with its antiquark, "qg" is any
        quark or antiquark with a gluon, and "qq" is any two quarks or antiquarks.
    mass : float or array
        M in GeV, which is also the factorisation scale.
    sqrt_s : float, optional
        The energy of the collision in GeV. For a nucleus it is that of one pair of nucleons.

    Returns
    -------
    float or array
        The axes are members (for a stack), then those of `mass`.

    Examples
    --------
    >>> print(f"{luminosity('MSTW2008LO', 'gg', 125):.4f}")
    0.0210
    """
    sources: list[Any] = list(source) if _is_two_beams(source) else [source]
    beams = inputs.labelled_sets(sources, None, bands=False)
    first, second = beams[0], beams[-1]
    masses, energy = positive_array(mass, "mass"), positive_number(sqrt_s, "sqrt_s")
    pairs = channel_pairs(channel)
    _check_masses(beams, masses, energy)
    count = _paired_members(first, second)
    values = _at_masses(first, second, masses.ravel())
    for side, pdf in enumerate(beams):
        evolved = [math.sqrt(both[side].q2) for both in values if both[side].from_q > 0]
        if evolved and isinstance(pdf.source, Grid):
            warn(
                f"{pdf.label} does not hold Q = {evolved[0]:g} GeV, so it was evolved there. "
                "Those values are not the published ones; stay within its range to avoid that."
            )
    result = _integrate(values, pairs, energy) if values else np.empty((count, 0))
    member_axis = (count,) if first.source.stacked or second.source.stacked else ()
    result = result.reshape(member_axis + masses.shape)
    return result if result.ndim else float(result)


def luminosities(
    sets: Sources,
    channel: Channel | list[Channel] = "gg",
    mass: ArrayLike | None = None,
    *,
    sqrt_s: float = LHC,
    second_beam: SetLike | None = None,
    labels: Labels = None,
    cl: float = ONE_SIGMA,
) -> DataFrame:
    """Tabulate `pdfevo.luminosity` for several sets, with their bands and ratios to the first.

    Parameters
    ----------
    sets, labels, cl
        As in `distributions`. In a list, a pair of sets is the two beams of one curve.
    channel, sqrt_s
        As in `pdfevo.luminosity`; a list gives several channels.
    mass : array, optional
        In GeV. The default runs from 10 GeV, or as low as all sets reach, to half of √s.
    second_beam : source, optional
        The second beam of every curve. The bands of two different error sets add in quadrature,
        and two beams from the same error set vary together.

    Returns
    -------
    pandas.DataFrame
        The columns are ``channel``, ``mass`` (GeV), ``luminosity`` (GeV⁻²), ``sqrt_s`` (GeV), and
        those that `pdfevo.curves` lists.
    """
    asked = channel if isinstance(channel, list) else [channel]
    channels = {_channel_name(one): channel_pairs(one) for one in asked}
    if not channels:
        raise InputError("The list of channels is empty; give at least one, such as 'gg'.")
    colliders, energy = _colliders(sets, second_beam, labels), positive_number(sqrt_s, "sqrt_s")
    pdfs = list(chain(*colliders))
    confidence_level(cl, "cl")
    if mass is None:
        reach = math.sqrt(max(inputs.x_range(pdf.source)[0] for pdf in pdfs))
        lowest = max(min(_LOWEST_MASS, energy / 10), energy * reach)
        mass = rows.spanning_scales(lowest, max(energy / 2, (lowest + energy) / 2), 40)
    masses = rows.unique_points(positive_array(mass, "mass"), "mass")
    _check_masses(pdfs, masses, energy)
    curves = []
    for first, second in colliders:
        values = _at_masses(first, second, masses)
        starts = [np.fmax(a.from_q, b.from_q) for a, b in values]
        more = {"sqrt_s": energy, "evolved_from_q": starts}
        for name, pairs in channels.items():
            place = {"channel": name, "mass": masses}
            if _are_independent(first, second):
                curve = _integrate(values, pairs, energy, crossed=True)
                columns = place | _band_of_both(first, second, curve, cl) | more
                curves.append(rows.of_curve(first.label, first.kind, columns))
            else:
                _paired_members(first, second)
                varied = max(first, second, key=lambda pdf: (len(pdf.members), bool(pdf.error_set)))
                pdf, curve = replace(varied, label=first.label), _integrate(values, pairs, energy)
                curves.append(rows.of_members(pdf, place, "luminosity", curve, cl, **more))
    return rows.join_curves(curves, "luminosity")


def _is_two_beams(source: object, *, listed: bool = False) -> TypeGuard[Sequence[SetLike]]:
    """Whether a source is a pair of beams, as opposed to (Partons, the Grid of their members)."""
    match source:
        case (Partons() as partons, Grid() as grid):
            if (partons.n_members or 1) != len(grid.members):
                return True
            if listed and has_band(grid):  # a neutron, for example, has the band of its proton
                return False
            another = partons.particle not in (None, stated_particle(grid.info) or PROTON)
            if listed and not another:
                warn(
                    f"In a list, the pair (partons, {grid.name}) means that the partons came from "
                    "that set, so both beams are the partons. To collide them with the set, use "
                    "second_beam=. Otherwise give the partons alone."
                )
            return another or not (listed or has_band(grid))
        case (_, _):
            return True
    return False


def _colliders(
    sets: Sources, second_beam: SetLike | None, labels: Labels
) -> list[tuple[LabelledSet, LabelledSet]]:
    """The two beams of each curve. The first beam carries the curve's label."""
    beams: list[list[Any]] = []
    for source in inputs.as_list(sets):
        two = _is_two_beams(source, listed=True)
        if two and second_beam is not None:
            raise InputError(
                "The second beam is given twice, in a pair and as second_beam=. Give it once."
            )
        beams.append(list(source) if two else [source])
    shared = [] if second_beam is None else [second_beam]
    pdfs = inputs.labelled_sets([*chain(*beams), *shared], None, numbered=False)
    remaining = iter(pdfs)
    opened = [[next(remaining) for _ in own] + pdfs[len(pdfs) - len(shared) :] for own in beams]
    for given, own in zip(beams, opened, strict=True):
        if joint := as_joint_error_set(given[0], [*given, *shared][-1]):
            own[:] = [
                replace(pdf, source=stack, error_set=rule)
                for pdf, (stack, rule) in zip(own, joint, strict=True)
            ]
    names = inputs.chosen_labels(labels, [" × ".join(pdf.label for pdf in own) for own in opened])
    return [(replace(own[0], label=name), own[-1]) for own, name in zip(opened, names, strict=True)]


def _paired_members(first: LabelledSet, second: LabelledSet) -> int:
    """The number of members of a luminosity, if the two beams are paired member by member."""
    counts = len(first.members), len(second.members)
    if 1 not in counts and counts[0] != counts[1]:
        raise InputError(
            f"The beams have {counts[0]} and {counts[1]} members, which cannot be paired; give one "
            "of them a single member. For the band of two error sets, use curves.luminosities."
        )
    return max(counts)


def _are_independent(first: LabelledSet, second: LabelledSet) -> bool:
    """Whether the beams come from different error sets, whose members do not correspond."""
    if first.error_set is None or second.error_set is None:
        return False
    return (first.error_set.name, first.members) != (second.error_set.name, second.members)


def _band_of_both(
    first: LabelledSet, second: LabelledSet, crossed: FloatArray, cl: float
) -> dict[str, Any]:
    """Vary each beam with the other at its central member, and add the two bands in quadrature."""
    assert first.error_set is not None
    assert second.error_set is not None
    count = len(first.members)
    a, b = (
        set_band(first.error_set, crossed[:count], cl),
        set_band(second.error_set, crossed[count:], cl),
    )
    return {
        # For replicas the centre is their mean, which may differ a little from member 0.
        "luminosity": a.central + (b.central - crossed[0]),
        "minus": np.hypot(a.minus, b.minus),
        "plus": np.hypot(a.plus, b.plus),
        "band": f"{cl:.3g}% CL",
    }


def channel_pairs(channel: Channel) -> Pairs:
    """The pairs of flavours, one from each beam, that a channel sums over."""
    if isinstance(channel, str) and channel.count(":") == 1:
        return channel_pairs((channel.partition(":")[0], channel.partition(":")[2]))
    if isinstance(channel, str):
        text = channel.strip().lower()
        if text in SUMS:
            return SUMS[text]
        for cut in range(1, len(text)):
            with suppress(InputError):
                return [(flavour_name(text[:cut]), flavour_name(text[cut:]))]
    elif isinstance(channel, Sequence) and len(channel) == 2:
        first, second = (linear_expression(one, "a luminosity").name for one in channel)
        return [(first, second)]
    raise InputError(
        f"You gave the unknown channel {channel!r}. Use {', '.join(SUMS)}, or two flavours, "
        "as in gg, udbar or u+c:g."
    )


def _channel_name(channel: Channel) -> str:
    pairs = channel_pairs(channel)
    joined = ("" if set(pairs[0]) <= set(NAMES) else " : ").join(pairs[0])
    return next((name for name, own in SUMS.items() if own is pairs), joined)


def _check_masses(pdfs: list[LabelledSet], masses: FloatArray, sqrt_s: float) -> None:
    if pdfs[0].kind == "fragmentation":
        raise InputError(
            f"{pdfs[0].label} holds fragmentation functions, so it has no luminosity. "
            "Give a set of parton distributions."
        )
    if masses.size and masses.max() > sqrt_s:
        raise InputError(
            f"The mass {masses.max():g} GeV is above √s = {sqrt_s:g} GeV; ",
            Remedy("mass and sqrt_s", "--mass and --sqrt-s"),
            " are both in GeV.",
        )
    for pdf in pdfs:
        lowest = sqrt_s * math.sqrt(inputs.x_range(pdf.source)[0])
        if masses.size and masses.min() < lowest * (1 - ROUNDING / 2):
            raise InputError(
                f"The mass {masses.min():g} GeV needs x down to {(masses.min() / sqrt_s) ** 2:.3g}"
                f", which {pdf.label} does not reach; its masses start at {lowest:.6g} GeV. "
                "Raise the mass, or lower the collision energy."
            )


def _at_masses(
    first: LabelledSet, second: LabelledSet, masses: FloatArray
) -> list[tuple[SetAtScale, SetAtScale]]:
    """Take both beams to each mass."""
    values = first.at(np.square(masses))
    others = values if second.source is first.source else second.at(np.square(masses))
    return list(zip(values, others, strict=True))


def _integrate(
    beams: list[tuple[SetAtScale, SetAtScale]],
    pairs: Pairs,
    sqrt_s: float,
    *,
    crossed: bool = False,
) -> FloatArray:
    """The luminosity summed over `pairs`, of shape (members, masses).

    The two beams are paired member by member. If `crossed`, each member of the first beam is
    instead paired with member 0 of the second, and then each member of the second with member 0 of
    the first.
    """
    names = [[pair[side] for pair in pairs] for side in (0, 1)]
    curve = []
    for first, second in beams:
        # With v = ln(1/x) this is (1/M²) ∫ dv xf_a(v) xf_b(end - v). Each half of the range is
        # split at the breaks of both beams, so the nodes are symmetric about the middle.
        end = max(math.log(sqrt_s**2 / first.q2), 0.0)
        breaks = np.r_[first.breaks(), second.breaks()]
        finer = second if isinstance(first.source, Grid) else first
        v, weights = finer.quadrature(np.minimum(breaks, end - breaks), end / 2)
        x = np.exp(-np.r_[v, end - v[::-1]])
        if first is second:  # one look-up serves both beams
            both = list(dict.fromkeys(names[0] + names[1]))
            xf = first.xf(both, np.maximum(x, first.x_range[0]))
            a, b = (xf[:, [both.index(name) for name in own]] for own in names)
        else:
            a = first.xf(names[0], np.maximum(x, first.x_range[0]))
            b = second.xf(names[1], np.maximum(x, second.x_range[0]))
        b = b[..., ::-1]
        products = np.concatenate([a * b[:1], a[:1] * b]) if crossed else a * b
        curve.append(products.sum(axis=1) @ np.r_[weights, weights[::-1]] / first.q2)
    first, second = min(beams, key=lambda pair: pair[0].q2)
    used = [(first, names[0]), (second, names[1])]
    for at_q, own in [(first, names[0] + names[1])] if first is second else used:
        central = max(math.sqrt(at_q.q2) / sqrt_s, at_q.x_range[0])
        at_q.warn_if_unreliable(list(dict.fromkeys(own)), np.array([central]))
    return np.transpose(curve)
