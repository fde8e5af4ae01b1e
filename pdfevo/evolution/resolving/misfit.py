"""How far the polynomial on each panel is from the function that it stands for.

There are two signs: the polynomial's highest Legendre coefficients, and its misses at witnesses,
which are samples that are not nodes.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from pdfevo.arrays import FloatArray
from pdfevo.laplace.operator.panels import Panels, unit_panel

_END_REGION = 0.13  # in v; a function that vanishes at x = 1 is judged by its size out to here
_SHARE_OF_OTHERS = 1e-3
_SHARE_OF_PEAK = 1e-4
_TINY = np.finfo(float).tiny
_FUNCTIONS_AT_ONCE = 500  # keeps the work in the processor's cache


class Samples(NamedTuple):
    """Functions at some v. The shape of `values` is (members, rows, len(v))."""

    v: FloatArray
    values: FloatArray


class Misfit(NamedTuple):
    """The misfit on each panel, of the worst member."""

    relative: FloatArray
    """Of the worst row, as a fraction of the function."""
    absolute: FloatArray
    """Of each row, in shape (panels, rows)."""


def measure(
    panels: Panels, values: FloatArray, witnesses: Samples, jumps: tuple[int, ...] = ()
) -> Misfit:
    """Judge node values of shape (members, rows, nodes).

    On the panels whose numbers are in `jumps`, a function need not join on to the panel before.
    """
    members, rows, _ = values.shape
    nodes, seen = (
        array.swapaxes(0, 1).reshape(rows * members, -1).T for array in (values, witnesses.values)
    )
    errors, sizes = np.empty((2, panels.widths.size, rows * members))
    for first in range(0, rows * members, _FUNCTIONS_AT_ONCE):
        part = np.s_[:, first : first + _FUNCTIONS_AT_ONCE]
        errors[part], sizes[part] = _errors(panels, nodes[part], witnesses.v, seen[part], jumps)
    errors, sizes = errors.reshape(-1, rows, members), sizes.reshape(-1, rows, members)
    relative = errors / _yardsticks(panels, np.maximum(sizes, errors))
    return Misfit(relative.max(axis=(1, 2)), errors.max(axis=2))


def _errors(
    panels: Panels, nodes: FloatArray, v: FloatArray, seen: FloatArray, jumps: tuple[int, ...]
) -> tuple[FloatArray, FloatArray]:
    """The misfit and the size on each panel, of functions that run along the last axis."""
    by_panel = nodes.reshape(-1, panels.m, nodes.shape[-1])
    highest = unit_panel(panels.m).to_legendre[-2:]
    tails = highest[:, 1:] @ by_panel
    tails[1:] += highest[:, :1] * by_panel[:-1, -1:]
    errors = np.maximum(np.abs(tails[:, 0]), np.abs(tails[:, 1]))
    for inside, own_nodes, weights in panels.stencils(v):
        panel = own_nodes.stop // panels.m - 1
        misses = weights.T @ nodes[own_nodes] - seen[inside]
        np.maximum(errors[panel], np.maximum.reduce(np.abs(misses)), out=errors[panel])
    for panel in jumps:
        # P_m and P_(m-1) agree at the nodes, so the left edge drops out of this sum.
        errors[panel] = np.abs(tails[panel].sum(axis=0))
    return errors, np.maximum(np.abs(by_panel[:, panels.m // 2]), np.abs(by_panel[:, -1]))


def _yardsticks(panels: Panels, sizes: FloatArray) -> FloatArray:
    """What a misfit is measured against, from `sizes` of shape (panels, rows, members).

    Evolution carries large x to small x and mixes the flavours, so it is a function's largest
    value so far, or a share of the others' in the same member. Nor does the far tail of a peak
    need all its digits.
    """
    peaks = _SHARE_OF_PEAK * np.exp(-panels.v[panels.m - 1 :: panels.m]) @ sizes.swapaxes(0, 1)
    sizes = np.maximum.accumulate(sizes)
    near_end = sizes[bisect_left(panels.edges[1:-1], _END_REGION)]
    sizes = np.maximum(sizes, np.maximum(near_end, peaks + _TINY))
    return np.maximum(sizes, _SHARE_OF_OTHERS * sizes.max(axis=1, keepdims=True))
