"""CKM mixing, polarised beams and target-mass corrections."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import pdfevo
from pdfevo import InputError, Partons, Theory, dis, evolve
from pdfevo.qcd.running.beta import Z_MASS
from tests.support import les_houches, les_houches_xf, published, worst

CKM = np.array([[0.97428, 0.2253, 0.00347], [0.2252, 0.97345, 0.041]])
X, Y, PROTON = np.array([0.03, 0.1, 0.4]), np.array([0.9, 0.5, 0.1]), 0.938


def unevolved(order, q2, target="proton"):
    """The Les Houches input taken as the partons at `q2`, as in yadism's tables."""
    share = {"proton": 0, "isoscalar": 0.5, "neutron": 1}[target]

    def xf(pid, x):
        mirror = {1: 2, 2: 1, -1: -2, -2: -1}.get(pid, pid)
        return (1 - share) * les_houches_xf(pid, x) + share * les_houches_xf(mirror, x)

    theory = Theory(order, alphas=0.2, alphas_q2=q2, masses=(2**0.5, 4.5))
    return Partons.from_function(xf, theory=theory, q2=q2)


def test_mixing_at_lo_is_the_sum_over_transitions():
    partons = evolve(les_houches(), q2=1e3)
    expected = np.zeros((2, X.size))
    for (i, j), v in np.ndenumerate(CKM):
        down, antiup = partons.xf(2 * j + 1, X), partons.xf(-2 * i - 2, X)
        expected += 2 * v**2 * np.array([down + antiup, down - antiup])
    found = dis.structure_functions(partons, X, "W+", ckm=CKM)
    assert worst([found.f2, found.xf3], expected) < 1e-13


def test_with_six_flavours_unitarity_hides_the_mixing():
    partons = evolve(les_houches("NLO"), q2=1e6)
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(3, 3)))[0]
    plain = dis.structure_functions(partons, X, "W-").f2
    for ckm in (rotation, rotation[:2], np.eye(3).ravel()):
        assert worst(dis.structure_functions(partons, X, "W-", ckm=ckm).f2, plain) < 1e-13


@pytest.mark.parametrize("lepton", ["e+", "e-"])
@pytest.mark.parametrize("polarisation", [0, -0.3])
def test_the_cross_section_is_the_sum_over_helicities_at_lo(lepton, polarisation):
    partons, mixing = evolve(les_houches(), q2=5e3), 0.23
    propagator = partons.q2 / (partons.q2 + Z_MASS**2) / (mixing * (1 - mixing))
    # The left-handed field makes left-handed electrons and right-handed positrons.
    left = 1 + polarisation if lepton == "e+" else 1 - polarisation
    expected = 0
    for pid in range(1, 6):
        charge, isospin = (2 / 3, 1 / 2) if pid % 2 == 0 else (-1 / 3, -1 / 2)
        for lepton_left, quark_left, anti in np.ndindex(2, 2, 2):
            z = (mixing - lepton_left / 2) * (quark_left * isospin - charge * mixing)
            opposite = (lepton_left + quark_left + anti + (lepton == "e+")) % 2
            flux = (left if lepton_left else 2 - left) * partons.xf(-pid if anti else pid, X)
            expected += (propagator * z - charge) ** 2 * (1 - Y) ** (2 * opposite) * flux
    options = {"polarisation": polarisation, "sin2_theta_w": mixing}
    found = dis.reduced_cross_section(partons, X, Y, lepton, **options)
    assert worst(found, expected / (2 + 2 * (1 - Y) ** 2)) < 1e-13
    plain = dis.reduced_cross_section(partons, X, Y, lepton, "CC")
    found = dis.reduced_cross_section(partons, X, Y, lepton, "CC", **options)
    assert worst(found, left * plain) < 1e-13


def test_yadisms_table_of_mixing_and_polarisation():
    table = pd.read_csv(published("reference/dis/yadism_massless_options.csv"))
    keys = ["process", "lepton", "polarisation", "target", "q2"]
    for (process, lepton, polarisation, target, q2), rows in table.groupby(keys):
        partons, x = unevolved("NLO", q2, target), rows.x.unique()
        f2, fl, xf3 = (rows.c0 + rows.c1 * 0.2 / (4 * np.pi)).to_numpy().reshape(3, -1)
        if process == "CC":
            w = "W+" if lepton == "neutrino" else "W-"
            found = dis.structure_functions(partons, x, w, ckm=CKM)
            assert worst([found.f2, found.fl, found.xf3], [f2, fl, xf3]) < 1e-6
            continue
        # Three values of y separate the three functions in the cross section.
        y, beam = np.array([[0], [0.5], [1]]), "e+" if lepton == "positron" else "e-"
        sigma = dis.reduced_cross_section(partons, x, y, beam, polarisation=polarisation)
        y_plus, y_minus = 1 + (1 - y) ** 2, y * (2 - y) * (-1 if beam == "e+" else 1)
        found = np.linalg.solve(np.hstack([y_plus, -(y**2), y_minus]) / y_plus, sigma)
        assert worst(found, [f2, fl, xf3]) < 1e-6


def test_yadisms_table_of_target_mass_corrections():
    table = pd.read_csv(published("reference/dis/yadism_tmc.csv")).query("tmc == 'exact'")
    f2, fl, _ = table.value.to_numpy().reshape(3, -1)  # its xF3 has the wrong integral
    x = table.x.unique()
    found = dis.structure_functions(unevolved("LO", 4), x, "W+", ckm=CKM, target_mass=PROTON)
    assert worst([found.f2, found.fl], [f2, fl]) < 1e-5


@pytest.mark.parametrize(("scheme", "current"), [("zero-mass", "W-"), ("FONLL-A", "Z")])
def test_target_mass_corrections_against_quadrature(scheme, current):
    start, x, q2 = les_houches("NLO"), np.array([0.7, 0.05, 1.0]), np.array([6.0, 3.0, 6.0])
    found = dis.structure_functions(start, x, current, q2=q2, scheme=scheme, target_mass=PROTON)
    mu = PROTON**2 / q2
    r = np.sqrt(1 + 4 * mu * x**2)
    xi = 2 * x / (1 + r)
    z, weights = np.polynomial.legendre.leggauss(60)
    u = xi ** ((z[:, None] + 1) / 2)
    du = -np.log(xi) * u * weights[:, None] / 2
    at_xi, at_u = (
        dis.structure_functions(start, each, current, q2=q2, scheme=scheme) for each in (xi, u)
    )
    h2, g2, h3 = (np.sum(du * f / u**2, 0) for f in (at_u.f2, (u - xi) * at_u.f2, at_u.xf3))
    f1 = x / (xi * r) * (at_xi.f2 - at_xi.fl) / (2 * xi) + mu * x**2 / r**2 * h2
    f1 += 2 * mu**2 * x**3 / r**3 * g2
    f2 = x**2 / (xi**2 * r**3) * at_xi.f2 + 6 * mu * x**3 / r**4 * h2
    f2 += 12 * mu**2 * x**4 / r**5 * g2
    f3 = x / (xi * r**2) * at_xi.xf3 / xi + 2 * mu * x**2 / r**3 * h3
    assert worst([found.f2, found.fl, found.xf3], [f2, r**2 * f2 - 2 * x * f1, x * f3]) < 1e-7
    assert (found.error("fl") < 1e-5 * found.fl).all()

    if current == "W-":  # the Particle Data Group's cross section, in terms of F1
        y, options = 0.6, {"q2": q2, "target_mass": PROTON}
        expected = (1 - y - (x * y) ** 2 * mu) * f2 + y**2 * x * f1 + (y - y**2 / 2) * x * f3
        sigma = dis.reduced_cross_section(start, x, y, "e-", "CC", **options)
        assert worst(sigma, expected / 2) < 1e-7


def test_nachtmanns_moment_of_xf3_is_free_of_the_target_mass():
    """This holds the corrected xF3 to a source other than the formula that computes it."""
    partons, mass = unevolved("LO", 4), 0.1  # light, so that little lies beyond x = 1

    def integrand(x, mass):
        r = np.sqrt(1 + (mass * x) ** 2)
        xf3 = dis.structure_functions(partons, x, "W+", target_mass=mass).xf3
        return (2 * x / (1 + r)) ** 4 / x**3 * (1 + 4 * r) / 5 * xf3

    massive, massless = (quad(integrand, 1e-5, 1, (m,), epsrel=1e-9)[0] for m in (mass, 0))
    assert massive == pytest.approx(massless, rel=1e-8)


def test_a_stack_and_a_linear_table_take_every_option():
    options = {"q2": [5, 30, 5], "ckm": CKM, "target_mass": PROTON, "polarisation": [0.3, -1, 0]}

    def observable(partons):
        return dis.reduced_cross_section(partons, X, Y, "e-", ["NC", "CC", "CC"], **options)

    start = les_houches("NLO", x_min=0.02)
    linear = pdfevo.linearise(observable, theory=start.theory, q2=2, nf=3, x_min=0.02)
    assert worst(linear(les_houches_xf), observable(start)) < 1e-7
    error = dis.reduced_cross_section_error(start, X, Y, "e-", ["NC", "CC", "CC"], **options)
    assert ((error > 0) & (error < 1e-6 * observable(start))).all()


def test_refusals():
    partons = les_houches(x_min=0.03)
    for message, options in {
        r"CKM matrix has the shape \(2, 2\)": {"ckm": np.eye(2)},
        "row for c add up to 3": {"ckm": [1, 0, 0, 1, 1, 1]},
        "polarisation = 30 is outside": {"polarisation": 30},
        "such as 0.938 for a proton, not 938": {"target_mass": 938},
        "such as 0.938 for a proton, not -1": {"target_mass": -1},
        "target mass must be a real number": {"target_mass": True},
        "need the partons at ξ = 0.029988": {"target_mass": PROTON},
    }.items():
        with pytest.raises(InputError, match=message):
            dis.reduced_cross_section(partons, X, Y, **options)
