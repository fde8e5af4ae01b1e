"""The input is what the set says under its own theory, and a new theory acts only from there on."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import EvolutionOperator, Partons, PdfevoWarning, Theory, evolve, tabulate
from pdfevo.cli import main
from tests.support import les_houches_xf, published

X = np.array([1e-3, 0.01, 0.1, 0.3, 0.5])
KNOTS = np.r_[np.geomspace(1e-4, 0.1, 40)[:-1], np.linspace(0.1, 1, 40)]
FLAVOURS = ["g", "u", "c", "b"]
MASSES = (1.4, 4.75, 172.5)


def theory_at_z(order="NLO", **options):
    return Theory(order, **{"alphas": 0.118, "alphas_q": 91.1876, "masses": MASSES} | options)


def small_set(theory, q=(1.2, 1.3, 1.35, 1.6, 1.8, 2, 3, 4, 6, 8, 10)):
    start = Partons.from_function(les_houches_xf, theory=theory, q=q[0], nf=3, x_min=1e-4)
    return tabulate(start, q=q, x=KNOTS)


CHANGES = {
    "alphas": st.sampled_from([0.114, 0.120]),
    "masses": st.sampled_from([(1.5, 4.75, 172.5), (1.6, 4.2, 172.5), (1.4, 5.2)]),
    "matching_ratios": st.sampled_from([1.1, 1.5]),
    "mur2_over_muf2": st.sampled_from([0.7, 1.5]),
    "order": st.sampled_from(["LO", "NLO", "NNLO"]),
    "solution": st.just("truncated"),
    "alphas_solution": st.just("expanded"),
}


@settings(max_examples=12)
@given(
    order=st.sampled_from(["LO", "NLO", "NNLO"]),
    own=st.fixed_dictionaries({}, optional={"solution": st.just("truncated")}),
    change=st.fixed_dictionaries({}, optional=CHANGES).filter(bool),
    q=st.sampled_from([1.2, 1.4, 3.0]),  # the lowest scale, the charm threshold, and above it
)
def test_every_route_gives_the_same_result(order, own, change, q, tmp_path_factory):
    old = theory_at_z(order, **own)
    folder = small_set(old).write_lhapdf(tmp_path_factory.mktemp("sets") / "Own")
    grid = pdfevo.load(folder)
    constructed = theory_at_z(**{"order": order} | own | change)
    assert old.replace(**change) == constructed
    new = grid.theory.replace(**change)

    # The expected result uses none of the routes. It samples the original input where the set's
    # own theory takes it, with the number of flavours that the new theory has there.
    nf = constructed.nf_at(q=q)
    source = Partons.from_function(les_houches_xf, theory=old, q=1.2, x_min=1e-4)
    values = evolve(source, q=q, nf=nf)
    anchored = constructed.replace(anchor_q2=1.2**2)
    start = Partons.from_function(values.xf, theory=anchored, q=q, nf=nf, x_min=1e-4)
    expected = evolve(start, q=50).xf(FLAVOURS, X)

    flags = [f"--{name.replace('_', '-')}" for name in change]
    words = [
        str(word)
        for flag, v in zip(flags, change.values(), strict=True)
        for word in (flag, *np.ravel(v))
    ]
    command = ["evolve", str(folder), "--from-q", str(q), "--to-q", "50", "-o", "-", *words]
    run = CliRunner().invoke(main, [*command, "--flavour", *FLAVOURS, "--x", *map(str, X)])
    assert (run.exit_code, run.stderr) == (0, "")
    found = {
        "at": evolve(grid.at(q=q, theory=new), q=50).xf(FLAVOURS, X),
        "constructor": evolve(grid.at(q=q, theory=constructed), q=50).xf(FLAVOURS, X),
        "evolve": evolve(grid.at(q=q), q=50, theory=new).xf(FLAVOURS, X),
        "operator": EvolutionOperator(new, from_q=q, to_q=50)(grid.at(q=q)).xf(FLAVOURS, X),
        "tabulate": tabulate(grid.at(q=q), q=[20, 50], x=X, theory=new).xfxQ(FLAVOURS, X, 50),
        "shell": pd.read_csv(io.StringIO(run.stdout)).xf.to_numpy().reshape(len(FLAVOURS), -1),
    }
    assert_allclose(found["at"], expected, rtol=1e-4)  # the fit to the set's 79 knots limits this
    for route, result in found.items():
        assert_allclose(result, found["at"], rtol=1e-6, err_msg=route)


@pytest.mark.parametrize("change", [{"mur2_over_muf2": 0.25}, {"matching_ratios": 0.5}])
def test_the_default_nf_of_alphas_follows_from_the_masses_alone(change):
    theory = theory_at_z("NNLO", masses=(1.51, 4.92, 172.5), **change)
    assert theory.alphasQ(91.1876, nf=5) == pytest.approx(0.118, rel=1e-13)
    assert theory == theory_at_z("NNLO", masses=(1.51, 4.92, 172.5)).replace(**change)


def test_a_value_at_z_for_a_coupling_given_elsewhere_is_warned_of():
    theory = Theory("NLO", alphas=0.35, alphas_q2=2, nf=4)
    with pytest.warns(PdfevoWarning, match=r"looks like a value at M_Z.*1\.414 GeV.*alphas_q="):
        theory.replace(alphas=0.118)
    assert theory.replace(alphas=0.118, alphas_q2=2).alphas == 0.118


def test_a_higher_charm_mass_moves_the_start_below_the_threshold():
    grid = small_set(theory_at_z())
    heavier = grid.theory.replace(masses=(1.6, 4.75))
    assert (grid.at(q=1.4).nf, grid.at(q=1.4, theory=heavier).nf) == (4, 3)
    assert grid.at(q=1.4, nf=4, theory=heavier).nf == 4
    assert not evolve(grid.at(q=1.4), q=1.5, theory=heavier).xf("c", X).any()


@pytest.mark.parametrize(
    ("q", "charm", "words", "nf"),
    [
        (1.6, 1.8, r"no values for 3.*1\.8 GeV.*own threshold, 1\.4 GeV", 4),
        (1.35, 1.3, r"no values for 4.*lower, at 1\.3 GeV", 3),
        (1.4, 1.3, "no effect going up.*start from nf=3", 4),
    ],
)
def test_a_start_that_does_not_fit_the_new_threshold_is_warned_of(q, charm, words, nf):
    grid = small_set(theory_at_z())
    new = grid.theory.replace(masses=(charm, 4.75))
    for route in (
        lambda: grid.at(q=q, theory=new),
        lambda: evolve(grid.at(q=q), q=10, theory=new),
        lambda: tabulate(grid.at(q=q), q=[5, 10], theory=new),
    ):
        with pytest.warns(PdfevoWarning, match=words):
            route()
    assert grid.at(q=q, nf=nf, theory=new).nf == nf  # the remedy, with no warning


def test_the_input_between_knots_does_not_depend_on_the_new_theory():
    # With two knots below the threshold, `at` has to evolve from the nearest one.
    grid = small_set(theory_at_z("NNLO"), q=(1.2, 2, 3, 4, 4.5))
    own = grid.at(q=1.3).xf("g", X)
    for change in ({"alphas": 0.11}, {"order": "LO"}):
        assert_allclose(grid.at(q=1.3, theory=grid.theory.replace(**change)).xf("g", X), own, 1e-13)


@pytest.mark.filterwarnings("ignore:.*negative")
def test_the_anchor_travels_with_the_theory(tmp_path):
    theory = theory_at_z("NNLO", solution="truncated")
    source = Partons.from_function(les_houches_xf, theory=theory, q=1.2, x_min=1e-4)
    grid = pdfevo.load(small_set(theory).write_lhapdf(tmp_path / "Truncated"))
    high = evolve(source, q=4)
    expected = evolve(source, q=2).xf("g", X)
    for carried in (high.theory, grid.theory, grid.at(q=4).theory):
        copy = Partons.from_function(high.xf, theory=carried, q=4, x_min=1e-4)
        assert_allclose(evolve(copy, q=2).xf("g", X), expected, rtol=1e-7)


def test_writing_old_values_under_a_new_theory_is_warned_of(tmp_path):
    grid = small_set(theory_at_z())
    relabelled = grid.replace(theory=grid.theory.replace(alphas=0.116)).replace(name="Other")
    with pytest.warns(PdfevoWarning, match=r"alphas from 0\.118 to 0\.116.*tabulate"):
        relabelled.write_lhapdf(tmp_path / "Other")
    relabelled.replace(theory=grid.theory).write_lhapdf(tmp_path / "Same")


def test_ct10_with_a_heavier_charm():
    grid = pdfevo.load(published("lhapdf6/CT10nlo"))
    new = grid.theory.replace(masses=(1.5, 4.75))
    for result in (
        evolve(grid.at(q=1.3, theory=new), q=100),
        evolve(grid.at(q=1.3), q=100, theory=new),
    ):
        assert result.xf("c", 0.1) == pytest.approx(0.030477, abs=5e-7)


def test_ct18_with_another_coupling():
    grid = pdfevo.load(published("lhapdf6/CT18NNLO"))
    new = grid.theory.replace(alphas=0.116, alphas_q=91.1876)
    for result in (
        evolve(grid.at(q=1.3, theory=new), q=125),
        evolve(grid.at(q=1.3), q=125, theory=new),
    ):
        assert result.xf("g", 1e-4) == pytest.approx(80.14, abs=0.005)
    lower = grid.at(q=1.3, theory=grid.theory.replace(order="NLO"))
    assert lower.xf("g", 1e-4) == pytest.approx(0.533, abs=5e-4)


def test_nnpdf40_sampled_at_a_higher_scale():
    high = pdfevo.load(published("lhapdf6/NNPDF40_nnlo_as_01180")).at(q=4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PdfevoWarning)  # the fit to a grid has small kinks
        copy = Partons.from_function(high.xf, theory=high.theory, q=4)
        for start in (high, copy):
            assert evolve(start, q=1.65).xf("g", 1e-3) == pytest.approx(1.8212, abs=5e-5)
