import numpy as np
import pytest

import pdfevo
from pdfevo import AccuracyWarning, InputError, Partons, dis, evolve
from pdfevo.evolution.linearise import linearise
from tests.hoppet_evolution import other_xf
from tests.support import les_houches_theory, les_houches_xf, worst

X = np.array([1e-3, 0.02, 0.3, 0.7])
THEORY = les_houches_theory("NNLO")
SETTINGS = {"theory": THEORY, "q2": 1.9, "x_min": 1e-3}


def observable(partons):
    low, high = evolve(partons, q2=[10, 1e3])
    parts = low.xf("g", X), pdfevo.f2(low, X), dis.reduced_cross_section(high, X, 0.5, "e-", "CC")
    return np.stack(parts, axis=-2)


def directly(function, xf):
    return function(Partons.from_function(xf, **SETTINGS))


@pytest.fixture(scope="module")
def table():
    return linearise(observable, **SETTINGS)


@pytest.mark.parametrize("xf", [les_houches_xf, other_xf])
def test_a_prediction_is_that_of_evolution(table, xf):
    assert worst(table(xf), directly(observable, xf)) < 1e-8
    samples = np.array([xf(pid, table.x) for pid in table.pids])
    assert table.matrix.shape == (3, 4, 13, table.x.size)
    assert worst(np.tensordot(table.matrix, samples), table(xf)) < 1e-12


def test_gradients_and_stacks(table):
    def with_power(power):
        return lambda pid, x: les_houches_xf(pid, x) * x**power

    gradient = table(lambda pid, x: les_houches_xf(pid, x) * np.log(x))
    up, down = table(with_power(np.array([[1e-5], [-1e-5]])))
    assert worst(gradient, (up - down) / 2e-5) < 1e-7


def test_fewer_flavours_and_one_number():
    def momentum(partons):
        return evolve(partons, q2=10).xf("u", 0.1)

    steps = []
    table = linearise(
        momentum, **SETTINGS, flavours=["g", "u+"], progress=lambda *a: steps.append(a)
    )
    xf = {"g": lambda x: (1 - x) ** 5, "u_v": lambda x: x * (1 - x) ** 3}
    assert (table.pids, steps[-1]) == ((-2, 21, 2), (3, 3))
    assert table(xf) == pytest.approx(directly(momentum, xf), rel=1e-10)
    with pytest.raises(InputError, match="has sbar, which the table leaves out"):
        table(les_houches_xf)


@pytest.mark.parametrize(
    "function",
    [
        lambda p: np.concatenate([p.xf("g", X), p.xf("u", X[:2])]),
        lambda p: np.concatenate([p.xf("g", X), p.xf("u", X)]),
        lambda p: [float(p.xf("g", x)) for x in X],
        lambda p: np.array([p.xf("g", x) for x in X]),
        lambda p: p.xf("g", X).sum(),
        lambda p: np.cumsum(p.xf("g", X), axis=0),
    ],
)
def test_an_observable_need_not_know_of_stacks(function):
    table = linearise(function, **SETTINGS, flavours=["g", "u"])
    xf = {"g": lambda x: (1 - x) ** 5, "u": lambda x: x * (1 - x) ** 3}
    assert worst(table(xf), directly(function, xf)) < 1e-10


@pytest.mark.parametrize(
    "function",
    [
        lambda p: p.xf("u", X) / p.xf("d", X),
        lambda p: p.xf("g", X) ** 2,
        lambda p: p.xf("g", X) + 0.01,
        lambda p: np.abs(p.xf("g", X)),
        lambda p: np.sqrt(p.xf("g", X)),
        lambda p: np.concatenate([p.xf("g", X), 1e-4 * p.xf("u", X) * p.xf("d", X)], axis=-1),
    ],
)
def test_what_is_not_linear_is_refused(function):
    with pytest.raises(InputError, match="not linear"):
        linearise(function, **SETTINGS, flavours=["g", "u", "d"])


def test_an_input_that_is_not_resolved_warns_and_an_example_mends_it(table):
    def peak(pid, x):
        return les_houches_xf(pid, x) + (pid == 2) * np.exp(-(((x - 1 / 3) / 0.003) ** 2))

    def valence(partons):
        return evolve(partons, q2=10).xf("u_v", 0.05)

    with pytest.warns(AccuracyWarning, match="0.223 ≤ x ≤ 0.638"):
        table(peak)
    only_up = {"u": lambda x: peak(2, x)}
    fitted = linearise(valence, **SETTINGS, flavours=["u"], example=only_up)
    assert fitted(only_up) == pytest.approx(directly(valence, only_up), rel=1e-10)


def test_other_refusals():
    with pytest.raises(InputError, match="must be a function"):
        linearise(X, **SETTINGS)
    with pytest.raises(InputError, match="must give real numbers"):
        linearise(lambda partons: partons, **SETTINGS)
    with pytest.raises(InputError, match="outside the range"):
        linearise(lambda partons: partons.xf("g", 1e-5), **SETTINGS)
    with pytest.raises(InputError, match="some of the theory's partons"):
        linearise(observable, **SETTINGS, flavours=["photon"])


def test_a_table_notices_a_gluon_under_another_key():
    def gluon(key):
        return lambda pid, x: (1 - x) ** 5 * (pid == key)

    table = pdfevo.linearise(
        lambda partons: partons.xf("g", 0.1),
        theory=les_houches_theory(),
        q2=2,
        x_min=0.01,
        flavours=np.int64(21),
    )
    assert table(gluon(21)) == pytest.approx(0.9**5, rel=1e-9)
    with pytest.warns(pdfevo.PdfevoWarning, match="the gluon is zero"):
        table(gluon(0))
    with pytest.raises(pdfevo.InputError, match="by the name 'g'"):
        table(gluon("g"))
