"""Time pdfevo and HOPPET side by side, and check the accuracy of both in the same run.

The work is the Les Houches input with a variable number of flavours, for x ≥ 1e-7. Every
measurement runs in a process of its own, since HOPPET has global state and the first table must
start cold; they are in the folder timing/. Needs HOPPET, which the "test" extra installs.
"""

import argparse
import importlib.util
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import track
from rich.table import Table

HOPPET_STEPS = (0.05, 0.2)
REFERENCE_STEP = 0.025
CASES = ("NNLO", "Members", "N3LO", "Helicity", "QED", "Structure functions")
NEAR_A_ZERO = 0.1  # of the largest value within ten points


def in_new_process(side: str, *job: Any) -> dict[str, Any]:
    """Run one measurement of timing/ours.py or timing/theirs.py in a fresh interpreter."""
    script = Path(__file__).with_name("timing") / f"{side}.py"
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        run = subprocess.run([sys.executable, script, output, json.dumps(job)], capture_output=True)
        if run.returncode:
            sys.exit(run.stderr.decode())
        return json.loads(output.read_text())


def worst_error(values: Any, reference: Any) -> float:
    """The largest relative difference; helicities change sign, so zeros are stepped over."""
    size = np.abs(reference)
    if np.min(reference) < 0:
        padded = np.pad(size, [(0, 0), (0, 0), (10, 10)], mode="edge")
        nearby = np.lib.stride_tricks.sliding_window_view(padded, 21, axis=-1).max(axis=-1)
        size = np.maximum(size, NEAR_A_ZERO * nearby)
    return float((np.abs(np.subtract(values, reference)) / size).max())


def measure(case: str, rounds: int) -> list[list[str]]:
    """The rows of a case. The sides take turns, so that a busy spell favours none."""
    job = ["members"] if case == "Members" else ["tables", case]
    sides = [["ours", *job], *(["theirs", *job, dy] for dy in HOPPET_STEPS)]
    turns = track(range(rounds), case, console=Console(stderr=True), transient=True)
    runs = list(zip(*([in_new_process(*side) for side in sides] for _ in turns), strict=True))
    reference = in_new_process("theirs", *job, REFERENCE_STEP, False)["values"]
    rows = []
    for work in [key for key in runs[0][0] if key != "values"]:
        ours, *theirs = (np.median([run[work] for run in side]) for side in runs)
        beside = [text for time in theirs for text in (f"{1e3 * time:.1f}", f"{time / ours:.3g}")]
        rows.append([work, f"{1e3 * ours:.1f}", *beside])
    ours, *theirs = (f"{worst_error(side[0]['values'], reference):.1e}" for side in runs)
    return [*rows, ["Error", ours, *(text for error in theirs for text in (error, ""))]]


def comparison(cases: list[str], rounds: int) -> Table:
    """Times, accuracies and ratios."""
    steps = [heading for dy in HOPPET_STEPS for heading in (f"dy = {dy}", "Ratio")]
    table = Table("Case", "Work", "pdfevo", *steps, title="Times in ms, beside HOPPET")
    table.caption = f"Error: gluon and singlet, or F2, against HOPPET at dy = {REFERENCE_STEP}"
    for case in cases:
        for index, row in enumerate(measure(case, rounds)):
            table.add_row("" if index else case, *row)
    return table


def main() -> None:
    """Run the benchmark and print its tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs to take the median of")
    parser.add_argument("--only", nargs="+", choices=CASES, help="compare just these cases")
    options = parser.parse_args()
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not importlib.util.find_spec("hoppet"):
        parser.error("HOPPET is not installed; run: pip install hoppet")
    console = Console(highlight=False)
    console.print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}"
    )
    console.print(comparison(options.only or list(CASES), options.rounds))
    if options.only:
        return
    for code, side in {"pdfevo": "ours", "HOPPET": "theirs"}.items():
        miss = in_new_process(side, "round_trip")["miss"]
        console.print(f"From 2 to 1e4 GeV^2 and back, {code} misses by {miss:.1e}")
    scaling = Table("pdfevo, once set up", "Time (ms)", "Peak memory (MB)")
    for name, (elapsed, memory) in in_new_process("ours", "scaling").items():
        scaling.add_row(name, f"{1e3 * elapsed:.1f}", f"{memory:.1f}")
    console.print(scaling)


if __name__ == "__main__":
    main()
