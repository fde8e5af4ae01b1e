from pathlib import Path

import pandas as pd
import pytest

import pdfevo
from tests.support import les_houches, les_houches_xf

THEORY = "--order LO --alphas 0.35 --alphas-q2 2 --nf 4"


def test_a_table_and_a_set_are_drawn_and_their_numbers_saved(run, mine, mstw):
    run(f"plot {mine} MSTW2008LO --from-q2 2 --x-range 1e-3 1 --flavour g --plot g.png -o g.csv")
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")
    rows = pd.read_csv("g.csv").query("x == 0.1")
    assert list(rows.set) == ["mine.csv", "MSTW2008LO"]
    assert list(rows.xf) == pytest.approx([les_houches_xf(21, 0.1), mstw.xfxQ2("g", 0.1, 2)])


def test_the_theory_is_the_table_s_and_the_set_stays_as_published(csv, mine, mstw):
    table = csv(f"plot {mine} MSTW2008LO --from-q2 2 --q 100 --x 0.1 {THEORY} --label a --label b")
    evolved = pdfevo.evolve(les_houches("LO", "FFNS4"), q=100).xf("g", 0.1)
    assert list(table.xf) == pytest.approx([evolved, mstw.xfxQ("g", 0.1, 100)], rel=1e-5)
    assert list(table.evolved_from_q.notna()) == [True, False]
    assert list(table.set) == ["a", "b"]


def test_with_no_table_the_sets_are_evolved_with_the_theory(csv, mstw):
    table = csv("plot MSTW2008LO --from-q 2 --q 100 --x 0.1 --alphas 0.13")
    theory = mstw.theory.replace(alphas=0.13, alphas_q=91.1876)
    assert table.xf[0] == pytest.approx(
        pdfevo.evolve(mstw.at(q=2, theory=theory), q=100).xf(21, 0.1)
    )


def test_each_command_gives_the_numbers_of_its_function(csv, mstw):
    table = csv("luminosity MSTW2008LO --channel gg qg --mass 125 --sqrt-s 7000")
    expected = [pdfevo.luminosity(mstw, channel, 125, sqrt_s=7000) for channel in ("gg", "qg")]
    assert list(table.luminosity) == pytest.approx(expected)
    assert csv("momentum MSTW2008LO --q 2").fraction.sum() == pytest.approx(1, abs=1e-3)
    assert list(csv(f"alphas {THEORY} --q2 2").alphas) == pytest.approx([0.35])
    table = csv("scale-variation MSTW2008LO --from-q 2 --q 10 --x 0.01 --factors 3")
    band = pdfevo.curves.scale_variation(mstw, from_q=2, q=10, x=0.01, factors=[3])
    assert table.xf_3[0] == pytest.approx(band.xf_3[0])


def test_with_no_file_round_points_are_printed(run):
    lines = run("alphas MSTW2008LO --q-range 2 20").stdout.splitlines()
    assert [line.split()[1] for line in lines[-4:]] == ["2", "5", "10", "20"]


def test_a_picture_s_name_as_the_output_is_the_figure(run):
    run("alphas MSTW2008LO --y-range -1 1 --q 2 3 -o a.svg")
    assert "<svg" in Path("a.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot MSTW2008LO --plot a.png", "--q in GeV"),
        ("plot MSTW2008LO --q 10 --plot a.gif", "must end in"),
        ("plot MSTW2008LO --q 10 --order NLO", "add --from-q"),
        ("plot MSTW2008LO --q 10 --x-range 0.5 0.1", "lower first"),
        ("plot MSTW2008LO --q 10 --flavour t --plot a.png -o a.csv", "nothing to draw"),
        ("plot mine.csv --from-q2 2 --q 10", "give a theory"),
        ("plot MSTW2008LO mine.csv --from-q2 2 -o mine.csv", "is the input"),
        ("luminosity MSTW2008LO --mass 125 --sqrt-s 13.6", "--sqrt-s are both in GeV"),
        ("alphas", "give a set, or a theory"),
    ],
)
def test_mistakes_are_refused(refused, mine, line, message):
    refused(line, message)
