"""Finding a set by its name or its LHAPDF ID, and choosing members of it.

Each line of LHAPDF's file ``pdfsets.index`` holds the ID of a set's member 0, and then the set's
name. Member n has that ID plus n. A set also states its own ID, as the key ``SetIndex``.
"""

import difflib
import os
import re
import shutil
import sys
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from itertools import chain, groupby, islice
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

from pdfevo.errors import InputError, SetNotFoundError
from pdfevo.formats.text import TextFile

INDEX = "pdfsets.index"
BUNDLED = "MSTW2008LO"  # the set that comes with pdfevo
MAX_MEMBERS = 10_000  # the names of member files have four digits

NO_INDEX = 2_000_000_000
"""The ``SetIndex`` that we write. Only published sets have one, but neopdf requires the key.

LHAPDF adds the member's number to it, so 0 or the default of -1 would reach the ids of other sets.
This value is far beyond them all, and still fits a 32-bit integer.
"""

MemberSelection = int | Sequence[int] | Literal["all"]

_PACKAGE = Path(__file__).resolve().parents[1]
_INDEX_LINE = re.compile(r"(\d{1,18})\s+([^\s/\\]+)(\s.*)?", re.ASCII)
_ID_KEY = re.compile(r"""\s*(SetIndex|NumMembers)\s*:\s*["']?(\d{1,18})["']?\s*(#.*)?""", re.ASCII)


def bundled_file() -> Path:
    """Return the path of the MSTW 2008 LO grid that comes with pdfevo.

    The file is inside the package after installation, and beside the package in a git checkout.
    """
    places = [folder / "data" / "mstw2008lo.00.dat" for folder in (_PACKAGE, _PACKAGE.parent)]
    for place in places:
        if place.is_file():
            return place
    raise SetNotFoundError(f"{places[0]} is missing from this installation; reinstall pdfevo")


def search_path() -> list[Path]:
    """Return the folders in which `load` looks for a set by name, in order.

    First come the folders in ``LHAPDF_DATA_PATH``, or in ``LHAPATH`` if that is unset. Unless that
    list ends in ``::``, two more places follow: ``share/LHAPDF`` under Python's prefix, where
    lhapdf-management keeps sets, and the same under the prefix of a C++ LHAPDF whose
    ``lhapdf-config`` is on the ``PATH``.
    """
    if _path_variable().endswith(2 * os.pathsep):
        return list(dict.fromkeys(_listed_folders()))
    prefixes = [Path(sys.prefix), Path(sys.base_prefix)]
    if config := shutil.which("lhapdf-config"):
        prefixes.append(Path(config).resolve().parents[1])
    return list(dict.fromkeys([*_listed_folders(), *map(_shared_folder, prefixes)]))


def data_folder() -> Path:
    """Return the folder that sets are installed into. lhapdf-management makes the same choice."""
    shared = [_shared_folder(Path(prefix)) for prefix in (sys.prefix, sys.base_prefix)]
    return next(chain(_listed_folders(), filter(os.path.isdir, shared), shared))


def _path_variable() -> str:
    return os.environ.get("LHAPDF_DATA_PATH") or os.environ.get("LHAPATH", "")


def _listed_folders() -> list[Path]:
    return [Path(os.path.expanduser(part)) for part in _path_variable().split(os.pathsep) if part]


def _shared_folder(prefix: Path) -> Path:
    folder = prefix / "share" / "LHAPDF"
    return folder / "lhapdf" if os.path.isdir(folder / "lhapdf") else folder


def available_sets() -> list[str]:
    """Return the names of the sets that `load` finds without a path."""
    folders = (base / name for base in search_path() for name in list_folder(base))
    found = {folder.name for folder in folders if is_set(folder)}
    return sorted(found | {BUNDLED}, key=str.lower)


def is_set(folder: Path) -> bool:
    """Whether a folder NAME holds the ``.info`` file or the first member of the set NAME."""
    return any(os.path.isfile(folder / (folder.name + end)) for end in (".info", "_0000.dat"))


def list_folder(folder: Path) -> list[str]:
    """Return the sorted names in a folder, or an empty list if it cannot be read."""
    try:
        return sorted(os.listdir(folder))
    except OSError:
        return []


def set_not_found_error(source: Path) -> SetNotFoundError:
    """Build the error for an unknown set, with the folders searched and any similar names."""
    is_name = len(source.parts) == 1
    names = available_sets() if is_name else []
    lowered = {name.lower(): name for name in [*list_folder(source.parent), *names]}
    near = difflib.get_close_matches(source.name.lower(), lowered, n=3)
    hint = f" Did you mean {' or '.join(lowered[name] for name in near)}?" if near else ""
    if not is_name or source.suffix[1:].isalpha():
        return SetNotFoundError(f"there is no file, folder or MSTW prefix {source}.{hint}")
    places = ", ".join(map(str, search_path()))
    return SetNotFoundError(
        f"no set called {source.name!r} is in the current folder or in {places}.{hint} "
        f"Run 'pdfevo install {source.name}', add its folder to LHAPDF_DATA_PATH, or give its path"
    )


def member_of_id(number: int) -> tuple[str, int]:
    """Return the name of the set and the number of the member that an LHAPDF ID stands for."""
    folders = search_path()
    files = [folder / INDEX for folder in folders if os.path.isfile(folder / INDEX)]
    names: dict[int, str] = {}
    for file in map(TextFile.read, reversed(files)):  # so that an earlier folder overrides
        names |= read_index(file)
    first = max((start for start in names if 0 <= number - start < MAX_MEMBERS), default=-1)
    if first in names:
        member_file = Path(names[first], f"{names[first]}_{number - first:04d}.dat")
        if any(os.path.isfile(folder / member_file) for folder in folders):
            return names[first], number - first

    # An edited copy of a set often keeps its SetIndex, so the index decides where it lists that ID.
    own = {name: ids for name, ids in _own_ids(folders).items() if number in ids and ids[0] > first}
    if len(own) > 1:
        raise InputError(
            f"The id {number} is ambiguous, because the SetIndex of each of the sets "
            f"{', '.join(own)} covers it. Give the name of the one that you mean."
        )
    for name, ids in own.items():
        return name, number - ids[0]
    if first in names:
        return names[first], number - first
    places = ", ".join(map(str, folders))
    if files:
        raise SetNotFoundError(
            f"No set in {places} or in {INDEX} has the id {number}. Give the set's name."
        )
    raise SetNotFoundError(
        f"No set in {places} has the id {number}. To name a set that is not installed, pdfevo "
        f"needs LHAPDF's {INDEX} in one of those folders. Install the set, or give its name."
    )


def _own_ids(folders: list[Path]) -> dict[str, range]:
    """The IDs of the members of each installed set, according to its ``.info`` file."""
    found: dict[str, range] = {}
    for folder in (base / name for base in folders for name in list_folder(base)):
        if folder.name in found or not is_set(folder):
            continue
        keys = {}
        with suppress(InputError):  # one damaged set must not hide the others
            lines = TextFile.read(folder / f"{folder.name}.info").lines
            keys = {match[1]: int(match[2]) for match in map(_ID_KEY.fullmatch, lines) if match}
        first = keys.get("SetIndex", 0)
        count = keys.get("NumMembers", 1) if 0 < first < NO_INDEX else 0
        found[folder.name] = range(first, first + count)
    return found


def read_index(file: TextFile) -> dict[int, str]:
    """Return the name of each set in a ``pdfsets.index``, keyed by the ID of its member 0."""
    names: dict[int, str] = {}
    for index in file.content():
        match = _INDEX_LINE.fullmatch(file.lines[index].strip())
        if not match:
            raise file.error(index, "expected an id and the name of a set")
        names.setdefault(int(match[1]), match[2])
    return names


def describe_members(numbers: Iterable[int]) -> str:
    """Describe member numbers for a message, as in "member 2" or "members 1, 3-52"."""
    ordered = sorted(numbers)
    # Within a run of consecutive numbers, the number minus its position is constant.
    groups = groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    runs = [[number for _, number in run] for _, run in groups]
    parts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    listed = ", ".join(parts if len(parts) <= 20 else [*parts[:20], "..."])
    return f"members {listed}" if len(ordered) > 1 else f"member {listed}"


def is_whole_number(value: Any) -> bool:
    """Whether a value is an integer or a float such as 3.0, and not a boolean."""
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and float(value).is_integer()


def checked_member(member: Any) -> int | tuple[int, ...] | Literal["all"]:
    """Validate the `member` argument of `load`, and return it as an int, a tuple or "all"."""
    if isinstance(member, str) and member.lower() == "all":
        return "all"
    many = isinstance(member, Iterable) and not isinstance(member, str | bytes)
    many = many and getattr(member, "ndim", 1) > 0
    numbers = list(islice(member, MAX_MEMBERS + 1)) if many else [member]
    valid = all(is_whole_number(number) and int(number) >= 0 for number in numbers)
    if not valid or not 0 < len(numbers) == len(set(numbers)) <= MAX_MEMBERS:
        raise InputError(
            f"member must be a number from 0 up, a list of different ones, or 'all'; not {member!r}"
        )
    return tuple(map(int, numbers)) if many else int(member)


def choose_members(
    member: MemberSelection, total: int, present: Collection[int], where: str
) -> tuple[int, ...]:
    """Return the member numbers requested from a set of `total`; all must be `present`."""
    if isinstance(member, str):
        wanted = tuple(range(total))
    else:
        wanted = (member,) if isinstance(member, int) else tuple(member)
    beyond = [number for number in wanted if number >= total]
    if beyond:
        raise SetNotFoundError(
            f"{where} has {describe_members(range(total))}, and no {describe_members(beyond)}"
        )
    missing = [number for number in wanted if number not in present]
    if missing:
        found = f"only {describe_members(present)}" if present else "none"
        raise SetNotFoundError(
            f"{where} is incomplete: it is missing {describe_members(missing)}. Of its {total} "
            f"members it has {found}; fetch the set again, or ask for those that are there"
        )
    return wanted
