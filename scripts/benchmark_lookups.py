"""Time look-ups and the loading of an error set beside neopdf, and compare the values.

Look-ups are at points that change with every call. The error set is made in a scratch folder, from
copies of the set's member 0, so only that member is needed.
neopdf-hep is a compiled reader of LHAPDF6 sets, which the "test" extra installs.
"""

import argparse
import os
import re
import shutil
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

import pdfevo
from pdfevo import lhapdf
from pdfevo.formats.lhapdf.sets import folder_files
from pdfevo.formats.text import TextFile

SINGLE, MANY, ROUNDS = 20_000, 1_000_000, 7
MEMBERS = 100


def best_times(
    jobs: dict[str, Callable[[], object]], clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """The least time of each job, in seconds; they take turns, so that noise hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            start = clock()
            job()
            times[name].append(clock() - start)
    return {name: min(each) for name, each in times.items()}


def copies(folder: Path, count: int, parent: Path) -> Path:
    """Make a set of `count` replicas, each a copy of member 0 of the set in `folder`."""
    copy = parent / f"{folder.name}_x{count}"
    copy.mkdir()
    info = (folder / f"{folder.name}.info").read_text("utf-8")
    info = re.sub(r"(?m)^(NumMembers|ErrorType):.*\n?", "", info).rstrip()
    info += f"\nNumMembers: {count}\nErrorType: replicas\n"
    (copy / f"{copy.name}.info").write_text(info, "utf-8")
    for member in range(count):
        shutil.copyfile(folder / f"{folder.name}_0000.dat", copy / f"{copy.name}_{member:04d}.dat")
    return copy


def peak_megabytes(job: Callable[[], object]) -> float:
    """The most memory that Python and NumPy allocate at once during a job."""
    tracemalloc.start()
    job()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak / 1e6


def loading(folder: Path) -> None:
    """Print the cost of loading every member of a set."""
    from neopdf.pdf import PDF

    jobs = {
        "neopdf": lambda: PDF.mkPDFs(folder.name),
        "load": lambda: pdfevo.load(folder, "all"),
        "mkPDFs": lambda: lhapdf.mkPDFs(folder),
    }
    # neopdf reads members in parallel, so the two clocks differ.
    cpu, elapsed = best_times(jobs), best_times(jobs, time.perf_counter)
    print(f"\n{folder.name:36}{'CPU s':>8}{'elapsed s':>11}{'peak MB':>9}")
    for name, job in jobs.items():
        memory = "" if name == "neopdf" else f"{peak_megabytes(job):9.0f}"
        print(f"{name:36}{cpu[name]:8.3f}{elapsed[name]:11.3f}{memory}")


def error_set(folder: Path) -> None:
    """Compare the two readers, and print the costs of a loop over the members of a set."""
    files = folder_files(folder, folder.name)
    general = files.parse(TextFile.read(folder / files.members[0]), 0, set()).record
    pairs = zip(pdfevo.load(folder, "all").subgrids, general.subgrids, strict=True)
    equal = all(xf.tobytes() == one.xf.tobytes() for stack, one in pairs for xf in stack.xf)
    print(f"\nEvery member equals that of the general reader, bit for bit: {equal}")

    pdfset = lhapdf.getPDFSet(folder)
    first_calls = {
        "xfxQ(x, q)": lambda pdf: pdf.xfxQ(0.1, 10.0),
        "xfxQ(pid, x, q) for each pid": lambda pdf: [pdf.xfxQ(p, 0.1, 10.0) for p in pdf.flavors()],
    }
    for name, call in first_calls.items():
        pdfs, start = pdfset.mkPDFs(), time.process_time()
        for pdf in pdfs:
            call(pdf)
        print(f"A member's first {name}: {1e3 * (time.process_time() - start) / len(pdfs):.3f} ms")
    x = np.geomspace(1e-4, 0.9, SINGLE // 10).tolist()
    values = np.random.default_rng(0).normal(size=pdfset.size).tolist()
    jobs = {
        "xfxQ(x, q)": lambda: [pdf.xfxQ(each, 10.0) for each in x],
        "uncertainty(values)": lambda: [pdfset.uncertainty(values) for _ in x],
    }
    for name, seconds in best_times(jobs).items():
        print(f"Each {name}: {1e6 * seconds / len(x):.1f} µs")


def look_ups(folder: Path) -> None:
    """Print the times of look-ups in member 0 of a set."""
    from neopdf.pdf import PDF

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
        # neopdf downloads any set that it does not find here.
        os.environ["NEOPDF_DATA_PATH"] = scratch
        lhapdf.setVerbosity(0)
        few, many = (copies(folder.resolve(), n, Path(scratch)) for n in (MEMBERS // 10, MEMBERS))
        look_ups(few)
        loading(few)
        loading(many)
        error_set(many)


if __name__ == "__main__":
    main()
