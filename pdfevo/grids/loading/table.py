"""A user's own table of xf at one scale, as an input to evolution.

`pdfevo.formats` parses the file. Here we interpret the headings, solve the columns for single
partons, and warn of likely mistakes. The table then becomes a `Grid` with one scale.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from pdfevo.arguments import squared_scale
from pdfevo.arrays import FloatArray, read_only
from pdfevo.errors import InputError, Remedy, warn
from pdfevo.evolution.measured import column_modes, error_heading
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.user_function import unpaired_quarks
from pdfevo.files import PathLike
from pdfevo.formats.metadata import kind_keys
from pdfevo.formats.record import Subgrid
from pdfevo.formats.table.cells import WITH_COLUMNS
from pdfevo.formats.table.reader import NON_FLAVOUR_HEADINGS, read_columns
from pdfevo.formats.text import TextFile, significant_digits
from pdfevo.grids.grid import Grid
from pdfevo.qcd.dynamics import Dynamics
from pdfevo.qcd.expressions import expression, is_expression
from pdfevo.qcd.flavours import GLUON, PHOTON, PIDS, QUARKS, flavour_name, flavour_weights
from pdfevo.qcd.running.scheme import Point, flavour_count
from pdfevo.qcd.theory import Theory

_SUMS = {"s": "the whole sea", "d": "the sum d + s", "dbar": "the sum dbar + sbar"}
_REDUNDANT_TOLERANCE = 2e-3  # redundant columns are rounded separately, so they agree only roughly
_IMPLAUSIBLE_MOMENTUM = 2.5

# An outlier must pass all three limits. Lower ones would catch more typing errors, but would also
# flag correct values in published grids (tests/grids/loading/table/test_doubts.py).
_SMALLEST_DEVIATION = 0.05  # as a fraction of the value
_NEGLIGIBLE = 1e-3  # as a fraction of the largest value at x ≥ 0.1
_TIMES_THE_SCATTER = 30  # in units of the scatter of the neighbours about their own curve
_NEIGHBOURS = 8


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
    is zero. The CSV that pdfevo writes, with columns q2, flavour, x and xf, is read too. Its
    rows for flavour expressions, such as "d/u", are skipped.

    A column such as "u_v_error" holds independent errors, and one such as "u_v_sys1" a fully
    correlated shift. A table with either is interpolated as in `Partons.from_arrays`. In the CSV
    that pdfevo writes, such columns are headed "xf_error" and "xf_sys1", and a column "error" is
    ignored.

    Parameters
    ----------
    path : str or path
        The file, in any usual encoding.
    theory : Theory
        What the table is to be evolved with.
    q2, q : float
        The table's scale, in GeV² or in GeV. If the table has a column q2 or q, this argument
        picks the rows, and may be left out when the column holds only one scale.
    nf : int, optional
        The number of active flavours; by default that of a column nf, or else the Theory's at
        that scale.
    columns : sequence, optional
        Headings for a table that has none, or in place of its own. None skips a column.
    separator : str, optional
        The character between cells, with " " for any whitespace. Detected by default.
    decimal : {".", ","}, optional
        The decimal mark; the other character then separates thousands. The default is the mark
        used in the column of x.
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
        lambda heading: error_heading(heading, heading_meaning),
        is_expression,
        q2=q2,
        nf=None if nf is None else flavour_count(nf, "nf"),
        columns=columns,
        separator=separator,
        decimal=decimal,
    )
    other_kinds = table.kinds - {theory.kind}
    if other_kinds:
        kind = min(other_kinds)
        raise InputError(
            f"{table.file.name} holds the kind {kind!r}, and the theory is {theory.kind!r}; ",
            Remedy(f"give the Theory kind={kind!r}", f"add --kind {kind}"),
        )
    if table.anchor_q2 is not None:
        theory = theory.anchored(table.anchor_q2)
    if theory.intrinsic and theory.devolved_from_nf is None:
        theory = theory.replace(devolved_from_nf=table.devolved_from_nf)
    x, values, q2 = table.x, table.columns, table.q2
    try:
        _check_capitals(table.headings)
        partons = _partons_from(values)
        modes = _error_modes(values, table.errors) if table.errors else None
    except InputError as error:
        raise table.file.error(table.heading_line, *error.parts) from None
    _warn_of_headings_without_x(table.file.name, table.headings)
    _warn_of_skipped_expressions(table.file.name, table.expressions, list(values))
    _warn_of_mistakes(
        table.file.name, x, values, partons, theory.dynamics, own_output=table.long_form
    )
    if modes is None:  # points with stated errors are expected to scatter
        _warn_of_outliers(table.file.name, x, values)

    nf = theory.nf_at(q2=q2) if table.nf is None else table.nf
    theory.coupling.alphas_at(Point(q2, nf))  # refuses an nf or a scale that it cannot have
    pids = tuple(sorted(partons))
    xf = np.array([partons[pid] for pid in pids])[None, :, None]
    printed = np.array(list(values.values()))
    # The number of printed digits tells `Grid.at` how large the rounding errors are.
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
        error_modes=modes,
    )


@lru_cache(maxsize=512)
def heading_meaning(heading: str) -> str | None:
    """The standard name of a heading such as "X", "21", "xg", "x*u_v(x)" or "anti-d"."""
    text = "".join(heading.lower().split())
    text = re.sub(r"(?<=.)(\((x(,q(\^?2|²)?)?|gev(\^?2|²)?)\)|\[gev(\^?2|²)?\])$", "", text)
    if text in NON_FLAVOUR_HEADINGS:
        return NON_FLAVOUR_HEADINGS[text]
    text = re.sub(r"^x[*·_]?(f_?)?", "", text)
    text = re.sub(r"^\+?(-?\d+)([.,]0*)?$", r"\1", text)
    text = re.sub(r"^anti[-_]?(.)$|^(.)([-_]bar|~)$", lambda m: f"{m[1] or m[2]}bar", text)
    try:
        return flavour_name(text) if len(text) < 10 else None
    except InputError:
        return None


def _warn_of_skipped_expressions(name: str, skipped: Sequence[str], kept: Sequence[str]) -> None:
    """Warn if a skipped expression holds information that the flavours which were read do not."""
    shares = _solved(dict(zip(kept, np.eye(len(kept)), strict=True)))
    # A quark and its antiquark are known separately only if they come from two columns.
    known = {
        pid
        for pid in shares
        if pid in (GLUON, PHOTON) or np.linalg.matrix_rank([shares[pid], shares[-pid]]) == 2
    }
    for text in skipped:
        unknown = expression(text).pids - known
        if unknown:
            missing = ", ".join(map(flavour_name, sorted(unknown)))
            warn(
                f"The rows for {text!r} in {name} were skipped, because an input is made of single "
                f"partons. The other rows do not give {missing}, so the input may disagree with "
                "the skipped rows. Add rows for those partons, or write the table again with "
                "--flavour all."
            )


def _check_capitals(headings: Sequence[str]) -> None:
    """Refuse capitals that may mean a sum, as in HERAPDF's xS, the whole sea, and xD = d + s."""
    names = {heading: heading_meaning(heading) for heading in headings}
    letters = {
        heading: match[0]
        for heading, name in names.items()
        if name
        and name not in NON_FLAVOUR_HEADINGS
        and (match := re.search(name[0], heading, re.I))
    }
    mixed = any(map(str.islower, letters.values()))
    no_sea = "u_v" in names.values() and not any("bar" in str(name) for name in names.values())
    for heading, letter in letters.items():
        name = str(names[heading])
        if name in _SUMS and letter.isupper() and (mixed or (no_sea and name == "s")):
            raise InputError(
                f"the heading {heading!r} is ambiguous: it may be the parton {name}, or, as "
                f"HERAPDF write it, {_SUMS[name]}. Give single flavours; if it is the parton, "
                f"head it {name!r} in the file or ",
                WITH_COLUMNS,
            )


def _warn_of_headings_without_x(name: str, headings: Sequence[str]) -> None:
    """Warn of a heading such as u_v(x), which in print means f(x), where x f(x) is expected."""
    suspects = [
        heading.strip()
        for heading in headings
        if re.match(r"[^x].*\(x[,)]", "".join(heading.lower().split()))
        and heading_meaning(heading) not in (None, *NON_FLAVOUR_HEADINGS)
    ]
    if suspects:
        warn(
            f"The table {name} has {'a column' if len(suspects) == 1 else 'columns'} headed "
            f"{', '.join(suspects)}, which suggests values of f(x). The values must be xf, and "
            "were read as xf, so values of f(x) would be too large by a factor of 1/x. Multiply "
            f"them by x if they are f(x), and write the heading as x{suspects[0]}."
        )


def _error_modes(
    columns: Mapping[str, FloatArray], errors: Sequence[tuple[str, str, FloatArray]]
) -> FloatArray:
    """The error columns as independent shifts of the single partons, in the order of their ids."""
    names = list(columns)
    modes = column_modes(names, errors, columns[names[0]].size)
    shares = _solved(dict(zip(names, np.eye(len(names)), strict=True)))
    to_pids = np.array([shares[pid] for pid in sorted(shares)])
    for index, name in enumerate(names):
        if modes[:, index].any() and not to_pids[:, index].any():
            raise InputError(
                f"The column {name} follows from the others, so its errors cannot be used. For "
                "each quark, keep only the two columns whose errors you know."
            )
    return read_only(to_pids @ modes)


def _solved(columns: Mapping[str, FloatArray]) -> dict[int, FloatArray]:
    """Solve columns such as u_v and ubar for single partons.

    Given only q or q_v, the antiquark is zero. Given only q+, the quark equals the antiquark.
    """
    bosons = {pid: flavour_name(pid) for pid in (GLUON, PHOTON)}
    partons = {pid: columns[name] for pid, name in bosons.items() if name in columns}
    for pid, quark in enumerate(QUARKS, 1):
        names = quark, f"{quark}bar", f"{quark}_v", f"{quark}+"
        given = [name for name in names if name in columns]
        if not given:
            continue
        zero = {f"{quark}bar": quark, f"{quark}+": f"{quark}_v"}.get(given[0], f"{quark}bar")
        pair = [*given, zero][:2]
        matrix = [[flavour_weights(name).get(p, 0.0) for p in (pid, -pid)] for name in pair]
        values = [columns.get(name, np.zeros_like(columns[given[0]])) for name in pair]
        partons[pid], partons[-pid] = np.linalg.inv(matrix) @ values
    return partons


def _partons_from(columns: Mapping[str, FloatArray]) -> dict[int, FloatArray]:
    """Solve the columns for single partons, and check any that are redundant."""
    partons = _solved(columns)
    for name, column in columns.items():
        terms = [w * partons[pid] for pid, w in flavour_weights(name).items() if pid in partons]
        size = np.abs(column) + sum(map(np.abs, terms))
        slack = _REDUNDANT_TOLERANCE * (size + 0.01 * size.max())
        if (np.abs(sum(terms) - column) > slack).any():
            raise InputError(
                f"the column {name!r} does not follow from the single flavours; give each quark "
                "and antiquark, and leave out or correct the combination"
            )
    return partons


def _warn_of_mistakes(
    name: str,
    x: FloatArray,
    columns: dict[str, FloatArray],
    partons: dict[int, FloatArray],
    dynamics: Dynamics,
    *,
    own_output: bool,
) -> None:
    """Warn of missing columns, and of values that seem to be f(x) instead of x f(x)."""
    unpaired = unpaired_quarks(set(columns))
    if unpaired:
        warn(
            f"{name} has no column for {', '.join(unpaired)}, which is taken as zero; for an equal "
            "quark and antiquark, give both, or their sum under a heading such as s+"
        )
    lacks_gluon = dynamics.has_gluon and GLUON not in partons
    if own_output and (lacks_gluon or not partons.keys() >= {1, 2, 3}):
        warn(
            f"{name} holds only {', '.join(columns)}, and the other partons are taken as zero; "
            "to evolve on from a result, write it with every flavour"
        )
    elif lacks_gluon and any(flavour.endswith(("bar", "+")) for flavour in columns):
        warn(
            f"{name} has sea quarks but no column for the gluon, which is taken as zero. Add a "
            "column headed g, unless you mean to start without gluons."
        )
    integrand = x * sum(partons.get(pid, 0.0) for pid in PIDS)
    momentum = np.diff(np.log(x)) @ (integrand[1:] + integrand[:-1]) / 2
    if dynamics.positive and momentum > _IMPLAUSIBLE_MOMENTUM:
        warn(
            f"the partons of {name} carry a momentum of {momentum:.3g}, not 1; is it f, not xf? "
            "The values must be x times f(x), so multiply them by x if they are f(x)."
        )


def _warn_of_outliers(name: str, x: FloatArray, columns: dict[str, FloatArray]) -> None:
    for flavour, where, value, expected in outliers(x, columns):
        warn(
            f"{name} has {value:.6g} for {flavour} at x = {where:.6g}, where the rows around it "
            f"suggest {expected:.3g}; check that cell, since it spoils the result at all smaller x"
        )


def outliers(
    x: FloatArray, columns: Mapping[str, FloatArray]
) -> Iterator[tuple[str, float, float, float]]:
    """Yield (column, x, value, expected value) for the worst outlier of each column that has one.

    The fit in `Grid.at` can mistake an outlier for a real peak, with a small error. Here each cell
    is left out in turn, and predicted by fitting A x^a (1 - x)^b exp(c √x) to its neighbours.
    """
    x = x[x < 1]
    if x.size <= _NEIGHBOURS:
        return
    rows = np.arange(1, x.size - 1)
    first = np.clip(rows - _NEIGHBOURS // 2, 0, x.size - _NEIGHBOURS - 1)
    around = first[:, None] + np.arange(_NEIGHBOURS)
    around += around >= rows[:, None]
    terms = np.transpose([np.ones_like(x), np.log(x), np.log1p(-x), np.sqrt(x)])
    inverse = np.linalg.pinv(terms[around], rcond=1e-10)
    predict, smooth = (terms[rows, None] @ inverse)[:, 0], terms[around] @ inverse

    bulk = x >= min(0.1, x[-2])
    size = max(np.abs(column[: x.size][bulk]).max() for column in columns.values())

    for name, column in columns.items():
        near = column[around]
        one_sign = (near > 0).all(axis=1) | (near < 0).all(axis=1)
        logs = np.log(np.where(one_sign[:, None], np.abs(near), 1.0))
        scatter = np.abs(logs - (smooth @ logs[..., None])[..., 0]).max(axis=1)
        # Across a wide gap in x, the prediction magnifies the scatter.
        scatter *= np.linalg.norm(predict, axis=1).clip(1)
        expected = np.sign(near[:, 0]) * np.exp((predict * logs).sum(axis=1).clip(-300, 300))
        ratio = column[rows] / np.where(one_sign, expected, 1.0)
        # A wrong sign or a zero counts as a factor of 10.
        deviation = np.abs(np.log(np.where(ratio > 0, ratio, 0.1)))
        outlier = one_sign & (
            deviation > np.maximum(_SMALLEST_DEVIATION, _TIMES_THE_SCATTER * scatter)
        )
        outlier &= np.abs(column[rows] - expected) > _NEGLIGIBLE * size
        if outlier.any():
            worst = np.where(outlier, deviation, 0).argmax()
            yield name, x[rows[worst]], column[rows[worst]], expected[worst]
