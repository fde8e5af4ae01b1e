"""Loading the sets and tables that a command compares, with their labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from pdfevo.analysis.comparison import has_band
from pdfevo.analysis.tables.inputs import SetLike, set_label, theory_labels, with_error_members
from pdfevo.cli.inputs import (
    TABLE_OPTIONS,
    NamedInput,
    identify_input,
    load_input,
    load_set,
    set_theory,
    target_text,
    with_target,
)
from pdfevo.cli.options import Options, scale
from pdfevo.cli.terminal import progress
from pdfevo.cli.theory import changes_theory
from pdfevo.errors import InputError
from pdfevo.grids.grid import Grid
from pdfevo.qcd.targets import Target

if TYPE_CHECKING:
    pass

# Reading a table needs a theory. This placeholder is removed at once, so nothing evolves with it.
_ANY_THEORY = {"order": "LO", "alphas": 0.118, "masses": [1.4, 4.75]}


def load_beams(names: Sequence[str], options: Options) -> tuple[list[Any], list[str]]:
    """Load a pair of beams for each source, and return the pairs with their labels."""
    count, others = len(names), [options["second_beam"]] if options["second_beam"] else names
    targets = [options["target"]] * count + [options["second_target"]] * len(others)
    sets, labels = load_sources([*names, *others], options | {"label": ()}, targets=targets)
    seconds = [count + place % len(others) for place in range(count)]
    pairs = [(sets[first], sets[second]) for first, second in enumerate(seconds)]
    defaults = [f"{labels[first]} × {labels[second]}" for first, second in enumerate(seconds)]
    return pairs, list(options["label"]) or defaults


def load_sources(
    names: Sequence[str],
    options: Options,
    *,
    always_evolved: bool = False,
    targets: Sequence[Target | None] | None = None,
) -> tuple[list[SetLike], list[str]]:
    """Load the sets and tables, and return them with their labels.

    If any table is listed, the starting scale and the theory options describe the tables.
    Otherwise they apply to the sets, which are then evolved from that scale. `targets` has one
    for each name, in place of ``--target``.
    """
    inputs = [identify_input(name) for name in names]
    has_table, from_q2 = any(one.is_table for one in inputs), scale(options, "from-")
    if not has_table and any(options[key] for key in TABLE_OPTIONS):
        raise InputError(
            "--columns, --separator and --decimal are for a table, and none is listed. "
            "Leave them out, or list a table."
        )
    sources: list[SetLike] = []
    labels = []
    bands = not (always_evolved or options["no_bands"])
    grids: dict[str, Grid] = {}
    for one, target in zip(inputs, targets or [options.get("target")] * len(names), strict=True):
        if one.name in grids:
            grid = grids[one.name]
        elif one.is_table:
            grid = grids[one.name] = _load_table(one, options)
        else:
            grid = grids[one.name] = load_with_members(one, lambda _: bands)
        labels.append(set_label(grid) + target_text(target))
        if has_table or not (from_q2 or changes_theory(options)):
            sources.append(with_target(grid, target))
            continue
        if not (from_q2 or always_evolved):
            raise InputError(
                f"Choosing another theory changes nothing unless {grid.name} is evolved with it; "
                "add --from-q or --from-q2."
            )
        theory = set_theory(grid, options)
        start = grid.at(
            q2=from_q2 or grid.q2_range[0], theory=None if theory == grid.theory else theory
        )
        start = start.for_target(target) if target else start
        sources.append((start, with_target(grid, target)) if has_band(grid) else start)
        if grid.theory not in (None, theory):
            labels[-1] += f", {theory_labels([theory, grid.theory or theory])[0]}"
    return sources, list(options["label"]) or labels


def load_with_members(source: NamedInput, wants_members: Callable[[Grid], bool]) -> Grid:
    """Load a set, with its error members if ``wants_members(central member)`` is true."""
    grid = load_set(source, {})
    if not wants_members(grid):
        return grid
    with progress(f"Reading {grid.name}") as report:
        return with_error_members(source.name, grid, report)


def _load_table(source: NamedInput, options: Options) -> Grid:
    options = options | {"member": None, "from_nf": None}
    if changes_theory(options):
        grid = load_input(source, options).grid
    else:
        grid = load_input(source, options | _ANY_THEORY).grid.replace(theory=None)
    if options.get("no_bands") and grid.error_modes is not None:
        return grid.replace(error_modes=grid.error_modes[:0])
    return grid
