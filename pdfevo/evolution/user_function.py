"""From the function that a user passes to `Partons.from_function` to its node values.

The input is a function xf(pid, x), or a dict of functions of x by flavour. Each may take an array
or one number, and may return several rows at once: a *stack* of members that evolve together.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, warn
from pdfevo.evolution.refinement import RESOLVED
from pdfevo.evolution.sampling import SamplingOptions, checked_samples, node_x, resolve_fully
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, QUARKS, Flavour, StoredBasis, flavour_name, flavour_weights

FlavourFunction = Callable[[Any, Any], ArrayLike]
FunctionsByFlavour = Mapping[Any, Callable[[Any], ArrayLike] | int]
Input = FlavourFunction | FunctionsByFlavour

# Where Legendre coefficients fall slowly, the omitted ones add up to several times the last.
_WHOLE_TAIL = 5.0
_GLUON_KEYS = ("g", "gluon")
_QUARK_KEYS = ("u", "d", "u_v", "uv", "ubar", "up")
_HOW_IT_IS_CALLED = (
    "pdfevo calls xf(pid, x) with each PDG id from -6 to 6 (21 for the gluon, and with QED 22), "
    "for x from x_min to 1; give 0 for an absent flavour, or pass a dict of functions by flavour"
)


@dataclass(frozen=True, eq=False)
class Roughness:
    """The interpolation error that refinement could not remove, which enters `Partons.error`."""

    to_stored: FloatArray  # the matrix from the user's functions to the stored flavour basis
    errors: FloatArray  # shape (functions, nodes)

    def __call__(self) -> FloatArray:
        """One independent shift of the node values for each of the user's functions."""
        return self.to_stored.T[:, :, None] * self.errors[:, None]


class SampledInput(NamedTuple):
    """The user's input as node values, with a row for each boson, q + qbar and q - qbar."""

    panels: Panels
    values: FloatArray  # shape (rows, nodes), or (members, rows, nodes)
    roughness: Roughness | None


def sample_flavours(xf: Input, basis: StoredBasis, sampling: SamplingOptions) -> SampledInput:
    """Sample the input for all the partons of `basis`, on panels that resolve it."""
    functions = _InputFunctions(xf, basis.pids)
    # We refine on the functions as given, since a difference of two may be mostly rounding error.
    fit = resolve_fully(functions, sampling, "the input")
    panels = fit.layout.panels
    to_stored = basis.to_stored @ functions.to_pids
    values = to_stored @ fit.values
    first = values.reshape(-1, *values.shape[-2:])[0]
    # Looking at the first member alone is quicker, and usually settles it.
    no_gluon = not (first[0].any() or values[..., 0, :].any())
    no_quarks = not (first[1:].any() or values[..., 1:, :].any())
    x = node_x(panels, sampling.x_min)
    if not check_keys(xf, x, no_gluon=no_gluon, no_quarks=no_quarks) and no_gluon and no_quarks:
        warn(
            "The input is zero wherever it was sampled. Check that xf takes PDG ids, such as 21 "
            "for the gluon. If it is a very narrow peak, give the x of that peak in breaks=."
        )
    if fit.errors.relative.max() <= RESOLVED:
        return SampledInput(panels, values, None)
    errors = np.repeat(_WHOLE_TAIL * fit.errors.absolute.T, panels.m, axis=1)
    return SampledInput(panels, values, Roughness(to_stored, errors))


def check_keys(xf: Input, x: FloatArray, *, no_gluon: bool, no_quarks: bool) -> bool:
    """Find out whether partons are missing because `xf` expects other keys than PDG ids.

    Raise an error if `xf` expects names. Warn and return True if `xf` numbers the gluon 0.
    """
    if isinstance(xf, Mapping):
        return False
    for key in _GLUON_KEYS * no_gluon + _QUARK_KEYS * no_quarks:
        if _answers(partial(xf, key), x) and not _answers(partial(xf, "no parton"), x):
            raise InputError(
                f"xf knows {flavour_name(key)!r} by the name {key!r}, but it is called with "
                f"PDG ids such as {GLUON} and 2; use those, or pass a dict of functions "
                "such as {'g': gluon, 'u_v': up_valence}"
            )
    numbered_zero = no_gluon and _answers(partial(xf, 0), x)
    if numbered_zero:
        warn(
            "In this input the gluon is zero: it is asked for as xf(21, x), and xf(0, x) is not "
            "used. Make the function return the gluon for the id 21."
        )
    return numbered_zero


def _answers(function: Callable[[Any], Any], x: FloatArray) -> bool:
    try:
        values = _evaluate(function, x[:: x.size // 12], "xf")
    except Exception:  # it need not know that key
        return False
    return values is not None and bool(values.any())


def sample_pids(xf: Input, pids: Sequence[int], x: FloatArray) -> FloatArray:
    """Evaluate the input at `x`. The shape is (len(pids), len(x)), or a stack of those."""
    functions = _InputFunctions(xf, pids)
    values = functions(x)  # first, since it drops the absent functions from to_pids
    return functions.to_pids @ values


class _InputFunctions:
    """The functions of x that make up an input.

    A function that returns a plain 0 on its first call is absent, and is not called again. The
    matrix `to_pids` maps the functions that are present to the values for each PDG id.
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
        """Evaluate the functions. The shape is (functions, len(x)), or a stack of those."""
        values, present = np.empty((len(self._functions), x.size)), list[int]()
        # Each result is stored at once, so that the next call can reuse a large stack's memory.
        for row, (function, name) in enumerate(self._functions):
            try:
                sample = _evaluate(function, x, name)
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


def _evaluate(function: Callable[[Any], ArrayLike], x: FloatArray, name: str) -> FloatArray | None:
    """Evaluate at `x`, point by point if the function takes no array. A plain 0 gives None."""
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
    """Widen `values` to (functions, members, len(x)), keeping the first `filled` functions."""
    if values.ndim == 2:
        wider = np.empty((len(values), members, values.shape[-1]))
        wider[:filled] = values[:filled, None]
        return wider
    if values.shape[1] != members:
        counts = sorted([values.shape[1], members])
        raise InputError(
            f"xf gave {counts} members for different flavours. Give the same number for each."
        )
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
    if unpaired := unpaired_quarks(set(functions)):
        warn(
            f"xf has no function for {', '.join(unpaired)}, which is taken as zero. For an equal "
            "quark and antiquark, give both, or give their sum under a key such as 's+'. To "
            f"confirm that it vanishes, add {unpaired[0]!r}: 0."
        )
    matrix = np.zeros((len(pids), len(functions)))
    for pid, names in families.items():
        columns = [list(functions).index(name) for name in names]
        for member, shares in _shares(pid, names).items():
            matrix[list(pids).index(member), columns] = shares
    return functions, matrix


def flavour_matrix(keys: Sequence[Flavour], pids: Sequence[int]) -> tuple[list[str], FloatArray]:
    """The standard names of an input's flavours, and the matrix from their values to `pids`."""
    functions, matrix = _by_flavour(dict.fromkeys(keys, np.zeros_like), pids)
    return list(functions), matrix


def unpaired_quarks(names: set[str]) -> list[str]:
    """The quarks or antiquarks that an input lacks although it has their partners.

    If the input has no antiquark at all, that is taken as deliberate, and the list is empty.
    """
    if not any(name.endswith("bar") for name in names):
        return []
    return [
        f"{quark}bar" if quark in names else quark
        for quark in QUARKS
        if (quark in names) != (f"{quark}bar" in names) and not names & {f"{quark}_v", f"{quark}+"}
    ]


def _checked_key(key: Flavour, pids: Sequence[int]) -> str:
    name = flavour_name(key)
    weights = flavour_weights(name)
    if len(weights) > 2:
        raise InputError(
            f"xf[{key!r}] is a sum of several flavours, and does not say how it is shared among "
            "them; give each flavour its own function"
        )
    if not set(weights) <= set(pids):
        raise InputError(f"xf gives {key!r}, but this theory has no {name}")
    return name


def _shares(pid: int, names: list[str]) -> dict[int, FloatArray]:
    """Express a parton and its antiparticle through those of q, qbar, q_v and q+ that are given."""
    if len(names) > 2:
        raise InputError(
            f"xf gives {', '.join(names)}, but two of them determine the rest. Keep only two."
        )
    rows = [[flavour_weights(name).get(sign * pid, 0.0) for sign in (1, -1)] for name in names]
    if len(rows) == 2:
        quark, antiquark = np.linalg.inv(rows)
    elif rows == [[1, 1]]:  # q+ alone is shared equally
        quark = antiquark = np.array([0.5])
    elif rows == [[0, 1]]:  # qbar alone
        quark, antiquark = np.array([[0.0], [1.0]])
    else:  # q or q_v alone has no antiquark
        quark, antiquark = np.array([[1.0], [0.0]])
    return {member: row for member, row in ((pid, quark), (-pid, antiquark)) if row.any()}
