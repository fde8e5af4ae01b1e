"""The fast path agrees with the plain statement of the method."""

import numpy as np
import pytest

from pdfevo import InputError, Partons, evolve, phi_f
from pdfevo.evolution import reference
from pdfevo.laplace.operator.contour import Contour
from pdfevo.qcd.running.scheme import Point
from tests.support import les_houches, les_houches_theory, les_houches_xf, worst

X = np.geomspace(1e-6, 0.8, 40)


def difference(start, q2):
    """The worst over the stored rows, each as a fraction of the q + qbar or the gluon."""
    fast = evolve(start, q2=q2)
    ends = Point(start.q2, start.nf), Point(fast.q2, fast.nf)
    plain = reference.evolve(start.panels, start.node_values[0], start.theory, *ends)
    plain, fast = (start.panels.interpolate(f, -np.log(X)) for f in (plain, fast.node_values[0]))
    sizes = np.abs(fast[[0, 1, 2, 3, 3, 3, 3, 1, 2, 3, 3, 3, 3]])  # strange stands for c, b and t
    return np.abs((plain - fast) / sizes).max()


@pytest.mark.parametrize("order", ["LO", "NLO", "NNLO", "N3LO"])
def test_going_up_through_two_thresholds(order):
    assert difference(les_houches(order), 100) < 1e-9


@pytest.mark.parametrize("order", ["LO", "NNLO"])
def test_going_down_through_the_bottom_threshold(order):
    assert difference(evolve(les_houches(order), q2=100), 4) < 1e-9


def test_another_kind():
    theory = les_houches_theory("NNLO").replace(kind="polarised")
    start = Partons.from_function(les_houches_xf, theory=theory, q2=4)
    assert difference(start, 100) < 1e-9


def test_the_one_line_for_u_valence():
    start = les_houches("LO", "FFNS4")
    panels, tau = start.panels, start.theory.tau(from_q2=2, to_q2=1e4)
    contour, one = Contour.around(panels, -1.0), np.eye(panels.v.size)
    D, u = panels.derivative(one).T, start.xf("u_v", np.exp(-panels.v))
    nodes = zip(contour.s, contour.weights, strict=True)
    evolved = sum(w * np.exp(tau * phi_f(s)) * np.linalg.solve(D - s * one, u) for s, w in nodes)
    expected = evolve(start, q2=1e4).xf("u_v", X)
    assert worst(panels.interpolate(evolved.real, -np.log(X)), expected) < 1e-9


def test_an_option_that_it_lacks_is_refused():
    with pytest.raises(InputError, match="does not have mur2_over_muf2"):
        difference(les_houches("NLO", mur2_over_muf2=2), 100)
