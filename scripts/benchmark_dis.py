"""Time a whole fit to the HERA cross sections from a cold start, and one prediction.

FOLDER holds the tables that scripts/hera_fit.py reads. The prediction is also compared with a
direct evolution of the same input.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import pdfevo
from pdfevo.analysis.hera import model
from pdfevo.analysis.hera.data import read_tables
from pdfevo.analysis.hera.fit import cross_sections, fit, prediction_table
from pdfevo.dis.schemes import SCHEMES


def clocks() -> np.ndarray:
    """Seconds on the wall and of the processor."""
    return np.array([time.perf_counter(), time.process_time()])


def typical(job: Callable[[], object], repeats: int) -> np.ndarray:
    """The median of the `clocks` over some calls."""
    times = []
    for _ in range(repeats):
        start = clocks()
        job()
        times.append(clocks() - start)
    return np.median(times, axis=0)


def measure(folder: str, order: str, scheme: str) -> None:
    """Print the times."""
    start = clocks()
    data = read_tables(folder)
    table = prediction_table(data, model.hera_theory(order, scheme), scheme)
    ready = clocks()
    result = fit(data, table)
    end = clocks()
    print(f"{order}, {scheme}: chi2 = {result.agreement.chi2:.1f} for {len(data.x)} points")
    spans = {"Set-up": ready - start, "Minimising": end - ready, "Whole fit": end - start}
    for name, (wall, processor) in spans.items():
        print(f"{name:16}{wall:7.2f} s, and {processor:.2f} s of processor time")

    def predict() -> np.ndarray:
        """From the parameters, with the sampling and its checks."""
        return table(model.as_input(partial(model.densities, result.parameters)))

    direct = partial(cross_sections, data, scheme, result.partons(errors=False))
    for name, job, repeats in [("One prediction", predict, 200), ("By evolution", direct, 3)]:
        wall, processor = 1e3 * typical(job, repeats)
        print(f"{name:16}{wall:7.2f} ms, and {processor:.2f} ms of processor time")
    print(f"The two differ by at most {np.abs(predict() / direct() - 1).max():.0e}")


def main() -> None:
    """Read the command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--order", choices=("NLO", "NNLO"), default="NNLO")
    parser.add_argument("--scheme", choices=SCHEMES, default=SCHEMES[0])
    options = parser.parse_args()
    try:
        measure(options.folder, options.order, options.scheme)
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None


if __name__ == "__main__":
    main()
