import numpy as np
import pytest

import pdfevo
from tests.hoppet_evolution import hoppet, other_xf
from tests.support import worst

X = np.r_[np.geomspace(1e-6, 0.1, 16), np.linspace(0.15, 0.8, 14)]
Q = [3.0, 40.0, 600.0]


@pytest.mark.parametrize(
    ("order", "alphas", "scheme", "tolerance"),
    [
        ("LO", 0.13, {"masses": (1.55, 4.9, 172.5)}, 1e-6),
        ("NLO", 0.121, {"masses": (1.35, 4.2, 165.0)}, 2e-6),
        ("NNLO", 0.116, {"masses": (1.67, 5.1, 180.0)}, 2e-6),
        ("NNLO", 0.105, {"nf": 3, "mur2_over_muf2": 1.7}, 2e-6),
    ],
)
def test_agrees_with_hoppet(tmp_path, order, alphas, scheme, tolerance):
    theory = pdfevo.Theory(order=order, alphas=alphas, alphas_q=91.1876, **scheme)
    job = {"masses": None} | scheme
    # HOPPET's downward decoupling of α_s is a truncated series, so give it the lowest scale.
    job |= {"alphas": theory.alphasQ(1.25), "alphas_q": 1.25}
    tables = hoppet(tmp_path, loops=theory.loops, q0=1.25, q=Q, x=[*X], **job)
    start = pdfevo.Partons.from_function(other_xf, theory=theory, q=1.25, x_min=1e-6)
    for ours, table in zip(pdfevo.evolve(start, q=Q), tables, strict=True):
        singlet = table.sum(axis=0) - table[6]
        assert worst(ours.xf("g", X), table[6]) < tolerance
        assert worst(ours.xf("singlet", X), singlet) < tolerance
        assert worst(ours.xf("u_v", X), table[8] - table[4]) < tolerance
        for pid in range(-6, 7):
            scale = np.abs(table[pid + 6]) + 0.01 * singlet
            assert (np.abs(ours.xf(pid, X) - table[pid + 6]) < tolerance * scale).all()
