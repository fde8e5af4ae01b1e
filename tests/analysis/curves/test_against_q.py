import numpy as np
import pytest
from scipy.special import beta

import pdfevo
from pdfevo import curves
from tests.support import les_houches, les_houches_theory


def test_momentum_fractions_follow_the_closed_form_at_lo():
    start = les_houches("LO", "FFNS4", x_min=1e-6)
    grid = pdfevo.tabulate(start, q2_range=(2, 100))
    scales, theory = np.array([2, 20, 1e4]), start.theory
    # The gluon's share tends to 16/(16 + 3 nf), as α_s to the power (32 + 6 nf)/(33 - 2 nf) × 2/3.
    first, limit = 1.7 * beta(0.9, 6), 16 / 28
    gluon = limit + (first - limit) * (theory.alphasQ2(scales) / 0.35) ** (56 / 75)
    table = curves.momentum_fractions([start, grid], q2=scales, labels=["partons", "grid"])
    assert list(table.flavour.unique()) == ["g", "u+", "d+", "s+", "c+"]
    for label, tolerance in (("partons", 1e-5), ("grid", 1e-4)):
        rows = table[table.set == label]
        assert list(rows[rows.flavour == "g"].fraction) == pytest.approx(gluon, abs=tolerance)
        assert list(rows.groupby("q").fraction.sum()) == pytest.approx([1] * 3, abs=tolerance)
    assert list(rows[rows.flavour == "g"].evolved_from_q.fillna(0)) == [0, 0, 10]


def test_momentum_that_rests_on_a_continuation_is_warned_of():
    grid = pdfevo.tabulate(les_houches(), q2=[2, 3], x=np.geomspace(0.01, 1, 40))
    with pytest.warns(pdfevo.AccuracyWarning, match="below its first knot, x = 0.01"):
        curves.momentum_fractions(grid, q2=2)


def test_momentum_has_a_band(error_set):
    (row,) = curves.momentum_fractions(error_set, "g", q2=4).itertuples()
    assert (row.plus, row.minus) == pytest.approx((0.1 * row.fraction, 0.05 * row.fraction))


def test_alphas_of_theories_partons_and_sets(mstw):
    theory, q = les_houches_theory("LO", "FFNS4"), np.array([2, 91.1876])
    table = curves.alphas([theory, theory.replace(alphas=0.3), les_houches("NLO"), mstw], q=q)
    labels = [rf"LO, $\alpha_s$(1.41 GeV) = {value}" for value in (0.35, 0.3)]
    assert list(table.set.unique()) == [*labels, "NLO", "MSTW2008LO"]
    one_loop = 0.35 / (1 + 0.35 * 25 / (12 * np.pi) * np.log(q**2 / 2))
    assert list(table.alphas[:2]) == pytest.approx(one_loop)
    assert table.alphas[7] == pytest.approx(0.13939, abs=1e-5)
    assert table.ratio[7] == pytest.approx(table.alphas[7] / one_loop[1])


def test_alphas_beyond_a_set_s_table_is_marked(error_set, tmp_path):
    table = curves.alphas(error_set.write_lhapdf(tmp_path / "Trio"), q=[2, 100])
    assert list(table.evolved_from_q.notna()) == [False, True]
    assert table.plus.isna().all()


def test_fragmentation_functions_are_integrated_over_the_z_that_all_have():
    theory = les_houches_theory().replace(kind="fragmentation")
    sets = [
        pdfevo.Partons.from_function({"g": lambda z: (1 - z) / z}, theory=theory, q2=2, x_min=z_min)
        for z_min in (0.01, 0.05)
    ]
    table = curves.momentum_fractions(sets, "g", q2=2)
    assert list(table.fraction) == pytest.approx([np.log(20) - 0.95] * 2)
    assert curves.plot(table).get_ylabel().startswith(r"$\int_{0.05}^1 zD_{g}")
