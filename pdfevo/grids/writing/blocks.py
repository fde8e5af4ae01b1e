"""A grid's blocks, reshaped as the LHAPDF library needs them."""

import math

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.formats.lhapdf.writer import FEWEST_X, check_readable
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.data import GridData
from pdfevo.grids.interpolation import Surface, interpolator


def writable_blocks(grid: GridData) -> list[Subgrid]:
    """Blocks as the C++ library needs them: the same x knots, and two Q knots or more."""
    wide = [block for block in grid.subgrids if block.q2.size > 1]
    for block in grid.subgrids:
        # A lone knot that is the far side of a threshold at the grid's end can be spared.
        if not any(other.covers(block.q2[0]) for other in wide):
            raise InputError(
                f"{grid.name} has a block with only one scale, Q² = {block.q2[0]:g} GeV², and "
                "an LHAPDF set needs a range; tabulate at more scales"
            )
        if not np.isfinite(block.xf).all():
            raise InputError(f"{grid.name} has values that are not finite, so it is not written")
    x = grid.x
    x = x[(x >= max(block.x[0] for block in wide)) & (x <= min(block.x[-1] for block in wide))]
    if x.size < FEWEST_X:
        raise InputError(f"an LHAPDF set needs at least four x knots, and {grid.name} has {x.size}")
    check_readable(grid, x.size, sum(block.q2.size for block in wide))

    blocks: list[Subgrid] = []
    for block in wide:
        q2 = block.q2.copy()
        if blocks and not math.isclose(q2[0], blocks[-1].q2[-1], rel_tol=2 * ROUNDING):
            raise InputError(
                f"the blocks of {grid.name} do not meet at Q² = {q2[0]:g} GeV², as those of an "
                "LHAPDF set must"
            )
        if blocks:
            q2[0] = blocks[-1].q2[-1]
        same = np.array_equal(x, block.x)
        blocks.append(
            Subgrid(x, q2, block.xf if same else _resampled(grid, block, x, q2), block.nf)
        )
    return blocks


def _resampled(grid: GridData, block: Subgrid, x: FloatArray, q2: FloatArray) -> FloatArray:
    surface = Surface(
        block.x, block.q2, block.xf.reshape(-1, *block.xf.shape[2:]), interpolator(grid)
    )
    values = surface(np.tile(x, q2.size), np.repeat(q2, x.size))
    return values.reshape(*block.xf.shape[:2], q2.size, x.size)
