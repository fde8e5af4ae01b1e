"""The work that both codes are given, and how one measurement is run from the command line."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

MASSES = (2**0.5, 4.5, 175.0)
ALPHA = 0.0074793195  # HOPPET's, at 2 GeV²
X = np.concatenate([np.geomspace(1e-7, 0.1, 60, endpoint=False), np.linspace(0.1, 0.9, 40)])
Q2 = np.geomspace(2, 1e8, 60)
COMPARED_Q2 = Q2[[20, 40, 59]]
MEMBERS, MEMBERS_Q2 = 1000, 1e4
LOOPS = {"NNLO": 3, "N3LO": 4, "Helicity": 2, "QED": 3, "Structure functions": 3}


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


def polarised_toy(x: Any, gluon: Any = 1.0) -> dict[int, Any]:
    """The polarised Les Houches input (hep-ph/0511119), likewise."""
    sea = -0.05 * x**0.3 * (1 - x) ** 7
    return {
        21: gluon * 1.5 * x**0.5 * (1 - x) ** 5,
        1: -0.5 * x**0.7 * (1 - x) ** 4 * (1 + 4 * x) + 1.1 * sea,
        2: 1.3 * x**0.7 * (1 - x) ** 3 * (1 + 3 * x) + 0.9 * sea,
        3: sea / 2,
        -1: 1.1 * sea,
        -2: 0.9 * sea,
        -3: sea / 2,
    }


def input_of(case: str) -> Callable[..., dict[int, Any]]:
    """The input that a case evolves."""
    return polarised_toy if case == "Helicity" else toy


def seconds(job: Callable[[], object]) -> float:
    """Time one call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def serve(*measurements: Callable[..., dict[str, Any]]) -> None:
    """Run the measurement that the command line names, and write its result as JSON."""
    output, job = sys.argv[1:]
    name, *arguments = json.loads(job)
    chosen = next(one for one in measurements if one.__name__ == name)
    Path(output).write_text(json.dumps(chosen(*arguments), default=np.ndarray.tolist))
