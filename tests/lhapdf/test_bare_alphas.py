import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pdfevo import PdfevoWarning, Theory, lhapdf
from tests.grids.sample_sets import one_loop_alphas

MASSES = (0.005, 0.002, 0.1, 1.5, 4.5, 173)
Q = [1.2, 3, 10, 91.1876, 150]


def coupling(kind="ode", loops=None, masses=MASSES):
    made = lhapdf.mkBareAlphaS(kind)
    if loops is not None:
        made.setOrderQCD(loops)
    for quark, mass in enumerate(masses, 1):
        made.setQuarkMass(quark, mass)
    return made


def values(made, scales=Q):
    return np.array([made.alphasQ(q) for q in scales])


def test_one_loop_has_its_closed_form_and_follows_the_setters():
    made = coupling(loops=1)
    assert_allclose(values(made), one_loop_alphas(Q, 0.118), rtol=1e-10)
    made.setAlphaSMZ(0.13)
    made.setQuarkMass(-4, 2)
    assert_allclose(values(made), one_loop_alphas(Q, 0.13, (2, 4.5)), rtol=1e-10)
    made.setAlphaSMZ(made.alphasQ(2))
    made.setMZ(2)  # exactly on a threshold
    assert_allclose(values(made), one_loop_alphas(Q, 0.13, (2, 4.5)), rtol=1e-10)
    assert [made.numFlavorsQ(q) for q in (2, 2.1, 200)] == [3, 4, 6]
    assert made.alphasQ(0.11) == sys.float_info.max


@pytest.mark.parametrize("loops", [2, 3, 4])
def test_a_fixed_scheme_runs_as_a_theory_does(loops):
    made = coupling(loops=loops, masses=())
    made.setFlavorScheme(lhapdf.FIXED, 4)
    theory = Theory(loops - 1, alphas=0.118, alphas_q=91.1876, nf=4)
    assert_allclose(values(made, Q[1:]), theory.alphasQ(Q[1:]), rtol=1e-10)


@pytest.mark.parametrize("q", [4.5, 173])
def test_the_jump_at_a_threshold_is_that_of_a_theory_with_msbar_masses(q):
    sides = [q * (1 - 1e-10), q * (1 + 1e-10)]
    theory = Theory(2, alphas=0.118, alphas_q=91.1876, masses=MASSES[3:], mass_scheme="msbar")
    ours, theirs = (np.diff(a) for a in (values(coupling(loops=2), sides), theory.alphasQ(sides)))
    assert_allclose(ours, theirs, rtol=0.02)


@pytest.mark.parametrize("loops", [1, 2, 3, 4])
def test_matching_down_and_up_again_recovers_alphas_to_the_next_order(loops):
    def closure_error(alphas):
        made = coupling(loops=loops, masses=(0, 0, 0, 1.5, 4.5))
        for quark, q in [(4, 1.5), (5, 6)]:
            made.setQuarkThreshold(quark, q)
        made.setMZ(6.01)
        made.setAlphaSMZ(alphas)
        made.setAlphaSMZ(made.alphasQ(5.99))
        made.setMZ(5.99)
        return abs(made.alphasQ(6.01) / alphas - 1)

    assert closure_error(0.1) < 2 * (0.1 / np.pi) ** (loops + 1)


def test_the_analytic_type_approaches_the_exact_running():
    made = coupling("Analytic")
    made.setLambda(5, 0.21)
    theory = Theory.from_lambda("N3LO", lambda_qcd=0.21, lambda_nf=5, nf=5)
    scales = np.array([1e2, 1e4, 1e8])
    # The first term that the expansion omits is about (β1 ln L / β0² L)⁴ of the whole.
    logs = np.log(scales**2 / 0.21**2)
    omitted = (348 / 529 * np.log(logs) / logs) ** 4
    assert (np.abs(values(made, scales) / theory.alphasQ(scales) - 1) < omitted).all()
    made.setOrderQCD(1)
    made.setLambda(3, 0.3)  # it also serves four flavours
    expected = 6 * np.pi / np.array([27, 25, 23]) / np.log([1 / 0.3, 3 / 0.3, 200 / 0.21])
    assert_allclose(values(made, [1, 3, 200]), expected, rtol=1e-13)
    assert made.alphasQ(0.2) == sys.float_info.max


def test_what_is_missing_or_wrong_is_named():
    bare = lhapdf.mkBareAlphaS("ode")
    assert (bare.type, bare.orderQCD(), bare.flavorScheme()) == ("ode", 5, "VARIABLE")
    with pytest.warns(PdfevoWarning, match="nf = 0"):
        bare.alphasQ(10)
    for call, message in [
        (lambda: lhapdf.mkBareAlphaS("exact"), "'ode' or 'analytic'"),
        (lambda: coupling("ipol").alphasQ(10), "no table"),
        (lambda: coupling("analytic").alphasQ(10), "setLambda"),
        (lambda: bare.quarkMass(4), "setQuarkMass"),
        (lambda: bare.setOrderQCD(6), "from 0 to 5"),
        (lambda: bare.setFlavorScheme("fixd", 4), "FIXED or VARIABLE"),
        (lambda: bare.setMZ(-1), "M_Z"),
    ]:
        with pytest.raises(RuntimeError, match=message):
            call()


@pytest.mark.parametrize(
    ("kind", "loops", "ratio", "expected"),
    [
        ("ode", 2, 1, [0.25139232, 0.17787412, 0.11638145, 0.09514193]),
        ("ode", 5, 1, [0.25352169, 0.17823388, 0.11637753, 0.09512476]),
        ("ode", 5, 1.5, [0.25412364, 0.17823388, 0.11637753, 0.09509288]),
        ("analytic", 3, 1, [0.25504624, 0.17897655, 0.11676122, 0.09421697]),
    ],
)
def test_values_computed_with_lhapdf_6_5_3(kind, loops, ratio, expected):
    masses = (0.005, 0.002, 0.1, 1.29, 4.19, 172.9)
    made = coupling(kind, loops, masses)
    for quark, mass in enumerate(masses, 1):
        made.setQuarkThreshold(quark, ratio * mass)
    for nf, scale in [(3, 0.339), (4, 0.296), (5, 0.213)]:
        made.setLambda(nf, scale)
    # LHAPDF's solver stops within 1e-3 GeV² of each scale, which is worth 3e-5 at 3 GeV.
    assert_allclose(values(made, [3, 10, 100, 500]), expected, rtol=3e-5)
