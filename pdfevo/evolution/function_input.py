"""From a user's xf(pid, x) to node values in the stored basis."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, warn
from pdfevo.evolution.sampling import checked_samples, node_x, resolve
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import GLUON, PIDS, PLUS, QUARKS

FlavourFunction = Callable[[int, FloatArray], ArrayLike]


def sample_flavours(xf: FlavourFunction, x_min: float) -> tuple[Panels, FloatArray]:
    """Panels that resolve the function, and its values: (13, nodes), or a stack of those."""
    if not callable(xf):
        raise InputError(f"xf must be a function xf(pid, x), not a {type(xf).__name__}")
    panels, values = resolve(lambda x: _sample(xf, x), x_min, "the input")
    if not values[..., 0, :].any():
        _warn_if_gluon_is_zero_id(xf, node_x(panels, x_min))
    # Resolution is judged on q and qbar, where rounding is no threat; now change basis.
    for row in range(PLUS.start, PLUS.stop):
        quark, antiquark = values[..., row, :], values[..., row + len(QUARKS), :]
        quark[:], antiquark[:] = quark + antiquark, quark - antiquark
    return panels, values


def _warn_if_gluon_is_zero_id(xf: FlavourFunction, x: FloatArray) -> None:
    """Many codes number the gluon 0, and such a function would lose its gluon unseen."""
    try:
        answers = bool(np.any(xf(0, x)))
    except Exception:  # it need not know that id
        answers = False
    if answers:
        warn("the gluon is zero: it is asked for as xf(21, x), and xf(0, x) is not used")


def _sample(xf: FlavourFunction, x: FloatArray) -> FloatArray:
    """Rows in the order gluon, quarks, antiquarks."""
    samples = {}
    for pid in PIDS:
        try:
            samples[pid] = checked_samples(xf(pid, x.copy()), x, f"xf({pid}, x)")
        except Exception as error:
            error.add_note(
                "pdfevo calls xf(pid, x) with each PDG id from -6 to 6 (21 for the gluon) and an "
                f"array of x from {x[-1]:g} (x_min) to 1; give 0 for an absent flavour"
            )
            raise
    stacks = {len(sample) for sample in samples.values() if sample.ndim == 2}
    if len(stacks) > 1:
        raise InputError(f"xf gave {sorted(stacks)} members for different flavours; give one count")
    values = np.empty((*stacks, 13, x.size))
    for row, pid in enumerate((GLUON, *range(1, 7), *range(-1, -7, -1))):
        values[..., row, :] = samples[pid]
    return values
