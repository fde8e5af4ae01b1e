"""The expanded α_s at four loops, and the variants of single four-loop splitting functions."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import InputError, Theory
from tests.support import les_houches


def expanded_over_exact(alphas, q2, **scheme):
    exact = Theory("N3LO", alphas=alphas, alphas_q2=100, **scheme)
    expanded = exact.replace(alphas_solution="expanded")
    return expanded.alphasQ2(q2, 4) / exact.alphasQ2(q2, 4) - 1


@pytest.mark.parametrize("alphas_times_log", [-0.5, 1.0])
def test_the_error_of_the_expanded_coupling_falls_as_its_fourth_power(alphas_times_log):
    large, small = (
        expanded_over_exact(alphas, 100 * math.exp(alphas_times_log / alphas), nf=4)
        for alphas in (0.01, 0.005)
    )
    assert math.log2(large / small) == pytest.approx(4, abs=0.05)


@pytest.mark.parametrize("ratio", [1, 2])
def test_so_does_that_of_going_down_through_a_threshold(ratio):
    scheme = {"masses": (1.5, 10 / ratio), "matching_ratios": (1, ratio), "alphas_nf": 5}
    large, small = (expanded_over_exact(alphas, 100, **scheme) for alphas in (0.02, 0.01))
    assert math.log2(large / small) > 3.95  # a wrong last coefficient would give 3


@pytest.mark.parametrize("solution", ["exact", "truncated"])
def test_devolution_undoes_evolution_with_the_expanded_coupling(solution):
    start, x = les_houches("N3LO"), [1e-3, 0.1, 0.5]
    theory = start.theory.replace(alphas_solution="expanded", solution=solution)
    back = pdfevo.devolve(pdfevo.evolve(start, q=10, theory=theory), q2=2, nf=3)
    assert_allclose(back.xf("g", x), start.xf("g", x), rtol=1e-6)


def theory_with(variant):
    return Theory("N3LO", alphas=0.118, alphas_q=91.2, nf=4, n3lo_variant=variant)


@pytest.mark.parametrize("variant", "AB")
@pytest.mark.parametrize("name", ["qq", "qg", "gq", "gg"])
def test_a_single_variant_changes_its_own_entry_alone(name, variant):
    def gamma(choice):
        dynamics = theory_with(choice).dynamics
        return dynamics.anomalous_dimensions(np.array([0.5 + 1j]), 4, 4).singlet[3, :, :, 0]

    place, expected = ("qg".index(name[0]), "qg".index(name[1])), gamma("central")
    assert abs(gamma(variant)[place] / expected[place] - 1) > 1e-3
    expected[place] = gamma(variant)[place]
    assert_allclose(gamma(f"{name}:{variant}"), expected, rtol=1e-12)


def test_equal_choices_give_equal_theories():
    assert theory_with("QQ:b, gq:central, gg:a").n3lo_variant == "gg:A,qq:B"
    assert theory_with("gg:A,gq:A,qg:A,qq:A") == theory_with("a")
    assert theory_with("gg:central") == theory_with("central")


@pytest.mark.parametrize("variant", ["C", "gg", "gg:C", "ns:A", "gg:A,gg:B", "", None, 1])
def test_an_unknown_variant_is_refused(variant):
    with pytest.raises(InputError, match="n3lo_variant must be"):
        theory_with(variant)
