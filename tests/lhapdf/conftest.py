import pytest

from pdfevo import lhapdf
from tests.grids.sample_sets import write_set


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    """Each test has a search path and global settings of its own."""
    monkeypatch.setenv("LHAPDF_DATA_PATH", str(tmp_path))
    monkeypatch.setattr(lhapdf.info, "_settings", {})


@pytest.fixture
def make(tmp_path):
    """Write a small set, and give its first member."""
    return lambda **options: lhapdf.mkPDF(write_set(tmp_path, **options).name)
