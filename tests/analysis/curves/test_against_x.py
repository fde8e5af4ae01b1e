import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo import curves
from tests.support import les_houches, les_houches_xf, published

X = np.array([1e-3, 0.01, 0.1, 0.5])


def test_each_source_has_its_own_band_and_a_ratio_to_the_first(error_set, stack):
    table = curves.distributions([les_houches(), error_set, (stack, error_set)], "g", q2=2, x=X)
    plain, looked_up, paired = (rows for _, rows in table.groupby("set", sort=False))
    gluon = les_houches_xf(21, X)
    assert plain.plus.isna().all()
    assert table.evolved_from_q.isna().all()
    assert table.ratio.to_numpy() == pytest.approx(1, rel=1e-4)
    for rows in (looked_up, paired):
        assert rows.plus.to_numpy() == pytest.approx(0.1 * gluon, rel=1e-4)
        assert rows.minus.to_numpy() == pytest.approx(0.05 * gluon, rel=1e-4)


def test_a_name_brings_its_error_members_if_they_are_there(error_set, tmp_path):
    folder = error_set.write_lhapdf(tmp_path / "Trio")
    table = curves.distributions([folder, folder / "1"], q2=2, x=0.1, cl=90)
    assert list(table.set) == ["Trio", "Trio/1"]
    assert table.plus[0] == pytest.approx(0.1 * 1.644854 * table.xf[0], rel=1e-5)
    assert table.ratio[1] == pytest.approx(1.1)
    (folder / "Trio_0002.dat").unlink()
    with pytest.warns(pdfevo.PdfevoWarning, match="lacks some of its 3 members"):
        assert curves.distributions(folder, q2=2, x=0.1).plus.isna().all()


def test_members_with_no_rule_have_rows_of_their_own(stack):
    table = curves.distributions(stack, x=0.1)
    assert list(table.member) == [0, 1, 2]
    assert list(table.ratio) == pytest.approx([1, 1.1, 0.95])


def test_a_scale_that_a_set_lacks_is_evolved_to_and_marked(error_set):
    table = curves.distributions(error_set, q2=[5, 1e4], x=X)
    assert table.evolved_from_q[:4].isna().all()
    assert list(table.evolved_from_q[4:]) == pytest.approx([10**0.5] * 4)
    direct = pdfevo.evolve(les_houches(), q2=1e4).xf("g", X)
    assert list(table.xf[4:]) == pytest.approx(direct, rel=1e-4)
    assert list(table.plus[4:]) == pytest.approx(0.1 * direct, rel=1e-4)


def test_devolution_that_swamps_the_values_is_warned_of(mstw):
    with pytest.warns(pdfevo.PdfevoWarning) as caught:
        curves.distributions(mstw.at(q2=100), q2=1.2)
    assert any("do not rely on g" in str(each.message) for each in caught)


def test_a_set_is_blank_where_it_does_not_reach(mstw, error_set):
    table = curves.distributions([mstw, error_set], q2=5, x=[1e-6, 0.1])
    assert list(table.xf.isna()) == [False, False, True, False]


def test_all_is_every_flavour_that_is_there():
    names = curves.distributions(les_houches(), "all").flavour.unique()
    assert list(names) == ["g", "u_v", "d_v", "ubar", "dbar", "s"]


def test_look_ups_leave_the_theory_unchecked():
    grid = pdfevo.load("MSTW2008LO")
    curves.distributions(grid, q=100, x=0.1)
    assert "_inferred" not in vars(grid)


def test_bad_input_is_refused(mstw, of_kind, stack):
    for sets, options, message in [
        ([], {}, "empty"),
        ([mstw, 3], {}, "not int"),
        ([mstw, of_kind("polarised")], {}, "cannot be compared"),
        ([(stack, mstw)], {}, "same members"),
        (mstw, {"labels": ["a", "b"]}, "2 labels for 1"),
        (mstw, {"x": 1e-7}, "no set here reaches"),
        (mstw, {"q": None}, "a scale is needed"),
        (mstw, {"cl": 0.9}, "per cent"),
        (mstw.replace(theory=None), {"q": 0.5}, "does not say how it evolves"),
    ]:
        with pytest.raises(pdfevo.InputError, match=message):
            curves.distributions(sets, **{"q": 10} | options)


def test_scale_variation_at_lo_only_moves_the_coupling():
    # With a fixed nf, evolving from a to b with μ_r² = k μ_f² is evolving from k a to k b.
    start = les_houches("LO", "FFNS4")
    table = curves.scale_variation(start, q2=1e4, x=X, factors=[0.5, 4])
    ends = []
    for k in (0.5, 1, 4):
        moved = pdfevo.Partons.from_function(les_houches_xf, theory=start.theory, q2=2 * k)
        ends.append(pdfevo.evolve(moved, q2=1e4 * k).xf("g", X))
    assert pytest.approx(np.array(ends), rel=1e-7) == table[["xf_0.5", "xf", "xf_4"]].to_numpy().T
    assert list(table.xf + table.plus) == pytest.approx(np.max(ends, axis=0))
    assert list(table.xf - table.minus) == pytest.approx(np.min(ends, axis=0))


def test_scale_variation_meets_the_les_houches_tables():
    known = pd.read_csv(published("reference/les_houches.csv"))
    known = known.query(
        "order == 'NLO' and scheme == 'FFNS4' and quantity == 'g' and not polarised"
    )
    table = curves.scale_variation(les_houches("NLO", "FFNS4"), q2=1e4, x=X)
    for factor, column in ((0.5, "xf_0.5"), (1, "xf"), (2, "xf_2")):
        rows = known[(known.mur2_over_muf2 == factor) & known.x.isin(X)]
        assert list(table[column]) == pytest.approx(list(rows.value), rel=1e-4)


def test_a_factor_that_reaches_the_landau_pole_names_the_remedy(mstw):
    with pytest.raises(pdfevo.InputError, match="start higher with from_q="):
        curves.scale_variation(mstw, q=100, factors=[0.01])
