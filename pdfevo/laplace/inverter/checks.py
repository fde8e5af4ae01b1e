"""Checks that keep a wrong inverse transform from passing in silence."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdfevo.errors import AccuracyWarning, warn
from pdfevo.laplace.inverter.convergence import Inversion, Pair
from pdfevo.laplace.inverter.precision import FLOAT_DIGITS, own_precision, to_mpf
from pdfevo.laplace.inverter.rules import lowest_order
from pdfevo.laplace.inverter.sampling import Sampler

TOLERANCE = 1e-5
"""A larger relative error than this is warned of."""

# With order=, so many values of v are checked against other orders.
_FLOAT_CHECKS, _PRECISE_CHECKS = 32, 4


def is_complex(g: Sampler, digits: int | None, probe: complex) -> bool:
    """Tell whether G is complex, which is when g(conj s) is not conj g(s)."""
    points = [probe, probe * (1 + 1e-5)]
    points += [point.conjugate() for point in points]
    with own_precision((digits or FLOAT_DIGITS) + 10) as context:
        if digits is None:
            samples, rounding = g.floats(np.array(points)).tolist(), 1e-14
        else:
            samples = g.precise([context.convert(point) for point in points])
            rounding = context.mpf(10) ** -(digits + 5)
        gap, next_gap = (samples[i] - samples[i + 2].conjugate() for i in range(2))
        # The noise of a numerical g would not be the same at two points.
        steady = abs(gap - next_gap) < 0.1 * abs(gap)
        return bool(abs(gap) > (rounding if steady else 1e-4) * abs(samples[0]))


def check_sample(job: Inversion, order: int, v: NDArray[Any], values: NDArray[Any]) -> None:
    """Check a few v, the extremes among them; errors change smoothly with v."""
    if not v.size:
        return
    count = _FLOAT_CHECKS if job.digits is None else _PRECISE_CHECKS
    spread = np.linspace(0, len(v) - 1, min(count, len(v))).astype(int)
    chosen = np.unique([*spread, v.argmin(), v.argmax()])
    cheap = 2 * (order // 4)
    if job.digits is not None and cheap >= lowest_order(job.beta):
        # Where half the order already agrees, the dearer estimate is not needed.
        rough = job.sums(cheap, v[chosen], noise=False)[0]
        with own_precision(20):
            chosen = chosen[abs(rough - values[chosen]) > 0.01 * TOLERANCE * abs(rough)]
    if chosen.size:
        warn_of_errors(job, order, v[chosen], job.at_order(order, v[chosen]), TOLERANCE)


def warn_of_errors(
    job: Inversion, order: int | None, v: NDArray[Any], results: Pair, tolerance: Any
) -> None:
    """Warn of the largest v whose error estimate exceeds the relative tolerance."""
    values, errors = results
    with own_precision(20) as context:
        limit = tolerance if job.digits is None else to_mpf(context, Fraction(tolerance))
        doubtful = np.flatnonzero(~(errors <= limit * abs(values)))
        # Where G merely changes sign, its size nearby is the fair yardstick.
        for i in sorted(doubtful, key=lambda i: -v[i]):
            beside = np.array([0.98, 1.02]) * float(v[i])
            nearby = (job.sums(order, beside) if order else job.at_best_order(beside))[0]
            reverses = (nearby[0] * nearby[1].conjugate()).real < 0
            crossing = reverses and errors[i] <= limit * min(abs(nearby))
            if not crossing:
                break
        else:
            return
        relative = context.convert(errors[i]) / (abs(values[i]) or errors[i])
    if job.flaw:
        remedy = job.flaw
    elif job.digits is None or order:
        remedy = "try digits=20 with no order="
    else:
        remedy = "give beta as text, since a float has only 16 digits, or ask for fewer digits"
    warn_of_error(v[i], relative, remedy)


def warn_of_error(v: Any, relative: Any, remedy: str) -> None:
    """Warn that the result at one v is in doubt."""
    warn(
        f"the inverse transform at v = {float(v):.6g} may have a relative error of "
        f"{float(relative):.0e}; {remedy}. If that does not help, check beta and shift, "
        "and that G is smooth",
        AccuracyWarning,
    )
