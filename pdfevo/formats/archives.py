"""Reading the ``.tar.gz`` archive of a set, which may be damaged or malicious.

Links, devices, paths that leave the archive's folder and excessive sizes are all refused.
"""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from pdfevo.errors import FileFormatError
from pdfevo.formats.search import MAX_MEMBERS
from pdfevo.formats.text import MAX_FILE_BYTES, check_size, quoted

if TYPE_CHECKING:
    from tarfile import TarFile, TarInfo

ARCHIVE_ENDINGS = (".tar.gz", ".tgz", ".tar")
MAX_UNPACKED_BYTES = 32 * 2**30

_MAX_ENTRIES = 3 * MAX_MEMBERS
_MAX_HEADER_BYTES, _MAX_BYTES_OF_ALL_HEADERS = 2**17, 2**26


class Archive:
    """The regular files of an archive, in their stored order, which is the fastest to read in."""

    def __init__(self, tar: TarFile, label: str) -> None:
        self._tar, self._label = tar, label
        self.files: dict[PurePosixPath, TarInfo] = {}
        total = 0
        for count, entry in enumerate(tar):
            path = PurePosixPath(entry.name)
            if ".." in path.parts or re.search(r"^/|^[A-Za-z]:|\\", entry.name):
                raise self._refusal(f"the path {quoted(entry.name)} leaves its folder")
            if not (entry.isfile() or entry.isdir()):
                raise self._refusal(f"{quoted(entry.name)} is a link or a device, not a file")
            check_size(f"{entry.name} in {label}", entry.size, MAX_FILE_BYTES)
            total += entry.size
            if total > MAX_UNPACKED_BYTES or count >= _MAX_ENTRIES:
                limits = f"{_MAX_ENTRIES:,} entries or {MAX_UNPACKED_BYTES // 2**30} GB unpacked"
                raise self._refusal(f"it is over the limit of {limits}")
            # macOS adds a metadata file "._NAME" beside each file.
            if entry.isfile() and not path.name.startswith("._"):
                self.files[path] = entry

    def read(self, path: PurePosixPath) -> bytes:
        """Read one of `files` as bytes."""
        with _as_format_error(self._label):
            stream = self._tar.extractfile(self.files[path])
            return stream.read() if stream else b""

    def _refusal(self, cause: str) -> FileFormatError:
        return FileFormatError(f"{self._label} is refused: {cause}")


class _HeaderLimiter:
    """A wrapper of the stream that limits the size of tar headers, which tarfile does not."""

    def __init__(self, label: str) -> None:
        self._label, self._total, self._limit = label, 0, 0
        self._stream: Any = None

    @contextmanager
    def counting(self, tar: Any) -> Iterator[None]:
        if tar.fileobj is self:  # a nested call: an extended header precedes another header
            yield
            return
        self._limit = min(self._total + _MAX_HEADER_BYTES, _MAX_BYTES_OF_ALL_HEADERS)
        self._stream, tar.fileobj = tar.fileobj, self
        try:
            yield
        finally:
            tar.fileobj = self._stream

    def read(self, size: int) -> bytes:
        self._total += size
        if size < 0 or self._total > self._limit:
            raise FileFormatError(
                f"{self._label} is refused: its headers are over the limit of "
                f"{_MAX_HEADER_BYTES // 2**10} kB each, "
                f"or {_MAX_BYTES_OF_ALL_HEADERS // 2**20} MB in all"
            )
        return self._stream.read(size)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def open_archive(path: Path, label: str) -> Iterator[Archive]:
    """Open an archive and check every entry. Error messages call the archive `label`."""
    import tarfile

    limiter = _HeaderLimiter(label)

    class Entry(tarfile.TarInfo):
        @classmethod
        def fromtarfile(cls, tar: TarFile) -> Any:
            with limiter.counting(tar):
                return super().fromtarfile(tar)

    with _as_format_error(label):
        tar = tarfile.open(path, tarinfo=Entry)  # noqa: SIM115
    with tar:
        with _as_format_error(label):
            archive = Archive(tar, label)
            # gzip verifies its checksum at the end of the stream, which tarfile does not reach.
            tar.fileobj.read(2**24)
        yield archive


@contextmanager
def _as_format_error(label: str) -> Iterator[None]:
    import tarfile

    try:
        yield
    except (tarfile.TarError, EOFError, zlib.error, OSError, RecursionError) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise FileFormatError(
            f"{label} is damaged, or is not a tar archive ({cause}); fetch it again"
        ) from None
