import os
import stat

import pytest

from pdfevo.errors import InputError, OutputError
from pdfevo.files import atomic_file, atomic_folder

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


def write(path, text, fail=None, **options):
    with atomic_file(path, **options) as draft:
        draft.write_text(text)
        if fail:
            raise fail


def write_folder(path, name, fail=None, **options):
    with atomic_folder(path, **options) as draft:
        (draft / name).write_text(name)
        if fail:
            raise fail


def test_a_file_appears_only_when_whole(tmp_path):
    target = tmp_path / "new" / "table.csv"
    with atomic_file(target) as draft:
        draft.write_text("done")
        assert draft.suffix == ".csv"
        assert not target.exists()
    assert target.read_text() == "done"
    assert os.listdir(target.parent) == ["table.csv"]


def test_nothing_is_overwritten_unless_asked(tmp_path):
    write(tmp_path / "a", "old")
    with pytest.raises(OutputError, match="will not be overwritten"):
        write(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "old"
    write(tmp_path / "a", "new", overwrite=True)
    assert (tmp_path / "a").read_text() == "new"


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(OutputError, match="already exists"), atomic_file(tmp_path / "a") as draft:  # noqa: PT012
        draft.write_text("ours")
        (tmp_path / "a").write_text("theirs")
    assert (tmp_path / "a").read_text() == "theirs"


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), OutputError)],
)
def test_a_failure_leaves_what_was_there(tmp_path, fault, raised):
    write(tmp_path / "file", "old")
    write_folder(tmp_path / "folder", "old")
    with pytest.raises(raised):
        write(tmp_path / "file", "new", fault, overwrite=True)
    with pytest.raises(raised):
        write_folder(tmp_path / "folder", "new", fault, overwrite=True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["file", "folder", "old"]
    assert (tmp_path / "file").read_text() == "old"


def test_a_folder_is_replaced_whole(tmp_path):
    write_folder(tmp_path / "set", "old")
    write_folder(tmp_path / "set", "new", overwrite=True)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["new", "set"]


def test_files_and_folders_do_not_replace_each_other(tmp_path):
    write(tmp_path / "file", "old")
    with pytest.raises(OutputError, match="is a folder"):
        write(tmp_path, "new", overwrite=True)
    with pytest.raises(OutputError, match="is a file"):
        write_folder(tmp_path / "file", "new", overwrite=True)
    with pytest.raises(OutputError, match="part of its path is a file"):
        write(tmp_path / "file" / "inside", "new")


@pytest.mark.parametrize("path", ["", None, 3, "a\0b"])
def test_what_is_not_a_path_is_refused(path):
    with pytest.raises(InputError, match="a name or a path"):
        write(path, "text")


@posix
def test_permissions_are_the_usual_ones_or_the_old_ones(tmp_path):
    (tmp_path / "usual").write_text("")
    (tmp_path / "usual_folder").mkdir()
    write(tmp_path / "file", "old")
    write_folder(tmp_path / "folder", "old")
    assert (tmp_path / "file").stat().st_mode == (tmp_path / "usual").stat().st_mode
    assert (tmp_path / "folder").stat().st_mode == (tmp_path / "usual_folder").stat().st_mode
    (tmp_path / "file").chmod(0o640)
    write(tmp_path / "file", "new", overwrite=True)
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o640


@posix
def test_links_and_pipes_are_written_through(tmp_path):
    write(tmp_path / "real", "old")
    (tmp_path / "link").symlink_to("real")
    write(tmp_path / "link", "new", overwrite=True)
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_text() == "new"
    os.mkfifo(tmp_path / "pipe")
    with atomic_file(tmp_path / "pipe") as draft:
        assert draft == tmp_path / "pipe"
