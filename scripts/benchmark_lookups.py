"""Time look-ups beside neopdf's, at points that change with every call, and compare the values.

neopdf-hep is a compiled reader of LHAPDF6 sets, which the "test" extra installs.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import pdfevo
from pdfevo import lhapdf

SINGLE, MANY, ROUNDS = 20_000, 1_000_000, 7


def best_times(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    """The least CPU time of each job, in seconds; they take turns, so that noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start = time.process_time()
            job()
            times[name].append(time.process_time() - start)
    return {name: min(each) for name, each in times.items()}


def benchmark(folder: Path) -> None:
    """Print the times for the set in a folder."""
    os.environ["NEOPDF_DATA_PATH"] = str(folder.parent)
    from neopdf.pdf import PDF

    lhapdf.setVerbosity(0)
    grid = pdfevo.load(folder)
    readers = {"neopdf": PDF(folder.name, 0), "Grid": grid, "lhapdf": lhapdf.mkPDF(folder, 0)}
    random = np.random.default_rng(0)
    x = np.exp(random.uniform(np.log(grid.x_range[0]), np.log(0.9), MANY))
    q2 = np.exp(random.uniform(*np.log(grid.q2_range), MANY))
    points = list(zip(x[:SINGLE].tolist(), q2[:SINGLE].tolist(), strict=True))
    loops = {
        "xfxQ2(21, x, q2)": lambda pdf: [pdf.xfxQ2(21, a, b) for a, b in points],
        "alphasQ2(q2)": lambda pdf: [pdf.alphasQ2(b) for _, b in points],
    }

    print(f"{grid.name:18}{'':8}{'µs a call':>10}{'over neopdf':>13}{'median difference':>19}")
    for call, loop in loops.items():
        jobs = {name: lambda pdf=pdf, loop=loop: loop(pdf) for name, pdf in readers.items()}
        times, theirs = best_times(jobs), np.array(jobs["neopdf"]())
        for name, seconds in times.items():
            difference = np.median(np.abs(jobs[name]() / theirs - 1))
            ratio = seconds / times["neopdf"]
            print(f"{call:18}{name:8}{1e6 * seconds / SINGLE:10.2f}{ratio:13.1f}{difference:19.0e}")
    (seconds,) = best_times({"Grid": lambda: grid.xfxQ2(21, x, q2)}).values()
    print(f"A million points in one call of Grid.xfxQ2: {seconds:.3f} s")


def main() -> None:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, help="an LHAPDF6 set; by default MSTW2008LO, written as one"
    )
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        folder = folder or pdfevo.load("MSTW2008LO").write_lhapdf(Path(scratch, "MSTW"))
        benchmark(folder.resolve())


if __name__ == "__main__":
    main()
