"""From Partons to a Grid, and from a Grid to a wider one."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, momentum_fractions, squared_scale, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError, warn
from pdfevo.evolution.evolve import evolve, evolve_values, route
from pdfevo.evolution.partons import Partons
from pdfevo.grids.grid import Grid, Progress
from pdfevo.grids.knots import FEWEST_X, Block, default_blocks, default_x, distinct, given_blocks
from pdfevo.grids.subgrid import Subgrid
from pdfevo.qcd.flavours import FROM_STORED, GLUON, PIDS, QUARKS
from pdfevo.qcd.theory import Theory

_HIGHEST_Q2 = 1e10
_EVOLUTIONS_AT_ONCE = 4096  # members times scales; about 60 MB of working space
_INHERITED_KEYS = ("Authors", "Reference", "Particle", "ErrorType", "ErrorConfLevel", "NumMembers")


def tabulate(
    source: Partons | Grid,
    *,
    q2: ArrayLike | None = None,
    q: ArrayLike | None = None,
    x: ArrayLike | None = None,
    q2_range: tuple[float | None, float | None] | None = None,
    q_range: tuple[float | None, float | None] | None = None,
    theory: Theory | None = None,
    method: str = "contour",
    name: str | None = None,
    like: Grid | None = None,
    keep_frozen: bool = True,
    progress: Progress | None = None,
) -> Grid:
    """Evolve to many scales and collect the results in a Grid.

    Parameters
    ----------
    source : Partons or Grid
        Partons are evolved to every knot. A Grid keeps its own knots, values and metadata, and
        gains blocks below and above them, evolved from its lowest and highest scales.
    q2, q : array, optional
        The knots in GeV² or in GeV. Thresholds between them are added as the ends of blocks, and
        so is a middle knot where a block would have only two. For a Grid, they must lie outside
        its range.
    x : array, optional
        The knots in x. The default runs from the input's ``x_min`` to 1.
    q2_range, q_range : (low, high), optional
        In place of knots, the range for default ones, in GeV² or in GeV. An end that is None
        keeps its default: the input's scale and 1e10 GeV², or a Grid's own ends.
    theory : Theory, optional
        A theory to use in place of the input's.
    method : {"contour", "block"}, optional
        As in `evolve`.
    name : str, optional
        The new grid's name.
    like : Grid, optional
        The set that the Partons came from; its authors, particle and error type carry over.
    keep_frozen : bool, optional
        What devolution leaves of a heavy quark below its threshold is kept, with a warning.
        False sets it to zero.
    progress : callable, optional
        Called with (members done, members).

    Returns
    -------
    Grid
    """
    scales = None if q is None and q2 is None else distinct(squared_scales(q, q2))
    low, high = _range(q_range, q2_range)
    if scales is not None and (low or high):
        raise InputError("give either the knots (q2= or q=) or their range, not both")
    options: dict[str, Any] = {"method": method, "keep_frozen": keep_frozen, "progress": progress}
    if isinstance(source, Grid):
        if (
            x is not None
            or like is not None
            or (source.theory and theory not in (None, source.theory))
        ):
            raise InputError(_KEPT_AS_IT_IS.format("its knots in x and its theory"))
        wider = _extend(source, scales, low, high, theory, options)
        return wider.replace(name=name or source.name)

    theory, start, _ = route(source, np.empty(0), None, theory)
    if scales is None:
        low, high = low or start.q2, high or max(_HIGHEST_Q2, start.q2)
        if high <= low * (1 + ROUNDING):
            raise InputError(
                f"the range of scales must rise, not run from {low:g} to {high:g} GeV²"
            )
        blocks = default_blocks(theory, low, high)
    elif scales.size < 2:
        raise InputError("a grid needs at least two different scales; for one, use evolve")
    else:
        blocks = given_blocks(theory, scales)
    knots = default_x(source.x_min) if x is None else _x_knots(x, source.x_min)
    heaviest = max([blocks[-1].nf, source.nf, *(QUARKS.index(q) + 1 for q in source.frozen)])
    pids = tuple(pid for pid in PIDS if abs(pid) <= heaviest or pid == GLUON)
    subgrids = _subgrids(source, theory, blocks, knots, pids, **options)
    grid = Grid(subgrids, pids, theory=theory, name=name or "tabulated", stacked=source._stacked)
    return grid if like is None else _inherit(grid, like)


_KEPT_AS_IT_IS = "a Grid keeps {}; to evolve it afresh, use tabulate(grid.at(q2=...), like=grid)"


def _range(q_range: Any, q2_range: Any) -> tuple[float | None, float | None]:
    if q_range is not None and q2_range is not None:
        raise InputError("the range is given twice: give either q_range= or q2_range=")
    ends = (None, None) if q_range is None and q2_range is None else q_range
    ends = q2_range if ends is None else ends
    if np.shape(np.array(ends, dtype=object)) != (2,):
        raise InputError(f"a range must be a pair (low, high), not {ends!r}")
    low, high = (
        None if end is None else squared_scale(*((None, end) if q_range is None else (end, None)))
        for end in ends
    )
    return low, high


def _x_knots(x: ArrayLike, x_min: float) -> FloatArray:
    knots = distinct(momentum_fractions(x, x_min, "give the input a lower x_min"))
    if knots.size < FEWEST_X:
        raise InputError(f"a grid needs at least {FEWEST_X} different values of x")
    return knots


def _inherit(grid: Grid, like: Grid) -> Grid:
    if not isinstance(like, Grid) or len(like.members) != len(grid.members):
        raise InputError(f"like= must be a Grid with the same {len(grid.members)} members")
    info = {key: like.info[key] for key in _INHERITED_KEYS if key in like.info}
    info["SetDesc"] = f"{like.name}, evolved with pdfevo"
    return grid.replace(info=info, members=like.members)


def _extend(
    grid: Grid,
    scales: FloatArray | None,
    low: float | None,
    high: float | None,
    theory: Theory | None,
    options: dict[str, Any],
) -> Grid:
    first, last = grid.q2_range
    asked = np.array([low or first, high or last]) if scales is None else scales
    below, above = asked[asked < first * (1 - 1e-6)], asked[asked > last * (1 + 1e-6)]
    if ((asked > first * (1 + 1e-6)) & (asked < last * (1 - 1e-6))).any() or (
        scales is None and asked[0] > asked[1]
    ):
        raise InputError(_KEPT_AS_IT_IS.format(f"its scales from {first:g} to {last:g} GeV²"))

    def beyond(edge: Subgrid, q2: float, new: FloatArray) -> tuple[Subgrid, ...]:
        if not new.size:
            return ()
        start, knots = grid.at(q2=q2, nf=edge.nf, theory=theory), np.sort(np.append(new, q2))
        blocks = (
            default_blocks(start.theory, knots[0], knots[-1])
            if scales is None
            else given_blocks(start.theory, knots)
        )
        return _subgrids(start, start.theory, blocks, edge.x, pids, **options)

    used = theory or grid.theory
    heaviest = used.nf_at(q2=above[-1]) if used and above.size else 0
    gained = tuple(pid for pid in PIDS if abs(pid) <= heaviest and pid not in grid.pids)
    pids = grid.pids + gained
    padding = [(0, 0), (0, len(gained)), (0, 0), (0, 0)]
    own = [
        replace(block, xf=np.pad(block.xf, padding)) if gained else block for block in grid.subgrids
    ]
    subgrids = (*beyond(own[0], first, below), *own, *beyond(own[-1], last, above))
    return grid.replace(subgrids=subgrids, pids=pids, theory=used)


def _subgrids(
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
    scales = np.concatenate([block.q2 for block in blocks])
    sizes = [block.q2.size for block in blocks]
    _, start, ends = route(source, scales, np.repeat([block.nf for block in blocks], sizes), theory)
    weights = np.array(
        [FROM_STORED[PIDS.index(pid)] if pid in PIDS else np.zeros(13) for pid in pids]
    )
    members, v = len(source._values), -np.log(x)
    xf = np.empty((members, len(ends), len(pids), x.size))
    step = max(_EVOLUTIONS_AT_ONCE // len(ends), 1)
    for first in range(0, members, step):
        part = slice(first, first + step)
        stored = evolve_values(source._panels, source._values[part], theory, start, ends, method)
        np.matmul(weights, source._panels.interpolate(stored, v), out=xf[part])
        if progress:
            progress(min(first + step, members), members)

    # The lowest knot holds all that is frozen, and gives devolution's warnings.
    lowest = source
    if ends[0].q2 < start.q2 or ends[0].nf < start.nf:
        lowest = evolve(source, q2=ends[0].q2, nf=ends[0].nf, theory=theory)
    kept = lowest.frozen if keep_frozen else ()
    if set(kept) - set(source.frozen):
        warn(
            f"devolution leaves some {' and '.join(kept)} quarks below their threshold, and the "
            "grid keeps them; keep_frozen=False sets them to zero"
        )
    subgrids = []
    for block, values in zip(blocks, np.split(xf, np.cumsum(sizes)[:-1], axis=1), strict=True):
        for column, pid in enumerate(pids):
            if block.nf < abs(pid) <= len(QUARKS) and QUARKS[abs(pid) - 1] not in kept:
                values[:, :, column] = 0.0
        subgrids.append(Subgrid(x, block.q2, values.swapaxes(1, 2), block.nf))
    return tuple(subgrids)
