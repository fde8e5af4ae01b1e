import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pdfevo
from pdfevo import InputError, Partons, Theory, dis, evolve
from pdfevo.evolution.members import MemberGroup
from tests.dis.hoppet_structure import CURRENTS, SIN2_THETA_W, Z_MASS, hoppet
from tests.hoppet_evolution import other_xf
from tests.support import (
    LES_HOUCHES_MASSES,
    les_houches,
    les_houches_theory,
    les_houches_xf,
    published,
    worst,
)

X = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.8])
MASSES = {"masses": (1.5, 4.5, 175.0)}


@pytest.mark.parametrize(
    ("order", "scheme"),
    [("LO", MASSES), ("NLO", MASSES), ("NNLO", MASSES), ("NNLO", {"nf": 4, "mur2_over_muf2": 2})],
)
def test_every_function_and_current_agrees_with_hoppet(tmp_path, order, scheme):
    theory, scales = Theory(order, alphas=0.35, alphas_q=1.3, **scheme), [1.4, 3.0, 8.0]
    tables = hoppet(tmp_path, loops=theory.loops, alphas=0.35, q0=1.3, q=scales, x=[*X], **scheme)
    start = Partons.from_function(other_xf, theory=theory, q=1.3, x_min=1e-5)
    for partons, table in zip(evolve(start, q=scales), tables, strict=True):
        for current, (f2, fl, xf3) in zip(CURRENTS, table, strict=True):
            ours = dis.structure_functions(partons, X, current, sin2_theta_w=SIN2_THETA_W)
            assert worst(ours.f2, f2) < 1e-6
            assert not ours.fl.any() if order == "LO" else worst(ours.fl, fl) < 1e-6
            assert not ours.xf3.any() if current == "photon" else worst(ours.xf3, xf3) < 1e-6


@pytest.mark.parametrize(
    ("order", "tolerance", "w_f3_tolerance"),
    [("LO", 6e-5, 6e-5), ("NLO", 6e-5, 6e-5), ("NNLO", 6e-5, 4e-4)],
)
def test_the_published_benchmark(order, tolerance, w_f3_tolerance):
    """Its five digits are good to 5e-5, and its NNLO threshold is exact where ours is a fit."""
    table = pd.read_csv(published("reference/structure_functions.csv"), comment="#")
    vector, axial = 2 * SIN2_THETA_W - 0.5, -0.5
    for q, rows in table[table.order == order].groupby("Q"):
        partons, x = evolve(les_houches(order), q=q), rows.x.to_numpy()
        found = [
            dis.structure_functions(partons, x, current, sin2_theta_w=SIN2_THETA_W)
            for current in CURRENTS
        ]
        f1, f2, f3 = np.array([[(f.f2 - f.fl) / (2 * x), f.f2, f.xf3 / x] for f in found]).swapaxes(
            0, 1
        )
        kappa = q**2 / (q**2 + Z_MASS**2) / (4 * SIN2_THETA_W * (1 - SIN2_THETA_W))
        even = np.array([1, -kappa * vector, kappa**2 * (vector**2 + axial**2)])
        odd = np.array([0, -kappa * axial, 2 * kappa**2 * vector * axial])
        for name, values, mixture in [("F1", f1, even), ("F2", f2, even), ("F3", f3, odd)]:
            assert worst(mixture @ values[:3], rows[f"{name}_NC"]) < tolerance
            miss = worst(values[3:].T / 2, rows[[f"{name}_Wp", f"{name}_Wm"]].to_numpy())
            assert miss < (w_f3_tolerance if name == "F3" else tolerance)


@pytest.mark.parametrize(("order", "ratio"), [("NLO", 1), ("NNLO", 1), ("NNLO", 2), ("N3LO", 2)])
def test_the_slope_is_the_derivative(order, ratio):
    scales = 50 * np.exp([-1e-3, 0, 1e-3])
    below, here, above = evolve(les_houches(order, "VFNS", ratio), q2=scales)
    difference = (pdfevo.f2(above, X) - pdfevo.f2(below, X)) / 2e-3
    assert worst(pdfevo.f2_slope(here, X), difference) < 1e-6


def test_stacks_and_shapes():
    sizes, theory = np.array([[1.0], [3.0]]), les_houches_theory("NNLO")
    stack = Partons.from_function(lambda *at: sizes * les_houches_xf(*at), theory=theory, q2=10)
    alone = Partons.from_function(les_houches_xf, theory=theory, q2=10)
    both, one = (dis.structure_functions(partons, X, "W+") for partons in (stack, alone))
    assert worst(both.xf3, sizes * one.xf3) < 1e-12
    assert both.error("fl").shape == (2, X.size)
    assert dis.structure_functions(stack, X.reshape(2, 5)).fl.shape == (2, 2, 5)
    assert isinstance(pdfevo.f2(alone, 0.1), float)
    assert pdfevo.f2(stack, 0.1).shape == (2,)
    assert pdfevo.f2(alone, []).shape == (0,)
    assert (pickle.loads(pickle.dumps(one)).error("xf3") == one.error("xf3")).all()


@pytest.mark.parametrize(("order", "scheme"), [("NNLO", "zero-mass"), ("NLO", "FONLL-A")])
def test_a_stack_with_more_members_than_points(order, scheme):
    sizes, theory = np.linspace(-1, 2, 30)[:, None], les_houches_theory(order)
    stack = Partons.from_function(lambda *at: sizes * les_houches_xf(*at), theory=theory, q2=30)
    alone = Partons.from_function(les_houches_xf, theory=theory, q2=30)
    many, one = (dis.structure_functions(each, X, "Z", scheme=scheme) for each in (stack, alone))
    for name in ("f2", "fl", "xf3"):
        assert worst(getattr(many, name), sizes * getattr(one, name)) < 1e-9


def test_each_member_follows_its_own_theory():
    theory = les_houches_theory("NLO")
    other = theory.replace(alphas=0.3)
    stack = Partons.from_function(
        lambda *at: np.ones((3, 1)) * les_houches_xf(*at), theory=theory, q2=10
    )
    variants = MemberGroup((0, 2), theory, 4), MemberGroup((1,), other, 4)
    mixed = replace(stack, history=replace(stack.history, variants=variants))
    found = dis.structure_functions(mixed, X)
    ratio = other.alphasQ2(10) / theory.alphasQ2(10)
    assert worst(found.fl, np.outer([1, ratio, 1], dis.structure_functions(stack, X).fl[0])) < 1e-12
    assert found.error("fl").shape == found.fl.shape


def test_the_error_is_that_of_the_partons_and_covers_the_truth(mstw):
    partons, x = mstw.at(q2=20), X[:-2]
    error = dis.structure_functions(partons, x).error("f2")
    parts = [4 / 9 * partons.error("u+", x), partons.error("d+", x) / 9]
    parts += [partons.error("s+", x) / 9, 4 / 9 * partons.error("c+", x)]
    assert (0.3 * parts[0] < error).all()
    assert (error < 1.01 * sum(parts)).all()

    exact, other = (evolve(les_houches("NNLO", x_min=low), q2=100) for low in (1e-5, 1e-7))
    ours = dis.structure_functions(exact, X)
    assert (ours.error("fl") < 1e-6 * ours.fl).all()
    assert (np.abs(ours.fl - dis.structure_functions(other, X).fl) < 5 * ours.error("fl")).all()


def test_with_qed_the_quarks_and_the_gluon_count():
    theory = les_houches_theory("NLO")
    plain, with_photon = (
        Partons.from_function(les_houches_xf, theory=each, q2=10)
        for each in (theory, theory.replace(qed=pdfevo.QED()))
    )
    assert worst(pdfevo.f2(with_photon, X), pdfevo.f2(plain, X)) < 1e-12
    with pytest.raises(InputError, match="with QED is not built"):
        pdfevo.f2_slope(with_photon, X)


def test_refusals(mstw):
    def refused(message, partons=None, x=0.1, **options):
        with pytest.raises(InputError, match=message):
            dis.structure_functions(partons or les_houches("NLO"), x, **options)

    def of_kind(kind):
        theory = Theory("NLO", alphas=0.35, alphas_q2=2, masses=LES_HOUCHES_MASSES, kind=kind)
        return Partons.from_function(les_houches_xf, theory=theory, q2=2)

    refused("kind is 'fragmentation'", of_kind("fragmentation"))
    refused("use dis.g1", of_kind("polarised"))
    refused("needs Partons, not a Grid", mstw)
    refused("outside the range", x=1e-9)
    refused("current must be 'photon'", current="NC")
    refused("scheme must be", scheme="ACOT")
    refused("must be below 1", sin2_theta_w=23)
