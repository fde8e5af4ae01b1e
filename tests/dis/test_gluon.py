import numpy as np
import pytest

import pdfevo
from pdfevo import InputError, dis, evolve, gluon_from_f2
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


@pytest.mark.parametrize("order", ["NLO", "NNLO"])
@pytest.mark.parametrize("q2", [3.5, 10, 100])
def test_the_gluon_and_fl_come_back_above_lo(order, q2):
    start, x = les_houches(order), np.geomspace(1e-5, 0.3, 40)
    truth = evolve(start, q2=q2)
    gluon = gluon_from_f2(
        lambda x, scale: pdfevo.f2(evolve(start, q2=scale), x),
        theory=start.theory,
        q2=q2,
        nonsinglet=start,
    )
    assert worst(gluon.xf("g", x), truth.xf("g", x)) < 1e-7
    assert worst(gluon.fl(x), dis.structure_functions(truth, x).fl) < 1e-7
    assert (gluon.error("g", x) < 1e-6 * truth.xf("g", x)).all()
    assert (gluon.fl_error(x) < 1e-6 * gluon.fl(x)).all()


def from_own_slope(truth, **options):
    return gluon_from_f2(
        lambda x, _: pdfevo.f2(truth, x),
        slope=lambda x, _: pdfevo.f2_slope(truth, x),
        theory=truth.theory,
        q2=truth.q2,
        **options,
    )


@pytest.mark.parametrize(
    ("order", "q2", "ratio", "x_min"),
    [("NLO", 2.1, 1, 1e-10), ("NLO", 10, 1, 1e-5), ("NLO", 1e6, 2, 1e-6), ("NNLO", 2.1, 2, 1e-10)],
)
def test_wherever_the_zeros_of_the_determinant_lie(order, q2, ratio, x_min):
    truth = evolve(les_houches(order, "VFNS", ratio, x_min), q2=q2)
    x = np.geomspace(x_min, 0.5, 40)
    gluon = from_own_slope(truth, nonsinglet=truth, x_min=x_min)
    assert worst(gluon.xf("g", x), truth.xf("g", x)) < 1e-8


def test_leaving_out_the_nonsinglet_costs_little_at_small_x():
    truth, x = evolve(les_houches("NLO"), q2=10), np.geomspace(1e-4, 0.1, 10)
    assert 1e-3 < worst(from_own_slope(truth).xf("g", x), truth.xf("g", x)) < 0.03


def test_the_gluon_comes_back_at_n3lo_and_warns_where_it_is_unstable():
    start, x = les_houches("N3LO"), np.geomspace(1e-5, 0.3, 40)
    low, high = evolve(start, q2=[3.5, 100])
    with pytest.warns(pdfevo.AccuracyWarning, match="makes the gluon oscillate"):
        unstable = from_own_slope(low, nonsinglet=low)
    stable = gluon_from_f2(
        lambda x, q2: pdfevo.f2(evolve(start, q2=q2), x),
        theory=start.theory,
        q2=100,
        nonsinglet=start,
    )
    for gluon, truth in (unstable, low), (stable, high):
        assert worst(gluon.xf("g", x), truth.xf("g", x)) < 1e-7
        assert worst(gluon.fl(x), dis.structure_functions(truth, x).fl) < 1e-7


def test_refusals():
    def refused(message, f2=toy_f2, theory=None, **options):
        with pytest.raises(InputError, match=message):
            gluon_from_f2(f2, theory=theory or les_houches_theory(), q2=10, **options)

    refused("kind is 'polarised'", theory=les_houches_theory().replace(kind="polarised"))
    refused("with QED is not built", theory=les_houches_theory().replace(qed=pdfevo.QED()))
    refused("does not have nf = 3", nf=3)
    refused("must be a function", f2=X)
    refused("needs Partons", nonsinglet=toy_f2)
    refused("ends at x = 0.001", nonsinglet=les_houches(x_min=1e-3))
    with pytest.raises(InputError, match="only the gluon"):
        gluon_from_f2(toy_f2, theory=les_houches_theory(), q2=10).xf("u", X)


@pytest.mark.parametrize("option", [{"solution": "truncated"}, {"alphas_solution": "expanded"}])
def test_a_theory_that_does_not_obey_the_exact_equations_warns(option):
    theory = les_houches_theory("NLO").replace(**option)
    with pytest.warns(pdfevo.AccuracyWarning, match="only up to higher orders"):
        gluon_from_f2(toy_f2, theory=theory, q2=10, x_min=0.01)
    with pytest.warns(pdfevo.AccuracyWarning, match="only up to higher orders"):
        pdfevo.f2_slope(evolve(les_houches("NLO"), q2=10, theory=theory), 0.1)
