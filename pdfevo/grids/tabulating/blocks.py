"""The blocks of a grid, filled by evolution."""

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.errors import Remedy, warn
from pdfevo.evolution.evolve import evolve
from pdfevo.evolution.partons import Partons
from pdfevo.evolution.routes import follow, routes
from pdfevo.formats.subgrid import Subgrid
from pdfevo.grids.tabulating.knots import Block
from pdfevo.progress import Progress
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.theory import Theory

_EVOLUTIONS_AT_ONCE = 4096  # members times scales; about 60 MB of working space


def evolved_blocks(
    source: Partons,
    theory: Theory,
    blocks: list[Block],
    x: FloatArray,
    pids: tuple[int, ...],
    *,
    method: str,
    keep_frozen: bool,
    progress: Progress | None,
) -> tuple[Subgrid, ...]:
    """Evolve `source` to every scale of `blocks`; the options are those of `tabulate`."""
    scales = np.concatenate([block.q2 for block in blocks])
    sizes = [block.q2.size for block in blocks]
    ways = routes(source, scales, np.repeat([block.nf for block in blocks], sizes), theory)
    _, start, ends, _ = ways[0]
    basis = ways[0].theory.dynamics.basis
    weights = np.equal.outer(pids, basis.pids) @ basis.from_stored
    members, v = len(source.node_values), -np.log(x)
    xf = np.empty((members, len(ends), len(pids), x.size))
    step = max(_EVOLUTIONS_AT_ONCE // len(ends), 1)
    for first in range(0, members, step):
        part = slice(first, first + step)
        stored = follow(source, ways, method, part)
        np.matmul(weights, source.panels.interpolate(stored, v), out=xf[part])
        if progress:
            progress(min(first + step, members), members)

    # The lowest knot holds all that is frozen, and gives devolution's warnings.
    lowest = source
    if ends[0].q2 < start.q2 or ends[0].nf < start.nf:
        lowest = evolve(source, q2=ends[0].q2, nf=ends[0].nf, theory=theory)
    kept = lowest.frozen if keep_frozen else ()
    if set(kept) - set(source.frozen):
        warn(
            (
                f"devolution leaves some {' and '.join(kept)} quarks below their threshold, and "
                "the grid keeps them; ",
                Remedy("keep_frozen=False", "--drop-frozen"),
                " sets them to zero",
            )
        )
    subgrids = []
    for block, values in zip(blocks, np.split(xf, np.cumsum(sizes)[:-1], axis=1), strict=True):
        for column, pid in enumerate(pids):
            if block.nf < abs(pid) <= len(QUARKS) and QUARKS[abs(pid) - 1] not in kept:
                values[:, :, column] = 0.0
        subgrids.append(Subgrid(x, block.q2, values.swapaxes(1, 2), block.nf))
    return tuple(subgrids)
