import pytest
from numpy.testing import assert_allclose

from pdfevo import InputError, PdfevoWarning, Theory, evolve, load
from pdfevo.grids.starting.at import choose_block
from tests.grids.sample_sets import BLOCKS, PIDS, sample_xf, write_set
from tests.support import published

# The samples are closed forms, and no solutions of the evolution equation.
pytestmark = pytest.mark.filterwarnings("ignore:.*does not follow its own evolution")

ONE_BLOCK = [(1.0, 1.2, 1.5, 2.0, 3.0, 4.5, 10.0, 30.0, 100.0)]
NNLO = {"OrderQCD": 2, "AlphaS_MZ": 0.118, "AlphaS_Qs": None, "AlphaS_Vals": None}


def chosen(grid, q, nf=None):
    """The first and last Q of the knots that serve a scale, and the nf."""
    block, nf = choose_block(grid, grid.theory, q * q, nf)
    return round(block.q2[0] ** 0.5, 9), round(block.q2[-1] ** 0.5, 9), nf


@pytest.mark.parametrize("blocks", [BLOCKS, ONE_BLOCK])
def test_knots_of_one_nf_serve_each_scale(tmp_path, blocks):
    grid = load(write_set(tmp_path, blocks=blocks))
    assert chosen(grid, 1) == chosen(grid, 1.5, 3) == (1, 1.5, 3)
    assert chosen(grid, 1.5) == chosen(grid, 4.4) == chosen(grid, 4.5, 4) == (1.5, 4.5, 4)
    assert chosen(grid, 4.5 * (1 - 1e-15)) == chosen(grid, 100) == (4.5, 100, 5)
    assert [grid.at(q=4.5, nf=nf).nf for nf in (None, 4, 5)] == [5, 4, 5]


def test_at_nnlo_a_knot_on_a_threshold_has_one_side(tmp_path):
    grid = load(write_set(tmp_path, blocks=ONE_BLOCK, info=NNLO))
    assert (chosen(grid, 4.5, 4), chosen(grid, 4.5)) == ((2, 4.5, 4), (10, 100, 5))

    def jumped(pid, x, q, *rest):
        return sample_xf(pid, x, q * 1.1 if q >= 4.5 else q, *rest)

    grid = load(write_set(tmp_path, blocks=ONE_BLOCK, info=NNLO, xf=jumped))
    assert (chosen(grid, 4.5, 4), chosen(grid, 4.5)) == ((2, 3, 4), (4.5, 100, 5))


def test_masses_a_little_off_the_breaks(tmp_path):
    grid = load(write_set(tmp_path, info={"MCharm": 1.502, "MBottom": 4.499}))
    assert [block.nf for block in grid.subgrids] == [3, 4, 5]
    assert chosen(grid, 1.5) == chosen(grid, 1.502) == chosen(grid, 4.499, 4) == (1.5, 4.5, 4)
    assert chosen(grid, 4.499) == chosen(grid, 4.5) == (4.5, 100, 5)


def test_a_scale_between_a_threshold_and_the_next_knot_is_evolved_to():
    whole = load("MSTW2008LO")
    top = whole.subgrids[-1]
    without_threshold = type(top)(top.x, top.q2[1:], top.xf[:, :, 1:])
    grid = whole.replace(subgrids=(*whole.subgrids[:2], without_threshold))
    start = grid.at(q=4.75)
    assert (start.q2, start.nf) == (4.75**2, 5)
    assert_allclose(start.xf("g", 0.1), whole.xfxQ("g", 0.1, 4.75), rtol=3e-4)
    assert_allclose(start.xf("b", 0.1), evolve(whole.at(q2=26), q=4.75).xf("b", 0.1), atol=1e-6)


def test_ct18_has_the_nnlo_jump_though_it_is_one_block():
    grid = load(published("lhapdf6/CT18NNLO"))
    below, above = grid.at(q=4.75, nf=4), grid.at(q=4.75)
    assert below.xf("b", 1e-4) == 0
    assert_allclose(above.xf("b", 1e-4), evolve(below, q=4.75, nf=5).xf("b", 1e-4), rtol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 0.9}, "1 ≤ Q² ≤ 10000 GeV²"),
        ({"q": 2, "q2": 4}, "given twice"),
        ({"q": 10, "nf": 3}, "has nf = 5"),
        ({"q": 10, "nf": 7}, "nf must be"),
        ({"q": 10, "theory": "LO"}, "must be a pdfevo.Theory"),
    ],
)
def test_bad_starts(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        load(write_set(tmp_path)).at(**options)


@pytest.mark.parametrize(("name", "word"), [("FITpol", "polarised"), ("A_FF_pi", "fragmentation")])
def test_a_set_starts_as_its_own_kind_unless_the_user_insists(tmp_path, name, word):
    grid = load(write_set(tmp_path, name))
    assert grid.at(q=2).theory.kind == word
    with pytest.warns(PdfevoWarning, match=f"kind='{word}'"):
        start = grid.at(q=2, theory=grid.theory.replace(kind="unpolarised"))
    assert start.theory.kind == "unpolarised"


def test_polarised_values_with_no_such_metadata_give_a_warning(tmp_path):
    grid = load(write_set(tmp_path, xf=lambda pid, *rest: (-1) ** pid * sample_xf(pid, *rest)))
    with pytest.warns(PdfevoWarning, match="as a polarised one is"):
        grid.at(q=2)


def test_a_photon_gives_a_warning(tmp_path):
    grid = load(write_set(tmp_path, pids=(*PIDS, 22)))
    assert grid.theory.qed is None
    with pytest.warns(PdfevoWarning, match="QED is left out"):
        grid.at(q=2)


def test_a_member_alone_evolves_once_given_a_theory(tmp_path):
    whole = load(write_set(tmp_path))
    (tmp_path / "Sample/Sample.info").unlink()
    alone = load(tmp_path / "Sample/Sample_0000.dat")
    with pytest.raises(InputError, match=r"no \.info file.*theory="):
        alone.at(q=2)
    assert alone.at(q=2, theory=whole.theory).xf("g", 0.1) == whole.at(q=2).xf("g", 0.1)


def test_a_theory_with_fewer_flavours_freezes_the_rest():
    fixed = Theory("LO", alphas=0.13, alphas_q=91.1876, nf=4)
    with pytest.warns(PdfevoWarning, match="5 active flavours, but the new theory has at most 4"):
        start = load("MSTW2008LO").at(q=10, theory=fixed)
    assert (start.nf, start.frozen) == (4, ("b",))


def test_x_max_reaches_the_fit():
    mstw = load("MSTW2008LO")
    assert mstw.at(q=2, x_max=0.9999).panels.edges[1] < 1e-4 < mstw.at(q=2).panels.edges[1]
