import math

import numpy as np
import pytest

import pdfevo
from tests import closed_form
from tests.support import les_houches, les_houches_xf, worst

X = np.array([1e-9, 1e-7, 3e-6, 1e-4, 2e-3, 0.02, 0.1, 0.25, 0.5, 0.7, 0.83, 0.9])


def scale_at(tau, alphas=0.35):
    """Q² at this τ from 2 GeV², with four flavours at LO."""
    beta0 = 25 / 3
    return 2 * math.exp(4 * math.pi / (beta0 * alphas) * math.expm1(beta0 * tau))


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
@pytest.mark.parametrize("tau", [0.13, 0.30, -0.033])
def test_matches_mpmath_and_the_error_covers_the_difference(tau):
    result = pdfevo.evolve(les_houches("LO", "FFNS4", x_min=1e-9), q2=scale_at(tau))
    for flavour, truth in zip(closed_form.FLAVOURS, closed_form.evolved(tau, X), strict=True):
        error = result.error(flavour, X)
        assert worst(result.xf(flavour, X), truth) < 1e-8
        assert (np.abs(result.xf(flavour, X) - truth) < 3 * error).all()
        assert (error < 1e-8 * np.abs(truth))[X >= 1e-7].all()


@pytest.mark.parametrize(("x_min", "tau"), [(1e-12, 0.2), (0.05, 0.2), (0.7, 0.1), (1e-7, 0.6)])
def test_settings_follow_the_range_of_x_and_tau(x_min, tau):
    theory = pdfevo.Theory(alphas=3.0, alphas_q2=2, nf=4)
    start = pdfevo.Partons.from_function(les_houches_xf, theory=theory, q2=2, x_min=x_min)
    result = pdfevo.evolve(start, q2=scale_at(tau, 3.0))
    x = np.array([x_min, math.sqrt(x_min), 0.75])
    for flavour, truth in zip(closed_form.FLAVOURS, closed_form.evolved(tau, x), strict=True):
        assert worst(result.xf(flavour, x), truth) < 1e-8
