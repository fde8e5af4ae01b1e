"""Older formats of parton distributions, which are named and refused."""

import re

from pdfevo.errors import FileFormatError
from pdfevo.formats.text import TextFile

# Each with the ending of its files' names, and words from its first lines.
_FORMATS = {
    "an LHAPDF5 grid": (r"\.LH(grid|pdf)", r"\A\s*'Version'\s*,?\s*'\d"),
    "a CTEQ table": (r"\.(pds|tbl)", r"\A\s*Parton Distribution Table|\bOrdr\s*,\s*(Nfl|Qalfa)"),
}
_FIRST_LINES = 5


def refuse_foreign(file: TextFile, *, by_name: bool) -> None:
    """Raise if a file is in such a format, by its text or with `by_name` also by its ending."""
    start = "\n".join(line[:200] for line in file.lines[:_FIRST_LINES])
    for what, (ending, words) in _FORMATS.items():
        named = by_name and re.search(rf"{ending}(\.gz)?$", file.name, re.I)
        if named or re.search(words, start, re.I):
            raise FileFormatError(
                f"{file.name} is {what}, a format that pdfevo does not read. Most such sets are "
                "also published for LHAPDF6: run 'pdfevo install NAME', and load that name"
            )
