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
