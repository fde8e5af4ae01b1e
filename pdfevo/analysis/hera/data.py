"""The H1 and ZEUS reduced cross sections, and their χ².

The inclusive tables are those of arXiv:1506.06042, and the charm and beauty tables those of
arXiv:1804.01019.

Point i has the measured value μ, the prediction m, and the relative statistical and uncorrelated
errors δ_stat and δ_unc. Its relative error from the correlated source j is γ_ij, and that source
is shifted by b_j standard deviations. With the variance V = δ²_stat μ m + δ²_unc m²,

    χ² = Σ_i (m_i - μ_i - m_i Σ_j γ_ij b_j)²/V_i + Σ_j b_j² + Σ_i ln[V_i/((δ²_stat + δ²_unc) μ_i²)].

The errors scale with the theory, so that points that fluctuate down do not bias the fit. χ² is
quadratic in the shifts b of the correlated sources of error, so they are solved for exactly.
"""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import FileFormatError, InputError, warn
from pdfevo.files import PathLike, as_path
from pdfevo.formats.text import TextFile

_NAME = re.compile(r"HERA1.2_(NC|CC)e([pm])(_\d+)?\.(dat|txt)", re.IGNORECASE)
_HEAVY_NAME = re.compile(r".*table(charm|beauty)\.(dat|txt)", re.IGNORECASE)
_FLAVOURS = {"charm": "charm", "beauty": "bottom"}
_HEAVY_S = 318.0**2  # The squared collision energy of the charm and beauty tables, in GeV².
_LEADING = ["q2", "x", "y", "sigma", "stat", "uncor"]
_TOTAL = "tot_noproc"
# The inclusive tables do not state their length, so we compare it with the published one.
_PUBLISHED_COLUMNS = 176
_PUBLISHED_ROWS = {"CCem": 42, "CCep": 39, "NCem": 159}
_PUBLISHED_ROWS |= {"NCep_460": 209, "NCep_575": 260, "NCep_820": 112, "NCep_920": 485}
_LOG_OFFSET = 10.0  # Added for each point, so that the sum of logarithms has a real square root.


class Measurements(NamedTuple):
    """The data, with one entry for each point. Errors are fractions of the cross section."""

    table: np.ndarray  # The name of the table that it comes from, such as "NCep_920".
    current: np.ndarray
    lepton: np.ndarray
    flavour: np.ndarray  # "total", or the heavy quark that is produced: "charm" or "bottom".
    q2: FloatArray
    x: FloatArray
    y: FloatArray
    sigma: FloatArray
    statistical: FloatArray
    uncorrelated: FloatArray
    correlated: FloatArray  # Of shape (points, sources of error).

    def where(self, chosen: np.ndarray) -> "Measurements":
        """Select some of the points."""
        return Measurements(*(column[chosen] for column in self))

    def joined(self, other: "Measurements") -> "Measurements":
        """These points and then those of `other`, whose sources of error are independent."""
        own = np.pad(self.correlated, [(0, 0), (0, other.correlated.shape[1])])
        others = np.pad(other.correlated, [(0, 0), (self.correlated.shape[1], 0)])
        return _concatenate([self._replace(correlated=own), other._replace(correlated=others)])


def read_tables(folder: PathLike, q2_min: float = 3.5) -> Measurements:
    """Read the inclusive tables, such as ``HERA1+2_NCep_920.dat``, from `q2_min` in GeV² up."""
    place = as_path(folder)
    data = _read_all(place, _NAME, _read_inclusive)
    if data is None:
        raise InputError(
            f"{place} is not a folder with tables named like HERA1+2_NCep_920.dat. "
            "Give the folder that holds the combined H1 and ZEUS tables."
        )
    if not (kept := data.q2 >= q2_min).any():
        raise InputError(f"There is no point in {place} with Q² ≥ {q2_min:g} GeV². Lower the cut.")
    return data.where(kept)


def read_heavy_tables(folder: PathLike) -> Measurements | None:
    """Read ``d18-037.tableCharm.txt`` and ``d18-037.tableBeauty.txt``, or give None if absent."""
    return _read_all(as_path(folder), _HEAVY_NAME, _read_heavy)


def _read_all(
    place: Path, name: re.Pattern[str], read: Callable[[Path], tuple[list[str], Measurements]]
) -> Measurements | None:
    """Read the tables whose names match. They must share their sources of error."""
    paths = sorted(path for path in place.glob("*") if name.fullmatch(path.name))
    if not paths:
        return None
    headings, tables = zip(*map(read, paths), strict=True)
    for path, own in zip(paths, headings, strict=True):
        if own != headings[0]:
            raise FileFormatError(
                f"{path} and {paths[0].name} do not list the same sources of "
                "systematic error. Use tables from one release."
            )
    names = [table.table[0] for table in tables]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{place} holds the table {twice[0]} twice; remove one.")
    return _concatenate(tables)


def _concatenate(tables: Sequence[Measurements]) -> Measurements:
    return Measurements(*map(np.concatenate, zip(*tables, strict=True)))


def _read_inclusive(path: Path) -> tuple[list[str], Measurements]:
    """Read one table, and return its headings and its points.

    A row holds Q², x, y and the cross section, and then its errors in per cent: statistical,
    uncorrelated, and one for each correlated source.
    """
    file = TextFile.read(path)
    first, *lines = list(file.content()) or [0]
    headings = file.lines[first].lower().split() if lines else []
    if headings[: len(_LEADING)] != _LEADING:
        raise file.error(first, "the headings Q2 x y Sigma stat uncor, and then rows, are expected")
    rows = file.rows(lines, len(headings))[:, [name != _TOTAL for name in headings]]
    match = _NAME.fullmatch(path.name)
    assert match
    current, charge = match[1].upper(), match[2].lower()
    labels = f"{current}e{charge}{match[3] or ''}", current, "e+" if charge == "p" else "e-"
    published = _PUBLISHED_ROWS.get(labels[0], 0)
    if len(headings) == _PUBLISHED_COLUMNS and len(rows) < published:
        warn(
            f"{path} has {len(rows)} rows, but the published table has {published}. Unless you "
            "removed the others on purpose, the file is cut short, so fetch it again."
        )
    return headings, _measurements(file, lines, rows, (*labels, "total"))


def _read_heavy(path: Path) -> tuple[list[str], Measurements]:
    """Read a charm or beauty table, which has a header for xFitter and no column for y."""
    file = TextFile.read(path)
    content, leading = list(file.content()), [name for name in _LEADING if name != "y"]
    found = [i for i in content[:-1] if file.lines[i].lower().split()[: len(leading)] == leading]
    if not found:
        raise file.error(0, "the headings Q2 x Sigma stat uncor, and then rows, are expected")
    # The published line of headings ends with a stray quotation mark.
    headings = file.lines[found[0]].lower().replace('"', "").split()
    lines = [index for index in content if index > found[0]]
    rows = file.rows(lines, len(headings))
    for index in content[: content.index(found[0])]:
        declared = re.match(r"\s*NData\s*=\s*(\d{1,9})\b", file.lines[index], re.IGNORECASE)
        if declared and int(declared[1]) != len(rows):
            raise file.error(index, f"{declared[1]} rows are declared, but {len(rows)} follow")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rows = np.insert(rows, 2, rows[:, 0] / (rows[:, 1] * _HEAVY_S), axis=1)
    match = _HEAVY_NAME.fullmatch(path.name)
    assert match
    name = match[1].lower()
    return headings, _measurements(file, lines, rows, (name, "NC", "e+", _FLAVOURS[name]))


def _measurements(
    file: TextFile, lines: list[int], rows: FloatArray, labels: tuple[str, ...]
) -> Measurements:
    """Check the rows, which hold the `_LEADING` columns and then the correlated errors."""
    q2, x, y, sigma, statistical, uncorrelated = rows[:, : len(_LEADING)].T
    valid = (rows[:, :5] > 0).all(axis=1) & (x < 1) & (y <= 1) & (uncorrelated >= 0)
    if not valid.all():
        raise file.error(
            lines[int(valid.argmin())], "Q2, Sigma and stat must be positive, and x and y in (0, 1)"
        )
    table, current, lepton, flavour = (np.full(len(rows), label) for label in labels)
    errors = statistical / 100, uncorrelated / 100, rows[:, len(_LEADING) :] / 100
    return Measurements(table, current, lepton, flavour, q2, x, y, sigma, *errors)


class ChiSquared:
    """The χ² of the data against a positive prediction, minimised over the correlated shifts.

    Attributes
    ----------
    chi2 : float
    shifts : array
        The shift b of each source of error, in standard deviations.
    pulls : array
        For each point, the shifted prediction minus the data, divided by √V. Here V is the
        point's statistical plus uncorrelated variance.
    """

    def __init__(self, data: Measurements, prediction: FloatArray) -> None:
        from scipy.linalg import cho_factor, cho_solve

        self._data = data
        statistical, uncorrelated = data.statistical**2, data.uncorrelated**2
        variance = statistical * data.sigma * prediction + uncorrelated * prediction**2
        self._error = np.sqrt(variance)
        self._log_slope = (statistical * data.sigma + 2 * uncorrelated * prediction) / variance
        self._sources = data.correlated * (prediction / self._error)[:, None]
        factor = cho_factor(np.eye(data.correlated.shape[1]) + self._sources.T @ self._sources)
        self._best_shifts = lambda gaps: cho_solve(factor, self._sources.T @ gaps)

        gaps = (prediction - data.sigma) / self._error
        self.shifts = self._best_shifts(gaps)
        self.pulls = gaps - self._sources @ self.shifts
        logs = np.log(variance / ((statistical + uncorrelated) * data.sigma**2)).sum()
        self.chi2 = float(self.pulls @ self.pulls + self.shifts @ self.shifts + logs)
        self._root = math.sqrt(max(logs + _LOG_OFFSET * len(prediction), 1.0))

    @property
    def residuals(self) -> FloatArray:
        """A vector for least squares, whose squares add up to χ² plus a constant."""
        return np.concatenate([self.pulls, self.shifts, [self._root]])

    def jacobian(self, slopes: FloatArray) -> FloatArray:
        """The Jacobian of `residuals`, given that of the prediction, of shape (points, parameters).

        The shifts are varied to first order. They minimise χ², so the gradient of χ² is exact.
        """
        kept = 1 - self._data.correlated @ self.shifts
        gaps = (kept / self._error - self.pulls * self._log_slope / 2)[:, None] * slopes
        shifts = self._best_shifts(gaps)
        root = self._log_slope @ slopes / (2 * self._root)
        return np.vstack([gaps - self._sources @ shifts, shifts, root])
