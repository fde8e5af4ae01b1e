"""Features in combination, each judged by linearity or by a second route."""

import pickle

import numpy as np
import pytest

import pdfevo
from pdfevo import Partons, Theory, curves
from pdfevo.grids.targets import grid_for_target
from pdfevo.qcd.targets import named_target

THEORY = Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.51, 4.92, 172.5))
PROTON = {
    "g": lambda x: 1.7 * x**-0.1 * (1 - x) ** 5,
    "u_v": lambda x: 5.1072 * x**0.8 * (1 - x) ** 3,
    "d_v": lambda x: 3.06432 * x**0.8 * (1 - x) ** 4,
    "dbar": lambda x: 0.1939875 * x**-0.1 * (1 - x) ** 6,
    "ubar": lambda x: 0.1939875 * x**-0.1 * (1 - x) ** 7,
}
X = np.linspace(0.05, 0.95, 25)


def start(functions=PROTON, theory=THEORY):
    return Partons.from_function(functions, theory=theory, q=2)


def measured():
    """A gluon whose only error is 5% in its normalisation."""
    g = PROTON["g"](X)
    return Partons.from_arrays(X, {"g": g}, theory=THEORY, q=2, covariance=np.outer(g, g) / 400)


def test_a_pickled_result_still_shares_the_errors_of_its_input():
    one = measured()
    copy = pickle.loads(pickle.dumps(pdfevo.evolve(one, q=3)))
    total = copy + pdfevo.evolve(one, q=3)
    assert total.error("g", 0.3) / total.xf("g", 0.3) == pytest.approx(0.05, rel=1e-3)


def test_two_measured_beams_are_correlated_only_through_the_inputs_that_they_share():
    a, b = measured(), measured()
    beams = [(a, b), (a, a.antiparticle()), (a, a + b)]
    table = curves.luminosities(beams, "gg", 3, sqrt_s=10, labels=list("123"))
    # A shift of a by 5% moves a + b by 2.5%, and so does a shift of b.
    expected = [np.hypot(0.05, 0.05), 1.05**2 - 1, np.hypot(1.05 * 1.025 - 1, 0.025)]
    assert list(table.plus / table.luminosity) == pytest.approx(expected, rel=1e-3)


def test_a_listed_pair_that_could_be_two_beams_says_how_it_was_read():
    proton = start()
    grid = pdfevo.tabulate(2 * proton, q=[2, 2.5, 3, 4])
    with pytest.warns(pdfevo.PdfevoWarning, match="second_beam="):
        alone = curves.luminosities([(proton, grid)], "gg", 3, sqrt_s=10)
    both = curves.luminosities(proton, "gg", 3, sqrt_s=10, second_beam=grid)
    assert both.luminosity[0] == pytest.approx(2 * alone.luminosity[0], rel=1e-4)


@pytest.mark.parametrize("change", [{"mur2_over_muf2": 0.25}, {"matching_ratios": (1, 1, 0.5)}])
def test_varying_alphas_to_its_own_value_changes_nothing_with_top_active_at_the_z(change):
    partons = start(theory=THEORY.replace(**change))
    (row,) = curves.parameter_variation(partons, "g", values=[0.118], q=4, x=0.01).itertuples()
    assert row.plus + row.minus < 1e-9 * row.xf


def test_the_number_of_quarks_in_proton_minus_neutron_is_finite_after_evolution():
    proton = start()
    difference = pdfevo.evolve(proton - proton.neutron(), q=10)
    expected = pdfevo.evolve(proton, q=10).moment("T3", 1, whole=True)
    assert difference.moment("u+", 1, whole=True) == pytest.approx(expected, rel=1e-6)
    assert difference.moment("g", 2, whole=True) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("sign", [1, -1], ids=["nucleus", "pion"])
def test_a_target_made_from_something_that_is_no_proton_warns(sign):
    other = start(PROTON | {"d_v": lambda x: sign * PROTON["u_v"](x)})
    with pytest.warns(pdfevo.PdfevoWarning, match="does not look like one"):
        other.nucleus(82, 208)
    grid = pdfevo.tabulate(other, q=[2, 2.5, 3, 4])
    with pytest.warns(pdfevo.PdfevoWarning, match="does not look like one"):
        grid_for_target(grid, named_target("neutron"))


def test_masked_values_are_refused():
    with pytest.raises(pdfevo.InputError, match="masked"):
        Partons.from_arrays(X, {"g": np.ma.masked_greater(1 - X, 0.9)}, theory=THEORY, q=2)
