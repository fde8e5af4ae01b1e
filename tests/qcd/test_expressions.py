import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pdfevo import InputError
from pdfevo.qcd.expressions import expression


@pytest.mark.parametrize(
    ("text", "name", "numerator", "denominator"),
    [
        ("u-", "u_v", {2: 1, -2: -1}, None),
        ("c+", "c+", {4: 1, -4: 1}, None),
        ("-1", "dbar", {-1: 1}, None),
        (21.0, "g", {21: 1}, None),
        ("-d", "-d", {1: -1}, None),
        ("u-d", "u - d", {2: 1, 1: -1}, None),
        ("u+ d", "u + d", {2: 1, 1: 1}, None),
        ("u- - d-", "u_v - d_v", {2: 1, -2: -1, 1: -1, -1: 1}, None),
        ("u+-d+", "u+ - d+", {2: 1, -2: 1, 1: -1, -1: -1}, None),
        ("DBAR − ubar", "dbar - ubar", {-1: 1, -2: -1}, None),
        ("2u + -1e-1*down", "2*u + -1e-1*d", {2: 2, 1: -0.1}, None),
        ("(u + 3*(d - u))/4", "(u + 3*(d - u))/4", {2: -0.5, 1: 0.75}, None),
        ("1/4 s+", "1/4*s+", {3: 0.25, -3: 0.25}, None),
        ("0.1*u + 0.2*u - 0.3*u + g", "0.1*u + 0.2*u - 0.3*u + g", {21: 1}, None),
        ("t3", "T3", {2: 1, -2: 1, 1: -1, -1: -1}, None),
        ("V8", "V8", {1: 1, 2: 1, 3: -2, -1: -1, -2: -1, -3: 2}, None),
        ("-2*d/(u+g)/4", "-2*d/(u + g)/4", {1: -0.5}, {2: 1, 21: 1}),
        ("s+/u-", "s+/u_v", {3: 1, -3: 1}, {2: 1, -2: -1}),
    ],
)
def test_meaning_and_standard_name(text, name, numerator, denominator):
    found = expression(text)
    assert found.name == name
    assert dict(found.numerator) == numerator
    assert (found.denominator and dict(found.denominator)) == denominator
    assert expression(name) == found


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("T15", "u+ + d+ + s+ - 3*c+"),
        ("T24", "singlet - 5*b+ - t+"),
        ("T35", "Sigma - 6*t+"),
        ("V3", "u_v - d_v"),
        ("V35", "V - 6*t_v"),
    ],
)
def test_the_evolution_basis(name, meaning):
    assert dict(expression(name).numerator) == dict(expression(meaning).numerator)


@pytest.mark.parametrize(
    ("text", "place", "fault"),
    [
        ("dbar - ubr", 7, "did you mean 'ubar'"),
        ("u + T4", 4, "unknown flavour 'T4'"),
        ("u + ", 3, "a flavour or a number is expected"),
        ("(u + d", 0, "never closed"),
        ("u + d)", 5, "never opened"),
        ("u d", 2, "is expected here"),
        ("u * d", 2, "cannot be multiplied"),
        ("d/2u", 3, "cannot be multiplied"),
        ("u + d/u", 2, "added to a ratio"),
        ("d/u/g", 3, "only a sum"),
        ("1/u", 1, "only a sum"),
        ("u - 1", 2, "not a PDG id"),
        ("2 - 1", 0, "must stand alone"),
        ("u/(d - d)", 1, "denominator is zero"),
        ("u/0", 1, "denominator is zero"),
        ("1e999*u", 0, "too large"),
        ("u+-2*d", 0, "two ways"),
        ("u^2", 1, "is expected here"),
        ("(" * 500 + "u", 41, "nested"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_mistake_is_pointed_at(text, place, fault):
    with pytest.raises(InputError, match=fault) as caught:
        expression(text)
    shown, caret = str(caught.value).splitlines()[-2:]
    assert shown.strip() == text.strip()
    assert caret.index("^") - shown.index(text[0]) == place


@given(st.lists(st.sampled_from([*"ud+-*/() 2.", "T3", "bar", "e", "é", "\n"]), max_size=9))
def test_any_text_is_read_or_refused(pieces):
    try:
        found = expression("".join(pieces))
    except InputError:
        return
    assert expression(found.name) == found


@pytest.mark.parametrize("floor", [0, 1])
def test_look_ups_agree_with_their_parts(mstw, floor):
    grid, x = mstw.replace(force_positive=floor), np.array([1e-4, 0.1, 0.6])
    u, d, ubar, dbar = grid.xfxQ([2, 1, -2, -1], x, 7)
    expected = {"2*u + d": 2 * u + d, "T3": u + ubar - d - dbar, "dbar/(u + d)": dbar / (u + d)}
    for name, values in expected.items():
        np.testing.assert_allclose(grid.xfxQ(name, x, 7), values, rtol=1e-12)
        assert grid.xfxQ(name, 0.1, 7) == pytest.approx(values[1], rel=1e-12)
    assert np.isnan([grid.xfxQ("d/t", 0.1, 7), grid.xfxQ("d/u", [1.0], 7)[0]]).all()
