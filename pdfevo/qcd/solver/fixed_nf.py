"""k(s) along one leg of fixed nf, where df/dt = Σ weight(t) rate(s) f.

The rates come from the theory's dynamics, and the weights from its couplings.
"""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.dynamics import Change, Dynamics, Sector
from pdfevo.qcd.solver.magnus import path_ordered
from pdfevo.qcd.solver.matrices import inverse, long_exponential, product
from pdfevo.qcd.solver.truncated import truncated
from pdfevo.qcd.theory import Theory


def solve_leg(
    theory: Theory,
    sector: Sector,
    s: ComplexArray,
    nf: int,
    from_q2: float,
    to_q2: tuple[float, ...],
    tightening: float,
) -> Change:
    """Evolve from one factorisation scale to several; the cases of the result are those ends."""
    rates = _rates(theory.dynamics, sector, s.tobytes(), nf, theory.loops)
    if theory.is_truncated:
        return _truncated_leg(theory, rates, nf, from_q2, to_q2)
    coupling, loops = theory.coupling, theory.loops
    t, integrals = _times_and_integrals(theory, nf, from_q2, to_q2)

    def generator(times: FloatArray) -> ComplexArray:
        return coupling.weights(times, nf, loops) @ rates.matrix

    size, _, terms, _ = rates.matrix.shape
    if size == 1:
        matrix = np.exp(integrals @ rates.matrix)
    elif size == 2 and terms == 1:
        matrix = np.array(long_exponential(rates.matrix, integrals))
    else:
        matrix = path_ordered(generator, t[0], t[1:], tightening, coupling.kinks(nf))
    return Change(np.exp(integrals @ rates.alone), matrix)


@lru_cache(maxsize=32)
def _times_and_integrals(
    theory: Theory, nf: int, from_q2: float, to_q2: tuple[float, ...]
) -> tuple[FloatArray, FloatArray]:
    """What a leg needs of the couplings, which is the same for each sector and contour."""
    t = theory.coupling.times([from_q2, *to_q2], nf)
    return read_only(t), read_only(theory.coupling.integrals(t[0], t[1:], nf, theory.loops))


def _truncated_leg(
    theory: Theory, rates: Change, nf: int, from_q2: float, to_q2: tuple[float, ...]
) -> Change:
    """Two truncated steps do not make one, so each is reckoned from the leg's anchor."""
    coupling, loops = theory.coupling, theory.loops
    scales = [theory.scheme.anchor(nf, theory.anchor_q2 or from_q2), from_q2, *to_q2]
    a = coupling.a(theory.mur2_over_muf2 * np.array(scales), nf)
    beta = coupling.beta(nf)
    times_p = sum(b * np.eye(loops, k=-power) for power, b in enumerate(beta.b))
    to_r = np.linalg.solve(-beta.beta0 * times_p, coupling.scale_mixing(nf, loops))

    def solve(gamma: ComplexArray) -> ComplexArray:
        k = truncated(to_r @ gamma, a[0], a[1:])
        return k[:, :, 1:] if scales[0] == from_q2 else product(k[:, :, 1:], inverse(k[:, :, :1]))

    alone = np.array([solve(factor[None, None])[0, 0] for factor in rates.alone])
    return Change(alone, solve(rates.matrix))


@lru_cache(maxsize=128)
def _rates(dynamics: Dynamics, sector: Sector, s: bytes, nf: int, loops: int) -> Change:
    rates = dynamics.rates(sector, np.frombuffer(s, dtype=complex), nf, loops)
    return Change(*(read_only(np.ascontiguousarray(part)) for part in rates))
