"""k(s) across one threshold: the matching of the light quarks, the heavy quark and the gluon.

The matrix A is given at μ = m. Moving the threshold to another μ must change nothing to its
order, and that fixes its logarithms: A(μ) is evolution with nf flavours from μ to m, then A(m),
then evolution with nf + 1 flavours back to μ, all expanded in a. Going down is the exact inverse.
"""

import math

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import Change, Sector
from pdfevo.qcd.running.beta import beta_coefficients, scale_mixing
from pdfevo.qcd.running.coupling import POLE_MASS_SHIFT, decoupling_series
from pdfevo.qcd.solver.matrices import Series, identity_like, inverse, product, series_product
from pdfevo.qcd.theory import Theory

_HEAVY, _GLUON = 1, 2


def cross_threshold(
    theory: Theory, sector: Sector, s: ComplexArray, heavy: int, *, upward: bool
) -> Change | None:
    """The change where quark number `heavy` starts, or None if the partons are continuous."""
    if not theory.jumps_at(heavy):
        return None
    terms = theory.dynamics.matching_terms(sector, s, heavy - 1, theory.loops - 1)
    orders, log = terms.alone.shape[1], theory.scheme.matching_logs[heavy]
    if log or theory.scheme.msbar:
        terms = _moved(theory, sector, s, heavy, terms)
    a = theory.coupling.a(np.array([theory.mur2_over_muf2 * theory.thresholds[heavy]]), heavy)
    mixing = scale_mixing(heavy, orders, log + math.log(theory.mur2_over_muf2))
    powers = a[:, None] ** np.arange(1, orders + 1) @ mixing
    alone, matrix = 1 + powers @ terms.alone, identity_like(terms.matrix) + powers @ terms.matrix
    if theory.intrinsic:
        matrix = product(matrix, inverse(_intrinsic_downward(theory, s, heavy, a[0], matrix)))
    return Change(alone, matrix) if upward else Change(1 / alone, inverse(matrix))


def _moved(theory: Theory, sector: Sector, s: ComplexArray, heavy: int, terms: Change) -> Change:
    """The terms at the matching scale and for the scheme's masses, still in powers of a(m²)."""
    orders, size = terms.alone.shape[1], len(terms.matrix)
    below, above = (
        theory.dynamics.strong_rates(sector, s, nf, orders).shared_among(counts, size)
        for nf, counts in ((heavy - 1, (heavy - 1, 0)), (heavy, (heavy - 1, 1)))
    )

    def moved(at_mass: Series, gamma_below: Series, gamma_above: Series) -> ComplexArray:
        at_mass = [identity_like(at_mass[0]), *at_mass]
        if theory.scheme.msbar and orders > 1:
            at_mass[2] = at_mass[2] - POLE_MASS_SHIFT * (gamma_above[0] - gamma_below[0])
        log = theory.scheme.matching_logs[heavy]
        back = _evolution(gamma_below, heavy - 1, log, backward=True)
        if orders > 2:  # only here does it matter that the two couplings differ at m
            back[3] = back[3] - decoupling_series(heavy - 1, 0.0, 3)[2] * back[1]
        out = _evolution(gamma_above, heavy, log, backward=False)
        return np.stack(series_product(out, series_product(at_mass, back))[1:], axis=2)

    three = terms, below, above
    matrix = moved(*(list(np.moveaxis(change.matrix, 2, 0)) for change in three))
    alone = moved(*(list(change.alone.swapaxes(0, 1)[:, None, None]) for change in three))
    # Whatever the heavy quark had below the threshold passes unchanged, unless it is intrinsic.
    matrix[:, _HEAVY] = alone[0, 0, :, _HEAVY] = 0
    return Change(alone[0, 0].swapaxes(0, 1), matrix)


def _evolution(gamma: Series, nf: int, log: float, *, backward: bool) -> Series:
    """Evolution from m to ln(μ²/m²) = `log`, or its inverse, as a series in a(m²).

    It is the Taylor series in `log`, in which each derivative adds a power of a.
    """
    beta, zero = beta_coefficients(nf), 0 * gamma[0]
    rate = [zero, *(-1 * c if backward else c for c in gamma)]
    total = term = [identity_like(zero) + zero, *[zero] * len(gamma)]
    for n in range(1, len(rate)):
        slope: Series = series_product(rate, term) if backward else series_product(term, rate)
        term = [
            log / n * (c - sum(j * beta[k - j - 1] * term[j] for j in range(1, k)))
            for k, c in enumerate(slope)
        ]
        total = [old + new for old, new in zip(total, term, strict=True)]
    return total


def _intrinsic_downward(
    theory: Theory, s: ComplexArray, heavy: int, a: float, like: ComplexArray
) -> ComplexArray:
    """Undo the terms that start from the heavy quark, as a series.

    1 + a A_HH vanishes at a real s, so it has no inverse. The series has no such zero, and the way
    up is defined as its exact inverse.
    """
    formulas, log = theory.dynamics.intrinsic, theory.scheme.matching_logs[heavy]
    assert formulas is not None
    step = -a * formulas.to_heavy(s, log)
    shorter = 1 + step if theory.loops > 2 else 1
    matrix = identity_like(like) + 0 * like
    matrix[_HEAVY, _HEAVY] = 1 + step * shorter
    if len(matrix) > _GLUON:
        matrix[_GLUON, _HEAVY] = -a * formulas.to_gluon(s, log) * shorter
    return matrix
