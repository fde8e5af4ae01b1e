"""Print how well each set is reproduced, and how well `error` describes the difference.

The tables of docs/validation/sets.md take their figures from here.
Give sets by name or path, or folders that hold sets; the default is MSTW2008LO.
"""

import argparse
import re
import warnings
from pathlib import Path

import numpy as np

import pdfevo
from pdfevo.grids.theory.closure_test import percent

FLAVOURS = ("g", "u", "dbar")
X_RANGE = (1e-4, 0.6)
STARTS_Q2 = (15.0, 100.0)
END_Q2 = 3.0
HEADINGS = (
    *("Set", "Found", "α_s table", "Up: 95% (all)"),
    *(f"Down from {q2:g} GeV²: difference, covered, width" for q2 in STARTS_Q2),
)


def devolution(grid: pdfevo.Grid, from_q2: float) -> tuple[float, float, float]:
    """Devolve between the knots nearest to two scales, and compare with the published values.

    It gives the median relative difference, the fraction of knots within two errors, and the median
    error over the median difference.
    """
    start, end = (grid.q2[np.abs(np.log(grid.q2 / q2)).argmin()] for q2 in (from_q2, END_Q2))
    x = grid.x[(grid.x >= X_RANGE[0]) & (grid.x <= X_RANGE[1])]
    result, published = pdfevo.devolve(grid.at(q2=start), q2=end), grid.xfxQ2(FLAVOURS, x, end)
    miss, error = np.abs(result.xf(FLAVOURS, x) - published), result.error(FLAVOURS, x)
    relative = np.median(miss / np.maximum(np.abs(published), np.finfo(float).tiny))
    return relative, (miss <= 2 * error).mean(), np.median(error) / np.median(miss)


def row(grid: pdfevo.Grid) -> list[str]:
    """One set's cells under `HEADINGS`; a dash where there is nothing to measure."""
    inferred = grid.inferred
    cells = [grid.name, "; ".join(inferred.found), "", ""]
    if inferred.alphas_deviation is not None:
        cells[2] = f"{inferred.alphas_deviation:.0e}"
    if closure := inferred.closure:
        cells[3] = f"{percent(closure.size)} ({percent(closure.largest)})"
    if len(inferred.closures) > 1 and not (last := inferred.closures[-1]).discrepancies:
        cells[3] += (
            f"; from {last.from_q2**0.5:.3g} GeV, {percent(last.size)} ({percent(last.largest)})"
        )
    for q2 in STARTS_Q2:
        if closure and grid.kind == "unpolarised" and grid.q2_range[0] <= END_Q2:
            cells.append("{:.0e}, {:.0%}, {:.1f}".format(*devolution(grid, q2)))
        else:
            cells.append("")
    return [re.sub(r"(\de-)0", r"\1", cell) or "–" for cell in cells]


def sources(name: str) -> list[str]:
    """A set, or the first member of each set in a folder."""
    folders = sorted(Path(name).glob("*/*.info"))
    firsts = [min(info.parent.glob("*_[0-9]*.dat"), default=info) for info in folders]
    return list(map(str, firsts)) or [name]


def main() -> None:
    """Print a row for each set."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=["MSTW2008LO"])
    names = parser.parse_args().sets
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    warnings.simplefilter("ignore", pdfevo.PdfevoWarning)  # the table says it all
    for source in (source for name in names for source in sources(name)):
        try:
            print(f"| {' | '.join(row(pdfevo.load(source)))} |", flush=True)
        except pdfevo.PdfevoError as error:
            raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
