import math

import mpmath as mp
import numpy as np
import pytest
from scipy.special import beta as euler_beta

from pdfevo import AccuracyWarning, InputError, laplace

BETAS = [-0.4, -1.4, -2.6, 1e-6, 0.3, 1, 4]


def of_exponential(rate, v, beta):
    """The finite part for f = Re exp(rate·w), by Kummer's function."""
    with mp.workdps(70):
        v, beta = mp.mpf(v), mp.mpf(beta)
        return (v**beta / beta * mp.hyp1f1(beta, beta + 1, mp.mpmathify(rate) * v)).real


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize(
    ("f", "rate"), [(lambda w: np.exp(-w), -1), (math.exp, 1), (mp.cos, 1j), (lambda w: 1, 0)]
)
def test_closed_forms(f, rate, beta):
    v = [1e-9, 1e-3, 1, 12]
    exact = [float(of_exponential(rate, end, beta)) for end in v]
    np.testing.assert_allclose(laplace.finite_part(f, v, beta=beta), exact, rtol=1e-10)


@pytest.mark.parametrize("beta", [-0.4, -1.4, -2.6, 0.3])
def test_a_function_that_is_singular_at_the_upper_limit(beta):
    value = laplace.finite_part(lambda w: np.sqrt(1 - w), 1, beta=beta)
    assert type(value) is float
    assert value == pytest.approx(euler_beta(beta, 1.5), rel=1e-10)


def test_it_equals_the_papers_definition_by_subtraction():
    with mp.workdps(30):
        beta = mp.mpf(-1.4)
        # 1/(1 + w) less its Taylor polynomial 1 - w is w²/(1 + w).
        regular = mp.quad(lambda w: w ** (beta + 1) / (1 + w), [0, 1, 3])
        exact = regular + 3**beta / beta - 3 ** (beta + 1) / (beta + 1)
    assert laplace.finite_part(lambda w: 1 / (1 + w), 3, beta=-1.4) == pytest.approx(exact, 1e-11)


def test_a_very_negative_beta_is_redone_in_mpmath():
    value = laplace.finite_part(lambda w: np.exp(-w), 1, beta=-7.5)
    assert value == pytest.approx(float(of_exponential(-1, 1, -7.5)), rel=1e-12)


def test_long_intervals_kinks_and_weak_singularities():
    assert laplace.finite_part(lambda w: math.exp(-w), 1e9, beta=-0.5) == pytest.approx(
        math.gamma(-0.5), rel=1e-11
    )
    assert laplace.finite_part(np.log, 1, beta=0.5) == pytest.approx(-4, rel=1e-11)
    kinked = laplace.finite_part(lambda w: max(0, 0.3 - w), 1, beta=-1.5)
    assert kinked == pytest.approx(0.3**-0.5 / 0.75, rel=1e-9)
    assert laplace.finite_part(lambda w: 0, 1, beta=-1.5) == 0


@pytest.mark.parametrize("v", ["0.1", "40"])
def test_digits(v):
    value = laplace.finite_part(lambda w: mp.exp(-w), v, beta="-2.6", digits=40)
    assert mp.mp.prec == 53
    assert abs(value - of_exponential(-1, v, "-2.6")) < 1e-40 * abs(value)


@pytest.mark.parametrize("f", [math.sqrt, lambda w: round(math.exp(w), 5)])
def test_a_rough_function_is_warned_of(f):
    with pytest.warns(AccuracyWarning, match="not smooth"):
        laplace.finite_part(f, 1, beta=-1.4)


@pytest.mark.parametrize(
    ("f", "v", "options", "message"),
    [
        (np.exp, 1, {"beta": -1}, "no finite part"),
        (np.exp, 0, {"beta": -0.5}, "positive"),
        (np.exp, 1, {"beta": None}, "beta"),
        (lambda w: np.exp(1j * w), 1, {"beta": -0.5}, "must be real"),
        (lambda w: np.log(w - 0.5), 1, {"beta": -0.5}, "not finite"),
        (math.exp, 1, {"beta": -0.5, "digits": 30}, "float64 only"),
        (np.cos, 1e-200, {"beta": -2.5}, "overflows"),
    ],
)
def test_bad_arguments(f, v, options, message):
    with pytest.raises(InputError, match=message):
        laplace.finite_part(f, v, **options)
