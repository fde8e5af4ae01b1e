"""The matching of helicity distributions and of fragmentation functions, in moment space."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.matching import fragmentation, polarised
from pdfevo.qcd.matching.unpolarised import nnlo as unpolarised
from pdfevo.qcd.solver.threshold import cross_threshold
from pdfevo.qcd.theory import Theory
from tests.support import published


def test_first_moments_of_helicity_follow_the_axial_anomaly():
    first = polarised.singlet(np.array([0j]), 3)
    assert_allclose(first.hg, 0, atol=1e-13)
    assert_allclose(first.hq, 4, rtol=1e-14)
    assert_allclose(first.gg, -14 / 3, rtol=1e-14)  # undoes the step in α_s: α_s Δg is continuous


def test_a_gluon_passes_on_its_helicity_whole_at_large_x():
    s = 1e9 * np.exp(1j * np.radians([0, 90, 140]))
    found, usual = polarised.singlet(s, 3), unpolarised.singlet(s, 3)
    assert_allclose(found.gg, usual.gg, rtol=1e-7)
    # The unpolarised A_Hg is a fit, with a δ(1-x) term of its own.
    assert_allclose(found.hg, usual.hg + 0.006, rtol=1e-2)


@pytest.mark.parametrize("entry", ["hq", "hg", "gq", "gg"])
def test_helicity_matches_libome(entry):
    rows = pd.read_csv(published("reference/moments.csv"))
    rows = rows.query("family == 'matching_helicity' and L == 0 and entry == @entry")
    assert len(rows) == 4
    found = polarised.singlet((rows.N_re - 1 + 1j * rows.N_im).to_numpy(), 4)
    assert_allclose(getattr(found, entry), rows.re + 1j * rows.im, rtol=1e-10)


def test_helicity_logarithms_from_the_renormalisation_group_match_libome():
    rows = pd.read_csv(published("reference/moments.csv"))
    rows = rows.query("family == 'matching_helicity' and L == 1")
    assert len(rows) == 28
    s, powers, changes = (rows.N_re - 1 + 1j * rows.N_im).to_numpy(), [], []
    for alphas in (0.2, 0.4):  # two couplings tell the terms in a from those in a²
        options = {"masses": (1.5,), "matching_ratios": np.exp(0.5), "kind": "polarised"}
        theory = Theory("NNLO", alphas=alphas, alphas_q=3, **options)
        a = theory.alphasQ2(theory.thresholds[4], 4) / (4 * np.pi)
        alone, matrix = cross_threshold(theory, Sector.SINGLET, s, 4, upward=True)
        (hq, _, hg), (gq, _, gg) = matrix[1:, :, 0]
        entries = {"ns": alone[0, 0] - 1, "hq": hq, "hg": hg, "gq": gq, "gg": gg - 1}
        powers.append([a, a * a])
        changes.append([entries[entry][row] for row, entry in enumerate(rows.entry)])
    found = np.linalg.solve(powers, changes)[rows.loops - 1, np.arange(len(rows))]
    assert_allclose(found, rows.re + 1j * rows.im, rtol=1e-9)


def test_heavy_fragmentation_is_the_moment_of_its_x_space_form():
    def each(x):
        return 8 / 3 * (1 + (1 - x) ** 2) / x * (-1 - 2 * np.log(x))

    expected = 2 * quad(lambda x: x**2.5 * each(x), 0, 1, epsabs=1e-13)[0]
    assert_allclose(fragmentation.singlet(np.array([2.5 + 0j]), 3).hg, expected, rtol=1e-10)
