"""k(s) along one leg of fixed nf: the exact solution of the DGLAP equation, cut at its order.

With t = ln a(μ_r²), the equation is df/dt = -Σ a^k γ_k f / (β0 p(a)).
"""

from functools import lru_cache

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.dynamics import Change, Dynamics, Sector
from pdfevo.qcd.solver.magnus import path_ordered
from pdfevo.qcd.solver.matrices import long_exponential
from pdfevo.qcd.theory import Theory

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def solve_leg(
    theory: Theory,
    sector: Sector,
    s: ComplexArray,
    nf: int,
    from_q2: float,
    to_q2: list[float],
    tightening: float,
) -> Change:
    """Evolve from one factorisation scale to several; the cases of the result are those ends."""
    rates = _rates(theory.dynamics, sector, s.tobytes(), nf, theory.loops)
    beta, mixing = theory.coupling.beta(nf), theory.coupling.scale_mixing(nf, theory.loops)

    def factors(t: FloatArray) -> FloatArray:
        """What multiplies each γ_k in d/dt, along a new last axis."""
        a = np.exp(t)[..., None]
        return a ** np.arange(theory.loops) @ mixing / (-beta.beta0 * beta.p(a))

    t = np.log(theory.coupling.a(theory.mur2_over_muf2 * np.array([from_q2, *to_q2]), nf))
    start, ends = t[0], t[1:]
    half = (ends - start)[:, None] / 2
    integrals = half * (_WEIGHTS @ factors(start + half * (1 + _NODES)))
    size, _, terms, _ = rates.matrix.shape
    if size == 1:
        matrix = np.exp(integrals @ rates.matrix)
    elif size == 2 and terms == 1:
        matrix = np.array(long_exponential(rates.matrix, integrals))
    else:
        matrix = path_ordered(lambda t: factors(t) @ rates.matrix, start, ends, tightening)
    return Change(np.exp(integrals @ rates.alone), matrix)


@lru_cache(maxsize=128)
def _rates(dynamics: Dynamics, sector: Sector, s: bytes, nf: int, loops: int) -> Change:
    rates = dynamics.rates(sector, np.frombuffer(s, dtype=complex), nf, loops)
    return Change(*(read_only(np.ascontiguousarray(part)) for part in rates))
