"""Writing results to files. Every destination is checked before the computation starts."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from pdfevo.analysis.plotting.style import figure_format, save_figure, save_table
from pdfevo.cli.inputs import SET_FILE
from pdfevo.cli.terminal import note, say
from pdfevo.errors import InputError, OutputError
from pdfevo.files import as_path, check_destination
from pdfevo.formats.search import search_path
from pdfevo.grids.loading.load import names_a_member

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

STANDARD_OUTPUT = ("-", "/dev/stdout")
_NOT_CSV = (".xlsx", ".xls", ".ods", ".json", ".parquet", ".npy", ".npz", ".h5", ".root", ".gz")

# The end of the help of evolve and devolve.
RESULT_COLUMNS = """
The table and the CSV have these columns. Those after rel_diff appear only where they apply.

q2, flavour, x and xf give the result, with Q^2 in GeV^2.

error is the numerical error at one standard deviation, and is shaded in a figure. It combines the
noise in the input, the amount by which a set differs from its own evolution, and the error of the
method. A warning names the ranges of x in which it is over 10% of the value.

published is the set's own value, and rel_diff is xf/published - 1. They are empty where the set has
no value. Away from a threshold, published has the set's number of flavours, whatever --to-nf is.
A figure shows the published values as dots, with a panel for the ratio.

pdf_minus and pdf_plus are the PDF uncertainty of the result, and published_minus and published_plus
are that of the set. They need a whole error set, and are hatched in a figure. Members that give no
uncertainty are listed under member instead.

nf, kind, devolved_from_nf and anchor_q2 record the number of flavours and the options of those
names, so that the CSV can be evolved further as the result itself would be. A CSV is refused under
a theory of another kind.
"""


def check_outputs(source: str, output: str | None, plot: str | None) -> None:
    """Refuse a CSV or a figure that could not be written, or would replace an input."""
    if plot is not None:
        figure_format(plot)
    suffix = "" if output is None else as_path(output).suffix.lower()
    if suffix in (".pdf", ".png", ".svg", ".jpg"):
        raise InputError(f"--output writes a CSV; for the figure {output}, use --plot")
    if suffix in _NOT_CSV:
        raise InputError(f"--output writes a CSV, which {output} would not be; end it in .csv")
    for name in (output, plot):
        if name is None or name in STANDARD_OUTPUT:
            continue
        if name.endswith(("/", os.sep)):
            raise OutputError(f"{name} is a folder; give the name of a file in it")
        path = check_destination(name, overwrite=True)
        check_writable(path)
        if _same_file(path, as_path(source)):
            raise OutputError(f"{path} is the input, and will not be overwritten; choose another")
        real = Path(os.path.realpath(path))
        if os.path.isfile(real) and SET_FILE.fullmatch(real.name):
            raise OutputError(
                f"{path} belongs to a set, and will not be overwritten; choose another"
            )


def check_not_the_input_set(source: str, destination: Path) -> None:
    """Refuse to write a set over the folder that its input comes from."""
    path = as_path(source)
    if names_a_member(path):
        path = path.parent
    places = [Path(os.path.realpath(path)).parent if os.path.isfile(path) else path]
    if len(path.parts) == 1 and not os.path.exists(path):
        places += [folder / path for folder in search_path() if os.path.isdir(folder / path)][:1]
    if any(_same_file(destination, place) for place in places):
        raise OutputError(
            f"{destination} holds the input, and will not be overwritten; choose another name"
        )


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written. Folders that can be created need not exist yet."""
    if os.path.isfile(path) and not os.access(path, os.W_OK):
        raise OutputError(f"cannot write {path}: it is read-only")
    if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
        return  # a pipe or a device
    real = Path(os.path.realpath(path))
    folder = next(filter(os.path.exists, real.parents), real)
    if not os.path.isdir(folder):
        raise OutputError(f"cannot write {path}: {folder} is a file, not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise OutputError(f"cannot write {path}: there is no permission to write in {folder}")


def write_results(
    table: DataFrame, output: str | None, figure: Figure | None, plot: str | None
) -> bool:
    """Write the CSV and the figure, and return whether standard output is free for a report."""
    if figure is not None and plot is not None:
        note(f"Wrote {save_figure(figure, plot)}")
    if output in STANDARD_OUTPUT:
        say(table.to_csv(index=False, lineterminator="\n").removesuffix("\n"))
    elif output is not None:
        note(f"Wrote {save_table(table, output)}")
    return output not in STANDARD_OUTPUT


def _same_file(one: Path, other: Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)
