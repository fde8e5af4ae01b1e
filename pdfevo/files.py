"""Atomic writes: a file or a folder appears either complete or not at all.

Each result is written as a draft in a hidden, locked scratch folder, and then renamed into place.
A process that is killed cannot remove its scratch folder, but the operating system releases its
lock. The next writer can therefore tell that the folder was abandoned, and removes it.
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

BACKUP_SUFFIX = ".pdfevo-old"  # marks an existing folder while a new one takes its place

_PREFIX = ".pdfevo-"
_ABANDONED_AFTER_SECONDS = 86_400  # the fallback for file systems that have no locks


def as_path(path: PathLike) -> Path:
    """Convert to a `Path`, expanding ``~``."""
    text = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"expected a name or a path, not {path!r}")
    return Path(os.path.expanduser(text))


def check_destination(path: PathLike, *, overwrite: bool, folder: bool = False) -> Path:
    """Raise if the destination is taken, so that a long job can fail before it starts."""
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
    """Yield a temporary path with the same name, and move it to `path` if no error is raised.

    Missing parent folders are created. A new file has the usual permissions, a replaced file keeps
    its own, and a symbolic link keeps pointing at the result.
    """
    target = as_path(path)
    if os.path.exists(target) and not (os.path.isfile(target) or os.path.isdir(target)):
        # A pipe or a device such as /dev/stdout must be written to, never replaced.
        with _as_output_error(target):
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
    """Yield an empty temporary folder, and move it to `path` if no error is raised.

    With `overwrite`, an existing folder is deleted together with all its contents.
    """
    with _staging(as_path(path), overwrite=overwrite, folder=True) as (draft, final):
        draft.mkdir()
        yield draft
        check_destination(path, overwrite=overwrite, folder=True)
        backup = draft.with_name(final.name + BACKUP_SUFFIX)
        try:
            if final.exists():
                shutil.copymode(final, draft)
                final.rename(backup)
            draft.rename(final)
        finally:
            if backup.exists() and not final.exists():
                backup.rename(final)


@contextmanager
def _staging(target: Path, *, overwrite: bool, folder: bool) -> Iterator[tuple[Path, Path]]:
    """Yield the draft's path and the final path. Renaming needs both on one file system."""
    check_destination(target, overwrite=overwrite, folder=folder)
    with _as_output_error(target):
        final = Path(os.path.realpath(target))
        final.parent.mkdir(parents=True, exist_ok=True)
        with scratch_folder(final.parent) as scratch:
            yield scratch / (target.name.strip(".") or "draft"), final


@contextmanager
def _as_output_error(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a part of its path is a file" if blocked else error.strerror or error
        raise OutputError(f"cannot write {target}: {cause}") from error


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a private temporary folder in `parent`. Files created in it follow the umask."""
    for leftover in parent.glob(f"{_PREFIX}{'?' * 8}"):
        with suppress(OSError):
            _remove_if_abandoned(leftover)
    with (
        tempfile.TemporaryDirectory(prefix=_PREFIX, dir=parent, ignore_cleanup_errors=True) as name,
        _lock(Path(name), wait=True),
    ):
        yield Path(name)


def _remove_if_abandoned(folder: Path) -> None:
    if folder.is_symlink() or not folder.is_dir():
        return
    with _lock(folder, wait=False) as locked:
        old = time.time() - folder.stat().st_mtime > _ABANDONED_AFTER_SECONDS
        # An empty folder may be so new that its owner has not locked it yet.
        if not (old or (locked and os.listdir(folder))):
            return
        # Restore the old result if the writer was killed halfway through replacing it.
        for backup in folder.glob(f"*{BACKUP_SUFFIX}"):
            original = folder.with_name(backup.name.removesuffix(BACKUP_SUFFIX))
            if not os.path.lexists(original):
                backup.rename(original)
        shutil.rmtree(folder)


@contextmanager
def _lock(folder: Path, *, wait: bool) -> Iterator[bool]:
    """Lock a folder, and yield whether locks work here. Raise `BlockingIOError` if it is held."""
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
