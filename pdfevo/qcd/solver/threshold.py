"""The matching across one heavy-quark threshold.

Going up, the nf light quarks, the heavy quark h and the gluon are multiplied by a matrix,

    (Σ, h⁺, g) above = A(s) (Σ, h⁺, g) below,    A = 1 + a A[1] + a² A[2] + ...,

where Σ sums the light quarks only, and a = α_s/4π has nf + 1 flavours (Buza, Matiounine, Smith and
van Neerven, hep-ph/9612398). The series stops at a for NLO, at a² for NNLO, and so on. The
non-singlets and (V, h⁻) have their own factors. Going down is the exact inverse of A, except for
the optional terms that start from the heavy quark; see `_intrinsic_downward`.

`qcd.matching` gives the A[k] for a threshold at the pole mass, μ = m. For unpolarised PDFs A[1]
vanishes there, so they are continuous up to NLO. A threshold at another μ must give the same
physics to the order of the calculation. That fixes A(μ): it is evolution with nf flavours from μ
to m, then A(m), then evolution with nf + 1 flavours back to μ, all expanded in a.
"""

import math

import numpy as np

from pdfevo.arrays import ComplexArray
from pdfevo.qcd.dynamics import FlavourMap, Sector
from pdfevo.qcd.running.beta import beta_coefficients, scale_mixing
from pdfevo.qcd.running.coupling import POLE_MASS_SHIFT, decoupling_series
from pdfevo.qcd.solver.matrices import PowerSeries, identity_like, inverse, product, series_product
from pdfevo.qcd.theory import Theory

_HEAVY, _GLUON = 1, 2  # their indices in (Σ, h⁺, g)


def cross_threshold(
    theory: Theory, sector: Sector, s: ComplexArray, nf_above: int, *, upward: bool
) -> FlavourMap | None:
    """The matching A(s) from `nf_above` - 1 to `nf_above` flavours, or its inverse for going down.

    The result is None where the partons are continuous: at LO, and for PDFs at NLO if μ = m.
    """
    if not theory.jumps_at(nf_above):
        return None
    terms = theory.dynamics.matching_terms(sector, s, nf_above - 1, theory.loops - 1)
    orders = terms.nonsinglet.shape[1]
    log = theory.scheme.matching_logs[nf_above]  # ln(μ²/m²)
    if log or theory.scheme.msbar:
        terms = _away_from_the_pole_mass(theory, sector, s, nf_above, terms)
    mur2 = theory.mur2_over_muf2 * theory.thresholds[nf_above]
    a = theory.coupling.a(np.array([mur2]), nf_above)
    # By default the mass m, the threshold μ and the renormalisation scale μ_r are equal, and the
    # powers are simply a, a², ... Otherwise the terms multiply powers of a(m²), which are
    # re-expanded in a = a(μ_r²) by a(m²) = a + β0 ln(μ_r²/m²) a² + ...
    re_expansion = scale_mixing(nf_above, orders, log + math.log(theory.mur2_over_muf2))
    powers = a[:, None] ** np.arange(1, orders + 1) @ re_expansion
    nonsinglet = 1 + powers @ terms.nonsinglet
    matrix = identity_like(terms.matrix) + powers @ terms.matrix
    # The terms that start from h are optional. Partons that were devolved through this threshold go
    # back up by the inverse of the way down, and any others by the published terms.
    if theory.intrinsic and upward and nf_above > (theory.devolved_from_nf or 0):
        matrix = matrix + a[0] * _intrinsic_terms(theory, s, nf_above, matrix)
    elif theory.intrinsic:
        matrix = product(matrix, inverse(_intrinsic_downward(theory, s, nf_above, a[0], matrix)))
    return FlavourMap(nonsinglet, matrix) if upward else FlavourMap(1 / nonsinglet, inverse(matrix))


def _away_from_the_pole_mass(
    theory: Theory, sector: Sector, s: ComplexArray, nf_above: int, terms: FlavourMap
) -> FlavourMap:
    """The A[k] for a threshold at μ ≠ m, or for an MS-bar mass, still in powers of a(m²)."""
    orders, size, light = terms.nonsinglet.shape[1], len(terms.matrix), nf_above - 1
    log = theory.scheme.matching_logs[nf_above]
    # The anomalous dimensions on (Σ, h⁺, g), with h inactive and then active.
    below = theory.dynamics.qcd_rates(sector, s, light, orders)
    below = below.split_into_families((light, 0), size)
    above = theory.dynamics.qcd_rates(sector, s, nf_above, orders)
    above = above.split_into_families((light, 1), size)

    def moved(at_m: PowerSeries, g_below: PowerSeries, g_above: PowerSeries) -> ComplexArray:
        at_m = [identity_like(at_m[0]), *at_m]
        if theory.scheme.msbar and orders > 1:
            at_m[2] = at_m[2] - POLE_MASS_SHIFT * (g_above[0] - g_below[0])
        to_m = expanded_evolution(g_below, light, log, backward=True)
        if orders > 2:  # only at a³ does it matter that the two couplings differ at m
            to_m[3] = to_m[3] - decoupling_series(light, 0.0, 3)[2] * to_m[1]
        from_m = expanded_evolution(g_above, nf_above, log, backward=False)
        return np.stack(series_product(from_m, series_product(at_m, to_m))[1:], axis=2)

    maps = terms, below, above
    matrix = moved(*(list(np.moveaxis(each.matrix, 2, 0)) for each in maps))
    # Each non-singlet factor is treated as a 1 × 1 matrix.
    factors = moved(*(list(each.nonsinglet.swapaxes(0, 1)[:, None, None]) for each in maps))[0, 0]
    # Whatever the heavy quark had below the threshold passes unchanged, unless it is intrinsic.
    matrix[:, _HEAVY] = factors[:, _HEAVY] = 0
    return FlavourMap(factors.swapaxes(0, 1), matrix)


def expanded_evolution(gamma: PowerSeries, nf: int, log: float, *, backward: bool) -> PowerSeries:
    """Evolution from m to ln(μ²/m²) = `log`, or its inverse, as a series in a(m²).

    It is the Taylor series in `log`, in which each derivative adds a power of a.
    """
    beta, zero = beta_coefficients(nf), 0 * gamma[0]
    rate = [zero, *(-1 * c if backward else c for c in gamma)]
    total = term = [identity_like(zero) + zero, *[zero] * len(gamma)]
    for n in range(1, len(rate)):
        slope: PowerSeries = series_product(rate, term) if backward else series_product(term, rate)
        term = [
            log / n * (c - sum(j * beta[k - j - 1] * term[j] for j in range(1, k)))
            for k, c in enumerate(slope)
        ]
        total = [old + new for old, new in zip(total, term, strict=True)]
    return total


def _intrinsic_terms(
    theory: Theory, s: ComplexArray, nf_above: int, like: ComplexArray
) -> ComplexArray:
    """A_hh and A_gh, the one-loop terms that start from the heavy quark, in the shape of `like`."""
    formulas, log = theory.dynamics.intrinsic, theory.scheme.matching_logs[nf_above]
    assert formulas is not None
    terms = np.zeros_like(like)
    terms[_HEAVY, _HEAVY] = formulas.to_heavy(s, log)
    if len(terms) > _GLUON:
        terms[_GLUON, _HEAVY] = formulas.to_gluon(s, log)
    return terms


def _intrinsic_downward(
    theory: Theory, s: ComplexArray, nf_above: int, a: float, like: ComplexArray
) -> ComplexArray:
    """The matrix that undoes the terms which start from the heavy quark, as a series in a.

    1 + a A_hh vanishes at a real s, so it has no exact inverse. The series has no such zero.
    Partons that were matched downwards with this matrix are matched upwards with its exact inverse,
    so that evolving down and back up recovers the input.
    """
    first_order = -a * _intrinsic_terms(theory, s, nf_above, like)
    next_order = 1 + first_order[_HEAVY, _HEAVY] if theory.loops > 2 else 1
    return identity_like(like) + first_order * next_order
