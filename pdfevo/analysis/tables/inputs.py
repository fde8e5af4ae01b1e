"""The inputs of a table: loading and labelling them, and taking them to any scale.

A user may list names, paths, Grids and Partons. Each becomes a `LabelledSet`, which is looked up
at the scales that it covers and evolved to the others, giving a `SetAtScale`.
"""

import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from pdfevo.analysis.comparison import has_band, warn_where_unreliable
from pdfevo.analysis.tables.stated_errors import as_error_set
from pdfevo.arguments import ROUNDING, Progress
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, Remedy, SetNotFoundError, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike
from pdfevo.formats.record import Record
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load, picks_one_member
from pdfevo.grids.lookup import BRIDGED_FROM, has_scale
from pdfevo.qcd.expressions import expression
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS
from pdfevo.qcd.targets import PROTON, particle_name
from pdfevo.qcd.theory import Theory

SetLike = Grid | Partons | PathLike | tuple[Partons, Grid]
Sets = SetLike | Sequence[SetLike]
Labels = str | Sequence[str] | None

_GRID_POINTS = 4  # Four Gauss points integrate the product of two cubics exactly.
_ONE_HADRON = (0.8, 1.2)  # The total momenta that are accepted as those of one hadron.


@dataclass(frozen=True)
class SetAtScale:
    """A Grid or Partons at one Q² in GeV², with the same methods for either."""

    source: Grid | Partons
    q2: float
    from_q: float = math.nan  # The scale in GeV from which it was evolved, if it was.

    @property
    def x_range(self) -> tuple[float, float]:
        """The lowest and highest x at which the source has values."""
        return x_range(self.source)

    def xf(self, names: list[str], x: FloatArray) -> FloatArray:
        """The values of xf, with shape (members, flavours, len(x))."""
        source = self.source
        wants_photon = any(PHOTON in expression(name).pids for name in names)
        if isinstance(source, Grid) and wants_photon and PHOTON not in source.pids:
            warn(
                f"{source.name} has no photon, so it is taken as zero. Use a QED set for a photon."
            )
        xf = source.xfxQ2(names, x, self.q2) if isinstance(source, Grid) else source.xf(names, x)
        return xf if source.stacked else xf[None]

    def breaks(self) -> FloatArray:
        """The values of v = ln(1/x) between which xf is a polynomial in v."""
        source = self.source
        return -np.log(source.x) if isinstance(source, Grid) else np.array(source.panels.edges)

    def quadrature(self, breaks: FloatArray, end: float) -> tuple[FloatArray, FloatArray]:
        """Gauss nodes and weights on 0 ≤ v ≤ `end`, where v = ln(1/x).

        Between neighbouring `breaks`, the rule is exact for a product of two polynomials of the
        degree that the source uses for xf.
        """
        count = _GRID_POINTS if isinstance(self.source, Grid) else self.source.panels.m + 1
        nodes, weights = np.polynomial.legendre.leggauss(count)
        edges = np.unique(np.clip(np.r_[0.0, breaks, end], 0.0, end))
        half = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + half * (1 + nodes)).ravel(), (half * weights).ravel()

    def warn_if_unreliable(self, names: list[str], x: FloatArray) -> None:
        """Warn where devolution has amplified the noise in the input beyond use."""
        if isinstance(self.source, Partons) and self.from_q**2 > self.q2 and x.size:
            warn_where_unreliable(self.source, names, x)


@dataclass(frozen=True)
class LabelledSet:
    """A Grid or Partons with its label.

    If there is an `error_set`, its error type, such as Hessian or replicas, says how to combine the
    members of the source into a band.
    """

    source: Grid | Partons
    label: str
    error_set: Grid | None = None

    @cached_property
    def kind(self) -> str:
        """The `Theory.kind` of the source.

        The slow closure test is skipped for a set that is stated to be unpolarised and whose
        momenta add up to about 1.
        """
        if isinstance(self.source, Partons):
            return self.source.theory.kind
        stated = self.source.stated_theory
        if stated and stated.kind == "unpolarised" and _is_one_hadron(self.source):
            return stated.kind
        return self.source.kind

    @property
    def q2_range(self) -> tuple[float, float]:
        """The scales that need no evolution, in GeV²."""
        return self.source.q2_range if isinstance(self.source, Grid) else (self.source.q2,) * 2

    @property
    def members(self) -> tuple[int, ...]:
        """The numbers of the source's members."""
        if isinstance(self.source, Grid):
            return self.source.members
        return tuple(range(self.source.n_members or 1))

    @property
    def has_photon(self) -> bool:
        """Whether the source has a photon distribution."""
        source = self.source
        return PHOTON in source.pids if isinstance(source, Grid) else bool(source.theory.qed)

    def at(self, scales: FloatArray) -> list[SetAtScale]:
        """Give the source at each Q² in GeV², evolving from its nearest scale where needed."""
        starts = np.array([self._nearest(q2) for q2 in scales])
        at_scales = [SetAtScale(self.source, q2) for q2 in scales]
        for start in np.unique(starts[starts != scales]):
            places = np.flatnonzero((starts == start) & (starts != scales))
            results = evolve(self.partons(float(start)), q2=scales[places])
            for place, result in zip(places, results, strict=True):
                at_scales[place] = SetAtScale(result, result.q2, math.sqrt(start))
        return at_scales

    def partons(self, q2: float) -> Partons:
        """Return the source as Partons at one Q² in GeV², ready to evolve."""
        source, nearest = self.source, self._nearest(q2)
        if isinstance(source, Grid):
            if source.stated_theory is None:
                low, high = np.sqrt(source.q2_range)
                held = f"Q = {low:.6g}" if low == high else f"{low:.6g} ≤ Q ≤ {high:.6g}"
                raise InputError(
                    f"{source.name} holds {held} GeV, and does not say how it evolves; ",
                    Remedy(
                        "give it a theory with replace(theory=Theory(...))",
                        "give a theory, as in '--order NLO --alphas 0.118 --masses 1.4 4.75', "
                        "or --theory-from SET",
                    ),
                    ".",
                )
            nf = source.subgrids[0].nf if source.q2.size == 1 else None
            source = source.at(q2=nearest, nf=nf)
        return source if nearest == q2 else evolve(source, q2=q2)

    def _nearest(self, q2: float) -> float:
        if isinstance(self.source, Partons):
            return q2 if abs(q2 / self.source.q2 - 1) <= ROUNDING else self.source.q2
        if has_scale(self.source, q2):
            return q2
        return float(self.source.q2[np.abs(np.log(self.source.q2 / q2)).argmin()])


def x_range(source: Grid | Partons) -> tuple[float, float]:
    """The values of x that a set or Partons have at every scale."""
    if isinstance(source, Partons):
        return source.x_min, 1.0
    last = min(float(block.x[-1]) for block in source.subgrids)
    first = max(float(block.x[0]) for block in source.subgrids)
    return first, 1.0 if last >= BRIDGED_FROM else last


def _is_one_hadron(grid: Record) -> bool:
    """Whether the momenta add up to about 1, as they do only for unpolarised distributions."""
    block = grid.subgrids[0]
    total = block.xf[0, np.isin(grid.pids, PIDS), -1].sum(axis=0)
    momentum = np.diff(block.x) @ (total[1:] + total[:-1]) / 2
    return GLUON in grid.pids and _ONE_HADRON[0] < momentum < _ONE_HADRON[1]


def as_list(sets: Any) -> list[Any]:
    """Return one input or several as a list, which must not be empty."""
    sources = list(sets) if isinstance(sets, Sequence) and not isinstance(sets, str) else [sets]
    if not sources:
        raise InputError("The list of sets is empty; give at least one, such as 'MSTW2008LO'.")
    return sources


def labelled_sets(
    sets: Sets, labels: Labels, *, bands: bool = True, numbered: bool = True
) -> list[LabelledSet]:
    """Load and label inputs of one kind, with their error members if `bands`.

    Labels that are the same are told apart by a number, if `numbered`.
    """
    pairs = [open_set(source, bands=bands) for source in as_list(sets)]
    defaults = _default_labels([source for source, _ in pairs])
    names = chosen_labels(labels, defaults) if numbered else defaults
    pdfs = [LabelledSet(pdf, name, rule) for (pdf, rule), name in zip(pairs, names, strict=True)]
    for other in pdfs[1:]:
        if other.kind != pdfs[0].kind:
            raise InputError(
                f"The kind of {pdfs[0].label} is {pdfs[0].kind!r} and that of {other.label} is "
                f"{other.kind!r}, so they cannot be compared; draw them one at a time."
            )
    return pdfs


def open_set(source: SetLike, *, bands: bool = True) -> tuple[Grid | Partons, Grid | None]:
    """Return an input as a Grid or Partons, with any error set that defines its band."""
    if isinstance(source, str | os.PathLike):
        source = with_error_members(source, load(source)) if bands else load(source)
    if bands and isinstance(source, Grid | Partons) and (error_set := as_error_set(source)):
        return error_set
    match source:
        case Grid():
            return source, source if has_band(source) else None
        case Partons():
            return source, None
        case (Partons() as partons, Grid() as grid):
            if (partons.n_members or 1) != len(grid.members):
                raise InputError(
                    f"The partons have {partons.n_members or 1} members and {grid.name} has "
                    f"{len(grid.members)}; use the same members in both."
                )
            return partons, grid if has_band(grid) else None
    raise InputError(
        "Each set must be a name, a path, a Grid, Partons, or a pair (Partons, the Grid of their "
        f"members); not {type(source).__name__}."
    )


def with_error_members(source: PathLike, first: Grid, progress: Progress | None = None) -> Grid:
    """Load every member of the error set whose central member is `first`, if all are there."""
    if picks_one_member(source) or not first.error_type or first.info.get("NumMembers", 1) == 1:
        return first
    try:
        return load(source, "all", progress=progress)
    except SetNotFoundError:
        warn(
            f"{first.name} lacks some of its {first.info['NumMembers']} members, so it has no "
            "band. Install the whole set to get one."
        )
        return first


def set_label(grid: Grid) -> str:
    """A set's name, with its member if that is not the central one."""
    if len(grid.members) == 1 and grid.members[0] != 0:
        return f"{grid.name}/{grid.members[0]}"
    return grid.name


def _default_labels(sources: list[Grid | Partons]) -> list[str]:
    theories = iter(theory_labels([one.theory for one in sources if isinstance(one, Partons)]))
    return [
        set_label(one) if isinstance(one, Grid) else f"{_partons_name(one)}, {next(theories)}"
        for one in sources
    ]


def _partons_name(partons: Partons) -> str:
    if partons.particle is None or partons.particle == PROTON:
        return "partons"
    return particle_name(partons.particle) or "partons"


def theory_labels(theories: Sequence[Theory]) -> list[str]:
    """Label each theory by its order, and by up to two settings that differ within that order."""
    labels = []
    for theory in theories:
        peers = [other for other in theories if other.order == theory.order]
        differing = [
            field.name
            for field in fields(Theory)
            if len({getattr(other, field.name) for other in peers}) > 1
        ]
        shown = [name for name in differing if name not in ("alphas_q2", "alphas_nf")]
        settings = [_setting(theory, name) for name in shown]
        labels.append(", ".join([theory.order, *filter(None, settings[:2])]))
    return labels


def chosen_labels(labels: str | Sequence[str] | None, defaults: list[str]) -> list[str]:
    """Return the user's labels or else the defaults, numbering any that are the same."""
    if labels is not None:
        given = [labels] if isinstance(labels, str) else [str(label) for label in labels]
        if len(given) != len(defaults):
            raise InputError(
                f"There are {len(given)} labels for {len(defaults)} inputs; give ",
                Remedy("labels= one for each", "--label once for each"),
                ".",
            )
        defaults = given
    counts, seen = Counter(defaults), Counter[str]()
    numbered = []
    for label in defaults:
        seen[label] += 1
        numbered.append(f"{label} ({seen[label]})" if counts[label] > 1 else label)
    return numbered


def _setting(theory: Theory, name: str) -> str:
    value = getattr(theory, name)
    if name == "alphas":
        return rf"$\alpha_s$({theory.alphas_q2**0.5:.3g} GeV) = {value:.4g}"
    if name == "mur2_over_muf2":
        return rf"$\mu_r^2/\mu_f^2$ = {value:g}"
    if name == "qed":
        return "QED" if value else ""
    if isinstance(value, tuple):
        return f"{name} {', '.join(f'{number:g}' for number in value)}"
    return "" if value is None else f"{name} = {value}"
