"""The input of a command: a set, or a user's table."""

import os
import re
from typing import Any, NamedTuple

import click

from pdfevo.analysis.comparison import has_band
from pdfevo.cli.options import (
    FLAVOUR_COUNT,
    Decorator,
    Members,
    Number,
    list_option,
    scale,
    scale_options,
    together,
)
from pdfevo.cli.terminal import progress
from pdfevo.cli.theory import chosen_theory
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.files import as_path
from pdfevo.formats.foreign import refuse_foreign
from pdfevo.formats.mstw.member import is_mstw
from pdfevo.formats.text import TextFile
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load_source
from pdfevo.grids.loading.table import table_grid
from pdfevo.qcd.theory import Theory

SET_FILE = re.compile(r".*(\.info|_\d{4}\.dat|\.\d\d\.dat|\.tar|\.tgz)(\.gz)?", re.I | re.S)
"""The names of the files that sets are made of."""

TABLE_OPTIONS = ("columns", "separator", "decimal")
_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " "}

start_options = together(
    scale_options("from-", "The scale to start from"),
    click.option(
        "--from-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="Active flavours there; at a threshold the default is the upper side.",
    ),
)

fit_options = together(
    click.option(
        "--noise",
        type=Number(zero=True),
        help="The relative noise of the input, such as 1e-4; estimated by default.",
    ),
    click.option("--no-smooth", is_flag=True, help="Pass through every knot, noise and all."),
)

table_options = together(
    click.option(
        "--columns", metavar="x,g,...", help="A table's headings; an empty one is skipped."
    ),
    click.option("--separator", metavar="CHAR", help="A table's separator; detected by default."),
    click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark."),
)


def member_option(text: str, metavar: str = "N|all") -> Decorator:
    """``--member``, which `load_set` reads."""
    return list_option(
        "--member", "--members", "member", each=Members(), metavar=metavar, help=text
    )


def check_cl(options: dict[str, Any], grid: Grid | None) -> None:
    """Refuse ``--cl`` where there is no band."""
    if options["cl"] and not has_band(grid):
        raise InputError("--cl is for a PDF uncertainty, which needs an error set and --member all")


class Source(NamedTuple):
    """An input, and the theory to evolve it with."""

    grid: Grid
    theory: Theory
    is_table: bool

    def start(self, options: dict[str, Any], default_q2: float | None = None) -> Partons:
        """The partons at the starting scale."""
        q2, nf = scale(options, "from-"), options["from_nf"]
        if self.is_table:
            q2, nf = self.grid.q2_range[0], self.grid.subgrids[0].nf
        return self.grid.at(
            q2=q2 or default_q2 or scale(options, "from-", required=True),
            nf=nf,
            theory=None if self.theory == self.grid.theory else self.theory,
            noise=options["noise"],
            smooth=not options["no_smooth"],
        )


class Input(NamedTuple):
    """What the user named, with its text if that was read to tell a table from a set."""

    name: str
    is_table: bool
    file: TextFile | None = None


def identify(source: str) -> Input:
    """Tell a set from a table, which is a file that is no part of a set."""
    path = as_path(source)
    if not os.path.exists(path) or os.path.isdir(path):
        return Input(source, is_table=False)
    if not os.path.isfile(path):
        return Input(source, is_table=True)  # a set is never a pipe
    if SET_FILE.fullmatch(path.name) and not re.search(r"\d\.dat$", path.name):
        return Input(source, is_table=False)
    file = TextFile.read(path)
    refuse_foreign(file, by_name=path.suffix.lower() != ".tbl")  # a table may well end so
    start = "\n".join(file.lines[:200])
    keyed = re.search(r"^\s*(PdfType|Format)\s*:", start, re.M) and "---" in start
    # A member's header may be empty, and a truncated one may have lost its marks.
    named = SET_FILE.fullmatch(path.name) and not re.search(r"(?<!\w)x(?!\w)", start, re.I)
    return Input(source, not (is_mstw(file) or keyed or named), file)


def open_source(source: Input, options: dict[str, Any]) -> Source:
    """Read a set or a table, and settle its theory."""
    if not source.is_table:
        grid = load_set(source, options)
        return Source(grid, set_theory(grid, options), False)

    if options["member"] not in (None, [range(1)], ["all"]):
        raise InputError(f"{source.name} is a table, which has no members; leave out --member")
    theory, columns = chosen_theory(None, options, f"the table {source.name}"), options["columns"]
    grid = table_grid(
        source.file or source.name,
        theory,
        scale(options, "from-"),
        options["from_nf"],
        columns=columns and [name or None for name in re.split(r"\s*,\s*|\s+", columns.strip())],
        separator=_SEPARATORS.get(options["separator"], options["separator"]),
        decimal=options["decimal"],
    )
    return Source(grid, grid.theory or theory, True)


def set_theory(grid: Grid, options: dict[str, Any]) -> Theory:
    """A set's theory, changed as the options say."""
    fault = f" ({grid.couplings[0].fault})" if grid.couplings else ""
    return chosen_theory(grid.theory, options, grid.name + fault)


def load_only_set(source: str, options: dict[str, Any]) -> Grid:
    """Load the input of a command that has no use for a table."""
    found = identify(source)
    if found.is_table:
        raise InputError(
            f"{source} is not a set: it has neither an LHAPDF nor an MSTW header. "
            "If it is a table of x and flavours, give it to evolve, devolve or export"
        )
    return load_set(found, options)


def load_set(source: Input, options: dict[str, Any]) -> Grid:
    """Load the members that ``--member`` asks for."""
    for name in filter(options.get, TABLE_OPTIONS):
        if os.path.exists(as_path(source.name)) or not as_path(source.name).suffix:
            raise InputError(f"--{name} is for a table, and {source.name} is not one")
    member: Any = None
    if asked := options.get("member"):
        numbers = [] if "all" in asked else list(dict.fromkeys(n for each in asked for n in each))
        member = numbers[0] if len(numbers) == 1 else numbers or "all"
    with progress("Reading members") as report:
        return load_source(source.name, member, report, source.file)
