"""The mass schemes against tables from APFEL, yadism and xFitter."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from pdfevo import Partons, Theory, dis, evolve
from pdfevo.analysis.hera import model
from tests.support import les_houches_xf, published, worst

APFEL_CKM = [[0.97427, 0.22536, 0.00355], [0.22522, 0.97343, 0.04140]]
YADISM_CKM = [[0.97428, 0.2253, 0.00347], [0.2252, 0.97345, 0.041]]
MASSES = 2**0.5, 4.5

# The coefficients of (α_s/4π)² in F2 and F_L of charm near its threshold, from adani 1.1.0 and
# SciPy's quad, for the Les Houches input taken at Q². yadism's F2 is 2.6% and 0.3% higher.
ADANI = {(4.0, 0.1): (0.73592, 0.09382), (100.0, 0.6): (0.056884, 0.0077713)}


def read(name, query="x > 0"):
    return pd.read_csv(published(f"reference/dis/{name}.csv")).query(query)


def apfel_input(order):
    theory = Theory(order, alphas=0.35, alphas_q2=2, alphas_nf=3, masses=MASSES)
    return Partons.from_function(les_houches_xf, theory=theory, q2=2, nf=3)


def like_apfel(rows, order, flavour, current="photon"):
    options = {"q2": rows.q2.to_numpy(), "scheme": "FONLL", "flavour": flavour, "ckm": APFEL_CKM}
    return dis.structure_functions(apfel_input(order), rows.x.to_numpy(), current, **options)


def test_fonll_c_agrees_with_apfel():
    rows = read("apfel_fonll_C_photon")
    for flavour in ("total", "light"):
        ours = like_apfel(rows, "NNLO", flavour)
        assert worst(ours.f2, rows[f"F2{flavour}"]) < 1e-3
        assert worst(ours.fl, rows[f"FL{flavour}"]) < 1e-3


@pytest.mark.parametrize(("letter", "order"), [("B", "NLO"), ("C", "NNLO")])
def test_f2_of_charm_and_bottom_agrees_with_apfel(letter, order):
    rows = read(f"apfel_fonll_{letter}_photon", "x <= 0.01")
    assert worst(like_apfel(rows, order, "charm").f2, rows.F2charm) < 5e-3
    rows = rows.query("q2 > 24")
    assert worst(like_apfel(rows, order, "bottom").f2, rows.F2bottom) < 5e-3


def test_fonll_b_differs_from_apfel_by_a_delta_function_that_depends_on_its_grid():
    # APFEL drops the constant of the light quarks' subtraction, except for its local term. That
    # term depends on the spacing of APFEL's grid in x, which changes at x = 0.1.
    rows = read("apfel_fonll_B_photon")
    assert worst(like_apfel(rows, "NLO", "total").fl, rows.FLtotal) < 1e-3
    for q2, own in rows.groupby("q2"):
        partons, x = evolve(apfel_input("NLO"), q2=q2), own.x.to_numpy()
        born = (4 * partons.xf("u+", x) + partons.xf("d+", x) + partons.xf("s+", x)) / 9
        damping = sum(max(1 - mass**2 / q2, 0) ** 2 for mass in MASSES)
        local = np.where(x < 0.1, -10.9, 33.8) * damping * (own.alphas / (4 * np.pi)) ** 2
        assert worst(like_apfel(own, "NLO", "light").f2 + local * born, own.F2light) < 1e-3


@pytest.mark.parametrize(("lepton", "current"), [("electron", "W-"), ("positron", "W+")])
def test_the_charged_current_agrees_with_apfel(lepton, current):
    # APFEL's linear interpolation in ln(Q²/m²) is worth 8e-4 at Q² = 24 GeV² and x = 0.5, and more
    # at 4 GeV² and x ≥ 0.3.
    rows = read("apfel_fonll_C_cc", f"lepton == '{lepton}' and (x <= 0.1 or (x <= 0.3 and q2 > 4))")
    for flavour in ("light", "charm"):
        ours = like_apfel(rows, "NNLO", flavour, current)
        found = np.array([ours.f2, ours.fl, ours.xf3])
        expected = rows[[f"F{n}{flavour}" for n in "2L3"]].to_numpy().T
        assert np.abs((found - expected) / expected[0]).max() < 1e-3


def coefficients(q2, x, current, flavour, orders):
    """The coefficients of the powers of α_s/4π, as (orders, functions, len(x))."""
    sums, a = [], 0.2 / (4 * np.pi)
    for order in range(orders):
        theory = Theory(order, alphas=0.2, alphas_q2=q2, nf=3, masses=MASSES[:1])
        partons = Partons.from_function(les_houches_xf, theory=theory, q2=q2)
        options = {"scheme": "FFNS", "flavour": flavour, "ckm": YADISM_CKM}
        found = dis.structure_functions(partons, x, current, **options)
        sums.append([found.f2, found.fl, found.xf3])
    return np.diff(sums, axis=0, prepend=0) / a ** np.arange(orders)[:, None, None]


def like_yadism(rows, orders):
    """Yield our coefficients and yadism's, for each observable, beam and scale."""
    for (observable, lepton, q2), own in rows.groupby(["observable", "lepton", "q2"]):
        function, flavour = observable.split("_")
        current = {"electron": "photon", "neutrino": "W+", "antineutrino": "W-"}[lepton]
        ours = coefficients(q2, own.x.to_numpy(), current, flavour, orders)
        theirs = own[[f"c{k}" for k in range(orders)]].to_numpy().T
        yield ours[:, ["F2", "FL", "F3"].index(function)], theirs


def test_the_massive_charged_current_agrees_with_yadism():
    pairs = list(like_yadism(read("yadism_cc_massive", "scheme == 'FFNS'"), 2))
    assert len(pairs) == 24
    for ours, theirs in pairs:
        assert ours == pytest.approx(theirs, rel=1e-5)


def test_the_massive_neutral_current_agrees_with_yadism():
    # Near the threshold yadism's two-loop kernels are inaccurate. Below it, it drops the virtual
    # pair from the light F2. Its light F_L has a δ function that should not be there.
    away = "x <= 0.01 or (q2 > 4 and x <= 0.3) or (observable == 'F2_light' and x <= 0.3)"
    rows = read("yadism_nc_massive", "scheme == 'FONLL-FFNS' and observable != 'FL_light'")
    pairs = list(like_yadism(rows.query(away), 3))
    assert len(pairs) == 6
    powers = (0.3 / (4 * np.pi)) ** np.arange(3)
    for ours, theirs in pairs:
        assert ours[:2] == pytest.approx(theirs[:2], rel=1e-5)
        assert worst(powers @ ours, powers @ theirs) < 1e-3


@pytest.mark.parametrize(("q2", "x"), ADANI)
def test_near_the_threshold_the_second_order_follows_adani(q2, x):
    ours = coefficients(q2, np.array([x]), "photon", "charm", 3)[2, :2, 0]
    assert worst(ours, ADANI[q2, x]) < 5e-3


def test_the_hera_cross_sections_agree_with_xfitter():
    parameters = np.array([
        -0.061953, 5.562367, 0.166087, -0.3831, 0.810476, 4.823512, 9.921366,
        1.029995, 4.846279, 7.059694, 1.548098, 0.268833, -0.1273, 9.586246,
    ])  # fmt: skip
    options = {"masses": (1.43, 4.5), "matching_ratios": (2, 1.5)}
    theory = Theory("NNLO", alphas=0.118, alphas_q=91.1876, **options)
    xf = model.as_input(partial(model.densities, parameters))
    partons = Partons.from_function(xf, theory=theory, q2=1.9)
    for name, rows in read("xfitter_fonll_C_hera").groupby("table"):
        x, y, q2 = rows[["x", "y", "q2"]].to_numpy().T
        lepton = "e+" if name[3] == "p" else "e-"
        ours = dis.reduced_cross_section(partons, x, y, lepton, name[:2], q2=q2, scheme="FONLL-C")
        assert worst(ours, rows.sigma_r) < 5e-3
