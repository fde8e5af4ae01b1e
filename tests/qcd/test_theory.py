import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.special import zeta

from pdfevo import QED, InputError, Theory
from tests.support import les_houches_theory, published, worst

M_Z = 91.1876
MSTW_MASSES = (1.4, 4.75)


@pytest.mark.parametrize(
    ("order", "scheme", "ratio", "expected"),
    [
        ("LO", "FFNS4", 1, 0.117574),
        ("LO", "VFNS", 1, 0.122306),
        ("NLO", "FFNS4", 1, 0.110902),
        ("NLO", "VFNS", 1, 0.116032),
        ("NLO", "VFNS", 2, 0.115663),
        ("NLO", "VFNS", 0.5, 0.116461),
        ("NNLO", "FFNS4", 1, 0.110141),
        ("NNLO", "VFNS", 1, 0.115605),
        ("NNLO", "VFNS", 2, 0.115410),
        ("NNLO", "VFNS", 0.5, 0.115818),
    ],
)
def test_les_houches_couplings(order, scheme, ratio, expected):
    alphas = les_houches_theory(order, scheme, ratio).alphasQ2(1e4)
    assert alphas == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("nf", "betas"),
    [
        (3, (9, 64, 3863 / 6, 140599 / 18 + 3560 * zeta(3))),
        (5, (23 / 3, 116 / 3, 9769 / 54, -598391 / 1458 + 352864 / 81 * zeta(3))),
        (6, (7, 26, -32.5, -63559 / 18 + 44948 / 9 * zeta(3))),
    ],
)
@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_solves_the_renormalisation_group_equation(order, nf, betas):
    def slope(_, a):
        return -sum(beta * a ** (k + 2) for k, beta in enumerate(betas[: order + 1]))

    theory = Theory(order=order, alphas=0.2, alphas_q2=10, nf=nf)
    for q2 in (0.5, 1e9):
        a = solve_ivp(slope, np.log([10, q2]), [0.2 / (4 * np.pi)], "DOP853", rtol=1e-13, atol=0).y
        assert theory.alphasQ2(q2) == pytest.approx(4 * np.pi * a[0, -1], rel=1e-11)


def test_mstw_nnlo_coupling():
    q, alphas = np.loadtxt(published("reference/mstw2008nnlo_alphas.txt"), unpack=True)
    theory = Theory(order="NNLO", alphas=0.11707, alphas_q=M_Z, masses=MSTW_MASSES)
    assert worst(theory.alphasQ(q), alphas) < 1e-4


def test_both_sides_of_a_threshold():
    theory = les_houches_theory("NNLO")
    assert theory.alphasQ(4.5, nf=4) == pytest.approx(0.2163273, abs=5e-8)
    assert theory.alphasQ(4.5) == theory.alphasQ(4.5, nf=5) == pytest.approx(0.2166265, abs=5e-8)
    assert [theory.nf_at(q2=q2) for q2 in (1, 1.999999, 2, 2.0000000000000004, 1e5)] == [
        3,
        3,
        4,
        4,
        6,
    ]


@pytest.mark.parametrize("ratio", [1, 0.5, 3])
@pytest.mark.parametrize("order", ["LO", "NLO", "NNLO", "N3LO"])
def test_going_down_is_the_inverse_of_going_up(order, ratio):
    high = Theory(order=order, alphas=0.118, alphas_q=M_Z, masses=(1.5, 4.5), mur2_over_muf2=ratio)
    low = high.replace(alphas=high.alphasQ(1.0), alphas_q=1.0)
    assert (high.alphas_nf, low.alphas_nf) == (5, 3)
    assert low.alphasQ(M_Z) == pytest.approx(0.118, rel=1e-12)


@pytest.mark.parametrize("order", ["LO", "NNLO"])
def test_tau_is_the_integral_of_the_coupling(order):
    theory = les_houches_theory(order)
    breaks = np.log([2, 20.25])
    integral, _ = quad(lambda t: theory.alphasQ2(math.exp(t)), 0, 9, points=breaks, epsrel=1e-12)
    tau = theory.tau(from_q2=1, to_q2=math.exp(9))
    assert tau == pytest.approx(integral / (4 * math.pi), rel=1e-11)
    assert theory.tau(from_q=math.exp(4.5), to_q=1) == pytest.approx(-tau, rel=1e-13)


def test_lambda_at_leading_order():
    theory = Theory(alphas=0.13939, alphas_q=M_Z, masses=MSTW_MASSES)
    for nf, q2 in [(3, 1.2), (4, 9), (5, 400)]:
        log = math.log(q2 / theory.lambda_qcd(nf) ** 2)
        assert theory.alphasQ2(q2) == pytest.approx(4 * math.pi / ((11 - 2 * nf / 3) * log))


@pytest.mark.parametrize("order", ["NLO", "NNLO"])
def test_lambda_is_that_of_the_usual_expansion(order):
    theory = Theory(order=order, alphas=0.118, alphas_q=M_Z, nf=5)
    beta0, beta1, log = 23 / 3, 116 / 3, math.log(1e200 / theory.lambda_qcd(5) ** 2)
    expansion = 4 * math.pi / (beta0 * log) * (1 - beta1 * math.log(log) / (beta0**2 * log))
    assert theory.alphasQ2(1e200) == pytest.approx(expansion, rel=1e-4)


@pytest.mark.parametrize("order", ["LO", "NLO", "NNLO"])
def test_the_landau_error_names_the_lowest_scale(order):
    theory = les_houches_theory(order)
    with pytest.raises(InputError, match="Landau pole") as caught:
        theory.alphasQ2([1.0, 1e-3])
    lowest = float(str(caught.value).split("above Q² = ")[1].split()[0])
    assert theory.alphasQ2(lowest * 1.0001) > 10
    with pytest.raises(InputError, match="Landau pole"):
        theory.alphasQ2(lowest * 0.9999)


@pytest.mark.parametrize("top", [math.inf, 1e200])
def test_a_top_out_of_reach_is_no_top(top):
    theory = les_houches_theory().replace(masses=(1.5, 4.5, top))
    assert theory.thresholds == {4: 2.25, 5: 20.25}


@pytest.mark.parametrize("scheme", [{"nf": 4}, {"masses": (1.4,)}])
def test_a_new_scheme_keeps_the_coupling(scheme):
    theory = Theory(order="NNLO", alphas=0.118, alphas_q=M_Z, masses=MSTW_MASSES)
    changed = theory.replace(**scheme)
    assert changed.alphasQ2(5) == pytest.approx(theory.alphasQ2(5), rel=1e-12)
    assert changed.replace(masses=MSTW_MASSES).alphasQ(M_Z) == pytest.approx(0.118, rel=1e-12)
    with pytest.raises(InputError, match="no α_s for 6 flavours"):
        theory.replace(nf=6)


@pytest.mark.parametrize("order", ["LO", "NLO", "N3LO"])
def test_a_theory_from_lambda(order):
    theory = Theory.from_lambda(order, lambda_qcd=0.3, lambda_nf=4, masses=MSTW_MASSES)
    assert theory.lambda_qcd(4) == pytest.approx(0.3, rel=1e-11)
    if order == "LO":
        assert theory.alphasQ(3) == pytest.approx(4 * math.pi / (25 / 3 * math.log(100)))


def test_value_semantics():
    theory = les_houches_theory("NNLO", mur2_over_muf2=2)
    assert eval(repr(theory)) == theory
    assert hash(theory.replace()) == hash(theory)
    assert theory.replace(order="LO", mur2_over_muf2=1) == les_houches_theory("LO")
    assert theory.replace(nf=4, alphas=0.35).alphasQ2(1e4) == pytest.approx(0.110141, abs=5e-7)
    with pytest.raises(InputError, match="no 'alpha'"):
        theory.replace(alpha=0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"order": "N4LO"}, "'LO', 'NLO', 'NNLO' or 'N3LO'"),
        ({"solution": "iterated"}, "'exact' or 'truncated'"),
        ({"matching_ratios": (2,)}, "one for each of the 2 masses"),
        ({"matching_ratios": (4, 1)}, "do not rise"),
        ({"intrinsic": "no"}, "True or False"),
        ({"qed": True}, "must be a pdfevo.QED"),
        ({"order": "N3LO", "mass_scheme": "msbar"}, "mass_scheme='msbar' at N3LO"),
        ({"order": "NNLO", "n3lo_variant": "A"}, "n3lo_variant='A' at NNLO"),
        ({"order": "NNLO", "kind": "transversity"}, "'transversity' at NNLO"),
        ({"kind": "polarised", "intrinsic": True}, "intrinsic=True with kind='polarised'"),
        ({"kind": "fragmentation", "qed": QED()}, "qed with kind='fragmentation'"),
        ({"alphas": -0.1}, "positive"),
        ({"alphas": 118}, "not perturbative"),
        ({"alphas_q": 91}, "given twice"),
        ({"masses": None}, "needs masses"),
        ({"masses": (4.5, 1.4)}, "must rise"),
        ({"masses": (1.4, math.nan)}, "positive numbers"),
        ({"nf": 2}, "3, 4, 5 or 6"),
        ({"alphas_nf": 6}, "from 3 to 5"),
        ({"mur2_over_muf2": 0}, "positive"),
    ],
)
def test_bad_theories(changes, message):
    with pytest.raises(InputError, match=message):
        Theory(**{"alphas": 0.118, "alphas_q2": M_Z**2, "masses": MSTW_MASSES} | changes)


def test_a_theory_from_lambda_takes_the_default_order_of_the_coupling():
    given = {"lambda_qcd": 0.2, "lambda_nf": 4, "nf": 4}
    assert Theory.from_lambda("NLO", alphas_order=None, **given) == Theory.from_lambda(
        "NLO", **given
    )
