"""Calling a user's function of flavour and x, in whichever way it is written."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.sampling import checked_samples
from pdfevo.qcd.flavours import Flavour, flavour_name, flavour_weights

# A function of x may be written for an array or for one number.
FlavourFunction = Callable[[Any, Any], ArrayLike]
FunctionsByFlavour = Mapping[Any, Callable[[Any], ArrayLike] | int]
Input = FlavourFunction | FunctionsByFlavour

_HOW_IT_IS_CALLED = (
    "pdfevo calls xf(pid, x) with each PDG id from -6 to 6 (21 for the gluon, and with QED 22), "
    "for x from x_min to 1; give 0 for an absent flavour, or pass a dict of functions by flavour"
)


def sample_pids(xf: Input, pids: Sequence[int], x: FloatArray) -> FloatArray:
    """Checked values, of shape (len(pids), len(x)) or a stack of those."""
    functions = Functions(xf, pids)
    values = functions(x)  # first, since it drops the absent functions from to_pids
    return functions.to_pids @ values


class Functions:
    """The functions of x that make up an input, for one job.

    One that gives a plain 0 when it is first called is absent, and is not called again.

    Attributes
    ----------
    to_pids : array
        The matrix from the functions that are present to the values for each PDG id.
    """

    def __init__(self, xf: Input, pids: Sequence[int]) -> None:
        self._by_id, self._called = not isinstance(xf, Mapping), False
        if isinstance(xf, Mapping):
            named, self.to_pids = _by_flavour(xf, pids)
            self._functions = [(function, f"xf[{name!r}](x)") for name, function in named.items()]
        elif callable(xf):
            self._functions = [(partial(xf, pid), f"xf({pid}, x)") for pid in pids]
            self.to_pids = np.eye(len(pids))
        else:
            raise InputError(
                "xf must be a function xf(pid, x), or a dict of functions of x by flavour, "
                f"not a {type(xf).__name__}"
            )

    def __call__(self, x: FloatArray) -> FloatArray:
        """Checked values, of shape (functions, len(x)) or a stack of those."""
        values, present = np.empty((len(self._functions), x.size)), list[int]()
        # Each result is stored at once, so that the next call can reuse a large stack's memory.
        for row, (function, name) in enumerate(self._functions):
            try:
                sample = call(function, x, name)
            except Exception as error:
                if self._by_id:
                    error.add_note(_HOW_IT_IS_CALLED)
                raise
            if sample is not None and sample.ndim == 2:
                values = _with_members(values, len(present), len(sample))
            if sample is not None or self._called:
                values[len(present)] = 0 if sample is None else sample
                present.append(row)
        if not present:
            values[0], present = 0, [0]
        if not self._called:
            self._functions = [self._functions[row] for row in present]
            self.to_pids, self._called = self.to_pids[:, present], True
        return values[: len(present)].swapaxes(0, -2)


def call(function: Callable[[Any], ArrayLike], x: FloatArray, name: str) -> FloatArray | None:
    """Checked values at `x`, or None for a plain 0. A function of one number is called for each."""
    try:
        returned = function(x.copy())
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        try:
            function(float(x[0]))
        except Exception:  # so it was not the array that was at fault
            raise error from None
    else:
        if type(returned) in (int, float) and returned == 0:
            return None
        values = checked_samples(returned, x, name)
        # One number is a constant, unless the function summed or multiplied over all x.
        if values.ndim or np.array_equal(values, function(float(x[x.size // 2]))):
            return values
    each = [np.squeeze(function(point)) for point in x.tolist()]
    return checked_samples(np.transpose(np.broadcast_arrays(*each)), x, name)


def _with_members(values: FloatArray, filled: int, members: int) -> FloatArray:
    """Room of shape (functions, members, len(x)), with the `filled` functions in it."""
    if values.ndim == 2:
        wider = np.empty((len(values), members, values.shape[-1]))
        wider[:filled] = values[:filled, None]
        return wider
    if values.shape[1] != members:
        counts = sorted([values.shape[1], members])
        raise InputError(f"xf gave {counts} members for different flavours; give one count")
    return values


def _by_flavour(
    xf: FunctionsByFlavour, pids: Sequence[int]
) -> tuple[dict[str, Callable[[Any], ArrayLike]], FloatArray]:
    """The functions by standard name, and the matrix from their values to those of `pids`."""
    functions: dict[str, Callable[[Any], ArrayLike]] = {}
    families: dict[int, list[str]] = {}
    if not xf:
        raise InputError("xf is an empty dict; give a function of x for each flavour")
    for key, function in xf.items():
        name = _checked_key(key, pids)
        if name in functions:
            raise InputError(f"xf gives {name!r} twice, under two names")
        if not callable(function) and not (np.ndim(function) == 0 and function == 0):
            raise InputError(
                f"xf[{key!r}] must be a function of x, or 0, not a {type(function).__name__}; "
                "for a table use read_table"
            )
        functions[name] = function if callable(function) else lambda _: 0
        families.setdefault(abs(next(iter(flavour_weights(name)))), []).append(name)
    matrix = np.zeros((len(pids), len(functions)))
    for pid, names in families.items():
        columns = [list(functions).index(name) for name in names]
        for member, shares in _shares(pid, names).items():
            matrix[list(pids).index(member), columns] = shares
    return functions, matrix


def _checked_key(key: Flavour, pids: Sequence[int]) -> str:
    name = flavour_name(key)
    if len(weights := flavour_weights(name)) > 2:
        raise InputError(f"xf[{key!r}] does not say how it is shared; give each flavour")
    if not set(weights) <= set(pids):
        raise InputError(f"xf gives {key!r}, but this theory has no {name}")
    return name


def _shares(pid: int, names: list[str]) -> dict[int, FloatArray]:
    """A parton and its antiparticle as sums of what is given: q, qbar, q_v or q+."""
    if len(names) > 2:
        raise InputError(f"xf gives {', '.join(names)}, but two of them settle the rest")
    rows = [[flavour_weights(name).get(sign * pid, 0.0) for sign in (1, -1)] for name in names]
    if len(rows) == 2:
        quark, antiquark = np.linalg.inv(rows)
    elif rows == [[1, 1]]:  # q+ alone is shared equally
        quark = antiquark = np.array([0.5])
    else:  # q_v alone has no antiquark
        quark, antiquark = np.eye(2)[:, [int(rows[0][0] == 0)]]
    return {member: row for member, row in ((pid, quark), (-pid, antiquark)) if row.any()}
