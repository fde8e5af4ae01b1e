"""The contour method: k(s) from the physics, applied to node values by the numerics."""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.errors import InputError
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.operator import Sector, SingletSector, ValenceSector, operators
from pdfevo.qcd.theory import Theory

_CHECK_TIGHTENING = 16.0
_MEMBERS_AT_ONCE = 100  # keeps the work in the processor's cache
_ENDS_AT_ONCE = 96  # bounds the size of a cache entry at a few MB


def evolve_contour(
    panels: Panels,
    values: FloatArray,
    theory: Theory,
    start: Point,
    ends: tuple[Point, ...],
    *,
    check: bool = False,
) -> FloatArray:
    """Evolve values of shape (members, 13, nodes) to (members, len(ends), 13, nodes).

    With `check`, use another contour and shorter steps, so that the difference shows the error.
    """
    evolved = np.empty((len(values), len(ends), *values.shape[1:]))
    # The matrices of a single end are kept, so a stack can pass through them in small parts.
    members = _MEMBERS_AT_ONCE if len(ends) == 1 else len(values)
    for first in range(0, len(ends), _ENDS_AT_ONCE):
        batch = slice(first, first + _ENDS_AT_ONCE)
        route = panels, theory, start, ends[batch], check
        (singlet,) = _multipliers(SingletSector, *route)
        valence, minus, plus = _multipliers(ValenceSector, *route)
        for member in range(0, len(values), members):
            part, target = (
                values[member : member + members],
                evolved[member : member + members, batch],
            )
            target[:] = part[:, None]
            gluon = part[:, :1]
            target[:, :, 0] += _add_change(target[:, :, PLUS], gluon, part[:, PLUS], plus, singlet)
            _add_change(target[:, :, MINUS], 0 * gluon, part[:, MINUS], minus, valence)
    return evolved


def _add_change(
    target: FloatArray, gluon: FloatArray, quarks: FloatArray, light: Multiplier, mixing: Multiplier
) -> FloatArray:
    """Add the change in one sector's six quarks to `target`; return the change in its gluon."""
    members, ends, _, nodes = target.shape
    vector = np.concatenate([gluon, quarks[:, :3].sum(axis=1, keepdims=True), quarks[:, 3:]], 1)
    mixed = mixing.apply(vector).reshape(members, ends, 5, nodes)
    alone = light.apply(quarks[:, :3].reshape(-1, 1, nodes)).reshape(members, 3, ends, nodes)
    target[:, :, :3] += alone.swapaxes(1, 2)
    mixed[:, :, 1] /= 3
    target[:, :, :3] += mixed[:, :, 1:2]
    target[:, :, 3:] += mixed[:, :, 2:]
    return mixed[:, :, 0]


@lru_cache(maxsize=32)
def _multipliers(
    sector: type[Sector],
    panels: Panels,
    theory: Theory,
    start: Point,
    ends: tuple[Point, ...],
    check: bool,
) -> tuple[Multiplier, ...]:
    """k - 1 for the mixing matrix and, in the valence sector, for the two light factors.

    Taking out the identity leaves whatever does not change, such as a frozen quark, exact.
    """

    def sample(s: ComplexArray) -> list[ComplexArray]:
        physics = sector(s.tobytes(), _CHECK_TIGHTENING if check else 1.0)
        light, mixing = operators(theory, start, ends, physics)
        mixing[:, [0, 2, 3, 4], [0, 2, 3, 4]] -= 1
        factors = [light[:, :1] - 1, light[:, 1:] - 1] if sector is ValenceSector else []
        return [mixing.reshape(-1, 5, s.size), *factors]

    if found := multipliers(panels, sector.rightmost_singularity, sample, int(check)):
        return found
    lowest = min(start, *ends)
    raise InputError(
        f"α_s = {theory.coupling.alphas_at(lowest):.3g} at {lowest.q2:.6g} GeV² is too "
        "large for an accurate evolution; keep further from the Landau pole"
    )
