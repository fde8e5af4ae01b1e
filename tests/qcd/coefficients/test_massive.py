from functools import partial

import numpy as np
import pytest

from pdfevo.qcd.coefficients import massive, massive_charged, massless_limits

S = np.array([0.2, 1.0, 4.0])
T = np.exp(np.arange(-30, 5.5, 0.05))

# z C at order (α_s/4π)² from adani 1.1.0, on nodes of the published tables. Our table has
# only the last two. Between the nodes adani's own interpolation is off by up to several per cent.
# Columns: 6 log₁₀ ξ, 6 log₁₀ η, F2 and F_L for the gluon, and F2 and F_L for the pure singlet.
ADANI = [
    (-9, 8, 0.91052, 0.002213, 0.42161, 0.00065556),
    (-1, -3, 5.4903, 0.49713, -0.18411, -0.0073537),
    (3, -15, 25.229, 0.065721, -0.0020012, -2.5741e-06),
    (3, 14, 16.091, 1.719, 6.7351, 0.72778),
    (7, 3, 53.668, 17.998, -6.3991, -1.3078),
    (11, 20, -47.548, -1.641, -23.454, -0.99271),
    (17, 12, 170.53, 37.481, -31.032, -3.131),
    (27, 35, -562.29, -6.0084, -260.51, -3.3674),
]


def moments(kernels, shift=0.0):
    return (0.05 * T * kernels) @ np.exp(-np.outer(T + shift, S))


def limit_moments(limit, xi):
    total = np.zeros((3, S.size))
    for (function, logs), row in zip(limit.terms, limit.moments(S + 0j).real, strict=True):
        total[function] += np.log(xi) ** logs * row
    return total


@pytest.mark.parametrize("row", ADANI)
def test_the_table_agrees_with_adani_between_its_nodes(row):
    xi, eta = 10 ** (np.array(row[:2])[:, None] / 6)
    t = np.log1p(eta / (1 + xi / 4))
    ours = [massive.two_loop(channel, t, xi) for channel in ("gluon", "singlet")]
    # The published tables have four digits, and their terms cancel to a quarter of their size.
    assert np.ravel(ours) == pytest.approx(row[2:], abs=2e-3 * abs(row[2]))


def test_the_table_is_continued_to_small_xi():
    # The dependence on ξ that is left is L times a constant, for F2/ξ and for F_L/ξ².
    xi = np.array([1e-7, 1e-5, 1e-3, 2e-3])
    f2, fl = massive.two_loop("gluon", np.full(4, 5.0), xi)
    for scaled in (f2 / xi, fl / xi**2):
        slopes = np.diff(scaled) / np.diff(np.log(xi))
        assert slopes[:2] == pytest.approx(slopes[2], rel=0.02)


def test_fusion_reaches_its_massless_limit():
    xi = np.array(1e13)
    expected = limit_moments(massless_limits.FUSION, xi)[:2]
    assert moments(massive.fusion(T, xi)) == pytest.approx(expected, rel=1e-8)
    assert np.abs(moments(massive.axial_excess(T, xi))).max() < 1e-9


@pytest.mark.parametrize(
    ("kernels", "limit"),
    [
        (partial(massive.two_loop, "gluon"), massless_limits.GLUON),
        (partial(massive.two_loop, "singlet"), massless_limits.PURE_SINGLET),
        (massive.compton, massless_limits.COMPTON),
    ],
)
def test_the_two_loop_kernels_reach_their_massless_limits(kernels, limit):
    def difference(xi):
        values = kernels(T, np.array(xi))
        found, expected = moments(values, massive.threshold(xi)), limit_moments(limit, xi)[:2]
        if limit is massless_limits.COMPTON:
            found[0] -= 0.05 * T @ values[0]  # the virtual pair
        return np.abs(found / expected - 1)

    assert difference(1e2).max() > 0.1
    assert difference(1e5)[0].max() < 1e-3
    assert difference(1e5)[1].max() < 0.02  # F_L has no L², but its corrections go as L³/ξ


def test_the_charged_current_reaches_its_massless_limit():
    xi = np.array(1e9)
    soft = massive_charged.soft(T, xi)
    plus = (0.05 * T * soft) @ np.expm1(-np.outer(T, S))
    quark = moments(massive_charged.regular(T, xi)) + massive_charged.local(xi)[:, None]
    quark += np.outer(massive_charged.born(xi), plus)
    assert quark == pytest.approx(limit_moments(massless_limits.CHARGED_QUARK, xi), abs=1e-3)
    gluon = moments(massive_charged.gluon(T, xi))
    assert gluon == pytest.approx(limit_moments(massless_limits.CHARGED_GLUON, xi), rel=1e-6)
