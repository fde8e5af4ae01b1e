import pytest
from numpy.testing import assert_allclose

from pdfevo import InputError, load
from tests.grids.sample_sets import PIDS, sample_xf, write_set
from tests.support import published


@pytest.mark.parametrize("flavour", ["u+", 2, "singlet", ["g", "b"]])
@pytest.mark.parametrize("x", [0.1, [0.1]])
def test_partons_that_may_hide_under_other_ids_are_not_zero(tmp_path, flavour, x):
    grid = load(write_set(tmp_path, pids=(901, 902, 21), info={"Flavors": [901, 902, 21]}))
    with pytest.raises(InputError, match="stores the ids 901, 902, 21"):
        grid.xfxQ(flavour, x, 2)
    expected = [sample_xf(pid, 0.1, 2) for pid in (902, 902, 21)]
    assert_allclose(grid.xfxQ([902, "902", "g"], 0.1, 2), expected, rtol=1e-8)


def test_half_of_a_combination_is_not_enough(tmp_path):
    grid = load(write_set(tmp_path, pids=(1, 2, 8, 9, 21)))
    with pytest.raises(InputError, match="does not store u_v"):
        grid.xfxQ("u_v", 0.1, 2)


@pytest.mark.parametrize("pids", [(*PIDS, 901), (21,), (11, -11, 22)])
def test_otherwise_an_absent_parton_is_zero(tmp_path, pids):
    assert load(write_set(tmp_path, pids=pids)).xfxQ("t", 0.1, 2) == 0


def test_jam15():
    grid = load(published("lhapdf6/JAM15_PPDF_nlo"))
    assert grid.xfxQ(902, 0.3, 2) == pytest.approx(0.369, abs=5e-4)
    with pytest.raises(InputError, match="901, 902, 903, 904, 905, 21"):
        grid.xfxQ("u+", 0.3, 2)
