"""No published set differs from its evolution without a warning that names the flavour."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import pdfevo.grids.starting.at
from scripts.check_sets import check, sources
from tests.grids.theory.written_sets import NLO, published_as, solved
from tests.support import published


def test_the_bundled_set_announces_its_one_difference():
    outcome = check("MSTW2008LO")
    assert outcome.passes
    assert outcome.differing == ["b", "bbar"]


@pytest.mark.parametrize("name", ["JAM20-SIDIS_PDF_proton_nlo", "xFitter_FONLLB"])
def test_a_published_set_announces_its_differences(name):
    outcome = check(published(f"lhapdf6/{name}"))
    assert outcome.differing
    assert outcome.passes


def test_a_folder_gives_each_of_its_sets():
    found = [Path(source).name for source in sources(published("."))]
    assert {"mstw2008nnlo.00.dat", "DSSFFlo_0211.dat", "CT18NNLO_0000.dat"} <= set(found)


def test_ct18_gives_no_warning():
    assert check(published("lhapdf6/CT18NNLO")).warnings == [[], [], []]


def test_the_check_fails_if_the_warning_is_missing(tmp_path, monkeypatch):
    grid = solved(NLO.replace(order="LO"))[1]
    low, high = grid.subgrids
    factors = np.where(np.equal(grid.pids, -5), 1.05, 1)[:, None, None]
    spoilt = grid.replace(subgrids=[low, dataclasses.replace(high, xf=factors * high.xf)])
    folder = published_as(spoilt, tmp_path / "Fit")
    outcome = check(folder)
    assert outcome.passes
    assert outcome.differing == ["bbar"]
    monkeypatch.setattr(pdfevo.grids.starting.at, "warn_about_inference", lambda *_: ())
    assert check(folder).unnamed == ["bbar"]
