import os

import pytest

from pdfevo import FileFormatError, SetNotFoundError
from pdfevo.formats.search import member_of_id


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
