import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import PdfevoWarning, lhapdf
from tests.grids.sample_sets import yaml_lines

VALUES = [10.0, 13, 9, 14, 12]
NINETY = 1.6448536269514722  # standard deviations


@pytest.fixture
def error_set(tmp_path):
    def error_set(error_type, count=5, cl=None):
        keys = {"ErrorType": error_type, "NumMembers": count, "ErrorConfLevel": cl}
        (tmp_path / "Errors").mkdir(exist_ok=True)
        (tmp_path / "Errors" / "Errors.info").write_text(yaml_lines(keys))
        return lhapdf.getPDFSet("Errors")

    return error_set


def test_every_part_worked_by_hand(error_set):
    pdfset = error_set("Hessian+as*#m+$b", 9, cl=90)
    values = [*VALUES, 11, 9, 14, 7]
    found = pdfset.uncertainty(values, cl=-1)
    assert (found.central, found.scale, found.errparts) == (10, 1, [(5, 1), (4, 1), (3, 3)])
    assert_allclose(found.errs, [11**0.5, 50**0.5])
    assert_allclose(found.errsymm, np.mean(found.errs))
    assert_allclose([*found.errs_pdf, found.errsymm_pdf], [1, 5, 5**0.5])
    assert_allclose([*found.errrange_pdf, *found.errrange_par], [9, 15, 10 - 10**0.5, 15])
    assert_allclose(found.errrange, [10 - 11**0.5, 10 + 50**0.5])
    assert_allclose(found.err_par, (5 + 10**0.5) / 2)
    assert_allclose(pdfset.uncertainty(values).errs, np.divide(found.errs, NINETY), rtol=1e-8)

    info = pdfset.errorInfo
    assert info.qparts == [[("hessian", 4)], [("as", 2), ("#m", 1)], [("$b", 1)]]
    assert (info.coreType, info.qpartNames) == ("hessian", ["hessian", "[as,#m]", "$b"])
    assert (info.nmemCore, info.nmemPar, info.confLevel) == (4, 4, 90)


def test_the_alternative_is_for_replicas(error_set):
    replicas = error_set("replicas", 101)
    found = replicas.uncertainty([0, *range(100, 0, -1)], 68, True)
    assert (found.central, found.errrange, replicas.errorConfLevel) == (50.5, [17, 84], -1)
    with pytest.warns(PdfevoWarning, match="at 90% confidence"):
        assert error_set("hessian", cl=90).uncertainty(VALUES, alternative=True).errplus == 5


def test_a_value_that_is_not_a_number_is_passed_on(error_set):
    assert np.isnan(error_set("hessian").uncertainty([np.nan] * 5).errplus)
    assert np.isnan(error_set("hessian").correlation(VALUES, [1] * 5))


def test_correlations(error_set):
    other = [0, 1, 1, 3, -1]
    expected = {
        "hessian": 1 / 5**0.5,
        "symmhessian": 12 / (30 * 12) ** 0.5,
        "replicas": np.corrcoef(VALUES[1:], other[1:])[0, 1],
    }
    for rule, correlation in expected.items():
        found = error_set(f"{rule}+as", 7, cl=90).correlation([*VALUES, 0, 9], [*other, 5, 1])
        assert_allclose(found, correlation)


def test_random_values(error_set):
    pairs = error_set("hessian", cl=90)
    assert_allclose(pairs.randomValueFromHessian(VALUES, [1, -3]), 10 + (2 - 3) / NINETY)
    assert_allclose(pairs.randomValueFromHessian(VALUES, [1, -3], False), 10 + (3 + 6) / NINETY)
    assert_allclose(error_set("symmhessian").randomValueFromHessian(VALUES, [1, 2, 0, -1]), 9)


def test_the_types_of_the_members_are_checked(error_set):
    pdfset = error_set("hessian+as")
    pdfset._checkPdfType(["central", "error", "error", "central", "variation"])
    with pytest.raises(RuntimeError, match=r"member 2 .* needs error"):
        pdfset._checkPdfType(["central", "error", "replica", "central", "central"])


@pytest.mark.parametrize(
    ("error_type", "method", "args", "message"),
    [
        ("hessian", "uncertainty", [VALUES[:3]], "5 members, not 3"),
        ("hessian", "uncertainty", [VALUES, 100], "per cent"),
        ("hessian+as+mc", "uncertainty", [VALUES], "at least 3"),
        (None, "uncertainty", [VALUES], "no ErrorType"),
        ("custom", "correlation", [VALUES, VALUES], "error type must be"),
        ("replicas", "randomValueFromHessian", [VALUES, [0] * 4], "not a Hessian"),
        ("hessian", "randomValueFromHessian", [VALUES, [0] * 4], "2 eigenvectors"),
    ],
)
def test_what_is_refused(error_set, error_type, method, args, message):
    with pytest.raises(RuntimeError, match=message):
        getattr(error_set(error_type), method)(*args)


@pytest.mark.parametrize("rule", ["hessian", "symmhessian", "replicas"])
@pytest.mark.parametrize("count", [3, 41])
def test_the_fast_path_equals_the_general_one(error_set, rule, count):
    pdfset = error_set(rule, count, cl=90)
    values = np.random.default_rng(0).normal(5, 1, count).tolist()
    fast, general = pdfset._core_uncertainty(values, 95), pdfset._any_uncertainty(values, 95, False)
    for name, expected in vars(general).items():
        assert_allclose(getattr(fast, name), expected, rtol=1e-14, err_msg=name)
    assert pdfset.uncertainty(iter(values), 95) == pdfset.uncertainty(np.array(values), 95) == fast
    assert np.isnan(pdfset.uncertainty([*values[:-1], np.nan]).errplus)
