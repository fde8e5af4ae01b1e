"""Check that no published set differs from its evolution without a warning that names the flavour.

Each set is evolved up from its lowest scale, through the public interface alone. At every knot with
1e-4 ≤ x ≤ 0.5, each stored flavour must be within 1% of the set, or within two errors, or be named
in a warning. A value below a tenth of the flavour's largest at that scale, over x ≥ 1e-5, is judged
against that tenth. Knots on a threshold are exempt, and so is a heavy quark below twice its mass.
No call may give more than three warnings.

Give sets by name or path, or folders that hold sets. The exit status is 1 if any set fails.
"""

import argparse
import math
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import pdfevo
from pdfevo.qcd.flavours import flavour_name

X_RANGE = (1e-4, 0.5)
TOLERANCE = 0.01
MOST_WARNINGS = 3
ON_THRESHOLD = 2e-4  # a relative distance in Q², since files print few digits


class Outcome(NamedTuple):
    """What was seen for one set."""

    differing: list[str]
    """The flavours that are over 1% from the set somewhere."""
    unnamed: list[str]
    """Those of them that are also over two errors from it there, and that no warning names."""
    warnings: list[list[str]]
    """The warnings of `load`, `at` and `evolve`."""

    @property
    def passes(self) -> bool:
        """Whether every difference was announced, and no call gave too many warnings."""
        return not self.unnamed and max(map(len, self.warnings)) <= MOST_WARNINGS


def check(source: str | Path) -> Outcome:
    """Evolve a set from its lowest scale to each of its other knots, and compare."""
    given: list[list[str]] = []

    def call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = function(*arguments, **options)
        given.append([str(warning.message) for warning in caught])
        return result

    grid = call(pdfevo.load, source)
    start = call(grid.at, q2=grid.q2_range[0])
    thresholds = grid.theory.thresholds.values()
    scales = [q2 for q2 in grid.q2[1:] if all(abs(q2 / m2 - 1) > ON_THRESHOLD for m2 in thresholds)]
    x = grid.x[(grid.x >= X_RANGE[0]) & (grid.x <= X_RANGE[1])]
    masses = dict(zip((4, 5, 6), grid.theory.masses, strict=True))
    results = call(pdfevo.evolve, start, q2=scales)
    named = {word for texts in given for text in texts for word in re.findall(r"\w+", text)}
    differing: set[str] = set()
    unnamed: set[str] = set()
    for result in results:
        exempt = [quark for quark, m in masses.items() if result.q2 < 4 * m**2 < math.inf]
        pids = [pid for pid in grid.pids if pid in (21, 22) or abs(pid) <= 6]
        names = [flavour_name(pid) for pid in pids if abs(pid) not in exempt]
        stored = grid.xfxQ2(names, x, result.q2)
        difference = np.abs(result.xf(names, x) - stored)
        # Some sets store 1e-10 or rounding noise for a flavour that is zero.
        largest = np.abs(grid.xfxQ2(names, grid.x[grid.x >= 1e-5], result.q2)).max(axis=1)
        floor = np.maximum(0.1 * largest[:, None], 1e-6)
        relative = difference / np.maximum(np.abs(stored), floor)
        for name, far, gaps in zip(names, relative > TOLERANCE, difference, strict=True):
            if far.any():
                differing.add(name)
                # The error is the costly part, so it is computed only where it decides the outcome.
                undecided = name not in named | unnamed
                if undecided and (gaps > 2 * result.error(name, x))[far].any():
                    unnamed.add(name)
    return Outcome(sorted(differing), sorted(unnamed), given)


def sources(name: str | Path) -> list[str]:
    """A set, or the first member of each LHAPDF6 or native MSTW set within a folder."""
    infos = sorted(Path(name).rglob("*.info"))
    firsts = [min(info.parent.glob("*_[0-9]*.dat"), default=info) for info in infos]
    return [str(path) for path in [*sorted(Path(name).rglob("*.00.dat")), *firsts] or [name]]


def main() -> None:
    """Print a line for each set."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["MSTW2008LO"])
    failed = False
    for source in (source for name in parser.parse_args().sets for source in sources(name)):
        try:
            outcome = check(source)
        except pdfevo.PdfevoError as error:
            print(f"refused {Path(source).name}: {error}")
            continue
        failed |= not outcome.passes
        print(
            f"{'ok' if outcome.passes else 'FAILED':7} {Path(source).name}: "
            f"warnings: {sum(map(len, outcome.warnings))}; "
            f"differing: {' '.join(outcome.differing) or 'none'}; "
            f"not named: {' '.join(outcome.unnamed) or 'none'}",
            flush=True,
        )
    raise SystemExit(int(failed))


if __name__ == "__main__":
    main()
