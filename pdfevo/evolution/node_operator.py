"""The evolution operator, as a linear map of the values of x f(x) at the nodes.

`qcd.solver.route` gives k(s), the solution of the DGLAP equation for the Mellin moment N = s + 1. A
`Multiplier` applies a function of s to node values. `evolution.reference` explains the method and
gives the same result. This module is faster because it caches the set-up, and because it treats
many final scales and all the members of a stack together.

Every evolution in the package ends here. Users reach this module through `EvolutionOperator`, which
checks their arguments and wraps the results as `Partons`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arguments import (
    allocate,
)
from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.errors import UnresolvedError
from pdfevo.evolution.kernels.block import evolve_block
from pdfevo.evolution.unresolved import why_unresolved
from pdfevo.laplace.operator.multiplier import Multiplier, multipliers
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.dynamics import Sector, SectorBasis
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.route import solve_route
from pdfevo.qcd.theory import Theory

# The error estimate repeats the evolution with a tolerance on the steps that is this much smaller.
_TIGHTENING = 16.0
# These three affect only speed and memory, which scripts/benchmark.py measures.
_MEMBERS_AT_ONCE = 100  # keeps the work in the processor's cache
_ENDS_AT_ONCE = 96  # bounds one entry of the cache at a few MB
_MANY_ENDS = 12  # above this it pays to choose the contour on the two extreme scales alone


class NodeOperator(NamedTuple):
    """Evolution from one point (Q², nf) to several others, as a linear map of node values."""

    theory: Theory
    start: Point
    ends: tuple[Point, ...]
    method: str = "contour"

    def apply(self, panels: Panels, values: FloatArray, *, refined: bool = False) -> FloatArray:
        """Evolve node values of shape (members, rows, nodes) to (members, ends, rows, nodes).

        `refined` takes a finer contour in s and shorter steps in the scale. The resulting change
        estimates the numerical error.
        """
        theory, start, ends = self.theory, self.start, self.ends
        rows = theory.dynamics.basis.size
        if rows != values.shape[1]:  # the photon's row is added or dropped
            values = np.pad(values, [(0, 0), (0, rows), (0, 0)])[:, :rows]
        if self.method == "block":
            return np.stack([evolve_block(panels, values, theory, start, end) for end in ends], 1)
        singlet_basis, valence_basis = map(theory.dynamics.sector_basis, Sector)
        evolved = allocate((len(values), rows, len(ends), panels.v.size))
        # For one end the multipliers keep their dense matrices, so a stack can go in small parts.
        members_at_once = _MEMBERS_AT_ONCE if len(ends) == 1 else len(values)
        for first_end in range(0, len(ends), _ENDS_AT_ONCE):
            batch = slice(first_end, first_end + _ENDS_AT_ONCE)
            route = panels, theory, start, ends[batch], refined
            # ns⁺ is computed on the valence sector's contour, but acts in the singlet sector.
            valence, ns_minus, ns_plus = _multipliers(Sector.VALENCE, *route)
            (singlet,) = _multipliers(Sector.SINGLET, *route)
            for first_member in range(0, len(values), members_at_once):
                part = slice(first_member, first_member + members_at_once)
                target = evolved[part, :, batch]
                _evolve_sector(values[part], singlet_basis, ns_plus, singlet, target)
                _evolve_sector(values[part], valence_basis, ns_minus, valence, target)
        return evolved.swapaxes(1, 2)


def _evolve_sector(
    values: FloatArray,
    basis: SectorBasis,
    nonsinglet: Multiplier,
    mixing: Multiplier,
    out: FloatArray,
) -> None:
    """Fill the singlet or the valence rows of `out`, of shape (members, rows, ends, nodes).

    `SectorEvolution` gives the equation. The multipliers hold the evolution operator minus the
    identity, so they give the change in the values.
    """
    members, _, ends, nodes = out.shape
    down = basis.quarks.start
    uds = slice(down, down + basis.uds.stop, basis.uds.step)
    stored_rows = [*basis.bosons, down, *(down + quark for quark in basis.others)]
    vector = values[:, stored_rows]
    values[:, uds].sum(axis=1, out=vector[:, basis.uds_sum])
    change = mixing.apply(vector).reshape(members, basis.size, ends, nodes)
    for index, row in enumerate(stored_rows):
        if index != basis.uds_sum:
            np.add(values[:, row, None], change[:, index], out=out[:, row])
    uds_change = nonsinglet.apply(values[:, uds].reshape(-1, 1, nodes))
    uds_change = uds_change.reshape(members, -1, ends, nodes)
    uds_change += (change[:, basis.uds_sum] / len(basis.uds))[:, None]
    np.add(values[:, uds, None], uds_change, out=out[:, uds])


@lru_cache(maxsize=32)
def _multipliers(
    sector: Sector,
    panels: Panels,
    theory: Theory,
    start: Point,
    ends: tuple[Point, ...],
    refined: bool,
) -> tuple[Multiplier, ...]:
    """The evolution operator k(s) minus the identity, for the singlet or the valence sector.

    The first multiplier is the matrix that mixes the sector's flavours. In the valence sector, the
    non-singlet factors for q - qbar and for q + qbar follow it. Subtracting the identity keeps
    exact whatever does not change, such as a frozen quark.
    """
    basis = theory.dynamics.sector_basis(sector)
    diagonal = [index for index in range(basis.size) if index != basis.uds_sum]

    def change(s: ComplexArray) -> list[ComplexArray]:
        tightening = _TIGHTENING if refined else 1.0
        nonsinglet, mixing = solve_route(theory, start, ends, sector, s, tightening)
        mixing[:, diagonal, diagonal] -= 1
        matrix = mixing.swapaxes(0, 1).reshape(-1, basis.size, s.size)
        if sector is Sector.SINGLET:
            return [matrix]
        return [matrix, nonsinglet[:, :1] - 1, nonsinglet[:, 1:] - 1]

    level = 1 if refined else 0  # the first contour to try
    if len(ends) > _MANY_ENDS:
        extremes = min(ends), max(ends)
        level = _multipliers(sector, panels, theory, start, extremes, refined)[0].level
    if found := multipliers(panels, theory.dynamics.rightmost_singularity(sector), change, level):
        return found
    raise UnresolvedError(*why_unresolved(theory, start, ends))
