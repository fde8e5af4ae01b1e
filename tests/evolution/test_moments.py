import numpy as np
import pytest
from scipy.special import beta

import pdfevo
from pdfevo import AccuracyWarning, InputError, Partons, evolve
from tests import closed_form
from tests.support import les_houches, les_houches_theory, les_houches_xf

PION = pdfevo.Theory(order="LO", alphas=1, alphas_q=0.4, nf=3)


def pion(x_min=0.01, size=1):
    def valence(x):
        return size * 30 * x**3 * (1 - x) ** 2

    return evolve(Partons.from_function({"u_v": valence}, theory=PION, q=0.4, x_min=x_min), q=5.2)


def pion_gluon(n):
    """From the textbook anomalous dimensions and the input's moment in closed form."""
    k = closed_form.mp.expm(PION.tau(from_q=0.4, to_q=5.2) * closed_form.gamma(n, 3))
    return float(k[1, 0]) * 30 * beta(n + 2, 3)


@pytest.mark.parametrize("n", [1.5, 2, 3])
def test_the_whole_moment_of_an_evolved_input(n):
    assert pion().moment("g", n, whole=True) == pytest.approx(pion_gluon(n), rel=1e-7)


def test_a_part_that_matters_is_warned_of():
    with pytest.warns(AccuracyWarning, match=r"0\.1533 above x_min = 0\.01, but about 0\.1965"):
        part = pion().moment("g")
    assert part == pion().moment("g", whole=False) == pytest.approx(0.1533, abs=1e-4)


def test_the_warning_sets_in_at_a_thousandth():
    for x_min, left_out in ((3e-6, (1e-3, 2e-3)), (1e-6, (5e-4, 1e-3))):
        share = 1 - pion(x_min).moment("g", whole=False) / pion_gluon(2)
        assert left_out[0] < share < left_out[1]
    pion(1e-6).moment("g")
    with pytest.warns(AccuracyWarning):
        pion(3e-6).moment("g")


def test_each_member_has_its_own_whole():
    stack = pion(size=np.array([[0], [1], [3]]))
    assert stack.moment("g", whole=True) == pytest.approx(np.array([0, 1, 3]) * pion_gluon(2))
    with pytest.warns(AccuracyWarning, match="member"):
        stack.moment("u_v", 1)


def test_the_whole_obeys_the_sum_rules_through_thresholds():
    start = les_houches("NNLO", x_min=1e-5)
    end = evolve(evolve(start, q2=1e4), q2=100)
    assert end.moment("g", whole=True) + end.moment("singlet", whole=True) == pytest.approx(1, 1e-6)
    assert end.moment("u_v", 1, whole=True) == pytest.approx(2, rel=1e-6)
    assert end.moment("b+", 4, whole=True) == pytest.approx(end.moment("b+", 4), rel=1e-8)


@pytest.mark.parametrize("partons", [les_houches, pion])
def test_a_moment_that_diverges(partons):
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert np.isfinite(partons().moment("g", 1))
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert partons().moment("g", 1, whole=True) == np.inf


def test_a_frozen_quark_has_a_number_though_the_sea_has_none():
    def xf(pid, x):
        return x**2 * (1 - x) ** 4 if abs(pid) == 4 else les_houches_xf(pid, x)

    start = Partons.from_function(xf, theory=les_houches_theory(), q2=1.5, x_min=1e-3)
    assert evolve(start, q2=1.9).moment("c", 1, whole=True) == pytest.approx(beta(2, 5), 1e-6)


def test_an_input_that_is_no_power_leaves_the_whole_in_doubt():
    start = Partons.from_function(
        {"u_v": lambda x: x**0.2 * (1 - x) ** 3 * (2 + np.sin(np.log(x)))},
        theory=PION,
        q=1,
        x_min=1e-3,
    )
    with pytest.warns(AccuracyWarning, match="in doubt"):
        start.moment("u_v", 1, whole=True)


def test_what_is_absent_or_only_rounding_gives_no_warning():
    end = evolve(les_houches("NLO"), q2=100)
    for flavour in ("t", "s_v", "c_v"):
        assert abs(end.moment(flavour, 1)) < 1e-10


@pytest.mark.parametrize(("options", "message"), [({"n": -1}, "0 to 20"), ({"whole": 1}, "True")])
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        les_houches().moment("g", **options)


def test_a_sum_of_diverging_parts_is_in_doubt_by_its_whole_tail_and_stays_so_at_its_own_scale():
    def steep(x):
        return 0.1 * x**-0.1 * (1 - x) ** 3

    parts = {"u+": lambda x: x**0.1 * (1 - x) ** 3 + steep(x), "d+": lambda x: -steep(x)}
    theory = les_houches_theory("NLO", "FFNS4").replace(kind="polarised")
    start = Partons.from_function(parts, theory=theory, q2=2, x_min=1e-4)
    for partons in (start, evolve(start, q2=2)):
        with pytest.warns(AccuracyWarning, match="in doubt by 4"):  # 10 x_min^0.1
            whole = partons.moment("singlet", 1, whole=True)
        assert whole == pytest.approx(beta(0.1, 4), rel=5e-3)


def test_a_moment_above_a_chosen_x():
    x = np.linspace(0.02, 0.98, 49)
    values = x * (1 - x) ** 2
    measured = {"covariance": 0.05**2 * np.outer(values, values), "theory": les_houches().theory}
    start = pdfevo.Partons.from_function(
        {"g": lambda x: x * (1 - x) ** 2}, theory=measured["theory"], q=2
    )
    assert start.moment("g", 1, x_min=0.1) == pytest.approx(0.9**3 / 3, rel=1e-10)
    lattice = pdfevo.Partons.from_arrays(x, {"g": values}, q=2, **measured)
    assert lattice.moment_error("g", 1, x_min=0.1) == pytest.approx(0.05 * 0.9**3 / 3, rel=1e-2)
    with pytest.raises(pdfevo.InputError, match="leave out either"):
        start.moment("g", 1, whole=True, x_min=0.1)
    with pytest.raises(pdfevo.InputError, match="outside the range"):
        start.moment("g", 1, x_min=1e-9)
