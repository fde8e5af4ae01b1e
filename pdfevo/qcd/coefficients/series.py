"""The massless coefficient functions summed over orders, C(s) = Σ_k a(Q²)^k c[k](s).

Here a = α_s/4π, and the factorisation scale is Q. If the renormalisation scale μ_r differs from
Q, each power of a(Q²) is expanded in a(μ_r²) and truncated at the order of the series.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.coefficients import massless
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory


class CoefficientSeries(NamedTuple):
    """The perturbative series for structure functions that weight the quarks in the same way.

    Attributes
    ----------
    born
        For each structure function, the LO coefficient c[0] of the two non-singlet channels.
    corrections
        The tables of c[1], c[2], ..., which are built on first use.
    singularity
        The real s at which the corrections have their rightmost singularity.
    """

    born: tuple[float, ...]
    corrections: tuple[Callable[[], MomentTable], ...]
    singularity: float

    def terms(self, s: ComplexArray, nf: int, count: int) -> ComplexArray:
        """The first `count` corrections, of shape (count, functions, 4, len(s))."""
        terms = [table().at(s, nf) for table in self.corrections[:count]]
        return np.array(terms, dtype=complex).reshape(count, len(self.born), 4, s.size)


F2_AND_FL = CoefficientSeries((1.0, 0.0), (massless.nlo_f2_and_fl, massless.nnlo_f2_and_fl), 0.0)
XF3 = CoefficientSeries((1.0,), (massless.nlo_xf3, massless.nnlo_xf3), -1.0)
G1 = CoefficientSeries((1.0,), (massless.nlo_g1,), -1.0)


@lru_cache(maxsize=256)
def coupling_powers(theory: Theory, point: Point, count: int) -> tuple[FloatArray, FloatArray]:
    """The first `count` powers of a(Q²), expanded in a(μ_r²), and their derivatives in ln Q²."""
    if not count:
        return np.empty(0), np.empty(0)
    a = theory.coupling.alphas_at(point) / (4 * math.pi)
    beta, exponents = theory.coupling.beta(point.nf), np.arange(1, count + 1)
    mixing = theory.coupling.scale_mixing(point.nf, count)
    rate = -beta.beta0 * a * beta.p(np.asarray(a))  # d ln a/d ln Q²
    return read_only(a**exponents @ mixing), read_only(rate * exponents * a**exponents @ mixing)


def photon_matrix(s: ComplexArray, theory: Theory, point: Point) -> ComplexArray:
    """The matrix of photon exchange, of shape (3, 3, len(s)).

    Its rows give F2, ∂F2/∂ln Q² and F_L. Its columns act on Σ e_i² x (q + qbar), ⟨e²⟩ xΣ and
    ⟨e²⟩ xg. The slope's coefficients C' = β ∂C/∂a + C γ are not truncated in a, so that it is the
    exact derivative of our F2. The pure singlet has its own column, because at large s it would be
    lost in the rounding error of the non-singlet.
    """
    nf, loops = point.nf, theory.loops
    terms = F2_AND_FL.terms(s, nf, loops - 1)[:, :, [0, 2, 3]]
    factors, rates = coupling_powers(theory, point, loops - 1)
    f2, fl = np.tensordot(factors, terms, 1)
    f2[0] += 1

    orders = theory.dynamics.splitting[:loops]
    gamma = [[order.nonsinglet(s, nf)[0], *order.singlet(s, nf)] for order in orders]
    ns, ps, qg, gq, gg = np.tensordot(coupling_powers(theory, point, loops)[0], gamma, 1)
    c_ns, c_ps, c_g = f2
    evolution = c_ns * ns, c_ps * ns + (c_ns + c_ps) * ps + c_g * gq, (c_ns + c_ps) * qg + c_g * gg
    return np.array([f2, np.tensordot(rates, terms[:, 0], 1) + evolution, fl])
