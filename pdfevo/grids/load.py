"""Loading a set by name or by path."""

import os
from pathlib import Path

from pdfevo.errors import InputError, SetNotFoundError
from pdfevo.files import PathLike, as_path
from pdfevo.grids.grid import Grid, Progress
from pdfevo.grids.members import Member, checked_member, load_lone_file, stack
from pdfevo.grids.mstw import is_mstw, read_mstw
from pdfevo.grids.mstw_sets import MEMBER_FILE, load_native_set, member_files
from pdfevo.grids.search import BUNDLED, bundled_file, entries, is_set, not_found, search_path
from pdfevo.grids.text import TextFile

_ARCHIVES = (".tar.gz", ".tgz", ".tar")


def load(
    source: PathLike, member: Member | None = None, *, progress: Progress | None = None
) -> Grid:
    """Load a published set, or one that `Grid.write_lhapdf` wrote.

    Parameters
    ----------
    source : str or path
        "MSTW2008LO", which comes with pdfevo; the name of an LHAPDF6 set on the `search_path`;
        a set's folder, ``.info`` file, member file or ``.tar.gz``; a native MSTW file; or the
        prefix of a native error set, such as "grids/mstw2008lo.68cl". "NAME/3" is member 3.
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
    path = as_path(source)
    wanted = None if member is None else checked_member(member)
    if names_a_member(path):
        if wanted not in (None, int(path.name)):
            raise InputError(f"{source} names member {path.name}, but member={member!r}; drop one")
        path, wanted = path.parent, int(path.name)

    if os.path.exists(path) and not os.path.isdir(path):
        return _load_file(path, wanted, progress)
    chosen = 0 if wanted is None else wanted
    # A folder that merely shares a set's name, such as one of results, must not hide the set.
    if any(name.endswith((".info", "_0000.dat")) for name in entries(path)):
        return _load_lhapdf(path, chosen, progress)
    if member_files(path):
        return load_native_set(path, chosen, progress)
    if len(path.parts) == 1:
        if path.name.upper() == BUNDLED:
            return _load_bundled(chosen, progress)
        for folder in search_path():
            if is_set(folder / path):
                return _load_lhapdf(folder / path, chosen, progress)
    if os.path.isdir(path):
        natives = [name for name in entries(path) if MEMBER_FILE.fullmatch(name)]
        hint = f"; for a native grid, name its file, such as {path / natives[0]}" if natives else ""
        raise SetNotFoundError(f"the folder {path} holds no .info file and no member 0{hint}")
    raise not_found(path)


def names_a_member(path: Path) -> bool:
    """Whether a source has the form "NAME/3"."""
    is_number = path.name.isascii() and path.name.isdigit() and len(path.name) < 10
    return len(path.parts) > 1 and is_number and not os.path.exists(path)


def _load_lhapdf(path: Path, member: Member, progress: Progress | None) -> Grid:
    from pdfevo.grids.lhapdf_sets import load_set

    return load_set(path, member, progress)


def _load_bundled(member: Member, progress: Progress | None) -> Grid:
    if member not in (0, (0,), "all"):
        raise SetNotFoundError(
            f"the {BUNDLED} that comes with pdfevo is the central member alone; for the others, "
            "install MSTW2008lo68cl, or load native files by their prefix, path/mstw2008lo.68cl"
        )
    grid = read_mstw(TextFile.read(bundled_file()), BUNDLED)
    return stack([grid], (0,), stacked=member != 0, progress=progress)


def _load_file(path: Path, member: Member | None, progress: Progress | None) -> Grid:
    if path.name.lower().endswith((".info", *_ARCHIVES)):
        return _load_lhapdf(path, 0 if member is None else member, progress)
    file = TextFile.read(path)
    if not is_mstw(file):
        from pdfevo.grids.lhapdf_sets import load_member_file

        return load_member_file(path, file, member, progress)
    return load_lone_file(
        path,
        MEMBER_FILE,
        member,
        progress,
        read=lambda name, number: read_mstw(file, name).replace(members=(number,)),
        load_others=lambda name, others: load_native_set(path.with_name(name), others, progress),
    )
