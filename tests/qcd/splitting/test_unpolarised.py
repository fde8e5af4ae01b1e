import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo.errors import InputError
from pdfevo.qcd.kinds import UNPOLARISED
from pdfevo.qcd.moments.constants import ZETA2
from tests.hoppet_moments import (
    FLAVOUR_COUNTS,
    S,
    assert_same_convolution,
    hoppet_convolutions,
    singlet_of,
    toy_moments,
)

anomalous_dimensions = UNPOLARISED.anomalous_dimensions
nonsinglet_dimensions = UNPOLARISED.nonsinglet_dimensions
every_nf = pytest.mark.parametrize("nf", [3, 4, 5, 6])


def moment(n):
    return np.array([n - 1], dtype=complex)


def combinations(f):
    """Singlet, gluon, plus, minus and valence."""
    return (
        singlet_of(f),
        f[0],
        f[2] + f[-2] - f[1] - f[-1],
        f[2] - f[-2] - f[1] + f[-1],
        sum(f[i] - f[-i] for i in range(1, 7)),
    )


@pytest.mark.parametrize("nf", FLAVOUR_COUNTS)
@pytest.mark.parametrize("loops", [1, 2, 3])
def test_convolutions_match_hoppet(loops, nf):
    gamma = anomalous_dimensions(S, nf, loops)
    singlet, gluon, plus, minus, valence = combinations(toy_moments())
    rates = (
        *(gamma.singlet[-1, :, 0] * singlet + gamma.singlet[-1, :, 1] * gluon),
        gamma.plus[-1] * plus,
        gamma.minus[-1] * minus,
        gamma.valence[-1] * valence,
    )
    expected = combinations(hoppet_convolutions()[f"{loops} loops, nf={nf}"])
    for rate, values in zip(rates, expected, strict=True):
        assert_same_convolution(rate, values)


@every_nf
def test_momentum_is_conserved(nf):
    from_quark, from_gluon = anomalous_dimensions(moment(2), nf, 3).singlet[..., 0].sum(axis=1).T
    assert_allclose([from_quark[:2], from_gluon[:2]], 0, atol=2e-13)
    # The three-loop entries are fits, of a size of several hundred.
    assert abs(from_quark[2]) < 0.02
    assert abs(from_gluon[2]) < 0.006


@every_nf
def test_quark_number_is_conserved(nf):
    _, minus, valence = nonsinglet_dimensions(moment(1), nf, 3)[..., 0]
    assert_allclose([minus[:2], valence[:2]], 0, atol=1e-13)
    assert abs(minus[2]) < 7e-4
    assert abs(valence[2]) < 1.3e-3


@pytest.mark.parametrize(
    ("loops", "n", "entry", "powers_of_nf", "tolerance"),
    [
        (2, 2, "plus", [11744 / 243, -256 / 81, 0], 1e-13),
        (2, 2, "qq", [11744 / 243, -416 / 81, 0], 1e-13),
        (2, 2, "qg", [0, -611 / 81, 0], 1e-13),
        (2, 4, "plus", [86.28665, -6.553580, 0], 1e-7),
        # The authors state an accuracy of 1e-3 for the three-loop fits.
        (3, 2, "plus", [859.4478, -133.4381, -1.229081], 1e-3),
        (3, 2, "qq", [859.4478, -175.6499, -4.674897], 1e-3),
        (3, 2, "qg", [0, -37.62337, 12.11248], 1e-3),
        (3, 4, "plus", [1515.562, -244.7286, -2.108516], 1e-3),
    ],
)
def test_low_moments_match_the_exact_results(loops, n, entry, powers_of_nf, tolerance):
    # Larin, van Ritbergen and Vermaseren, Nucl. Phys. B427 (1994) 41, and with Nogueira,
    # hep-ph/9605317. Their sign is the opposite.
    def value(nf):
        gamma = anomalous_dimensions(moment(n), nf, loops)
        qq, qg = gamma.singlet[-1, 0, :, 0]
        return -{"plus": gamma.plus[-1, 0], "qq": qq, "qg": qg}[entry]

    found = np.linalg.solve(np.vander([0, 3, 6], increasing=True), [value(0), value(3), value(6)])
    assert_allclose(found, powers_of_nf, rtol=tolerance, atol=1e-13)


@every_nf
def test_large_s_gives_the_cusp_anomalous_dimension(nf):
    s = 1e10 * np.exp(1j * np.radians([0, 140]))
    near, far = anomalous_dimensions(s, nf, 3), anomalous_dimensions(np.e * s, nf, 3)
    cusp = np.array([4, 8 * (67 / 6 - 3 * ZETA2 - 5 / 9 * nf)])[:, None] * np.ones(2)
    assert_allclose((near.plus - far.plus)[:2], 4 / 3 * cusp, rtol=1e-7)
    gluon = (near.singlet - far.singlet)[:, 1, 1]
    assert_allclose(gluon[:2], 3 * cusp, rtol=1e-7)
    assert_allclose(gluon[2], 9 / 4 * (near.plus - far.plus)[2], rtol=2e-4)


def test_nonsinglets_are_analytic_through_zero():
    circle = np.exp(2j * np.pi * np.arange(64) / 64)
    centre = nonsinglet_dimensions(moment(1), 4, 3)[..., 0]
    for radius in (1e-12, 1e-6, 0.1, 0.3):
        mean = nonsinglet_dimensions(radius * circle, 4, 3).mean(axis=-1)
        assert_allclose(mean, centre, rtol=0, atol=5e-12)  # the terms reach 1e3 and more


@pytest.mark.parametrize("loops", [1, 2, 3])
def test_fewer_loops_give_the_leading_rows(loops):
    full, truncated = anomalous_dimensions(S, 5, 3), anomalous_dimensions(S, 5, loops)
    assert truncated.singlet.shape == (loops, 2, 2, len(S))
    for part, whole in zip(truncated, full, strict=True):
        np.testing.assert_array_equal(part, whole[:loops], strict=True)


@pytest.mark.parametrize("loops", [0, 4])
def test_unknown_orders_are_refused(loops):
    with pytest.raises(InputError, match="1, 2 or 3 loops"):
        anomalous_dimensions(S, 4, loops)
