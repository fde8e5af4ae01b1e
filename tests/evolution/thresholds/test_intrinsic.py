"""The terms that start from the heavy quark, against their definition in x (arXiv:1510.00009)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import pdfevo
from tests.evolution.thresholds.cases import with_charm

CF, MASS = 4 / 3, 1.5
X = np.array([1e-3, 0.05, 0.2, 0.4, 0.7, 0.9])


def integral(function, low, high):
    return quad(function, low, high, epsabs=1e-13, epsrel=1e-11, limit=200)[0]


def heavy_from_heavy(xf, x, log):
    def kernel(z):
        return 2 * CF * (1 + z * z) / (1 - z) * (log - 2 * np.log1p(-z) - 1)

    real = integral(lambda z: kernel(z) * (xf(x / z) - xf(x)), x, 1)
    return real - xf(x) * integral(kernel, 0, x)


def gluon_from_heavy(xf, x, log):
    def kernel(z):
        return 2 * CF * (1 + (1 - z) ** 2) / z * (log - 2 * np.log(z) - 1)

    return integral(lambda z: kernel(z) * xf(x / z), x, 1)


def only_charm(pid, x):
    return with_charm(pid, x) * (abs(pid) == 4)


def step_down(ratio, alphas):
    """a, and what a step down through the threshold does to charm alone, by flavour."""
    q = ratio * MASS
    theory = pdfevo.Theory(
        order="NLO",
        alphas=alphas,
        alphas_q=q,
        alphas_nf=4,
        masses=(MASS, 10, 175),
        matching_ratios=ratio,
        intrinsic=True,
    )
    above = pdfevo.Partons.from_function(only_charm, theory=theory, q=q, nf=4, x_min=1e-4)
    below = pdfevo.devolve(above, q=q, nf=3)
    return alphas / (4 * np.pi), {pid: below.xf(pid, X) - above.xf(pid, X) for pid in (4, -4, 21)}


@pytest.mark.filterwarnings("ignore:.*negative")
@pytest.mark.parametrize("ratio", [1, 2, 0.8])
def test_first_order_terms_match_quadrature(ratio):
    # The slope at a = 0 of a polynomial through four small couplings: the first order alone.
    couplings, changes = zip(*(step_down(ratio, 0.01 * k) for k in (1, 2, 3, 4)), strict=True)
    weights = -np.linalg.inv(np.vander(couplings, increasing=True))[0] / couplings
    first = {pid: weights @ [change[pid] for change in changes] for pid in (4, -4, 21)}

    log = 2 * np.log(ratio)
    for pid in (4, -4):
        expected = [heavy_from_heavy(lambda x, pid=pid: with_charm(pid, x), x, log) for x in X]
        assert_allclose(first[pid], expected, rtol=1e-8, atol=1e-11)
    both = lambda x: with_charm(4, x) + with_charm(-4, x)  # noqa: E731
    assert_allclose(first[21], [gluon_from_heavy(both, x, log) for x in X], rtol=1e-8, atol=1e-11)


def test_an_input_from_below_is_matched_up_by_the_published_terms():
    theory = pdfevo.Theory(
        "NLO", alphas=0.118, alphas_q=91.1876, masses=(1.51, 4.92, 172.5), intrinsic=True
    )

    def charm(x):
        return 0.3 * x**2 * (1 - x) ** 3

    below = pdfevo.Partons.from_function({"c": charm, "cbar": charm}, theory=theory, q=1.51, nf=3)
    above, a = pdfevo.evolve(below, q=1.51, nf=4), theory.alphasQ(1.51) / (4 * np.pi)
    expected = [charm(x) + a * heavy_from_heavy(charm, x, 0) for x in X]
    assert_allclose(above.xf("c", X), expected, rtol=1e-8)
    assert_allclose(above.xf("g", X), [2 * a * gluon_from_heavy(charm, x, 0) for x in X], 1e-8)
    assert_allclose(above.xf("c", [0.3, 0.6, 0.7]), [0.01024, 0.00410, 0.00129], atol=5e-6)


@pytest.mark.filterwarnings("ignore:.*(negative|below their threshold)")
def test_what_came_down_goes_back_up_exactly_however_it_was_stored(tmp_path):
    theory = pdfevo.Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(MASS,), intrinsic=True)
    above = pdfevo.Partons.from_function(with_charm, theory=theory, q=2, x_min=1e-4)
    below = pdfevo.devolve(above, q=1.4)
    copy = pdfevo.Partons.from_function(below.xf, theory=below.theory, q=1.4, x_min=1e-4)
    grid = pdfevo.load(pdfevo.tabulate(above, q=[1.4, 2]).write_lhapdf(tmp_path / "Set"))
    names = [21, *range(1, 5), *range(-4, 0)]
    table = pdfevo.compare(below, None, flavour=names, x=grid.x)
    table.to_csv(tmp_path / "below.csv", index=False)
    from_csv = pdfevo.read_table(tmp_path / "below.csv", theory=theory)
    x, expected = X[1:5], above.xf("c", X[1:5])
    for start, tolerance in (below, 1e-8), (copy, 1e-6), (grid.at(q=1.4), 1e-3), (from_csv, 1e-3):
        assert_allclose(pdfevo.evolve(start, q=2).xf("c", x), expected, rtol=tolerance)
