import os

import pytest

from pdfevo import FileFormatError, InputError, SetNotFoundError
from pdfevo.formats.search import member_of_id
from tests.grids.sample_sets import write_set


@pytest.fixture
def indices(tmp_path, monkeypatch):
    folders = [tmp_path / "mine", tmp_path / "site"]
    for folder in folders:
        folder.mkdir()
    monkeypatch.setenv("LHAPDF_DATA_PATH", os.pathsep.join(map(str, folders)))
    return [folder / "pdfsets.index" for folder in folders]


def test_an_id_counts_from_the_first_member_of_its_set(indices):
    indices[0].write_bytes(b"\xef\xbb\xbf# ours\r\n\r\n 200\tMine\r\n")
    indices[1].write_text("300 Last 2\n100 First 1\n200 Theirs 1")
    found = [member_of_id(number) for number in (100, 199, 203, 300)]
    assert found == [("First", 0), ("First", 99), ("Mine", 3), ("Last", 0)]
    for number in (99, 10**6):
        with pytest.raises(SetNotFoundError, match=f"has the id {number}"):
            member_of_id(number)


def test_a_missing_or_damaged_index(indices, monkeypatch):
    monkeypatch.setattr("pdfevo.formats.search.search_path", lambda: [indices[0].parent])
    with pytest.raises(SetNotFoundError, match=r"needs LHAPDF's pdfsets\.index"):
        member_of_id(100)
    indices[0].write_text("100 First 1\nSecond 200\n")
    with pytest.raises(FileFormatError, match="line 2"):
        member_of_id(100)


def test_an_installed_set_is_found_by_its_own_id(indices):
    mine, site = (index.parent for index in indices)
    write_set(mine, "Mine", members=3, info={"SetIndex": 500})
    write_set(site, "Mine", info={"SetIndex": 700})  # hidden by the first
    write_set(site, "Written", info={"SetIndex": 2_000_000_000})
    (write_set(site, "Damaged") / "Damaged.info").write_bytes(b"\0")
    assert [member_of_id(number) for number in (500, 502)] == [("Mine", 0), ("Mine", 2)]
    for number in (0, 499, 503, 700, 2_000_000_000):
        with pytest.raises(SetNotFoundError, match=f"has the id {number}"):
            member_of_id(number)
    indices[1].write_text("400 Older 1\n")  # an index that is older than the set
    assert [member_of_id(number) for number in (499, 501)] == [("Older", 99), ("Mine", 1)]


def test_two_sets_with_one_id_need_the_index(indices):
    for name in ("Copy", "Original"):
        write_set(indices[0].parent, name, info={"SetIndex": 500})
    with pytest.raises(InputError, match=r"ambiguous.*Copy, Original"):
        member_of_id(500)
    for name in ("Original", "Absent"):
        indices[0].write_text(f"500 {name} 1\n")
        assert member_of_id(500) == (name, 0)
