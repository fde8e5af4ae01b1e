import dataclasses

import numpy as np
import pytest

import pdfevo
from pdfevo.analysis.comparison import compare, unreliable_ranges
from tests.support import les_houches, les_houches_theory, les_houches_xf, published

COLUMNS = ["q2", "flavour", "x", "xf", "error", "published", "rel_diff"]


@pytest.fixture(scope="module")
def low(mstw):
    return pdfevo.devolve(mstw.at(q2=5), q2=1.96)


def scaled_stack(factors, **info):
    """Members that are multiples of one input, so that every band is known."""
    stack = pdfevo.Partons.from_function(
        lambda pid, x: np.outer(factors, les_houches_xf(pid, x)),
        theory=les_houches_theory(),
        q2=2,
        x_min=1e-4,
    )
    grid = pdfevo.tabulate(stack, q2=[2, 5, 10], x=[1e-4, 0.01, 0.1, 0.5, 1])
    return stack, grid.replace(info=info)


def test_the_devolved_gluon_is_set_beside_the_printed_knot(mstw, low):
    table = compare(low, mstw)
    assert list(table.columns) == COLUMNS
    assert 15 <= len(table) <= 25
    assert np.isin(table.x, mstw.x).all()
    row = table[table.x == 0.01].iloc[0]
    assert row.published == pytest.approx(2.2558, rel=1e-12)
    assert row.rel_diff == pytest.approx(low.xf("g", 0.01) / 2.2558 - 1)
    assert row.error == pytest.approx(low.error("g", 0.01))
    assert table[table.x.between(4e-3, 0.5)].rel_diff.abs().max() < 4e-4


def test_rows_come_in_the_order_asked(mstw, low):
    table = compare(pdfevo.evolve(low, q2=[100, 10]), mstw, flavour=[-2, "gluon"], x=[0.3, 0.1])
    assert table[["q2", "flavour", "x"]].to_numpy().tolist() == [
        [q2, name, x] for q2 in (100, 10) for name in ("ubar", "g") for x in (0.3, 0.1)
    ]


def test_published_is_empty_only_where_the_set_has_no_value(mstw):
    toy = les_houches()
    assert compare(toy, mstw, x=[1e-7, 1e-6]).published.isna().tolist() == [True, False]
    assert compare(pdfevo.evolve(toy, q2=1e10), mstw, x=0.1).rel_diff.isna().all()
    assert compare(toy).published.isna().all()
    top = compare(toy, mstw, flavour="t", x=0.1).iloc[0]
    assert top.published == 0
    assert np.isnan(top.rel_diff)


def test_each_side_of_a_threshold_meets_its_own_block():
    toy = les_houches("NNLO")
    grid = pdfevo.tabulate(toy, q2=[2, 100], x=[1e-4, 0.01, 0.1, 1])
    table = compare(pdfevo.evolve(toy, q=[4.5, 4.5], nf=[4, 5]), grid, flavour="b", x=1e-4)
    assert table.nf.tolist() == [4, 5]
    assert table.published.tolist() == pytest.approx([0, -0.0696], abs=1e-4)


def test_an_error_set_adds_its_band():
    stack, grid = scaled_stack([1, 1.1, 0.8], ErrorType="hessian")
    table = compare(pdfevo.evolve(stack, q2=[5, 20]), grid, x=0.1)
    assert list(table.columns[7:]) == ["pdf_minus", "pdf_plus", "published_minus", "published_plus"]
    assert (table.pdf_plus / table.xf).tolist() == pytest.approx([0.1, 0.1])
    assert table.published_minus[0] / table.published[0] == pytest.approx(0.2)
    assert table.iloc[1].filter(like="published").isna().all()
    wider = compare(stack, grid, x=0.1, cl=90)
    assert wider.pdf_plus[0] / wider.xf[0] == pytest.approx(0.16449, rel=1e-4)


def test_a_stack_with_no_rule_gives_each_member():
    stack, grid = scaled_stack([1, 2])
    table = compare(stack, grid, x=[0.01, 0.1])
    assert table.member.tolist() == [0, 0, 1, 1]
    assert table.xf[3] == pytest.approx(2 * les_houches_xf(21, 0.1))
    assert table.rel_diff.abs().max() < 1e-9


def test_the_published_band_is_reproduced():
    members = pdfevo.load(published("mstw") / "mstw2008lo.68cl", member="all")
    table = compare(pdfevo.devolve(members.at(q2=5), q2=1.96), members, x=[0.004, 0.1, 0.5])
    assert table.pdf_plus.to_numpy() == pytest.approx(table.published_plus.to_numpy(), rel=0.02)


def test_mistakes_are_named(mstw, low):
    stack, _ = scaled_stack([1, 2])
    for arguments, options, message in [
        ((mstw, low), {}, "must be Partons"),
        ((low, "MSTW2008LO"), {}, "must be a Grid"),
        ((stack, mstw), {}, "same members"),
        ((low, mstw), {"flavour": []}, "empty"),
        ((low, mstw), {"x": 1e-9}, "outside the range"),
    ]:
        with pytest.raises(pdfevo.InputError, match=message):
            compare(*arguments, **options)


def test_only_what_noise_swamps_is_unreliable():
    grid = pdfevo.tabulate(les_houches(x_min=1e-4), q2=[1e3, 1e4], x=np.geomspace(1e-4, 1, 60))
    span = np.array([1e-4, 0.9])
    noisy = pdfevo.devolve(grid.at(q2=1e4, noise=3e-3), q2=25)
    ranges = unreliable_ranges(noisy, "b", span)
    assert ranges[-1][1] == 0.9
    assert unreliable_ranges(noisy, "g", np.array([1e-3, 0.1])) == []


def test_a_zero_crossing_is_not_unreliable():
    grid = pdfevo.tabulate(les_houches("NNLO", x_min=1e-4), q2=[2, 4])
    block = grid.subgrids[0]
    crossing = dataclasses.replace(block, xf=block.xf * np.log(block.x / 0.01))
    partons = grid.replace(subgrids=[crossing]).at(q2=2, noise=1e-4)
    assert partons.error("g", 0.01) > 0.1 * abs(partons.xf("g", 0.01))
    assert unreliable_ranges(partons, "g", np.array([1e-3, 0.01, 0.1])) == []
