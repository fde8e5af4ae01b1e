"""A Grid from native MSTW files."""

from pathlib import Path

from pdfevo.arguments import Progress
from pdfevo.errors import SetNotFoundError
from pdfevo.formats.mstw import NATIVE_FILE, chosen_files, read_mstw
from pdfevo.formats.search import BUNDLED, bundled_file
from pdfevo.formats.search import MemberSelection as Member
from pdfevo.formats.text import TextFile
from pdfevo.grids.alphas.coupling import Coupling
from pdfevo.grids.grid import Grid
from pdfevo.grids.loading.stack import load_lone_file, stack
from pdfevo.grids.theory.mstw import mstw_theory


def load_native_set(prefix: Path, member: Member, progress: Progress | None) -> Grid:
    """Load members of the set with this prefix."""
    files, info = chosen_files(prefix, member)
    grids = (_member_grid(TextFile.read(path), prefix.name, n) for n, path in files.items())
    grid = stack(grids, tuple(files), stacked=not isinstance(member, int), progress=progress)
    return grid.replace(info={**grid.info, **info})


def load_native_file(
    path: Path, file: TextFile, member: Member | None, progress: Progress | None
) -> Grid:
    """Load a member that is named by its file."""
    return load_lone_file(
        path,
        NATIVE_FILE,
        member,
        progress,
        read=lambda name, number: _member_grid(file, name, number),
        load_others=lambda name, others: load_native_set(path.with_name(name), others, progress),
    )


def load_bundled(member: Member, progress: Progress | None) -> Grid:
    """Load the set that comes with pdfevo."""
    if member not in (0, (0,), "all"):
        raise SetNotFoundError(
            f"the {BUNDLED} that comes with pdfevo is the central member alone; for the others, "
            "install MSTW2008lo68cl, or load native files by their prefix, path/mstw2008lo.68cl"
        )
    grid = _member_grid(TextFile.read(bundled_file()), BUNDLED, 0)
    return stack([grid], (0,), stacked=member != 0, progress=progress)


def _member_grid(file: TextFile, name: str, number: int) -> Grid:
    member = read_mstw(file, name)
    couplings = (Coupling(mstw_theory(member)),)
    return Grid(**member.record.as_dict(), couplings=couplings).replace(members=(number,))
