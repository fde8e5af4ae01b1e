"""pdfevo's side of scripts/benchmark.py."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from cases import (
    ALPHA,
    COMPARED_Q2,
    LOOPS,
    MASSES,
    MEMBERS,
    MEMBERS_Q2,
    Q2,
    X,
    input_of,
    seconds,
    serve,
)

import pdfevo
from pdfevo import dis

OPTIONS = {"Helicity": {"kind": "polarised"}, "QED": {"qed": pdfevo.QED(ALPHA, q2=2)}}
CURRENTS = ("photon", "photon-Z", "Z", "W+", "W-")


def start(case: str = "NNLO", gluon: Any = 1.0, size: Any = 1.0) -> pdfevo.Partons:
    """Sample the input; this is always inside the timed work, as it is for HOPPET."""
    toy, options = input_of(case), OPTIONS.get(case, {})
    theory = pdfevo.Theory(
        LOOPS[case] - 1, alphas=0.35, alphas_q2=2, alphas_nf=3, masses=MASSES, **options
    )

    def xf(pid: int, x: Any) -> Any:
        if pid == 21:  # a stack of gluons is made only here, as HOPPET's is made only once
            return size * toy(x, gluon)[pid]
        return size * toy(x)[pid] if abs(pid) < 4 else 0.0

    return pdfevo.Partons.from_function(xf, theory=theory, q2=2, nf=3)


def stack(count: int) -> pdfevo.Partons:
    """Evolve members that differ in every flavour; the first is the plain input."""
    sizes = np.linspace(1, 2, count)[:, None]
    return pdfevo.evolve(start("NNLO", sizes, sizes), q2=MEMBERS_Q2)


def structure_functions(gluon: float = 1.0, q2: Any = Q2, x: Any = X) -> Any:
    """F2, F_L and xF3 of every current at every scale."""
    return dis.structure_functions(start("NNLO", gluon), x, CURRENTS, q2=q2[:, None])


def tables(case: str) -> dict[str, Any]:
    """Time the first table in a process, and then tables for other inputs."""
    found = {}
    gluons = np.linspace(1, 2, 100)
    if case == "Structure functions":
        times = [seconds(partial(structure_functions, gluon)) for gluon in gluons]
        values = structure_functions(q2=COMPARED_Q2).f2[CURRENTS.index("photon")]
    else:

        def table(gluon: float) -> pdfevo.Grid:
            return pdfevo.tabulate(start(case, gluon), q2=Q2, x=X)

        times = [seconds(partial(table, gluon)) for gluon in gluons]
        values = [table(1).xfxQ2(["g", "singlet"], X, q2) for q2 in COMPARED_Q2]
        found["Next, prebuilt operator"] = with_prebuilt_operator(case)
    return {"First table": times[0], "Next table": median(times[1:]), **found, "values": values}


def with_prebuilt_operator(case: str) -> float:
    """The time for another input at all scales, which is the work of HOPPET's CachedEvolve."""
    first = start(case)
    operator = pdfevo.EvolutionOperator(first.theory, from_q2=2, from_nf=3, to_q2=Q2)
    operator(first)

    def job(gluon: float) -> None:
        operator(start(case, gluon))

    return median(seconds(partial(job, gluon)) for gluon in np.linspace(1, 2, 100))


def members() -> dict[str, Any]:
    """Time a stack, set-up included."""
    elapsed, result = seconds(lambda: stack(MEMBERS)), stack(MEMBERS)
    return {f"{MEMBERS} members": elapsed, "values": result.xf(["g", "singlet"], X)[:1]}


def round_trip() -> dict[str, Any]:
    """How far gluon and singlet miss after 2 → 1e4 → 2 GeV², back to three flavours."""
    before = start()
    after = pdfevo.devolve(pdfevo.evolve(before, q2=1e4), q2=2, nf=3)
    expected, found = (partons.xf(["g", "singlet"], X) for partons in (before, after))
    return {"miss": np.abs(found / expected - 1).max()}


def sized_jobs() -> dict[str, Callable[[], object]]:
    """Work at the usual size and at ten times it, and single calls."""

    def table(scales: int, points: int) -> Callable[[], object]:
        q2, x = np.geomspace(2, 1e8, scales), np.geomspace(1e-7, 0.9, points)
        return lambda: pdfevo.tabulate(start(), q2=q2, x=x)

    def data(points: int) -> Callable[[], object]:
        """Cross sections at 40 points for each scale, about as HERA's lie."""
        q2, x = np.geomspace(3.5, 3e4, points // 40), np.geomspace(1e-4, 0.65, 40)
        return lambda: dis.reduced_cross_section(start(), x, y=0.5, q2=q2[:, None])

    jobs = {f"{count} members": partial(stack, count) for count in (100, 1000, 10000)}
    for scales, points in ((60, 100), (600, 100), (60, 1000)):
        jobs[f"{scales} scales, {points} x"] = table(scales, points)
    jobs |= {f"{points} cross sections": data(points) for points in (1200, 12000)}
    partons, mstw = start(), pdfevo.load("MSTW2008LO")
    theories = {case: start(case).theory for case in ("NNLO", "N3LO", "QED")}
    for case, theory in ({"LO": partons.theory.replace(order="LO")} | theories).items():
        fresh = iter(np.geomspace(100, 1e4, 99))
        jobs[f"{case} to a new scale"] = lambda t=theory, s=fresh: pdfevo.evolve(
            partons, q2=next(s), theory=t
        )
    jobs["NNLO to the same scale"] = lambda: pdfevo.evolve(partons, q2=1e4)
    jobs["Grid.at of MSTW2008LO"] = lambda: mstw.at(q2=5)
    return jobs


def scaling() -> dict[str, Any]:
    """The time and the peak memory of each of the `sized_jobs`, once set up."""
    found = {}
    for name, job in sized_jobs().items():
        slow = seconds(job) > 0.3
        elapsed = median(seconds(job) for _ in range(5 if slow else 15))
        tracemalloc.start()
        job()
        found[name] = (elapsed, tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    return found


if __name__ == "__main__":
    serve(tables, members, round_trip, scaling)
