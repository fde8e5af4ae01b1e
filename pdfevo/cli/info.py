"""The command ``info``."""

from collections.abc import Iterator
from typing import Any

import click

from pdfevo.cli.options import Command
from pdfevo.cli.source import load_only_set, member_option
from pdfevo.cli.terminal import printable, say, say_prose
from pdfevo.cli.theory import theory_text
from pdfevo.formats.members import ranges
from pdfevo.formats.search import BUNDLED, available_sets, search_path
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.check import FITS
from pdfevo.grids.theory.misfit import BULK, X_RANGE, Misfit, percent
from pdfevo.qcd.flavours import PHOTON, PIDS, flavour_name

_CREDITS = {"Description": "SetDesc", "Authors": "Authors", "Reference": "Reference"}


@click.command(cls=Command, short_help="Describe a set, or list the installed ones.")
@click.argument("source", metavar="[SET]", required=False)
@member_option("The members to read; 'all' checks that every one is there.  [default: 0]")
def info(source: str | None, **options: Any) -> None:
    """Describe SET: its theory, flavours, members and knots. With no SET, list those installed.

    \b
    Example:
      pdfevo info MSTW2008LO
    """  # noqa: D301
    if source is None:
        _list_sets()
        return
    for label, text in _facts(load_only_set(source, options)):
        say_prose(printable(text), f"{label:<13}")


def _list_sets() -> None:
    say("Sets:")
    for name in available_sets():
        say(f"  {printable(name)}" + " (comes with pdfevo)" * (name == BUNDLED))
    say("Searched:")
    for folder in search_path():
        say(f"  {folder}")


def _facts(grid: Grid) -> Iterator[tuple[str, object]]:
    yield "Set", grid.name
    for label, key in _CREDITS.items():
        if printable(grid.info.get(key) or ""):
            yield label, grid.info[key]
    yield "Kind", grid.kind
    total = grid.info.get("NumMembers", len(grid.members))
    rule = [grid.error_type] if grid.error_type and total > 1 else []
    if rule and "ErrorConfLevel" in grid.info:
        rule.append(f"{grid.info['ErrorConfLevel']:.4g}% confidence")
    yield "Members", ", ".join([str(total), *rule]) + f"; read {ranges(grid.members)}"
    if grid.theory is None:
        yield "Theory", f"unknown, because {grid.couplings[0].fault}"
    else:
        yield "Theory", theory_text(grid.theory)
        yield from _check(grid)
    known = (*PIDS, PHOTON)
    yield "Flavours", " ".join(flavour_name(p) if p in known else str(p) for p in grid.pids)
    yield "x", f"{grid.x.size} knots from {grid.x[0]:.7g} to {grid.x[-1]:.7g}"
    for index, block in enumerate(grid.subgrids):
        low, high = block.q2[[0, -1]]
        yield (
            "" if index else "Q^2",
            f"{block.q2.size} knots from {low:.7g} to {high:.7g} GeV² "
            f"(Q from {low**0.5:.6g} to {high**0.5:.6g} GeV)"
            + f", nf = {block.nf}"
            * bool(block.nf),
        )
    if grid.digits:
        yield "Precision", f"{grid.digits} significant digits"


def _check(grid: Grid) -> Iterator[tuple[str, str]]:
    """What the set's own numbers say about its Theory."""
    checked = grid.checked
    yield "Found", "; ".join(checked.found) or "nothing beyond the metadata"
    fits = [_misfit_text(misfit) for misfit in (checked.misfit, checked.higher) if misfit]
    fits = fits or ["the values could not be checked against their evolution"]
    if checked.table_misfit is not None:
        fits.append(f"the α_s table to {checked.table_misfit:.1e}")
    for index, text in enumerate(fits):
        yield "" if index else "Fit", text
    if others := sum(coupling.theory != grid.theory for coupling in grid.couplings):
        yield "Variations", f"{others} of the members read have their own α_s or masses"


def _misfit_text(misfit: Misfit) -> str:
    photon = f"; the photon to {percent(misfit.photon)}" if misfit.photon else ""
    strays = "".join(f"; {name} is {percent(size)} off" for name, size in misfit.strays)
    return (
        f"g, u and d evolved from Q = {misfit.from_q2**0.5:.4g} GeV, for {X_RANGE[0]:g} ≤ x ≤ "
        f"{X_RANGE[1]:g}: {BULK:.0%} of the values to {percent(misfit.size)}, all to "
        f"{percent(misfit.largest)}{photon}{strays}" + ". That is no fit" * (misfit.size > FITS)
    )
