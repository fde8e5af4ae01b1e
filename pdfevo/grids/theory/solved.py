"""A table of α_s for a set that gives a rule for it: ``AlphaS_Type`` "ode" or "analytic".

Order 0 is one loop, as LHAPDF documents it; its own solvers count one loop less.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.lhapdf.header import Header
from pdfevo.grids.theory.declared import (
    UndeclaredError,
    declared_orders,
    declared_scheme,
    declared_theory,
)
from pdfevo.grids.theory.keys import MASS_KEYS, THRESHOLD_KEYS
from pdfevo.qcd.running.beta import Z_MASS, beta_coefficients
from pdfevo.qcd.theory import Theory

_TABLE_KEYS = ("AlphaS_Qs", "AlphaS_Vals")
_SCHEME_KEYS = ("FlavorScheme", "NumFlavors", *MASS_KEYS, *THRESHOLD_KEYS)
_CLEAR_OF_LAMBDA = 1.5
_STEP = 1e-3  # in ln ln Q²; LHAPDF's interpolation is then good to 1e-7

_Rule = Callable[[FloatArray, int], FloatArray]


def with_solved_alphas(header: Header, q2_range: tuple[float, float]) -> Header:
    """The header, with the table that its rule gives wherever the Theory would not give it."""
    rule = str(header.get("AlphaS_Type")).lower()
    if rule not in ("ode", "analytic") and any(key in header for key in _TABLE_KEYS):
        return header
    # α_s may have flavours and masses of its own.
    own = header.changed(
        {k: header[f"AlphaS_{k}"] for k in _SCHEME_KEYS if f"AlphaS_{k}" in header}
    )
    table = dict.fromkeys(_TABLE_KEYS)
    lambdas = _lambdas(header) if rule == "analytic" else {}
    with suppress(UndeclaredError, InputError):  # the set's Theory will be found lacking too
        if lambdas:
            q2_range = (
                max(q2_range[0], (_CLEAR_OF_LAMBDA * max(lambdas.values())) ** 2),
                q2_range[1],
            )
            loops = declared_orders(header)[1] + 1
            scheme = Theory(alphas=0.1, alphas_q=Z_MASS, **declared_scheme(own))
            table = _tabulated(lambda q2, nf: _analytic(q2, nf, loops, lambdas), scheme, q2_range)
        elif declared_scheme(own) != declared_scheme(header):
            theory = declared_theory(own, (), ())
            table = _tabulated(theory.alphasQ2, theory, q2_range)
        elif rule == "analytic":  # the default of lhapdf.conf, with nothing to apply it to
            return header
    return header.changed(table)


def _lambdas(header: Header) -> dict[int, float]:
    found = {nf: value for nf in (3, 4, 5, 6) if (value := header.number(f"AlphaS_Lambda{nf}"))}
    for nf, value in found.items():
        if not 1e-30 < value < 10:
            raise header.error(f"AlphaS_Lambda{nf}", f"is {value:g}; it is in GeV, such as 0.2")
    return found


def _analytic(q2: FloatArray, nf: int, loops: int, lambdas: dict[int, float]) -> FloatArray:
    """The expansion in 1/ln(Q²/Λ²); Chetyrkin, Kniehl and Steinhauser, hep-ph/9706430.

    Beyond the nf that have a Λ, the nearest of them serves, as in LHAPDF.
    """
    nf = min(lambdas, key=lambda known: abs(known - nf))
    beta0, *others = beta_coefficients(nf)
    b1, b2, b3 = (beta / beta0 for beta in others)
    t = np.log(q2 / lambdas[nf] ** 2)
    log = np.log(t)
    terms = (
        1,
        -b1 * log,
        b1**2 * (log**2 - log - 1) + b2,
        b1**3 * (-(log**3) + 2.5 * log**2 + 2 * log - 0.5) - 3 * b1 * b2 * log + b3 / 2,
    )
    series = [term / (beta0 * t) ** k for k, term in enumerate(terms[:loops], 1)]
    return 4 * math.pi * np.sum(series, axis=0)


def _tabulated(rule: _Rule, scheme: Theory, q2_range: tuple[float, float]) -> dict[str, object]:
    """Knots with each threshold twice, and M_Z once."""
    low, high = min(q2_range[0], Z_MASS**2), max(q2_range[1], 2 * Z_MASS**2)
    inner = sorted({q2 for q2 in scheme.thresholds.values() if low < q2 < high})
    scales, values = [], []
    for first, last in pairwise([low, *inner, high]):
        start, stop = np.log1p(np.log(np.array([first, last]) / low))
        q2 = low * np.exp(np.expm1(np.linspace(start, stop, int((stop - start) / _STEP) + 4)))
        q2[[0, -1]] = first, last
        if first < Z_MASS**2 < last:
            q2[1 + np.abs(q2[1:-1] - Z_MASS**2).argmin()] = Z_MASS**2
        scales += np.sqrt(q2).tolist()
        values += rule(q2, scheme.nf_at(q2=first)).tolist()
    return dict(zip(_TABLE_KEYS, (scales, values), strict=True))
