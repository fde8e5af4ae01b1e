"""Finding a set by its name, path or id, and reading its members into one Grid.

Each member's record is paired with its α_s table and declared theory. Members are read one at a
time into arrays that are allocated once, so a large set is never held in memory twice.
"""

import dataclasses
import os
from collections.abc import Collection, Iterable
from pathlib import Path

import numpy as np

from pdfevo.arguments import Progress, allocate
from pdfevo.errors import FileFormatError, InputError, Message, Remedy, SetNotFoundError, warn
from pdfevo.files import PathLike, as_path
from pdfevo.formats.archives import ARCHIVE_ENDINGS
from pdfevo.formats.install import install_set, matching_names
from pdfevo.formats.lhapdf.member import LhapdfMember
from pdfevo.formats.lhapdf.sets import MEMBER_FILE, SetFiles, folder_files, open_set
from pdfevo.formats.mstw import NATIVE_FILE, chosen_files, is_mstw, member_files, read_mstw
from pdfevo.formats.search import (
    BUNDLED,
    MemberSelection,
    bundled_file,
    checked_member,
    is_set,
    is_whole_number,
    list_folder,
    member_of_id,
    search_path,
    set_not_found_error,
)
from pdfevo.formats.text import Diagnostic, TextFile, refuse_old_format
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.grid import Grid
from pdfevo.grids.theory.alphas import read_coupling
from pdfevo.grids.theory.metadata import mstw_theory
from pdfevo.grids.theory.thresholds import labelled_blocks, misplaced_thresholds

MAX_STACK_BYTES = 8 * 2**30
_WARNINGS_SHOWN = 3


def load(
    source: PathLike | int,
    member: MemberSelection | None = None,
    *,
    progress: Progress | None = None,
) -> Grid:
    """Load a published set, or one that `Grid.write_lhapdf` wrote.

    Parameters
    ----------
    source : str, path or int
        "MSTW2008LO", which comes with pdfevo; the name of an LHAPDF6 set on the `search_path`;
        a set's folder, ``.info`` file, member file or ``.tar.gz``; a native MSTW file; or the
        prefix of a native error set, such as "grids/mstw2008lo.68cl". "NAME/3" is member 3,
        and "sets.tar.gz/NAME" one set of several. A number is an LHAPDF ID.
    member : int, sequence of int or "all", optional
        The default is the central member, or the one that `source` names. With a sequence or
        "all", every value gains a leading member axis.
    progress : callable, optional
        Called with the number of members read so far, and the total number.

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


def install(
    name: str,
    *,
    folder: PathLike | None = None,
    source: PathLike | None = None,
    overwrite: bool = False,
    timeout: float = 15.0,
    progress: Progress | None = None,
) -> Path:
    """Download an LHAPDF6 set, check every member, and put it where `load` finds it.

    Parameters
    ----------
    name : str
        The set's name in LHAPDF's list, such as "CT18NNLO".
    folder : str or path, optional
        Where sets are kept. The default is the first folder of ``LHAPDF_DATA_PATH``, or else
        lhapdf-management's data folder.
    source : str or path, optional
        A folder or a mirror's address that holds ``NAME.tar.gz``, or the archive itself. The
        default is lhapdf-management's: ``LHAPDF_CVMFSBASE``, and if that lacks the set or fails,
        ``LHAPDF_URLBASE``.
    overwrite : bool, optional
        Replace an existing set, once the new one has passed its checks.
    timeout : float, optional
        Give up after this many seconds in which nothing arrives.
    progress : callable, optional
        Called with (done, total): in bytes while downloading, then in members while checking.

    Returns
    -------
    Path
        The set's folder.
    """
    return install_set(
        name,
        lambda files: _check_members(files, progress),
        folder=folder,
        source=source,
        overwrite=overwrite,
        timeout=timeout,
        progress=progress,
    )


def published_sets(
    pattern: str = "*", *, source: PathLike | None = None, timeout: float = 15.0
) -> list[str]:
    """List the sets that `install` can fetch, from the source's ``pdfsets.index``.

    Parameters
    ----------
    pattern : str, optional
        A shell pattern, such as "cteq6*". Capitals matter.
    source, timeout
        As in `install`.
    """
    return matching_names(pattern, source, timeout)


def load_source(
    source: PathLike | int,
    member: MemberSelection | None,
    progress: Progress | None,
    file: TextFile | None = None,
) -> Grid:
    """Implement `load`. `file` is the text of `source`, if that has been read already."""
    is_id = is_whole_number(source)
    path = Path(str(int(source))) if is_id else as_path(source)  # type: ignore[arg-type]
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
        return _load_lhapdf(path.parent, chosen, progress, path.name)
    # A folder that merely shares a set's name, such as one of results, must not hide the set.
    if any(name.endswith((".info", "_0000.dat")) for name in list_folder(path)):
        return _load_lhapdf(path, chosen, progress)
    if member_files(path):
        return _load_mstw(path, chosen, progress)
    if len(path.parts) == 1:
        if path.name.upper() == BUNDLED:
            return _load_bundled(chosen, progress)
        for folder in search_path():
            if is_set(folder / path):
                return _load_lhapdf(folder / path, chosen, progress)
    if os.path.isdir(path):
        natives = [name for name in list_folder(path) if NATIVE_FILE.fullmatch(name)]
        hint = f"; for a native grid, name its file, such as {path / natives[0]}" if natives else ""
        raise SetNotFoundError(f"the folder {path} holds no .info file and no member 0{hint}")
    raise set_not_found_error(path)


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
    path: Path, file: TextFile | None, member: MemberSelection | None, progress: Progress | None
) -> Grid:
    if path.name.lower().endswith((".info", *ARCHIVE_ENDINGS)):
        return _load_lhapdf(path, 0 if member is None else member, progress)
    file = file or TextFile.read(path)
    native = is_mstw(file)
    if not native:
        refuse_old_format(file, by_name=True)

    # The file holds one member, but its name may lead to the other members of its set.
    match = (NATIVE_FILE if native else MEMBER_FILE).fullmatch(path.name)
    name, number = (match[1], int(match[2])) if match else (path.stem, 0)
    if match and member is not None and member != number:
        if native:
            return _load_mstw(path.with_name(name), member, progress)
        return _load_members(folder_files(path.parent, name), member, progress)
    if member not in (None, number, (0,), "all"):
        raise SetNotFoundError(
            f"{path} is one member, and its name does not lead to others. To read other members, "
            "give the folder or the name of the whole set."
        )

    if native:
        grid = _mstw_grid(file, name, number)
    else:
        diagnostics: set[Diagnostic] = set()
        parsed = folder_files(path.parent, name).parse(file, number, diagnostics)
        grid = _lhapdf_grid(parsed, diagnostics)
        _warn_about(name, diagnostics)
    return _stack([grid], (number,), stacked=member not in (None, number), progress=progress)


def _load_lhapdf(
    path: Path, member: MemberSelection, progress: Progress | None, name: str | None = None
) -> Grid:
    """Load from a folder, an ``.info`` file or an archive. `name` picks a set in an archive."""
    with open_set(path, name) as files:
        return _load_members(files, member, progress)


def _check_members(files: SetFiles, progress: Progress | None) -> None:
    """Read every member, one at a time, to check that it is present and valid."""
    for done, number in enumerate(files.numbers("all"), 1):
        _lhapdf_grid(files.read(number, set()), set())
        if progress:
            progress(done, files.total)


def _load_members(files: SetFiles, member: MemberSelection, progress: Progress | None) -> Grid:
    numbers = files.numbers(member)
    diagnostics: set[Diagnostic] = set()
    members = files.read_all(numbers, diagnostics)
    grids = (_lhapdf_grid(one, diagnostics) for one in members)
    grid = _stack(grids, numbers, stacked=not isinstance(member, int), progress=progress)
    _warn_about(files.name, diagnostics)
    return grid.replace(info={**grid.info, "NumMembers": files.total})


def separate_members(
    files: SetFiles, member: MemberSelection
) -> list[tuple[Grid, Collection[str]]]:
    """Read each member into a separate Grid, paired with the keys in that member's header."""
    numbers = files.numbers(member)
    diagnostics: set[Diagnostic] = set()
    found = {
        one.record.members[0]: (_lhapdf_grid(one, diagnostics), one.own_keys)
        for one in files.read_all(numbers, diagnostics)
    }
    _warn_about(files.name, diagnostics)
    return [found[number] for number in numbers]


def _lhapdf_grid(member: LhapdfMember, diagnostics: set[Diagnostic]) -> Grid:
    coupling = read_coupling(member, diagnostics)
    grid = Grid(**member.record.as_dict(), couplings=(coupling,))
    if coupling.theory is None:
        return grid
    diagnostics.update(misplaced_thresholds(grid, coupling.theory))
    return grid.replace(subgrids=labelled_blocks(grid, coupling.theory))


def _warn_about(name: str, diagnostics: set[Diagnostic]) -> None:
    messages = [(one,) if isinstance(one, str) else one for one in diagnostics]
    for parts in sorted(messages, key=lambda parts: str(Message(*parts)))[:_WARNINGS_SHOWN]:
        warn((f"{name}: ", *parts))


def _load_mstw(prefix: Path, member: MemberSelection, progress: Progress | None) -> Grid:
    """Load members of the native MSTW set whose files have this prefix."""
    files, info = chosen_files(prefix, member)
    grids = (_mstw_grid(TextFile.read(path), prefix.name, n) for n, path in files.items())
    grid = _stack(grids, tuple(files), stacked=not isinstance(member, int), progress=progress)
    return grid.replace(info={**grid.info, **info})


def _load_bundled(member: MemberSelection, progress: Progress | None) -> Grid:
    """Load the set that comes with pdfevo."""
    if member not in (0, (0,), "all"):
        raise SetNotFoundError(
            f"the {BUNDLED} that comes with pdfevo is the central member alone; for the others, "
            "install MSTW2008lo68cl, or load native files by their prefix, path/mstw2008lo.68cl"
        )
    grid = _mstw_grid(TextFile.read(bundled_file()), BUNDLED, 0)
    return _stack([grid], (0,), stacked=member != 0, progress=progress)


def _mstw_grid(file: TextFile, name: str, number: int) -> Grid:
    member = read_mstw(file, name)
    couplings = (Coupling(mstw_theory(member)),)
    return Grid(**member.record.as_dict(), couplings=couplings).replace(members=(number,))


def _stack(
    grids: Iterable[Grid], numbers: tuple[int, ...], *, stacked: bool, progress: Progress | None
) -> Grid:
    """Join grids of one member each, which may come in any order, in the order of `numbers`."""
    couplings: dict[int, Coupling] = {}
    arrays: list[np.ndarray] = []
    places = {number: place for place, number in enumerate(numbers)}
    for grid in grids:
        if not couplings:
            model = lead = grid
            arrays = _allocate_stack(grid, len(numbers))
        (number,) = grid.members
        place, columns = places[number], _matching_columns(grid, model)
        for array, block in zip(arrays, grid.subgrids, strict=True):
            array[place] = block.xf[0, columns]
        couplings[number] = grid.member_couplings[0]
        if place == 0:
            lead = grid  # the stack takes its metadata from its first member
        if progress:
            progress(len(couplings), len(numbers))
    return lead.replace(
        subgrids=[
            dataclasses.replace(block, xf=array)
            for block, array in zip(lead.subgrids, arrays, strict=True)
        ],
        pids=model.pids,
        members=numbers,
        stacked=stacked,
        couplings=tuple(couplings[number] for number in numbers),
    )


def _allocate_stack(grid: Grid, count: int) -> list[np.ndarray]:
    size = count * sum(block.xf.nbytes for block in grid.subgrids)
    if size > MAX_STACK_BYTES:
        raise FileFormatError(
            f"{count} members of {grid.name} need {size / 2**30:.1f} GB, over the limit of "
            f"{MAX_STACK_BYTES / 2**30:g} GB; load them in parts, with ",
            Remedy("member=range(...)", "--member FIRST-LAST"),
        )
    return [allocate((count, *block.xf.shape[1:])) for block in grid.subgrids]


def _matching_columns(grid: Grid, model: Grid) -> list[int]:
    same_knots = len(grid.subgrids) == len(model.subgrids) and all(
        ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-10, atol=0)
        for block, other in zip(grid.subgrids, model.subgrids, strict=True)
        for ours, theirs in ((block.x, other.x), (block.q2, other.q2))
    )
    if not same_knots or set(grid.pids) != set(model.pids):
        raise InputError(
            f"members {model.members[0]} and {grid.members[0]} of {grid.name} have different "
            f"{'flavours' if same_knots else 'knots'}, so they cannot be stacked; "
            "load them one at a time"
        )
    return [grid.pids.index(pid) for pid in model.pids]
