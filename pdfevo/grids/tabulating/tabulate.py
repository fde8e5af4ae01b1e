"""Tabulating evolved Partons as a Grid, and extending a Grid to more scales."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, Progress, momentum_fractions, squared_scale, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.errors import InputError
from pdfevo.evolution.partons import Partons, checked_partons
from pdfevo.evolution.theory_change import under_theory
from pdfevo.formats.lhapdf.sets import MIN_X_KNOTS
from pdfevo.grids.alphas import Coupling
from pdfevo.grids.grid import Grid
from pdfevo.grids.tabulating.blocks import (
    default_blocks,
    default_x,
    distinct,
    evolved_blocks,
    given_blocks,
)
from pdfevo.grids.tabulating.extension import extend, kept_as_it_is
from pdfevo.grids.theory.metadata import MASS_KEYS
from pdfevo.qcd.flavours import QUARKS
from pdfevo.qcd.theory import Theory

_HIGHEST_Q2 = 1e10
_INHERITED_KEYS = (
    *("Authors", "Reference", "Particle", "ErrorType", "ErrorConfLevel", "NumMembers"),
    *MASS_KEYS,  # for quarks that are never active; the Theory has the others
)

_Range = tuple[float | None, float | None]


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
        The knots in GeV² or in GeV. Thresholds between them are added as the ends of blocks.
        For a Grid, they must lie outside its range.
    x : array, optional
        The knots in x. The default runs from the input's ``x_min`` to 1.
    q2_range, q_range : (low, high), optional
        The range to fill with default knots, in GeV² or in GeV. An end that is None
        keeps its default: the input's scale and 1e10 GeV², or a Grid's own ends.
    theory : Theory, optional
        A theory to use from the input's scale on, as in `evolve`.
    method : {"contour", "block"}, optional
        As in `evolve`.
    name : str, optional
        The new grid's name.
    like : Grid, optional
        The set that the Partons came from; its authors and error type carry over. So does its
        ``Particle`` key, which names the hadron, unless the Partons record their own hadron.
    keep_frozen : bool, optional
        What devolution leaves of a heavy quark below its threshold is kept, with a warning.
        False sets it to zero.
    progress : callable, optional
        Called with the number of members evolved so far, and the total number.

    Returns
    -------
    Grid
        Of at most 2,000,000 knots a member, and 8 GB in all.
    """
    scales, low, high = requested_scales(q=q, q2=q2, q_range=q_range, q2_range=q2_range)
    options: dict[str, Any] = {"method": method, "keep_frozen": keep_frozen, "progress": progress}
    if isinstance(source, Grid):
        if (
            x is not None
            or like is not None
            or (source.theory and theory not in (None, source.theory))
        ):
            raise kept_as_it_is("its knots in x and its theory")
        wider = extend(source, scales, low, high, theory, options).grid
        return wider.replace(name=name or source.name)

    if theory is not None:
        source = under_theory(checked_partons(source), theory)
    groups = checked_partons(source).member_groups()
    different = list(dict.fromkeys(group.theory for group in groups))
    lead = source.theory
    start = lead.scheme.point(source.q2, source.nf)
    if scales is None:
        low, high = low or start.q2, high or max(_HIGHEST_Q2, start.q2)
        if high <= low * (1 + ROUNDING):
            raise InputError(
                f"the range of scales must rise, not run from {low:g} to {high:g} GeV²"
            )
        blocks = default_blocks(different, low, high)
    elif scales.size < 2:
        raise InputError("a grid needs at least two different scales; for one, use evolve")
    else:
        blocks = given_blocks(different, scales)
    knots = default_x(source.x_min) if x is None else _x_knots(x, source.x_min)
    active = [source.nf, *map(blocks[-1].nf_under, different)]
    heaviest = max([*active, *(QUARKS.index(quark) + 1 for quark in source.frozen)])
    pids = tuple(pid for pid in lead.dynamics.basis.pids if not heaviest < abs(pid) <= len(QUARKS))
    subgrids = evolved_blocks(source, blocks, knots, pids, **options)
    final = [own.after_evolving(nf, blocks[0].nf_under(own)) for _, own, nf in groups]
    by_member = {i: own for group, own in zip(groups, final, strict=True) for i in group.members}
    theories = [by_member[member] for member in sorted(by_member)]
    grid = Grid(
        subgrids,
        pids,
        theory=theories[0],
        couplings=tuple(map(Coupling, theories)) if len(different) > 1 else (),
        name=name or "tabulated",
        stacked=source.stacked,
    )
    if like is not None:
        grid = _inherit(grid, like)
    if source.particle is None:
        return grid
    return grid.replace(info={**grid.info, "Particle": source.particle})


def requested_scales(
    *,
    q: ArrayLike | None = None,
    q2: ArrayLike | None = None,
    q_range: _Range | None = None,
    q2_range: _Range | None = None,
) -> tuple[FloatArray | None, float | None, float | None]:
    """The knots in Q², or else the ends of their range, from the arguments of `tabulate`."""
    scales = None if q is None and q2 is None else distinct(squared_scales(q, q2))
    low, high = _range(q_range, q2_range)
    if scales is not None and (low or high):
        raise InputError("give either the knots (q2= or q=) or their range, not both")
    return scales, low, high


def _range(q_range: Any, q2_range: Any) -> tuple[float | None, float | None]:
    if q_range is not None and q2_range is not None:
        raise InputError("the range is given twice: give either q_range= or q2_range=")
    in_gev = q_range is not None
    ends = q_range if in_gev else q2_range
    if ends is None:
        return None, None
    if np.shape(np.array(ends, dtype=object)) != (2,):
        raise InputError(f"a range must be a pair (low, high), not {ends!r}")

    def squared(end: float | None) -> float | None:
        if end is None:
            return None
        return squared_scale(end, None) if in_gev else squared_scale(None, end)

    low, high = map(squared, ends)
    return low, high


def _x_knots(x: ArrayLike, x_min: float) -> FloatArray:
    knots = distinct(momentum_fractions(x, x_min, "give the input a lower x_min"))
    if knots.size < MIN_X_KNOTS:
        raise InputError(f"a grid needs at least {MIN_X_KNOTS} different values of x")
    return knots


def _inherit(grid: Grid, like: Grid) -> Grid:
    if not isinstance(like, Grid) or len(like.members) != len(grid.members):
        raise InputError(f"like= must be a Grid with the same {len(grid.members)} members")
    info = {key: like.info[key] for key in _INHERITED_KEYS if key in like.info}
    info["SetDesc"] = f"{like.name}, evolved with pdfevo"
    return grid.replace(info=info, members=like.members)
