import numpy as np
import pytest

import pdfevo
from tests.closed_form import gamma, mp
from tests.support import worst

POINTS = [0.3, 2.0, -2.5, 0.5 + 2j, -30 + 40j, -1e9 + 1e9j]


@pytest.mark.parametrize("s", POINTS)
def test_phi_and_theta_are_the_moments_of_the_splitting_functions(s):
    ours = [[pdfevo.phi_f(s), pdfevo.theta_f(s, 4)], [pdfevo.theta_g(s), pdfevo.phi_g(s, 4)]]
    assert worst(ours, np.array(gamma(mp.mpc(s) + 1, 4).tolist(), dtype=complex)) < 1e-13


@pytest.mark.parametrize("tau", [0.2, -0.05])
@pytest.mark.parametrize("s", POINTS)
def test_k_is_the_matrix_exponential(s, tau):
    matrix = gamma(mp.mpc(s) + 1, 5)
    exact = np.array(mp.expm(tau * matrix).tolist())
    assert worst(pdfevo.k_singlet(s, tau, 5), exact.astype(complex)) < 1e-12
    assert worst(pdfevo.k_singlet(mp.mpmathify(s), tau, 5), exact) < 1e-18
    assert pdfevo.k_nonsinglet(s, tau) == pytest.approx(complex(mp.exp(tau * matrix[0, 0])))
