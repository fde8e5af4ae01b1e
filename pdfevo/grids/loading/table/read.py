"""A user's own table of xf at one scale, as an input to evolution."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdfevo.arguments import squared_scale
from pdfevo.errors import InputError, Remedy
from pdfevo.evolution.partons import Partons
from pdfevo.files import PathLike
from pdfevo.formats.metadata import kind_keys
from pdfevo.formats.subgrid import Subgrid
from pdfevo.formats.table.reader import read_columns
from pdfevo.formats.text import TextFile, significant_digits
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.table.doubts import warn_of_doubts
from pdfevo.grids.loading.table.flavours import check_capitals, heading_meaning, partons_from
from pdfevo.qcd.running.scheme import Point, flavour_count
from pdfevo.qcd.theory import Theory


def read_table(
    path: PathLike,
    *,
    theory: Theory,
    q2: float | None = None,
    q: float | None = None,
    nf: int | None = None,
    columns: Sequence[str | int | None] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    noise: float | None = None,
    smooth: bool = True,
    x_max: float | None = None,
) -> Partons:
    """Read a table of x and then xf for each flavour, in CSV or in whitespace columns.

    Headings are PDG ids or names ("g", "xg", "ubar", "u_v", "c+"), and a parton with no column
    is zero. The CSV that pdfevo writes, with columns q2, flavour, x and xf, is read too.

    Parameters
    ----------
    path : str or path
        The file, in any usual encoding.
    theory : Theory
        What the table is to be evolved with.
    q2, q : float
        The table's scale, in GeV² or in GeV. If it has a column q2 or q, this picks the rows,
        and may be left out when there is only one scale.
    nf : int, optional
        The number of active flavours; by default that of a column nf, or else the Theory's at
        that scale.
    columns : sequence, optional
        Headings for a table that has none, or in place of its own. None skips a column.
    separator : str, optional
        The character between cells, with " " for any whitespace. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark, which makes the other a thousands mark. By default, that of x.
    noise, smooth, x_max
        As in `Grid.at`.
    """
    scale = None if q is None and q2 is None else squared_scale(q, q2)
    grid = table_grid(
        path, theory, scale, nf, columns=columns, separator=separator, decimal=decimal
    )
    (block,) = grid.subgrids
    return grid.at(q2=block.q2[0], nf=block.nf, noise=noise, smooth=smooth, x_max=x_max)


def table_grid(
    path: PathLike | TextFile,
    theory: Theory,
    q2: float | None,
    nf: int | None = None,
    *,
    columns: Sequence[str | int | None] | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Grid:
    """A table as a grid with one scale; see `read_table`."""
    if not isinstance(theory, Theory):
        raise InputError(f"a table needs theory=Theory(...) to say how it evolves, not {theory!r}")
    table = read_columns(
        path,
        heading_meaning,
        q2=q2,
        nf=None if nf is None else flavour_count(nf, "nf"),
        columns=columns,
        separator=separator,
        decimal=decimal,
    )
    for kind in sorted(table.kinds - {theory.kind}):
        raise InputError(
            f"{table.file.name} holds the kind {kind!r}, and the theory is {theory.kind!r}; ",
            Remedy(f"give the Theory kind={kind!r}", f"add --kind {kind}"),
        )
    if theory.is_truncated and theory.anchor_q2 is None:
        theory = theory.replace(anchor_q2=table.anchor_q2)
    x, values, q2 = table.x, table.columns, table.q2
    try:
        check_capitals(table.headings)
        partons = partons_from(values)
    except InputError as error:
        raise table.file.error(table.heading_line, *error.parts) from None
    warn_of_doubts(table.file.name, x, values, partons, theory.dynamics, own_output=table.long_form)

    nf = theory.nf_at(q2=q2) if table.nf is None else table.nf
    theory.coupling.alphas_at(Point(q2, nf))  # refuses an nf or a scale that it cannot have
    pids = tuple(sorted(partons))
    xf = np.array([partons[pid] for pid in pids])[None, :, None]
    printed = np.array(list(values.values()))
    places = (n for n in range(13) if np.allclose(printed.round(n), printed, rtol=1e-14, atol=0))
    return Grid(
        (Subgrid(x, np.array([q2]), xf, nf),),
        pids,
        theory=theory,
        name=Path(table.file.name).name,
        info=kind_keys(theory.kind),
        digits=significant_digits(printed[None]),
        decimals=next(places, None),
        printed_flavours=tuple(values),
    )
