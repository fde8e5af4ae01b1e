"""Awkward functions are evolved as they were given, or there is a warning."""

import numpy as np
import pytest

from pdfevo import AccuracyWarning, InputError, Partons, devolve, evolve
from pdfevo.evolution.sampling import RESOLUTION, default_panels
from tests import awkward_inputs
from tests.awkward_inputs import ACCURACY, END, START, THEORY, Awkward, bump, evolved, step, valence
from tests.support import les_houches_xf, worst


def partons(xf, x_min=1e-4, **options):
    return Partons.from_function({"u_v": xf}, theory=THEORY, q2=START, x_min=x_min, **options)


def number(xf, **options):
    return partons(xf, x_min=1e-7, **options).moment("u_v", 1, whole=True)


def assert_covered(awkward, x, flavour="u_v", q2=END):
    """Give the largest error, after checking that three times the error covers each miss."""
    result = evolve(partons(awkward.xf), q2=q2)
    errors = result.error(flavour, x)
    misses = np.abs(result.xf(flavour, x) - evolved(awkward, x, q2, flavour))
    assert (misses <= 3 * errors + ACCURACY).all()
    return errors.max()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("family", awkward_inputs.FAMILIES)
def test_awkward_inputs_evolve_within_their_errors(family, seed):
    awkward = awkward_inputs.draw(family, seed)
    place = np.median(awkward.marks or 0.999)
    x = [1e-3, np.random.default_rng(seed).uniform(0.01, 0.99), 0.9 * place, 0.999 * place]
    assert assert_covered(awkward, x, "u_v" if seed else "g") < 1e-6


@pytest.mark.parametrize(
    ("awkward", "x", "value", "digit"),
    [
        (bump(1 / 3, 0.002), 0.05, 0.5082, 1e-4),
        (step(0.5, background=0), 0.45, 0.211852, 1e-6),
        (awkward_inputs.hard_end(), 0.9, 0.424, 1e-3),
    ],
)
def test_known_values(awkward, x, value, digit):
    assert evolve(partons(awkward.xf), q2=END).xf("u_v", x) == pytest.approx(value, abs=digit / 2)


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_a_step_devolves():
    assert assert_covered(step(0.5), [0.01, 0.45, 0.499, 0.6], q2=1.5) < 1e-6


@pytest.mark.parametrize(("sigma", "area"), [(0.002, 1), (RESOLUTION / 8, 1e-3)])
def test_a_bump_is_found_wherever_it_is(sigma, area):
    for centre in np.random.default_rng(1).uniform(0.05, 0.9, 40):
        assert number(bump(centre, sigma, area).xf) == pytest.approx(2 + area, abs=1e-6)


def test_a_box_as_wide_as_the_resolution_is_found():
    for low in np.random.default_rng(2).uniform(0.05, 0.9, 10):
        found = number(lambda x, a=low: valence(x) + x * ((a <= x) & (x <= a + RESOLUTION)))
        assert found == pytest.approx(2 + RESOLUTION, abs=1e-7)


@pytest.mark.parametrize("options", [{"resolution": 1e-4}, {"breaks": [0.41234]}])
def test_a_narrower_bump_is_found_on_request(options):
    assert number(bump(0.41234, 2e-5).xf, **options) == pytest.approx(3, abs=1e-6)


def test_a_bump_in_one_member_of_many_is_found():
    odd = (np.arange(1500) == 1400)[:, None]
    numbers = number(lambda x: np.where(odd, bump(0.4, 0.002).xf(x), valence(x)))
    assert numbers == pytest.approx(2 + odd.ravel(), abs=1e-6)


def test_each_member_may_have_its_own_bump():
    centres = np.linspace(0.05, 0.9, 20)[:, None]
    assert number(bump(centres, 0.002).xf) == pytest.approx(3, abs=1e-6)


def test_a_faint_bump_is_followed_to_the_end():
    for centre in np.geomspace(1e-6, 1e-4, 10):

        def xf(x, centre=centre):
            return valence(x) * (1 + np.exp(-((np.log(x / centre) / 0.05) ** 2) / 2))

        assert partons(xf, x_min=1e-7).xf("u_v", centre) == pytest.approx(xf(centre), abs=1e-8)


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_a_step_comes_back_from_a_long_evolution():
    def gluon(x):
        return (1 - x) ** 5 * (1 + (x < 0.5))

    theory, x = THEORY.replace(order="NLO"), np.array([1e-3, 0.3, 0.49, 0.7])
    start = Partons.from_function({"g": gluon}, theory=theory, q2=START, x_min=1e-3)
    assert devolve(evolve(start, q2=1e4), q2=START).xf("g", x) == pytest.approx(gluon(x), abs=1e-7)


def test_a_stack_with_steps_equals_its_members():
    places, x = np.resize([0.2, 0.4, 0.6, 0.8], 40), [0.01, 0.39, 0.7]
    stack = evolve(partons(step(places[:, None]).xf), q2=END)
    np.testing.assert_allclose(stack.xf("u_v", x)[1], evolved(step(0.4), x), atol=1e-8)


def test_a_kink_on_the_edge_of_a_panel_can_be_named():
    place = np.exp(-default_panels(1e-4).edges[4])
    awkward, x = awkward_inputs.kink(place), [0.999 * place]
    assert_covered(awkward, x)
    result = evolve(partons(awkward.xf, breaks=place), q2=END)
    assert result.xf("u_v", x) == pytest.approx(evolved(awkward, x), abs=1e-8)


def test_noise_too_faint_for_a_warning_is_in_the_error():
    noisy = evolve(partons(lambda x: valence(x).astype(np.float32)), q2=END)
    x = np.linspace(0.01, 0.9, 30)
    misses = np.abs(noisy.xf("u_v", x) - evolve(partons(valence), q2=END).xf("u_v", x))
    assert (misses < 3 * noisy.error("u_v", x)).all()
    assert noisy.error("u_v", x).max() < 1e-6


def test_an_interpolated_table_is_warned_of_and_covered():
    knots = np.linspace(0, 1, 16)
    table = Awkward(lambda x: np.interp(x, knots, valence(knots)), tuple(knots))
    with pytest.warns(AccuracyWarning, match="not smooth"):
        assert assert_covered(table, [1e-3, 0.3, 0.8]) < 1e-2


def test_a_smooth_function_is_called_once_with_a_third_more_points_than_nodes():
    calls = []

    def xf(pid, x):
        calls.append(x.size)
        return les_houches_xf(pid, x)

    start = Partons.from_function(xf, theory=THEORY, q2=START)
    assert start.panels == default_panels(1e-7)
    assert len(calls) == 13
    assert max(calls) <= 4 / 3 * start.panels.v.size


@pytest.mark.parametrize("power", [1, 3, 7.3, 15])
@pytest.mark.parametrize("flavour", ["u_v", "g"])
def test_relative_accuracy_near_x_of_one_on_request(power, flavour):
    awkward, x = awkward_inputs.hard_end(0.8, power), [0.99, 0.995, 0.999]
    result = evolve(partons(awkward.xf, x_max=0.999), q2=END)
    assert worst(result.xf(flavour, x), evolved(awkward, x, END, flavour)) < 1e-7


@pytest.mark.parametrize(
    "options",
    [
        {"x_max": 1},
        {"x_max": 1e-5},
        {"breaks": [0.5, 2]},
        {"breaks": "0.5"},
        {"breaks": np.linspace(0.1, 0.9, 9)},
        {"resolution": 1e-9},
        {"resolution": -1},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options))):
        partons(valence, **options)


def test_breaks_outside_the_range_change_nothing():
    assert partons(valence, breaks=[1e-9, 1e-4, 1]).panels == default_panels(1e-4)
