"""A set's table of α_s: reading it, comparing it with a Theory, and completing it from one."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pdfevo.arguments import ROUNDING
from pdfevo.errors import InputError
from pdfevo.formats.lhapdf.header import Header
from pdfevo.formats.subgrid import SAME_SCALE
from pdfevo.qcd.theory import Theory

# Steps of 1% in α_s keep LHAPDF's interpolation of it within about 2e-5.
_ALPHAS_STEP = 0.01

_Table = list[tuple[float, float]]


def read_alphas_table(header: Header, member: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The knots in Q², in GeV², and α_s at each; `member` names the member in messages."""
    q, values = header.positive_list("AlphaS_Qs"), header.positive_list("AlphaS_Vals")
    if len(q) != len(values):
        raise header.error(
            "AlphaS_Vals" if values else "AlphaS_Qs",
            f"does not pair up for {member}: AlphaS_Qs has {len(q)} entries and AlphaS_Vals has "
            f"{len(values)}",
        )
    if any(after < before for before, after in pairwise(q)):
        raise header.error("AlphaS_Qs", "must not fall")
    return tuple(scale**2 for scale in q), tuple(values)


@lru_cache(maxsize=16)
def table_deviation(
    theory: Theory, q2: tuple[float, ...], values: tuple[float, ...]
) -> tuple[float, float]:
    """The largest relative difference between a Theory's α_s and a table, and its scale."""
    scales, table = np.array(q2), np.array(values)
    try:
        off = np.abs(theory.alphasQ2(scales) / table - 1)
        # A knot on a threshold may hold the value of either side.
        for nf, mass2 in theory.thresholds.items():
            near = np.abs(scales / (theory.mur2_over_muf2 * mass2) - 1) < SAME_SCALE
            for side in (nf - 1, nf) if near.any() else ():
                either = np.abs(theory.alphasQ2(scales[near], side) / table[near] - 1)
                off[near] = np.minimum(off[near], either)
    except InputError:
        return math.inf, q2[0]
    return float(off.max()), q2[off.argmax()]


def knot_nearest(q2: tuple[float, ...], q: float) -> int:
    """The index of the knot that is nearest to Q in GeV."""
    return int(np.abs(np.log(q2) - 2 * math.log(q)).argmin())


def completed_table(table: _Table, theory: Theory, reach: tuple[float, float], z2: float) -> _Table:
    """A table over the grid's range in both μ_f and μ_r: the set's own, and the Theory's beyond."""
    ratio = theory.mur2_over_muf2
    low, high = reach[0] * min(ratio, 1), reach[1] * max(ratio, 1)
    try:
        theory.alphasQ2(low)
    except InputError:
        low = reach[0] * ratio
    if not table:
        # Ending on a threshold would leave out its upper side.
        ends_on_one = any(math.isclose(high, ratio * m2) for m2 in theory.thresholds.values())
        return _from_theory(theory, low, max(high * (1.1 if ends_on_one else 1), z2), z2)
    first, last = table[0][0], table[-1][0]
    below = _from_theory(theory, low, first, z2) if low < first * (1 - SAME_SCALE) else []
    above = _from_theory(theory, last, high, z2) if high > last * (1 + SAME_SCALE) else []
    return below + table + above


def _from_theory(theory: Theory, low: float, high: float, z2: float) -> _Table:
    """Knots evenly spaced in ln α_s, with each threshold twice and M_Z once."""
    ratio = theory.mur2_over_muf2
    thresholds = sorted({ratio * mass2 for mass2 in theory.thresholds.values()})
    inner = [q2 for q2 in thresholds if low * (1 + ROUNDING) < q2 < high * (1 - ROUNDING)]
    table: _Table = []
    for start, end in pairwise([low, *inner, high]):
        nf = theory.nf_at(q2=start / ratio)
        sample = np.geomspace(start, end, 200)
        fall = -np.log(theory.alphasQ2(sample, nf))
        count = max(math.ceil((fall[-1] - fall[0]) / _ALPHAS_STEP), 3) + 1
        knots = np.exp(np.interp(np.linspace(fall[0], fall[-1], count), fall, np.log(sample)))
        knots[[0, -1]] = start, end
        if start * (1 + SAME_SCALE) < z2 < end * (1 - SAME_SCALE):
            knots[1 + np.abs(np.log(knots[1:-1] / z2)).argmin()] = z2
        table += zip(knots.tolist(), theory.alphasQ2(knots, nf).tolist(), strict=True)
    return table
