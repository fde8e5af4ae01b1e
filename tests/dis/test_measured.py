import numpy as np
import pytest

from pdfevo import Theory, dis, gluon_from_f2
from tests.support import worst

X = np.geomspace(1e-3, 0.5, 12)


def test_the_value_of_other_codes():
    assert dis.block_durand_ha(1e-4, 10, valence=False) == pytest.approx(1.523411, abs=5e-7)


@pytest.mark.parametrize("q2", [1, 10, 1000])
def test_the_valence_term_is_that_of_mstw(mstw, q2):
    valence = dis.block_durand_ha(X, q2) - dis.block_durand_ha(X, q2, valence=False)
    assert worst(valence, (4 * mstw.xfxQ2("u_v", X, q2) + mstw.xfxQ2("d_v", X, q2)) / 9) < 3e-3


def test_its_gluon_is_near_herapdf_s():
    theory = Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.47, 4.5))
    gluon = gluon_from_f2(dis.block_durand_ha, theory=theory, q2=10)
    assert gluon.xf("g", [1e-4, 1e-3, 1e-2]) == pytest.approx([13.5, 8.9, 5.2], rel=0.16)
