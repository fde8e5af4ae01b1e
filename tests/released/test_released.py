"""Programs and files from every release keep working.

Release 1.0.0 wrote everything in v1/, and release 2.0.0 everything in v2/. The file
v2/surface.json leaves out the attributes and base classes that were for the package's own use.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.released import surface
from tests.support import les_houches, les_houches_theory, les_houches_xf

V1 = Path(__file__).parent / "v1"
V2 = Path(__file__).parent / "v2"


@pytest.fixture(params=[V1, V2], ids=["1.0.0", "2.0.0"])
def pinned(request):
    return json.loads((request.param / "surface.json").read_text("utf-8"))


def test_every_name_argument_and_default_is_still_there(pinned):
    now = surface.names()
    for name, released in pinned.items():
        if not name.startswith("pdfevo."):
            continue
        assert name in now
        positional = [argument for argument in released if "POSITIONAL" in argument[1]]
        assert now[name][: len(positional)] == positional, name
        assert [argument for argument in released if argument not in now[name]] == [], name
        if released:
            added = [argument for argument in now[name] if argument not in released]
            assert all(default is not None for _, _, default in added), name


def test_every_flag_is_still_there(pinned):
    released = {flag: form for flag, form in pinned.items() if not flag.startswith("pdfevo.")}
    assert len(released) > 100
    now = surface.flags()
    assert {flag: now.get(flag) for flag in released} == released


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


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("Truncated", {"solution": "truncated", "alphas_solution": "expanded"}),
        ("Polarised", {"kind": "polarised"}),
        ("WithPhoton", {"qed": pdfevo.QED(1 / 137, q2=2)}),
    ],
)
def test_a_stored_set_keeps_its_whole_theory(name, options):
    theory = les_houches_theory("NLO").replace(**options)
    grid = pdfevo.load(V2 / name)
    assert grid.theory == theory.anchored(grid.q2_range[0])  # the default anchor, filled in
    assert (22 in grid.pids) == ("qed" in options)
    start = pdfevo.Partons.from_function(les_houches_xf, theory=theory, q2=2, nf=4)
    for nf, block in zip((4, 5), grid.subgrids, strict=True):
        for knot, evolved in enumerate(pdfevo.evolve(start, q2=block.q2, nf=nf)):
            assert_allclose(block.xf[0, :, knot], evolved.xf(grid.pids, block.x), 1e-8, 1e-12)


def test_a_stored_csv_keeps_its_kind_and_anchor():
    theory = les_houches_theory("NLO", "FFNS4").replace(solution="truncated", kind="polarised")
    partons = pdfevo.read_table(V2 / "result.csv", theory=theory)
    assert (partons.q2, partons.nf, partons.theory) == (10, 4, theory.replace(anchor_q2=2))
    for flavour, rows in pd.read_csv(V2 / "result.csv").groupby("flavour"):
        assert_allclose(partons.xf(flavour, rows.x), rows.xf, rtol=2e-3, atol=1e-6, err_msg=flavour)
    with pytest.raises(pdfevo.InputError, match="polarised"):
        pdfevo.read_table(V2 / "result.csv", theory=theory.replace(kind="unpolarised"))
