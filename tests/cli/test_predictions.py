import json
from pathlib import Path

import pytest
import yaml

import pdfevo
from tests.pineappl_grids import PROTON, by_pineappl, pineappl, random_grid, table_times
from tests.support import worst

CARD = {"PTO": 1, "ModEv": "EXA", "alphas": 0.118, "Qref": 91.2, "Q0": 1.65}
CARD |= {"mc": 1.51, "mb": 4.92, "mt": 172.5}


@pytest.fixture(autouse=True)
def files(empty_folder):
    random_grid().write_lz4("pp.pineappl.lz4")
    random_grid([PROTON]).write("dis.pineappl")
    Path("card.yaml").write_text(yaml.safe_dump(CARD))


def read_table(path):
    return pineappl.fk_table.FkTable.read(path)


def test_predict_prints_writes_and_draws(run, csv, mstw):
    printed = run("predict pp.pineappl.lz4 MSTW2008LO --grid-order NLO --plot a.png").stdout
    expected = by_pineappl(random_grid(), [mstw] * 2, max_as=2)
    assert "dsig/dy in pb, at NLO" in printed
    assert f"{expected[2]:.6e}" in printed.splitlines()[-1]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    rows = csv("predict pp.pineappl.lz4 MSTW2008LO MSTW2008LO --label a --label b --xi-r 2")
    assert rows["set"].tolist() == [*"aaabbb"]
    assert rows["ratio"].tolist() == [1] * 6
    assert worst(rows["value"][:3], by_pineappl(random_grid(), [mstw] * 2, (2, 1))) < 1e-12


def test_predict_takes_a_table_as_the_second_beam(csv, mstw, mine):
    rows = csv(
        f"predict pp.pineappl.lz4 MSTW2008LO --second-beam {mine} --from-q2 2 "
        "--order LO --alphas 0.13 --masses 1.4 4.75"
    )
    theory = pdfevo.Theory("LO", alphas=0.13, alphas_q=91.1876, masses=(1.4, 4.75))
    second = pdfevo.read_table(mine, theory=theory, q2=2)
    assert worst(rows["value"], by_pineappl(random_grid(), [mstw, second])) < 1e-5


def test_fk_writes_a_table_for_each_grid_with_the_card_s_scales(run, mstw):
    Path("card.yaml").write_text(yaml.safe_dump(CARD | {"XIR": 2.0}))
    result = run("fk pp.pineappl.lz4 dis.pineappl --theory card.yaml")
    assert (result.stdout.count("differs from direct evolution by"), result.stderr) == (2, "")
    theory = pdfevo.Theory("NLO", alphas=0.118, alphas_q=91.2, masses=(1.51, 4.92), intrinsic=True)
    expected = pdfevo.fk_table("pp.pineappl.lz4", theory, q=1.65, xi_r=2)
    table = read_table("fktables/pp.pineappl.lz4")
    assert worst(table_times(table, [mstw] * 2), table_times(expected, [mstw] * 2)) < 1e-12
    assert Path("fktables/dis.pineappl").read_bytes().startswith(b"PineAPPL")


def test_fk_follows_the_card_s_flavour_scheme(run):
    for keys, order, to_nf in [
        ({"FNS": "FONLL-B"}, "NNLO", None),
        ({"FNS": "FONLL-FFNS", "NfFF": 4, "PTODIS": 2}, "NNLO", 4),
        ({}, "NLO", None),
    ]:
        Path("card.yaml").write_text(yaml.safe_dump(CARD | keys))
        assert run("fk dis.pineappl --theory card.yaml -o t.pineappl --overwrite").stderr == ""
        metadata = read_table("t.pineappl").metadata
        assert metadata["pdfevo_order"] == order
        assert json.loads(metadata["pdfevo_settings"])["to_nf"] == to_nf


def test_fk_takes_the_theory_of_a_set(run):
    run("fk dis.pineappl --theory-from MSTW2008LO --from-q2 2 --basis smooth -o t.pineappl")
    assert float(read_table("t.pineappl").metadata["pdfevo_difference"]) < 1e-6


def test_mistakes_are_refused_before_anything_is_written(refused):
    Path("cut.pineappl.lz4").write_bytes(Path("pp.pineappl.lz4").read_bytes()[:200])
    Path("old.pineappl").write_text("an older table")
    for line, message in [
        ("fk dis.pineappl cut.pineappl.lz4 --theory card.yaml", "cut short"),
        ("fk dis.pineappl absent.pineappl --theory card.yaml", "No such file"),
        ("fk dis.pineappl --theory card.yaml -o . --overwrite", "is an input"),
        ("fk dis.pineappl --theory card.yaml -o old.pineappl", "add --overwrite"),
        ("fk dis.pineappl pp.pineappl.lz4 --theory card.yaml -o t.pineappl", "Give a folder"),
        ("fk dis.pineappl ./dis.pineappl --theory card.yaml", "Two grids are called"),
        ("fk dis.pineappl", "needs a theory"),
        ("fk dis.pineappl --theory-from MSTW2008LO", "--from-q"),
        ("predict card.yaml MSTW2008LO", "not a PineAPPL grid"),
        ("predict dis.pineappl MSTW2008LO -o dis.pineappl", "is the input"),
        ("predict dis.pineappl MSTW2008LO --grid-order N3LO", "--grid-order NNLO"),
    ]:
        refused(line, message)
