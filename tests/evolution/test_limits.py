"""Evolutions at the edge of what can be computed, and the memory that errors take."""

import gc
import tracemalloc
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import InputError, Partons, PdfevoWarning, Theory, evolve
from tests.support import les_houches, les_houches_theory, les_houches_xf

X = np.geomspace(1e-5, 0.7, 9)
NO_INVERSE = Theory("NLO", alphas=0.35, alphas_q2=2, nf=4, solution="truncated", mur2_over_muf2=2)


def test_a_truncated_solution_goes_on_where_it_has_no_inverse():
    start = Partons.from_function(les_houches_xf, theory=NO_INVERSE, q2=2)
    high, expected = evolve(evolve(start, q=2), q=100), evolve(start, q=101).xf("g", X)
    further = evolve(high, q=101)
    assert_allclose(further.xf("g", X), expected, rtol=1e-10)
    assert (further.error("g", X) < 1e-8 * expected).all()
    assert_allclose(pdfevo.tabulate(high, q=[101, 200], x=X).xfxQ("g", X, 101), expected, 1e-10)
    with pytest.raises(InputError, match=r"anchor, 2 GeV², but that has no inverse.*N ≈ 1\d\d\d"):
        evolve(Partons.from_function(les_houches_xf, theory=high.theory, q=100), q=101)


def test_a_devolution_from_a_million_gev_recovers_the_input():
    start = les_houches("NNLO")
    back = evolve(evolve(start, q=1e6), q2=2, nf=3)
    assert_allclose(back.xf(["g", "u"], X), start.xf(["g", "u"], X), rtol=1e-6)


def test_too_long_a_devolution_is_named_as_the_cause():
    start = Partons.from_function(les_houches_xf, theory=les_houches_theory("NNLO"), q=1e19)
    with pytest.raises(InputError, match=r"too long a step: with τ = -0\.3\d") as caught:
        evolve(start, q2=2)
    assert "Landau" not in str(caught.value)


def test_an_expanded_coupling_that_would_turn_negative_is_refused():
    theory = Theory("NNLO", alphas=3.5, alphas_q2=0.5, nf=3, alphas_solution="expanded")
    for q2 in (0.6, 100):
        with pytest.raises(InputError, match=r"series about α_s = 3\.5 .*too large"):
            theory.alphasQ2(q2)
    assert 0 < theory.replace(alphas=0.8).alphasQ2(0.6) < 0.8


def test_each_range_of_a_negative_gluon_is_reported():
    def gluon(x):
        return (x - 0.01) * (0.6 - x) * (1 - x)

    start = Partons.from_function({"g": gluon}, theory=les_houches_theory(), q2=10)
    (low, first_end), (second_start, high) = start.negative_gluon_ranges
    assert (low, first_end, second_start) == pytest.approx((1e-7, 0.01, 0.6), rel=0.3)
    assert start.negative_gluon == (low, high)
    assert f"1e-07 ≤ x ≤ {first_end:.2g} and {second_start:.2g} ≤ x" in repr(start)


def test_the_errors_of_many_results_take_little_memory(mstw):
    results = evolve(mstw.at(q2=5), q2=np.geomspace(6, 1e4, 24))
    tracemalloc.start()
    for result in results:
        result.error("g", 0.1)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 60e6


def test_one_result_does_not_keep_the_others_alive():
    results = evolve(les_houches(), q2=np.geomspace(3, 1e4, 5))
    assert results[0].node_values.base is None
    other = weakref.ref(results[1].node_values)
    del results[1:]
    gc.collect()
    assert other() is None


def test_the_error_at_many_points_takes_memory_in_proportion(mstw):
    low, x = evolve(mstw.at(q2=5), q2=3), np.geomspace(1e-5, 0.9, 60_000).reshape(2, -1)
    expected = low.error("g", x[:, ::3000])
    tracemalloc.start()
    found = low.error("g", x)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_allclose(found[:, ::3000], expected, rtol=1e-6)
    assert peak < 40e6  # all noise modes at every point would take 330 MB


def test_linearise_passes_on_warnings_of_physics_and_touches_no_filter():
    theory = les_houches_theory("NLO").replace(solution="truncated")

    def table(_):
        pdfevo.linearise(
            lambda partons: pdfevo.f2_slope(partons, X), theory=theory, q2=10, flavours="g"
        )

    with pytest.warns(PdfevoWarning, match="truncated") as caught:
        table(0)
    assert len(caught) == 1
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(table, range(4)))
        assert (warnings.filters, len(caught)) == (filters, 4)


def test_a_dict_that_lacks_an_antiquark_is_warned_of():
    given = dict.fromkeys(["u", "d", "s", "ubar", "dbar"], lambda x: (1 - x) ** 5)
    with pytest.warns(PdfevoWarning, match="no function for sbar, which is taken as zero"):
        Partons.from_function(given, theory=les_houches_theory(), q2=2)
    Partons.from_function(given | {"sbar": 0}, theory=les_houches_theory(), q2=2)


def test_the_repr_of_a_fixed_nf_shows_the_masses():
    theory = les_houches_theory("NLO").replace(nf=3)
    assert "masses=(1.414" in repr(theory)
    assert eval(repr(theory)) == theory
