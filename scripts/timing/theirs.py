"""HOPPET's side of scripts/benchmark.py. Its look-ups and PreEvolve are never timed."""

from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import hoppet
import numpy as np
from cases import COMPARED_Q2, LOOPS, MASSES, MEMBERS, MEMBERS_Q2, X, input_of, seconds, serve

Q0 = 2**0.5
REPEATS = 9
Z_MASS, W_MASS = 91.1876, 80.377


def start(case: str, gluon: float = 1.0) -> Callable[[float, float], list[float]]:
    """The input in the form that HOPPET calls; with QED the photon and leptons follow."""
    toy, rest = input_of(case), [0.0] * (8 if case == "QED" else 3)

    def xf(x: float, _: float) -> list[float]:
        f = toy(x, gluon)
        return [0, 0, 0, f[-3], f[-2], f[-1], f[21], f[1], f[2], f[3], *rest]

    return xf


def first(case: str, dy: float, q2: float, lowest_q: float = Q0) -> None:
    """Set up, and make one table up to `q2`."""
    loops, structure = LOOPS[case], case == "Structure functions"
    # A slightly heavier charm makes the input a three-flavour one.
    hoppet.SetPoleMassVFN(MASSES[0] * (1 + 1e-10), *MASSES[1:])
    if case == "QED":
        hoppet.SetQED(True, True, False)
    scheme = hoppet.factscheme_PolMSbar if case == "Helicity" else hoppet.factscheme_MSbar
    hoppet.StartExtended(16.2, dy, lowest_q, q2**0.5, dy / 4, loops, -6, scheme)
    if structure:
        hoppet.StartStrFctExtended(loops, -6, 1, Z_MASS, True, W_MASS, Z_MASS)
    hoppet.Evolve(0.35, Q0, loops, 1.0, start(case), Q0)
    if structure:
        hoppet.InitStrFct(loops, False, 1.0, 1.0)


def next_table(case: str, dy: float) -> float:
    """The time for another input, by the quickest way that HOPPET has."""
    loops = LOOPS[case]
    if case != "QED":  # it has no cached evolution
        hoppet.PreEvolve(0.35, Q0, loops, 1.0, Q0)

    def job(xf: Callable[[float, float], list[float]]) -> None:
        if case == "QED":
            hoppet.Evolve(0.35, Q0, loops, 1.0, xf, Q0)
        else:
            hoppet.CachedEvolve(xf)
        if case == "Structure functions":
            hoppet.InitStrFct(loops, False, 1.0, 1.0)

    gluons = np.linspace(1, 2, REPEATS).tolist()
    return median(seconds(partial(job, start(case, gluon))) for gluon in gluons)


def gluon_and_singlet(q: float) -> np.ndarray:
    """Both at each x."""
    rows = np.array([hoppet.Eval(x, q)[:13] for x in X])
    return np.array([rows[:, 6], rows.sum(axis=1) - rows[:, 6]])


def photon_f2(q: float) -> list[float]:
    """F2 at each x."""
    return [hoppet.StrFct(x, q, q, q)[hoppet.iF2EM] for x in X]


def tables(case: str, dy: float, timed: bool = True) -> dict[str, Any]:
    """Time the first table in a process, and then tables for other inputs."""
    elapsed = seconds(lambda: first(case, dy, COMPARED_Q2[-1]))
    look_up = photon_f2 if case == "Structure functions" else gluon_and_singlet
    found = {"values": [look_up(q2**0.5) for q2 in COMPARED_Q2]}
    if timed:
        found["First table"] = elapsed
        found["Next table"] = found["Next, prebuilt operator"] = next_table(case, dy)
    return found


def members(dy: float, timed: bool = True) -> dict[str, Any]:
    """A stack costs one cached evolution for each member; the set-up is not counted."""
    first("NNLO", dy, MEMBERS_Q2)
    found = {"values": [gluon_and_singlet(MEMBERS_Q2**0.5)]}
    return found | {f"{MEMBERS} members": MEMBERS * next_table("NNLO", dy)} if timed else found


def round_trip() -> dict[str, Any]:
    """How far gluon and singlet miss after 2 → 1e4 → 2 GeV², back to three flavours."""
    first("NNLO", 0.05, 1e4, lowest_q=1.3)  # its look-ups need a stretch of three flavours
    hoppet.Evolve(0.35, Q0, 3, 1.0, hoppet.Eval, 100.0)
    given = input_of("NNLO")(X)
    expected = [given.pop(21), sum(given.values())]
    return {"miss": np.abs(gluon_and_singlet(Q0 * (1 - 1e-7)) / expected - 1).max()}


if __name__ == "__main__":
    serve(tables, members, round_trip)
