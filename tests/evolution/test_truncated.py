import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import pdfevo
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.solver.fixed_nf import solve_segment
from tests.references import misses
from tests.support import les_houches_theory, les_houches_xf, published, worst

X = np.r_[np.geomspace(1e-7, 0.1, 20), np.linspace(0.2, 0.9, 8)]


def start(order, scheme="VFNS", x_min=1e-7, **options):
    theory = les_houches_theory(order, scheme).replace(**{"solution": "truncated"} | options)
    return pdfevo.Partons.from_function(
        les_houches_xf, theory=theory, q2=2, nf=theory.alphas_nf, x_min=x_min
    )


@pytest.mark.parametrize("scheme", ["FFNS4", "VFNS"])
@pytest.mark.parametrize("order", ["NLO", "NNLO"])
def test_matches_the_reference(order, scheme):
    result = pdfevo.evolve(start(order, scheme), q2=1e4)
    assert max(misses(result, "truncated.csv", "truncated", order, scheme, 0.9).values()) < 1e-6


@pytest.mark.parametrize("loops", [2, 3, 4])
def test_is_the_taylor_polynomial_of_the_exact_solution(loops):
    """Put a → εa in the equation, solve it round a circle in ε, and keep the first powers."""
    theory = pdfevo.Theory(loops - 1, alphas=0.35, alphas_q2=2, nf=4, solution="truncated")
    s, beta = np.array([0.7 + 1.3j]), beta_coefficients(4)[:loops]
    gamma = theory.dynamics.anomalous_dimensions(s, 4, loops).singlet[..., 0]
    circle = 0.5 * np.exp(2j * np.pi * np.arange(16) / 16)

    def slope(t, k):
        powers = (circle[:, None] * np.exp(t)) ** np.arange(loops)
        rate = -np.tensordot(powers, gamma, 1) / (powers @ beta)[:, None, None]
        return (rate @ k.reshape(-1, 2, 2)).ravel()

    ends = np.log(theory.alphasQ2([2, 1e4]) / (4 * np.pi))
    first = np.tile(np.eye(2) + 0j, (circle.size, 1, 1)).ravel()
    k = solve_ivp(slope, ends, first, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1].reshape(-1, 2, 2)
    expected = sum(np.tensordot(circle**-n, k, 1) for n in range(loops)) / circle.size
    ours = solve_segment(theory, Sector.SINGLET, s, 4, 2.0, (1e4,), 1.0).matrix[:, :, 0, 0]
    assert_allclose(ours, expected, rtol=1e-9)


@pytest.mark.parametrize("x_min", [1e-7, 1e-9])
@pytest.mark.parametrize(
    "options",
    [
        {"order": "NLO"},
        {"order": "NNLO", "alphas_solution": "expanded"},
        {"order": "NNLO", "mur2_over_muf2": 2, "matching_ratios": 1.3},
    ],
    ids=str,
)
def test_two_steps_equal_one_and_the_way_back_closes(options, x_min):
    first = start(x_min=x_min, **options)
    direct = pdfevo.evolve(first, q2=1e4)
    stepped = pdfevo.evolve(pdfevo.evolve(pdfevo.evolve(first, q2=7), q2=300), q2=1e4)
    back = pdfevo.devolve(direct, q2=2, nf=3)
    assert direct.theory == first.theory
    for flavour in ("g", "singlet", "u_v"):
        assert worst(stepped.xf(flavour, X), direct.xf(flavour, X)) < 1e-8
        assert worst(back.xf(flavour, X), first.xf(flavour, X)) < 1e-7


def test_the_anchor_carries_the_solution_to_a_new_input():
    first = start("NNLO", "FFNS4")
    middle, end = pdfevo.evolve(first, q2=[30, 1e4])

    def restarted(theory):
        again = pdfevo.Partons.from_function(middle.xf, theory=theory, q2=30)
        return worst(pdfevo.evolve(again, q2=1e4).xf("g", X), end.xf("g", X))

    assert restarted(first.theory) < 1e-7
    assert restarted(first.theory.replace(anchor_q2=None)) > 1e-4


@pytest.mark.parametrize("name", ["NNPDF31_nnlo_as_0118", "NNPDF40_nnlo_as_01180"])
def test_the_expanded_coupling_gives_nnpdf_s_tables(name):
    info = pdfevo.load(published(f"lhapdf6/{name}")).info
    theory = pdfevo.Theory(
        "NNLO", alphas=0.118, alphas_q=91.2, masses=(1.51, 4.92), alphas_solution="expanded"
    )
    assert worst(theory.alphasQ(info["AlphaS_Qs"]), info["AlphaS_Vals"]) < 1e-6


@pytest.mark.parametrize("order", ["NLO", "NNLO"])
def test_the_expanded_coupling_misses_the_exact_one_at_the_next_order(order):
    def miss(alphas):
        exact = pdfevo.Theory(order, alphas=alphas, alphas_q2=1, nf=4)
        q2 = np.exp(1 / alphas)
        return exact.replace(alphas_solution="expanded").alphasQ2(q2) / exact.alphasQ2(q2) - 1

    loops = ("LO", "NLO", "NNLO").index(order) + 1
    assert np.log2(miss(0.02) / miss(0.01)) == pytest.approx(loops, abs=0.05)


def test_partons_follow_the_expanded_coupling():
    """At LO the solution depends on τ alone, which is here the integral of the expansion."""
    first = start("LO", "FFNS4", alphas_order="NNLO", alphas_solution="expanded")
    log_q2, weights = np.polynomial.legendre.leggauss(40)
    half = np.log(1e4 / 2) / 2
    tau = half * weights @ first.theory.alphasQ2(2 * np.exp(half * (1 + log_q2))) / (4 * np.pi)
    assert first.theory.tau(from_q2=2, to_q2=1e4) == pytest.approx(tau, rel=1e-12)
    same_tau = 2 * np.exp(4 * np.pi / (25 / 3 * 0.35) * np.expm1(25 / 3 * tau))
    expected = pdfevo.evolve(start("LO", "FFNS4"), q2=same_tau).xf("g", X)
    assert worst(pdfevo.evolve(first, q2=1e4).xf("g", X), expected) < 1e-9
