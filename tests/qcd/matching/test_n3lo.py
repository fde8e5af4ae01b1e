import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.matching.unpolarised import n3lo
from tests.hoppet_kernels import S, fit_script, source_moments

NONSINGLET = ("AqqQNSEven", "AqqQNSOdd", "AQqPSs")
SINGLET = ("AqqQPS", "AqgQ", "AgqQ", "AggQ", "AQqPS", "AQg")


@pytest.mark.parametrize("nf", [3, 5])
def test_moments_match_the_exact_functions_in_hoppet(nf):
    sources = map(fit_script().matching_source, NONSINGLET + SINGLET)
    expected = [source_moments(source, nf) for source in sources]
    assert_allclose(n3lo.nonsinglet(S, nf) + n3lo.singlet(S, nf), expected, rtol=1e-6)


@pytest.mark.parametrize("nf", [3, 4, 5])
def test_number_and_momentum_are_conserved(nf):
    number, momentum = np.zeros(1, complex), np.ones(1, complex)
    _, minus, heavy = n3lo.nonsinglet(number, nf)
    a, plus = n3lo.singlet(momentum, nf), n3lo.nonsinglet(momentum, nf).plus
    assert_allclose([minus, heavy, plus + a.ps + a.gq + a.hq, a.qg + a.gg + a.hg], 0, atol=1e-5)
