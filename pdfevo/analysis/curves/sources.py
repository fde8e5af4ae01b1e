"""From what a user lists, to the entries of a figure."""

import os
from collections.abc import Sequence
from typing import Any

from pdfevo.analysis.comparison import has_band
from pdfevo.analysis.curves.entry import Entry
from pdfevo.analysis.figures.labels import chosen_labels, theory_labels
from pdfevo.arguments import Progress
from pdfevo.errors import InputError, SetNotFoundError, warn
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load, picks_one_member

Source = Grid | Partons | PathLike | tuple[Partons, Grid]
Sources = Source | Sequence[Source]
Labels = str | Sequence[str] | None


def listed(sets: Any) -> list[Any]:
    """One source or many as a list."""
    sources = list(sets) if isinstance(sets, Sequence) and not isinstance(sets, str) else [sets]
    if not sources:
        raise InputError("the list of sets is empty; give at least one, such as 'MSTW2008LO'")
    return sources


def entries(sets: Sources, labels: Labels, *, bands: bool = True) -> list[Entry]:
    """Load and label the sources, which must be of one kind."""
    pairs = [opened(source, bands=bands) for source in listed(sets)]
    names = chosen_labels(labels, _default_labels([source for source, _ in pairs]))
    found = [Entry(source, name, rule) for (source, rule), name in zip(pairs, names, strict=True)]
    for entry in found[1:]:
        if entry.kind != found[0].kind:
            raise InputError(
                f"the kind of {found[0].label} is {found[0].kind!r} and that of {entry.label} is "
                f"{entry.kind!r}, so they cannot be compared; draw them one at a time"
            )
    return found


def opened(source: Source, *, bands: bool = True) -> tuple[Grid | Partons, Grid | None]:
    """A source as a Grid or Partons, and the error set whose rule combines its members."""
    if isinstance(source, str | os.PathLike):
        source = with_error_members(source, load(source)) if bands else load(source)
    match source:
        case Grid():
            return source, source if has_band(source) else None
        case Partons():
            return source, None
        case (Partons() as partons, Grid() as grid):
            if (partons.n_members or 1) != len(grid.members):
                raise InputError(
                    f"the partons have {partons.n_members or 1} members and {grid.name} has "
                    f"{len(grid.members)}; use the same members in both"
                )
            return partons, grid if has_band(grid) else None
    raise InputError(
        "each set must be a name, a path, a Grid, Partons, or a pair (Partons, the Grid of their "
        f"members); not {type(source).__name__}"
    )


def with_error_members(source: PathLike, first: Grid, progress: Progress | None = None) -> Grid:
    """The whole of an error set that has been loaded by name, if its members are there."""
    if picks_one_member(source) or not first.error_type or first.info.get("NumMembers", 1) == 1:
        return first
    try:
        return load(source, "all", progress=progress)
    except SetNotFoundError:
        warn(
            f"{first.name} lacks some of its {first.info['NumMembers']} members, so it has no band"
        )
        return first


def set_label(grid: Grid) -> str:
    """A set's name, with its member if that is not the central one."""
    return grid.name + f"/{grid.members[0]}" * (len(grid.members) == 1 and grid.members[0] != 0)


def _default_labels(sources: list[Grid | Partons]) -> list[str]:
    theories = iter(theory_labels([one.theory for one in sources if isinstance(one, Partons)]))
    return [
        set_label(one) if isinstance(one, Grid) else f"partons, {next(theories)}" for one in sources
    ]
