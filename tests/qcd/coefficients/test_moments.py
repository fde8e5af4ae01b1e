import numpy as np
import pytest

from pdfevo.qcd.coefficients.series import F2_AND_FL, G1, XF3
from pdfevo.qcd.moments.constants import ZETA3

MINUS = 1


def test_the_sum_rules_of_adler_and_of_gross_and_llewellyn_smith():
    first, nf = np.array([1e-9 + 0j]), 4
    adler = F2_AND_FL.terms(first, nf, 2)[:, 0, MINUS, 0].real
    llewellyn_smith = XF3.terms(first, nf, 2)[:, 0, MINUS, 0].real
    assert [adler[0], llewellyn_smith[0]] == pytest.approx([0, -4], abs=1e-7)
    # The two-loop forms are fits, whose terms are several hundred in size.
    assert [adler[1], llewellyn_smith[1]] == pytest.approx([0, -16 * (55 / 12 - nf / 3)], abs=0.1)


@pytest.mark.parametrize("nf", [3, 5])
def test_the_sum_rules_of_bjorken_and_of_ellis_and_jaffe_at_two_loops(nf):
    """The singlet coefficient is from Larin, hep-ph/9403383. The gluon does not contribute."""
    plus, _, pure_singlet, gluon = G1.terms(np.array([0j]), nf, 2)[1, 0, :, 0].real
    assert plus == pytest.approx(-16 * (55 / 12 - nf / 3), abs=0.1)
    assert pure_singlet == pytest.approx(16 * nf * (1 / 36 + 2 / 3 * ZETA3), rel=1e-8)
    assert gluon == pytest.approx(0, abs=2e-5)
