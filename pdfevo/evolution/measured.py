"""An input that is given as points with errors, such as a lattice result.

The covariance of the points is written as C = Σ_m δ_m δ_mᵀ, where each *mode* δ_m is an independent
shift of all the points by one standard deviation. Interpolation (`smoothing.measured`) and
evolution are both linear, so applying them to each mode carries the errors along exactly.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from uuid import UUID, uuid4

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import finite_array
from pdfevo.arrays import FloatArray
from pdfevo.errors import AccuracyWarning, InputError, warn
from pdfevo.evolution.sampling import SMALLEST_X, default_panels, node_x
from pdfevo.evolution.user_function import flavour_matrix
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import StoredBasis, flavour_name
from pdfevo.smoothing.measured import curve_through

_FEWEST_POINTS = 4
_MOST_POINTS = 2000
_MOST_ERRORS = 5000  # points times flavours; the modes take the square of this in memory
_POINTS_PER_PANEL = 4  # a panel's polynomial then follows the spline to under 1% of the scatter
_MOST_PANELS = 40
_NEGLIGIBLE = 1e-2  # the fraction of the largest value by which the curve may miss a point
# A correlation matrix that was printed with a few digits has slightly negative eigenvalues.
_ROUNDED_EIGENVALUE = 1e-3  # as a fraction of the largest
_ZERO_EIGENVALUE = 1e-13

_ERROR = r"(?:error|err|unc|uncertainty|sigma|stat)"
_ERROR_HEADINGS = (
    re.compile(rf"(?:(?P<of>.+?)[_ ])?(?:{_ERROR}|(?P<source>sys\w*))"),
    re.compile(rf"{_ERROR}[_ (](?P<of>.+?)\)?"),
)


@dataclass(frozen=True, eq=False)
class MeasuredNoise:
    """The noise of an input that was interpolated through points."""

    shifts: FloatArray  # the modes of the stated errors, with shape (modes, rows, points)
    to_nodes: FloatArray  # the interpolation, with shape (points, nodes)
    curve_modes: FloatArray  # the error of the interpolation, with shape (modes, rows, nodes)
    identity: UUID = field(default_factory=uuid4)  # tells a sum that a pickled copy is this input

    def __call__(self) -> FloatArray:
        """The independent one-sigma shifts of the node values, from the errors and the curve."""
        return np.concatenate([self.shifts @ self.to_nodes, self.curve_modes])


class Measurement(NamedTuple):
    """Values of xf at rising `x`, with their errors as independent one-sigma shifts (modes)."""

    x: FloatArray
    values: FloatArray  # shape ([members,] flavours, points)
    modes: FloatArray  # shape (modes, flavours, points)
    to_stored: FloatArray  # the matrix from these flavours to the stored rows

    def on_nodes(
        self, x_max: float | None = None
    ) -> tuple[Panels, FloatArray, float, MeasuredNoise]:
        """Interpolate the points, and return the panels, node values, x_min and noise."""
        inside = (self.x > 0) & (self.x < 1)
        x, values, modes = self.x[inside], self.values[..., inside], self.modes[..., inside]
        if not _FEWEST_POINTS <= x.size <= _MOST_POINTS:
            raise InputError(
                f"The input has {x.size} points between x = 0 and x = 1, and it needs from "
                f"{_FEWEST_POINTS} to {_MOST_POINTS}."
            )
        x_min = max(float(x[0]), SMALLEST_X)
        panels = _panels_for(x, x_min, x_max)
        curve = curve_through(x, node_x(panels, x_min))
        nodes = values @ curve.values
        self._warn_of_missed_points(panels, nodes, x_min)
        first = values.reshape(-1, *values.shape[-2:])[0]
        curve_modes = [
            np.outer(rows, flavour @ error)
            for rows, flavour in zip(self.to_stored.T, first, strict=True)
            for error in (curve.interpolation_error, curve.bridge_error)
        ]
        noise = MeasuredNoise(self.to_stored @ modes, curve.values, np.array(curve_modes))
        return panels, self.to_stored @ nodes, x_min, noise

    def _warn_of_missed_points(self, panels: Panels, nodes: FloatArray, x_min: float) -> None:
        covered = self.x >= x_min
        x, values = self.x[covered], self.values[..., covered]
        differences = np.abs(panels.interpolate(nodes, -np.log(x)) - values)
        allowed = 3 * np.linalg.norm(self.modes[..., covered], axis=0)
        allowed = allowed + _NEGLIGIBLE * np.abs(values).max(axis=-1, keepdims=True)
        missed = np.where(differences > allowed, differences, 0).reshape(-1, x.size).max(axis=0)
        if missed[-1] and x[-1] == 1:
            warn(
                f"The input has xf = {missed[-1]:.3g} at x = 1, where a parton distribution must "
                "vanish. That point is left out. If the values near it matter, add more points.",
                AccuracyWarning,
            )
        if (missed := missed * (x < 1)).any():
            warn(
                f"The points near x = {x[missed.argmax()]:.3g} are too dense for their scatter, "
                f"and the curve differs from them by {missed.max():.2g}. Give their errors, or "
                "average neighbouring points.",
                AccuracyWarning,
            )


def _panels_for(x: FloatArray, x_min: float, x_max: float | None) -> Panels:
    """Split the default panels until each holds only a few of the points."""
    panels = default_panels(x_min, x_max)
    while panels.widths.size < _MOST_PANELS:
        counts = np.histogram(-np.log(x), panels.edges)[0]
        if counts.max() <= _POINTS_PER_PANEL:
            break
        panels = panels.split(np.arange(counts.size) == counts.argmax())
    return panels


def error_heading(heading: str, meaning: Callable[[str], str | None]) -> tuple[str, str] | None:
    """The flavour and the source of an error column, or None for any other heading.

    The source is "" for independent errors, as in "u_v_error", and "sys1" for "u_v_sys1". The
    flavour is "" if the heading names none. `meaning` gives the standard name of a heading.
    """
    if meaning(heading) is not None:  # "sigma" is the singlet
        return None
    for pattern in _ERROR_HEADINGS:
        if match := pattern.fullmatch(heading.strip().lower()):
            flavour = meaning(match["of"]) if match["of"] else ""
            if flavour is not None:
                return flavour, match.groupdict().get("source") or ""
    return None


def column_modes(
    names: Sequence[str], columns: Sequence[tuple[str, str, FloatArray]], points: int
) -> FloatArray:
    """Turn error columns, each (flavour, source, values), into one-sigma shifts (modes).

    Independent errors give one mode for each point. All columns of one source give a single mode.
    """
    _check_size(len(names) * points if columns else 0)
    parts = [np.zeros((0, len(names), points))]
    sources: dict[str, FloatArray] = {}
    for flavour, source, column in columns:
        if not flavour and len(names) > 1:
            raise InputError(
                "There are several flavours, and the errors do not say which one they belong to. "
                f"In a table, use a heading such as {names[0]}_{source or 'error'}; for arrays, "
                "give a dict of errors by flavour."
            )
        if flavour and flavour not in names:
            raise InputError(
                f"There are errors for {flavour}, but values only for {', '.join(names)}."
            )
        row = names.index(flavour) if flavour else 0
        if source:
            sources.setdefault(source, np.zeros((1, len(names), points)))[0, row] += column
            continue
        if (column < 0).any():
            raise InputError(
                f"An error of {names[row]} is {column.min():g}, but a standard deviation cannot "
                "be negative. For values of either sign, take the absolute value."
            )
        parts.append(np.zeros((points, len(names), points)))
        parts[-1][:, row] = np.diag(column)
    return np.concatenate([*parts, *sources.values()])


def covariance_modes(covariance: ArrayLike, size: int, name: str) -> FloatArray:
    """Factorise a covariance matrix C, which may be singular, as C = Σ_m δ_m δ_mᵀ.

    The result has shape (modes, size), with one independent shift δ_m in each row.
    """
    _check_size(size)
    matrix = finite_array(covariance, name)
    if matrix.shape != (size, size):
        raise InputError(
            f"The {name} has shape {matrix.shape}, but it must be ({size}, {size}): one row for "
            "each point of the first flavour, then for each point of the second, and so on."
        )
    # The values span many orders of magnitude, so it is the correlations that are diagonalised.
    sigma = np.sqrt(np.abs(np.diag(matrix)))
    unit = np.where(sigma > 0, sigma, sigma.max() or 1.0)
    correlation = matrix / np.outer(unit, unit)
    if np.abs(correlation - correlation.T).max() > _ROUNDED_EIGENVALUE:
        raise InputError(f"The {name} is not symmetric. Give the whole matrix, not one triangle.")
    variances, directions = np.linalg.eigh((correlation + correlation.T) / 2)
    if variances[0] < -_ROUNDED_EIGENVALUE * variances[-1]:
        raise InputError(
            f"The {name} would give a negative variance: its correlation matrix has the "
            f"eigenvalue {variances[0]:.3g}. Check the order of its rows, and give more digits."
        )
    kept = variances > _ZERO_EIGENVALUE * variances[-1]
    return np.asarray((directions[:, kept] * np.sqrt(variances[kept])).T * sigma)


def _check_size(size: int) -> None:
    if size > _MOST_ERRORS:
        raise InputError(
            f"The input has errors for {size:,} values, and the limit is {_MOST_ERRORS:,}. "
            "Use fewer points."
        )


def from_arrays(
    x: Any, values: Any, errors: Any, covariance: Any, basis: StoredBasis
) -> Measurement:
    """Check the arguments of `Partons.from_arrays`, and sort the points by x."""
    columns: list[tuple[str, str, Any]] = []
    if values is None:
        x, values, columns = _split_table(x)
    if not hasattr(values, "items") or not len(dict(values)):
        raise InputError("The values must be a dict of arrays by flavour, such as {'u_v': values}.")
    points = finite_array(x, "x")
    if points.ndim != 1 or not points.size or points.min() < 0 or points.max() > 1:
        raise InputError("x must be a flat list of momentum fractions from 0 to 1.")
    distinct, counts = np.unique(points, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"x = {distinct[counts.argmax()]:g} occurs {counts.max()} times. Give each x once, "
            "for one scale and one member."
        )
    names, to_pids = flavour_matrix(list(values.keys()), basis.pids)
    named = dict(zip(names, dict(values).values(), strict=True))
    rows = [_checked_row(row, f"values of {name}", points.size) for name, row in named.items()]
    if len({row.shape for row in rows if row.ndim > 1}) > 1:
        raise InputError("Every flavour of a stack must have the same number of members.")

    if errors is not None:
        if isinstance(errors, Mapping) or hasattr(errors, "columns"):
            columns += [(flavour_name(key), "", one) for key, one in errors.items()]
        else:
            columns.append(("", "", errors))
    checked = [(name, source, _error_row(one, points.size)) for name, source, one in columns]
    modes = [column_modes(names, checked, points.size)]
    if isinstance(covariance, Mapping):
        for key, matrix in covariance.items():
            if (name := flavour_name(key)) not in names:
                raise InputError(f"There is a covariance for {name}, but there are no values.")
            own = covariance_modes(matrix, points.size, f"covariance of {name}")
            modes.append(own[:, None] * (np.array(names) == name)[:, None])
    elif covariance is not None:
        joint = covariance_modes(covariance, len(names) * points.size, "covariance")
        modes.append(joint.reshape(-1, len(names), points.size))
    order, stack = np.argsort(points), np.stack(np.broadcast_arrays(*rows), axis=-2)
    return Measurement(
        points[order],
        stack[..., order],
        np.concatenate(modes)[..., order],
        basis.to_stored @ to_pids,
    )


def _checked_row(row: ArrayLike, name: str, size: int) -> FloatArray:
    if np.ma.is_masked(row):
        raise InputError(f"Some {name} are masked. Leave those points out of x and of the values.")
    array = finite_array(row, f"the {name}")
    if not array.ndim and array == 0:  # this confirms that a flavour is absent
        return np.zeros(size)
    if array.ndim > 2 or array.shape[-1:] != (size,) or not array.size:
        raise InputError(
            f"The {name} have shape {array.shape}, but there are {size} values of x. The shape "
            f"must be ({size},), or (members, {size}) for a stack."
        )
    return array


def _error_row(row: ArrayLike, size: int) -> FloatArray:
    array = finite_array(row, "the errors")
    if array.shape not in ((), (size,)):
        raise InputError(
            f"The errors have shape {array.shape}, but there are {size} values of x. Give one "
            "absolute error for each x, or pass a matrix as covariance=."
        )
    return np.broadcast_to(array, size)


def _split_table(table: Any) -> tuple[Any, dict[Any, Any], list[tuple[str, str, Any]]]:
    """The x, the values and the error columns of a DataFrame, or of a dict of columns."""
    if getattr(getattr(table, "index", None), "name", None) == "x" and "x" not in table:
        table = table.reset_index()
    if not hasattr(table, "items") or "x" not in table:
        raise InputError(
            "Give x and then a dict of values by flavour, or one DataFrame that has a column 'x' "
            "and a column for each flavour."
        )
    if "flavour" in table and "xf" in table:
        raise InputError(
            "The table has a row for each flavour and x, but it needs a column for each flavour. "
            "Convert it with table.pivot(index='x', columns='flavour', values='xf')."
        )
    values, errors = {}, []
    for heading, column in table.items():
        if found := error_heading(str(heading), _known_flavour):
            errors.append((*found, column))
        elif heading in values:
            raise InputError(f"The table has two columns headed {heading!r}. Keep one of them.")
        elif heading != "x":
            values[heading] = column
    return table["x"], values, errors


def _known_flavour(text: str) -> str | None:
    try:
        return flavour_name(text)
    except InputError:
        return None
