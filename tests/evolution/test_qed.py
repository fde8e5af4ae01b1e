from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import pdfevo
from pdfevo import QED, InputError, Partons, PdfevoWarning, Theory, devolve, evolve
from pdfevo.qcd.dynamics import Sector
from tests.hoppet_evolution import hoppet, other_xf
from tests.references import misses, rows
from tests.support import les_houches, les_houches_theory, les_houches_xf, worst

ALPHA = 0.0074793195  # HOPPET's, at 2 GeV²
X = np.r_[np.geomspace(1e-6, 0.1, 16), 0.2, 0.3, 0.4, 0.5]


def start(order="NNLO", xf=les_houches_xf, alpha=ALPHA, mixed=True, x_min=1e-7, **options):
    theory = les_houches_theory(order).replace(qed=QED(alpha, q2=2, mixed=mixed), **options)
    return Partons.from_function(xf, theory=theory, q2=2, nf=3, x_min=x_min)


@pytest.mark.parametrize("case", ["qed", "qed_mixed"])
def test_matches_the_reference(case):
    result = evolve(start(mixed=case == "qed_mixed"), q2=1e4)
    found = misses(result, "n3lo_qed.csv", case, "NNLO", "VFNS")
    assert found.pop("photon") < 1e-3
    del found["L_m"]
    assert max(found.values()) < 1e-5
    # dbar - ubar is 1e-4 of the sea at small x, and so feels the leptons; take each by itself.
    table = rows("n3lo_qed.csv", case, "NNLO", "VFNS").pivot(index="x", columns="quantity").value
    for flavour, sign in {"dbar": 1, "ubar": -1}.items():
        expected = table.L_p / 4 + sign * table.L_m / 2
        assert worst(result.xf(flavour, table.index), expected) < 1e-5


def test_matches_hoppet_on_another_input(tmp_path):
    masses, q = (1.5, 4.8, 172.0), [3.0, 400.0]
    job = {"loops": 2, "alphas": 0.33, "alphas_q": 1.3, "masses": masses, "q0": 1.3}
    theirs = hoppet(tmp_path, **job, q=q, x=X.tolist(), qed="mixed")
    theory = Theory("NLO", alphas=0.33, alphas_q=1.3, masses=masses, qed=QED(ALPHA, q2=2))
    results = evolve(Partons.from_function(other_xf, theory=theory, q=1.3), q=q)
    for ours, values in zip(results, theirs, strict=True):
        for pid in (-4, -3, -2, -1, 0, 1, 2, 3):
            assert worst(ours.xf(pid, X), values[6 + pid]) < 1e-5, pid
        assert worst(ours.xf("photon", X), values[14]) < 1e-3


@pytest.mark.parametrize("nf", [3, 4, 5, 6])
def test_the_kernels_keep_momentum_and_quark_number(nf):
    dynamics = start().theory.dynamics
    _, alpha, _, mixed, *_ = (
        dynamics.rates(Sector.SINGLET, np.array([1 + 0j]), nf, 1).matrix.sum(0).swapaxes(0, 1)
    )
    assert np.abs([alpha, mixed]).max() < 1e-12
    assert np.abs(dynamics.rates(Sector.VALENCE, np.array([0j]), nf, 2).matrix).max() < 1e-12


def test_momentum_is_kept_but_for_what_leptons_take():
    def vanishing(pid, x):  # so that no momentum lies below x_min
        return x * other_xf(pid, x)

    first = start("NLO", vanishing, x_min=1e-12)
    alpha = first.theory.coupling.electromagnetic

    def rate(log_q2):
        now = evolve(first, q2=np.exp(log_q2))
        return 4 / 3 * (2 + (now.q > 1.77693)) * alpha.a(log_q2, now.nf) * now.moment("photon")

    nodes, weights = np.polynomial.legendre.leggauss(4)
    edges = np.log([2, 1.77693**2, 20.25, 100])
    lost = sum(
        (high - low) / 2 * weights @ [rate(low + (high - low) * (1 + node) / 2) for node in nodes]
        for low, high in pairwise(edges)
    )
    before, after = (
        sum(partons.moment(name) for name in ("singlet", "g", "photon"))
        for partons in (first, evolve(first, q2=100))
    )
    assert 1e-5 < lost / before < 1e-4
    assert after + lost == pytest.approx(before, rel=1e-9)


def test_alpha_runs_at_one_loop_through_the_thresholds():
    def slope(log_q2):
        active = np.exp(log_q2) > np.square([1.77693, 4.5, 175])
        return 4 / 3 * (2 + 10 / 3 + active @ [1, 1 / 3, 4 / 3])

    fall, _ = quad(slope, np.log(2), np.log(1e6), points=2 * np.log([1.77693, 4.5, 175]))
    ours = start().theory.coupling.electromagnetic.a(np.log(1e6), 6)
    assert 1 / ours == pytest.approx(4 * np.pi / ALPHA - fall, rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"mur2_over_muf2": 2, "matching_ratios": 1.5}], ids=str)
def test_the_round_trip_closes_through_all_thresholds(options):
    first = start(xf=other_xf, **options)
    back = devolve(evolve(first, q2=1e5), q2=2, nf=3)
    for flavour in ("g", "u", "d", "sbar", "u_v", "photon"):
        assert worst(back.xf(flavour, X), first.xf(flavour, X)) < 1e-7, flavour
    assert back.frozen == ()
    assert (back.error("photon", X) < 1e-6 * back.xf("photon", X)).all()


@pytest.mark.parametrize("order", ["LO", "N3LO"])
def test_a_vanishing_alpha_gives_pure_qcd(order):
    ours, pure = evolve(start(order, alpha=1e-14), q2=1e5), evolve(les_houches(order), q2=1e5)
    for flavour in ("g", "u", "dbar", "s", "b", "t", "u_v", "d_v"):
        assert worst(ours.xf(flavour, X), pure.xf(flavour, X)) < 1e-8, flavour


def test_the_photon_is_asked_for_only_under_qed():
    def asked_by(theory):
        asked = set()
        Partons.from_function(
            lambda pid, x: asked.add(pid) or other_xf(pid, x), theory=theory, q2=2
        )
        return asked

    assert asked_by(start().theory) - asked_by(les_houches_theory()) == {22}


def test_qed_can_be_switched_on_and_off():
    with_qed = start("LO")
    switched_on = evolve(les_houches(), q2=100, theory=with_qed.theory)
    assert worst(switched_on.xf("photon", X), evolve(with_qed, q2=100).xf("photon", X)) < 1e-9
    assert (switched_on.error("photon", X) < 1e-7 * switched_on.xf("photon", X)).all()
    with pytest.warns(PdfevoWarning, match="drops the photon"):
        switched_off = evolve(switched_on, q2=200, theory=les_houches_theory())
    with pytest.raises(InputError, match="no photon"):
        switched_off.xf("photon", X)
    with pytest.raises(InputError, match="with QED"):
        evolve(with_qed, q2=100, method="block")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"alpha": 137, "q": 1}, "too large"),
        ({"alpha": 0.007}, "scale is needed"),
        ({"q2": 2}, "not its value"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        pdfevo.QED(**arguments)
