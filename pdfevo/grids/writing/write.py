"""Writing a grid as an LHAPDF6 set."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdfevo.arguments import Progress
from pdfevo.files import PathLike
from pdfevo.formats.lhapdf.writer import check_set_destination, write_set
from pdfevo.grids.data import GridData
from pdfevo.grids.writing.blocks import writable_blocks
from pdfevo.grids.writing.info import set_metadata


def write_grid(
    grid: GridData,
    path: PathLike,
    changes: Mapping[str, Any],
    *,
    overwrite: bool,
    progress: Progress | None,
) -> Path:
    """Carry out `Grid.write_lhapdf`; `changes` are the user's own keys."""
    folder = check_set_destination(path, overwrite=overwrite)
    grid = grid.replace(subgrids=writable_blocks(grid))
    info, headers = set_metadata(grid, folder.name, changes)
    return write_set(grid, path, info, headers, overwrite=overwrite, progress=progress)
