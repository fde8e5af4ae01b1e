import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdfevo import AccuracyWarning, InputError, laplace
from pdfevo.laplace.inverter.rules import float_roots

BETAS = [-5.5, -4.25, -2.6, -1.5, -1 + 1e-9, -0.4, -1e-6, 1e-6, 0.5, 1, 2, 3.7, 5]


def canonical_miss(rule, k):
    power = mpmath.mpf(float(rule.beta)) + k
    total = sum(2 * (w / a**power).real for a, w in zip(rule.poles, rule.weights, strict=True))
    return abs(mpmath.gamma(power) * total + 1)


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("order", [8, 20])
def test_canonical_equations_hold_to_the_working_precision_and_no_further(beta, order):
    rule = laplace.rule(beta, order=order, digits=50)
    with mpmath.workdps(90):
        assert max(canonical_miss(rule, k) for k in range(2 * order)) < 1e-50
        assert canonical_miss(rule, 2 * order) > 1e-20


@given(st.floats(-5.5, 5).filter(lambda b: abs(b - round(b)) > 1e-9), st.integers(4, 15))
def test_canonical_equations_for_any_beta(beta, pairs):
    rule = laplace.rule(beta, order=2 * pairs, digits=25)
    with mpmath.workdps(70):
        assert max(canonical_miss(rule, k) for k in (0, 1, 4 * pairs - 1)) < 1e-25


def test_a_high_order_beyond_the_reach_of_a_companion_matrix():
    rule = laplace.rule(-0.4, order=64, digits=30)
    with mpmath.workdps(100):
        assert max(canonical_miss(rule, k) for k in (0, 60, 127)) < 1e-30


@pytest.mark.parametrize("beta", [1, 0.5, -2.5])
def test_poles_and_weights_are_those_of_mpmaths_pade_approximant(beta):
    rule = laplace.rule(beta, order=6, digits=30)
    with mpmath.workdps(60):
        top, bottom = mpmath.pade([mpmath.rgamma(beta + k) for k in range(12)], 5, 6)
        for pole, weight in zip(rule.poles, rule.weights, strict=True):
            assert abs(sum(c * pole**k for k, c in enumerate(bottom))) < 1e-30
            slope = sum(k * c * pole ** (k - 1) for k, c in enumerate(bottom))
            residue = sum(c * pole**k for k, c in enumerate(top)) / slope
            assert abs(residue * pole ** (beta - 1) / weight - 1) < 1e-30


@pytest.mark.parametrize("beta", BETAS)
def test_degree_4n_minus_1_inverts_exactly_and_degree_4n_does_not(beta):
    order, generator = 10, random.Random(1)
    coefficients = [generator.uniform(0.5, 1) * generator.choice([-1, 1]) for _ in range(21)]

    def miss(count, v):
        with mpmath.workdps(80):
            terms = [(c, mpmath.mpf(beta) + k) for k, c in enumerate(coefficients[:count])]
            exact = sum(c * mpmath.mpf(v) ** (power - 1) for c, power in terms)
            scaled = [(c * mpmath.gamma(power), power) for c, power in terms]
        rule = laplace.rule(beta, order=order, digits=50)
        value = rule.invert(lambda s: sum(c * s**-power for c, power in scaled), v)
        return abs((value - exact) / exact)

    assert max(miss(2 * order, 0.3), miss(2 * order, 7)) < 1e-45
    assert miss(2 * order + 1, 7) > 1e-12


@pytest.mark.parametrize(("beta", "order"), [(-1.5, 2), (-2.5, 4), (-7.5, 10)])
def test_not_all_poles_are_pairs_in_the_right_half_plane_as_the_paper_says(beta, order):
    roots = float_roots(Fraction(beta), order)
    assert ((roots.real < 0) | (np.abs(roots.imag) < 1e-9)).any()


@pytest.mark.parametrize(("beta", "order", "enough"), [(-1.5, 2, 4), (-5.5, 4, 8), (-7.5, 2, 10)])
def test_a_real_pole_is_refused_with_an_order_that_works(beta, order, enough):
    with pytest.raises(InputError, match=f"order={enough} or more"):
        laplace.invert(lambda s: s**-beta, 1.0, beta=beta, order=order)
    value = laplace.rule(beta, order=enough).invert(lambda s: s**-beta, 1.0)
    assert value == pytest.approx(float(mpmath.rgamma(beta)), rel=1e-11)


def test_poles_on_the_left_serve_a_transform_with_a_cut_on_the_negative_axis():
    assert (laplace.rule(-7.5, order=20).poles.real < 0).any()
    value = laplace.invert(lambda s: (s + 1) ** 7.5, 0.5, beta=-7.5, order=20, digits=30)
    assert float(value) == pytest.approx(float(mpmath.rgamma(-7.5)) * 0.5**-8.5 * np.exp(-0.5))


def test_too_low_an_order_is_warned_of():
    with pytest.warns(AccuracyWarning, match="v = 5"):
        laplace.invert(lambda s: 1 / (s + 1), [0.01, 5], beta=1, order=4)


@pytest.mark.parametrize("digits", [None, 30])
def test_rules_are_cached_immutable_and_picklable(digits):
    rule = laplace.rule(0.5, order=12, digits=digits)
    assert laplace.rule("1/2", order=np.int64(12), digits=digits) is rule
    assert (pickle.loads(pickle.dumps(rule)).weights == rule.weights).all()
    assert repr(rule).startswith("Rule(beta=0.5, order=12")
    with pytest.raises(ValueError, match="read-only"):
        rule.poles[0] = 1


def test_a_bare_float_rule_refuses_to_sum_noise():
    with pytest.raises(InputError, match="digits="):
        laplace.rule(1, order=30).invert(lambda s: 1 / s, 1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"beta": 0}, "Dirac"),
        ({"beta": -2.0}, "Dirac"),
        ({"beta": np.nan}, "finite real"),
        ({"beta": 1j}, "finite real"),
        ({"beta": [1, 2]}, "finite real"),
        ({"beta": 1e9}, "from -100"),
        ({"beta": 1, "order": 7}, "even"),
        ({"beta": 1, "order": 0}, "even"),
        ({"beta": 1, "order": 4.0}, "even"),
        ({"beta": 1, "order": 10**6}, "even"),
        ({"beta": 1, "digits": 0}, "digits"),
        ({"beta": 1, "digits": 20.5}, "digits"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        laplace.rule(**options)
