"""What the mass schemes must obey, checked without other codes."""

from dataclasses import replace

import numpy as np
import pytest

from pdfevo import InputError, Partons, Theory, dis, evolve, linearise
from pdfevo.evolution.members import MemberGroup
from tests.support import les_houches, les_houches_xf, worst

X = np.array([1e-4, 1e-3, 0.01, 0.1, 0.3])
CKM = [[0.97427, 0.22536, 0.00355], [0.22522, 0.97343, 0.04140]]
CURRENTS = ["photon", "Z", "W+", "W-"]
ORDER = {"FONLL-A": "NLO", "FONLL-B": "NLO", "FONLL-C": "NNLO", "FFNS": "NNLO"}


def table(partons, current="photon", x=X, **options):
    found = dis.structure_functions(partons, x, current, ckm=CKM, **options)
    return np.array([found.f2, found.fl, found.xf3])


def toy(order, q2=2.0, alphas=0.35, **options):
    """The Les Houches input with three flavours, at any scale."""
    options = {"masses": (2**0.5, 4.5), "alphas_q2": q2, **options}
    theory = Theory(order, alphas=alphas, alphas_nf=3, **options)
    return Partons.from_function(les_houches_xf, theory=theory, q2=q2, nf=3, x_min=1e-5)


def toy_for(scheme):
    return toy(ORDER[scheme], nf=3 if scheme == "FFNS" else None)


def power_of_alphas(difference):
    """The power of α_s with which a difference vanishes."""
    large, small = (np.abs(difference(alphas)).max() for alphas in (0.002, 0.001))
    return np.log2(large / small)


def step(alphas, ratio=1.0, current="photon", **options):
    """The change of FONLL-C across the charm threshold."""
    below = toy("NNLO", 2 * ratio**2, alphas, matching_ratios=ratio)
    above = evolve(below, q2=below.q2, nf=4)
    options = {"scheme": "FONLL-C", **options}
    return table(above, current, **options) - table(below, current, **options)


@pytest.mark.parametrize("ratio", [1.0, 2.0])
def test_fonll_c_is_continuous_to_second_order(ratio):
    assert power_of_alphas(lambda a: step(a, ratio, damping=0)) == pytest.approx(3, abs=0.1)
    assert power_of_alphas(lambda a: step(a, ratio, flavour="charm")) == pytest.approx(3, abs=0.1)
    assert power_of_alphas(lambda a: step(a, ratio, scheme="zero-mass")) < 1.1


def test_damping_the_light_quarks_subtraction_leaves_a_step_of_second_order():
    assert power_of_alphas(lambda a: step(a, flavour="light")) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("damping", [0, 2])
def test_the_charged_current_is_continuous_to_first_order(damping):
    power = power_of_alphas(lambda a: step(a, 2.0, "W+", damping=damping))
    assert power == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("scheme", "power"), [("FONLL-A", 2), ("FONLL-B", 3), ("FONLL-C", 3)])
def test_fonll_equals_the_fixed_flavour_scheme_to_the_order_of_its_massive_term(scheme, power):
    # This tests every logarithm of the subtraction against the evolution that it must cancel.
    def difference(alphas):
        options = {"q2": 18.0, "flavour": "charm", "damping": 0}
        fixed = toy("NLO" if scheme == "FONLL-A" else "NNLO", alphas=alphas, nf=3)
        variable = toy(ORDER[scheme], alphas=alphas)
        return table(variable, scheme=scheme, **options) - table(fixed, scheme="FFNS", **options)

    assert power_of_alphas(difference) == pytest.approx(power, abs=0.1)


@pytest.mark.parametrize("flavour", ["charm", "bottom"])
def test_the_charged_current_equals_the_fixed_flavour_scheme_to_first_order(flavour):
    def difference(alphas):
        options = {"current": ["W+", "W-"], "q2": 100.0, "flavour": flavour, "damping": 0}
        variable, fixed = toy("NLO", alphas=alphas), toy("NLO", alphas=alphas, nf=3)
        return table(variable, scheme="FONLL", **options) - table(fixed, scheme="FFNS", **options)

    assert power_of_alphas(difference) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scheme", ["FONLL-B", "FONLL-C"])
def test_the_renormalisation_scale_enters_only_at_third_order(scheme):
    def difference(alphas):
        options = {"q2": 18.0, "scheme": scheme, "flavour": "charm"}
        central, varied = (toy(ORDER[scheme], alphas=alphas, mur2_over_muf2=r) for r in (1, 3))
        return table(varied, **options) - table(central, **options)

    assert power_of_alphas(difference) == pytest.approx(3, abs=0.1)


def test_fonll_c_tends_to_the_massless_result():
    partons = les_houches("NNLO")
    # At 1e6 GeV² what is left is the error of the bottom quark's tabulated kernels.
    for q2, bound in [(1e4, 5e-3), (1e6, 5e-4), (1e8, 1e-6)]:
        ours, massless = (table(partons, CURRENTS, q2=q2, scheme=s) for s in ("FONLL", "zero-mass"))
        assert bound / 100 < np.abs((ours - massless) / massless[0]).max() < bound


@pytest.mark.parametrize("q2", [6e4, 2e5])
def test_the_limit_takes_over_smoothly_where_the_table_ends(q2):
    options = {"q2": q2 * np.array([[1 - 1e-9], [1 + 1e-9]]), "flavour": "charm"}
    f2, fl, _ = table(les_houches("NNLO"), scheme="FONLL-C", **options)
    assert worst(*f2) < 1e-8
    assert worst(*fl) < 1e-8


@pytest.mark.parametrize("scheme", ["zero-mass", *ORDER])
def test_the_flavours_add_up_to_the_total(scheme):
    partons = toy_for(scheme) if scheme in ORDER else toy("NNLO")
    options = {"q2": np.array([[3.0], [50.0]]), "scheme": scheme}
    parts = [table(partons, CURRENTS, flavour=f, **options) for f in ("light", "charm", "bottom")]
    assert sum(parts) == pytest.approx(table(partons, CURRENTS, **options), rel=1e-10, abs=1e-13)
    assert all(part[0, :, 1, 0].min() > 0 for part in parts)


def test_the_zero_mass_flavours_at_leading_order():
    partons = evolve(toy("LO"), q2=100)
    assert worst(table(partons, flavour="charm")[0], 4 / 9 * partons.xf("c+", X)) < 1e-12
    (_, _, ub), (_, _, cb) = np.square(CKM)
    struck = (ub + cb) * partons.xf("b", X) + ub * partons.xf("ubar", X) + cb * partons.xf(-4, X)
    assert worst(table(partons, "W+", flavour="bottom")[0], 2 * struck) < 1e-12


def test_a_w_makes_charm_from_a_quark_and_antibottom_from_an_antiquark():
    partons, x = toy("LO", q2=10.0, nf=3), X[:4]
    for flavour, m2, mixing, sign in [
        ("charm", 2, {1: CKM[1][0], 3: CKM[1][1]}, 1),
        ("bottom", 4.5**2, {-2: CKM[0][2]}, -1),
    ]:
        lam = 10 / (10 + m2)
        f2 = sum(2 * v**2 * les_houches_xf(pid, x / lam) for pid, v in mixing.items())
        found = table(partons, "W+", x, scheme="FFNS", flavour=flavour)
        assert worst(found, np.outer([1, 1 - lam, sign * lam], f2)) < 1e-8


def test_fonll_chooses_by_the_order():
    for scheme in ("FONLL-B", "FONLL-C"):
        chosen, named = (table(toy_for(scheme), q2=10, scheme=s) for s in ("FONLL", scheme))
        assert (chosen == named).all()


def test_the_damping_is_a_power_of_the_distance_from_the_threshold():
    partons = evolve(toy("NNLO", matching_ratios=2), q2=16)
    f0, f1, f2 = (table(partons, scheme="FONLL", flavour="charm", damping=p)[0] for p in range(3))
    assert worst((f1 - f2) / (f0 - f1), 1 - 8 / 16) < 1e-9


@pytest.mark.parametrize("scheme", ORDER)
def test_errors_stacks_and_linear_tables(scheme):
    start = toy_for(scheme)

    def observable(partons):
        return dis.structure_functions(partons, X, "W-" if scheme == "FONLL-A" else "Z", **options)

    options = {"q2": [3, 3, 30, 30, 30], "scheme": scheme}
    single, where = observable(start), {"theory": start.theory, "q2": 2, "nf": 3, "x_min": 1e-5}
    assert ((single.error() > 0) & (single.error() < 1e-6 * single.f2)).all()
    factors = np.arange(1.0, 10)[:, None]
    stack = Partons.from_function(lambda *at: factors * les_houches_xf(*at), **where)
    assert worst(observable(stack).fl, factors * single.fl) < 1e-10
    linear = linearise(lambda partons: observable(partons).f2, flavours=["g"], **where)

    def gluon(pid, x):
        return les_houches_xf(pid, x) * (pid == 21)

    assert worst(linear(gluon), observable(Partons.from_function(gluon, **where)).f2) < 1e-7


def test_each_member_has_its_own_mass():
    light, heavy = toy("NNLO"), toy("NNLO", masses=(1.7, 4.5))
    stack = Partons.from_function(
        lambda *at: np.ones((2, 1)) * les_houches_xf(*at),
        theory=light.theory,
        q2=2,
        nf=3,
        x_min=1e-5,
    )
    groups = MemberGroup((0,), light.theory, 3), MemberGroup((1,), heavy.theory, 3)
    stack = replace(stack, history=replace(stack.history, variants=groups))
    options = {"q2": 10, "scheme": "FONLL", "flavour": "charm"}
    expected = [table(member, **options)[0] for member in (light, heavy)]
    assert worst(table(stack, **options)[0], expected) < 1e-8
    assert worst(*expected) > 0.1


@pytest.mark.parametrize(
    ("order", "theory", "options", "message"),
    [
        ("NNLO", {}, {"scheme": "FONLL-A"}, "FONLL-A is the NLO scheme"),
        ("NLO", {}, {"scheme": "FONLL-C"}, "FONLL-C is the NNLO scheme"),
        ("LO", {}, {"scheme": "FONLL"}, "not built for a theory at LO"),
        ("N3LO", {}, {"scheme": "FONLL"}, "N3LO"),
        ("NLO", {}, {"scheme": "FFNS"}, "needs a fixed number of flavours"),
        ("NLO", {"nf": 3, "masses": None}, {"scheme": "FONLL-A"}, "needs the charm mass"),
        ("NLO", {"nf": 3, "masses": None}, {"scheme": "FFNS"}, "needs the charm mass"),
        ("NLO", {"masses": [1.5]}, {"scheme": "FONLL", "flavour": "bottom"}, "the bottom mass"),
        ("NLO", {}, {"scheme": "FONLL", "flavour": "top"}, "top quark's mass is not built"),
        ("NNLO", {"mass_scheme": "msbar"}, {"scheme": "FONLL"}, "not built for MS-bar"),
        ("NLO", {"mass_scheme": "msbar"}, {"scheme": "FONLL-A", "current": "W+"}, "MS-bar"),
        ("NLO", {}, {"flavour": "strange"}, "the flavour"),
        *[("NLO", {}, {"damping": bad}, "damping") for bad in (-1, np.nan, True, "2", [1, 2])],
    ],
)
def test_refusals(order, theory, options, message):
    with pytest.raises(InputError, match=message):
        table(toy(order, **theory), **options)
