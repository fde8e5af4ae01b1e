import numpy as np
import pytest
from scipy.integrate import quad

import pdfevo
from pdfevo import curves, luminosity
from tests.support import les_houches, les_houches_xf, published

QUARKS = [pid for pid in range(-5, 6) if pid]
PAIRS = {
    "gg": [(21, 21)],
    "udbar": [(2, -1)],
    "qqbar": [(q, -q) for q in QUARKS],
    "qg": [pair for q in QUARKS for pair in ((q, 21), (21, q))],
    "qq": [(a, b) for a in QUARKS for b in QUARKS],
}


def adaptive(xf, pairs, mass, sqrt_s):
    """(1/s) ∫ dx/x f(x) f(τ/x), knowing nothing of the knots."""
    tau, pids = (mass / sqrt_s) ** 2, {pid for pair in pairs for pid in pair}

    def integrand(log_x):
        x = np.exp(log_x)
        first, second = ({pid: xf(pid, at) / at for pid in pids} for at in (x, tau / x))
        return sum(first[a] * second[b] for a, b in pairs)

    # With full_output, QUADPACK reports in its error estimate instead of warning.
    value, error, *_ = quad(
        integrand, np.log(tau), 0, epsabs=0, epsrel=1e-6, limit=500, full_output=True
    )
    assert error < 3e-6 * abs(value)
    return value / sqrt_s**2


@pytest.mark.parametrize("channel", PAIRS)
@pytest.mark.parametrize("mass", [20, 5000])
def test_a_set_agrees_with_adaptive_quadrature(mstw, channel, mass):
    expected = adaptive(lambda pid, x: mstw.xfxQ(pid, x, mass), PAIRS[channel], mass, 13600)
    assert luminosity(mstw, channel, mass) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("name", ["CT18NNLO", "NNPDF40_nnlo_as_01180"])
def test_so_do_other_groups_sets(name):
    grid = pdfevo.load(published(f"lhapdf6/{name}"))
    expected = adaptive(lambda pid, x: grid.xfxQ(pid, x, 3000), PAIRS["qqbar"], 3000, 13600)
    assert luminosity(grid, "qqbar", 3000) == pytest.approx(expected, rel=1e-5, abs=0)


@pytest.mark.parametrize("sqrt_s", [1.6, 30, 4000])
def test_partons_agree_with_the_formula_that_they_came_from(sqrt_s):
    expected = adaptive(les_houches_xf, PAIRS["udbar"], 2**0.5, sqrt_s)
    value = luminosity(les_houches(), (2, -1), 2**0.5, sqrt_s=sqrt_s)
    assert value == pytest.approx(expected, rel=1e-6, abs=0)


def test_members_lead_and_the_band_is_that_of_the_product(error_set):
    values = luminosity(error_set, "gg", [[2, 3, 3.1]], sqrt_s=3.1)
    assert values.shape == (3, 1, 3)
    assert not values[..., 2].any()
    (row,) = curves.luminosities(error_set, "gg", 2, sqrt_s=100).itertuples()
    assert (row.plus, row.minus) == pytest.approx(row.luminosity * np.array([0.21, 0.0975]))


def test_a_mass_beyond_the_set_is_evolved_to_and_marked(error_set):
    with pytest.warns(pdfevo.PdfevoWarning, match="so it was evolved"):
        value = luminosity(error_set, "gg", 100, sqrt_s=2000)[0]
    assert value == pytest.approx(luminosity(les_houches(), "gg", 100, sqrt_s=2000), rel=1e-4)
    table = curves.luminosities(error_set, "gg", [3, 100], sqrt_s=200)
    assert list(table.evolved_from_q.notna()) == [False, True]


def test_bad_input_is_refused(mstw, of_kind):
    for arguments, message in [
        ((mstw, "gx", 100), "unknown channel"),
        ((mstw, "gg", 2e4), "above √s"),
        ((mstw, "gg", 10), "start at 13.6 GeV"),
        ((mstw, "gg", -1), "positive"),
        ((of_kind("fragmentation"), "uu", 1000), "no luminosity"),
    ]:
        with pytest.raises(pdfevo.InputError, match=message):
            luminosity(*arguments)


def test_a_set_with_no_photon_says_so(mstw):
    with pytest.warns(pdfevo.PdfevoWarning, match="MSTW2008LO has no photon"):
        assert luminosity(mstw, "photonphoton", 100) == 0


def pion_xf(pid, x):
    valence = 0.9 * x**0.6 * (1 - x) ** 1.2
    return {2: valence, -1: valence, 21: 1.5 * (1 - x) ** 3}.get(pid, 0 * x)


@pytest.mark.parametrize(("channel", "pairs"), [("uubar", [(2, -2)]), ("qqbar", PAIRS["qqbar"])])
def test_two_beams_agree_with_adaptive_quadrature(mstw, channel, pairs):
    pion = pdfevo.Partons.from_function(pion_xf, theory=mstw.theory, q=6, x_min=1e-3)
    tau = (6 / 19) ** 2

    def integrand(x):
        terms = (pion_xf(a, x) * mstw.xfxQ(b, tau / x, 6) for a, b in pairs)
        return sum(terms) / x / 6**2

    expected = quad(integrand, tau, 1, epsabs=0, epsrel=1e-7, limit=500, full_output=True)[0]
    assert luminosity((pion, mstw), channel, 6, sqrt_s=19) == pytest.approx(expected, rel=2e-6)
    swapped = ("ubar", "u") if channel == "uubar" else channel
    assert luminosity((mstw, pion), swapped, 6, sqrt_s=19) == pytest.approx(expected, rel=2e-6)
    with pytest.raises(pdfevo.InputError, match="does not reach"):
        luminosity((mstw, pion), channel, 6, sqrt_s=1000)


def test_a_channel_of_sums(mstw):
    table = curves.luminosities(mstw, [("u + 2*c", "g"), "ug", "cg"], 100)
    assert list(table.channel) == ["u + 2*c : g", "ug", "cg"]
    assert table.luminosity[0] == pytest.approx(table.luminosity[1] + 2 * table.luminosity[2])
    with pytest.raises(pdfevo.InputError, match="is a ratio"):
        luminosity(mstw, "d/u:g", 100)


def test_the_band_of_two_beams(stack, error_set):
    def band(second):
        row = curves.luminosities(error_set, "gg", 3, sqrt_s=50, second_beam=second).iloc[0]
        return row.plus / row.luminosity, row.minus / row.luminosity

    assert band(les_houches()) == pytest.approx((0.1, 0.05))
    assert band(error_set) == pytest.approx((1.1**2 - 1, 1 - 0.95**2))
    assert band(error_set.replace(name="Other")) == pytest.approx((0.1 * 2**0.5, 0.05 * 2**0.5))
    # Partons with their own error set are one source, and not two beams.
    one = luminosity(stack, "gg", 3, sqrt_s=50)
    assert np.array_equal(luminosity((stack, error_set), "gg", 3, sqrt_s=50), one)
    two = pdfevo.Partons.from_function({"g": lambda x: [1 - x, 1 - x]}, theory=stack.theory, q2=2)
    with pytest.raises(pdfevo.InputError, match="3 and 2 members"):
        luminosity((stack, two), "gg", 3, sqrt_s=50)
