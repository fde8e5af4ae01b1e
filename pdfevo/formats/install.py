"""Installing a published LHAPDF6 set: fetch its archive, unpack it and check it."""

import os
import re
import tempfile
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import quote

from pdfevo.arguments import Progress, positive_number
from pdfevo.errors import FileFormatError, InputError, OutputError, Remedy, SetNotFoundError
from pdfevo.files import PathLike, as_path, atomic_folder
from pdfevo.formats.archives import ARCHIVE_ENDINGS, MAX_UNPACKED_BYTES, open_archive
from pdfevo.formats.lhapdf.sets import SetFiles, check_set_destination, folder_files, set_name_of
from pdfevo.formats.search import INDEX, data_folder, read_index
from pdfevo.formats.text import TextFile

_CHUNK_BYTES = 2**18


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
    """Carry out `pdfevo.install`. The function `check` raises if the unpacked set is unusable."""
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]{0,199}", name, re.ASCII):
        raise InputError(
            f"{name!r} is not a set's name. Give one name, such as 'CT18NNLO'",
            Remedy("; published_sets lists the names that match a pattern.", "."),
        )
    timeout = positive_number(timeout, "timeout")
    target = (data_folder() if folder is None else as_path(folder)) / name
    check_set_destination(target, overwrite=overwrite)
    with (
        atomic_folder(target, overwrite=True) as draft,
        tempfile.TemporaryDirectory(dir=draft.parent) as scratch,
    ):
        archive, missing = _fetch(f"{name}.tar.gz", source, Path(scratch), timeout, progress)
        if archive is None:
            raise SetNotFoundError(
                f"There is no set called {name!r} on offer (not found: {', '.join(missing)}). "
                "Check its spelling and its capitals."
            )
        _unpack(archive, name, draft)
        _check_unpacked(name, draft, check)
        check_set_destination(target, overwrite=overwrite)
    return target


def _unpack(path: Path, name: str, draft: Path) -> None:
    with open_archive(path, path.name) as archive:
        sets = {file.parts[0] for file in archive.files if set_name_of(file.name) == file.parts[0]}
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


def _check_unpacked(name: str, draft: Path, check: Callable[[SetFiles], None]) -> None:
    try:
        files = folder_files(draft, name, "it")
        if files.info is None:
            raise FileFormatError(f"it has no {name}.info")
        check(files)
    except InputError as error:
        cause = (p if isinstance(p, Remedy) else p.replace(str(draft), name) for p in error.parts)
        raise FileFormatError(f"{name}.tar.gz was not installed: ", *cause) from None


def matching_names(pattern: str, source: PathLike | None, timeout: float) -> list[str]:
    """Carry out `pdfevo.published_sets`."""
    if not isinstance(pattern, str):
        raise InputError(f"The pattern must be text, such as 'cteq6*', and not {pattern!r}.")
    timeout = positive_number(timeout, "timeout")
    if source is not None and os.fsdecode(source).partition("?")[0].lower().endswith(
        ARCHIVE_ENDINGS
    ):
        raise InputError(
            f"The source {source} is one archive, so it has no index of sets in which to look for "
            f"{pattern!r}. Give the set's full name."
        )
    with tempfile.TemporaryDirectory() as scratch:
        index, missing = _fetch(INDEX, source, Path(scratch), timeout, None)
        if index is None:
            raise SetNotFoundError(
                f"A pattern such as {pattern!r} needs the source's index of sets, and there is "
                f"none (not found: {', '.join(missing)}). Give each set's full name."
            )
        names = read_index(TextFile.read(index)).values()
    return [name for name in dict.fromkeys(names) if fnmatchcase(name, pattern)]


def is_pattern(name: str) -> bool:
    """Whether a name has the wildcards of a shell pattern."""
    return any(wildcard in name for wildcard in "*?[")


def _fetch(
    file: str, source: PathLike | None, scratch: Path, timeout: float, progress: Progress | None
) -> tuple[Path | None, list[str]]:
    """Get a file from the first source that delivers it, downloading into `scratch` if need be.

    Return its path, or None if no source has it, and the places at which it was not found.
    """
    missing: list[str] = []
    failures: list[str] = []
    for place in _default_sources() if source is None else [source]:
        text = os.fspath(place) if isinstance(place, os.PathLike) else place
        if isinstance(text, str) and "://" in text and not text.lower().startswith("file://"):
            url = _file_url(text, file)
            try:
                if _download(url, scratch / file, timeout, progress):
                    return scratch / file, missing
                missing.append(url)
            except OutputError as error:
                failures.append(str(error))
        else:
            path = _local_path(text)
            path = path if os.path.isfile(path) else path / file
            if os.path.isfile(path):
                return path, missing
            missing.append(str(path))
    if failures:
        raise OutputError(
            f"pdfevo could not download {file.removesuffix('.tar.gz')} ({'; '.join(failures)}). "
            f"Check the network, or try again later. When offline, copy {file} into a folder, and "
            "name that folder with ",
            Remedy("source=.", "--source."),
        )
    return None, missing


def _default_sources() -> list[str]:
    from lhapdf_management import configuration

    defaults = {
        "LHAPDF_CVMFSBASE": configuration.CVMFSBASE,
        "LHAPDF_URLBASE": configuration.URLBASE,
    }
    return list(dict.fromkeys(os.environ.get(key, place) or "." for key, place in defaults.items()))


def _local_path(text: str) -> Path:
    if isinstance(text, str) and text.lower().startswith("file://"):
        from urllib.request import url2pathname

        # Everything after the scheme belongs to the path, even a '#' or a '?'.
        path = text[len("file://") :].removeprefix("localhost")
        text = url2pathname(path.replace("#", "%23").replace("?", "%3F"))
    return as_path(text or ".")


def _file_url(text: str, file: str) -> str:
    """Return the URL of a file at a source, keeping any query string at the end."""
    base, mark, query = text.partition("?")
    base = base if base.lower().endswith(ARCHIVE_ENDINGS) else f"{base.rstrip('/')}/{file}"
    return quote(base, safe="%/:@+[]~") + mark + query


def _download(url: str, target: Path, timeout: float, progress: Progress | None) -> bool:
    """Download a file; return False if the server lacks it. `timeout` applies to each wait."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    def failure(cause: object) -> OutputError:
        cause = getattr(cause, "reason", cause)
        if isinstance(cause, TimeoutError):
            cause = f"nothing arrived for {timeout:g} s"
        return OutputError(f"{url}: {cause}")

    try:
        with urlopen(url, timeout=timeout) as response, target.open("wb") as output:
            total = int(response.headers.get("Content-Length") or 0)
            while output.write(response.read1(_CHUNK_BYTES)):
                if output.tell() > MAX_UNPACKED_BYTES:
                    raise failure(f"it is over the limit of {MAX_UNPACKED_BYTES // 2**30} GB")
                if progress and total:
                    progress(min(output.tell(), total), total)
            if output.tell() < total:
                raise failure(f"it ended after {output.tell():,} of {total:,} bytes")
    except HTTPError as error:
        error.close()
        if error.code != 404:
            raise failure(f"error {error.code}, {error.reason}") from None
        return False
    except (OSError, HTTPException, ValueError) as error:
        raise failure(error) from None
    return True
