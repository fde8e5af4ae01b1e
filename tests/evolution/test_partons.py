import numpy as np
import pytest
from scipy.special import beta

import pdfevo
from pdfevo import InputError, Partons
from tests.support import les_houches, les_houches_theory, les_houches_xf, worst

X = np.geomspace(1e-7, 0.9, 40)


def gluon_only(shape, **options):
    return Partons.from_function(
        lambda pid, x: shape(x) if pid == 21 else 0, theory=les_houches_theory(), q2=4, **options
    )


def test_names_ids_and_combinations():
    start = les_houches()
    expected = {pid: les_houches_xf(pid, X) for pid in (21, 1, 2, 3, -1, -2, -3)}
    for names, values in [
        (("g", "gluon", "G", 21, 0, np.int64(21)), expected[21]),
        (("ubar", -2, "-2"), expected[-2]),
        (("u_v", "u-", "uv"), expected[2] - expected[-2]),
        (("s+",), expected[3] + expected[-3]),
        (("singlet",), sum(expected.values()) - expected[21]),
    ]:
        for name in names:
            assert worst(start.xf(name, X), values) < 1e-8


def test_shapes_follow_x():
    start = les_houches()
    for read in (start.xf, start.error):
        assert isinstance(read("g", 0.1), float)
        assert read("g", X.reshape(8, 5)).shape == (8, 5)
        assert read("g", []).shape == (0,)
        assert read("g", 1.0) == 0
    many = np.geomspace(1e-7, 0.9, 1500)
    assert worst(start.xf("g", many), les_houches_xf(21, many)) < 1e-9


def test_moments():
    assert les_houches(x_min=1e-12).moment("g") == pytest.approx(1.7 * beta(0.9, 6), rel=1e-9)
    assert les_houches(x_min=1e-12).moment("u_v", 1) == pytest.approx(2, rel=1e-8)


@pytest.mark.parametrize(
    ("flavour", "x", "message"),
    [
        ("g", 1e-8, "1e-07 ≤ x ≤ 1; .*lower x_min"),
        ("g", [0.5, 1.1], "x = 1.1 is outside"),
        ("g", 0, "outside"),
        ("g", np.nan, "finite"),
        ("gluno", 0.1, "did you mean 'gluon'"),
        (7, 0.1, "unknown flavour"),
        (True, 0.1, "unknown flavour"),
        (22, 0.1, "QED is left out"),
    ],
)
def test_bad_lookups(flavour, x, message):
    with pytest.raises(InputError, match=message):
        les_houches().xf(flavour, x)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda x: np.where(x < 1e-3, np.nan, x), r"xf\(21, x\) must be finite.* at x = 0.000"),
        (lambda x: None, "real number"),
        (lambda x: x + 0j, "real number"),
        (lambda x: x[:, None] * np.ones(3), "members"),
    ],
)
def test_bad_functions(shape, message):
    with pytest.raises(InputError, match=message):
        gluon_only(shape)


def test_a_gluon_under_id_zero_is_not_lost_unseen():
    with pytest.warns(pdfevo.PdfevoWarning, match=r"asked for as xf\(21"):
        Partons.from_function(
            lambda pid, x: (pid == 0) * (1 - x) ** 5, theory=les_houches_theory(), q2=4
        )


def test_a_function_that_fails_is_told_how_it_is_called():
    with pytest.raises(KeyError, match="0 for an absent flavour"):
        Partons.from_function(lambda pid, x: {21: 1 - x}[pid], theory=les_houches_theory(), q2=4)


@pytest.mark.parametrize("x_min", [0, 1e-13, 1, np.nan])
def test_bad_x_min(x_min):
    with pytest.raises(InputError, match="x_min"):
        gluon_only(lambda x: (1 - x) ** 3, x_min=x_min)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: (1 - x) ** 4 * (1 + np.exp(-(((x - 0.3) / 0.02) ** 2))),
        lambda x: (1 - x) ** 4 * (2 + np.sin(6 * np.log(x))),
        lambda x: (1 - x) ** 0.8,
    ],
)
def test_panels_adapt_to_the_input(shape):
    x = np.r_[X, np.linspace(0.2, 0.4, 50)]
    assert worst(gluon_only(shape).xf("g", x), shape(x)) < 1e-7


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (lambda x: (1 - x) ** 3 * (1 + np.floor(40 * x) % 2), "not smooth near x = 0."),
        (lambda x: (1 - x) ** -0.5, "does not vanish smoothly at x = 1"),
    ],
)
def test_an_input_that_cannot_be_resolved_warns(shape, message):
    with pytest.warns(pdfevo.AccuracyWarning, match=message):
        gluon_only(shape)


def test_a_list_of_flavours_adds_an_axis_after_the_members():
    stack = gluon_only(lambda x: np.array([[1], [2], [3]]) * (1 - x) ** 5)
    for partons, members in ((les_houches(), ()), (stack, (3,))):
        for read in (partons.xf, partons.error):
            both = read(["u", 21], X)
            assert both.shape == (*members, 2, X.size)
            np.testing.assert_allclose(both[..., 1, :], read("g", X), rtol=1e-9)
            assert read(("g",), 0.1).shape == (*members, 1)
            assert read([], X).shape == (*members, 0, X.size)
