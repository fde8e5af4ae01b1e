"""Installing a published LHAPDF6 set: fetch its archive, unpack it and check it."""

import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from pdfevo.arguments import Progress, positive_number
from pdfevo.errors import FileFormatError, InputError, OutputError, Remedy, SetNotFoundError
from pdfevo.files import PathLike, as_path, atomic_folder
from pdfevo.formats.archives import ARCHIVE_ENDINGS, MAX_UNPACKED_BYTES, open_archive
from pdfevo.formats.lhapdf.sets import SetFiles, check_set_destination, folder_files, set_name_of
from pdfevo.formats.search import data_folder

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
        raise InputError(f"{name!r} is not a set's name; give one name, such as 'CT18NNLO'")
    timeout = positive_number(timeout, "timeout")
    target = (data_folder() if folder is None else as_path(folder)) / name
    check_set_destination(target, overwrite=overwrite)
    with (
        atomic_folder(target, overwrite=True) as draft,
        tempfile.TemporaryDirectory(dir=draft.parent) as scratch,
    ):
        archive = _fetch_archive(name, source, Path(scratch), timeout, progress)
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


def _fetch_archive(
    name: str, source: PathLike | None, scratch: Path, timeout: float, progress: Progress | None
) -> Path:
    """Return the path of a set's archive, downloading it into `scratch` if it is not local."""
    file, missing = f"{name}.tar.gz", []
    for place in _default_sources() if source is None else [source]:
        text = os.fspath(place) if isinstance(place, os.PathLike) else place
        if isinstance(text, str) and "://" in text and not text.lower().startswith("file://"):
            url = _archive_url(text, file)
            if _download(name, url, scratch / file, timeout, progress):
                return scratch / file
            missing.append(url)
        else:
            path = _local_path(text)
            path = path if os.path.isfile(path) else path / file
            if os.path.isfile(path):
                return path
            missing.append(str(path))
    raise SetNotFoundError(
        f"no set called {name!r} is on offer; check its spelling and its capitals "
        f"(not found: {', '.join(missing)})"
    )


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


def _archive_url(text: str, file: str) -> str:
    """Return the URL of the archive, keeping any query string at the end."""
    base, mark, query = text.partition("?")
    base = base if base.lower().endswith(ARCHIVE_ENDINGS) else f"{base.rstrip('/')}/{file}"
    return quote(base, safe="%/:@+[]~") + mark + query


def _download(name: str, url: str, target: Path, timeout: float, progress: Progress | None) -> bool:
    """Download a file; return False if the server lacks it. `timeout` applies to each wait."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    def failure(cause: object) -> OutputError:
        cause = getattr(cause, "reason", cause)
        if isinstance(cause, TimeoutError):
            cause = f"nothing arrived for {timeout:g} s"
        return OutputError(
            f"could not download {name} ({url}: {cause}). Check the network; when offline, "
            f"copy {name}.tar.gz here and load that file, or install it from a local source"
        )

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
