"""Hidden folders in which results are drafted, and the sweeping up of those that were left.

A process that is killed cannot tidy up, but the system then frees its lock on its folder.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":
    import fcntl

SET_ASIDE = ".pdfevo-old"
"""Ends the name of an older result, for the moment in which a new one takes its place."""

_PREFIX = ".pdfevo-"
_SURELY_LEFT_SECONDS = 86_400  # for where nothing can be locked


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
