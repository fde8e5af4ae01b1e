"""Evolution and devolution of published sets against their own grids."""

import functools

import numpy as np
import pytest

import pdfevo
from pdfevo import devolve, evolve
from scripts.reproduce_sets import devolution, row
from tests.support import ROOT, published, worst

# Flavours, and the largest x at which the grid has them well above its floor.
GROUPS = (
    (("g",), 0.5),
    (("u", "d", "u_v", "d_v"), 0.5),
    (("ubar", "dbar", "s", "sbar"), 0.3),
    (("c", "cbar", "b", "bbar"), 0.3),
)


@functools.cache
def mstw(name="lo"):
    return pdfevo.load("MSTW2008LO" if name == "lo" else published(f"mstw/mstw2008{name}.00.dat"))


def knots(grid, low=4e-3, high=0.5):
    return grid.x[(grid.x >= low) & (grid.x <= high)]


def gap(grid, partons, flavour, high=0.5):
    x = knots(grid, high=high)
    return worst(partons.xf(flavour, x), grid.xfxQ2(flavour, x, partons.q2))


@pytest.mark.parametrize(
    ("q2", "high", "tolerance"),
    [(5, 0.5, 4e-4), (10, 0.5, 6e-4), (15, 0.5, 1e-3), (20, 0.5, 1.5e-3), (100, 0.8, 4e-3)],
)
def test_the_papers_devolved_gluon(q2, high, tolerance):
    assert gap(mstw(), devolve(mstw().at(q2=q2), q2=1.96), "g", high) < tolerance


def test_the_error_tells_the_jittery_region_from_the_smooth():
    low, x = devolve(mstw().at(q2=5), q2=1.96), np.array([2e-6, 0.1])
    jittery, smooth = low.error("g", x) / low.xf("g", x)
    assert jittery > 1e-2
    assert smooth < 1e-3


# Each tolerance is the measured agreement for one of GROUPS, and a fifth more.
@pytest.mark.filterwarnings("ignore:.*gluon is negative")  # as it is in the grids, at small x
@pytest.mark.parametrize(
    ("name", "start", "end", "tolerances"),
    [
        ("lo", 1, 100, (1.4e-3, 4.7e-4, 7.7e-4, 1.6e-2)),
        ("lo", 1, 10000, (9.9e-4, 6.0e-4, 8.7e-4, 5.7e-3)),
        ("lo", 100, 10, (1.0e-3, 2.1e-4, 4.3e-4, 6.0e-4)),
        ("lo", 10, 4, (6.8e-5, 1.5e-4, 4.9e-4, 1.2e-4)),
        ("nlo", 1, 100, (2.4e-3, 1.9e-3, 2.7e-3, 1.7e-2)),
        ("nlo", 1, 10000, (1.6e-3, 2.6e-3, 3.4e-3, 6.8e-3)),
        ("nlo", 100, 10, (1.7e-3, 1.0e-3, 1.8e-3, 3.2e-3)),
        ("nlo", 10, 4, (1.2e-4, 5.4e-4, 9.9e-4, 2.7e-3)),
        ("nlo_nf4", 1, 100, (9.3e-4, 1.4e-3, 2.0e-3, 6.7e-3)),
        ("nlo_nf4", 1, 10000, (9.5e-4, 1.6e-3, 2.6e-3, 5.1e-3)),
        ("nlo_nf4", 100, 10, (3.0e-4, 1.1e-3, 1.8e-3, 3.2e-3)),
        ("nlo_nf4", 10, 4, (2.1e-4, 4.9e-4, 9.1e-4, 2.5e-3)),
        ("nnlo", 1, 100, (7.3e-3, 4.3e-3, 5.9e-3, 1.2e-2)),
        ("nnlo", 1, 10000, (7.4e-3, 5.8e-3, 7.4e-3, 7.5e-3)),
        ("nnlo", 100, 10, (3.4e-3, 2.4e-3, 3.8e-3, 8.3e-3)),
        ("nnlo", 10, 4, (7.7e-5, 1.3e-3, 2.3e-3, 9.8e-3)),
    ],
)
@pytest.mark.filterwarnings("ignore:(MSTW2008LO|mstw2008nnlo) does not follow.* from Q = 1 GeV")
def test_every_flavour_against_the_mstw_grids(name, start, end, tolerances):
    grid = mstw(name)
    result = evolve(grid.at(q2=start), q2=end)
    for (flavours, high), tolerance in zip(GROUPS, tolerances, strict=True):
        for flavour in flavours:
            if "duscb".find(flavour[0]) < result.nf:
                assert gap(grid, result, flavour, high) < tolerance, flavour


def test_the_devolved_members_give_the_published_band():
    members = pdfevo.load(published("mstw") / "mstw2008lo.68cl", member="all")
    x = knots(members)
    ours = members.uncertainty(devolve(members.at(q2=5), q2=1.96).xf("g", x))
    theirs = members.uncertainty(members.xfxQ2("g", x, 1.96))
    width = theirs.plus + theirs.minus
    assert len(members.members) == 41
    assert worst(ours.plus + ours.minus, width) < 0.02
    for edge in (lambda band: band.central + band.plus, lambda band: band.central - band.minus):
        assert np.abs((edge(ours) - edge(theirs)) / width).max() < 0.02


@pytest.mark.filterwarnings("ignore:MSHT20qed_nnlo does not follow")
@pytest.mark.parametrize(
    ("name", "tolerance"),
    [
        ("CT10nlo", 2e-4),
        ("CT18NNLO", 2e-5),
        ("EPPS21nlo_CT18Anlo_Pb208", 3e-3),
        ("MSHT20qed_nnlo", 1e-4),
        ("NNPDF31_nnlo_as_0118", 6e-3),
        ("cteq6l1", 1e-3),
    ],
)
def test_the_fit_stays_with_each_published_set(name, tolerance):
    grid = pdfevo.load(published(f"lhapdf6/{name}"))
    q2 = grid.q2[np.searchsorted(grid.q2, 100)]
    fit, x = grid.at(q2=q2), knots(grid, 1e-4, 0.3)
    for flavour in ("g", "u", "d"):
        assert worst(fit.xf(flavour, x), grid.xfxQ2(flavour, x, q2)) < tolerance
    lowest, x = grid.at(q2=grid.q2[0]), np.r_[knots(grid, 1e-4, 1), 0.999]
    for flavour in ("g", "u", "ubar", "s"):
        stored = grid.xfxQ2(flavour, x, grid.q2[0])
        assert np.abs(lowest.xf(flavour, x) - stored).max() < 5 * tolerance * np.abs(stored).max()


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
@pytest.mark.parametrize(
    ("name", "start", "end", "floor", "tolerance"),
    [
        ("NNPDF40_nnlo_as_01180", 1.65, 100, 0, 1e-3),
        ("NNPDF40_nnlo_as_01180", 9.45, 1.65, 0.1, 4e-3),
        ("CT18NNLO", 1.295, 100, 0, 2.5e-5),
    ],
)
def test_sets_evolve_as_their_authors_evolved_them(name, start, end, floor, tolerance):
    grid = pdfevo.load(published(f"lhapdf6/{name}"))
    start, end = (grid.q2[np.abs(grid.q2 - q * q).argmin()] for q in (start, end))
    result, x = evolve(grid.at(q2=start), q2=end), knots(grid, 1e-4, 0.5)
    for flavour in ("g", "u"):
        stored = grid.xfxQ2(flavour, x, end)
        size = np.maximum(np.abs(stored), floor * np.abs(stored).max())
        assert (np.abs(result.xf(flavour, x) - stored) / size).max() < tolerance


@pytest.mark.filterwarnings("ignore:.*gluon is negative")
@pytest.mark.parametrize(
    ("name", "start"),
    [("", 15), ("", 100), ("CT10nlo", 15), ("cteq6l1", 100), ("NNPDF40_nnlo_as_01180", 100)],
)
def test_the_error_covers_the_published_knots_and_is_not_much_wider(name, start):
    grid = pdfevo.load(published(f"lhapdf6/{name}")) if name else mstw()
    _, covered, width = devolution(grid, start)
    assert covered >= 0.9
    assert width < 10


def test_luxqed_evolves_with_its_photon():
    grid = pdfevo.load(published("lhapdf6/LUXqed17_plus_PDF4LHC15_nnlo_30"))
    q2, x = grid.q2[np.abs(grid.q2 - 1e4).argmin()], knots(grid, 1e-4, 0.5)
    result, flavours = evolve(grid.at(q=10), q2=q2), ("g", "u", "photon")
    assert worst(result.xf(flavours, x), grid.xfxQ2(flavours, x, q2)) < 2e-3


def test_the_docs_have_the_row_that_the_script_makes():
    page = (ROOT / "docs/validation/sets.md").read_text(encoding="utf-8")
    assert f"| {' | '.join(row(mstw())[:4])} |" in page
