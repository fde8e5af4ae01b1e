import cmath
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import scipy.special

from pdfevo import AccuracyWarning, InputError, laplace

sqrt, exp, pi = mp.sqrt, mp.exp, mp.pi

# g(s), G(v), β and the shift; Abramowitz and Stegun, table 29.3.
PAIRS = {
    "step": (lambda s: 1 / s, lambda v: 1, 1, 0),
    "cube": (lambda s: 6 / s**4, lambda v: v**3, 4, 0),
    "decay": (lambda s: 1 / (s + 2), lambda v: exp(-2 * v), 1, 0),
    "growth": (lambda s: 1 / (s - 3), lambda v: exp(3 * v), 1, 3),
    "double pole": (lambda s: 1 / (s + 1) ** 2, lambda v: v * exp(-v), 2, 0),
    "two poles": (lambda s: 1 / (s * (s + 1)), lambda v: 1 - exp(-v), 2, 0),
    "sine": (lambda s: 1 / (s**2 + 1), mp.sin, 2, 0),
    "cosine": (lambda s: s / (s**2 + 4), lambda v: mp.cos(2 * v), 1, 0),
    "sinh": (lambda s: 1 / (s**2 - 1), mp.sinh, 2, 1),
    "damped": (lambda s: 1 / ((s + 1) ** 2 + 1), lambda v: exp(-v) * mp.sin(v), 2, 0),
    "resonance": (lambda s: 2 * s / (s**2 + 1) ** 2, lambda v: v * mp.sin(v), 3, 0),
    "inverse root": (lambda s: 1 / sqrt(s), lambda v: 1 / sqrt(pi * v), 0.5, 0),
    "root": (lambda s: s**-1.5, lambda v: 2 * sqrt(v / pi), 1.5, 0),
    "damped root": (lambda s: 1 / sqrt(s + 1), lambda v: exp(-v) / sqrt(pi * v), 0.5, 0),
    "distribution": (lambda s: sqrt(s + 1), lambda v: -exp(-v) / sqrt(4 * pi * v**3), -0.5, 0),
    "erf": (lambda s: 1 / (s * sqrt(s + 1)), lambda v: mp.erf(sqrt(v)), 1.5, 0),
    "J0": (lambda s: 1 / sqrt(s**2 + 1), lambda v: mp.besselj(0, v), 1, 0),
    "I0": (lambda s: 1 / sqrt(s**2 - 1), lambda v: mp.besseli(0, v), 1, 1),
    "J1/v": (lambda s: sqrt(s**2 + 1) - s, lambda v: mp.besselj(1, v) / v, 1, 0),
    "J0 of a root": (lambda s: exp(-1 / s) / s, lambda v: mp.besselj(0, 2 * sqrt(v)), 1, 0),
    "cosine of a root": (
        lambda s: exp(-1 / s) / sqrt(s),
        lambda v: mp.cos(2 * sqrt(v)) / sqrt(pi * v),
        0.5,
        0,
    ),
    "sinc": (lambda s: mp.atan(1 / s), mp.sinc, 1, 0),
    "sine integral": (lambda s: mp.atan(1 / s) / s, mp.si, 2, 0),
    "logarithm": (lambda s: mp.log(1 + 1 / s), lambda v: (1 - exp(-v)) / v, 1, 0),
    "Laguerre": (lambda s: (s - 1) ** 3 / s**4, lambda v: mp.laguerre(3, 0, v), 1, 0),
}


def worst(values, points, exact):
    with mp.workdps(80):
        return max(abs(x / exact(mp.mpf(v)) - 1) for x, v in zip(values, points, strict=True))


def damped_root(v):
    return np.exp(-v) / np.sqrt(np.pi * v)


@pytest.mark.parametrize("name", PAIRS)
def test_textbook_pairs(name):
    g, exact, beta, shift = PAIRS[name]
    v = [0.01, 1.0, 4.5]
    assert laplace.estimate_beta(g) == beta
    assert worst(laplace.invert(g, v, shift=shift), v, exact) < 1e-7
    assert worst(laplace.invert(g, v, shift=shift, digits=30), v, exact) < 1e-30


def test_the_near_delta_of_the_paper():
    v = np.geomspace(1e-4, 1e4, 9)

    def g(s):
        return s ** mp.mpf("-1e-6")

    def exact(v):
        return v ** (mp.mpf("1e-6") - 1) / mp.gamma(mp.mpf("1e-6"))

    assert worst(laplace.invert(g, v, beta="1e-6", order=20, digits=30), v, exact) < 1e-30
    beta = laplace.estimate_beta(lambda s: mp.fadd(g(s), 0, dps=30), digits=30)
    assert worst(laplace.invert(g, v, beta=beta, order=20, digits=30), v, exact) < 3e-17


@pytest.mark.parametrize(
    ("f", "end", "printed", "tolerance"),
    [
        (np.ones_like, 1e-4, 0.99999, 5e-6),
        (np.ones_like, 1e4, 1.00001, 5e-6),
        (np.sin, 1e-4, 1e-10, 5e-12),
        (np.sin, 1e4, 1.6e-6, 5e-8),
    ],
)
def test_the_papers_integrals_of_the_near_delta(f, end, printed, tolerance):
    # G(v) = G(1) v^(β-1), and the tolerance is half of the last printed digit.
    at_one = laplace.invert(lambda s: s**-1e-6, 1.0, beta=1e-6, order=20)
    assert at_one * laplace.finite_part(f, end, beta=1e-6) == pytest.approx(printed, abs=tolerance)


PRECISE_STYLES = {
    "arithmetic": lambda s: (s + 1) ** -0.5,
    "numpy": lambda s: np.float64(2) / np.sqrt(4 * s + 4),
    "scipy": lambda s: scipy.special.gamma(s + 1) / scipy.special.gamma(s) / s / np.sqrt(s + 1),
    "arrays only": lambda s: np.sqrt(1 / (s[:, None] + np.ones(2))).mean(axis=1),
    "inner array": lambda s: np.sum(np.exp(-np.log(s + np.ones(2)) / 2)) / 2,
    "branching": lambda s: (s + 1) ** -0.5 if abs(s) > 0 else 0,
    "mpmath": lambda s: mp.sqrt(mp.pi / (s + 1)) / mp.gamma(0.5),
}
FLOAT_STYLES = {
    "cmath": lambda s: 1 / cmath.sqrt(s + 1),
    "cast": lambda s: np.asarray(s + 1, dtype=complex) ** -0.5,
    "half cast": lambda s: cmath.sqrt(s + 1) / (s + 1),
}


@pytest.mark.parametrize("style", [*PRECISE_STYLES, *FLOAT_STYLES])
@pytest.mark.parametrize("options", [{}, {"beta": 0.5, "order": 12}])
def test_any_style_of_function_in_float64(style, options):
    g, v = (PRECISE_STYLES | FLOAT_STYLES)[style], np.array([[0.5, 1], [2, 3]])
    values = laplace.invert(g, v, **options)
    assert values.dtype == float
    np.testing.assert_allclose(values, damped_root(v), rtol=1e-7)
    assert type(laplace.invert(g, 2, **options)) is float


@pytest.mark.parametrize("style", PRECISE_STYLES)
def test_digits_and_high_orders_reach_any_style_that_can_carry_them(style):
    g, exact = PRECISE_STYLES[style], PAIRS["damped root"][1]
    value = laplace.invert(g, "0.3", beta=0.5, order=20, digits=50)
    assert isinstance(value, mp.mpf)
    with mp.workdps(60):
        assert pickle.loads(pickle.dumps(value)) == value
    assert worst([value], ["0.3"], exact) < 1e-50
    assert laplace.invert(g, 2.0, beta=0.5, order=30) == pytest.approx(damped_root(2), rel=1e-15)


@pytest.mark.parametrize("style", FLOAT_STYLES)
def test_a_float64_function_is_refused_more_than_it_can_give(style):
    with pytest.raises(InputError, match="float64 only"):
        laplace.invert(FLOAT_STYLES[style], 1.0, beta=0.5, order=20, digits=50)
    with pytest.raises(InputError, match="order=16 or less"):
        laplace.invert(FLOAT_STYLES[style], 1.0, beta=0.5, order=20)


def test_a_slowly_varying_float64_function_is_seen_through():
    with pytest.raises(InputError, match="float64 only"):
        laplace.invert(lambda s: complex(s) ** -1e-6, 1.0, beta=1e-6, digits=30)


def test_values_that_float64_cannot_reach_are_redone_or_warned_of():
    assert laplace.invert(lambda s: 1 / (s + 1), 40) == pytest.approx(math.exp(-40), 1e-7, 0)
    assert laplace.invert(lambda s: 1 / (s * s + 1), 30) == pytest.approx(math.sin(30), 1e-7)
    with pytest.warns(AccuracyWarning, match="v = 40"):
        laplace.invert(FLOAT_STYLES["cmath"], [1, 40])
    with pytest.warns(AccuracyWarning, match="v = 30"):
        laplace.invert(lambda s: 1 / (s * s + 1), np.linspace(0.1, 30, 5000), order=12)


def test_a_zero_of_the_function_is_no_cause_for_a_warning():
    assert abs(laplace.invert(lambda s: 1 / (s * s + 1), math.pi, order=12)) < 1e-10
    assert laplace.invert(lambda s: 0 * s, 1.0, beta=1) == 0


@pytest.mark.parametrize("options", [{}, {"order": 6}, {"order": 14}, {"order": 8, "digits": 20}])
def test_the_error_estimate_covers_the_error_and_is_not_idle(options):
    v = np.linspace(0.2, 6, 25)
    g = PRECISE_STYLES["numpy"] if options else FLOAT_STYLES["cmath"]
    values, errors = laplace.invert(g, v, beta=0.5, error=True, **options)
    misses, errors = np.abs(values.astype(float) - damped_root(v)), errors.astype(float)
    assert (misses <= errors + 1e-15).all()
    assert errors.max() < 100 * misses.max()


def test_a_wrong_beta_on_which_all_orders_agree_is_caught():
    value, error = laplace.invert(lambda s: s**-0.5, 1, beta=1, order=40, error=True)
    assert 0.1 < abs(value - math.pi**-0.5) < error


def test_algorithm_one_is_the_rule_for_beta_one_and_fails_on_a_root():
    g = PAIRS["sine"][0]
    assert laplace.invert(g, 1, algorithm="I", order=10) == laplace.invert(g, 1, beta=1, order=10)
    with pytest.warns(AccuracyWarning):
        value = laplace.invert(lambda s: s**-0.5, 1, algorithm="I", order=20)
    assert abs(value * math.sqrt(math.pi) - 1) > 0.5


def test_algorithm_two_is_the_pade_approximant_of_z_squared_exp_z():
    with mp.workdps(50):
        top, bottom = mp.pade([0, 0, *(1 / mp.factorial(k) for k in range(10))], 5, 6)

        def approximant(z):
            return mp.fsum(c * z**k for k, c in enumerate(top)) / mp.fsum(
                c * z**k for k, c in enumerate(bottom)
            )

    # On g = 1/(s + a) the contour closes to the left, on the one pole at z = -a v.
    value, _ = laplace.invert(lambda s: 1 / (s + 3), 2, algorithm="II", order=6, error=True)
    assert value == pytest.approx(float(approximant(mp.mpf(-6))) / 36, rel=1e-10)


def test_algorithm_two_needs_no_beta_and_converges_like_the_square_of_the_order():
    misses = []
    for order in (10, 20, 40):
        value, error = laplace.invert(lambda s: s**-0.5, 1, algorithm="II", order=order, error=True)
        misses.append(abs(value - math.pi**-0.5))
        assert misses[-1] < error
    np.testing.assert_allclose(np.divide(misses[:-1], misses[1:]), 4, rtol=0.25)


def test_a_logarithm_is_inverted_and_named_if_it_spoils_the_result():
    value, error = laplace.invert(lambda s: np.log(s) / s, 1.0, order=40, error=True)
    assert abs(value + np.euler_gamma) < error < 1e-6
    with pytest.warns(AccuracyWarning, match="not a clean power law"):
        laplace.invert(lambda s: np.log(s) / s, 1.0, order=8)


@pytest.mark.parametrize("root", [np.sqrt, cmath.sqrt])
def test_a_good_result_gives_no_warning_though_g_is_no_power(root):
    v = np.geomspace(0.05, 50, 7)
    values = laplace.invert(lambda s: np.exp(-root(s)) / s, v)
    np.testing.assert_allclose(values, scipy.special.erfc(0.5 / np.sqrt(v)), rtol=1e-7)
    values = laplace.invert(lambda s: scipy.special.kv(0, root(s)) / s, v)
    np.testing.assert_allclose(values, scipy.special.exp1(0.25 / v) / 2, rtol=1e-7)


@pytest.mark.parametrize("v", [0.5, 1.2, 3.0])
def test_a_delay_is_warned_of(v):
    with pytest.warns(AccuracyWarning, match="a delay"):
        laplace.invert(lambda s: cmath.exp(-s) / s, v)


@pytest.mark.parametrize("options", [{}, {"order": 12}, {"order": 30}, {"shift": -1}])
@pytest.mark.parametrize("rate", [1 + 0.3j, 1 + 1e-7j])
def test_a_complex_function(rate, options):
    v = np.array([0.1, 2.0])
    values = laplace.invert(lambda s: 1 / (s + rate), v, **options)
    np.testing.assert_allclose(values, np.exp(-rate * v), rtol=1e-9)
    assert type(laplace.invert(lambda s: 1 / (s + rate), 2, **options)) is complex


def test_a_complex_function_to_many_digits():
    value, error = laplace.invert(lambda s: 1 / (s + 1 + 0.25j), 2, digits=30, error=True)
    assert worst([value], [2], lambda v: exp(-(1 + 0.25j) * v)) < 1e-30
    assert 0 < error < 1e-30


def test_noise_does_not_make_a_function_complex():
    rng = np.random.default_rng(0)
    value = laplace.invert(lambda s: (1 + 1e-11 * rng.normal()) / complex(s + 1), 1, beta=1)
    assert type(value) is float
    assert value == pytest.approx(math.exp(-1), rel=1e-6)


def test_a_wrong_branch_is_warned_of():
    with pytest.warns(AccuracyWarning):
        laplace.invert(lambda s: 1 / (1j * cmath.sqrt(-s)), 1.0)


def test_the_callers_precision_survives_and_does_not_matter():
    def fail(s):
        raise RuntimeError("the user's own")

    g, exact = PAIRS["damped root"][:2]
    for bits in (20, 53, 400):
        with mp.workprec(bits):
            value = laplace.invert(g, 0.25, beta=0.5, order=20, digits=40)
            with pytest.raises(RuntimeError, match="user's own"):
                laplace.invert(fail, 1, beta=1, digits=40)
            assert mp.mp.prec == bits
        assert worst([value], [0.25], exact) < 1e-40


def test_a_function_that_lowers_the_precision_is_refused():
    def g(s):
        mp.mp.dps = 20
        return 1 / s

    with pytest.raises(InputError, match="lowered"):
        laplace.invert(g, 1, beta=1, digits=50)
    assert mp.mp.prec == 53


def test_threads_with_different_digits_do_not_disturb_each_other():
    g, exact = PAIRS["damped root"][:2]
    v, digits = np.linspace(0.1, 0.3, 15), [10, 50, 20, 45] * 2
    with ThreadPoolExecutor(4) as pool:
        jobs = pool.map(lambda d: laplace.invert(g, v, beta=0.5, order=20, digits=d), digits)
        results = list(jobs)
    assert mp.mp.prec == 53
    for values, wanted in zip(results, digits, strict=True):
        assert worst(values, v, exact) < 10.0**-wanted


def test_float64_results_do_not_follow_the_callers_low_precision():
    with mp.workdps(4):
        value = laplace.invert(PAIRS["damped root"][0], 2.0, beta=0.5, order=10)
    assert value == pytest.approx(damped_root(2), rel=1e-9)


def test_exact_arguments_and_empty_arrays():
    values = laplace.invert(lambda s: s**-2, [Fraction(1, 3), "0.1", mp.mpf(2)], digits=40)
    assert worst(values, [mp.fdiv(1, 3, dps=60), "0.1", 2], lambda v: v) < 1e-40
    for options in ({}, {"order": 8}, {"digits": 20}):
        assert laplace.invert(lambda s: 1 / s, np.empty((0, 2)), **options).shape == (0, 2)


@pytest.mark.parametrize(
    ("g", "v", "options", "message"),
    [
        (lambda s: 1 / s, 0, {}, "must be positive"),
        (lambda s: 1 / s, [1, -1], {"digits": 20}, "must be positive"),
        (lambda s: 1 / s, np.nan, {}, "finite"),
        (lambda s: 1 / s, 1e-320, {}, "rescale"),
        (lambda s: 1 / s, 1j, {"digits": 20}, "real number"),
        (lambda s: 1 / s, 1, {"shift": 1j}, "shift"),
        (lambda s: 1 / s, 1, {"algorithm": 2}, "algorithm"),
        (lambda s: 1 / s, 1, {"algorithm": "II", "beta": 1}, "no beta"),
        ([1, 2], 1, {}, "must be a function"),
        (lambda s: 1 / math.sqrt(s), 1, {}, "not math"),
        (lambda s: None, 1, {"beta": 1}, "return a number"),
        (lambda s: s * np.nan, 1, {"beta": 1}, "not finite"),
        (lambda s: s * mp.nan, 1, {"beta": 1, "digits": 20}, "not finite"),
        (lambda s: 1 / (s[:, None] + np.arange(3)), 1, {}, "return a number"),
        (lambda s: s / (s + 1), 1, {}, "Dirac"),
        (lambda s: 1 / (s - 1), 1000, {"shift": 1}, "overflows"),
    ],
)
def test_bad_arguments(g, v, options, message):
    with pytest.raises(InputError, match=message):
        laplace.invert(g, v, **options)
