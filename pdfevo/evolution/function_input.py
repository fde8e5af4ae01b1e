"""From a user's function of flavour and x to node values in the stored basis."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, warn
from pdfevo.evolution.sampling import Sampling, leftover, node_x, resolve_fully
from pdfevo.evolution.user_function import Functions, Input, call
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, Basis, flavour_name

_GLUON_KEYS = ("g", "gluon")
_QUARK_KEYS = ("u", "d", "u_v", "uv", "ubar", "up")


@dataclass(frozen=True, eq=False)
class Roughness:
    """What the panels could not follow, as a history's `Noise`: one mode for each function."""

    to_stored: FloatArray
    misfit: FloatArray
    """Of shape (functions, nodes)."""

    def __call__(self) -> FloatArray:
        """The modes, in the stored basis."""
        return self.to_stored.T[:, :, None] * self.misfit[:, None]


class Sampled(NamedTuple):
    """A function on panels that resolve it."""

    panels: Panels
    values: FloatArray
    """Of shape (rows, nodes), or a stack of those."""
    roughness: Roughness | None


def sample_flavours(xf: Input, basis: Basis, sampling: Sampling) -> Sampled:
    """Resolve a function for all the partons of `basis`."""
    functions = Functions(xf, basis.pids)
    # Resolution is judged on the functions as given; rounding might rule a difference of two.
    found = resolve_fully(functions, sampling, "the input")
    to_stored = basis.to_stored @ functions.to_pids
    values = to_stored @ found.values
    first = values.reshape(-1, *values.shape[-2:])[0]
    no_gluon = not (first[0].any() or values[..., 0, :].any())
    no_quarks = not (first[1:].any() or values[..., 1:, :].any())
    x = node_x(found.panels, sampling.x_min)
    if not check_keys(xf, x, no_gluon=no_gluon, no_quarks=no_quarks) and no_gluon and no_quarks:
        warn(
            "the input is zero wherever it was sampled; check that xf takes PDG ids, "
            "and give the place of anything very narrow in breaks"
        )
    misfit = leftover(found)
    return Sampled(found.panels, values, None if misfit is None else Roughness(to_stored, misfit))


def check_keys(xf: Input, x: FloatArray, *, no_gluon: bool, no_quarks: bool) -> bool:
    """Refuse or warn of a function that lacks partons as it expects other keys; True if warned."""
    if isinstance(xf, Mapping):
        return False
    for key in _GLUON_KEYS * no_gluon + _QUARK_KEYS * no_quarks:
        if _answers(partial(xf, key), x) and not _answers(partial(xf, "no parton"), x):
            raise InputError(
                f"xf knows {flavour_name(key)!r} by the name {key!r}, but it is called with "
                f"PDG ids such as {GLUON} and 2; use those, or pass a dict of functions "
                "such as {'g': gluon, 'u_v': up_valence}"
            )
    if numbered_zero := no_gluon and _answers(partial(xf, 0), x):
        warn("the gluon is zero: it is asked for as xf(21, x), and xf(0, x) is not used")
    return numbered_zero


def _answers(function: Callable[[Any], Any], x: FloatArray) -> bool:
    try:
        values = call(function, x[:: x.size // 12], "xf")
    except Exception:  # it need not know that key
        return False
    return values is not None and bool(values.any())
