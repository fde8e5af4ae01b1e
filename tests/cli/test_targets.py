"""Flavour expressions, --target and a second beam on the command line."""

import numpy as np
import pytest

import pdfevo
from pdfevo import curves
from pdfevo.analysis.plotting.labels import xf_label

close = np.testing.assert_allclose
AT = "--x 0.1 --q 7"


@pytest.mark.parametrize(
    ("words", "names"),
    [
        ("'dbar - ubar' d/u t3", ["dbar - ubar", "d/u", "T3"]),
        ("'g d/u'", ["g", "d/u"]),
        ("'[(s+sbar)/(ubar+dbar), 2 u + d]'", ["(s + sbar)/(ubar + dbar)", "2*u + d"]),
        ("'u -d'", ["u - d"]),
        ("'u- c+ -1' '(2, s)'", ["u_v", "c+", "dbar", "u", "s"]),
    ],
)
def test_lists_of_expressions(csv, mstw, words, names):
    table = csv(f"lookup MSTW2008LO {AT} --flavour {words}")
    assert list(table.flavour) == names
    close(table.xf, mstw.xfxQ(names, 0.1, 7))


def test_mistakes(refused):
    refused(f"plot MSTW2008LO {AT} --flavour 'd - ubr'", "\n    d - ubr\n        ^")
    refused(f"plot MSTW2008LO {AT} --flavour dbar - ubar", "in quotes")
    refused("momentum MSTW2008LO --flavour d/u", "is a ratio")
    refused(f"plot MSTW2008LO {AT} --target neutrino", "unknown target")
    refused(f"plot MSTW2008LO {AT} --target 208,82", "0 ≤ Z ≤ A")


def test_labels_are_typeset():
    assert xf_label("dbar - ubar", "unpolarised") == r"x(\bar{d} - \bar{u})"
    assert xf_label("2*u+/T8", "polarised") == r"2\,\Delta u^+/\Delta T_{8}"


def test_a_ratio_has_its_own_panel_and_range(mstw):
    import matplotlib.pyplot as plt

    table = curves.distributions(mstw, ["g", "dbar/ubar", "1e-1*T3*2"], q=7)
    ends = table.groupby("flavour").x.max()
    assert 0.4 < ends["dbar/ubar"] < 0.7 < ends["g"]
    figure = curves.plot(table).figure
    figure.canvas.draw()
    assert [ax.get_ylabel() for ax in figure.axes] == ["$xf(x, Q)$", r"$\bar{d}/\bar{u}$"]
    plt.close(figure)


@pytest.mark.parametrize(
    "command",
    [
        f"lookup MSTW2008LO {AT}",
        f"plot MSTW2008LO {AT}",
        f"plot MSTW2008LO {AT} --from-q 5",
        "evolve MSTW2008LO --x 0.1 --from-q 5 --to-q 7",
    ],
)
def test_a_target(csv, mstw, command):
    u, d = mstw.xfxQ(["u", "d"], 0.1, 7)
    table = csv(f"{command} --target 1,3 --flavour u d/u")
    for column in {"xf", "published"} & set(table):
        close(table[column], [(u + 2 * d) / 3, (d + 2 * u) / (u + 2 * d)], rtol=1e-3)


@pytest.mark.parametrize("options", ["", "--from-q 2 --q 2 4 7 9"])
def test_export_of_a_target(run, refused, mstw, options):
    run(f"export MSTW2008LO Anti --target antiproton {options}")
    written = pdfevo.load("./Anti")
    assert written.info["Particle"] == -2212
    assert written.xfxQ("ubar", 0.1, 7) == pytest.approx(mstw.xfxQ("u", 0.1, 7), rel=1e-3)
    refused(f"plot ./Anti {AT} --target lead", "antiproton")


def test_structure_functions_of_a_target(csv, mstw):
    table = csv(f"dis MSTW2008LO {AT} --target neutron")
    f2 = mstw.xfxQ("4/9*(d+ + c+) + 1/9*(u+ + s+ + b+)", 0.1, 7)
    assert table.filter(regex="(?i)^f2$").iloc[0, 0] == pytest.approx(f2, rel=1e-3)


def test_a_second_beam(csv, mstw):
    line = "luminosity MSTW2008LO --mass 80 --sqrt-s 1960 --channel uubar"
    table = csv(f"{line} --second-target antiproton")
    assert table.set[0] == "MSTW2008LO × MSTW2008LO, antiproton"
    assert table.luminosity[0] == pytest.approx(pdfevo.luminosity(mstw, "uu", 80, sqrt_s=1960))
    table = csv(f"{line} --target neutron --second-beam MSTW2008LO --from-q 50")
    expected = pdfevo.luminosity(mstw, "dubar", 80, sqrt_s=1960)
    assert table.luminosity[0] == pytest.approx(expected, rel=1e-3)
