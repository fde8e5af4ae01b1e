import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo import curves, plot_sets
from tests.support import les_houches, les_houches_xf


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_sets_have_bands_and_a_ratio_axis_on_which_they_can_be_read(error_set, stack):
    ax = plot_sets([error_set, (stack, error_set)], q2=5, labels=["a", "b $_$"])
    assert legend(ax) == ["a", r"b \$_\$, evolved from 1.414 GeV"]
    assert [bool(band.get_hatch()) for band in ax.collections] == [False, True]
    ratio = ax.figure.axes[1]
    low, high = ratio.get_ylim()
    assert ratio.get_yscale() == "linear"
    assert 0.9 < low < 0.95
    assert 1.1 < high < 1.15
    ax.figure.canvas.draw()


def test_all_flavours_share_a_panel_and_the_gluon_says_that_it_is_scaled(mstw):
    ax = plot_sets(mstw, "all", q2=10)
    assert ax.figure.axes == [ax]
    assert legend(ax)[:2] == ["$g/10$", "$u_v$"]
    x, gluon = ax.lines[0].get_data()
    assert gluon == pytest.approx(mstw.xfxQ2("g", x, 10) / 10)


def test_several_sets_have_a_panel_for_each_flavour_that_is_there(error_set):
    with pytest.warns(pdfevo.PdfevoWarning, match="zero throughout: t"):
        ax = plot_sets([error_set, error_set], ["g", "t", "u"], q2=5)
    assert len(ax.figure.axes) == 4
    assert legend(ax) == ["Trio (1)", "Trio (2)"]


def test_given_axes_and_scales_are_used():
    figure, (ax, below) = plt.subplots(2)
    options = {"xscale": "linear", "yscale": "log", "ratio_range": (0.5, 2)}
    assert plot_sets([les_houches()] * 2, ax=ax, ratio_ax=below, **options) is ax
    assert plt.get_fignums() == [figure.number]
    assert (ax.get_xscale(), ax.get_yscale(), below.get_ylim()) == ("linear", "log", (0.5, 2))
    x, gluon = ax.lines[0].get_data()
    assert gluon == pytest.approx(les_houches_xf(21, x))


@pytest.mark.parametrize(
    ("kind", "label"),
    [
        ("polarised", r"$x\Delta u(x, Q)$"),
        ("transversity", "$xh_1^{u}(x, Q)$"),
        ("fragmentation", "$zD_{u}(z, Q)$"),
    ],
)
def test_other_kinds_have_their_labels_and_differences_across_a_zero(of_kind, kind, label):
    ax = plot_sets([of_kind(kind), of_kind(kind, 3)], None if kind == "transversity" else "u")
    below = ax.figure.axes[1]
    assert (ax.get_ylabel(), below.get_ylabel()) == (label, "difference from\npartons, LO (1)")
    assert ax.get_ylim()[0] < ax.lines[1].get_ydata().min() < 0
    assert below.lines[1].get_ydata() == pytest.approx(2 * ax.lines[0].get_ydata())


def test_the_photon_is_among_all_flavours_under_qed():
    theory = les_houches().theory.replace(qed=pdfevo.QED())
    start = pdfevo.Partons.from_function(les_houches_xf, theory=theory, q2=2, x_min=1e-3)
    assert legend(plot_sets(start, "all", q2=3))[-1] == r"$\gamma$"


def test_a_csv_is_drawn_again_with_marks_on_its_evolved_points(error_set, tmp_path):
    table = curves.momentum_fractions(error_set, "g", q=[2, 3, 10, 100])
    table.to_csv(tmp_path / "t.csv", index=False)
    ax = curves.plot(pd.read_csv(tmp_path / "t.csv"))
    curve, marks = ax.lines
    assert np.array(curve.get_ydata()) == pytest.approx(table.fraction)
    assert list(marks.get_xdata()) == [10, 100]
    assert legend(ax) == ["Trio", "evolved beyond the set's range of $Q$"]


def test_bad_input_is_refused_before_a_figure_is_made(mstw):
    table = curves.distributions(mstw, q=10, x=[0.1, 0.2])
    for given, options, message in [
        (table, {"xscale": "cubic"}, "xscale must be"),
        (table, {"ratio_range": (2, 1)}, "lower first"),
        (table[["x", "xf"]], {}, "must come from"),
        (curves.distributions(mstw, "t", q=10), {}, "nothing to draw"),
    ]:
        with pytest.raises(pdfevo.InputError, match=message):
            curves.plot(given, **options)
    assert plt.get_fignums() == []
