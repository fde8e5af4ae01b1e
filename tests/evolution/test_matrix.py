import tracemalloc

import numpy as np
import pytest

import pdfevo
from pdfevo import QED, AccuracyWarning, EvolutionOperator, InputError, Partons, Theory
from pdfevo.evolution.x_basis import standard_nodes
from tests.support import les_houches, les_houches_xf, worst

X = standard_nodes()
COARSE = np.array([1e-3, 0.01, 0.06, 0.2, 0.45, 0.7, 1.0])
G = 6  # the place of the gluon among the flavours


def theory(order="NLO", **options):
    return Theory(order, alphas=0.118, alphas_q=91.2, masses=(1.51, 4.92), **options)


def test_the_standard_nodes_are_evenly_spaced_in_y():
    assert (X[0], X[-1], X.size) == (2e-7, 1, 50)
    assert np.ptp(np.diff(-np.log(X) + 5 * (1 - X))) < 1e-13


@pytest.mark.parametrize("column", [0, 2, 5])
def test_a_column_is_an_evolved_basis_function_of_eko(column):
    def basis_function(x):
        # A fit of degree 4 to five nodes, from one node below the interval.
        first = np.clip(np.searchsorted(COARSE, x) - 2, 0, 2)
        f = np.eye(7)[column] / COARSE
        fits = [np.polyfit(np.log(COARSE[i : i + 5]), f[i : i + 5], 4) for i in range(3)]
        return x * np.choose(first, [np.polyval(fit, np.log(x)) for fit in fits])

    start = Partons.from_function(
        {"g": basis_function}, theory=theory(), q=1.65, x_min=1e-3, breaks=COARSE[1:-1]
    )
    operator, x = EvolutionOperator(theory(), from_q=1.65, to_q=30), [0.002, 0.03, 0.1, 0.6]
    expected = operator(start).xf(operator.pids, x)
    found = operator.matrix(COARSE, x_out=x)[0, :, :, G, column]
    assert np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


@pytest.mark.parametrize(
    "options",
    [
        {"order": "LO"},
        {"order": "NNLO", "solution": "truncated", "intrinsic": True},
        {"order": "N3LO"},
        {"qed": QED()},
        {"mur2_over_muf2": 2, "matching_ratios": 1.2},
        {"kind": "polarised"},
        {"kind": "fragmentation"},
        {"kind": "transversity"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_the_matrix_does_what_the_operator_does_in_both_directions(options):
    own = theory(**options)

    def xf(pid, x):
        if pid == 21 and own.kind == "transversity":
            return 0 * x
        return les_houches_xf(pid, x) + (pid in (4, 22)) * 0.1 * x * (1 - x) ** 5

    start = Partons.from_function(xf, theory=own, q=2)
    operator = EvolutionOperator(own, from_q=2, to_q=[100, 1.4])
    values, inside = start.xf(operator.pids, X), X < 0.7
    for matrix, end in zip(operator.matrix(basis="smooth"), operator(start), strict=True):
        expected = end.xf(operator.pids, X[inside])
        difference = np.tensordot(matrix, values, 2)[:, inside] - expected
        assert (np.abs(difference) / np.abs(expected).max(axis=0)).max() < 1e-5


def test_the_error_of_eko_s_basis_falls_on_a_fine_grid():
    start = les_houches("NLO")
    operator = EvolutionOperator(start.theory, from_q2=2, from_nf=3, to_q=100)
    fine, x = np.r_[np.geomspace(1e-5, 0.1, 150)[:-1], np.linspace(0.1, 1, 200)], [1e-4, 0.1, 0.6]
    expected = operator(start).xf("g", x)
    for nodes, tolerance in [(X, 2e-4), (fine, 5e-8)]:
        matrix = operator.matrix(nodes, x_out=x)[0, G]
        assert worst(np.tensordot(matrix, start.xf(operator.pids, nodes), 2), expected) < tolerance


def test_no_evolution_is_the_identity_and_a_frozen_quark_stays():
    still, moved = EvolutionOperator(theory(), from_q=2, to_q=[2, 50]).matrix(COARSE)
    assert np.abs(still.reshape(91, 91) - np.eye(91)).max() < 1e-11
    assert np.abs(moved[-1, :, -1] - np.eye(7)).max() < 1e-12
    assert not moved[-1, :, :-1].any()


def test_the_nodes_may_be_in_any_order_and_may_leave_out_one():
    operator, order = EvolutionOperator(theory(), from_q=2, to_q=10), [3, 0, 5, 1, 4, 2]
    whole = operator.matrix(COARSE)
    assert whole.shape == (1, 13, 7, 13, 7)
    assert np.allclose(operator.matrix(COARSE[order]), whole[:, :, order][..., order], atol=1e-13)


def test_stepwise_is_the_product_of_the_segments_and_the_matching():
    own = theory("NNLO", solution="truncated")
    steps = [(2, 4, 4.92, 4), (4.92, 4, 4.92, 5), (4.92, 5, 50, 5)]
    product = np.eye(91)
    for q0, nf0, q1, nf1 in steps:
        step = EvolutionOperator(own, from_q=q0, from_nf=nf0, to_q=q1, to_nf=nf1)
        product = step.matrix(COARSE).reshape(91, 91) @ product
    operator = EvolutionOperator(own, from_q=2, to_q=[50, 3])
    stepwise, direct = operator.matrix(COARSE, stepwise=True), operator.matrix(COARSE)
    assert np.abs(stepwise[0].reshape(91, 91) - product).max() < 1e-9
    assert np.abs(stepwise[0] - direct[0]).max() > 1e-3
    assert np.abs(stepwise[1] - direct[1]).max() < 1e-9


def test_stepwise_expands_a_downward_segment_about_its_own_start():
    own = theory(solution="truncated")
    through = EvolutionOperator(own, from_q=4.92, to_q=3).matrix(COARSE, stepwise=True)
    inside = EvolutionOperator(own, from_q=4.92 - 1e-8, to_q=3).matrix(COARSE)
    assert np.abs(through - inside).max() < 1e-6


def test_many_scales_come_one_at_a_time():
    scales = np.geomspace(2, 100, 200)
    matrices = EvolutionOperator(theory("LO"), from_q=2, to_q=scales).matrices()
    tracemalloc.start()
    for last in matrices:  # noqa: B007
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * scales.size * last.nbytes
    alone = EvolutionOperator(theory("LO"), from_q=2, to_q=100).matrix()[0]
    assert np.abs(last - alone).max() < 1e-9


def test_a_long_way_down_warns_in_eko_s_basis_and_works_in_the_smooth_one():
    start = les_houches("NLO")
    high = pdfevo.evolve(start, q=100)
    operator, x = EvolutionOperator(start.theory, from_q=100, to_q2=2, to_nf=3), [1e-4, 0.1]
    with pytest.warns(AccuracyWarning, match="basis='smooth'"):
        operator.matrix()
    matrix = operator.matrix(x_out=x, basis="smooth")[0, G]
    assert worst(np.tensordot(matrix, high.xf(operator.pids, X), 2), start.xf("g", x)) < 1e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [0.1, 0.5, 1]}, "at least 5 nodes"),
        ({"x": [*COARSE, 0.2]}, "coincide"),
        ({"x": [0, *COARSE]}, "outside the range"),
        ({"x": [COARSE]}, "flat list"),
        ({"x": COARSE, "x_out": [1e-4]}, "Extend the x grid"),
        ({"basis": "cubic"}, "'eko' or 'smooth'"),
        ({"degree": 2.5}, "whole number"),
        ({"stepwise": "yes"}, "True or False"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message):
    with pytest.raises(InputError, match=message):
        EvolutionOperator(theory(), from_q=2, to_q=10).matrices(**arguments)
