"""The contour method: k(s) from the physics, applied to node values by the numerics."""

from functools import lru_cache

import numpy as np

from pdfevo.arguments import allocate
from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.errors import InputError
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.dynamics import Rows, Sector
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.operator import operators
from pdfevo.qcd.theory import Theory

_CHECK_TIGHTENING = 16.0
_MANY_ENDS = 12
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
    """Evolve values of shape (members, rows, nodes) to (members, len(ends), rows, nodes).

    With `check`, use another contour and shorter steps, so that the difference shows the error.
    """
    size = theory.dynamics.basis.size
    if size != values.shape[1]:  # QED is being switched on or off
        values = np.pad(values, [(0, 0), (0, size), (0, 0)])[:, :size]
    evolved = allocate((len(values), size, len(ends), panels.v.size))
    # The matrices of a single end are kept, so a stack can pass through them in small parts.
    members = _MEMBERS_AT_ONCE if len(ends) == 1 else len(values)
    for first in range(0, len(ends), _ENDS_AT_ONCE):
        batch = slice(first, first + _ENDS_AT_ONCE)
        route = panels, theory, start, ends[batch], check
        valence, minus, plus = _multipliers(Sector.VALENCE, *route)
        (singlet,) = _multipliers(Sector.SINGLET, *route)
        for member in range(0, len(values), members):
            part = slice(member, member + members)
            source, target = values[part], evolved[part, :, batch]
            _fill(target, source, theory.dynamics.rows(Sector.SINGLET), plus, singlet)
            _fill(target, source, theory.dynamics.rows(Sector.VALENCE), minus, valence)
    return evolved.swapaxes(1, 2)


def _fill(
    target: FloatArray, source: FloatArray, rows: Rows, light: Multiplier, mixing: Multiplier
) -> None:
    """Write one sector of `target`, of shape (members, rows, ends, nodes): input plus change."""
    members, _, ends, nodes = target.shape
    first = rows.quarks.start
    alike = slice(first, first + rows.alike.stop, rows.alike.step)
    stored = [*rows.bosons, first, *(first + quark for quark in rows.others)]
    vector = source[:, stored]
    source[:, alike].sum(axis=1, out=vector[:, rows.alike_row])
    mixed = mixing.apply(vector).reshape(members, rows.size, ends, nodes)
    for row, place in enumerate(stored):
        if row != rows.alike_row:
            np.add(source[:, place, None], mixed[:, row], out=target[:, place])
    share = mixed[:, rows.alike_row] / len(rows.alike)
    alone = light.apply(source[:, alike].reshape(-1, 1, nodes)).reshape(members, -1, ends, nodes)
    alone += share[:, None]
    np.add(source[:, alike, None], alone, out=target[:, alike])


@lru_cache(maxsize=32)
def _multipliers(
    sector: Sector,
    panels: Panels,
    theory: Theory,
    start: Point,
    ends: tuple[Point, ...],
    check: bool,
) -> tuple[Multiplier, ...]:
    """k - 1 for the mixing matrix and, in the valence sector, for the two light factors.

    Taking out the identity leaves whatever does not change, such as a frozen quark, exact.
    """
    rows = theory.dynamics.rows(sector)
    whole = [row for row in range(rows.size) if row != rows.alike_row]

    def sample(s: ComplexArray) -> list[ComplexArray]:
        tightening = _CHECK_TIGHTENING if check else 1.0
        light, mixing = operators(theory, start, ends, sector, s, tightening)
        mixing[:, whole, whole] -= 1
        factors = [light[:, :1] - 1, light[:, 1:] - 1] if sector is Sector.VALENCE else []
        return [mixing.swapaxes(0, 1).reshape(-1, rows.size, s.size), *factors]

    origin, level = theory.dynamics.rightmost_singularity(sector), int(check)
    if len(ends) > _MANY_ENDS:  # find the contour on the two that are hardest to resolve
        level = _multipliers(sector, panels, theory, start, (min(ends), max(ends)), check)[0].level
    if found := multipliers(panels, origin, sample, level):
        return found
    lowest = min(start, *ends)
    remedy = ", or raise the matching scale, since intrinsic matching needs a smaller coupling"
    raise InputError(
        f"α_s = {theory.coupling.alphas_at(lowest):.3g} at {lowest.q2:.6g} GeV² is too "
        "large for an accurate evolution; keep further from the Landau pole",
        remedy * theory.intrinsic,
    )
