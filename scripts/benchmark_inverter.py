"""Time the Block-Durand inverter beside the fastest method of mpmath.invertlaplace.

For each transform and each of our two paths, every mpmath method gets the lowest precision at
which it is as accurate as we are, and the fastest one is the rival. Times are the best of several
runs, in CPU time, with rules already built; ours include invert's own checks. The last column is
the ratio for a call with a single v, which bears those checks alone.
"""

import argparse
import platform
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import numpy as np

from pdfevo import laplace

METHODS = ("talbot", "cohen", "stehfest", "dehoog")
V = np.linspace(0.1, 4, 200)
RIVAL_V = np.linspace(0.1, 4, 4)
MANY_V = np.linspace(0.1, 4, 100_000)

# The name, g(s) given a module of functions, β, and G(v).
CASES = (
    ("1/(s + 1)", lambda f, s: 1 / (s + 1), 1, lambda v: mpmath.exp(-v)),
    (
        "1/sqrt(s + 1)",
        lambda f, s: 1 / f.sqrt(s + 1),
        0.5,
        lambda v: mpmath.exp(-v) / mpmath.sqrt(mpmath.pi * v),
    ),
    (
        "exp(-1/s)/sqrt(s)",
        lambda f, s: f.exp(-1 / s) / f.sqrt(s),
        0.5,
        lambda v: mpmath.cos(2 * mpmath.sqrt(v)) / mpmath.sqrt(mpmath.pi * v),
    ),
)


def best_time(job: Callable[[], Any], repeats: int = 5) -> float:
    """Give the shortest CPU time of a job, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def worst_error(values: Any, points: Any, exact: Callable[[Any], Any]) -> float:
    """Give the largest absolute error."""
    with mpmath.workdps(120):
        pairs = zip(values, points, strict=True)
        return float(max(abs(value - exact(mpmath.mpf(v))) for value, v in pairs))


def fastest_rival(g: Any, exact: Any, error: float) -> tuple[float, str]:
    """Give the time per point and the settings of mpmath's fastest way to that error."""

    def run(method: str, digits: int) -> list[Any]:
        with mpmath.workdps(digits):
            return [mpmath.invertlaplace(g, v, method=method) for v in RIVAL_V]

    results = []
    for method in METHODS:
        # Each method works with guard digits, so it may well beat the digits that it is asked for.
        for digits in range(max(3, int(-np.log10(error) / 2)), 100):
            if worst_error(run(method, digits), RIVAL_V, exact) <= error:
                seconds = best_time(partial(run, method, digits), 3) / len(RIVAL_V)
                results.append((seconds, f"{method}, dps {digits}"))
                break
    return min(results)


def main() -> None:
    """Print the time to build a rule, and the table of times per point."""
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Python {platform.python_version()}, mpmath {mpmath.__version__}, {platform.machine()}")
    laplace.rule(1, order=2)  # Imports are not part of building a rule.
    betas = (Fraction(-400 + index, 1001) for index in range(5))  # A new β misses the cache.
    seconds = best_time(lambda: laplace.rule(next(betas), order=20, digits=50))
    print(f"A rule of order 20 at 50 digits is built in {seconds * 1e3:.0f} ms.\n")
    print("| g(s) | Path | Error | Per point | Fastest in mpmath | Per point | Ratio | Lone v |")
    print("|---|---|---|---|---|---|---|---|")
    for name, transform, beta, exact in CASES:
        precise = partial(transform, mpmath)
        paths: tuple[tuple[str, Any, Any, dict[str, Any]], ...] = (
            ("order 20, 50 digits", precise, V, {"order": 20, "digits": 50}),
            ("order 12, float64", partial(transform, np), MANY_V, {"order": 12}),
        )
        for path, g, points, options in paths:
            job: Any = partial(laplace.invert, g, beta=beta, **options)
            error = worst_error(job(RIVAL_V), RIVAL_V, exact)
            ours = best_time(partial(job, points)) / len(points)
            alone = best_time(partial(job, 2.0))
            theirs, rival = fastest_rival(precise, exact, error)
            print(
                f"| {name} | {path} | {error:.0e} | {ours * 1e6:.3g} µs | {rival} "
                f"| {theirs * 1e6:.0f} µs | {theirs / ours:.1f} | {theirs / alone:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
