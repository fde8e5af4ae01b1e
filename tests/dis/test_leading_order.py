import numpy as np
import pytest

import pdfevo
from pdfevo import InputError, evolve, gluon_from_f2
from tests.support import les_houches, les_houches_theory, worst

X = np.geomspace(1e-6, 0.5, 40)
CHARGES = {"d+": 1 / 9, "u+": 4 / 9, "s+": 1 / 9, "c+": 4 / 9, "b+": 1 / 9}


def toy_f2(x, q2):
    partons = evolve(les_houches(), q2=q2)
    return sum(charge * partons.xf(flavour, x) for flavour, charge in CHARGES.items())


def test_f2_and_its_slope():
    partons, step = evolve(les_houches(), q2=50), 1e-4
    difference = (toy_f2(X, 50 * np.exp(step)) - toy_f2(X, 50 * np.exp(-step))) / (2 * step)
    assert worst(pdfevo.f2(partons, X), toy_f2(X, 50)) < 1e-13
    assert pdfevo.f2_slope(partons, X) == pytest.approx(difference, rel=1e-7)


@pytest.mark.parametrize(
    ("q2", "nf"), [(1.6, 3), (2, 3), (2, 4), (10, 4), (20.2, 4), (20.25, 4), (20.25, 5), (1e3, 5)]
)
def test_the_true_gluon_comes_back(q2, nf):
    truth, asked = evolve(les_houches(), q2=q2, nf=nf), []

    def f2(x, scale):
        asked.append(scale)
        return toy_f2(x, scale)

    gluon = gluon_from_f2(f2, theory=truth.theory, q2=q2, nf=nf)
    assert {truth.theory.nf_at(q2=scale) for scale in asked} == {nf}
    assert worst(gluon.xf("g", X), truth.xf("g", X)) < 1e-7
    assert (np.abs(gluon.xf("g", X) - truth.xf("g", X)) < 3 * gluon.error("g", X)).mean() > 0.9
    assert (gluon.error("g", X) < 1e-6 * truth.xf("g", X)).all()


def test_a_given_slope_and_a_stack():
    truth, sizes = evolve(les_houches(), q2=10), np.array([[1.0], [2.0]])
    gluon = gluon_from_f2(
        lambda x, _: sizes * pdfevo.f2(truth, x),
        slope=lambda x, _: sizes * pdfevo.f2_slope(truth, x),
        theory=truth.theory,
        q2=10,
    )
    assert worst(gluon.xf(21, X), sizes * truth.xf("g", X)) < 1e-9
    assert gluon.error(21, X).shape == (2, X.size)


def test_refusals():
    with pytest.raises(InputError, match="LO only"):
        gluon_from_f2(toy_f2, theory=les_houches_theory("NLO"), q2=10)
    with pytest.raises(InputError, match="LO only"):
        pdfevo.f2(les_houches("NNLO"), X)
    with pytest.raises(InputError, match="does not have nf = 3"):
        gluon_from_f2(toy_f2, theory=les_houches_theory(), q2=10, nf=3)
    with pytest.raises(InputError, match="must be a function"):
        gluon_from_f2(X, theory=les_houches_theory(), q2=10)
    with pytest.raises(InputError, match="only the gluon"):
        gluon_from_f2(toy_f2, theory=les_houches_theory(), q2=10).xf("u", X)
