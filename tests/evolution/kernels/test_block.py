import math

import numpy as np
import pytest

import pdfevo
from pdfevo import Partons, Theory, devolve, evolve
from pdfevo.evolution.kernels import block
from pdfevo.evolution.kernels.block import convolution_matrix
from pdfevo.evolution.kernels.fit import constant_term
from pdfevo.laplace.operator.panels import Panels
from tests.support import les_houches_xf

MSTW = Theory(order="LO", alphas=0.13939, alphas_q=91.1876, masses=(1.4, 4.75))
FIXED = Theory(order="LO", alphas=0.35, alphas_q2=2, nf=4)
FLAVOURS = ("g", "u", "dbar", "s", "u_v", "d_v", "singlet")

# The Les Houches gluon is too flat to have come from a lower scale.
GOES_NEGATIVE = pytest.mark.filterwarnings("ignore:.*the gluon is negative")


def points(x_min):
    return np.concatenate([np.geomspace(x_min, 0.1, 40), np.linspace(0.15, 0.9, 16)])


def toy(theory, q2, **options):
    return Partons.from_function(les_houches_xf, theory=theory, q2=q2, **options)


def scale_after(tau, q2):
    """The Q² that lies τ beyond q2 in the theory FIXED."""
    beta0, alphas = 25 / 3, FIXED.alphasQ2(q2)
    return q2 * math.exp(4 * math.pi / (beta0 * alphas) * math.expm1(beta0 * tau))


def assert_agree(one, other, rtol, flavours=FLAVOURS):
    x = points(one.x_min)
    for flavour in flavours:
        np.testing.assert_allclose(one.xf(flavour, x), other.xf(flavour, x), rtol, err_msg=flavour)


@pytest.mark.parametrize("beta", [-2.6, -1.4, -0.4, 1e-9, 0.5, 3])
def test_the_matrix_is_a_fractional_integral_or_derivative(beta):
    panels = Panels.up_to(16.2)
    matrix = convolution_matrix(panels, (constant_term(beta, 1.0, 16.2),))
    exact = math.gamma(6) / math.gamma(6 + beta) * panels.v ** (5 + beta)
    far = panels.v > 0.004  # Nearer to 0, v^5 is below the rounding of its own panel.
    np.testing.assert_allclose((panels.v**5 @ matrix)[far], exact[far], rtol=1e-7)


@GOES_NEGATIVE
@pytest.mark.parametrize("target", [1.96, 1.69])
def test_the_papers_devolution_agrees_with_the_contour(target):
    start = toy(MSTW, 5)
    assert_agree(devolve(start, q2=target, method="block"), devolve(start, q2=target), 1e-8)


def test_mstw_agrees_with_its_grid_where_that_is_smooth():
    mstw = pdfevo.load("MSTW2008LO")
    x, start = mstw.x[(mstw.x >= 4e-3) & (mstw.x <= 0.5)], mstw.at(q2=5)
    at_charm, below = devolve(start, q2=[1.96, 1.69], method="block")
    np.testing.assert_allclose(at_charm.xf("g", x), mstw.xfxQ2(21, x, 1.96), rtol=5e-4)
    assert below.nf == 3
    assert_agree(below, devolve(start, q2=1.69), 1e-7, ["g", "singlet"])


@pytest.mark.parametrize(("tau", "rtol"), [(1 / 12, 1e-7), (0.24, 1e-5)])
def test_up_and_down_again_at_an_integer_beta_and_below_minus_one(tau, rtol):
    start, q2 = toy(FIXED, 2, x_min=1e-9), scale_after(tau, 2)
    assert FIXED.tau(from_q2=2, to_q2=q2) == pytest.approx(tau, abs=1e-15)
    high = evolve(start, q2=q2)
    assert_agree(evolve(start, q2=q2, method="block"), high, 1e-9, [*FLAVOURS, "c"])
    assert_agree(devolve(high, q2=2, method="block"), start, rtol)


def test_a_tiny_step_keeps_the_digits_of_the_change():
    start, x = toy(FIXED, 2), points(1e-7)[:-4]
    q2 = scale_after(1e-8, 2)
    results = evolve(start, q2=q2, method="block"), evolve(start, q2=q2)
    for flavour in ("g", "u_v", "c"):
        ours, theirs = (result.xf(flavour, x) - start.xf(flavour, x) for result in results)
        np.testing.assert_allclose(ours, theirs, rtol=1e-5)


def test_no_step_changes_nothing():
    start = toy(MSTW, 1.96, nf=3)
    for nf in (3, 4):
        assert_agree(evolve(start, q2=1.96, nf=nf, method="block"), start, 0)


def test_members_thresholds_and_frozen_flavours():
    def xf(pid, x):
        heavy = {4: 0.3, -4: 0.1, 6: 0.2}.get(pid, 0) * x**2 * (1 - x) ** 4
        return np.stack([les_houches_xf(pid, x) + heavy, (1 + x) * les_houches_xf(pid, x)])

    start, x = Partons.from_function(xf, theory=MSTW, q2=1.69), points(1e-7)
    frozen, active = evolve(start, q2=[1.96, 5], nf=[3, 4], method="block")
    assert (frozen.xf("c", x) == start.xf("c", x)).all()
    assert (active.xf("t", x) == start.xf("t", x)).all()
    assert not active.xf("b", x).any()
    assert_agree(active, evolve(start, q2=5), 1e-8, [*FLAVOURS, "c"])


@GOES_NEGATIVE
def test_the_result_comes_from_the_fitted_kernels(monkeypatch):
    def spoiled(name, *, tau, **options):
        return (
            fitted(name, tau=0.0, **options) if name == "GF" else fitted(name, tau=tau, **options)
        )

    fitted, start = block.kernel, toy(MSTW, 5)
    monkeypatch.setattr(block, "kernel", spoiled)
    monkeypatch.setattr(block, "_matrices", block._matrices.__wrapped__)
    ratio = devolve(start, q2=1.96, method="block").xf("g", 0.1) / devolve(start, q2=1.96).xf(
        "g", 0.1
    )
    assert abs(ratio - 1) > 0.01
