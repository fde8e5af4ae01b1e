import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.errors import InputError
from pdfevo.qcd.splitting.unpolarised.n3lo import FLAVOUR_COUNTS, VARIANTS, splitting
from tests.hoppet_kernels import S, fit_script, moments, source_moments


@pytest.mark.parametrize("nf", FLAVOUR_COUNTS)
def test_nonsinglet_moments_match_hoppet(nf):
    plus, minus, sea = (source_moments(fit_script().splitting_source(k), nf) for k in "pms")
    assert_allclose(splitting("central").nonsinglet(S, nf), [plus, minus, minus + sea], rtol=2e-6)


@pytest.mark.parametrize("nf", FLAVOUR_COUNTS)
@pytest.mark.parametrize(("variant", "mode"), [("central", -1), ("A", 1), ("B", 2)])
def test_singlet_moments_match_hoppet(variant, mode, nf):
    def function(module, name):
        return lambda x: fit_script().fortran(module, name)(x, nf, mode)

    gg, plus, delta = (function("xpgg3a_2410", f"p3gg{part}_2410") for part in "abc")
    expected = [
        moments(function("xpps3a", "p3psa")),
        moments(function("xpqg3a", "p3qga")),
        moments(function("xpgq3a_2512", "p3gqa_2512")),
        moments(gg, plus(0), delta(0)),
    ]
    # HOPPET holds some of the coefficients in single precision.
    assert_allclose(splitting(variant).singlet(S, nf), expected, rtol=1e-8, atol=3e-3)


@pytest.mark.parametrize("nf", FLAVOUR_COUNTS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_sum_rules_hold_as_well_as_the_coefficients_are_rounded(variant, nf):
    gamma = splitting(variant)
    plus = gamma.nonsinglet(np.ones(1, complex), nf)[0]
    ps, qg, gq, gg = gamma.singlet(np.ones(1, complex), nf)
    assert_allclose([plus + ps + gq, qg + gg], 0, atol=1)  # of terms up to 1e6 that sum to 1e4
    assert_allclose(gamma.nonsinglet(np.zeros(1, complex), nf)[1:], 0, atol=1e-5)


def test_other_variants_and_flavour_counts_are_refused():
    with pytest.raises(InputError, match="not 'C'"):
        splitting("C")
    with pytest.raises(InputError, match="not nf = 2"):
        splitting("A").singlet(S, 2)
