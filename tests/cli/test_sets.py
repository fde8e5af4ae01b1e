"""The commands that deal in whole sets: export, audit, info and install."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdfevo
from tests.grids.sample_sets import pack, write_set
from tests.support import les_houches

FRESH = "--from-q2 1 --max-q2 100"


def test_export_converts_a_native_grid(run, mstw):
    assert run("export MSTW2008LO sets/New --authors 'Us: all'").stdout == f"{Path('sets/New')}\n"
    new = pdfevo.load("sets/New")
    knots = ("g", mstw.x[:, None], mstw.q2)
    assert new.xfxQ2(*knots) == pytest.approx(mstw.xfxQ2(*knots), rel=1e-10, abs=1e-18)
    assert new.info["Authors"] == "Us: all"


def test_export_extends_a_set_downward(run, mstw):
    run("export MSTW2008LO --output Wider --min-q 0.95")
    wider, low = pdfevo.load("Wider"), pdfevo.devolve(mstw.at(q2=1), q=0.95)
    assert wider.xfxQ("u", 0.1, 0.95) == pytest.approx(low.xf("u", 0.1), rel=1e-9)
    assert wider.xfxQ2("g", 0.01, 5) == pytest.approx(3.9351)


def test_export_evolves_afresh_with_another_theory(run, mstw):
    run("export MSTW2008LO Weaker --alphas 0.13 --max-q2 1e4")
    weaker = pdfevo.load("Weaker")
    direct = pdfevo.evolve(mstw.at(q2=1), q2=1e4, theory=mstw.theory.replace(alphas=0.13))
    assert weaker.alphasQ(91.1876) == pytest.approx(0.13)
    assert weaker.xfxQ2("g", 0.01, 1e4) == pytest.approx(direct.xf("g", 0.01), rel=1e-4)


def test_export_warns_where_devolution_has_swamped_the_values(run):
    line = "export MSTW2008LO Noisy --from-q2 1e4 --q2 2 10 --noise 1e-2"
    assert "do not rely on g at" in run(line).stderr


def test_export_tabulates_a_table(run, mine):
    theory = "--order LO --alphas 0.35 --alphas-q2 2 --nf 4"
    run(f"export {mine} Mine --from-q2 2 {theory} --q2 2 10 100 --x 1e-3 0.01 0.1 0.5 1")
    true = pdfevo.evolve(les_houches("LO", "FFNS4"), q2=100).xf("g", 0.1)
    assert pdfevo.load("Mine").xfxQ2("g", 0.1, 100) == pytest.approx(true, rel=1e-6)


def test_export_writes_every_member_unless_one_is_named(run):
    folder = write_set(Path(), members=3, info={"ErrorType": "hessian"})
    run("export Sample All --from-q2 4")
    run("export Sample/2 One")
    assert pdfevo.load("All", member="all").members == (0, 1, 2)
    assert pdfevo.load("All").error_type == "hessian"
    assert pdfevo.load("One").info["NumMembers"] == 1
    (folder / "Sample_0001.dat").unlink()
    assert "only member 0 is written" in run("export Sample Partial").stderr


def test_export_overwrites_only_when_told_and_never_its_input(run, refused, tmp_path):
    folder = write_set(tmp_path / "data")
    run("export Sample Copy")
    refused("export Sample Copy", "add --overwrite")
    run("export Sample Copy --overwrite --description again")
    assert pdfevo.load("Copy").info["SetDesc"] == "again"
    for source in ("Sample", "Sample/0", folder, folder / "Sample_0000.dat"):
        refused(f"export {source} {folder} --overwrite", "holds the input")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export MSTW2008LO", "give one folder"),
        ("export MSTW2008LO sets/New --min-q2 0.01", "Landau pole"),
        ("export MSTW2008LO New --min-q2 2", "give --from-q2"),
        ("export MSTW2008LO New --min-q2 0.9 --q2 0.8 0.9", "either the knots"),
        ("export MSTW2008LO New --no-smooth", "add --from-q2"),
        ("export mine.csv New --from-q2 2", "does not say how it evolves"),
        ("audit mine.csv", "is not a set"),
        ("audit MSTW2008LO --tolerance 0", "must be positive"),
        ("audit MSTW2008LO --flavour g", "add --plot"),
        ("info Absent", "pdfevo install Absent"),
        ("install MSTW2008LO", "comes with pdfevo"),
        ("install ../Sample", "not a set's name"),
    ],
)
def test_a_mistake_is_one_message_and_writes_nothing(refused, mine, line, message):
    refused(line, message)


def test_the_audit_reports_mstw_and_the_tolerance_sets_the_status(run):
    report = run("audit MSTW2008LO --output knots.csv --plot map.png").stdout
    for part in ("0.01 to 0.5", "momentum", "AlphaS_MZ", "are noisy", "floor", "fails at"):
        assert part in report
    assert np.isfinite(pd.read_csv("knots.csv").deviation).sum() == 63 * 48 * 11
    assert Path("map.png").read_bytes().startswith(b"\x89PNG")
    assert "passes" in run("audit MSTW2008LO --tolerance 0.5").stdout


def test_the_audit_guards_an_exported_set(run):
    run(f"export MSTW2008LO Ours {FRESH}")
    assert "passes" in run("audit Ours --tolerance").stdout
    info = Path("Ours/Ours.info")
    info.write_text(info.read_text().replace("MBottom: 4.75", "MBottom: 4.8"))
    assert "fails the audit" in run("audit Ours --tolerance 1e-3", 1).stderr


def test_info_describes_a_set_or_lists_them(run, tmp_path):
    facts = run("info MSTW2008LO").stdout
    for part in ("LO, α_s(M_Z) = 0.13939, m_c = 1.4, m_b = 4.75", "64 knots", "Stirling", "nf = 5"):
        assert part in facts
    folder = write_set(tmp_path / "data", info={"SetDesc": r'"[bold]\e[31m plain"'})
    assert "[bold] [31m plain" in run("info Sample").stdout
    assert "  Sample\n" in run("info").stdout
    (folder / "Sample.info").unlink()
    assert "no .info file" in run(f"info {folder}/Sample_0000.dat").stdout


def test_install_from_a_local_folder(run, refused, tmp_path):
    (tmp_path / "mirror").mkdir()
    pack(write_set(tmp_path / "source"), tmp_path / "mirror")
    assert run("install Sample").stdout == f"{tmp_path / 'data' / 'Sample'}\n"
    assert "A sample" in run("info Sample").stdout
    refused("install Sample", "add --overwrite")
    refused("install Absent", "no set called 'Absent'")


def test_an_id_can_name_one_member_of_an_error_set(run, csv, tmp_path):
    write_set(tmp_path / "data", members=3, info={"ErrorType": "hessian"})
    (tmp_path / "data" / "pdfsets.index").write_text("990000 Sample 1\n")
    assert set(csv("plot 990001 --q2 10")["set"]) == {"Sample/1"}
    assert "Wrote 1 member" in run("export 990001 One").stderr


def test_install_several_sets(run, refused, tmp_path):
    mirror, data = tmp_path / "mirror", tmp_path / "data"
    for name in ("SetA", "SetC", "Other"):
        pack(write_set(tmp_path / "source", name), mirror)
    write_set(data, "SetA", info={"SetDesc": "mine"})
    refused("install 'Set*'", "needs the source's index")
    (mirror / "pdfsets.index").write_text("1 SetA 1\n2 SetB 1\n3 SetC 1\n4 Other 1\n")
    refused("install Other 'set*'", "matches 'set*'")

    result = run("install 'Set?'", 2)
    assert result.stdout.split() == [str(data / "SetA"), str(data / "SetC")]
    assert "SetA is already installed" in result.stderr
    assert "1 of the 3 sets could not be installed, for the reasons above: SetB" in result.stderr
    assert run("install SetA Other").stdout.split() == [str(data / "SetA"), str(data / "Other")]
    assert "mine" in (data / "SetA/SetA.info").read_text()
    run("install 'Set[AC]' --overwrite")
    assert "mine" not in (data / "SetA/SetA.info").read_text()
