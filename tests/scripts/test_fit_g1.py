import runpy
from types import SimpleNamespace

import mpmath
import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.coefficients.series import G1
from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import read_kernels
from tests.hoppet_kernels import S, moments
from tests.support import ROOT


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "scripts" / "fit_g1.py")))


def test_the_script_remakes_the_coefficients_of_the_package(script, tmp_path):
    text, residuals = script.fitted()
    assert max(residuals.values()) < 4e-7
    (tmp_path / "new.csv").write_text(text)
    new, kept = (read_kernels(path) for path in (tmp_path / "new.csv", script.TABLE))
    assert_allclose(MomentTable(*new.values()).at(S, 4), MomentTable(*kept.values()).at(S, 4), 1e-8)


def test_the_package_has_the_moments_of_the_exact_functions(script):
    exact = [moments(script.pure_singlet), moments(script.gluon)]
    assert_allclose(G1.terms(S, 5, 2)[1, 0, 2:] / 5, exact, rtol=1e-6)


@pytest.mark.parametrize("z", [-1, -1e-12, 0.3, 1])
def test_the_polylogarithms(script, z):
    for weight in (2, 3):
        expected = float(mpmath.polylog(weight, z).real)
        assert script.li(weight, z) == pytest.approx(expected, rel=1e-12, abs=0)
