"""Where sets are found by name."""

import difflib
import os
import sys
from itertools import chain
from pathlib import Path

from pdfevo.errors import SetNotFoundError

BUNDLED = "MSTW2008LO"

_PACKAGE = Path(__file__).resolve().parents[1]


def bundled_file() -> Path:
    """The grid that comes with pdfevo: in the package in a wheel, beside it in a checkout."""
    places = [folder / "data" / "mstw2008lo.00.dat" for folder in (_PACKAGE, _PACKAGE.parent)]
    for place in places:
        if place.is_file():
            return place
    raise SetNotFoundError(f"{places[0]} is missing from this installation; reinstall pdfevo")


def search_path() -> list[Path]:
    """The folders in which `load` seeks a set by name, in order.

    They are those of ``LHAPDF_DATA_PATH`` (or of ``LHAPATH`` if that is unset), then
    ``share/LHAPDF`` under Python's prefix, which is lhapdf-management's data folder, and
    under the prefix of a C++ LHAPDF whose ``lhapdf-config`` is on the ``PATH``. A list that
    ends in ``::`` stands alone.
    """
    import shutil

    if _listed().endswith(2 * os.pathsep):
        return list(dict.fromkeys(_listed_folders()))
    prefixes = [Path(sys.prefix), Path(sys.base_prefix)]
    if config := shutil.which("lhapdf-config"):
        prefixes.append(Path(config).resolve().parents[1])
    return list(dict.fromkeys([*_listed_folders(), *map(_shared_folder, prefixes)]))


def data_folder() -> Path:
    """The folder that sets are installed into; lhapdf-management makes the same choice."""
    shared = [_shared_folder(Path(prefix)) for prefix in (sys.prefix, sys.base_prefix)]
    return next(chain(_listed_folders(), filter(os.path.isdir, shared), shared))


def _listed() -> str:
    return os.environ.get("LHAPDF_DATA_PATH") or os.environ.get("LHAPATH", "")


def _listed_folders() -> list[Path]:
    return [Path(os.path.expanduser(part)) for part in _listed().split(os.pathsep) if part]


def _shared_folder(prefix: Path) -> Path:
    folder = prefix / "share" / "LHAPDF"
    return folder / "lhapdf" if os.path.isdir(folder / "lhapdf") else folder


def available_sets() -> list[str]:
    """The names of the sets that `load` finds without a path."""
    found = {name for folder in search_path() for name in entries(folder) if is_set(folder / name)}
    return sorted(found | {BUNDLED}, key=str.lower)


def is_set(folder: Path) -> bool:
    """Whether a folder holds the ``.info`` file or the first member of the set of its name."""
    return any(os.path.isfile(folder / (folder.name + end)) for end in (".info", "_0000.dat"))


def entries(folder: Path) -> list[str]:
    """The sorted names in a folder; none if it cannot be listed."""
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


def not_found(source: Path) -> SetNotFoundError:
    """The error for an unknown set, with the places searched and near names."""
    is_name = len(source.parts) == 1
    names = available_sets() if is_name else []
    lowered = {name.lower(): name for name in [*entries(source.parent), *names]}
    near = difflib.get_close_matches(source.name.lower(), lowered, n=3)
    hint = f" Did you mean {' or '.join(lowered[name] for name in near)}?" if near else ""
    if not is_name or source.suffix[1:].isalpha():
        return SetNotFoundError(f"there is no file, folder or MSTW prefix {source}.{hint}")
    places = ", ".join(map(str, search_path()))
    return SetNotFoundError(
        f"no set called {source.name!r} is in the current folder or in {places}.{hint} "
        f"Run 'pdfevo install {source.name}', add its folder to LHAPDF_DATA_PATH, or give its path"
    )
