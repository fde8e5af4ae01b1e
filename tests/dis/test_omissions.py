"""The warnings for what a scheme leaves out, and the power of FONLL's damping factor."""

import numpy as np
import pytest

import pdfevo
from pdfevo import Partons, PdfevoWarning, Theory, dis, evolve
from tests.support import les_houches, les_houches_xf, published, worst

THEORY = Theory("NLO", alphas=0.118, alphas_q=91.1876, masses=(1.51, 4.92))


def with_intrinsic(quark, q2):
    def xf(pid, x):
        return x**3 * (1 - x) ** 3 if abs(pid) == quark else les_houches_xf(pid, x)

    return Partons.from_function(xf, theory=THEORY, q2=q2)


def test_a_massless_charged_current_with_three_flavours_lacks_charm():
    partons = Partons.from_function(les_houches_xf, theory=THEORY.replace(nf=3), q2=100)
    with pytest.warns(PdfevoWarning, match="charm production is missing.* 100 GeV².*FFNS"):
        dis.structure_functions(partons, 0.01, ["Z", "W+"])
    with pytest.warns(PdfevoWarning, match="charm production is missing.* 200 GeV²"):
        dis.reduced_cross_section(partons, 0.01, 0.5, "e-", ["CC", "NC"], q2=[200, 300])
    # Warnings are errors in the tests, so these calls check that there is none.
    dis.reduced_cross_section(partons, 0.01, 0.5)
    dis.structure_functions(partons, 0.01, "W+", scheme="FFNS")
    dis.structure_functions(les_houches("NLO"), 0.01, "W+", q2=100)


@pytest.mark.parametrize(("quark", "name", "q2"), [(4, "charm", 2.5), (5, "bottom", 30)])
def test_the_damping_removes_an_intrinsic_quark(quark, name, q2):
    above, below = with_intrinsic(quark, q2), with_intrinsic(quark, 0.75 * q2)
    for partons in (above, below, evolve(above, q2=1e3)):
        with pytest.warns(PdfevoWarning, match=f"intrinsic {name}.* removes 9.*damping=0"):
            dis.structure_functions(partons, 0.2, q2=q2, scheme="FONLL-A")
    dis.structure_functions(above, 0.2, scheme="FONLL-A", damping=0)
    dis.structure_functions(above, 0.2, q2=1e4, scheme="FONLL-A")


@pytest.mark.parametrize(("name", "fitted"), [("CT10nlo", False), ("NNPDF31", True)])
def test_real_sets_are_told_apart(name, fitted, recwarn):
    grid = pdfevo.load(next(published("lhapdf6").glob(name + "*")))
    for q2 in (5, 100):
        partons = grid.at(q2=q2)
        scheme = dis.schemes.MassScheme("FONLL-A", "total", 2)
        recwarn.clear()
        dis.omissions.warn_of_damped_intrinsic_quarks(partons, scheme, np.r_[q2], np.r_[partons.nf])
        assert len(recwarn) == fitted


def test_the_damping_factor_is_a_square_by_default():
    partons, x = evolve(les_houches("NLO"), q2=8), np.array([1e-4, 0.01, 0.1])

    def f2(**damping):
        return dis.structure_functions(partons, x, scheme="FONLL-A", **damping).f2

    massive = f2(damping=200)  # (3/4)^200 leaves nothing of the damped terms
    undamped = f2(damping=0) - massive
    assert worst(f2() - massive, (1 - 2 / 8) ** 2 * undamped) < 1e-9
    assert worst(f2(damping=1) - massive, (1 - 2 / 8) * undamped) < 1e-9


def test_a_linear_table_warns_of_the_theory_and_not_of_its_trial_inputs():
    def table(theory, current, scheme):
        def observable(partons):
            return dis.structure_functions(partons, 0.3, current, q2=4, scheme=scheme).f2

        pdfevo.linearise(observable, theory=theory, q2=4, x_min=0.2, flavours=["c+", "s+"])

    table(THEORY, "photon", "FONLL-A")
    with pytest.warns(PdfevoWarning, match="intrinsic charm"):
        table(THEORY.replace(intrinsic=True), "photon", "FONLL-A")
    with pytest.warns(PdfevoWarning, match="charm production is missing"):
        table(THEORY.replace(nf=3), "W+", "zero-mass")
