"""LHAPDF's ``pdfsets.index``, whose lines give the id of a set's first member, and its name."""

import os
import re

from pdfevo.errors import SetNotFoundError
from pdfevo.formats.members import MAX_MEMBERS
from pdfevo.formats.search import search_path
from pdfevo.formats.text import TextFile

_INDEX = "pdfsets.index"
_ENTRY = re.compile(r"(\d{1,18})\s+([^\s/\\]+)(\s.*)?", re.ASCII)


def member_of_id(number: int) -> tuple[str, int]:
    """The name of the set that an id falls in, and the number of the member within it."""
    files = [folder / _INDEX for folder in search_path() if os.path.isfile(folder / _INDEX)]
    if not files:
        raise SetNotFoundError(
            f"the id {number} needs LHAPDF's {_INDEX}, which is in none of "
            f"{', '.join(map(str, search_path()))}; give the set's name"
        )
    names: dict[int, str] = {}
    for path in reversed(files):  # an earlier folder wins
        names |= _entries(TextFile.read(path))
    first = max((start for start in names if start <= number), default=None)
    if first is None or number - first >= MAX_MEMBERS:
        raise SetNotFoundError(f"no set in {', '.join(map(str, files))} has the id {number}")
    return names[first], number - first


def _entries(file: TextFile) -> dict[int, str]:
    names: dict[int, str] = {}
    for index in file.content():
        match = _ENTRY.fullmatch(file.lines[index].strip())
        if not match:
            raise file.error(index, "expected an id and the name of a set")
        names.setdefault(int(match[1]), match[2])
    return names
