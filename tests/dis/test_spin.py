import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from pdfevo import InputError, Partons, Theory, dis, evolve
from tests.support import les_houches, published, worst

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


def test_the_bjorken_sum_rule_at_nnlo():
    """The tolerance is 0.1 in the coefficient of (α_s/4π)², which a parametrisation gives."""
    theory = THEORY.replace(order="NNLO")
    proton, neutron = (
        evolve(Partons.from_function(xf, theory=theory, q2=2, x_min=1e-12), q2=10)
        for xf in (helicities, lambda pid, x: helicities({1: 2, 2: 1}.get(pid, pid), x))
    )
    axial_charge = quad(lambda x: (helicities(2, x) - helicities(1, x)) / x, 0, 1)[0]
    a = theory.alphasQ2(10) / np.pi
    expected = axial_charge / 6 * (1 - a - (55 / 12 - 4 / 3) * a**2)
    found = first_moment(proton) - first_moment(neutron)
    assert found == pytest.approx(expected, rel=0.1 * (a / 4) ** 2)


def benchmark_helicities(pid, x):
    sea = -0.045 * x**0.3 * (1 - x) ** 7
    return {
        21: 1.5 * x**0.5 * (1 - x) ** 5,
        2: 1.3 * x**0.7 * (1 - x) ** 3 * (1 + 3 * x) + sea,
        1: -0.5 * x**0.7 * (1 - x) ** 4 * (1 + 4 * x) + sea,
    }.get(pid, {1: sea, 2: sea, 3: sea / 2}.get(abs(pid), 0 * x))


def misprint(x, nf):
    """What the misprint that scripts/fit_g1.py describes adds to yadism's coefficient of a²."""

    def integrand(z):
        first, second = -16 * np.log(z) ** 2 * np.log1p(-z), 20 / 3 * np.log(z) ** 3
        singlet = sum(benchmark_helicities(pid, x / z) for pid in (1, 2, 3, -1, -2, -3))
        return 2 / 3 * (1 + z) * (first * second - first - second) * singlet

    return sum(([1 / 9, 4 / 9] * 2)[:nf]) * quad(integrand, x, 1, limit=200)[0]


@pytest.mark.parametrize(("q2", "nf"), [(1.9, 3), (10.0, 4)])
def test_each_order_agrees_with_yadism_but_for_its_misprint(q2, nf):
    table = pd.read_csv(published("reference/dis/yadism_g1_nnlo.csv")).query("q2 == @q2")
    x, a, sums = table.x.to_numpy(), 0.35 / (4 * np.pi), [0]
    for order in ("LO", "NLO", "NNLO"):
        theory = THEORY.replace(order=order, alphas_q2=q2, nf=nf, alphas_nf=nf)
        partons = Partons.from_function(benchmark_helicities, theory=theory, q2=q2, x_min=1e-4)
        sums.append(2 * x * dis.g1(partons, x))
    c0, c1, c2 = ((sums[k + 1] - sums[k]) / a**k for k in range(3))
    assert worst([c0, c1], [table.c0, table.c1]) < 1e-6
    assert worst(c2 + [misprint(point, nf) for point in x], table.c2) < 1e-5


def test_refusals():
    with pytest.raises(InputError, match="needs polarised partons"):
        dis.g1(les_houches(), 0.1)
