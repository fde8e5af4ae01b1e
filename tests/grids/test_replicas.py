"""Replicas of Hessian sets, against the sets' own bands and against toy sets with known moments."""

import numpy as np
import pytest

import pdfevo
from pdfevo import Grid, Theory
from pdfevo.errors import InputError, PdfevoWarning
from pdfevo.formats.record import Subgrid
from pdfevo.grids.alphas import Coupling
from tests.support import published

THEORY = Theory("LO", alphas=0.118, alphas_q=91.1876, nf=4)
X, Q2 = np.geomspace(1e-3, 1, 8), np.array([4.0, 10, 30, 100])
ONE_SIGMA = 68.268949


def toy(error_type, shifts, cl=ONE_SIGMA, theories=None):
    """A set whose gluon is 1 - x times 1, and then times 1 + each shift."""
    xf = np.multiply.outer(1 + np.r_[0, shifts], np.ones((1, Q2.size, 1)) * (1 - X))
    info = {"ErrorType": error_type, "ErrorConfLevel": cl, "NumMembers": len(xf)}
    couplings = tuple(map(Coupling, theories or ()))
    return Grid((Subgrid(X, Q2, xf, 4),), (21,), theory=THEORY, info=info, couplings=couplings)


def factors(grid):
    return grid.xfxQ2("g", X[2], 10.0) / (1 - X[2])


def with_alphas(*values):
    return [THEORY.replace(alphas=value) for value in values]


@pytest.mark.parametrize(("cl", "sigmas"), [(ONE_SIGMA, 1), (90, 1.644854)])
@pytest.mark.parametrize(
    ("rule", "shifts"), [("symmhessian", [0.03, -0.04]), ("hessian", [0.04, -0.02, -0.03, 0.05])]
)
def test_the_scatter_is_the_error_at_one_sigma(rule, shifts, cl, sigmas):
    replicas = toy(rule, shifts, cl).to_replicas(4000, seed=1)
    band = replicas.uncertainty(factors(replicas))
    assert (replicas.error_type, len(replicas.members)) == ("replicas", 4001)
    assert band.central == pytest.approx(1, abs=1e-12)
    assert factors(replicas)[0] == pytest.approx(1, abs=1e-12)
    assert band.symmetric == pytest.approx(0.05 / sigmas, rel=0.04)


def test_asymmetric_replicas_keep_both_sides():
    values = factors(toy("hessian", [0.1, -0.02]).to_replicas(9000, seed=2, symmetrise=False))
    assert np.percentile(values[1:] - 1, [15.87, 84.13]) == pytest.approx([-0.02, 0.1], rel=0.05)
    assert values[0] == pytest.approx(values[1:].mean(), abs=1e-12)
    assert values[0] - 1 == pytest.approx(0.08 / np.sqrt(2 * np.pi), rel=0.06)


def test_the_recorded_seed_repeats_the_draw():
    hessian = toy("symmhessian", [0.1])
    first = hessian.to_replicas(5)
    seed = int(first.info["SetDesc"].split("seed ")[1].split()[0])
    assert (factors(hessian.to_replicas(5, seed=seed)) == factors(first)).all()
    assert (factors(hessian.to_replicas(5, seed=seed + 1)) != factors(first))[1:].all()


def test_members_that_vary_alphas_follow_the_replicas(tmp_path):
    theories = with_alphas(0.118, 0.118, 0.1165, 0.1195)
    hessian = toy("symmhessian+as", [0.1, -0.02, 0.02], theories=theories)
    written = hessian.to_replicas(10, seed=1).write_lhapdf(tmp_path / "Toy")
    replicas = pdfevo.load(written, "all")
    assert replicas.error_type == "replicas+as"
    assert replicas.alphasQ(91.1876)[-3:] == pytest.approx([0.118, 0.1165, 0.1195], rel=1e-6)
    band = replicas.uncertainty(factors(replicas)).variations["as"]
    assert (band.minus, band.plus) == pytest.approx((0.02, 0.02), rel=1e-5)


def test_variations_at_another_confidence_level_are_left_out():
    with pytest.warns(PdfevoWarning, match="left out, because they are at 90%"):
        replicas = toy("symmhessian+as", [0.1, -0.02, 0.02], cl=90).to_replicas(10, seed=1)
    assert (replicas.error_type, len(replicas.members)) == ("replicas", 11)


def test_alphas_is_drawn_with_the_eigenvectors_that_vary_it():
    replicas = toy("symmhessian", [0.1], theories=with_alphas(0.118, 0.119)).to_replicas(6, seed=1)
    expected = 0.118 + 0.001 * (factors(replicas) - 1) / 0.1
    assert replicas.alphasQ(91.1876) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("grid", "count", "message"),
    [
        (toy("replicas", [0.1, 0.2]), 5, "replicas already"),
        (toy("hessian", []), 5, "only one member"),
        (toy("hessian", [0.1, 0.2, 0.3]), 5, "central member and pairs"),
        (toy("symmhessian", [0.1]), 1, "from 2 to 9999"),
        (toy("symmhessian", [0.1]), 2.5, "whole number"),
        (toy("symmhessian", [0.1]).replace(members=(1, 0)), 5, "members 0 to 1"),
        (toy("symmhessian", [0.1], theories=[THEORY, THEORY.replace(order="NLO")]), 5, "Member 1"),
    ],
)
def test_what_gives_no_replicas_is_refused(grid, count, message):
    with pytest.raises(InputError, match=message):
        grid.to_replicas(count, seed=1)


def test_a_thousand_replicas_give_the_band_of_mstw(tmp_path, monkeypatch):
    hessian = pdfevo.load(published("mstw") / "mstw2008lo.68cl", "all")
    replicas = hessian.to_replicas(1000, seed=1)
    asked = ["g", "u", "dbar", "s", "u_v"], np.geomspace(1e-4, 0.6, 12)[:, None], [2.0, 100.0]
    theirs, ours = (grid.uncertainty(grid.xfxQ(*asked)) for grid in (hessian, replicas))
    assert ours.symmetric == pytest.approx(theirs.symmetric, rel=0.1)
    assert ours.central == pytest.approx(theirs.central, rel=1e-9)

    monkeypatch.setenv("NEOPDF_DATA_PATH", str(tmp_path))
    neopdf = pytest.importorskip("neopdf.pdf")
    few = hessian.to_replicas(3, seed=1)
    few.write_lhapdf(tmp_path / "Few")
    theirs = [neopdf.PDF("Few", member).xfxQ2(21, 0.1, 100.0) for member in range(4)]
    assert theirs == pytest.approx(few.xfxQ2(21, 0.1, 100.0), rel=1e-6)
