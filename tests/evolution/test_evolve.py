import dataclasses
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import InputError, Partons, Theory, devolve, evolve
from tests.support import les_houches, les_houches_xf, worst

X = np.geomspace(1e-6, 0.8, 25)


def test_scales_on_both_sides_come_back_in_the_order_asked():
    start = evolve(les_houches("NNLO"), q=10)
    scales = [100, 2, 50, 1.3]
    together = evolve(start, q=scales)
    assert [(result.q, result.nf) for result in together] == [(100, 5), (2, 4), (50, 5), (1.3, 3)]
    for q, result in zip(scales, together, strict=True):
        assert worst(result.xf("g", X), evolve(start, q=q).xf("g", X)) < 1e-12
    assert evolve(start, q=[]) == []


def test_nf_away_from_its_range_goes_down_matches_and_goes_up():
    theory = Theory(order="NNLO", alphas=0.118, alphas_q=91.1876, masses=(2, 4.5))
    start = Partons.from_function(les_houches_xf, theory=theory, q2=7, nf=3)
    stepped = evolve(evolve(evolve(start, q2=4, nf=3), q2=4, nf=4), q2=8)
    direct = evolve(start, q2=8, nf=4)
    for flavour in ("g", "c+", "u_v"):
        assert worst(direct.xf(flavour, X), stepped.xf(flavour, X)) < 1e-8


def test_a_threshold_has_two_sides():
    below, above = evolve(les_houches("NNLO"), q=[4.5, 4.5], nf=[4, 5])
    assert below.xf("b", 1e-4) == 0
    assert above.xf("b", 1e-4) == pytest.approx(-0.0696, abs=5e-5)
    assert evolve(les_houches("NNLO"), q=4.5).nf == 5


@pytest.mark.parametrize("order", ["LO", "NNLO"])
def test_leftover_charm_is_frozen_reported_and_restored(order):
    def xf(pid, x):
        return 0.3 * x**2 * (1 - x) ** 4 if abs(pid) == 4 else les_houches_xf(pid, x)

    theory = Theory(order=order, alphas=0.118, alphas_q=91.1876, masses=(1.51, 4.92))
    start = Partons.from_function(xf, theory=theory, q=1.65, x_min=1e-9)
    edge, low = devolve(start, q=[1.51, 1.4], nf=3)
    assert low.frozen == ("c",)
    assert "frozen c" in repr(low)
    assert worst(low.xf("c+", X), edge.xf("c+", X)) < 1e-13
    assert low.xf("c+", 0.3) > start.xf("c+", 0.3) / 2
    momentum = [each.moment("g") + each.moment("singlet") for each in (start, low)]
    assert momentum[1] == pytest.approx(momentum[0], rel=1e-5)
    assert evolve(low, q=1.65).xf("c", X) == pytest.approx(xf(4, X), abs=1e-9)


def test_a_negative_gluon_is_kept_and_flagged():
    with pytest.warns(pdfevo.PdfevoWarning, match="gluon is negative") as caught:
        low = devolve(les_houches("LO", "FFNS4"), q2=0.7)
    assert caught[0].filename == __file__
    assert low.xf("g", 1e-5) < -1
    assert low.negative_gluon[0] < 1e-5 < low.negative_gluon[1]
    assert "negative gluon" in repr(low)


def test_another_theory_can_take_over():
    other = evolve(les_houches("LO"), q2=100, theory=les_houches("NLO").theory)
    assert other.theory.order == "NLO"
    assert np.array_equal(other.xf("g", X), evolve(les_houches("NLO"), q2=100).xf("g", X))


def test_going_nowhere_changes_nothing():
    start = les_houches("NNLO", "FFNS4")
    assert worst(evolve(start, q2=2).xf("g", X), start.xf("g", X)) < 1e-14


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "a scale is needed"),
        ({"q": 10, "q2": 100}, "given twice"),
        ({"q2": -1}, "must be positive"),
        ({"q": -10}, "must be positive"),
        ({"q2": [10, np.nan]}, "must be finite"),
        ({"q2": "10"}, "must be a real number"),
        ({"q2": [[10, 20]]}, "flat list"),
        ({"q2": 0.01}, r"Landau pole.*lowest usable scale is just above Q² = 0\.037"),
        ({"q2": 10, "nf": 7}, "3, 4, 5 or 6"),
        ({"q2": 10, "nf": 4.5}, "3, 4, 5 or 6"),
        ({"q2": [10, 20], "nf": [4, 4, 4]}, "one for each scale"),
        ({"q2": 10, "method": "talbot"}, "'contour' or 'block'"),
        ({"q2": 10, "theory": "NLO"}, "must be a pdfevo.Theory"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        evolve(les_houches(), **arguments)


def test_refusals():
    with pytest.raises(InputError, match="use evolve"):
        devolve(les_houches(), q2=[1.5, 10])
    with pytest.raises(InputError, match="LO kernels"):
        evolve(les_houches("NLO"), q2=10, method="block")
    with pytest.raises(InputError, match=r"grid\.at"):
        evolve(pdfevo.load("MSTW2008LO"), q2=10)
    with pytest.raises(TypeError):
        evolve(les_houches(), 10)
    with pytest.raises(TypeError):
        evolve(les_houches(), q2=10, metod="block")


def test_results_are_immutable_and_picklable():
    result = evolve(les_houches(), q2=100)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.q2 = 5
    copy = pickle.loads(pickle.dumps(result))
    result.xf("g", X)[:] = 0
    assert np.array_equal(copy.xf("g", X), result.xf("g", X))
    assert np.array_equal(copy.error("g", X), result.error("g", X))


def evolve_to(start, q2):
    return evolve(start, q2=q2).xf("g", X)


def test_threads_share_the_caches_safely():
    start, scales = les_houches("NNLO"), np.tile(np.geomspace(3, 3e5, 20), 3)
    with ThreadPoolExecutor(6) as pool:
        threaded = list(pool.map(partial(evolve_to, start), scales))
    # Another process shares no cache with the threads.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        alone = list(pool.map(partial(evolve_to, start), scales[:20]))
    assert_allclose(threaded, alone * 3, rtol=1e-12)
