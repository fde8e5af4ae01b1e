"""What each kind must obey, whatever other programs give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdfevo
from tests.evolution.kinds.inputs import HIGHEST_ORDER, INPUTS, benchmark

ORDERS = ["LO", "NLO", "NNLO"]
LIGHT = (-3, -2, -1, 1, 2, 3)


def narrow(pid, x):
    """Shapes that all differ, with next to nothing below x = 1e-12."""
    place = {21: 0, **{pid: pid for pid in LIGHT}}.get(pid)
    return 0 * x if place is None else (4 + place) * x ** (1.5 + place / 9) * (1 - x) ** 4


def narrow_quarks(pid, x):
    return narrow(pid, x) * (pid != 21)


def beta(nf):
    return 11 - 2 / 3 * nf, 102 - 38 / 3 * nf


@pytest.mark.parametrize(("order", "ratio"), [("LO", 1), ("NLO", 1), ("NNLO", 2)])
def test_axial_charges_are_conserved_through_the_thresholds(order, ratio):
    start = benchmark("polarised", order, "VFNS", xf=narrow, x_min=1e-12, matching_ratios=ratio)

    def charges(partons):
        u, d, s = (partons.moment(f"{quark}+", 1) for quark in "uds")
        return u - d, u + d - 2 * s

    assert_allclose(charges(pdfevo.evolve(start, q=500)), charges(start), rtol=1e-6)


def test_singlet_axial_charge_runs_by_the_anomaly():
    # High scales, since a long evolution would carry some of ΔΣ below x_min.
    theory = pdfevo.Theory("NLO", alphas=0.118, alphas_q=91.1876, nf=4, kind="polarised")
    start = pdfevo.Partons.from_function(narrow, theory=theory, q2=3000, x_min=1e-12)
    (beta0, beta1), a = beta(4), theory.alphasQ2([3000, 1e4]) / (4 * np.pi)
    # d ln ΔΣ / da = 8 nf / (β0 + β1 a)
    expected = ((beta0 + beta1 * a[1]) / (beta0 + beta1 * a[0])) ** (32 / beta1)
    found = pdfevo.evolve(start, q2=1e4).moment("singlet", 1) / start.moment("singlet", 1)
    assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("order", ORDERS)
def test_each_parton_keeps_giving_all_its_momentum_to_hadrons(order):
    def all_hadrons(pid, z):
        """Each shape has unit momentum."""
        power = 3 + abs(pid) % 4 + (pid < 0)
        return (power + 1) * (power + 2) * z * (1 - z) ** power * (abs(pid) != 6)

    theory = pdfevo.Theory(order, alphas=0.118, alphas_q=91.1876, nf=5, kind="fragmentation")
    start = pdfevo.Partons.from_function(all_hadrons, theory=theory, q=30, x_min=1e-12)
    end = pdfevo.evolve(start, q=91.1876)
    assert abs(end.xf("g", 0.5) / start.xf("g", 0.5) - 1) > 0.1
    assert_allclose([end.moment(pid) for pid in (21, *range(-5, 0), *range(1, 6))], 1, rtol=1e-6)


@pytest.mark.parametrize("order", ORDERS[:2])
def test_tensor_charge_runs_as_its_closed_form(order):
    start = benchmark("transversity", order, "VFNS", xf=narrow_quarks, x_min=1e-12)
    factor = 1.0
    for nf, ends in [(4, [2, 4.5**2]), (5, [4.5**2, 1e4])]:
        (beta0, beta1), a = beta(nf), start.theory.alphasQ2(ends, nf) / (4 * np.pi)
        gamma0, gamma1 = 4 / 3, 362 / 9 - 52 / 27 * nf
        factor *= (a[1] / a[0]) ** (gamma0 / beta0)
        if order == "NLO":
            power = gamma1 / beta1 - gamma0 / beta0
            factor *= ((beta0 + beta1 * a[1]) / (beta0 + beta1 * a[0])) ** power
    end = pdfevo.evolve(start, q2=1e4)
    for quark in ("u_v", "d_v"):
        assert end.moment(quark, 1) / start.moment(quark, 1) == pytest.approx(factor, rel=1e-8)
    assert not end.xf("g", [1e-5, 0.3]).any()
    assert_allclose(end.xf("c+", [1e-5, 0.3]), 0, atol=1e-14)


@pytest.mark.parametrize(
    ("kind", "loops"),
    [
        *[(kind, loops) for kind in ("polarised", "fragmentation") for loops in (1, 2, 3)],
        ("transversity", 2),
    ],
)
def test_matching_scale_cancels_at_the_order_of_the_evolution(kind, loops):
    def change(alphas):
        theory = pdfevo.Theory(loops - 1, alphas=alphas, alphas_q=1, masses=(1.5,), kind=kind)
        start = pdfevo.Partons.from_function(INPUTS[kind], theory=theory, q=1, x_min=0.05)
        at_m, at_2m = (
            pdfevo.evolve(start, q=4, theory=theory.replace(matching_ratios=ratio))
            for ratio in (1, 2)
        )
        flavours = ["u_v", "s+"] if kind == "transversity" else ["g", "c+", "u_v", "s+"]
        x = np.linspace(0.1, 0.7, 7)
        return np.abs([at_2m.xf(f, x) - at_m.xf(f, x) for f in flavours]).max(axis=1)

    # Halving α_s must shrink the change of every flavour like α_s^loops, or faster.
    powers = np.log2(change(0.004) / change(0.002))
    assert powers.min() == pytest.approx(loops, abs=0.1)


@pytest.mark.parametrize("ratio", [1, 2])
@pytest.mark.parametrize("kind", INPUTS)
def test_round_trip_closes_at_the_highest_order(kind, ratio):
    start = benchmark(kind, HIGHEST_ORDER[kind], "VFNS", matching_ratios=ratio)
    back = pdfevo.devolve(pdfevo.evolve(start, q2=1e4), q2=2, nf=3)
    x = np.r_[np.geomspace(start.x_min, 0.1, 20), np.linspace(0.15, 0.7, 12)]
    largest = np.max([np.abs(start.xf(pid, x)) for pid in (21, *LIGHT)], axis=0)
    for pid in (21, *LIGHT, 4, 5):
        scale = np.maximum(np.abs(start.xf(pid, x)), 0.01 * largest)
        assert (np.abs(back.xf(pid, x) - start.xf(pid, x)) < 1e-6 * scale).all()
