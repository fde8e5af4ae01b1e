import numpy as np
import pytest
from scipy.integrate import quad

from pdfevo import InputError, Partons, Theory, dis, evolve
from tests.support import les_houches, worst

THEORY = Theory("NLO", alphas=0.35, alphas_q2=2, nf=4, kind="polarised")


def helicities(pid, x):
    shapes = {21: 1.5 * x**1.5 * (1 - x) ** 5, 2: 2 * x**1.2 * (1 - x) ** 3, 1: -x * (1 - x) ** 4}
    return shapes.get(pid, -0.05 * x * (1 - x) ** 7 if abs(pid) < 4 else 0)


def first_moment(partons):
    nodes, weights = np.polynomial.legendre.leggauss(300)
    half = -np.log(partons.x_min) / 2
    x = np.exp(-half * (1 + nodes))
    return half * weights @ (x * dis.g1(partons, x))


@pytest.mark.parametrize("order", ["LO", "NLO"])
def test_the_bjorken_sum_rule(order):
    theory = THEORY.replace(order=order)
    proton, neutron = (
        evolve(Partons.from_function(xf, theory=theory, q2=2, x_min=1e-12), q2=10)
        for xf in (helicities, lambda pid, x: helicities({1: 2, 2: 1}.get(pid, pid), x))
    )
    axial_charge = quad(lambda x: (helicities(2, x) - helicities(1, x)) / x, 0, 1)[0]
    correction = theory.alphasQ2(10) / np.pi if order == "NLO" else 0
    expected = axial_charge / 6 * (1 - correction)
    assert first_moment(proton) - first_moment(neutron) == pytest.approx(expected, rel=1e-7)


def test_the_gluon_s_term_by_quadrature_and_its_first_moment():
    def gluon(pid, x):
        return helicities(21, x) if pid == 21 else 0

    def integrand(z, x):
        kernel = (2 * z - 1) * np.log((1 - z) / z) + 3 - 4 * z
        return kernel * gluon(21, x / z) / x

    partons, x = Partons.from_function(gluon, theory=THEORY, q2=2, x_min=1e-12), [1e-3, 0.05, 0.6]
    expected = [10 / 9 * 0.35 / (4 * np.pi) * quad(integrand, at, 1, (at,))[0] for at in x]
    assert worst(dis.g1(partons, x), expected) < 1e-7
    assert (dis.g1_error(partons, x) < 1e-6 * np.abs(expected)).all()
    assert abs(first_moment(partons)) < 1e-9


def test_refusals():
    with pytest.raises(InputError, match="needs polarised partons"):
        dis.g1(les_houches(), 0.1)
    nnlo = Partons.from_function(helicities, theory=THEORY.replace(order="NNLO"), q2=2)
    with pytest.raises(InputError, match="NNLO coefficient functions of g1 are not built"):
        dis.g1(nnlo, 0.1)
