"""The search path. As in LHAPDF it lives in ``LHAPDF_DATA_PATH``, so `pdfevo.load` sees it too."""

import os
from collections.abc import Iterable
from pathlib import Path

from pdfevo.files import PathLike, as_path
from pdfevo.formats.search import available_sets, is_set, search_path
from pdfevo.lhapdf.failure import LHAPDFError

_VARIABLE = "LHAPDF_DATA_PATH"


def paths() -> list[str]:
    """The folders in which sets are sought, in order."""
    return list(map(str, search_path()))


def setPaths(newpaths: Iterable[PathLike]) -> None:
    """Seek sets in these folders, before those of the installation."""
    if isinstance(newpaths, str | bytes):
        raise LHAPDFError(f"setPaths takes a list of folders, such as [{newpaths!r}]")
    os.environ[_VARIABLE] = os.pathsep.join(map(os.fsdecode, newpaths))


def pathsPrepend(newpath: PathLike) -> None:
    """Seek sets in this folder first."""
    setPaths([newpath, *paths()])


def pathsAppend(newpath: PathLike) -> None:
    """Seek sets in this folder last."""
    setPaths([*paths(), newpath])


def findFile(filename: PathLike) -> str | None:
    """The first file of this name along the path, or None; "./name" is taken as it stands."""
    name = os.fsdecode(filename)
    places = [name] if name.startswith(".") else [os.path.join(base, name) for base in paths()]
    return next(filter(os.path.isfile, places), None)


def availablePDFSets() -> list[str]:
    """The names of the sets that can be found."""
    return sorted(available_sets())


def set_folder(name: PathLike) -> Path | None:
    """The folder of an LHAPDF6 set: along the path, or else where the name itself leads."""
    path = as_path(name)
    return next(filter(is_set, [*(base / path for base in search_path()), path]), None)
