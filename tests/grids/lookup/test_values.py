import csv
import dataclasses
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicHermiteSpline, RegularGridInterpolator

from pdfevo import Grid, InputError, lhapdf, load
from pdfevo.formats.record import Subgrid
from pdfevo.grids.lookup import Lookup
from tests.grids.sample_sets import X, one_loop_alphas, sample_xf, write_set
from tests.support import published


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load(write_set(tmp_path_factory.mktemp("sets")))


def test_every_value_that_the_cpp_library_gave():
    with published("reference/lhapdf_values.csv").open() as file:
        rows = list(csv.DictReader(file))
    grids = {name: load(published(f"lhapdf6/{name}")) for name in {row["set"] for row in rows}}
    assert len(rows) == 600
    for row in rows:
        grid, x, q2 = grids[row["set"]], float(row["x"]), float(row["q2"])
        assert_allclose(grid.xfxQ2(int(row["pid"]), x, q2), float(row["xf"]), rtol=1e-10)
        assert_allclose(grid.alphasQ2(q2), float(row["alphas"]), rtol=1e-10)


def hermite(knots, values, point):
    secants = np.diff(values) / np.diff(knots)
    slopes = [secants[0], *(secants[1:] + secants[:-1]) / 2, secants[-1]]
    return CubicHermiteSpline(knots, values, slopes)(point)


def test_lhapdf_rule_against_nested_splines():
    rng = np.random.default_rng(1)
    x, q2, values = np.array(X), np.array([2.0, 3, 10, 50, 1e3]), rng.normal(size=(5, len(X)))
    grid = Grid((Subgrid(x, q2, values[None, None]),), (21,))
    for a, b in zip(10 ** rng.uniform(-4, 0, 30), 2 * 500 ** rng.random(30), strict=True):
        rows = [hermite(np.log(x), row, np.log(a)) for row in values]
        assert_allclose(grid.xfxQ2(21, a, b), hermite(np.log(q2), rows, np.log(b)), atol=1e-13)


@pytest.mark.parametrize("name", ["log", "Linear", "cubic"])
def test_the_other_interpolators_against_scipy(tmp_path, name):
    def xf(pid, x, q, *_):
        return np.cos(np.log(x) * np.log(q))

    q = np.array([2.0, 3, 10, 50])
    grid = load(write_set(tmp_path, info={"Interpolator": name}, blocks=[q], xf=xf))
    axis = np.log if name == "log" else np.asarray
    knots, values = (axis(q**2), axis(X)), xf(21, np.array(X), q[:, None])
    for x, q2 in [(2e-4, 5.0), (0.03, 2e3), (0.93, 30.0)]:
        if name == "cubic":
            expected = hermite(q**2, [hermite(X, row, x) for row in values], q2)
        else:
            expected = RegularGridInterpolator(knots, values)((axis(q2), axis(x)))
        assert_allclose([grid.xfxQ2(21, x, q2), *grid.xfxQ2(21, [x], q2)], expected, rtol=1e-7)


def test_the_interpolator_survives_writing(tmp_path):
    grid = load(write_set(tmp_path, info={"Interpolator": "linear"}))
    copy = load(grid.write_lhapdf(tmp_path / "Copy"))
    assert_allclose(copy.xfxQ(21, 3e-4, 20), grid.xfxQ(21, 3e-4, 20), rtol=1e-10)


def test_the_interpolators_of_the_cpp_library():
    cteq = load(published("lhapdf6/cteq6l1"))
    with published("reference/lhapdf_interpolators.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    assert len(rows) == 9
    for name, pid, x, q2, xf in rows:
        grid = cteq.replace(info={**cteq.info, "Interpolator": name})
        assert_allclose(grid.xfxQ2(pid, [float(x)], float(q2)), float(xf), rtol=1e-10)


def test_an_unknown_interpolator_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Interpolator 'spline'.*logcubic, log, linear, cubic"):
        load(write_set(tmp_path, info={"Interpolator": "spline"})).xfxQ(21, 0.1, 2)


def test_mstw_rule_is_exact_for_parabolas():
    def parabolas(x, q2):
        return (1 + np.log(x) + np.log(x) ** 2) * (2 - np.log(q2) ** 2)

    x, q2 = np.array(X), np.array([2.0, 3, 10, 50])
    block = Subgrid(x, q2, parabolas(x, q2[:, None])[None, None])
    a, b = np.geomspace(1e-4, 1, 31), np.geomspace(2, 50, 17)[:, None]
    found = Grid((block,), (21,), interpolation="mstw").xfxQ2("g", a, b)
    assert_allclose(found, parabolas(a, b), atol=1e-11)


def test_a_block_with_two_scales_is_bilinear(tmp_path):
    grid = load(write_set(tmp_path, blocks=[(10.0, 100.0)]))
    corners = [sample_xf(21, x, q) for x in (1e-3, 1e-2) for q in (10, 100)]
    assert_allclose(grid.xfxQ(21, 10**-2.5, 10**1.5), np.mean(corners), rtol=1e-8)


def test_corners_give_the_stored_values(grid):
    for x in (1e-4, 0.9, 1.0):
        for q in (1.0, 1.5, 4.5, 100.0):
            assert_allclose(grid.xfxQ(2, x, q), sample_xf(2, x, q), rtol=1e-8)
            assert grid.xfxQ2(2, x, q * q) == grid.xfxQ(2, x, q)
    assert grid.xfxQ2(2, 1e-4 * (1 - 1e-15), 1e4 * (1 + 1e-15)) == grid.xfxQ2(2, 1e-4, 1e4)


def test_a_jump_between_blocks_stays_sharp(tmp_path):
    grid = load(write_set(tmp_path, xf=lambda pid, x, q, member, block: block + 1.0))
    assert_allclose(grid.xfxQ(21, 0.3, [1.4999, 1.5, 1.5001, 4.4999, 4.5]), [1, 2, 2, 2, 3])
    assert grid.xfxQ2(21, 0.3, 2.25 * (1 - 1e-15)) == 2
    assert [grid.xfxQ(21, 0.3, 4.5, nf=nf) for nf in (4, 5)] == [2, 3]
    with pytest.raises(InputError, match=r"has nf = 5 at .* not 4"):
        grid.xfxQ(21, 0.3, 10, nf=4)


def test_names_combinations_and_absent_flavours(grid):
    u, ubar = grid.xfxQ(2, 0.3, 7), grid.xfxQ(-2, 0.3, 7)
    assert grid.xfxQ("ubar", 0.3, 7) == ubar
    assert grid.xfxQ(0, 0.3, 7) == grid.xfxQ("gluon", 0.3, 7) == grid.xfxQ(21, 0.3, 7)
    assert_allclose(grid.xfxQ(["u_v", "u+"], 0.3, 7), [u - ubar, u + ubar])
    assert grid.xfxQ(6, 0.3, 7) == grid.xfxQ("photon", 0.3, 7) == 0


def test_shapes(tmp_path, grid):
    stack = load(write_set(tmp_path, members=3), member="all")
    x, q = np.array([[0.1], [0.2]]), [2.0, 3, 4, 50]
    assert isinstance(grid.xfxQ(21, 0.1, 2), float)
    assert grid.xfxQ(21, [], 2).shape == (0,)
    assert stack.xfxQ(21, 0.1, 2).shape == stack.alphasQ(2).shape == (3,)
    assert stack.xfxQ([1, 2, 3, 4, 21], x, q).shape == (3, 5, 2, 4)
    assert_allclose(stack.xfxQ(21, x, q)[2], 1.2 * grid.xfxQ(21, x, q), rtol=1e-7)


def test_many_points_equal_single_ones(grid):
    rng = np.random.default_rng(2)
    x, q = 10 ** rng.uniform(-4, 0, 30_000), 10 ** rng.uniform(0, 2, 30_000)
    singles = [grid.xfxQ(1, a, b) for a, b in zip(x[::997], q[::997], strict=True)]
    assert_allclose(grid.xfxQ(1, x, q)[::997], singles, rtol=1e-13)


@pytest.mark.parametrize("floor", [0, 1, 2])
@pytest.mark.parametrize("rule", ["mstw", "logcubic", "log", "linear", "cubic"])
def test_the_short_way_gives_what_arrays_give(rule, floor):
    rng = np.random.default_rng(3)
    blocks = [
        Subgrid(x, q2, rng.normal(size=(1, 3, len(q2), len(x))))
        for x, q2 in [(X, [1, 2]), ((*X[:-1], 0.995), [2, 3, 10, 50])]
    ]
    how = {"interpolation": rule} if rule == "mstw" else {"info": {"Interpolator": rule}}
    grid = Grid(blocks, (21, 2, -2), force_positive=floor, **how)
    xs = [1e-4, 0.1, 0.995, 0.999, 1, *10 ** rng.uniform(-4, 0, 5)]
    scales = [1, 2 * (1 - 1e-9), 2 * (1 - 1e-14), 2, 50, 50 * (1 + 1e-14), *50 ** rng.random(5)]
    flavours = [0, np.int64(2), "u_v", "t"]
    singles = [[[grid.xfxQ2(f, x, q2) for q2 in scales] for x in xs] for f in flavours]
    assert_allclose(singles, grid.xfxQ2(flavours, np.c_[xs], scales), rtol=1e-12, atol=1e-13)
    assert {type(value) for value in np.array(singles, dtype=object).flat} == {float}
    short = Lookup(grid, grid.subgrids).single(flavours, xs[-1], scales[-1])
    assert_allclose(short, np.array(singles)[:, -1, -1], rtol=1e-12)


def test_single_values_of_alphas_equal_those_of_arrays(grid, mstw):
    nnlo = mstw.replace(theory=mstw.theory.replace(order="NNLO", alphas=0.118, mur2_over_muf2=2))
    thresholds = np.outer([2.25, 20.25, 2 * 1.96, 2 * 4.75**2], 1 + np.array([-1e-7, -1e-10, 0]))
    scales = [*np.geomspace(0.7, 1e7, 23), *thresholds.flat, 1, 1e6, 1e25]
    for each in (grid, mstw, nnlo):
        assert_allclose([each.alphasQ2(q2) for q2 in scales], each.alphasQ2(scales), rtol=1e-12)
    assert grid.couplings[0].from_table(7.0) == pytest.approx(grid.alphasQ2([7.0])[0], rel=1e-12)
    assert mstw.couplings[0].from_theory(7.0) == pytest.approx(mstw.alphasQ2([7.0])[0], rel=1e-12)
    for bad in (0, -1.0, np.nan, np.inf, True, 1e-3):
        with pytest.raises(InputError):
            mstw.alphasQ(bad)


@pytest.mark.parametrize(
    ("flavour", "x", "q2", "message"),
    [
        (21, 1e-5, 4, "0.0001 ≤ x ≤ 1"),
        (21, 1.1, 4, "outside the range"),
        (21, np.nan, 4, "finite"),
        (21, 0.1, np.nan, "finite"),
        (21, True, 4, "real number"),
        (21, 0.1, -4, "positive"),
        (21, 0.1, 2e4, "20000 GeV² is outside"),
        (21, 0.1, 0.9, "1 ≤ Q² ≤ 10000"),
        (21, 0.1, [4, 2e4], "20000 GeV² is outside"),
        (21, [0.1, 0.2], [4, 5, 6], "broadcast"),
        ("glue", 0.1, 4, "unknown flavour"),
        (7, 0.1, 4, "unknown flavour"),
        (True, 0.1, 4, "unknown flavour"),
    ],
)
def test_bad_look_ups(grid, flavour, x, q2, message):
    with pytest.raises(InputError, match=message):
        grid.xfxQ2(flavour, x, q2)


def test_the_gap_from_the_last_knot_to_one(tmp_path):
    near = load(write_set(tmp_path, x=(*X[:-1], 0.9926)))
    last = sample_xf(21, 0.9926, 10)
    assert_allclose(near.xfxQ(21, [0.9926, 0.9963, 1], 10), [last, last / 2, 0], rtol=1e-8)
    far = load(write_set(tmp_path, x=X[:-1]))
    assert far.xfxQ(21, 1, 10) == 0
    with pytest.raises(InputError, match="above the last knot"):
        far.xfxQ(21, 0.95, 10)


@pytest.mark.parametrize(("level", "floor"), [(0, -1), (1, 0), (2, 1e-10)])
def test_force_positive_floors_each_parton(tmp_path, level, floor):
    info = {"ForcePositive": level}
    grid = load(write_set(tmp_path, info=info, xf=lambda pid, *_: float(np.sign(pid))))
    assert grid.force_positive == level
    assert_allclose(grid.xfxQ(["ubar", "u_v", "t"], 0.3, 7), [floor, 1 - floor, 0], rtol=1e-13)
    assert grid.subgrids[0].xf.min() == -1


def test_alphas_comes_from_the_table_and_beyond_it_from_the_theory(grid):
    knots = np.log([1.5, 2, 3, 4.5])
    expected = hermite(knots, one_loop_alphas(np.exp(knots)), np.log(3.7))
    assert_allclose(grid.alphasQ(3.7), expected, rtol=1e-13)
    assert_allclose(grid.alphasQ([0.8, 2, 5e3]), one_loop_alphas([0.8, 2, 5e3]), rtol=1e-12)


def test_grids_are_immutable_picklable_and_thread_safe(grid):
    copy = pickle.loads(pickle.dumps(grid))
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.name = "other"
    with pytest.raises(TypeError):
        copy.info["MZ"] = 90
    for array in (copy.x, copy.q2, copy.subgrids[0].xf):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda pid: copy.xfxQ(pid, 0.3, 7), copy.pids))
    assert_array_equal(values, grid.xfxQ(grid.pids, 0.3, 7))


def test_replace(grid):
    lower = grid.replace(subgrids=grid.subgrids[:2])
    assert (lower.q2_range, lower.info, lower.couplings) == ((1, 20.25), grid.info, grid.couplings)
    other = grid.replace(theory=grid.theory.replace(alphas=0.12))
    assert_allclose(other.alphasQ(2), one_loop_alphas(2, 0.12))
    with pytest.raises(InputError, match="no 'nmae'"):
        grid.replace(nmae="x")
    assert "Sample, member 0, LO: 12 knots in 0.0001 ≤ x ≤ 1" in repr(grid)


def test_look_ups_never_check_the_theory(tmp_path, monkeypatch):
    def costly(_):
        raise AssertionError("checked")

    for name in ("infer_theory", "infer_alphas"):
        monkeypatch.setattr(f"pdfevo.grids.grid.{name}", costly)
    folder = write_set(tmp_path, members=3, info={"ErrorType": "hessian"})
    one, stack, pdf = load(folder), load(folder, "all"), lhapdf.mkPDF(folder)
    for each in (one, stack, pdf):
        assert_allclose(np.ravel(each.xfxQ(21, 0.1, 2))[0], sample_xf(21, 0.1, 2), rtol=1e-8)
        assert_allclose(each.alphasQ(2), one_loop_alphas(2), rtol=1e-12)
    assert stack.uncertainty(stack.xfxQ(21, [0.1], 4.5, nf=4)).plus > 0
    with pytest.raises(AssertionError, match="checked"):
        one.at(q=2)
