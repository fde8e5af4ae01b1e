import cmath
import math

import mpmath as mp
import numpy as np
import pytest

from pdfevo import AccuracyWarning, InputError, laplace


@pytest.mark.parametrize("beta", [-5.4321987, -0.398406, 1e-6, 0.123456789, 4.00000123])
def test_a_power_times_a_series(beta):
    def g(s):
        return -3 * (s + 2) ** -beta * (1 + 5 / s)

    assert abs(laplace.estimate_beta(g, digits=30) - beta) < 1e-29
    assert laplace.estimate_beta(g) == beta
    assert laplace.estimate_beta(lambda s: g(complex(s))) == pytest.approx(beta, abs=1e-12)


@pytest.mark.parametrize(
    ("g", "beta"),
    [
        (lambda s: 1 / (s + 1e9), 1),
        (lambda s: 1 / complex(s + 1e6), 1),
        (lambda s: np.log(1 + 1 / s), 1),
        (lambda s: cmath.log(1 + 1 / s), 1),
        (lambda s: mp.exp(s) * mp.erfc(mp.sqrt(s)), 0.5),
    ],
)
def test_large_scales_and_cancellations_in_g(g, beta):
    assert laplace.estimate_beta(g) == beta


@pytest.mark.parametrize("functions", [np, cmath, mp])
@pytest.mark.parametrize(
    "g",
    [
        lambda f, s: f.log(s) / s,
        lambda f, s: 1 / (s + f.sqrt(s)),
        lambda f, s: 1 / (s * f.log(s + 2)),
    ],
)
def test_logarithms_and_stray_powers_are_warned_of(functions, g):
    with pytest.warns(AccuracyWarning, match="not a clean power law"):
        assert laplace.estimate_beta(lambda s: g(functions, s)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("functions", [cmath, mp])
def test_exponentials(functions):
    def g(s):
        return functions.exp(-functions.sqrt(s))

    with pytest.warns(AccuracyWarning, match="faster than any power"):
        assert laplace.estimate_beta(g) == math.inf
    value = laplace.invert(g, 1.0)
    assert value == pytest.approx(math.exp(-0.25) / math.sqrt(4 * math.pi), rel=1e-5)
    with pytest.raises(InputError, match="grows faster"):
        laplace.estimate_beta(functions.exp)


def test_digits_are_refused_to_a_float64_function():
    with pytest.raises(InputError, match="float64 only"):
        laplace.estimate_beta(cmath.sqrt, digits=30)
