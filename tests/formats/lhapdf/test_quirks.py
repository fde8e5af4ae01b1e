"""Files that other programs write, and what LHAPDF keeps beside them."""

import gzip
import sys
import tarfile
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pdfevo import FileFormatError, InputError, PdfevoWarning, SetNotFoundError, load, search_path
from tests.grids.sample_sets import BLOCKS, PIDS, X, member_text, sample_xf, stored, write_set
from tests.support import published


@pytest.fixture(autouse=True)
def sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path / "sets"))
    return write_set(tmp_path / "sets", members=3).parent


def written(tmp_path, text):
    (write_set(tmp_path, "Odd") / "Odd_0000.dat").write_text(text)
    return load(tmp_path / "Odd")


def zero_beyond_one(pid, x, *rest):
    return sample_xf(pid, min(x, 1), *rest)


@pytest.mark.parametrize(
    "text",
    [
        member_text(x=(*X, 1.01, 1.02), xf=zero_beyond_one),
        member_text(pids=(*PIDS, 0)),
        member_text(blocks=[(block[0], *block) for block in BLOCKS]),
        member_text(blocks=[(*block, block[-1]) for block in BLOCKS]),
        member_text(blocks=[sum(BLOCKS, ())]),
        member_text().removesuffix("---\n"),
        member_text().removesuffix("\n---\n"),
    ],
    ids=["x > 1", "two gluons", "first Q", "last Q", "inner Q", "no ---", "no line end"],
)
def test_quirks_that_lose_nothing_are_mended(tmp_path, text):
    grid, clean = written(tmp_path, text), load("Sample")
    assert (grid.pids, grid.x_range) == (clean.pids, clean.x_range)
    assert [block.nf for block in grid.subgrids] == [3, 4, 5]
    assert_array_equal(stored(grid), stored(clean))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (member_text(x=(*X, 1.5)), "the x knot 1.5 is out of range"),
        (member_text(pids=(*PIDS, 0), xf=lambda pid, *_: pid), "a flavour id is repeated"),
        (member_text(x=X[:-1])[:-6], "truncated in '.*e-0'"),
        (member_text(x=X[:-1])[:-12], "truncated in"),
        (member_text()[:-4].rsplit("\n", 2)[0], "truncated"),
        (member_text()[:-4].rsplit(" ", 1)[0], "truncated"),
    ],
    ids=range(6),
)
def test_those_that_would_lose_something_are_refused(tmp_path, text, message):
    with pytest.raises(FileFormatError, match=message):
        written(tmp_path, text)


@pytest.mark.parametrize("lower_side", [0, 1])
def test_of_a_repeated_first_knot_the_upper_side_is_kept(tmp_path, lower_side):
    rows = [(1, 1), (2, 2), (2, 2), (2, 2), (3, 3)]
    rows[3 - lower_side] = (2.5, 2.5)
    blocks = {"1 2": rows[:2], "2 2 3": rows[2:]}
    text = "".join(
        f"0.1 1\n{q}\n21\n" + "".join(f"{row[x]}\n" for x in (0, 1) for row in own) + "---\n"
        for q, own in blocks.items()
    )
    (tmp_path / "lone.dat").write_text("Format: lhagrid1\n---\n" + text)
    differs = pytest.warns(PdfevoWarning, match="knot twice.*Q = 2 GeV.* 2.5 here and 2 in LHAPDF")
    with differs if lower_side else nullcontext():
        assert_array_equal(load("lone.dat").subgrids[1].xf[0, 0, :, 0], [2.5, 3])


def test_xfitter_s_n3lo_output_loads():
    with pytest.warns(PdfevoWarning, match="Q = 4.5 GeV and x = .*, parton -?5"):
        grid = load(published("lhapdf6/xFitter_N3LO"))
    assert (grid.stated_theory.order, grid.x_range, len(grid.pids)) == ("N3LO", (1e-5, 1), 13)
    assert grid.xfxQ("b", 1e-3, 4.5) == pytest.approx(3.805869e-2, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "text", "what"),
    [
        ("old.LHgrid", "anything\n", "an LHAPDF5 grid"),
        ("renamed.dat", "'Version' '5.8.0'\n'Description:'\n", "an LHAPDF5 grid"),
        ("fit.pds", "anything\n", "a CTEQ table"),
        ("fit.txt", "A table\n  Ordr, Nfl, lambda   Qmass 1\n 2. 5. 0.2 0.\n", "a CTEQ table"),
    ],
)
def test_older_formats_are_named(tmp_path, name, text, what):
    (tmp_path / name).write_text(text)
    with pytest.raises(FileFormatError, match=f"is {what}.*pdfevo install"):
        load(name)


def test_one_set_of_an_archive_can_be_named(tmp_path, sets):
    with tarfile.open("two.tar.gz", "w:gz") as tar:
        tar.add(sets / "Sample", "Sample")
        tar.add(write_set(tmp_path, "Other"), "Other")
    with pytest.raises(InputError, match=r"as in two\.tar\.gz/Other"):
        load("two.tar.gz")
    assert load("two.tar.gz/Other").name == "Other"
    assert_array_equal(stored(load("two.tar.gz/Sample/2")), stored(load("Sample/2")))
    with pytest.raises(SetNotFoundError, match="it has Other, Sample"):
        load("two.tar.gz/Third")


@pytest.mark.parametrize("kind", [tarfile.XHDTYPE, tarfile.XGLTYPE, tarfile.GNUTYPE_LONGNAME])
@pytest.mark.parametrize(("size", "count"), [(2**30, 1), (0, 5000)])
def test_an_oversized_header_is_refused_before_it_is_read(tmp_path, kind, size, count):
    entry = tarfile.TarInfo("header")
    entry.type, entry.size = kind, size
    (tmp_path / "big.tar.gz").write_bytes(gzip.compress(entry.tobuf(tarfile.USTAR_FORMAT) * count))
    with pytest.raises(FileFormatError, match="headers are over the limit" if size else "big"):
        load("big.tar.gz")


def test_lhapdf_conf_gives_defaults(sets):
    keys = "Verbosity: 1\nForcePositive: 1\nAlphaS_Type: analytic\nMBottom: 4.5\nMCharm: 1.29\n"
    (sets / "lhapdf.conf").write_text(keys)
    grid = load(write_set(sets, "Bare", info={"MBottom": None, "AlphaS_Type": None}))
    assert (grid.stated_theory.masses[:2], grid.force_positive) == ((1.5, 4.5), 1)
    assert grid.member_couplings[0].q2
    assert "Verbosity" not in grid.info


def test_two_colons_end_the_search_path(tmp_path, sets, monkeypatch):
    write_set(tmp_path / "share/LHAPDF", "Fallback")
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert load("Fallback").name == "Fallback"
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"{sets}::")
    assert search_path() == [sets]
    with pytest.raises(SetNotFoundError):
        load("Fallback")


def test_a_set_is_found_by_its_id(sets):
    with pytest.raises(SetNotFoundError, match=r"pdfsets\.index"):
        load(500)
    (sets / "pdfsets.index").write_text("500 Sample 1\n600 Absent 1\n")
    assert [load(source).members for source in (500, np.int64(502), "501")] == [(0,), (2,), (1,)]
    assert load(500, member="all").members == (0, 1, 2)
    with pytest.raises(SetNotFoundError, match=r"falls to Sample, but .*no member 7"):
        load(507)
    with pytest.raises(SetNotFoundError, match="install Absent"):
        load(600)
