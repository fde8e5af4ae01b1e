"""The QED splitting functions of order α², and the option that leaves out the leptons."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import pdfevo
from pdfevo import QED, Theory
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.splitting import qed_second_order
from tests.support import les_houches_xf

CIRCLE = 0.1 * np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)  # a mean on it avoids 0/0


def test_the_kernels_equal_those_of_eko():
    # Computed with EKO 0.15.8 from its formulas in Mellin space, at N = 2.7 + 1.3i with nf = 5, and
    # rotated to (Σ_d, Σ_u, γ). EKO approximates one harmonic sum, to about 1e-7.
    singlet = [
        [3.147422774 + 1.303338562j, -0.057731507 - 0.211928932j, 0.6740415 + 0.072951229j],
        [-0.038487671 - 0.141285955j, 13.183135637 + 4.98988997j, 7.189776003 + 0.778146444j],
        [-0.311504197 + 0.912564369j, -1.501747053 + 3.832095261j, -6.314420506 + 0.878033303j],
    ]
    nonsinglet = [
        3.162212293 + 1.356793415j,
        13.342792597 + 5.56259571j,
        3.161855651 + 1.356320795j,
    ]
    s = np.array([1.7 + 1.3j])
    matrix = qed_second_order.rates(Sector.SINGLET, s, (3, 2)).matrix[:, :, 0, 0]
    assert_allclose(matrix[np.ix_([0, 1, 3], [0, 1, 3])], singlet, rtol=2e-7)
    assert not matrix[2].any()
    assert not matrix[:, 2].any()
    factors = qed_second_order.rates(Sector.VALENCE, s, (3, 2)).nonsinglet[:, 0, 0]
    assert_allclose(factors, nonsinglet, rtol=2e-7)


@pytest.mark.parametrize("counts", [(2, 1), (2, 2), (3, 2), (3, 3)])
def test_the_kernels_obey_the_sum_rules(counts):
    numbers = qed_second_order.rates(Sector.VALENCE, CIRCLE, counts).matrix.mean(axis=-1)
    assert_allclose(numbers, 0, atol=1e-11)
    momenta = qed_second_order.rates(Sector.SINGLET, 1 + CIRCLE, counts).matrix.mean(-1).sum(0)
    assert_allclose(momenta[:, 0], 0, atol=1e-11)
    # The partons lose what a lepton pair would gain. By the two-loop anomalous dimensions of QCD at
    # N = 2, that is 80/27 C_F T_F from a quark (the pure singlet), and 148/27 C_F T_F from a gluon.
    assert_allclose(momenta[:, 1], [-80 / 27 / 9, -80 / 27 * 4 / 9, 0, -148 / 27], atol=1e-11)


def start_with(**options):
    def xf(pid, x):
        return 0.3 * x**0.5 * (1 - x) ** 4 if pid == 22 else x**0.6 * les_houches_xf(pid, x)

    theory = Theory("LO", alphas=0.2, alphas_q2=10, nf=4, qed=QED(0.04, q2=10, **options))
    return pdfevo.Partons.from_function(xf, theory=theory, q2=10)


def momentum(partons):
    return sum(partons.moment(name, 2, whole=True) for name in ("singlet", "g", "photon"))


def test_without_leptons_the_partons_conserve_momentum():
    start = start_with(second_order=True, leptons=False)
    assert momentum(pdfevo.evolve(start, q2=1e4)) == pytest.approx(momentum(start), rel=1e-9)
    start = start_with(second_order=True)
    assert momentum(pdfevo.evolve(start, q2=1e4)) < 0.999 * momentum(start)


@pytest.mark.parametrize("leptons", [0, 3])
def test_the_second_order_multiplies_a_nonsinglet_moment_by_the_closed_form(leptons):
    # At N = 2 the two-loop non-singlet γ of q + qbar has the parts 112/27 C_F² and 128/27 C_F T_F.
    charge2, quarks = 4 / 9, 3 * 10 / 9
    gamma = 112 / 27 * charge2**2 + 128 / 27 * charge2 * (quarks + leptons)

    def slopes(_, y):
        return [4 / 3 * (quarks + 3) * y[0] ** 2, gamma * y[0] ** 2]

    solved = solve_ivp(
        slopes, (0, math.log(1e3)), [0.04 / (4 * math.pi), 0], rtol=1e-11, atol=1e-16
    )

    def u_minus_c(second_order):
        start = start_with(second_order=second_order, leptons=bool(leptons))
        end = pdfevo.evolve(start, q2=1e4)
        return end.moment("u+", 2, whole=True) - end.moment("c+", 2, whole=True)

    with_it, without = u_minus_c(True), u_minus_c(False)
    assert math.log(with_it / without) == pytest.approx(solved.y[1, -1], rel=1e-7)


def test_devolution_undoes_the_second_order():
    start, x = start_with(second_order=True), [1e-4, 0.01, 0.5]
    back = pdfevo.devolve(pdfevo.evolve(start, q2=1e3), q2=10)
    assert_allclose(back.xf("photon", x), start.xf("photon", x), rtol=1e-7)
