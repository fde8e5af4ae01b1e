import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import InputError, lhapdf
from tests.grids.sample_sets import PIDS, X, sample_xf


def test_the_shapes_are_lhapdf_s(make):
    pdf = make()
    g1, g2, u1, u2 = (
        pytest.approx(sample_xf(pid, x, q), rel=1e-8)
        for pid in (21, 2)
        for x, q in [(0.1, 2), (0.5, 10)]
    )
    for call, q in [(pdf.xfxQ, [2, 10]), (pdf.xfxQ2, [4, 100])]:
        x = [0.1, 0.5]
        assert call(21, 0.1, q[0]) == call(0, 0.1, q[0]) == g1
        assert call([21, 2], 0.1, q[0]) == [g1, u1]
        assert call(21, x, q) == call(np.int32(21), np.array(x), iter(q)) == [g1, g2]
        assert call((21, 2), x, q) == [[g1, u1], [g2, u2]]
        assert list(call(0.1, q[0])) == sorted(PIDS) == pdf.flavors()
        assert call(None, 0.1, q[0]) == call(0.1, q[0])
        assert [point[2] for point in call(x, q)] == [u1, u2]
        assert call(21, [0.1], q[0]) == call(21, 0.1, q[:1]) == [g1]
        assert call(21, [], []) == []
        assert type(call(lhapdf.GLUON, np.float32(0.5), np.array(q[0]))) is float


def test_long_lists_equal_single_points_on_and_off_the_grid(make):
    pdf = make(info={"ForcePositive": 2}, xf=lambda pid, x, q, *_: np.cos(np.log(x * q)))
    rng = np.random.default_rng(0)
    x, q = 10 ** rng.uniform(-5, 0, 100), 10 ** rng.uniform(-0.5, 2.5, 100)
    singles = [[pdf.xfxQ(pid, *point) for pid in (0, 6)] for point in zip(x, q, strict=True)]
    assert_allclose(pdf.xfxQ([0, 6], x, q), singles, rtol=1e-11)
    assert min(row[0] for row in singles) == 1e-10


def test_any_absent_id_is_zero(make):
    pdf = make(info={"Flavors": [21, 2], "ForcePositive": 2})
    assert pdf.xfxQ([1, 6, 7, 22, 902, -21], 0.1, 2) == [0] * 6
    assert [pdf.hasFlavor(pid) for pid in (0, 21, 2, 1)] == [True, True, True, False]


def test_the_range_is_that_of_the_knots(make):
    pdf = make(info={"XMin": 1e-5, "QMin": 1.1})
    assert (pdf.xMin, pdf.xMax, pdf.q2Min, pdf.q2Max) == (1e-5, 1, 1.1**2, 1e4)
    assert [pdf.inRangeX(x) for x in (5e-5, 1e-4, 1)] == [False, True, True]
    assert [pdf.inRangeQ(q) for q in (0.9, 1, 100, 101)] == [False, True, True, False]
    assert [pdf.inRangeXQ(0.1, 200), pdf.inRangeXQ2(0.1, 200)] == [False, True]
    assert not pdf.inRangeXQ2(1e-5, 200)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ((21, 1.1, 4), "unphysical"),
        ((7, -0.1, 4), "unphysical"),
        ((21, 0.1, -4), "unphysical"),
        ((21, [np.nan] * 40, 4), "unphysical"),
        ((21, [0.1, 0.2], [4]), "in pairs"),
    ],
)
def test_errors_are_ours_and_lhapdf_s_at_once(make, args, message):
    with pytest.raises(RuntimeError, match=message) as caught:
        make().xfxQ2(*args)
    assert isinstance(caught.value, InputError)


@pytest.mark.parametrize("args", [(0.1,), (21, 0.1, 4, 5), ("g", 0.1, 4), (21, "1", 4)])
def test_calls_of_the_wrong_form(make, args):
    with pytest.raises(TypeError):
        make().xfxQ2(*args)


def test_a_power_law_is_continued_exactly(make):
    pdf = make(xf=lambda pid, x, q, *_: x**-0.3 * q**0.4)
    for x, q in [(1e-7, 10), (0.1, 1e4), (1e-7, 1e4)]:
        assert_allclose(pdf.xfxQ(21, x, q), x**-0.3 * q**0.4, rtol=1e-7)
    assert pdf.xfxQ(21, 0, 10) == np.inf


def test_small_or_negative_values_are_continued_in_straight_lines(make):
    pdf = make(xf=lambda pid, x, q, *_: np.log(x) * np.log(q))
    for x, q in [(1e-7, 10), (0.1, 1e4), (1e-7, 1e4)]:
        assert_allclose(pdf.xfxQ(21, x, q), np.log(x) * np.log(q), rtol=1e-7)


@pytest.mark.parametrize(
    ("edge", "rise", "slope"), [(2, 0.6, 30 * np.log(1.01)), (1, -9, -2.5), (1e-6, 1, 1)]
)
def test_below_the_lowest_scale(make, edge, rise, slope):
    pdf = make(xf=lambda pid, x, q, *_: edge + rise * np.log(q * q))
    assert_allclose(pdf.xfxQ2(21, 0.1, 0.25), edge * 0.25 ** (slope / 4 + 0.75), rtol=1e-7)
    assert pdf.xfxQ2(21, 0.1, 0) == 0


def test_the_floor_comes_after_the_extrapolation(make):
    def xf(pid, x, *_):
        return -np.log10(x) - 3.5

    assert_allclose(make(info={"ForcePositive": 1}, xf=xf).xfxQ(21, [1e-6, 0.1], 2), [2.5, 0])


def test_the_other_extrapolators(make):
    nearest = make(info={"Extrapolator": "Nearest"}, x=X[:-1])
    assert nearest.xfxQ(21, [1e-9, 0.95], [0.1, 1e5]) == nearest.xfxQ(21, [1e-4, 0.9], [1, 100])
    with pytest.raises(RuntimeError, match="outside the knots"):
        make(info={"Extrapolator": "error"}).xfxQ(21, 0.1, 101)
    with pytest.raises(RuntimeError, match="outside the knots"):
        make(x=X[:-1]).xfxQ(21, 0.95, 10)
    with pytest.raises(RuntimeError, match="Extrapolator must be"):
        make(info={"Extrapolator": "guess"})


@pytest.mark.parametrize("level", [0, 2])
def test_all_flavours_at_once_equal_each_alone(make, level):
    info = {"Flavors": [-6, 0, 2, -1, 4], "ForcePositive": level}
    pdf = make(info=info, xf=lambda pid, x, q, _, block: (pid + block + q) * (0.3 - x))
    for x, q in [(0.02, 1.1), (0.7, 7), (1, 100), (0.1, 1.5 - 1e-14), (1e-6, 2), (0.1, 0.5)]:
        each = {pid: pdf.xfxQ(pid, x, q) for pid in (-6, -1, 0, 2, 4)}
        for together in (pdf.xfxQ(x, q), pdf.xfxQ2(x, q * q)):
            assert list(together) == list(each)
            assert together == pytest.approx(each, rel=1e-14, abs=0)


def test_ids_may_be_whole_floats(make):
    pdf = make()
    for number in (float, np.float64, np.float32):
        for x in (0.1, 1e-6, [0.1, 0.2]):
            assert pdf.xfxQ(number(21), x, 2) == pdf.xfxQ(21, x, 2)
    assert pdf.xfxQ(np.array([0.0, -2.0, 6.0]), 0.1, 2) == pdf.xfxQ([21, -2, 6], 0.1, 2)
    for pid in (2.5, np.nan, np.inf):
        with pytest.raises(TypeError, match="whole number"):
            pdf.xfxQ(pid, 0.1, 2)
