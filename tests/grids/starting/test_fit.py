"""Grid.at on grids whose truth is known."""

import dataclasses
import pickle

import numpy as np
import pytest

import pdfevo
from pdfevo import QED, AccuracyWarning, Grid, InputError, Partons, devolve, evolve, tabulate
from pdfevo.formats.record import Subgrid
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.qcd.flavours import PIDS
from scripts.error_calibration import plain, rounded_grid, sign_changing, wavy
from tests.support import les_houches, les_houches_theory, worst

THEORY = les_houches_theory("LO", "FFNS4")
KNOTS = np.r_[np.geomspace(1e-6, 0.1, 40, endpoint=False), np.linspace(0.1, 1, 37)]
X = np.r_[np.geomspace(2e-6, 0.09, 30), np.linspace(0.11, 0.79, 20)]


def gluon_grid(values, x=KNOTS, **options):
    block = Subgrid(x, np.array([2.0]), np.reshape(values, (-1, 1, 1, x.size)), 4)
    return Grid((block,), (21,), theory=THEORY, **options)


def jittered(size, seed=1):
    return plain(21, KNOTS) * (1 + size * np.random.default_rng(seed).standard_normal(KNOTS.size))


def pulls(partons, truth, x=X, flavour="g"):
    return np.abs(partons.xf(flavour, x) - truth) / partons.error(flavour, x)


def test_jitter_is_found_and_averaged_down():
    fit = gluon_grid(jittered(1e-3)).at(q2=2)
    assert np.std(fit.xf("g", X) / plain(21, X)) < 0.6e-3
    assert 2e-4 < np.median(fit.error("g", X) / plain(21, X)) < 1e-3


def test_stated_noise_replaces_the_estimate():
    grid = gluon_grid(plain(21, KNOTS))
    estimated, stated = (grid.at(q2=2, noise=n).error("g", X) / plain(21, X) for n in (None, 1e-2))
    assert estimated.max() < 1e-6
    assert 3e-3 < np.median(stated) < 1.4e-2
    understated = gluon_grid(jittered(1e-3)).at(q2=2, noise=1e-6)
    assert np.std(understated.xf("g", KNOTS[:-1]) / jittered(1e-3)[:-1]) < 0.7e-3


def test_without_smoothing_the_curve_passes_through_the_knots():
    values = jittered(1e-3)
    fit = gluon_grid(values).at(q2=2, smooth=False)
    assert worst(fit.xf("g", KNOTS[:-1]), values[:-1]) < 0.03 * 1e-3
    assert 0.7e-3 < np.median(fit.error("g", X) / plain(21, X)) < 2e-3


@pytest.mark.parametrize(
    "options",
    [{"noise": -1e-3}, {"noise": 1}, {"noise": np.nan}, {"noise": [0.1, 0.2]}, {"smooth": "no"}],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        gluon_grid(plain(21, KNOTS)).at(q2=2, **options)


@pytest.mark.parametrize("xf", [sign_changing, wavy])
def test_signs_and_structure_survive(xf):
    fit = rounded_grid(Partons.from_function(xf, theory=THEORY, q2=2), KNOTS).at(q2=2)
    for pid in (21, 2, -1):
        size = np.maximum(np.abs(xf(pid, X)), plain(pid, X))
        assert np.abs((fit.xf(pid, X) - xf(pid, X)) / size).max() < 2e-4
    for absent in ("c", "bbar", "t", "s_v"):
        assert not fit.xf(absent, X).any()


def test_a_grid_of_zeros_gives_zeros():
    fit = gluon_grid(0 * KNOTS).at(q2=2)
    assert not fit.xf("g", X).any()
    assert not fit.error("g", X).any()


@pytest.mark.parametrize("floor", [0.0, 1e-10])
def test_clipping_leaves_no_kink_and_shows_in_the_error(floor):
    fit = gluon_grid(np.maximum(sign_changing(21, KNOTS), floor)).at(q2=2)
    truth = sign_changing(21, X)
    kept, lost = truth > 0.05, truth < -0.3
    assert worst(fit.xf("g", X[kept]), truth[kept]) < 1e-4
    assert lost.sum() > 5
    assert pulls(fit, 0.0, X[lost]).max() < 2
    assert pulls(fit, truth[lost], X[lost]).max() < 2


def test_a_bump_with_nothing_around_it():
    def bump(x):
        return np.maximum((x - 0.1) * (0.8 - x), 0) ** 4 * 5e3

    fit = gluon_grid(bump(KNOTS)).at(q2=2)
    assert np.abs(fit.xf("g", X) - bump(X)).max() < 1e-3 * bump(0.45)


def test_a_floor_at_large_x_does_not_spread():
    truth = Partons.from_function(plain, theory=THEORY, q2=2)
    high = evolve(truth, q2=100)
    values = np.array([high.xf(pid, KNOTS) for pid in PIDS])
    values += 1e-7 * (KNOTS**8 * (KNOTS < 1)) * values.any(axis=1, keepdims=True)
    block = Subgrid(KNOTS, np.array([100.0]), values[None, :, None], 4)
    start = Grid((block,), PIDS, theory=THEORY).at(q2=100)
    assert start.xf("g", 0.999) < 1e-8
    assert worst(devolve(start, q2=2).xf("g", X), truth.xf("g", X)) < 3e-3


@pytest.mark.parametrize("last", [0.5, 0.9, 0.9926])
def test_beyond_the_last_knot_the_curve_falls_to_zero_as_a_power(last):
    x = np.r_[np.geomspace(1e-4, 0.1, 20, endpoint=False), np.linspace(0.1, last, 25)]
    fit = gluon_grid(plain(21, x), x).at(q2=2)
    gap = last + (1 - last) * np.array([0.1, 0.3, 0.5])
    assert worst(fit.xf("g", gap), plain(21, gap)) < 0.02
    assert pulls(fit, plain(21, gap), gap).max() < 2
    assert fit.xf("g", 1.0) == 0


def test_a_value_at_one_that_nothing_leads_up_to_is_left_out_with_a_warning():
    with pytest.warns(AccuracyWarning, match="0.2 at x = 1"):
        fit = gluon_grid(plain(21, KNOTS) + 0.2 * (KNOTS == 1)).at(q2=2)
    assert worst(fit.xf("g", X), plain(21, X)) < 1e-6


def test_values_that_lead_up_to_one_are_followed():
    x = np.array([0.5, 0.99, 0.9999])
    fit = gluon_grid(plain(21, KNOTS) + 0.2).at(q2=2)
    assert worst(fit.xf("g", x), plain(21, x) + 0.2) < 1e-5


@pytest.mark.parametrize(
    ("x", "tolerance"),
    [
        (np.array([0.01, 0.1, 0.5]), 0.5),
        (np.array([1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 0.5, 0.7, 0.9]), 1e-2),
        (np.sort(np.exp(-(np.random.default_rng(3).uniform(0.2, 3, 40) ** 2))), 1e-3),
        (np.linspace(0.001, 0.999, 1500), 1e-3),
    ],
    ids=["three", "benchmark", "irregular", "many"],
)
def test_few_and_irregular_rows(x, tolerance):
    truth = evolve(les_houches("LO", "FFNS4"), q2=100)
    fit = rounded_grid(truth, x).at(q2=100)
    inside = X[x[0] < X]
    assert worst(fit.xf("g", inside), truth.xf("g", inside)) < tolerance
    assert np.mean(pulls(fit, truth.xf("g", inside), inside) < 2) >= 0.9


def test_too_few_rows_are_refused():
    with pytest.raises(InputError, match="2 values of x below 1"):
        gluon_grid([1.0, 0.1, 0.0], np.array([0.1, 0.5, 1.0])).at(q2=2)


def test_fixed_decimals_are_an_absolute_noise():
    fit = gluon_grid(plain(21, KNOTS).round(3), decimals=3).at(q2=2)
    assert np.abs(fit.xf("g", X) - plain(21, X)).max() < 5e-4
    assert 5e-5 < np.median(fit.error("g", X)) < 5e-4


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_the_unit_of_the_values_does_not_matter(unit):
    values = jittered(1e-4)
    scaled = gluon_grid(values * unit).at(q2=2).xf("g", X)
    assert worst(scaled / unit, gluon_grid(values).at(q2=2).xf("g", X)) < 1e-8


def test_members_share_one_linear_map():
    central = jittered(1e-3)
    change = 1e-5 * plain(21, KNOTS) * (1 + KNOTS)
    stack = gluon_grid([central, central + change, central + 3 * change]).at(q2=2).xf("g", X)
    assert worst(stack[0], gluon_grid(central).at(q2=2).xf("g", X)) < 1e-10
    assert worst(stack[2] - stack[0], 3 * (stack[1] - stack[0])) < 1e-4
    # The difference is a hundredth of the jitter, and still comes through.
    assert worst(stack[1] - stack[0], 1e-5 * plain(21, X) * (1 + X)) < 1e-3


@pytest.mark.parametrize("first", [0.0, 1.0])
def test_a_member_unlike_the_first_keeps_its_structure(first):
    rows = np.char.mod("%.5e", [first * plain(21, KNOTS), wavy(21, KNOTS)]).astype(float)
    stack = gluon_grid(rows, digits=6).at(q2=2).xf("g", X)
    assert worst(stack[1], wavy(21, X)) < 1e-4
    np.testing.assert_allclose(stack[0], first * plain(21, X), rtol=1e-4)


@pytest.mark.parametrize("q2", [2.3, 19.0, 21.0, 500.0])
def test_our_own_grid_is_read_back_between_its_knots(q2, exported):
    truth, fit = evolve(les_houches("NNLO"), q2=q2), exported.at(q2=q2)
    for flavour in ("g", "u", "dbar"):
        assert worst(fit.xf(flavour, X), truth.xf(flavour, X)) < 1e-7
        assert np.mean(pulls(fit, truth.xf(flavour, X), X, flavour) < 2) >= 0.9
    assert fit.xf("b", X).any() == (q2 > 4.5**2)


@pytest.fixture(scope="module")
def exported():
    return tabulate(les_houches("NNLO"))


@pytest.mark.parametrize(("scales", "least", "most"), [(2, 0, 1e-6), (5, 1e-5, 1e-2)])
def test_few_scales(scales, least, most):
    start = les_houches("LO", "FFNS4")
    fit = tabulate(start, q2=np.geomspace(2, 1e4, scales)).at(q2=50)
    truth = evolve(start, q2=50).xf("g", X)
    assert least < worst(fit.xf("g", X), truth) < most
    assert np.mean(pulls(fit, truth) < 2) >= 0.9


def test_one_block_is_not_interpolated_across_a_threshold():
    start, q2 = les_houches("LO"), np.geomspace(2.5, 2000, 21)
    values = np.array([[one.xf(pid, KNOTS) for one in evolve(start, q2=q2)] for pid in PIDS])
    grid = Grid((Subgrid(KNOTS, q2, values[None]),), PIDS, theory=start.theory)
    assert not grid.at(q2=17).xf("b", X).any()
    for scale in (17, 21, 30):
        truth = evolve(start, q2=scale)
        for flavour in ("g", "c") + ("b",) * (scale > 20):
            assert worst(grid.at(q2=scale).xf(flavour, X), truth.xf(flavour, X)) < 1e-4


def test_results_repeat_and_pickle():
    first, second = (pdfevo.load("MSTW2008LO").at(q2=7) for _ in range(2))
    copy = pickle.loads(pickle.dumps(second))
    np.testing.assert_array_equal(copy.xf("u", X), first.xf("u", X))
    np.testing.assert_array_equal(copy.error("u", X), first.error("u", X))


def test_under_qed_the_photon_is_fitted_too():
    theory = dataclasses.replace(THEORY, qed=QED())
    gluon, photon = plain(21, KNOTS), 0.02 * plain(1, KNOTS)
    block = Subgrid(KNOTS, np.array([2.0]), np.array([gluon, photon])[None, :, None], 4)
    fit = smooth_partons(Grid((block,), (21, 22)), block, theory=theory, q2=2, nf=4)
    assert worst(fit.xf("photon", X), 0.02 * plain(1, X)) < 1e-6
    assert 0 < fit.error("photon", 0.1) < 1e-6 * fit.xf("photon", 0.1)


def test_x_max_buys_relative_accuracy_near_one():
    x = 1 / (1 + np.geomspace(1e4, 2e-4, 45))
    grid, near = gluon_grid(plain(21, x), x), np.array([0.995, 0.999])
    usual, finer = (
        worst(grid.at(q2=2, x_max=x_max).xf("g", near), plain(21, near)) for x_max in (None, 0.999)
    )
    assert finer < min(1e-6, usual / 10)
