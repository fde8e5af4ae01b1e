"""The H1 and ZEUS tables of reduced cross sections.

A table has a line of headings, and then Q², x, y and the cross section, followed by its errors in
per cent: statistical, uncorrelated, and one column for each correlated source. The sources are
shared between the tables. A column of totals is skipped.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError, InputError
from pdfevo.files import PathLike, as_path
from pdfevo.formats.text import TextFile

_NAME = re.compile(r"HERA1.2_(NC|CC)e([pm])(_\d+)?\.(dat|txt)", re.IGNORECASE)
_LEADING = ["q2", "x", "y", "sigma", "stat", "uncor"]
_TOTAL = "tot_noproc"


class Measurements(NamedTuple):
    """One entry for each point. Errors are fractions of the cross section."""

    table: np.ndarray
    """The name of its table, such as "NCep_920"."""
    current: np.ndarray
    lepton: np.ndarray
    q2: FloatArray
    x: FloatArray
    y: FloatArray
    sigma: FloatArray
    statistical: FloatArray
    uncorrelated: FloatArray
    correlated: FloatArray
    """Of shape (points, sources)."""

    def where(self, chosen: np.ndarray) -> "Measurements":
        """Some of the points."""
        return Measurements(*(column[chosen] for column in self))


def read_tables(folder: PathLike, q2_min: float = 3.5) -> Measurements:
    """Read every table in a folder, such as ``HERA1+2_NCep_920.dat``, from `q2_min` in GeV² up."""
    place = as_path(folder)
    paths = sorted(path for path in place.glob("*") if _NAME.fullmatch(path.name))
    if not paths:
        raise InputError(f"{place} is not a folder with tables named like HERA1+2_NCep_920.dat")
    headings, tables = zip(*map(_read, paths), strict=True)
    for path, own in zip(paths, headings, strict=True):
        if own != headings[0]:
            raise FileFormatError(f"{path} and {paths[0].name} do not list the same sources")
    names = [table.table[0] for table in tables]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{place} holds the table {twice[0]} twice; remove one")
    data = Measurements(*map(np.concatenate, zip(*tables, strict=True)))
    if not (kept := data.q2 >= q2_min).any():
        raise InputError(f"no point in {place} has Q² ≥ {q2_min:g} GeV²")
    return data.where(kept)


def _read(path: Path) -> tuple[list[str], Measurements]:
    file = TextFile.read(path)
    first, *lines = list(file.content()) or [0]
    headings = file.lines[first].lower().split() if lines else []
    if headings[: len(_LEADING)] != _LEADING:
        raise file.error(first, "the headings Q2 x y Sigma stat uncor, and then rows, are expected")
    rows = file.rows(lines, len(headings))
    q2, x, y, sigma, statistical, uncorrelated = rows[:, : len(_LEADING)].T
    sound = (rows[:, :5] > 0).all(axis=1) & (x < 1) & (y <= 1) & (uncorrelated >= 0)
    if not sound.all():
        raise file.error(
            lines[int(sound.argmin())], "Q2, Sigma and stat must be positive, and x and y in (0, 1)"
        )
    sources = [i for i, name in enumerate(headings) if i >= len(_LEADING) and name != _TOTAL]
    match = _NAME.fullmatch(path.name)
    assert match
    current, charge = match[1].upper(), match[2].lower()
    labels = f"{current}e{charge}{match[3] or ''}", current, "e+" if charge == "p" else "e-"
    table, currents, leptons = (np.full(len(rows), label) for label in labels)
    errors = statistical / 100, uncorrelated / 100, rows[:, sources] / 100
    return headings, Measurements(table, currents, leptons, q2, x, y, sigma, *errors)
