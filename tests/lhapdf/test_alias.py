import os
import subprocess
import sys
import types

import pytest

from pdfevo import PdfevoWarning, lhapdf
from pdfevo.lhapdf.__main__ import main
from tests.support import ROOT

SCRIPT = """
import multiprocessing, sys
import lhapdf, neighbour

def gluon(x):
    lhapdf.setVerbosity(0)
    return lhapdf.mkPDF(neighbour.NAME, 0).xfxQ2(21, x, 5.0)

if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(*pool.map_async(gluon, [float(sys.argv[1])]).get(60), sys.argv[2:])
    sys.exit(7)
"""


def test_the_alias_replaces_another_lhapdf_with_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "lhapdf", types.ModuleType("lhapdf"))
    with pytest.warns(PdfevoWarning, match="call alias.. first"):
        lhapdf.alias()
    lhapdf.alias()
    from lhapdf import mkPDF

    assert mkPDF is lhapdf.mkPDF


@pytest.mark.parametrize(("folder", "program"), [(".", ["code/job.py"]), ("code", ["-m", "job"])])
def test_a_program_and_its_workers_run_unedited(tmp_path, folder, program):
    (tmp_path / "code").mkdir()
    (tmp_path / "code/job.py").write_text(SCRIPT)
    (tmp_path / "code/neighbour.py").write_text("NAME = 'MSTW2008LO'")
    result = subprocess.run(
        [sys.executable, "-m", "pdfevo.lhapdf", *program, "0.01", "--help"],
        cwd=tmp_path / folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout, result.stderr) == (7, "3.9351 ['--help']\n", "")


@pytest.mark.parametrize("arguments", [[], ["-m"], ["absent.py"]])
def test_a_missing_program_is_a_usage_error(arguments, capsys):
    assert main(arguments) == 2
    assert "Usage: python -m pdfevo.lhapdf" in capsys.readouterr().err
