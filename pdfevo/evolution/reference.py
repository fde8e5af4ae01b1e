"""The whole method of pdfevo, stated plainly. Tests compare the fast code with this module.

The DGLAP equation is a convolution in the momentum fraction x,

    df(x)/dln Q² = ∫_x^1 (dz/z) P(z) f(x/z).

With v = ln(1/x) and F(v) = x f(x), the Laplace transform F̂(s) = ∫ exp(-s v) F(v) dv turns it into
a product (Block and Durand, Eur. Phys. J. C 71 (2011) 1806):

    dF̂(s)/dln Q² = γ(s) F̂(s),    so    F̂(s, Q²) = k(s) F̂(s, Q0²).

Here F is a vector over flavours, and the anomalous dimension γ and the solution k are matrices.

The transform of F is never needed. F vanishes at v = 0, so multiplying by s is the same as taking
d/dv. On a grid of nodes in v that derivative is a matrix D, and evolution is the matrix function

    k(D) F = 1/(2πi) ∮ k(s) (D - s)⁻¹ F ds,

taken clockwise round the eigenvalues of D. This is Cauchy's formula, with D in place of a number.
D is a one-sided derivative, like the difference (F_i - F_(i-1))/h, with its eigenvalue 1/h.
So its eigenvalues all have Re s > 0. The poles of γ are real with s ≤ 0, and a contour can separate
the two. For u_v at LO, k = exp(τ Φ_f), where Φ_f is the non-singlet γ and τ = ∫ α_s/4π dln Q². With
the points s of the contour and their weights w, the whole evolution is then one line:

    sum(w * exp(tau * phi_f(s)) * solve(D - s * I, u) for s, w in zip(points, weights)).real

Flavours are ordered as they are stored: the gluon, six q⁺ = q + qbar, and six q⁻ = q - qbar.
"""

import math

import numpy as np
from scipy.integrate import solve_ivp

from pdfevo.arrays import ComplexArray, FloatArray
from pdfevo.errors import InputError
from pdfevo.laplace.operator.contour import Contour
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS, PLUS
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.theory import Theory

G, ROWS = 0, MINUS.stop  # the gluon's row, and the number of rows


def evolve(
    panels: Panels, values: FloatArray, theory: Theory, start: Point, end: Point
) -> FloatArray:
    """Evolve node values of shape (ROWS, nodes) from one (Q², nf) to another, up or down."""
    if unsupported := theory.options.keys() - {"kind"}:
        raise InputError(f"the reference implementation does not have {min(unsupported)}")
    # The contour must leave the singularities of k outside. They lie on the real axis.
    contour = Contour.around(panels, theory.dynamics.singularity, level=2)
    return apply(evolution_matrix(theory, contour.s, start, end), contour, panels, values)


def evolution_matrix(theory: Theory, s: ComplexArray, start: Point, end: Point) -> ComplexArray:
    """The solution k(s) of the DGLAP equation, with shape (len(s), ROWS, ROWS).

    It is a product of segments of fixed nf, with a matching at each threshold between them.
    """
    k, (q2, nf) = np.eye(ROWS, dtype=complex), start
    while nf != end.nf:
        next_nf = nf + 1 if end.nf > nf else nf - 1
        nf_above = max(nf, next_nf)
        threshold = theory.thresholds[nf_above]
        k = segment(theory, s, nf, q2, threshold) @ k
        upward = matching(theory, s, nf_above)
        k = (upward if next_nf > nf else np.linalg.inv(upward)) @ k
        q2, nf = threshold, next_nf
    return segment(theory, s, nf, q2, end.q2) @ k


def segment(theory: Theory, s: ComplexArray, nf: int, from_q2: float, to_q2: float) -> ComplexArray:
    """Solve dk/dln Q² = (a γ[0] + a² γ[1] + ...) k at fixed nf, where a = α_s/4π."""
    gamma = anomalous_dimensions(theory, s, nf)

    def slope(log_q2: float, k: ComplexArray) -> ComplexArray:
        a = theory.alphasQ2(math.exp(log_q2), nf) / (4 * math.pi)
        total = sum(a ** (order + 1) * gamma[order] for order in range(theory.loops))
        return (total @ k.reshape(-1, ROWS, ROWS)).ravel()

    identity = np.tile(np.eye(ROWS, dtype=complex), (s.size, 1, 1))
    span = math.log(from_q2), math.log(to_q2)
    solution = solve_ivp(slope, span, identity.ravel(), "DOP853", rtol=1e-12, atol=1e-14)
    return solution.y[:, -1].reshape(identity.shape)


def anomalous_dimensions(theory: Theory, s: ComplexArray, nf: int) -> ComplexArray:
    """γ of each order as a matrix on all flavours, of shape (loops, len(s), ROWS, ROWS).

    The singlet Σ is the sum of the nf active q⁺, and the total valence V is that of the q⁻:

        dq⁺/dln Q² = γ_plus q⁺ + [(γ_qq - γ_plus) Σ + γ_qg g] / nf,
        dg /dln Q² = γ_gq Σ + γ_gg g,
        dq⁻/dln Q² = γ_minus q⁻ + (γ_valence - γ_minus) V / nf.

    An inactive quark does not change.
    """
    singlet, plus, minus, valence = theory.dynamics.anomalous_dimensions(s, nf, theory.loops)
    (qq, qg), (gq, gg) = np.moveaxis(singlet, 0, 2)
    q_plus, q_minus = _rows(PLUS, nf), _rows(MINUS, nf)
    return (
        _each(plus, q_plus)
        + _from_sum((qq - plus) / nf, q_plus, q_plus)
        + _from_sum(qg / nf, q_plus, [G])
        + _from_sum(gq, [G], q_plus)
        + _each(gg, [G])
        + _each(minus, q_minus)
        + _from_sum((valence - minus) / nf, q_minus, q_minus)
    )


def matching(theory: Theory, s: ComplexArray, nf_above: int) -> ComplexArray:
    """A = 1 + a A[1] + a² A[2] + ..., which takes all flavours up across a threshold.

    Here a has `nf_above` flavours, and the series has one term fewer than that of γ. Σ and V
    sum the nf light quarks, and h is the heavy quark. Each A[k] adds, times a^k,

        to each q⁺    A_plus q⁺ + (A_ps Σ + A_qg g) / nf,        to each q⁻    A_minus q⁻,
        to h⁺         A_hq Σ + A_hg g,                           to h⁻         A_hq⁻ V,
        to g          A_gq Σ + A_gg g.
    """
    nf = nf_above - 1
    a = theory.alphasQ2(theory.thresholds[nf_above], nf_above) / (4 * math.pi)
    *q_plus, h_plus = _rows(PLUS, nf_above)
    *q_minus, h_minus = _rows(MINUS, nf_above)
    total = np.eye(ROWS, dtype=complex)
    for power, formulas in enumerate(theory.dynamics.matching[: theory.loops - 1], start=1):
        if formulas is None:
            continue
        nonsinglet, singlet = formulas.nonsinglet(s, nf), formulas.singlet(s, nf)
        total = total + a**power * (
            _each(nonsinglet.plus, q_plus)
            + _from_sum(singlet.ps / nf, q_plus, q_plus)
            + _from_sum(singlet.qg / nf, q_plus, [G])
            + _from_sum(singlet.hq, [h_plus], q_plus)
            + _from_sum(singlet.hg, [h_plus], [G])
            + _from_sum(singlet.gq, [G], q_plus)
            + _each(singlet.gg, [G])
            + _each(nonsinglet.minus, q_minus)
            + _from_sum(nonsinglet.hq, [h_minus], q_minus)
        )
    return total


def apply(k: ComplexArray, contour: Contour, panels: Panels, values: FloatArray) -> FloatArray:
    """Evolve the node values F to k(D) F, where D is the matrix of d/dv and v = ln(1/x).

    The sum runs over the upper half of the contour, as the lower half gives the complex conjugate.
    In devolution, k grows like s^n, and large terms of the sum would cancel. So we read n off the
    far end of the contour, divide k by (s + c)^n, and multiply F by (D + c)^n, where s = -c lies
    outside the contour. In exact arithmetic that changes nothing.
    """
    identity = np.eye(panels.v.size)
    D = panels.derivative(identity).T
    c = 1 - contour.origin  # puts the pole at s = -c outside the contour
    n = max(math.ceil(math.log(np.abs(k[-1]).max()) / math.log(abs(contour.s[-1]))), 0)
    F = np.linalg.matrix_power(D + c * identity, n) @ values.T
    terms = (
        weight / (s + c) ** n * k_of_s @ np.linalg.solve(D - s * identity, F).T
        for s, weight, k_of_s in zip(contour.s, contour.weights, k, strict=True)
    )
    return np.real(sum(terms))


def _rows(quarks: slice, count: int) -> list[int]:
    """The rows of the lightest `count` quarks, among the q⁺ or the q⁻."""
    return list(range(quarks.start, quarks.start + count))


def _each(factor: ComplexArray | float, rows: list[int]) -> ComplexArray:
    """The matrix by which each of `rows` gains `factor` times itself."""
    return np.multiply.outer(factor, np.diag(np.isin(range(ROWS), rows)))


def _from_sum(factor: ComplexArray | float, rows: list[int], sources: list[int]) -> ComplexArray:
    """The matrix by which each of `rows` gains `factor` times the sum of `sources`."""
    pattern = np.outer(np.isin(range(ROWS), rows), np.isin(range(ROWS), sources))
    return np.multiply.outer(factor, pattern)
