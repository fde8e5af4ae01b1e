"""The sets and tables that a figure's command lists."""

from collections.abc import Callable, Sequence
from typing import Any

from pdfevo.analysis.curves.sources import Source, set_label, with_error_members
from pdfevo.analysis.figures.labels import theory_labels
from pdfevo.cli.options import scale
from pdfevo.cli.source import TABLE_OPTIONS, Input, identify, load_set, open_source, set_theory
from pdfevo.cli.terminal import progress
from pdfevo.cli.theory import changes_theory
from pdfevo.errors import InputError
from pdfevo.grids.grid import Grid

# Reading a table asks for a theory. This one is dropped at once, so that nothing evolves with it.
_ANY_THEORY = {"order": "LO", "alphas": 0.118, "masses": [1.4, 4.75]}


def open_all(
    names: Sequence[str], options: dict[str, Any], *, always_evolved: bool = False
) -> tuple[list[Source], list[str]]:
    """The sources, and their labels.

    The starting scale and the theory describe the tables. With no table they apply to the sets,
    which are then evolved from that scale.
    """
    inputs = [identify(name) for name in names]
    has_table, from_q2 = any(one.is_table for one in inputs), scale(options, "from-")
    if not has_table and any(options[key] for key in TABLE_OPTIONS):
        raise InputError("--columns, --separator and --decimal are for a table, and none is listed")
    sources: list[Source] = []
    labels, bands = [], not (always_evolved or options["no_bands"])
    for one in inputs:
        grid = _table(one, options) if one.is_table else open_set(one, lambda _: bands)
        labels.append(set_label(grid))
        if has_table or not (from_q2 or changes_theory(options)):
            sources.append(grid)
            continue
        if not (from_q2 or always_evolved):
            raise InputError(
                f"another theory changes nothing unless {grid.name} is evolved with it; "
                "add --from-q or --from-q2"
            )
        theory = set_theory(grid, options)
        start = grid.at(
            q2=from_q2 or grid.q2_range[0], theory=None if theory == grid.theory else theory
        )
        sources.append((start, grid))
        if grid.theory not in (None, theory):
            labels[-1] += f", {theory_labels([theory, grid.theory or theory])[0]}"
    return sources, list(options["label"]) or labels


def open_set(source: Input, wants_members: Callable[[Grid], bool]) -> Grid:
    """A set, with its error members if they are wanted."""
    grid = load_set(source, {})
    if not wants_members(grid):
        return grid
    with progress(f"Reading {grid.name}") as report:
        return with_error_members(source.name, grid, report)


def _table(source: Input, options: dict[str, Any]) -> Grid:
    options = options | {"member": None, "from_nf": None}
    if changes_theory(options):
        return open_source(source, options).grid
    return open_source(source, options | _ANY_THEORY).grid.replace(theory=None)
