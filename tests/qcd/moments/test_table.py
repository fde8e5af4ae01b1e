import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo.qcd.matching.unpolarised import nnlo as matching
from pdfevo.qcd.moments.table import MomentTable, TermMoments
from pdfevo.qcd.moments.terms import DELTA, L0, L1, LI2, NF, OVER_1MX, OVER_X, X, in_powers_of_nf
from pdfevo.qcd.splitting.unpolarised import nlo as splitting_nlo
from pdfevo.qcd.splitting.unpolarised import nnlo as splitting_nnlo
from tests import mpmath_moments
from tests.mpmath_moments import contour

NONSINGLET_POINTS = np.concatenate([contour(-0.7), [0, 1e-9j, -1e-4, -0.2 + 0.1j]])
TABLES = {
    "NLO non-singlet": (splitting_nlo.nonsinglet_table, NONSINGLET_POINTS),
    "NNLO non-singlet": (splitting_nnlo.nonsinglet_table, NONSINGLET_POINTS),
    "non-singlet matching": (matching._nonsinglet_table, NONSINGLET_POINTS),
    "NLO singlet": (splitting_nlo.singlet_table, contour(0.3)),
    "NNLO singlet": (splitting_nnlo.singlet_table, contour(0.3)),
    "singlet matching": (matching._singlet_table, contour(0.3)),
}


@pytest.mark.parametrize("name", TABLES)
def test_every_basis_moment_in_use_matches_mpmath(name):
    table, s = TABLES[name]
    basis = TermMoments(s)
    for term in table().terms:
        expected = [complex(mpmath_moments.basis_moment(term, z)) for z in s]
        # Only 1/(1-x)₊ has a zero here, at s = 0.
        floor = 2e-15 if term.over_1mx and not term.l0 else 0
        assert_allclose(basis.moment(term), expected, 1e-13, floor, err_msg=str(term))


@pytest.mark.parametrize("name", [name for name in TABLES if "non-singlet" not in name])
def test_mixing_kernels_do_not_cancel_at_large_s(name):
    table, s = TABLES[name]
    s = s[np.abs(s) > 50]
    basis = np.array([[mpmath_moments.basis_moment(t, z) for z in s] for t in table().terms])
    expected = sum(4**k * rows @ basis for k, rows in enumerate(table().coefficients))
    # Not the pure singlet, which comes first: it is added to a kernel far above its rounding.
    assert_allclose(table().at(s, 4)[-3:], expected[-3:].astype(complex), rtol=1e-13)


def test_kernels_multiply_out():
    s = np.array([0.5 + 2j])
    written = -((1 - X) ** 2) * L0 / 2 + NF * (3 * OVER_X - 1) + NF**2 * DELTA
    tabulated = in_powers_of_nf(((1 - X) ** 2 * L0, -0.5), (3 * OVER_X - 1, 0, 1), (DELTA, 0, 0, 1))
    expected = (1 / (s + 1) ** 2 - 2 / (s + 2) ** 2 + 1 / (s + 3) ** 2) / 2
    expected += 5 * (3 / s - 1 / (s + 1)) + 25
    assert_allclose(MomentTable(written, tabulated).at(s, 5), [expected, expected], rtol=1e-14)


@pytest.mark.parametrize("kernel", [LI2 * L1, OVER_1MX**2, OVER_X**2 * L1, L0 * DELTA])
def test_a_term_without_a_formula_is_refused(kernel):
    with pytest.raises(NotImplementedError):
        MomentTable(kernel).at(np.array([2 + 0j]))


def test_changing_an_argument_or_a_result_does_not_reach_the_cache():
    table, s = MomentTable(X), np.array([2 + 0j])
    table.at(s)[:] = 0
    assert_array_equal(table.at(s), [[1 / 4]])
    s[0] = 6
    assert_array_equal(table.at(s), [[1 / 8]])
