"""The expanded variation of the factorisation scale. test_eko.py compares it with EKO at NLO."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import InputError, Theory
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.running.scheme import Point
from pdfevo.qcd.solver.route import solve_route
from tests.support import les_houches

X = np.array([1e-4, 0.01, 0.3])


def varied(order="NLO", xi=2):
    start = les_houches(order)
    return start, start.theory.replace(expanded_xif=xi)


def test_at_leading_order_it_is_evolution_to_the_shifted_scale_with_the_same_nf():
    start, theory = varied("LO")
    shifted = pdfevo.evolve(start, q=8, nf=4)
    assert_allclose(pdfevo.evolve(start, q=4, theory=theory).xf("g", X), shifted.xf("g", X), 1e-12)


@pytest.mark.parametrize("xi", [0.5, 2])
def test_a_moment_at_nlo_has_the_closed_form(xi):
    # The momentum of a non-singlet has γ[0] = -(8/3) C_F. Even the input's own scale is varied.
    start = pdfevo.evolve(les_houches("NLO"), q=10)
    result = pdfevo.evolve(start, q=10, theory=start.theory.replace(expanded_xif=xi))
    shifted = pdfevo.evolve(start, q=10 * xi, nf=5)
    factor = 1 + 32 / 9 * math.log(xi**2) * start.theory.alphasQ(10 * xi, 5) / (4 * math.pi)
    for whole in (False, True):
        expected = factor * shifted.moment("u_v", 2, whole=whole)
        assert result.moment("u_v", 2, whole=whole) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("sector", list(Sector))
@pytest.mark.parametrize("loops", [1, 2, 3, 4])
def test_the_variation_is_of_the_next_order(loops, sector):
    def change(alphas):
        theory = Theory(loops - 1, alphas=alphas, alphas_q2=100, nf=4)
        s, start, end = np.array([1.5 + 1j]), Point(10, 4), Point(100, 4)
        central, moved = (
            solve_route(theory.replace(expanded_xif=xi), start, [end], sector, s) for xi in (1, 2)
        )
        return max(np.abs(a - b).max() for a, b in zip(central, moved, strict=True))

    assert math.log2(change(0.02) / change(0.01)) == pytest.approx(loops, abs=0.08)


def test_only_the_last_segment_is_varied_going_up_or_down():
    start, theory = varied("NNLO")
    high = pdfevo.evolve(start, q=10)
    for origin, q, nf in ((start, 20, 5), (high, 3, 4)):
        at_threshold = pdfevo.evolve(origin, q=4.5, nf=nf)
        direct, through = (pdfevo.evolve(p, q=q, theory=theory) for p in (origin, at_threshold))
        assert_allclose(direct.xf("g", X), through.xf("g", X), rtol=1e-7)
        assert (direct.error("g", X) < 1e-5 * direct.xf("g", X)).all()


def test_the_matrix_gives_the_same_stepwise_or_not():
    start, theory = varied()
    x = np.geomspace(1e-5, 0.1, 30, endpoint=False).tolist() + np.linspace(0.1, 1, 25).tolist()
    operator = pdfevo.EvolutionOperator(theory, from_q2=2, from_nf=3, to_q=10)
    values = np.array([start.xf(pid, x) for pid in operator.pids])
    for stepwise in (False, True):
        result = np.tensordot(operator.matrix(x, x_out=X, stepwise=stepwise)[0], values, 2)
        assert_allclose(result[operator.pids.index(21)], operator(start).xf("g", X), rtol=5e-4)


def test_a_shift_below_the_input_warns_as_devolution_does():
    start, theory = varied("LO", xi=0.4)
    with pytest.warns(pdfevo.PdfevoWarning, match="gluon is negative"):
        pdfevo.evolve(start, q2=2, nf=3, theory=theory)
    with pytest.warns(pdfevo.AccuracyWarning, match="Evolving down"):
        pdfevo.EvolutionOperator(theory, from_q2=2, to_q2=3).matrices()


def test_varied_partons_are_not_evolved_further():
    start, theory = varied()
    result = pdfevo.evolve(start, q=10, theory=theory)
    for step in (
        lambda: pdfevo.evolve(result, q=20),
        lambda: pdfevo.evolve(result, q=20, theory=start.theory),
        lambda: pdfevo.devolve(result, q=5),
        lambda: pdfevo.evolve(0.5 * (result + result.neutron()), q=20),
        lambda: pdfevo.tabulate(result, q=[10, 20]),
    ):
        with pytest.raises(InputError, match="expanded_xif"):
            step()


def test_a_varied_set_serves_look_ups_but_is_no_input(tmp_path):
    start, theory = varied()
    made = pdfevo.tabulate(start, q=[5, 7, 10, 15], theory=theory)
    grid = pdfevo.load(made.write_lhapdf(tmp_path / "Varied"))
    assert grid.theory == theory
    expected = pdfevo.evolve(start, q=10, theory=theory).xf("g", X)
    assert_allclose(grid.xfxQ(21, X, 10), expected, rtol=1e-4)
    with pytest.raises(InputError, match="expanded_xif"):
        grid.at(q=10)
    with pytest.raises(InputError, match="expanded_xif"):
        pdfevo.tabulate(grid, q_range=(None, 100))


def test_a_set_is_read_unvaried_whatever_theory_will_evolve_it(mstw):
    theory = mstw.theory.replace(expanded_xif=2)
    result = pdfevo.evolve(mstw.at(q=7.3, theory=theory), q=10)
    assert_allclose(result.xf("g", X), pdfevo.evolve(mstw.at(q=7.3), q=20).xf("g", X), rtol=1e-12)


def test_what_is_not_built_is_refused_by_name():
    start, theory = varied("LO")
    for call in (
        lambda: theory.replace(mur2_over_muf2=2),
        lambda: theory.replace(qed=pdfevo.QED()),
        lambda: theory.replace(expanded_xif=0),
        lambda: pdfevo.evolve(start, q=10, theory=theory, method="block"),
        lambda: pdfevo.f2(pdfevo.evolve(start, q=10, theory=theory), 0.1),
    ):
        with pytest.raises(InputError, match="expanded_xif"):
            call()
