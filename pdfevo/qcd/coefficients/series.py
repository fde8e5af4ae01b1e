"""The coefficient functions summed over orders, at a theory's coupling and ratio of scales.

μ_f is Q. Where μ_r differs from it, each power of a(Q²) is expanded in a(μ_r²), and cut.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, read_only
from pdfevo.qcd.coefficients.polarised import nlo as polarised_nlo
from pdfevo.qcd.coefficients.unpolarised import nlo, nnlo
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory


class Series(NamedTuple):
    """The coefficient functions of some structure functions that share their weights.

    Attributes
    ----------
    born
        For each function, c[0] of the two non-singlet channels.
    corrections
        c[1], c[2], ... as functions of s and nf, each of shape (functions, 4, len(s)).
    singularity
        The rightmost of their singularities, on the real axis of s.
    """

    born: tuple[float, ...]
    corrections: tuple[Callable[[ComplexArray, int], ComplexArray], ...]
    singularity: float

    def terms(self, s: ComplexArray, nf: int, count: int) -> ComplexArray:
        """The first `count` corrections, of shape (count, functions, 4, len(s))."""
        terms = [correction(s, nf) for correction in self.corrections[:count]]
        return np.array(terms, dtype=complex).reshape(count, len(self.born), 4, s.size)


F2_AND_FL = Series((1.0, 0.0), (nlo.f2_and_fl, nnlo.f2_and_fl), 0.0)
XF3 = Series((1.0,), (nlo.xf3, nnlo.xf3), -1.0)
G1 = Series((1.0,), (polarised_nlo.g1,), -1.0)


@lru_cache(maxsize=256)
def powers(theory: Theory, point: Point, count: int) -> tuple[FloatArray, FloatArray]:
    """What stands for a(Q²), a(Q²)², ... in a series of `count` terms; and its slope in ln Q²."""
    if not count:
        return np.empty(0), np.empty(0)
    a = theory.coupling.alphas_at(point) / (4 * math.pi)
    beta, exponents = theory.coupling.beta(point.nf), np.arange(1, count + 1)
    mixing = theory.coupling.scale_mixing(point.nf, count)
    rate = -beta.beta0 * a * beta.p(np.asarray(a))  # of ln a
    return read_only(a**exponents @ mixing), read_only(rate * exponents * a**exponents @ mixing)


def photon_matrix(s: ComplexArray, theory: Theory, point: Point) -> ComplexArray:
    """F2, ∂F2/∂ln Q² and F_L from Σ e_i² x (q + qbar), ⟨e²⟩ xΣ and ⟨e²⟩ xg: (3, 3, len(s)).

    The slope has the coefficients C' = β ∂C/∂a + C γ, uncut, so that it is the derivative of F2 as
    it is computed. The pure singlet has a column of its own, since at large s it would be lost in
    the rounding of the non-singlet.
    """
    nf, loops = point.nf, theory.loops
    terms = F2_AND_FL.terms(s, nf, loops - 1)[:, :, [0, 2, 3]]
    factors, rates = powers(theory, point, loops - 1)
    f2, fl = np.tensordot(factors, terms, 1)
    f2[0] += 1

    orders = theory.dynamics.splitting[:loops]
    gamma = [[order.nonsinglet(s, nf)[0], *order.singlet(s, nf)] for order in orders]
    ns, ps, qg, gq, gg = np.tensordot(powers(theory, point, loops)[0], gamma, 1)
    c_ns, c_ps, c_g = f2
    evolution = c_ns * ns, c_ps * ns + (c_ns + c_ps) * ps + c_g * gq, (c_ns + c_ps) * qg + c_g * gg
    return np.array([f2, np.tensordot(rates, terms[:, 0], 1) + evolution, fl])
