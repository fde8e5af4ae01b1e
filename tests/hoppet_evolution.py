"""Evolution by HOPPET, run as a script because HOPPET has global state."""

import json
import subprocess
import sys

import numpy as np
import pytest


def other_xf(pid, x):
    """Unlike the benchmark: fractional powers, a strange asymmetry and a steeper gluon."""
    sea = 0.11 * x**-0.17 * (1 - x) ** 7.4 * (1 + 2 * x)
    return {
        21: 2.3 * x**-0.22 * (1 - x) ** 4.6 * (1 - 0.8 * x**0.5 + 1.5 * x),
        1: 1.9 * x**0.62 * (1 - x) ** 4.3 + 1.1 * sea,
        2: 2.4 * x**0.55 * (1 - x) ** 3.2 * (1 + 2.5 * x) + sea,
        3: 0.4 * sea * (1 + x**0.5),
        -1: 1.1 * sea,
        -2: sea,
        -3: 0.4 * sea,
        22: 0.02 * x**-0.05 * (1 - x) ** 4.2,
    }.get(pid, 0 * x)


def hoppet(folder, **job):
    """Values of shape (scales, 13, len(x)), with flavours from tbar to t; QED adds five."""
    pytest.importorskip("hoppet")
    output = folder / "hoppet.npy"
    subprocess.run(
        [sys.executable, __file__, json.dumps(job), output], check=True, capture_output=True
    )
    return np.load(output)


def _run(
    loops,
    alphas,
    alphas_q,
    masses,
    q0,
    q,
    x,
    nf=None,
    mur2_over_muf2=1.0,
    mass_scheme="pole",
    scheme="MSbar",
    qed=None,
):
    import hoppet

    set_masses = hoppet.SetMSbarMassVFN if mass_scheme == "msbar" else hoppet.SetPoleMassVFN
    hoppet.SetFFN(nf) if nf else set_masses(*masses)
    pids = [pid or 21 for pid in range(-6, 7)]
    if qed:  # "alpha" or "mixed"; a spare entry, the photon and three leptons follow the quarks
        hoppet.SetQED(True, qed == "mixed", False)
        pids += [None, 22, None, None, None]
    dy = 0.05
    hoppet.StartExtended(
        14.0, dy, min(q0, *q), max(q), dy / 4, loops, -6, getattr(hoppet, f"factscheme_{scheme}")
    )
    hoppet.Evolve(
        alphas,
        alphas_q,
        loops,
        mur2_over_muf2**0.5,
        lambda x, _: [other_xf(pid, x) for pid in pids],
        q0,
    )
    return np.array([[hoppet.Eval(point, scale) for point in x] for scale in q]).swapaxes(1, 2)


if __name__ == "__main__":
    np.save(sys.argv[2], _run(**json.loads(sys.argv[1])))
