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
from pdfevo.qcd.coefficients import massless, n3lo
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
        """The moments of the first `count` corrections to the LO coefficient functions.

        The shape is (count, structure functions, 4, len(s)). The third axis runs over plus, minus,
        pure singlet and gluon; see `massless`.
        """
        terms = [table().at(s, nf) for table in self.corrections[:count]]
        return np.array(terms, dtype=complex).reshape(count, len(self.born), 4, s.size)


F2_AND_FL = CoefficientSeries(
    (1.0, 0.0), (massless.nlo_f2_and_fl, massless.nnlo_f2_and_fl, n3lo.f2_and_fl), 0.0
)
XF3 = CoefficientSeries((1.0,), (massless.nlo_xf3, massless.nnlo_xf3, n3lo.xf3), -1.0)
G1 = CoefficientSeries((1.0,), (massless.nlo_g1, massless.nnlo_g1), -1.0)

FL11_POWER = 3
"""The power of a at which F2 and F_L gain the terms of the class fl11, which `n3lo` describes."""


def fl11_terms(s: ComplexArray, nf: int) -> ComplexArray:
    """The moments of `n3lo.fl11`, the three-loop terms with the bosons on different quark lines.

    The shape is (2, 4, len(s)), for F2 and F_L and their four channels. The moments are regular for
    Re s > -1.
    """
    return n3lo.fl11().at(s, nf).reshape(2, 4, s.size)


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
    if len(terms) >= FL11_POWER:
        terms[FL11_POWER - 1] += _photon_fl11(s, nf)
    factors, rates = coupling_powers(theory, point, loops - 1)
    f2, fl = np.tensordot(factors, terms, 1)
    f2[0] += 1

    orders = theory.dynamics.splitting[:loops]
    gamma = [[order.nonsinglet(s, nf)[0], *order.singlet(s, nf)] for order in orders]
    ns, ps, qg, gq, gg = np.tensordot(coupling_powers(theory, point, loops)[0], gamma, 1)
    c_ns, c_ps, c_g = f2
    evolution = c_ns * ns, c_ps * ns + (c_ns + c_ps) * ps + c_g * gq, (c_ns + c_ps) * qg + c_g * gg
    return np.array([f2, np.tensordot(rates, terms[:, 0], 1) + evolution, fl])


def _photon_fl11(s: ComplexArray, nf: int) -> ComplexArray:
    """The result of `fl11_terms` in the columns of `photon_matrix`, of shape (2, 3, len(s)).

    Quark i has the weight ⟨e⟩ e_i. Both quark charges obey e² = e/3 + 2/9, so this weight equals
    3⟨e⟩ (e_i² - ⟨e²⟩) + ⟨e⟩², and needs no column of its own.
    """
    charges = np.resize([-1 / 3, 2 / 3], nf)
    nonsinglet, singlet = 3 * charges.mean(), charges.mean() ** 2 / np.mean(charges**2)
    quark, _, _, gluon = fl11_terms(s, nf).swapaxes(0, 1)
    return np.stack([nonsinglet * quark, (singlet - nonsinglet) * quark, singlet * gluon], axis=1)
