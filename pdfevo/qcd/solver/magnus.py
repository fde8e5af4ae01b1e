"""The path-ordered solution of dk/dt = G(t) k for small matrices, by sixth-order Magnus steps.

The step is that of Blanes, Casas and Ros, BIT 40 (2000) 434. Matrices have their two indices
first, so that each operation runs over all steps and all s at once.
"""

import math
from collections.abc import Callable

import numpy as np

from pdfevo.arrays import ComplexArray, FloatArray, Numbers
from pdfevo.qcd.solver.matrices import commutator, product, step_exponential

Generator = Callable[[FloatArray], ComplexArray]
"""From times of shape (steps,) to matrices of shape (n, n, steps, len(s))."""

# Steps start at this length in t, and are halved until the fourth- and sixth-order steps differ by
# less than the tolerance. The error of the sixth-order step is then far smaller. A smaller
# tolerance costs time; tests/evolution/test_reference.py holds the result to 1e-9.
_LONGEST_STEP = 0.125
_HALVINGS = 6
_TOLERANCE = 2e-8
_GAUSS = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])


def path_ordered(
    generator: Generator,
    start: float,
    ends: FloatArray,
    tightening: float = 1.0,
    kinks: Numbers = (),
) -> ComplexArray:
    """Solve dk/dt = G(t) k, where G is `generator`, from `start` to each of `ends`.

    The result has the shape (n, n, len(ends), len(s)). A larger `tightening` makes the integration
    steps more accurate, by dividing their tolerance.

    Steps end on multiples of the step length. One end's result therefore does not depend on the
    other ends. Going back takes the same steps, and undoes the evolution exactly because each step
    is symmetric. Steps also end on `kinks`, the times at which the generator is not smooth.
    """
    low, high = min(ends.min(), start), max(ends.max(), start)
    halving = 0
    while True:
        step = _LONGEST_STEP / 2**halving
        lattice = step * np.arange(math.floor(low / step) + 1, math.ceil(high / step))
        inner = (*lattice.tolist(), *(t for t in kinks if low < t < high))
        marks = np.array(sorted({low, start, high, *inner}))
        home = int(np.searchsorted(marks, start))
        # The marks are the ends of the steps. Each is reached from its neighbour nearer the start.
        inward = np.arange(marks.size) - np.sign(np.arange(marks.size) - home)
        exponents, gap = _exponents(generator, marks[inward], marks)
        excess = gap * tightening / _TOLERANCE
        if excess < 1 or halving == _HALVINGS:
            break
        # The gap between the two orders falls like the fifth power of the step.
        halving = int(min(_HALVINGS, halving + 1 + math.log2(excess) / 5))
    steps = step_exponential(exponents)
    for mark in [*range(home + 1, marks.size), *range(home - 1, -1, -1)]:
        steps[:, :, mark] = product(steps[:, :, mark], steps[:, :, inward[mark]])
    # Each end is reached from its last mark, by a part of a step that has met the tolerance.
    before, after = np.searchsorted(marks, ends, "right") - 1, np.searchsorted(marks, ends)
    last = np.where(ends >= start, before, after)
    if (before == after).all():
        return steps[:, :, last]
    exponents, _ = _exponents(generator, marks[last], ends)
    return product(step_exponential(exponents), steps[:, :, last])


def _exponents(
    generator: Generator, starts: FloatArray, ends: FloatArray
) -> tuple[ComplexArray, float]:
    lengths = ends - starts
    early, middle, late = (generator(starts + node * lengths) * lengths[:, None] for node in _GAUSS)
    slope = math.sqrt(15) / 3 * (late - early)
    bend = 10 / 3 * (late - 2 * middle + early)
    first = commutator(middle, slope)
    second = commutator(middle, 2 * bend + first) / -60
    ordering = commutator(first - 20 * middle - bend, slope + second) / 240
    return middle + bend / 12 + ordering, float(np.abs(ordering + first / 12).max())
