"""The input of a command, which is a PDF set or the user's own table of x and flavours.

`identify_input` decides which of the two an argument names, and `load_input` reads it.
"""

import os
import re
from typing import Any, NamedTuple

import click

from pdfevo.analysis.comparison import has_band
from pdfevo.cli import options as shared
from pdfevo.cli.options import FLAVOUR_COUNT, Decorator, Number, Options, scale
from pdfevo.cli.terminal import printable, progress
from pdfevo.cli.theory import chosen_theory
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons
from pdfevo.files import as_path
from pdfevo.formats.mstw import is_mstw
from pdfevo.formats.search import describe_members
from pdfevo.formats.text import TextFile, refuse_old_format
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.load import load_source
from pdfevo.grids.loading.table import table_grid
from pdfevo.grids.targets import grid_for_target
from pdfevo.qcd.targets import Target, named_target
from pdfevo.qcd.theory import Theory

SET_FILE = re.compile(r".*(\.info|_\d{4}\.dat|\.\d\d\.dat|\.tar|\.tgz)(\.gz)?", re.I | re.S)
"""The names of the files that sets are made of."""

TABLE_OPTIONS = ("columns", "separator", "decimal")
_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " "}

start_options = shared.together(
    shared.scale_options(
        "from-",
        "Start from this scale",
        "The commands evolve and devolve require it, unless the input is a table that states "
        "its own scale.",
    ),
    click.option(
        "--from-nf",
        type=FLAVOUR_COUNT,
        metavar="NF",
        help="Start with this number of active flavours, from 3 to 6. By default the heavy-quark "
        "thresholds set it, and exactly at a threshold it is the larger number.",
    ),
)

fit_options = shared.together(
    click.option(
        "--noise",
        type=Number(zero=True),
        help="Take this as the relative error of the input's values, such as 1e-4 for values "
        "rounded to four digits. By default it is estimated from the values.",
    ),
    click.option(
        "--no-smooth",
        is_flag=True,
        help="Interpolate the input's values exactly. By default they are smoothed within their "
        "noise.",
    ),
)

table_options = shared.together(
    click.option(
        "--columns",
        metavar="x,g,...",
        help="Name the columns of your table, in place of its own headings. A column with an "
        "empty name is skipped.",
    ),
    click.option(
        "--separator",
        metavar="CHAR",
        help="Split the rows of your table at this character, or at 'tab' or 'space'. By default "
        "it is detected.",
    ),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="Read your table with this decimal mark. By default it is detected.",
    ),
)


def target_option(flag: str = "--target", what: str = "Turn the proton into") -> Decorator:
    """An option that names a target, such as a neutron. Its value is a `Target` or None."""

    def read(_: click.Context, __: click.Parameter, text: str | None) -> Target | None:
        try:
            return None if text is None else named_target(text)
        except InputError as error:
            raise click.BadParameter(str(error)) from None

    names = "neutron, antiproton, antiparticle, deuteron, iron, lead, or a nucleus Z,A"
    return click.option(
        flag,
        callback=read,
        metavar="NAME",
        help=f"{what} this target: {names}. No nuclear effects are added. By default the "
        "input is left as it is.",
    )


def with_target(grid: Grid, target: Target | None) -> Grid:
    """Convert a set to the `target` particle, or return the set unchanged if `target` is None."""
    return grid if target is None else grid_for_target(grid, target)


def target_text(target: Target | None) -> str:
    """A suffix for the name of a set, such as ", neutron", which names the target particle."""
    return "" if target is None else f", {target.name}"


def member_option(text: str, metavar: str = "N|all") -> Decorator:
    """The option ``--member``, which `load_set` reads."""
    return shared.list_option(
        "--member", "--members", "member", each=shared.MemberRange(), metavar=metavar, help=text
    )


def check_cl(options: Options, grid: Grid | None) -> None:
    """Refuse ``--cl`` if there is no PDF uncertainty for it to apply to."""
    if options["cl"] and not has_band(grid):
        raise InputError("--cl is for a PDF uncertainty, which needs an error set and --member all")


class LoadedInput(NamedTuple):
    """A set or a table that has been read, with the theory to evolve it with."""

    grid: Grid
    theory: Theory
    is_table: bool

    def start(self, options: Options, default_q2: float | None = None) -> Partons:
        """The partons at the starting scale."""
        q2, nf = scale(options, "from-"), options["from_nf"]
        if self.is_table:
            q2, nf = self.grid.q2_range[0], self.grid.subgrids[0].nf
        start = self.grid.at(
            q2=q2 or default_q2 or scale(options, "from-", required=True),
            nf=nf,
            theory=None if self.theory == self.grid.theory else self.theory,
            noise=options["noise"],
            smooth=not options["no_smooth"],
        )
        return start.for_target(options["target"]) if options.get("target") else start


class NamedInput(NamedTuple):
    """A set or a table as the user named it. `file` is its text, if that has been read."""

    name: str
    is_table: bool
    file: TextFile | None = None


def identify_input(source: str) -> NamedInput:
    """Decide whether an argument names a table, which is any file that is not part of a set."""
    path = as_path(source)
    if not os.path.exists(path) or os.path.isdir(path):
        return NamedInput(source, is_table=False)
    if not os.path.isfile(path):
        return NamedInput(source, is_table=True)  # a set is never a pipe
    if SET_FILE.fullmatch(path.name) and not re.search(r"\d\.dat$", path.name):
        return NamedInput(source, is_table=False)
    file = TextFile.read(path)
    refuse_old_format(file, by_name=path.suffix.lower() != ".tbl")  # a table may end in .tbl
    head = "\n".join(file.lines[:200])
    has_header = re.search(r"^\s*(PdfType|Format)\s*:", head, re.M) and "---" in head
    # The header of a member can be empty or cut short. So a file that is named like a member is
    # taken for one, unless it has a column called x.
    named_as_member = SET_FILE.fullmatch(path.name) and not re.search(r"(?<!\w)x(?!\w)", head, re.I)
    return NamedInput(source, not (is_mstw(file) or has_header or named_as_member), file)


def load_input(source: NamedInput, options: Options) -> LoadedInput:
    """Read a set or a table, and choose its theory from the options."""
    if not source.is_table:
        grid = load_set(source, options)
        return LoadedInput(grid, set_theory(grid, options), is_table=False)
    if options["member"] not in (None, [range(1)], ["all"]):
        raise InputError(f"{source.name} is a table, which has no members; leave out --member")
    theory = chosen_theory(None, options, f"the table {source.name}")
    columns = options["columns"]
    if columns:
        columns = [name or None for name in re.split(r"\s*,\s*|\s+", columns.strip())]
    grid = table_grid(
        source.file or source.name,
        theory,
        scale(options, "from-"),
        options["from_nf"],
        columns=columns,
        separator=_SEPARATORS.get(options["separator"], options["separator"]),
        decimal=options["decimal"],
    )
    return LoadedInput(grid, grid.theory or theory, is_table=True)


def set_theory(grid: Grid, options: Options) -> Theory:
    """A set's theory, changed as the options say."""
    fault = f" ({grid.couplings[0].fault})" if grid.couplings else ""
    return chosen_theory(grid.theory, options, grid.name + fault)


def load_only_set(source: str, options: Options) -> Grid:
    """Load the input of a command that accepts a set but not a table."""
    found = identify_input(source)
    if found.is_table:
        raise InputError(
            f"{source} is not a set: it has neither an LHAPDF nor an MSTW header. "
            "If it is a table of x and flavours, give it to evolve, devolve or export"
        )
    return load_set(found, options)


def load_set(source: NamedInput, options: Options) -> Grid:
    """Load the members that ``--member`` asks for."""
    for name in filter(options.get, TABLE_OPTIONS):
        if os.path.exists(as_path(source.name)) or not as_path(source.name).suffix:
            raise InputError(f"--{name} is for a table, and {source.name} is not one")
    asked = options.get("member")
    member: Any = None
    if asked and "all" in asked:
        member = "all"
    elif asked:
        numbers = list(dict.fromkeys(number for each in asked for number in each))
        member = numbers[0] if len(numbers) == 1 else numbers
    with progress("Reading members") as report:
        return load_source(source.name, member, report, source.file)


def grid_title(grid: Grid) -> str:
    """The name of the input, with its members unless only member 0 was read."""
    name = printable(grid.name)
    return name if grid.members == (0,) else f"{name}, {describe_members(grid.members)}"
