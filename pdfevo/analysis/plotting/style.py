"""The journal style that all of pdfevo's figures share, and saving them to files.

A script uses it as follows::

    with journal_style():
        figure = new_figure(COLUMN_WIDTH, 3.0)
        figure.subplots().plot(x, y, **line_style(0))
    save_journal_figure(figure, "figures/name", table)
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdfevo.errors import InputError
from pdfevo.files import PathLike, as_path, atomic_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

COLUMN_WIDTH = 3.4  # inches, for one column of a two-column journal
PAGE_WIDTH = 7.0  # inches, for both columns

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers vary with
# the colour, so that a figure can also be read in greyscale.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1.2)), (0, (6, 1.2, 1, 1.2, 1, 1.2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

# Dates and versions are left out, so that the same figure always gives the same file.
_METADATA: dict[str, dict[str, Any] | None] = {
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
    "png": {"Software": None},
    "svg": {"Creator": None, "Date": None},
    "jpg": None,
    "jpeg": None,
}

_STYLE: dict[str, Any] = {
    "font.family": "STIXGeneral",  # shipped with matplotlib, so the same everywhere
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.formatter.use_mathtext": True,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.1,
    "lines.markersize": 3,
    "lines.markeredgewidth": 0.6,
    "hatch.linewidth": 0.4,
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 300,
    "svg.hashsalt": "pdfevo",
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
}

# rcParams are global, so two threads that swapped them at once might not restore the originals.
_RCPARAMS_LOCK = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw in the journal style, whatever the user's rcParams are, and then restore those."""
    import matplotlib.style

    with _RCPARAMS_LOCK, matplotlib.style.context(["default", _STYLE]):
        yield


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the `index`-th curve, as keywords for ``plot``."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def marker_style(index: int, colour: str | None = None) -> dict[str, Any]:
    """Open markers to go with the `index`-th curve, as keywords for ``plot``."""
    return {
        "color": colour or COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "none",
        "linestyle": "none",
    }


def shaded(colour: str) -> dict[str, Any]:
    """A translucent band, as keywords for ``fill_between``."""
    return {"facecolor": colour, "alpha": 0.3, "linewidth": 0}


def new_figure(width: float = COLUMN_WIDTH, height: float = 3.0) -> Figure:
    """Make an empty figure, sized in inches, that needs no display and is unknown to pyplot."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def pyplot_figure(width: float, height: float) -> Figure:
    """Make an empty figure that ``plt.show`` and notebooks display.

    Call this function outside `journal_style`. Matplotlib chooses its backend at the first figure,
    and leaving the style would undo that choice.
    """
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def figure_format(path: PathLike) -> str:
    """Return the format that a file's name asks for, so it can be checked before drawing."""
    kind = as_path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"the name of the figure {path} must end in .pdf, .png, .svg or .jpg")
    return kind


def save_figure(figure: Figure, path: PathLike) -> Path:
    """Write a figure atomically, replacing any file of that name."""
    kind = figure_format(path)
    with atomic_file(path, overwrite=True) as draft, journal_style():
        figure.savefig(draft, format=kind, metadata=_METADATA[kind])
    return as_path(path)


def save_table(table: DataFrame, path: PathLike, digits: int | None = None) -> Path:
    """Write a CSV atomically, with `digits` significant digits, or with all of them if None."""
    number = None if digits is None else f"%.{digits}g"
    with atomic_file(path, overwrite=True) as draft:
        table.to_csv(draft, index=False, float_format=number, lineterminator="\n")
    return as_path(path)


def save_journal_figure(
    figure: Figure, stem: PathLike, table: DataFrame, digits: int | None = 8
) -> list[Path]:
    """Write ``stem.pdf``, ``stem.png`` and the figure's numbers in ``stem.csv``."""
    base = as_path(stem)
    drawings = [save_figure(figure, f"{base}.{kind}") for kind in ("pdf", "png")]
    return [*drawings, save_table(table, f"{base}.csv", digits)]
