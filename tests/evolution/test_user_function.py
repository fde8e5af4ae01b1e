import math

import numpy as np
import pytest

import pdfevo
from pdfevo import InputError, Partons
from tests.awkward_inputs import THEORY, valence
from tests.support import les_houches_xf, worst

X = np.geomspace(1e-6, 0.9, 20)


def partons(xf, theory=THEORY):
    return Partons.from_function(xf, theory=theory, q2=2)


def sea(x):
    return 0.2 * x**-0.1 * (1 - x) ** 6


@pytest.mark.parametrize(
    ("given", "quark", "antiquark"),
    [
        ({"u": valence}, (1, 0), (0, 0)),
        ({-2: sea, "u": 0}, (0, 0), (0, 1)),
        ({"u_v": valence}, (1, 0), (0, 0)),
        ({"u+": sea}, (0, 0.5), (0, 0.5)),
        ({"uv": valence, "ubar": sea}, (1, 1), (0, 1)),
        ({2: valence, "ubar": sea}, (1, 0), (0, 1)),
        ({"u+": sea, "u_v": valence}, (0.5, 0.5), (-0.5, 0.5)),
    ],
)
def test_a_dict_of_functions(given, quark, antiquark):
    found = partons({"gluon": sea, **given}).xf(["g", "u", "ubar", "d"], X)
    expected = np.array([(0, 1), quark, antiquark, (0, 0)]) @ [valence(X), sea(X)]
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "empty"),
        ({"gluno": sea}, "did you mean"),
        ({"g": sea, 21: sea}, "twice"),
        ({"g": sea(X)}, "read_table"),
        ({"singlet": sea}, "give each flavour"),
        ({"u": sea, "ubar": sea, "u_v": sea}, "two of them"),
        ({"photon": sea}, "no photon"),
        ({"g": lambda x: x * np.nan}, r"xf\['g'\]\(x\) must be finite"),
        ([sea], "or a dict"),
    ],
)
def test_a_bad_dict(given, message):
    with pytest.raises(InputError, match=message):
        partons(given)


@pytest.mark.parametrize(
    "gluon",
    [
        lambda x: math.sqrt(x) * (1 - x) ** 3,
        lambda x: x**0.5 * (1 - x) ** 3 if x < 1 else 0,
        lambda x: np.prod([x**0.5, (1 - x) ** 3]),  # an array gives one number, and no error
        lambda x: np.sum(np.array([1, -3, 3, -1]) * x ** np.arange(0.5, 4)),
    ],
)
def test_a_function_of_one_number(gluon):
    for xf in ({"g": gluon}, lambda pid, x: gluon(x) if pid == 21 else 0):
        assert worst(partons(xf).xf("g", X), X**0.5 * (1 - X) ** 3) < 1e-8


def test_a_stack_from_a_function_of_one_number():
    stack = partons({"g": lambda x: [math.pow(1 - x, power) for power in (3, 4)], "u": valence})
    assert worst(stack.xf("g", X), (1 - X) ** np.array([[3], [4]])) < 1e-8


@pytest.mark.parametrize("keys", [("g", "u"), ("gluon", 2), (21, "uv")])
def test_a_function_keyed_by_names_is_refused(keys):
    with pytest.raises(InputError, match="PDG ids"):
        partons(lambda pid, x: dict.fromkeys(keys, valence(x)).get(pid, 0))


def test_an_input_of_zeros_is_warned_of():
    with pytest.warns(pdfevo.PdfevoWarning, match="zero wherever"):
        partons(lambda pid, x: {"xg": sea(x)}.get(pid, 0))


def test_the_theory_says_which_partons_there_are():
    def xf(pid, x):
        return 0.01 * sea(x) if pid == 22 else les_houches_xf(pid, x)

    with_photon = partons(xf, THEORY.replace(qed=pdfevo.QED()))
    assert worst(with_photon.xf([22, 21], X), [xf(22, X), xf(21, X)]) < 1e-8
    assert "QED" in repr(with_photon)
    with pytest.raises(InputError, match="transversity has no gluon"):
        partons(xf, THEORY.replace(kind="transversity"))
    helicity = partons({"g": lambda x: -valence(x)}, THEORY.replace(kind="polarised"))
    assert helicity.negative_gluon is None
    assert "polarised" in repr(helicity)


@pytest.mark.parametrize("members", [2, 700])
def test_a_small_member_is_resolved_as_well_as_it_is_alone(members):
    def bump(x):
        return x * (1 - x) ** 3 * (1 + np.exp(-(((x - 0.3) / 0.01) ** 2)))

    def stack(x):
        return np.array([*[1e12 * x * (1 - x) ** 3] * (members - 1), bump(x)])

    x = np.linspace(0.27, 0.33, 13)
    partons = Partons.from_function({"u_v": stack}, theory=THEORY, q2=2)
    assert partons.xf("u_v", x)[-1] == pytest.approx(bump(x), rel=1e-7)
