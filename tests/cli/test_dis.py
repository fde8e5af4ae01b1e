from pathlib import Path

import numpy as np
import pytest

import pdfevo
from pdfevo import dis
from pdfevo.analysis.plotting.structure import structure_figure
from tests.grids.sample_sets import write_set
from tests.support import les_houches, published, worst

LES_HOUCHES = "--from-q2 2 --order NLO --alphas 0.35 --alphas-q2 2 --masses 1.41421356237 4.5"


def test_dis_of_a_set_is_the_sum_of_its_quarks(csv, run, mstw):
    table = csv("dis MSTW2008LO --q2 10 --x 0.001 0.1")
    charges = {"d+": 1, "u+": 4, "s+": 1, "c+": 4}
    assert (
        worst(table.f2, sum(e / 9 * mstw.xfxQ2(q, table.x, 10) for q, e in charges.items())) < 1e-3
    )
    assert (table.f2_error < 1e-3 * table.f2).all()
    assert "At Q² = 100 GeV² (nf = 5)" in run("dis MSTW2008LO --q 3 10 --current w+").stdout


def test_dis_of_a_table_with_masses_and_a_beam(csv, mine):
    table = csv(
        f"dis {mine} {LES_HOUCHES} --q2 500 --current NC --lepton e- --sqrt-s 318 --scheme FONLL-A"
    )
    table = table[table.x < 0.7]
    partons = pdfevo.evolve(les_houches("NLO"), q2=500)
    assert worst(table.y, 500 / 318**2 / table.x) < 1e-12
    expected = dis.reduced_cross_section(partons, table.x, table.y, "e-", scheme="FONLL-A")
    assert worst(table.sigma, expected) < 1e-4


def test_dis_passes_on_every_option(csv, mine):
    ckm = [0.974, 0.225, 0.004, 0.225, 0.973, 0.041]
    flags = "--scheme FONLL --flavour charm --damping 1 --target-mass 0.938 --polarisation -0.3"
    beam = f"--current CC --sqrt-s 30 --ckm {' '.join(map(str, ckm))}"
    table = csv(f"dis {mine} {LES_HOUCHES} --q2 8 --x 0.05 0.3 {flags} {beam}")
    options = {"scheme": "FONLL", "flavour": "charm", "damping": 1, "target_mass": 0.938}
    options |= {"polarisation": -0.3, "ckm": ckm, "q2": 8}
    expected = dis.reduced_cross_section(
        les_houches("NLO"), table.x, table.y, "e+", "CC", **options
    )
    assert worst(table.sigma, expected) < 1e-4


def test_dis_draws_the_functions_that_are_not_zero(csv):
    table = csv("dis MSTW2008LO --q2 10 100 --current Z --plot z.png")
    assert Path("z.png").stat().st_size
    panels = structure_figure(table, "Z").axes
    assert [ax.get_ylabel() for ax in panels] == ["$F_2$", "$xF_3$"]
    assert panels[1].lines[1].get_ydata().tolist() == table.xf3[table.q2 == 100].tolist()
    (_, xf3) = structure_figure(table[table.x == table.x.iloc[5]], "Z").axes
    assert xf3.lines[0].get_xdata().tolist() == [10, 100]


def test_dis_of_an_error_set_gives_a_band(csv):
    path = published("mstw") / "mstw2008lo.68cl"
    table, grid = csv(f"dis {path} --member all --q2 10 --x 0.01 0.3"), pdfevo.load(path, "all")
    charges = {"d+": 1, "u+": 4, "s+": 1, "c+": 4}
    band = grid.uncertainty(sum(e / 9 * grid.xfxQ2(q, table.x, 10) for q, e in charges.items()))
    assert worst(table.f2_plus, band.plus) < 0.02
    assert csv(f"dis {path} --member 0 3 --q2 10 --x 0.01 0.3").member.tolist() == [0, 0, 3, 3]


def test_dis_of_polarised_partons_is_g1(csv, mine):
    table = csv(f"dis {mine} {LES_HOUCHES.replace('NLO', 'LO')} --kind polarised --q2 2 --x 0.1")
    assert worst(table.g1, pdfevo.f2(les_houches(), 0.1) / 0.2) < 1e-5


def test_dis_and_gluon_at_n3lo(csv, run, mine):
    theory = "--order N3LO --alphas 0.35 --alphas-q2 2 --nf 4"
    table = csv(f"dis {mine} --from-q2 2 {theory} --q2 20 --x 0.01 0.1")
    expected = dis.structure_functions(les_houches("N3LO", "FFNS4"), table.x, q2=20)
    assert worst(table.fl, expected.fl) < 1e-4
    result = run("gluon --q2 10 --order N3LO --nonsinglet none --plot gluon.png")
    assert "makes the gluon oscillate" in result.stderr
    assert Path("gluon.png").stat().st_size


def test_gluon_beside_a_set(csv, run, mstw):
    table = (
        csv("gluon --q2 10 --x 1e-4 1e-3 0.01 MSTW2008LO")
        .set_index(["source", "order"])
        .sort_index()
    )
    # A separate program found these with another set's valence quarks.
    assert table.xg["F2", "NLO"].tolist() == pytest.approx([11.6, 8.4, 4.8], abs=0.05)
    assert (table.fl["F2", "NNLO"] > 0.1).all()
    assert worst(table.xg["MSTW2008LO"], mstw.xfxQ2("g", np.array([1e-4, 1e-3, 0.01]), 10)) < 1e-12
    result = run("gluon --q 5 --order nlo --nonsinglet none --plot gluon.png")
    assert "Non-singlet part: left out" in result.stdout
    assert "Warning" not in result.stderr
    assert Path("gluon.png").stat().st_size
    assert "oscillates" in run("gluon --q2 4 --order NNLO --nonsinglet none").stderr
    assert "only for x ≤ 0.1" in run("gluon --q2 10 --x 0.3 --order LO --nonsinglet none").stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gluon", "a scale is missing"),
        ("gluon --q2 10 --x 2", "outside the range"),
        ("gluon --q2 10 --x 1e-8", "--nonsinglet none"),
        ("dis MSTW2008LO", "a scale is missing"),
        ("dis MSTW2008LO --q2 10 --scheme FONLL-A", "leave out --scheme"),
        ("dis MSTW2008LO --q2 10 --current NC", "add --sqrt-s"),
        ("dis MSTW2008LO --q2 10 --lepton e-", "add --current NC"),
        ("dis MSTW2008LO --q2 1e4 --current CC --sqrt-s 318 --x 0.01", "reaches only x ≥ 0.098"),
        ("dis MSTW2008LO --q2 10 --polarisation 0.3", "add --current NC"),
        ("dis MSTW2008LO --q2 10 --damping 0", "add --scheme FONLL"),
        ("dis MSTW2008LO --q2 10 --ckm 1 0 0 0 1 0", "only the charged current"),
        ("dis MSTW2008LO --q2 10 --current W+ --ckm 1 0", "six or nine numbers"),
        ("dis MSTW2008LO --q2 10 --plot f2.txt", "must end in .pdf"),
        ("dis MSTW2008LO --q2 10 --cl 90", "--member all"),
    ],
)
def test_refusals(refused, line, message):
    refused(line, message)


def test_two_members_of_a_set_keep_their_own_gluons(csv, tmp_path):
    write_set(tmp_path / "data", members=3)
    table = csv("gluon Sample/1 Sample/2 --q2 10 --order LO --x 0.01")
    assert list(table.source) == ["F2", "Sample/1", "Sample/2"]
