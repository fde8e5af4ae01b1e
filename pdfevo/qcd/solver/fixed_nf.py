"""The evolution operator k(s), at Mellin N = s + 1, along one segment of fixed nf.

    dk/dt = Σ_j weight_j(t) rate_j(s) k,    k = 1 at the start.

The variable t is close to ln a, in which evolution is smooth. The rates are the anomalous
dimensions of each order, and the weights are the powers of the couplings times dln μ²/dt. Where the
terms commute, k is the exponential of their integral. Otherwise it is a path-ordered exponential.
"""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.dynamics import Dynamics, FlavourMap, Sector
from pdfevo.qcd.solver.magnus import path_ordered
from pdfevo.qcd.solver.matrices import inverse, long_exponential, product
from pdfevo.qcd.solver.truncated import truncated
from pdfevo.qcd.theory import Theory


def solve_segment(
    theory: Theory,
    sector: Sector,
    s: ComplexArray,
    nf: int,
    from_q2: float,
    to_q2: tuple[float, ...],
    tightening: float,
) -> FlavourMap:
    """The evolution operator k(s) at fixed nf, from one factorisation scale to several.

    The final scales lie along the axis "cases" of the `FlavourMap`. A larger `tightening` makes the
    integration steps more accurate, by dividing their tolerance.
    """
    if theory.is_truncated and theory.qed:
        return _truncated_with_qed(theory, sector, s, nf, from_q2, to_q2, tightening)
    rates = _rates(theory.dynamics, sector, s.tobytes(), nf, theory.loops)
    if theory.is_truncated:
        return _truncated_segment(theory, rates, nf, from_q2, to_q2)
    coupling, loops = theory.coupling, theory.loops
    t, integrals = _times_and_integrals(theory, nf, from_q2, to_q2)

    def generator(times: FloatArray) -> ComplexArray:
        return coupling.weights(times, nf, loops) @ rates.matrix

    size, _, terms, _ = rates.matrix.shape
    if size == 1:  # the total valence
        matrix = np.exp(integrals @ rates.matrix)
    elif size == 2 and terms == 1:  # the singlet at LO
        matrix = np.array(long_exponential(rates.matrix, integrals))
    else:
        matrix = path_ordered(generator, t[0], t[1:], tightening, coupling.kinks(nf))
    return FlavourMap(np.exp(integrals @ rates.nonsinglet), matrix)


def _truncated_segment(
    theory: Theory, rates: FlavourMap, nf: int, from_q2: float, to_q2: tuple[float, ...]
) -> FlavourMap:
    """The truncated solution, as k(Q ← anchor) k(Q0 ← anchor)⁻¹.

    That solution is not transitive: going from Q0 to Q1 and then to Q2 differs, at the next order,
    from going straight to Q2. Referring every step to one scale, the anchor, removes the ambiguity.
    """
    coupling, loops = theory.coupling, theory.loops
    anchor = theory.scheme.anchor(nf, theory.anchor_q2 or from_q2)
    a = coupling.a(theory.mur2_over_muf2 * np.array([anchor, from_q2, *to_q2]), nf)
    # Dividing the series of γ by that of the beta function gives the R_k of `truncated`.
    beta = coupling.beta(nf)
    times_beta = sum(b * np.eye(loops, k=-power) for power, b in enumerate(beta.b))
    gamma_to_r = np.linalg.solve(-beta.beta0 * times_beta, coupling.scale_mixing(nf, loops))

    def solve(gamma: ComplexArray) -> ComplexArray:
        k = truncated(gamma_to_r @ gamma, a[0], a[1:])
        return k[:, :, 1:] if anchor == from_q2 else product(k[:, :, 1:], inverse(k[:, :, :1]))

    nonsinglet = np.array([solve(factor[None, None])[0, 0] for factor in rates.nonsinglet])
    return FlavourMap(nonsinglet, solve(rates.matrix))


def _truncated_with_qed(
    theory: Theory,
    sector: Sector,
    s: ComplexArray,
    nf: int,
    from_q2: float,
    to_q2: tuple[float, ...],
    tightening: float,
) -> FlavourMap:
    """The truncated solution of QCD, plus the change that QED makes to the exact solution.

        k(Q ← anchor) = k_truncated(QCD) + k_exact(QCD and QED) - k_exact(QCD).

    Only the terms without α are thus truncated. Truncating the others too would change the result
    by α times the first order in α_s that is dropped. Steps go through the anchor, as without QED.
    """
    anchor = theory.scheme.anchor(nf, theory.anchor_q2 or from_q2)
    cut, with_qed, without_qed = (
        solve_segment(one, sector, s, nf, anchor, (from_q2, *to_q2), tightening)
        for one in _parts_of_truncated_qed(theory)
    )
    counts = tuple(sum(quark < nf for quark in family) for family in theory.dynamics.families)
    change = FlavourMap(cut.nonsinglet - without_qed.nonsinglet, cut.matrix - without_qed.matrix)
    change = change.split_into_families(counts, len(with_qed.matrix))
    factors, k = with_qed.nonsinglet + change.nonsinglet, with_qed.matrix + change.matrix
    return FlavourMap(factors[:, 1:] / factors[:, :1], product(k[:, :, 1:], inverse(k[:, :, :1])))


@lru_cache(maxsize=8)
def _parts_of_truncated_qed(theory: Theory) -> tuple[Theory, Theory, Theory]:
    exact = theory.replace(solution="exact")
    return theory.replace(qed=None), exact, exact.replace(qed=None)


@lru_cache(maxsize=32)
def _times_and_integrals(
    theory: Theory, nf: int, from_q2: float, to_q2: tuple[float, ...]
) -> tuple[FloatArray, FloatArray]:
    """The evolution time t at each scale, and the integrals of `RunningCoupling.weights` over t."""
    t = theory.coupling.times([from_q2, *to_q2], nf)
    return read_only(t), read_only(theory.coupling.integrals(t[0], t[1:], nf, theory.loops))


@lru_cache(maxsize=128)
def _rates(dynamics: Dynamics, sector: Sector, s_bytes: bytes, nf: int, loops: int) -> FlavourMap:
    rates = dynamics.rates(sector, np.frombuffer(s_bytes, dtype=complex), nf, loops)
    return FlavourMap(*(read_only(np.ascontiguousarray(part)) for part in rates))
