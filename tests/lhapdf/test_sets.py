import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from pdfevo import PdfevoWarning, lhapdf
from tests.grids.sample_sets import INFO, alphas_keys, one_loop_alphas, pack, sample_xf, write_set


def test_the_ways_to_name_a_member(tmp_path):
    folder = write_set(tmp_path, members=3, info={"SetIndex": 500, "DataVersion": 2})
    pdfset = lhapdf.getPDFSet("Sample")
    assert (pdfset.name, pdfset.description, len(pdfset)) == ("Sample", "A sample", 3)
    assert (pdfset.size, pdfset.errSize, pdfset.lhapdfID, pdfset.dataversion) == (3, 2, 500, 2)
    pdfs = [lhapdf.mkPDF("Sample", 2), lhapdf.mkPDF("Sample/2"), lhapdf.mkPDF(folder, np.int64(2))]
    (tmp_path / "pdfsets.index").write_text("500 Sample 2\n")
    for pdf in [
        *pdfs,
        lhapdf.mkPDF(502),
        pdfset.mkPDF(2),
        pdfset.mkPDFs()[2],
        lhapdf.mkPDFs("Sample")[2],
    ]:
        assert (pdf.memberID, pdf.lhapdfID, pdf.set().name) == (2, 502, "Sample")
        assert_allclose(pdf.xfxQ(21, 0.1, 2), sample_xf(21, 0.1, 2, member=2), rtol=1e-8)
    for args in [("Sample", 3), ("Sample", -1), ("Smaple",), (502, 0), (503,), (499,)]:
        with pytest.raises(RuntimeError):
            lhapdf.mkPDF(*args)


def test_the_bundled_set(mstw):
    pdf = lhapdf.mkPDF("MSTW2008LO")
    assert pdf.xfxQ(2, 0.123, 45) == pytest.approx(mstw.xfxQ(2, 0.123, 45), rel=1e-13)
    assert pdf.alphasQ(91.1876) == pytest.approx(0.13939, rel=1e-12)
    assert (pdf.xMin, pdf.q2Min, pdf.orderQCD, pdf.lhapdfID) == (1e-6, 1, 0, -1)


def test_a_member_s_keys_hide_the_set_s_and_those_the_global_ones(tmp_path):
    headers = {0: {"MBottom": 4.5, "PdfDesc": "Best", "Note": "mine"}}
    write_set(tmp_path, info={"Note": "ours", "Blind": "true"}, headers=headers)
    (tmp_path / "lhapdf.conf").write_text("Note: theirs\nMStrange: 0.2\n")
    pdf = lhapdf.mkPDF("Sample")
    info, pdfset, config = pdf.info(), pdf.set(), lhapdf.getConfig()
    assert [each.get_entry("Note") for each in (info, pdfset, config)] == ["mine", "ours", "theirs"]
    assert [info.has_key_local(key) for key in ("Note", "MCharm")] == [True, False]
    assert (pdfset.has_key("MStrange"), pdfset.has_key_local("MStrange")) == (True, False)
    assert (info.get_entry("Flavors")[-2:], info.get_entry("XMin")) == ([5, 21], 1e-4)
    assert [pdfset.get_entry(key, 7) for key in ("NumFlavors", "Blind", "No")] == ["5", "true", 7]
    assert (info.get_entry("No"), info.get_entry("No", 7)) == (None, 7)
    assert (pdf.type, pdf.description, pdf.orderQCD) == ("central", "Best", 0)
    assert [pdf.quarkMass(pid) for pid in (2, 3, -4, 21)] == [0.002, 0.2, 1.5, -1]
    info.set_entry("ThresholdBottom", "9")
    assert [pdf.quarkThreshold(pid) for pid in (4, 5, 0)] == [1.5, 9, -1]


def test_settings_that_a_script_changes(make):
    options = {"xf": lambda *_: -1.0}
    floored = make(**options)
    floored.info().set_entry("ForcePositive", 1)
    assert (floored.xfxQ(21, 0.1, 2), make(**options).xfxQ(21, 0.1, 2)) == (0, -1)
    lhapdf.getConfig().set_entry("Interpolator", "log")
    corners = [sample_xf(21, x, 2) for x in (1e-3, 1e-2)]
    assert_allclose(make().xfxQ(21, 10**-2.5, 2), np.mean(corners), rtol=1e-8)


def test_verbosity(make, capsys):
    assert lhapdf.verbosity() == 1
    for level, printed in enumerate(["", "Sample, member 0\n", "Sample, member 0\nBest\n"]):
        lhapdf.setVerbosity(level)
        make(headers={0: {"PdfDesc": "Best"}})
        assert (lhapdf.verbosity(), capsys.readouterr().out) == (level, printed)


def test_paths(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    for folder in (first, second):
        write_set(folder, info={"SetDesc": folder.name})
    assert "Sample" not in lhapdf.availablePDFSets()
    lhapdf.pathsAppend(str(second))
    assert (lhapdf.paths()[0], lhapdf.paths()[-1]) == (str(tmp_path), str(second))
    lhapdf.pathsPrepend(str(first))
    assert "Sample" in lhapdf.availablePDFSets()
    assert lhapdf.getPDFSet("Sample").description == "first"
    assert lhapdf.findFile("Sample/Sample.info") == str(first / "Sample" / "Sample.info")
    assert lhapdf.findFile("nothing") is None
    lhapdf.setPaths([str(second)])
    assert lhapdf.getPDFSet("Sample").description == pdfevo.load("Sample").info["SetDesc"]
    assert str(first) not in lhapdf.paths()
    with pytest.raises(RuntimeError, match="list of folders"):
        lhapdf.setPaths(str(first))


def test_alphas_is_a_power_below_its_table_and_constant_above(tmp_path):
    write_set(tmp_path, members=2, headers={1: alphas_keys(0.12)})
    for coupling, at_z in [(lhapdf.mkAlphaS("Sample"), 0.13), (lhapdf.mkAlphaS("Sample/1"), 0.12)]:
        first, second, inner, last = one_loop_alphas([1, 1.2, 10, 1000], at_z)
        found = [coupling.alphasQ(q) for q in (1 / 1.2, 10, 1e6)]
        assert_allclose(found, [first**2 / second, inner, last], rtol=1e-12)
    with pytest.raises(RuntimeError, match="unphysical"):
        coupling.alphasQ2(-1)


def test_alphas_with_no_table_runs(make):
    pdf = make(info={"AlphaS_Type": "ode", "AlphaS_Qs": None, "AlphaS_Vals": None})
    assert_allclose([pdf.alphasQ(0.9), pdf.alphasQ2(1e10)], one_loop_alphas([0.9, 1e5]), rtol=1e-12)
    with pytest.raises(RuntimeError):
        pdf.alphasQ(0.01)


def test_what_a_coupling_tells_of_itself(tmp_path):
    write_set(tmp_path)
    coupling = lhapdf.mkAlphaS("Sample", 0)
    assert (coupling.type, coupling.orderQCD(), coupling.flavorScheme()) == ("ipol", 0, "VARIABLE")
    assert coupling.flavorScheme(as_str=False) is lhapdf.VARIABLE
    assert [coupling.numFlavorsQ(q) for q in (1.5, 1.6, 1e3)] == [3, 4, 5]
    assert (coupling.quarkMass(-5), coupling.quarkThreshold(4)) == (4.5, 1.5)
    with pytest.raises(RuntimeError, match="Theory"):
        coupling.setAlphaSMZ(0.12)


def test_reweighting(tmp_path):
    write_set(tmp_path, members=3, headers={2: alphas_keys(0.12)})
    base, new, other = lhapdf.mkPDFs("Sample")
    assert_allclose(lhapdf.weightxQ(21, 0.3, 7, base, new), 1.1, rtol=1e-7)
    assert_allclose(lhapdf.weightxxQ(21, 2, 0.3, 0.1, 7, base, other, -1), 1.44, rtol=1e-7)
    with pytest.warns(PdfevoWarning, match="differ by 5.00% or more"):
        lhapdf.weightxxQ2(21, 2, 0.3, 0.1, 49, base, other)


def test_a_members_file_gives_that_member(tmp_path):
    folder = write_set(tmp_path, members=3)
    pdf = lhapdf.mkPDF(folder / "Sample_0002.dat")
    assert pdf.memberID == 2
    assert pdf.xfxQ2(21, 0.1, 10.0) == lhapdf.mkPDF("Sample", 2).xfxQ2(21, 0.1, 10.0)


def test_member_numbers_and_ids_may_be_whole_floats(tmp_path):
    write_set(tmp_path, members=3, info={"SetIndex": 500})
    pdfset = lhapdf.getPDFSet("Sample")
    for pdf in (lhapdf.mkPDF("Sample", 2.0), lhapdf.mkPDF(502.0), pdfset.mkPDF(np.float32(2))):
        assert repr(pdf.memberID) == "2"
    assert (pdf.quarkMass(-4.0), lhapdf.mkAlphaS("Sample", 1.0).quarkThreshold(5.0)) == (1.5, 4.5)
    assert pdfevo.load("Sample", np.array([2.0, 0.0])).members == (2, 0)
    assert pdfevo.load("Sample", 1.0).members == pdfevo.load(501.0).members == (1,)
    for arguments in [("Sample", 1.5), (500.5,)]:
        with pytest.raises(TypeError, match="whole number"):
            lhapdf.mkPDF(*arguments)


def test_what_lhapdf_6_5_4_added(tmp_path):
    header = {"MemType": "Replica", "MemDesc": "1e3", "PdfDesc": "older"}
    write_set(tmp_path, members=3, headers={1: header})
    pdf = lhapdf.mkPDF("Sample", 1)
    info, pdfset, config = pdf.info(), pdf.set(), lhapdf.getConfig()
    assert (pdf.type, pdf.description, pdfset.errorSize) == ("replica", "1e3", 2)
    assert info.keys_local() == ["Format", "MemDesc", "MemType", "PdfDesc", "PdfType"]
    assert pdfset.keys_local() == sorted([*INFO, "NumMembers"])
    assert "Verbosity" in config.keys_local()
    assert pdfset.keys() == sorted({*pdfset.keys_local(), *config.keys()})
    assert info.keys() == sorted({*info.keys_local(), *pdfset.keys()})


def test_all_members_of_an_archive_come_in_order(tmp_path):
    pdfs = lhapdf.mkPDFs(pack(write_set(tmp_path / "source", members=3), tmp_path))
    expected = [sample_xf(21, 0.1, 2, member) for member in range(3)]
    assert_allclose([pdf.xfxQ(21, 0.1, 2) for pdf in pdfs], expected, rtol=1e-8)
