import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import spence

from pdfevo.qcd.moments.table import TermMoments
from pdfevo.qcd.moments.terms import Term
from tests import mpmath_moments

FAR_LEFT = np.array([3, 20, 1e7]) * np.exp(1j * np.radians(140))
POINTS = np.array([-0.7, 1e-2j, 0.49, 0.51, 7 + 3j, *FAR_LEFT[1:]])


@pytest.mark.parametrize(
    "term",
    [
        Term(l1=6),
        Term(x=-1, l1=1),
        Term(x=-1, l1=5),
        Term(x=-1, l0=2, l1=2),
        Term(l0=5, l1=1),
        Term(x=1, l0=1, l1=4),
        Term(x=7, l0=1, l1=3),
        Term(x=1, l1=5, over_1mx=1),
        Term(l0=6, over_1mx=1),
        Term(x=4, l0=2, l1=2, over_1mx=1),
        Term(x=-1, l0=1, over_1mx=1),
    ],
    ids=lambda term: f"{term[:4]}",
)
def test_high_powers_of_logarithms_match_mpmath(term):
    expected = [complex(mpmath_moments.basis_moment(term, s)) for s in POINTS]
    assert_allclose(TermMoments(POINTS).moment(term), expected, rtol=1e-13)


def test_plus_distributions_have_no_first_moment():
    moments = [TermMoments(np.zeros(1, complex)).moment(Term(l1=c, over_1mx=1)) for c in range(4)]
    assert_allclose(moments, 0, atol=2e-14)


@pytest.mark.parametrize("over_1mx", [0, 1])
@pytest.mark.parametrize("power", [-1, 0, 5])
def test_dilogarithm_matches_quadrature(power, over_1mx):
    expected = quad(
        lambda x: x ** (3 + 1j + power) * spence(x) / (1 - x) ** over_1mx,
        *(0, 1),
        complex_func=True,
        epsabs=0,
        epsrel=1e-13,
    )[0]
    term = Term(x=power, li2=1, over_1mx=over_1mx)
    assert_allclose(TermMoments(np.array([3 + 1j])).moment(term), expected, rtol=1e-12)


@pytest.mark.parametrize("s", [-0.7, *FAR_LEFT])
def test_dilogarithm_over_1mx_steps_as_it_must(s):
    # (1 - x) Li₂(1-x)/(1-x) = Li₂(1-x), although the two sides take different series.
    first = TermMoments(np.array([s], dtype=complex)).moment(Term(li2=1, over_1mx=1))
    steps = sum(
        TermMoments(np.array([s], dtype=complex)).moment(Term(x=a, li2=1)) for a in range(40)
    )
    last = TermMoments(np.array([s + 40], dtype=complex)).moment(Term(li2=1, over_1mx=1))
    assert_allclose(first, steps + last, rtol=1e-13)
