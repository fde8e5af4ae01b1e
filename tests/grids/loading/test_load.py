import gzip
import shutil
import sys

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdfevo import FileFormatError, InputError, PdfevoWarning, SetNotFoundError, load
from pdfevo.formats.search import available_sets
from pdfevo.formats.text import MAX_FILE_BYTES
from tests.grids.sample_sets import (
    BLOCKS,
    PIDS,
    alphas_keys,
    member_text,
    one_loop_alphas,
    pack,
    sample_xf,
    stored,
    write_set,
)
from tests.support import published


@pytest.fixture(autouse=True)
def no_other_sets(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("LHAPDF_DATA_PATH", raising=False)
    monkeypatch.delenv("LHAPATH", raising=False)


def test_every_way_of_naming_a_member(tmp_path, monkeypatch):
    folder = write_set(tmp_path / "sets", members=3)
    archive = pack(folder, tmp_path)
    shutil.copytree(folder, "renamed")
    (tmp_path / "Sample").mkdir()  # has the set's name, but holds no set
    monkeypatch.setenv("LHAPDF_DATA_PATH", f"{tmp_path / 'absent'}::{folder.parent}")
    places = ["Sample", folder, f"{folder}/", folder / "Sample.info", archive, "renamed"]
    grids = [load(place, member=2) for place in [*places, folder / "Sample_0000.dat"]]
    grids += map(load, ["Sample/2", folder / "2", f"{archive}/2", folder / "Sample_0002.dat"])
    for grid in grids:
        assert (grid.name, grid.members, grid.theory.order) == ("Sample", (2,), "LO")
        assert_allclose(grid.xfxQ(21, 0.1, 2), sample_xf(21, 0.1, 2, member=2), rtol=1e-8)
    assert {"MSTW2008LO", "Sample"} <= set(available_sets())


def test_the_search_order(tmp_path, monkeypatch):
    for place in ("share/LHAPDF", "old", "new"):
        write_set(tmp_path / place, info={"SetDesc": place})
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert load("Sample").info["SetDesc"] == "share/LHAPDF"
    for variable, place in [("LHAPATH", "old"), ("LHAPDF_DATA_PATH", "new")]:
        monkeypatch.setenv(variable, str(tmp_path / place))
        assert load("Sample").info["SetDesc"] == place


def test_an_unknown_set_gives_places_and_near_names(tmp_path, monkeypatch):
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(write_set(tmp_path / "sets").parent))
    with pytest.raises(SetNotFoundError, match=r"sets.*Did you mean Sample\?.*install sampel"):
        load("sampel")
    with pytest.raises(SetNotFoundError, match="Did you mean MSTW2008LO"):
        load("MSTW08LO")
    with pytest.raises(SetNotFoundError, match="no file, folder or MSTW prefix"):
        load("sets/Sample/Sample_0001.dat")


def test_members_come_in_the_order_asked_with_progress(tmp_path):
    calls = []
    archive = pack(write_set(tmp_path, members=4), tmp_path)
    grid = load(archive, member=[0, 3, 1], progress=lambda *counts: calls.append(counts))
    assert_allclose(grid.xfxQ(21, 0.1, 2) / sample_xf(21, 0.1, 2), [1, 1.3, 1.1])
    assert calls == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize("count", [None, "3.0", "'3'"])
def test_the_number_of_members_however_it_is_given(tmp_path, count):
    folder = write_set(tmp_path, members=3, info={"NumMembers": count, "ErrorType": "symmhessian"})
    assert load(folder, member="all").uncertainty([0, 3, 4]).symmetric == 5
    with pytest.raises(InputError, match="needs members 0 to 2"):
        load(folder, member=[0, 1]).uncertainty([0, 3])


def test_missing_members_are_named(tmp_path):
    folder = write_set(tmp_path, members=4, info={"NumMembers": 7})
    (folder / "Sample_0001.dat").unlink()
    with pytest.raises(SetNotFoundError, match="missing members 1, 4-6"):
        load(folder, member="all")
    with pytest.raises(SetNotFoundError, match="has members 0-6, and no member 7"):
        load(folder, member=7)


@pytest.mark.parametrize("member", [-1, 1.5, True, "al", [], [0, 0], [0, "1"]])
def test_bad_member_arguments(member):
    with pytest.raises(InputError, match="member must be"):
        load("MSTW2008LO", member=member)


def test_members_that_cannot_be_stacked(tmp_path):
    folder = write_set(tmp_path, members=2)
    (folder / "Sample_0001.dat").write_text(member_text(1, pids=PIDS[::-1]))
    values = load(folder, member="all").xfxQ(2, 0.1, 2)
    assert_allclose(values[1], 1.1 * values[0])
    (folder / "Sample_0001.dat").write_text(member_text(1, blocks=[(1.0, 1.5, 4.5, 100.0)]))
    with pytest.raises(InputError, match=r"members 0 and 1 .* different knots"):
        load(folder, member="all")


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: "Note: one more line\n" + text,
        lambda text: "".join(f"Key{n}: {n}\n" for n in range(8)) + text,
        lambda text: "---\n" + text,
        lambda text: text[text.index("---") :],
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: "".join(f" {line} \n" for line in text.splitlines()),
        lambda text: text.replace("---\n", "---\n# a comment\n\n"),
        lambda text: text.replace(" 21\n", " 0\n").replace("e-0", "D-00"),
        str.rstrip,
    ],
)
def test_harmless_differences_give_the_same_grid(tmp_path, edit):
    clean = load(write_set(tmp_path))
    (tmp_path / "Sample/Sample_0000.dat").write_bytes(edit(member_text()).encode())
    assert_array_equal(stored(load("Sample")), stored(clean))
    assert (load("Sample").pids, load("Sample").digits) == (PIDS, 9)


def test_sides_of_a_threshold_that_are_a_hair_apart_leave_no_gap(tmp_path):
    grid = load(write_set(tmp_path, blocks=[(1.0, 1.2, 1.499999), *BLOCKS[1:]]))
    assert_allclose(grid.xfxQ(21, 0.1, 1.4999995), sample_xf(21, 0.1, 1.5), rtol=1e-6)


def with_line(number, change):
    lines = member_text().splitlines()
    lines[number - 1] = change(lines[number - 1])
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_line(4, lambda line: "0.0001 " + line), "line 4: the x knot 0.0001 is repeated"),
        (with_line(4, lambda line: line + " 1.5"), "line 4: the x knot 1.5 is out of range"),
        (with_line(5, lambda line: "1.0 1.5 1.2"), "line 5: the Q knot 1.2 follows 1.5"),
        (with_line(6, lambda line: line + " 0"), "line 6: a flavour id is repeated"),
        (with_line(9, lambda line: line.replace(" ", "-", 1)), "line 9: .* run together"),
        (with_line(9, lambda line: line + " 1"), "line 9: 12 numbers where 11"),
        (with_line(9, lambda line: "inf" + line[14:]), "line 9: 'inf' is not a finite"),
        (with_line(9, lambda line: "1e300" + line[14:]), "line 9: .*over the limit"),
        (with_line(9, lambda line: ""), "line 43: the block has 35 rows.* need 36"),
        (with_line(45, lambda line: "1.3 2 3 4.5"), "line 45: these Q knots overlap"),
        (with_line(2, lambda line: "Format: lhagrid2"), "line 2: Format is 'lhagrid2'"),
        (with_line(2, lambda line: "Note: 'open"), "line 2: broken YAML"),
        (member_text()[:3000], r"line \d+: .*truncated"),
        ("x,g\n0.1,1\n", "line 2: .*read_table"),
        ("\x89PNG\n\0\0\0\rIHDR", "line 2: this is binary"),
        (with_line(4, lambda line: "0.1 " * 20_000), "line 4: .*limit of 10,000"),
        ("Format: lhagrid1\n" + "---\n" * 500, "line 102: .*limit of 100"),
    ],
    ids=lambda value: value[:30] if value.startswith("line") else "",
)
def test_damage_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "Sample_0000.dat").write_text(text, encoding="utf-8")
    with pytest.raises(FileFormatError, match=rf"Sample_0000\.dat, {message}"):
        load("Sample_0000.dat")


def test_a_lost_last_block_is_noticed(tmp_path):
    with pytest.warns(PdfevoWarning, match="may be truncated"):
        load(write_set(tmp_path, blocks=BLOCKS[:2]))


def test_oversized_files_are_refused(tmp_path):
    with open("huge.dat", "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(FileFormatError, match="over the limit of 128 MB"):
        load("huge.dat")
    (write_set(tmp_path) / "Sample.info").write_bytes(gzip.compress(b"#" * 2**21))
    with pytest.raises(FileFormatError, match="over the limit of 1 MB"):
        load("Sample")


@pytest.mark.parametrize(
    ("info", "message"),
    [
        ({"Flavors": "[1, 2"}, "line 3: broken YAML"),
        ({"SetDesc": "fit: the best"}, "line 1: broken YAML"),
        ({"SetDesc": "&a [1]", "Format": "[*a, *a]"}, "line 2: a YAML alias"),
        ({"SetDesc": "[" * 5000}, "line 1: .*nest"),
        ({"MCharm": "1,5"}, "line 10: MCharm has '1,5' where a number belongs"),
        ({"OrderQCD": 0.5}, "line 4: OrderQCD is 0.5"),
        ({"NumMembers": 10**9}, r"line \d+: NumMembers is 1e\+09"),
        ({"AlphaS_Vals": "[0.1, .nan]"}, "line 16: AlphaS_Vals has '.nan'"),
    ],
)
def test_broken_metadata_is_named_with_its_line(tmp_path, info, message):
    with pytest.raises(FileFormatError, match=rf"Sample\.info, {message}"):
        load(write_set(tmp_path, info=info))


def test_metadata_is_typed_as_it_was_meant(tmp_path):
    info = {"SetDesc": "No", "Reference": "1007.2240", "OrderQCD": "0.0", "Authors": "Å. Ström"}
    grid = load(write_set(tmp_path, info=info))
    assert [grid.info[key] for key in ("XMin", *info)] == [1e-4, "No", "1007.2240", 0, "Å. Ström"]


def test_a_members_own_table_wins(tmp_path):
    folder = write_set(tmp_path, members=2, headers={1: alphas_keys(0.12)})
    assert load(folder, member=1).theory.alphas == 0.12
    assert_allclose(load(folder, "all").alphasQ(2), [one_loop_alphas(2), one_loop_alphas(2, 0.12)])
    write_set(tmp_path, members=2, headers={1: {"AlphaS_Vals": [0.3, 0.2]}})
    with pytest.raises(FileFormatError, match=r"0001\.dat, line 3: .*member 1 of Sample"):
        load(folder, member="all")


def test_a_damaged_archive(tmp_path):
    archive = pack(write_set(tmp_path), tmp_path)
    whole = archive.read_bytes()
    for damaged in (whole[:-300], whole[:-8] + bytes(8), b"<html>Not found</html>"):
        archive.write_bytes(damaged)
        with pytest.raises(FileFormatError, match=r"Sample\.tar\.gz is damaged"):
            load(archive)


def test_the_published_damaged_and_incomplete_sets():
    with pytest.raises(FileFormatError, match="line 4: the x knot 1e-09 is repeated"):
        load(published("damaged/CT14qed_proton_0000.dat"))
    with pytest.raises(SetNotFoundError, match="missing members 3-58"):
        load(published("lhapdf6/CT18NNLO"), member="all")
