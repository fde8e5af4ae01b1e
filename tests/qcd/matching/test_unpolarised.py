from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.matching.unpolarised import nnlo
from pdfevo.qcd.moments.constants import ZETA2
from tests.hoppet_moments import (
    S,
    assert_same_convolution,
    hoppet_convolutions,
    singlet_of,
    toy_moments,
)
from tests.mpmath_moments import mp


def nonsinglet_matching(s):
    return nnlo.nonsinglet(s, 3).plus


def matching_coefficients(s):
    return SimpleNamespace(ns=nonsinglet_matching(s), **nnlo.singlet(s, 3)._asdict())


def test_jump_at_a_threshold_matches_hoppet():
    jump, toy, a = hoppet_convolutions()["jump"], toy_moments(), matching_coefficients(S)
    singlet, gluon = singlet_of(toy), toy[0]
    assert_same_convolution(a.ns * toy[2], jump[2])
    assert_same_convolution(a.gq * singlet + a.gg * gluon, jump[0])
    assert_same_convolution(a.hq * singlet + a.hg * gluon, jump[4] + jump[-4])


def test_quark_number_is_conserved():
    assert_allclose(nonsinglet_matching(np.array([0j])), 0, atol=1e-14)


def test_momentum_is_conserved():
    a = matching_coefficients(np.array([1 + 0j]))
    assert_allclose(a.ns + a.hq + a.gq, 0, atol=1e-14)
    assert abs(a.hg + a.gg) < 4e-4  # A_Hg is a fit, and its moment is 10


@pytest.mark.parametrize("s", [0.8, 2.3 + 1.5j])
def test_hq_is_the_moment_of_the_published_x_space_form(s):
    def a_hq(x):
        log, zeta2, li2 = mp.log(x), mp.zeta(2), mp.polylog(2, x).real
        li2_1mx = zeta2 - li2 - log * mp.log1p(-x)
        s12_1mx = mp.zeta(3) - mp.polylog(3, x).real + log * li2 + log**2 * mp.log1p(-x) / 2
        return (
            (1 + x) * (32 * s12_1mx + 16 * log * (li2_1mx - zeta2) - 4 * log**3 / 3)
            + (32 / x + 24 - 24 * x - 32 * x**2) / 3 * (li2_1mx - zeta2)
            + (6 + 30 * x + 16 * x**2) / 3 * log**2
            - (168 + 264 * x + 448 * x**2) / 9 * log
            - (448 / x + 36 + 1116 * x - 1600 * x**2) / 27
        )

    with mp.workdps(18):
        expected = complex(2 * mp.quad(lambda x: x**s * a_hq(x), [0, 1]) / 3)
    assert_allclose(matching_coefficients(np.array([s], dtype=complex)).hq, expected, rtol=1e-13)


def test_hq_does_not_cancel_at_large_s():
    s = 1e10 * np.exp(1j * np.radians([0, 90, 140]))
    assert_allclose(matching_coefficients(s).hq * s**2, 8 / 3 * (1 - 2 * ZETA2), rtol=1e-8)
