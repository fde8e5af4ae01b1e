"""The numbers behind the paper's figures."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.evolution.evolve import devolve
from pdfevo.evolution.kernels.kernel import FORMS, NAMES, kernel
from pdfevo.evolution.partons import Partons
from pdfevo.grids.grid import Grid
from pdfevo.laplace.inverter.exponent import estimate_beta
from pdfevo.laplace.inverter.inversion import invert
from pdfevo.laplace.inverter.precision import own_precision, to_mpf

if TYPE_CHECKING:
    from pandas import DataFrame

NEAR_DELTA_BETA = Fraction(1, 10**6)
START_Q2 = 5.0
TARGET_Q2 = 1.96
"""MSTW's m_c². The paper prints 1.69, but its τ is the one for this scale."""

SMOOTH_X = (4e-3, 0.5)
"""Where the published grid is smooth."""

JITTER_X = 4e-4
"""Below this x the published grid jitters from knot to knot."""

QUOTED_ERRORS = {5.0: 1e-4, 10.0: 6e-4, 15.0: 3e-3, 20.0: 2e-2}
"""The orders of magnitude that the paper gives for its smallest x, by starting Q² in GeV²."""

STARTS_Q2 = (*QUOTED_ERRORS, 50.0, 100.0)

_SAMPLE_DIGITS = 30
_V_MAX = 16.2


def near_delta_table() -> DataFrame:
    """Invert s^(-β) for β = 1e-6, with β given and with β estimated from 30-digit samples."""
    from pandas import DataFrame

    def g(s: Any) -> Any:
        return s ** -to_mpf(s.context, NEAR_DELTA_BETA)

    def rounded(s: Any) -> Any:
        return s.context.fadd(g(s), 0, dps=_SAMPLE_DIGITS)

    v = np.geomspace(1e-4, 1e4, 25)
    given = invert(g, v, beta=NEAR_DELTA_BETA, order=20, digits=_SAMPLE_DIGITS)
    estimate = estimate_beta(rounded, digits=_SAMPLE_DIGITS)
    estimated = invert(g, v, beta=estimate, order=20, digits=_SAMPLE_DIGITS)
    with own_precision(2 * _SAMPLE_DIGITS) as context:
        beta = to_mpf(context, NEAR_DELTA_BETA)
        exact = np.array([context.mpf(point) ** (beta - 1) / context.gamma(beta) for point in v])
        columns = {
            "exact": exact,
            "inverted": given,
            "rel_error": abs((exact - given) / exact),
            "rel_error_estimated_beta": abs((exact - estimated) / exact),
        }
    return DataFrame({"v": v, **{name: column.astype(float) for name, column in columns.items()}})


def devolved_gluon_table(mstw: Grid, from_q2: float) -> DataFrame:
    """Devolve the gluon with the paper's kernels, and compare it with the grid at its knots."""
    from pandas import DataFrame

    x = mstw.x[mstw.x <= 0.9]
    low = devolve(mstw.at(q2=from_q2), q2=TARGET_Q2, method="block")
    devolved, published = low.xf("g", x), mstw.xfxQ2(21, x, TARGET_Q2)
    return DataFrame(
        {
            "x": x,
            "published": published,
            "devolved": devolved,
            "error": low.error("g", x),
            "rel_diff": devolved / published - 1,
        }
    )


def accuracy_row(from_q2: float, gluon: DataFrame) -> dict[str, float]:
    """Sum up one devolution by its largest differences from the grid."""
    sizes = gluon.rel_diff.abs()
    return {
        "from_q2": from_q2,
        "rel_diff_smooth_x": sizes[gluon.x.between(*SMOOTH_X)].max(),
        "rel_diff_small_x": sizes[gluon.x < JITTER_X].max(),
        "paper": QUOTED_ERRORS.get(from_q2, np.nan),
    }


def kernel_table(tau: float) -> DataFrame:
    """All five kernels with four flavours."""
    from pandas import DataFrame

    v = np.geomspace(1e-3, 16, 160)
    kernels = {name: kernel(name, tau=tau, nf=4, v_max=_V_MAX, form="piecewise") for name in NAMES}
    return DataFrame({"v": v, **{f"K_{name}": kernels[name](v) for name in NAMES}})


def form_table(start: Partons, tau: float) -> DataFrame:
    """The error of the devolved gluon for each form of the kernels, against the contour method."""
    from pandas import DataFrame

    x = np.concatenate([np.geomspace(2e-6, 0.1, 19), [0.2, 0.35, 0.55, 0.8]])
    reference = devolve(start, q2=TARGET_Q2).xf("g", x)

    def part(name: str, flavour: str, form: Any) -> FloatArray:
        fitted = kernel(name, tau=tau, nf=4, v_max=_V_MAX, form=form)
        return fitted.convolve(lambda v: start.xf(flavour, np.exp(-v)), -np.log(x))

    gluons = {form: part("GG", "g", form) + part("GF", "singlet", form) for form in FORMS}
    errors = {f"rel_error_{form}": gluon / reference - 1 for form, gluon in gluons.items()}
    return DataFrame({"x": x, **errors})
