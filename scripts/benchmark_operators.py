"""Time evolution matrices, FK tables and predictions, and optionally compiled EKO beside them.

Times are of the processor, on one thread. Each matrix and each FK table is made in a new process,
so that nothing is cached; starting Python and importing packages are not counted.
"""

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

for _library in ("OPENBLAS", "OMP", "MKL", "RAYON"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"  # this must precede the import of NumPy

import numpy as np  # noqa: E402

import pdfevo  # noqa: E402
from pdfevo.evolution.x_basis import standard_nodes  # noqa: E402
from pdfevo.predictions.folding import check_input  # noqa: E402
from pdfevo.predictions.pineappl_files import read_grid  # noqa: E402

FROM_Q, TO_Q, MASSES, FURTHER_SCALES = 1.65, 100.0, (1.51, 4.92), 100
SCALE_RATIOS = [(r, f) for r in (0.5, 1, 2) for f in (0.5, 1, 2) if 0.5 <= r / f <= 2]


def theory(order: str, solution: str = "truncated") -> pdfevo.Theory:
    """NNPDF4.0's theory. At NLO it is their card 208."""
    return pdfevo.Theory(
        order,
        alphas=0.118,
        alphas_q=91.2,
        masses=MASSES,
        solution=solution,
        alphas_solution="expanded" if solution == "truncated" else "exact",
        intrinsic=True,
    )


def seconds(job: Callable[[], object]) -> float:
    """The processor time of one call."""
    start = time.process_time()
    job()
    return time.process_time() - start


def cold(rounds: int, job: Callable[..., Any], *arguments: Any) -> Any:
    """The median of what `job` returns, with each call in a new process."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return np.median([pool.apply(job, arguments) for _ in range(rounds)], axis=0)


def time_matrices(solution: str) -> tuple[float, float]:
    """The seconds for the first NNLO matrix, and for each further scale."""
    own, scales = theory("NNLO", solution), np.geomspace(2, 1000, FURTHER_SCALES)
    first = seconds(lambda: pdfevo.EvolutionOperator(own, from_q=FROM_Q, to_q=TO_Q).matrix())
    many = pdfevo.EvolutionOperator(own, from_q=FROM_Q, to_q=scales)
    return first, seconds(lambda: sum(1 for _ in many.matrices())) / FURTHER_SCALES


def time_fk_table(path: str) -> float:
    """The seconds to read a grid, and to make and check its FK table."""
    import pineappl  # noqa: F401
    import scipy.sparse  # noqa: F401

    warnings.simplefilter("ignore", pdfevo.PdfevoWarning)
    return seconds(lambda: pdfevo.fk_table(path, theory("NLO"), q=FROM_Q))


def fk_tables(paths: list[str], rounds: int) -> None:
    """Print the time of each table, and its difference from direct evolution."""
    print("\nNLO FK tables, and their largest difference from direct evolution in any bin:")
    print(f"{'':32}{'time':>8}{'eko':>10}{'7 scales':>10}{'smooth':>10}{'7 scales':>10}")
    for path in paths:
        row = f"{short_name(path):32}{cold(rounds, time_fk_table, path):6.2f} s"
        for basis in ("eko", "smooth"):
            differences = {}
            for r, f in SCALE_RATIOS:
                table = pdfevo.fk_table(path, theory("NLO"), q=FROM_Q, xi_r=r, xi_f=f, basis=basis)
                differences[r, f] = float(table.metadata["pdfevo_difference"])
            row += f"{differences[1, 1]:10.1e}{max(differences.values()):10.1e}"
        print(row, flush=True)


def predictions(paths: list[str], name: str, rounds: int) -> None:
    """Print the time for each member of `predict`, and of PineAPPL's convolve."""
    with tempfile.TemporaryDirectory() as folder:
        # Both sides read the same LHAPDF6 files, so that they interpolate in the same way.
        members = pdfevo.load(pdfevo.load(name, "all").write_lhapdf(Path(folder, "Copy")), "all")
        pdfevo.lhapdf.setVerbosity(0)
        pdfevo.lhapdf.pathsPrepend(folder)
        pdfs = pdfevo.lhapdf.mkPDFs("Copy")
    print(f"\nPredictions for {len(pdfs)} members, in ms for each; only predict adds a scale band:")
    print(f"{'':32}{'predict':>10}{'convolve':>10}{'ratio':>8}{'difference':>12}")
    for path in paths:
        grid, _ = read_grid(path)

        def ours(grid: Any = grid) -> Any:
            return pdfevo.predict(grid, members)

        def theirs(grid: Any = grid) -> Any:
            beams = grid.convolutions
            return [grid.convolve(beams, [one.xfxQ2] * len(beams), one.alphasQ2) for one in pdfs]

        difference = np.abs(ours()["plus"] / members.uncertainty(theirs()).plus - 1).max()
        times = np.median([[seconds(ours), seconds(theirs)] for _ in range(rounds)], axis=0)
        mine, other = 1e3 * times / len(pdfs)
        print(
            f"{short_name(path):32}{mine:10.2f}{other:10.2f}{other / mine:8.1f}{difference:12.0e}"
        )


def beside_eko(python: str, our_seconds: float, order: str, x: np.ndarray) -> None:
    """Time the same truncated operator in the EKO of the interpreter `python`, and compare."""
    own = theory(order)
    job = {"loops": own.loops, "masses": MASSES, "from_q": FROM_Q, "to_q": TO_Q, "x": x.tolist()}
    print("\nRunning EKO. This takes minutes, or half an hour if it must compile.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        script, output = Path(__file__).parent / "timing" / "eko_operator.py", f"{folder}/out.npz"
        if subprocess.run([python, script, output, json.dumps(job)]).returncode:
            sys.exit(f"EKO failed. Check that {python} has it: pip install 'eko>=0.15,<0.16'")
        with np.load(output) as stored:
            result = dict(stored)
    print(f"EKO {result['version']} took {result['seconds']:.1f} s, ", end="")
    print(f"which is {result['seconds'] / our_seconds:.0f} times as long as pdfevo")
    operator = pdfevo.EvolutionOperator(own, from_q=FROM_Q, to_q=TO_Q)
    xf = np.array([check_input(pid, x) for pid in operator.pids])
    ours = np.tensordot(operator.matrix(x, stepwise=True)[0], xf, 2)
    theirs = x * np.tensordot(result["matrix"][1:, :, 1:], xf / x, 2)  # EKO's first is the photon
    gluon, inside = operator.pids.index(21), x < 0.7
    difference = np.abs(theirs[gluon, inside] / ours[gluon, inside] - 1).max()
    print(f"The two evolved gluons differ by at most {difference:.0e} for x < 0.7")


def short_name(path: str) -> str:
    """A grid's name without its folder and its endings."""
    return Path(path).name.partition(".")[0][:31]


def main() -> None:
    """Read the command line, and run the cases that it asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", metavar="GRID", help="NLO grids to make tables from")
    parser.add_argument("--set", help="an error set, with which to time predictions on the grids")
    parser.add_argument("--eko", metavar="PYTHON", help="an interpreter that has EKO installed")
    parser.add_argument("--rounds", type=int, default=5, help="each time is the median of these")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pdfevo.PdfevoWarning)
    print(f"An NNLO matrix on 50 nodes, from {FROM_Q} to {TO_Q:g} GeV:")
    times = {}
    for solution in ("truncated", "exact"):
        times[solution], further = cold(options.rounds, time_matrices, solution)
        print(f"{solution:10}{1e3 * times[solution]:6.1f} ms, then {1e3 * further:.1f} ms a scale")
    try:
        if options.grids:
            fk_tables(options.grids, options.rounds)
        if options.grids and options.set:
            predictions(options.grids, options.set, options.rounds)
    except pdfevo.PdfevoError as error:
        raise SystemExit(f"Error: {error}") from None
    if options.eko:
        beside_eko(options.eko, times["truncated"], "NNLO", standard_nodes())


if __name__ == "__main__":
    main()
