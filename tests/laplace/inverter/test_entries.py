import mpmath as mp
import numpy as np
import pytest
from scipy.linalg import expm

from pdfevo import AccuracyWarning, laplace

V = np.array([0.1, 1.0, 4.0])
ROTATION = np.array([[0.0, 1.0], [-1.0, 0.0]])
MATRICES = {
    "decay chain": np.array([[-1.0, 2.0], [0.0, -3.0]]),
    "rotation": ROTATION,
    "a pole at s = 1, and an entry that stays zero": np.diag([1.0, -1.0]),
    "diffusion": np.eye(12, k=1) + np.eye(12, k=-1) - 2 * np.eye(12),
    "two-level system": np.array([[0, 1j], [1j, 0]]),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_resolvent_gives_the_matrix_exponential(name):
    a = MATRICES[name]
    one = np.eye(len(a))
    values = laplace.invert(lambda s: np.linalg.solve(s * one - a, one[-1]), V)
    assert values.dtype == a.dtype
    np.testing.assert_allclose(values, [expm(a * v) @ one[-1] for v in V], atol=1e-8)


@pytest.mark.parametrize("v", [1.0, V, V[:2], np.ones((2, 2)), np.empty(0)])
def test_the_axes_are_those_of_v_and_then_of_g(v):
    values, errors = laplace.invert(
        lambda s: np.linalg.inv(s * np.eye(2) - ROTATION), v, order=12, error=True
    )
    assert values.shape == errors.shape == (*np.shape(v), 2, 2)
    assert (np.abs(values[..., 0, 1] - np.sin(v)) <= errors[..., 0, 1]).all()
    assert (errors < 1e-8).all()


def test_entries_may_have_different_exponents():
    values = laplace.invert(lambda s: [s**-0.5, 1 / s, 0, s**-1.25], 2.0)
    exact = [(2 * np.pi) ** -0.5, 1, 0, 2**0.25 / float(mp.gamma(1.25))]
    np.testing.assert_allclose(values, exact, rtol=1e-7)


def test_an_mpmath_matrix_to_many_digits():
    def g(s):
        return mp.lu_solve(s * mp.eye(2) - mp.matrix(ROTATION), mp.matrix([0, 1]))

    sine, cosine = laplace.invert(g, 1, digits=25)
    with mp.workdps(40):
        assert max(abs(sine - mp.sin(1)), abs(cosine - mp.cos(1))) < 1e-25


def test_a_poor_result_is_warned_of_once():
    with pytest.warns(AccuracyWarning, match="v = 30") as caught:
        laplace.invert(lambda s: np.linalg.solve(s * np.eye(2) - ROTATION, [0, 1]), [1, 30])
    assert len(caught) == 1
