"""Fetching and unpacking a published set, through lhapdf-management's downloader."""

from __future__ import annotations

import os
import re
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from pdfevo.arguments import positive_number
from pdfevo.errors import FileFormatError, InputError, OutputError, Remedy, SetNotFoundError
from pdfevo.files import PathLike, as_path, atomic_folder
from pdfevo.formats.archives import open_archive
from pdfevo.formats.lhapdf.sets import SetFiles, folder_files
from pdfevo.formats.lhapdf.writer import check_set_destination
from pdfevo.formats.search import data_folder
from pdfevo.progress import Progress

if TYPE_CHECKING:
    from subprocess import Popen

_SOURCE_VARIABLES = ("LHAPDF_CVMFSBASE", "LHAPDF_URLBASE")
_START_UP_SECONDS = 60.0
_POLL_SECONDS = 0.1

# The downloader has no timeout, prints, and reads its settings once, on import. In a process of
# its own it can be watched and stopped, and leaves this one as it was.
_DOWNLOAD = """
import sys
from lhapdf_management.net_utilities import download_magic
print("started")
sys.exit(not download_magic(sys.argv[1], sys.argv[2]))
"""


def install_set(
    name: str,
    check: Callable[[SetFiles], None],
    *,
    folder: PathLike | None,
    source: PathLike | None,
    overwrite: bool,
    timeout: float,
    progress: Progress | None,
) -> Path:
    """Carry out `pdfevo.install`; `check` raises if the unpacked set is not fit to keep."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]{0,199}", name, re.ASCII):
        raise InputError(f"{name!r} is not a set's name; give one name, such as 'CT18NNLO'")
    timeout = positive_number(timeout, "timeout")
    target = (data_folder() if folder is None else as_path(folder)) / name
    check_set_destination(target, overwrite=overwrite)
    with (
        atomic_folder(target, overwrite=True) as draft,
        tempfile.TemporaryDirectory(dir=draft.parent) as scratch,
    ):
        archive = _download(name, Path(scratch), _environment(source, scratch), timeout, progress)
        _unpack(archive, name, draft)
        _check(name, draft, check)
        check_set_destination(target, overwrite=overwrite)
    return target


def _environment(source: PathLike | None, scratch: str) -> dict[str, str]:
    environment = os.environ | {"TMPDIR": scratch}
    for variable in _SOURCE_VARIABLES:
        place = environment.get(variable) if source is None else os.fspath(source)
        if place is not None:
            place = place if "://" in place else str(as_path(place or ".").absolute())
            environment[variable] = place.rstrip("/") + "/"
    return environment


def _download(
    name: str, scratch: Path, environment: dict[str, str], timeout: float, progress: Progress | None
) -> Path:
    import subprocess

    archive, log = scratch / f"{name}.tar.gz", scratch / "log"
    command = [sys.executable, "-P", "-u", "-c", _DOWNLOAD, archive.name, str(scratch)]
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        seen, deadline = (False, 0), time.monotonic() + _START_UP_SECONDS
        while not _has_ended(process):
            said = log.read_text(errors="replace")
            state = "started" in said, _bytes_in(scratch, besides=log)
            if state != seen:
                seen, deadline = state, time.monotonic() + timeout
            elif time.monotonic() > deadline:
                raise _offline(name, f"nothing arrived for {timeout:g} s")
            if progress and (total := _announced_size(said)):
                progress(min(state[1], total), total)
    finally:
        process.kill()
        process.wait()
    if process.returncode or not archive.is_file():
        raise _failure(name, log.read_text(errors="replace"))
    return archive


def _has_ended(process: Popen[bytes]) -> bool:
    import subprocess

    with suppress(subprocess.TimeoutExpired):
        process.wait(_POLL_SECONDS)
    return process.returncode is not None


def _bytes_in(folder: Path, besides: Path) -> int:
    total = 0
    for file in folder.iterdir():
        with suppress(FileNotFoundError):  # it is renamed when it is complete
            total += file.stat().st_size if file != besides else 0
    return total


def _announced_size(said: str) -> int:
    match = re.search(r"\.tar\.gz \[([\d.]+) ([KMG]?)B\]", said)
    return round(float(match[1]) * 1024 ** " KMG".index(match[2] or " ")) if match else 0


def _failure(name: str, said: str) -> SetNotFoundError | OutputError:
    errors = list(dict.fromkeys(re.findall(r"^\[ERROR\] (.*)", said, re.M)))
    if errors and all(error.endswith(" not found") or "Error 404" in error for error in errors):
        return SetNotFoundError(
            f"no set called {name!r} is on offer; check its spelling and its capitals "
            f"({name}.tar.gz: {'; '.join(errors)})"
        )
    return _offline(name, errors[-1] if errors else said.strip().rpartition("\n")[2])


def _offline(name: str, cause: str) -> OutputError:
    return OutputError(
        f"could not download {name} ({cause}). Check the network; when offline, copy "
        f"{name}.tar.gz here and load that file, or install it from a local source"
    )


def _unpack(path: Path, name: str, draft: Path) -> None:

    with open_archive(path, path.name) as archive:
        for file in archive.files:
            if len(file.parts) < 2 or file.parts[0] != name:
                raise FileFormatError(
                    f"{path.name} is refused: the path {str(file)!r} leaves its folder, {name}/"
                )
            target = draft.joinpath(*file.parts[1:])
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(archive.read(file))


def _check(name: str, draft: Path, check: Callable[[SetFiles], None]) -> None:

    try:
        files = folder_files(draft, name, "it")
        if files.info is None:
            raise FileFormatError(f"it has no {name}.info")
        check(files)
    except InputError as error:
        cause = (p if isinstance(p, Remedy) else p.replace(str(draft), name) for p in error.parts)
        raise FileFormatError(f"{name}.tar.gz was not installed: ", *cause) from None
