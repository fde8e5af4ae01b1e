"""Programs and files from release 1.0.0 keep working. That release wrote everything in v1/."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.released import surface
from tests.support import les_houches, les_houches_theory

V1 = Path(__file__).parent / "v1"
PINNED = json.loads((V1 / "surface.json").read_text("utf-8"))


def test_every_name_argument_and_default_is_still_there():
    now = surface.names()
    for name, released in PINNED.items():
        if not name.startswith("pdfevo."):
            continue
        assert name in now
        positional = [argument for argument in released if argument[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert [argument for argument in released if argument not in now[name]] == [], name
        if released:
            added = [argument for argument in now[name] if argument not in released]
            assert all(default is not None for _, _, default in added), name


def test_every_flag_is_still_there():
    released = {flag: form for flag, form in PINNED.items() if not flag.startswith("pdfevo.")}
    assert len(released) > 100
    assert {flag: surface.flags().get(flag) for flag in released} == released


def test_a_stored_set_opens_whole():
    grid = pdfevo.load(V1 / "Small", "all")
    assert grid.theory == les_houches_theory("NNLO", mur2_over_muf2=2)
    assert (grid.members, grid.error_type) == ((0, 1), "symmhessian")
    assert [block.nf for block in grid.subgrids] == [4, 5]
    for block in grid.subgrids:
        start = les_houches("NNLO", mur2_over_muf2=2)
        for knot, evolved in enumerate(pdfevo.evolve(start, q2=block.q2, nf=block.nf)):
            expected = np.array([evolved.xf(pid, block.x) for pid in grid.pids])
            assert_allclose(block.xf[:, :, knot], [expected, 1.1 * expected], 1e-8, 1e-12)
    assert grid.alphasQ2(50) == pytest.approx(grid.theory.alphasQ2(50), rel=3e-5)
    assert_allclose(grid.at(q2=4).xf("g", 0.1), grid.xfxQ2("g", 0.1, 4), rtol=1e-4)


def test_a_stored_csv_opens_whole(mstw):
    partons = pdfevo.read_table(V1 / "result.csv", theory=mstw.theory)
    assert (partons.q2, partons.nf) == (10, 3)
    for flavour, rows in pd.read_csv(V1 / "result.csv").groupby("flavour"):
        assert_allclose(partons.xf(flavour, rows.x), rows.xf, rtol=2e-3, atol=1e-6, err_msg=flavour)
