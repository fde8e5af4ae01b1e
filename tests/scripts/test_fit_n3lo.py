import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.moments.table import MomentTable
from pdfevo.qcd.moments.terms import read_kernels
from tests.hoppet_kernels import S, fit_script


@pytest.mark.parametrize(
    ("kind", "degree", "bound"), [("splitting", 3, 1e-5), ("matching", 1, 2e-6)]
)
def test_the_script_remakes_the_coefficients_of_the_package(kind, degree, bound, tmp_path):
    script = vars(fit_script())
    text, residuals = script["fit_file"](
        script[f"{kind.upper()}_KERNELS"], script[f"{kind}_source"], degree
    )
    assert max(residuals.values()) < bound
    (tmp_path / "new.csv").write_text(text)
    # The coefficients of so many similar terms depend on rounding; their sums do not.
    new, kept = (read_kernels(path) for path in (tmp_path / "new.csv", script[kind.upper()]))
    assert_allclose(MomentTable(*new.values()).at(S, 4), MomentTable(*kept.values()).at(S, 4), 1e-8)
