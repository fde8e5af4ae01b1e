import dataclasses

import numpy as np
import pytest

import pdfevo
from pdfevo import InputError, Partons, Theory, evolve, tabulate
from tests.support import les_houches, les_houches_xf, published, worst

X = np.geomspace(1e-5, 0.7, 30)
M_Z = 91.1876


def test_knots_hold_the_evolved_values_and_blocks_break_at_the_masses():
    start, q2 = les_houches("NNLO"), np.geomspace(1e8, 2, 20)
    grid = tabulate(start, q2=q2, x=X)
    assert [(block.nf, block.q2[0], block.q2[-1]) for block in grid.subgrids] == [
        (4, 2, 20.25),
        (5, 20.25, 175**2),
        (6, 175**2, 1e8),
    ]
    for result in [*evolve(start, q2=q2[:-1:3]), *evolve(start, q=[4.5, 4.5], nf=[4, 5])]:
        for flavour in ("g", "ubar", "u_v", "c", "b", "t"):
            stored = grid.xfxQ2(flavour, X, result.q2, nf=result.nf)
            assert stored == pytest.approx(result.xf(flavour, X), rel=1e-9)


@pytest.mark.parametrize("order", ["LO", "NNLO"])
def test_neopdf_reads_an_exported_set_and_agrees_off_the_knots(order, tmp_path, monkeypatch):
    monkeypatch.setenv("NEOPDF_DATA_PATH", str(tmp_path))
    neopdf = pytest.importorskip("neopdf.pdf")
    start, rng = les_houches(order), np.random.default_rng(5)
    tabulate(start).write_lhapdf(tmp_path / "Toy")
    theirs = neopdf.PDF("Toy", 0)
    x = np.r_[X, rng.uniform(0.1, 0.7, 30)]
    for result in evolve(start, q2=[2.01, 20.1, 20.4, *np.exp(rng.uniform(0.7, 23, 30))]):
        for pid in (21, 2):
            read = [theirs.xfxQ2(pid, point, result.q2) for point in x]
            assert worst(read, result.xf(pid, x)) < 1e-3


@pytest.mark.parametrize("alphas", [0.118, 0.130])
def test_export_from_below_the_charm(alphas, tmp_path):
    theory = Theory(order="NNLO", alphas=alphas, alphas_q=M_Z, masses=(1.502, 4.75))
    start = Partons.from_function(les_houches_xf, theory=theory, q=1.2, x_min=1e-5)
    grid = pdfevo.load(tabulate(start, q_range=(None, 200)).write_lhapdf(tmp_path / "Low"))
    assert [block.q2[0] ** 0.5 for block in grid.subgrids] == pytest.approx([1.2, 1.502, 4.75])
    assert not grid.xfxQ(["c", "cbar", "b"], X, 1.4).any()
    assert not grid.xfxQ("b", X, 4.7).any()
    assert grid.info["NumFlavors"] == 5
    assert grid.alphasQ(M_Z) == pytest.approx(alphas, rel=1e-4)


def test_rounding_left_by_devolution_is_not_taken_for_a_heavy_quark():
    grid = tabulate(evolve(les_houches("NNLO"), q2=100), q2=[1.8, 100], x=X)
    assert [block.q2.size for block in grid.subgrids] == [2, 2, 2]
    assert not grid.xfxQ2(["c", "b"], X, 1.9).any()


def test_intrinsic_charm_is_kept_unless_dropped():
    def xf(pid, x):
        return 0.3 * x**2 * (1 - x) ** 4 if abs(pid) == 4 else les_houches_xf(pid, x)

    start = Partons.from_function(xf, theory=les_houches().theory, q2=2.5)
    with pytest.warns(pdfevo.PdfevoWarning, match="keep_frozen=False"):
        kept = tabulate(start, q2=[1.7, 3], x=X)
    assert kept.xfxQ2("c", X, 1.7) == pytest.approx(evolve(start, q2=1.7).xf("c", X))
    assert not tabulate(start, q2=[1.7, 3], x=X, keep_frozen=False).xfxQ2("c", X, 1.7).any()


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_extending_a_grid_keeps_what_was_published(mstw, tmp_path):
    wider = pdfevo.load(tabulate(mstw, q2_range=(0.8, 1e10)).write_lhapdf(tmp_path / "Wider"))
    assert wider.q2_range == pytest.approx((0.8, 1e10))
    x, q2 = mstw.x[:-1, None], mstw.q2[:-1]
    assert wider.xfxQ2("g", x, q2) == pytest.approx(mstw.xfxQ2("g", x, q2), rel=1e-9)
    x = mstw.x[10:50]
    for edge, beyond in [(1, 0.8), (1e9, 1e10)]:
        expected = evolve(mstw.at(q2=edge), q2=beyond)
        assert wider.xfxQ2("u", x, beyond) == pytest.approx(expected.xf("u", x), rel=1e-8)
        assert wider.alphasQ2(beyond) == pytest.approx(mstw.theory.alphasQ2(beyond), rel=1e-6)


@pytest.mark.filterwarnings("ignore::pdfevo.PdfevoWarning")
@pytest.mark.parametrize("name", ["NNPDF31_nnlo_as_0118", "CT18NNLO", "MSHT20qed_nnlo"])
def test_a_published_set_extends_below_its_lowest_scale(name, tmp_path):
    grid = pdfevo.load(published(f"lhapdf6/{name}"))
    wider = pdfevo.load(tabulate(grid, q_range=(0.9, None)).write_lhapdf(tmp_path / "Wider"))
    assert wider.xfxQ("g", X, 7.7) == pytest.approx(grid.xfxQ("g", X, 7.7), rel=1e-8)
    edge, x = grid.q2_range[0], grid.x[(grid.x > 1e-3) & (grid.x < 0.7)]
    below, fit = wider.xfxQ2("u", x, edge * (1 - 1e-10)), grid.at(q2=edge)
    assert worst(below, fit.xf("u", x)) < 1e-8
    assert np.median(np.abs(below - grid.xfxQ2("u", x, edge)) / fit.error("u", x)) < 1
    assert wider.alphasQ(0.9) == pytest.approx(grid.theory.alphasQ(0.9), rel=1e-6)


def test_an_extension_is_not_clipped_at_zero(mstw, tmp_path):
    with pytest.warns(pdfevo.PdfevoWarning) as caught:
        wider = tabulate(mstw.replace(force_positive=1), q2_range=(0.5, None))
    assert any("ForcePositive" in str(warning.message) for warning in caught)
    assert pdfevo.load(wider.write_lhapdf(tmp_path / "Wider")).xfxQ2("g", 1e-3, 0.5) < -1


def test_a_stack_reports_progress_and_inherits_its_error_type():
    sizes, calls = np.array([[1.0], [1.1], [0.8]]), []
    stack = Partons.from_function(
        lambda pid, x: sizes * les_houches_xf(pid, x), theory=les_houches().theory, q2=2
    )
    like = tabulate(stack, q2=[2, 3], x=X).replace(info={"ErrorType": "hessian"})
    grid = tabulate(stack, q2=[2, 10], x=X, like=like, progress=lambda *done: calls.append(done))
    values = grid.xfxQ2("g", X, 10)
    assert grid.uncertainty(values).symmetric == pytest.approx(0.15 * values[0])
    assert calls[-1] == (3, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"q2": 10}, "two different scales"),
        ({"q2": [10, 10]}, "two different scales"),
        ({"x": [0.1, 0.2]}, "at least 4"),
        ({"x": [1e-9, 0.1, 0.2, 0.3]}, "lower x_min"),
        ({"q2": [2, 10], "q2_range": (2, 10)}, "not both"),
        ({"q2_range": (10, 3)}, "must rise"),
        ({"q2_range": 10}, "a pair"),
        ({"q2": [0.01, 10]}, "Landau pole"),
        ({"q2_range": (0.01, 10)}, "Landau pole"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        tabulate(les_houches(), **arguments)


@pytest.mark.parametrize("arguments", [{"q2": [0.8, 10]}, {"x": X}, {"q2_range": (5, None)}])
def test_a_grid_is_not_silently_evolved_afresh(mstw, arguments):
    with pytest.raises(InputError, match=r"tabulate\(grid\.at"):
        tabulate(mstw, **arguments)


def test_an_absurd_table_is_refused_before_any_work():
    with pytest.raises(InputError, match=r"9,000 values of x .* over the limit of 2,000,000"):
        tabulate(les_houches(), x=np.geomspace(1e-6, 1, 9000), q2=np.geomspace(2, 1e4, 9000))


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
def test_a_truncated_solution_keeps_its_anchor_when_the_lowest_scale_moves():
    theory = les_houches("NLO", "FFNS4").theory.replace(solution="truncated")
    start = Partons.from_function(les_houches_xf, theory=theory, q2=2, x_min=1e-5)
    same = tabulate(start, q2=[2, 10, 100])
    assert same.theory == theory.replace(anchor_q2=2)
    for grid in (tabulate(start, q2=[10, 100]), tabulate(same, q2=[1.5])):
        assert grid.theory.anchor_q2 == 2
        assert worst(evolve(grid.at(q2=100), q2=2).xf("g", X), start.xf("g", X)) < 1e-4


def test_an_extension_that_brings_in_an_unstored_quark_warns_of_the_jump():
    grid = tabulate(les_houches(x_min=1e-3), q2=[1e4, 1e5, 1e6, 1e7])
    blocks = [dataclasses.replace(block, xf=block.xf[:, 1:-1]) for block in grid.subgrids]
    no_top = grid.replace(subgrids=blocks, pids=grid.pids[1:-1])
    tabulate(grid, q2=[1e8])  # a warning would fail the test
    with pytest.warns(pdfevo.AccuracyWarning, match="jumps at 1e.07 GeV²: its t"):
        tabulate(no_top, q2=[1e8])
