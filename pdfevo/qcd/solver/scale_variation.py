"""The expanded variation of the factorisation scale, scheme B of arXiv:1906.10698.

To estimate the missing higher orders, the partons are evolved to ξ²Q² in place of Q², with the
number of flavours of Q². They are then taken back to Q² by the same evolution, expanded in
a = α_s(ξ²Q²)/4π. With L = ln ξ², the last segment of the route is

    K(s) k(ξ²Q² ← Q0²),    K = 1 - a L γ[0] + a² [L² (γ[0]² + β0 γ[0])/2 - L γ[1]] + ...

The series K stops one order below the evolution: at 1 for LO, at a for NLO, and so on. The result
therefore differs from the partons at Q² by terms of the next order. EKO calls this
``ModSV: expanded``. The earlier segments and the matching at thresholds are not varied.
"""

import math

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import FlavourMap, Sector
from pdfevo.qcd.solver.fixed_nf import solve_segment
from pdfevo.qcd.solver.matrices import product
from pdfevo.qcd.solver.threshold import expanded_evolution
from pdfevo.qcd.theory import Theory


def solve_varied_segment(
    theory: Theory,
    sector: Sector,
    s: ComplexArray,
    nf: int,
    from_q2: float,
    to_q2: tuple[float, ...],
    tightening: float,
) -> FlavourMap:
    """What `solve_segment` gives, with each final scale varied by ``theory.expanded_xif``."""
    xi2 = theory.expanded_xif**2
    shifted = tuple(xi2 * q2 for q2 in to_q2)
    k = solve_segment(theory, sector, s, nf, from_q2, shifted, tightening)
    if theory.loops == 1:
        return k
    gamma = theory.dynamics.qcd_rates(sector, s, nf, theory.loops - 1)
    powers = theory.coupling.a(np.array(shifted), nf)[:, None] ** np.arange(theory.loops)

    def back(matrix: ComplexArray) -> ComplexArray:
        orders = list(np.moveaxis(matrix, 2, 0))
        series = expanded_evolution(orders, nf, -math.log(xi2), backward=False)
        return np.asarray(powers @ np.stack(series, axis=2))

    factors = np.array([back(factor[None, None])[0, 0] for factor in gamma.nonsinglet])
    return FlavourMap(factors * k.nonsinglet, product(back(gamma.matrix), k.matrix))
