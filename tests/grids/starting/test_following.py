"""A grid's neighbouring scales tell real structure from jitter."""

import numpy as np
import pytest

import pdfevo
from pdfevo import Grid, Partons, evolve
from pdfevo.formats.record import Subgrid
from pdfevo.grids.starting.fit import smooth_partons
from pdfevo.qcd.flavours import PIDS
from scripts.error_calibration import plain
from tests.support import les_houches_theory, published, worst

THEORY = les_houches_theory("LO", "FFNS4")
KNOTS = np.r_[np.geomspace(1e-4, 0.1, 40, endpoint=False), np.linspace(0.1, 1, 46)]
SCALES = 4 * 1.25 ** np.arange(4)
INNER = (KNOTS > 1e-3) & (KNOTS < 0.5)


def ripple(x):
    """Waves of three to six knots, which at one scale look like noise."""
    phase = np.log(x) / 0.17 + x / 0.025
    return 1 + 3e-3 * (np.sin(1.1 * phase) + np.sin(1.5 * phase + 1) + np.sin(1.9 * phase + 2))


def tabulated(xf):
    start = Partons.from_function(xf, theory=THEORY, q2=SCALES[0], x_min=KNOTS[0])
    return np.array([[one.xf(pid, KNOTS) for one in evolve(start, q2=SCALES)] for pid in PIDS])


def fitted(values, scale=1):
    block = Subgrid(KNOTS, SCALES, values.reshape(-1, *values.shape[-3:]), 4)
    grid = Grid((block,), PIDS, theory=THEORY)
    return smooth_partons(grid, block, theory=THEORY, q2=SCALES[scale], nf=4)


@pytest.fixture(scope="module")
def smooth():
    return tabulated(plain)


@pytest.fixture(scope="module")
def rippled():
    return tabulated(lambda pid, x: plain(pid, x) * ripple(x))


@pytest.mark.parametrize("scale", [0, 3])
def test_ripples_that_evolve_are_followed(rippled, scale):
    fit = fitted(rippled, scale)
    for pid in (21, 2, -1):
        assert worst(fit.xf(pid, KNOTS[INNER]), rippled[PIDS.index(pid), scale, INNER]) < 1e-6


@pytest.mark.parametrize("scales", [1, SCALES.size], ids=["frozen", "fresh at each scale"])
def test_jitter_is_filtered_and_the_error_reaches_every_value(smooth, scales):
    jitter = 1e-3 * np.random.default_rng(0).standard_normal((scales, KNOTS.size))
    noisy, x = smooth * (1 + jitter), KNOTS[INNER]
    fit = fitted(noisy)
    for pid in (21, 2, -1):
        truth, values = (array[PIDS.index(pid), 1, INNER] for array in (smooth, noisy))
        assert np.std(fit.xf(pid, x) / truth) < 0.6e-3
        assert (np.abs(fit.xf(pid, x) - values) < 3 * fit.error(pid, x)).all()


def test_a_stack_that_is_followed_stays_linear(rippled, smooth):
    change = 0.01 * (rippled - smooth)
    stack = fitted(np.array([rippled, rippled + change, rippled + 3 * change])).xf("g", 0.123)
    assert stack[0] == pytest.approx(fitted(rippled).xf("g", 0.123), rel=1e-9)
    assert stack[2] - stack[0] == pytest.approx(3 * (stack[1] - stack[0]), rel=1e-6)


@pytest.mark.parametrize("flavour", ["g", "ubar", "dbar"])
def test_mstws_jitter_is_filtered(mstw, flavour):
    for q2 in (1.96, 5, 100):
        fit, x = mstw.at(q2=q2), mstw.x[:5]
        misses = np.abs(fit.xf(flavour, x) - mstw.xfxQ2(flavour, x, q2))
        assert (misses / fit.xf(flavour, x)).max() > 5e-3
        assert (misses < 3 * fit.error(flavour, x)).all()


@pytest.mark.filterwarnings("ignore:.*gluon is negative")  # as it is in the set, near x = 0.8
def test_nnpdf31_is_followed_and_devolves_to_its_own_input():
    grid = pdfevo.load(published("lhapdf6/NNPDF31_nnlo_as_0118"))
    low, x = grid.at(q=1.65), grid.x[(grid.x >= 1e-5) & (grid.x <= 0.6)]
    for pid in (21, 1, 2, 3, 4, -1, -2, -3, -4):
        values = grid.xfxQ(pid, x, 1.65)
        assert np.abs(low.xf(pid, x) - values).max() < 1e-5 * np.abs(values).max()
    x = x[(x > 1e-4) & (x < 0.5)]
    values, back = grid.xfxQ(21, x, 1.65), pdfevo.devolve(grid.at(q=9.4481248), q=1.65)
    assert (np.abs(back.xf(21, x) - values) < 7e-3 * np.maximum(values, values.max() / 10)).all()


@pytest.mark.filterwarnings("ignore:.*does not follow its own evolution")
@pytest.mark.parametrize(
    ("name", "flavour"), [("JAM22-PPDF_proton_nlo_pos", "s"), ("JAMpol25-PPDF_proton_nlo", "dbar")]
)
def test_helicities_that_do_not_vanish_at_one_are_followed(name, flavour):
    grid = pdfevo.load(published(f"lhapdf6/{name}"))
    x, q2 = grid.x[(grid.x > 0.5) & (grid.x < 1)], grid.q2[0]
    assert np.abs(grid.at(q2=q2).xf(flavour, x) - grid.xfxQ2(flavour, x, q2)).max() < 1e-5


def test_the_error_reaches_every_value_where_knots_outnumber_nodes():
    x = np.r_[np.geomspace(1e-8, 0.1, 400, endpoint=False), np.linspace(0.1, 0.99, 40)]
    values = plain(21, x) * (1 + 1e-3 * np.random.default_rng(0).standard_normal(x.size))
    block = Subgrid(x, SCALES[:1], values[None, None, None], 4)
    fit = Grid((block,), (21,), theory=THEORY).at(q2=SCALES[0])
    assert (np.abs(fit.xf("g", x) - values) / fit.error("g", x)).max() < 3.2  # 3, to interpolation


@pytest.mark.parametrize("scale", [0, 2])
def test_a_wrong_value_at_one_scale_is_not_followed(smooth, scale):
    spoilt, knot = smooth.copy(), 55
    spoilt[PIDS.index(21), scale, knot] *= 1.05
    with pytest.warns(pdfevo.AccuracyWarning, match="g at x = 0.4 that is out of line"):
        found = fitted(spoilt, scale).xf("g", KNOTS[knot])
    assert found == pytest.approx(smooth[PIDS.index(21), scale, knot], rel=1e-4)
