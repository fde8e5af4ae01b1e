"""The truncated solution with QED, against its limits and a sum rule."""

import numpy as np
import pytest

from pdfevo import QED, Partons, Theory, devolve, evolve
from tests.support import les_houches_xf, worst

X = np.array([1e-4, 1e-2, 0.1, 0.5])
FLAVOURS = ["g", "u", "dbar", "s", "c", "b", "u_v", "d_v"]
QCD = Theory("NNLO", alphas=0.118, alphas_q=91.1876, masses=(1.4, 4.5), solution="truncated")


def start(theory):
    return Partons.from_function(les_houches_xf, theory=theory, q2=2.5, x_min=1e-4)


def evolved(theory, flavours=FLAVOURS):
    return evolve(start(theory), q=100).xf(flavours, X)


def test_without_charge_it_is_the_truncated_solution_of_qcd():
    assert worst(evolved(QCD.replace(qed=QED(1e-10, q=91.1876))), evolved(QCD)) < 1e-7
    assert worst(evolved(QCD.replace(solution="exact")), evolved(QCD)) > 1e-3


def test_qed_changes_it_as_it_changes_the_exact_solution():
    def effect(theory):
        return evolved(theory.replace(qed=QED())) / evolved(theory) - 1

    truncated, exact = effect(QCD), effect(QCD.replace(solution="exact"))
    assert np.abs(truncated - exact).max() < 0.02 * np.abs(exact).max()
    photons = (evolved(QCD.replace(qed=QED(), solution=s), 22) for s in ("truncated", "exact"))
    assert worst(*photons) < 5e-3


def test_steps_compose_and_are_undone():
    first = start(QCD.replace(qed=QED()))
    end = evolve(evolve(first, q=3), q=30)
    assert worst(end.xf(FLAVOURS, X), evolve(first, q=30).xf(FLAVOURS, X)) < 1e-7
    assert worst(devolve(end, q2=2.5).xf("g", X), first.xf("g", X)) < 1e-6


def test_the_number_of_valence_quarks_is_kept():
    first = Partons.from_function(les_houches_xf, theory=QCD.replace(qed=QED()), q2=2.5)
    assert evolve(first, q=100).moment("u_v", 1, whole=True) == pytest.approx(2, abs=1e-3)
