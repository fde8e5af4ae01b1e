"""The logarithms of μ/m, in the coupling and in the partons, which the solver derives."""

import ctypes

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_less

import pdfevo
from pdfevo.qcd.dynamics import Sector
from pdfevo.qcd.running.beta import beta_coefficients
from pdfevo.qcd.running.coupling import decoupling_series
from pdfevo.qcd.solver.threshold import cross_threshold
from tests.hoppet_kernels import S, fit_script, moments

Polynomial = np.polynomial.Polynomial


@pytest.mark.parametrize("log", [-1.0, 0.0, 2.5])
@pytest.mark.parametrize("nf", [3, 4, 5])
def test_the_decoupled_coupling_runs_with_one_more_flavour(nf, log):
    """d a'/dln μ² = β'(a') through a⁴, by the chain rule on a' = a Σ c_k(L) a^k."""

    def above(log):
        return Polynomial([0, *decoupling_series(nf, log, 4)])

    def beta(nf):
        return -Polynomial([0, 0, *beta_coefficients(nf)])

    # The five-point rule is exact for a cubic in L.
    by_log = (8 * (above(log + 1) - above(log - 1)) - above(log + 2) + above(log - 2)) / 12
    slope = by_log + above(log).deriv() * beta(nf)
    assert_allclose(slope.coef[:5], beta(nf + 1)(above(log)).coef[:5], rtol=1e-12, atol=1e-12)


def exact_moments(name, nf, log):
    """A three-loop operator matrix element of libome, inside HOPPET, with its logarithms."""

    def part(kind, *x):
        function = fit_script().exported(f"ome_{name}_{kind}_coeff_as")
        return function(3, *map(ctypes.c_double, (-log, nf, *x))) if function else 0

    return moments(lambda x: part("reg", x), part("plus", 0.5) / 2, part("delta"))


def three_loop_terms(sector, nf, ratio):
    """The coefficient of a³ in the matching matrix, which is a cubic in a."""
    masses = (2.0, 20.0, 200.0)
    couplings, matrices = np.array([0.005, 0.01, 0.015, 0.02]), []
    for a in couplings:
        theory = pdfevo.Theory(
            order="N3LO",
            alphas=4 * np.pi * a,
            alphas_q=ratio * masses[nf - 3],
            alphas_nf=nf + 1,
            masses=masses,
            matching_ratios=ratio,
        )
        matrices.append(cross_threshold(theory, sector, S, nf + 1, upward=True).matrix[:, :, 0])
    return np.tensordot(np.linalg.inv(np.vander(couplings))[0], matrices, 1)


@pytest.mark.parametrize(("nf", "ratio"), [(3, 2.0), (4, 0.5)])
def test_three_loop_logarithms_are_those_of_the_exact_calculation(nf, ratio):
    def exact(name):
        return exact_moments(name, nf, 2 * np.log(ratio))

    # The rows and columns are the light quarks, the heavy quark and the gluon.
    singlet = three_loop_terms(Sector.SINGLET, nf, ratio)[:, [0, 2]]
    expected = [
        [exact("AqqQNSEven") + exact("AqqQPS"), exact("AqgQ")],
        [exact("AQqPS"), exact("AQg")],
        [exact("AgqQ"), exact("AggQ")],
    ]
    # Ours are built on the parametrised three-loop splitting functions and two-loop A_Hg. The
    # latter has a spurious -0.006 δ(1-x), which L γ turns into as much as 0.25 in this A_Hg.
    allowed = 2e-3 * np.abs(expected)
    allowed[1, 1] += 0.25
    assert_array_less(np.abs(singlet - expected), allowed)
    valence = three_loop_terms(Sector.VALENCE, nf, ratio)[:, 0]
    assert_allclose(valence, [exact("AqqQNSOdd"), exact("AQqPSs")], rtol=2e-3)
