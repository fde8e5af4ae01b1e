"""Loading a set by name or by path."""

import os
from numbers import Integral
from pathlib import Path

from pdfevo.arguments import Progress
from pdfevo.errors import InputError, Remedy, SetNotFoundError
from pdfevo.files import PathLike, as_path
from pdfevo.formats.archives import ARCHIVE_ENDINGS
from pdfevo.formats.mstw import NATIVE_FILE, is_mstw, member_files
from pdfevo.formats.search import BUNDLED, checked_member, is_set, member_of_id, search_path
from pdfevo.formats.search import MemberSelection as Member
from pdfevo.formats.search import list_folder as entries
from pdfevo.formats.search import set_not_found_error as not_found
from pdfevo.formats.text import TextFile
from pdfevo.formats.text import refuse_old_format as refuse_foreign
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.lhapdf import load_lhapdf, load_member_file
from pdfevo.grids.loading.mstw import load_bundled, load_native_file, load_native_set


def load(
    source: PathLike | int, member: Member | None = None, *, progress: Progress | None = None
) -> Grid:
    """Load a published set, or one that `Grid.write_lhapdf` wrote.

    Parameters
    ----------
    source : str, path or int
        "MSTW2008LO", which comes with pdfevo; the name of an LHAPDF6 set on the `search_path`;
        a set's folder, ``.info`` file, member file or ``.tar.gz``; a native MSTW file; or the
        prefix of a native error set, such as "grids/mstw2008lo.68cl". "NAME/3" is member 3,
        and "sets.tar.gz/NAME" one set of several. A number is an id in ``pdfsets.index``.
    member : int, sequence of int or "all", optional
        The default is the central member, or the one that `source` names. With a sequence or
        "all", every value gains a leading member axis.
    progress : callable, optional
        Called with (members read, members).

    Raises
    ------
    SetNotFoundError
        If the set, or a member that is asked for, is not there.
    FileFormatError
        If a file is damaged or too large.

    Examples
    --------
    >>> load("MSTW2008LO").xfxQ2("g", 0.01, 5.0)
    3.9351
    """
    return load_source(source, member, progress)


def load_source(
    source: PathLike | int,
    member: Member | None,
    progress: Progress | None,
    file: TextFile | None = None,
) -> Grid:
    """Carry out `load`; `file` is the text of `source`, if that has been read already."""
    is_id = isinstance(source, Integral) and not isinstance(source, bool)
    path = Path(str(source)) if is_id else as_path(source)  # type: ignore[arg-type]
    if is_id or _is_an_id(path):
        name, number = member_of_id(int(path.name))
        try:
            return load_source(f"{name}/{number}" if number else name, member, progress)
        except SetNotFoundError as error:
            raise SetNotFoundError(f"the id {source} falls to {name}, but ", *error.parts) from None
    wanted = None if member is None else checked_member(member)
    if names_a_member(path):
        if wanted not in (None, int(path.name)):
            raise InputError(
                f"{source} names member {path.name}, but ",
                Remedy("member=", "--member is "),
                f"{member!r}; drop one",
            )
        path, wanted = path.parent, int(path.name)

    if os.path.exists(path) and not os.path.isdir(path):
        return _load_file(path, file, wanted, progress)
    chosen = 0 if wanted is None else wanted
    if path.parent.name.lower().endswith(ARCHIVE_ENDINGS) and os.path.isfile(path.parent):
        return load_lhapdf(path.parent, chosen, progress, path.name)
    # A folder that merely shares a set's name, such as one of results, must not hide the set.
    if any(name.endswith((".info", "_0000.dat")) for name in entries(path)):
        return load_lhapdf(path, chosen, progress)
    if member_files(path):
        return load_native_set(path, chosen, progress)
    if len(path.parts) == 1:
        if path.name.upper() == BUNDLED:
            return load_bundled(chosen, progress)
        for folder in search_path():
            if is_set(folder / path):
                return load_lhapdf(folder / path, chosen, progress)
    if os.path.isdir(path):
        natives = [name for name in entries(path) if NATIVE_FILE.fullmatch(name)]
        hint = f"; for a native grid, name its file, such as {path / natives[0]}" if natives else ""
        raise SetNotFoundError(f"the folder {path} holds no .info file and no member 0{hint}")
    raise not_found(path)


def names_a_member(path: Path) -> bool:
    """Whether a source has the form "NAME/3"."""
    return len(path.parts) > 1 and _is_number(path) and not os.path.exists(path)


def picks_one_member(source: PathLike) -> bool:
    """Whether a source is "NAME/3", a member's file, or the id of a member other than the first."""
    path = as_path(source)
    if _is_an_id(path):
        return member_of_id(int(path.name))[1] != 0
    return names_a_member(path) or (os.path.isfile(path) and ".dat" in path.suffixes)


def _is_an_id(path: Path) -> bool:
    return _is_number(path) and len(path.parts) == 1 and not _is_known(path)


def _is_number(path: Path) -> bool:
    return path.name.isascii() and path.name.isdigit() and len(path.name) < 10


def _is_known(path: Path) -> bool:
    return os.path.exists(path) or any(is_set(folder / path) for folder in search_path())


def _load_file(
    path: Path, file: TextFile | None, member: Member | None, progress: Progress | None
) -> Grid:
    if path.name.lower().endswith((".info", *ARCHIVE_ENDINGS)):
        return load_lhapdf(path, 0 if member is None else member, progress)
    file = file or TextFile.read(path)
    if not is_mstw(file):
        refuse_foreign(file, by_name=True)
        return load_member_file(path, file, member, progress)
    return load_native_file(path, file, member, progress)
