"""Sets with one known fault each: the theory is still found, and a warning describes the fault."""

import dataclasses
import pickle

import numpy as np
import pytest

from pdfevo import QED, AccuracyWarning, Partons, PdfevoWarning, devolve, evolve, load, tabulate
from pdfevo.qcd.flavours import flavour_name
from tests.grids.theory.written_sets import NLO, Q2, X, published_as, solved
from tests.support import les_houches_xf, published, worst

LO = NLO.replace(order="LO")
TRUNCATED = NLO.replace(solution="truncated")
INSIDE = X[X < 0.5]
BOTTOM = 4.5**2


@pytest.fixture(scope="module")
def sound():
    return solved(LO)[1]


def scaled(grid, factor):
    """The grid with its values multiplied by factor(pid, q2, nf)."""
    blocks = []
    for block in grid.subgrids:
        factors = [[factor(pid, q2, block.nf) for q2 in block.q2] for pid in grid.pids]
        blocks.append(dataclasses.replace(block, xf=block.xf * np.array(factors)[:, :, None]))
    return grid.replace(subgrids=blocks)


def one_knot_off(sound, folder, pid, size):
    """A set in which one flavour has a closure error of `size`, at Q2[8] alone."""
    spoilt = scaled(sound, lambda p, q2, _: 1 / (1 + size) if (p, q2) == (pid, Q2[8]) else 1)
    return load(published_as(spoilt, folder / "Fit"))


def test_a_flavour_that_no_theory_describes_does_not_hide_the_truncated_solution(tmp_path):
    start, grid = solved(TRUNCATED)
    spoilt = scaled(
        grid, lambda pid, q2, _: 3 if pid == -3 and q2 in Q2[[1, 2, 7, 8, 9, 10, 11, 12]] else 1
    )
    with pytest.warns(
        AccuracyWarning, match=r": sbar by up to 67% for 34.773 ≤ Q ≤ 316.23 GeV \(nf = 5\)\. Where"
    ):
        high = load(published_as(spoilt, tmp_path / "Fit")).at(q2=Q2[4])
    assert high.theory.solution == "truncated"
    assert worst(devolve(high, q2=Q2[0]).xf("g", INSIDE), start.xf("g", INSIDE)) < 1e-4


def test_variants_that_help_only_together_are_found(tmp_path):
    theory = TRUNCATED.replace(
        alphas=0.119, alphas_q=91.2, alphas_solution="expanded", masses=(1.4, 4.5, 175)
    )
    keys = {"NumFlavors": 5, "MZ": 91.1876, "AlphaS_MZ": round(theory.alphasQ(91.1876), 6)}
    grid = load(published_as(solved(theory)[1], tmp_path / "Fit", **keys))
    assert grid.theory.replace(anchor_q2=None) == theory
    grid.at(q2=Q2[0])


def test_qed_is_found_together_with_the_truncated_solution(tmp_path):
    theory = TRUNCATED.replace(qed=QED())
    start, grid = solved(theory)
    grid = load(published_as(grid, tmp_path / "Fit"))
    assert grid.theory.replace(anchor_q2=None) == theory
    back = devolve(grid.at(q2=Q2[4]), q2=Q2[0])
    assert worst(back.xf("g", INSIDE), start.xf("g", INSIDE)) < 1e-4


@pytest.fixture(scope="module")
def own_bottom(sound, tmp_path_factory):
    """A set that is sound on both sides of a threshold, at which the bottom quark has an input."""
    below = evolve(solved(LO)[0], q2=BOTTOM, nf=5)

    def xf(pid, x):
        return below.xf(pid, x) + (abs(pid) == 5) * 0.2 * les_houches_xf(3, x)

    start = Partons.from_function(xf, theory=LO, q2=BOTTOM, x_min=X[0])
    above = tabulate(start, q2=sound.subgrids[1].q2, x=X)
    grid = sound.replace(subgrids=[sound.subgrids[0], above.subgrids[-1]])
    return load(published_as(grid, tmp_path_factory.mktemp("sets") / "Fit"))


def test_a_jump_at_a_threshold_is_named_with_a_start_that_avoids_it(own_bottom):
    words = (
        r"from Q = 1.5811 GeV, .*: b and bbar by up to \d\d% for 9.2466 ≤ Q ≤ 316.23 GeV "
        r"\(nf = 5\)\. Evolved from Q = 5.946 GeV, above the b threshold, every flavour agrees"
    )
    with pytest.warns(AccuracyWarning, match=words) as caught:
        own_bottom.at(q2=Q2[0])
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_a_start_above_the_jump_warns_only_when_it_is_devolved_below_it(own_bottom):
    start = pickle.loads(pickle.dumps(own_bottom.at(q=6)))
    lower = devolve(evolve(start, q=100), q=5)
    with pytest.warns(AccuracyWarning, match="b and bbar .* devolving below the b threshold"):
        devolve(lower, q=4)
    with pytest.warns(AccuracyWarning, match="devolving below the b threshold"):
        devolve(0.5 * (start + start.neutron()), q=4)
    devolve(own_bottom.at(q=6, theory=LO), q=4)
    devolve(start, q=4, theory=LO.replace(alphas=0.12))


def test_active_quarks_that_are_stored_as_zeros_warn(sound, tmp_path):
    grid = load(published_as(scaled(sound, lambda pid, *_: abs(pid) != 5), tmp_path / "Fit"))
    with pytest.warns(AccuracyWarning, match="by up to 100%.* stores zeros for b and bbar"):
        grid.at(q2=Q2[6])


@pytest.mark.parametrize("pid", [21, 1, -2, -3, 4, -5])
def test_any_flavour_just_over_the_tolerance_warns_at_that_scale_alone(sound, tmp_path, pid):
    start = one_knot_off(sound, tmp_path, pid, 0.011).at(q2=Q2[0])
    evolve(start, q2=[Q2[7], Q2[9]])
    words = rf": {flavour_name(pid)} by up to 1.1% at Q = 54.074 GeV \(nf = 5\)"
    with pytest.warns(AccuracyWarning, match=words):
        evolve(start, q2=1.1 * Q2[8])


def test_a_flavour_just_under_the_tolerance_does_not_warn(sound, tmp_path):
    evolve(one_knot_off(sound, tmp_path, 3, 0.009).at(q2=Q2[0]), q2=Q2[8])


def test_from_another_knot_the_tolerance_has_a_margin(sound, tmp_path):
    evolve(one_knot_off(sound, tmp_path / "a", 3, 0.012).at(q2=Q2[1]), q2=Q2[8])
    start = one_knot_off(sound, tmp_path / "b", 3, 0.013).at(q2=Q2[1])
    with pytest.warns(AccuracyWarning, match="s by up to 1.3%"):
        evolve(start, q2=Q2[8])


def test_one_flavour_warns_at_the_start_only_if_it_is_over_three_per_cent_off(sound, tmp_path):
    one_knot_off(sound, tmp_path / "a", 3, 0.028).at(q2=Q2[0])
    with pytest.warns(AccuracyWarning, match="s by up to 3.2%"):
        one_knot_off(sound, tmp_path / "b", 3, 0.032).at(q2=Q2[0])


def test_many_values_just_over_the_tolerance_warn_at_the_start(sound, tmp_path):
    spoilt = scaled(sound, lambda _, q2, nf: 1.015 if q2 > Q2[8] else 1)
    with pytest.warns(AccuracyWarning, match="g, b, c, s, u, d, dbar.* by up to 1.5%"):
        load(published_as(spoilt, tmp_path / "Fit")).at(q2=Q2[0])


def test_knots_on_a_threshold_and_a_heavy_quark_near_its_mass_are_not_tested(sound, tmp_path):
    def factor(pid, q2, nf):
        return 1.2 if q2 == BOTTOM or (abs(pid) == 5 and q2 < 4 * BOTTOM) else 1

    assert (
        load(published_as(scaled(sound, factor), tmp_path / "Fit")).inferred.closure.largest < 1e-4
    )


@pytest.mark.parametrize("rounding", [1e-10, 8e-6])
def test_a_scale_that_only_the_rounding_of_a_knot_puts_outside_is_served(sound, rounding):
    low, high = Q2[0] * (1 - rounding), Q2[-1] * (1 + rounding)
    assert sound.xfxQ2("g", 0.1, low) == sound.xfxQ2("g", 0.1, Q2[0])
    np.testing.assert_array_equal(*(sound.xfxQ2("g", 0.1, q2) for q2 in ([low, high], Q2[[0, -1]])))
    for q2 in (low, high):
        start = sound.at(q2=q2)
        assert start.q2 == q2
        assert worst(start.xf("g", INSIDE), sound.xfxQ2("g", INSIDE, q2)) < 1e-4
    with pytest.raises(ValueError, match="outside the range"):
        sound.at(q2=Q2[0] * (1 - 1e-4))


def nearest(knots, value):
    return knots[np.abs(np.log(knots / value)).argmin()]


def test_jam20_devolves_to_its_own_gluon():
    grid = load(published("lhapdf6/JAM20-SIDIS_PDF_proton_nlo"))
    back = devolve(grid.at(q2=nearest(grid.q2, 93.87)), q2=nearest(grid.q2, 3.041))
    assert back.xf("g", nearest(grid.x, 1.1e-4)) == pytest.approx(3.661, abs=1e-3)


def test_nnpdfpol_has_its_gluon_reproduced_and_its_light_quarks_named():
    grid = load(published("lhapdf6/NNPDFpol11_100"))
    with pytest.warns(PdfevoWarning, match="ubar by .* dbar by .* d by .* u by") as caught:
        end = evolve(grid.at(q=1), q2=nearest(grid.q2, 1e4))
    x = grid.x[(grid.x >= 1e-3) & (grid.x <= 0.5)]
    stored = grid.xfxQ2("g", x, end.q2)
    assert np.abs(end.xf("g", x) - stored).max() < 2e-4 * np.abs(stored).max()
    assert len(caught) == 1


def test_dssv_starts_from_one_gev_and_warns_of_its_empty_quarks():
    with pytest.warns(AccuracyWarning, match="stores zeros for c, cbar, b and bbar"):
        assert load(published("lhapdf6/DSSV_REP")).at(q=1).q2 == 1


def test_the_jam17_pion_starts_from_five_gev_in_silence():
    evolve(load(published("lhapdf6/JAM17_FF_pion_nlo")).at(q=5), q=100)
