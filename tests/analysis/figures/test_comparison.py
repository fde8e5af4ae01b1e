import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo.analysis.plotting import style
from pdfevo.analysis.plotting.audit import plot_audit
from pdfevo.analysis.plotting.comparison import comparison_figure, plot_comparison
from tests.support import les_houches, les_houches_theory, les_houches_xf

X = np.array([1e-3, 0.01, 0.1, 0.5])


@pytest.fixture(scope="module")
def error_set():
    stack = pdfevo.Partons.from_function(
        lambda pid, x: np.outer([1, 1.1, 0.9], les_houches_xf(pid, x)),
        theory=les_houches_theory(),
        q2=2,
        x_min=1e-3,
    )
    grid = pdfevo.tabulate(stack, q2=[2, 10], x=[*X, 1], name="A$_$B")
    return stack, grid.replace(info={"ErrorType": "hessian"})


def test_a_new_figure_has_curve_dots_ratio_and_two_kinds_of_band(error_set):
    ax = plot_comparison(*error_set, x=X)
    curve, dots = ax.lines
    assert curve.get_ydata() == pytest.approx(les_houches_xf(21, curve.get_xdata()))
    assert np.array(dots.get_ydata()) == pytest.approx(les_houches_xf(21, X))
    assert [bool(band.get_hatch()) for band in ax.collections] == [False, True]
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels[-2:] == ["numerical error", "PDF uncertainty, 68.3% CL"]
    ratio = ax.figure.axes[1]
    assert np.abs(ratio.lines[0].get_ydata()).max() < 1e-9
    assert ratio.collections[1].get_paths()[0].vertices[:, 1].max() == pytest.approx(0.1)
    ax.figure.canvas.draw()  # the set's name is not read as mathematics


def test_a_given_ax_is_used_and_returned(error_set):
    figure, ax = plt.subplots()
    assert plot_comparison(error_set[0], flavour=["u", "t"], x=0.1, ax=ax) is ax
    assert figure.axes == [ax]
    assert plt.get_fignums() == [figure.number]


def test_the_heat_map_shows_one_parton_or_the_worst():
    rows = [(q2, f, x, d) for q2 in (2, 5) for f, d in (("g", 0.01), ("u", 0.02)) for x in X]
    table = pd.DataFrame(rows, columns=["q2", "flavour", "x", "deviation"])
    assert (plot_audit(table).collections[0].get_array() == np.full((2, 4), 0.02)).all()
    ax = plt.subplots()[1]
    assert plot_audit(table, flavour=21, ax=ax) is ax
    assert (ax.collections[0].get_array() == 0.01).all()
    with pytest.raises(pdfevo.InputError, match="it has g, u"):
        plot_audit(table, flavour="t")


def test_a_journal_figure_is_the_same_bytes_whatever_the_rcparams(tmp_path):
    def save(name):
        with style.journal_style():
            figure = style.new_figure()
            figure.subplots().plot([1, 2], **style.line_style(1))
        paths = style.save_journal_figure(figure, tmp_path / name, pd.DataFrame({"x": [1 / 3]}))
        return [path.read_bytes() for path in paths]

    pdf, png, csv = save("plain")
    with mpl.rc_context({"lines.linewidth": 5, "savefig.dpi": 20}):
        assert save("styled") == [pdf, png, csv]
    assert b"CreationDate" not in pdf
    assert b"/Type3" not in pdf
    assert csv == b"x\n0.33333333\n"


def test_a_figure_that_fails_leaves_the_old_file(tmp_path):
    path, figure = tmp_path / "figure.pdf", style.new_figure()
    path.write_text("old")
    figure.suptitle(r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        style.save_figure(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_steep_curve_shows_where_it_is_negative():
    with pytest.warns(pdfevo.PdfevoWarning, match="negative"):
        low = pdfevo.devolve(pdfevo.load("MSTW2008LO").at(q2=5), q2=0.5)
    ax = plot_comparison(low)
    zero, dip = ax.transData.transform([(3e-3, 0), (3e-3, low.xf("g", 3e-3))])[:, 1]
    assert 0.1 < (zero - dip) / ax.bbox.height < 0.9


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_results_at_one_scale_are_told_apart():
    results = [les_houches(order, x_min=1e-3) for order in ("LO", "NLO", "NLO")]
    ends = [label.removeprefix("$Q^2$ = 2 GeV$^2$, ") for label in legend(plot_comparison(results))]
    assert ends[:3] == ["LO", "NLO (1)", "NLO (2)"]
    assert legend(plot_comparison(results, labels=list("abc")))[:3] == ["a", "b", "c"]


def test_the_sea_is_seen_at_large_x_over_a_linear_ratio_axis(mstw):
    low = pdfevo.devolve(mstw.at(q2=5), q2=2)
    ax = plot_comparison(low, mstw, flavour="ubar")
    points = [(x, low.xf("ubar", x)) for x in (0.3, 0.7)]
    near, far = (ax.transData - ax.transAxes).transform(points)
    assert far[0] - near[0] > 0.1
    assert near[1] > far[1] + 0.2 > 0.3
    ratio = ax.figure.axes[1]
    assert ratio.get_yscale() == "linear"
    assert np.ptp(ratio.get_ylim()) < 0.05


def test_a_pion_gets_a_linear_axis_up_to_one_and_no_empty_panel():
    valence = {"u_v": lambda x: 6 * x**2 * (1 - x)}
    pion = pdfevo.Partons.from_function(valence, theory=les_houches_theory(), q2=2)
    (ax,) = comparison_figure([pion], None, ["u_v", "g"], None, 68).axes
    assert (ax.get_xscale(), ax.get_xlim()) == ("linear", (0, 1))


def test_transversity_shows_a_quark_and_differences():
    theory = les_houches_theory().replace(kind="transversity")
    start = pdfevo.Partons.from_function({"u": lambda x: -x * (1 - x) ** 3}, theory=theory, q2=2)
    grid = pdfevo.tabulate(start, q2=[2, 3], x=[*X, 1])
    with pytest.warns(pdfevo.PdfevoWarning, match="has no gluon"):
        ax = plot_comparison(start, grid)
    assert [each.get_ylabel() for each in ax.figure.axes] == [
        "$xh_1^{u}(x, Q^2)$",
        "difference from\ntabulated",
    ]
    assert ax.get_ylim()[0] < -0.1


def test_partons_of_another_kind_than_the_set_are_warned_of(mstw):
    theory = les_houches_theory().replace(kind="polarised")
    start = pdfevo.Partons.from_function({"u": lambda x: x * (1 - x) ** 3}, theory=theory, q2=2)
    with pytest.warns(pdfevo.PdfevoWarning, match="compared with 'polarised' partons"):
        pdfevo.compare(start, mstw)
