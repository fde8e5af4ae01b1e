import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy.integrate import quad_vec

import pdfevo
from pdfevo import AccuracyWarning, InputError, k_nonsinglet, k_singlet, laplace, theta_g
from pdfevo.evolution.kernels.kernel import kernel
from pdfevo.evolution.kernels.transforms import ENTRIES, mixing_terms
from tests.support import les_houches_xf

MSTW = pdfevo.Theory(order="LO", alphas=0.13939, alphas_q=91.1876, masses=(1.4, 4.75))
TAU = MSTW.tau(from_q2=5, to_q2=1.96)
X = np.array([1e-7, 1e-3, 0.3, 0.9])


def of_v(*pids):
    return lambda v: sum(les_houches_xf(pid, np.exp(-v)) for pid in pids)


GLUON, SINGLET = of_v(21), of_v(1, 2, 3, -1, -2, -3)


def by_talbot(transform, v):
    with mp.workdps(15):
        return float(mp.invertlaplace(transform, v, method="talbot"))


@pytest.fixture(scope="module")
def devolved():
    start = pdfevo.Partons.from_function(les_houches_xf, theory=MSTW, q2=5)
    with pytest.warns(pdfevo.PdfevoWarning, match="negative"):
        return pdfevo.devolve(start, q2=1.96)


def gluon_miss(form, devolved):
    parts = (("GG", GLUON), ("GF", SINGLET))
    gluon = sum(kernel(name, tau=TAU, nf=4, form=form).convolve(f, -np.log(X)) for name, f in parts)
    return np.abs(gluon / devolved.xf("g", X) - 1)


def test_the_papers_tau_and_beta_belong_to_1_96_and_not_to_1_69():
    assert pytest.approx(-0.0332005, abs=5e-8) == TAU
    assert kernel("GG", tau=TAU, nf=4).beta == pytest.approx(-0.398406, abs=5e-7)
    assert MSTW.tau(from_q2=5, to_q2=1.69) == pytest.approx(-0.0394, abs=5e-5)


def test_the_papers_asymptotic_form_lacks_eulers_constant():
    s = 1e12
    printed = s ** (-12 * TAU) * math.exp((33 - 2 * 4) / 3 * TAU)
    missing = math.exp(-12 * np.euler_gamma * TAU)
    assert k_singlet(s, TAU, 4)[1, 1] == pytest.approx(printed * missing, rel=1e-10)
    leading = kernel("GG", tau=TAU, nf=4).coefficients[0]
    assert leading == pytest.approx(printed * missing * s ** (12 * TAU), rel=1e-6)


def test_k_gf_is_no_single_power():
    with pytest.warns(AccuracyWarning, match="not a clean power law"):
        beta = laplace.estimate_beta(lambda s: k_singlet(s, TAU, 4)[1, 0], digits=12)
    assert beta == pytest.approx(1 + 12 * TAU, abs=0.02)


def test_the_admixture_in_k_gg_overtakes_its_own_power_at_a_large_tau():
    with pytest.warns(AccuracyWarning, match="not a clean power law"):
        beta = laplace.estimate_beta(lambda s: k_singlet(s, 0.5, 4)[1, 1], digits=12)
    assert beta == pytest.approx(2 + 16 * 0.5 / 3, abs=0.05)  # and not 12τ = 6


def test_the_integrals_over_time_are_exact():
    s = np.array([0.7 + 0.2j, 5 - 9j, 300 + 0j])
    for tau in (TAU, -0.2, 0.5):
        exact = k_singlet(s, tau, 4)
        short = quad_vec(
            lambda t, tau=tau: k_singlet(s, tau - t, 4)[1, 1] * theta_g(s) * k_nonsinglet(s, t),
            0,
            tau,
        )[0]
        np.testing.assert_allclose(short, exact[1, 0], rtol=1e-10)
        total = sum(np.array(part.rest(s)) for part in mixing_terms(tau, 4)).reshape(2, 2, -1)
        total[0, 0] += k_nonsinglet(s, tau)
        total[1, 1] += np.exp(tau * pdfevo.phi_g(s, 4))
        np.testing.assert_allclose(total, exact, rtol=1e-8)


@pytest.mark.parametrize("name", [*ENTRIES, "NS"])
def test_values_against_talbots_method(name):
    def transform(s):
        return k_nonsinglet(s, TAU) if name == "NS" else k_singlet(s, TAU, 4)[ENTRIES[name]]

    v = [0.003, 7.0]
    values = kernel(name, tau=TAU, nf=4, form="piecewise")(v)
    np.testing.assert_allclose(values, [by_talbot(transform, point) for point in v], rtol=1e-8)


def test_the_default_is_the_papers_fit_with_33_coefficients():
    fitted, v = kernel("gg", tau=TAU, nf=4), np.array([0.01, 0.5, 3.0])
    assert fitted.coefficients.shape == (33,)
    assert 0 < fitted.residual < 1e-7
    formula = v ** (fitted.beta - 1) / math.gamma(fitted.beta)
    formula *= np.polynomial.polynomial.polyval(v, fitted.coefficients)
    np.testing.assert_allclose(fitted(v), formula, rtol=1e-10)
    np.testing.assert_allclose(fitted(v), kernel("GG", tau=TAU, nf=4, form="piecewise")(v), 1e-4)
    assert pickle.loads(pickle.dumps(fitted))(0.5) == fitted(0.5)
    assert "beta=-0.398406, 1 term," in repr(fitted)


def test_k_gf_is_three_terms_with_their_own_exponents():
    fitted = kernel("GF", tau=TAU, nf=4)
    t = TAU * (0.5 + math.sqrt(0.15) * np.array([-1, 0, 1]))
    np.testing.assert_allclose(
        [term.beta for term in fitted.terms], 1 + 12 * (TAU - t) + 16 * t / 3
    )
    with pytest.raises(InputError, match=r"\.terms"):
        _ = fitted.coefficients


def test_what_each_form_costs_in_the_gluon(devolved):
    assert kernel("GF", tau=TAU, nf=4, form="paper").beta == 1
    assert gluon_miss("paper", devolved).min() > 5e-3
    assert gluon_miss("short", devolved).max() < 5e-5
    assert gluon_miss("piecewise", devolved).max() < 1e-9


def test_the_quark_kernels(devolved):
    def convolve(name, f, form):
        return kernel(name, tau=TAU, nf=4, form=form).convolve(f, -np.log(X))

    singlet = convolve("FF", SINGLET, "short") + convolve("FG", GLUON, "short")
    np.testing.assert_allclose(singlet, devolved.xf("singlet", X), rtol=5e-5)
    valence = convolve(
        "NS", lambda v: 5.1072 * math.exp(-0.8 * v) * -(math.expm1(-v) ** 3), "short"
    )
    np.testing.assert_allclose(valence, devolved.xf("u_v", X), rtol=1e-6)


@pytest.mark.parametrize("tau", [-0.2, -3 / 16, -3 / 16 + 1e-7, 1e-12, 3 / 16, 0.5])
def test_convolution_at_and_below_an_integer_beta(tau):
    fitted = kernel("NS", tau=tau, nf=4, v_max=2, form="piecewise")
    assert fitted.beta == pytest.approx(16 * tau / 3, abs=2e-9)
    exact = by_talbot(lambda s: k_nonsinglet(s, tau) * 6 / (s + 1) ** 4, 1.5)
    assert fitted.convolve(lambda v: v**3 * np.exp(-v), 1.5) == pytest.approx(exact, rel=1e-7)


def test_no_evolution_is_a_delta_function():
    same, none = kernel("GG", tau=0, nf=4), kernel("GF", tau=0, nf=4)
    assert (same.beta, same(1.0), none(1.0)) == (0, 0, 0)
    assert same.convolve(GLUON, 2.0) == pytest.approx(GLUON(2.0), rel=1e-15)
    assert none.convolve(GLUON, [2.0]) == [0]


def test_a_long_tau_gets_the_form_that_can_bear_it():
    assert kernel("NS", tau=0.06, nf=4, v_max=1).form == "piecewise"
    with pytest.warns(AccuracyWarning, match="piecewise"):
        kernel("NS", tau=0.06, nf=4, form="short")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("QQ", {}, "one of GG"),
        ("GG", {"form": "exact"}, "form must"),
        ("GG", {"tau": -0.3}, "tau must"),
        ("GG", {"tau": [0.1]}, "tau must"),
        ("GG", {"tau": np.nan}, "finite"),
        ("GG", {"nf": 4.5}, "nf"),
        ("GG", {"v_max": 100}, "v_max"),
        ("GG", {"tau": -1 / 12, "form": "paper"}, "piecewise"),
    ],
)
def test_bad_arguments(name, options, message):
    with pytest.raises(InputError, match=message):
        kernel(name, **{"tau": TAU, "nf": 4, **options})


def test_bad_points_and_functions():
    fitted = kernel("NS", tau=TAU, nf=4, form="piecewise")
    with pytest.raises(InputError, match="positive"):
        fitted(0)
    with pytest.raises(InputError, match="larger v_max"):
        fitted.convolve(GLUON, 17)
    with pytest.raises(InputError, match="real"):
        fitted.convolve(lambda v: 1j * v, 1)
    with pytest.warns(AccuracyWarning, match="too rough"):
        fitted.convolve(lambda v: 1 / v, 1)
