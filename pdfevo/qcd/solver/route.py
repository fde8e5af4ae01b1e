"""The evolution operator k(s) between two scales, as a product over segments and thresholds.

From below the bottom threshold to above it, for example,

    k = k_5(Q² ← m_b²) A(m_b²) k_4(m_b² ← Q0²),

where `fixed_nf` gives each k_nf, and `threshold` gives the matching A. Each factor is simple in its
own evolution basis, but that basis changes with nf. So the product is accumulated in one basis that
serves for every nf, the `SectorBasis`. A heavy quark is frozen while it is inactive.

`evolution.reference` computes the same product with one dense matrix on all flavours. This module
saves work by following only the sum of u, d and s, and by sharing early segments among many final
scales.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import FlavourMap, Sector, SectorBasis
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.fixed_nf import solve_segment
from pdfevo.qcd.solver.matrices import product
from pdfevo.qcd.solver.scale_variation import solve_varied_segment
from pdfevo.qcd.solver.threshold import cross_threshold
from pdfevo.qcd.theory import Theory


class SectorEvolution(NamedTuple):
    """The evolution operator k(s) of one `Sector`. Several final scales add a first axis.

    Let f be the input in the `SectorBasis`. Each boson and each heavy quark becomes its own entry
    of mixing @ f. The row `uds_sum` is different, because each of the three `uds` quarks becomes

        q_i → nonsinglet[0] q_i + (mixing @ f)[uds_sum] / 3.

    That row thus holds only what those three quarks gain in equal shares, from the gluon and from
    all quarks. With no evolution, nonsinglet = 1 and mixing = diag(1, 0, 1, 1, 1) on the vector
    (g, uds, c, b, t).
    """

    nonsinglet: ComplexArray
    """Shape (factors, len(s)): the factors that `SectorBasis.factors` lists."""
    mixing: ComplexArray
    """Shape (size, size, len(s))."""


def solve_route(
    theory: Theory,
    start: Point,
    ends: Sequence[Point],
    sector: Sector,
    s: ComplexArray,
    tightening: float = 1.0,
) -> SectorEvolution:
    """The evolution operator k(s) from `start` to each of `ends`, across any thresholds.

    A larger `tightening` makes the integration steps more accurate, by dividing their tolerance.
    """
    basis = theory.dynamics.sector_basis(sector)
    order = sorted(range(len(ends)), key=lambda index: ends[index].nf)
    nonsinglet, mixing = _empty(basis, len(ends), s.size)
    solve_last = solve_segment if theory.expanded_xif == 1 else solve_varied_segment
    theory_before, done = theory.unvaried(), 0
    for nf, group in groupby((ends[index] for index in order), lambda end: end.nf):
        scales = tuple(end.q2 for end in group)
        from_q2, so_far = _up_to_segment(theory_before, start, nf, sector, s.tobytes(), tightening)
        segment = solve_last(theory, sector, s, nf, from_q2, scales, tightening)
        active = [[quark for quark in family if quark < nf] for family in theory.dynamics.families]
        here = slice(done, done + len(scales))
        _multiply(segment, active, so_far, basis, SectorEvolution(nonsinglet[here], mixing[here]))
        done = here.stop
    as_asked = slice(None) if order == sorted(order) else np.argsort(order)
    return SectorEvolution(nonsinglet[as_asked], mixing[as_asked])


@lru_cache(maxsize=64)
def _up_to_segment(
    theory: Theory, start: Point, nf: int, sector: Sector, s_bytes: bytes, tightening: float
) -> tuple[float, SectorEvolution]:
    """The scale at which the evolution first has `nf` flavours, and k(s) from `start` to there.

    This function calls `solve_route` to reach the last threshold, and then applies the matching.
    """
    s, basis = np.frombuffer(s_bytes, dtype=complex), theory.dynamics.sector_basis(sector)
    if nf == start.nf:
        # The identity. For u, d and s it is all in the non-singlet factor.
        ones = np.ones_like(s)
        mixing = np.multiply.outer(np.diag(np.arange(basis.size) != basis.uds_sum), ones)
        return start.q2, SectorEvolution(np.tile(ones, (basis.factors, 1)), mixing)
    upward = nf > start.nf
    nf_before = nf - 1 if upward else nf + 1
    nf_above = max(nf, nf_before)
    q2 = theory.thresholds[nf_above]
    k = solve_route(theory, start, [Point(q2, nf_before)], sector, s, tightening)
    matching = cross_threshold(theory, sector, s, nf_above, upward=upward)
    if matching is not None:
        light, heavy = list(range(nf_above - 1)), [nf_above - 1]
        before = SectorEvolution(k.nonsinglet[0], k.mixing[0])
        k = _empty(basis, 1, s.size)
        _multiply(matching, [light, heavy], before, basis, k)
    return q2, SectorEvolution(k.nonsinglet[0], k.mixing[0])


def _multiply(
    factor: FlavourMap,
    families: list[list[int]],
    before: SectorEvolution,
    basis: SectorBasis,
    out: SectorEvolution,
) -> None:
    """Write the product of `factor` and `before` into `out`, for each of the factor's cases.

    Each quark is multiplied by its family's non-singlet factor, and then gains an equal share of
    whatever else the family's sum gains. A quark that is in none of the `families` is frozen. At
    the bottom threshold the families are (d, u, s, c) and (b), Σ = d⁺ + u⁺ + s⁺ + c⁺, and

        q⁺ → A_ns q⁺ + [(A_qq - A_ns) Σ + A_qg g] / 4    for d, u, s and c,
        b⁺ → b⁺ + A_hq Σ + A_hg g,    g → A_gq Σ + A_gg g.

    Here each A is a whole series, so A_ns, A_qq and A_gg begin with 1, and A_qq - A_ns is the pure
    singlet. Every quantity is a row of coefficients on the input of the whole route.
    """
    count, indices = len(families), [basis.indices(family) for family in families]
    bosons = len(factor.matrix) - count
    # The factor acts on the families' sums and then the bosons, whereas `basis` has bosons first.
    sums = np.array([*(before.mixing[own].sum(0) for own in indices), *before.mixing[:bosons]])
    sums[0, basis.uds_sum] += before.nonsinglet[0]  # the part of u + d + s that `mixing` omits
    shared = factor.matrix.copy()
    shared[range(count), range(count)] -= factor.nonsinglet[:count]
    # shared @ sums, with the axes (families and bosons, cases, input, s).
    gains = product(shared[:, :, :, None], sums[:, None, None])[:, 0]

    out.mixing[:, :bosons] = gains[count:].swapaxes(0, 1)
    for frozen in set(range(bosons, basis.size)).difference(*indices):
        out.mixing[:, frozen] = before.mixing[frozen]
    for number, family in enumerate(families):
        share = gains[number] / len(family)
        for row in indices[number]:
            target = out.mixing[:, row]
            np.multiply(before.mixing[row], factor.nonsinglet[number][:, None], out=target)
            target += len(basis.uds) * share if row == basis.uds_sum else share
    of_uds = factor.nonsinglet[[0, *range(count, len(factor.nonsinglet))]]
    out.nonsinglet[:] = of_uds.swapaxes(0, 1) * before.nonsinglet


def _empty(basis: SectorBasis, ends: int, points: int) -> SectorEvolution:
    """An uninitialised `SectorEvolution` for `ends` final scales and `points` values of s.

    The final scales are adjacent in memory, so that applying the operator needs no copy.
    """
    mixing = np.empty((basis.size, ends, basis.size, points), dtype=complex).swapaxes(0, 1)
    return SectorEvolution(np.empty((ends, basis.factors, points), dtype=complex), mixing)
