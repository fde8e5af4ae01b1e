import signal
import subprocess
import sys

import pytest

from pdfevo.files import BACKUP_SUFFIX, atomic_file, atomic_folder
from tests.support import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and locks")

WRITER = """
import sys
from pdfevo.files import atomic_folder
with atomic_folder(sys.argv[1]) as draft:
    (draft / "half").write_text("")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_what_a_killed_writer_leaves_goes_with_the_next(tmp_path, name):
    command, pipe = [sys.executable, "-c", WRITER, tmp_path / "First"], subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe) as writer:
        writer.stdout.readline()
        with atomic_folder(tmp_path / "Meanwhile"):
            pass
        assert len(list(tmp_path.glob(".pdfevo-*/First/half"))) == 1
        writer.send_signal(getattr(signal, name))
        writer.wait()
    with atomic_folder(tmp_path / "Next"):
        pass
    assert sorted(path.name for path in tmp_path.iterdir()) == ["Meanwhile", "Next"]


def test_a_result_that_was_set_aside_is_put_back(tmp_path):
    aside = tmp_path / ".pdfevo-abcdefgh" / f"Set{BACKUP_SUFFIX}"
    aside.mkdir(parents=True)
    (aside / "Set.info").write_text("kept")
    (tmp_path / ".pdfevo-notes").mkdir()
    with atomic_file(tmp_path / "other.csv") as draft:
        draft.write_text("")
    assert (tmp_path / "Set/Set.info").read_text() == "kept"
    assert sorted(path.name for path in tmp_path.iterdir()) == [".pdfevo-notes", "Set", "other.csv"]
