"""Getting a set's archive from a folder, a mirror or the archive's own place."""

import os
from pathlib import Path

from pdfevo.arguments import Progress
from pdfevo.errors import OutputError, SetNotFoundError
from pdfevo.files import PathLike, as_path
from pdfevo.formats.archives import ARCHIVE_ENDINGS, MAX_UNPACKED_BYTES

_CHUNK_BYTES = 2**18


def fetch_archive(
    name: str, source: PathLike | None, scratch: Path, timeout: float, progress: Progress | None
) -> Path:
    """The archive of a set: where it lies if it is local, or else downloaded into `scratch`."""
    file, missing = f"{name}.tar.gz", []
    for place in _default_sources() if source is None else [source]:
        text = os.fspath(place) if isinstance(place, os.PathLike) else place
        if isinstance(text, str) and "://" in text and not text.lower().startswith("file://"):
            address = _address(text, file)
            if _download(name, address, scratch / file, timeout, progress):
                return scratch / file
            missing.append(address)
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

        # What follows is all path, even a '#' or a '?'.
        path = text[len("file://") :].removeprefix("localhost")
        text = url2pathname(path.replace("#", "%23").replace("?", "%3F"))
    return as_path(text or ".")


def _address(text: str, file: str) -> str:
    """The archive's address, with any query kept at the end."""
    from urllib.parse import quote

    base, mark, query = text.partition("?")
    base = base if base.lower().endswith(ARCHIVE_ENDINGS) else f"{base.rstrip('/')}/{file}"
    return quote(base, safe="%/:@+[]~") + mark + query


def _download(
    name: str, address: str, target: Path, timeout: float, progress: Progress | None
) -> bool:
    """Whether the server has the file. `timeout` bounds each wait, and not their sum."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    def failure(cause: object) -> OutputError:
        if isinstance(cause := getattr(cause, "reason", cause), TimeoutError):
            cause = f"nothing arrived for {timeout:g} s"
        return OutputError(
            f"could not download {name} ({address}: {cause}). Check the network; when offline, "
            f"copy {name}.tar.gz here and load that file, or install it from a local source"
        )

    try:
        with urlopen(address, timeout=timeout) as response, target.open("wb") as output:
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
