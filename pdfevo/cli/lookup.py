"""The command ``lookup``."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from pdfevo.analysis.comparison import has_band, origin_columns
from pdfevo.arrays import FloatArray
from pdfevo.cli import options as shared
from pdfevo.cli.outputs import check_outputs, write_results
from pdfevo.cli.source import check_cl, load_only_set, member_option
from pdfevo.cli.terminal import number, printable, say, say_table
from pdfevo.errors import InputError
from pdfevo.formats.members import ranges
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.grids.grid import Grid
from pdfevo.grids.uncertainty import confidence_level
from pdfevo.qcd.flavours import PHOTON, PIDS, flavour_name

if TYPE_CHECKING:
    from pandas import DataFrame

_ROUND_X = (1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9)
_FORMS = {"x": ".10g", "xf": ".6e", "member": ".0f", "alphas": ".6f"}


class _FlavourOrId(shared.FlavourName):
    """Also any whole number, since a set can store ids that are not partons."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if re.fullmatch(r"-?[1-9]\d{0,8}", value, re.ASCII):
            return _name(int(value))
        return super().convert(value, param, ctx)


@click.command(cls=shared.Command, short_help="Print a set's own values, with no evolution.")
@click.argument("source", metavar="SET")
@shared.scale_options("", "The scales", several=True)
@shared.list_option(
    "--flavour",
    "--flavor",
    "--flavours",
    "--flavors",
    "flavour",
    each=_FlavourOrId(),
    metavar="F",
    help="Ids, or names such as g, u, ubar, u_v, c+, singlet; or all.  [default: g]",
)
@shared.list_option(
    "--x", each=shared.Number(), metavar="X", help="[default: round values from 1e-5 to 0.9]"
)
@click.option(
    "--nf",
    type=shared.FLAVOUR_COUNT,
    metavar="NF",
    help="Active flavours; at a threshold the default is the upper side.",
)
@member_option("Members of an error set; 'all' gives its PDF uncertainty.  [default: 0]")
@click.option(
    "--cl",
    type=shared.Number(),
    metavar="PERCENT",
    help="The confidence level of that uncertainty.  [default: 68.27]",
)
@click.option("--output", "-o", metavar="FILE", help="Write a CSV; - is standard output.")
def lookup(source: str, **options: Any) -> None:
    """Print xf and alpha_s of SET, interpolated as its own library does.

    Nothing is evolved or extrapolated. Lists take spaces or commas.

    \b
    Example:
      pdfevo lookup MSTW2008LO --q 10 100 --flavour g u_v --x 0.01 0.1
    """  # noqa: D301
    import pandas as pd

    scales = shared.scale(options, "", required=True)
    cl = confidence_level(options["cl"] or ONE_SIGMA, "--cl")
    check_outputs(source, options["output"], None)
    grid = load_only_set(source, options)
    check_cl(options, grid)

    low, high = grid.x_range
    x = np.array(options["x"] or [each for each in _ROUND_X if low <= each <= high] or [low])
    names = _flavours(options["flavour"] or ["g"], grid)
    tables = [_table(grid, names, x, q2, options["nf"], cl) for q2 in scales]
    table = pd.concat(tables, ignore_index=True)
    if options["output"]:
        table = table.assign(**origin_columns(grid.kind, grid.theory, grid.q2_range[0]))
    if write_results(table, options["output"], None, None):
        _print(grid, tables, cl)


def _name(pid: int) -> str:
    return flavour_name(pid) if pid in (*PIDS, PHOTON) else str(pid)


def _flavours(asked: list[str], grid: Grid) -> list[str]:
    every = list(map(_name, grid.pids))
    return list(dict.fromkeys(n for name in asked for n in (every if name == "all" else [name])))


def _table(
    grid: Grid, names: list[str], x: FloatArray, q2: float, nf: int | None, cl: float
) -> DataFrame:
    """The rows of one scale: for each flavour and x, and each member if they form no band."""
    import pandas as pd

    xf = grid.xfxQ2(names, x, q2, nf=nf).reshape(len(grid.members), -1)
    columns: dict[str, Any] = {"flavour": np.repeat(names, x.size), "x": np.tile(x, len(names))}
    alphas = _alphas(grid, q2) if nf is None else np.full(len(xf), np.nan)
    if has_band(grid):
        band = grid.uncertainty(xf, cl=cl)
        columns |= {"xf": band.central, "pdf_minus": band.minus, "pdf_plus": band.plus}
        alphas = alphas[:1]
    else:
        columns = {key: np.tile(column, len(xf)) for key, column in columns.items()}
        columns["xf"] = xf.ravel()
        if len(xf) > 1:
            columns["member"] = np.repeat(grid.members, xf.shape[1])
    side = {} if nf is None else {"nf": nf}
    return pd.DataFrame({"q2": q2, **columns, **side, "alphas": np.repeat(alphas, xf.shape[1])})


def _alphas(grid: Grid, q2: float) -> FloatArray:
    """Each member's α_s; a set that has none there still has its partons looked up."""
    try:
        return np.ravel(grid.alphasQ2(q2))
    except InputError:
        return np.full(len(grid.members), np.nan)


def _print(grid: Grid, tables: list[DataFrame], cl: float) -> None:
    say(printable(grid.name) + f", {ranges(grid.members)}" * (grid.members != (0,)))
    if has_band(grid):
        say(f"The columns _minus and _plus are the PDF uncertainty, at {cl:.4g}% confidence")
    for table in tables:
        q2, distinct = table.q2[0], table.alphas.dropna().unique()
        heading = f"\nAt Q² = {q2:.10g} GeV² (Q = {q2**0.5:.6g} GeV)"
        heading += f", nf = {table.nf[0]}" if "nf" in table else ""
        say(heading + (f", α_s = {distinct[0]:.6f}" if distinct.size == 1 else ""))
        rows = table.drop(columns=["q2", "nf"] + ["alphas"] * (distinct.size < 2), errors="ignore")
        forms = [_FORMS.get(key, ".3e") for key in rows.columns[1:]]
        cells = ([name, *map(number, row, forms)] for name, *row in rows.itertuples(index=False))
        say_table(list(rows.columns), cells, labels=1)
