"""Against numbers that LHAPDF 6.5.3 gave."""

import csv
import shutil
from functools import cache

import pytest
from numpy.testing import assert_allclose

from pdfevo import lhapdf
from tests.support import published

TOLERANCE = 1e-10


def rows(name, count):
    with published(f"reference/lhapdf_{name}.csv").open() as file:
        found = list(csv.DictReader(file))
    assert len(found) == count
    return found


@cache
def central(name):
    lhapdf.pathsPrepend(published("lhapdf6"))
    return lhapdf.mkPDF(name, 0)


def check_xf(pdf, row):
    pid, x, q2 = int(row["pid"]), float(row["x"]), float(row["q2"])
    assert_allclose(pdf.xfxQ2(pid, x, q2), float(row["xf"]), rtol=TOLERANCE, err_msg=str(row))


@pytest.mark.parametrize(("name", "count"), [("values", 600), ("extrapolated", 120)])
def test_xf(name, count):
    for row in rows(name, count):
        check_xf(central(row["set"]), row)


@pytest.mark.parametrize(("name", "count"), [("values", 600), ("alphas_outside", 32)])
def test_alphas(name, count):
    for row in rows(name, count):
        found = central(row["set"]).alphasQ2(float(row["q2"]))
        assert_allclose(found, float(row["alphas"]), rtol=TOLERANCE)


def test_interpolators(tmp_path):
    original = published("lhapdf6/cteq6l1")
    (tmp_path / "cteq6l1").mkdir()
    shutil.copy(original / "cteq6l1_0000.dat", tmp_path / "cteq6l1")
    for row in rows("interpolators", 9):
        keys = f"Interpolator: {row['Interpolator']}\n" + (original / "cteq6l1.info").read_text()
        (tmp_path / "cteq6l1" / "cteq6l1.info").write_text(keys)
        check_xf(lhapdf.mkPDF("cteq6l1"), row)


def test_uncertainties(tmp_path):
    (tmp_path / "Errors").mkdir()
    for row in rows("uncertainty", 17):
        values = list(map(float, row["values"].split()))
        keys = f"NumMembers: {len(values)}\n"
        keys += "".join(f"{key}: {row[key]}\n" for key in ("ErrorType", "ErrorConfLevel"))
        (tmp_path / "Errors" / "Errors.info").write_text(keys)
        found = lhapdf.getPDFSet("Errors").uncertainty(values, float(row["cl"]))
        for name in list(row)[4:]:
            assert_allclose(getattr(found, name), float(row[name]), rtol=TOLERANCE, err_msg=name)


def test_private_ids_are_served_and_absent_ones_are_zero():
    jam = central("JAM15_PPDF_nlo")
    assert jam.xfxQ([902, 2], 0.3, 2) == [pytest.approx(0.369, abs=5e-4), 0]
    assert (jam.flavors(), jam.lhapdfID, jam.set().size) == ([21, *range(901, 906)], 16000, 201)


def test_a_native_error_set():
    pdfset = lhapdf.getPDFSet(published("mstw") / "mstw2008lo.68cl")
    assert (pdfset.size, pdfset.errorType, pdfset.mkPDF(40).type) == (41, "hessian", "error")
