import gzip
import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo import FileFormatError, PdfevoWarning, SetNotFoundError, Theory, load
from pdfevo.formats.search import bundled_file
from tests.grids.sample_sets import stored
from tests.support import published

TEXT = bundled_file().read_text()


def load_text(tmp_path, text):
    (tmp_path / "grid.dat").write_text(text)
    return load(tmp_path / "grid.dat")


def test_the_bundled_grid():
    digest = hashlib.sha256(bundled_file().read_bytes()).hexdigest()
    assert digest == "73cd19622929d3a70b78b6c2f3c6f586b50acdf92e98d635fa92ff0ff83f65a2"
    grid = load("mstw2008lo")
    assert grid.name == "MSTW2008LO"
    assert grid.theory == Theory("LO", alphas=0.13939, alphas_q=91.1876, masses=(1.4, 4.75))
    assert [(block.nf, block.q2.size) for block in grid.subgrids] == [(3, 4), (4, 10), (5, 34)]
    assert (grid.digits, grid.printed_flavours[-3:]) == (5, ("d_v", "u_v", "s_v"))
    first_row = grid.xfxQ2(["g", "u", "u_v", "sbar"], 1e-6, 1)
    assert_allclose(first_row, [132.41, 1.1767, 2.6691e-3, 0.48673 + 7.2535e-4])
    assert grid.xfxQ2("g", 1, 5) == 0
    assert load("MSTW2008LO", member="all").xfxQ2("g", 0.1, 5).shape == (1,)
    with pytest.raises(SetNotFoundError, match="central member alone"):
        load("MSTW2008LO/1")


def test_every_knot_against_lhapdf():
    table = np.loadtxt(published("reference/mstw2008lo_knots.dat"))
    grid = load("MSTW2008LO")
    rows = np.concatenate([block.xf[0].reshape(11, -1) for block in grid.subgrids], axis=1).T
    q2 = np.concatenate([block.q2 for block in grid.subgrids])
    assert_array_equal(np.tile(grid.x, 48), table[:, 0])
    # The upper side of a threshold is listed 1e-6 GeV² above it.
    assert_allclose(np.repeat(q2, 64), table[:, 1] ** 2, rtol=1e-6)
    assert_allclose(rows, table[:, 2:], rtol=1e-8, atol=1e-15)


@pytest.mark.parametrize(("name", "flavour"), [("xg", "g"), ("xuv", "u_v"), ("xcv", "c_v")])
def test_the_authors_own_interpolation(name, flavour):
    log_x, expected = np.loadtxt(published(f"reference/mstw2008nnlo_Q10_{name}.txt")).T
    found = load(published("mstw/mstw2008nnlo.00.dat")).xfxQ(flavour, 10**log_x, 10)
    assert_allclose(found, expected, rtol=1e-10, atol=1e-15)


def test_the_authors_own_nnlo_values():
    grid = load(published("mstw/mstw2008nnlo.00.dat"))
    found = grid.xfxQ(["u_v", "ubar", "sbar", "cbar", "bbar", "g"], 1e-3, 10)
    assert_allclose(found, [0.063418, 0.967482, 0.8110374, 0.56890357, 0.229702509, 16.795])
    q, alphas = np.loadtxt(published("reference/mstw2008nnlo_alphas.txt")).T
    assert_allclose(grid.alphasQ(q), alphas, rtol=1e-7)
    assert grid.xfxQ("b", 1e-4, 4.75, nf=4) == 0 > grid.xfxQ("b", 1e-4, 4.75)


def test_the_other_published_layouts():
    assert load(published("mstw/mstw2008nlo.00.dat")).theory.order == "NLO"
    four = load(published("mstw/mstw2008nlo_nf4.00.dat"))
    assert (four.theory.nf_at(q=100), four.subgrids[-1].nf) == (4, 4)
    older = load(published("mstw/older_header/mstw2008lo.00.dat"))
    assert older.theory == load("MSTW2008LO").theory


def test_a_photon_column_and_the_older_header(tmp_path):
    lines = TEXT.replace("Flavours = 0", "Flavours = 1").replace(",alphaSnfmax = 0, 5", " = 0")
    lines = lines.splitlines()
    grid = load_text(tmp_path, "\n".join(lines[:11] + [f"{row} 2.5000E-01" for row in lines[11:]]))
    assert grid.xfxQ("photon", 0.01, 10) == 0.25
    assert grid.theory.nf_at(q=100) == 5


def test_the_knots_move_with_the_masses(tmp_path):
    with pytest.warns(PdfevoWarning, match="header has 0.68183"):
        grid = load_text(tmp_path, TEXT.replace("1.40\n", "1.05\n").replace("4.75\n", "5.25\n"))
    assert_allclose(grid.subgrids[0].q2, [1, 1.05**2])
    assert_allclose(grid.subgrids[1].q2[[0, 1, -2, -1]], [1.05**2, 1.25, 26, 5.25**2])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:200_000], r"line 1843: .*truncated"),
        (lambda text: text[:-2], "line 3035: .*truncated"),
        (lambda text: text[:100], "line 3: .*no line '# mCharm"),
        (lambda text: text + text[-109:], "line 3036: .*has more"),
        (lambda text: text.replace("1.3796E+02", "NaN"), "line 13: 'NaN' is not a finite"),
        (lambda text: text.replace("1.3796E+02", ""), "line 13: 8 numbers where 9"),
        (lambda text: text.replace("= 1.40", "= 1,40"), "line 4: mCharm is '1 40'"),
        (lambda text: text.replace("= 1.40", "= 2.40"), "line 4: mCharm is 2.4"),
        (lambda text: text.replace("= 0, 5", "= 3, 5"), "line 8: alphaSorder is 3"),
        (lambda text: text.replace("0.13939", "0.5"), "line 7: .*Landau"),
        (lambda text: "", "line 1: the file is empty"),
    ],
)
def test_damage_is_named_with_its_line(tmp_path, edit, message):
    with pytest.raises(FileFormatError, match=rf"grid\.dat, {message}"):
        load_text(tmp_path, edit(TEXT))


def test_gzip_and_windows_files(tmp_path):
    (tmp_path / "a.00.dat.gz").write_bytes(gzip.compress(TEXT.encode(), 1))
    (tmp_path / "b.dat").write_bytes(
        TEXT.replace("\n", "\r\n").replace("E+", "D+").encode("utf-16")
    )
    for name in ("a.00.dat.gz", "a", "b.dat"):
        assert_array_equal(stored(load(tmp_path / name)), stored(load("MSTW2008LO")))


def test_an_error_set_by_its_prefix(tmp_path):
    for name, gluon in [("00", "1.3241"), ("90cl.01", "1.4241"), ("90cl.02", "1.2241")]:
        (tmp_path / f"fit.{name}.dat").write_text(TEXT.replace("1.3241E+02", f"{gluon}E+02"))
    grid = load(tmp_path / "fit.90cl", member="all")
    assert_allclose(grid.uncertainty(grid.xfxQ(21, 1e-6, 1), cl=90).symmetric, 10)
    for source in ("fit.90cl/2", "fit.90cl.02.dat"):
        assert load(tmp_path / source).xfxQ(21, 1e-6, 1) == 122.41
    with pytest.raises(SetNotFoundError, match=r"its error set is .*fit\.90cl"):
        load(tmp_path / "fit.00.dat", member="all")
    (tmp_path / "fit.90cl.02.dat").rename(tmp_path / "fit.90cl.03.dat")
    with pytest.raises(SetNotFoundError, match="missing members 2, 4"):
        load(tmp_path / "fit.90cl", member="all")


def test_the_published_error_set():
    grid = load(published("mstw") / "mstw2008lo.68cl", member="all")
    assert (grid.members, grid.error_type) == (tuple(range(41)), "hessian")
    last = load(published("mstw/mstw2008lo.68cl.40.dat"))
    assert grid.xfxQ(21, 0.013, 7)[40] == pytest.approx(last.xfxQ(21, 0.013, 7), rel=1e-14)
