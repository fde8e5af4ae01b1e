import dataclasses

import numpy as np
import pytest
import yaml
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from pdfevo import QED, Grid, InputError, PdfevoWarning, Theory, load
from pdfevo.formats.record import Subgrid
from pdfevo.formats.search import bundled_file
from tests.grids.sample_sets import X, one_loop_alphas, write_set

NO_TABLE = {"AlphaS_Qs": None, "AlphaS_Vals": None}
CHOICES = {
    "order": ["LO", "NLO", "NNLO", "N3LO"],
    "alphas": [0.118, 0.1234567],
    "alphas_q2": [91.1876**2, 5000],
    "alphas_nf": [None, 4],
    "masses": [(1.51, 4.92, 172.5), (1.3, 4.18)],
    "nf": [None, None, 4],
    "mur2_over_muf2": [1, 2],
    "alphas_order": [None, "NLO"],
    "solution": ["exact", "truncated"],
    "alphas_solution": ["exact", "expanded"],
    "anchor_q2": [None, 7.3],
    "mass_scheme": ["pole", "msbar"],
    "matching_ratios": [1, 1.3, (2, 0.9, 1)],
    "intrinsic": [False, False, True],
    "devolved_from_nf": [None, None, 5],
    "kind": ["unpolarised"] * 3 + ["polarised", "fragmentation", "transversity"],
    "n3lo_variant": ["central"] * 3 + ["B", "gq:A,qq:B"],
    "expanded_xif": [1, 1, 1, 0.5],
    "qed": [None, None, QED(), QED(0.0075, q2=2, mixed=False, second_order=True, leptons=False)],
}


def read_back(theory, folder):
    block = Subgrid(np.array(X), np.array([30.0, 50, 90]), np.zeros((1, 1, 3, len(X))))
    return load(Grid((block,), (21,), theory=theory).write_lhapdf(folder, overwrite=True))


def test_each_field_survives_by_itself(tmp_path):
    assert CHOICES.keys() == {field.name for field in dataclasses.fields(Theory)}
    usual = {name: values[0] for name, values in CHOICES.items()}
    for name, values in CHOICES.items():
        order = "N3LO" if name == "n3lo_variant" else "NLO"
        for value in dict.fromkeys(values):
            theory = Theory(**usual | {"order": order, name: value})
            assert read_back(theory, tmp_path / "Set").stated_theory == theory


@given(st.fixed_dictionaries({name: st.sampled_from(values) for name, values in CHOICES.items()}))
def test_the_fields_survive_together(tmp_path_factory, arguments):
    try:
        theory = Theory(**arguments)
    except InputError:
        assume(False)
    grid = read_back(theory, tmp_path_factory.mktemp("sets") / "Set")
    assert grid.theory == theory.anchored(grid.q2_range[0])


def test_thresholds_are_written_apart_from_the_masses(tmp_path):
    theory = Theory("NLO", alphas=0.118, alphas_q=91.2, masses=(1.5, 4.5), matching_ratios=(1, 2))
    info = read_back(theory, tmp_path / "Set").info
    assert (info["MBottom"], info["ThresholdBottom"], info["ThresholdCharm"]) == (4.5, 9, 1.5)
    assert sum(key.startswith("Threshold") for key in info) == 6


@pytest.mark.parametrize("nf", [3, 4])
def test_an_inactive_quark_keeps_its_mass(tmp_path, nf):
    text = bundled_file().read_text().replace("alphaSnfmax = 0, 5", f"alphaSnfmax = 0, {nf}")
    (tmp_path / "native.dat").write_text(text)
    with pytest.warns(PdfevoWarning, match="runs to"):
        native = load(tmp_path / "native.dat")
    folder = native.replace(theory=native.stated_theory).write_lhapdf(tmp_path / "Copy")
    info = yaml.safe_load((folder / "Copy.info").read_text())
    assert (info["NumFlavors"], info["MCharm"], info["MBottom"]) == (nf, 1.4, 4.75)


def test_a_native_header_tells_the_order_of_its_coupling(tmp_path):
    def slope(log_q2, a):
        nf = 3 + np.searchsorted([1.4**2, 4.75**2], np.exp(log_q2))
        return -(11 - 2 * nf / 3) * a**2 - (102 - 38 * nf / 3) * a**3

    ends = 2 * np.log(91.1876), 0
    at_one = 4 * np.pi * solve_ivp(slope, ends, [0.12 / (4 * np.pi)], rtol=1e-8, atol=0).y[0, -1]
    text = bundled_file().read_text().replace("0.13939", "0.12000")
    (tmp_path / "star.dat").write_text(text.replace("0.68183", f"{at_one:.5f}"))
    theory = load(tmp_path / "star.dat").stated_theory
    assert (theory.order, theory.alphas_order) == ("LO", "NLO")


def test_ode_prefers_the_reference_and_ignores_any_table(tmp_path):
    keys = {"AlphaS_Reference": one_loop_alphas(3.0, 0.125), "AlphaS_MassReference": 3}
    for table in ({}, {"AlphaS_Vals": None}):
        grid = load(write_set(tmp_path, info={"AlphaS_Type": "ode"} | keys | table))
        assert_allclose(grid.alphasQ([1.2, 50]), one_loop_alphas([1.2, 50], 0.125), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*disagrees with the set's α_s table")
@pytest.mark.parametrize("order", [0, 1])
def test_analytic_takes_each_lambda(tmp_path, order):
    keys = {"AlphaS_Lambda4": 0.3, "AlphaS_Lambda5": 0.22, "AlphaS_MZ": None, "OrderQCD": order}
    grid = load(write_set(tmp_path, info={"AlphaS_Type": "analytic"} | NO_TABLE | keys))
    q, nf, scale = np.array([[1.1, 2.7, 4.4, 4.6, 77], [4, 4, 4, 5, 5], [0.3] * 3 + [0.22] * 2])
    beta0, beta1, t = 11 - 2 * nf / 3, 102 - 38 * nf / 3, 2 * np.log(q / scale)
    expected = 4 * np.pi / (beta0 * t) * (1 - order * beta1 * np.log(t) / (beta0**2 * t))
    assert_allclose(grid.alphasQ(q), expected, rtol=1e-6)
    assert grid.stated_theory.alphasQ(91.1876) == pytest.approx(grid.alphasQ(91.1876))


def test_the_analytic_form_nears_the_exact_one_at_four_loops(tmp_path):
    keys = {"AlphaS_Type": "analytic", "AlphaS_Lambda5": 1e-8, "AlphaS_MZ": None, "OrderQCD": 3}
    grid = load(write_set(tmp_path, info=NO_TABLE | keys | {"FlavorScheme": "fixed"}))
    exact = Theory.from_lambda("N3LO", lambda_qcd=1e-8, lambda_nf=5, nf=5)
    assert grid.alphasQ(10) == pytest.approx(exact.alphasQ(10), rel=2e-5)


@pytest.mark.parametrize(
    ("keys", "masses"),
    [
        ({"AlphaS_NumFlavors": 4}, (1.5,)),
        ({"AlphaS_FlavorScheme": "fixed", "AlphaS_NumFlavors": 3}, ()),
        ({"AlphaS_MBottom": 3.0}, (1.5, 3.0)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*quark starts above")
def test_alphas_may_have_flavours_of_its_own(tmp_path, keys, masses):
    with pytest.warns(PdfevoWarning, match="Look-ups use the table"):
        grid = load(write_set(tmp_path, info={"AlphaS_Type": "ode"} | NO_TABLE | keys))
    q = [1.1, 2.0, 3.7, 60]
    assert_allclose(grid.alphasQ(q), one_loop_alphas(q, masses=masses), rtol=1e-6)


def test_a_rule_changes_nf_where_the_factorisation_scale_crosses_a_threshold(tmp_path):
    keys = {"AlphaS_Type": "ode", "AlphaS_MBottom": 6, "MuR2OverMuF2": 4}
    with pytest.warns(PdfevoWarning, match="Look-ups use the table"):
        grid = load(write_set(tmp_path, info=keys | NO_TABLE))
    q = [1.1, 2.0, 3.7, 8.0, 60]
    assert_allclose(grid.alphasQ(q), one_loop_alphas(q, masses=(3, 12)), rtol=1e-6)
