"""Unpacking a published set and putting it in place, whole or not at all."""

import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from pdfevo.arguments import Progress, positive_number
from pdfevo.errors import FileFormatError, InputError, Remedy, SetNotFoundError
from pdfevo.files import PathLike, as_path, atomic_folder
from pdfevo.formats.archives import open_archive
from pdfevo.formats.download import fetch_archive
from pdfevo.formats.lhapdf.sets import SetFiles, folder_files, owner
from pdfevo.formats.lhapdf.writer import check_set_destination
from pdfevo.formats.search import data_folder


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
        archive = fetch_archive(name, source, Path(scratch), timeout, progress)
        _unpack(archive, name, draft)
        _check(name, draft, check)
        check_set_destination(target, overwrite=overwrite)
    return target


def _unpack(path: Path, name: str, draft: Path) -> None:
    with open_archive(path, path.name) as archive:
        sets = {file.parts[0] for file in archive.files if owner(file.name) == file.parts[0]}
        if sets and name not in sets:
            raise SetNotFoundError(f"{path} holds {', '.join(sorted(sets))}, and no set {name}")
        for file in archive.files:
            if file.parts[0] in sets - {name}:
                continue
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
