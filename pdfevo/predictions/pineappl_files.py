"""Reading and writing PineAPPL's files, with its failures turned into ordinary errors.

PineAPPL is written in Rust. When it fails it prints a report to standard error, and raises
``PanicException``, which ``except Exception`` does not catch.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pdfevo.errors import FileFormatError, InputError, OutputError, PdfevoError
from pdfevo.files import PathLike, as_path, atomic_file

SUFFIXES = (".pineappl", ".pineappl.lz4")

_SIGNATURES = (b"\x04\x22\x4d\x18", b"PineAPPL")  # those of compressed and of plain files
_STANDARD_ERROR_LOCK = threading.RLock()


def import_pineappl() -> Any:
    """The module ``pineappl``, or an error that says how to install it."""
    try:
        import pineappl
    except ImportError:
        pineappl = None
    if not hasattr(pineappl, "convolutions"):  # it is missing, or older than version 1
        raise PdfevoError(
            "Grids and FK tables need the package pineappl, version 1.5 or later, which is not "
            "installed. Install it with: pip install 'pineappl>=1.5'"
        )
    return pineappl


@contextmanager
def panics_as(error: PdfevoError) -> Iterator[None]:
    """Raise `error` if PineAPPL's Rust code fails ("panics"), and hide Rust's own report."""
    with _STANDARD_ERROR_LOCK, _standard_error_discarded():
        try:
            yield
        except BaseException as panic:
            if type(panic).__name__ != "PanicException":
                raise
            raise error from None


@contextmanager
def _standard_error_discarded() -> Iterator[None]:
    if sys.__stderr__ is None:  # the process has no standard error
        yield
        return
    original = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(original, 2)
        os.close(original)


def damaged(name: str) -> FileFormatError:
    """The error for a file that PineAPPL cannot read."""
    return FileFormatError(
        f"PineAPPL cannot read {name}. The file is cut short or damaged, is not a grid, or comes "
        "from a newer version of PineAPPL. Copy or download it again, or upgrade pineappl."
    )


def read_grid(source: Any) -> tuple[Any, str]:
    """Return a ``pineappl.grid.Grid`` and its name for messages, given such a grid or a path."""
    pineappl = import_pineappl()
    if isinstance(source, pineappl.grid.Grid):
        return source, "the grid"
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"The grid must be a path or a pineappl.grid.Grid, not a {type(source).__name__}. "
            "To use an FK table, write it to a file and give the path."
        )
    path = as_path(source)
    try:
        with open(path, "rb") as file:
            start = file.read(64)
    except OSError as error:
        raise InputError(f"Cannot read the grid {path}: {error.strerror}.") from None
    if start.startswith(b"version https://git-lfs"):
        raise FileFormatError(
            f"{path} is a Git LFS pointer, and not the grid itself. Run 'git lfs pull' to get it."
        )
    if not start.startswith(_SIGNATURES):
        raise FileFormatError(
            f"{path} is {'not a PineAPPL grid' if start else 'empty'}. Give a file whose name ends "
            "in .pineappl.lz4; 'pineappl import' makes one from an APPLgrid or a fastNLO table."
        )
    with panics_as(damaged(str(path))):
        return pineappl.grid.Grid.read(str(path)), str(path)


def write_table(table: Any, path: PathLike, *, overwrite: bool) -> Path:
    """Write an FK table atomically, compressed if the name ends in ``.lz4``."""
    target = as_path(path)
    failure = OutputError(f"Cannot write {target}. Check that its disk has room, and try again.")
    with atomic_file(target, overwrite=overwrite) as draft, panics_as(failure):
        (table.write_lz4 if target.suffix == ".lz4" else table.write)(str(draft))
        # PineAPPL ignores a failure to write its last buffer, so the file is read back.
        type(table).read(str(draft))
    return target
