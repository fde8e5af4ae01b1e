"""Structure functions by HOPPET, run as a script because HOPPET has global state."""

import json
import subprocess
import sys

import numpy as np
import pytest

from tests.hoppet_evolution import other_xf
from tests.support import ROOT

Z_MASS, W_MASS = 91.1876, 80.377
SIN2_THETA_W = 1 - (W_MASS / Z_MASS) ** 2
CURRENTS = {"photon": "EM", "photon-Z": "gZ", "Z": "Z", "W+": "Wp", "W-": "Wm"}


def hoppet(folder, **job):
    """F2, F_L and xF3 in the PDG's normalisation, of shape (scales, currents, 3, len(x))."""
    pytest.importorskip("hoppet")
    output = folder / "hoppet.npy"
    command = [sys.executable, "-m", "tests.dis.hoppet_structure", json.dumps(job), output]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return np.load(output)


def _run(loops, alphas, q0, q, x, masses=None, nf=None, mur2_over_muf2=1.0, dy=0.06):
    import hoppet

    ratio, x = mur2_over_muf2**0.5, np.array(x)
    hoppet.SetFFN(nf) if nf else hoppet.SetPoleMassVFN(*masses)
    hoppet.SetExactDGLAP(False, False)
    hoppet.StartExtended(12.0, dy, q0, 1.5 * max(q), dy / 4, loops, -6, hoppet.factscheme_MSbar)
    hoppet.StartStrFctExtended(loops, nf or -5, 1, Z_MASS, True, W_MASS, Z_MASS)
    start = lambda x, _: [other_xf(pid or 21, x) for pid in range(-6, 7)]  # noqa: E731
    hoppet.Evolve(alphas, q0, loops, ratio, start, q0)
    hoppet.InitStrFct(loops, True, ratio, 1.0)

    def functions(scale, current):
        rows = np.array([hoppet.StrFct(point, scale, ratio * scale, scale) for point in x]).T
        places = [getattr(hoppet, f"iF{n}{current}", None) for n in (1, 2, 3)]
        f1, f2, f3 = (0 * x if place is None else rows[place] for place in places)
        return (2 if "W" in current else 1) * np.array([f2, f2 - 2 * x * f1, x * f3])

    return np.array([[functions(scale, current) for current in CURRENTS.values()] for scale in q])


if __name__ == "__main__":
    np.save(sys.argv[2], _run(**json.loads(sys.argv[1])))
