"""Native MSTW error sets: files ``PREFIX.01.dat`` onward, around a central file."""

import os
import re
from pathlib import Path

from pdfevo.errors import SetNotFoundError
from pdfevo.formats.members import Member, choose
from pdfevo.formats.metadata import ONE_SIGMA
from pdfevo.formats.search import entries

NATIVE_FILE = re.compile(r"(.+)\.(\d\d)\.dat(?:\.gz)?", re.ASCII)

_LEVEL = re.compile(r"(.+)\.([1-9]\d)cl", re.ASCII)
# The files do not give the size of their set: 20 and 25 pairs of eigenvectors.
_SET_SIZES = {"mstw2008": 41, "mmht2014": 51}


def member_files(prefix: Path) -> dict[int, Path]:
    """The files of the set with this prefix, by member; empty if there is no such set."""
    files = _numbered(prefix.parent, prefix.name)
    level = _LEVEL.fullmatch(prefix.name)
    if files and level and 0 in (beside := _numbered(prefix.parent, level[1])):
        files.setdefault(0, beside[0])
    return files


def chosen_files(prefix: Path, member: Member) -> tuple[dict[int, Path], dict[str, object]]:
    """The files of the members asked for, in that order, and the keys that the set adds."""
    files = member_files(prefix)
    name, level = prefix.name, _LEVEL.fullmatch(prefix.name)
    total = max(files) + 1
    if total == 1 and member != 0:
        _point_to_error_sets(prefix)
    info: dict[str, object] = {}
    if level or (total > 1 and "range" not in name and "asmz" not in name.lower()):
        total = max(total + 1 - total % 2, _SET_SIZES.get(name[:8].lower(), 0))
        percent = float(level[2]) if level else 68
        info = {"ErrorType": "hessian", "ErrorConfLevel": ONE_SIGMA if percent == 68 else percent}
    numbers = choose(member, total, files, str(prefix))
    return {number: files[number] for number in numbers}, info | {"NumMembers": total}


def _numbered(folder: Path, prefix: str) -> dict[int, Path]:
    matches = filter(None, map(NATIVE_FILE.fullmatch, reversed(entries(folder))))
    return {int(match[2]): folder / match[0] for match in matches if match[1] == prefix}


def _point_to_error_sets(prefix: Path) -> None:
    stems = {match[1] for match in map(NATIVE_FILE.fullmatch, entries(prefix.parent)) if match}
    levels = [
        match[0] for match in map(_LEVEL.fullmatch, stems) if match and match[1] == prefix.name
    ]
    if levels:
        choices = " or ".join(os.path.join(prefix.parent, level) for level in sorted(levels))
        raise SetNotFoundError(f"{prefix} is the central fit alone; its error set is {choices}")
