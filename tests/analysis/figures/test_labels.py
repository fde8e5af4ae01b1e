import numpy as np
import pytest
from matplotlib.figure import Figure

import pdfevo
from pdfevo import curves
from pdfevo.analysis.plotting.labels import proper_name, proper_names


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("mstw2008lo.68cl/3", "MSTW2008 LO member 3"),
        ("CT18ANNLO × CT10nlo", "CT18A NNLO × CT10 NLO"),
        ("MSHT20an3lo_as118", "MSHT20 aN3LO"),
        ("HERAPDF20_NNLO_EIG", "HERAPDF2.0 NNLO EIG"),
        ("NNPDF40_nnlo_as_01180", "NNPDF4.0 NNLO"),
        ("NNPDF40_nnlo_as_01170", r"NNPDF4.0 NNLO ($\alpha_s$ = 0.1170)"),
        ("my fit, run2_solo", "my fit, run2_solo"),
    ],
)
def test_a_file_name_becomes_the_name_that_a_paper_would_use(label, name):
    assert proper_name(label) == name


def test_two_sets_never_share_a_name():
    labels = ["MSTW2008lo_68cl", "MSTW2008lo_90cl"]
    assert list(proper_names(labels).values()) == labels


def test_a_ratio_names_its_reference_and_stops_where_that_vanishes(mstw):
    table = curves.distributions([mstw, mstw], q=10, labels=["CT10nlo", "b"])
    assert table["set"].iloc[0] == "CT10nlo"
    below = curves.plot(table).figure.axes[1]
    assert below.get_ylabel() == "ratio to\nCT10 NLO"
    x, ratio = below.lines[1].get_data()
    assert ratio[x < 0.4] == pytest.approx(1)
    assert np.isnan(ratio[x > 0.8]).all()
    x, ratio = curves.plot(table, ratio_range=(0, 2)).figure.axes[1].lines[1].get_data()
    assert ratio[x < 0.9] == pytest.approx(1)


def test_the_coupling_is_stated_at_the_z_mass(mstw):
    assert legend(curves.plot(curves.alphas(mstw))) == [r"MSTW2008 LO, $\alpha_s(M_Z)$ = 0.1394"]


def test_a_quark_is_not_drawn_below_its_threshold(mstw):
    (line,) = curves.plot(curves.momentum_fractions(mstw, "b+", q=[2, 4, 6, 10])).lines
    assert list(line.get_xdata()) == [6, 10]
    assert len(pdfevo.plot_sets(mstw, ["c", "b"], q=[2, 10]).lines) == 3


def test_a_comparison_refuses_ratio_axes_alone(mstw):
    with pytest.raises(pdfevo.InputError, match="needs ax="):
        pdfevo.plot_comparison(mstw.at(q2=5), mstw, ratio_ax=Figure().subplots())
