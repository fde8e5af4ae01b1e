"""Putting the result of inference into warnings.

A set that clearly fails its closure test warns as soon as partons are taken from it. A difference
that is only just over the tolerance, or that lies below the starting scale, does not concern most
evolutions. Such a difference becomes a `Caveat`, a warning that is given only if the partons are
evolved to the scales concerned.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from pdfevo.errors import AccuracyWarning, Part, Remedy, warn
from pdfevo.evolution.caveats import Caveat
from pdfevo.formats.record import SAME_SCALE
from pdfevo.grids.theory.closure_test import (
    CLOSURE_TOLERANCE,
    CLOSURE_X_RANGE,
    ClosureResult,
    Discrepancy,
    percent,
)
from pdfevo.grids.theory.inference import SetWithTheory
from pdfevo.qcd.flavours import flavour_name

# From another knot than the test's own, its errors are only estimates. They must then exceed the
# tolerance by this factor, and smaller ones are left to `Partons.error`, which includes them.
_MARGIN = 1.25

_GIVE_A_THEORY = Remedy("pass that theory to at(theory=...)", "state it with the theory options")


def warn_about_inference(grid: SetWithTheory, q2: float) -> tuple[Caveat, ...]:
    """Warn of problems with the set's inferred theory, for an evolution from `q2` in GeV².

    Warnings that depend on the final scale of the evolution are returned instead of being given.
    """
    if any(variant.contradicts for variant in grid.variants):
        _warn_of_contradiction(grid)
    tests = [test for test in grid.closures if test.covers(q2)] or grid.closures[:1]
    if not tests:
        return ()
    *lower, own = tests
    caveats = []
    announced = set()
    if own.clearly_fails:
        announced = {one.pid for one in own.discrepancies}
        warn(_failure(grid, own, own.discrepancies), AccuracyWarning)
    else:
        same_start = abs(q2 / own.from_q2 - 1) < SAME_SCALE
        least = CLOSURE_TOLERANCE * (1 if same_start else _MARGIN)
        if found := [one for one in own.discrepancies if one.size > least]:
            caveats.append(Caveat(_scales_around(grid, found), _failure(grid, own, found)))
    for test, following in reversed(list(zip(lower, tests[1:], strict=True))):
        if test.clearly_fails and any(one.pid not in announced for one in test.discrepancies):
            caveats.append(_below_threshold(grid, test, following.start.nf))
            break
    return tuple(caveats)


def describe(discrepancies: Sequence[Discrepancy]) -> str:
    """Name each flavour with its largest closure error, grouped by the ranges of nf concerned."""
    by_flavour: dict[int, list[Discrepancy]] = {}
    for one in sorted(discrepancies, key=lambda one: (-round(one.size, 3), -one.pid)):
        by_flavour.setdefault(one.pid, []).append(one)
    by_range: dict[tuple[int, ...], list[list[Discrepancy]]] = {}
    for own in by_flavour.values():
        by_range.setdefault(tuple(sorted(one.nf for one in own)), []).append(own)

    phrases = []
    for counts, flavours in by_range.items():
        by_size: dict[str, list[str]] = {}
        for largest, *_ in flavours:
            by_size.setdefault(percent(largest.size), []).append(flavour_name(largest.pid))
        sizes = ", ".join(f"{_listed(names)} by up to {size}" for size, names in by_size.items())
        scales = [q2**0.5 for own in flavours for one in own for q2 in one.q2_range]
        low, high = f"{min(scales):.5g}", f"{max(scales):.5g}"
        where = f"at Q = {low} GeV" if low == high else f"for {low} ≤ Q ≤ {high} GeV"
        phrases.append(f"{sizes} {where} (nf = {_listed(map(str, counts))})")
    return "; ".join(phrases)


def _failure(
    grid: SetWithTheory, test: ClosureResult, found: Sequence[Discrepancy]
) -> tuple[Part, ...]:
    """The message for a failed closure test, which states only what was measured."""
    text = _measured(grid, test, found)
    if empty := {one.pid for one in found if one.stored_as_zero}:
        names = map(flavour_name, sorted(empty, key=lambda pid: (abs(pid), -pid)))
        text += f" The set stores zeros for {_listed(names)}, although its theory generates them."
    last = grid.closures[-1]
    if not last.discrepancies:
        return (
            f"{text} Evolved from Q = {last.from_q2**0.5:.5g} GeV, above the "
            f"{flavour_name(last.start.nf)} threshold, every flavour agrees to "
            f"{percent(last.largest)}. To reproduce the set, start there or higher.",
        )
    return (
        f"{text} Where you need the set's own values, look them up instead of evolving. If you "
        "know with which theory it was made, ",
        _GIVE_A_THEORY,
        ".",
    )


def _below_threshold(grid: SetWithTheory, test: ClosureResult, nf: int) -> Caveat:
    """The deferred warning for devolution to fewer than `nf` flavours, where `test` failed."""
    assert grid.theory is not None
    threshold = grid.theory.thresholds[nf]
    text = (
        f"{_measured(grid, test, test.discrepancies)} So devolving below the {flavour_name(nf)} "
        f"threshold, Q = {threshold**0.5:.5g} GeV, may not recover the set. Where you need the "
        "set's own values there, look them up instead."
    )
    return Caveat((0.0, threshold * (1 - SAME_SCALE)), (text,))


def _measured(grid: SetWithTheory, test: ClosureResult, found: Sequence[Discrepancy]) -> str:
    x_min = max(CLOSURE_X_RANGE[0], grid.x_range[0])
    return (
        f"{grid.name} does not follow its own evolution. Evolved up from Q = "
        f"{test.from_q2**0.5:.5g} GeV, these flavours differ from its stored values within "
        f"{x_min:g} ≤ x ≤ {CLOSURE_X_RANGE[1]:g}: {describe(found)}."
    )


def _scales_around(grid: SetWithTheory, found: Sequence[Discrepancy]) -> tuple[float, float]:
    """The range of Q² that fails the closure test, extended halfway to the neighbouring knots."""
    ends = [q2 for one in found for q2 in one.q2_range]
    low, high = min(ends), max(ends)
    below, above = grid.q2[grid.q2 < low].max(), grid.q2[grid.q2 > high].min(initial=np.inf)
    return float(np.sqrt(below * low)), float(np.sqrt(high * above))


def _warn_of_contradiction(grid: SetWithTheory) -> None:
    contrary = _listed(variant.words for variant in grid.variants if variant.contradicts)
    declared, chosen = map(percent, grid.typical_errors)
    warn(
        (
            f"The values of {grid.name} contradict its metadata: they show {contrary}. They "
            f"typically differ by {declared} from the declared evolution and by {chosen} from "
            "this one, which is therefore used. If you want the declared theory, ",
            _GIVE_A_THEORY,
            ".",
        )
    )


def _listed(words: Iterable[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
