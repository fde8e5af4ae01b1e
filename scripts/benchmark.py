"""Time pdfevo and HOPPET side by side, and check the accuracy of both in the same run.

The work is the Les Houches input at NNLO with a variable number of flavours, for x ≥ 1e-7.
Every measurement runs in a process of its own, since HOPPET has global state and the first
table must start cold. Needs HOPPET, which the "test" extra installs.
"""

import argparse
import importlib.util
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import track
from rich.table import Table

import pdfevo

MASSES = (2**0.5, 4.5, 175.0)
X = np.concatenate([np.geomspace(1e-7, 0.1, 60, endpoint=False), np.linspace(0.1, 0.9, 40)])
Q2 = np.geomspace(2, 1e8, 60)
MEMBERS, MEMBERS_Q2 = 1000, 1e4
HOPPET_STEPS = (0.05, 0.2)
REFERENCE_STEP = 0.025
REFERENCE_SCALES = (20, 40, 59)
WORK = {"first": "First table", "next": "Next table", "members": f"{MEMBERS} members"}


def toy(x: Any, gluon: Any = 1.0) -> dict[int, Any]:
    """The Les Houches input at 2 GeV² (hep-ph/0204316), with the gluon rescaled."""
    dbar = 0.1939875 * x**-0.1 * (1 - x) ** 6
    ubar = (1 - x) * dbar
    return {
        21: gluon * 1.7 * x**-0.1 * (1 - x) ** 5,
        1: 3.06432 * x**0.8 * (1 - x) ** 4 + dbar,
        2: 5.1072 * x**0.8 * (1 - x) ** 3 + ubar,
        3: 0.2 * (ubar + dbar),
        -1: dbar,
        -2: ubar,
        -3: 0.2 * (ubar + dbar),
    }


def seconds(job: Callable[[], object]) -> float:
    """Time one call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def start(gluon: Any = 1.0, size: Any = 1.0) -> pdfevo.Partons:
    """Sample the input; this is always inside the timed work, as it is for HOPPET."""
    theory = pdfevo.Theory(order="NNLO", alphas=0.35, alphas_q2=2, alphas_nf=3, masses=MASSES)
    return pdfevo.Partons.from_function(
        lambda pid, x: size * toy(x, gluon)[pid] if pid == 21 or abs(pid) < 4 else 0.0,
        theory=theory,
        q2=2,
        nf=3,
    )


def stack(members: int) -> pdfevo.Partons:
    """Evolve members that differ in every flavour; the first is the plain input."""
    sizes = np.linspace(1, 2, members)[:, None]
    return pdfevo.evolve(start(sizes, sizes), q2=MEMBERS_Q2)


def ours_table() -> dict[str, Any]:
    """Time the first table in a process, and then tables for other inputs."""
    times = [
        seconds(lambda gluon=gluon: pdfevo.tabulate(start(gluon), q2=Q2, x=X))
        for gluon in np.linspace(1, 2, 100)
    ]
    grid = pdfevo.tabulate(start(), q2=Q2, x=X)
    values = [grid.xfxQ2(["g", "singlet"], X, Q2[index]).tolist() for index in REFERENCE_SCALES]
    return {"first": times[0], "next": median(times[1:]), "table values": values}


def ours_members() -> dict[str, Any]:
    """Time a stack, set-up included."""
    elapsed, result = seconds(lambda: stack(MEMBERS)), stack(MEMBERS)
    values = [result.xf(flavour, X)[0].tolist() for flavour in ("g", "singlet")]
    return {"members": elapsed, "members values": values}


def hoppet_input(gluon: float = 1.0) -> Callable[[float, float], list[float]]:
    """The input in the form that HOPPET calls."""

    def xf(x: float, _: float) -> list[float]:
        f = toy(x, gluon)
        return [0, 0, 0, f[-3], f[-2], f[-1], f[21], f[1], f[2], f[3], 0, 0, 0]

    return xf


def hoppet_run(work: str, dy: float, q2: list[float], repeats: int) -> dict[str, Any]:
    """Time HOPPET up to the last of `q2`; its look-ups and PreEvolve are not counted."""
    import hoppet

    def first() -> None:
        # A slightly heavier charm makes the input a three-flavour one.
        hoppet.SetPoleMassVFN(MASSES[0] * (1 + 1e-10), *MASSES[1:])
        hoppet.StartExtended(
            16.2, dy, 2**0.5, q2[-1] ** 0.5, dy / 4, 3, -6, hoppet.factscheme_MSbar
        )
        hoppet.Evolve(0.35, 2**0.5, 3, 1.0, hoppet_input(), 2**0.5)

    elapsed = seconds(first)
    rows = np.array([[hoppet.Eval(x, scale**0.5) for x in X] for scale in q2])
    values = np.stack([rows[..., 6], rows.sum(axis=-1) - rows[..., 6]], axis=1)
    found: dict[str, Any] = {f"{work} values": values.tolist()}
    if repeats:
        hoppet.PreEvolve(0.35, 2**0.5, 3, 1.0, 2**0.5)
        inputs = map(hoppet_input, np.linspace(1, 2, repeats).tolist())
        cached = median(seconds(lambda xf=xf: hoppet.CachedEvolve(xf)) for xf in inputs)
        found |= {"first": elapsed, "next": cached} if work == "table" else {work: MEMBERS * cached}
    return found


def round_trips() -> dict[str, Any]:
    """How far gluon and singlet miss after 2 → 1e4 → 2 GeV², back to three flavours."""
    import hoppet

    before = start()
    expected = np.array([before.xf("g", X), before.xf("singlet", X)])
    after = pdfevo.devolve(pdfevo.evolve(before, q2=1e4), q2=2, nf=3)
    # HOPPET's look-ups need a stretch of three flavours to land in.
    hoppet.SetPoleMassVFN(MASSES[0] * (1 + 1e-10), *MASSES[1:])
    hoppet.StartExtended(16.2, 0.05, 1.3, 100.0, 0.0125, 3, -6, hoppet.factscheme_MSbar)
    hoppet.Evolve(0.35, 2**0.5, 3, 1.0, hoppet_input(), 2**0.5)
    hoppet.Evolve(0.35, 2**0.5, 3, 1.0, hoppet.Eval, 100.0)
    rows = np.array([hoppet.Eval(x, 2**0.5 * (1 - 1e-7)) for x in X])
    found = {
        "pdfevo": [after.xf("g", X), after.xf("singlet", X)],
        "HOPPET": [rows[:, 6], rows.sum(axis=1) - rows[:, 6]],
    }
    return {code: np.abs(values / expected - 1).max() for code, values in found.items()}


def ours_scaling() -> dict[str, Any]:
    """Time and peak memory at one and ten times each size, and the time for one scale."""

    def table(scales: int, points: int) -> Callable[[], object]:
        q2, x = np.geomspace(2, 1e8, scales), np.geomspace(1e-7, 0.9, points)
        return lambda: pdfevo.tabulate(start(), q2=q2, x=x)

    jobs = {
        "100 members": lambda: stack(100),
        "1000 members": lambda: stack(1000),
        "10000 members": lambda: stack(10000),
        "60 scales, 100 x": table(60, 100),
        "600 scales, 100 x": table(600, 100),
        "60 scales, 1000 x": table(60, 1000),
    }
    for order in ("LO", "NNLO"):
        partons, fresh = start(), iter(np.geomspace(100, 1e4, 99))
        theory = partons.theory.replace(order=order)
        for name, scales in {"a new scale": fresh, "the same scale": iter([1e4] * 99)}.items():
            jobs[f"{order} to {name}"] = lambda p=partons, t=theory, s=scales: pdfevo.evolve(
                p, q2=next(s), theory=t
            )
    found = {}
    for name, job in jobs.items():
        job()
        elapsed = median(seconds(job) for _ in range(3 if "10000" in name else 15))
        tracemalloc.start()
        job()
        found[name] = (elapsed, tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return found


def in_new_process(function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
    """Run one of this script's measurements in a fresh interpreter."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "result.json")
        job = json.dumps([function.__name__, arguments, str(output)])
        run = subprocess.run([sys.executable, __file__, "--job", job], capture_output=True)
        if run.returncode:
            sys.exit(run.stderr.decode())
        return json.loads(output.read_text())


def measure(rounds: int) -> tuple[dict[str, dict[str, Any]], dict[str, Any]]:
    """Take all sides in turn, several times, so that a busy spell favours none."""
    scales = {"table": Q2[list(REFERENCE_SCALES)].tolist(), "members": [MEMBERS_Q2]}
    jobs: list[tuple[Any, ...]] = [("pdfevo", ours_table), ("pdfevo", ours_members)]
    for dy in HOPPET_STEPS:
        jobs += [(f"dy = {dy}", hoppet_run, work, dy, q2, 9) for work, q2 in scales.items()]
    references = [("reference", hoppet_run, w, REFERENCE_STEP, q2, 0) for w, q2 in scales.items()]
    samples: dict[str, dict[str, list[Any]]] = {}
    for side, *job in track(jobs * rounds + references, "Timing", console=Console(stderr=True)):
        for key, value in in_new_process(*job).items():
            samples.setdefault(side, {}).setdefault(key, []).append(value)
    sides = {
        side: {key: np.median(values, axis=0) for key, values in found.items()}
        for side, found in samples.items()
    }
    return sides, sides.pop("reference")


def report(sides: dict[str, dict[str, Any]], reference: dict[str, Any]) -> Table:
    """Times, accuracies and ratios."""
    table = Table("Work", "Code", "Time (ms)", "Worst error", "Time / pdfevo")
    table.caption = f"Error: gluon and singlet against HOPPET at dy = {REFERENCE_STEP}"
    for work, title in WORK.items():
        key = "members values" if work == "members" else "table values"
        for side, found in sides.items():
            table.add_row(
                title if side == "pdfevo" else "",
                side if side == "pdfevo" else f"HOPPET, {side}",
                f"{1e3 * found[work]:.1f}",
                f"{np.abs(found[key] / reference[key] - 1).max():.1e}",
                f"{found[work] / sides['pdfevo'][work]:.1f}",
            )
    return table


def main() -> None:
    """Run the benchmark and print its tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs to take the median of")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        name, arguments, output = json.loads(options.job)
        Path(output).write_text(json.dumps(globals()[name](*arguments)))
        return
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    if not importlib.util.find_spec("hoppet"):
        parser.error("HOPPET is not installed; run: pip install hoppet")
    console = Console()
    console.print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}",
        highlight=False,
    )
    console.print(report(*measure(options.rounds)))
    for code, miss in in_new_process(round_trips).items():
        console.print(f"From 2 to 1e4 GeV^2 and back, {code} misses by {miss:.1e}", highlight=False)
    scaling = Table("pdfevo, once set up", "Time (ms)", "Peak memory (MB)")
    for name, (elapsed, memory) in in_new_process(ours_scaling).items():
        scaling.add_row(name, f"{1e3 * elapsed:.1f}", f"{memory:.1f}")
    console.print(scaling)


if __name__ == "__main__":
    main()
