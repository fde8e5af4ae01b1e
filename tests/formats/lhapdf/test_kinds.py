"""A written set states its kind in a way that both pdfevo and other readers accept."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import load
from pdfevo.formats.metadata import KINDS
from tests.grids.sample_sets import sample_xf, write_set

NEOPDF = """
import sys
from neopdf.pdf import PDF
print(*(PDF.mkPDF(name, 0).xfxQ2(2, 0.1, 4.0) for name in sys.argv[1:]))
"""


@pytest.fixture
def written(tmp_path):
    """A set of each kind, under a name and a description that give no hint of it."""
    blocks = [(1.5, 2.0, 3.0, 4.5)]  # neopdf needs four scales in a block
    folders = []
    for number, set_type in enumerate(["SpaceLike PDF", "polarised", "fragfn", "transversity"]):
        source = write_set(tmp_path, info={"SetType": set_type, "QMax": 4.5}, blocks=blocks)
        folders.append(load(source).write_lhapdf(tmp_path / f"Set{number}"))
    return folders


def test_each_kind_reads_back(written):
    grids = list(map(load, written))
    assert tuple(grid.stated_theory.kind for grid in grids) == KINDS
    assert {grid.info["SetType"] for grid in grids} == {"spacelike", "timelike"}


def test_the_form_of_release_2_is_read(tmp_path):
    folder = write_set(tmp_path, info={"SetType": "transversity", "Polarized": "true"})
    assert load(folder).stated_theory.kind == "transversity"


def test_neopdf_loads_each_kind(written, tmp_path):
    pytest.importorskip("neopdf")
    result = subprocess.run(
        [sys.executable, "-c", NEOPDF, *(folder.name for folder in written)],
        env=os.environ | {"NEOPDF_DATA_PATH": str(tmp_path)},  # or it would try to download them
        capture_output=True,
        text=True,
        check=True,
    )
    assert_allclose(np.array(result.stdout.split(), float), [sample_xf(2, 0.1, 2)] * 4, rtol=1e-8)
