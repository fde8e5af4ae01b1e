import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pdfevo.qcd.solver import magnus


def matrix(t):
    return np.array([[np.sin(t), 1 + 1j * t], [np.exp(-t), -(t**2) + 0j]])


def generator(t):
    return matrix(t)[..., None]


def exact(start, end):
    def slope(t, k):
        return (matrix(t) @ k.reshape(2, 2)).ravel()

    k = solve_ivp(slope, (start, end), np.eye(2).ravel() + 0j, "DOP853", rtol=1e-13, atol=1e-15).y
    return k[:, -1].reshape(2, 2)


def test_ends_on_both_sides_match_an_ode_solver():
    ends = np.array([1.7, -0.9, 0.31, 0.25, 0.3])
    solved = magnus.path_ordered(generator, 0.3, ends)[..., 0]
    for index, end in enumerate(ends):
        assert solved[:, :, index] == pytest.approx(exact(0.3, end), abs=1e-10)


def test_the_step_is_of_sixth_order(monkeypatch):
    monkeypatch.setattr(magnus, "_HALVINGS", 0)
    errors = []
    for step in (0.25, 0.125):
        monkeypatch.setattr(magnus, "_LONGEST_STEP", step)
        solved = magnus.path_ordered(generator, 0.0, np.array([1.0]))[:, :, 0, 0]
        errors.append(np.abs(solved - exact(0.0, 1.0)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(6, abs=0.2)
