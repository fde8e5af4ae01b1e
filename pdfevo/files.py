"""Writing a file or a folder so that it appears whole or not at all.

Each result is drafted in a hidden scratch folder, and then renamed into place. A process that is
killed cannot remove its scratch folder, but the system frees its lock on that folder, so the next
writer can tell that the folder was abandoned and remove it.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pdfevo.errors import InputError, OutputError, Remedy

if sys.platform != "win32":
    import fcntl

PathLike = str | os.PathLike[str]

SET_ASIDE = ".pdfevo-old"
"""Ends the name of an older result, for the moment in which a new one takes its place."""

_PREFIX = ".pdfevo-"
_SURELY_LEFT_SECONDS = 86_400  # for where nothing can be locked


def as_path(path: PathLike) -> Path:
    """Convert to a `Path`, expanding ``~``."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"expected a name or a path, not {path!r}")
    return Path(os.path.expanduser(text))


def check_destination(path: PathLike, *, overwrite: bool, folder: bool = False) -> Path:
    """Refuse a destination that is taken, so that a long job can fail before it starts."""
    target = as_path(path)
    if os.path.lexists(target) and not overwrite:
        raise OutputError(
            f"{target} already exists and will not be overwritten; choose another name, or ",
            Remedy("pass overwrite=True (--overwrite on the command line)", "add --overwrite"),
        )
    if os.path.exists(target) and os.path.isdir(target) != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise OutputError(f"{target} is a {found}, but a {wanted} is to be written; choose another")
    return target


@contextmanager
def atomic_file(path: PathLike, *, overwrite: bool = False) -> Iterator[Path]:
    """Give a temporary path with the same name, and move it to `path` if the block succeeds.

    Missing parent folders are made. A new file has the usual permissions, a replaced one keeps
    its own, and a symbolic link keeps pointing at the result.
    """
    target = as_path(path)
    if os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target)):
        # A pipe or a device such as /dev/stdout must be written to, never replaced.
        with _reporting(target):
            yield target
        return
    with _staging(target, overwrite=overwrite, folder=False) as (draft, final):
        yield draft
        check_destination(target, overwrite=overwrite)
        if final.exists():
            shutil.copymode(final, draft)
        draft.replace(final)


@contextmanager
def atomic_folder(path: PathLike, *, overwrite: bool = False) -> Iterator[Path]:
    """Give an empty temporary folder, and move it to `path` if the block succeeds.

    With `overwrite`, a folder that was there is deleted with all that it holds.
    """
    with _staging(as_path(path), overwrite=overwrite, folder=True) as (draft, final):
        draft.mkdir()
        yield draft
        check_destination(path, overwrite=overwrite, folder=True)
        previous = draft.with_name(final.name + SET_ASIDE)
        try:
            if final.exists():
                shutil.copymode(final, draft)
                final.rename(previous)
            draft.rename(final)
        finally:
            if previous.exists() and not final.exists():
                previous.rename(final)


@contextmanager
def _staging(target: Path, *, overwrite: bool, folder: bool) -> Iterator[tuple[Path, Path]]:
    """Give the draft's path and the final one, which share a file system."""
    check_destination(target, overwrite=overwrite, folder=folder)
    with _reporting(target):
        final = Path(os.path.realpath(target))
        final.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(final.parent) as scratch:
            yield scratch / (target.name.strip(".") or "draft"), final


@contextmanager
def _reporting(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a part of its path is a file" if blocked else error.strerror or error
        raise OutputError(f"cannot write {target}: {cause}") from error


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A private folder in `parent`, removed afterwards; what is made in it follows the umask."""
    for left in parent.glob(f"{_PREFIX}{'?' * 8}"):
        with suppress(OSError):
            _sweep(left)
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True) as name,
        _lock(Path(name), wait=True),
    ):
        yield Path(name)


def _sweep(folder: Path) -> None:
    if folder.is_symlink() or not folder.is_dir():
        return
    with _lock(folder, wait=False) as locked:
        old = time.time() - folder.stat().st_mtime > _SURELY_LEFT_SECONDS
        # An empty folder may be so new that its owner has not locked it yet.
        if not (old or (locked and os.listdir(folder))):
            return
        for previous in folder.glob(f"*{SET_ASIDE}"):
            home = folder.with_name(previous.name.removesuffix(SET_ASIDE))
            if not os.path.lexists(home):
                previous.rename(home)
        shutil.rmtree(folder)


@contextmanager
def _lock(folder: Path, *, wait: bool) -> Iterator[bool]:
    """Hold a folder's lock, and tell whether there are locks; `BlockingIOError` if it is taken."""
    if sys.platform == "win32":
        yield False
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            locked = True
        except BlockingIOError:
            raise
        except OSError:  # as on some network file systems
            locked = False
        yield locked
    finally:
        os.close(handle)
