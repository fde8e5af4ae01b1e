"""The files of an LHAPDF6 set, in its folder or its archive."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from pdfevo.errors import InputError, SetNotFoundError
from pdfevo.formats.archives import open_archive
from pdfevo.formats.lhapdf.defaults import OF_THE_PROGRAM, default_keys
from pdfevo.formats.lhapdf.header import MAX_HEADER_BYTES, Header, parse_header
from pdfevo.formats.lhapdf.member import LhapdfMember, read_member
from pdfevo.formats.members import MAX_MEMBERS, Member, choose
from pdfevo.formats.search import entries
from pdfevo.formats.text import MAX_FILE_BYTES, Doubt, TextFile

MEMBER_FILE = re.compile(r"(.+)_(\d{4})\.dat(?:\.gz)?", re.ASCII)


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
        self.info, self._defaults = None, default_keys().changed(dict.fromkeys(OF_THE_PROGRAM))
        if f"{name}.info" in names:
            self.info = parse_header(read(f"{name}.info", MAX_HEADER_BYTES))
        declared = (self.info or Header()).integer("NumMembers", 1, MAX_MEMBERS)
        self.total = declared or max(self.members, default=0) + 1

    def numbers(self, member: Member) -> tuple[int, ...]:
        """The members asked for, which must all be there."""
        return choose(member, self.total, self.members, self._where)

    def read(self, number: int, doubts: set[Doubt]) -> LhapdfMember:
        """Read one of `members`; doubts about it are added to `doubts`."""
        return self.parse(self._read(self.members[number], MAX_FILE_BYTES), number, doubts)

    def parse(self, file: TextFile, number: int, doubts: set[Doubt]) -> LhapdfMember:
        """The same, from the member's text."""
        inherited = self._defaults.overridden_by(self.info or Header())
        member = read_member(file, self.name, number, inherited, doubts)
        return member._replace(has_info=self.info is not None)


@contextmanager
def open_set(path: Path, name: str | None = None) -> Iterator[SetFiles]:
    """Open a folder, an ``.info`` file or an archive, in which `name` picks a set."""
    if os.path.isdir(path):
        name = _set_name(
            entries(path),
            Path(os.path.abspath(path)).name,
            str(path),
            "name the file of one, such as {}.info",
        )
        yield folder_files(path, name)
        return
    if path.suffix.lower() == ".info":
        yield folder_files(path.parent, path.stem)
        return

    with open_archive(path, str(path)) as archive:
        stem = re.sub(r"(\.tar)?\.\w+$", "", path.name)
        names = [file.name for file in archive.files]
        name = name or _set_name(names, stem, str(path), f"name one, as in {path}/{{}}")
        ours = [file for file in archive.files if owner(file.name) == name]
        if not ours:
            held = ", ".join(sorted(set(filter(None, map(owner, names))))) or "none"
            raise SetNotFoundError(f"{path} holds no set called {name!r}; it has {held}")
        if len({file.parent for file in ours}) > 1:
            raise InputError(f"{path} has files of {name} in several folders; unpack it and choose")

        def read(file: str, limit: int) -> TextFile:
            return archive.text(PurePosixPath(ours[0].parent, file), limit)

        yield SetFiles(name, [file.name for file in ours], read, str(path))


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


def _set_name(files: Sequence[str], expected: str, where: str, remedy: str) -> str:
    """The set among some files; their folder may have been renamed."""
    names = sorted(set(filter(None, map(owner, files))))
    if expected in names:
        return expected
    if not names:
        raise SetNotFoundError(f"{where} holds no LHAPDF6 set: no NAME.info or NAME_0000.dat")
    if len(names) > 1:
        example = names[0].join(remedy.rsplit("{}", 1))
        raise InputError(f"{where} holds several sets ({', '.join(names)}); {example}")
    return names[0]
