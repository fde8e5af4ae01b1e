"""Predictions at a list of points (x, Q²), and their numerical errors.

The points are sorted by scale. The partons are evolved to each distinct scale once, in batches,
and each batch is convolved for all currents together. Time and memory are therefore linear in the
number of points and of distinct scales. Members that have a theory of their own are evolved and
convolved with that theory.
"""

import random
import threading
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdfevo.arguments import ROUNDING, allocate, finite_array, momentum_fractions, squared_scales
from pdfevo.arrays import FloatArray
from pdfevo.dis.convolution import Convolution, PointConvolver, Scales
from pdfevo.errors import InputError
from pdfevo.evolution.members import MemberGroup
from pdfevo.evolution.node_operator import NodeOperator
from pdfevo.evolution.operator import MAX_SCALES, EvolutionOperator
from pdfevo.evolution.partons import LOWER_X_REMEDY, Partons
from pdfevo.laplace.operator.panels import Panels
from pdfevo.qcd.flavours import MINUS
from pdfevo.qcd.running.scheme import Point

TermBuilder = Callable[[Scales], Sequence[Convolution]]
"""Lists the convolutions in a structure function. Equal builders share their cached set-up."""

Evaluator = Callable[[np.ndarray, FloatArray], FloatArray]
"""Maps each point's scale index and ln(1/x) to an array (members, currents, functions, points)."""


# These affect only the speed and the memory.
_SCALES_AT_ONCE = 96  # as in the evolution operator, so that a batch is one entry of its cache
_POINTS_AT_ONCE = 4096
_EVOLVED_BYTES = 200e6  # the most that the evolved members of one batch take
_CACHE_BYTES = 300e6  # enough for about 12,000 points in FONLL-C, and 200,000 at zero mass
_BYTES_OF_AN_ENTRY = 50e3  # counted for each entry of the cache, on top of its large arrays


class Points(NamedTuple):
    """The points of a prediction, as flat arrays.

    Attributes
    ----------
    shape
        The shape in which the caller gave the points.
    x : array
        Bjorken's x of each point.
    scales : array
        The distinct Q² in GeV², in rising order.
    scale : array
        The index in `scales` of each point.
    evolved : bool
        False if no scale was given, so that the partons are taken as they are, with their own nf.
    """

    shape: tuple[int, ...]
    x: FloatArray
    scales: FloatArray
    scale: np.ndarray
    evolved: bool

    @property
    def q2(self) -> FloatArray:
        """Q² of each point."""
        return self.scales[self.scale]

    def flat(self, values: ArrayLike) -> np.ndarray:
        """Broadcast `values` to one entry for each point."""
        return np.broadcast_to(values, self.shape).ravel()


def checked_points(
    partons: Partons, x: ArrayLike, q2: ArrayLike | None, q: ArrayLike | None, **others: np.ndarray
) -> Points:
    """Broadcast x with the scales, and with any `others` that differ from point to point."""
    x = momentum_fractions(finite_array(x, "x"), partons.x_min, LOWER_X_REMEDY)
    evolved = q2 is not None or q is not None
    given = squared_scales(q, q2) if evolved else np.array(partons.q2)
    arrays = {"x": x, **others, "q2" if q is None else "q": given}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {one.shape}" for name, one in arrays.items() if one.ndim)
        raise InputError(
            f"the shapes of {shapes} do not broadcast together; give one value for each x, or "
            "for a table give the scales as a column, as in q2=q2[:, None]"
        ) from None
    scales, scale = np.unique(given, return_inverse=True)
    if scales.size > MAX_SCALES:
        raise InputError(
            f"{scales.size:,} distinct scales are over the limit of {MAX_SCALES:,} in one call; "
            "compute a table at fewer scales, and interpolate it"
        )
    scale = np.broadcast_to(scale.reshape(given.shape), shape).flatten()
    return Points(shape, np.broadcast_to(x, shape).flatten(), scales, scale, evolved)


def ends_of(partons: Partons, group: MemberGroup, points: Points) -> tuple[Point, ...]:
    """The pair (Q², nf) at each distinct scale, for one group of members."""
    if points.evolved:
        return group.theory.scheme.points(points.scales, None)
    return (Point(partons.q2, group.nf),)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Structure functions of some partons at some points, before they are computed.

    Attributes
    ----------
    build_terms, outputs
        The function that lists the convolutions, and the numbers of currents and of structure
        functions that the convolutions give.
    correct
        If given, ``correct(evaluate, panels, scales, scale, v)`` takes the place of
        ``evaluate(scale, v)``. The target-mass corrections enter in this way.
    combination
        If given, weights of shape (currents, functions, points) with which the results are summed.
    """

    partons: Partons
    points: Points
    build_terms: TermBuilder
    outputs: tuple[int, int]
    correct: Callable[..., FloatArray] | None = None
    combination: FloatArray | None = None

    def values(self) -> FloatArray:
        """The results, in the shape (currents, functions, members if stacked, *points)."""
        partons, points = self.partons, self.points
        if points.x.size and points.scales[0] < partons.q2 * (1 - 2 * ROUNDING):
            # This gives the warnings that belong to backward evolution.
            lowest = points.scales[0]
            EvolutionOperator(partons.theory, from_q2=partons.q2, to_q2=lowest)(partons)
        v = -np.log(points.x)

        def of_group(group: MemberGroup, members: slice | list[int]) -> FloatArray:
            stack = partons.node_values[members]
            return self._combine(self._at(group, partons.panels, stack, points.scale, v))

        return self._for_each_group(of_group)

    def errors(self) -> FloatArray:
        """The numerical error of `values`, with the parts that `evolution.error_budget` lists."""
        partons, points = self.partons, self.points
        panels, v = partons.panels, -np.log(points.x)
        coarse, repeated = partons.history.coarse_repeat
        modes = partons.history.modes
        # The difference from the coarse repeat oscillates, so it is sampled around each point.
        reach = np.multiply.outer(np.linspace(-1, 1, 5), np.minimum(0.05 * v, 0.2))
        near = np.tile(points.scale, len(reach)), np.minimum(v + reach, panels.edges[-1]).ravel()

        def of_group(group: MemberGroup, members: slice | list[int]) -> FloatArray:
            change = self._at(group, panels, partons.node_values[members], *near, keep=False)
            change -= self._at(group, coarse, repeated[members], *near, keep=False, refined=True)
            change = np.moveaxis(change.reshape(*change.shape[:-1], *reach.shape), -2, 0)
            variance = np.square(self._combine(change)).max(axis=0)
            if modes is not None:
                step = max(int(_EVOLVED_BYTES / (8 * np.prod(self.outputs) * (v.size + 1))), 1)
                for first in range(0, len(modes), step):
                    shifts = self._at(group, panels, modes[first : first + step], points.scale, v)
                    variance += np.square(self._combine(shifts)).sum(axis=0)
            return np.sqrt(variance)

        return self._for_each_group(of_group)

    def _for_each_group(
        self, evaluate: Callable[[MemberGroup, slice | list[int]], FloatArray]
    ) -> FloatArray:
        """Call `evaluate` for each group of members that share a theory, and arrange the result."""
        groups = self.partons.member_groups()
        if len(groups) == 1:
            total = evaluate(groups[0], slice(None))
        else:
            total = np.concatenate([evaluate(group, list(group.members)) for group in groups])
            total = total[np.argsort(np.concatenate([group.members for group in groups]))]
        total = total.reshape(*total.shape[:3], *self.points.shape)
        return np.moveaxis(total, 0, 2) if self.partons.stacked else total[0]

    def _combine(self, results: FloatArray) -> FloatArray:
        if self.combination is None:
            return results
        return np.einsum("...cfp,cfp->...p", results, self.combination)[..., None, None, :]

    def _at(
        self,
        group: MemberGroup,
        panels: Panels,
        stack: FloatArray,
        scale: np.ndarray,
        v: FloatArray,
        *,
        keep: bool = True,
        refined: bool = False,
    ) -> FloatArray:
        """The results for node values `stack`, as (members, currents, functions, points)."""
        start, ends = Point(self.partons.q2, group.nf), ends_of(self.partons, group, self.points)

        def evaluate(scale: np.ndarray, v: FloatArray) -> FloatArray:
            found = allocate((len(stack), *self.outputs, v.size))
            for batch, blocks in _batches(ends, scale):
                operator = NodeOperator(group.theory, start, ends[batch])
                step = max(int(_EVOLVED_BYTES / (len(operator.ends) * stack[0].nbytes)), 1)
                for first in range(0, len(stack), step):
                    members = slice(first, first + step)
                    values = stack[members, None]
                    if operator.ends != (start,):
                        values = operator.apply(panels, stack[members], refined=refined)
                    for own, chosen in blocks:
                        q2 = np.array([end.q2 for end in operator.ends[own]])
                        scales = Scales(group.theory, operator.ends[own.start].nf, q2)
                        index = scale[chosen] - (batch.start + own.start)
                        convolver = _CACHE.get(
                            self.build_terms, scales, panels, index, v[chosen], keep
                        )
                        found[members, :, :, chosen] = convolver(values[:, own, : MINUS.stop])
            return found

        if self.correct is None:
            return evaluate(scale, v)
        return self.correct(evaluate, panels, self.points.scales, scale, v)


def _batches(
    ends: tuple[Point, ...], scale: np.ndarray
) -> Iterator[tuple[slice, list[tuple[slice, slice | np.ndarray]]]]:
    """Split the scales into batches, and yield each batch with a list of its blocks.

    A block is a pair: a slice of the batch's scales that share an nf, and the indices of points at
    those scales.
    """
    in_order = bool((scale[1:] >= scale[:-1]).all())
    order = None if in_order else np.argsort(scale, kind="stable")
    rising = scale if order is None else scale[order]
    nf = np.array([end.nf for end in ends])
    for first in range(0, len(ends) if scale.size else 0, _SCALES_AT_ONCE):
        batch = slice(first, min(first + _SCALES_AT_ONCE, len(ends)))
        edges = [first, *(first + 1 + np.flatnonzero(np.diff(nf[batch]))), batch.stop]
        starts = np.searchsorted(rising, edges).tolist()
        blocks: list[tuple[slice, slice | np.ndarray]] = []
        for low, high in pairwise(starts):
            for begin in range(low, high, _POINTS_AT_ONCE):
                part = slice(begin, min(begin + _POINTS_AT_ONCE, high))
                own = slice(int(rising[begin]) - first, int(rising[part.stop - 1]) - first + 1)
                blocks.append((own, part if order is None else order[part]))
        yield batch, blocks


class _ConvolverCache:
    """Keeps the set-up of recent blocks of points, within a limit on memory.

    A full cache drops entries at random. A fit visits its points in a cycle, so the oldest entry
    is always the entry that is needed next.
    """

    def __init__(self) -> None:
        self._entries: dict[Hashable, PointConvolver] = {}
        self._bytes, self._random, self._lock = 0.0, random.Random(0), threading.Lock()

    def get(
        self,
        build_terms: TermBuilder,
        scales: Scales,
        panels: Panels,
        scale: np.ndarray,
        v: FloatArray,
        keep: bool,
    ) -> PointConvolver:
        arrays = scales.q2.tobytes(), scale.tobytes(), v.tobytes()
        key = build_terms, scales.theory, scales.nf, panels, *arrays
        if (found := self._entries.get(key)) is not None:
            return found
        found = PointConvolver(build_terms(scales), panels, scales.q2, scale, v.copy())
        with self._lock:
            if keep and self._entries.setdefault(key, found) is found:
                self._bytes += found.nbytes + _BYTES_OF_AN_ENTRY
            while self._bytes > _CACHE_BYTES:
                dropped = self._entries.pop(self._random.choice(list(self._entries)))
                self._bytes -= dropped.nbytes + _BYTES_OF_AN_ENTRY
        return found


_CACHE = _ConvolverCache()
