from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo.formats.record import Subgrid
from tests.grids.sample_sets import write_set
from tests.grids.theory.written_sets import NLO, published_as, solved
from tests.support import les_houches, published

DOWN = "devolve MSTW2008LO --from-q2 5 --to-q2 1.96"
BENCHMARK = "--from-q2 2 --to-q2 1e4 --order LO --alphas 0.35 --alphas-q2 2 --nf 4"


def test_the_readme_command_prints_the_gluon_beside_the_published_one(run):
    result = run(DOWN)
    rows = [line.split() for line in result.stdout.splitlines() if line.startswith("g ")]
    by_x = {float(row[1]): [float(cell) for cell in row[2:]] for row in rows}
    xf, error, theirs, difference = by_x[0.1]
    assert theirs == 1.1289
    assert difference == pytest.approx(xf / theirs - 1, abs=2e-6)
    assert 0 < error < 1e-3
    assert max(abs(row[3]) for x, row in by_x.items() if 4e-3 <= x <= 0.5) < 4e-4
    assert result.stderr == ""


def test_the_csv_and_the_figure_are_written(run, mstw):
    run(f"{DOWN} --x 0.01 --flavour g u --output new/t.csv --plot p.pdf")
    assert Path("new/t.csv").read_text().startswith("q2,flavour,x,xf,error,published,rel_diff\n")
    direct = pdfevo.devolve(mstw.at(q2=5), q2=1.96).xf("g", 0.01)
    assert pd.read_csv("new/t.csv").xf[0] == pytest.approx(direct, rel=1e-13)
    assert Path("p.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    "line",
    [
        "MSTW2008LO --from-q2 4 --to-q2 9 16 --x 0.01 0.1 --flavour g -2",
        "MSTW2008LO --from-q 2 --to-q=3,4 --x=0.01, 1d-1 --flavor -2,21 --flavor gluon",
        "--from-q2 4 --to-q2 9 --to-q2 16 --x 0.01 --x 0.1 --flavours G ubar MSTW2008LO",
        "--flavour '21 -2' --x [0.01,0.1] --to-q 3 4 MSTW2008LO --from-q 2",
    ],
)
def test_lists_are_read_however_they_are_typed(csv, line):
    table = csv(f"evolve {line}")
    assert sorted(table[["q2", "flavour", "x"]].to_numpy().tolist()) == [
        [q2, name, x] for q2 in (9, 16) for name in ("g", "ubar") for x in (0.01, 0.1)
    ]


@pytest.mark.parametrize(
    ("options", "start", "changes"),
    [
        ("--order nlo --alphas 0.12", {}, {"order": "NLO", "alphas": 0.12}),
        ("--alphas-order 1 --mur2-over-muf2 2", {}, {"alphas_order": 1, "mur2_over_muf2": 2}),
        ("--masses 1.3 4.5 173", {}, {"masses": (1.3, 4.5, 173)}),
        (
            "--alphas 0.3 --alphas-q 2 --alphas-nf 3",
            {},
            {"alphas": 0.3, "alphas_q": 2, "alphas_nf": 3},
        ),
        ("--noise 1e-2", {"noise": 1e-2}, {}),
        ("--no-smooth", {"smooth": False}, {}),
    ],
)
def test_options_reach_the_library(csv, mstw, options, start, changes):
    row = csv(f"evolve MSTW2008LO --from-q2 5 --to-q2 100 --x 1e-5 {options}").iloc[0]
    direct = pdfevo.evolve(mstw.at(q2=5, theory=mstw.theory.replace(**changes), **start), q2=100)
    assert row.xf == pytest.approx(direct.xf("g", 1e-5), rel=1e-10)
    assert row.error == pytest.approx(direct.error("g", 1e-5), rel=1e-5)


def test_fixing_nf_keeps_the_coupling_of_that_nf(csv):
    assert csv(f"{DOWN} --nf 4").xf.tolist() == pytest.approx(csv(DOWN).xf.tolist(), rel=1e-8)


def test_the_block_method_is_another_route_to_the_same_gluon(csv):
    block, contour = (csv(f"{DOWN} --x 0.1 --method {name}").xf[0] for name in ("block", "contour"))
    assert 0 < abs(block / contour - 1) < 1e-4


def test_both_sides_of_a_threshold_and_what_is_left_over(run):
    lines = run(f"{DOWN} --to-nf 4 3 --flavour all --x 0.1").stdout
    assert "1.96 GeV² (nf = 4)" in lines
    assert "1.96 GeV² (nf = 3)\nLeft over and frozen: c+" in lines
    assert lines.count("\ncbar ") == 2


def test_a_target_off_the_grid_has_no_published_value(csv):
    assert csv("evolve MSTW2008LO --from-q2 5 --to-q2 1e10").published.isna().all()


def test_meaningless_ranges_are_warned_of(run):
    long = "devolve MSTW2008LO --from-q2 1e4 --to-q2 1.96 --noise 1e-2"
    result = run(f"{long} --x 0.01 0.97")
    assert "do not rely on g at" in result.stderr
    assert "x ≤ 0.97" in result.stderr
    assert "Warning" not in result.stdout
    assert "do not rely" not in run(f"{DOWN} --noise 1e-2 --x 0.1").stderr


def test_a_users_table_gives_the_benchmark(csv, mine):
    table = csv(f"evolve {mine} {BENCHMARK} --x 1e-3 0.5")
    true = pdfevo.evolve(les_houches("LO", "FFNS4"), q2=1e4).xf("g", [1e-3, 0.5])
    assert table.xf.to_numpy() == pytest.approx(true, rel=1e-6)
    assert table.published.isna().all()


def test_a_table_may_lack_headings_and_borrow_a_theory(csv, mine):
    pd.read_csv(mine).to_csv("bare_0000.txt", header=False, sep=";", decimal=",")
    rest = "--from-q2 2 --to-q2 50 --theory-from MSTW2008LO"
    bare = csv(f"evolve bare_0000.txt --columns ,x,g,d,dbar,u,ubar,s,sbar {rest}")
    assert bare.xf.tolist() == pytest.approx(csv(f"evolve {mine} {rest}").xf.tolist())


def test_members_give_a_band_or_rows_of_their_own(run, csv):
    write_set(Path(), members=3, info={"ErrorType": "symmhessian"})
    line = "evolve Sample --from-q2 4 --to-q2 9 --x 0.1"
    band = csv(f"{line} --member all").iloc[0]
    assert band.pdf_plus / band.xf == pytest.approx(0.05**0.5, rel=1e-5)
    assert csv(f"{line} --member 2").xf[0] == pytest.approx(1.2 * band.xf, rel=1e-4)
    assert csv(f"{line} --member 1-2").member.tolist() == [1, 2]
    assert "pdf_plus" in run(f"{line} --member all --plot band.png").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("devolve MSTW2008L0 --from-q2 5 --to-q2 2", "Did you mean MSTW2008LO"),
        ("devolve MSTW2008LO --to-q2 2", "--from-q2 in GeV^2 or --from-q"),
        ("devolve MSTW2008LO --from-q2 5", "--to-q2"),
        ("devolve MSTW2008LO --from-q2 --to-q2 2", "requires an argument"),
        ("devolve MSTW2008LO --from-q2 -5 --to-q2 2", "must be positive"),
        ("devolve MSTW2008LO --from-q2 5,5 --to-q2 2", "decimal mark"),
        ("devolve MSTW2008LO --from-q2 0.5 --to-q2 0.4", "outside the range"),
        (f"{DOWN} nan", "must be finite"),
        (f"{DOWN} 10", "use evolve"),
        (f"{DOWN} 0.01 --output t.csv", "Landau pole"),
        (f"{DOWN} --to-q 1.4", "given twice"),
        (f"{DOWN} 3 4 --to-nf 3 4", "each of the 3 scales"),
        (f"{DOWN} --from-nf 5", "leave out --from-nf"),
        (f"{DOWN} --x 1e-8", "1e-06 ≤ x ≤ 1"),
        (f"{DOWN} --x 0.1 -0.2", "must be positive"),
        (f"{DOWN} --flavour u gloun", "did you mean 'gluon'"),
        (f"{DOWN} --flavour photon", "QED"),
        (f"{DOWN} --flavuor g", "--flavour"),
        (f"{DOWN} --member 3", "central member alone"),
        (f"{DOWN} --member x", "a range such as"),
        (f"{DOWN} --cl 90", "--member all"),
        (f"{DOWN} --order NLO --method block", "LO kernels"),
        (f"{DOWN} --alphas-q 10", "add --alphas"),
        (f"{DOWN} --nf 6", "no α_s for 6 flavours; give --alphas too"),
        (f"{DOWN} --nf 4 --masses 1.4", "give one"),
        (f"{DOWN} --columns x,g", "is for a table"),
        (f"{DOWN} --output t.csv --plot p.doc", "must end in .pdf"),
        ("export MSTW2008LO out.csv", "a set is a folder"),
        (f"{DOWN} --output t.xlsx", "end it in .csv"),
        (f"{DOWN} --alphas 0.35", "is taken at M_Z"),
        (f"evolve mine.cvs {BENCHMARK}", "there is no file"),
        (f"{DOWN} --output p.pdf", "use --plot"),
        (f"{DOWN} --output . --plot p.pdf", "is a folder"),
        (f"{DOWN} --output results/", "is a folder"),
        (f"{DOWN} --output mine.csv/t.csv --plot p.pdf", "is a file"),
        (f"evolve mine.csv {BENCHMARK} --output ./mine.csv", "is the input"),
        (f"evolve mine.csv {BENCHMARK} --member 2", "no members"),
        (f"evolve absent.csv {BENCHMARK}", "there is no file"),
        ("evolve mine.csv --from-q2 2 --to-q2 9 --order LO", "give --alphas, --masses (or --nf)"),
        ("evolve mine.csv --to-q2 9 --theory-from MSTW2008LO", "--from-q2"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(refused, mine, line, message):
    refused(line, message)


def test_the_files_of_a_set_are_safe_and_its_damage_is_located(refused):
    member = write_set(Path()) / "Sample_0000.dat"
    refused(f"evolve Sample --from-q2 4 --to-q2 9 --output {member}", "belongs to a set")
    member.write_text(member.read_text()[:900])
    refused(f"evolve {member} --from-q2 4 --to-q2 9", "Sample_0000.dat, line")


def test_a_set_evolves_as_its_own_kind_and_with_its_photon(run):
    line = f"evolve {published('lhapdf6')}/{{}} --from-q 2 --to-q 9 --x 0.1 --flavour all"
    assert ", polarised" in run(line.format("JAMpol25-PPDF_proton_nlo")).stdout
    assert "\nphoton " in run(line.format("MSHT20qed_nnlo")).stdout
    assert "QED is left out" in run(line.format("MSHT20qed_nnlo") + " --no-qed").stderr


def test_a_csv_reads_back_on_its_own_side_of_a_threshold(run, csv, refused, mine):
    theory = "--order NNLO --alphas 0.118 --masses 1.3 4.5"
    up = f"evolve {mine} --from-q2 2 --to-q 4.5 --flavour all {theory}"
    on = f"--to-q 10 --x 0.01 --flavour b {theory}"
    direct = csv(f"evolve {mine} --from-q2 2 {on}").xf[0]
    run(f"{up} --to-nf 4 --output below.csv")
    assert csv(f"evolve below.csv {on}").xf[0] == pytest.approx(direct, rel=1e-3)
    run(f"{up} --to-nf 4 5 --output both.csv")
    refused(f"evolve both.csv {on}", "nf = 4, 5; give one of those as --from-nf")
    assert csv(f"evolve both.csv --from-nf 5 {on}").xf[0] == pytest.approx(direct, rel=1e-3)


def test_leaving_off_a_mass_keeps_the_coupling_below_it(csv):
    line = f"{DOWN} 1.5 --x 0.1"
    assert csv(f"{line} --masses 1.4").xf.tolist() == pytest.approx(csv(line).xf.tolist(), rel=1e-9)


def test_a_note_explains_a_look_up_that_interpolates_across_a_jump(run, tmp_path):
    theory = NLO.replace(order="NNLO")
    grid = solved(theory)[1]
    low, high = grid.subgrids
    knots = np.r_[low.q2[:-1], high.q2[1:]]
    values = np.concatenate([low.xf[:, :, :-1], high.xf[:, :, 1:]], axis=2)
    one_block = grid.replace(subgrids=[Subgrid(low.x, knots, values)])
    folder = published_as(one_block, tmp_path / "Fit")
    command = f"evolve {folder} --from-q 2 --flavour b --x 1e-3 --to-q"
    note = " ".join(run(f"{command} 4.6").stderr.split())
    assert "interpolated across the b threshold at 4.5 GeV, where NNLO partons jump" in note
    assert "interpolated" not in run(f"{command} {knots[3] ** 0.5} 30").stderr
