"""Time EKO on one operator, for scripts/benchmark_operators.py. It does not import pdfevo.

The arguments are the file for the result, and the job as JSON. A first operator on a few nodes is
not timed, so that compiling EKO, or loading what was compiled, is left out.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import eko
import numpy as np
from eko.interpolation import XGrid
from eko.io.types import EvolutionMethod
from ekobox.cards import example


def solve(job: dict, x: list[float]) -> tuple[np.ndarray, float]:
    """The operator on the nodes `x`, and the seconds of processor time that it took."""
    theory, operator = example.theory(), example.operator()  # α_s(91.2 GeV) = 0.118
    theory.order, theory.matching_order = (job["loops"], 0), (job["loops"] - 1, 0)
    theory.heavy.masses.c.value, theory.heavy.masses.b.value = job["masses"]
    operator.init, operator.mugrid = (job["from_q"], 4), [(job["to_q"], 5)]
    operator.xgrid = XGrid(x)
    operator.configs.evolution_method = EvolutionMethod.TRUNCATED
    operator.configs.interpolation_polynomial_degree = min(4, len(x) - 1)
    operator.configs.n_integration_cores = 1
    with tempfile.TemporaryDirectory() as folder:
        path, start = Path(folder, "operator.tar"), time.process_time()
        eko.solve(theory, operator, path)
        seconds = time.process_time() - start
        with eko.EKO.read(path) as archive:
            return archive[archive.evolgrid[0]].operator.copy(), seconds


if __name__ == "__main__":
    job = json.loads(sys.argv[2])
    solve(job, [0.1, 0.5, 1.0])
    matrix, seconds = solve(job, job["x"])
    np.savez(sys.argv[1], matrix=matrix, seconds=seconds, version=eko.__version__)
