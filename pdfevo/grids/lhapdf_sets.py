"""Reading an LHAPDF6 set from its folder, one of its files, or its archive."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from pdfevo.errors import InputError, SetNotFoundError, warn
from pdfevo.grids.grid import Grid, Progress
from pdfevo.grids.lhapdf_member import read_member
from pdfevo.grids.members import MAX_MEMBERS, Member, choose, load_lone_file, stack
from pdfevo.grids.search import entries
from pdfevo.grids.text import MAX_FILE_BYTES, TextFile
from pdfevo.grids.yaml_header import MAX_HEADER_BYTES, Header, parse_header

MEMBER_FILE = re.compile(r"(.+)_(\d{4})\.dat(?:\.gz)?", re.ASCII)

_WARNINGS_SHOWN = 3


class SetFiles:
    """The files of one set, among `names`; `read` takes such a name and a limit in bytes."""

    def __init__(
        self, name: str, names: Sequence[str], read: Callable[[str, int], TextFile], where: str
    ) -> None:
        self.name, self._read, self._where = name, read, where
        matches = filter(None, map(MEMBER_FILE.fullmatch, names))
        self.members: dict[int, str] = {}
        for match in matches:
            if match[1] == name:
                self.members.setdefault(int(match[2]), match[0])
        self.info = None
        if f"{name}.info" in names:
            self.info = parse_header(read(f"{name}.info", MAX_HEADER_BYTES))
        declared = (self.info or Header()).integer("NumMembers", 1, MAX_MEMBERS)
        self.total = declared or max(self.members, default=0) + 1

    def numbers(self, member: Member) -> tuple[int, ...]:
        """The members asked for, which must all be there."""
        return choose(member, self.total, self.members, self._where)

    def check(self, progress: Progress | None) -> None:
        """Read every member, one at a time, to see that it is there and is sound."""
        for done, number in enumerate(self.numbers("all"), 1):
            self._member(number, set())
            if progress:
                progress(done, self.total)

    def load(self, member: Member, progress: Progress | None) -> Grid:
        """Read and stack members."""
        numbers = self.numbers(member)
        doubts: set[str] = set()
        grids = (self._member(number, doubts) for number in self.members if number in numbers)
        grid = stack(grids, numbers, stacked=not isinstance(member, int), progress=progress)
        _warn_of(self.name, doubts)
        return grid.replace(info={**grid.info, "NumMembers": self.total})

    def _member(self, number: int, doubts: set[str]) -> Grid:
        file = self._read(self.members[number], MAX_FILE_BYTES)
        return read_member(file, self.name, number, self.info, doubts)


def load_set(path: Path, member: Member, progress: Progress | None) -> Grid:
    """Load from a folder, an ``.info`` file or an archive."""
    if os.path.isdir(path):
        name = _set_name(entries(path), Path(os.path.abspath(path)).name, str(path))
        return folder_files(path, name).load(member, progress)
    if path.suffix.lower() == ".info":
        return folder_files(path.parent, path.stem).load(member, progress)

    from pdfevo.grids.archive import open_archive

    with open_archive(path, str(path)) as archive:
        stem = re.sub(r"(\.tar)?\.\w+$", "", path.name)
        name = _set_name([file.name for file in archive.files], stem, str(path))
        ours = [file for file in archive.files if owner(file.name) == name]
        if len({file.parent for file in ours}) > 1:
            raise InputError(f"{path} has files of {name} in several folders; unpack it and choose")

        def read(file: str, limit: int) -> TextFile:
            return archive.text(PurePosixPath(ours[0].parent, file), limit)

        return SetFiles(name, [file.name for file in ours], read, str(path)).load(member, progress)


def load_member_file(
    path: Path, file: TextFile, member: Member | None, progress: Progress | None
) -> Grid:
    """Load a member that is named by its file, with the ``.info`` beside it if there is one."""

    def read(name: str, number: int) -> Grid:
        doubts: set[str] = set()
        grid = read_member(file, name, number, folder_files(path.parent, name).info, doubts)
        _warn_of(name, doubts)
        return grid

    def load_others(name: str, others: Member) -> Grid:
        return folder_files(path.parent, name).load(others, progress)

    return load_lone_file(path, MEMBER_FILE, member, progress, read=read, load_others=load_others)


def folder_files(folder: Path, name: str, where: str | None = None) -> SetFiles:
    """The files of the set called `name` in a folder."""

    def read(file: str, limit: int) -> TextFile:
        return TextFile.read(folder / file, limit)

    return SetFiles(name, entries(folder), read, where or f"{name} in {folder}")


def owner(file: str) -> str | None:
    """The name of the set that a file belongs to."""
    if file.startswith("._"):
        return None
    match = MEMBER_FILE.fullmatch(file)
    return match[1] if match else file.removesuffix(".info") if file.endswith(".info") else None


def _set_name(files: Sequence[str], expected: str, where: str) -> str:
    """The set among some files; their folder may have been renamed."""
    names = sorted(set(filter(None, map(owner, files))))
    if expected in names:
        return expected
    if not names:
        raise SetNotFoundError(f"{where} holds no LHAPDF6 set: no NAME.info or NAME_0000.dat")
    if len(names) > 1:
        raise InputError(f"{where} holds several sets ({', '.join(names)}); name the file of one")
    return names[0]


def _warn_of(name: str, doubts: set[str]) -> None:
    for doubt in sorted(doubts)[:_WARNINGS_SHOWN]:
        warn(f"{name}: {doubt}")
