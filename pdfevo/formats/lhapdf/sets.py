"""Opening and writing an LHAPDF6 set, which is a folder NAME or an archive of that folder.

``NAME.info`` holds the metadata of the set (see header.py). ``NAME_0000.dat`` holds member 0, and
so on for the other members (see member.py).
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from pdfevo.arguments import Progress
from pdfevo.errors import FileFormatError, InputError, OutputError, SetNotFoundError
from pdfevo.files import PathLike, as_path, atomic_folder, check_destination
from pdfevo.formats.archives import open_archive
from pdfevo.formats.lhapdf.fast_rows import abridged
from pdfevo.formats.lhapdf.header import (
    MAX_HEADER_BYTES,
    Header,
    default_keys,
    format_header,
    parse_header,
)
from pdfevo.formats.lhapdf.member import LhapdfMember, read_member
from pdfevo.formats.record import Record
from pdfevo.formats.search import MAX_MEMBERS, MemberSelection, choose_members, list_folder
from pdfevo.formats.text import (
    MAX_FILE_BYTES,
    MAX_KNOTS,
    MAX_LINES,
    Diagnostic,
    TextFile,
    read_bytes,
)

MEMBER_FILE = re.compile(r"(.+)_(\d{4})\.dat(?:\.gz)?", re.ASCII)
MIN_X_KNOTS = 4  # the LHAPDF library needs this many knots in x

_NOT_ABOUT_SETS = ("Verbosity", "Pythia6LambdaV5Compat")  # keys of lhapdf.conf that we ignore
# Write twelve digits, since devolution amplifies rounding and q - qbar at small x cancels eight.
_VALUE_FORMAT = "% .11e"
_SMALLEST = 1e-300  # smaller values are written as 0, since C++ streams fail on subnormal numbers


class SetFiles:
    """The files of one set among the file `names`.

    ``read(name, max_bytes)`` gives a file's name for messages, and its bytes.
    """

    def __init__(
        self,
        name: str,
        names: Sequence[str],
        read: Callable[[str, int], tuple[str, bytes]],
        where: str,
    ) -> None:
        self.name, self._read, self._where = name, read, where
        self.members: dict[int, str] = {}
        for match in map(MEMBER_FILE.fullmatch, names):
            if match and match[1] == name:
                self.members.setdefault(int(match[2]), match[0])
        self._defaults = default_keys().changed(dict.fromkeys(_NOT_ABOUT_SETS))
        self.info = None
        if f"{name}.info" in names:
            label, data = read(f"{name}.info", MAX_HEADER_BYTES)
            self.info = parse_header(TextFile.from_bytes(label, data, MAX_HEADER_BYTES))
        declared = (self.info or Header()).integer("NumMembers", 1, MAX_MEMBERS)
        self.total = declared or max(self.members, default=0) + 1

    def numbers(self, member: MemberSelection) -> tuple[int, ...]:
        """Return the numbers of the requested members, which must all be present."""
        return choose_members(member, self.total, self.members, self._where)

    def read(self, number: int, diagnostics: set[Diagnostic]) -> LhapdfMember:
        """Read one member. Warnings about it are added to `diagnostics`."""
        label, data = self._read(self.members[number], MAX_FILE_BYTES)
        if file := abridged(label, data):
            with suppress(FileFormatError):  # only the whole text gives the right line of a fault
                return self.parse(file, number, diagnostics)
        return self.parse(TextFile.from_bytes(label, data, MAX_FILE_BYTES), number, diagnostics)

    def read_all(
        self, numbers: Sequence[int], diagnostics: set[Diagnostic]
    ) -> Iterator[LhapdfMember]:
        """Read members one at a time in their stored order, which is fastest for an archive."""
        wanted = set(numbers)
        return (self.read(number, diagnostics) for number in self.members if number in wanted)

    def parse(self, file: TextFile, number: int, diagnostics: set[Diagnostic]) -> LhapdfMember:
        """As `read`, for a member whose text has been read already."""
        inherited = self._defaults.overridden_by(self.info or Header())
        member = read_member(file, self.name, number, inherited, diagnostics)
        return member._replace(has_info=self.info is not None)


@contextmanager
def open_set(path: Path, name: str | None = None) -> Iterator[SetFiles]:
    """Open a folder, an ``.info`` file or an archive. `name` selects a set in an archive."""
    if os.path.isdir(path):
        expected = Path(os.path.abspath(path)).name
        remedy = "name the file of one, such as {}.info"
        name = _set_name(list_folder(path), expected, str(path), remedy)
        yield folder_files(path, name)
        return
    if path.suffix.lower() == ".info":
        yield folder_files(path.parent, path.stem)
        return

    with open_archive(path, str(path)) as archive:
        stem = re.sub(r"(\.tar)?\.\w+$", "", path.name)
        names = [file.name for file in archive.files]
        name = name or _set_name(names, stem, str(path), f"name one, as in {path}/{{}}")
        ours = [file for file in archive.files if set_name_of(file.name) == name]
        if not ours:
            held = ", ".join(sorted(set(filter(None, map(set_name_of, names))))) or "none"
            raise SetNotFoundError(f"{path} holds no set called {name!r}; it has {held}")
        if len({file.parent for file in ours}) > 1:
            raise InputError(f"{path} has files of {name} in several folders; unpack it and choose")

        def read(file: str, limit: int) -> tuple[str, bytes]:
            entry = PurePosixPath(ours[0].parent, file)
            return f"{entry} in {path}", archive.read(entry)

        yield SetFiles(name, [file.name for file in ours], read, str(path))


def folder_files(folder: Path, name: str, where: str | None = None) -> SetFiles:
    """Find the files of the set called `name` in a folder. Messages call the set `where`."""

    def read(file: str, limit: int) -> tuple[str, bytes]:
        return str(folder / file), read_bytes(folder / file, limit)

    return SetFiles(name, list_folder(folder), read, where or f"{name} in {folder}")


def set_name_of(file: str) -> str | None:
    """Return the name of the set that a file belongs to, or None."""
    if file.startswith("._"):  # a metadata file that macOS adds
        return None
    match = MEMBER_FILE.fullmatch(file)
    if match:
        return match[1]
    return file.removesuffix(".info") if file.endswith(".info") else None


def _set_name(files: Sequence[str], expected: str, where: str, remedy: str) -> str:
    """Find which set the files belong to. It need not be `expected`, as folders get renamed."""
    names = sorted(set(filter(None, map(set_name_of, files))))
    if expected in names:
        return expected
    if not names:
        raise SetNotFoundError(f"{where} holds no LHAPDF6 set: no NAME.info or NAME_0000.dat")
    if len(names) > 1:
        example = names[0].join(remedy.rsplit("{}", 1))
        raise InputError(f"{where} holds several sets ({', '.join(names)}); {example}")
    return names[0]


def check_set_destination(path: PathLike, *, overwrite: bool) -> Path:
    """Raise if a set cannot be written to `path`, or would overwrite files that are not its own."""
    folder = as_path(path)
    name = folder.name
    like_a_file = name.endswith((".gz", ".info", ".csv", ".dat"))
    if not name or name[0] == "." or not name.isprintable() or like_a_file:
        raise InputError(
            f"a set is a folder whose last part is the set's name, such as sets/MySet; not {path!r}"
        )
    empty = os.path.isdir(folder) and os.access(folder, os.R_OK) and not list_folder(folder)
    check_destination(folder, overwrite=overwrite or empty, folder=True)
    unrelated = [
        entry
        for entry in list_folder(folder)
        if not (set_name_of(entry.removeprefix("._")) == name or entry == ".DS_Store")
        or os.path.isdir(folder / entry)
    ]
    if unrelated:
        raise OutputError(
            f"{folder} holds {unrelated[0]}, which is no part of a set called {name}, so it will "
            "not be overwritten; move that away, or choose another name"
        )
    return folder


def write_set(
    record: Record,
    path: PathLike,
    info: Mapping[str, Any],
    headers: Sequence[Mapping[str, Any]],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Write the values, with `info` as the ``.info`` file and a header for each member."""
    folder = check_set_destination(path, overwrite=overwrite)
    with atomic_folder(folder, overwrite=True) as draft:
        (draft / f"{folder.name}.info").write_bytes(format_header(info).encode())
        for member, header in enumerate(headers):
            text = format_header(header) + "---\n" + "".join(_block_texts(record, member))
            (draft / f"{folder.name}_{member:04d}.dat").write_bytes(text.encode())
            if progress:
                progress(member + 1, len(headers))
        check_set_destination(path, overwrite=overwrite)
    return folder


def _block_texts(record: Record, member: int) -> Iterator[str]:
    row = " ".join([_VALUE_FORMAT] * len(record.pids)) + "\n"
    for block in record.subgrids:
        values = block.xf[member].T.ravel()
        values = np.where(np.abs(values) < _SMALLEST, 0.0, values)
        yield " ".join(map(_knot_text, block.x)) + "\n"
        yield " ".join(map(_knot_text, np.sqrt(block.q2))) + "\n"
        yield " ".join(map(str, record.pids)) + "\n"
        yield (row * (block.x.size * block.q2.size)) % tuple(values.tolist())
        yield "---\n"


def _knot_text(knot: float) -> str:
    return np.format_float_scientific(knot, min_digits=6)


def check_readable(record: Record, x_knots: int, q_knots: int) -> None:
    """Raise if a set would be too large for `pdfevo.load` to read back."""
    rows = x_knots * q_knots
    size = rows * len(record.pids) * len(_VALUE_FORMAT % 1 + " ")
    if max(x_knots, q_knots) > MAX_KNOTS or rows > 0.99 * MAX_LINES or size > 0.99 * MAX_FILE_BYTES:
        raise InputError(
            f"{x_knots} x knots by {q_knots} Q knots is beyond the limits of what load reads back "
            f"({MAX_KNOTS:,} knots, {MAX_FILE_BYTES // 2**20} MB a member); use fewer knots"
        )
    if len(record.members) > MAX_MEMBERS:
        raise InputError(f"an LHAPDF set has at most {MAX_MEMBERS:,} members")
