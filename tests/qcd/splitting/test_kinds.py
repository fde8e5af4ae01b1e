"""The formulas of helicity, fragmentation and transversity, in moment space."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pdfevo.qcd.kinds import FRAGMENTATION, POLARISED, TRANSVERSITY, UNPOLARISED
from pdfevo.qcd.moments.constants import ZETA2
from pdfevo.qcd.running.beta import beta_coefficients
from tests.support import published

every_nf = pytest.mark.parametrize("nf", [3, 4, 5, 6])
FIRST, SECOND = np.array([0j]), np.array([1 + 0j])
# The three-loop entries are fits, of a size of several hundred or thousand.
EXACT_THEN_FITTED = np.array([1e-12, 1e-12, 5e-3])


@every_nf
def test_first_moments_of_helicity_follow_the_axial_anomaly(nf):
    gamma = POLARISED.anomalous_dimensions(FIRST, nf, 3)
    (qq, qg), (gq, gg) = np.moveaxis(gamma.singlet[..., 0], 0, -1)
    # The three-loop anomalous dimension of the singlet axial current.
    anomaly = np.array([0, -8 * nf, -472 / 3 * nf + 16 / 9 * nf**2])
    for found, expected in [
        (gamma.plus[:, 0], 0),
        (qg, 0),
        (qq, anomaly),
        (gq[:2], -anomaly[1:] / (2 * nf)),
        (gg, np.array(beta_coefficients(nf)[:3])),
    ]:
        assert (np.abs(found - expected) < EXACT_THEN_FITTED[: len(found)]).all()


@every_nf
def test_a_parton_gives_all_its_momentum_to_hadrons(nf):
    singlet = FRAGMENTATION.anomalous_dimensions(SECOND, nf, 3).singlet[..., 0]
    assert (np.abs(singlet @ [2 * nf, 1]).T < EXACT_THEN_FITTED).all()


@every_nf
def test_fragmentation_conserves_charge(nf):
    _, *odd = FRAGMENTATION.nonsinglet_dimensions(FIRST, nf, 3)[..., 0]
    assert (np.abs(odd) < EXACT_THEN_FITTED).all()


@every_nf
def test_time_like_and_space_like_non_singlets_are_reciprocal(nf):
    # Both solve γ(N) = f(N ± γ(N)) with one f, so they differ by d/dN of the square of their mean.
    s, step = np.array([0.5 + 1j, 2, 9 - 4j]), 1e-4

    def square(s):
        gamma = FRAGMENTATION.nonsinglet_dimensions(s, nf, 2)[0]
        gamma = (gamma + UNPOLARISED.nonsinglet_dimensions(s, nf, 2)[0]) / 2
        return np.array([gamma[0] ** 2, 2 * gamma[0] * gamma[1]])

    slope = (square(s + step) - square(s - step)) / (2 * step)
    time_like = FRAGMENTATION.nonsinglet_dimensions(s, nf, 3)[0]
    difference = (time_like - UNPOLARISED.nonsinglet_dimensions(s, nf, 3)[0])[1:]
    assert_allclose(difference[0], slope[0], rtol=1e-7)
    assert_allclose(difference[1], slope[1], rtol=1e-3)


@every_nf
def test_anomalous_dimension_of_the_tensor_charge(nf):
    _, minus, valence = TRANSVERSITY.nonsinglet_dimensions(FIRST, nf, 2)[..., 0]
    assert_allclose([minus, valence], [[-4 / 3, -(362 / 9 - 52 / 27 * nf)]] * 2, rtol=1e-13)


@pytest.mark.parametrize("kind", [POLARISED, FRAGMENTATION, TRANSVERSITY])
def test_soft_gluons_see_neither_spin_nor_time(kind):
    s, loops = 1e10 * np.exp(1j * np.radians([0, 140])), len(kind.splitting)
    found, usual = (each.anomalous_dimensions(s, 4, loops) for each in (kind, UNPOLARISED))
    tolerance = np.array([1e-7, 1e-7, 1e-3])[:loops, None]
    assert (np.abs(found.plus / usual.plus - 1) < tolerance).all()
    if kind is not TRANSVERSITY:
        assert (np.abs(found.singlet[:, 1, 1] / usual.singlet[:, 1, 1] - 1) < tolerance).all()


def test_helicity_singlet_is_analytic_through_zero():
    circle = 0.3 * np.exp(2j * np.pi * np.arange(64) / 64)
    mean = POLARISED.anomalous_dimensions(circle, 4, 3).singlet.mean(axis=-1)
    assert_allclose(mean, POLARISED.anomalous_dimensions(FIRST, 4, 3).singlet[..., 0], atol=1e-10)


def later_term(s, nf):
    """The moment of what arXiv:2006.10534 adds to the time-like g←Σ, which EKO lacks."""
    powers = 1 / (s + 3) + 8 / (s + 2) - 4 / (s + 1)
    logarithms = -6 / (s + 1) ** 2 + 12 / (s + 2) ** 2 - 12 / (s + 3) ** 2
    return 2 * ZETA2 * (4 / 3 - 3) * beta_coefficients(nf)[0] * (powers + logarithms)


@pytest.mark.parametrize(
    ("family", "kind", "tolerances"),
    [
        # EKO approximates one two-loop sum, and differs in tuned three-loop digits.
        ("gamma_helicity", POLARISED, (1e-11, 2e-6, 2e-4)),
        ("gamma_timelike", FRAGMENTATION, (1e-11, 2e-6, 1e-5)),
        ("gamma_transversity", TRANSVERSITY, (1e-11, 1e-11)),
    ],
)
def test_moments_match_eko_and_tparton(family, kind, tolerances):
    rows = pd.read_csv(published("reference/moments.csv")).query("family == @family")
    assert set(rows.loops) == set(range(1, len(tolerances) + 1))
    for (loops, nf, entry), group in rows.groupby(["loops", "nf", "entry"]):
        s, nf = (group.N_re - 1 + 1j * group.N_im).to_numpy(), int(nf)
        gamma = kind.anomalous_dimensions(s, nf, loops)
        entries = dict(zip(("qq", "qg", "gq", "gg"), gamma.singlet[-1].reshape(4, -1), strict=True))
        found = entries[entry] if entry in entries else getattr(gamma, entry)[-1]
        if (kind, loops, entry) == (FRAGMENTATION, 3, "gq"):
            found = found - later_term(s, nf)
        assert_allclose(found, group.re + 1j * group.im, rtol=tolerances[loops - 1], err_msg=entry)
