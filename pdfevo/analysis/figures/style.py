"""The look that all of pdfevo's figures share, and saving them.

Use it as::

    with journal_style():
        figure = new_figure(COLUMN_WIDTH, 3.0)
        figure.subplots().plot(x, y, **line_style(0))
    save_journal_figure(figure, "figures/name", table)
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pdfevo.errors import InputError
from pdfevo.files import PathLike, as_path, atomic_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

COLUMN_WIDTH = 3.4
"""One column of a two-column journal, in inches."""

PAGE_WIDTH = 7.0
"""Both columns, in inches."""

# Okabe and Ito's colours, which survive colour blindness. Dashes and markers vary with them, so
# that nothing is lost in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")
DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1.2)), (0, (6, 1.2, 1, 1.2, 1, 1.2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

# Without dates and versions, the same figure is the same bytes.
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
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in (
            ("direction", "in"),
            ("labelsize", 8),
            ("major.width", 0.6),
            ("minor.width", 0.4),
        )
    },
}

# rcParams are global, so two threads that swapped them at once could leave ours behind.
_SWAPPING = threading.RLock()


@contextmanager
def journal_style() -> Iterator[None]:
    """Draw in the journal style, whatever the user's rcParams are, and then restore those."""
    import matplotlib.style

    with _SWAPPING, matplotlib.style.context(["default", _STYLE]):
        yield


def line_style(index: int) -> dict[str, Any]:
    """The colour and dashes of the `index`-th curve, as keywords for ``plot``."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def marker_style(index: int) -> dict[str, Any]:
    """Open markers to go with the `index`-th curve, as keywords for ``plot``."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "none",
        "linestyle": "none",
    }


def new_figure(width: float = COLUMN_WIDTH, height: float = 3.0) -> Figure:
    """An empty figure, in inches, that needs no display and that pyplot does not hold on to."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def pyplot_figure(width: float, height: float) -> Figure:
    """A figure that ``plt.show`` and notebooks display.

    Make it outside `journal_style`: the first one sets up the backend, which must not be undone.
    """
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(width, height), layout="constrained")


def panel_height(with_lower: bool) -> float:
    """The height in inches of a panel, alone or with a smaller one below it."""
    return 3.6 if with_lower else 2.8


def add_panels(
    figure: Figure, columns: int, lower: Sequence[bool]
) -> list[tuple[Axes, Axes | None]]:
    """Axes in rows, each with smaller ones below it where `lower` is true."""
    # Not subfigures, since ``ax.figure`` must be something that can be saved.
    cells = figure.add_gridspec(math.ceil(len(lower) / columns), columns)
    pairs: list[tuple[Axes, Axes | None]] = []
    for index, has_lower in enumerate(lower):
        if has_lower:
            split = cells[index].subgridspec(2, 1, height_ratios=(2, 1))
            ax = figure.add_subplot(split[0])
            ax.tick_params(axis="x", which="both", labelbottom=False)
            pairs.append((ax, figure.add_subplot(split[1], sharex=ax)))
        else:
            pairs.append((figure.add_subplot(cells[index]), None))
    return pairs


def figure_format(path: PathLike) -> str:
    """The format that a file's name asks for; this can be checked before any drawing."""
    kind = as_path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise InputError(f"the name of the figure {path} must end in .pdf, .png, .svg or .jpg")
    return kind


def save_figure(figure: Figure, path: PathLike) -> Path:
    """Write a figure, whole or not at all, in place of any file of that name."""
    kind = figure_format(path)
    with atomic_file(path, overwrite=True) as draft, journal_style():
        figure.savefig(draft, format=kind, metadata=_METADATA[kind])
    return as_path(path)


def save_table(table: DataFrame, path: PathLike, digits: int | None = None) -> Path:
    """Write a CSV, whole or not at all, with so many significant digits or else with all."""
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
