"""A Grid from the members of an LHAPDF6 set."""

from pathlib import Path

from pdfevo.arguments import Progress
from pdfevo.errors import Message, warn
from pdfevo.formats.lhapdf.member import LhapdfMember
from pdfevo.formats.lhapdf.sets import MEMBER_FILE, SetFiles, folder_files, open_set
from pdfevo.formats.search import MemberSelection as Member
from pdfevo.formats.text import Diagnostic as Doubt
from pdfevo.formats.text import TextFile
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.stack import load_lone_file, stack
from pdfevo.grids.theory.reconcile import read_coupling
from pdfevo.grids.theory.sides import labelled_blocks, misplaced_thresholds
from pdfevo.grids.theory.solved import with_solved_alphas

_WARNINGS_SHOWN = 3


def load_lhapdf(
    path: Path, member: Member, progress: Progress | None, name: str | None = None
) -> Grid:
    """Load from a folder, an ``.info`` file or an archive, in which `name` picks a set."""
    with open_set(path, name) as files:
        return _load_members(files, member, progress)


def load_member_file(
    path: Path, file: TextFile, member: Member | None, progress: Progress | None
) -> Grid:
    """Load a member that is named by its file, with the ``.info`` beside it if there is one."""

    def read(name: str, number: int) -> Grid:
        doubts: set[Doubt] = set()
        grid = _member_grid(folder_files(path.parent, name).parse(file, number, doubts), doubts)
        _warn_of(name, doubts)
        return grid

    def load_others(name: str, others: Member) -> Grid:
        return _load_members(folder_files(path.parent, name), others, progress)

    return load_lone_file(path, MEMBER_FILE, member, progress, read=read, load_others=load_others)


def check_members(files: SetFiles, progress: Progress | None) -> None:
    """Read every member, one at a time, to see that it is there and is sound."""
    for done, number in enumerate(files.numbers("all"), 1):
        _member_grid(files.read(number, set()), set())
        if progress:
            progress(done, files.total)


def _load_members(files: SetFiles, member: Member, progress: Progress | None) -> Grid:
    numbers = files.numbers(member)
    doubts: set[Doubt] = set()
    grids = (_member_grid(files.read(n, doubts), doubts) for n in files.members if n in numbers)
    grid = stack(grids, numbers, stacked=not isinstance(member, int), progress=progress)
    _warn_of(files.name, doubts)
    return grid.replace(info={**grid.info, "NumMembers": files.total})


def _member_grid(member: LhapdfMember, doubts: set[Doubt]) -> Grid:
    header = with_solved_alphas(member.header, member.record.q2_range)
    coupling = read_coupling(member._replace(header=header), doubts)
    grid = Grid(**member.record.as_dict(), couplings=(coupling,))
    if coupling.theory is None:
        return grid
    doubts.update(misplaced_thresholds(grid, coupling.theory))
    return grid.replace(subgrids=labelled_blocks(grid, coupling.theory))


def _warn_of(name: str, doubts: set[Doubt]) -> None:
    messages = [(doubt,) if isinstance(doubt, str) else doubt for doubt in doubts]
    for parts in sorted(messages, key=lambda parts: str(Message(*parts)))[:_WARNINGS_SHOWN]:
        warn((f"{name}: ", *parts))
