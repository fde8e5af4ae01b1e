"""Massless structure functions at N3LO."""

import numpy as np
import pandas as pd
import pytest

from pdfevo import InputError, Partons, Theory, dis, evolve
from pdfevo.dis import zero_mass
from pdfevo.dis.couplings import CHARGES, Couplings, quark_weights
from pdfevo.dis.points import Prediction, checked_points
from tests.dis.hoppet_structure import CURRENTS, SIN2_THETA_W, hoppet
from tests.hoppet_evolution import other_xf
from tests.support import les_houches, les_houches_xf, published, worst

X = np.array([1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.8])


def change_to_hoppet_s_weights(partons, current):
    """What F2 and F_L gain if the fl11 terms of a Z take the photon's charge factors.

    HOPPET multiplies the non-singlet by 3⟨e⟩ and the singlet by ⟨e⟩²/⟨e²⟩ for every neutral
    current. These factors follow from ⟨e⟩ e_i, so they hold only for the photon.
    """
    nf = partons.nf
    weights = quark_weights(Couplings((current,), SIN2_THETA_W), nf)
    e, mean = CHARGES[:nf], weights.plus[:, :nf].mean()
    theirs = 3 * e.mean() * (weights.plus - mean) + e.mean() ** 2 / np.mean(e**2) * mean
    difference = theirs - zero_mass.fl11_weights(weights, nf)

    def terms(scales):
        return zero_mass.fl11_convolutions(difference, scales)

    points = checked_points(partons, X, None, None)
    return Prediction(partons, points, terms, (1, 3)).values()[0, :2]


@pytest.mark.parametrize("scheme", [{"masses": (1.5, 4.5, 175.0)}, {"nf": 4, "mur2_over_muf2": 2}])
def test_every_function_and_current_agrees_with_hoppet(tmp_path, scheme):
    theory, scales = Theory("N3LO", alphas=0.35, alphas_q=1.3, **scheme), [1.4, 3.0, 8.0]
    tables = hoppet(tmp_path, loops=4, alphas=0.35, q0=1.3, q=scales, x=[*X], **scheme)
    start = Partons.from_function(other_xf, theory=theory, q=1.3, x_min=1e-5)
    for partons, table in zip(evolve(start, q=scales), tables, strict=True):
        for current, (f2, fl, xf3) in zip(CURRENTS, table, strict=True):
            ours = dis.structure_functions(partons, X, current, sin2_theta_w=SIN2_THETA_W)
            even = np.array([ours.f2, ours.fl])
            if "Z" in current:
                even += change_to_hoppet_s_weights(partons, current)
            assert worst(even, [f2, fl]) < 1e-6
            assert not ours.xf3.any() if current == "photon" else worst(ours.xf3, xf3) < 1e-6


@pytest.mark.parametrize("nf", [3, 4, 5])
def test_the_z_becomes_a_photon_where_its_coupling_is_the_charge(nf):
    """As v = T3 - 2e sin²θ_W, the powers of sin²θ_W fix the Z's fl11 weights by the photon's."""
    theory = Theory("N3LO", alphas=0.3, alphas_q2=4, nf=nf)
    partons = Partons.from_function(les_houches_xf, theory=theory, q2=4, x_min=1e-5)

    def even(current, sin2_theta_w=0.25):
        found = dis.structure_functions(partons, X, current, sin2_theta_w=sin2_theta_w)
        return np.array([found.f2, found.fl])

    low, middle, high = (even("Z", sin2) for sin2 in (0.25, 0.5, 0.75))
    assert worst((high - 2 * middle + low) / 0.25**2, 8 * even("photon")) < 1e-9
    assert worst((high - low) / 0.5, -2 * even("photon-Z", 0.5)) < 1e-9


def test_the_third_order_agrees_with_yadism_but_for_its_misprint():
    """In F2 and xF3, yadism integrates 7.67505 nf² ln(1-x)/(1-x) with a factor 1/5 for 1/2."""
    table = pd.read_csv(published("reference/dis/yadism_n3lo_massless.csv"))
    currents = {"electron": "photon", "neutrino": "W+", "antineutrino": "W-"}
    names, a = {"F2_total": "f2", "FL_total": "fl", "F3_total": "xf3"}, 0.35 / (4 * np.pi)
    ckm = [[0.97428, 0.2253, 0.00347], [0.2252, 0.97345, 0.041]]
    for (observable, lepton, q2), rows in table.groupby(["observable", "lepton", "q2"]):
        sums = []
        for order in ("NNLO", "N3LO"):
            theory = Theory(order, alphas=0.35, alphas_q2=q2, nf=3 if q2 < 2 else 4)
            partons = Partons.from_function(les_houches_xf, theory=theory, q2=q2, x_min=1e-4)
            found = dis.structure_functions(partons, rows.x.to_numpy(), currents[lepton], ckm=ckm)
            sums.append(getattr(found, names[observable]))
        misprint = (1 / 5 - 1 / 2) * 7.67505 * partons.nf**2 * np.log1p(-rows.x) ** 2 * rows.c0
        assert worst((sums[1] - sums[0]) / a**3, rows.c3 - misprint) < 2e-6


def test_points_stacks_and_errors():
    start, sizes = les_houches("N3LO", x_min=1e-5), np.linspace(1, 2, 9)[:, None]
    stack = Partons.from_function(
        lambda *at: sizes * les_houches_xf(*at), theory=start.theory, q2=2, nf=3, x_min=1e-5
    )
    many = dis.structure_functions(stack, X, "Z", q2=np.array([[10.0], [100.0]]))
    for column, q2 in enumerate((10, 100)):
        one = dis.structure_functions(evolve(les_houches("N3LO"), q2=q2), X, "Z")
        for name in ("f2", "fl", "xf3"):
            found, expected = getattr(many, name)[:, column], sizes * getattr(one, name)
            assert worst(found, expected) < 1e-7
            assert (many.error(name)[:, column] < 1e-6 * expected).all()


def test_a_scheme_with_masses_is_refused():
    with pytest.raises(InputError, match="N3LO"):
        dis.structure_functions(les_houches("N3LO"), 0.1, scheme="FONLL-A")
