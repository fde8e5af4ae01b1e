"""Matching scales, running masses and N3LO against tables from other codes, and HOPPET itself."""

import numpy as np
import pytest

import pdfevo
from tests.evolution.thresholds.cases import start
from tests.hoppet_evolution import hoppet, other_xf
from tests.references import misses
from tests.support import worst

X = np.r_[np.geomspace(1e-6, 0.1, 16), np.linspace(0.15, 0.8, 14)]
Q = [3.0, 40.0, 600.0]


@pytest.mark.parametrize(
    ("file", "case", "order", "scheme", "options", "tolerance"),
    [
        ("thresholds", "pole_2m", "LO", "VFNS", {"matching_ratios": 2}, 3e-6),
        ("thresholds", "pole_2m", "NLO", "VFNS", {"matching_ratios": 2}, 3e-6),
        ("thresholds", "pole_2m", "NNLO", "VFNS", {"matching_ratios": 2}, 3e-6),
        ("thresholds", "msbar", "NNLO", "VFNS", {"mass_scheme": "msbar"}, 3e-6),
        ("n3lo_qed", "n3lo", "N3LO", "FFNS4", {}, 2e-5),
        ("n3lo_qed", "n3lo", "N3LO", "VFNS", {}, 2e-5),
    ],
)
def test_reference_tables(file, case, order, scheme, options, tolerance):
    result = pdfevo.evolve(start(order, scheme=scheme, **options), q2=1e4)
    assert max(misses(result, f"{file}.csv", case, order, scheme).values()) < tolerance


@pytest.mark.parametrize(
    ("order", "scheme", "tolerance"),
    [
        ("NNLO", {"masses": (1.29, 4.18, 163.0), "mass_scheme": "msbar"}, 3e-6),
        ("N3LO", {"masses": (1.67, 5.1, 180.0)}, 2e-5),
    ],
)
def test_agrees_with_hoppet(tmp_path, order, scheme, tolerance):
    theory = pdfevo.Theory(order=order, alphas=0.116, alphas_q=91.1876, **scheme)
    coupling = {"alphas": theory.alphasQ(1.25), "alphas_q": 1.25}
    tables = hoppet(tmp_path, loops=theory.loops, q0=1.25, q=Q, x=[*X], **coupling, **scheme)
    partons = pdfevo.Partons.from_function(other_xf, theory=theory, q=1.25, x_min=1e-6)
    for ours, table in zip(pdfevo.evolve(partons, q=Q), tables, strict=True):
        assert worst(ours.xf("g", X), table[6]) < tolerance
        assert worst(ours.xf("singlet", X), table.sum(axis=0) - table[6]) < tolerance
        assert worst(ours.xf("u_v", X), table[8] - table[4]) < tolerance
        # The three-loop matching is a source of c - cbar.
        asymmetry = table[10] - table[2]
        assert np.abs(ours.xf("c_v", X) - asymmetry).max() < 1e-4 * np.abs(asymmetry).max()
